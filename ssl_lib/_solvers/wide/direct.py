"""The direct solver, which is accurate at every node whatever the range of the weights.

SuperLU and Cholmod form each pivot by a subtraction, which loses a faint edge beside heavy ones.
So SuperLU only chooses the order, and `elimination` does the arithmetic.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spilu

from ..._types import Array, Weights
from .. import ram, status, threads
from ..cache import cache_of_edges, with_weights
from ..kernels import Rows, rows
from ..weights import components
from . import elimination

MOST_WORK = 1e11  # multiplications: a minute or two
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


def looks_quick(W: Weights) -> bool:
    """Whether a few nodes cut the graph in two, as in a picture, so that `solve` is cheap.

    This is a guess, but a cheap one: on a network, `affordable` alone can take minutes. The nodes
    at one distance from a root form such a cut, and end up joined in all pairs.
    """
    _, roots = np.unique(components(W), return_index=True)
    steps = csgraph.dijkstra(W, indices=roots, unweighted=True, min_only=True)
    widest = np.bincount(steps.astype(int)).max()
    return bool(float(widest) ** 3 <= QUICK_WORK * W.nnz)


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
    elimination.substitute(factor, pivot, u)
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
    graph = rows(W)
    place = _minimum_degree_places(W)
    order = place.argsort()

    counts = np.zeros(len(place), np.int64)
    only_count = np.empty(0, np.int32)
    quick_enough = elimination.trace_fill(graph, order, place, counts, only_count, MOST_WORK)
    if not quick_enough or BYTES_PER_ENTRY * counts.sum() > ram.available():
        return None

    starts = np.append(0, counts.cumsum())
    later = np.empty(counts.sum(), np.int32)
    elimination.trace_fill(graph, order, place, starts[:-1].copy(), later, np.inf)
    return _Pattern(order, place, starts, later)


def _minimum_degree_places(W: Weights) -> Array:
    """Each node's place in SuperLU's minimum degree ordering, which keeps the factor sparse.

    SciPy gives the order only with a factorisation. So ask for the cheapest incomplete one, of a
    diagonally dominant matrix with the same edges. It holds the GIL, so Ctrl-C has to wait.
    """
    adjacency = sparse.csc_array((np.ones(W.nnz), W.indices, W.indptr), shape=W.shape)
    dominant = sparse.csc_array(sparse.diags_array(np.diff(W.indptr) + 1.0) - adjacency)
    dominant.indices = dominant.indices.astype(np.int32)
    dominant.indptr = dominant.indptr.astype(np.int32)
    incomplete = spilu(
        dominant,
        drop_tol=1,
        fill_factor=1,
        diag_pivot_thresh=0,
        permc_spec="MMD_AT_PLUS_A",
        options={"SymmetricMode": True},
    )
    return incomplete.perm_c
