"""Which part of a model is drawn, and for a system, a tree of limited size that shows that part."""

from dataclasses import dataclass, field
from numbers import Integral

from graphmodel.errors import ModelError, listing, suggest
from graphmodel.model.blocks import Block
from graphmodel.model.system import System
from graphmodel.views.pictures.text import counted


@dataclass(frozen=True)
class Framing:
    of: str | None = None  # the block or condition to start from; default: every block that no other uses
    depth: int | None = None  # how many levels of blocks are opened; default: as many as stay readable
    in_python: bool = False  # whether advice names arguments, in place of command-line flags

    def __post_init__(self) -> None:
        whole = isinstance(self.depth, Integral) and not isinstance(self.depth, bool)
        if self.depth is not None and not (whole and self.depth >= 1):
            raise ModelError(f"the depth is {self.depth!r}. Use a whole number, 1 or more.")

    def option(self, name: str, value: str = "") -> str:
        """`of` or `depth`, as the reader would write it."""
        if self.in_python:
            return f"{name}={value!r}" if value else f"{name}="
        return f"--{name} {value}".rstrip()

    def refuse_depth(self, what: str) -> None:
        if self.depth is not None:
            raise ModelError(f"'depth' opens levels of blocks, and {what} has none. Leave it out.")

    def require_whole(self, kind: str) -> None:
        """Refuse both options, for a kind of model that has no blocks."""
        for option, value in (("of", self.of), ("depth", self.depth)):
            if value is not None:
                raise ModelError(f"'{option}' chooses among blocks, and a {kind} model has none. Leave it out.")


WIDEST, KEPT = 20, 10  # a gate with more than WIDEST members shows KEPT of them
READABLE_DEPTH = 8
MOST_DEPTH, MOST_BOXES = 40, 600  # even on request. This is what makes it safe to recurse over an outline.
MOST_EDGES = 200


@dataclass(eq=False)
class Item:
    """One appearance of a component or a block."""

    name: str
    members: list["Item"] = field(default_factory=list)  # none unless it is a block, and opened
    more: int = 0  # members that are left out
    repeated: bool = False  # a block that is opened at another of its appearances
    phase: str | None = None  # for a member of a condition by phase


def condition_named(system: System, name: str | None) -> str | None:
    """A block of the same name comes first. `conditions.NAME` then names the condition."""
    if name is None or name in system.blocks:
        return None
    return next((each for each in (name, name.removeprefix("conditions.")) if each in system.conditions), None)


def block_named(system: System, name: str) -> str:
    """A condition stands for its block, if it has just one."""
    if condition := condition_named(system, name):
        name, *others = system.conditions[condition].members
        if others:
            raise ModelError(f"'{condition}' has a member for each phase. Name one block: {listing([name, *others])}.")
    if name not in system.blocks:
        what = "is a component, not a block" if name in system.components else "is not a block"
        raise ModelError(f"'{name}' {what}. {suggest(name, [*system.blocks, *system.conditions])}")
    return name


class Outline:
    """Each block is opened once, where it is nearest the top, so reuse cannot multiply the picture."""

    def __init__(self, system: System, framing: Framing, readable: int, whole_networks: bool) -> None:
        self._system, self._whole_networks = system, whole_networks
        self.notes: list[str] = []
        self.condition = condition_named(system, framing.of)  # if there is one, the roots are its members
        self.roots = self._members(self.condition) if self.condition else list(map(Item, self._root_names(framing.of)))
        if framing.of in system.conditions and not self.condition:
            remedy = framing.option("of", f"conditions.{framing.of}")
            self.notes.append(f"This is the block '{framing.of}', with its figures. For the condition, give {remedy}.")
        self.items = list(self.roots)
        self._opened: set[str] = set()
        if framing.depth is None:
            depth = self._open(READABLE_DEPTH, readable)
        else:
            depth = self._open(min(framing.depth, MOST_DEPTH), MOST_BOXES)
        for item in self.items:
            item.repeated = not item.members and item.name in self._opened
        self._note_folds(depth, framing)

    def _members(self, condition: str) -> list[Item]:
        """In the order of the flight."""
        when, flight = self._system.conditions[condition].when, self._system.flight
        if isinstance(when, str):
            return [Item(when)]
        assert flight
        return [Item(when[phase], phase=phase) for phase in flight.phases or () if phase in when]

    def _root_names(self, of: str | None) -> list[str]:
        system = self._system
        if of is not None:
            return [block_named(system, of)]
        names = system.tops() or list(system.components)
        if len(names) > WIDEST:
            what = "top block" if system.blocks else "component"
            self.notes.append(f"Not drawn: {counted(len(names) - KEPT, 'more ' + what)}, from '{names[KEPT]}' on.")
        return names[:KEPT] if len(names) > WIDEST else names

    def _open(self, most_depth: int, most_boxes: int) -> int:
        """Open one whole level after another while they fit, and give their number."""
        level = self.roots
        for depth in range(most_depth):
            first = {item.name: item for item in reversed(level)}
            shown = {name: self._shown(name) for name in reversed(first) if name not in self._opened}
            if depth and len(self.items) + sum(map(len, shown.values())) > most_boxes:
                return depth
            level = []
            for name, members in shown.items():
                if members:
                    item = first[name]
                    item.members = [Item(member) for member in members]
                    item.more = max(0, len(self._system.members(name)) - len(members))
                    level += item.members
                    self._opened.add(name)
            self.items += level
        return most_depth

    def _shown(self, name: str) -> tuple[str, ...]:
        block = self._system.blocks.get(name)
        if block is None or self._is_too_large(block):
            return ()
        if block.network and self._whole_networks:
            nodes = dict.fromkeys(node for edge in block.network.edges for node in edge[:2])
            return (*nodes, *(edge[2] for edge in block.network.edges if len(edge) > 2))
        return block.members[:KEPT] if len(block.members) > WIDEST else block.members

    def _is_too_large(self, block: Block) -> bool:
        return self._whole_networks and block.network is not None and len(block.network.edges) > MOST_EDGES

    def _note_folds(self, depth: int, framing: Framing) -> None:
        blocks = self._system.blocks
        closed = dict.fromkeys(i.name for i in self.items if i.name in blocks and i.name not in self._opened)
        closed = {name: None for name in closed if blocks[name].members}
        if large := [name for name in closed if self._is_too_large(blocks[name])]:
            self.notes.append(f"Folded, as a network of more than {MOST_EDGES} edges: {listing(large, 3)}.")
        if deep := [name for name in closed if name not in large]:
            capped = framing.depth is not None and depth < framing.depth
            reason = ", the most that one picture holds" if capped else ""
            remedy = framing.option("of", "BLOCK") if framing.in_python else "draw --of BLOCK"
            remedy += f" or a greater {framing.option('depth')}" * (not capped)
            self.notes.append(f"Folded at depth {depth}{reason}: {listing(deep, 3)}. Open with {remedy}.")
        modes = dict.fromkeys(item.name for item in self.items if item.name in self._system.modes_named)
        if of_blocks := [name for name in modes if self._system.owner(name) in blocks]:
            remedy = f"{framing.option('of', self._system.owner(of_blocks[0]))} shows the logic"
            self.notes.append(f"Folded, as one mode of a block: {listing(of_blocks, 3)}; {remedy}.")
        if wide := [item.name for item in self.items if item.more]:
            self.notes.append(f"Only the first {KEPT} members are drawn of {listing(wide, 3)}. Results count all.")
