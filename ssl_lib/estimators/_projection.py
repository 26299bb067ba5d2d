"""The estimator for gradient projection."""

from dataclasses import dataclass

from .. import projection
from .._types import Array, Solution, Weights
from .._validation.problems import checked_stop
from ._base import GraphLearner


@dataclass(kw_only=True, eq=False, repr=False)
class GradientProjectionLearning(GraphLearner):
    r"""Gradient projection (§3): average over the neighbours, and keep the winning class.

    With :math:`P` keeping only a node's largest component, each sweep sets, off the labels,

    .. math:: u \leftarrow P(Au).

    The limit is the fixed point that the sweeps reach from :math:`u = 0`, which need not be a
    minimiser. If they have not settled after 10,000 iterations, a quicker method goes on
    from there to a fixed point.

    Parameters
    ----------
    stop : "auto", "converged" or int
        An integer is exactly that many simultaneous sweeps from u = 0, whatever `max_iter` is.
        "converged" is their limit, which is often the less accurate with few labels. "auto" is our
        rule, not the paper's. Of at most 1,024 sweeps, it keeps the last checkpoint whose
        normalised cut is within 7% of the smallest. But it takes the converged solution if that has
        a cut which is smaller by more than 7%.
    tol : float
        The sweeps have converged when none moves a node by more than this times the largest score
        off the labels.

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

    def check_parameters(self) -> None:
        super().check_parameters()
        checked_stop(self.stop)

    def _solve(self, W: Weights, y: Array) -> Solution:
        return projection.solve(W, y, self.stop, self.tol, self.max_iter, compact=True)
