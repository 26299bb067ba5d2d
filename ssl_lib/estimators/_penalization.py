"""The estimator for penalization."""

from dataclasses import dataclass

from sklearn.exceptions import ConvergenceWarning

from .. import penalization
from .._types import Array, Solution, Weights
from .._validation import warn
from ._base import GraphLearner


@dataclass(kw_only=True, eq=False, repr=False)
class PenalizedLearning(GraphLearner):
    r"""Penalization (§4): the classes may overlap, but a penalty term discourages overlap.

    At the unlabelled nodes, it solves

    .. math:: L u_i + \frac{u_i}{\varepsilon} \sum_{j \ne i} u_j^2 = 0.

    Parameters
    ----------
    epsilon : float
        The inverse of the penalty weight: a smaller value allows less overlap. The edge weights are
        scaled so that the largest is 1.
    update : {"sequential", "simultaneous"}
        "sequential" solves for one class at a time, and converges; for small `epsilon` its answer
        can depend on the order of the classes. "simultaneous" is the paper's update. It can settle
        into a 2-cycle, which gives a ``ConvergenceWarning``.
    tol : float
        The solver stops when an iteration changes no score by more than this.

    Examples
    --------
    >>> from ssl_lib import PenalizedLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> PenalizedLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    epsilon: float = 1.0
    update: str = "sequential"
    tol: float = 1e-7
    max_iter: int = 5000

    _also_checked = ("epsilon", "update")

    def _solve(self, W: Weights, y: Array) -> Solution:
        found = penalization.solve(W, y, self.epsilon, self.update, self.tol, self.max_iter)
        if found.converged or found.n_iter == self.max_iter:
            return found
        remedy = 'Use update="sequential", or a larger epsilon.'
        if self.update == "sequential":
            remedy = "The penalty underflows on such small weights. Add a constant to every weight."
        message = f"The update settled into a 2-cycle, with a residual of {found.residual:.1e}."
        warn(f"{message} {remedy}", ConvergenceWarning)
        return found._replace(converged=True)  # or a second warning would blame max_iter
