"""What `solve` and `explain` print says no more, and no other, than the results do."""

import pytest

import graphmodel as gm
from graphmodel.analyses.kinds import analyse
from graphmodel.views import page
from graphmodel.views.explain import explanation
from graphmodel.views.summary import views_of
from tests.support import model


def explained(given, path):
    return page.as_text(explanation(analyse(given), path))


@pytest.mark.parametrize("objective", [{"limit": 1e-7}, {"severity": "hazardous"}])
@pytest.mark.parametrize(("key", "text"), [("average_per_flight_hour", "1.00004e-7 /h"), ("margin", "0.99996")])
def test_a_selected_result_just_past_its_limit_looks_so(objective, key, text):
    flight, conditions = {"duration": 1, "life": 100}, {"loss": {"when": "a", **objective}}
    given = model(kind="system", flight=flight, components={"a": {"failure_rate": 1.00004e-7}}, conditions=conditions)
    assert text in repr(gm.solve(given, f"conditions.loss.{key}"))


def test_the_modes_of_a_failed_unit_are_not_called_independent():
    valve = {"state": "failed", "modes": {"open": 1, "shut": 1}}
    given = model(kind="system", components={"v": valve}, blocks={"top": {"series": ["v.open", "v.shut"]}})
    assert "Its members share 'v'" in explained(given, "blocks.top.unreliability")


def test_of_many_results_explain_says_how_many_it_omits_and_which_it_explains():
    given = model(kind="system", components={f"c{i}": {"mtbf": 100 + i} for i in range(15)})
    text = explained(given, "components.*.mttf")
    assert "... and 3 more results" in text
    assert "How components.c0.mttf comes about" in text


def test_an_outcome_that_is_nearly_certain_is_not_given_as_1():
    transitions = {"a": {"done": "rest", "lost": 1e-6}}
    given = model(kind="process", start="a", deadline=5, states={"a": {"time": 1}}, transitions=transitions)
    assert "ends in done with probability 1 - 1e-6." in explained(given, "in_time.done")


@pytest.mark.parametrize("name", ["redundant_computer", "fault_message"])
def test_a_measure_with_no_account_does_not_get_that_of_another(name):
    given = gm.load(name)
    assert views_of(given.kind).explain(analyse(given), ("newly_added",)) == []
