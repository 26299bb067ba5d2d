"""The numerical work behind the formulas. Arrays go in, and arrays come out.

A *kernel* is a loop that Numba compiles. This module holds the means to write one. A kernel takes a
graph as the `Rows` of its weight matrix: the edges of node x are the entries from starts[x] up to
starts[x + 1], and edge e leads to the node columns[e] with the weight weights[e].

Compiling takes seconds, which is far longer than a small fit. So a process runs small jobs in
Python and NumPy, until they have taken about as long as compiling would.
"""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._types import Array, Weights

Function = TypeVar("Function", bound=Callable[..., Any])
Rows = tuple[Array, Array, Array]  # starts, columns, weights

SMALL_JOBS = 3.0  # the seconds of small jobs after which a process compiles its kernels
PYTHON_LOOP = 2e-6  # the seconds that Python needs for one entry of an array

_seconds_spent = 0.0
_unregistered: dict[Callable[..., Any], dict[str, Any]] = {}  # `inline` functions, with options


def is_worth_compiling(seconds: float) -> bool:
    """Whether to use kernels for a job that is expected to take this long without them."""
    global _seconds_spent
    _seconds_spent += seconds
    return _seconds_spent > SMALL_JOBS


def rows(W: Weights) -> Rows:
    """The three arrays of W. The indices are unsigned, so Numba does not test their sign."""
    if W.nnz >= 2**31:
        raise ValueError("The graph has over 2**31 entries. Use fewer neighbours or fewer points.")
    starts = W.indptr.astype(np.int32, copy=False).view(np.uint32)
    columns = W.indices.astype(np.int32, copy=False).view(np.uint32)
    weights = np.asarray(W.data, dtype=np.float64).view()
    for view in (starts, columns, weights):
        view.flags.writeable = False  # or Numba would compile twice, as some matrices are frozen
    return starts, columns, weights


def inline(**options: Any) -> Callable[[Function], Function]:
    """Mark a plain function that kernels call. The options go to Numba."""

    def mark(function: Function) -> Function:
        _unregistered[function] = options
        return function

    return mark


class kernel:
    """Decorates a loop, which is compiled on its first call and then releases the GIL."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function

    @cached_property
    def compiled(self) -> Any:
        found = _jit(self.function, cached=True)
        if found is not self.function:  # which it is under NUMBA_DISABLE_JIT
            folder = Path(found.stats.cache_path)
            if not any(folder.glob(f"*{self.function.__qualname__}*")):
                _announce_compiling()
        return found

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except (RuntimeError, OSError, EOFError, pickle.PickleError):
            # The cache cannot be written, or is damaged.
            with suppress(RuntimeError, OSError):
                self.compiled.recompile()  # which empties it
            _announce_compiling()
            self.compiled = _jit(self.function, cached=False)
            return self.compiled(*arguments)
        except SystemError as error:  # which Numba makes of a Ctrl-C while it returns a tuple
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause or error from None


class graph_kernel(kernel):
    """A kernel that passes over a graph, its first argument. Python runs it on a small graph."""

    def __call__(self, graph: Rows, *arguments: Any) -> Any:
        _, columns, _ = graph
        if is_worth_compiling(PYTHON_LOOP * len(columns)):
            return super().__call__(graph, *arguments)
        return self.function(graph, *arguments)


def _jit(function: Callable[..., Any], cached: bool) -> Any:
    import numba.extending  # which takes a third of a second

    for helper, options in _unregistered.copy().items():
        numba.extending.register_jitable(forceinline=True, error_model="numpy", **options)(helper)
        _unregistered.pop(helper, None)  # only now, so that no other thread compiles without it
    # Numba's cache watches only the kernel's own file. This name covers the others.
    function.__qualname__ = f"{function.__name__}_{_digest_of_sources()}"
    return numba.njit(function, cache=cached, nogil=True, error_model="numpy")


@cache
def _digest_of_sources() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


@cache
def _announce_compiling() -> None:
    """Explain the wait, once in a process."""
    message = "ssl_lib is compiling its solvers. This takes a few seconds, and happens only once."
    logging.getLogger("ssl_lib").warning(message)
