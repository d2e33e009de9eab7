"""A sweep as curves for one variable, or as heat maps for two."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphmodel.analyses.measures import HOURS, PER_HOUR, PROBABILITY
from graphmodel.engines.chance import Floats
from graphmodel.errors import ModelError
from graphmodel.studies.points import Point
from graphmodel.studies.sweep import Sweep
from graphmodel.studies.variables import Variable
from graphmodel.views.plot_file import BLUE, ORANGE, RED, figure_for
from graphmodel.views.study_plots import scales
from graphmodel.views.study_plots.scales import Bound, Scale, labelled, steady, wrapped

_COLOURS = (BLUE, ORANGE, "#2b8a3e", "#7048e8", "#495057", "#0c8599")
_MARKERS = "osD^vP"  # so that curves differ in print too
_VERDICTS = {"meets": "#8fcf9b", "true": "#8fcf9b", "marginal": "#ffd166", "fails": "#e5737b", "false": "#e5737b"}
_KINDS = {PROBABILITY: "Probability", HOURS: "Time", PER_HOUR: "Rate"}


class Series(NamedTuple):
    """An input or a result, with its value in each row."""

    name: str
    unit: str
    values: list[Any]
    scale: Scale
    bounds: Sequence[Bound] = ()
    label: str = ""

    def places(self) -> Floats:
        return self.scale.places(self.values)


def curves(axes: Any, x: Series, results: list[Series]) -> None:
    along, first = x.places(), results[0]
    order = np.argsort(along, kind="stable")
    line = "" if "words" in (x.scale.kind, first.scale.kind) else "-"  # there is nothing between two words
    for each, colour, marker in zip(results, _COLOURS, _MARKERS, strict=False):
        places = each.places()[order]
        marked = None if len(order) <= 40 or not line else _beside_a_gap(places)
        label = wrapped(each.name, 60) if len(results) > 1 else None
        axes.plot(along[order], places, ls=line, c=colour, marker=marker, ms=3.5, markevery=marked, label=label)
    for bound in first.bounds:
        axes.axhline(first.scale.places([bound.value])[0], c=RED, ls="--", label=bound.label(first.unit))
    axes.update_datalim([(along.min(), 0), (along.max(), 0)], updatey=False)  # a gap at an end is to be seen too
    axes.autoscale_view()
    if first.scale.kind == "words":
        axes.set_ylim(len(first.scale.words) - 0.5, -0.5)
    label = first.label if len({each.label for each in results}) == 1 else _KINDS.get(first.unit, "Value")
    x.scale.mark(axes.xaxis, labelled(x.name, x.unit, 60))
    first.scale.mark(axes.yaxis, labelled(label, first.unit))
    _caption(axes, results)
    axes.grid(color="0.9")
    if lines := [each for each in axes.lines if not each.get_label().startswith("_child")]:
        axes.legend(lines, [each.get_label() for each in lines], fontsize=8)


def _beside_a_gap(places: Floats) -> list[int]:
    """A point between two gaps has no line, and would not be seen without a marker."""
    gaps = np.pad(np.isnan(places), 1)
    return np.flatnonzero(gaps[:-2] | gaps[2:]).tolist()


def heat_map(axes: Any, x: Series, y: Series, result: Series) -> None:
    (xs, columns), (ys, rows) = (np.unique(each.places(), return_inverse=True) for each in (x, y))
    cells = np.full((len(ys), len(xs)), np.nan)
    cells[rows, columns] = result.places()
    axes.patch.set(hatch="///", edgecolor="0.8")  # it shows where a cell is empty
    mesh = axes.pcolormesh(_edges(xs), _edges(ys), cells, rasterized=True, **_colouring(result.scale))
    bar = axes.figure.colorbar(mesh, ax=axes)
    result.scale.mark(bar.ax.yaxis, labelled(result.label, result.unit))
    is_smooth = "words" not in (x.scale.kind, y.scale.kind, result.scale.kind) and min(cells.shape) > 1
    if not np.isnan(cells).all() and is_smooth:
        _contours(axes, xs, ys, cells, result)
    if result.scale.kind != "words":
        _bounds(axes, bar, (xs, ys, cells) if is_smooth else None, result)
    x.scale.mark(axes.xaxis, labelled(x.name, x.unit, 60))
    y.scale.mark(axes.yaxis, labelled(y.name, y.unit))
    _caption(axes, [result])


def _edges(places: Floats) -> Floats:
    if len(places) == 1:
        return places + np.array([-0.5, 0.5])
    middles = (places[1:] + places[:-1]) / 2
    return np.concatenate([[2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]])


def _colouring(scale: Scale) -> dict[str, Any]:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    if scale.kind != "words":  # only its lighter part, on which black and red lines can be read
        return {"cmap": ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.65, 128)))}
    colours = [_VERDICTS.get(word, f"C{i}") for i, word in enumerate(scale.words)]
    return {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(colours) - 0.5}


def _contours(axes: Any, xs: Floats, ys: Floats, cells: Floats, result: Series) -> None:
    low, high = float(np.nanmin(cells)), float(np.nanmax(cells))
    if high - low <= 1e-11 * abs(high):  # contours of rounding errors would mean nothing
        return
    limits = result.scale.places([bound.value for bound in result.bounds])
    ticks = result.scale.ticks(low, high, 8)
    if levels := [at for at in ticks if low < at < high and not (abs(limits - at) < (high - low) / 1e3).any()]:
        lines = axes.contour(xs, ys, cells, levels, colors="0.15", linewidths=0.7, linestyles="-")
        axes.clabel(lines, fmt=ticks, fontsize=8)


def _bounds(axes: Any, bar: Any, grid: tuple[Floats, Floats, Floats] | None, result: Series) -> None:
    places = result.places()
    places = places[~np.isnan(places)]
    for bound in result.bounds:
        at = result.scale.places([bound.value])[0]
        is_crossed = len(places) > 0 and places.min() < at < places.max()
        if is_crossed:
            bar.ax.axhline(at, c=RED, lw=2)
        if is_crossed and grid:
            axes.contour(*grid, [at], colors=RED, linewidths=2, linestyles="--")
        axes.plot([], [], c=RED, ls="--", label=bound.label(result.unit) + ("" if is_crossed else " (not crossed)"))
    if result.bounds:
        axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.14), frameon=False)  # it hides no cell


def _caption(axes: Any, results: list[Series]) -> None:
    """Nothing is left out without a word."""
    lost = [value for each in results for value, at in zip(each.values, each.places(), strict=True) if np.isnan(at)]
    counts = {
        "with no result": sum(value is None for value in lost),
        "infinite": sum(value is not None and bool(np.isinf(value)) for value in lost),
        f"equal to {int(results[0].scale.kind == 'nines')}": sum(
            value is not None and abs(value) <= 1 for value in lost
        ),
    }
    left_out = ", ".join(f"{count:,} {why}" for why, count in counts.items() if count)
    lines = [wrapped(results[0].name, 60)] * (len(results) == 1) + [f"Points not drawn: {left_out}"] * bool(lost)
    axes.set_title("\n".join(lines), loc="left", fontsize=9.5)


_MOST_PANELS, _MOST_CURVES, _PROBES = 12, 6, 24


def plot_sweep(sweep: Sweep, target: Path | io.BytesIO) -> None:
    if not sweep._measures:
        raise ModelError("no point of the sweep has a result, so there is nothing to plot.")
    varied = [variable for variable in sweep._variables if len(variable.values) > 1] or sweep._variables[:1]
    if len(varied) > 2:
        raise ModelError(f"a plot shows one or two variables, not {len(varied)}. Give the others one value.")
    inputs, results = [_input(sweep, variable) for variable in varied], _results(sweep)
    panels = [[each] for each in results] if len(inputs) == 2 else _grouped(results)
    title = _title(sweep, varied, len(panels))
    panels = panels[:_MOST_PANELS]
    columns = 1 if len(panels) == 1 else 2
    rows = math.ceil(len(panels) / columns)
    with figure_for(target, title, 7 if columns == 1 else 11, 0.5 + 3.8 * rows) as figure:
        for i, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, i)
            if len(inputs) == 2:
                heat_map(axes, inputs[0], inputs[1], panel[0])
            else:
                curves(axes, inputs[0], panel)


def _title(sweep: Sweep, varied: list[Variable], panels: int) -> str:
    fixed = [each for each in sweep._variables if each not in varied]
    remarks = [f"{each.name} = {scales.word(each.values[0])} {sweep._units[each.name]}".strip() for each in fixed]
    remarks += [f"the first {_MOST_PANELS} of {panels:,} panels"] * (panels > _MOST_PANELS)
    remarks += ["interrupted"] * (not sweep.complete)
    return (sweep._model.name or "Sweep") + (f" ({'; '.join(remarks)})" if remarks else "")


def _input(sweep: Sweep, variable: Variable) -> Series:
    values = [row[variable.name] for row in sweep.rows]
    return Series(variable.name, sweep._units[variable.name], values, scales.of_input(variable.values, variable.is_log))


def _results(sweep: Sweep) -> list[Series]:
    limits, found = steady(sweep._model, list(sweep._measures), _probes(sweep)), []
    for path, measure in sweep._measures.items():
        values = [row[sweep._columns[path]] for row in sweep.rows]
        label = path.removeprefix("derived.") if path.startswith("derived.") else measure.label
        scale = scales.of_result(values, measure.unit)
        found.append(Series(path, measure.unit, values, scale, limits[path], label))
    return found


def _probes(sweep: Sweep) -> list[Point]:
    """Points at which to see if a limit moves. Steps of the golden ratio keep them off any one line of the grid."""
    rows = [row for row in sweep.rows if any(row[column] is not None for column in sweep._columns.values())]
    if len(rows) > _PROBES:
        rows = [rows[-1], *(rows[int(i * 0.6180339887 % 1 * len(rows))] for i in range(_PROBES))]
    return [{variable.name: variable.setting(row[variable.name]) for variable in sweep._variables} for row in rows]


def _grouped(results: list[Series]) -> list[list[Series]]:
    """Results share a panel if one axis suits them all, and every limit drawn there holds for each."""
    groups: dict[Any, list[Series]] = {}
    for each in results:
        is_alone = each.scale.kind == "words" or not each.unit  # plain numbers may count anything
        groups.setdefault(each.name if is_alone else (each.unit, each.scale, *each.bounds), []).append(each)
    return [group[i : i + _MOST_CURVES] for group in groups.values() for i in range(0, len(group), _MOST_CURVES)]
