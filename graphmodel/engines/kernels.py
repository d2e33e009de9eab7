"""Hot loops, written once and run either by the interpreter or compiled by numba.

Compiling takes seconds, and even loading compiled code from disk takes longer than a small model does. So a kernel is
interpreted until the process has spent enough on interpreting for either to pay. All ways give the same bits.

A kernel takes numbers and arrays, allocates nothing, and uses only `helper`s and constants from its own file (the
cache on disk notices changes to that file alone).
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from graphmodel import progress
from graphmodel.engines.kernel_types import Signature, signature_of

_Function = TypeVar("_Function", bound=Callable[..., Any])

_STEP_SECONDS = 2e-7  # one pass through a short interpreted loop
patience = 0.3  # seconds of interpreting that are left before kernels are compiled
_WORTH_LOADING = patience - 0.03  # with no more than this left, those that are on disk are used

_helpers: list[Callable[..., Any]] = []  # not yet made known to numba
_lock = threading.Lock()


def helper(function: _Function) -> _Function:
    _helpers.append(function)
    return function


@cache
def _source(file: str) -> bytes:
    """Read on import, since the file may be replaced while the process runs."""
    try:
        return Path(file).read_bytes()
    except OSError:
        return b""


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._source = function, _source(function.__code__.co_filename)
        self._compiled: dict[Signature, Callable[..., Any] | None] = {}  # None if it was not on disk
        self._in_numpy: Callable[..., Any] | None = None

    def in_numpy(self, function: _Function) -> _Function:
        """Interpret this in its place: the same operations in the same order, on whole rows at a time."""
        self._in_numpy = function
        return function

    def __call__(self, *arguments: Any, steps: float) -> Any:
        """`steps` is a rough count of the work."""
        global patience
        if (left := patience - steps * _STEP_SECONDS) <= _WORTH_LOADING:
            signature = signature_of(arguments)
            if compiled := self._compiled.get(signature) or self._find(signature, may_compile=left <= 0):
                patience = min(patience, _WORTH_LOADING) if left > 0 else 0  # the other kernels now cost less
                return compiled(*arguments)
        # The items of a memoryview are Python's own numbers, which are several times faster than numpy's.
        views = [argument.data if isinstance(argument, np.ndarray) else argument for argument in arguments]
        start = time.perf_counter()
        result = self._in_numpy(*arguments) if self._in_numpy else self._function(*views)
        patience -= time.perf_counter() - start
        return result

    def _find(self, signature: Signature, may_compile: bool) -> Callable[..., Any] | None:
        with _lock:
            if signature not in self._compiled:
                self._compiled[signature] = self._load(signature)
            if may_compile and not self._compiled[signature]:
                with progress.doing("compiling kernels"):
                    self._compiled[signature] = self._compile(signature)
            return self._compiled[signature]

    def _load(self, signature: Signature) -> Callable[..., Any] | None:
        with suppress(Exception):  # another machine, or another llvmlite, can raise anything
            from graphmodel.engines.machine_code import MachineCode

            return MachineCode(self._function, self._source, signature).load()
        return None

    def _compile(self, signature: Signature) -> Callable[..., Any]:
        """The one place that loads numba, and that may take seconds."""
        import numba

        from graphmodel.engines import kernel_cache

        while _helpers:
            numba.extending.register_jitable(forceinline=True)(_helpers.pop())
        with suppress(Exception):  # a fault of the kernel itself is raised again below
            from graphmodel.engines.machine_code import MachineCode

            return MachineCode(self._function, self._source, signature).compile()
        return kernel_cache.compiled(self._function, signature)
