"""Sweeps of §3 and §5 on a segregated u, held as one (leg, height) a node.

The leg is the class of the one component that may be positive. A sweep is then one pass over
the edges, whatever the number of classes.
"""

import numpy as np

from .._types import Array
from . import Rows, kernel


@kernel(inner=True)
def _pull(graph: Rows, x: int, own: int, leg: Array, height: Array) -> tuple[float, float]:
    """Sums of w * height over the neighbours of x: those on leg `own`, and all of them."""
    starts, columns, weights = graph
    mine = total = 0.0
    for e in range(starts[x], starts[x + 1]):
        z = columns[e]
        term = weights[e] * height[z]
        mine += term if leg[z] == own else 0.0
        total += term
    return mine, total


@kernel(inner=True)
def _strongest(graph: Rows, x: int, leg: Array, height: Array, sums: Array) -> tuple[int, float]:
    """The leg that pulls x hardest, the first if several tie, and its pull. Leaves `sums` zero."""
    starts, columns, weights = graph
    for e in range(starts[x], starts[x + 1]):
        sums[leg[columns[e]]] += weights[e] * height[columns[e]]
    best, most = leg[x], 0.0
    for e in range(starts[x], starts[x + 1]):
        i = leg[columns[e]]
        if sums[i] > most or (sums[i] == most and i < best):
            best, most = i, sums[i]
        sums[i] = 0.0
    return best, most


@kernel()
def sweep(
    graph: Rows,
    degree: Array,
    free: Array,
    old: tuple[Array, Array],
    new: tuple[Array, Array],
    k: int,
    compete: bool,
) -> float:
    """One simultaneous sweep: G(Au) if `compete`, else P(Au). Returns the largest move."""
    (leg, height), (new_leg, new_height) = old, new
    sums = np.zeros(k)
    largest = 0.0
    for x in free:
        best = leg[x]
        most, total = _pull(graph, x, best, leg, height)
        if total > 0 and 2 * most <= total:  # only nodes on a front pay for a full count
            best, most = _strongest(graph, x, leg, height, sums)
        h = (max(2 * most - total, 0.0) if compete else most) / degree[x]
        largest = max(largest, abs(h - height[x]) if best == leg[x] else h + height[x])
        new_leg[x], new_height[x] = best, h
    return largest


@kernel()
def relax(
    graph: Rows, degree: Array, free: Array, state: tuple[Array, Array], k: int, factor: float
) -> float:
    """One in-place sweep of G(Au), over-relaxed along a node's own leg.

    Any factor in (0, 2) lowers the energy at each node. Returns the largest plain move.
    """
    leg, height = state
    sums = np.zeros(k)
    largest = 0.0
    for x in free:
        best = leg[x]
        most, total = _pull(graph, x, best, leg, height)
        if total > 0 and 2 * most <= total:
            best, most = _strongest(graph, x, leg, height, sums)
        h = max(2 * most - total, 0.0) / degree[x]
        if best == leg[x]:
            largest = max(largest, abs(h - height[x]))
            height[x] = max(height[x] + factor * (h - height[x]), 0.0)
        else:
            largest = max(largest, h + height[x])
            leg[x], height[x] = best, h
    return largest


@kernel()
def rayleigh(graph: Rows, degree: Array, free: Array, leg: Array, v: Array) -> float:
    """Rayleigh quotient at v of the plain sweep, linearised with every node kept on its leg."""
    top = bottom = 0.0
    for x in free:
        mine, total = _pull(graph, x, leg[x], leg, v)
        top += v[x] * (2 * mine - total)
        bottom += v[x] * v[x] * degree[x]
    return top / bottom if bottom > 0 else 0.0


@kernel()
def escape(graph: Rows, label: Array, k: int) -> tuple[Array, Array]:
    """For each class, the weight of the edges that leave it, and of all its edges."""
    starts, columns, weights = graph
    cut, volume = np.zeros(k), np.zeros(k)
    for x in range(len(label)):
        leaving = total = 0.0
        for e in range(starts[x], starts[x + 1]):
            leaving += weights[e] if label[columns[e]] != label[x] else 0.0
            total += weights[e]
        cut[label[x]] += leaving
        volume[label[x]] += total
    return cut, volume
