"""The order of the nodes, and the map between them and the caller's rows."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._numerics import rows
from .._numerics.coarsening import merged, pair_up
from .._numerics.threads import stoppable
from .._types import Array, Weights

NO_NODE = -1
WINDOW = 2048  # nodes that are sorted by their number of edges at a time
LONGEST_SORTED = 255  # longer rows count as equal, so that a byte holds the key


@dataclass(frozen=True, eq=False)
class Layout:
    """A labelled graph as a solver takes it. `Graph.layout` creates one.

    The nodes are in the order in which the solvers are fastest. Connected components without a
    label may be left out, and duplicate rows may share the result of one node.
    """

    W: Weights  # the caller's weights, divided by `scale`
    y: Array
    scale: float
    row_of_node: Array
    node_of_row: Array  # NO_NODE for a row that is left out

    @property
    def left_out(self) -> Array:
        """A mask of the rows that have no node."""
        return self.node_of_row == NO_NODE

    @property
    def is_spare(self) -> Array:
        """A mask of the nodes whose row takes the result of a duplicate row."""
        return self.node_of_row[self.row_of_node] != np.arange(len(self.y))

    def to_nodes(self, values: Array) -> Array:
        """Values for the caller's rows, in the order of the nodes."""
        return values.take(self.row_of_node, axis=0)

    def to_rows(self, values: Array, missing: Any = 0) -> Array:
        """Values for the nodes, in the caller's order, with `missing` for the rows left out."""
        placed = values.take(self.node_of_row, axis=0)
        placed[self.left_out] = missing
        return placed


def arrange(first: Array, y: Array) -> tuple[Array, Array]:
    """The row that gives each place its label, and the place that gives each row its result.

    `first` is the first row that equals each row. Equal rows may swap places. The others are joined
    to the first place, which gets their most frequent label. Unlabelled duplicates take the result
    of that place, and duplicates with the same label share one result.
    """
    rows = np.flatnonzero(np.bincount(first)[first] > 1)
    group = first[rows].astype(np.int64)
    labels = y[rows]
    group_and_label = group * (y.max() + 2) + labels + 1
    _, leader, which = np.unique(group_and_label, return_index=True, return_inverse=True)
    # In each group the most frequent label comes first, and the unlabelled rows last.
    by_label = np.lexsort((labels, -np.bincount(which)[which], labels < 0, group))
    places = np.empty_like(rows)
    places[by_label] = rows[np.lexsort((rows != group, group))]
    row_of_place, place_of_row = np.tile(np.arange(len(y)), (2, 1))
    row_of_place[places] = rows
    place_of_row[rows] = np.where(labels < 0, group, places[leader[which]])
    return row_of_place, place_of_row


def _clustered(W: Weights) -> tuple[Array, Array]:
    """The nodes in an order that keeps clusters of every size together, and their components.

    Close pairs are merged, then pairs of those, until each component is one node.
    """
    merges = []
    while W.nnz:
        group, _ = pair_up(rows(W), np.zeros(W.shape[0], bool))
        W, _ = merged(W, np.zeros(len(group)), group)
        merges.append(group)
    order = np.arange(W.shape[0], dtype=np.int32)
    component = order
    for group in reversed(merges):
        order = order.argsort()[group].argsort(kind="stable")
        component = component[group]
    return order, component


def quickest_order(W: Weights) -> tuple[Array, Array]:
    """The order of the nodes that the kernels are fastest on, and their components in it."""
    walk, component = stoppable(partial(_clustered, W), W.nnz)
    # Neighbours stay close in memory, and equal row lengths keep the branch predictor right.
    lengths = np.minimum(np.diff(W.indptr), LONGEST_SORTED).astype(np.uint8)
    windows = np.split(walk, range(WINDOW, len(walk), WINDOW))
    order = np.concatenate([nodes[lengths[nodes].argsort(kind="stable")] for nodes in windows])
    return order, component[order]


def permuted(W: Weights, order: Array) -> Weights:
    """W[order][:, order] for a symmetric W."""
    place = np.empty(len(order), W.indices.dtype)
    place[order] = np.arange(len(order))
    renamed = sparse.csr_array((W.data, place[W.indices], W.indptr), shape=W.shape)
    return renamed[order].T.tocsr()  # transposing sorts the rows, at less cost than a sort
