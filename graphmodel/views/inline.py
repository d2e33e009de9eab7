"""A diagram or a plot that goes to a notebook in place of a file."""

import base64
import html


class Picture:
    """Jupyter shows it as the value of a cell, or through `display`."""

    def __init__(self, svg: bytes, title: str) -> None:
        self._svg, self._title = svg, title

    def __repr__(self) -> str:
        return f"<graphmodel picture of {self._title!r}: a notebook shows it. Elsewhere, give a file to write it to>"

    def _repr_html_(self) -> str:
        """As an image, so that its ids cannot clash with those of other cells."""
        source = f"data:image/svg+xml;base64,{base64.b64encode(self._svg).decode()}"
        return f'<img alt="{html.escape(self._title)}" style="max-width: 100%" src="{source}">'

    def _repr_svg_(self) -> str:
        return self._svg.decode()
