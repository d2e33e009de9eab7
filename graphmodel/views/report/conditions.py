"""The conditions of a report: the rules at a glance, the accepted findings, and then each condition in full."""

from typing import cast

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.results import Results
from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.system.conditions.assessment import RULES, Assessment
from graphmodel.views import conditions_explain
from graphmodel.views.conditions_explain import Room
from graphmodel.views.conditions_summary import acceptances, by_urgency, stated, titled, verdicts
from graphmodel.views.page import Table
from graphmodel.views.report.markup import Html, headed, paragraph, rendered, table

_ROOM = Room(ranked=10, findings=1000)


def in_detail(analysis: Analysis, results: Results) -> Html:
    if not (names := list(results._at("conditions") or ())):
        return []
    system = cast(SystemAnalysis, analysis)
    accepted = [[name, *each] for name in names for each in acceptances(results, name)]
    return [
        table(_rules(results, names)),
        *headed(
            "Accepted findings", [table(Table(["Condition", "Event", "Finding", "Paragraph", "Reason"], accepted, 5))]
        ),
        *(part for name in by_urgency(results) for part in _condition(system.assessment(name), results)),
    ]


def _rules(results: Results, names: list[str]) -> Table:
    kept = {name: results._at("conditions", name, "rules") or {} for name in names}
    rules = [rule for rule in RULES if any(rule in each for each in kept.values())]
    words = {True: "kept", False: "broken", None: "-"}
    rows = [[name, *(words[kept[name].get(rule)] for rule in rules)] for name in names]
    key = "A dash: the rule does not apply to that condition, or could not be computed."
    return Table(["Condition", *("\n".join(RULES[rule]) for rule in rules)], rows if rules else [], footnote=key)


def _condition(assessment: Assessment, results: Results) -> Html:
    name = assessment.name
    risk = rendered(conditions_explain.risk(assessment, results, _ROOM))
    parts = [
        paragraph(stated(results, name).about),
        paragraph(" ".join(conditions_explain.method(assessment, results)), "quiet"),
        *rendered([*verdicts(results, [name]), *conditions_explain.rules(assessment, results, _ROOM)]),
        paragraph(f"What carries the risk of {name}:" * any(risk)),
        *risk,
    ]
    return headed(titled(results, name), parts)
