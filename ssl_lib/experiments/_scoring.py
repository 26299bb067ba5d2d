"""How a trial's labels are scored."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from .._validation.labels import check_same_kind, column, decode, is_labelled, split_labels
from .._validation.names import check_same_order, rows_of

Metric = Callable[[Array, Array], float]


def accuracy(predicted: Any, truth: Any, y: Any) -> float:
    """The percentage predicted correctly, among the rows that y leaves unlabelled.

    A row whose class `truth` does not give is left out. As in `fit`, a dict or a Series gives the
    labels by name. The names are the index of `predicted` or of `truth`, or else 0, 1, ...

    Examples
    --------
    >>> from ssl_lib.experiments import accuracy
    >>> accuracy([0, 0, 0, 1], truth=[0, 0, 1, 1], y=[0, -1, -1, 1])
    50.0
    """
    check_same_order(predicted, truth, y)
    n = len(predicted)
    named = [each for each in (predicted, truth) if isinstance(each, pd.Series) and len(each) == n]
    rows = named[0].to_frame() if named else np.empty((n, 1))
    known, labels = split_labels(*rows_of(truth, rows, what="truth"))
    hidden = ~is_labelled(rows_of(y, rows)[0])
    if len(hidden) != n:
        raise ValueError(f"y has {len(hidden)} rows, and predicted has {n}. Give one label a row.")
    if not hidden[known].any():
        raise ValueError("y hides no row, so there is nothing to score. Mark hidden rows with -1.")
    answers = column(rows_of(predicted, rows, what="predicted")[0])[known]
    answered = is_labelled(answers)
    if answered.any():
        check_same_kind("truth", labels, answers[answered])
    correct = np.where(answered, answers, labels) == labels
    return float(100 * np.mean((correct & answered)[hidden[known]]))


def score(metric: Metric | None, classes: Array, truth: Array, predicted: Array) -> float:
    """The metric, or else the accuracy, of labels that are indices among the classes."""
    if metric is None:
        return float(100 * np.mean(predicted == truth))
    answers = decode(classes, predicted)
    if isinstance(classes[0], str):  # scikit-learn takes no -1 among strings
        answers = answers.astype(str)
    result = metric(classes[truth], answers)
    if not isinstance(result, Real) or not math.isfinite(result):
        raise ValueError(f"The metric returned {result!r}. It must return one finite number.")
    return float(result)
