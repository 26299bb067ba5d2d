"""Link new points to a graph's nodes, and recognise the nodes themselves.

A link is called with checked rows. It gives their weights to the nodes, and for each row the node
that it equals to rounding, or NO_MATCH.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._compat.links import HashTable, feature_state
from .._input.precision import Precision, row_blocks
from .._types import Array, Weights
from .._validation.matrices import check_distances, check_features, check_weights
from .._validation.mistakes import Extent, warn_of_zero_queries
from ._copies import signed_salt
from ._hubs import NO_HUBS
from ._neighbors import Near
from ._spaces import Points, nearest_columns

NO_MATCH = -1
MARKS = 3  # numbers that stand for a row; one alone would confuse rows in single precision
MARK_ROUNDING = 1e-11  # what summing adds to a mark's error, for each entry
MANTISSA_BITS = 52  # of a double, which stand below its exponent


def _linked(near: Near, candidates: Array, n: int) -> Weights:
    """Each query's weights to all n nodes, from its neighbours among the candidates."""
    shape = (len(near.points), n)
    if not len(candidates):
        return sparse.csr_array(shape)
    W = near.weights()
    return sparse.csr_array((W.data, candidates[W.indices], W.indptr), shape=shape)


def _touched(near: Near, candidates: Array) -> Array:
    """For each query, the node at a distance of 0, or NO_MATCH."""
    if not len(candidates):
        return np.full(len(near.points), NO_MATCH)
    return np.where(near.distance[:, 0] == 0, candidates[near.points[:, 0]], NO_MATCH)


class FeatureLinks:
    """Links by the weights of `knn_graph`, which stay finite however far a point lies."""

    by_node = False
    twins = None

    def __init__(self, points: Points, n_neighbors: int, hubs: Array) -> None:
        self.points = points
        self.n_neighbors = n_neighbors
        self.hubs = hubs

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(feature_state(state))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "extent"}

    @cached_property
    def extent(self) -> Extent | None:
        """What the points span, unless they are sparse."""
        return None if sparse.issparse(self.points.X) else Extent.of(self.points.X)

    def check(self, X: Any) -> Any:
        return check_features(X, queries=True)

    def doubt(self, Q: Any, columns: Any) -> None:
        """Warn if the checked rows Q are unlike the points."""
        if not self.points.cosine and not sparse.issparse(Q) and self.extent:
            self.extent.warn_of_strangers(Q, columns)

    def __call__(self, Q: Any) -> tuple[Weights, Array]:
        points = self.points
        if points.are(Q):
            return sparse.csr_array((points.n, points.n)), np.arange(points.n)
        near = points.nearest(self.n_neighbors, self.hubs, Q)
        candidates = points.candidates(self.hubs)
        same = _touched(near, candidates)
        if len(self.hubs):
            same = np.maximum(same, self._equal_hubs(Q))
        return _linked(near, candidates, points.n), same

    def _equal_hubs(self, Q: Any) -> Array:
        """The hub that each query equals, which the search among the candidates cannot find."""
        hub_points = Points(self.points.X[self.hubs], self.points.cosine, self.points.precision)
        near = hub_points.nearest(1, NO_HUBS, Q)
        return _touched(near, self.hubs[hub_points.candidates(NO_HUBS)])


class GivenLinks:
    """Links that the user supplies, as rows of weights. A node's own row is known by its marks.

    The first two releases stored only `hashes` of the rows' exact bits.
    """

    by_node = True  # a query has a column for each node
    precision = Precision()
    marks: Array | None = None
    hashes: Array | None = None

    def __init__(self, rows: Any, precision: Precision) -> None:
        self.precision = precision
        self.learn(rows)

    def learn(self, rows: Any) -> None:
        """Take the marks of the nodes' own rows, which are cleaned already."""
        self.marks = _marks(rows, _mark_salt(rows.shape[1]), self.precision)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _by_marks(self) -> "_MarkTable | None":
        return None if self.marks is None else _MarkTable(self.marks, self.precision)

    @cached_property
    def _by_hash(self) -> HashTable | None:
        return None if self.hashes is None else HashTable(self.hashes)

    def check(self, X: Any) -> Any:
        return check_weights(X)

    def doubt(self, Q: Any, columns: Any) -> None:
        """Any weights will do for a new node."""

    @property
    def twins(self) -> Array | None:
        """For each node, the first with the same row of weights, as the leaves of a star have."""
        return self._by_marks.first_equal if self._by_marks else None

    def __call__(self, Q: Any) -> tuple[Weights, Array]:
        same = self._by_hash.find(Q) if self._by_hash else np.full(Q.shape[0], NO_MATCH)
        Q = self.precision.cleaned(Q)
        if self._by_marks:
            same = np.where(same == NO_MATCH, self._by_marks.find(Q), same)
        return Q, same


class DistanceLinks(GivenLinks):
    """Links by the weights of `knn_graph`, from rows of distances to the nodes."""

    twins = None  # equal rows of distances are one point

    def __init__(self, D: Any, precision: Precision, n_neighbors: int, candidates: Array) -> None:
        super().__init__(D, precision)
        self.n_neighbors = n_neighbors
        self.candidates = candidates

    def check(self, X: Any) -> Any:
        return check_distances(X)

    def doubt(self, Q: Any, columns: Any) -> None:
        warn_of_zero_queries(Q, self.candidates, self.n_neighbors)

    def __call__(self, Q: Any) -> tuple[Weights, Array]:
        Q, same = super().__call__(Q)
        near = nearest_columns(Q, self.n_neighbors, self.candidates, self.precision)
        same = np.where(same == NO_MATCH, _touched(near, self.candidates), same)
        return _linked(near, self.candidates, Q.shape[1]), same


Links = FeatureLinks | GivenLinks


def _mark_salt(n: int) -> Array:
    """Multipliers in [-1, 1]. Pickled models depend on these very numbers."""
    return signed_salt(MARKS * n).reshape(n, MARKS)


def _marks(M: Any, salt: Array, precision: Precision) -> Array:
    """For each row, some random sums of its entries' logarithms, and last its count of entries.

    A double's bits, read as an integer, are a logarithm that is the same on every processor.
    """
    # Below this, a type has no relative precision.
    floor = np.float64(np.finfo(precision.dtype).smallest_normal)

    def logarithms(values: Array) -> Array:
        bits = (values + floor).view(np.int64)
        bits -= floor.view(np.int64)
        return bits * 2.0**-MANTISSA_BITS

    if sparse.issparse(M):
        logs = sparse.csr_array((logarithms(M.data), M.indices, M.indptr), shape=M.shape)
        return np.column_stack([logs @ salt, np.diff(M.indptr)])
    sums = np.concatenate([logarithms(M[part]) @ salt for part in row_blocks(M, len(M))])
    return np.column_stack([sums, np.count_nonzero(M, axis=1)])


class _MarkTable:
    """Finds the first row whose marks agree with a query's, to this precision."""

    def __init__(self, marks: Array, precision: Precision) -> None:
        self.marks = marks
        self.precision = precision
        self.error = precision.error + MARK_ROUNDING
        self.salt = _mark_salt(len(marks))
        order = marks[:, 0].argsort()
        follows = self._agree(marks[order[1:]], marks[order[:-1]])
        begins = np.flatnonzero(np.append(True, ~follows))
        self.keys = marks[order[begins], 0]
        self.first = np.minimum.reduceat(order, begins)
        self.first_equal = np.empty_like(order)
        self.first_equal[order] = self.first.repeat(np.diff(begins, append=len(order)))

    def _agree(self, marks: Array, others: Array) -> Array:
        n_entries = marks[:, MARKS]
        return abs(marks - others)[:, :MARKS].max(axis=1) <= self.error * n_entries

    def find(self, Q: Any) -> Array:
        marks = _marks(Q, self.salt, self.precision)
        if marks.shape == self.marks.shape and self._agree(marks, self.marks).all():
            return np.arange(len(marks))
        reach = 2 * self.error * marks[:, MARKS]
        place = np.searchsorted(self.keys, marks[:, 0] - reach)
        end = np.searchsorted(self.keys, marks[:, 0] + reach)  # an empty row finds nothing
        same = np.full(len(marks), NO_MATCH)
        while True:
            pending = np.flatnonzero((place < end) & (same == NO_MATCH))
            if not len(pending):
                return same
            rows = self.first[place[pending]]
            same[pending] = np.where(self._agree(marks[pending], self.marks[rows]), rows, NO_MATCH)
            place += 1
