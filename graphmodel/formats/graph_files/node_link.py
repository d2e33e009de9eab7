"""The node-link JSON of networkx."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from graphmodel import files
from graphmodel.formats.graph_files import reading, writing
from graphmodel.formats.graph_files.sketch import Item, Sketch
from graphmodel.model.document import Document
from graphmodel.model.model import Model

_TOP = ("directed", "multigraph", "graph", "nodes", "edges", "links")


def document(tree: Document, settings: Mapping[str, Any]) -> Document:
    data = tree.data
    for key in data:
        if key not in _TOP:
            raise tree.error((key,), "is not a key of node-link JSON. The keys of the model go under 'graph'.")
    if data.get("directed") != "true":
        raise tree.error(("directed",), "must be true: the edges of a model have a direction.")
    if ("edges" in data) == ("links" in data):
        raise tree.error((), "node-link JSON needs its edges under exactly one of 'edges' and 'links'.")
    sketch = Sketch(tree.file, parallel_edges=data.get("multigraph") != "false")
    sketch.graph = _item(tree, ("graph",), data.get("graph") or {}, ())
    for node in _items(tree, "nodes", ("id",)):
        sketch.add_node(node)
    sketch.edges = list(_items(tree, "edges" if "edges" in data else "links", ("source", "target")))
    return reading.document(sketch, settings)


def _items(tree: Document, section: str, naming: tuple[str, ...]) -> Iterator[Item]:
    if not isinstance(tree.data[section], list):
        raise tree.error((section,), "must be a list.")
    return (_item(tree, (section, index), entry, naming) for index, entry in enumerate(tree.data[section]))


def _item(tree: Document, path: tuple[str | int, ...], entry: Any, naming: tuple[str, ...]) -> Item:
    if not isinstance(entry, dict):
        raise tree.error(path, "must be a mapping.")
    for key in naming:
        if not isinstance(entry.get(key), str):
            raise tree.error(path, f"an entry needs '{key}', as text or a number.")
    keys = {key: value for key, value in entry.items() if key not in naming}
    lines = {key: tree.lines[*path, key] for key in keys}
    return Item(tuple(entry[key] for key in naming), keys, tree.lines.get(path, 1), lines)


def write(model: Model, path: Path) -> files.Output:
    sketch = writing.sketch_of(model, path)
    parallel = len({edge.names for edge in sketch.edges}) < len(sketch.edges)
    nodes = [{"id": name} | node.keys for name, node in sketch.nodes.items()]
    edges = [{"source": edge.names[0], "target": edge.names[1]} | edge.keys for edge in sketch.edges]
    entries = ['"directed": true', f'"multigraph": {_json(parallel)}', f'"graph": {_json(sketch.graph.keys)}']
    for section, rows in (("nodes", nodes), ("edges", edges)):
        entries.append(f'"{section}": [' + ",".join(f"\n    {_json(row)}" for row in rows) + "\n  ]")
    return writing.output(sketch, "{\n  " + ",\n  ".join(entries) + "\n}\n")


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
