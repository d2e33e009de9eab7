"""Numbers as people write them, and the table of units. Everything is turned into hours and kilometres."""

import math
import re
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from graphmodel.errors import suggest


class Dimension(Enum):
    TIME = "a time"
    RATE = "a rate"
    RATIO = "a plain number"
    LENGTH = "a distance"
    SPEED = "a speed"


BASE_UNITS = {Dimension.TIME: "h", Dimension.RATE: "/h", Dimension.LENGTH: "km", Dimension.SPEED: "km/h"}


class Quantity(NamedTuple):
    value: float
    dimension: Dimension | None = None  # None for a bare number, which fits anywhere


_HOURS = {
    "s sec secs second seconds": Fraction(1, 3600),
    "ms millisecond milliseconds": Fraction(1, 3_600_000),
    "min mins minute minutes": Fraction(1, 60),
    "h hr hrs hour hours fh flighthour flighthours": Fraction(1),
    "d day days": Fraction(24),
    "wk week weeks": Fraction(168),
    "y yr yrs year years": Fraction(8760),
}
_TIMES = {name: hours for names, hours in _HOURS.items() for name in names.split()}
_UNITS = {
    **{name: (hours, Dimension.TIME) for name, hours in _TIMES.items()},
    **{f"{one}/{name}": (1 / hours, Dimension.RATE) for name, hours in _TIMES.items() for one in ("", "1")},
    **{f"{name}^-1": (1 / hours, Dimension.RATE) for name, hours in _TIMES.items()},
    "fit": (Fraction(1, 10**9), Dimension.RATE),
    "fits": (Fraction(1, 10**9), Dimension.RATE),
    "fpmh": (Fraction(1, 10**6), Dimension.RATE),
    "/millionhours": (Fraction(1, 10**6), Dimension.RATE),
    "%": (Fraction(1, 100), Dimension.RATIO),
    "percent": (Fraction(1, 100), Dimension.RATIO),
    "km": (Fraction(1), Dimension.LENGTH),
    "km/h": (Fraction(1), Dimension.SPEED),
}
_USUAL = "h min s FH d y /h /FH FIT fpmh % /s /min /d /y km km/h hours minutes days years"

NUMBER = re.compile(
    r"[-+]?(?:[0-9]{1,3}(?: [0-9]{3})+(?![0-9])|[0-9]+|(?=[.][0-9]))(?:[.,][0-9]+)*[.]?(?:[eE][-+]?[0-9]+)?"
)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "×": "*", "·": "*", "\u00a0": " ", "\u202f": " ", "\u2009": " "},
)


def plain(text: str) -> str:
    """`text` with a word processor's signs and spaces replaced by a keyboard's."""
    return text.translate(_TYPOGRAPHY).strip()


def number(text: str) -> float:
    """The value of a text that matches `NUMBER`.

    >>> number("0,5"), number("12 000")
    (0.5, 12000.0)
    """
    if _GROUPED.fullmatch(text):
        readings = f"{text.replace(',', '')} or {float(text.replace(',', '.')):g}"
        raise ValueError(f"'{text}' is ambiguous: the comma may group thousands. Write {readings}.")
    if text.count(",") + text.count(".") > 1:
        raise ValueError(f"'{text}' has several separators. Write it with no more than a decimal point.")
    value = float(text.replace(",", ".").replace(" ", ""))
    if math.isinf(value) or (value == 0 and re.match(r"[^eE]*[1-9]", text)):
        raise ValueError(f"'{text}' is outside the range of numbers. Stay between 1e-300 and 1e300.")
    return value


@lru_cache(maxsize=256)
def unit(text: str) -> tuple[Fraction, Dimension] | None:
    """The size and dimension of the unit that `text` spells, if it spells one."""
    spelling = re.sub(r"\bper\b", "/", text.casefold()).replace("⁻¹", "^-1")
    return _UNITS.get(re.sub(r"(?<=flight)[-_]|\s", "", spelling))


@lru_cache(maxsize=1024)  # a study reads the same values at every point
def with_unit(value: float, spelling: str) -> Quantity:
    """`value` in the unit spelt so, rounded only once."""
    found = unit(spelling)
    if found is None:
        advice = suggest(spelling, _USUAL.split()) if len(spelling) > 2 else f"The units are: {_USUAL}."
        raise ValueError(f"'{spelling}' is not a unit. {advice}")
    size, dimension = found
    try:
        return Quantity(value + 0.0 if size == 1 else float(Fraction(repr(value)) * size), dimension)
    except OverflowError:
        raise ValueError(f"{value} {spelling} is too large. Stay below 1e300.") from None


def _is_rounded(text: str) -> bool:
    """A float holds any 15 digits. One that needs more was not typed, but computed."""
    return len(text.partition("e")[0].replace(".", "").lstrip("0")) > 15


def complement(*probabilities: float) -> float:
    """One minus the sum, taken on the decimals as typed: 0.999999999999 leaves 1e-12, not 9.9998e-13."""
    total = math.fsum(probabilities)
    if total <= 0.5:
        return 1 - total
    typed = [repr(float(p)) for p in probabilities]
    rest = float(1 - sum(map(Fraction, typed)))
    rounded = len(typed) > 1 and any(map(_is_rounded, typed))  # three times 1/3 leaves nothing
    return 0.0 if rounded and abs(rest) < 2e-16 * len(typed) else rest
