"""Time and memory at a usual size and at ten times that: python benchmarks/growth.py [JOB...]

Each size of each job runs in a warm process of its own. Time is the least processor time of a few runs. Memory is the
peak of what Python and numpy allocate during one more, so it leaves out the 170 MB of the libraries.
"""

import json
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import yaml
from oversized_models import condition, drifting, system, units
from timing import compile_kernels, in_new_process, table
from warm_up import warm_up

import graphmodel as gm

Run = Callable[[], object]


class Job(NamedTuple):
    what: str
    usual: int
    prepare: Callable[[int, Path], Run]  # given the size, and a folder for its files


def solving(make: Callable[[int], dict], *only: str) -> Callable[[int, Path], Run]:
    def prepare(size: int, folder: Path) -> Run:
        (file := folder / "model.json").write_text(json.dumps(make(size)))
        return lambda: gm.solve(file, only or None)

    return prepare


def wide(size: int) -> dict:
    blocks = {f"b{i}": {"parallel": [f"c{i}", f"c{i + 1}"]} for i in range(0, size, 2)}
    return system(units(size, mttr=2), blocks | {"top": {"series": list(blocks)}})


def deep(size: int, **keys: str) -> dict:
    blocks = {"b0": {"series": ["c0"], **keys}}
    for i in range(1, size):
        blocks[f"b{i}"] = {"series" if i % 2 else "parallel": [f"b{i - 1}", f"c{i}"], **keys}
    return system(units(size, mttr=2), blocks)


def with_levels(size: int) -> dict:
    return deep(size, level="system")


def curve(measure: str) -> Callable[[int, Path], Run]:
    def prepare(size: int, folder: Path) -> Run:
        (file := folder / "model.json").write_text(json.dumps(wide(size)))
        return lambda: gm.sweep(file, {"mission_time": "1..100:199"}, f"blocks.top.{measure}")

    return prepare


def loading(kilobytes: int, folder: Path) -> Run:
    bytes_each = len(yaml.safe_dump(wide(5000))) / 5000
    (file := folder / "model.yaml").write_text(yaml.safe_dump(wide(2 * round(500 * kilobytes / bytes_each))))
    return lambda: gm.load(file)


def birth_death(states: int) -> dict:
    keys = {"last": states - 1, "birth": 1, "death": "1.5 + k/1e6"}
    return {"kind": "markov", "mission_time": 10, "down": ["20"], "birth_death": keys}


def vote(nodes: int) -> dict:
    """A vote of k in 2k - 1 has exactly k squared nodes."""
    needed = round(nodes**0.5)
    components = units(2 * needed - 1)
    return system(components, {"top": {"at_least_failed": {"k": needed, "of": list(components)}}})


def flying(flights: int) -> dict:
    model = wide(100)
    for i, unit in enumerate(model["components"].values()):
        unit |= {"mtbf": 1e6 + i, "check": {"every": (50, 400, 1500)[i % 3]}}
    return condition(model, flights)


def sweeping(model: str, name: str, span: str, only: str) -> Callable[[int, Path], Run]:
    return lambda points, _: lambda: gm.sweep(model, {name: f"{span}:{points}"}, only)


def line(capacity: int) -> dict:
    return {
        "kind": "line",
        "first": {"throughput": 70, "mtbf": 60, "mttr": 0.5},
        "second": {"throughput": 65, "mtbf": 90, "mttr": 0.5},
        "buffer": {"capacity": capacity, "initial": 20, "mtbf": 2000, "mttr": 0.25},
        "shift": 8,
        "plan": 500,
    }


JOBS = {
    "file": Job("File size: kB of YAML, loaded", 300, loading),
    "nesting": Job("Nesting: blocks in blocks, every result", 1000, solving(deep)),
    "levels": Job("Nesting: the same with a `level` on each", 100, solving(with_levels)),
    "figures": Job(
        "Nesting: with levels, but no importance or cut sets",
        100,
        solving(with_levels, *(f"blocks.*.{key}" for key in ("unreliability", "failure_rate", "mttf", "mean_up_time"))),
    ),
    "components": Job("Components: pairs in series, every result", 1000, solving(wide)),
    "states": Job("States: a birth-death chain, every result", 20_000, solving(birth_death)),
    "line": Job("States: a line's buffer, with a plan of 500", 20, solving(line)),
    "nodes": Job("BDD nodes: a vote, with importance", 100_000, solving(vote, "blocks.top.importance.*.birnbaum")),
    "flights": Job("Flights: a condition on 100 units", 30_000, solving(flying, "conditions")),
    "drift": Job("Checks in the mean life of a unit with `drift`", 200, solving(drifting)),
    "reliability": Job("Units: a reliability curve of 199 points", 200, curve("reliability")),
    "hazard": Job("Units: a hazard curve of 199 points", 200, curve("failure_rate")),
    "points": Job(
        "Grid points: each solved by itself",
        200,
        sweeping("navigation", "irs_mtbf", "1000..9000", "blocks.navigation.unavailability"),
    ),
    "array": Job(
        "Grid points: all in one pass",
        10_000,
        sweeping("navigation", "irs_mtbf", "1000..9000", "blocks.navigation.unreliability"),
    ),
}


def processor_time(run: Run, batch: int) -> float:
    start = time.process_time()
    for _ in range(batch):
        run()
    return (time.process_time() - start) / batch


def measure(name: str, factor: int) -> dict:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        run = JOBS[name].prepare(factor * JOBS[name].usual, Path(folder))
        # The small size is run several at a go, so that both meet as much noise.
        seconds = min(processor_time(run, 1 if factor > 1 else 4) for _ in range(3))
        tracemalloc.start()
        run()
        return {"seconds": seconds, "megabytes": tracemalloc.get_traced_memory()[1] / 1e6}


def row(name: str) -> list:
    small, large = (in_new_process(__file__, name, factor) for factor in (1, 10))
    figures = [x for key in small for x in (small[key], large[key], large[key] / small[key])]
    return [JOBS[name].what, f"{JOBS[name].usual:,}", *figures]


if __name__ == "__main__" and "--child" in sys.argv:
    print(json.dumps(measure(sys.argv[2], int(sys.argv[3]))))
elif __name__ == "__main__":
    compile_kernels()
    columns = ["Job", "Usual size", "s", "Tenfold, s", "Ratio", "MB", "Tenfold, MB", "Ratio"]
    table(columns, map(row, sys.argv[1:] or JOBS))
