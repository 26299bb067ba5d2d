"""Bring a weight matrix into the form that the kernels are fastest and safest on."""

from functools import partial

import numpy as np
from scipy import sparse

from .._numerics import read_only, rows
from .._numerics.coarsening import contract, pair_up
from .._numerics.threads import stoppable
from .._types import Array, Weights

WINDOW = 2048  # nodes that are sorted by their number of edges at a time
LONGEST_SORTED = 255  # longer rows count as equal, so that a byte holds the key
FAINTEST = 1e-307  # of the largest weight: near the smallest double that has all its digits


def _clustered(W: Weights) -> tuple[Array, Array]:
    """The nodes in an order that keeps clusters of every size together, and their components.

    Close pairs are merged, then pairs of those, until each component is one node.
    """
    graph = rows(W)
    n = W.shape[0]
    merges = []
    while len(graph[1]):  # some edge is left
        group, n_groups = pair_up(graph, np.zeros(n, bool))
        graph = read_only(contract(graph, np.zeros(n), group, n_groups)[0])
        n = n_groups
        merges.append(group)
    order = np.arange(n, dtype=np.int32)
    component = order
    for group in reversed(merges):
        order = order.argsort()[group].argsort(kind="stable")
        component = component[group]
    return order, component


def renumbered(W: Weights) -> tuple[Weights, Array, Array]:
    """W[order][:, order] for a symmetric W, with that order and the components in it."""
    walk, component = stoppable(partial(_clustered, W), W.nnz)
    # Neighbours stay close in memory, and equal row lengths keep the branch predictor right.
    lengths = np.minimum(np.diff(W.indptr), LONGEST_SORTED).astype(np.uint8)
    windows = np.split(walk, range(WINDOW, len(walk), WINDOW))
    order = np.concatenate([nodes[lengths[nodes].argsort(kind="stable")] for nodes in windows])
    return permuted(W, order), order, component[order]


def permuted(W: Weights, order: Array) -> Weights:
    """W[order][:, order] for a symmetric W."""
    return W[order].T.tocsr()[order]  # transposing sorts the rows, at less cost than a sort


def scaled(W: Weights) -> tuple[Weights, float]:
    """W divided by its largest weight, and that weight."""
    scale = float(W.data.max(initial=0)) or 1.0
    return sparse.csr_array((W.data / scale, W.indices, W.indptr), shape=W.shape), scale


def without_faint_edges(W: Weights) -> Weights:
    """Drop the edges of a scaled W that are too light for a double to hold in full."""
    if W.data.min(initial=1) >= FAINTEST:
        return W
    W = W.copy()
    W.data[W.data < FAINTEST] = 0
    W.eliminate_zeros()
    return W
