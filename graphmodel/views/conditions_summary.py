"""The conditions of a system: a line each, and why any of them does not meet."""

from collections.abc import Iterator

from graphmodel.analyses.measures import PER_HOUR
from graphmodel.analyses.results import Results, Row
from graphmodel.errors import listing
from graphmodel.model.system import System
from graphmodel.views import numbers
from graphmodel.views.numbers import beside, digits_apart, figure, margin
from graphmodel.views.page import Page, Table, Text

FIGURES = {"average_per_flight_hour": "Average", "worst_per_flight_hour": "Worst", "intensity": "Intensity"}
COLUMNS = [*FIGURES.values(), "Limit", "Margin", "Verdict"]
LEGEND = "Per flight hour. * marks the figure that is judged. Worst is the worst flight."
NO_CERTIFICATE = "A verdict supports a safety assessment. It certifies nothing."
UNKNOWN = "unknown"
_MOST_EVENTS = 20


def summary(results: Results) -> Page:
    names = list(results._at("conditions") or ())
    advice = ["graphmodel verify says why a condition does not meet."]
    all_meet = all(results._at("conditions", name, "verdict") == "meets" for name in names)
    return [
        table(results),
        Text([*([] if all_meet else advice), NO_CERTIFICATE] if names else [], "quiet", "conditions"),
    ]


def table(results: Results) -> Table:
    rows = [[name, *cells(results, name)] for name in results._at("conditions") or ()]
    return Table(["Condition", *COLUMNS], rows, footnote=LEGEND, topic="conditions")


def cells(results: Results, name: str, mark: str = "*") -> list[str]:
    """One for each of `COLUMNS`, with a mark before the figure that is judged."""
    found, digits, judged = results._at("conditions", name), _digits(results, name), _judged(results, name)
    figures = [mark * (key == judged) + figure(found[key], digits) if key in found else "-" for key in FIGURES]
    room = margin(found["margin"]) if "margin" in found else "-"
    return [*figures, figure(found["limit"], digits) if "limit" in found else "-", room, found.get("verdict", UNKNOWN)]


def _judged(results: Results, name: str) -> str:
    return results._model._defined_as(System).conditions[name].judged


def _objective(results: Results, name: str) -> tuple[float, float]:
    """The limit, and up to how many times that the condition is marginal. The results need not hold either."""
    system = results._model._defined_as(System)
    objective = system.limits.of(system.conditions[name])
    return objective.limit, objective.marginal


def _digits(results: Results, name: str, least: int = 3) -> int:
    found, (limit, factor) = results._at("conditions", name), _objective(results, name)
    bounds = limit, limit * factor
    return digits_apart(((found[key], bound) for key in FIGURES if key in found for bound in bounds), least)


def shown(results: Results, row: Row) -> str:
    """One result of a condition, with the digits that its limit calls for."""
    name, key = row.steps[1:3]
    if key in FIGURES or key == "limit":
        return f"{figure(row.value, _digits(results, name, 4))} /h"
    if key in ("latency", "residual_risk"):
        value, _ = beside(row.value, results._model._defined_as(System).limits.of_rule(key), 4)
        return value + " /h" * (row.measure.unit == PER_HOUR)
    return margin(row.value, 4) if key == "margin" else numbers.shown(row)


def broken_rules(results: Results, name: str) -> list[str]:
    return [rule for rule, kept in (results._at("conditions", name, "rules") or {}).items() if not kept]


def why(results: Results, name: str) -> Text:
    """Nothing for a condition that meets."""
    verdict = results._at("conditions", name, "verdict")
    severity = results._model._defined_as(System).conditions[name].severity
    title = name + (f" ({severity})" if severity else "")
    if verdict is None:
        reason = results._missing.get(f"conditions.{name}.verdict")
        return Text([f"{title} cannot be computed, so it does not meet:", *[f"  {reason}"] * bool(reason)])
    lines = [f"  {line}" for rule in broken_rules(results, name) for line in _breaches(results, name, rule)]
    return Text([f"{title} {'is marginal' if verdict == 'marginal' else 'fails'}:", *lines] if lines else [])


def _breaches(results: Results, name: str, rule: str) -> Iterator[str]:
    found = results._at("conditions", name)
    if rule == "probability":
        key, digits, (_, factor) = _judged(results, name), _digits(results, name), _objective(results, name)
        value, limit = (figure(found[each], digits) for each in (key, "limit"))
        yield f"Probability: the {FIGURES[key].lower()}, {value} /h, is over the limit of {limit} /h."
        if found["verdict"] == "marginal":
            yield f"It is within {factor:g} times the limit, but marginal does not count as met."
    elif rule == "no_single_failure":
        for event in found["single_failures"][:_MOST_EVENTS]:
            yield f"Single failure: '{event}' brings it about with no second failure."
        if rest := found["single_failures"][_MOST_EVENTS:]:
            yield f"So do {listing(rest)}; --json gives all."
    elif rule == "significant_latent":
        yield "Significant latent failure."
    else:
        yield from _sums_over(found[rule], results._model._defined_as(System).limits.of_rule(rule), rule)


def _sums_over(sums: dict[str, float], most: float, rule: str) -> Iterator[str]:
    over = sorted((event for event in sums if not sums[event] <= most), key=lambda event: -sums[event])
    for event in over[:_MOST_EVENTS]:
        value, limit = beside(sums[event], most)
        if rule == "latency":
            yield f"Latency: the latent failures that pair with '{event}' reach {value}, over {limit}."
        else:
            yield f"Residual risk: with '{event}' latent, {value} /h is left, over {limit} /h."
    if rest := over[_MOST_EVENTS:]:
        yield f"The same goes for {listing(rest)}; --json gives all."
