"""Keeps Python's cycle collector out of the way of bulk work, and what is remembered within one budget."""

import gc
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar, TypeVarTuple, cast


@contextmanager
def collector_paused() -> Iterator[None]:
    """A large model is very many small objects that all stay alive. Scanning them again and again frees nothing.

    The collector belongs to the caller's whole process. So pause it only while such objects are made, and never
    while an engine runs, which may take minutes.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


_OBJECTS_OF_A_START = 140_000  # what the libraries and a small model make, with some to spare


def put_off_first_collection() -> None:
    """For a process of our own. Nearly all that imports make stays alive, and a small command makes little else."""
    usual = gc.get_threshold()

    def resume(*_: object) -> None:
        gc.set_threshold(*usual)
        gc.callbacks.remove(resume)

    gc.set_threshold(_OBJECTS_OF_A_START)
    gc.callbacks.append(resume)


_Value = TypeVar("_Value")
_Arguments = TypeVarTuple("_Arguments")
_REMEMBERED_BYTES, _BYTES_OF_AN_ENTRY = 160_000_000, 2_000


class _Store:
    """What was used longest ago goes first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, key: Hashable) -> tuple[object, int] | None:
        with self._lock:
            if found := self._entries.get(key):
                self._entries.move_to_end(key)
            return found

    def put(self, key: Hashable, value: object, size: int) -> None:
        with self._lock:
            self._bytes += size - self._entries.get(key, (None, 0))[1]
            self._entries[key] = value, size
            while self._bytes > _REMEMBERED_BYTES and len(self._entries) > 1:
                self._bytes -= self._entries.popitem(last=False)[1][1]


_store = _Store()


def remembered(function: Callable[[*_Arguments], _Value]) -> Callable[[*_Arguments], _Value]:
    """Like `functools.lru_cache`, for a pure function whose results nobody changes.

    All share one budget of bytes. A result that is not small must tell its `nbytes`, as an array does.
    """

    @wraps(function)
    def recalled(*arguments: *_Arguments) -> _Value:
        if found := _store.get(key := (function, arguments)):
            return cast(_Value, found[0])
        _store.put(key, value := function(*arguments), _BYTES_OF_AN_ENTRY + getattr(value, "nbytes", 0))
        return value

    return recalled
