"""Tell a matrix of distances from one of weights.

Among distances, a node's lightest edges lead to the nodes that are most like it. Among weights, the
heaviest do. A sample of nodes votes on which it is.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._types import Array, Weights

VOTERS = 60  # the nodes that are asked, evenly spaced
EARLY_VOTES = 12  # most matrices are what they claim, and the count stops if among so many votes
EARLY_AYES = 4  # fewer than these are against that
DEVIATIONS = 2.8  # the lead of the ayes that is beyond chance, in standard deviations
EXTREMES = 2  # how many of a node's lightest edges are compared with as many of its heaviest
ZERO_LOOP = 1e-6  # of a row's largest entry: what rounding leaves of a node's distance to itself
TRIANGLE_ROOM = 1.1  # the factor by which rounded distances may miss the triangle inequality
BROKEN_ONE_IN = 10  # and how rare the triangles must be that miss it by more
FULL_ROW = 0.75  # a node that is joined to this share of all the nodes has a full row


class _Vote(NamedTuple):
    lightest_are_alike: bool
    is_metric: bool  # the square roots obey the triangle inequality, as those of squares do too


def sample_of(n: int) -> Array:
    """Evenly spaced rows among n."""
    return np.unique(np.linspace(0, n - 1, VOTERS).astype(int))


def looks_like_distances(W: Weights) -> bool:
    """Whether the vote on these symmetric weights is for distances, by more than chance."""
    if W.data.min(initial=np.inf) >= W.data.max(initial=0):
        return False
    sample = sample_of(W.shape[0])
    if (W.diagonal()[sample] > ZERO_LOOP * W[sample].max(axis=1).toarray().ravel()).any():
        return False
    return _is_carried(vote.lightest_are_alike and vote.is_metric for vote in _votes(W))


def looks_like_similarities(D: Any) -> bool:
    """Whether the vote on these distances, dense or sparse, is for similarities."""
    return _is_carried(not vote.lightest_are_alike for vote in _votes(D))


def _is_carried(votes: Iterable[bool]) -> bool:
    ayes = 0
    count = 0
    for vote in votes:
        count += 1
        ayes += vote
        if count == EARLY_VOTES and ayes < EARLY_AYES:
            return False
    noes = count - ayes
    return ayes - noes >= max(DEVIATIONS * count**0.5, 1)


def _votes(W: Any) -> Iterator[_Vote]:
    for x in sample_of(W.shape[0]):
        neighbours, weights = _row(W, x)
        if len(neighbours) <= EXTREMES or weights.min() == weights.max():
            continue
        vote = _vote(W, neighbours, weights)
        if vote is not None:
            yield vote


def _vote(W: Any, neighbours: Array, weights: Array) -> _Vote | None:
    """How the edges of one node behave, or None if they do not tell."""
    is_full = len(neighbours) + 1 > FULL_ROW * W.shape[0]
    by_weight = weights.argsort()
    likeness = []
    triangles = 0
    broken = 0
    for edge in [*by_weight[:EXTREMES], *by_weight[-EXTREMES:]]:
        their_neighbours, their_weights = _row(W, neighbours[edge])
        shared, here, there = np.intersect1d(
            neighbours, their_neighbours, assume_unique=True, return_indices=True
        )
        # Each shared neighbour closes a triangle over this edge.
        base = np.sqrt(weights[edge])
        our_sides = np.sqrt(weights[here])
        their_sides = np.sqrt(their_weights[there])
        base_too_short = abs(our_sides - their_sides) > TRIANGLE_ROOM * base
        base_too_long = TRIANGLE_ROOM * (our_sides + their_sides) < base
        triangles += len(shared)
        broken += int(np.count_nonzero(base_too_short | base_too_long))
        if is_full:  # all neighbours are shared, so compare the weights to them
            likeness.append(_correlation(our_sides, their_sides))
        else:
            likeness.append(len(shared) / len(neighbours))
    of_lightest = sum(likeness[:EXTREMES])
    of_heaviest = sum(likeness[EXTREMES:])
    if of_lightest == of_heaviest:
        return None
    return _Vote(of_lightest > of_heaviest, BROKEN_ONE_IN * broken <= triangles)


def _row(W: Any, x: int) -> tuple[Array, Array]:
    """The columns and the values of the finite entries off the diagonal."""
    if sparse.issparse(W):
        span = slice(W.indptr[x], W.indptr[x + 1])
        columns = W.indices[span]
        values = W.data[span]
    else:
        values = W[x]
        columns = np.arange(len(values))
    kept = (values < np.inf) & (columns != x)
    return columns[kept], values[kept]


def _correlation(first: Array, second: Array) -> float:
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return 0.0
    return float(np.corrcoef(first / first.max(), second / second.max())[0, 1])
