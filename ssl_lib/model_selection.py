"""Cross-validation with few labels, for scikit-learn's searches and ``cross_val_score``."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import accuracy_score
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils import check_random_state, get_tags

from ._types import UNLABELLED, Array
from ._validation import check_count
from ._validation.labels import check_same_kind, encode
from ._validation.names import is_network, rows_of

__all__ = ["LabelledKFold", "labelled_scorer"]


class LabelledKFold(BaseCrossValidator):
    """Folds that test on labelled rows only, and keep every unlabelled row for training.

    The folds are stratified: the labels of each class are divided evenly among them. A class with a
    single label is never tested, because training would then lack that class.

    Parameters
    ----------
    n_splits : int
        The number of folds.
    random_state : int or None
        The seed for shuffling the labels.

    Examples
    --------
    >>> from ssl_lib.model_selection import LabelledKFold
    >>> y = ["a", "a", None, None, "b", "b"]
    >>> [test.tolist() for _, test in LabelledKFold(2).split([[0]] * 6, y)]
    [[1, 4], [0, 5]]
    """

    def __init__(self, n_splits: int = 3, *, random_state: Any = 0) -> None:
        self.n_splits = n_splits
        self.random_state = random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def _iter_test_indices(
        self, X: Any = None, y: Any = None, groups: Any = None
    ) -> Iterator[Array]:
        check_count("n_splits", self.n_splits, least=2)
        if is_network(X):
            raise ValueError("scikit-learn cannot split a network. Pass Graph.from_weights of it.")
        aligned, n = rows_of(y, X)
        if aligned is not y:
            raise ValueError(
                "scikit-learn splits X and y by position, but their indexes differ. Pass "
                "y.reindex(X.index), or y.reindex(X.names) for a Graph."
            )
        _, codes = encode(y, n)
        labelled = np.flatnonzero(codes != UNLABELLED)
        rows = check_random_state(self.random_state).permutation(labelled)
        class_sizes = np.bincount(codes[rows])
        rows = rows[class_sizes[codes[rows]] > 1]
        if len(rows) < self.n_splits:
            raise ValueError(
                f"Only {len(rows)} labels can be held out, too few for n_splits={self.n_splits}. "
                "Use fewer folds, or label at least two rows per class."
            )
        rows = rows[codes[rows].argsort(kind="stable")]
        for fold in range(self.n_splits):
            yield rows[fold :: self.n_splits]


@dataclass(frozen=True)
class _Scorer:
    metric: Callable[..., float]
    options: dict[str, Any]

    def __call__(self, estimator: Any, X: Any, y: Any) -> float:
        is_square = isinstance(X, pd.DataFrame) and X.shape[0] == X.shape[1]
        holds_pairs = is_square and get_tags(estimator).input_tags.pairwise
        classes, truth = encode(*rows_of(y, X, holds_pairs))
        check_same_kind("y", classes, getattr(estimator, "classes_", classes))
        labelled = truth != UNLABELLED
        predicted = np.asarray(estimator.predict(X))[labelled]
        if predicted.dtype == object or classes.dtype == object:  # which a metric may refuse
            kind = str if isinstance(classes[0], str) else int
            predicted = np.array([kind(label) for label in predicted])
            classes = np.array([kind(label) for label in classes])
        return float(self.metric(classes[truth[labelled]], predicted, **self.options))


def labelled_scorer(
    metric: Callable[..., float] = accuracy_score, **options: Any
) -> Callable[[Any, Any, Any], float]:
    """A scorer that applies a metric of predicted labels to the labelled rows alone.

    Parameters
    ----------
    metric : callable
        Called as ``metric(true, predicted, **options)``. Larger must be better.
    **options
        Further arguments of the metric, such as ``average="macro"``.

    Examples
    --------
    >>> from sklearn.metrics import f1_score
    >>> from ssl_lib import PoissonLearning
    >>> from ssl_lib.model_selection import labelled_scorer
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> model = PoissonLearning(n_neighbors=3).fit(X, ["a", None, None, None, None, "b"])
    >>> labelled_scorer(f1_score, average="macro")(model, X, ["a", "a", "", "b", None, -1])
    1.0
    """
    return _Scorer(metric, options)
