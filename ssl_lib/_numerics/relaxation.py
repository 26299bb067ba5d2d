"""Loops of the linear solver, for (diag(diagonal) - W) u = b on blocks of `lanes`.

`inverse_diagonal` is 1 / diagonal, or 0 at a node that is held at zero. `group` gives each node's
number on the next coarser level, or -1 if it has none.
"""

from typing import Any

from .._types import Array
from . import Rows, inline, kernel
from .lanes import load, ratio, store, zero


@inline()
def neighbour_sum(graph: Rows, x: int, u: Array) -> Any:
    """(Wu)(x), in every lane of the block u."""
    starts, columns, weights = graph
    total = zero(u)
    for edge in range(starts[x], starts[x + 1]):
        total = total + weights[edge] * load(u, columns[edge])
    return total


@kernel
def smooth_and_restrict(
    graph: Rows,
    diagonal: Array,
    inverse_diagonal: Array,
    group: Array,
    b: Array,
    u: Array,
    coarse_b: Array,
) -> None:
    """Put a forward Gauss–Seidel sweep from zero in u, and each group's residual in `coarse_b`."""
    for x in range(len(u)):
        store(u, x, zero(u))
    for coarse_node in range(len(coarse_b)):
        store(coarse_b, coarse_node, zero(u))
    for x in range(len(b)):
        store(u, x, inverse_diagonal[x] * (load(b, x) + neighbour_sum(graph, x, u)))
    for x in range(len(b)):
        if group[x] >= 0:
            residual = load(b, x) + neighbour_sum(graph, x, u) - diagonal[x] * load(u, x)
            store(coarse_b, group[x], load(coarse_b, group[x]) + residual)


@kernel
def correct_and_smooth(
    graph: Rows, inverse_diagonal: Array, group: Array, b: Array, u: Array, coarse_u: Array
) -> None:
    """Add each group's correction `coarse_u` to u, then do a backward Gauss–Seidel sweep."""
    for x in range(len(b)):
        if group[x] >= 0:
            store(u, x, load(u, x) + load(coarse_u, group[x]))
    for x in range(len(b) - 1, -1, -1):
        store(u, x, inverse_diagonal[x] * (load(b, x) + neighbour_sum(graph, x, u)))


@kernel
def conjugate_step(
    graph: Rows, diagonal: Array, z: Array, p: Array, q: Array, u: Array, r: Array
) -> None:
    """One step of flexible conjugate gradients, which updates p, q, u and its residual r.

    z is the preconditioned residual, p the last direction, and q the operator applied to p. Both
    p and q are 0 before the first step.
    """
    z_dot_q = zero(z)
    p_dot_q = zero(z)
    for x in range(len(z)):
        z_dot_q = z_dot_q + load(z, x) * load(q, x)
        p_dot_q = p_dot_q + load(p, x) * load(q, x)
    beta = ratio(z_dot_q, p_dot_q)

    p_dot_r = zero(z)
    p_dot_q = zero(z)
    for x in range(len(z)):
        new_p = load(z, x) - beta * load(p, x)
        new_q = diagonal[x] * load(z, x) - neighbour_sum(graph, x, z) - beta * load(q, x)
        p_dot_r = p_dot_r + new_p * load(r, x)
        p_dot_q = p_dot_q + new_p * new_q
        store(p, x, new_p)
        store(q, x, new_q)
    alpha = ratio(p_dot_r, p_dot_q)

    for x in range(len(z)):
        store(u, x, load(u, x) + alpha * load(p, x))
        store(r, x, load(r, x) - alpha * load(q, x))


@kernel
def jacobi(graph: Rows, inverse_diagonal: Array, offset: Array, u: Array, new: Array) -> None:
    """Put inverse_diagonal * Wu + offset in `new`."""
    for x in range(len(u)):
        store(new, x, inverse_diagonal[x] * neighbour_sum(graph, x, u) + load(offset, x))


@kernel
def jacobi_move(graph: Rows, inverse_diagonal: Array, b: Array, u: Array, move: Array) -> None:
    """Put in `move` what a Jacobi sweep would add to u: inverse_diagonal * (Wu + b) - u."""
    for x in range(len(u)):
        swept = inverse_diagonal[x] * (neighbour_sum(graph, x, u) + load(b, x))
        store(move, x, swept - load(u, x))
