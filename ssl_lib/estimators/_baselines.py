"""Estimators for the methods that §1 reviews."""

from dataclasses import dataclass

import numpy as np

from .. import baselines
from .._numerics.decision import without_rounding
from .._types import Array, Solution, Weights
from .._validation import check, stop_rule
from ..graphs import Layout
from ._base import GraphLearner

STOP = stop_rule(1, "converged")


@dataclass(kw_only=True, eq=False, repr=False)
class LaplaceLearning(GraphLearner):
    r"""Laplace learning, or label propagation: the classical method, best with many labels.

    The method is from Zhu, Ghahramani and Lafferty (2003). On the labelled nodes :math:`\Gamma`,
    the scores :math:`u` are the one-hot labels. Elsewhere they solve

    .. math:: Lu(x) = \sum_y w_{xy} \, (u(x) - u(y)) = 0, \qquad x \notin \Gamma.

    Parameters
    ----------
    stop : "converged" or int
        "converged" solves the equation. An integer stops early, after that many Jacobi iterations
        :math:`u \leftarrow Au` from :math:`u = 0`, with the labelled nodes held fixed. With few
        labels, early stopping is often much more accurate.
    tol : float
        The solver stops when its estimated error is below this, relative to the largest score.

    Examples
    --------
    >>> from ssl_lib import LaplaceLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> LaplaceLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    stop: int | str = "converged"

    def check_parameters(self) -> None:
        super().check_parameters()
        check("stop", self.stop, STOP)

    def _solve(self, W: Weights, y: Array) -> Solution:
        if self.stop == "converged":
            return baselines.laplace(W, y, self.tol, self.max_iter)
        return baselines.laplace_steps(W, y, int(self.stop))


@dataclass(kw_only=True, eq=False, repr=False)
class PoissonLearning(GraphLearner):
    r"""Poisson learning: the labels are sources and not boundary values, which suits few labels.

    The method is from Calder, Cook, Thorpe and Slepčev (2020). It solves

    .. math:: Lu = \sum_j (y_j - \bar y) \, \delta_{x_j}, \qquad \sum_x d(x) \, u(x) = 0.

    Each connected component of the graph is solved with its own mean label :math:`\bar y`. If all
    labels in a component agree, then :math:`u = 0` there, and its nodes take that class.

    Parameters
    ----------
    stop : "converged" or int
        "converged" solves the equation. An integer stops early, after that many iterations :math:`u
        \leftarrow Au + \text{source} / d` from :math:`u = 0`, which is the iteration of the
        method's authors. Rows that the iterations have not reached are `undecided_`.
    tol : float
        The solver stops when its estimated error is below this, relative to the largest score.

    Examples
    --------
    >>> from ssl_lib import PoissonLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> PoissonLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    stop: int | str = "converged"
    tol: float = 1e-8

    def check_parameters(self) -> None:
        super().check_parameters()
        check("stop", self.stop, STOP)

    def _solve(self, W: Weights, y: Array) -> Solution:
        if self.stop != "converged":
            return baselines.poisson_steps(W, y, int(self.stop))
        found = baselines.poisson(W, y, self.tol, self.max_iter)
        return found._replace(u=without_rounding(W, found.u, solved=True))

    def _decide(self, layout: Layout, found: Solution) -> None:
        super()._decide(layout, found)
        with np.errstate(over="ignore"):
            self.scores_ /= layout.scale  # with sources, u is proportional to 1 / W
        if np.isinf(self.scores_).any():
            raise ValueError(
                "The scores grow as 1 / weight, and overflow double precision. Multiply the "
                "weights by a constant, or add a small one to every edge."
            )
        # The solution is 0 only where all labels agree, which decides the class.
        is_solved = self.stop == "converged"
        self.undecided_ = self._codes < 0 if is_solved else self.undecided_ & ~self._given


@dataclass(kw_only=True, eq=False, repr=False)
class WeightedLaplaceLearning(GraphLearner):
    r"""Laplace learning with heavier edges near the labels.

    The method is from Calder and Slepčev (2020). It minimises

    .. math:: \sum_{x, y} \gamma(x) \, w_{xy} \, \|u(x) - u(y)\|^2,

    where :math:`\gamma(x) = (1 + \operatorname{dist}(x, \Gamma))^{-\alpha}`. The distance to the
    labels is counted in edges, so the nodes need no features.

    Parameters
    ----------
    alpha : float
        The exponent, at least 0. The value 0 gives Laplace learning.
    tol : float
        The solver stops when its estimated error is below this, relative to the largest score.

    Examples
    --------
    >>> from ssl_lib import WeightedLaplaceLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> WeightedLaplaceLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    alpha: float = 2.0

    _also_checked = ("alpha",)

    def _solve(self, W: Weights, y: Array) -> Solution:
        return baselines.weighted_laplace(W, y, self.alpha, self.tol, self.max_iter)


@dataclass(kw_only=True, eq=False, repr=False)
class PLaplaceLearning(GraphLearner):
    r"""p-Laplace learning, which penalises large differences more than Laplace learning does.

    By iteratively reweighted least squares, it minimises

    .. math:: \sum_{x, y} w_{xy} \, \|u(x) - u(y)\|^p.

    Parameters
    ----------
    p : float
        The exponent, at least 2. The value 2 gives Laplace learning. Larger values are slower.
    tol : float
        The solver stops when an iteration would change no score by more than this.

    Examples
    --------
    >>> from ssl_lib import PLaplaceLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> PLaplaceLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    p: float = 3.0
    tol: float = 1e-6

    _also_checked = ("p",)

    def _solve(self, W: Weights, y: Array) -> Solution:
        return baselines.p_laplace(W, y, self.p, self.tol, self.max_iter)


@dataclass(kw_only=True, eq=False, repr=False)
class LipschitzLearning(GraphLearner):
    r"""Lipschitz learning, which minimises the largest weighted difference along any edge.

    The method is from Kyng, Rao, Sachdeva and Spielman (2015). For each class :math:`i`, at each
    unlabelled node,

    .. math:: \max_y w_{xy} \nabla u_i(x, y) + \min_y w_{xy} \nabla u_i(x, y) = 0.

    It is solved path by path, with the steepest path between known values first.

    Parameters
    ----------
    tol : float
        A node's score is fixed once its error is below this tolerance.

    Examples
    --------
    >>> from ssl_lib import LipschitzLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> LipschitzLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    tol: float = 1e-7
    max_iter: int = 100_000

    def _solve(self, W: Weights, y: Array) -> Solution:
        return baselines.lipschitz(W, y, self.tol, self.max_iter)
