"""The diagrams and plots of a report."""

import io
import re
from typing import Any

from graphmodel import progress
from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.results import Results
from graphmodel.errors import ModelError
from graphmodel.model.system import System
from graphmodel.views import pictures, risk_plot
from graphmodel.views.conditions_summary import by_urgency
from graphmodel.views.page import more
from graphmodel.views.plot_file import figure_for
from graphmodel.views.report.markup import Html, paragraph

# Dates and Graphviz's counters would differ between runs, and a style sheet would reach the whole page.
_UNWANTED = re.compile(r"<!--.*?-->|<(metadata|title|style)\b.*?</\1>", re.DOTALL)
_TAG = re.compile(r"<[^>]+>")
_ID = re.compile(r' id="([^"]*)"')
_REFERENCE = re.compile(r'(url\(#|href="#)([^)"]+)')


def inline(file: bytes, prefix: str) -> str:
    """Only the ids that are referred to stay, numbered after `prefix`. Text between the tags is not touched."""
    text = _UNWANTED.sub("", file.decode())
    text = text[text.index("<svg") :]
    wanted = dict.fromkeys(name for tag in _TAG.findall(text) for _, name in _REFERENCE.findall(tag))
    names = {name: f"{prefix}-{number}" for number, name in enumerate(wanted)}

    def renamed(tag: re.Match[str]) -> str:
        kept = _ID.sub(lambda found: f' id="{names[found[1]]}"' if found[1] in names else "", tag[0])
        return _REFERENCE.sub(lambda found: found[1] + names[found[2]], kept)

    return re.sub(r">\s*\n\s*<", ">\n<", _TAG.sub(renamed, text)).strip()


def width(svg: str) -> float:
    """In points."""
    found = re.search(r'width="([\d.]+)', svg)
    return float(found[1]) if found else 0.0


_WIDEST = 1150  # points; a wider diagram cannot be read once it is fitted to a sheet
_PLOT_HEIGHT = 3.1  # inches
_FEW_COMPONENTS = 30
_MOST_BLOCKS, _MOST_CYCLES, _MOST_PLOTS = 16, 2, 24
_DRAW = "graphmodel draw shows any of them"


def diagrams(analysis: Analysis, results: Results) -> Html:
    if analysis.model.kind != "system":
        return [_diagram(analysis, None, None, "model")]
    system = analysis.model._defined_as(System)
    is_large = len(system.components) > _FEW_COMPONENTS
    parts = _by_level(analysis) if is_large else _until_all_is_shown(analysis)
    if is_large:
        parts.append(paragraph("No fault tree is drawn for a model of this size; graphmodel draw does it.", "quiet"))
    elif system.blocks:
        parts.append(_diagram(analysis, "tree", None, "tree"))
    checked = [name for name in system.components if results._at("components", name, "cycle")]
    drawn = checked[:_MOST_CYCLES] if not (is_large or system.conditions) else []
    parts += [_diagram(analysis, "cycle", name, f"cycle{i}") for i, name in enumerate(drawn)]
    rest = len(checked) - len(drawn)
    return [*parts, paragraph(f"Removal cycles that are not drawn: {rest:,}; {_DRAW}." * bool(rest), "quiet")]


def _by_level(analysis: Any) -> Html:
    tops = set(analysis.system.tops())
    levels = [name for name, block in analysis.system.blocks.items() if block.level and name not in tops]
    return [
        _diagram(analysis, "blocks", None, "blocks"),
        *(
            _diagram(analysis, "blocks", name, f"level{i}")
            for i, name in enumerate(progress.over(levels[:_MOST_BLOCKS], "diagrams"))
        ),
        paragraph(more(len(levels), _MOST_BLOCKS, "blocks with a level", _DRAW), "quiet"),
    ]


def _until_all_is_shown(analysis: Any) -> Html:
    """The whole model, then each block that had to be folded to fit."""
    system, parts = analysis.system, list[str]()
    wanted: list[str | None] = [None]
    while len(parts) < min(len(wanted), _MOST_BLOCKS):
        of = wanted[len(parts)]
        drawn, depth = _fitted(analysis, "blocks", of, f"blocks{len(parts)}")
        parts.append(drawn)
        below = [of] if of else system.tops()
        for _ in range(depth or 0):
            below = list(dict.fromkeys(member for name in below for member in system.members(name)))
        wanted += [name for name in below if depth and name in system.blocks and name not in wanted]
    return [*parts, paragraph(more(len(wanted), _MOST_BLOCKS, "block diagrams", _DRAW), "quiet")]


def _diagram(analysis: Analysis, view: str | None, of: str | None, prefix: str) -> str:
    return _fitted(analysis, view, of, prefix)[0]


def _fitted(analysis: Analysis, view: str | None, of: str | None, prefix: str) -> tuple[str, int | None]:
    """A diagram, and the depth at which its blocks had to be folded to fit. It says itself which are."""
    try:
        for depth in (None, 3, 2, 1) if view in ("blocks", "tree") else (None,):
            dot = pictures.to_pydot(analysis, view, pictures.Framing(of, depth))
            drawn = inline(pictures.render(dot, "svg"), prefix)
            if width(drawn) <= _WIDEST:
                break
    except ModelError as error:
        return paragraph(f"A diagram is left out: {error._mistakes[0].message}", "warning"), None
    return f"<figure>{drawn}</figure>", depth


def plots(analysis: Analysis, results: Results) -> Html:
    """A figure for each condition, so that sheets can break between them."""
    names = by_urgency(results)
    if not names:
        return []
    return [
        paragraph("Conditions that do not meet come first, then those with the least margin.", "quiet"),
        *(
            _risk(analysis, results, name, f"risk{i}")
            for i, name in enumerate(progress.over(names[:_MOST_PLOTS], "plots"))
        ),
        paragraph(more(len(names), _MOST_PLOTS, "conditions", "all are in the findings"), "quiet"),
    ]


def _risk(analysis: Any, results: Results, name: str, prefix: str) -> str:
    content = io.BytesIO()
    with figure_for(content, "", 10, _PLOT_HEIGHT) as figure:
        risk_plot.panels(figure, [analysis.assessment(name)], results)
        # The margins are known, and letting matplotlib find them would double the time.
        figure.set_layout_engine(None)
        title = 0.15 + 0.16 * len(figure.axes[0].get_title("left").splitlines())
        top = max(0.5, 1 - title / _PLOT_HEIGHT)
        figure.subplots_adjust(left=0.075, right=0.975, bottom=0.23, top=top, wspace=0.1)
    return f'<figure class="plot">{inline(content.getvalue(), prefix)}</figure>'
