"""The iterative solver: conjugate gradients, preconditioned by aggregation multigrid.

SciPy and PyAMG take one right-hand side at a time, while most of the time goes into reading the
matrix. This one takes up to five. A node's *move* is its residual over its diagonal, which is how
far one Jacobi sweep would move it.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .._types import Array, Solution, Weights
from . import Rows, clusters, read_only, relaxation, rows
from .coarsening import contract, pair_up
from .lanes import MAX_WIDTH, VECTOR_WIDTH, blocks, table
from .linear import PATIENCE, ROUNDING
from .threads import check_stop, parallel_map, stoppable
from .weights import at_ends, degrees, fact

COARSEST = 60  # nodes; a level this small is factorised
THINNING = 4  # each level has at most a quarter of the nodes and entries of the one above
EASY = 0.8  # a sweep alone solves a node whose shift is over this share of its diagonal
COARSE_STEPS = 2  # of conjugate gradients on a coarse level, which makes the cycle a K-cycle
FLOOR_DIVISOR = 10  # an error bound also covers a tenth of the mean move at every node
BOUND_TOLS = (1e-6, 1e-12)  # an error bound is sought roughly at first, and then closely

Clusters = tuple[Array, Array, Array]  # as `clusters.find` gives them


class _Operator(NamedTuple):
    """diag(diagonal) - W, whose diagonal is the degree plus `shift`."""

    graph: Rows
    shift: Array
    diagonal: Array

    @property
    def n_nodes(self) -> int:
        return len(self.shift)

    @property
    def n_entries(self) -> int:
        _, columns, _ = self.graph
        return len(columns)

    def merged(self, group: Array, n_groups: int) -> "_Operator":
        """The operator with one node for each group. The nodes of group -1 are held at 0."""
        check_stop()
        graph, shift, diagonal = contract(self.graph, self.shift, group, n_groups)
        return _Operator(read_only(graph), shift, diagonal)

    def factorised(self) -> SuperLU:
        starts, columns, weights = self.graph
        W = sparse.csr_array((weights, columns, starts), shape=(self.n_nodes,) * 2)
        # The nudge keeps the matrix regular where rounding has swallowed a tiny shift.
        matrix = sparse.diags_array((1 + ROUNDING) * self.diagonal) - W
        return splu(sparse.csc_array(matrix), diag_pivot_thresh=0)


class _Level(NamedTuple):
    """What a cycle needs of one level. The coarsest has only its graph and diagonal."""

    graph: Rows
    diagonal: Array
    inverse_diagonal: Array  # 0 at a fixed node
    group: Array  # each node's number on the next level, or -1


def _coarsened(fine: _Operator, easy: float) -> tuple[Array, _Operator]:
    """Merge pairs until the operator is thin enough. Gives each node's group, and that operator.

    Nodes whose shift is over the share `easy` of their diagonal may be left out, in group -1.
    """
    coarse = fine
    group = np.arange(fine.n_nodes, dtype=np.int32)
    while coarse.n_nodes > COARSEST:
        few_nodes = THINNING * coarse.n_nodes <= fine.n_nodes
        few_entries = THINNING * coarse.n_entries <= fine.n_entries
        if few_nodes and few_entries:
            break
        pair, n_pairs = pair_up(coarse.graph, coarse.shift > easy * coarse.diagonal)
        if n_pairs == coarse.n_nodes:  # no edge is left
            break
        coarse = coarse.merged(pair, n_pairs)
        group = np.append(pair, np.int32(-1))[group]  # the extra entry keeps group -1 at -1
    return group, coarse


@fact
def groups(W: Weights) -> Array:
    """Each node's group in the first coarsening. It suits any choice of fixed nodes."""
    laplacian = _Operator(rows(W), np.zeros(W.shape[0]), degrees(W))
    group, _ = _coarsened(laplacian, 1.0)
    return group


def _free_groups(W: Weights, fixed: Array) -> tuple[Array, int]:
    """`groups`, with the fixed nodes in group -1 and no group empty, and the number of groups."""
    group = groups(W)
    has_free_node = np.zeros(len(fixed), bool)
    has_free_node[group[~fixed]] = True
    new_number = np.cumsum(has_free_node) - 1
    return np.where(fixed, -1, new_number[group]).astype(np.int32), has_free_node.sum()


def _hierarchy(W: Weights, fixed: Array, shift: Array) -> tuple[list[_Level], SuperLU]:
    """Ever coarser copies of L + diag(shift) off the fixed nodes, and the last's factors."""
    finest = _Operator(rows(W), shift, degrees(W) + shift)
    inverse_diagonal = np.divide(1, finest.diagonal, out=np.zeros(len(fixed)), where=~fixed)
    group, n_groups = _free_groups(W, fixed)
    levels = [_Level(finest.graph, finest.diagonal, inverse_diagonal, group)]

    operator = finest.merged(group, n_groups)
    while operator.n_nodes > COARSEST:
        group, coarser = _coarsened(operator, EASY)
        if coarser.n_nodes == operator.n_nodes:
            break  # only edges of negative weight are left
        levels.append(_Level(operator.graph, operator.diagonal, 1 / operator.diagonal, group))
        operator = coarser
    levels.append(_Level(operator.graph, operator.diagonal, np.empty(0), np.empty(0)))
    return levels, operator.factorised()


def _stiff_clusters(W: Weights, fixed: Array, diagonal: Array) -> Clusters:
    """The stiff clusters among the free nodes."""
    tails, heads = at_ends(W, np.arange(len(fixed), dtype=np.int32))
    edges = np.flatnonzero((tails < heads) & ~fixed[tails] & ~fixed[heads] & (W.data > 0))
    edges = edges[stoppable(partial(np.argsort, -W.data[edges], kind="stable"), W.nnz)]
    return clusters.find(tails[edges], heads[edges], W.data[edges], diagonal)


class _Solver:
    """The work arrays for one block of columns, on the first of `levels` and those below it.

    They have the names of `conjugate_step`: the solution u, its residual r, the preconditioned
    residual z, the direction p, and the operator applied to it, q.
    """

    def __init__(
        self, levels: list[_Level], factors: SuperLU, width: int, stiff: Clusters | None = None
    ) -> None:
        self.clusters = stiff
        if stiff:
            (self.cluster_steps,) = blocks(1, len(stiff[1]), width)
        self.level = levels[0]
        self.factors = factors
        self.r, self.z, self.u, self.p, self.q = blocks(5, len(self.level.diagonal), width)
        self.coarser = _Solver(levels[1:], factors, width) if len(levels) > 1 else None

    def cycle(self) -> None:
        """Put in z an approximate solution for the right-hand side r."""
        coarser = self.coarser
        if coarser is None:
            table(self.z)[:] = self.factors.solve(table(self.r))
            return
        graph, diagonal, inverse_diagonal, group = self.level
        relaxation.smooth_and_restrict(
            graph, diagonal, inverse_diagonal, group, self.r, self.z, coarser.r
        )
        steps = 1 if coarser.coarser is None else COARSE_STEPS  # one step solves the coarsest
        coarser.iterate(0, steps)
        check_stop()
        relaxation.correct_and_smooth(graph, inverse_diagonal, group, self.r, self.z, coarser.u)
        if self.clusters:
            clusters.add_steps(self.clusters, self.r, self.z, self.cluster_steps)

    def iterate(self, tol: float, max_iter: int) -> tuple[int, float]:
        """Solve for u, given r, until max |z| <= tol * max |u|. Gives the steps and that ratio.

        With a `tol` of 0, it takes all `max_iter` steps and measures nothing.
        """
        for vector in (self.u, self.p, self.q):
            vector.fill(0)
        graph = self.level.graph
        diagonal = self.level.diagonal
        error = np.inf
        for n_iter in range(1, max_iter + 1):
            check_stop(steps=bool(tol))
            self.cycle()
            relaxation.conjugate_step(graph, diagonal, self.z, self.p, self.q, self.u, self.r)
            if not tol:
                continue
            error = _max_norm(self.z) / (_max_norm(self.u) or 1.0)
            if error <= tol:
                return n_iter, error
            if np.isnan(error):
                break
        return max_iter, error

    def largest_move(self, n_lanes: int) -> Array:
        """Each node's largest move in the first lanes of u, if r holds the right-hand side."""
        relaxation.jacobi_move(
            self.level.graph, self.level.inverse_diagonal, self.r, self.u, self.z
        )
        moves = table(self.z)
        largest = np.abs(moves[:, 0])
        for lane in range(1, n_lanes):  # quicker than `max` along short rows
            np.maximum(largest, abs(moves[:, lane]), out=largest)
        return largest


def _max_norm(u: Array) -> float:
    """max |u|, without a temporary array."""
    return float(max(u.max(initial=0), -u.min(initial=0)))


def split_columns(k: int) -> tuple[list[slice], int]:
    """Split k columns among the fewest blocks. Gives each block's columns, and their width."""
    fewest_blocks = math.ceil(k / MAX_WIDTH)
    width = VECTOR_WIDTH if k <= VECTOR_WIDTH * fewest_blocks else MAX_WIDTH
    parts = [slice(first, min(first + width, k)) for first in range(0, k, width)]
    return parts, width


def jacobi_steps(W: Weights, factor: Array, offset: Array, start: Array, steps: int) -> Array:
    """The compiled form of `linear.jacobi`."""
    graph = rows(W)
    u = np.empty(start.shape)
    parts, width = split_columns(start.shape[1])
    for part in parts:
        n_lanes = part.stop - part.start
        added, old, new = blocks(3, len(u), width)
        table(added)[:, :n_lanes] = offset[:, part]
        table(old)[:, :n_lanes] = start[:, part]
        for _ in range(steps):
            check_stop(steps=1)
            relaxation.jacobi(graph, factor, added, old, new)
            old, new = new, old
        u[:, part] = table(old)[:, :n_lanes]
    return u


class Multigrid:
    """The iteration for L + diag(shift) off the mask `fixed`, set up for any right-hand side.

    If the set-up finds the operator singular, it has no levels, and no solve converges.
    """

    def __init__(self, W: Weights, fixed: Array, shift: Array) -> None:
        self.W = W
        self.fixed = fixed
        self.fixed_nodes = np.flatnonzero(fixed)
        try:
            self.levels, self.factors = _hierarchy(W, fixed, shift)
        except RuntimeError:
            self.levels = []
        self.clusters: Clusters | None = None

    def add_stiff_clusters(self) -> None:
        """From now on, give each stiff cluster a step of its own."""
        if self.levels and self.clusters is None:
            self.clusters = _stiff_clusters(self.W, self.fixed, self.levels[0].diagonal)

    def solve(
        self, values: Array, source: Array | None, tol: float, max_iter: int
    ) -> tuple[Solution, Array]:
        """An unchecked solution for the arguments of `linear.solve`, and each node's move."""
        u = np.zeros(values.shape)
        if not self.levels:
            return Solution(u, 0, np.inf, False), np.full(len(u), np.inf)
        parts, width = split_columns(values.shape[1])
        edges_to_fixed = self.W[self.fixed_nodes].T

        def write_right_hand_side(b: Array, part: slice) -> None:
            b[:] = edges_to_fixed @ values[self.fixed_nodes, part]
            if source is not None:
                b += source[:, part]

        def solve_block(part: slice) -> tuple[int, float, Array]:
            n_lanes = part.stop - part.start
            solver = _Solver(self.levels, self.factors, width, self.clusters)
            b = table(solver.r)[:, :n_lanes]
            write_right_hand_side(b, part)
            n_iter, error = solver.iterate(tol, max_iter)
            u[:, part] = table(solver.u)[:, :n_lanes]
            write_right_hand_side(b, part)  # the iteration has turned it into the residual
            return n_iter, error, solver.largest_move(n_lanes)

        n_iters, errors, moves = zip(*parallel_map(solve_block, parts, self.W.nnz), strict=True)
        u[self.fixed_nodes] = values[self.fixed_nodes]
        error = float(np.max(errors))
        return Solution(u, max(n_iters), error, error <= tol), np.max(moves, axis=0)

    def error_bound(self, move: Array) -> Array:
        """A bound at each node on the error that leaves this move, or infinity.

        By the maximum principle, any e with e - Ae >= move is one, however it was found. So
        solve for e roughly, and double it if it has at least half of what was wanted.
        """
        if self.levels:
            wanted = move + move.mean() / FLOOR_DIVISOR  # leaves room for e's own error
            source = (self.levels[0].diagonal * wanted)[:, None]
            zeros = np.zeros((len(move), 1))
            for tol in BOUND_TOLS:
                found, missed = self.solve(zeros, source, tol, PATIENCE)
                e = found.u[:, 0]
                if (missed + ROUNDING * e <= wanted / 2).all():
                    return 2 * e
                if not found.converged:
                    break
        return np.full(len(move), np.inf)
