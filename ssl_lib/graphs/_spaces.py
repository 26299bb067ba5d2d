"""The points behind a graph: how far apart they are, under each metric.

Neighbours are sought among the candidates: the distinct rows that are not hubs, in an order that
their content decides.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.metrics import euclidean_distances
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import row_norms

from .._input.precision import Precision, equal_rows, precision_of, row_blocks
from .._numerics.threads import parallel_map
from .._types import Array
from . import _copies
from ._neighbors import MOST_TIES, SUM_ROUNDING, Index, Near, rank_in_run, scattered, slack
from ._searches import TREE_DIMENSIONS

Pairs = tuple[Array, Array, Array]  # first points, second points, distances
ONE_DIRECTION = 1e-7  # the relative difference up to which rows of length 1 are equal
SAMPLE = 100  # about so many rows estimate a count of pairs
PAIR_BLOCK = 2**20  # pairs whose coordinates are copied at a time
DISTANCE_BLOCK = 2**22  # entries of a matrix of distances that are held at a time


class _Candidates(NamedTuple):
    hubs: bytes  # which were left out
    rows: Array
    search: Index | None  # if there are any rows


def directions(X: Any) -> Any:
    """Each row over its length, in double precision. A row of zeros stays so."""
    # First to a largest entry of 1, so that no square underflows.
    X = X.astype(np.float64)
    largest = abs(X).max(axis=1)
    if sparse.issparse(largest):
        largest = largest.toarray().ravel()
    largest[largest == 0] = 1
    if sparse.issparse(X):
        return normalize(sparse.diags_array(1 / largest) @ X, copy=False)
    X *= 1 / largest[:, None]
    X /= np.maximum(row_norms(X), 0.5)[:, None]  # only a row of zeros is shorter
    return X


class Points:
    """Checked features, which the caller leaves alone. With `cosine`, only directions count."""

    index_type = Index
    search = "exact"

    def __init__(self, X: Any, cosine: bool = False, precision: Precision | None = None) -> None:
        self.X = X
        self.cosine = cosine
        self.n = X.shape[0]
        self.precision = precision or precision_of(X).measured(X)
        self._latest: _Candidates | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Points, (self.X, self.cosine, self.precision)  # the index is built again if needed

    def describe_search(self) -> str:
        return "exact search"

    def doubt_search(self) -> None:
        """Warn if the search missed many neighbours."""

    @property
    def _direction_type(self) -> Any:
        return np.float64

    def _with_a_place(self, X: Any) -> Array:
        """Those rows. A row of zeros has no direction."""
        if not self.cosine:
            return np.arange(X.shape[0])
        return np.flatnonzero((X != 0).sum(axis=1) if sparse.issparse(X) else X.any(axis=1))

    def _coordinates(self, X: Any, rows: Array) -> Any:
        if not self.cosine or not len(rows):
            return X[rows]
        if sparse.issparse(X):
            return directions(X[rows])
        # In blocks, as `directions` holds three copies.
        coordinates = np.empty((len(rows), X.shape[1]), self._direction_type)

        def place(part: slice) -> None:
            coordinates[part] = directions(X[rows[part]])

        parallel_map(place, row_blocks(X, len(rows)), coordinates.size)
        return coordinates

    def _placed(self, X: Any) -> tuple[Array, Any]:
        """The rows that have a place, and their coordinates."""
        rows = self._with_a_place(X)
        return rows, self._coordinates(X, rows) if self.cosine else X

    @property
    def _own_placed(self) -> tuple[Array, Any]:
        return self._placed(self._cleaned)  # not kept, as the index has a copy

    @cached_property
    def _cleaned(self) -> Any:
        return self.precision.cleaned(self.X)

    @property
    def _copy_error(self) -> float:
        # Rows of one direction also differ by the rounding of their lengths.
        return ONE_DIRECTION + 2 * self.precision.error if self.cosine else self.precision.error

    @cached_property
    def copies(self) -> _copies.Copies:
        placed, X = self._own_placed
        if self.precision.short and not self.cosine:
            return _copies.of_exact_features(X, placed, self.n)
        return _copies.of_features(X, placed, self.n, self._copy_error)

    def _without(self, hubs: Array) -> _Candidates:
        latest = self._latest  # read once, as threads may share these points
        if latest is not None and latest.hubs == hubs.tobytes():
            return latest
        is_eligible = np.zeros(self.n, bool)
        is_eligible[self._with_a_place(self._cleaned)] = True
        is_eligible[hubs] = False
        rows = self.copies.distinct
        rows = rows[is_eligible[rows]]
        self._latest = latest = None  # so that two indexes are not held at once
        index = self._indexed(self._coordinates(self._cleaned, rows)) if len(rows) else None
        latest = _Candidates(hubs.tobytes(), rows, index)
        self._latest = latest
        return latest

    def _indexed(self, X: Any) -> Index:
        return self.index_type(X, self.precision.error)

    def candidates(self, hubs: Array) -> Array:
        return self._without(hubs).rows

    def rows(self, which: Array) -> Any:
        return self.X[which]

    def nearest(self, k: int, hubs: Array, queries: Any = None) -> Near:
        """The nearest candidates to each query, or else to each candidate.

        A query that equals a candidate to rounding is at a distance of exactly 0.
        """
        _, rows, index = self._without(hubs)
        if index is None:
            return _none_near(0 if queries is None else queries.shape[0], 1, 0)
        if queries is None:
            return index.nearest(k)
        queries = self.precision.cleaned(queries)
        if not self.cosine:
            return self._query(index, k, queries)
        near = _none_near(queries.shape[0], min(k, len(rows)), len(rows))
        placed, coordinates = self._placed(queries)
        if not len(placed):
            return near
        found = self._query(index, k, coordinates)
        near.distance[placed] = found.distance
        near.points[placed] = found.points
        query, point = found.tied
        return near._replace(tied=np.array([placed[query], point]))

    def _query(self, index: Index, k: int, Q: Any) -> Near:
        near = index.nearest(k, Q)
        shortest = near.distance[:, 0]
        close = np.flatnonzero((shortest > 0) & (shortest <= 2 * self._copy_error * self._longest))
        is_copy = equal_rows(Q, close, index.X, near.points[close, 0], self._copy_error)
        near.distance[close[is_copy], 0] = 0
        return near

    def are(self, Q: Any) -> bool:
        """Whether Q is the whole table of these points, to rounding."""
        if Q.shape != self.X.shape:
            return False
        Q = self.precision.cleaned(Q)
        return all(
            equal_rows(Q, rows, self._cleaned, rows, self.precision.error).all()
            for rows in np.split(np.arange(self.n), [1])  # the first row tells most tables apart
        )

    def slack(self, distance: float) -> float:
        """How far rounding may move a distance like this one."""
        return float(slack(distance, self._longest, self.precision.error))

    @cached_property
    def _longest(self) -> float:
        if self.cosine:
            return 1.0
        blocks = (self.X[part].astype(np.float64) for part in row_blocks(self.X, self.n))
        return max(float(row_norms(block).max()) for block in blocks)

    def count_within(self, reach: float) -> int:
        """About how many ordered pairs are at most `reach` apart."""
        _, X = self._own_placed
        if reach == np.inf or not X.shape[0]:
            return X.shape[0] ** 2
        sample = X[:: max(1, X.shape[0] // SAMPLE)]
        within = sum(np.count_nonzero(block <= reach) for _, block in _distances(sample, X))
        return int(within) * X.shape[0] // sample.shape[0]

    def within(self, reach: float) -> Iterator[Pairs]:
        """Each pair at most `reach` apart, in at least one direction."""
        kept, X = self._own_placed
        if not len(kept):
            return
        if reach < np.inf and not sparse.issparse(X) and X.shape[1] <= TREE_DIMENSIONS:
            pairs = KDTree(X).query_pairs(reach, output_type="ndarray")
            for x, y in np.array_split(pairs.T, 1 + len(pairs) // PAIR_BLOCK, axis=1):
                yield kept[x], kept[y], np.linalg.norm(X[x] - X[y].astype(np.float64), axis=1)
            return
        for first, block in _distances(X, X):
            row, column = np.nonzero(np.triu(block <= reach, first + 1))
            yield kept[first + row], kept[column], block[row, column]


def _none_near(n_queries: int, k: int, n_points: int) -> Near:
    """Every neighbour missing."""
    shape = (n_queries, k)
    return Near(np.full(shape, np.inf), np.zeros(shape, np.int32), n_points)


def _distances(Q: Any, X: Any) -> Iterator[tuple[int, Array]]:
    """Distances from Q to X, a few rows at a time, with the number of the first."""
    X = X.astype(np.float64, copy=False)
    measure = euclidean_distances if sparse.issparse(X) else cdist
    step = max(1, DISTANCE_BLOCK // X.shape[0])
    for first in range(0, Q.shape[0], step):
        yield first, measure(Q[first : first + step], X)


class Distances:
    """A checked matrix of distances. If it is sparse, only its stored entries are known."""

    def __init__(self, D: Any, precision: Precision) -> None:
        self.D = precision.cleaned_pairs(D)
        self.n = D.shape[0]
        self.precision = precision

    @cached_property
    def copies(self) -> _copies.Copies:
        return _copies.of_distances(self.D, self.precision)

    def candidates(self, hubs: Array) -> Array:
        return self.copies.distinct[~np.isin(self.copies.distinct, hubs)]

    def rows(self, which: Array) -> Any:
        return self.D[which]

    def nearest(self, k: int, hubs: Array, queries: Any = None) -> Near:
        """As for `Points`. A query is a row of distances to all the points."""
        rows = self.candidates(hubs)
        if queries is None:
            return nearest_columns(self.D, k, rows, self.precision, rows)
        return nearest_columns(queries, k, rows, self.precision)

    def slack(self, distance: float) -> float:
        return float(slack(distance, 0, self.precision.error))

    def count_within(self, reach: float) -> int:
        known = self.D.data if sparse.issparse(self.D) else self.D
        return int(np.count_nonzero(known <= reach))

    def within(self, reach: float) -> Iterator[Pairs]:
        every = np.arange(self.n)
        for row, column, distance in _entries(self.D, every, every):
            close = distance <= reach
            yield row[close], column[close], distance[close]


def nearest_columns(
    D: Any,
    k: int,
    columns: Array,
    precision: Precision,
    own: Array | None = None,
) -> Near:
    """The nearest of these columns to each row of D, or to the same points' `own` rows.

    Of a large tie it keeps the first in scattered order.
    """
    tolerance = max(SUM_ROUNDING, 2 * precision.error)
    n_queries = D.shape[0] if own is None else len(own)
    near = _none_near(n_queries, min(k, len(columns)), len(columns))
    further = []
    for query, point, distance in _entries(D, columns, own, k, tolerance):
        order = np.lexsort((point, distance, query))
        query = query[order]
        point = point[order]
        distance = distance[order]
        rank = rank_in_run(query)
        chosen = rank < k
        near.distance[query[chosen], rank[chosen]] = distance[chosen]
        tied = np.isclose(distance, near.distance[query, -1], rtol=tolerance, atol=0)
        if (tied & (rank >= k + MOST_TIES)).any():
            members = point[tied]
            point[tied] = members[np.lexsort((scattered(members), query[tied]))]
        near.points[query[chosen], rank[chosen]] = point[chosen]
        last = tied & chosen  # which get exactly one distance
        near.distance[query[last], rank[last]] = near.distance[query[last], -1]
        beyond = tied & ~chosen & (rank < k + MOST_TIES)
        further.append(np.array([query[beyond], point[beyond]], np.int32))
    return near._replace(tied=np.hstack(further))


def _entries(
    D: Any, columns: Array, own: Array | None, k: int | None = None, tolerance: float = 0
) -> Iterator[Pairs]:
    """The finite distances, whole rows at a time. With k, those beyond a tie may be left out."""
    rows = np.arange(D.shape[0]) if own is None else own
    step = len(rows) if sparse.issparse(D) else max(1, DISTANCE_BLOCK // D.shape[1])
    for first in range(0, len(rows), step):
        part = D[rows[first : first + step]][:, columns]
        if sparse.issparse(part):
            row, column = part.tocoo().coords
            distance = part.data
        else:
            last = min(k or len(columns), len(columns) - 1)
            reach = np.partition(part, last, axis=1)[:, [last]] * (1 + tolerance)
            row, column = np.nonzero(part <= reach)
            distance = part[row, column]
        row = row + first
        wanted = np.isfinite(distance)
        if own is not None:
            wanted &= row != column
        yield row[wanted], column[wanted], distance[wanted]


Space = Points | Distances
