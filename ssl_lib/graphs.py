"""The three kinds of weights of §1, each as a symmetric sparse matrix with an empty diagonal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil
from scipy import sparse
from scipy.spatial import KDTree, distance
from sklearn.metrics import euclidean_distances

from ._checks import check_count, check_features, check_number
from ._neighbors import TREE_DIMENSIONS, nearest
from ._types import Array, Weights

__all__ = ["epsilon_graph", "gaussian_graph", "knn_graph"]

_BYTES_AN_ENTRY = 64  # a weight and its column, in the copies that a fit holds at once
_REACH = 1 + 1e-9  # a pair at exactly the radius stays joined, whatever the rounding


def knn_graph(X: Any, n_neighbors: int = 10) -> Weights:
    """Join each point to its exact nearest neighbours.

    Row x gets the weights ``exp(-4 |x - y|² / r²)``, where r is the distance from x to the last
    of its neighbours. The result is the mean of that matrix and its transpose.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The points.
    n_neighbors : int
        How many neighbours, the point itself left out; all the others if there are fewer.
        Among equally distant points, the earlier rows are taken.

    Examples
    --------
    >>> from ssl_lib.graphs import knn_graph
    >>> knn_graph([[0], [1], [3]], n_neighbors=1).toarray().round(3)
    array([[0.   , 0.018, 0.   ],
           [0.018, 0.   , 0.009],
           [0.   , 0.009, 0.   ]])
    """
    check_count("n_neighbors", n_neighbors)
    X = check_features(X)
    W = _knn_weights(*nearest(X, n_neighbors), X.shape[0])
    return (W + W.T) / 2


def gaussian_graph(X: Any, sigma: float) -> Weights:
    """Join every pair of points with the weight ``exp(-|x - y|² / (2 sigma²))``.

    The matrix has n² entries. If they cannot fit in memory, a ``ValueError`` says so at once.

    Examples
    --------
    >>> from ssl_lib.graphs import gaussian_graph
    >>> gaussian_graph([[0], [2]], sigma=1).toarray().round(3)
    array([[0.   , 0.135],
           [0.135, 0.   ]])
    """
    check_number("sigma", sigma)
    X = check_features(X)
    _refuse_if_too_large(X.shape[0] ** 2, "Gaussian")
    blocks = [sparse.csr_array(np.exp(-((d / sigma) ** 2) / 2)) for d in _distances(X, X)]
    return _from_upper_triangle(sparse.vstack(blocks))


def epsilon_graph(X: Any, radius: float) -> Weights:
    """Join the points that are at most `radius` apart, with weight 1.

    This is the kernel ``η(|x - y| / ε)`` with η the indicator of [0, 1]. The paper's factor
    ``ε**-d`` is left out: it changes no label, and overflows in high dimension.

    Examples
    --------
    >>> from ssl_lib.graphs import epsilon_graph
    >>> epsilon_graph([[0], [1], [3]], radius=1.5).toarray()
    array([[0., 1., 0.],
           [1., 0., 0.],
           [0., 0., 0.]])
    """
    check_number("radius", radius)
    X = check_features(X)
    n, reach = X.shape[0], radius * _REACH
    sample = X[:: max(1, n // 100)]
    within = sum(np.count_nonzero(d <= reach) for d in _distances(sample, X))
    _refuse_if_too_large(int(within) * n // sample.shape[0], "epsilon")
    if sparse.issparse(X) or X.shape[1] > TREE_DIMENSIONS:
        blocks = [sparse.csr_array(d <= reach) for d in _distances(X, X)]
        return _from_upper_triangle(sparse.vstack(blocks))
    pairs = KDTree(X).query_pairs(reach, output_type="ndarray")
    return _from_upper_triangle(sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(n, n)))


def _knn_weights(d: Array, index: Array, n: int) -> Weights:
    """One row of weights for each row of neighbours. Copies of a point get weight 1."""
    radius = d.max(axis=1, keepdims=True, initial=0)
    w = np.exp(-4 * np.divide(d, radius, out=np.zeros_like(d), where=radius > 0) ** 2)
    kind = np.int32 if d.size < 2**30 else np.int64
    starts = np.arange(len(d) + 1, dtype=kind) * d.shape[1]
    W = sparse.csr_array((w.ravel(), index.astype(kind).ravel(), starts), shape=(len(d), n))
    W.sort_indices()
    return W


def _distances(Q: Any, X: Any) -> Iterator[Array]:
    """Distances from Q to X, a few rows at a time."""
    step, X = max(1, 2**22 // X.shape[0]), X.astype(np.float64, copy=False)
    measure = euclidean_distances if sparse.issparse(X) else distance.cdist
    for first in range(0, Q.shape[0], step):
        yield measure(Q[first : first + step], X)


def _from_upper_triangle(W: Any) -> Weights:
    upper = sparse.csr_array(sparse.triu(W, k=1), dtype=np.float64)
    return upper + upper.T


def _refuse_if_too_large(entries: int, kind: str) -> None:
    needed, free = entries * _BYTES_AN_ENTRY, psutil.virtual_memory().available
    if needed > free:
        raise ValueError(
            f"This {kind} graph has about {entries:.1e} entries and needs {needed / 1e9:.0f} GB "
            f'of memory, but {free / 1e9:.0f} GB are free. Use affinity="knn" (knn_graph), '
            "which keeps only a few edges for each point."
        )
