"""Solve a linear equation on a graph, and return only what has been checked.

The iteration is tried first. Its own estimate of the error is trusted only on a graph whose
weights are alike. On any other, the error must be proved small, or the direct solver takes over.
"""

import numpy as np

from .._types import Array, Solution, Weights
from .cache import cache_of, with_weights
from .multigrid import PATIENCE, ROUNDING, Iteration, groups
from .weights import degrees, is_wide
from .wide import direct

SMALL = 200  # nodes, up to which elimination costs less than a proof
PROVED = 1e-6  # the error to prove, unless tol is larger
GUESSABLE = 1e-6  # the lightest edge over the heaviest, down to which a guess needs no proof
LONG_WALK = 1e7  # steps, beyond which rounding alone adds up to an error of about PROVED

TIGHTEST_TOL = 1e-14  # about the best that double precision allows
TOL_FOR_PROOF = 1e-11  # a proof multiplies the misfit by a walk's length, so it needs this at least
SLACK = 10  # the factor by which a check may miss tol, since the iteration only estimates its error
DIVERGED = 100  # a relative error from which the iteration has broken down, and is not just slow


def solve(
    W: Weights,
    fixed: Array,
    values: Array,
    *,
    source: Array | None = None,
    potential: Array | None = None,
    tol: float = 1e-10,
    max_iter: int = 1000,
    eliminate: bool = False,
) -> Solution:
    """Solve Lu + potential * u = source off the fixed nodes, with u = values on them.

    Parameters
    ----------
    W : sparse array of shape (n, n)
        The weights. Every component needs a fixed node or some potential.
    fixed : boolean array of shape (n,)
    values : array of shape (n, k)
        Only the rows of the fixed nodes are used.
    source : array of shape (n, k), optional
    potential : array of shape (n,), optional
        It must not be negative.
    tol : float
        The largest error to allow, relative to the largest entry of u.
    max_iter : int
        The most iterations.
    eliminate : bool
        Whether to go straight to the direct solver.

    Returns
    -------
    Solution
        Its residual estimates the error that `tol` limits. A direct solve counts as one iteration.
    """
    if not eliminate:
        found = attempt(W, fixed, values, source, potential, tol, max_iter)
        if found is not None:
            return found
    u = direct.solve(W, fixed, values, source, potential)
    return Solution(u, 1, 0.0)


def attempt(
    W: Weights,
    fixed: Array,
    values: Array,
    source: Array | None,
    potential: Array | None,
    tol: float,
    max_iter: int,
) -> Solution | None:
    """The iteration's answer to `solve`, or None if the direct solver should be used.

    The answer is either right, or marked as cut short by `max_iter`.
    """
    needs_proof = is_wide(W) and not cache_of(W).only_for_guesses
    patient = max_iter >= PATIENCE  # if not, the caller has asked to be cut short
    if needs_proof and patient and len(fixed) <= SMALL:
        return None

    def iterate_and_check(steps: int) -> Solution | None:
        found, misfit = iteration.solve(values, source, aim, steps)
        if needs_proof and found.residual <= min(tol, TOL_FOR_PROOF):
            sound = _proved(W, iteration, found.u, misfit, max(tol, PROVED))
            found = found._replace(converged=True)
        elif not found.converged:
            sound = found.residual < DIVERGED
        else:
            given = values[fixed] if source is None else None
            sound = _plausible(found.u, misfit, given, tol)
        return found if sound else None

    aim = min(tol, TIGHTEST_TOL) if needs_proof else tol
    with np.errstate(all="ignore"):  # an iteration that breaks down fails the checks
        iteration = Iteration(W, fixed, potential)
        if needs_proof:
            iteration.move_clumps()
        found = iterate_and_check(min(max_iter, PATIENCE))
        if found is not None and (found.converged or not patient):
            return found
        if direct.is_quick(W):
            return None

        # Elimination is dear on this graph, so give the iteration all the steps that it may have.
        iteration.move_clumps()
        found = iterate_and_check(max_iter)
        if found is not None and found.converged:
            return found
        return None if needs_proof or direct.affordable(W) else found


def _plausible(u: Array, misfit: Array, given: Array | None, tol: float) -> bool:
    """Whether the misfit is small, and u obeys the maximum principle.

    That keeps u between 0 and the `given` values. It fails with a source, and then they are None.
    """
    slack = SLACK * max(tol, TIGHTEST_TOL) * max(u.max(), -u.min())
    if given is not None:
        lowest = given.min(initial=0) - slack
        highest = given.max(initial=0) + slack
        if not (lowest <= u.min() and u.max() <= highest):
            return False
    return bool(misfit.max() <= slack)


def _proved(W: Weights, iteration: Iteration, u: Array, misfit: Array, tol: float) -> bool:
    """Whether each node's error is surely within tol of its own size plus the typical size."""
    size = abs(u).max(axis=1)
    # Weighted, since a faint node's huge value must not excuse errors elsewhere.
    typical = np.average(size, weights=degrees(W))
    error = iteration.error_bound(misfit + ROUNDING * size)
    return bool((error <= tol * (size + typical)).all())


def for_guessing(W: Weights, factor: Array | None = None, *, alike: bool = True) -> Weights:
    """W, or W times a factor for each edge, for a solve whose answer is only a first guess.

    Unless W is very wide, the error is then estimated and not proved. If the factors of nearby
    edges are `alike`, multigrid's first coarsening of W is used again.
    """
    if factor is None and not is_wide(W):
        return W
    other = with_weights(W, W.data if factor is None else W.data * factor)
    if not W.nnz or W.data.min() >= GUESSABLE * W.data.max():
        cache = cache_of(other)
        cache.only_for_guesses = True
        if alike:
            cache.groups = groups(W)
    return other


def needs_elimination(W: Weights, fixed: Array) -> bool:
    """Whether to use the direct solver, because some nodes hang on a very faint edge.

    Even the tiniest values then matter. It is False if the direct solver would cost too much.
    """
    return is_wide(W) and longest_walk(W, fixed) > LONG_WALK and direct.affordable(W)


def longest_walk(W: Weights, fixed: Array) -> float:
    """A bound on the mean steps of a random walk to a fixed node, or infinity if none is found.

    If one sweep of averaging moves no node by more than 1, the limit is at most this far away.
    """
    with np.errstate(all="ignore"):
        iteration = Iteration(W, fixed, None)
        iteration.move_clumps()
        steps = iteration.error_bound(np.ones(len(fixed)))
        return float(steps.max())
