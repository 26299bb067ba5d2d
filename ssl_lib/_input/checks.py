"""Checks of parameters, features and weight matrices. Each error names a cause and a remedy."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from .._types import Weights
from .messages import warn
from .mistaken_columns import named, not_numbers
from .tables import column_names

# Narrow types are kept to save memory; distances are always summed in float64.
_KEPT_TYPES = [np.float64, np.float32, np.uint8]
# Between these sizes, squares of features and of their differences fit a double.
_SMALLEST_FEATURES = 1e-120
_LARGEST_FEATURES = 1e120
_FURTHEST_QUERY = 1e140  # far beyond any feature, and its square still fits
# Sparse features are searched faster as an array, which is made if it is small or well filled.
_SMALL_ARRAY = 2**22  # cells
_CELLS_AN_ENTRY = 20
_BELOW_ZERO = 1e-5  # of the largest entry: what rounding may leave of 0, as in 1 - cosine


def check_count(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name}={value!r} is not valid. Pass an integer of at least {least}.")


def check_number(name: str, value: Any, least: float = 0, *, inclusive: bool = False) -> None:
    finite = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not finite or value < least or (value == least and not inclusive):
        bound = f"of at least {least}" if inclusive else f"above {least}"
        raise ValueError(f"{name}={value!r} is not valid. Pass a finite number {bound}.")


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name}={value!r} is not valid. Pass one of {list(choices)}.")


def check_jobs(n_jobs: Any) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs={n_jobs!r} is not valid. Pass a count, or -1 for every core.")


def check_graph_parameters(
    n_neighbors: Any, metric: Any, sigma: Any, radius: Any, search: Any, n_jobs: Any
) -> None:
    check_count("n_neighbors", n_neighbors)
    check_choice("metric", metric, ["euclidean", "cosine", "precomputed"])
    check_choice("search", search, ["exact", "approximate", "auto"])
    check_jobs(n_jobs)
    for name, value in (("sigma", sigma), ("radius", radius)):
        if value is not None:
            check_number(name, value)


def count_rows(X: Any) -> int:
    """The rows of a table, with as little work as its type allows."""
    shape: Any = getattr(X, "shape", ())
    if len(shape) != 2 or not all(shape):
        shape = _numeric(X).shape
    return int(shape[0])


def _numeric(X: Any) -> Any:
    """X as a 2-d array, or as a float64 CSR copy with each entry stored once."""
    if sparse.issparse(X):
        X = sparse.csr_array(X)
    if type(X) is np.ndarray and X.ndim == 2 and X.size and X.dtype in _KEPT_TYPES:
        return X  # check_array would find nothing, and take much of the time of a small `predict`
    fault = not_numbers(X)
    if fault is None and np.ma.is_masked(X):
        X = X.astype(np.float64).filled(np.nan)
    try:
        X = check_array(
            X, accept_sparse="csr", dtype=_KEPT_TYPES, ensure_all_finite=False, input_name="X"
        )
    except (TypeError, ValueError):
        if fault is None:
            raise
        raise ValueError(fault) from None
    if fault is not None:  # some libraries turn dates into counts of an unstated unit
        warn(fault)
    if not sparse.issparse(X):
        return X
    X = sparse.csr_array(X, dtype=np.float64, copy=True)
    X.sum_duplicates()
    return X


def check_features(X: Any, *, queries: bool = False) -> Any:
    """Return X as a C-ordered array or, if it is sparse and wide, as a CSR array.

    `queries` may be of any size: a remote one is pulled in until its distances can be squared.
    """
    given = X
    X = _numeric(X)
    values = X.data if sparse.issparse(X) else X
    size = max(-float(values.min(initial=0)), float(values.max(initial=0)))
    if not math.isfinite(size):
        faulty = ~np.isfinite(values)
        places = np.unique(X.indices[faulty] if sparse.issparse(X) else np.nonzero(faulty)[1])
        raise ValueError(
            f"X contains NaN, infinity or masked values in {named(places, column_names(given))}, "
            "so its distances are undefined. Drop those rows or fill them in, for example with "
            "sklearn.impute.SimpleImputer."
        )
    if queries:
        if size > _FURTHEST_QUERY:
            X = _clipped(X, _FURTHEST_QUERY)
    elif size and not _SMALLEST_FEATURES < size < _LARGEST_FEATURES:
        raise ValueError(f"X is of size {size:.0e}, too extreme to square. Rescale it to near 1.")
    if not sparse.issparse(X):
        return np.ascontiguousarray(X)
    cells = X.shape[0] * X.shape[1]
    if cells <= max(_CELLS_AN_ENTRY * X.nnz, _SMALL_ARRAY):
        return X.toarray()
    return X


def _clipped(X: Any, limit: float) -> Any:
    if sparse.issparse(X):
        return X.minimum(limit).maximum(-limit)
    return X.clip(-limit, limit)


def check_weights(W: Any) -> Weights:
    """Return a float64 CSR copy of W, sorted, with no stored zeros. It may be rectangular."""
    W = sparse.csr_array(_numeric(W), dtype=np.float64)
    if not np.isfinite(W.data).all():
        raise ValueError(
            "The weight matrix contains NaN, infinity or masked values. Use 0 where two nodes "
            "share no edge."
        )
    if _is_negative(W.data):
        raise ValueError(
            "Negative values in data: the weight matrix must hold similarities of at least 0. "
            "Clip them at 0, or pass the adjacency matrix in place of a Laplacian."
        )
    W.data[W.data < 0] = 0
    W.eliminate_zeros()
    return W


def _is_negative(values: Any) -> bool:
    """Whether an entry is below 0 by more than rounding."""
    least = values.min(initial=0)
    return least < 0 and least < -_BELOW_ZERO * values.max(initial=0, where=values < np.inf)


def check_distances(D: Any) -> Any:
    """Return D as a float64 array, or as a CSR copy whose stored zeros are kept."""
    if getattr(D, "ndim", None) == 1 and not sparse.issparse(D):
        raise ValueError(
            "The distances must be a 2D matrix. Reshape your data: D.reshape(1, -1) for one new "
            "point, or scipy.spatial.distance.squareform(D) for the result of pdist."
        )
    D = _numeric(D).astype(np.float64, copy=False)
    values = D.data if sparse.issparse(D) else D
    if np.isnan(values).any():
        raise ValueError(
            "The distances contain NaN or masked values. Use infinity for a pair that is not "
            "joined."
        )
    if _is_negative(values):
        raise ValueError(
            "Negative values in data: distances must be at least 0. Clip them at 0. If they are "
            "cosine similarities or correlations, pass 1 - X."
        )
    if values.min(initial=0) < 0:
        if not sparse.issparse(D):
            return D.clip(min=0)
        D.data[D.data < 0] = 0
    return D


def check_square(M: Any, kind: str, otherwise: str) -> None:
    if M.shape[0] != M.shape[1]:
        raise ValueError(
            f"A precomputed {kind} matrix must be square, but its shape is {M.shape}. "
            f"Pass an n x n matrix, or use {otherwise} if the rows are features, or "
            "Graph.from_edges if they are edges."
        )
