"""Nearest neighbours: ties, weights and hubs.

Neighbours are chosen among the *candidates*, which are the distinct rows that are not hubs.

Distances that differ only by rounding are tied. Points that tie for the last places among a query's
neighbours share the weight of those places, so the result does not depend on the order of the rows.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._types import Array, Weights

Pairs = tuple[Array, Array, Array]  # first points, second points, distances or weights
# Some queries; for each a row of distances, and a row of the points at those distances; and the
# queries' own lengths, which set the rounding of a distance.
Table = tuple[Array, Array, Array, Any]

SUM_ROUNDING = 1e-12  # the relative error of a distance that comes from summing its squares
WIDEST_TIE = 1e-3  # of a distance, however coarse the coordinates are
MOST_TIES = 128  # of a larger tie, this many points are kept
LAST_WEIGHT = np.exp(-4)  # of the last neighbour

# How often a hub is chosen as a neighbour, in multiples of the average, which is k.
ALWAYS_A_HUB = 50
HUB_IF_HALF_CHOOSE = 15
HUB_IF_ALSO_CLOSE = 5  # among few rows it is common to be chosen by half
ONE_OF_A_CROWD = 2  # if there are many hubs, each is chosen less often
FEWEST_OTHERS = 5  # times k: the rows outside a crowd count as at least this many
CLOSE = 0.79999  # of the median radius; a lattice could meet a round share exactly


class Neighbours(NamedTuple):
    """For each query, the weights exp(-4 d² / r²) to its neighbours, and its radius r."""

    W: Weights
    radius: Array

    def typical_radius(self, quantile: float) -> float:
        positive = self.radius[self.radius > 0]
        return float(np.quantile(positive, quantile)) if len(positive) else 1.0


@dataclass(eq=False)
class HasNeighbours:
    """Rows with distances between them, and the parameters of their graph.

    A subclass gives three things:

    - `keys`, a number for each row that depends on its content alone. It is NaN for a row that has
      no distances.
    - `first`, for each row the first row that equals it.
    - `_tables`, the distances from queries to at least their nearest candidates and all their ties.
    """

    X: Any  # features or distances
    rounding: float  # the relative error of its entries
    n_neighbors: int = 10
    affinity: str = "knn"
    sigma: float | None = None
    radius: float | None = None
    hubs: Array = field(default_factory=lambda: np.empty(0, np.int32))

    @cached_property
    def order(self: Any) -> Array:
        """An order of the rows that depends on their content alone, with equal rows together."""
        return np.lexsort((self.first, self.keys[self.first]))

    def candidates(self: Any) -> Array:
        is_candidate = (self.first == np.arange(len(self.first))) & ~np.isnan(self.keys)
        is_candidate[self.hubs] = False
        return self.order[is_candidate[self.order]].astype(np.int32)  # as the indices of a graph

    def nearest(self: Any, Q: Any = None) -> Neighbours:
        """The nearest candidates to each row of Q, or else to each candidate."""
        radius = np.zeros(len(self.first) if Q is None else Q.shape[0])
        entries = []
        for queries, distance, points, length in self._tables(Q):
            if Q is None:
                distance[points == queries[:, None]] = np.inf
            chosen, radius[queries] = _choose(distance, self.n_neighbors, length, self.rounding)
            query, place, weight = chosen
            entries.append((queries[query].astype(np.int32), points[query, place], weight))
        return Neighbours(matrix_of(entries, (len(radius), len(self.first))), radius)

    def link(self, Q: Any) -> Weights:
        """The weights from new rows to the nodes. They stay finite however far a row lies."""
        return self.nearest(Q).W


def _choose(distance: Array, k: int, length: Any, rounding: float) -> tuple[Pairs, Array]:
    """Each row's k least finite distances and their ties, as weights; and each row's radius.

    Of a very large tie, the first points are kept.
    """
    last = min(k, distance.shape[1]) - 1
    least = np.partition(distance, last, axis=1)[:, :k]
    radius = least.max(axis=1, keepdims=True, initial=0, where=least < np.inf)
    is_tied = abs(distance - radius) <= slack(radius, length, rounding)
    is_kept = np.where(is_tied, is_tied.cumsum(axis=1) <= k + MOST_TIES, distance < radius)
    query, place = np.nonzero(is_kept)
    is_last = is_tied[query, place]
    r = radius[query, 0]
    d = np.where(is_last, r, distance[query, place])
    weight = np.exp(-4 * np.divide(d, r, np.zeros_like(r), where=r > 0) ** 2)
    # The tied points share the places that the nearer points leave.
    n_tied = np.bincount(query, is_last)[query[is_last]]
    n_surplus = np.maximum(np.bincount(query) - k, 0)[query[is_last]]
    weight[is_last] *= (n_tied - n_surplus) / n_tied
    return (query, place, weight), radius[:, 0]


def slack(distance: Array | float, length: Array | float, rounding: float) -> Array:
    """How much `rounding` can separate two equal distances from a point of this length."""
    error = 2 * rounding * (length + distance) + SUM_ROUNDING * distance
    return np.minimum(error, WIDEST_TIE * distance)


def scattered(n: int) -> Array:
    """An order of n points whose first few are spread evenly, so that no region is favoured."""
    golden_steps = np.arange(n, dtype=np.uint32) * np.uint32(0x9E3779B1)  # 2³² / golden ratio
    return golden_steps.argsort()


def matrix_of(parts: list[Pairs], shape: tuple[int, int]) -> Weights:
    """The matrix with these rows, columns and entries. It empties the list, which is as large."""
    if not parts:
        return sparse.csr_array(shape)
    rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()
    return sparse.csr_array((entries, (rows, columns)), shape=shape)


def find_hubs(near: Neighbours, candidates: Array, k: int) -> Array:
    """The candidates that are near to all others, as an empty text is, and so join the classes."""
    if not near.W.nnz:
        return candidates[:0]
    choices = np.minimum(near.W.data / LAST_WEIGHT, 1)  # a point in a tie is chosen in part
    times = np.bincount(near.W.indices, choices, near.W.shape[1])[candidates].round(6)
    radius = near.radius[candidates]
    is_close = radius < CLOSE * np.median(radius)

    is_chosen_by_half = times > len(candidates) / 2
    is_hub = times > ALWAYS_A_HUB * k
    is_hub |= is_chosen_by_half & (times > HUB_IF_HALF_CHOOSE * k)
    is_hub |= is_chosen_by_half & is_close & (times > HUB_IF_ALSO_CLOSE * k)

    crowd = is_close & (times > ONE_OF_A_CROWD * k)
    taken_from_others = times[crowd].sum() - k * crowd.sum()
    choices_of_others = k * max(np.sum(~crowd), FEWEST_OTHERS * k)
    if taken_from_others > choices_of_others / 2:
        is_hub |= crowd
    return candidates[is_hub]
