"""Units whose size the model itself gives, under `flight`: flights, and calendar time."""

import re
from fractions import Fraction
from typing import NamedTuple

from graphmodel.model import units
from graphmodel.model.units import Dimension, Quantity

# The two spans stand among a model's parameters, under names that no expression can spell.
FLIGHT, DAY = SPANS = "`flight`", "`calendar day`"

_DAYS: dict[str, int | Fraction] = {
    "d day days": 1,
    "wk week weeks": 7,
    "mo month months": Fraction(365, 12),
    "y yr yrs year years": 365,
}
_DAYS_IN = {name: Fraction(days) for names, days in _DAYS.items() for name in names.split()}
_LAST_WORDS = re.compile(
    rf"(?<![^\W\d])(?:calendar[-_ ]?({'|'.join(_DAYS_IN)})|(?:flight[-_ ]?)?cycles?|flights?|fc)(?=\.?\)?$)",
    re.IGNORECASE,
)
_NEEDS = {
    FLIGHT: "counts flights, so it needs 'flight.duration' or 'flight.phases'. Add, say, 'flight: {duration: 2 h}'",
    DAY: "is calendar time, so it needs 'flight.hours_per_day', the hours flown in a day. Add, say, "
    "'hours_per_day: 9 h' under 'flight'",
}


class FlightUnit(NamedTuple):
    """A time of `size` spans, or a rate of `size` in each span."""

    size: Fraction
    dimension: Dimension
    span: str  # FLIGHT or DAY

    def in_hours(self, value: float, span: float) -> Quantity:
        hours = Fraction(repr(span)) ** (1 if self.dimension is Dimension.TIME else -1)
        try:
            return Quantity(float(Fraction(repr(value)) * self.size * hours), self.dimension)
        except OverflowError:
            raise ValueError(f"{value} is too large in this unit. Stay below 1e300.") from None

    def lacking(self, text: str) -> str:
        """What to say in a model that does not give the span."""
        return f"'{text}' {_NEEDS[self.span]}, or give flight hours, 'FH'."


def flight_unit(spelling: str) -> FlightUnit | None:
    """The unit that `spelling` is, if it is one of these. It may hold any scale that a unit in hours may.

    >>> [float(flight_unit(each).size) for each in ("FC", "per 1000 flights", "calendar weeks")]
    [1.0, 0.001, 7.0]
    """
    spelling = spelling.strip()
    if not (last := _LAST_WORDS.search(spelling)):
        return None
    found = units.unit(f"{spelling[: last.start()]}h{spelling[last.end() :]}")
    if not found or found[1] not in (Dimension.TIME, Dimension.RATE):
        return None
    (size, dimension), days = found, _DAYS_IN[last[1].casefold()] if last[1] else Fraction(1)
    return FlightUnit(
        size * days if dimension is Dimension.TIME else size / days, dimension, DAY if last[1] else FLIGHT
    )
