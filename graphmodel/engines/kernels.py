"""Hot loops, written once and run either by the interpreter or compiled by numba.

Loading numba takes most of a second, which a small model should not pay. So a kernel is interpreted until the
process has spent about that long interpreting, and compiled from then on. Both ways give the same bits.

A kernel takes numbers and flat arrays, allocates nothing, and calls only `helper`s from its own file (numba's
cache on disk notices changes to that file alone).
"""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

_STEP_SECONDS = 2e-7  # one pass through a short interpreted loop
patience = 0.3  # seconds of interpreting that are left

_helpers: list[Callable[..., Any]] = []  # not yet made known to numba
_lock = threading.Lock()


def helper(function: _Function) -> _Function:
    _helpers.append(function)
    return function


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None
        self._in_numpy: Callable[..., Any] | None = None

    def in_numpy(self, function: _Function) -> _Function:
        """Interpret this in its place: the same operations in the same order, on whole rows at a time."""
        self._in_numpy = function
        return function

    def __call__(self, *arguments: Any, steps: float) -> Any:
        """`steps` is a rough count of the work."""
        global patience
        if steps * _STEP_SECONDS >= patience:
            patience = 0
            return (self._compiled or self._compile())(*arguments)
        # The items of a memoryview are Python's own numbers, which are several times faster than numpy's.
        views = [argument.data if isinstance(argument, np.ndarray) else argument for argument in arguments]
        start = time.perf_counter()
        result = self._in_numpy(*arguments) if self._in_numpy else self._function(*views)
        patience -= time.perf_counter() - start
        return result

    def _compile(self) -> Callable[..., Any]:
        import numba

        from graphmodel.engines import kernel_cache

        with _lock:
            while _helpers:
                numba.extending.register_jitable(forceinline=True)(_helpers.pop())
            if self._compiled is None:
                self._compiled = kernel_cache.compiled(self._function)
            return self._compiled
