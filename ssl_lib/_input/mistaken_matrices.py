"""Notice a matrix of another kind than it is said to be. Only a sample of its rows is read."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._types import Array
from .edge_columns import named_ends
from .likeness import looks_like_similarities, sample_of
from .messages import warn

_FEWEST_ROWS = 5  # in fewer, any of these patterns may be chance
_FEWEST_EDGES = 20
_SYMMETRIC = 1e-5  # the relative difference up to which two entries mirror each other
_NO_COPY = 0.5  # of their largest entry: two rows that differ by more are not one point
_OFTEN = 0.25  # of the sampled rows

_UNKNOWN = (
    "A distance of 0 makes two points equal. For a distance that is unknown, use infinity, or "
    "leave it out of a sparse matrix."
)


def warn_unless_features(X: Any, columns: pd.Index | None) -> None:
    """X is checked, and `columns` has its names if the caller gave any."""
    if _is_of_pairs(X):
        warn(
            "X is square, and symmetric or constant on its diagonal, but its rows are taken for "
            'features. For an adjacency matrix or similarities, use affinity="precomputed" or '
            'Graph.from_weights. For distances, use metric="precomputed".'
        )
    elif (columns is not None and named_ends(columns)) or _lists_edges(X):
        warn(
            "X looks like a table of edges, but each row is taken for a point. If its columns name "
            "nodes, pass Graph.from_edges(X)."
        )


def _is_of_pairs(X: Any) -> bool:
    n = X.shape[0]
    if X.shape != (n, n) or n < _FEWEST_ROWS:
        return False
    sample = sample_of(n)
    rows = _dense(X[sample])
    if not np.ptp(rows):
        return False
    mirrored = np.allclose(rows, _dense(X[:, sample]).T, rtol=_SYMMETRIC, atol=0)
    return bool(mirrored or not np.ptp(X.diagonal()))


def _lists_edges(X: Any) -> bool:
    """Whether two columns of whole numbers share their values, and no row is a loop or a repeat."""
    if sparse.issparse(X) or X.shape[1] not in (2, 3) or len(X) < _FEWEST_EDGES:
        return False
    ends = X[:, :2]
    if (ends[sample_of(len(X))] % 1).any() or (ends[:, 0] == ends[:, 1]).any():
        return False
    n_nodes = len(np.unique(ends))
    recur = n_nodes <= len(X) + 1 and 2 * len(np.intersect1d(*ends.T)) >= n_nodes
    return recur and len(np.unique(ends, axis=0)) == len(X)


def warn_unless_distances(D: Any) -> None:
    """D is square, and checked."""
    n = D.shape[0]
    if n < _FEWEST_ROWS:
        return
    sample = sample_of(n)
    rows = _dense(D[sample])
    own = rows[np.arange(len(sample)), sample]
    if _is_one_triangle(rows, sample):
        warn(
            "The distances fill only one triangle of the matrix, so the rows do not know their "
            f"neighbours. Pass D + D.T, or the smaller of the two if it holds infinity. {_UNKNOWN}"
        )
    elif not sparse.issparse(D) and _has_false_zeros(D, sample):
        warn(
            f"Many distances between unlike points are 0. {_UNKNOWN} If X is an adjacency matrix, "
            'use affinity="precomputed".'
        )
    elif np.allclose(own, 1) and np.allclose(rows.max(axis=1), 1):
        _warn_of_similarities("each row's largest is the 1 on the diagonal")
    elif looks_like_similarities(D):
        _warn_of_similarities("the larger an entry, the more its two points have in common")


def _warn_of_similarities(sign: str) -> None:
    warn(
        f'The distances look like similarities: {sign}. For those, use affinity="precomputed" in '
        'place of metric="precomputed", or Graph.from_weights.'
    )


def _is_one_triangle(rows: Array, sample: Array) -> bool:
    row, column = np.nonzero((rows > 0) & (rows < np.inf))
    above = np.sum(column > sample[row])
    below = np.sum(column < sample[row])
    return bool(min(above, below) == 0 and max(above, below) >= _FEWEST_ROWS)


def _has_false_zeros(D: Array, sample: Array) -> bool:
    """Whether points at a distance of 0 often have different distances to the others."""
    false = 0
    for x in sample:
        zeros = np.flatnonzero(D[x] == 0)
        zeros = zeros[zeros != x]
        if len(zeros):
            pair = D[[x, zeros[len(zeros) // 2]]]
            pair = pair[:, np.isfinite(pair).all(axis=0)]
            false += np.ptp(pair, axis=0).max(initial=0) > _NO_COPY * pair.max(initial=0)
    return false >= _OFTEN * len(sample)


def warn_of_zero_queries(Q: Any, candidates: Array, n_neighbors: int) -> None:
    """Q holds distances from new points. None can be at 0 from many distinct `candidates`."""
    if not sparse.issparse(Q):
        zeros = np.sum(Q[sample_of(len(Q))][:, candidates] == 0, axis=1)
        if np.mean(zeros > n_neighbors) >= _OFTEN:
            warn(f"The new rows have a distance of 0 to many unlike points. {_UNKNOWN}")


def _dense(M: Any) -> Array:
    return np.asarray(M.toarray() if sparse.issparse(M) else M, dtype=np.float64)
