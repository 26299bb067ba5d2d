"""The direct solver, which is accurate at every node whatever the range of the weights.

SuperLU and Cholmod form each pivot by a subtraction, which loses a faint edge beside heavy ones.
Here `ordering` chooses the order, and `elimination` does the arithmetic without one.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._types import Array, Weights
from .. import ram, status, threads
from ..cache import cache_of_edges, with_weights
from ..kernels import Rows, rows
from . import elimination
from .ordering import minimum_degree

MOST_WORK = 2e11  # multiplications: a few minutes
QUICK_WORK = 1e4  # for each entry of W: as much as a few hundred iterations
WORK_BETWEEN_STOPS = 2e8  # a kernel cannot be interrupted, so it gets this much at a time
BYTES_PER_ENTRY = 16  # of the factor: a node and a weight, with some room to spare
TOO_WIDE = (
    "The weights span too wide a range for double precision on a graph of this size. Narrow it: "
    'add a small constant to every edge, use a larger sigma, or use affinity="knn".'
)


class TooWideError(ValueError):
    """No solver can vouch for an answer on these weights."""

    def __init__(self, message: str = TOO_WIDE) -> None:
        super().__init__(message)


class _Pattern(NamedTuple):
    """The order of elimination, and where the factor has entries."""

    order: Array  # the nodes, as they are taken out
    place: Array  # each node's place in that order
    starts: Array  # where each column of the factor starts
    later: Array  # the node of each entry


def is_quick(W: Weights) -> bool:
    """Whether `solve` costs no more than a long iteration, as on a picture, unlike a network."""
    return minimum_degree(W, QUICK_WORK * W.nnz) is not None and affordable(W)


def affordable(W: Weights) -> bool:
    """Whether `solve` has the time and the memory for a graph with these edges."""
    return _pattern(W) is not None


def solve(
    W: Weights,
    fixed: Array,
    values: Array,
    source: Array | None = None,
    potential: Array | None = None,
) -> Array:
    """The u of `linear.solve`. W may also hold zeros, and edges of negative weight.

    Raises TooWideError if W is not `affordable`.
    """
    pattern = _pattern(W)
    if pattern is None:
        raise TooWideError

    # Cut the fixed nodes off. Their edges become their neighbours' leak and right-hand side, and
    # each is left with the equation 1 * u = value.
    starts, columns, weights = rows(W)
    b = W @ np.where(fixed[:, None], values, 0.0)
    if source is not None:
        b = b + source
    leak = with_weights(W, abs(weights)) @ fixed
    if potential is not None:
        leak = leak + potential
    leak = np.where(fixed, 1, leak)
    both_free = ~(fixed[columns] | np.repeat(fixed, np.diff(W.indptr)))

    factor, pivot = _factorise((starts, columns, weights * both_free), leak, pattern)
    u = np.ascontiguousarray(np.where(fixed[:, None], values, b)[pattern.order])
    threads.stoppable(partial(elimination.substitute, factor, pivot, u), len(pattern.later))
    return u[pattern.place]


def _factorise(graph: Rows, leak: Array, pattern: _Pattern) -> tuple[Rows, Array]:
    """The factor and the pivots of the graph's Laplacian plus diag(leak)."""
    order, place, starts, later = pattern
    n = len(order)
    leak = leak[order]
    factor = (starts, later, np.empty(len(later)))
    pivot = np.zeros(n)
    lists = np.full((3, n), -1)

    work_so_far = np.cumsum(np.diff(starts) ** 2.0)
    work_at_stops = np.arange(WORK_BETWEEN_STOPS, work_so_far[-1], WORK_BETWEEN_STOPS)
    stops = np.unique([0, *np.searchsorted(work_so_far, work_at_stops), n])
    for begin, end in pairwise(stops):
        threads.check_stop()
        status.advance()
        elimination.eliminate(graph, order, place, factor, leak, pivot, lists, begin, end)
    if not pivot.all():
        raise np.linalg.LinAlgError(
            "A component of the graph has no fixed node. Label a node in each, or add edges."
        )
    return factor, pivot


def _pattern(W: Weights) -> _Pattern | None:
    """`_find_pattern`, done once for all matrices with these edges."""
    cache = cache_of_edges(W)
    if cache.elimination_pattern is None:
        cache.elimination_pattern = _find_pattern(W) or False  # a refusal is kept too
    return cache.elimination_pattern or None


def _find_pattern(W: Weights) -> _Pattern | None:
    """Where elimination fills in, or None if it would take too much time or memory."""
    order = minimum_degree(W, MOST_WORK)
    if order is None:
        return None
    place = order.argsort()
    trace = partial(elimination.trace_fill, rows(W), order, place)

    counts = np.zeros(len(place), np.int64)
    only_count = np.empty(0, np.int32)
    quick_enough = threads.stoppable(partial(trace, counts, only_count, MOST_WORK), W.nnz)
    if not quick_enough or BYTES_PER_ENTRY * counts.sum() > ram.available():
        return None

    starts = np.append(0, counts.cumsum())
    later = np.empty(counts.sum(), np.int32)
    threads.stoppable(partial(trace, starts[:-1].copy(), later, np.inf), len(later))
    return _Pattern(order, place, starts, later)
