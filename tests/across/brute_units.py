"""One component by the manual's definitions, with laws from scipy.stats and nothing taken from the package."""

import functools
import json
import math

import numpy as np
from scipy import stats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_EDGES = np.concatenate([[0, 0.1, 1, 4], np.arange(10.0, 5001, 10)])  # checks and the mission end on these
TIMES = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * (_NODES + 1) / 2).ravel()
WEIGHTS = (np.diff(_EDGES)[:, None] * _WEIGHTS / 2).ravel()


class UndefinedError(Exception):
    """The manual gives the result no meaning here, so there must be no number for it."""


def require(condition):
    if not condition:
        raise UndefinedError


def remembered(function):
    """Most pairs of keys leave most units as they were."""
    cached = functools.cache(lambda text: function(*json.loads(text)))
    return lambda *arguments: cached(json.dumps(arguments))


def ages(unit):
    return "state" not in unit and "failure_probability" not in unit


def constant_rate(unit):
    rate = 1 / unit["mtbf"] if "mtbf" in unit else unit.get("failure_rate")
    rate = rate or sum(mode.get("failure_rate", 0) for mode in unit.get("modes", {}).values() if isinstance(mode, dict))
    return None if isinstance(rate, dict) or not rate else rate


def shares(unit):
    weights = {
        name: mode.get("share", mode.get("failure_rate")) if isinstance(mode, dict) else mode
        for name, mode in unit.get("modes", {}).items()
    }
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def of_mode(unit, mode, key):
    """A mode's `check` or `deferred`: its own, or else the unit's. None for `evident`."""
    own = unit.get("modes", {}).get(mode)
    value = own[key] if isinstance(own, dict) and key in own else unit.get(key)
    return None if value == "evident" else value


def in_the_long_run(unit):
    """The unit with the one check that all its failures have. Anything finer has no long run."""
    modes = list(unit.get("modes", [""]))
    check, *others = (of_mode(unit, mode, "check") for mode in modes)
    require(all(other == check for other in others) and not isinstance(check, list))
    require(not (isinstance(check, dict) and "covers" in check))
    can_show = not check or (isinstance(check, dict) and "hidden_share" in check)
    require(not (can_show and any(of_mode(unit, mode, "deferred") for mode in modes)))
    return {key: value for key, value in unit.items() if key != "check"} | ({"check": check} if check else {})


@remembered
def life(unit):
    if law := unit.get("weibull"):
        return stats.weibull_min(law["shape"], scale=law["scale"])
    if law := unit.get("gamma"):
        return stats.gamma(law["shape"], scale=1 / law["rate"])
    if law := unit.get("lognormal"):
        return stats.lognorm(law["sigma"], scale=law["median"])
    if law := unit.get("dn"):
        return stats.invgauss(law["cv"] ** 2, scale=law["mean"] / law["cv"] ** 2)
    require(constant_rate(unit))
    return stats.expon(scale=1 / constant_rate(unit))


def failed(unit, time):
    if not ages(unit):
        return float(unit["state"] == "failed") if "state" in unit else unit["failure_probability"]
    require("age" not in unit or not {"glm", "periodic_test"} & unit.keys())
    if law := unit.get("glm"):
        both = law["failure_rate"] + law["repair_rate"]
        return law["failure_rate"] / both + (law["on_demand"] - law["failure_rate"] / both) * np.exp(-both * time)
    if law := unit.get("periodic_test"):
        return -np.expm1(-law["failure_rate"] * ((time - law["first"]) % law["every"]))
    if rate := constant_rate(unit):
        return -np.expm1(-rate * time)
    law, age = life(unit), unit.get("age", 0)
    return (law.cdf(age + time) - law.cdf(age)) / law.sf(age)


@remembered
def long_run(unit, mission):
    """The chance of being down, that of not being ready, and the frequency, with a crew of its own."""
    if not ages(unit):
        return failed(unit, 0), failed(unit, 0), 0
    law, unit = life(unit), in_the_long_run(unit)
    if unit.get("check") == "never":
        return 1, 1, 0
    require("mttr" in unit)
    each_life = TIMES, np.maximum(TIMES - mission, 0), 0, 0
    if "check" in unit:
        each_life = _cycles(unit["check"], unit.get("intermittent_rate", 0), mission)
    up, ready, hidden, false = (np.sum(each * law.pdf(TIMES) * WEIGHTS) for each in each_life)
    repair = false * unit.get("check", {}).get("false_repair_time", unit["mttr"]) + (1 - false) * unit["mttr"]
    stocked, wanted = 1, up + hidden + repair
    if spares := unit.get("spares"):
        counts = np.arange(200)
        unmet = stats.poisson(spares["lead_time"] / (up + hidden)).pmf(counts) @ (
            counts - spares["reorder_at"] - 1
        ).clip(0)
        stocked = 1 - unmet / (spares["stock"] - spares["reorder_at"] + unmet)
    return 1 - stocked * up / wanted, 1 - stocked * ready / wanted, None if spares else 1 / wanted


@remembered
def _cycles(check, intermittent_rate, mission):
    """For each length of life: the mean hours up, ready and failed unnoticed, and the chance of a false removal."""
    lives = TIMES
    every, share, drift = check["every"], check.get("hidden_share", 1), check.get("drift")
    steady = math.exp(-intermittent_rate * every)
    in_use, up, ready, hidden, false = np.ones_like(lives), *np.zeros((4, len(lives)))
    for now in every * np.arange(1, 3 * _EDGES[-1] / every):
        before, good = now - every, lives > now
        up += in_use * (np.minimum(lives, now) - before).clip(0)
        ready += in_use * (np.minimum(lives - mission, now) - before).clip(0)
        in_use = in_use * np.where(~good & (lives > before), share, 1)
        hidden += in_use * (now - np.maximum(lives, before)).clip(0)
        if drift:
            passes = stats.norm.sf((now / lives - drift["threshold"]) / drift["noise"]) * np.where(good, steady, 1)
        else:
            passes = np.where(good, (1 - check.get("false_alarm", 0)) * steady, check.get("missed", 0))
        false += in_use * good * (1 - passes)
        in_use = in_use * passes
    return up, ready, hidden, false


def length_of(flight):
    return flight.get("duration") or sum(flight["phases"].values())
