"""Each key and result of a safety assessment against a closed form in 60 digits, also where failures are very rare."""

import json

import mpmath as mp
import pytest

import graphmodel as gm
from tests.support import close, model, solved

FLIGHT = {"duration": 2, "life": 200}
FLIGHTS = range(1, 101)
PHASED = {"phases": {"takeoff": 0.25, "cruise": 1.25, "landing": 0.5}, "life": 200}
BOTH = {"both": {"and": ["a", "b"]}}
RATES = pytest.mark.parametrize("rate", [1e-2, 1e-7, 1e-18])


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(120):
        yield


def system(units, when="a", blocks=None, flight=FLIGHT, top=None, **condition):
    conditions = {"c": {"when": when, "severity": "catastrophic"} | condition}
    data = {"kind": "system", "flight": flight, "components": units, "blocks": blocks or {}, "conditions": conditions}
    return data | (top or {})


def assessed(*arguments, **keys):
    return solved(**system(*arguments, **keys), only="conditions")["conditions.c"]


def average(*arguments, **keys):
    return assessed(*arguments, **keys)["average_per_flight_hour"]


def q(rate, hours):
    return -mp.expm1(-mp.mpf(rate) * hours)


def mean(values):
    values = list(values)
    return mp.fsum(values) / len(values)


def since_check(flight, every):
    """The hours to the end of a flight."""
    return 2 * ((flight - 1) % every + 1)


def weibull(scale, start, end):
    return -mp.expm1((mp.mpf(start) / scale) ** 3 - (mp.mpf(end) / scale) ** 3)


def warned(*arguments, **keys):
    return {each["code"]: each["text"] for each in solved(**system(*arguments, **keys)).warnings}


def noted(words, *arguments, **keys):
    return any(words in note for note in solved(**system(*arguments, **keys)).notes)


# How a failure is found and mended


@RATES
@pytest.mark.parametrize("by_rate", [False, True])
def test_a_mode_that_is_never_found_shields_one_that_shows(rate, by_rate):
    weights = [{"failure_rate": rate * share} if by_rate else {"share": share} for share in (0.75, 0.25)]
    modes = {"shows": weights[0] | {"check": "evident"}, "hides": weights[1]}
    units = {"a": {"modes": modes, "check": "never"} | ({} if by_rate else {"failure_rate": rate})}
    stays_good = 1 - q(rate, 2) / 4
    assert average(units, "a.hides") == close(mean(1 - stays_good**n for n in FLIGHTS) / 2)
    assert average(units, "a.shows") == close(mean(stays_good ** (n - 1) * q(rate, 2) * 0.75 for n in FLIGHTS) / 2)


@RATES
@pytest.mark.parametrize(
    "check",
    [{"every": 2, "covers": 0.75}, [{"every": "1 flight", "covers": 0.5}, {"every": 2, "covers": 0.25}]],
)
def test_what_no_check_covers_is_never_found(rate, check):
    good = [(1 - q(rate, 2) / 4) ** (n - 1) for n in FLIGHTS]
    expected = mean(1 - each * (1 - q(rate, 2)) for each in good) / 2
    assert average({"a": {"failure_rate": rate, "check": check}}) == close(expected)


def test_rare_failures_in_tiers_add_up():
    tiers = [{"every": 10, "covers": 0.5}, {"every": 50, "covers": 0.375}]
    hours = mean(since_check(n, 5) * 0.5 + since_check(n, 25) * 0.375 + 2 * n * 0.125 for n in FLIGHTS)
    assert average({"a": {"failure_rate": 1e-20, "check": tiers}}) == close(1e-20 * hours / 2)


def test_tiers_that_cover_all_leave_no_rounding_error_that_is_never_found():
    tiers = [{"every": "1 flight", "covers": share} for share in ("70 %", "20 %", "10 %")]
    assert "significant_latent" not in assessed({"a": {"failure_rate": 1e-3, "check": tiers}})


@RATES
@pytest.mark.parametrize(("deferred", "flights"), [(0, 0), (1.9, 0), (2, 1), (11.9, 5), ("3 flights", 3), (1e9, 100)])
def test_a_deferred_failure_stays_for_whole_flights_and_is_not_latent(rate, deferred, flights):
    arisen, ends = [], []
    for _ in FLIGHTS:
        carried = mp.fsum(arisen[-flights:]) if flights else 0
        arisen.append((1 - carried) * q(rate, 2))
        ends.append(carried + arisen[-1])
    found = assessed({"a": {"failure_rate": rate, "deferred": deferred}})
    assert found["average_per_flight_hour"] == close(mean(ends) / 2)
    assert "significant_latent" not in found


def test_a_failure_that_a_check_finds_is_not_deferred():
    unit = {"failure_rate": 1e-3, "check": {"every": "1 flight"}, "deferred": 50}
    assert average({"a": unit}) == close(q(1e-3, 2) / 2)


@pytest.mark.parametrize("scale", [50, 1e9])
def test_a_renewed_unit_follows_the_renewal_equation(scale):
    def first_failure(age, n):
        return weibull(scale, age, age + 2 * n) - weibull(scale, age, age + 2 * n - 2)

    of_new, failures = {n: first_failure(0, n) for n in FLIGHTS}, {}
    for n in FLIGHTS:
        failures[n] = first_failure(30, n) + mp.fsum(failures[k] * of_new[n - k] for k in range(1, n))
    unit = {"weibull": {"shape": 3, "scale": scale}, "age": 30, "renewed": True}
    assert average({"a": unit}) == close(mean(failures.values()) / 2)


@pytest.mark.parametrize("scale", [300, 1e9])
def test_only_the_first_unit_has_the_age(scale):
    unit = {"weibull": {"shape": 3, "scale": scale}, "age": 60, "replace_every": 100, "check": "never"}
    ends = [weibull(scale, 60, 60 + 2 * n) if n <= 20 else weibull(scale, 0, since_check(n - 20, 50)) for n in FLIGHTS]
    assert average({"a": unit}) == close(mean(ends) / 2)


@pytest.mark.parametrize("scale", [300, 1e9])
def test_a_mission_starts_at_the_age_but_a_component_keeps_the_mttf_of_a_new_one(scale):
    units = {"a": {"weibull": {"shape": 3, "scale": scale}, "age": 200}}
    found = solved(kind="system", mission_time=5, components=units, blocks={"top": {"or": ["a"]}})
    start = (mp.mpf(200) / scale) ** 3
    assert found["blocks.top.unreliability"] == close(weibull(scale, 200, 205))
    assert found["blocks.top.mttf"] == close(scale * mp.exp(start) * mp.gammainc(mp.mpf(1) / 3, start) / 3, 1e-9)
    assert found["components.a.mttf"] == close(scale * mp.gamma(mp.mpf(4) / 3))


@pytest.mark.parametrize(
    ("every", "flights"),
    [
        *((f"7 {unit}", 7) for unit in ("flights", "FC", "cycles")),
        ("10 calendar days", 30),
        ("2 calendar weeks", 42),
        ("1 calendar month", 91),
        ("0.05 calendar years", 54),
        ("3 d", 36),
    ],
)
def test_flights_and_calendar_time_are_units(every, flights):
    units = {"a": {"failure_rate": "3e-16 per flight", "check": {"every": every}}}
    found = average(units, flight={"duration": 2, "life": "100 flights", "hours_per_day": 6})
    assert found == close(mean(q(1.5e-16, since_check(n, flights)) for n in FLIGHTS) / 2)


# What a condition takes


@RATES
@pytest.mark.parametrize(("per", "hours"), [({}, 1), ({"per": "flight"}, 1), ({"per": "flight hour"}, 2)])
def test_a_flight_counts_once_however_many_phases_it_fails_in(rate, per, hours):
    units, blocks = {name: {"failure_rate": rate} for name in "ab"}, BOTH | {"either": {"or": ["a", "b"]}}
    found = assessed(units, {"landing": "both", "takeoff": "either"}, blocks, PHASED, **per)
    early, late = q(rate, 0.25), q(rate, 2)
    assert found["average_per_flight_hour"] == close((1 - (1 - early) ** 2 + (late - early) ** 2) / hours)
    assert not {"intensity", "onset_per_flight_hour"} & found.keys()


def test_a_unit_that_is_seldom_still_good_in_a_phase_keeps_its_digits():
    units = {"a": {"failure_rate": {"takeoff": 160, "cruise": 1, "landing": 0}}, "b": {"failure_rate": 1e-18}}
    found = average(units, {"takeoff": "good", "landing": "both"}, BOTH | {"good": {"not": "a"}}, PHASED)
    assert found == close(mp.exp(-40) + q(40, 1) * q(1e-18, 2))


def test_a_failed_unit_can_make_an_earlier_phase_certain():
    units = {"a": {"failure_rate": 1e-4, "state": "failed"}, "b": {"failure_rate": 1e-4}}
    assert average(units, {"takeoff": "a", "cruise": "both"}, BOTH, PHASED) == close(1)


@pytest.mark.parametrize(("phase", "hours"), [("takeoff", 0.25), ("cruise", 1), ("landing", 1)])
def test_a_unit_runs_from_the_start_of_the_flight(phase, hours):
    assert average({"a": {"failure_rate": 1e-16, "runs_for": 1}}, {phase: "a"}, flight=PHASED) == close(q(1e-16, hours))


@pytest.mark.parametrize(
    ("when", "sets"),
    [
        ({"takeoff": "a", "landing": "both"}, {"a takeoff", "a b landing"}),
        ({"takeoff": "both", "landing": "a"}, {"a landing"}),
        ({"takeoff": "a", "landing": "a"}, {"a landing"}),
    ],
)
def test_a_cut_set_absorbs_another_only_if_its_phase_ends_no_earlier(when, sets):
    found = assessed({name: {"failure_rate": 1e-6} for name in "ab"}, when, BOTH, PHASED)["cut_sets"]
    assert {" ".join([*each["events"], each["phase"]]) for each in found["top"]} == sets
    assert found["count"] == len(sets)


@RATES
def test_the_onset_of_two_hidden_failures(rate):
    units = {name: {"failure_rate": rate, "check": "never"} for name in "ab"}
    arises = [(q(rate, 2 * n) ** 2 - q(rate, 2 * n - 2) ** 2) / (1 - q(rate, 2 * n - 2) ** 2) for n in FLIGHTS]
    found = assessed(units, "both", BOTH, method="onset", demand=0.5)
    assert found["onset_per_flight_hour"] == close(mean(arises) / 4)
    assert found["intensity"] == close(max(arises) / 4)
    assert found["margin"] == close(4e-9 / mean(arises))


def test_the_onset_keeps_its_digits_where_the_condition_is_almost_surely_there():
    """`E - S` and `1 - S` both fall to 1e-17, and their ratio stays the chance of one flight."""
    assert assessed({"a": {"failure_rate": 0.2, "check": "never"}})["onset_per_flight_hour"] == close(q(0.2, 2) / 2)


def test_no_safety_effect_has_figures_but_no_limit():
    found = assessed({"a": {"failure_rate": 0.1}}, severity="none")
    assert (found["average_per_flight_hour"], found["verdict"]) == (close(q(0.1, 2) / 2), "meets")
    assert not {"limit", "margin", "rules"} & found.keys()


# Results


@RATES
def test_each_result_of_a_hidden_failure_beside_two_that_show(rate):
    units = {"a": {"failure_rate": rate, "check": {"every": 20}}, "b": {"failure_rate": rate}}
    units |= {"c": {"failure_rate": 3 * rate}, "ice": {"failure_probability": 0.25, "external": True}}
    blocks = {"iced": {"and": ["c", "ice"]}, "either": {"or": ["b", "iced"]}, "top": {"and": ["a", "either"]}}
    found = assessed(units, "top", blocks)
    a, worst, b, iced = mean(q(rate, 2 * n) for n in range(1, 11)), q(rate, 20), q(rate, 2), q(3 * rate, 2) / 4
    either = b + iced - b * iced
    assert found["average_per_flight_hour"] == close(a * either / 2)
    assert found["given"] == close({"a": float(either / 2), "b": float(a / 2), "c": float(a * (0.25 + 0.75 * b) / 2)})
    shares = {"a": 1, "b": 1 - iced / either, "c": 1 - b / either, "ice": 1 - b / either}
    assert found["importance"] == {name: {"criticality": close(share)} for name, share in shares.items()}
    assert found["cut_sets"]["top"] == [
        {
            "events": events,
            "average_per_flight_hour": close(a * other / 2),
            "worst_per_flight_hour": close(worst * other / 2),
            "share": close(other / either),
        }
        for events, other in ((["a", "b"], b), (["a", "c", "ice"], iced))
    ]
    assert found["cut_sets"]["by_order"] == {"2": 1, "3": 1}
    assert found["significant_latent"]["a"]["probability"] == close(worst)
    assert found["latency"] == {"b": close(worst), "c": close(worst)}
    assert found["residual_risk"] == {"a": close((b + iced) / 2)}
    assert found["latent_pairs"] == {"a": ["b", "c"]}


@pytest.mark.parametrize("when", ["either", {"takeoff": "a", "landing": "either"}])
def test_a_criticality_far_below_rounding_keeps_its_digits(when):
    units = {"a": {"failure_rate": 1e-2}, "b": {"failure_rate": 1e-22, "check": "never"}}
    found = assessed(units, when, {"either": {"or": ["a", "b"]}}, PHASED)
    a, b = q(1e-2, 2), mean(q(1e-22, 2 * n) for n in FLIGHTS)
    assert found["importance"]["b"]["criticality"] == close(b * (1 - a) / (a + b - a * b))


def test_the_criticality_of_a_mode_far_below_rounding_keeps_its_digits():
    modes = {"rare": {"failure_rate": 1e-22}, "often": {"failure_rate": 1e-2, "check": {"every": 2}}}
    found = assessed({"a": {"failure_rate": 1e-2}, "b": {"modes": modes}}, "top", {"top": {"or": ["a", "b.rare"]}})
    a, b = q(1e-2, 2), q(1e-2, 2) * 1e-20
    assert found["importance"]["b"]["criticality"] == close(b * (1 - a) / (a + b - a * b))


@pytest.mark.parametrize("when", ["top", {"takeoff": "both", "cruise": "top"}])
def test_given_is_what_failed_gives(when, run, tmp_path):
    modes = {"open": {"share": 3, "deferred": 10}, "shut": {"share": 1, "check": "never"}}
    units = {name: {"failure_rate": 1e-4, "check": {"every": 30, "covers": 0.9}} for name in "ab"}
    units |= {"m": {"failure_rate": 2e-4, "modes": modes}, "w": {"weibull": {"shape": 2, "scale": 900}, "age": 50}}
    blocks = BOTH | {"vote": {"at_least_failed": {"k": 2, "of": ["a", "m.open", "w"]}}}
    blocks |= {"stuck": {"and": ["b", "m.shut"]}, "top": {"or": ["vote", "stuck"]}}
    causes = {"common_causes": {"alike": {"members": ["a", "b"], "beta": 0.1}}}
    gm.save(model(**system(units, when, blocks, PHASED, causes, demand=0.5)), tmp_path / "model.yaml")

    def figures(*failed):
        options = [word for name in failed for word in ("--failed", name)]
        return json.loads(run("solve", "model.yaml", "--json", *options).stdout)["results"]["conditions"]["c"]

    failed = {name: [name] for name in ("a", "b", "m.open", "m.shut", "w")} | {"alike": ["a", "b"]}
    assert figures()["given"] == close(
        {name: figures(*each)["average_per_flight_hour"] for name, each in failed.items()}
    )


# Rules


def hidden_pair(hidden, active, every=100):
    return {"a": {"failure_rate": hidden, "check": {"every": every}}, "b": {"failure_rate": active}}


@pytest.mark.parametrize(
    ("hidden", "active", "keys", "standing", "verdict"),
    [
        (1.000e-5, 1e-5, {}, "within the limit", "meets"),
        (1.001e-5, 1e-5, {}, "over the limit", "fails"),
        (1.001e-5, 1e-5, {"accepted": {"a": "No access."}}, "accepted", "meets"),
        (1.001e-5, 1e-5, {"top": {"limits": {"significant_latent": 1}}}, "within the limit", "meets"),
        (1e-3, 1.000e-7, {}, "exempt", "meets"),
        (1e-3, 1.001e-7, {}, "over the limit", "fails"),
        (1e-3, 1e-10, {"severity": "catastrophic"}, "over the limit", "fails"),
    ],
)
def test_a_significant_latent_failure_on_either_side_of_its_limits(hidden, active, keys, standing, verdict):
    found = assessed(hidden_pair(hidden, active), "both", BOTH, **{"severity": "hazardous"} | keys)
    assert (found["significant_latent"]["a"]["standing"], found["verdict"]) == (standing, verdict)


@pytest.mark.parametrize("keys", [{"severity": "major"}, {"severity": "hazardous", "method": "intensity"}])
def test_the_rule_on_significant_latent_failures_leaves_other_conditions_alone(keys):
    found = assessed(hidden_pair(1e-4, 1e-6), "both", BOTH, **keys)
    assert (list(found["rules"]), found["verdict"]) == (["probability"], "meets")


@pytest.mark.parametrize(
    ("active", "limit", "verdict"),
    [
        (1e-5, 1e-5, "meets"),
        (1.001e-5, 1e-5, "marginal"),
        (2e-5, 1e-5, "marginal"),
        (2.001e-5, 1e-5, "fails"),
        (1.001e-5, {"limit": 1e-5}, "fails"),
        (4e-5, {"limit": 1e-5, "marginal": 4}, "marginal"),
    ],
)
def test_the_residual_risk_is_marginal_up_to_its_factor(active, limit, verdict):
    found = assessed(hidden_pair(1e-9, active), "both", BOTH, top={"limits": {"residual_risk": limit}})
    assert found["verdict"] == verdict


def test_the_residual_risk_is_per_hour_of_the_whole_flight():
    found = assessed(hidden_pair(1e-9, 1e-6), {"takeoff": "both"}, BOTH, PHASED, demand=0.1)
    assert found["residual_risk"] == {"a": close(q(1e-6, 2) / 2)}


def test_acceptance_lifts_a_single_failure_but_not_the_latency():
    jam = assessed({"a": {"failure_rate": 1e-10}}, accepted={"a": "A jam."})
    assert (jam["single_failures"], jam["accepted"], jam["verdict"]) == (["a"], {"a": "A jam."}, "meets")
    pair = assessed(hidden_pair(1e-4, 1e-9), "both", BOTH, accepted={"a": "No access."})
    assert [rule for rule, kept in pair["rules"].items() if not kept] == ["latency"]


# Natural inputs that must not meet


def test_a_rare_condition_fails_on_a_failure_that_hides_for_too_long():
    def with_check(every):
        return assessed(hidden_pair(1e-5, 5e-6, every), "both", BOTH, FLIGHT | {"life": 6084}, severity="hazardous")

    assert with_check(2028)["rules"] == {"probability": True, "significant_latent": False}
    assert [with_check(every)["verdict"] for every in (100, 102, 2028)] == ["meets", "fails", "fails"]


def test_a_risk_of_the_takeoff_is_not_diluted_over_the_cruise():
    flight = {"phases": {"takeoff": "1 min", "rest": "599 min"}, "life": 5000}
    units = {"a": {"failure_rate": {"takeoff": 3e-5, "rest": 0}}}
    found = assessed(units, {"takeoff": "a"}, flight=flight, severity="hazardous")
    assert (found["average_per_flight_hour"], found["verdict"]) == (close(q(5e-7, 1)), "fails")


def test_a_coverage_of_95_percent_is_not_a_slip_of_5():
    def with_check(**keys):
        units = {"a": {"failure_rate": 1e-6, "check": {"every": 10, **keys}}, "b": {"failure_rate": 8e-6}}
        return assessed(units, "both", BOTH, FLIGHT | {"life": 60000})

    slips, covers = with_check(missed="5 %"), with_check(covers="95 %")
    assert (slips["average_per_flight_hour"], slips["verdict"]) == (close(8e-12 * (6 + 10 / 19), 1e-3), "meets")
    assert (covers["average_per_flight_hour"], covers["verdict"]) == (close(8e-12 * (5.7 + 1500), 2e-3), "fails")


def test_a_repair_that_is_deferred_counts_and_an_mttr_does_not():
    def with_repair(**keys):
        units = {"a": {"failure_rate": 1e-4, **keys}, "b": {"failure_rate": 1.5e-7}}
        return assessed(units, "both", BOTH, FLIGHT | {"life": 60000})

    at_once, deferred = with_repair(mttr=100), with_repair(deferred=100)
    assert (at_once["average_per_flight_hour"], at_once["verdict"]) == (close(q(1e-4, 2) * q(1.5e-7, 2) / 2), "meets")
    assert (deferred["average_per_flight_hour"], deferred["verdict"]) == (close(1.5e-9 * 1.02 / 1.01, 2e-3), "marginal")


@pytest.mark.parametrize("keys", [{"per": "flight"}, {"when": {"takeoff": "a"}}])
def test_a_limit_in_flights_is_refused_where_the_figure_is_not_divided_by_the_duration(keys):
    with pytest.raises(gm.ModelError, match=r"conditions\.c\.limit"):
        assessed({"a": {"failure_rate": 1e-6}}, flight=PHASED, limit="0.7e-6 per flight", **keys)


@pytest.mark.parametrize(
    ("unit", "when", "warns"),
    [
        ({"failure_rate": "1e-6 per cycle", "runs_for": "6 min"}, "a", True),
        ({"weibull": {"shape": 1, "scale": "1e6 cycles"}, "runs_for": "6 min"}, "a", True),
        ({"failure_rate": {"takeoff": "1e-6 per flight", "cruise": 0, "landing": 0}}, "a", True),
        ({"failure_rate": "1e-6 per flight"}, {"takeoff": "a"}, True),
        ({"failure_rate": "1e-6 per flight"}, "a", False),
        ({"failure_rate": 1e-6, "runs_for": "6 min", "check": {"every": "5 flights"}}, "a", False),
    ],
)
def test_a_chance_per_flight_that_counts_for_a_part_of_the_flight_gets_a_warning(unit, when, warns):
    assert ("flights_in_part" in warned({"a": unit}, when, flight=PHASED)) == warns


# Warnings and notes


@pytest.mark.parametrize(("rate", "warns"), [(1.95e-4, False), (2.1e-4, True)])
def test_a_mode_that_lowers_a_condition_by_over_1_percent_gets_a_warning(rate, warns):
    units = {"a": {"failure_rate": rate, "modes": {"shows": 1, "hides": {"share": 1, "check": "never"}}}}
    assert (mean((1 - q(rate, 2) / 2) ** (n - 1) for n in FLIGHTS) < 0.99) == warns
    assert ("'a.hides'" in warned(units, "a.shows").get("shielded_by_mode", "")) == warns


@pytest.mark.parametrize(
    ("elsewhere", "keys", "warns"),
    [(0, {}, True), (1e-12, {}, False), (0, {"per": "flight hour"}, False), (0, {"when": {"takeoff": "a"}}, False)],
)
def test_a_risk_of_some_phases_that_is_spread_over_the_flight_gets_a_warning(elsewhere, keys, warns):
    units = {"a": {"failure_rate": {"takeoff": 1e-5, "cruise": elsewhere, "landing": elsewhere}}}
    assert ("when: {takeoff: a}" in warned(units, flight=PHASED, **keys).get("diluted_risk", "")) == warns


@pytest.mark.parametrize(
    ("time", "hours"), [("10 d", 240), ("2 weeks", 336), ("1 y", 8760), ("240 h", None), ("10 calendar days", None)]
)
@pytest.mark.parametrize("key", ["every", "deferred", "replace_every", "life"])
def test_plain_days_get_a_warning_that_gives_the_hours(key, time, hours):
    keys = {"check": {"every": time}} if key == "every" else {} if key == "life" else {key: time}
    flight = FLIGHT | {"hours_per_day": 8} | ({"life": time} if key == "life" else {})
    text = warned({"a": {"failure_rate": 1e-6} | keys}, flight=flight).get("days_as_flight_hours")
    assert f" {hours} flight hours" in text if hours else text is None


def test_plain_days_get_no_warning_without_conditions():
    units = {"a": {"failure_rate": 1e-6, "mttr": 1, "check": {"every": "10 d"}}}
    assert solved(kind="system", components=units).warnings == []


@pytest.mark.parametrize(
    ("keys", "when", "has_note"),
    [
        ({"mttr": 100}, "a", True),
        ({}, "a", False),
        ({"mttr": 100, "deferred": 0}, "a", False),
        ({"mttr": 100}, "b", False),
        ({"mttr": 100, "modes": {"x": {"share": 1, "deferred": 10}, "y": 1}}, "a.y", True),
        ({"mttr": 100, "deferred": 0, "modes": {"x": {"share": 1, "deferred": 10}, "y": 1}}, "a.y", False),
    ],
)
def test_an_mttr_with_no_deferral_gets_a_note(keys, when, has_note):
    units = {"a": {"failure_rate": 1e-6} | keys, "b": {"failure_rate": 1e-6}}
    assert noted("end before the next flight", units, when) == has_note


@pytest.mark.parametrize(
    ("keys", "has_note"), [({"missed": 0.05}, True), ({"missed": 0}, False), ({"covers": 0.95}, False)]
)
def test_missed_gets_a_note_that_tells_it_from_covers(keys, has_note):
    assert noted("'missed' is a slip", {"a": {"failure_rate": 1e-6, "check": {"every": 10} | keys}}) == has_note


@pytest.mark.parametrize(("key", "value"), [("age", 200), ("renewed", True)])
def test_the_long_run_is_that_of_new_units(key, value):
    unit = {"weibull": {"shape": 3, "scale": 300}, "mttr": 5, key: value}
    found = solved(kind="system", components={"a": unit}, blocks={"top": {"or": ["a"]}})
    assert found["blocks.top.unavailability"] == close(5 / (5 + 300 * mp.gamma(mp.mpf(4) / 3)))


@pytest.mark.parametrize("method", ["average", "onset"])
def test_a_verdict_on_the_onset_states_what_it_rests_on(method):
    assert noted("announced when it occurs", {"a": {"failure_rate": 1e-6}}, method=method) == (method == "onset")
