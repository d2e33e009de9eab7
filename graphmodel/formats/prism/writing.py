"""A `markov` model as a .tra file and a .lab file."""

import gzip
from pathlib import Path

import numpy as np

from graphmodel import files
from graphmodel.formats.prism.reading import paths_beside
from graphmodel.model.markov import Markov
from graphmodel.model.model import Model
from graphmodel.model.transitions import Transitions

_KEPT = ("format", "kind", "transitions", "birth_death", "start", "down")
_BLOCK = 100_000  # arcs that are turned into text at a time
_NAMES_SHOWN = 20


def write(model: Model, path: Path) -> files.Output:
    if model.kind != "markov":
        message = f"a PRISM file holds a markov model, not a {model.kind}. Write YAML or JSON."
        raise model._document.error(("kind",), message)
    chain = _in_order(model._defined_as(Markov).transitions)
    contents = {path: _matrix(chain), paths_beside(path)[0]: _labels(model._defined_as(Markov), chain)}
    if path.name.lower().endswith(".gz"):
        contents = {name: gzip.compress(text, compresslevel=6, mtime=0) for name, text in contents.items()}
    return files.Output(contents, _notes(model))


def _in_order(chain: Transitions) -> Transitions:
    """PRISM wants the rows in order, and every rate above 0."""
    order = np.lexsort((chain.target, chain.source))
    order = order[chain.weight[order] > 0]
    return Transitions(chain.states, chain.source[order], chain.target[order], chain.weight[order])


def _matrix(chain: Transitions) -> bytes:
    parts = [f"{len(chain.states)} {len(chain.weight)}\n".encode()]
    for first in range(0, len(chain.weight), _BLOCK):
        columns = (column[first : first + _BLOCK].tolist() for column in (chain.source, chain.target, chain.weight))
        parts.append("".join(f"{a} {b} {rate!r}\n" for a, b, rate in zip(*columns, strict=True)).encode())
    return b"".join(parts)


def _labels(markov: Markov, chain: Transitions) -> bytes:
    holds = {
        "init": [0 if markov.start is None else chain.states.index(markov.start)],
        "deadlock": np.flatnonzero(np.bincount(chain.source, minlength=len(chain.states)) == 0).tolist(),
    }
    if markov.down:
        holds["down"] = list({chain.states.index(name) for name in markov.down})
    rows: dict[int, str] = {}
    for number, states in enumerate(holds.values()):
        for state in states:
            rows[state] = rows.get(state, f"{state}:") + f" {number}"
    header = " ".join(f'{number}="{name}"' for number, name in enumerate(holds))
    return "\n".join([header, *(rows[state] for state in sorted(rows)), ""]).encode()


def _notes(model: Model) -> list[str]:
    data, states = model._document.data, model._defined_as(Markov).transitions.states
    notes = ["Rates are written as plain numbers, per hour."]
    if not states.numbered and any(name != str(number) for number, name in enumerate(states)):
        shown = ", ".join(f"{number} is '{states[number]}'" for number in range(min(len(states), _NAMES_SHOWN)))
        more = ", and so on in the order of the model's results" if len(states) > _NAMES_SHOWN else ""
        notes.append(f"States are numbered, and their names are not kept: {shown}{more}.")
    if lost := [f"'{key}'" for key, value in data.items() if key not in _KEPT and value not in (None, "", {}, [])]:
        notes.append(f"Not kept, since PRISM's .tra and .lab files have no place for it: {', '.join(lost)}.")
    if isinstance(data.get("transitions"), Transitions):
        notes.append("Actions, and labels other than 'init', 'deadlock' and 'down', are not kept.")
    return notes
