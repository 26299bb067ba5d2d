"""Solve a linear equation on a graph, and return only what has been checked.

A small graph is solved by SciPy's direct solver, and a large graph by `multigrid`. The iteration's
own estimate of its error is trusted only if the weights are of similar size. Otherwise the error
must be proved small, or the direct solver takes over. If the direct solver cannot guarantee its
answer either, an error is raised.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from .._types import Array, Solution, Weights
from . import is_worth_compiling
from .threads import check_stop, limited, stoppable
from .weights import at_ends, degrees, fact, is_ill_conditioned, with_weights

# The direct solver.
SMALL_NODES = 2000  # up to these sizes, it takes some hundredths of a second
SMALL_ENTRIES = 50_000
WIDEST_BAND = 8000  # of the matrix, at which it may take a few minutes
LONGEST_WALK = 1e13  # steps; the error is about this times the rounding, before it is refined
REFINEMENTS = 3
MOST_DENSE = 5000  # nodes, whose dense elimination takes some seconds

PROVED = 1e-6  # the error to prove, unless tol is larger
LONG_WALK = 1e7  # steps, beyond which rounding alone adds up to an error of about PROVED
ROUNDING = 1e-15  # the relative error of a few operations in double precision
PATIENCE = 150  # iterations; a healthy solve needs about twenty
TIGHTEST_TOL = 1e-14  # about the best that double precision allows
TOL_FOR_PROOF = 1e-11  # a proof multiplies the residual by a walk's length, so it needs this
SLACK = 10  # the factor by which a check may miss tol, since the iteration only estimates its error
DIVERGED = 100  # a relative error from which the iteration has broken down, and is not just slow
NUMPY_PRODUCT = 3e-9  # the seconds for each entry of W and each column, in a product


class IllConditionedError(ValueError):
    """No solver can guarantee an accurate answer on these weights."""

    def __init__(self, *_: Any) -> None:
        super().__init__(
            "The weights span too wide a range for double precision on this graph. To narrow the "
            "range, add a small constant to every weight, use a larger sigma, or use "
            'affinity="knn".'
        )


@dataclass(eq=False)
class Equation:
    """Lu + shift * u = source, off the fixed nodes. Each solver is set up once, when first used.

    Parameters
    ----------
    W : sparse array of shape (n, n)
        The weights. Every component needs a fixed node or some shift. An edge of the negative
        weight -w stands for the energy w (u(x) + u(z))², and needs ``prove=False``.
    fixed : boolean array of shape (n,)
    shift : array of shape (n,), or 0
        It must not be negative.
    eliminate : bool
        Whether to go straight to the direct solver.
    prove : bool
        If false, the iteration's estimate of its error is trusted on any weights.
    """

    W: Weights
    fixed: Array
    shift: Any = 0.0
    eliminate: bool = False
    prove: bool = True

    def solve(
        self, values: Any = 0.0, source: Any = 0.0, tol: float = 1e-10, max_iter: int = 1000
    ) -> Solution:
        """The u that has these `values` on the fixed nodes.

        Parameters
        ----------
        values, source : array of shape (n, k), or 0
            One of them must be an array. Only the fixed nodes' rows of `values` are used.
        tol : float
            The largest error to allow, relative to the largest entry of u.
        max_iter : int
            The most iterations.

        Returns
        -------
        Solution
            Its residual estimates the error that `tol` limits. A direct solve is one iteration.
        """
        values, source = np.broadcast_arrays(values, source)
        # A caller who wants a rough answer, or few iterations, gets it sooner by iterating.
        wants_it_exact = tol <= PROVED and max_iter >= PATIENCE
        if not (self.eliminate or (wants_it_exact and is_small(self.W))):
            # If the iteration breaks down, its answer fails the checks, and elimination follows.
            with np.errstate(all="ignore"), suppress(RuntimeError):
                if found := self._iterated(values, source, tol, max_iter):
                    return found
        # The last bits of BLAS depend on its threads. An overflow fails the checks.
        with limited(1), np.errstate(all="ignore"):
            return Solution(self._eliminated(values, source, tol), 1, 0.0)

    @cached_property
    def _multigrid(self) -> Any:
        from .multigrid import Multigrid  # which loads Numba

        shift = self.shift + np.zeros(len(self.fixed))
        return Multigrid(self.W, self.fixed, shift, is_ill_conditioned(self.W))

    def _iterated(self, values: Array, source: Array, tol: float, max_iter: int) -> Solution | None:
        """The answer of multigrid, or None if it cannot be trusted."""
        needs_proof = self.prove and is_ill_conditioned(self.W)
        aim = min(tol, TIGHTEST_TOL) if needs_proof else tol
        found, move = self._multigrid.solve(values, source, aim, max_iter)
        if needs_proof and found.residual <= min(tol, TOL_FOR_PROOF):
            error = self._multigrid.error_bound(move + ROUNDING * abs(found.u).max(axis=1))
            is_proved = _is_accurate(self.W, found.u, error, max(tol, PROVED))
            return found._replace(converged=True) if is_proved else None
        if found.converged:
            size = max(found.u.max(), -found.u.min())
            return found if move.max() <= SLACK * max(tol, TIGHTEST_TOL) * size else None
        # An answer that is marked as cut short will do, unless the direct solver should try.
        may_end = max_iter < PATIENCE or not (needs_proof or _can_eliminate(self.W))
        return found if found.residual < DIVERGED and may_end else None

    @cached_property
    def _inverse(self) -> tuple[Any, float]:
        """A function that applies the inverse of I - A on the free nodes, and its relative error.

        It uses sparse LU factors, or a dense method if those are inaccurate.
        """
        if self.W.shape[0] > WIDEST_BAND and not _can_eliminate(self.W):
            raise IllConditionedError
        free = np.flatnonzero(~self.fixed)
        A = self.W[free][:, free]
        diagonal = (degrees(self.W) + self.shift)[free]
        A.data /= np.repeat(diagonal, np.diff(A.indptr))
        # The diagonal dominates, so the factors need no pivoting.
        matrix = sparse.csc_array(sparse.eye_array(len(free)) - A)
        factorise = partial(splu, matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        with suppress(RuntimeError):  # which says that rounding has cut a cluster off
            factors = stoppable(factorise, 10 * self.W.nnz)
            # Only a long walk, and no residual, shows that rounding has lost a very light edge.
            walk = abs(factors.solve(np.ones(len(free)))).max(initial=0)
            if walk < LONGEST_WALK:
                return factors.solve, walk * ROUNDING
        if len(free) > MOST_DENSE or self.W.data.min() < 0:
            raise IllConditionedError
        outward = (self.W @ self.fixed + self.shift)[free] / diagonal
        return partial(_without_subtraction, A.toarray(), outward[:, None]), 0.0

    def _eliminated(self, values: Array, source: Array, tol: float) -> Array:
        """The answer of the direct solver."""
        W, free = self.W, ~self.fixed
        inverse, error = self._inverse
        # A very light edge magnifies what rounding leaves of sources that cancel. One more column,
        # with the sizes of the sources, bounds that error.
        source = np.column_stack([source, abs(source).max(axis=1)])
        u = np.where(free[:, None], 0.0, np.column_stack([values, np.zeros(len(free))]))
        diagonal = (degrees(W) + self.shift)[free, None]
        u[free] = inverse((source + W @ u)[free] / diagonal)
        for _ in range(REFINEMENTS if error > max(tol, TOL_FOR_PROOF) else 0):
            left_side = np.column_stack([_outflow(W, f) + self.shift * f for f in u.T])
            u[free] += inverse((source - left_side)[free] / diagonal)
        if not (np.isfinite(u).all() and _is_accurate(W, u[:, :-1], ROUNDING * u[:, -1], PROVED)):
            raise IllConditionedError
        return u[:, :-1].copy()

    def longest_walk(self) -> float:
        """A bound on the mean steps of a random walk to a fixed node, or infinity."""
        if not is_small(self.W):  # or else the caller may as well eliminate
            with np.errstate(all="ignore"), suppress(RuntimeError):
                return float(self._multigrid.error_bound(np.ones(len(self.fixed))).max(initial=1))
        return np.inf

    def needs_elimination(self) -> bool:
        """Whether some nodes are joined only by such light edges that multigrid cannot serve."""
        is_stiff = is_ill_conditioned(self.W) and self.longest_walk() > LONG_WALK
        return is_stiff and _can_eliminate(self.W)


def is_small(W: Weights) -> bool:
    return W.shape[0] <= SMALL_NODES and W.nnz <= SMALL_ENTRIES


def _is_accurate(W: Weights, u: Array, error: Array, tol: float) -> bool:
    """Whether each node's error is within `tol` of its own size plus the typical size."""
    size = abs(u).max(axis=1)
    # The mean is weighted, since a huge value at a weakly joined node must not excuse other errors.
    typical = np.average(size, weights=degrees(W) + np.finfo(float).tiny)
    return bool((error <= tol * (size + typical)).all())


@fact
def _can_eliminate(W: Weights) -> bool:
    """Whether the matrix can be reordered to a narrow band, as for an image but not a network."""
    place = csgraph.reverse_cuthill_mckee(W, symmetric_mode=True).argsort()
    return bool(np.subtract(*at_ends(W, place)).max(initial=0) <= WIDEST_BAND)


def _without_subtraction(A: Array, outward: Array, b: Array) -> Array:
    """Solve Σ_y A_xy (u(x) - u(y)) + outward(x) u(x) = b(x), by eliminating half of the nodes.

    As in the method of Grassmann, Taksar and Heyman, each pivot is a sum of positive terms.
    """
    if len(A) == 1:
        return b / outward
    check_stop()
    m = len(A) // 2
    to_rest = A[:m, m:]
    leaving = outward[:m] + to_rest.sum(axis=1, keepdims=True)
    first = _without_subtraction(A[:m, :m], leaving, np.hstack([to_rest, outward[:m], b[:m]]))
    reduced = np.hstack([A[m:, m:], outward[m:], b[m:]]) + A[m:, :m] @ first
    n_rest = len(A) - m
    rest = _without_subtraction(*np.split(reduced, [n_rest, n_rest + 1], axis=1))
    return np.vstack([first[:, :n_rest] @ rest + first[:, n_rest + 1 :], rest])


def _outflow(W: Weights, f: Array) -> Array:
    """Lf, summed from the differences along the edges, so that light edges keep their digits."""
    here, there = at_ends(W, f)
    flows = abs(W.data) * (here - np.sign(W.data) * there)
    return with_weights(W, flows) @ np.ones(len(f))


def jacobi(W: Weights, factor: Array, offset: Array, u: Array, steps: int) -> Solution:
    """From u, do this many steps u ← factor * Wu + offset. `factor` has a number for each node."""
    if is_worth_compiling(NUMPY_PRODUCT * W.nnz * u.shape[1] * steps):
        from .relaxation import jacobi_steps  # which loads Numba

        return Solution(jacobi_steps(W, factor, offset, u, steps), steps, 0.0)
    u = np.array(u, np.float64)
    for _ in range(steps):
        check_stop(steps=1)
        u = factor[:, None] * (W @ u) + offset
    return Solution(u, steps, 0.0)
