"""A plain function as an estimator."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from .._numerics.decision import Segregated, decide, first_largest
from .._types import UNLABELLED, Array, Solution, Weights
from .._validation import warn
from ..graphs import Layout
from ._base import GraphLearner

SLIGHT_LEAD = 1e-6  # what makes a class the likeliest where nothing is known of its chances


@dataclass(kw_only=True, eq=False, repr=False)
class FunctionLearning(GraphLearner):
    """Your own method, written as a function of the weights and the labels.

    It gets the library's checks of input, and `predict`, `to_frame` and `suggest`.

    Parameters
    ----------
    function : callable
        Called as ``function(W, y)``. W is a copy of the graph's weights, a sparse n x n array in
        the order of your rows. y numbers the k classes from 0, in the order of `classes_`, and
        holds -1 where a row is unlabelled.

        It returns n x k finite scores, or n labels. Labels are numbered as in y, or are your own
        class values; -1 leaves a row unlabelled. Given labels are kept. A row whose scores are
        all equal is `undecided_`, and takes its class from its neighbours, as for every method.
    tol : float
        Not used: the function has its own stopping rule.
    max_iter : int
        Not used either.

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

    def check_parameters(self) -> None:
        super().check_parameters()
        if not callable(self.function) or isinstance(self.function, type):
            raise ValueError(f"function={self.function!r} is not valid. Pass a function f(W, y).")

    @property
    def _name(self) -> str:
        function = getattr(self.function, "func", self.function)  # of a partial
        return f"The function {getattr(function, '__name__', type(function).__name__)!r}"

    def _label(self, y: Array, layout: Layout) -> None:
        answer = self.function(self.graph_.weights, y.copy())
        self.n_iter_ = 1
        if isinstance(answer, Solution):  # as the library's own functions give it
            if not answer.converged:
                message = f"{self._name} stopped at a residual of {answer.residual:.1e}."
                warn(f"{message} Let it run longer.", ConvergenceWarning)
            self.n_iter_ = answer.n_iter
            answer = answer.u

        k = len(self.classes_)
        values = self._as_array(answer, len(y), k)
        if values.ndim == 1:
            self._codes = np.where(self._given, y, self._as_codes(values, y, self.classes_))
            self.scores_ = np.equal.outer(self._codes, np.arange(k)).astype(float)
            self.undecided_ = self._codes == UNLABELLED
            return

        self.scores_ = scores = self._as_scores(values)
        self._codes = np.where(self._given, y, first_largest(scores))
        self.undecided_ = ~self._given & (scores.max(axis=1) == scores.min(axis=1))
        if self.undecided_.any() and k > 1:
            sizes = np.where(self.undecided_, 0, abs(scores).max(axis=1))
            self._codes = decide(self.graph_.weights, y, Segregated(self._codes, sizes, k))
            self._warn_of_unreached(self._codes == UNLABELLED)
            self._warn_if_mostly_guessed(
                self.undecided_ & (self._codes != UNLABELLED), ~self._given
            )

    def _as_array(self, answer: Any, n: int, k: int) -> Array:
        if sparse.issparse(answer):
            answer = answer.toarray()
        elif np.ma.is_masked(answer):
            answer = answer.tolist()  # which writes None for a masked entry
        # As objects, ragged rows get a shape, and a -1 among strings stays a number.
        values = np.asarray(answer, dtype=object if isinstance(answer, list | tuple) else None)
        if values.shape not in ((n,), (n, k)):
            found = f"shape {values.shape}" if values.ndim else type(answer).__name__
            raise ValueError(
                f"{self._name} returned {found}. Return scores of shape {(n, k)}, with a column "
                f"for each class, or labels of shape {(n,)}."
            )
        return values

    def _as_scores(self, values: Array) -> Array:
        unreal = f"{self._name} returned scores that are not real numbers. Return floats."
        if np.iscomplexobj(values):
            raise ValueError(unreal)
        try:
            scores = values.astype(np.float64)
        except (TypeError, ValueError):
            raise ValueError(unreal) from None
        faulty = np.flatnonzero(~np.isfinite(scores).all(axis=1))
        if len(faulty):
            raise ValueError(
                f"{self._name} returned scores that are not finite (NaN or infinite) in "
                f"{len(faulty)} of {len(scores)} rows, the first being row {faulty[0]}. Look for "
                "a division by 0, or an iteration that diverges."
            )
        return scores

    def _as_codes(self, labels: Array, y: Array, classes: Array) -> Array:
        """Labels as indices among the classes, whether they were that or the classes' values."""
        try:
            place, distinct = pd.factorize(labels, use_na_sentinel=False)
        except TypeError:
            raise ValueError(
                f"{self._name} returned rows of unequal length, which are no classes. Return one "
                "label, or a score for each class, in every row."
            ) from None
        readings = []
        for names in (range(len(classes)), classes.tolist()):
            code_of = {name: code for code, name in enumerate(names)} | {UNLABELLED: UNLABELLED}
            unknown = [label for label in distinct.tolist() if label not in code_of]
            if not unknown:
                readings.append(np.array([code_of[label] for label in distinct.tolist()])[place])
        if not readings:
            raise ValueError(
                f"{self._name} returned the label {unknown[0]!r}, which is no class. Return "
                f"classes from 0 to {len(classes) - 1}, as in y, or a column of scores for each."
            )
        given = y != UNLABELLED
        return max(readings, key=lambda codes: np.sum(codes[given] == y[given]))

    def _warn_if_mostly_guessed(self, guessed: Array, unlabelled: Array) -> None:
        if 2 * guessed.sum() > unlabelled.sum():
            warn(
                f"{self._name} favours no class in {guessed.sum()} of the {unlabelled.sum()} "
                "unlabelled rows. They take their neighbours' class, so the result says little "
                "about the function. Let its scores spread further.",
            )

    def _distributions(self, codes: Array) -> Array:
        # A function may leave a row unlabelled, tell equal rows apart, or label an unreached one.
        labelled = codes != UNLABELLED
        complete = codes
        if not labelled.all():
            known = Segregated(codes, 1.0 * labelled, len(self.classes_))
            complete = decide(self.graph_.weights, self._labels, known)
        found = super()._distributions(complete)
        k = len(self.classes_)
        astray = labelled & ((found.argmax(axis=1) != codes) | ~found.any(axis=1))
        found[astray] = (1 - SLIGHT_LEAD) / k
        found[astray, codes[astray]] += SLIGHT_LEAD
        return found
