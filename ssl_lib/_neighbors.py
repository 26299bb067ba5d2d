"""Exact nearest neighbours, with ties broken the same way whatever the data's units or format."""

from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.extmath import row_norms
from threadpoolctl import threadpool_limits

from ._kernels.neighbors import keep_nearest
from ._threads import cores
from ._types import Array

# (queries, m) -> the distances to the m nearest points, ascending, and their indices
Search = Callable[[Any, int], tuple[Array, Array]]

TREE_DIMENSIONS = 10  # above this a k-d tree prunes too little
QUERIES, POINTS = 256, 1024  # a block of bounds of this shape stays in the cache
MOST_TIES = 512  # a larger tie is broken by the order of the search


def _tree_search(X: Array) -> Search:
    tree = KDTree(X)
    return lambda Q, m: tree.query(Q, range(1, m + 1), workers=cores() if len(Q) > 5000 else 1)


def _sparse_search(X: sparse.csr_array) -> Search:
    model = NearestNeighbors(algorithm="brute").fit(X)

    def search(Q: Any, m: int) -> tuple[Array, Array]:
        Q = sparse.csr_array(Q, dtype=np.float64)
        index = model.kneighbors(Q, m, return_distance=False)
        # Measured again as differences, so that a copy of a point is at exactly 0.
        distance = np.column_stack([row_norms(Q - X[column]) for column in index.T])
        order = distance.argsort(axis=1, kind="stable")
        return np.take_along_axis(distance, order, 1), np.take_along_axis(index, order, 1)

    return search


class _PrunedSearch:
    """Brute force on a float32 sketch that never overestimates, then an exact check.

    A point's sketch is its leading principal components and the length of what they leave out.
    """

    def __init__(self, X: Array) -> None:
        self.X = X
        sample = X[:: max(1, len(X) // 4000)].astype(np.float64)
        self.centre, self.axes = sample.mean(axis=0), None
        self.unit = float(np.max(X.max(axis=0) - X.min(axis=0).astype(np.float64))) or 1.0
        if len(X) > 4 * X.shape[1] and X.shape[1] <= 2048:
            sample -= self.centre
            variance, axes = np.linalg.eigh(sample.T @ sample)
            minor = np.searchsorted(np.cumsum(variance), 0.08 * variance.sum())
            self.axes = axes[:, min(minor, len(axes) - 1) :][:, ::-1].copy()
        sketch, length = self._sketch(X)
        # Tree order puts near points in one block, and the nearest block gives a tight first limit.
        self.order = KDTree(sketch[:, :8], leafsize=64).indices
        self.points = np.column_stack([-2 * sketch, np.ones_like(length), length])[self.order]
        self.tree = KDTree(sketch[self.order, :8])

    def _sketch(self, X: Array) -> tuple[Array, Array]:
        """The sketches, and their squared lengths shrunk by more than float32 can lose."""
        parts = []
        for first in range(0, len(X), 4096):
            part = (X[first : first + 4096] - self.centre) / self.unit
            if self.axes is not None:
                kept = part @ self.axes
                rest = row_norms(part, squared=True) - row_norms(kept, squared=True)
                part = np.column_stack([kept, np.sqrt(np.maximum(rest, 0))])
            # Pulling a remote query towards the data only lowers its bounds.
            parts.append(np.clip(part, -1e12, 1e12).astype(np.float32))
        sketch = np.concatenate(parts)
        margin = 2 * (sketch.shape[1] + 16) * np.finfo(np.float32).eps
        return sketch, row_norms(sketch, squared=True) * (1 - margin) - np.float32(1e-30)

    def __call__(self, Q: Array, m: int) -> tuple[Array, Array]:
        sketch, length = self._sketch(Q)
        queries = np.column_stack([sketch, length, np.ones_like(length)])
        home = self.tree.query(sketch[:, :8], eps=3)[1]
        best, index = np.empty((len(Q), m)), np.empty((len(Q), m), np.int64)
        firsts = np.arange(0, len(self.X), POINTS)

        def scan(some: Array) -> None:
            near, who = np.full((len(some), m), np.inf), np.zeros((len(some), m), np.int64)
            exact, rough = Q[some], queries[some]
            gap = abs(firsts + POINTS / 2 - np.median(home[some]))
            for first in firsts[gap.argsort()]:
                block = slice(first, first + POINTS)
                bounds = rough @ self.points[block].T
                keep_nearest(bounds, self.unit**-2, exact, self.X, self.order[block], near, who)
            best[some], index[some] = near, who

        blocks = np.array_split(home.argsort(), -(-len(Q) // QUERIES))
        if len(blocks) < 16:
            for some in blocks:
                scan(some)
        else:
            with threadpool_limits(1):
                Parallel(n_jobs=-1, require="sharedmem")(map(delayed(scan), blocks))
        return np.sqrt(best), index


def nearest(X: Any, k: int, queries: Any = None) -> tuple[Array, Array]:
    """Distances to, and indices of, the k nearest rows of X, nearest first.

    Without `queries` each row of X asks, and is not its own neighbour. Distances that differ by
    no more than the rounding of the coordinates are a tie, which the lower index wins.
    """
    own = queries is None
    Q = X if own else queries
    n, search = X.shape[0], _search_for(X)
    k = min(k, n - own)
    distance, index = np.empty((Q.shape[0], k)), np.empty((Q.shape[0], k), np.int64)
    todo, m = np.arange(Q.shape[0] if k else 0), k + own + 1
    while len(todo):
        m, again = min(m, n), []
        for some in np.array_split(todo, -(-len(todo) * m // 2**21)):
            part = Q[some].toarray() if sparse.issparse(Q) and not sparse.issparse(X) else Q[some]
            d, j = search(part, m)
            kth = d[:, [k + own - 1]]
            size = row_norms(part) if part.dtype != np.uint8 else np.zeros(len(some))
            slack = np.minimum(2e-15 * (size[:, None] + 8 * kth), 1e-6 * kth)
            tied = abs(d - kth) <= slack
            if m < min(n, k + MOST_TIES):
                again.append(some[tied[:, -1]])
            rank = np.where(tied, kth, d)
            if own:
                rank[j == some[:, None]] = np.inf
            chosen = np.lexsort((j, rank))[:, :k]
            distance[some] = np.take_along_axis(d, chosen, 1)
            index[some] = np.take_along_axis(j, chosen, 1)
        todo, m = np.concatenate(again) if again else todo[:0], 4 * m
    return distance, index


def _search_for(X: Any) -> Search:
    if sparse.issparse(X):
        return _sparse_search(X)
    return _tree_search(X) if X.shape[1] <= TREE_DIMENSIONS else _PrunedSearch(X)
