"""What the words around a table of transitions say of all its numbers."""

import re
from contextlib import suppress
from typing import NamedTuple

from graphmodel.errors import Mistake, ModelError
from graphmodel.model import quantities, units
from graphmodel.model.units import Dimension

_ADJECTIVES = {"hourly": "h", "daily": "d", "weekly": "wk", "monthly": "month", "quarterly": "3 months"}
_ADJECTIVES |= {"yearly": "y", "annual": "y", "annually": "y", "annum": "y", "quarter": "3 months"}
_LENGTH = r"(?:\d[\d^.,e]*\s*|million\s+)?(?:flight[\s-]+(?=h))?[^\W\d]+"
_PERIOD = re.compile(
    rf"(?<!\bas )\bper\s+(?P<per>{_LENGTH})"
    rf"|(?<!\b[^\W\d])/\s*(?P<slash>{_LENGTH})"  # but for U/S
    rf"|\b(?:step|interval|cycle)s?(?:\W+(?:length|size|of|is))*\W+(?P<step>\d[\d.,]*\s*[^\W\d]+)"
    r"|\b(?P<span>\d+-[^\W\d]+)|\b(?P<power>[^\W\d]+)(?:\^-1|⁻¹)|(?P<word>[^\W\d]{3,})",
    re.IGNORECASE,
)
_PERCENT = re.compile(r"%|\bper ?cent(age)?s?\b", re.IGNORECASE)
_SCALE = re.compile(r"(?<![^\W\d])[x*] ?(10|1e)\S*|\b10\^\S+|\b1e-?\d+|10[⁻⁰¹²³⁴-⁹]+|‰|\bppm\b", re.IGNORECASE)


class Period(NamedTuple):
    """The time to which the numbers refer."""

    words: str
    line: int
    hours: float | None  # None for one such as `per flight`


class Caption(NamedTuple):
    is_percent: bool = False
    period: Period | None = None


def read(file: str, lines: list[tuple[int, str]]) -> Caption:
    """
    >>> read("", [(1, "Probabilities in % per 2 years")])
    Caption(is_percent=True, period=Period(words='per 2 years', line=1, hours=17520.0))
    """
    is_percent, periods = False, dict[float | None, Period]()
    for number, written in lines:
        text, percents = _PERCENT.subn(" ", re.sub(r"(?i)\bone(?=[- ])", "1", units.plain(written)))
        is_percent |= bool(percents)
        if scale := _SCALE.search(_PERIOD.sub(lambda match: match["word"] or "", text)):
            raise ModelError(Mistake(f"the scale '{scale[0]}' is not read. Write it into the numbers.", file, number))
        for match in _PERIOD.finditer(text):
            if period := _period(match, number):
                periods.setdefault(period.hours, period)
    if len(periods) > 1:
        first, second, *_ = periods.values()
        raise ModelError(Mistake(f"says both '{first.words}' and '{second.words}'. Keep one.", file, second.line))
    return Caption(is_percent, next(iter(periods.values()), None))


def _period(match: re.Match[str], line: int) -> Period | None:
    length = match[match.lastgroup or 0].casefold().replace("-", " ")
    if match["word"] and length not in _ADJECTIVES:
        unit = None if length.startswith("fit") and not match[0].startswith("FIT") else units.unit(length)
        if unit and unit[1] is Dimension.RATE:
            return Period(match[0], line, float(1 / unit[0]))
        return Period(match[0], line, None) if unit and unit[1] is Dimension.TIME and unit[0] != 1 else None
    length = _ADJECTIVES.get(length, length)
    if (unit := units.unit(f"/{length}")) and unit[1] is Dimension.RATE:
        return Period(match[0], line, float(1 / unit[0]))
    with suppress(ValueError):
        if (time := quantities.read(length, {})).dimension is Dimension.TIME and time.value > 0:
            return Period(match[0], line, time.value)
    return Period(match[0], line, None) if match["per"] and length != "step" else None
