"""Kernels that run from disk without numba, and the ways back to numba."""

import importlib.util
import math
import platform
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import llvmlite.binding
import numpy as np
import pytest

from graphmodel.engines import kernels, machine_code

pytestmark = pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="numba serves there")

SOURCE = """
import math
import numpy as np
from graphmodel.engines.kernels import Kernel

@Kernel
def total(values):
    found = 0.0
    for value in values:
        found += 1 * value
    return found

@Kernel
def mixed(table, row, negate, scale, out):
    for column in range(table.shape[1]):
        digits, power = math.frexp(table[row, column])
        out[column] = math.ldexp(digits, power - 3) * scale + math.erfc(table[row, column])
    return (-out[0] if negate else out[0]), out[-1]

@Kernel
def allocates(count):
    return np.arange(count).sum()

@Kernel
def refuses(number):
    if number < 0:
        raise ValueError("negative")

@Kernel
def waits(flags, rounds):
    flags[0] = 1
    for i in range(rounds):
        flags[2 + i % 2] = math.erfc(flags[2])  # a write that may alias, so that the flag is read again
        if flags[1 + i * (flags[2] > 9)]:
            return True
    return False
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports the kernels anew, as the next process would."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernels, "patience", 0)

    def imported(source=SOURCE):
        (file := tmp_path / "loops.py").write_text(source)
        kernels._source.cache_clear()
        machine_code._toolchain.cache_clear()
        module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("loops", file))
        exec(compile(source, file, "exec"), vars(module))
        monkeypatch.setitem(sys.modules, "loops", module)
        return module

    yield imported
    machine_code._toolchain.cache_clear()


@pytest.fixture
def compiled(monkeypatch):
    """The names of the kernels that have been compiled to bare machine code."""
    names, real = [], machine_code._compiled
    monkeypatch.setattr(machine_code, "_compiled", lambda *it: names.append(it[0].__name__) or real(*it))
    return names


def total(loops):
    return loops.total(np.arange(5.0), steps=5)


def is_bare(kernel):
    return all(isinstance(each, machine_code._Linked) for each in kernel._compiled.values())


def test_every_kind_of_argument_arrives(fresh):
    loops, table = fresh(), np.random.default_rng(1).normal(size=(4, 6))
    for view, row, negate in [(table, 2, True), (table.T[::-2], np.int32(1), False)]:
        out = np.zeros(view.shape[1])
        expected = [value / 8 * 0.1 + math.erfc(value) for value in view[row]]
        assert loops.mixed(view, row, negate, 0.1, out, steps=1) == ((-1) ** negate * expected[0], expected[-1])
        assert out.tolist() == expected
    for values in (np.arange(5, dtype=np.int32), np.arange(9)[::2] / 2, np.broadcast_to(2.0, 5)):
        assert loops.total(values, steps=1) == 10
    assert is_bare(loops.mixed) and is_bare(loops.total)
    with pytest.raises(OverflowError):
        loops.mixed(table, 2**64, True, 0.1, np.zeros(6), steps=1)


def test_an_error_in_a_kernel_is_not_lost(fresh):
    loops = fresh()
    assert loops.refuses(1, steps=1) is None
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
        loops.refuses(-1, steps=1)


def test_other_threads_run_meanwhile(fresh):
    loops, flags = fresh(), np.zeros(4)
    with ThreadPoolExecutor(1) as thread:
        released = thread.submit(loops.waits, flags, 10**9, steps=1)
        while not (flags[0] or released.done()):
            threading.Event().wait(0.01)
        flags[1] = 1
        assert released.result() is True and is_bare(loops.waits)


def test_code_serves_only_its_own_source_processor_and_versions(fresh, compiled, monkeypatch):
    assert (total(fresh()), total(fresh()), len(compiled)) == (10, 10, 1)
    loaded, edited = fresh(), fresh(SOURCE.replace("1 * value", "2 * value"))
    assert (total(edited), total(loaded), len(compiled)) == (20, 10, 3)
    monkeypatch.setattr(llvmlite, "__version__", "0.0")
    assert (total(fresh()), len(compiled)) == (10, 4)
    monkeypatch.setattr(llvmlite.binding, "get_host_cpu_name", lambda: "x86-64")
    assert (total(fresh()), len(compiled)) == (10, 5)


def test_a_short_job_takes_code_from_disk_but_does_not_compile(fresh, compiled, monkeypatch):
    for is_on_disk in (False, True):
        monkeypatch.setattr(kernels, "patience", 0.2)
        loops = fresh()
        assert total(loops) == 10
        assert (is_bare(loops.total), len(compiled)) == (is_on_disk, is_on_disk)
        kernels.patience = 0
        total(loops)


def test_what_cannot_run_bare_goes_through_numba(fresh, compiled, monkeypatch):
    loops = fresh()
    assert loops.allocates(5, steps=1) == 10 and not is_bare(loops.allocates)
    with monkeypatch.context() as patch:
        patch.setattr(machine_code, "_AS_IN_C", {})  # so it needs a function that only numba has
        for _ in range(2):
            loops = fresh()
            assert loops.mixed(np.zeros((1, 1)), 0, True, 1.0, np.zeros(1), steps=1) == (-1, 1)
            assert not is_bare(loops.mixed) and compiled.count("mixed") == 1
    monkeypatch.setattr(platform, "machine", lambda: "AMD64")
    assert total(loops := fresh()) == 10 and not is_bare(loops.total)


def test_threads_that_come_together_compile_once(fresh, compiled):
    with ThreadPoolExecutor(4) as threads:
        assert (list(threads.map(total, [fresh()] * 4)), compiled) == ([10] * 4, ["total"])


def test_the_warm_up_covers_every_kernel_and_then_none_needs_numba():
    root = Path(__file__).parents[2]
    script = f"""
import gc, runpy, sys
from graphmodel.engines.kernels import Kernel
runpy.run_path({str(root / "benchmarks" / "warm_up.py")!r}, run_name="__main__")
print(sum(type(each) is Kernel and bool(each._compiled) for each in gc.get_objects()), "numba" in sys.modules)
"""
    for _ in range(2):
        said = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, check=True).stdout
    count = sum(file.read_text(encoding="utf-8").count("\n@Kernel\n") for file in root.glob("graphmodel/**/*.py"))
    assert said.split() == [str(count), "False"]
