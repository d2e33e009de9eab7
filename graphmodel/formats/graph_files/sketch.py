"""A graph as a file has it: attributes not yet understood, everything in the order written and with its line."""

import difflib
import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import BaseModel

from graphmodel import limits
from graphmodel.errors import Mistake, Mistakes, ModelError, listing, suggest
from graphmodel.formats import yaml_file
from graphmodel.formats.tree import parse_json, size_of
from graphmodel.model.components import Component
from graphmodel.model.fields import Described
from graphmodel.model.model import KINDS, Kind, form_of
from graphmodel.model.process import State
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


WEIGHTS = {"process": "probability", "markov": "rate"}

_GRAPHVIZ = """
    _background _draw_ _ldraw_ _hdraw_ _tdraw_ _hldraw_ _tldraw_ area arrowhead arrowsize arrowtail bb beautify bgcolor
    center charset class cluster clusterrank color colorscheme comment compound concentrate constraint Damping decorate
    defaultdist dim dimen dir diredgeconstraints distortion dpi edgehref edgetarget edgetooltip edgeURL epsilon esep
    fillcolor fixedsize fontcolor fontname fontnames fontpath fontsize forcelabels gradientangle group head_lp headclip
    headhref headlabel headport headtarget headtooltip headURL height href id image imagepath imagepos imagescale
    inputscale K label label_scheme labelangle labeldistance labelfloat labelfontcolor labelfontname labelfontsize
    labelhref labeljust labelloc labeltarget labeltooltip labelURL landscape layer layerlistsep layers layerselect
    layersep layout len levels levelsgap lhead lheight linelength lp ltail lwidth margin maxiter mclimit mindist minlen
    mode model newrank nodesep nojustify normalize notranslate nslimit nslimit1 oneblock ordering orientation
    outputorder overlap overlap_scaling overlap_shrink pack packmode pad page pagedir pencolor penwidth peripheries pin
    pos quadtree quantum radius rank rankdir ranksep ratio rects regular remincross repulsiveforce resolution root
    rotate rotation samehead sametail samplepoints scale searchsize sep shape shapefile showboxes sides size skew
    smoothing sortv splines style stylesheet tail_lp tailclip tailhref taillabel tailport tailtarget tailtooltip tailURL
    target TBbalance tooltip truecolor URL vertices viewport voro_margin weight width xdotversion xlabel xlp z
"""
_EDITORS = "x y r g b key url description Description edgeid edgelabel node_default edge_default"
_DRAWING = frozenset(_GRAPHVIZ.split() + _EDITORS.split())
_ELSEWHERE = ("mode", "levels", "target", "K")  # on the node of a system, these are likelier a slip than drawing
_TEXT = ("kind", "name", "about", "source", "start", "like", "level", "mode", "use", "block", "parts")
_BLOCK = ("gate", "k", "level", "network", "switch_failure", "use", "set", "share", "block")


def is_drawing(key: str) -> bool:
    return key in _DRAWING


def _keys_of(schema: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in schema.model_fields.items()]


@cache
def _known(kind: Kind) -> tuple[list[str], ...]:
    """The keys of the graph, of a node and of an edge."""
    top = _keys_of(form_of(kind).schema)
    if kind == "system":
        return top, [*_keys_of(Component), *_BLOCK, "order"], ["mode", "order"]
    return top, _keys_of(State if kind == "process" else Described), [WEIGHTS.get(kind, "rate")]


def keep_meant(sketch: Sketch, kind: Kind) -> None:
    """Leave only the model's keys, with nested values unpacked."""
    known, unused = _known(kind), dict[str, None]()
    for item in sketch.items():
        own = known[len(item.names)]
        for key in [key for key in item.keys if key not in own]:
            del item.keys[key]
            if is_drawing(key) and not (len(item.names) == 1 and key in _ELSEWHERE and kind == "system"):
                continue
            if sketch.foreign_keys and not _resembles_a_key(key):
                unused[key] = None
            else:
                sketch.refuse(item, f"'{key}' is not a key here, in a {kind} model. {suggest(key, own)}", key)
        item.keys = {key: _unpacked(sketch, item, key) for key in item.keys}
    if unused:
        text = f"These attributes are no keys of a model, and are not used: {listing(unused, 30)}."
        sketch.notes.add("unused", "", text)


@cache
def _resembles_a_key(key: str) -> bool:
    """As `mtr`, `MTBF (h)` or `check.every` do. To ignore one of those would change the results."""
    every: Collection[str] = {each for kind in KINDS for group in _known(kind) for each in group}
    words = re.findall(r"[^\W_]+", key.casefold())
    return any(word in every for word in words) or bool(difflib.get_close_matches("_".join(words), every, 1, 0.75))


def _unpacked(sketch: Sketch, item: Item, key: str) -> Any:
    value = item.keys[key]
    if not isinstance(value, str) or key in _TEXT:
        return value
    if not value.lstrip().startswith(("{", "[")):
        if key == "down":
            return [value] if value in sketch.nodes else [name.strip() for name in value.split(",")]
        return value.strip()
    try:
        return parse_json(value, sketch.file).value()
    except ModelError:
        pass  # by hand, YAML is easier to write: it needs no quotes inside the quotes
    try:
        return yaml_file.parse(value, sketch.file).value()
    except ModelError as error:
        sketch.refuse(item, f"'{key}' cannot be read: {error._mistakes[0].message}", key)
        return value
