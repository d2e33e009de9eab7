"""The flight that an aircraft makes again and again, its failure conditions, and the limits on those."""

import math
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from graphmodel.model.fields import (
    Amount,
    AnyCase,
    Described,
    PositiveRate,
    PositiveTime,
    Probability,
    Schema,
    Time,
    key,
)
from graphmodel.model.reader import Reader
from graphmodel.model.units import Dimension


class Flight(Schema):
    duration: PositiveTime | None = key("The length of one flight.")
    phases: dict[str, Time] | None = key("Phase name to its length, in place of `duration`.")
    life: PositiveTime | None = key("The hours that the aircraft flies in all. Conditions need it.")
    post_flight: Time | None = key("The length of the phase after a flight, for monitoring.")
    pre_flight: Time | None = key("The length of the phase before a flight, for monitoring.")

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if (self.duration is None) == (self.phases is None):
            raise ValueError("needs exactly one of 'duration' and 'phases'.")
        if not self.hours:
            raise ValueError("its 'phases' take no time. Give at least one a length.")
        return self

    @property
    def hours(self) -> float:
        return self.duration or math.fsum((self.phases or {}).values())

    def time_in(self, phase: str) -> float | None:
        """The length of a phase of monitoring."""
        return self.hours if phase == "in_flight" else getattr(self, phase)


_Factor = Annotated[float, Amount(Dimension.RATIO, "1 or more", least=1)]


class Condition(Described):
    when: str = key("The component, block or `NAME.MODE` whose failure is the condition.", ...)
    severity: Annotated[Literal["minor", "major", "hazardous", "catastrophic"] | None, AnyCase] = key(
        "`minor`, `major`, `hazardous` or `catastrophic`."
    )
    limit: PositiveRate | None = key("Its limit per flight hour. Default: that of its severity.")
    demand: Probability = key("The chance that the function is needed in a flight. It multiplies the figures.", 1.0)
    method: Annotated[Literal["average", "intensity"], AnyCase] = key(
        "The figure that is judged: `average` or `intensity`.", "average"
    )

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.severity is None and self.limit is None:
            raise ValueError("has no 'severity'. Give one of: minor, major, hazardous, catastrophic.")
        return self

    @property
    def judged(self) -> str:
        """The result that is held against the limit."""
        return "intensity" if self.method == "intensity" else "average_per_flight_hour"


class Objective(Schema):
    limit: PositiveRate = key("The most that is allowed, per flight hour.", ...)
    marginal: _Factor = key("Up to so many times the limit, the verdict is `marginal`.", 1.0)


def _objective(limit: float, marginal: float) -> Any:
    about = f"Default: `{{limit: {limit:.0e}, marginal: {marginal}}}`.".replace("e-0", "e-")
    return key(about, Objective.model_construct(limit=limit, marginal=marginal))


class Limits(Described):
    """The defaults follow AC 25.1309-1B, as secondary sources quote it."""

    minor: Objective = _objective(1e-3, 1)
    major: Objective = _objective(1e-5, 2)
    hazardous: Objective = _objective(1e-7, 3)
    catastrophic: Objective = _objective(1e-9, 3)
    latency: Probability = key("The most for the latent failures that pair with one event. Default: 1e-3.", 1e-3)
    residual_risk: PositiveRate = key(
        "The most, per flight hour, once one latent failure is there. Default: 1e-5.", 1e-5
    )

    def of(self, condition: Condition) -> Objective:
        severity, limit = condition.severity, condition.limit
        usual = getattr(self, severity) if severity else Objective.model_construct(limit=limit)
        return usual.model_copy(update={"limit": limit}) if limit else usual


def read_conditions(reader: Reader, known: Collection[str]) -> dict[str, Condition]:
    conditions = {}
    for name, entry in reader.section("conditions").items():
        if condition := reader.parse(Condition, entry, ("conditions", name)):
            if condition.when in known:
                conditions[name] = condition
            else:
                reader.refuse_unknown(("conditions", name, "when"), condition.when, "a component or a block", known)
    return conditions
