"""Fast iterations of segregation, u ← G(Au), and of gradient projection, u ← P(Au).

A *sweep* is one iteration over all the nodes. A segregated u needs only one class and one score at
each node, so a kernel reads each edge once, whatever the number k of classes. The kernel works with
the sums Wu = d Au, and divides by d at the end.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from .._types import Array, Solution, Weights
from . import Rows, is_worth_compiling, kernel, rows
from .decision import TIE, Segregated, beats
from .threads import LARGE, both_halves
from .weights import degrees

# An automatic stop takes up to about 1,000 sweeps. These are the seconds that NumPy needs for them.
FIXED_COST = 0.1
COST_A_PRODUCT = 3e-6  # for each entry of W and each class

# Over-relaxation. Its factor only ever rises, and is estimated less often once it has had time to.
FIRST_FACTOR = 1.5
EARLY = 50  # sweeps
EARLY_INTERVAL = 10  # sweeps between two estimates
LATE_INTERVAL = 25
LEAST_GAP = 1e-10  # of 1 - μ², which keeps the factor below 2


@dataclass(eq=False)
class Sweeps:
    """One of the two rules, on one graph with its labels.

    Parameters
    ----------
    W : sparse array of shape (n, n)
        The weights.
    y : array of shape (n,)
        The given classes, with -1 where there is none.
    compete : bool
        Whether the rule is segregation, and not gradient projection.
    damping : float
        The factor by which each sweep multiplies the scores of the unlabelled nodes.
    formula : callable, optional
        One sweep of the same rule on a dense u. A small job uses it, and compiles nothing.
    """

    W: Weights
    y: Array
    compete: bool
    damping: float = 1.0
    formula: Callable[[Array], Array] | None = None

    def __post_init__(self) -> None:
        self.k = int(self.y.max()) + 1
        self.graph = rows(self.W)
        self.d = degrees(self.W) / self.damping
        # A node without an edge has no average, and stays at 0.
        self.free = np.flatnonzero((self.y < 0) & (self.d > 0)).astype(np.uint32)
        if self.formula and is_worth_compiling(FIXED_COST + COST_A_PRODUCT * self.W.nnz * self.k):
            self.formula = None

    def start(self) -> Solution:
        """φ on the labels, and 0 elsewhere."""
        label = np.maximum(self.y, 0).astype(np.uint16 if self.k <= 2**16 else np.uint32)
        return Solution(Segregated(label, 1.0 * (self.y >= 0), self.k), 0, 0.0)

    def iterates(self) -> Iterator[Solution]:
        """The start, and then the paper's simultaneous (Jacobi) sweeps, without end.

        Each u is `Segregated`. Its residual is the largest change of a score in its sweep.
        """
        start = self.start()
        yield start
        yield from self.after(start)

    def after(self, last: Solution) -> Iterator[Solution]:
        """The iterates that follow this one."""
        halves = np.array_split(self.free, 2)
        with ThreadPoolExecutor(1) as pool:
            while True:
                if self.formula:
                    u, move = self._sweep_by_formula(self.formula, last.u)
                else:
                    u = Segregated(last.u.label.copy(), last.u.score.copy(), self.k)
                    sweep = partial(_sweep, self.graph, self.d, self.compete, last.u, u, 1.0)
                    move = max(both_halves(pool, sweep, halves, self.W.nnz))
                last = Solution(u, last.n_iter + 1, move)
                yield last

    def _sweep_by_formula(
        self, formula: Callable[[Array], Array], old: Segregated
    ) -> tuple[Segregated, float]:
        dense = np.zeros((len(self.y), self.k))
        dense[np.arange(len(dense)), old.label] = old.score
        label, score, _ = Segregated.of(formula(dense))
        if self.compete:  # where classes cancel, rounding must not leave a winner
            score[(self.y < 0) & (score * self.d <= TIE * (self.W @ old.score))] = 0
        new = Segregated(label.astype(old.label.dtype), score, self.k)
        return new, float(distances(new, old).max())

    def relaxed(self, start: Solution) -> Iterator[Solution]:
        """Over-relaxed Gauss–Seidel sweeps from this start, which overwrite one copy of u.

        They converge far sooner than `iterates`. The best relaxation factor depends on the
        convergence rate μ of the Jacobi sweeps. That rate is estimated from the recent change of u,
        in which the slowest mode dominates.
        """
        if self.formula:  # NumPy cannot sweep in place
            yield from self.after(start)
        u = Segregated(start.u.label.copy(), start.u.score.copy(), self.k)
        factor = min(FIRST_FACTOR, _young_factor(self.damping))  # μ is at most the damping
        earlier_score = start.u.score
        halves, between = self._independent_halves()
        with ThreadPoolExecutor(1) as pool:
            for done in count(1):
                sweep = partial(_sweep, self.graph, self.d, self.compete, u, u, factor)
                move = max(*both_halves(pool, sweep, halves, self.W.nnz), sweep(between))
                yield Solution(u, start.n_iter + done, move)
                if done % (EARLY_INTERVAL if done <= EARLY else LATE_INTERVAL) == 0:
                    progress = u._replace(score=u.score - earlier_score)
                    rate = _rayleigh_quotient(self.graph, self.d, progress, self.free)
                    factor = max(factor, _young_factor(rate))
                    earlier_score = u.score.copy()

    def _independent_halves(self) -> tuple[list[Array], Array]:
        """Two sets of unlabelled nodes with no edge between them, for two threads; and the rest."""
        if self.W.nnz < LARGE or not len(self.free):
            return [self.free[:0], self.free[:0]], self.free
        starts, columns, _ = self.graph
        first_neighbour = np.minimum.reduceat(columns, starts[self.free])
        middle = np.median(np.concatenate([first_neighbour, self.free]))  # makes two equal parts
        left = self.free < middle
        right = ~left & (first_neighbour >= middle)
        return [self.free[left], self.free[right]], self.free[~left & ~right]


def distances(u: Segregated, v: Segregated) -> Array:
    """Σ_i |u_i - v_i| at each node."""
    return abs(u.score - np.where(u.label == v.label, v.score, -v.score))


def _young_factor(rate: float) -> float:
    """Young's best factor of over-relaxation, 2 / (1 + √(1 - μ²)), for the Jacobi rate μ."""
    return 2 / (1 + np.sqrt(max(1 - rate**2, LEAST_GAP)))


@kernel
def _sweep(
    graph: Rows,
    d: Array,
    compete: bool,
    old: Segregated,
    new: Segregated,
    factor: float,
    nodes: Array,
) -> float:
    """Put G(Au) in `new` at the nodes if they `compete`, or else P(Au). Return the largest move.

    If `new` is `old`, this is a Gauss–Seidel sweep. A node that keeps its class then moves `factor`
    times as far, and any factor in (0, 2) lowers the energy.
    """
    starts, columns, weights = graph
    label, score, k = old
    new_label, new_score, _ = new
    sign = np.full(k, -1.0)  # of each class in û. Looking it up is faster than a branch.
    Wu = np.zeros(k)
    largest_move = 0.0
    for x in nodes:
        edges = range(starts[x], starts[x + 1])

        # Most nodes keep their class i, so first compute only Wû_i, and the total of all Wu_j.
        i = label[x]
        hat = 0.0
        total = 0.0
        sign[i] = 1.0
        for edge in edges:
            term = weights[edge] * score[columns[edge]]
            hat += term * sign[label[columns[edge]]]
            total += term
        sign[i] = -1.0
        largest = (hat + total) / 2

        # If class i does not outweigh the others together, find the class with the largest Wu_j.
        if total > 0 and hat <= TIE * total:
            for edge in edges:
                Wu[label[columns[edge]]] += weights[edge] * score[columns[edge]]
            largest = 0.0
            for edge in edges:
                j = label[columns[edge]]
                if beats(Wu[j], j, largest, i):
                    i = j
                    largest = Wu[j]
                Wu[j] = 0.0
            hat = 2 * largest - total
            if hat <= TIE * total:
                hat = 0.0

        target = (hat if compete else largest) / d[x]
        if i == label[x]:
            move = target - score[x]
            target = max(target + (factor - 1) * move, 0.0)
        else:  # down to 0, and up again in the new class
            move = target + score[x]
        largest_move = max(largest_move, abs(move))
        new_label[x] = i
        new_score[x] = target
    return largest_move


@kernel
def _rayleigh_quotient(graph: Rows, d: Array, vector: Segregated, nodes: Array) -> float:
    """The Rayleigh quotient of the Jacobi sweep, linearised with every node kept in its class."""
    starts, columns, weights = graph
    label, value, _ = vector
    numerator = 0.0
    denominator = 0.0
    for x in nodes:
        for edge in range(starts[x], starts[x + 1]):
            sign = 1.0 if label[columns[edge]] == label[x] else -1.0
            numerator += sign * weights[edge] * value[columns[edge]] * value[x]
        denominator += d[x] * value[x] ** 2
    return numerator / denominator if denominator > 0 else 0.0
