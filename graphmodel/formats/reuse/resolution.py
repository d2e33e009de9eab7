"""Finds every file that a model leads to, and writes each out after those that it needs."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path as File
from typing import Any, NamedTuple

from graphmodel import files, limits
from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.measures import HOURS, PER_HOUR
from graphmodel.analyses.solve import solve_strictly
from graphmodel.errors import ModelError, suggest
from graphmodel.formats import library
from graphmodel.formats.reuse import copies
from graphmodel.formats.reuse.copies import LONGEST_TRAIL, Sheet, position
from graphmodel.formats.tree import size_of
from graphmodel.model import ordering
from graphmodel.model.document import Document, Path, dotted
from graphmodel.model.model import Model


class _Link(NamedTuple):
    at: Path  # of the `use` or the `from`
    file: str  # the real path, so that two ways to one file are one


def resolved(document: Document, read: Callable[[File], Document]) -> Document:
    """`document` with all that it takes from other files written into it."""
    if "parts" not in document.data and not any(_references(document)):
        return document
    root = os.path.realpath(document.file) if document.file else ""
    documents, links, reached_by = {root: document}, dict[str, list[_Link]](), {root: ""}
    waiting = [root]
    while waiting:
        here = waiting.pop()
        try:
            documents[here] = _with_parts(documents[here])
            found = [(at, _find(documents[here], at, name)) for at, name in _references(documents[here])]
        except ModelError as error:
            raise _reached(error, reached_by[here]) from None
        links[here] = [_Link(at, os.path.realpath(file)) for at, file in found]
        for link, (_, file) in zip(links[here], found, strict=True):
            if link.file not in reached_by:
                reached_by[link.file] = (reached_by[here] + position(documents[here], link.at))[-LONGEST_TRAIL:]
                try:
                    documents[link.file] = read(file)
                except ModelError as error:
                    raise _reached(error, reached_by[link.file]) from None
                waiting.append(link.file)
    models: dict[str, Model] = {}
    for here in _in_order(documents, links, root)[:-1]:
        try:
            models[here] = Model(_written_out(documents[here], links[here], models))
        except ModelError as error:
            raise _reached(error, reached_by[here]) from None
    return _written_out(documents[root], links[root], models)


def _reached(error: ModelError, via: str) -> ModelError:
    """The same mistakes, each after the place that led to its file."""
    return type(error)(*(replace(mistake, place=via + mistake.place) for mistake in error._mistakes))


def _references(document: Document) -> Iterator[tuple[Path, Any]]:
    for section, key in (("parameters", "from"), ("blocks", "use")):
        entries = document.data.get(section)
        for name, entry in entries.items() if isinstance(entries, dict) else ():
            if isinstance(entry, dict) and key in entry:
                yield (section, name, key), entry[key]


def _find(document: Document, at: Path, name: Any, in_library: bool = True) -> File:
    """A file beside the model that names it, or else a library model."""
    if not isinstance(name, str | os.PathLike) or not name:
        raise document.error(at, "must be the name of a file" + " or of a library model" * in_library + ".")
    file = File(document.file).parent / str(name).replace("\\", "/")
    if not files.within_reach(file):
        raise document.error(at, f"'{name}' {files.OUTSIDE}")
    if files.exists(file):
        return file
    shelf = library.models() if in_library else {}
    if str(name) in shelf:
        return shelf[str(name)]
    advice = suggest(name, shelf) if shelf and not file.suffix else "A name counts from the folder of this model."
    raise document.error(at, f"there is no file '{file}'. {advice}")


def _in_order(documents: dict[str, Document], links: dict[str, list[_Link]], root: str) -> list[str]:
    """Refuses a circle, and copies that multiply too far, before any is made."""
    order, circles = ordering.dependencies_first({file: [link.file for link in each] for file, each in links.items()})
    for circle in circles:
        at = next(link.at for link in links[circle[-2]] if link.file == circle[-1])
        names = ordering.describe([File(file).name for file in circle])
        raise documents[circle[-2]].error(at, f"these models need each other in a circle: {names}. Break it.")
    for measure, most, what in ((len, limits.COPIES, "entries"), (size_of, limits.COPIED_VALUES, "values")):
        sizes, copied = dict[str, int](), 0
        for here in order:
            sections = (documents[here].data.get(key) for key in copies.SECTIONS if here != root)
            sizes[here] = sum(measure(section) for section in sections if isinstance(section, dict))
            for link in (link for link in links[here] if link.at[-1] == "use"):
                sizes[here], copied = sizes[here] + sizes[link.file], copied + sizes[link.file]
                if copied > most:
                    message = f"the copies come to more than the limit of {most:,} {what}. Use fewer."
                    raise documents[root].error(links[root][0].at[:1], message)
    return order


def _with_parts(document: Document) -> Document:
    if "parts" not in document.data:
        return document
    sheet = Sheet(document)
    file = _find(document, ("parts",), sheet.data.pop("parts"), in_library=False)
    try:
        from graphmodel.formats import parts

        table = parts.read(file)
    except ModelError as error:
        raise _reached(error, position(document, ("parts",))) from None
    rows, own = table.data["components"], sheet.section("components")
    for name, row in rows.items():
        sheet.credit(("components", name), row, table, ("components", name))
        for key in own[name] if isinstance(own.get(name), dict) else ():
            sheet.credit(("components", name, key), None, document, ("components", name, key))
    sheet.data["components"] = _merged(rows, own)
    sheet.notes.extend(table.notes)
    return sheet.document()


def _merged(row: Any, entry: Any) -> Any:
    """What the model's own entry says is added to the table's row, and wins."""
    if isinstance(row, dict) and isinstance(entry, dict):
        return row | {key: _merged(row[key], value) if key in row else value for key, value in entry.items()}
    return row if entry == "" else entry


def _written_out(document: Document, links: list[_Link], models: dict[str, Model]) -> Document:
    sheet, shared = Sheet(document), {}
    for (section, name, _), file in links:
        if section == "blocks":
            shared.update(dict.fromkeys(copies.add_copy(sheet, str(name), models[file]), name))
        else:
            _take_result(sheet, str(name), models[file])
    defined = dict.fromkeys(name for key in copies.SECTIONS[:3] for name in (sheet.data.get(key) or ()))
    for name, block in shared.items():
        if name not in defined:
            raise document.error(("blocks", block, "share"), f"'{name}' is not defined in this model. Define it here.")
    return sheet.document()


def _take_result(sheet: Sheet, name: str, model: Model) -> None:
    entry, place = dict(sheet.section("parameters")[name]), ("parameters", name)
    origin, path = entry.pop("from"), entry.pop("result", None)
    if not isinstance(path, str) or not path or "value" in entry:
        raise sheet.original.error(place, "needs 'result', the path of a result of that model, and no 'value'.")
    try:
        results = solve_strictly(analyse(model), [path])
    except ModelError as error:
        raise sheet.original.error((*place, "result"), f"in '{origin}', {error._mistakes[0].message}") from None
    rows = [row for row in results._rows() if row.path == path and type(row.value) in (int, float)]
    if not rows:
        raise sheet.original.error((*place, "result"), f"'{path}' is not a single number. Give the whole path of one.")
    unit = rows[0].measure.unit if rows[0].measure.unit in (HOURS, PER_HOUR) else ""
    source = "; ".join(filter(None, [str(entry.get("source") or ""), f"{path} of {origin}"]))
    sheet.section("parameters")[name] = entry | {"value": f"{rows[0].value!r} {unit}".strip(), "source": source}
    sheet.notes.extend(note._replace(path=dotted(place), text=f"In '{origin}': {note.text}") for note in results._notes)
