"""A user's type checker sees what the functions return."""

import subprocess
import sys
from pathlib import Path

import graphmodel as gm

PROGRAM = """
from typing import assert_type
import numpy as np
from numpy.typing import NDArray
import graphmodel as gm

assert_type(gm.unreliability("navigation", time="10 h"), float)
assert_type(gm.reliability("navigation", time=[1, 10]), NDArray[np.float64])
assert_type(gm.verify("wheel_braking"), gm.Verification)
assert_type(gm.sweep("navigation", {"swap": [1]}, "blocks").warnings[0]["code"], str)
assert_type(gm.queue(arrival_rate=1, service_time="30 min"), gm.Results)
gm.queue(servers=[1])  # type: ignore[arg-type]
gm.unreliabilty  # type: ignore[attr-defined]
"""


def test_a_program_type_checks_and_its_slips_are_seen(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM + "".join(f"gm.{name}\n" for name in gm.__all__))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", program], cwd=Path(gm.__file__).parents[1], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    assert Path(gm.__file__).with_name("py.typed").exists()
