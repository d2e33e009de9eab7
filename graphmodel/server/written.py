"""Where each value stands in the text of a model, or where it would be written."""

from typing import NamedTuple

import yaml

from graphmodel.model.document import Path

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Written(NamedTuple):
    value: str
    start: int  # in characters, with any quotes
    end: int


class Gap(NamedTuple):
    """A value that is not written goes in at `start`, within the keys `steps`, and between `lead` and `trail`."""

    start: int
    steps: Path
    lead: str
    trail: str


class Places:
    def __init__(self, text: str) -> None:
        self._text = text
        self._nodes: dict[Path, yaml.Node | None] = {}  # None for an alias, whose value is written at its anchor
        self._shared: set[int] = set()
        try:
            root = yaml.compose(text, _Loader)
        except yaml.YAMLError:
            return
        seen: set[int] = set()
        waiting: list[tuple[Path, yaml.Node]] = [((), root)] if root else []
        while waiting:
            path, node = waiting.pop()
            if id(node) in seen:
                self._nodes[path] = None
                self._shared.add(id(node))
                continue
            seen.add(id(node))
            self._nodes[path] = node
            if isinstance(node, yaml.MappingNode):
                waiting += [((*path, str(key.value)), value) for key, value in reversed(node.value)]
            elif isinstance(node, yaml.SequenceNode) and str(path[-1:] and path[-1]).rpartition(".")[2] == "check":
                waiting += reversed([((*path, i), tier) for i, tier in enumerate(node.value)])

    def __contains__(self, path: Path) -> bool:
        return path in self._nodes

    def keys(self, path: Path) -> list[str]:
        node = self._nodes.get(path)
        return [str(key.value) for key, _ in node.value] if isinstance(node, yaml.MappingNode) else []

    def values(self) -> dict[Path, Written]:
        return {path: found for path in self._nodes if path and (found := self.written(path))}

    def written(self, path: Path) -> Written | None:
        """None unless the text holds just this value there: rewriting any other place would change another model."""
        if not isinstance(node := self._nodes.get(path), yaml.ScalarNode) or not node.value:
            return None
        text, quote, end = self._text, node.style or "", node.end_mark.index
        start = end - len(source := f"{quote}{node.value}{quote}")
        is_half = text[end : end + 1] == "," and text[end + 1 : end + 2].isdigit()  # of `0,5` within braces
        return Written(node.value, start, end) if text[start:end] == source and not is_half else None

    def gap(self, path: Path) -> Gap | None:
        """None if `path` is written, or if a new key there would also change what an alias or a merge stands for."""
        held = [path[:n] for n in range(len(path) + 1) if path[:n] in self._nodes]
        if not held or held[-1] == path:
            return None
        node, steps = self._nodes[held[-1]], path[len(held[-1]) :]
        is_shared = any(id(self._nodes[each]) in self._shared or (*each, "<<") in self._nodes for each in held)
        if node is None or is_shared or not all(isinstance(step, str) for step in steps):
            return None
        start, end = node.start_mark.index, node.end_mark.index
        if start == end and self._text[start - 1] == ":":  # a key with nothing after it
            return Gap(start, steps, " {", "}")
        if not isinstance(node, yaml.MappingNode):
            return None
        if not node.value:
            return Gap(end - 1, steps, "", "")
        if not node.flow_style:
            keys = [key for key, _ in node.value]
            before = next((key for key in keys if key.value == "blocks"), keys[0]) if not held[-1] else keys[-1]
            if self._text[before.start_mark.index - before.start_mark.column : before.start_mark.index].strip():
                return None
            return Gap(before.start_mark.index, steps, "", "\n" + " " * before.start_mark.column)
        inside = self._text[start : end - 1].rstrip()
        if "#" in inside or inside.endswith(","):
            return Gap(node.value[0][0].start_mark.index, steps, "", ", ")
        return Gap(start + len(inside), steps, ", ", "")
