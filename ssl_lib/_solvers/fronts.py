"""A segregated u, advanced by the compiled sweeps that §3 and §5 share."""

import copy
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from .._types import Array, Solution, Weights
from . import linear, status
from .kernels import rows, sweeps, traversal
from .threads import LARGE, check_stop, side_by_side
from .weights import degrees, is_wide, without_hidden_edges
from .wide import direct
from .wide.segregation import settle

PATIENCE = 10_000  # sweeps, before the limit is solved for
BURST = 10  # sweeps between two looks at the lowest nodes of a damped u
LOWEST = 1e-280  # below this height, a product with a weight may lose its digits

# Over-relaxation. Its factor only ever rises, and is estimated less often once it has had time to.
FIRST_FACTOR = 1.5
EARLY_SWEEPS = 50
EARLY_INTERVAL = 10  # sweeps between two estimates
LATE_INTERVAL = 25
LEAST_GAP = 1e-10  # of 1 - μ², which keeps the factor below 2


class Fronts:
    """u as a leg and a height for each node, starting from 0 off the labels.

    Parameters
    ----------
    W : sparse array of shape (n, n)
        The weights.
    y : array of shape (n,)
        The given classes, with -1 where there is none.
    compete : bool
        Whether a sweep is segregation's G(Au), and not gradient projection's P(Au).
    compact : bool
        Whether `solution` holds a sparse array, whose size does not grow with the classes.
    damping : float
        The factor by which each sweep multiplies the heights of the unlabelled nodes.

    Attributes
    ----------
    n_iter : int
        The sweeps so far.
    move : float
        The farthest that the last sweep moved a node.
    """

    def __init__(
        self, W: Weights, y: Array, *, compete: bool, compact: bool = False, damping: float = 1.0
    ) -> None:
        self.W = W
        self.y = y
        self.compete = compete
        self.compact = compact
        self.damping = damping
        self.k = int(y.max()) + 1
        has_edge = np.diff(W.indptr) > 0  # a node without one has no average, and stays at 0
        self.free = np.flatnonzero((y < 0) & has_edge).astype(np.uint32)

        # Damped heights fall until even a faint edge counts, so then every edge is swept.
        swept = without_hidden_edges(W) if damping == 1 else W
        self.graph = rows(swept)
        self.degree = degrees(swept) / damping  # as if each node had an edge to a node held at 0

        leg_type = np.uint16 if self.k <= 2**16 else np.uint32
        self.leg = np.maximum(y, 0).astype(leg_type)
        self.height = (y >= 0).astype(np.float64)
        self._spare = (self.leg.copy(), self.height.copy())  # what a Jacobi sweep writes to
        self.n_iter = 0
        self.move = 0.0
        self.factor = min(FIRST_FACTOR, _young_factor(damping))  # μ is at most the damping

    @property
    def _state(self) -> sweeps.State:
        return self.leg, self.height

    def advance(self, count: int, tol: float | None = None) -> None:
        """Do `count` of the paper's Jacobi sweeps, or fewer if u settles to within `tol`."""

        def sweep(nodes: Array) -> float:
            return sweeps.sweep(
                self.graph, self.degree, nodes, self._state, self._spare, self.k, self.compete
            )

        halves = np.array_split(self.free, 2)
        with side_by_side(self.W.nnz) as run:
            for _ in range(count):
                check_stop()
                status.advance()
                self.move = max(run(sweep, halves))
                old_state = self._state
                self.leg, self.height = self._spare
                self._spare = old_state
                self.n_iter += 1
                if tol is not None and self.settled(tol):
                    break

    def relax(self, count: int, tol: float) -> None:
        """Approach segregation's fixed point by at most `count` over-relaxed sweeps in place.

        The best factor depends on the rate μ of the Jacobi sweeps. That is estimated from the
        latest progress, in which the slowest mode stands out.
        """

        def sweep(nodes: Array) -> float:
            return sweeps.relax(self.graph, self.degree, nodes, self._state, self.k, self.factor)

        stages = self._stages()
        earlier_height = self.height.copy()
        next_estimate = EARLY_INTERVAL
        with side_by_side(self.W.nnz) as run:
            for _ in range(count):
                check_stop()
                status.advance()
                self.move = max(move for stage in stages for move in run(sweep, stage))
                self.n_iter += 1
                if self.settled(tol):
                    break
                if self.n_iter == next_estimate:
                    progress = (self.leg, self.height - earlier_height)
                    rate = sweeps.rayleigh(self.graph, self.degree, self.free, progress, self.k)
                    self.factor = max(self.factor, _young_factor(rate))
                    earlier_height = self.height.copy()
                    next_estimate += EARLY_INTERVAL if self.n_iter < EARLY_SWEEPS else LATE_INTERVAL

    def _stages(self) -> list[list[Array]]:
        """The free nodes in stages, whose parts share no edge and so may be swept at once."""
        if self.W.nnz < LARGE or not len(self.free):
            return [[self.free]]
        starts, columns, _ = self.graph
        first_neighbour = np.minimum.reduceat(columns, starts[self.free])
        middle = np.median(np.concatenate([first_neighbour, self.free]))  # makes two equal parts
        left = self.free < middle
        right = ~left & (first_neighbour >= middle)
        between = ~left & ~right
        return [[self.free[left], self.free[right]], [self.free[between]]]

    def converge(self, tol: float, max_iter: int) -> bool:
        """Go to the limit within `tol`, and say whether `max_iter` sweeps were enough."""
        if self.damping < 1 - 1 / linear.LONG_WALK:
            return self._converge_damped(tol, max_iter)
        if is_wide(self.W):
            return self._converge_wide(tol, max_iter)
        return self._sweep_to_limit(tol, max_iter)

    def _sweep_to_limit(self, tol: float, count: int) -> bool:
        """Do at most `count` sweeps, and say whether u has settled."""
        if self.compete:
            self.relax(count, tol)  # this limit is unique, so a faster route leads there too
        else:
            self.advance(count, tol)
        return self.settled(tol)

    def _converge_wide(self, tol: float, max_iter: int) -> bool:
        """Behind a faint edge the sweeps hardly move, however far they have to go.

        So tighten `tol` by the length of a walk to the labels, and fall back on the direct solver.
        """
        walk = linear.longest_walk(self.W, self.y >= 0)
        allowed_error = max(tol, linear.PROVED)
        tol = min(tol, allowed_error / max(walk, 1))
        sweeps_will_do = walk < linear.LONG_WALK  # or the edges that they leave out may matter
        if sweeps_will_do:
            settled = self._sweep_to_limit(tol, min(max_iter, PATIENCE))
            if settled or max_iter <= PATIENCE:
                return settled
            if not self.compete:
                with suppress(direct.TooWideError):
                    self._jump(self.labels().clip(0))
            sweep_on = not self.compete or not direct.is_quick(self.W)
            if sweep_on and self._sweep_to_limit(tol, max_iter - self.n_iter):
                return True
        if direct.affordable(self.W) and self._jump():
            return True
        if not sweeps_will_do:
            raise direct.TooWideError
        return self._sweep_to_limit(tol, max_iter - self.n_iter)

    def _jump(self, start: Array | None = None) -> bool:
        """Go to the limit, as one sweep, if `settle` finds it. Say whether it did."""
        leg, height, settled = settle(self.W, self.y, self.compete, self.damping, start)
        if settled:
            self.leg[:] = leg
            self.height[:] = height
            self.move = 0.0 if start is None else np.inf  # then a sweep must confirm it
            self.n_iter += 1
        return settled

    def _converge_damped(self, tol: float, max_iter: int) -> bool:
        """Damped heights fall off exponentially, so each node is judged on its own scale."""
        self.relax(max_iter, tol)
        while self.n_iter < max_iter:
            before = self.snapshot()
            self.advance(1)
            same_leg = self.leg == before.leg
            move = abs(self.height - np.where(same_leg, before.height, -before.height))
            total_pull = self.W @ before.height
            if (move * self.degree <= tol * total_pull + LOWEST).all():
                return True
            self.relax(min(BURST, max_iter - self.n_iter), 0.0)
        return False

    def settled(self, tol: float) -> bool:
        """Whether the last sweep moved no node by more than tol times the tallest free node."""
        # The first test is implied by the second, but costs nothing.
        return self.move <= tol and self.move <= tol * self.height[self.free].max(initial=0)

    def labels(self) -> Array:
        """The class that each node would be given now."""
        return _classes(self.W, self.leg, self.height, self.k)

    def reach(self) -> int:
        """The most edges between a node and its nearest node of positive height."""
        one_class = np.where(self.height > 0, 0, -1)
        return traversal.flood(self.graph, one_class, self.height, 1)

    def snapshot(self) -> "Fronts":
        """A copy to read later, which further sweeps leave alone."""
        snapshot = copy.copy(self)
        snapshot.leg = self.leg.copy()
        snapshot.height = self.height.copy()
        return snapshot

    def solution(self, converged: bool = True) -> Solution:
        """The present u, with a column for each class, and the last move as its residual."""
        n = len(self.leg)
        u = sparse.csr_array((self.height, self.leg, np.arange(n + 1)), shape=(n, self.k))
        if not self.compact:
            u = u.toarray()
        return Solution(u, self.n_iter, self.move, converged)


def _young_factor(rate: float) -> float:
    """Young's best factor of over-relaxation, 2 / (1 + √(1 - μ²)), for the Jacobi rate μ."""
    return 2 / (1 + np.sqrt(max(1 - rate**2, LEAST_GAP)))


def _classes(W: Weights, leg: Array, height: Array, k: int) -> Array:
    """Each node's leg, or at height 0 the class that floods it first, or -1 if none does."""
    label = np.where(height > 0, leg.astype(np.int64), -1)
    traversal.flood(rows(without_hidden_edges(W)), label, height, k)
    if label.min() < 0:  # some nodes may be reached through hidden edges alone
        traversal.flood(rows(W), label, np.ones(len(label)), k)
    return label


def decide(W: Weights, y: Array, u: Any) -> Array:
    """The class of each node: its given label, or else its largest component.

    A node where u is 0 takes the class with the largest neighbour average. If that is 0 too, it
    takes the class that reaches it in the fewest steps, or -1 if none does.
    """
    if sparse.issparse(u):  # from a compact `Fronts`, with one entry in each row
        leg = u.indices
        height = u.data
    else:
        leg = u.argmax(axis=1)
        height = u[np.arange(len(u)), leg]
    leg = np.where(y >= 0, y, leg)
    height = np.where(y >= 0, 1.0, height)
    return _classes(W, leg, height, u.shape[1])
