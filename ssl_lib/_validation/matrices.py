"""Check features, weights and distances. Each error names a cause and a remedy."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import check_array

from .._types import Weights
from . import ROUNDING, listed, mistakes, names, warn

WEIGHT_KEYS = ("weight", "weights")
# Narrow types are kept to save memory; distances are always summed in float64.
_KEPT_TYPES = [np.float64, np.float32, np.uint8]
# Between these sizes, squares of features and of their differences fit a double.
_SMALLEST_FEATURES = 1e-120
_LARGEST_FEATURES = 1e120
# The search is faster on a dense array, so small or well filled sparse features become one.
_SMALL_ARRAY = 2**22  # cells
_CELLS_PER_ENTRY = 20
_BELOW_ZERO = 1e-5  # of the largest entry: what rounding may leave of 0, as in 1 - cosine


def _numeric(X: Any) -> Any:
    """X as a 2-d array, or as a float64 CSR copy with each entry stored once."""
    if type(X) is np.ndarray and X.ndim == 2 and X.size and X.dtype in _KEPT_TYPES:
        return X  # check_array would find nothing, and take much of the time of a small `predict`
    X = np.asarray(X) if isinstance(X, list | tuple) else names.to_pandas(X)
    mistakes.check_numbers(X)
    if np.ma.is_masked(X):
        X = X.astype(np.float64).filled(np.nan)
    X = check_array(X, "csr", dtype=_KEPT_TYPES, ensure_all_finite=False, input_name="X")
    if sparse.issparse(X):
        X = sparse.csr_array(X, dtype=np.float64, copy=True)
        X.sum_duplicates()
    return X


def check_features(X: Any, *, queries: bool = False) -> Any:
    """Return X as a C-ordered array, or as a CSR array if X is sparse and has many columns.

    If X holds `queries` (new rows), its values may all be tiny.
    """
    given = X
    X = _numeric(X)
    if sparse.issparse(X) and math.prod(X.shape) <= max(_CELLS_PER_ENTRY * X.nnz, _SMALL_ARRAY):
        X = X.toarray()
    values = X.data if sparse.issparse(X) else X
    size = max(-float(values.min(initial=0)), float(values.max(initial=0)))
    if not math.isfinite(size):
        faulty = ~np.isfinite(values)
        places = np.unique(X.indices[faulty] if sparse.issparse(X) else np.nonzero(faulty)[1])
        where = mistakes.named(places, names.column_names(given))
        raise ValueError(
            f"X contains NaN, infinity or masked values in {where}, so its distances are "
            "undefined. Drop those rows, or fill in the missing values, for example with "
            "sklearn.impute.SimpleImputer."
        )
    if size > _LARGEST_FEATURES or (0 < size < _SMALLEST_FEATURES and not queries):
        raise ValueError(
            f"The largest value in X is {size:.0e}, which is too extreme to square in double "
            "precision. Rescale X so that its values are near 1."
        )
    return X if sparse.issparse(X) else np.ascontiguousarray(X)


def _non_negative(M: Any, problem: str) -> Any:
    """M, with 0 for the entries that only rounding made negative."""
    values = M.data if sparse.issparse(M) else M
    least = values.min(initial=0)
    if least == 0:
        return M
    if least < -_BELOW_ZERO * values.max(initial=0, where=values < np.inf):
        raise ValueError(f"Negative values in data: {problem}")
    if not sparse.issparse(M):
        return M.clip(0)
    M.data = values.clip(0)  # M is a copy, and its zeros must stay stored
    return M


def check_weights(W: Any) -> Weights:
    """Return a float64 CSR copy of W, sorted, with no stored zeros. It may be rectangular."""
    W = sparse.csr_array(_numeric(W), dtype=np.float64)
    if not np.isfinite(W.data).all():
        raise ValueError(
            "The weight matrix contains NaN, infinity or masked values. Use 0 where two nodes "
            "share no edge."
        )
    problem = (
        "weights must be at least 0. Clip them at 0. If the matrix is a graph Laplacian, pass its "
        "adjacency matrix instead."
    )
    W = _non_negative(W, problem)
    W.eliminate_zeros()
    return W


def check_distances(D: Any) -> Any:
    """Return D as a float64 array, or as a CSR copy whose stored zeros are kept."""
    if getattr(D, "ndim", None) == 1 and not sparse.issparse(D):
        raise ValueError(
            "The distances must be a 2D matrix. Reshape your data: D.reshape(1, -1) for one new "
            "point, or scipy.spatial.distance.squareform(D) for the result of pdist."
        )
    D = _numeric(D).astype(np.float64, copy=False)
    if np.isnan(D.data if sparse.issparse(D) else D).any():
        raise ValueError(
            "The distances contain NaN or masked values. Use infinity for an unknown distance."
        )
    problem = "distances must be at least 0. Clip them, or pass 1 - X for cosine similarities."
    return _non_negative(D, problem)


def check_square(M: Any, kind: str, otherwise: str) -> None:
    if M.shape[0] != M.shape[1]:
        raise ValueError(
            f"A precomputed {kind} matrix must be square, but its shape is {M.shape}. If its rows "
            f"are features, use {otherwise}. If its rows are edges, use Graph.from_edges."
        )


def read_weights(W: Any) -> tuple[Weights, Weights]:
    """A checked square matrix, and its symmetric form without self-loops."""
    W = check_weights(W)
    check_square(W, "weight", 'affinity="knn" or Graph.from_features')
    is_directed = (W != W.T).nnz > 0
    mistakes.warn_if_distances(W.maximum(W.T) if is_directed else W)
    if not is_directed and not W.diagonal().any():
        return W, W
    loopless = W - sparse.diags_array(W.diagonal())
    if abs(W - W.T).max() > ROUNDING * loopless.max():
        warn(
            "The weight matrix is not symmetric, so (W + W.T) / 2 is used. To combine the two "
            "directions in another way, pass a symmetric matrix."
        )
    return W, sparse.csr_array(loopless / 2 + loopless.T / 2).sorted_indices()


def adjacency(network: Any) -> Weights:
    import networkx  # which is optional

    weight = weight_attribute([attributes for *_, attributes in network.edges(data=True)])
    return networkx.to_scipy_sparse_array(network, dtype=float, weight=weight)


def weight_attribute(attributes: list[Mapping[Any, Any]]) -> Any:
    """The name of the edge attribute that holds the weights. An edge without it has weight 1."""
    examples = {key: value for own in attributes for key, value in own.items()}
    keys = [key for key in examples if names.column_key(key) in WEIGHT_KEYS]
    weight = keys[0] if keys and "weight" not in keys else "weight"
    lacking = sum(weight not in own for own in attributes)
    numeric = names.as_index(key for key, value in examples.items() if isinstance(value, Real))
    if lacking and (keys or len(numeric)):
        warn(
            f"{lacking:,} of {len(attributes):,} edges have no {weight!r}, and get the weight 1. "
            f"If one of the attributes {listed(numeric)} holds their weights, name it {weight!r}."
        )
    return weight


def read_node_features(X: Any, nodes: pd.Index, stray_order: bool) -> Any:
    """A checked copy of X, with one row for each of the nodes, in their order."""
    if isinstance(X, pd.DataFrame):
        try:
            X = X.iloc[names.order_of(X.index, nodes, "features", "node")]
        except ValueError as error:
            hint = "With from_edges, nodes=features.index adds the nodes that have no edge."
            raise ValueError(f"{error} {hint}") from None
    elif stray_order:
        names.warn_of_order("rows of features", "a DataFrame that is indexed by node")
    features = check_features(X).copy()
    if features.shape[0] != len(nodes):
        raise ValueError(
            f"features has {features.shape[0]} rows, but the graph has {len(nodes)} nodes. Give "
            "one row for each node. With from_edges, list any node without an edge in `nodes`."
        )
    mistakes.warn_of_row_numbers(features, names.column_names(X))
    return features
