"""The entries of a used model, with every name in them changed to that of its copy."""

from collections.abc import Collection
from typing import Any

from graphmodel.model import quantities
from graphmodel.model.blocks import GATES
from graphmodel.model.expressions import Expression
from graphmodel.model.model import Model
from graphmodel.model.system import System

_NAMES = ("like", "link", "members", "of", "edges", "target", "junctions", *GATES)
_TEXT = ("about", "source", "level", "state", "by", "human", "external", "directed")


class Renaming:
    def __init__(self, model: Model, block: str, shared: Collection[str]) -> None:
        self._block, self._shared, self._parameters = block, shared, model.parameters
        self._modes = model._defined_as(System).modes_named

    def name(self, name: Any) -> str:
        if name in self._modes:
            return f"{self.name(self._modes[name][0])}.{self._modes[name][1]}"
        return str(name) if name in self._shared else f"{self._block}/{name}"

    def entry(self, written: Any, key: str = "", within: str = "") -> Any:
        """`written` is valid, so it is only a few levels deep. `key` holds it, and `within` holds that."""
        chosen_by_user = within in ("modes", "failure_rate")  # a mode or a phase may be called anything
        if isinstance(written, dict):
            return {each: self.entry(value, each, key) for each, value in written.items()}
        if isinstance(written, list):
            return [self.entry(each, key, within) for each in written]
        if not chosen_by_user and (key in _NAMES or (key, within) == ("source", "network")):
            return self.name(str(written))
        if not isinstance(written, str) or (not chosen_by_user and (key in _TEXT or key == "check")) or not written:
            return written
        parsed = quantities.parse(written, self._parameters)
        return parsed.renamed(self.name) if isinstance(parsed, Expression) else written
