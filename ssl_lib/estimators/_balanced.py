"""The estimator for our method with balanced classes."""

from dataclasses import dataclass
from typing import Any

from .._types import Array, Solution, Weights
from .._validation.labels import read_shares
from ..extensions import balanced
from ._base import GraphLearner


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

    def _solve(self, W: Weights, y: Array) -> Solution:
        shares = read_shares(self.class_priors, self.classes_)
        return balanced.solve(W, y, shares, self.tol, self.max_iter)
