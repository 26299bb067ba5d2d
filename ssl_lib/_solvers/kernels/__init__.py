"""Compiled loops. Each is tested against the plain formula that it speeds up.

A kernel takes a graph as the `Rows` of its weight matrix. The edges of node x are the entries from
starts[x] up to starts[x + 1], and edge e leads to the node columns[e] with the weight weights[e].

Where a loop does arithmetic on a comparison, it avoids a branch that would be mispredicted.
"""

import hashlib
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_origin

import numba
import numpy as np

from ..._types import Array, Weights
from ..kernel_cache import keep_on_disk

# Row starts, columns, weights. Unsigned, so that Numba emits no test for negative indices.
Rows = tuple[Array, Array, Array]

# Weights or scores that differ by less than this share are equal. It is far above what rounding
# adds up to, and far below the differences in data.
TIE = 1e-10

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_SOURCES_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:8]


def rows(W: Weights) -> Rows:
    """The three arrays of W, in the types that the kernels are compiled for."""
    if W.nnz >= 2**31:
        raise ValueError("The graph has over 2**31 entries. Use fewer neighbours or fewer points.")
    starts = W.indptr.astype(np.int32, copy=False).view(np.uint32)
    columns = W.indices.astype(np.int32, copy=False).view(np.uint32)
    weights = np.asarray(W.data, dtype=np.float64)
    return read_only((starts, columns, weights))


def read_only(graph: Rows) -> Rows:
    """Views that cannot be written. Numba would compile again for ones that can."""
    starts, columns, weights = (array.view() for array in graph)
    for view in (starts, columns, weights):
        view.flags.writeable = False
    return starts, columns, weights


def kernel(inner: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """numba.njit, releasing the GIL, and cached wherever a writable folder can be found.

    An `inner` kernel is inlined into its caller's loop. It counts no references, so it must not
    allocate. Other options go to Numba.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    if inner:
        options |= {"forceinline": True, "_nrt": False}

    def decorate(function: Callable[..., Any]) -> Any:
        # Numba watches only the function's own file. This name changes with the whole folder.
        function.__qualname__ += f"_{_SOURCES_DIGEST}"
        compiled = numba.njit(function, **options)
        keep_on_disk(compiled, function)
        gives_tuple = get_origin(function.__annotations__.get("return")) is tuple
        for_kernels = inner or function.__name__.startswith("_")
        return _with_plain_interrupts(compiled) if gives_tuple and not for_kernels else compiled

    return decorate


def _with_plain_interrupts(compiled: Any) -> Any:
    """Numba turns a Ctrl-C into a SystemError if it comes up while a tuple is handed back."""

    @wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except SystemError as error:
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause or error from None

    return call
