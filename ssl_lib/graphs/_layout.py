"""The map between the caller's rows and the nodes that a method works on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array, Weights

NO_NODE = -1


@dataclass(frozen=True, eq=False)
class Layout:
    """A labelled graph as a method takes it. `Graph.layout` makes one.

    The nodes are in the order that is quickest to solve. Components without a label may be left
    out, and equal rows may share a node's answer.
    """

    W: Weights  # the caller's weights, divided by `scale`
    y: Array
    scale: float
    row_of_node: Array
    node_of_row: Array  # NO_NODE for a row that is left out
    first_equal: Array | None = None  # for each row, if some are equal

    @property
    def left_out(self) -> Array:
        """A mask of the rows that have no node."""
        return self.node_of_row == NO_NODE

    @property
    def is_spare(self) -> Array:
        """A mask of the nodes whose row takes the answer of an equal row."""
        return self.node_of_row[self.row_of_node] != np.arange(len(self.y))

    def to_nodes(self, values: Array) -> Array:
        """Values for the caller's rows, in the order of the nodes."""
        return values.take(self.row_of_node, axis=0)

    def to_rows(self, values: Array, missing: Any = 0) -> Array:
        """Values for the nodes, in the caller's order, with `missing` for the rows left out."""
        placed = values.take(self.node_of_row, axis=0)
        placed[self.left_out] = missing
        return placed
