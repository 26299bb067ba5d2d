"""The loops of Lipschitz learning. The slope of u along an edge is its weight times the rise."""

import heapq
from typing import Any

import numpy as np

from .._types import Array, Weights
from . import Rows, inline, kernel, rows
from .threads import check_stop
from .weights import with_weights

STEEPER = 1 + 1e-12  # a path must beat the slope by this factor, so that rounding ends the search


@kernel
def balance_slopes(graph: Rows, free: Array, u: Array) -> float:
    """Move each node in the list `free` to where its steepest rise equals its steepest fall.

    That value is the max over y, of the min over z, of the weighted mean of u(y) and u(z), for
    neighbours y and z. Changes u in place, and returns the largest move.
    """
    starts, columns, weights = graph
    largest_move = 0.0
    for x in free:
        guess = u[x]
        balanced = -np.inf
        while True:
            # Take for y the neighbour that rises most steeply from the guess.
            steepest = -np.inf
            top_value = 0.0
            top_weight = 0.0
            for edge in range(starts[x], starts[x + 1]):
                slope = weights[edge] * (u[columns[edge]] - guess)
                if slope > steepest:
                    steepest = slope
                    top_value = u[columns[edge]]
                    top_weight = weights[edge]
            # The min over z is the next guess. It grows until y is the right one.
            guess = np.inf
            for edge in range(starts[x], starts[x + 1]):
                total = top_weight * top_value + weights[edge] * u[columns[edge]]
                guess = min(guess, total / (top_weight + weights[edge]))
            if not guess > balanced:
                break
            balanced = guess
        largest_move = max(largest_move, abs(balanced - u[x]))
        u[x] = balanced
    return largest_move


@inline()
def _region(graph: Rows, free: Array, seed: int) -> tuple[list[int], list[int]]:
    """The free nodes that are joined to `seed` through free nodes, and the fixed ones beside."""
    starts, columns, _ = graph
    inside = [seed]
    boundary = inside[:0]  # an empty list whose type Numba knows
    seen = np.zeros(len(free), np.bool_)
    seen[seed] = True
    visited = 0
    while visited < len(inside):
        x = inside[visited]
        for edge in range(starts[x], starts[x + 1]):
            z: Any = np.int64(columns[edge])
            if not seen[z]:
                seen[z] = True
                # With an append in each of two branches, Numba would count references in the loop.
                (inside if free[z] else boundary).append(z)
        visited += 1
    return inside, boundary


@kernel
def fix_steepest_path(graph: Rows, free: Array, u: Array, seed: int) -> None:
    """In the region of `seed`, make u linear along the steepest path between fixed nodes.

    The path's nodes then leave the mask `free`. An edge has the length 1 / w, and the cone over a
    fixed node is its value plus the slope times the distance from it. Each round finds the lowest
    cone at every free node, by Dijkstra's algorithm. If a fixed node stands above the cones, the
    path to it is steeper, and sets the slope for the next round.
    """
    starts, columns, weights = graph
    inside, boundary = _region(graph, free, seed)

    # For each node: the height of its lowest cone, the value at that cone's tip, the distance
    # from the tip, and the node before it on the way.
    cone = np.full(len(u), -np.inf)
    tip = np.empty(len(u))
    distance = np.empty(len(u))
    previous = np.empty(len(u), np.int64)

    # If no path has a slope, the boundary is level, and the whole region takes its value.
    slope = 0.0
    path = inside
    values = [u[boundary[0]] for _ in inside]
    while True:
        for x in inside:
            cone[x] = np.inf
        for x in boundary:
            distance[x] = 0.0
            tip[x] = u[x]
        # The distance breaks ties, as a short step may not change a cone's rounded height.
        heap = [(u[x], 0.0, x) for x in boundary]
        heapq.heapify(heap)

        # The steepest path so far: its slope, last free node, final value and length.
        steepest = slope * STEEPER
        last = -1
        end_value = 0.0
        length = 0.0
        while heap:
            height, so_far, x = heapq.heappop(heap)
            if free[x] and (height != cone[x] or so_far != distance[x]):
                continue  # a lower cone has reached x since
            for edge in range(starts[x], starts[x + 1]):
                z: Any = np.int64(columns[edge])
                further = so_far + 1 / weights[edge]
                if free[z]:
                    offer = tip[x] + slope * further
                    if offer < cone[z] or (offer == cone[z] and further < distance[z]):
                        cone[z] = offer
                        tip[z] = tip[x]
                        distance[z] = further
                        previous[z] = x
                        heapq.heappush(heap, (offer, further, z))
                elif free[x]:
                    path_slope = (u[z] - tip[x]) / further
                    if path_slope > steepest:
                        steepest = path_slope
                        last = x
                        end_value = u[z]
                        length = further
        if last < 0:
            break

        slope = steepest
        path = inside[:0]
        values = values[:0]
        while free[last]:
            path.append(last)
            values.append(tip[last] + (end_value - tip[last]) * (distance[last] / length))
            last = previous[last]

    for index, x in enumerate(path):
        u[x] = values[index]
        free[x] = False


def solve_path_by_path(W: Weights, fixed: Array, values: Array) -> Array:
    """The u whose slopes, steepest first, are as small as they can be.

    This is the method of Kyng, Rao, Sachdeva and Spielman (2015), which no faint edge can stall.
    `values` has one number for each node, and u equals it on the mask `fixed`.
    """
    # Centred on 1, so that neither the lengths nor the slopes leave a double's range.
    weights = W.data / np.sqrt(W.data.min()) / np.sqrt(W.data.max())
    graph = rows(with_weights(W, weights))
    u = values.astype(np.float64)
    free = ~fixed
    for seed in np.flatnonzero(free):
        while free[seed]:
            check_stop()
            fix_steepest_path(graph, free, u, seed)
    return u
