"""A fixed point of the sweeps, found without waiting for them.

Sweeps alone are slow on a long, thin graph, and all but stand still behind a faint edge. But once
each node's class is known, the scores solve a linear equation. So this is an active-set Newton
method: sweeps choose the classes, and the equation gives the scores.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .._types import Array, Solution
from . import linear
from .decision import Segregated
from .sweeps import Sweeps, distances
from .threads import check_stop
from .weights import at_ends, degrees, is_ill_conditioned, with_weights

PATIENCE = 1000  # sweeps before the first equation; most graphs of images or texts need fewer
BURST = 100  # sweeps after it
SHORT_BURST = 10  # sweeps between two looks at the lowest damped scores
GROWTH = 1.1  # of the bursts, so that sweeps finish the job if the equations go round in circles
EQUATION_TOL = 1e-13
TRACE = 1e-12  # of a degree
LOWEST = 1e-280  # below this score, a product with a weight may lose its digits


def settle(
    found: Solution, later: Iterator[Solution], free: Array, tol: float, max_iter: int
) -> Solution:
    """Go on from an iterate until one moves no node by over `tol` times the top free score.

    It stops at the iteration `max_iter` at the latest.
    """
    while found.n_iter < max_iter:
        check_stop(steps=1)
        found = next(later)
        if _is_still(found, free, tol):
            return found
    return found._replace(converged=False)


def _is_still(found: Solution, free: Array, tol: float) -> bool:
    # For the paper's rules, the first test is implied by the second, but costs nothing.
    if found.residual > tol:
        return False
    return bool(found.residual <= tol * abs(Segregated.of(found.u).score[free]).max(initial=0))


def fixed_point(
    sweeps: Sweeps, found: Solution, tol: float, max_iter: int, *, strict: bool = True
) -> Solution:
    """Go on from an iterate to a fixed point, within `max_iter` sweeps in all.

    If the weights span too wide a range, a `strict` search raises `linear.IllConditionedError`.
    Any other search comes as close as it can, which is enough to compare the classes.
    """
    # A sweep's move, times the length of a random walk to the labels, bounds the error.
    walk = 1.0
    if is_ill_conditioned(sweeps.W):
        walk = np.inf if sweeps.damping == 1 else 1 / (1 - sweeps.damping)
        if strict and walk > linear.LONG_WALK:
            walk = linear.longest_walk(sweeps.W, sweeps.y >= 0)
    accuracy = max(tol, linear.PROVED)
    is_stiff = walk > linear.LONG_WALK  # then no move is small enough, and only an equation tells
    if not is_stiff:
        tol = min(tol, accuracy / max(walk, 1))

    burst = BURST
    count = BURST if is_stiff or sweeps.formula else PATIENCE
    while True:
        end = min(found.n_iter + count, max_iter)
        found = settle(found, sweeps.relaxed(found), sweeps.free, -1 if is_stiff else tol, end)
        if found.converged:
            return found if sweeps.damping == 1 else _polished(sweeps, found, tol, max_iter)
        if found.n_iter >= max_iter:
            return found
        u = _newton_step(sweeps, found.u, exactly=is_stiff and strict)
        if strict:
            is_confirmed = _agree(sweeps, u, found.u, accuracy)
        else:
            is_confirmed = distances(u, found.u).max() <= accuracy
        if is_confirmed and _is_still(found, sweeps.free, tol if strict else accuracy):
            return found._replace(converged=True)
        found = found._replace(u=u)
        count = burst
        burst = int(GROWTH * burst)


def _newton_step(sweeps: Sweeps, u: Segregated, exactly: bool) -> Segregated:
    """The fixed point if no node changed its class, and the zeros stayed; cut off below at 0."""
    W = sweeps.W
    is_between_classes = np.not_equal(*at_ends(W, u.label))
    shift = degrees(W) * (1 - sweeps.damping) / sweeps.damping
    # Another class pulls a score down: to the opposite of its own if they compete, or else to 0.
    if sweeps.compete:
        signed = with_weights(W, np.where(is_between_classes, -W.data, W.data))
    else:
        between = with_weights(W, W.data * is_between_classes)
        shift = shift + degrees(between)
        signed = W - between
    is_held = (sweeps.y >= 0) | (u.score == 0)
    given = 1.0 * (sweeps.y >= 0)[:, None]
    solve = partial(linear.solve, signed, is_held, given, tol=EQUATION_TOL, prove=False)
    if exactly:
        solved = solve(shift=shift, eliminate=True)
    else:  # a trace of damping makes any weights solvable
        solved = solve(shift=shift + TRACE * degrees(W) * is_ill_conditioned(W))
    return u._replace(score=np.maximum(solved.u[:, 0], 0))


def _agree(sweeps: Sweeps, u: Segregated, v: Segregated, tol: float) -> bool:
    """Whether u and v are within `tol`, with each node judged by the scores around it."""
    scale = sweeps.W @ v.score
    return bool((distances(u, v) * sweeps.d <= tol * scale + LOWEST).all())


def _polished(sweeps: Sweeps, found: Solution, tol: float, max_iter: int) -> Solution:
    """Damped scores fall off exponentially, so sweep on until even the tiniest have settled."""
    while found.n_iter < max_iter:
        swept = next(sweeps.after(found))
        if _agree(sweeps, swept.u, found.u, tol):
            return swept
        end = min(swept.n_iter + SHORT_BURST, max_iter)
        found = settle(swept, sweeps.relaxed(swept), sweeps.free, 0, end)
    return found._replace(converged=False)
