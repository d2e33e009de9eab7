"""Small jobs as whole commands, beside the import of numpy: python benchmarks/start_up.py [TREE.xml]"""

import compileall
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from timing import GRAPHMODEL, compile_kernels, table

import graphmodel

JOBS = ["solve navigation", "verify wheel_braking", "solve fault_message", "solve redundant_computer"]


class Cost(NamedTuple):
    wall: float
    cpu: float


def as_installed() -> None:
    """pip writes the bytecode, which a checkout may lack, and the first large commands compile the kernels."""
    compileall.compile_dir(Path(graphmodel.__file__).parent, quiet=1)
    compile_kernels()


def in_turn(commands: Sequence[Sequence[object]], rounds: int) -> list[Cost]:
    """The least cost of each. They take turns, so that other work on the machine slows them alike."""
    costs = [[_cost(command) for command in commands] for _ in range(rounds)]
    return [Cost(*map(min, zip(*runs, strict=True))) for runs in zip(*costs, strict=True)]


def _cost(command: Sequence[object]) -> Cost:
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    run = subprocess.run([str(word) for word in command], capture_output=True)
    assert run.returncode == 0 or (run.returncode == 1 and "verify" in command and run.stdout), run
    return Cost(time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def main(*trees: str) -> None:
    as_installed()
    jobs = {job: job.split() for job in JOBS}
    jobs |= {f"solve {Path(tree).name} --only": ["solve", tree, "--only", "blocks.*.unreliability"] for tree in trees}
    commands = [[sys.executable, "-c", "import numpy"], *([*GRAPHMODEL, *words] for words in jobs.values())]
    costs = in_turn(commands, 9)
    table(
        ["Command", "Seconds", "Ratio", "Processor, s", "Ratio"],
        (
            [f"`{name}`", cost.wall, cost.wall / costs[0].wall, cost.cpu, cost.cpu / costs[0].cpu]
            for name, cost in zip(['python -c "import numpy"', *jobs], costs, strict=True)
        ),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
