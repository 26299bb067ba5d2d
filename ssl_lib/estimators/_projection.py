"""The estimator for gradient projection."""

from dataclasses import dataclass

from .. import projection
from .._types import Array, Solution, Weights
from ._base import GraphLearner


@dataclass(kw_only=True, eq=False, repr=False)
class GradientProjectionLearning(GraphLearner):
    r"""Gradient projection (§3): average over the neighbours, and keep the winning class.

    Let :math:`A` be the weighted average over a node's neighbours, and let :math:`P` keep only a
    node's largest score. Each iteration sets, at the unlabelled nodes,

    .. math:: u \leftarrow P(Au).

    The converged solution is the fixed point that the iterations reach from :math:`u = 0`. It need
    not minimise the energy. If 10,000 iterations are not enough to converge, a faster
    method continues from there to a fixed point.

    Parameters
    ----------
    stop : "auto", "converged" or int
        When to stop, as for `SegregationLearning`: after a given number of iterations, at
        convergence, or where the normalised cut is small.
    tol : float
        The iterations have converged when no score changes by more than this times the largest
        score of an unlabelled node.

    Examples
    --------
    >>> from ssl_lib import GradientProjectionLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> GradientProjectionLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    stop: int | str = "auto"
    tol: float = 1e-11
    max_iter: int = 100_000

    _tables_held = 0
    _also_checked = ("stop",)

    def _solve(self, W: Weights, y: Array) -> Solution:
        return projection.solve(W, y, self.stop, self.tol, self.max_iter, compact=True)
