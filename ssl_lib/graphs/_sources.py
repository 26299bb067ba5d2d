"""What a graph is built from: features, distances or weights.

A graph keeps its source, in order to join new rows to the nodes and to recognise the training rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.utils.extmath import row_norms

from .._numerics.threads import parallel_map
from .._types import Array, Weights
from .._validation import mistakes
from .._validation.matrices import check_distances, check_features, check_square, check_weights
from .._validation.names import column_names
from ._neighbors import SUM_ROUNDING, HasNeighbours, Pairs, Table, scattered
from ._searches import all_distances, exact_search, pairs_within, row_blocks, squared_lengths

NO_MATCH = -1
DOUBLE_ROUNDING = 4 * float(np.finfo(np.float64).eps)  # between two copies of a number
SINGLE_ROUNDING = 4 * float(np.finfo(np.float32).eps)
DOT_ROUNDING = 1e-7  # the relative error of a direction, or of a distance from dot products
SAMPLE = 100  # about this many rows estimate a count of pairs, or a typical distance
MARKS = 3  # numbers that stand for a row of a square matrix
MARK_ROUNDING = 1e-11  # what summing adds to a mark's error, for each entry


def rounding_of(given: Any) -> float:
    """The relative rounding error of a table, from its type before the checks widened it."""
    dtypes = getattr(given, "dtypes", getattr(given, "dtype", None))
    scalar_types = {getattr(dtype, "type", None) for dtype in np.ravel([dtypes])}
    return SINGLE_ROUNDING if np.float32 in scalar_types else DOUBLE_ROUNDING


def directions(X: Any) -> Any:
    """Each row divided by its length, in double precision. A row of zeros stays zero."""
    X = X.astype(np.float64)
    largest = abs(X).max(axis=1)
    largest = largest.toarray().ravel() if sparse.issparse(largest) else largest
    X = X / np.maximum(largest, np.finfo(np.float64).tiny)[:, None]  # so that no square underflows
    X = X / np.maximum(row_norms(X), 0.5)[:, None]  # only a row of zeros is shorter
    return X.tocsr() if sparse.issparse(X) else X


def _random_numbers(n: int) -> Array:
    """Numbers in [-1, 1]. Pickled models depend on these very ones."""
    return (np.random.PCG64(0).random_raw(n) | np.uint64(1)) / 2.0**63 - 1


@dataclass(eq=False, kw_only=True)
class Features(HasNeighbours):
    """Checked features, which must not be changed. With `cosine`, only directions count."""

    cosine: bool = False
    search: str = "exact"
    recall: float = 1.0  # the fraction of the true neighbours that the search finds

    by_node = False  # whether a new row has a column for each node

    def _coordinates(self, X: Any) -> Any:
        return directions(X) if self.cosine else X

    # Equal rows. When the rows are sorted by a fixed random projection, equal rows are adjacent.

    @cached_property
    def _direction(self) -> Array:
        return _random_numbers(self.X.shape[1])

    def _keys(self, X: Any) -> Array:
        def project(part: slice) -> Array:
            block = self._coordinates(X[part]).astype(np.float64, copy=False)
            if sparse.issparse(block):
                return block @ self._direction
            return np.einsum("xi,i", block, self._direction)  # BLAS's bits depend on its threads

        keys = np.concatenate(parallel_map(project, row_blocks(X, X.shape[0]), X.size))
        return np.where(self.cosine & (keys == 0), np.nan, keys)  # a row of zeros has no direction

    @cached_property
    def keys(self) -> Array:
        return self._keys(self.X)

    def _are_equal(self, Q: Any, queries: Array, rows: Array) -> Array:
        """For each i, whether Q[queries[i]] and X[rows[i]] agree in every entry, to rounding."""
        error = self.rounding + self.cosine * (DOT_ROUNDING + self.rounding)
        is_equal = np.empty(len(rows), bool)
        for part in row_blocks(self.X, len(rows)):
            first = self._coordinates(Q[queries[part]]).astype(np.float64)
            second = self._coordinates(self.X[rows[part]]).astype(np.float64)
            if sparse.issparse(first) or sparse.issparse(second):
                first = sparse.csr_array(first)
                second = sparse.csr_array(second)
            is_equal[part] = (abs(first - second) > error * abs(first)).sum(axis=1) == 0
        return is_equal

    @cached_property
    def first(self) -> Array:
        rows = self.keys.argsort(kind="stable")
        error = 2 * self.rounding + SUM_ROUNDING + self.cosine * DOT_ROUNDING
        reach = error * np.linalg.norm(self._direction) * self.longest
        close = 1 + np.flatnonzero(np.diff(self.keys[rows]) <= reach)
        follows = close[self._are_equal(self.X, rows[close], rows[close - 1])]
        leader = np.arange(len(rows))  # the place in `rows` where each run of equal rows begins
        leader[follows] = 0
        leader = np.maximum.accumulate(leader)
        # Many small steps must not add up to a duplicate.
        drifted = follows[~self._are_equal(self.X, rows[follows], rows[leader[follows]])]
        leader[drifted] = drifted
        first = rows.astype(np.int32)
        np.minimum.at(first, leader, first.copy())  # so that rounding does not choose the first
        first[rows] = first[leader]
        return first

    @cached_property
    def longest(self) -> float:
        """The greatest length of a row, which sets the rounding of a distance."""
        return 1.0 if self.cosine else float(np.sqrt(squared_lengths(self.X).max()))

    def recognise(self, Q: Any, *_: Any) -> Array:
        """For each new row, the node that it equals to rounding, or NO_MATCH."""
        queries = np.arange(Q.shape[0])
        if Q.shape == self.X.shape and self._are_equal(Q, queries, queries).all():
            return queries
        keys = self._keys(Q)
        queries = queries[~np.isnan(keys)].repeat(2)
        places = self.keys.searchsorted(keys[queries], sorter=self.order)
        places[::2] -= 1  # an equal row is just before or just after the query
        rows = self.order.take(places, mode="clip")
        is_equal = self._are_equal(Q, queries, rows)
        same = np.full(len(keys), NO_MATCH)
        same[queries[is_equal]] = self.first[rows[is_equal]]
        return same

    # Neighbours.

    @cached_property
    def index(self) -> tuple[Array, Any]:
        """The candidates, and a search among them. It must be deleted when the hubs change."""
        rows = self.candidates()
        if not len(rows):
            return rows, None
        if self.cosine and not sparse.issparse(self.X):  # in blocks, as `directions` makes copies
            is_narrow = self.search != "exact" and self.rounding == SINGLE_ROUNDING
            X = np.empty((len(rows), self.X.shape[1]), np.float32 if is_narrow else np.float64)
            for part in row_blocks(X, len(rows)):
                X[part] = directions(self.X[rows[part]])
        else:
            X = self._coordinates(self.X[rows])
        if self.search == "exact":
            return rows, exact_search(X)
        from ._hnsw import ApproximateSearch

        search = ApproximateSearch(X)
        self.recall = search.recall
        return rows, search

    def _tables(self, Q: Any) -> Iterator[Table]:
        rows, search = self.index
        if search is None:
            return
        if Q is None:
            Q, names = search.X, rows
        else:
            Q = self._coordinates(Q)
            names = np.flatnonzero(row_norms(Q)) if self.cosine else np.arange(Q.shape[0])
            Q = Q[names]
        if sparse.issparse(Q) and not sparse.issparse(search.X):
            Q = Q.toarray()
        for batch, distance, points, length in search.tables(Q, self.n_neighbors, self.rounding):
            yield names[batch], distance, rows[points], length

    # All pairs within a distance.

    def count_within(self, reach: float) -> int:
        """About how many ordered pairs are at most `reach` apart."""
        n = self.X.shape[0]
        if reach == np.inf:
            return int(n**2)
        X = self._coordinates(self.X).astype(np.float64)
        sample = range(0, n, ceil(n / SAMPLE))
        return int(n * np.mean([np.sum(all_distances(X[[row]], X) <= reach) for row in sample]))

    def within(self, reach: float) -> Iterator[Pairs]:
        """Each pair of points at most `reach` apart, in at least one direction."""
        rows = np.flatnonzero(~np.isnan(self.keys))
        X = self._coordinates(self.X)[rows].astype(np.float64, copy=False)
        for x, y, distance in pairs_within(X, reach):
            yield rows[x], rows[y], distance

    # New rows.

    @cached_property
    def extent(self) -> mistakes.Extent | None:
        """The range of the features, or None if they are sparse."""
        return None if sparse.issparse(self.X) else mistakes.Extent(self.X)

    def check(self, X: Any) -> Any:
        return check_features(X, queries=True)

    def warn_if_unlike(self, Q: Any, columns: Any) -> None:
        if not self.cosine and not sparse.issparse(Q) and self.extent:
            self.extent.warn_if_out_of_range(Q, columns)


def read_features(X: Any, **settings: Any) -> Features:
    """The checked rows of a table. It warns if the table seems to hold something else."""
    checked = check_features(X)
    columns = column_names(X)
    mistakes.warn_unless_features(checked, columns)
    mistakes.warn_of_row_numbers(checked, columns)
    return Features(checked, rounding_of(X), **settings)


@dataclass(eq=False, kw_only=True)
class GivenWeights:
    """Weights from the caller. A training row is recognised by its fingerprint, in `marks`."""

    marks: Array
    rounding: float
    hashes: Array | None = None  # what versions 0.1 and 0.2 pickled in place of marks

    by_node = True
    extent = None
    check: ClassVar[Any] = staticmethod(check_weights)

    @classmethod
    def of(cls, M: Any, given: Any, **settings: Any) -> Self:
        """For the checked form M of the matrix that was `given`."""
        rounding = rounding_of(given)
        return cls(marks=marks_of(M, rounding), rounding=rounding, **settings)

    def warn_if_unlike(self, Q: Any, columns: Any) -> None:
        """Any weights are plausible for a new node."""

    def link(self, Q: Any) -> Weights:
        return Q

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.marks)

    def recognise(self, Q: Any, given: Array, classes: Array) -> Array:
        """For each new row, the node whose row it equals to rounding, or NO_MATCH.

        A row does not identify its node if a node of another class has the same row. The single
        edge of a leaf with a `given` label does not identify it either, because a new leaf would
        look the same.
        """
        marks = marks_of(Q, self.rounding)
        n_entries = marks[:, MARKS]
        error = (self.rounding + MARK_ROUNDING) * n_entries
        if marks.shape == self.marks.shape and (abs(marks - self.marks).max(axis=1) <= error).all():
            return np.arange(len(marks))
        difference, nodes = self._tree.query(marks, 2, p=np.inf)
        first, second = nodes.T % len(self.marks)
        is_equal, is_twin = error > difference.T  # an empty row equals nothing
        is_equal &= ~(is_twin & (classes[first] != classes[second]))
        is_equal &= (n_entries > 1) | ~given[first]
        same = np.where(is_equal, first, NO_MATCH)
        if self.hashes is None:
            return same
        from .._legacy import same_bits

        by_hash = same_bits(Q, self.hashes)
        return np.where(by_hash == NO_MATCH, same, by_hash)


def marks_of(M: Any, rounding: float) -> Array:
    """Each row's fingerprint: random sums of its entries' logarithms, and its count of entries."""
    multipliers = _random_numbers(MARKS * M.shape[1]).reshape(-1, MARKS)
    # Below this, a type has no relative precision.
    floor = np.float64(np.finfo("f4" if rounding > DOUBLE_ROUNDING else "f8").smallest_normal)
    marks = []
    for block in [M] if sparse.issparse(M) else (M[part] for part in row_blocks(M, len(M))):
        logs = sparse.csr_array(block)
        # A double's bits, read as an integer, are a logarithm that is the same on every processor.
        logs.data = ((logs.data + floor).view(np.int64) - floor.view(np.int64)) / 2.0**52
        marks.append(np.column_stack([logs @ multipliers, np.diff(logs.indptr)]))
    return np.vstack(marks)


@dataclass(eq=False, kw_only=True)
class Distances(HasNeighbours, GivenWeights):
    """Distances from the caller. In a sparse matrix, only the stored entries are known.

    X is kept only while the graph is built.
    """

    keys: Array
    first: Array

    longest = 0.0
    check = staticmethod(check_distances)

    def _tables(self, Q: Any) -> Iterator[Table]:
        candidates = self.candidates()
        candidates = candidates[scattered(len(candidates))]
        D, queries = (self.X, candidates) if Q is None else (Q, np.arange(Q.shape[0]))
        for part in row_blocks(D, len(queries)):
            distance, points = _as_table(D[queries[part]][:, candidates])
            yield queries[part], distance, candidates[points], 0

    def count_within(self, reach: float) -> int:
        known = self.X.data if sparse.issparse(self.X) else self.X
        return int(np.count_nonzero(known <= reach))

    def within(self, reach: float) -> Iterator[Pairs]:
        every = np.arange(len(self.keys))
        for part in row_blocks(self.X, len(every)):
            distance, points = _as_table(self.X[part])
            is_close = (distance <= reach) & (distance < np.inf) & (points != every[part, None])
            query, place = np.nonzero(is_close)
            yield every[part][query], points[query, place], distance[query, place]

    def warn_if_unlike(self, Q: Any, columns: Any) -> None:
        mistakes.warn_of_zero_queries(Q, self.candidates(), self.n_neighbors)

    def recognise(self, Q: Any, given: Array, classes: Array) -> Array:
        """A row is also a node's if its distance to that node is 0."""
        same = super().recognise(Q, given, classes)
        candidates = self.candidates()
        distance, points = _as_table(Q[:, candidates])
        query, place = np.nonzero((distance == 0) & (same == NO_MATCH)[:, None])
        same[query] = candidates[points[query, place]]
        return same


def read_distances(X: Any, **settings: Any) -> Distances:
    """As `read_features`, for a table of the distances between all pairs."""
    D = check_distances(X)
    check_square(D, "distance", 'metric="euclidean"')
    mistakes.warn_unless_distances(D)
    n = D.shape[0]
    first = np.arange(n, dtype=np.int32)
    if not sparse.issparse(D):  # two points are equal if their rows are, to rounding
        sample = D[:: ceil(n / SAMPLE)]
        sample = sample[(sample > 0) & (sample < np.inf)]
        error = DOT_ROUNDING * np.median(sample) if sample.size else 0
        relative = max(DOT_ROUNDING, rounding_of(X))
        for row in range(1, n):
            other = int(D[row, :row].argmin())
            if D[row, other] <= error and np.allclose(D[row], D[other], relative, error):
                first[row] = first[other]
    # No order of the columns changes a row's total, beyond its last bits.
    totals = [sparse.csr_array(D[part]).arctan().sum(axis=1) for part in row_blocks(D, n)]
    keys = np.concatenate(totals).astype(np.float32)
    return Distances.of(D, X, X=D, keys=keys, first=first, **settings)


def _as_table(D: Any) -> tuple[Array, Array]:
    """The known distances of each row, filled up with infinity, and the column of each."""
    if not sparse.issparse(D):
        return D, np.broadcast_to(np.arange(D.shape[1]), D.shape)
    D = D.sorted_indices()
    lengths = np.diff(D.indptr)
    is_known = np.arange(lengths.max(initial=1)) < lengths[:, None]
    distance = np.full(is_known.shape, np.inf)
    columns = np.zeros(is_known.shape, D.indices.dtype)
    distance[is_known] = D.data
    columns[is_known] = D.indices
    return distance, columns
