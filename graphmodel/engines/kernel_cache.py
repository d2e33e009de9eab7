"""numba's cache on disk, made safe to lose. It serves where `machine_code` cannot. Importing this imports numba.

By itself numba raises on a file that is cut short or cannot be written, and runs damaged machine code as it finds it.
Here each entry has a checksum, and any fault of the cache costs only the time to compile.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from graphmodel.engines.kernel_types import Signature, in_numba


def compiled(function: Callable[..., Any], signature: Signature) -> Callable[..., Any]:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, ImportError, AttributeError, TypeError):  # no folder to write to, or another numba
        from numba.core.caching import FunctionCache

        cache = FunctionCache(function)
        stamp = cache._impl.locator.get_source_stamp()
        files = type(cache._cache_file)(cache.cache_path, f"{cache._impl.filename_base}.checked", stamp)
        cache._cache_file = _CheckedFiles(files, stamp)
        cache._guard_against_spurious_io_errors = lambda: suppress(Exception)  # round each load and each save
        dispatcher._cache = cache
    if not numba.config.DISABLE_JIT:
        dispatcher.compile(in_numba(signature))
    return dispatcher


class _CheckedFiles:
    def __init__(self, files: Any, stamp: object) -> None:
        self._files, self._stamp, self.flush = files, stamp, files.flush

    def _checksum(self, key: object, content: bytes) -> bytes:
        """Of the source and the key too: if the disk fills after the index is written, that points at older code."""
        return hashlib.sha256(repr((self._stamp, key)).encode() + content).digest()

    def load(self, key: object) -> object:
        checksum, content = self._files.load(key) or (b"", b"")
        return pickle.loads(content) if checksum == self._checksum(key, content) else None

    def save(self, key: object, code: object) -> None:
        content = numba.core.serialize.dumps(code)
        entry = self._checksum(key, content), content
        try:
            self._files.save(key, entry)
        except Exception:  # a damaged index can raise anything
            self._files.flush()
            self._files.save(key, entry)
