"""What a copy shares with the model that uses it, and what it then still needs of its own."""

from typing import Any

from graphmodel.errors import listing, suggest
from graphmodel.formats.reuse.sheet import Sheet
from graphmodel.model.document import Path, dotted
from graphmodel.model.model import Model
from graphmodel.model.system import System


def shared_names(sheet: Sheet, place: Path, written: Any, model: Model) -> list[str]:
    if not isinstance(written, list):
        raise sheet.original.error((*place, "share"), "must be a list, written [a, b].")
    known = dict.fromkeys([*model._defined_as(System).components, *model._defined_as(System).blocks, *model.parameters])
    for name in map(str, written):
        if name not in known:
            raise sheet.original.error((*place, "share"), f"'{name}' is not in the used model. {suggest(name, known)}")
    return list(map(str, written))


def needed_entries(system: System, shared: list[str]) -> set[tuple[str, str]]:
    """All but what only a shared block held, for which this model has its own."""
    waiting, seen = [name for name in (*system.components, *system.blocks) if name not in system.used], set()
    while waiting:
        if (name := waiting.pop()) in seen or name in shared:
            continue
        seen.add(name)
        waiting += map(system.owner, system.members(name))
        if component := system.components.get(name):
            waiting += [*filter(None, [component.like]), *map(system.owner, component.link or ())]
            waiting += system.common_causes[system.cause_of[name]].members if name in system.cause_of else ()
    groups = {("common_causes", system.cause_of[name]) for name in seen & system.cause_of.keys()}
    return groups | {("components" if name in system.components else "blocks", name) for name in seen}


def check_nothing_is_split(sheet: Sheet, place: Path, system: System, shared: list[str]) -> None:
    """A unit or a common cause that is partly this model's and partly the copy's would become two independent ones."""
    if not shared:
        return
    at, own = (*place, "share"), _held(system, [name for name in system.names() if name not in system.used], shared)
    below = {each for name in shared if name in system.blocks for each in system.inside(name)} - set(shared)
    if both := sorted(own & below - system.modes_named.keys()):
        message = f"{listing(both)} lies in a shared block, and the copy uses it elsewhere too. Share it as well."
        raise sheet.original.error(at, message)
    groups = sheet.section("common_causes").values() if system.common_causes else ()
    grouped = {str(member) for group in groups if isinstance(group, dict) for member in _listed(group.get("members"))}
    for name, group in system.common_causes.items():
        members = set(group.members)
        if members & below and not members <= below:
            raise sheet.original.error(
                at, f"the common cause '{name}' reaches into a shared block. Share its units instead."
            )
        if members <= set(shared) and not members <= grouped:
            raise sheet.original.error(
                at, f"all the members of the common cause '{name}' are shared. State it in this model."
            )
        if members <= below:
            sheet.notes.add(
                "not_copied",
                dotted(place),
                f"The common cause '{name}' lies in a shared block, so the copy '{place[1]}' does not bring it.",
            )


def _listed(written: Any) -> list[Any]:
    return written if isinstance(written, list) else []  # anything else is refused when the model is validated


def _held(system: System, tops: list[str], shared: list[str]) -> set[str]:
    """What the gates from `tops` down hold, short of anything shared."""
    waiting, seen = [name for name in tops if name not in system.modes_named], set[str]()
    while waiting:
        if (name := waiting.pop()) not in seen and name not in shared:
            seen.add(name)
            waiting += map(system.owner, system.members(name))
    return seen
