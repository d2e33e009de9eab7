"""Diagrams on numbered sheets, each of which fits a page of A4."""

from collections.abc import Callable
from dataclasses import dataclass

from graphmodel.views.pictures import svg_file
from graphmodel.views.pictures.figure import Figure


@dataclass(frozen=True)
class Sheet:
    number: int  # from 1; transfers name it
    title: str
    of: str | None  # the condition or block, as it was asked for, whose diagram it begins or continues
    components: tuple[str, ...]  # those that it shows
    figure: Callable[[], Figure]

    def svg(self) -> str:
        return svg_file.written(self.figure())
