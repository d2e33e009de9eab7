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


_OBJECTS_OF_A_START = 140_000  # what the libraries and a small model make, with some to spare


def put_off_first_collection() -> None:
    """For a process of our own. Nearly all that imports make stays alive, and a small command makes little else."""
    usual = gc.get_threshold()

    def resume(*_: object) -> None:
        gc.set_threshold(*usual)
        gc.callbacks.remove(resume)

    gc.set_threshold(_OBJECTS_OF_A_START)
    gc.callbacks.append(resume)
