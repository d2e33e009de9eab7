"""A graph as a file has it: attributes not yet understood, everything in the order written and with its line."""

import json
from dataclasses import dataclass, field
from typing import Any

from graphmodel import limits
from graphmodel.errors import Mistake, Mistakes, ModelError
from graphmodel.formats.tree import size_of
from graphmodel.notes import Notes


@dataclass(slots=True)
class Item:
    """The graph itself, a node or an edge: it has no name, one or two."""

    names: tuple[str, ...] = ()
    keys: dict[str, Any] = field(default_factory=dict)
    line: int = 1
    key_lines: dict[str, int] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{('graph', 'node', 'edge')[len(self.names)]} {' -> '.join(map(repr, self.names))}".rstrip()


@dataclass
class Sketch:
    file: str
    graph: Item = field(default_factory=Item)
    nodes: dict[str, Item] = field(default_factory=dict)
    edges: list[Item] = field(default_factory=list)
    parallel_edges: bool = True
    foreign_keys: bool = False  # whether editors are known to add attributes of any name
    notes: Notes = field(default_factory=Notes)
    _mistakes: Mistakes = field(default_factory=Mistakes)
    _copied: int = 0

    def items(self) -> list[Item]:
        return [self.graph, *self.nodes.values(), *self.edges]

    def add_node(self, node: Item) -> None:
        first = self.nodes.setdefault(node.names[0], node)
        if first is not node:
            self.refuse(node, f"is given twice, first on line {first.line}. Remove or rename one.")

    def copy_of(self, keys: dict[str, Any], line: int) -> dict[str, Any]:
        """Attributes that are written once, for one more of the nodes or edges that take them."""
        self.count_copy(keys, line)
        return dict(keys)

    def count_copy(self, keys: dict[str, Any], line: int) -> None:
        self._copied += size_of(keys) - 1
        if self._copied > limits.COPIED_VALUES:
            limit = f"the limit of {limits.COPIED_VALUES:,} values"
            raise self.error(line, f"default and shared attributes come to more than {limit}. Use fewer.")

    def refuse(self, item: Item, message: str, key: str = "") -> None:
        self._mistakes.add(Mistake(f"{item}: {message}", self.file, item.key_lines.get(key, item.line)))

    def error(self, line: int, message: str) -> ModelError:
        return self._mistakes.error(Mistake(message, self.file, line))

    def stop_if_refused(self) -> None:
        self._mistakes.stop_if_any()


def as_text(value: Any) -> str:
    """A value for a format whose attributes are flat."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
