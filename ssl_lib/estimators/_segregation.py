"""The estimator for the paper's main method."""

from dataclasses import dataclass

from .. import segregation, stopping
from .._types import Array, Solution, Weights
from .._validation import check_parameters
from ._base import GraphLearner


@dataclass(kw_only=True, eq=False, repr=False)
class SegregationLearning(GraphLearner):
    r"""Segregation learning, the paper's main method (§5): the classes compete for each node.

    Let :math:`A` be the weighted average over a node's neighbours. Each iteration sets, at the
    unlabelled nodes,

    .. math:: u_i \leftarrow a \max\Big(Au_i - \sum_{j \ne i} Au_j, \; 0\Big).

    The iterations converge to the unique minimiser of an energy.

    Parameters
    ----------
    stop : "auto", "converged" or int
        An integer stops after exactly that many Jacobi iterations from u = 0, whatever `max_iter`
        is. "converged" gives the converged solution, which is often less accurate with few labels.
        "auto" is our rule for early stopping, not the paper's. It measures the normalised cut at
        checkpoints up to 1,024 iterations, and keeps the last checkpoint whose cut is within 7% of
        the smallest. If the cut of the converged solution is smaller by more than 7%, it takes that
        solution instead.
    tol : float
        The iterations have converged when no score changes by more than this times the largest
        score of an unlabelled node.
    damping : float or "auto"
        The discount factor :math:`a`, with :math:`0 < a \le 1`. The paper has 1, which means no
        damping. Below 1, the converged solution behaves like early stopping, so use it with
        ``stop="converged"``; `tol` is then relative to the scores around each node. "auto" tries
        five values at a loose tolerance, and solves accurately with the value whose normalised cut
        is smallest.

    Attributes
    ----------
    damping_ : float
        The discount factor that was used.

    Examples
    --------
    >>> from ssl_lib import SegregationLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> SegregationLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    stop: int | str = "auto"
    tol: float = 1e-11
    max_iter: int = 100_000
    damping: float | str = 1.0

    _tables_held = 0
    _also_checked = ("stop",)

    def check_parameters(self) -> None:
        super().check_parameters()
        if self.damping != "auto":
            check_parameters(damping=self.damping)

    def _solve(self, W: Weights, y: Array) -> Solution:
        if self.damping == "auto":
            self.damping_ = stopping.cleanest_damping(W, y, self.max_iter)
        else:
            self.damping_ = float(self.damping)
        return segregation.solve(
            W, y, self.stop, self.tol, self.max_iter, compact=True, damping=self.damping_
        )
