"""Loops of the linear solver, for (diag(diagonal) - W) u = b on blocks of `lanes`."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Weights
from . import Rows, inline, kernel, rows
from .lanes import blocks, load, split_columns, store, table, zero
from .threads import check_stop

TINY = 1e-300  # added to a divisor, so that a lane of zeros stays 0


class Level(NamedTuple):
    """The operator diag(diagonal) - W, on any level of multigrid but the coarsest."""

    graph: Rows
    diagonal: Array
    inverse_diagonal: Array  # 0 at a node that is held at zero
    group: Array  # each node's number on the next coarser level, or -1 if it has none


@inline()
def neighbour_sum(graph: Rows, x: int, u: Array) -> Any:
    """(Wu)(x), in every lane of the block u."""
    starts, columns, weights = graph
    total = zero(u)
    for edge in range(starts[x], starts[x + 1]):
        total = total + weights[edge] * load(u, columns[edge])
    return total


@kernel
def smooth_and_restrict(level: Level, b: Array, u: Array, coarse_b: Array) -> None:
    """Do a forward Gauss–Seidel sweep on u, and add each group's residual to `coarse_b`."""
    graph, diagonal, inverse_diagonal, group = level
    for x in range(len(b)):
        store(u, x, inverse_diagonal[x] * (load(b, x) + neighbour_sum(graph, x, u)))
    for x in range(len(b)):
        if group[x] >= 0:
            residual = load(b, x) + neighbour_sum(graph, x, u) - diagonal[x] * load(u, x)
            store(coarse_b, group[x], load(coarse_b, group[x]) + residual)


@kernel
def correct_and_smooth(level: Level, b: Array, u: Array, coarse_u: Array) -> None:
    """Add each group's correction `coarse_u` to u, then do a backward Gauss–Seidel sweep."""
    graph, _, inverse_diagonal, group = level
    for x in range(len(b)):
        if group[x] >= 0:
            store(u, x, load(u, x) + load(coarse_u, group[x]))
    for x in range(len(b) - 1, -1, -1):
        store(u, x, inverse_diagonal[x] * (load(b, x) + neighbour_sum(graph, x, u)))


@kernel
def conjugate_step(level: Level, z: Array, p: Array, q: Array, u: Array, r: Array) -> None:
    """One step of flexible conjugate gradients, which updates p, q, u and its residual r.

    z is the preconditioned residual, p the last direction, and q the operator applied to p. Both
    p and q are 0 before the first step.
    """
    graph, diagonal, _, _ = level
    z_dot_q = zero(z)
    p_dot_q = zero(z)
    for x in range(len(z)):
        z_dot_q = z_dot_q + load(z, x) * load(q, x)
        p_dot_q = p_dot_q + load(p, x) * load(q, x)
    beta = z_dot_q / (TINY + p_dot_q)

    p_dot_r = zero(z)
    p_dot_q = zero(z)
    for x in range(len(z)):
        new_p = load(z, x) - beta * load(p, x)
        new_q = diagonal[x] * load(z, x) - neighbour_sum(graph, x, z) - beta * load(q, x)
        p_dot_r = p_dot_r + new_p * load(r, x)
        p_dot_q = p_dot_q + new_p * new_q
        store(p, x, new_p)
        store(q, x, new_q)
    alpha = p_dot_r / (TINY + p_dot_q)

    for x in range(len(z)):
        store(u, x, load(u, x) + alpha * load(p, x))
        store(r, x, load(r, x) - alpha * load(q, x))


@kernel
def jacobi(graph: Rows, inverse_diagonal: Array, offset: Array, u: Array, new: Array) -> None:
    """Put inverse_diagonal * Wu + offset in `new`."""
    for x in range(len(u)):
        store(new, x, inverse_diagonal[x] * neighbour_sum(graph, x, u) + load(offset, x))


def jacobi_steps(W: Weights, factor: Array, offset: Array, start: Array, steps: int) -> Array:
    """The compiled form of `linear.jacobi`."""
    graph = rows(W)
    u = np.empty(start.shape)
    parts, width = split_columns(start.shape[1])
    for part in parts:
        lanes = np.s_[:, : part.stop - part.start]
        added, old, new = blocks(3, len(u), width)
        table(added)[lanes] = offset[:, part]
        table(old)[lanes] = start[:, part]
        for _ in range(steps):
            check_stop(steps=1)
            jacobi(graph, factor, added, old, new)
            old, new = new, old
        u[:, part] = table(old)[lanes]
    return u
