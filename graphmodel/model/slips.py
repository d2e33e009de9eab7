"""A state's name that is mistyped in one place makes a new state, which nothing enters or nothing leaves."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from graphmodel.model.transitions import Transitions, reached
from graphmodel.notes import Notes

_MOST_WARNINGS = 10
_MOST_SPELT, _LONGEST_SPELT = 100, 60  # names whose spelling is tried, and their length: each takes many look-ups
_FAMILY = 4  # more names than this that are alike were made so on purpose
_NO_DIGITS = bytes(byte for byte in range(1, 256) if not chr(byte).isascii() or not chr(byte).isdigit())
_GAPS = b" \t\r\n_-"
_GAP = re.compile(r"(?<=[^\W_])(?:[\s_-]+(?=[^\W\d_])|(?<!\d)[\s_]+(?=\d))")  # but for those of `1_11` and `x-1`
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|[^\s_-]")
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
        notes.warn("state_slip", f"transitions.{states[state]}", f"{text} If they are one state, spell them alike.")


class _Names:
    """The names that could be a slip for an odd state's, or for the start's: those with the same digits."""

    def __init__(self, names: list[str], odd: list[int], start: int, leads: Callable[[int, int], bool]) -> None:
        self._names, self._is_odd, self._leads = names, set(odd), leads
        lowered = "\0".join(name.replace("\0", "") for name in names).casefold().encode(errors="replace")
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
        return next(each for each in (*sound, *group) if each != state)

    def _misspelt(self, state: int, letters: list[str]) -> int | None:
        """The state whose name is one letter away. Several such are a family, and no slip."""
        name = self._names[state]
        folded = _folded(name)
        near = [each for edit in _edits(folded, letters) - {folded} for each in self._alike.get(edit, ())]
        if len(near) > _FAMILY:
            return None
        near = [each for each in near if _is_misspelt(name, self._names[each], self._leads(each, state))]
        sound = [each for each in near if each not in self._is_odd]
        return (sound or near)[0] if len(sound or near) == 1 else None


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


def _is_misspelt(name: str, other: str, follows: bool) -> bool:
    """Whether names that are one letter apart differ within a word, and not as `pump_a` and `pump_b` do.

    `follows` if the other state leads to this one, as `send` does to `sent`.
    """
    ours, theirs = ([word.casefold() for word in _WORD.findall(each)] for each in (name, other))
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1 or not "".join(differing[0]).isalpha():
        return False
    short, long = sorted(differing[0], key=len)
    at = next((at for at, letter in enumerate(short) if letter != long[at]), len(short))
    if len(long) > len(short) and at and long[at] == long[at - 1]:  # a letter is doubled
        return len(set(short)) == len(short) > 1 or len(set(short)) > 2
    if len(long) < 4 or len(set(long)) < 3 or re.fullmatch("a?b?c?d?e?f?g?h?", long):  # a code, such as UUDU or ABD
        return sorted(short) == sorted(long) and "up" in (short, long)
    if at == len(long) - 1:
        is_series = len(short) == len(long) and any(short[-1] in each and long[-1] in each for each in _SERIES)
        return not (follows or is_series)
    return at > 0 or sorted(short) == sorted(long)  # `done` is not `gone`
