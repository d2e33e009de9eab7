"""What a model has and MEF has not. A key that is not listed here is refused, since it might change the answer."""

from collections.abc import Iterable, Iterator

from pydantic import BaseModel

from graphmodel.errors import ModelError, listing
from graphmodel.model.document import Path
from graphmodel.model.model import Model
from graphmodel.model.system import System

_COUNTING = "series or parallel and k_of_n at_least_failed"

# For each place: the keys that are written, and those that can be left out without changing any unreliability.
_KEYS = {
    "": (
        "format kind name about parameters mission_time components blocks common_causes",
        "source flight conditions limits requirements derived repair_crews",
    ),
    "components": (
        "about like state modes failure_probability failure_rate mtbf weibull glm periodic_test",
        "source mttr human link check intermittent_rate spares monitoring replace_every runs_for external dormant_rate",
    ),
    "blocks": (f"about {_COUNTING} not xor network", "source level"),
    "common_causes": ("about members beta mgl alpha", "source"),
    "weibull": ("shape scale", ""),
    "glm": ("failure_rate repair_rate on_demand", ""),
    "periodic_test": ("failure_rate every first repair_rate", ""),
    "network": ("source target edges junctions directed", ""),
}
_WRITTEN = {place: set(written.split()) for place, (written, _) in _KEYS.items()}
_HARMLESS = {place: set(harmless.split()) for place, (_, harmless) in _KEYS.items()}
_REFUSAL = "has no counterpart in Open-PSA, and the results could differ without it. Replace it, or write YAML or JSON."


def check(model: Model) -> list[str]:
    """Notes on what is left out. Raises if something cannot be."""
    if model.kind != "system":
        raise model._document.error(("kind",), f"Open-PSA holds a system, not a {model.kind}. Write YAML or JSON.")
    mistakes, left_out = [], dict[str, list[str]]()
    for place, path, keys in _keys_used(model):
        for key in keys:
            if key in _HARMLESS[place]:
                left_out.setdefault(key, []).extend(map(str, path[1:2]))
            elif key not in _WRITTEN[place]:
                mistakes.append(model._document.mistake((*path, key), _REFUSAL))
    if mistakes:
        raise ModelError(*mistakes)
    return [
        f"Open-PSA has no '{key}', so it is left out{f' of {listing(names)}' if names else ''}."
        for key, names in left_out.items()
    ]


def _keys_used(model: Model) -> Iterator[tuple[str, Path, Iterable[str]]]:
    system = model._defined_as(System)
    data = model._document.data
    yield "", (), data
    for name, component in system.components.items():
        yield "components", ("components", name), (keys := _given(component))
        for law in _KEYS.keys() & keys:
            yield law, ("components", name, law), _given(getattr(component, law))
    for name, block in system.blocks.items():
        yield "blocks", ("blocks", name), dict.fromkeys([block.gate, *data["blocks"].get(name, ())])
        if block.network:
            yield "network", ("blocks", name, "network"), _given(block.network)
    for name, group in system.common_causes.items():
        yield "common_causes", ("common_causes", name), _given(group)


def _given(entry: BaseModel) -> list[str]:
    return [key for key, value in entry if key in entry.model_fields_set and value is not None]
