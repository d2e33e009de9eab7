"""A block that `use`s another model: a fresh copy of that model, written into this one."""

from typing import Any

from graphmodel.errors import listing, suggest
from graphmodel.formats.reuse import sharing
from graphmodel.formats.reuse.renaming import Renaming
from graphmodel.formats.reuse.sheet import Sheet, position
from graphmodel.model.blocks import GATES
from graphmodel.model.document import Path, dotted
from graphmodel.model.edits import input_path, with_value
from graphmodel.model.model import Model
from graphmodel.model.system import System

SECTIONS = ("parameters", "components", "blocks", "common_causes")
_OWN_KEYS = ("use", "set", "share", "block")
_LEFT_BEHIND = ("conditions", "requirements", "repair_crews")


def add_copy(sheet: Sheet, block: str, model: Model) -> list[str]:
    """Returns the names that the copy shares, which this model must come to define."""
    entry, place, inner = sheet.section("blocks")[block], ("blocks", block), model._document
    if model.kind != "system":
        raise sheet.original.error((*place, "use"), f"names a {model.kind}, but only a system can be a block.")
    shared = sharing.shared_names(sheet, place, entry.get("share") or [], model)
    renaming, via = Renaming(model, block, shared), position(sheet.original, (*place, "use"))
    if gates := [key for key in entry if key in GATES]:
        raise sheet.original.error(place, f"has more than one gate: use and {gates[0]}. Put one in a block of its own.")
    needed = sharing.needed_entries(model._defined_as(System), shared)
    sharing.check_nothing_is_split(sheet, place, model._defined_as(System), shared)
    for key in SECTIONS:
        for name, written in (inner.data.get(key) or {}).items():
            if (key, name) in needed or (key == "parameters" and name not in shared):
                if (new := f"{block}/{name}") in sheet.section(key):
                    raise sheet.original.error((key, new), f"is also in the copy '{block}'. Change it there, by 'set'.")
                sheet.section(key)[new] = renaming.entry(written)
                sheet.credit((key, new), written, inner, (key, name), via)
    _apply_settings(sheet, place, entry.get("set") or {}, model, renaming)
    top = renaming.name(_top(sheet, place, entry.get("block"), model._defined_as(System)))
    sheet.section("blocks")[block] = {key: entry[key] for key in entry if key not in _OWN_KEYS} | {"series": [top]}
    sheet.notes.extend(inner.notes)
    if behind := [key for key in _LEFT_BEHIND if inner.data.get(key) and not sheet.data.get(key)]:
        sheet.notes.add(
            "not_copied",
            dotted(place),
            f"A copy of '{entry['use']}' does not bring its {listing(behind)}. State them in this model.",
        )
    return shared


def _apply_settings(sheet: Sheet, place: Path, settings: Any, model: Model, renaming: Renaming) -> None:
    """Their values are written in this model, so they keep its names."""
    if not isinstance(settings, dict):
        raise sheet.original.error((*place, "set"), "must be a mapping, written {parameter: value}.")
    for target, value in settings.items():
        try:
            key, *rest = input_path(model._document.data, target, value)
            if not rest or key not in SECTIONS:
                raise ValueError(f"it is not a parameter of the used model. {suggest(target, model.parameters)}")
            if (name := renaming.name(rest[0])) == rest[0] or name not in sheet.section(str(key)):
                raise ValueError("it is shared, or lies in a shared block. Change this model's own instead.")
        except ValueError as error:
            raise sheet.original.error((*place, "set", target), f"cannot be set: {error}") from None
        section = sheet.section(str(key))
        if key == "parameters" and rest[1:] == ["value"]:
            rest = rest[:1]  # the copy's range and uncertainty described its own value, not this one
        section[name] = with_value(section[name], tuple(rest[1:]), value)
        sheet.credit((key, name, *rest[1:]), value, sheet.original, (*place, "set", target))


def _top(sheet: Sheet, place: Path, chosen: Any, system: System) -> str:
    if chosen is not None:
        if str(chosen) not in system.blocks:
            advice = suggest(chosen, system.blocks)
            raise sheet.original.error((*place, "block"), f"'{chosen}' is not a block of the used model. {advice}")
        return str(chosen)
    if len(tops := system.tops() or list(system.components)) != 1:
        remedy = "Say which is meant, with 'block'." if system.blocks else "Put them in a block."
        raise sheet.original.error((*place, "use"), f"the used model has several tops: {listing(tops)}. {remedy}")
    return tops[0]
