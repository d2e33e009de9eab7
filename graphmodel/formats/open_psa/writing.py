"""A system as an Open-PSA file."""

from xml.etree.ElementTree import Element, indent, tostring

from graphmodel.errors import listing
from graphmodel.formats.open_psa import events, grammar, losses
from graphmodel.formats.open_psa.gates import GateWriter
from graphmodel.formats.open_psa.sheet import Sheet, add_label, identifier, nest
from graphmodel.model.common import keys_given
from graphmodel.model.components import LAWS
from graphmodel.model.model import Model
from graphmodel.model.system import System


def export(model: Model) -> tuple[bytes, list[str]]:
    """The file, and notes on all that it does not hold as the model does."""
    left_out = losses.check(model)
    system = model._defined_as(System)
    sheet = Sheet([*system.components, *system.blocks])
    groups = _add_events(sheet, system)
    writer = GateWriter(sheet, system, model._document)
    for name in system.blocks:
        writer.write(name)
    root = _root(system)
    root.append(nest("define-fault-tree", _gates_in_use(sheet), name=root.get("name", "system")))
    root.extend([*groups, nest("model-data", sheet.data)])
    indent(root)
    content = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
    return content.encode(), _notes(model, sheet) + left_out


def _add_events(sheet: Sheet, system: System) -> list[Element]:
    """Define every component, and return the common-cause groups that MEF can hold as such."""
    grouped = {member for group in system.common_causes.values() for member in group.members}
    for name, component in system.components.items():
        if name not in grouped:
            events.add_component(sheet, name, component)
    native = []
    for name, group in system.common_causes.items():
        if events.is_native(system, group):
            native.append(events.native_group(sheet, system, name))
        else:
            events.write_group_out(sheet, system, name)
    return native


def _root(system: System) -> Element:
    root = Element("opsa-mef", {"name": identifier(system.name)} if system.name else {})
    title = "" if root.get("name", "") == system.name else system.name
    add_label(root, ": ".join(filter(None, [title, system.about])))
    if system.mission_time is not None:
        time = Element("attribute", name=grammar.MISSION_TIME, value=repr(system.mission_time))
        root.append(nest("attributes", [time]))
    return root


def _gates_in_use(sheet: Sheet) -> list[Element]:
    """From the top down. A helper that nothing uses would be taken for a top event."""
    used, gates = set(sheet.ids.values()), []
    for gate in reversed(sheet.gates):
        if gate.get("name") in used:
            gates.append(gate)
            used.update(member.attrib["name"] for member in gate.iter("gate"))
    return gates


def _notes(model: Model, sheet: Sheet) -> list[str]:
    system = model._defined_as(System)
    native = [group for group in system.common_causes.values() if events.is_native(system, group)]
    lists = {
        "Names are changed to Open-PSA identifiers: {}.": [
            f"{name}' is '{new}" for name, new in sheet.ids.items() if name != new
        ],
        "Votes whose members share events are written as <and> and <or>, which SCRAM solves reliably: {}.": (
            sheet.spelt_out
        ),
        "Parameters are written as their values: {}.": list(model.parameters),
        "Networks are written as equivalent gates: {}.": [name for name, b in system.blocks.items() if b.network],
        "Modes are written as gates over extra events, where a block names them. The probabilities stay the same, "
        "but not the cut sets: {}.": [name for name, component in system.components.items() if component.modes],
        "Common causes are written as one event for each subset, since an Open-PSA group cannot divide a rate or hold "
        "a known state: {}.": [name for name, group in system.common_causes.items() if group not in native],
        "Members of an Open-PSA group have no label, so 'about' is left out of {}.": [
            member for group in native for member in group.members if system.components[member].about
        ],
        "A house event has no law, so it is left out of {}.": [
            name for name, component in system.components.items() if component.state and keys_given(component, LAWS)
        ],
    }
    notes = [note.format(listing(names)) for note, names in lists.items() if names]
    if native:
        notes.append("SCRAM ignores common-cause groups unless it is given --ccf true.")
    if system.mission_time is None:
        return ["The model has no mission time. Whatever reads this file assumes one, usually 8760 h.", *notes]
    return [f"Other tools do not read the mission time. Give SCRAM --mission-time {system.mission_time!r}.", *notes]
