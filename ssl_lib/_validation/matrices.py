"""Check features, weights and distances. Each error names a cause and a remedy."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import check_array

from .._types import Weights
from . import listed, warn
from .mistakes import named, not_numbers, warn_if_distances, warn_of_row_numbers
from .names import (
    column_names,
    is_network,
    mismatches,
    of_network,
    spelled_as,
    square,
    warn_of_order,
    weight_attribute,
)
from .problems import ROUNDED_ASYMMETRY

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


def read_weights(W: Any) -> tuple[Weights, Weights, pd.Index | None]:
    """A checked square matrix, its undirected form, and its nodes' names if any."""
    if is_network(W):
        index = of_network(W)
        W = _matrix_of_network(W)
    else:
        W, index = square(W)
    W = check_weights(W)
    check_square(W, "weight", 'affinity="knn"')
    symmetric = not (W != W.T).nnz and not W.diagonal().any()
    warn_if_distances(W if symmetric else W.maximum(W.T))
    undirected = W if symmetric else _undirected(W)
    return W, undirected, index


def _matrix_of_network(network: Any) -> Weights:
    import networkx  # which is optional

    weight = weight_attribute([attributes for *_, attributes in network.edges(data=True)])
    try:
        return networkx.to_scipy_sparse_array(network, dtype=float, weight=weight)
    except (TypeError, ValueError, networkx.NetworkXError):
        raise ValueError(
            'The network is empty, or an edge\'s "weight" is not a number. Give it nodes, and '
            "weights that are similarities of at least 0."
        ) from None


def _undirected(W: Weights) -> Weights:
    W = W - sparse.diags_array(W.diagonal())
    if abs(W - W.T).max() > ROUNDED_ASYMMETRY * W.max():
        warn(
            "The weight matrix is not symmetric, so (W + W.T) / 2 is used. "
            "Pass a symmetric matrix to choose otherwise."
        )
    W = sparse.csr_array(W / 2 + W.T / 2)
    W.sort_indices()
    return W


def read_node_features(X: Any, nodes: pd.Index, stray_order: bool) -> Any:
    """A checked copy of X, with one row for each of the nodes, in their order."""
    if isinstance(X, pd.DataFrame):
        X = _rows_by_name(X, nodes)
    elif stray_order:
        warn_of_order("rows of features", "a DataFrame that is indexed by node")
    try:
        features = check_features(X).copy()
    except (TypeError, ValueError) as error:
        raise ValueError(f"features must be a table of numbers, a row a node. {error}") from None
    if features.shape[0] != len(nodes):
        raise ValueError(
            f"features has {features.shape[0]} rows, but the graph has {len(nodes)} nodes. Give "
            "one row a node. With from_edges, list any node without an edge in `nodes`."
        )
    warn_of_row_numbers(features, column_names(X))
    return features


def _rows_by_name(table: pd.DataFrame, nodes: pd.Index) -> pd.DataFrame:
    index = spelled_as(table.index, nodes)
    numbers = pd.RangeIndex(len(nodes))
    if index.equals(nodes):
        return table
    if len(index) == len(nodes) and index.is_unique and index.isin(nodes).all():
        return table.iloc[index.get_indexer(nodes)]
    if index.equals(numbers) or nodes.equals(numbers):
        if len(index) == len(nodes):
            warn(
                "The index of features does not have the nodes' names, so its rows go by the order "
                "of the graph's names. Index it by node, or pass features.to_numpy() to confirm."
            )
        return table
    missing, unknown, repeated = mismatches(index, nodes)
    faults = {
        "names twice": repeated,
        "lacks the nodes": missing,
        "has rows that are no nodes:": unknown,
    }
    found = " and ".join(
        f"{fault} {listed(names)}" for fault, names in faults.items() if len(names)
    )
    raise ValueError(
        f"The index of features {found}. Give one row a node. With from_edges, "
        "nodes=features.index adds the nodes that have no edge."
    )
