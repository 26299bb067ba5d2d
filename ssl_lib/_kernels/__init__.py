"""Compiled loops. Each is tested against the plain formula that it speeds up."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .._types import Array, Weights

# Row starts, columns, weights. Unsigned, so that numba emits no test for negative indices.
Rows = tuple[Array, Array, Array]


def rows(W: Weights) -> Rows:
    """The three arrays of W, in the types that the kernels are compiled for."""
    if W.nnz >= 2**31:
        raise ValueError("The graph has over 2**31 entries. Use fewer neighbours or fewer points.")
    starts, columns = (a.astype(np.int32, copy=False) for a in (W.indptr, W.indices))
    return starts.view(np.uint32), columns.view(np.uint32), np.asarray(W.data, dtype=np.float64)


def kernel(inner: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """numba.njit, releasing the GIL, and cached wherever a writable folder can be found.

    An `inner` kernel is inlined into its caller's loop. It counts no references, so it must not
    allocate.
    """
    if inner:
        options |= {"forceinline": True, "_nrt": False}

    def compile_(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(function, cache=True, nogil=True, error_model="numpy", **options)
        except RuntimeError:  # both the install and the user's cache are read-only
            return numba.njit(function, nogil=True, error_model="numpy", **options)

    return compile_
