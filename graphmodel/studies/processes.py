"""Points solved in local processes, none of which outlives the study.

Each worker has a pipe of its own, so it can be killed at any moment. Python's pools cannot do both things that are
needed: `ProcessPoolExecutor` cannot stop a busy worker, and `Pool` does not notice a dead one.
"""

import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from graphmodel.errors import LimitError
from graphmodel.studies.points import Job, LostError, Outcome, Point, Solver, solve_all


@contextmanager
def solver(job: Job, count: int) -> Iterator[Solver]:
    workers = _Workers(pickle.dumps(job), count)
    try:
        yield workers.solve
    finally:
        workers.stop()


class _Workers:
    def __init__(self, pickled_job: bytes, count: int) -> None:
        self._job, self._count = pickled_job, count
        self._processes: dict[Any, BaseProcess] = {}  # by the pipe to each
        self._idle: list[Any] = []  # one whose answer was never taken does not come back here
        self._has_answered = False

    def solve(self, chunks: Sequence[Sequence[Point]]) -> Iterator[tuple[int, list[Outcome]]]:
        waiting, busy = deque(enumerate(chunks)), dict[Any, int]()
        while len(self._idle) < min(self._count, len(chunks)):
            self._start()
        while waiting or busy:
            with self._noticing_a_death():
                while waiting and self._idle:
                    pipe = self._idle.pop()
                    busy[pipe], chunk = waiting.popleft()
                    pipe.send((self._job, chunk))
                ready: Any = wait(list(busy))[0]
                answer = ready.recv()
            self._idle.append(ready)
            if isinstance(answer, Exception):
                raise answer
            self._has_answered = True
            yield busy.pop(ready), answer

    @contextmanager
    def _noticing_a_death(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            guard = "; a script that uses workers needs `if __name__ == '__main__':` around its work"
            message = f"a worker process died. It may have run out of memory{'' if self._has_answered else guard}."
            raise LostError(LimitError(message)) from None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a process that has threads can hang
        ours, theirs = context.Pipe()
        with _holding_ctrl_c(), theirs:
            process = context.Process(target=_work, args=(theirs,))
            process.start()
            self._processes[ours] = process
        self._idle.append(ours)

    def stop(self) -> None:
        for process in self._processes.values():  # one may be deep in a point that nobody waits for any more
            process.kill()
        for pipe, process in self._processes.items():
            process.join()
            pipe.close()


@contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """A worker inherits the mask, and so is deaf to Ctrl-C even while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # or the first worker's start would do that, and lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_end_with, args=(multiprocessing.parent_process(),), daemon=True).start()
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(_answer(*pipe.recv()))


def _answer(pickled_job: bytes, points: Sequence[Point]) -> list[Outcome] | Exception:
    try:
        return solve_all(pickled_job, points)
    except Exception as error:
        error.add_note(f"In a worker: {traceback.format_exc()}")
        return error


def _end_with(parent: Any) -> None:
    """A parent that is killed cannot stop its workers, which would go on with their points."""
    parent.join()
    os._exit(1)
