"""Exact searches among the rows of X: for the nearest rows, and for all pairs within a distance."""

from collections.abc import Iterator
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.metrics import euclidean_distances

from .. import progress
from .._numerics import inline, is_worth_compiling, kernel
from .._numerics.threads import check_stop, parallel_map, stoppable
from .._types import Array
from ._neighbors import MOST_TIES, Pairs, Table, scattered, slack

TREE_DIMENSIONS = 10  # above this a k-d tree prunes too little
BLOCK = 2**18  # entries in the rows that are copied at a time
RUN = 64  # bounds are first tested a run at a time, which compiles to vector instructions
BATCH = 2**21  # distances that are held at a time
ROOM_FOR_TIES = (2, 38, MOST_TIES)  # points beyond the neighbours, in each round of a search
SMALL_SEARCH = 3e8  # rows² times columns, up to which SciPy may measure every pair
SCIPY_DIFFERENCE = 1e-9  # the seconds that it needs for one column of one pair


def row_blocks(M: Any, count: int) -> list[slice]:
    """Slices of `count` rows like those of M, each small enough to copy."""
    width = M.nnz // max(M.shape[0], 1) if sparse.issparse(M) else M.shape[1]
    step = max(1, BLOCK // max(width, 1))
    return [slice(first, first + step) for first in range(0, count, step)]


def squared_lengths(X: Any) -> Array:
    """Of each row, in double precision."""
    return (X * X).sum(axis=1) if sparse.issparse(X) else np.einsum("xi,xi->x", X, X, dtype=float)


def all_distances(Q: Any, X: Any) -> Array:
    measure = euclidean_distances if sparse.issparse(X) else cdist
    return measure(Q.astype(np.float64, copy=False), X.astype(np.float64, copy=False))


def _batches(queries: Array, size: float) -> list[Array]:
    return [queries[first : first + ceil(size)] for first in range(0, len(queries), ceil(size))]


def pairs_within(X: Any, reach: float) -> Iterator[Pairs]:
    """Each pair of rows that are at most `reach` apart, in one direction."""
    if reach < np.inf and not sparse.issparse(X) and X.shape[1] <= TREE_DIMENSIONS:
        for pairs in _batches(KDTree(X).query_pairs(reach, output_type="ndarray"), BATCH):
            x, y = pairs.T
            yield x, y, np.linalg.norm(X[x] - X[y], axis=1)
        return
    for batch in _batches(np.arange(X.shape[0]), BATCH / max(X.shape[0], 1)):
        block = all_distances(X[batch], X)
        x, y = np.nonzero(np.triu(block <= reach, batch[0] + 1))
        yield batch[x], y, block[x, y]


class Search:
    """Finds the nearest rows of X, on several threads.

    A subclass answers one batch of queries, in ``nearest(Q, count, selves)``. That gives each
    query's distances to that many nearest rows, ascending, and those rows' numbers. If the queries
    are the rows `selves` of X, it may use that.
    """

    X: Any
    order: Array  # of the rows of X, with near ones together if possible
    batch_size: int  # queries
    cost: int  # of a query, in entries of a sparse product
    nearest: Any

    def tables(self, Q: Any, k: int, rounding: float) -> Iterator[Table]:
        """The k nearest rows and all their ties, for each row of Q. Q may be X itself.

        A query is repeated with more points for as long as its last point is tied.
        """

        def scan(width: int, batch: Array) -> tuple[Array, ...]:
            check_stop(steps=len(batch))
            return batch, *self.nearest(Q[batch], width, batch if Q is self.X else None)

        n = self.X.shape[0]
        length = np.sqrt(squared_lengths(Q))[:, None]
        # In this order, one query leaves in the cache what the next needs.
        pending = self.order if Q is self.X else self.arranged(Q)
        last = int(k) - 1 + (Q is self.X)  # a row of X also finds itself
        for width in (last + room for room in ROOM_FOR_TIES):
            if width > n or not len(pending):
                break
            progress.begin("Searching for neighbours", len(pending))
            again = []
            batches = _batches(pending, self.batch_size)
            cost = len(pending) * self.cost
            for batch, distance, points in parallel_map(partial(scan, width), batches, cost):
                radius = distance[:, last]
                is_done = distance[:, -1] - radius > slack(radius, length[batch, 0], rounding)
                again.append(batch[~is_done])
                yield batch[is_done], distance[is_done], points[is_done], length[batch[is_done]]
            pending = np.concatenate(again)
        for batch in _batches(pending, BATCH / n):  # few points or a huge tie, so measure them all
            order = scattered(n)
            distance = all_distances(Q[batch], self.X)[:, order]
            yield batch, distance, np.broadcast_to(order, distance.shape), length[batch]

    def arranged(self, Q: Any) -> Array:
        """An order of the queries in which the search is faster."""
        return np.arange(Q.shape[0])


def least(squares: Array, points: Array, count: int) -> tuple[Array, Array]:
    """The square roots of each row's smallest `squares`, ascending, and their points."""
    places = squares.argsort(axis=1, kind="stable")[:, :count]
    return np.sqrt(np.take_along_axis(squares, places, 1)), np.take_along_axis(points, places, 1)


class TreeSearch(Search):
    """A k-d tree, for few dimensions."""

    batch_size = 2500
    cost = 100

    def __init__(self, X: Array) -> None:
        self.X = X
        self.tree = stoppable(partial(KDTree, X), X.size)
        self.order = self.tree.indices

    def nearest(self, Q: Array, count: int, selves: Any = None) -> tuple[Array, Array]:
        # Not SciPy's own workers: after Ctrl-C they run on in a tree that is freed, and crash.
        return self.tree.query(Q, range(1, count + 1))


class SparseSearch(Search):
    """Brute force through the transpose, so that a query reads only the columns that it has."""

    USUAL_COUNT = 32  # of the points whose rows are copied for a query, at most

    def __init__(self, X: sparse.csr_array) -> None:
        self.X = X
        self.transpose = X.T.tocsr()
        self.order = np.arange(X.shape[0])
        self.half_square = squared_lengths(X) / 2
        self.cost = X.shape[0]
        self.batch_size = ceil(BATCH / max(X.shape[0], self.USUAL_COUNT * X.nnz / X.shape[0]))

    def nearest(self, Q: Any, count: int, selves: Any = None) -> tuple[Array, Array]:
        Q = sparse.csr_array(Q, dtype=np.float64)
        key = self.half_square - (Q @ self.transpose).toarray()  # grows with the distance
        points = key.argpartition(count - 1, axis=1)[:, :count]
        # Measured again as differences, so that a copy of a point is at exactly 0.
        differences = Q[np.arange(len(key)).repeat(count)] - self.X[points.ravel()]
        return least(squared_lengths(differences).reshape(-1, count), points, count)


class PrunedSearch(Search):
    """Brute force on a float32 sketch that never overestimates, then an exact check.

    A point's sketch is its leading principal components and the length of what they leave out.
    """

    # The principal components.
    SAMPLE = 4000  # about this many rows give them
    ROWS_A_COLUMN = 4  # with fewer rows, or
    MOST_COLUMNS = 2048  # more columns, they cost more than they save
    VARIANCE_LEFT_OUT = 0.08

    # The sketches.
    SKETCHES_AN_ENTRY = 4  # this many coordinates cost as much as one entry of a sparse product
    FURTHEST = 1e12  # a coordinate whose square float32 holds with ease
    SPARE_ROUNDINGS = 16  # in a bound, besides one for each coordinate
    UNDERFLOW = np.float32(1e-30)  # more than a sum of squares can lose near 0

    # The order of the points, which changes the speed alone.
    LEADING = 8  # the coordinates that decide it
    LEAF_SIZE = 64
    HOME_ERROR = 3  # the relative error of the search for a query's place in it

    # A block of bounds of this shape stays in the cache.
    batch_size = 256
    POINT_BLOCK = 1024
    BOUNDS_AN_ENTRY = 16  # this many cost as much as one entry of a sparse product

    def __init__(self, X: Array) -> None:
        self.X = X
        sample = X[:: max(1, len(X) // self.SAMPLE)].astype(np.float64)
        self.cost = len(X) // self.BOUNDS_AN_ENTRY
        self.centre = sample.mean(axis=0)
        self.unit = float(np.max(X.max(axis=0) - X.min(axis=0).astype(np.float64))) or 1.0
        self.axes = None
        if len(X) > self.ROWS_A_COLUMN * X.shape[1] and X.shape[1] <= self.MOST_COLUMNS:
            sample -= self.centre
            variance, axes = np.linalg.eigh(sample.T @ sample)
            n_minor = np.searchsorted(variance.cumsum(), self.VARIANCE_LEFT_OUT * variance.sum())
            self.axes = axes[:, min(n_minor, len(axes) - 1) :][:, ::-1].copy()  # the widest first
        sketch = self._sketch(X)
        # Tree order puts near points in one block, and the nearest block gives a tight first limit.
        leading = sketch[:, :-2][:, : self.LEADING]
        self.tree = stoppable(partial(KDTree, leading, self.LEAF_SIZE), leading.size)
        self.order = self.tree.indices
        self.place = self.order.argsort()
        self.points = sketch[self.order]

    def _sketch(self, X: Array) -> Array:
        """Each row's sketch x as (x, |x|², 1), with |x|² shrunk by more than float32 can lose."""
        width = X.shape[1] if self.axes is None else self.axes.shape[1] + 1
        sketch = np.ones((len(X), width + 2), np.float32)

        def draw(block: slice) -> None:
            part = X[block] - self.centre
            part /= self.unit
            if self.axes is not None:
                kept = part @ self.axes
                rest = squared_lengths(part) - squared_lengths(kept)
                part = np.column_stack([kept, np.sqrt(np.maximum(rest, 0))])
            # Pulling a remote query towards the data only lowers its bounds.
            sketch[block, :-2] = np.clip(part, -self.FURTHEST, self.FURTHEST)

        parallel_map(draw, row_blocks(X, len(X)), X.size // self.SKETCHES_AN_ENTRY)
        margin = 2 * (width + self.SPARE_ROUNDINGS) * np.finfo(np.float32).eps
        sketch[:, -2] = np.vecdot(sketch[:, :-2], sketch[:, :-2]) * (1 - margin) - self.UNDERFLOW
        return sketch

    def _homes(self, sketch: Array) -> Array:
        """For each query, the place in `order` of a point near it."""
        query = partial(self.tree.query, sketch[:, : self.tree.m], eps=self.HOME_ERROR)
        _, points = stoppable(query, len(sketch) * self.LEADING)
        return self.place[points]

    def arranged(self, Q: Array) -> Array:
        if len(Q) <= self.batch_size:
            return super().arranged(Q)
        return self._homes(self._sketch(Q)).argsort()

    def nearest(self, Q: Array, count: int, selves: Any = None) -> tuple[Array, Array]:
        is_small = len(self.X) * self.X.size <= SMALL_SEARCH
        if is_small and not is_worth_compiling(SCIPY_DIFFERENCE * len(Q) * self.X.size):
            return least(cdist(Q, self.X, "sqeuclidean"), np.arange(len(self.X))[None], count)
        sketch = self._sketch(Q)
        # Times a point's (x, |x|², 1), a query's (-2q, 1, |q|²) gives |q - x|².
        rough = np.column_stack([-2 * sketch[:, :-2], sketch[:, -1], sketch[:, -2]])
        starts = np.arange(0, len(self.X), self.POINT_BLOCK)
        if len(starts) > 2:  # or else the order of the blocks hardly matters
            home = self._homes(sketch[[len(Q) // 2]])
            starts = starts[abs(starts + self.POINT_BLOCK / 2 - home).argsort()]
        squares = np.full((len(Q), count), np.inf)
        points = np.zeros((len(Q), count), np.int64)
        for start in starts:
            check_stop()
            block = slice(start, start + self.POINT_BLOCK)
            bounds = rough @ self.points[block].T
            keep_nearest(bounds, self.unit**-2, Q, self.X, self.order[block], squares, points)
        return np.sqrt(squares), points


def exact_search(X: Any) -> Search:
    if sparse.issparse(X):
        return SparseSearch(X)
    return TreeSearch(X) if X.shape[1] <= TREE_DIMENSIONS else PrunedSearch(X)


@inline(fastmath={"reassoc", "contract"})
def squared_distance(a: Array, b: Array) -> float:
    """|a - b|² in double precision, summed in whichever order is fastest."""
    total = 0.0
    for i in range(len(a)):
        total += (np.float64(a[i]) - np.float64(b[i])) ** 2
    return total


@kernel
def keep_nearest(
    bounds: Array, scale: float, Q: Array, X: Array, members: Array, best: Array, index: Array
) -> None:
    """Merge the points X[members] into the lists of nearest points of the queries Q, in place.

    A row of `best` holds a query's least squared distances in ascending order, and that of `index`
    their rows in X. bounds[query, j] is at most `scale` times the squared distance to the j-th
    member, so most pairs are never measured.
    """
    last = best.shape[1] - 1
    for query in range(len(Q)):
        limit = np.float32(best[query, last] * scale)
        for begin in range(0, len(members), RUN):
            run = bounds[query, begin : begin + RUN]
            any_within = np.int32(0)
            for j in range(len(run)):
                any_within |= np.int32(run[j] <= limit)
            if not any_within:
                continue
            for j in range(len(run)):
                if run[j] > limit or best[query, last] == 0:
                    continue
                distance = squared_distance(Q[query], X[members[begin + j]])
                if distance < best[query, last]:
                    # Insert it, and let the farthest drop off the end.
                    rank = last
                    while rank > 0 and best[query, rank - 1] > distance:
                        best[query, rank] = best[query, rank - 1]
                        index[query, rank] = index[query, rank - 1]
                        rank -= 1
                    best[query, rank] = distance
                    index[query, rank] = members[begin + j]
                    limit = np.float32(best[query, last] * scale)
