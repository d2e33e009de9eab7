"""How the results of monitoring follow from each component's failures and errors."""

import heapq

from graphmodel.analyses.results import Steps
from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.system.monitoring import Monitored
from graphmodel.engines.decisions import Inspected, undetected_in_the_end
from graphmodel.views import page
from graphmodel.views.numbers import probability
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.system.monitoring_summary import PHASE_NAMES, two_by_two

_MOST_COMPONENTS = 15
_SYMBOLS = (
    "Each component starts the phase good, and fails in it with the chance F. Its check rejects it when good with "
    "the chance a (false_alarm), and passes it when failed with b (missed). With no check, a is 0 and b is 1."
)
_OF_A_BLOCK = (
    "A block is serviceable only if every component in it is, whatever its redundancy, and gets a no-go if any is "
    "rejected. prod is the product over its components."
)
# For a component, and for a block.
_FORMULAS = {
    "failure": ("F", "1 - prod(1 - F)"),
    "false_alarm": ("a", "1 - prod(1 - a)"),
    "missed": ("b", "undetected_failure / failure"),
    "confirmed_good": ("(1 - F)(1 - a)", "prod((1 - F)(1 - a))"),
    "false_failure": ("(1 - F) a", "prod(1 - F) - confirmed_good"),
    "undetected_failure": ("F b", "prod((1 - F)(1 - a) + F b) - confirmed_good"),
    "detected_failure": ("F (1 - b)", "failure - undetected_failure"),
    "misattributed_failure": (
        "0, since there is no other component to blame",
        "prod(1 - F + F b) - prod(1 - F) - undetected_failure",
    ),
    "go_right": ("confirmed_good / (confirmed_good + undetected_failure)",) * 2,
    "go_wrong": ("undetected_failure / (confirmed_good + undetected_failure)",) * 2,
    "no_go_right": ("detected_failure / (false_failure + detected_failure)",) * 2,
    "no_go_wrong": ("false_failure / (false_failure + detected_failure)",) * 2,
}


def explain(analysis: SystemAnalysis, steps: Steps) -> Page:
    monitored, is_block = analysis.monitored(steps[1]), steps[0] == "blocks"
    if steps[3] == "departs_with_fault":
        return _departure(monitored, is_block)
    phase, key = steps[3:5]
    units = monitored.phases[phase]
    figures = {name: probability(*chance) for name, chance in monitored.by_phase[phase].items()}
    return [
        Text([_SYMBOLS, *[_OF_A_BLOCK] * is_block]),
        Text([f"{key} = {_FORMULAS[key][is_block]}"]),
        _inputs(units),
        two_by_two(analysis.system, list(units), phase, figures),
    ]


def _inputs(units: dict[str, Inspected]) -> Table:
    def wrong(name: str) -> float:
        failed, false_alarm, missed = units[name]
        return failed.no * false_alarm.yes + failed.yes * missed.yes

    first = heapq.nlargest(_MOST_COMPONENTS, units, key=wrong)
    rows = [[name, *(probability(*chance) for chance in units[name])] for name in first]
    footnote = page.more(len(units), len(rows), "components", "none is judged wrongly more often")
    return Table(["Component", "F", "a", "b"], rows, footnote=footnote)


def _departure(monitored: Monitored, is_block: bool) -> Page:
    phases = monitored.phases
    rounds = {name: [units[name] for units in phases.values()] for name in phases["in_flight"]}
    hidden = {name: undetected_in_the_end(each) for name, each in rounds.items()}
    rows = [
        [name, *(probability(*each.missed) for each in rounds[name]), probability(*hidden[name])]
        for name in heapq.nlargest(_MOST_COMPONENTS, hidden, key=lambda name: hidden[name].yes)
    ]
    footnote = page.more(len(hidden), len(rows), "components", "none has a larger u")
    lines = [
        "A component carries an undetected failure with the chance u. Each phase turns u into (u + (1 - u) F) b, "
        "where F is its chance of failing in the phase and b that the check misses it (1 with no check).",
        "Flight after flight, u settles. The result is u after the last phase"
        + (", for any component: 1 - (1 - u1)(1 - u2)..., whatever the redundancy." if is_block else "."),
    ]
    columns = ["Component", *(f"b {PHASE_NAMES[phase].lower()}" for phase in phases), "u"]
    return [Text(lines), Table(columns, rows, footnote=footnote)]
