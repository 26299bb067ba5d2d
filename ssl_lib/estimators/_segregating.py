"""Estimators for the paper's three methods, and for our balanced one."""

from dataclasses import dataclass
from typing import Any

from .. import penalization, projection, segregation, stopping
from .._types import Array, Solution, Weights
from .._validation import check_choice, check_number
from .._validation.labels import read_shares
from .._validation.problems import checked_stop
from ..extensions import balanced
from ._base import Diagnostics, GraphLearner

LEAST_DAMPING = 1e-100  # the degrees are divided by it, and must not overflow


@dataclass(kw_only=True, eq=False, repr=False)
class _SweepLearner(GraphLearner):
    """A method that repeats a sweep.

    Parameters
    ----------
    stop : "auto", "converged" or int
        An integer is exactly that many simultaneous sweeps from u = 0, whatever `max_iter` is.
        "converged" is their limit, which is often the less accurate with few labels. "auto" is our
        rule, not the paper's: of at most 1,024 sweeps, it keeps the last checkpoint whose
        normalised cut is within 7% of the smallest, and `n_iter_` is that checkpoint. But if
        the converged solution has a cut that is smaller by more than 7%, it takes that.
    tol : float
        With ``stop="converged"``, sweeps end when none moves a node by more than this times the
        largest height off the labels.
    """

    stop: int | str = "auto"
    tol: float = 1e-11
    max_iter: int = 100_000

    _tables_held = 0

    def check_parameters(self) -> None:
        super().check_parameters()
        checked_stop(self.stop)


@dataclass(kw_only=True, eq=False, repr=False)
class SegregationLearning(_SweepLearner):
    r"""Segregation learning, the paper's main method (§5): the classes compete for each node.

    With :math:`A` the weighted average over a node's neighbours, each sweep sets, off the labels,

    .. math:: u_i \leftarrow a \max\Big(Au_i - \sum_{j \ne i} Au_j, \; 0\Big).

    The limit is the one minimiser of an energy.

    Parameters
    ----------
    damping : float or "auto"
        The factor :math:`a`, with :math:`0 < a \le 1`. The paper has 1. Below 1 the limit behaves
        like a run that is stopped early, so use it with ``stop="converged"``; `tol` is then
        relative to the heights around each node. "auto" solves for five values that suit the graph
        and labels, and takes that of least normalised cut.

    Attributes
    ----------
    damping_ : float
        The damping that was used.

    Examples
    --------
    >>> from ssl_lib import SegregationLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> SegregationLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    damping: float | str = 1.0

    def check_parameters(self) -> None:
        super().check_parameters()
        if isinstance(self.damping, str):
            check_choice("damping", self.damping, ["auto"])
            return
        check_number("damping", self.damping, LEAST_DAMPING)
        if self.damping > 1:
            raise ValueError(
                f"damping={self.damping!r} would make the heights grow. Pass at most 1, or 'auto'."
            )

    def _solve_and_report(
        self, W: Weights, y: Array, classes: Array
    ) -> tuple[Solution, Diagnostics]:
        if self.damping == "auto":
            damping = stopping.cleanest_damping(W, y, self.max_iter)
        else:
            damping = float(self.damping)
        found = segregation.solve(
            W, y, self.stop, self.tol, self.max_iter, compact=True, damping=damping
        )
        return found, {"damping_": damping}


class GradientProjectionLearning(_SweepLearner):
    r"""Gradient projection (§3): average over the neighbours, and keep the winning class.

    With :math:`P` keeping only a node's largest component, each sweep sets, off the labels,

    .. math:: u \leftarrow P(Au).

    The limit is the fixed point that the sweeps reach from :math:`u = 0`, which need not be a
    minimiser. If they have not settled after 10,000 iterations, a quicker method goes on
    from there to a fixed point.

    Examples
    --------
    >>> from ssl_lib import GradientProjectionLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> GradientProjectionLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    def _solve(self, W: Weights, y: Array) -> Solution:
        return projection.solve(W, y, self.stop, self.tol, self.max_iter, compact=True)


@dataclass(kw_only=True, eq=False, repr=False)
class PenalizedLearning(GraphLearner):
    r"""Penalization (§4): the classes may overlap, at a price.

    Off the labels, it solves

    .. math:: L u_i + \frac{u_i}{\varepsilon} \sum_{j \ne i} u_j^2 = 0.

    Parameters
    ----------
    epsilon : float
        The smaller, the dearer any overlap. The weights are scaled so that the largest is 1.
    update : {"sequential", "simultaneous"}
        "sequential" solves for one class at a time, and converges; for small `epsilon` its answer
        can depend on the order of the classes. "simultaneous" is the paper's update. It can settle
        into a 2-cycle, which gives a ``ConvergenceWarning``.
    tol : float
        Rounds stop when none moves a value by more than this.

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

    def check_parameters(self) -> None:
        super().check_parameters()
        check_number("epsilon", self.epsilon)
        check_choice("update", self.update, penalization.UPDATES)

    def _solve(self, W: Weights, y: Array) -> Solution:
        return penalization.solve(W, y, self.epsilon, self.update, self.tol, self.max_iter)

    def _why_not_converged(self, found: Solution) -> str:
        if found.n_iter == self.max_iter:
            return super()._why_not_converged(found)
        remedy = 'Use update="sequential", or a larger epsilon.'
        if self.update == "sequential":
            remedy = "The penalty underflows beside such faint edges: add a constant to every edge."
        return (
            f"The update settled into a 2-cycle, with a residual of {found.residual:.1e}. {remedy}"
        )


@dataclass(kw_only=True, eq=False, repr=False)
class BalancedSegregationLearning(GraphLearner):
    """Gradient projection from Poisson's solution, with the classes' sizes steered.

    This method is ours, not the paper's. `tol` and `max_iter` govern its Poisson solve, whose
    iterations `n_iter_` counts.

    Parameters
    ----------
    class_priors : array-like of shape (k,), dict or Series, optional
        The classes' shares, or counts, by name or in the order of `classes_`. By default the sizes
        are those of Poisson's solution, leaning a little towards the shares among the labels.
        Equal numbers of labels thus hint at equal classes, but a small class that stands apart in
        the graph keeps its size. Wrong shares do more harm than none.

    Examples
    --------
    >>> from ssl_lib import BalancedSegregationLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> model = BalancedSegregationLearning(n_neighbors=3, class_priors=[1, 1])
    >>> model.fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    class_priors: Any = None
    tol: float = 1e-4

    def _check_classes(self, classes: Array) -> None:
        read_shares(self.class_priors, classes)

    def _solve_and_report(
        self, W: Weights, y: Array, classes: Array
    ) -> tuple[Solution, Diagnostics]:
        shares = read_shares(self.class_priors, classes)
        return balanced.solve(W, y, shares, self.tol, self.max_iter), {}
