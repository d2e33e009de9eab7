"""A state's name that is mistyped in one place makes a new state, which nothing enters or nothing leaves."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from graphmodel.errors import slips
from graphmodel.model.transitions import Transitions, reached
from graphmodel.notes import Notes

_MOST_WARNINGS = 10
_MOST_SPELT, _LONGEST_SPELT = 100, 60  # names whose spelling is tried, and their length: each takes many look-ups
_FAMILY = 4  # more names than this that are alike were made so on purpose
_NO_DIGITS = bytes(byte for byte in range(1, 256) if not chr(byte).isascii() or not chr(byte).isdigit())
_GAPS = b" \t\r\n_-"
_GAP = re.compile(r"(?<=[^\W_])(?:[\s_-]+(?=[^\W\d_])|(?<!\d)[\s_]+(?=\d))")  # but for those of `1_11` and `x-1`
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|[^\s_-]")
_PADDING = re.compile(r"0(?<![\d.]0)0*(?=\d)")  # as in `S01`
_POINT_ZERO = re.compile(r"\.(?<=\d\.)0+(?![\d.])")
_ALIEN = "АВЕКМНОРСТУХІЈЅавекмнорстухіјѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧο"  # Cyrillic and Greek letters that look like these:
_LATIN = str.maketrans(_ALIEN, "ABEKMHOPCTYXIJSabekmhopctyxijsABEZHIKMNOPTYXo")
_LOOKS_LATIN = re.compile(rf"\0[\x01-\x7f]*+[{_ALIEN}][\x01-\x7f{_ALIEN}]*+(?=\0|\Z)")
_VOWEL_OR_DOUBLE = re.compile(r"[aeiouy]|(.)(?=\1)")
_LONG_WORD, _MOST_COMPARED = 8, 50  # letters of a word that may hold two slips; names that it is compared with
_SERIES = ("abcd", "lr", "xyz")  # last letters that tell like things apart


def warn_of_slips(notes: Notes, transitions: Transitions, start: object, down: Iterable[object] | None) -> None:
    """`down` is None for a process."""
    states = transitions.states
    first = 0 if start is None else states.find(str(start))
    if states.numbered or first is None:
        return
    moves = (transitions.weight > 0) & (transitions.source != transitions.target)
    source, target = transitions.source[moves], transitions.target[moves]
    is_down, unreached = np.zeros(len(states), dtype=bool), ~reached(len(states), source, target, [first])
    is_down[[states.index(str(name)) for name in down or ()]] = True
    is_odd = unreached | ((np.bincount(source, minlength=len(states)) == 0) & ~is_down)
    may_be_start = not (target == first).any()
    if not is_odd.any() and not may_be_start:
        return
    # A slip is seldom made twice, so those with the fewest arcs are the likeliest.
    arcs = np.bincount(np.concatenate([transitions.source, transitions.target]), minlength=len(states))
    odd = np.flatnonzero(is_odd)
    odd = odd[np.lexsort((-odd, arcs[odd]))].tolist()

    def leads(here: int, there: int) -> bool:
        return bool(((source == here) & (target == there)).any())

    names = _Names(list(states), odd, first, leads)
    pairs: dict[frozenset[int], tuple[int, int]] = {}
    for pair in islice(names.slips(), _MOST_WARNINGS):
        pairs.setdefault(frozenset(pair), pair)
    if may_be_start and (twin := names.twin(first)) is not None and not is_down[twin] and not leads(first, twin):
        pairs.setdefault(frozenset((first, twin)), (first, twin))
    for state, other in pairs.values():
        fault = "is an end" if down is None else "is never left and is not down"
        fault = "cannot be reached" if unreached[state] else fault if is_odd[state] else "is never entered again"
        text = f"The state '{states[state]}' {fault}, and its name is close to '{states[other]}'."
        if alien := [each for each in _ALIEN if (each in states[state]) != (each in states[other])]:
            is_mixed = states[state].isascii() or states[other].isascii()
            text += f" One has a {unicodedata.name(alien[0]).lower()}." * is_mixed
        notes.warn("state_slip", f"transitions.{states[state]}", f"{text} If they are one state, spell them alike.")


class _Names:
    """The names that could be a slip for an odd state's, or for the start's: those with the same digits."""

    def __init__(self, names: list[str], odd: list[int], start: int, leads: Callable[[int, int], bool]) -> None:
        self._written, self._is_odd, self._leads = names, set(odd), leads
        if (written := "\0".join(names)).count("\0") >= len(names):
            written = "\0".join(name.replace("\0", "") for name in names)
        text = _as_read(written, is_even=len(set(map(len, names))) == 1)
        self._names = names = names if text == written else text.split("\0")
        lowered = text.casefold().encode(errors="replace")
        digits, bare = (lowered.translate(None, dropped).split(b"\0") for dropped in (_NO_DIGITS, _GAPS))
        by_digits, by_letters = Counter(digits), Counter(bare)
        self._spelt = list(islice((state for state in odd if by_digits[digits[state]] > 1), _MOST_SPELT))
        self._odd = list(dict.fromkeys([*self._spelt, *(state for state in odd if by_letters[bare[state]] > 1)]))
        wanted, twins = {digits[state] for state in self._spelt}, {bare[state] for state in (*self._odd, start)}
        self._alike: dict[str, list[int]] = defaultdict(list)
        for state in (state for state, each in enumerate(digits) if each in wanted or bare[state] in twins):
            self._alike[_folded(names[state])].append(state)

    def slips(self) -> Iterator[tuple[int, int]]:
        letters = sorted(filter(str.isalpha, set("".join(self._alike))))[:_LONGEST_SPELT] if self._odd else []
        for rank, state in enumerate(self._odd):
            other = self.twin(state)
            if other is None and rank < len(self._spelt) and len(self._names[state]) <= _LONGEST_SPELT:
                other = self._misspelt(state, letters)
            if other is not None:
                yield state, other

    def twin(self, state: int) -> int | None:
        """The state whose name differs only in case or spacing, unless that is how these states are told apart."""
        folded = _folded(self._names[state])
        group = self._alike[folded]
        if len(group) < 2 or len(group) > _FAMILY:
            return None
        sound = [each for each in group if each not in self._is_odd]
        spellings = {_GAP.sub("", self._names[each].strip()) for each in group}
        is_code = len(spellings) > 2 and any(name[:1].islower() and not name.islower() for name in spellings)  # aB
        is_letter = len(spellings) > 1 and sum(map(str.isalpha, folded)) == len(folded) == 1  # A works, a has failed
        if is_code or is_letter or len(set(sound) - {state}) > 1:
            return None
        other = next(each for each in (*sound, *group) if each != state)
        fewer, more = sorted((state, other), key=lambda each: self._written[each].count("0"))
        has_more = self._written[fewer].count("0") < self._written[more].count("0")
        return None if has_more and self._leads(fewer, more) else other  # in `S01`, unit 0 has failed as well

    def _misspelt(self, state: int, letters: list[str]) -> int | None:
        """The state whose name is one letter away. Several such are a family, and no slip."""
        name = self._names[state]
        folded = _folded(name)
        near = [each for edit in _edits(folded, letters) - {folded} for each in self._alike.get(edit, ())]
        if len(near) > _FAMILY:
            return None
        near = [each for each in near if _is_misspelt(name, self._names[each], self._leads(each, state))]
        near = near or self._sounding_like(name)
        sound = [each for each in near if each not in self._is_odd]
        return (sound or near)[0] if len(sound or near) == 1 else None

    def _sounding_like(self, name: str) -> list[int]:
        """The states whose names differ in two vowels or doubled letters of one long word."""
        if all(len(word) < _LONG_WORD for word in _WORD.findall(name)):
            return []
        folded = _folded(name)
        others = self._by_ends.get(folded[:2] + folded[-1], [])
        near = [each for other in others for each in self._alike[other]] if len(others) <= _MOST_COMPARED else []
        return [each for each in near if _sounds_alike(name, self._names[each])]

    @cached_property
    def _by_ends(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for folded in self._alike:
            found[folded[:2] + folded[-1:]].append(folded)
        return found


def _as_read(names: str, *, is_even: bool = False) -> str:
    """Names, with NUL between them, in Latin letters if they look so, and with no zeros that leave a number as it is.

    `is_even` if they are all of one length, so that their zeros are meant.

    >>> _as_read("S01\\x001.0\\x001.05\\x00S20").split("\\x00")
    ['S1', '1', '1.05', 'S20']
    """
    if not names.isascii():
        names = _LOOKS_LATIN.sub(lambda name: name[0].translate(_LATIN), f"\0{names}")[1:]
    are_bits = not any(digit in names for digit in "23456789") and "10" in names and "11" in names
    return _POINT_ZERO.sub("", names if are_bits or is_even else _PADDING.sub("", names))


def _folded(name: str) -> str:
    return (name if name.isalnum() else _GAP.sub("", name.strip())).casefold()


def _edits(word: str, letters: list[str]) -> set[str]:
    """With one letter dropped, added, changed, or swapped with the next."""
    found = set()
    for at in range(len(word) + 1):
        left, right = word[:at], word[at:]
        found |= {left + right[1:], left + right[1:2] + right[:1] + right[2:]}
        found |= {left + letter + rest for letter in letters for rest in (right, right[1:])}
    return found


def _differing_words(name: str, other: str) -> list[str]:
    """The one word in which two names differ, the shorter spelling first. Empty if they differ otherwise."""
    ours, theirs = ([word.casefold() for word in _WORD.findall(each)] for each in (name, other))
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1 or not "".join(differing[0]).isalpha():
        return []
    return sorted(differing[0], key=len)


def _sounds_alike(name: str, other: str) -> bool:
    """As `maintainance` and `maintenance` do, but not `retested` and `rejected`."""
    if not (words := _differing_words(name, other)) or len(words[0]) < _LONG_WORD or len(set(words[0])) < 5:
        return False
    short, long = words
    has_same_consonants = _VOWEL_OR_DOUBLE.sub("", short) == _VOWEL_OR_DOUBLE.sub("", long)
    return has_same_consonants and (short[0], short[-1]) == (long[0], long[-1]) and bool(slips(long, [short]))


def _is_misspelt(name: str, other: str, follows: bool) -> bool:
    """Whether names that are one letter apart differ within a word, and not as `pump_a` and `pump_b` do.

    `follows` if the other state leads to this one, as `send` does to `sent`.
    """
    if not (words := _differing_words(name, other)):
        return False
    short, long = words
    at = next((at for at, letter in enumerate(short) if letter != long[at]), len(short))
    if len(long) > len(short) and at and long[at] == long[at - 1]:  # a letter is doubled
        return len(set(short)) == len(short) > 1 or len(set(short)) > 2
    if len(long) < 4 or len(set(long)) < 3 or re.fullmatch("a?b?c?d?e?f?g?h?", long):  # a code, such as UUDU or ABD
        return sorted(short) == sorted(long) and "up" in (short, long)
    if at == len(long) - 1:
        is_series = len(short) == len(long) and any(short[-1] in each and long[-1] in each for each in _SERIES)
        return not (follows or is_series)
    return at > 0 or sorted(short) == sorted(long)  # `done` is not `gone`
