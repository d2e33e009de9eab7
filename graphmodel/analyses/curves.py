"""From the law that a component is given to its chance of being failed."""

from typing import Any, Protocol

from graphmodel.analyses.analysis import LeftOutError
from graphmodel.engines import laws
from graphmodel.engines.chance import ALWAYS, NEVER, Chance, Values
from graphmodel.model.components import Component
from graphmodel.model.units import complement

# Each is called with the keys of its schema, by name.
_LAWS: dict[str, Any] = {
    "weibull": laws.Weibull,
    "gamma": laws.Gamma,
    "dn": lambda mean, cv: laws.InverseGaussian(mean, cv),
    "lognormal": laws.Lognormal,
    "glm": laws.GLM,
    "periodic_test": laws.PeriodicTest,
}


class Curve(Protocol):
    """A chance of being failed that changes with time. Only a life law also has a hazard and a mean."""

    def failed(self, time: Values) -> Chance: ...


class ByPhase:
    REASON = "a failure rate by flight phase serves conditions only"

    def failed(self, time: Values) -> Chance:
        raise LeftOutError(self.REASON)


def as_chance(probability: float) -> Chance:
    """A probability from a model, with the complement of its decimals as typed."""
    return Chance(probability, complement(probability))


def curve_of(component: Component) -> Curve | Chance:
    if component.state:
        return ALWAYS if component.state == "failed" else NEVER
    if component.failure_probability is not None:
        return as_chance(component.failure_probability)
    if component.constant_rate is not None:
        return laws.Exponential(component.constant_rate, component.mtbf)
    if isinstance(component.failure_rate, dict):
        return ByPhase()
    key = next(key for key in _LAWS if getattr(component, key))
    return _LAWS[key](**dict(getattr(component, key)))
