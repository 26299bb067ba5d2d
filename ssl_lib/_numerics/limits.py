"""Find a fixed point of the sweeps much faster than by sweeps alone.

Sweeps alone are slow on a long, thin graph, and almost stop behind a very light edge. But once each
node's class is known, the scores solve a linear equation. So this is an active-set Newton method:
sweeps choose the classes, and the equation gives the scores.
"""

from collections.abc import Iterator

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


def advance(found: Solution, later: Iterator[Solution], n_iter: int) -> Solution:
    """Continue from an iterate to the iterate with this number."""
    while found.n_iter < n_iter:
        check_stop(steps=1)
        found = next(later)
    return found


def settle(
    found: Solution, later: Iterator[Solution], free: Array, tol: float, max_iter: int
) -> Solution:
    """Iterate until no score changes by more than `tol` times the largest unlabelled score.

    It stops at the iteration `max_iter` at the latest.
    """
    while found.n_iter < max_iter:
        found = advance(found, later, found.n_iter + 1)
        if _is_still(found, free, tol):
            return found
    return found._replace(converged=False)


def _is_still(found: Solution, free: Array, tol: float) -> bool:
    # For the paper's rules, the first test is implied by the second, but costs nothing.
    if found.residual > tol:
        return False
    return bool(found.residual <= tol * abs(Segregated.of(found.u).score[free]).max(initial=0))


def fixed_point(
    sweeps: Sweeps, found: Solution, tol: float, max_iter: int, exact: bool = True
) -> Solution:
    """Alternate bursts of sweeps with equations, within `max_iter` sweeps in all.

    If `exact`, even the smallest scores are right, or else `linear.IllConditionedError` is raised.
    Otherwise the classes are only accurate enough to compare. Any weights are then accepted,
    because a very small damping makes their equations solvable.
    """
    accuracy = max(tol, linear.PROVED)
    walk = _walk(sweeps, exact)
    is_stiff = walk > linear.LONG_WALK  # then no move is small enough, and only an equation tells
    small_move = -np.inf if is_stiff else min(tol, accuracy / walk)
    end = found.n_iter + (BURST if is_stiff or sweeps.formula else PATIENCE)
    burst = BURST
    while True:
        found = settle(found, sweeps.relaxed(found), sweeps.free, small_move, min(end, max_iter))
        if found.converged and exact and sweeps.damping < 1:
            return _polished(sweeps, found, tol, max_iter)
        if found.converged or found.n_iter >= max_iter:
            return found
        trace = TRACE if is_ill_conditioned(sweeps.W) and not exact else 0.0
        u = _newton_step(sweeps, found.u, trace, eliminate=exact and is_stiff)
        if exact:
            is_done = _agree(sweeps, u, found.u, accuracy) and _is_still(found, sweeps.free, tol)
        else:
            gap = distances(u, found.u).max()
            is_done = gap <= accuracy and _is_still(found, sweeps.free, accuracy)
        if is_done:
            return found._replace(converged=True)
        found = found._replace(u=u)
        end += burst
        burst = int(GROWTH * burst)


def _walk(sweeps: Sweeps, exact: bool) -> float:
    """The factor by which the error may exceed a sweep's move: the steps of a random walk."""
    if not is_ill_conditioned(sweeps.W):
        return 1.0  # as the move itself is then trusted
    lifetime = np.inf if sweeps.damping == 1 else 1 / (1 - sweeps.damping)
    if exact and lifetime > linear.LONG_WALK:
        return linear.Equation(sweeps.W, sweeps.y >= 0).longest_walk()
    return lifetime


def _newton_step(sweeps: Sweeps, u: Segregated, trace: float, eliminate: bool) -> Segregated:
    """The fixed point if no node changed its class, and the zeros stayed; cut off below at 0."""
    W = sweeps.W
    is_between_classes = np.not_equal(*at_ends(W, u.label))
    shift = degrees(W) * ((1 - sweeps.damping) / sweeps.damping + trace)
    # Another class pulls a score down: to the opposite of its own if they compete, or else to 0.
    if sweeps.compete:
        signed = with_weights(W, np.where(is_between_classes, -W.data, W.data))
    else:
        between = with_weights(W, W.data * is_between_classes)
        shift = shift + degrees(between)
        signed = W - between
    is_held = (sweeps.y >= 0) | (u.score == 0)
    given = 1.0 * (sweeps.y >= 0)[:, None]
    equation = linear.Equation(signed, is_held, shift, eliminate, prove=False)
    solved = equation.solve(given, tol=EQUATION_TOL)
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
