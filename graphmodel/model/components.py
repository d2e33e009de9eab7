"""The components of a system: their laws, and how they are checked, monitored and supplied with spares."""

import math
import re
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from graphmodel.model import ordering
from graphmodel.model.common import keys_given
from graphmodel.model.fields import (
    RATE,
    STATES,
    AnyCase,
    Count,
    Described,
    Level,
    Positive,
    PositiveRate,
    PositiveTime,
    Probability,
    Rate,
    Schema,
    Share,
    Time,
    key,
)
from graphmodel.model.reader import Reader
from graphmodel.model.units import complement


class GLM(Schema):
    failure_rate: Rate = key("The rate of failure while the unit is up.", ...)
    repair_rate: Rate = key("The rate of repair while it is down. A failure shows at once.", ...)
    on_demand: Probability = key("The chance that it is down at time 0.", 0.0)


class PeriodicTest(Schema):
    failure_rate: Rate = key("The rate of failure while the unit is up. A failure stays hidden until a test.", ...)
    every: PositiveTime = key("The time between tests, which take no time and find every failure.", ...)
    first: Time = key("The time of the first test.", 0.0)
    repair_rate: Rate | None = key("The rate of repair once a test has found a failure. Default: no delay.")


PHASES = ("in_flight", "post_flight", "pre_flight")


class Drift(Schema):
    noise: Positive = key("The standard deviation of the measurement, where 1 is the drift at failure.", ...)
    threshold: Positive = key("The reading above which the unit is rejected, on the same scale.", 1.0)


class Check(Schema):
    every: PositiveTime = key("The time between checks.", ...)
    false_alarm: Probability = key("The chance that a check rejects a good unit.", 0.0)
    missed: Probability = key("The chance that a check passes a failed unit.", 0.0)
    duration: Time = key("The time that a check takes.", 0.0)
    false_repair_time: Time | None = key("The time lost to a false removal. Default: `mttr`.")
    hidden_share: Probability = key("The share of failures that wait for a check. The others show at once.", 1.0)
    drift: Drift | None = key("Errors that depend on how near the unit is to failure, in place of the two above.")


class Spares(Schema):
    stock: Count = key("The full stock.", ...)
    reorder_at: Level = key("The level at which more are ordered: at most `stock/2 - 1`.", ...)
    lead_time: Time = key("The time from an order to its delivery.", ...)

    @model_validator(mode="after")
    def _is_within_the_formula(self) -> Self:
        if self.reorder_at > self.stock / 2 - 1:
            remedy = f"Raise 'stock' to {2 * self.reorder_at + 2}" + ", or reorder lower." * (self.stock > 1)
            raise ValueError(f"'reorder_at' is {self.reorder_at}, but the formula holds up to stock/2 - 1. {remedy}")
        return self


class Monitor(Schema):
    by: Annotated[Literal["built-in", "on-board", "ground-onboard", "ground"] | None, AnyCase] = key(
        "The means: `built-in`, `on-board`, `ground-onboard` or `ground`. It is shown, and changes no figure."
    )
    false_alarm: Probability = key("The chance that it rejects a good unit.", 0.0)
    missed: Probability = key("The chance that it passes a failed unit.", 0.0)


class Monitoring(Schema):
    in_flight: Monitor | None = key("The check during the flight.")
    post_flight: Monitor | None = key("The check after it.")
    pre_flight: Monitor | None = key("The check before the next.")


LAWS = (
    "failure_probability", "reliability", "failure_rate", "mtbf", "mttf", "weibull", "gamma", "dn", "lognormal", "glm",
    "periodic_test", "no_law", "not_read",
)  # fmt: skip
_REPAIR = ("mttr", "repair_rate")


class Weibull(Schema):
    shape: Positive = key("Above 1 for a unit that wears out.", ...)
    scale: PositiveTime = key("The age by which 63.2 % have failed.", ...)


class Gamma(Schema):
    shape: Positive = key("The number of stages of wear; it need not be whole.", ...)
    rate: PositiveRate = key("The rate of each stage.", ...)


class DN(Schema):
    mean: PositiveTime = key("The mean life.", ...)
    cv: Positive = key("The standard deviation of the life over its mean.", ...)


class Lognormal(Schema):
    median: PositiveTime = key("The median life.", ...)
    sigma: Positive = key("The standard deviation of the logarithm of the life.", ...)


class Component(Described):
    failure_probability: Probability | None = key("A law: a fixed chance of being failed, at any time.")
    reliability: Probability | None = key("A law: a fixed chance of working, at any time.")
    failure_rate: float | dict[str, float] | None = key(
        "A law: a constant rate; or for conditions only, flight phase to rate."
    )
    mtbf: PositiveTime | None = key("A law: a constant rate, given as the mean time that the unit is up.")
    mttf: PositiveTime | None = key("A law: the same as `mtbf`.")
    weibull: Weibull | None = key("A law: the Weibull life.")
    gamma: Gamma | None = key("A law: the gamma life.")
    dn: DN | None = key("A law: the DN (inverse Gaussian) life.")
    lognormal: Lognormal | None = key("A law: the lognormal life.")
    glm: GLM | None = key("A law from Open-PSA, with repair built in: only its unreliability is defined.")
    periodic_test: PeriodicTest | None = key("A law from Open-PSA, with tests built in: likewise.")
    no_law: str | None = key("In place of a law: why it has none. It stands in cut sets, and gives no probability.")
    not_read: str | None = key("In place of a law: why the logic that it stands for is unknown. It gives no result.")
    quantity: Count = key("So many such units in series, as one component. For a constant rate or a fixed chance.", 1)
    like: str | None = key("Start from the keys of another component. The two still fail independently.")
    mttr: Time | None = key("Mean time to restore.")
    repair_rate: PositiveRate | None = key("In place of `mttr`: one over it.")
    dormant_rate: Rate = key("The failure rate while it waits in a `standby` block.", 0.0)
    human: bool = key("An operator: computed like a unit, drawn differently.", False)
    link: tuple[str, str] | None = key("The two components or blocks that this one connects, for drawing.")
    state: str | None = key("`failed`, `working`, or the one mode in which it has failed: for certain, at all times.")
    modes: dict[str, Share] | None = key("Mode name to its share or count of the failures. Modes exclude each other.")
    check: Check | Literal["never"] | None = key("`never`, or how it is checked. Without it, a failure shows at once.")
    intermittent_rate: Rate | None = key("The rate of faults that clear by themselves.")
    spares: Spares | None = key("The stock of spares for it.")
    monitoring: Monitoring | None = key("Its checks around each flight. In a phase with none, it always gets a go.")
    replace_every: PositiveTime | None = key("For conditions: the flight hours between scheduled replacements.")
    runs_for: Time | None = key("For conditions: its running time in each flight. Default: the whole flight.")
    external: bool = key("For conditions: an outside event, such as ice, which counts as no failure.", False)

    @field_validator("failure_rate", mode="plain")
    @classmethod
    def _is_one_rate_or_one_for_each_phase(cls, written: Any, info: ValidationInfo) -> Any:
        if isinstance(written, dict):
            return _rates_by_phase().validate_python(written, context=info.context)
        return None if written is None else RATE.read(written, info.context or {})

    @field_validator("check", mode="plain")
    @classmethod
    def _is_never_or_a_check(cls, written: Any, info: ValidationInfo) -> Any:
        if isinstance(written, dict):
            return Check.model_validate(written, context=info.context)
        if written is not None and str(written).casefold() != "never":
            raise ValueError(f"'{written}' is not a check. Write 'never', or a mapping such as {{every: 500 h}}.")
        return written and "never"

    @field_validator("modes", mode="before")
    @classmethod
    def _modes_are_on_one_scale(cls, written: Any) -> Any:
        shares = [str(share).strip() for share in written.values()] if isinstance(written, dict) else []
        bare = (float(share) for share in shares if re.fullmatch(r"[0-9]+(\.[0-9]+)?", share))
        if any(share.endswith("%") for share in shares) and max(bare, default=0) > 1:
            raise ValueError("mixes percentages with counts. Write them all in one way.")
        return written

    @field_validator("modes")
    @classmethod
    def _some_mode_occurs(cls, modes: dict[str, float] | None) -> dict[str, float] | None:
        if modes is not None and not 0 < sum(modes.values()) < math.inf:
            raise ValueError("has no mode with a share above 0. Write, say, {open: 7, shut: 3}.")
        return modes

    @model_validator(mode="after")
    def _has_one_law(self) -> Self:
        laws = keys_given(self, LAWS)
        if len(laws) > 1:
            raise ValueError(f"has more than one law: {' and '.join(laws)}. Keep one.")
        if not laws and not self.state:
            raise ValueError(f"has no law. Give one of: {', '.join(LAWS[:-2])}.")
        if self.repair_rate and self.mttr is not None:
            raise ValueError("has both 'mttr' and 'repair_rate'. Keep one.")
        if self.quantity > 1 and laws and self.constant_rate is None and self.fixed_chance is None:
            remedy = "Make each unit a component, with 'like', and put them in a 'series' block."
            raise ValueError(
                f"'quantity' needs one constant rate or a fixed probability, not this '{laws[0]}'. {remedy}"
            )
        if self.quantity > 1 and math.isinf(self.constant_rate or 0):
            raise ValueError("its rate times its 'quantity' is too large. Stay below 1e300.")
        return self

    @property
    def mean_life(self) -> float | None:
        """Of all its units in series, where that was given in place of a rate."""
        return given / self.quantity if (given := self.mtbf or self.mttf) else None

    @property
    def constant_rate(self) -> float | None:
        """Of all its units in series."""
        if given := self.mtbf or self.mttf:
            return self.quantity / given
        return (
            None
            if self.failure_rate is None or isinstance(self.failure_rate, dict)
            else self.quantity * self.failure_rate
        )

    @property
    def fixed_chance(self) -> tuple[float, float] | None:
        """That any of its units is failed, and that none is. Each keeps the digits that were typed."""
        if self.failure_probability is not None:
            failed, works = self.failure_probability, complement(self.failure_probability)
        elif self.reliability is not None:
            failed, works = complement(self.reliability), self.reliability
        else:
            return None
        if self.quantity == 1 or not (failed and works):
            return failed, works
        logarithm = self.quantity * (math.log1p(-failed) if failed < 0.5 else math.log(works))
        return -math.expm1(logarithm), math.exp(logarithm)

    @property
    def repair_time(self) -> float | None:
        return 1 / self.repair_rate if self.repair_rate else self.mttr


@cache
def _rates_by_phase() -> TypeAdapter[dict[str, float]]:
    return TypeAdapter(Annotated[dict[str, Rate], Field(min_length=1)])


def read_components(reader: Reader) -> dict[str, Component]:
    """The components that are valid, each with the keys that it takes from another filled in."""
    entries = reader.section("components")
    originals = {name: _original(entry) for name, entry in entries.items()}
    order, circles = ordering.dependencies_first({name: [o] if o else [] for name, o in originals.items()})
    for circle in circles:
        message = f"goes in a circle: {ordering.describe(circle)}. Give one of them keys of its own."
        reader.refuse(("components", circle[0], "like"), message)
    complete: dict[str, dict[str, Any]] = {}
    valid: dict[str, Component] = {}
    for name in order:
        entry, original = entries[name], originals[name]
        if original in valid:
            entry = _inherit(complete[original], entry)
        elif original:
            if original not in entries:
                reader.refuse_unknown(("components", name, "like"), original, "a component", entries)
            continue
        if component := reader.parse(Component, entry, ("components", name)):
            valid[name], complete[name] = _with_its_state(reader, name, component), entry
    return {name: valid[name] for name in entries if name in valid}


def _with_its_state(reader: Reader, name: str, component: Component) -> Component:
    """A unit that has failed in one mode is a failed unit whose other modes have no share."""
    state, modes = component.state, component.modes or {}
    if state is None or state in STATES:
        return component
    if state not in modes and state.casefold() in STATES:
        return component.model_copy(update={"state": state.casefold()})
    if state not in modes:
        what = "'failed', 'working' or one of its modes" if modes else "'failed' or 'working'"
        reader.refuse_unknown(("components", name, "state"), state, what, [*STATES, *modes])
        return component.model_copy(update={"state": "failed"})
    return component.model_copy(update={"state": "failed", "modes": {mode: float(mode == state) for mode in modes}})


def _original(entry: Any) -> str:
    like = entry.get("like") if isinstance(entry, dict) else None
    return str(like) if isinstance(like, str | int | float) else ""


def _inherit(original: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    dropped = {"state", *(key for keys in (LAWS, _REPAIR) if not entry.keys().isdisjoint(keys) for key in keys)}
    return {key: value for key, value in original.items() if key not in dropped} | entry
