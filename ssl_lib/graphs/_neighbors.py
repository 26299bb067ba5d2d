"""Exact nearest neighbours, with the same ties whatever the data's units or format."""

from math import ceil
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import row_norms, safe_sparse_dot

from .. import progress
from .._input.precision import Precision, row_blocks
from .._types import Array, Weights
from ._searches import BATCH, search_for

SUM_ROUNDING = 1e-12  # the relative error of a distance that comes from summing its squares
GRAM_ROUNDING = 1e-11  # the error of a squared distance from dot products, over the squared lengths
WIDEST_TIE = 1e-3  # of a distance, however coarse the coordinates are
MOST_TIES = 128  # of a larger tie, about so many are kept: the first in the order of `scattered`
WIDENING = 4  # a query whose tie does not fit asks again for this many times the points
TIE_BLOCK = 256  # points at a time, in the search for the first members of a large tie
MOST_INT32_ENTRIES = 2**30  # which leaves room to add the transpose


def scattered(points: Array) -> Array:
    """Ranks that spread the first few points evenly over all, so that no region is favoured."""
    return points.astype(np.uint32) * np.uint32(0x9E3779B1)  # 2³² over the golden ratio


def slack(distance: Any, length: Any, error: float) -> Any:
    """How far rounding may part two equal distances from a point of this length."""
    rounding = 2 * error * (length + distance) + SUM_ROUNDING * distance
    return np.minimum(rounding, WIDEST_TIE * distance)


class Near(NamedTuple):
    """For each query, its k nearest of n points. A distance of infinity is a missing one."""

    distance: Array
    points: Array
    n: int
    tied: Array = np.empty((2, 0), np.int32)  # further (query, point) pairs, as far as the last

    @property
    def radius(self) -> Array:
        return self.distance.max(axis=1, initial=0, where=self.distance < np.inf)

    def weights(self) -> Weights:
        """A row of weights exp(-4 d² / r²) for each query of radius r. Copies get weight 1."""
        d = self.distance
        r = self.radius[:, None]
        return self._matrix(np.exp(-4 * np.divide(d, r, np.zeros_like(d), where=r > 0) ** 2))

    def times_chosen(self) -> Array:
        """For each point, the queries whose neighbour it is."""
        if self.tied.size:
            return self._matrix(np.ones(self.points.shape)).sum(axis=0)
        return np.bincount(self.points[self.distance < np.inf], minlength=self.n)

    def _matrix(self, entries: Array) -> Weights:
        """A matrix of these entries. Points that tie for the last places share them equally."""
        query, point = self.tied
        shape = (len(entries), self.n)
        if len(query):
            is_last = self.distance == self.distance[:, -1:]
            places = is_last.sum(axis=1, keepdims=True)
            further = np.bincount(query, minlength=len(entries))[:, None]
            entries = np.where(is_last, entries * (places / (places + further)), entries)
        known = self.distance < np.inf
        index_type = np.int32 if entries.size < MOST_INT32_ENTRIES else np.int64
        starts = np.append(0, known.sum(axis=1).cumsum()).astype(index_type)
        columns = self.points[known].astype(index_type)
        W = sparse.csr_array((entries[known], columns, starts), shape=shape)
        W.sort_indices()
        if len(query):
            W = W + sparse.csr_array((entries[query, -1], (query, point)), shape=shape)
        return W


class _Shortlist(NamedTuple):
    """More points than each query needs, by distance and then by number."""

    distance: Array  # exactly `radius` for those that tie for the last place
    points: Array
    radius: Array  # a column, of the distances to the last neighbours
    tied: Array  # a mask of the places in that tie, as the search returned them


class Index:
    """The rows of X, arranged for searching. Its entries have this relative `error`."""

    def __init__(self, X: Any, error: float = Precision().error) -> None:
        self.X = X
        self.error = error
        self.search = self._search_for(X)

    def _search_for(self, X: Any) -> Any:
        return search_for(X)

    def nearest(self, k: int, queries: Any = None) -> Near:
        """The k nearest rows of X, nearest first.

        Without `queries` each row of X asks, and is not its own neighbour. Distances that differ
        by no more than the rounding of the coordinates are a tie.
        """
        own = queries is None
        Q = self.X if own else queries
        n = self.X.shape[0]
        k = min(k, n - own)
        distance = np.empty((Q.shape[0], k))
        points = np.empty((Q.shape[0], k), np.int32)
        further = []
        # In the search's own order, one query leaves in the cache what the next needs.
        pending = self.search.order if own else np.arange(Q.shape[0])
        needed = k + own
        width = needed + 1  # the extra point shows whether the last place is tied
        while k and len(pending):
            progress.begin("Searching for neighbours", len(pending))
            width = min(width, n)
            may_widen = width < min(n, k + MOST_TIES)
            again = []
            for batch in np.array_split(pending, ceil(len(pending) * width / BATCH)):
                found = self._shortlist(Q[batch], batch if own else None, k, width)
                distance[batch] = found.distance[:, :k]
                points[batch] = found.points[:, :k]
                if found.tied[:, needed:].any():
                    cut_off = found.tied[:, -1] & may_widen
                    again.append(batch[cut_off])
                    ties = (found.distance[:, k:] == found.radius) & ~cut_off[:, None]
                    query, place = np.nonzero(ties)
                    pairs = [batch[query], found.points[query, k + place]]
                    further.append(np.array(pairs, np.int32))
            pending = np.concatenate(again) if again else pending[:0]
            width *= WIDENING
        if further:
            return Near(distance, points, n, np.hstack(further))
        return Near(distance, points, n)

    def _shortlist(self, Q: Any, selves: Array | None, k: int, width: int) -> _Shortlist:
        """The `width` nearest rows to each query, which may be the rows `selves` of X."""
        if sparse.issparse(Q) and not sparse.issparse(self.X):
            Q = Q.toarray()
        distance, points = self._found(Q, selves, width)
        needed = k if selves is None else k + 1
        radius = distance[:, [needed - 1]]
        length = np.zeros(len(radius)) if Q.dtype == np.uint8 else row_norms(Q)  # bytes are exact
        room = slack(radius, length[:, None], self.error)
        tied = abs(distance - radius) <= room
        distance = np.where(tied, radius, distance)
        if selves is not None:
            distance[points == selves[:, None]] = np.inf
        if k + MOST_TIES <= width < self.X.shape[0] and tied[:, -1].any():
            large = np.flatnonzero(tied[:, -1])
            barred = np.full(len(large), -1) if selves is None else selves[large]
            points[large] = self._first_of_ties(
                Q[large], barred, distance[large], points[large], room[large]
            )
        rows = np.arange(len(radius))[:, None]
        order = np.lexsort((points, distance))
        return _Shortlist(distance[rows, order], points[rows, order], radius, tied)

    def _found(self, Q: Any, selves: Array | None, width: int) -> tuple[Array, Array]:
        return self.search(Q, width)

    def _first_of_ties(
        self, Q: Any, barred: Array, distance: Array, points: Array, room: Array
    ) -> Array:
        """`points`, with the first members of each query's tie for those that rounding chose.

        The tie fills the query's last places, and has more members than fit. No query may choose
        its `barred` point, which is itself.
        """
        if sparse.issparse(self.X):
            Q = sparse.csr_array(Q)
        Q = Q.astype(np.float64)
        width = points.shape[1]
        radius = distance[:, -1:]
        filled = (distance != radius).sum(axis=1)
        chosen = points.copy()
        order = scattered(np.arange(self.X.shape[0])).argsort()
        for block in np.split(order, range(TIE_BLOCK, len(order), TIE_BLOCK)):
            pending = np.flatnonzero(filled < width)
            if not len(pending):
                break
            query, member = _at_distance(Q[pending], self.X[block], radius[pending], room[pending])
            query = pending[query]
            member = block[member]
            is_other = member != barred[query]
            query = query[is_other]
            member = member[is_other]
            place = filled[query] + rank_in_run(query)
            fits = place < width
            chosen[query[fits], place[fits]] = member[fits]
            filled += np.bincount(query, minlength=len(points))
        return np.where(filled[:, None] < width, points, chosen)


def rank_in_run(ascending: Array) -> Array:
    """For each value, how many equal ones come before it."""
    return np.arange(len(ascending)) - np.searchsorted(ascending, ascending)


def _at_distance(Q: Any, X: Any, distance: Array, room: Array) -> tuple[Array, Array]:
    """The pairs of a query and a point that are within `room` of that query's distance."""
    X = X.astype(np.float64)
    squared_lengths = row_norms(Q, squared=True)[:, None] + row_norms(X, squared=True)
    rough = squared_lengths - 2 * safe_sparse_dot(Q, X.T, dense_output=True)
    # (d + room)² - d² is less than 3 d room.
    query, point = np.nonzero(
        abs(rough - distance**2) <= 3 * room * distance + GRAM_ROUNDING * squared_lengths
    )
    exact = np.empty(len(query))
    for part in row_blocks(X, len(query)):
        exact[part] = row_norms(Q[query[part]] - X[point[part]])
    tied = abs(exact - distance[query, 0]) <= room[query, 0]
    return query[tied], point[tied]
