"""Keeps Python's cycle collector out of the way of bulk work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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
