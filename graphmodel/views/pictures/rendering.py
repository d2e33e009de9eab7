"""Turns a graph into the bytes of a file, with the Graphviz inside pygraphviz.

The wheel has no font, nor has a slim container, and text then comes out as boxes. So one is found for it here.
"""

import ctypes
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from graphmodel import progress
from graphmodel.errors import Mistake, ModelError, suggest

if TYPE_CHECKING:
    import pydot

_SYSTEM_FONTS, _OUR_FONTS = 0, 1  # fontconfig's FcSetName


@cache
def available() -> bool:
    """Whether text can be drawn, after lending Graphviz the fonts of matplotlib, if that is installed."""
    from pygraphviz import _graphviz

    try:
        # Looking through the extension finds the very fontconfig that it is linked with.
        library = ctypes.CDLL(_graphviz.__file__)
        add_file, get_fonts = library.FcConfigAppFontAddFile, library.FcConfigGetFonts
    except (OSError, AttributeError):
        return True  # no fontconfig: Windows or macOS, which always have fonts
    with _quiet():  # it is older than most systems' settings, and warns of each one that it does not know
        get_fonts(None, _SYSTEM_FONTS)
    for path in _spare_fonts():
        add_file(None, os.fsencode(path))
    get_fonts.restype = ctypes.POINTER(ctypes.c_int)  # a set of fonts begins with their number
    return any((found := get_fonts(None, which)) and found[0] for which in (_SYSTEM_FONTS, _OUR_FONTS))


@contextmanager
def _quiet() -> Iterator[None]:
    """Drop what C code writes to standard error."""
    with open(os.devnull, "wb") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _spare_fonts() -> list[Path]:
    package = find_spec("matplotlib")  # importing it would take half a second
    if package is None or package.origin is None:
        return []
    folder = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf"
    return [folder / "DejaVuSans.ttf", folder / "DejaVuSans-Bold.ttf"]


FORMATS = ("svg", "png", "pdf", "dot")
GRAPHVIZ = threading.Lock()  # it keeps its state in globals

_DPI = 120
_MOST_PIXELS, _LONGEST_SIDE = 40_000_000, 30_000  # cairo draws nothing past 32,767 pixels


def check_extension(path: Path) -> str:
    """The format that a file's name asks for."""
    extension = path.suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        endings = ", ".join(f".{name}" for name in FORMATS)
        raise ModelError(Mistake(f"the name must end in one of: {endings}.", str(path)))
    return extension


def render(dot: "pydot.Dot", format: str) -> bytes:
    if format not in FORMATS:
        raise ModelError(f"'{format}' is not a format for diagrams. {suggest(format, FORMATS)}")
    source = dot.to_string()
    if format == "dot":
        return source.encode()
    import pygraphviz

    with GRAPHVIZ, progress.doing("drawing"):
        if not available() and format != "svg":
            raise ModelError(
                f"this machine has no font, so a {format.upper()} would show no text. Install one, "
                "such as fonts-dejavu-core, or run 'pip install matplotlib', which has one; or draw an SVG."
            )
        graph = pygraphviz.AGraph(string=source)
        if format == "png" and not graph.graph_attr.get("dpi"):
            graph.graph_attr["dpi"] = _resolution(graph.graph_attr.get("bb") or "0,0,1,1")
        return graph.draw(format=format, prog=graph.graph_attr.get("layout") or "dot")


def _resolution(bounds: str) -> str:
    width, height = (float(points) / 72 for points in bounds.split(",")[2:])
    return f"{min(_DPI, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height)):.2f}"
