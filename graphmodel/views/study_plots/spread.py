"""The uncertainty of each result: a histogram, and the parameters ranked by their share of its variance."""

from pathlib import Path
from typing import Any

import numpy as np

from graphmodel.errors import ModelError
from graphmodel.studies.points import Point
from graphmodel.studies.uncertainty import Uncertainty
from graphmodel.views.numbers import quantity
from graphmodel.views.plot_file import BLUE, ORANGE, RED, figure_for
from graphmodel.views.study_plots import scales
from graphmodel.views.study_plots.scales import Bound, steady

_MOST_RESULTS, _MOST_BARS = 8, 12
_FIGURES = {
    "p05": ("5th percentile", "black", ":"),
    "p50": ("Median", "black", "-"),
    "p95": ("95th percentile", "black", "-."),
    "mean": ("Mean", ORANGE, "-"),
}


def plot_uncertainty(found: Uncertainty, path: Path) -> None:
    if not (paths := list(found._samples)[:_MOST_RESULTS]):
        raise ModelError("no sample gave a number, so there is nothing to plot. Ask for a result that is a number.")
    title = found._model.name or "Uncertainty"
    title += f" (the first {len(paths)} of {len(found._samples):,} results)" * (len(paths) < len(found._samples))
    title += " (interrupted)" * (not found._complete)
    limits = steady(found._model, paths, _probes(found))
    with figure_for(path, title, 10, 0.5 + 3.4 * len(paths)) as figure:
        rows = figure.subplots(len(paths), 2, squeeze=False, width_ratios=(5, 2))
        for result, (left, right) in zip(paths, rows, strict=True):
            _histogram(left, found, result, limits[result])
            _shares(right, found._at(*result.split("."), "sensitivity") or {})


def _probes(found: Uncertainty) -> list[Point]:
    """The model as it is, and with its uncertain parameters nudged, each by another amount."""
    values = {name: found._model.parameters[name] for name in found._model._spreads}
    nudged = [
        {f"parameters.{name}": (x or 1e-6) * (1 + step * i) for i, (name, x) in enumerate(values.items(), 1)}
        for step in (-1e-6, 1e-6)
    ]
    return [{}, *nudged]


def _histogram(axes: Any, found: Uncertainty, path: str, limits: list[Bound]) -> None:
    values, measure = found._samples[path], found._measure_of[path]
    scale = scales.of_result(values.tolist(), measure.unit)
    places = scale.places(values)
    if len(places := places[~np.isnan(places)]):
        low, high = places.min(), places.max()
        margin = 0 if high - low > 1e-11 * abs(high) else abs(high) / 100 or 0.5  # a result that does not vary
        bins = np.linspace(low - margin, high + margin, 2 * min(20, int(len(places) ** 0.5 / 2) + 2))
        axes.hist(places, bins, color=BLUE, alpha=0.45, edgecolor="white", linewidth=0.5)
    for key, (name, colour, line) in _FIGURES.items():
        value = found._at(*path.split("."), key)
        axes.axvline(
            scale.places([value])[0], c=colour, ls=line, lw=1.2, label=f"{name}: {quantity(value, measure.unit)}"
        )
    for bound in limits:
        axes.axvline(scale.places([bound.value])[0], c=RED, ls="--", label=bound.label(measure.unit))
    scale.mark(axes.xaxis, scales.labelled(measure.label, measure.unit, 80))
    axes.set_ylabel("Samples")
    axes.locator_params(axis="y", integer=True)
    axes.set_ymargin(0.3)  # room for the legend
    axes.legend(fontsize=8, ncols=3, loc="upper center", framealpha=1, columnspacing=1)
    lacking = {
        "gave no result": found._at("samples", "drawn") - len(values),
        "lie off the scale": len(values) - len(places),
    }
    counts = [f"{found._at('samples', 'drawn'):,} samples", *(f"{n:,} {why}" for why, n in lacking.items() if n)]
    axes.set_title(f"{scales.wrapped(path, 80)}\n{'; '.join(counts)}", loc="left", fontsize=9.5)


def _shares(axes: Any, shares: dict[str, float]) -> None:
    if not any(shares.values()):
        axes.text(0.5, 0.5, "It does not vary" if shares else "No shares can be given", ha="center")
        axes.set_axis_off()
        return
    ranked = sorted(shares, key=lambda name: -shares[name])[:_MOST_BARS]
    bars = axes.barh(range(len(ranked)), [100 * shares[name] for name in ranked], height=0.6, color=BLUE)
    axes.bar_label(bars, fmt="{:.0f} %", padding=3)
    axes.set_yticks(range(len(ranked)), [scales.wrapped(name, 24) for name in ranked])
    axes.set(xlim=(0, 122), xticks=range(0, 101, 25), ylim=(max(len(ranked), 4) - 0.5, -0.5))
    axes.set_xlabel("Share of the variance (%)")
    axes.spines[["top", "right"]].set_visible(False)
    title = "Each parameter alone" if len(ranked) == len(shares) else f"The largest {len(ranked)} of {len(shares):,}"
    axes.set_title(title, loc="left", fontsize=9.5)
