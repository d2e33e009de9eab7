"""Where the reader is in a system: a trail of places from the whole down to a condition, a block or a component."""

from collections import deque
from collections.abc import Iterator
from typing import Literal, NamedTuple

from graphmodel.errors import ModelError
from graphmodel.model.system import System

Kind = Literal["condition", "block", "component"]
KINDS: tuple[Kind, ...] = ("condition", "block", "component")


class Place(NamedTuple):
    kind: Kind
    name: str

    @property
    def path(self) -> str:
        """Of its results."""
        return f"{self.kind}s.{self.name}"


def names(system: System) -> dict[Kind, list[str]]:
    return {"condition": list(system.conditions), "block": list(system.blocks), "component": list(system.components)}


def exists(system: System, place: Place) -> bool:
    return place.name in getattr(system, f"{place.kind}s")


def named(system: System, name: str) -> Place | None:
    """The component or block that a member or an event is, or is a mode of."""
    kinds: tuple[Kind, ...] = ("component", "block")
    found = (Place(kind, each) for each in (name, name.rpartition(".")[0]) for kind in kinds)
    return next((place for place in found if exists(system, place)), None)


def members(system: System, place: Place | None) -> list[str]:
    """Those of the whole are the top blocks, and the components in no block."""
    if place is None:
        return [name for name in (*system.blocks, *system.components) if name not in system.used]
    return list(system.conditions[place.name].members if place.kind == "condition" else system.members(place.name))


def inside(system: System, place: Place | None) -> list[str]:
    return system.inside(*members(system, place))


def trail(system: System, asked: object) -> list[Place]:
    """The way to the last place of `asked`, by as many of the others as lead there.

    Places that an edit has removed are left out. Where the way to a block skips one with a `level`, that is put in.
    """
    found: list[Place] = []
    for place in (each for each in _read(asked) if exists(system, each)):
        while found and (place.kind == "condition" or place.name not in inside(system, found[-1])):
            found.pop()
        if place.kind == "block":
            between = way(system, found[-1] if found else None, place.name)
            found += [each for each in between if system.blocks[each.name].level]
        found.append(place)
    return found


def way(system: System, start: Place | None, goal: str) -> list[Place]:
    """The blocks on a shortest way down from `start` to `goal`, which it holds. Neither is among them."""
    above: dict[str, str | None] = dict.fromkeys(map(system.owner, members(system, start)))
    waiting = deque(above)
    while goal not in above:
        block = waiting.popleft()
        for member in map(system.owner, system.members(block)):
            if member not in above:
                above[member] = block
                waiting.append(member)
    blocks, here = [], above[goal]
    while here is not None:
        blocks.append(Place("block", here))
        here = above[here]
    return blocks[::-1]


def _read(asked: object) -> Iterator[Place]:
    for each in asked if isinstance(asked, list) else [asked]:
        if not (isinstance(each, list | tuple) and len(each) == 2 and each[0] in KINDS and isinstance(each[1], str)):
            raise ModelError("'trail' must be a list of pairs: condition, block or component, and a name.")
        yield Place(*each)
