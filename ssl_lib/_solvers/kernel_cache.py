"""Numba's cache of compiled kernels, in which a bad file costs a compilation and no more.

A full disk or a power cut can leave a file empty or garbled. Numba itself would then fail in every
later run, or execute the garbled code.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


def keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    """In place of ``cache=True``, for what ``numba.njit`` made of this function."""
    with suppress(RuntimeError, OSError):  # both the install and the user's cache are read-only
        compiled._cache = _Cache(function)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):  # the kernel is compiled, and works without its file
            super().save_overload(signature, code)


class _CheckedFiles:
    """A kernel's index (.nbi) and its code for each signature (.nbc), with a checksum."""

    def __init__(self, files: Any) -> None:
        self.files = files

    def load(self, key: Any) -> Any:
        """The code that was saved under this key, or None if it is missing or damaged."""
        with suppress(Exception):  # a damaged pickle may raise any error
            checksum, content = self.files.load(key)
            if checksum == hashlib.sha256(content).digest():
                saved_key, code = pickle.loads(content)
                if saved_key == key:  # a damaged index may lead to another signature's file
                    return code
        return None

    def save(self, key: Any, code: Any) -> None:
        content = dumps((key, code))
        entry = (hashlib.sha256(content).digest(), content)
        try:
            self.files.save(key, entry)
        except Exception:  # saving reads the index first
            self.flush()
            self.files.save(key, entry)

    def flush(self) -> None:
        """Start an empty index."""
        self.files.flush()
