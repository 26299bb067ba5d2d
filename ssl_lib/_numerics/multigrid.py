"""The iterative solver: conjugate gradients, preconditioned by aggregation multigrid.

SciPy and PyAMG take one right-hand side at a time, while most of the time goes into reading the
matrix. This one takes up to five. A node's *move* is its residual over its diagonal, which is how
far one Jacobi sweep would move it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._types import Array, Solution, Weights
from . import clusters, relaxation, rows
from .coarsening import merged, pair_up
from .lanes import blocks, split_columns, table
from .linear import PATIENCE, ROUNDING
from .relaxation import Level
from .threads import check_stop, parallel_map
from .weights import degrees, fact

COARSEST = 60  # nodes; a level this small is factorised
THINNING = 4  # each level has at most a quarter of the nodes and entries of the one above
EASY = 0.8  # a sweep alone solves a node whose shift is over this share of its diagonal
COARSE_STEPS = 2  # of conjugate gradients on a coarse level, which makes the cycle a K-cycle
FLOOR_DIVISOR = 10  # an error bound also covers a tenth of the mean move at every node
BOUND_TOLS = (1e-6, 1e-12)  # an error bound is sought roughly at first, and then closely


def _coarsened(W: Weights, shift: Array) -> tuple[Array, Weights, Array]:
    """Merge pairs until the graph is thin enough. Gives each node's group, and that W and shift."""
    group = np.arange(len(shift), dtype=np.int32)
    most_nodes = len(shift) / THINNING
    most_entries = W.nnz / THINNING
    while len(shift) > COARSEST and (len(shift) > most_nodes or W.nnz > most_entries):
        pair, n_pairs = pair_up(rows(W), shift > EASY * (degrees(W) + shift))
        if n_pairs == len(shift):  # no edge of positive weight is left
            break
        W, shift = merged(W, shift, pair)
        group = np.append(pair, np.int32(-1))[group]  # the extra entry keeps group -1 at -1
    return group, W, shift


@fact
def groups(W: Weights) -> Array:
    """Each node's group in the first coarsening. It suits any choice of fixed nodes."""
    group, _, _ = _coarsened(W, np.zeros(W.shape[0]))
    return group


class Multigrid:
    """The iteration for L + diag(shift) off the mask `fixed`, set up for any right-hand side.

    If the weights are `stiff`, each of their `clusters` gets a step of its own. The set-up
    raises a RuntimeError if rounding makes the operator singular.
    """

    def __init__(self, W: Weights, fixed: Array, shift: Array, stiff: bool = False) -> None:
        self.fixed = np.flatnonzero(fixed)
        self.edges_to_fixed = W[self.fixed].T
        self.n_entries = W.nnz
        diagonal = degrees(W) + shift
        self.clusters = clusters.find(W, fixed, diagonal) if stiff else None

        # Leave the fixed nodes out of the groups, and number the groups that are not empty.
        is_used = np.bincount(groups(W), ~fixed) > 0
        group = np.where(fixed, -1, is_used.cumsum()[groups(W)] - 1).astype(np.int32)
        self.levels = [Level(rows(W), diagonal, np.where(fixed, 0, 1 / diagonal), group)]
        W, shift = merged(W, shift, group)
        while True:
            diagonal = degrees(W) + shift
            group, coarse_W, coarse_shift = _coarsened(W, shift)
            if coarse_W is W:
                break
            self.levels.append(Level(rows(W), diagonal, 1 / diagonal, group))
            W, shift = coarse_W, coarse_shift
        # The nudge keeps the matrix regular where rounding has swallowed a tiny shift.
        matrix = sparse.diags_array((1 + ROUNDING) * diagonal) - W
        self.factors = splu(sparse.csc_array(matrix), diag_pivot_thresh=0)

    def solve(
        self, values: Array, source: Array, tol: float, max_iter: int
    ) -> tuple[Solution, Array]:
        """An unchecked solution for the arguments of `Equation.solve`, and each node's move."""
        solution = np.zeros(values.shape)
        parts, width = split_columns(values.shape[1])
        graph, _, inverse_diagonal, _ = self.levels[0]
        sizes = [*(len(level.group) for level in self.levels), self.factors.shape[0]]

        def solve_block(part: slice) -> tuple[int, float, Array]:
            work = [blocks(5, n, width) for n in sizes]
            r, z, u, _, _ = work[0]
            lanes = np.s_[:, : part.stop - part.start]
            table(r)[lanes] = self.edges_to_fixed @ values[self.fixed, part] + source[:, part]
            n_iter, error = self._iterate(work, 0, tol, max_iter)
            solution[:, part] = table(u)[lanes]
            # The residual that the iteration carries along has drifted, so make a fresh sweep.
            table(r)[lanes] = self.edges_to_fixed @ values[self.fixed, part] + source[:, part]
            table(r)[:] *= inverse_diagonal[:, None]
            relaxation.jacobi(graph, inverse_diagonal, r, u, z)
            z -= u
            return n_iter, error, np.abs(table(z).T, order="C").max(axis=0)  # faster than by rows

        n_iters, errors, moves = zip(*parallel_map(solve_block, parts, self.n_entries), strict=True)
        solution[self.fixed] = values[self.fixed]
        error = float(np.max(errors))
        return Solution(solution, max(n_iters), error, error <= tol), np.max(moves, axis=0)

    def _iterate(self, work: list[Array], depth: int, tol: float, steps: int) -> tuple[int, float]:
        """Solve for u, given r, until max |z| <= tol * max |u|. Gives the steps and that ratio.

        `work` holds five blocks for each level: the residual r, the preconditioned residual z, the
        solution u, the direction p, and the operator applied to it, q. With a `tol` of 0, it takes
        all the `steps` and measures nothing.
        """
        r, z, u, p, q = work[depth]
        if depth == len(self.levels):
            table(u)[:] = self.factors.solve(table(r))
            return 1, 0.0
        for vector in (u, p, q):
            vector.fill(0)
        level = self.levels[depth]
        coarse_r, _, coarse_u, _, _ = work[depth + 1]
        error = np.inf
        for n_iter in range(1, steps + 1):
            check_stop(steps=bool(tol))
            # One cycle puts in z an approximate solution for the right-hand side r.
            z.fill(0)
            coarse_r.fill(0)
            relaxation.smooth_and_restrict(level, r, z, coarse_r)
            self._iterate(work, depth + 1, 0, COARSE_STEPS)
            relaxation.correct_and_smooth(level, r, z, coarse_u)
            if self.clusters and depth == 0:
                clusters.add_steps(self.clusters, r, z)
            relaxation.conjugate_step(level, z, p, q, u, r)
            if tol:
                error = _max_norm(z) / (_max_norm(u) or 1.0)
                if error <= tol or np.isnan(error):
                    return n_iter, error
        return steps, error

    def error_bound(self, move: Array) -> Array:
        """A bound at each node on the error that leaves this move, or infinity.

        By the maximum principle, any e with e - Ae >= move is one, however it was found. So
        solve for e roughly, and double it if it has at least half of what was wanted.
        """
        wanted = move + move.mean() / FLOOR_DIVISOR  # leaves room for e's own error
        source = (self.levels[0].diagonal * wanted)[:, None]
        for tol in BOUND_TOLS:
            found, missed = self.solve(np.zeros_like(source), source, tol, PATIENCE)
            e = found.u[:, 0]
            if (missed + ROUNDING * abs(e) <= wanted / 2).all():
                return 2 * e
            if not found.converged:
                break
        return np.full(len(move), np.inf)


def _max_norm(u: Array) -> float:
    """max |u|, without a temporary array."""
    return float(max(u.max(initial=0), -u.min(initial=0)))
