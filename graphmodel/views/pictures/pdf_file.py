"""Writes figures as the A4 pages of one PDF. Graphviz makes only single pages, so matplotlib does it."""

import io
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from graphmodel import progress
from graphmodel.views.pictures import strokes
from graphmodel.views.pictures.figure import Figure
from graphmodel.views.pictures.strokes import Stroke, Words
from graphmodel.views.plot_file import without_advice_on_caches

if TYPE_CHECKING:
    from matplotlib.backend_bases import RendererBase

A4 = 595.28, 841.89  # points
_TOP = 40
_FONT = "DejaVu Sans"  # it comes with matplotlib


def written(pages: Sequence[Figure], title: str) -> bytes:
    with without_advice_on_caches():
        from matplotlib import artist, figure, style
        from matplotlib.backends.backend_pdf import PdfPages

    class Page(artist.Artist):
        def __init__(self, content: Figure) -> None:
            super().__init__()
            self._content = content

        def draw(self, renderer: "RendererBase") -> None:
            _paint(renderer, strokes.of(self._content, (A4[0] - self._content.width) / 2, _TOP))

    content = io.BytesIO()
    with style.context(["default", {"pdf.fonttype": 42}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        with PdfPages(content, metadata={"Title": title, "CreationDate": None}) as pdf:
            for each in progress.over(pages, "drawing"):
                paper = figure.Figure(figsize=(A4[0] / 72, A4[1] / 72), dpi=72)
                paper.add_artist(Page(each))
                pdf.savefig(paper)
    return content.getvalue()


def _paint(renderer: "RendererBase", marks: Iterable[object]) -> None:
    from matplotlib.colors import to_rgba
    from matplotlib.font_manager import FontProperties
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    upright = Affine2D().scale(1, -1).translate(0, A4[1])
    for each in marks:
        pen = renderer.new_gc()
        match each:
            case Stroke(curve, fill, colour, dashed):
                pen.set_foreground(colour)
                pen.set_linewidth(0.7)
                pen.set_dashes(0, [5, 2] if dashed else None)
                path = Path(curve, [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1))
                renderer.draw_path(pen, path, upright, None if fill == "none" else to_rgba(fill))
            case Words(line, (x, y), centred):
                families = dict.fromkeys([_FONT, *(_family_with(it) for it in line.text if not it.isascii())])
                font = FontProperties(family=list(families), weight="bold" if line.bold else "normal", size=line.size)
                width = renderer.get_text_width_height_descent(line.text, font, False)[0] if centred else 0
                pen.set_foreground(line.colour)
                renderer.draw_text(pen, x - width / 2, A4[1] - y, line.text, font, 0)


@cache
def _family_with(character: str) -> str:
    """For the scripts that the usual font lacks, any font of the machine that has them."""
    from matplotlib import font_manager

    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name != _FONT, font.name, font.fname))
    usable = (font for font in fonts if font.style == "normal" and not font.name.startswith("Last Resort"))
    return next((it.name for it in usable if font_manager.get_font(it.fname).get_char_index(ord(character))), _FONT)
