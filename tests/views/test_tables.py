"""Tables are laid out by hand for speed. They must look as rich would draw them."""

import io
import random
import re

import pytest
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

import graphmodel as gm
from graphmodel.formats import library
from graphmodel.views import page

WORDS = ["a", "pump_1", "hydraulic_pump_left_outboard_channel", "насос", "泵泵泵", "1.2e-10", "+", "x\ty", "[bold]"]


def drawn_by_rich(table, room):
    widths = page._widths(table, room)
    rich = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    for i, width in widths.items():
        side = "left" if i < table.text_columns else "right"
        rich.add_column(RichText(page.harmless(table.columns[i])), justify=side, overflow="fold", width=width)
    for row in table.rows:
        rich.add_row(*(RichText(page.harmless(row[i])) for i in widths))
    Console(file=(text := io.StringIO()), width=10_000, color_system=None).print(rich)
    # Releases of rich differ in what `pad_edge=False` does, so the padding is cut off here.
    return [line[1:].rstrip() for line in text.getvalue().splitlines()]


@pytest.mark.parametrize("room", [20, 40, 80, 200])
def test_a_table_has_the_lines_that_rich_gives_it(room, monkeypatch):
    for name, value in {"COLUMNS": str(room), "FORCE_COLOR": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    pick = random.Random(room)

    def cell(most):
        return " ".join(pick.choices(WORDS, k=pick.randint(1, most)))

    for _ in range(15):
        texts, numbers = pick.randint(1, 3), pick.randint(0, 2)
        rows = [[pick.choice(["", "  "]) + cell(8) for _ in range(texts)] + [cell(2)] * numbers for _ in range(3)]
        table = page.Table([cell(3) for _ in rows[0]], [*rows, [""] * (len(rows[0]) - 1) + ["7"]], texts)
        page.show([table], text := io.StringIO())
        assert text.getvalue().startswith("\x1b[1m")
        assert re.sub(r"\x1b\[\dm", "", text.getvalue()).splitlines() == drawn_by_rich(table, room)


@pytest.mark.parametrize("name", library.models())
def test_the_command_computes_less_than_python_and_shows_the_same(name, run):
    def figures(text):
        """A note on cut sets that are not shown goes with them."""
        return [line for line in text.splitlines() if line and not line.startswith("Note: ")]

    assert figures(run("solve", name).stdout) == figures(repr(gm.solve(name)))
