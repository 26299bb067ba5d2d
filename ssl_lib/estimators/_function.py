"""A plain function as an estimator."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from .._numerics.decision import Segregated, decide, first_largest
from .._types import UNLABELLED, Array, Solution, Weights
from .._validation import listed, warn
from ._base import GraphLearner, led_by, on_demand


@dataclass(kw_only=True, eq=False, repr=False)
class FunctionLearning(GraphLearner):
    """Your own method, written as a function of the weights and the labels.

    The function gains the library's input checks, and the methods `predict`, `to_frame` and
    `suggest`.

    Parameters
    ----------
    function : callable
        Called as ``function(W, y)``. W is a copy of the graph's weights, a sparse n x n array in
        the order of your rows. y numbers the k classes from 0, in the order of `classes_`, and
        holds -1 where a row is unlabelled.

        The function returns n x k finite scores, or n labels. Labels are numbered as in y, or are
        your own class values; -1 leaves a row unlabelled. Given labels are kept. A row whose scores
        are all equal is `undecided_`, and takes its class from its neighbours.
    tol : float
        Not used: the function has its own stopping rule.
    max_iter : int
        Not used, for the same reason.

    Examples
    --------
    >>> import numpy as np
    >>> from ssl_lib import FunctionLearning
    >>> def vote(W, y):
    ...     return W @ np.equal.outer(y, range(y.max() + 1))
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> FunctionLearning(vote, n_neighbors=2).fit(X, y).predict([[3], [9]]).tolist()
    ['a', 'b']
    """

    function: Callable[[Weights, Array], Any] = field(kw_only=False)

    _tables_held = 1
    _also_checked = ("function",)

    def _label(self, y: Array) -> None:
        function = getattr(self.function, "func", self.function)  # of a partial
        name = f"The function {getattr(function, '__name__', type(function).__name__)!r}"
        found = self.function(self.graph_.weights, y.copy())
        if not isinstance(found, Solution):  # which the library's own functions return
            found = Solution(found, n_iter=1, residual=0.0)
        if not found.converged:
            message = f"{name} stopped at a residual of {found.residual:.1e}. Let it run longer."
            warn(message, ConvergenceWarning)
        self.n_iter_ = found.n_iter

        n, k = len(y), len(self.classes_)
        try:
            values = _checked(found.u, y, self.classes_)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{name} returned an answer that cannot be used: {error}. Return finite scores of "
                f"shape {(n, k)}, or {n} labels from 0 to {k - 1}, as in y."
            ) from None
        if values.ndim == 1:
            self._codes = np.where(self._given, y, values)
            self.scores_ = np.equal.outer(self._codes, np.arange(k)).astype(float)
            self.undecided_ = self._codes == UNLABELLED
            return

        self.scores_ = values
        self._codes = np.where(self._given, y, first_largest(values))
        self.undecided_ = ~self._given & (values.max(axis=1) == values.min(axis=1))
        if self.undecided_.any() and k > 1:
            sizes = np.where(self.undecided_, 0, abs(values).max(axis=1))
            self._codes = decide(self.graph_.weights, y, Segregated(self._codes, sizes, k))
            self._warn_of_unreached(self._codes == UNLABELLED)
            guessed = np.sum(self.undecided_ & (self._codes != UNLABELLED))
            if 2 * guessed > np.sum(~self._given):
                warn(
                    f"{name} favours no class in {guessed} of the {np.sum(~self._given)} "
                    "unlabelled rows: their scores are equal. These rows take the class of their "
                    "neighbours, so the result says little about the function. Let its scores "
                    "spread further, for example with more iterations.",
                )

    @on_demand
    def _probabilities(self) -> sparse.csr_array:
        # A function may leave a row unlabelled, tell equal rows apart, or label an unreached one.
        has_class = self._codes != UNLABELLED
        known = Segregated(self._codes, 1.0 * has_class, len(self.classes_))
        P = self._distributions(decide(self.graph_.weights, self._labels, known))
        return sparse.csr_array(led_by(self._codes, P.toarray()) * has_class[:, None])


def _checked(answer: Any, y: Array, classes: Array) -> Array:
    """A function's answer as scores, or as each row's index among the classes."""
    if sparse.issparse(answer):
        answer = answer.toarray()
    elif np.ma.is_masked(answer):
        answer = answer.tolist()  # which writes None for a masked entry
    # As objects, a -1 among strings stays a number.
    values = np.asarray(answer, dtype=object if isinstance(answer, list | tuple) else None)
    if values.shape == y.shape:
        return _codes_of(values.tolist(), y, classes)
    if values.shape != (len(y), len(classes)):
        raise ValueError(f"it is a {type(answer).__name__} of shape {values.shape}")
    if np.iscomplexobj(values):
        raise ValueError("its scores are not real numbers")
    scores = values.astype(np.float64)
    if len(faulty := np.flatnonzero(~np.isfinite(scores).all(axis=1))):
        raise ValueError(f"its scores are not finite in the rows {listed(faulty)}")
    return scores


def _codes_of(labels: list[Any], y: Array, classes: Array) -> Array:
    """Labels may be indices or the classes' values. If both fit, the given labels decide."""
    readings = []
    for names in (range(len(classes)), classes.tolist()):
        code_of = {name: code for code, name in enumerate(names)} | {UNLABELLED: UNLABELLED}
        if not (unknown := set(labels).difference(code_of)):
            readings.append(np.array([code_of[label] for label in labels]))
    if not readings:
        raise ValueError(f"the label {unknown.pop()!r} is not a class")
    return max(readings, key=lambda codes: np.sum((codes == y) & (y != UNLABELLED)))
