"""Loops over a partition of the nodes into classes, and over the triangles of a graph."""

import numpy as np

from .._numerics import Rows, kernel
from .._numerics.lanes import load, store
from .._numerics.relaxation import neighbour_sum
from .._types import Array

LEAST_VOLUME = 1e-300  # stands in for the 0 of a component without an edge, which is a divisor


@kernel
def walk(
    graph: Rows, inverse_degree: Array, labels: Array, steps: int, old: Array, new: Array, v: Array
) -> None:
    """Put in v the indicators of the classes in `labels`, averaged `steps` times.

    A node whose `inverse_degree` is 0 keeps its values. `old` and `new` are blocks to work in.
    """
    n, k = v.shape
    width = old.shape[1]
    for first_class in range(0, k, width):
        table = old.reshape(n, width)
        for x in range(n):
            for lane in range(width):
                table[x, lane] = labels[x] == first_class + lane
        for _ in range(steps):
            for x in range(n):
                if inverse_degree[x]:
                    store(new, x, inverse_degree[x] * neighbour_sum(graph, x, old))
                else:
                    store(new, x, load(old, x))
            old, new = new, old
        table = old.reshape(n, width)
        for x in range(n):
            for lane in range(min(width, k - first_class)):
                v[x, first_class + lane] = table[x, lane]


@kernel
def staying(v: Array, labels: Array, d: Array, component: Array) -> tuple[Array, Array]:
    """For each component, the mean of v at the nodes' own classes, and the classes' shares.

    Both are weighted by the degrees d, and have a row for each component.
    """
    n_components = component.max() + 1
    stayed = np.zeros((n_components, 1))
    volume = np.zeros((n_components, v.shape[1]))
    for x in range(len(v)):
        stayed[component[x], 0] += d[x] * v[x, labels[x]]
        volume[component[x], labels[x]] += d[x]
    total = np.maximum(volume.sum(axis=1), LEAST_VOLUME).reshape(-1, 1)
    return stayed / total, volume / total


@kernel
def shared_neighbours(graph: Rows) -> Array:
    """For each stored edge, how many neighbours its two ends have in common."""
    starts, columns, _ = graph
    n = len(starts) - 1
    counts = np.zeros(len(columns))
    # A node is a neighbour of x if the latest edge to it lies in the row of x.
    latest_edge = np.full(n, -1)
    for x in range(n):
        for edge in range(starts[x], starts[x + 1]):
            latest_edge[columns[edge]] = edge
        for edge in range(starts[x], starts[x + 1]):
            z = np.int64(columns[edge])
            # Count from the end with more neighbours, so that only the shorter row is read.
            excess = np.int64(starts[z + 1] - starts[z]) - np.int64(starts[x + 1] - starts[x])
            if excess > 0 or (excess == 0 and z > x):
                continue
            shared = 0
            reverse_edge = 0
            for onward in range(starts[z], starts[z + 1]):
                shared += latest_edge[columns[onward]] >= starts[x]
                reverse_edge += onward * (columns[onward] == x)  # true once, and not a branch
            counts[edge] = shared
            counts[reverse_edge] = shared
    return counts
