"""A worker process. Requests come on standard input; answers go to standard output, each after its length.

To a request it says "taken", then now and then what it is doing, and last the answer. "stop" ends the latest request.
"""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

from graphmodel import progress
from graphmodel.server.answers import Answer, fault, past_limit, without_install_paths

_SET_PARENT_DEATH_SIGNAL = 1
_TICK = 0.4  # seconds between reports of progress


def main(server: int, folder: str, megabytes: int) -> None:
    _end_with(server)
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    os.chdir(folder := os.path.realpath(folder))
    sys.set_int_max_str_digits(0)  # exact counts may be very long
    _answer("solve", b'{"model": "navigation"}', megabytes)  # pays for the imports
    pipes = _Pipes(requests, answers)  # before the limit, which the stacks of its threads must not count towards
    _limit_memory(megabytes)
    pipes.send("ready")
    for job, content, watch in iter(pipes.requests.get, None):
        pipes.send("taken", watch)
        os.chdir(folder)  # another folder may have taken its name
        with watch:
            outcome = _answer(job, content, megabytes)
        pipes.send(outcome)


class _Pipes:
    """Listens to the server and reports to it, while the main thread works."""

    def __init__(self, requests: BinaryIO, answers: BinaryIO) -> None:
        self.requests: SimpleQueue[tuple[str, bytes, progress.Watch] | None] = SimpleQueue()
        self._answers, self._sending = answers, threading.RLock()
        self._watch: progress.Watch | None = None
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()
        threading.Thread(target=self._report, daemon=True).start()

    def send(self, message: object, then_reporting: progress.Watch | None = None) -> None:
        content = pickle.dumps(message)
        with self._sending:
            self._watch = then_reporting
            self._answers.write(len(content).to_bytes(8))
            self._answers.write(content)
            self._answers.flush()

    def _listen(self, requests: BinaryIO) -> None:
        latest = progress.Watch()
        try:
            while True:
                if (message := pickle.load(requests)) == "stop":
                    latest.is_wanted = False
                else:
                    job, content = message
                    self.requests.put((job, content, latest := progress.Watch()))
        except (EOFError, MemoryError):
            self.requests.put(None)

    def _report(self) -> None:
        while True:
            time.sleep(_TICK)
            with self._sending:
                if self._watch:
                    self.send(without_install_paths(str(self._watch)), self._watch)


def _answer(job: str, content: bytes, megabytes: int) -> tuple[Answer, bool]:
    """The answer, and whether this process can be trusted with another request."""
    from graphmodel.server import jobs

    try:
        return jobs.answer(job, content), True
    except progress.Unwanted:
        return Answer(b"", status=499), True
    except MemoryError:
        pass  # the memory comes back only once the exception is gone
    except Exception as error:
        sys.stderr.write(without_install_paths(traceback.format_exc()))
        return fault(error), False
    advice = "Ask for less with 'only', or raise --memory-limit."
    return past_limit(f"the model needs more memory than the limit of {megabytes:,} MB. {advice}"), False


def _end_with(server: int) -> None:
    """Even a server that is killed outright leaves no worker behind."""

    def watch() -> None:
        while os.getppid() == server:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform == "linux":  # the kernel does it even while compiled code keeps the thread from running
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _limit_memory(megabytes: int) -> None:
    """Counted from here, since what the libraries reserve for themselves grows with the number of cores."""
    if sys.platform == "linux":
        import resource

        held = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        wanted, (soft, hard) = held + megabytes * 1_000_000, resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (wanted if soft < 0 else min(wanted, soft), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash must leave no dump in the served folder


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
