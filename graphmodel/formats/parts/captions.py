"""The units that free text gives for a table: a caption, a heading between its rows, or a footnote."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from graphmodel.formats.parts import scales
from graphmodel.model.units import Dimension

_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)*|\S")
_LONGEST, _NEAR = 10, 200  # the tokens of one unit; the characters before it that may say what it is for
_FILLER = (
    r"(?:[\s:=*†()\[\]-]|\b(?:all|the|are|is|in|of|as|given|expressed|stated|quoted|shown|below|units?|notes?)\b)*"
)
_ANY = r"values?|figures?|numbers?|data|units?"
_KINDS = {Dimension.RATE: r"rates?|failures", Dimension.TIME: r"times?|durations?", Dimension.RATIO: r"probabilit\w+"}
_ON_FAILURES = re.compile(r"\b(?:rates?|failures?|λ|lambda|fr|mtbf|mttf|mttr|values?|figures?|units?|scale)\b")
_VALUE = re.compile(r"[ )\]]*[:=;] ?\d[\d.,]*(?:;|$)")  # after the unit of a label, as in 'Flight time (min): 90'
_SCALED = re.compile(r"fpmh|(?-i:\bFITs?\b)|in time|thousand|illion|mio|\^|^[x*]|(?:per|/) ?\(?\d", re.IGNORECASE)


class Mention(NamedTuple):
    """A unit in a text. What stands before and after it is in lower case, and ends at the next unit."""

    written: str
    unit: scales.Unit
    before: str
    after: str

    @property
    def is_set_off(self) -> bool:
        """By brackets or by "in", or alone in its cell."""
        opened = re.search(r"(?:[(\[;]|\bin|\bunits?(?: of|:)|^)\s*$", self.before)
        if opened and opened[0].strip() not in ("", ";"):
            return True
        return bool(opened and (re.match(r"in |[x*]", self.written) or re.match(r"\s*(;|$)", self.after)))

    def is_about(self, subject: str) -> bool:
        return re.search(rf"\b(?:{subject})\b", self.before.rpartition(". ")[2]) is not None

    def is_plainly_about(self, subjects: Mapping[int, str]) -> list[int]:
        """The `subjects` of a text that says no more than "MTBF and MTTR are in days" does."""
        if not re.match(rf"{_FILLER}(?:[.,;]|and\b|$)", self.after) or re.search(r"except|unless|\bbut\b", self.after):
            return []
        if _VALUE.match(self.after):
            return []
        named = [column for column, subject in subjects.items() if self.is_about(subject)]
        if not named:
            general = "|".join(filter(None, [_ANY, _KINDS.get(self.unit.dimension or Dimension.RATE)]))
            lead = re.fullmatch(rf"(?s:.*[.;:] ?)?{_FILLER}(?:{general}){_FILLER}", self.before)
            return list(subjects) if lead and len(subjects) == 1 and self._is_no_value() else []
        one = "|".join(subjects[column] for column in named)
        run = re.search(rf"\b(?:{one})(?: (?:and|&) (?:{one}))*(?: (?:{_ANY}))?{_FILLER}$", self.before)
        whole = run and all(re.search(rf"\b(?:{subjects[column]})\b", run[0]) for column in named)
        return named if whole and self._is_no_value() else []

    def _is_no_value(self) -> bool:
        """In "failure rate: 1e-9 /h", the figure may be a target. In "MTBF min", the word may be a bound."""
        if self.written[0].isdigit() or self.written.casefold() == "min":
            return self.is_set_off
        return True


def mentions(cells: str) -> Iterator[Mention]:
    """The units that a row, with ; between its cells, may give to other rows. Those of its own numbers are not."""
    text = " ".join(scales.lowered(cells).split())
    found = list(_units(text))
    ends, starts = [0, *(end for _, end, _ in found)], [*(start for start, _, _ in found[1:]), len(text)]
    for (start, end, unit), last, following in zip(found, ends, starts, strict=False):
        before, after = text[max(last, start - _NEAR) : start], text[end : min(following, end + _NEAR)]
        mention = Mention(text[start:end], unit, before.casefold(), after.casefold())
        follows_a_unit = last and not before.strip()
        if not follows_a_unit and _gives_a_unit(mention):
            yield mention


def _units(text: str) -> Iterator[tuple[int, int, scales.Unit]]:
    """Each run of tokens that spells a unit, as long as it can be."""
    tokens, done = list(_TOKEN.finditer(text)), 0
    for index, first in enumerate(tokens):
        if first.start() < done or first[0].casefold() in ("in", "failure", "failures", "units"):
            continue
        for last in reversed(tokens[index : index + _LONGEST]):
            if last[0] != "." and (unit := scales.unit(text[first.start() : last.end()])):
                yield first.start(), (done := last.end()), unit
                break


def _gives_a_unit(mention: Mention) -> bool:
    written, before = mention.written, mention.before
    on_failures = bool(_ON_FAILURES.search(before))
    if before[-1:].isalpha():  # as in failures/y
        return on_failures and written[0] in "/*"
    if re.search(r"(?:\d ?|\w[-_])$", before) and not (on_failures and _SCALED.search(written) and _is_a_label(before)):
        return False
    follows_at_once = bool(re.search(rf"{_ON_FAILURES.pattern}{_FILLER}$", before))
    if written[0].isdigit() and not mention.is_set_off:
        return bool(re.search(r"\b(?:per|pro|par|por|je) ?$", before) or re.search(r"(?:rates|values) ?$", before))
    if _SCALED.search(written):
        return True
    if not on_failures and _VALUE.match(mention.after):
        return False
    if len(written) == 1 and written != "%":  # it could be anything, such as a revision
        return follows_at_once and mention.is_set_off
    if mention.unit.dimension is Dimension.RATE and written.casefold() != "fit":
        return on_failures or mention.is_set_off
    return mention.is_set_off or (follows_at_once and not re.match(r" ?\d", mention.after))


def _is_a_label(before: str) -> bool:
    """Whether the number that ends `before` is no rate, as in "failure rates of 2019 per million hours"."""
    return (
        re.search(r"(?:\b(?:19|20)\d\d|[a-z]-?\d+(?<!e-\d)(?<!e\d)|\b(?:ata|table|issue|rev) \d+) $", before)
        is not None
    )
