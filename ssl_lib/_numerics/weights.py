"""Simple facts about a weight matrix. For the matrix of a `Graph`, each is computed only once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._types import Array, Weights

Fact = TypeVar("Fact")

ILL_CONDITIONED = 1e-3  # the lightest edge over the heaviest; nearest neighbours stay above it
NEGLIGIBLE = 1e-14  # a weight's fraction of a degree, below which rounding loses it in a sum


def frozen(W: Weights) -> Weights:
    """Make W read-only, so that facts about it can be kept. A copy or a slice is plain again."""
    for array in (W.indptr, W.indices, W.data):
        array.flags.writeable = False
    W.facts = {}
    return W


def is_frozen(W: Any) -> bool:
    return sparse.issparse(W) and hasattr(W, "facts")


def fact(compute: Callable[..., Fact]) -> Callable[..., Fact]:
    """Decorate a function of W, whose result is kept if W is `frozen`."""

    @wraps(compute)
    def look_up(W: Weights, *arguments: Any) -> Fact:
        # Threads that race here compute equal results, so they need no lock.
        known = getattr(W, "facts", {})
        key = (compute.__name__, *arguments)
        if key not in known:
            known[key] = compute(W, *arguments)
        return known[key]

    return look_up


def with_weights(W: Weights, weights: Array) -> Weights:
    """The edges of W with other weights."""
    other = sparse.csr_array((weights, W.indices, W.indptr), shape=W.shape)
    other.facts = {}
    return other


def at_ends(W: Weights, f: Array) -> tuple[Array, Array]:
    """f(x) and f(y), for each stored entry w_xy."""
    return np.repeat(f, np.diff(W.indptr)), f[W.indices]


@fact
def degrees(W: Weights) -> Array:
    """The total size of the weights at each node."""
    is_signed = W.data.min(initial=0) < 0
    return (abs(W) if is_signed else W) @ np.ones(W.shape[1])


@fact
def components(W: Weights) -> Array:
    """The number of each node's component."""
    # Strong components are the same here, and need no transpose.
    _, component = csgraph.connected_components(W, connection="strong")
    return component


@fact
def is_ill_conditioned(W: Weights) -> bool:
    """Whether the weights differ so much that a small step may hide a large error."""
    sizes = abs(W.data)
    return bool(W.nnz and sizes.min() < ILL_CONDITIONED * sizes.max())


def without_negligible_edges(W: Weights) -> Weights:
    """W without the edges that are lost to rounding in the sums at both of their ends."""
    thinned = _thinned(W) if is_ill_conditioned(W) else None
    return W if thinned is None else thinned


@fact
def _thinned(W: Weights) -> Weights | None:
    is_negligible = W.data < NEGLIGIBLE * np.minimum(*at_ends(W, degrees(W)))
    if not is_negligible.any():
        return None
    thinned = W.copy()
    thinned.data[is_negligible] = 0
    thinned.eliminate_zeros()
    return frozen(thinned)


def hops(W: Weights, y: Array) -> Array:
    """The fewest edges from each node to a labelled node."""
    return csgraph.dijkstra(W, indices=np.flatnonzero(y >= 0), unweighted=True, min_only=True)


def centred(u: Array, component: Array, weight: Array) -> Array:
    """u minus its mean over each component, in which each node counts by its `weight`."""
    total = np.bincount(component, weight)
    share = weight / np.where(total > 0, total, 1)[component]
    # Column x has one entry: the share of x, in the row of its component.
    averaging = sparse.csc_array((share, component, np.arange(len(u) + 1)))
    means = averaging @ u
    return u - means.take(component, axis=0)
