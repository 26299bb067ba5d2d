"""Which labels each trial reveals, and on which nodes it is scored."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._types import UNLABELLED, Array
from .._validation import check_count
from .._validation.labels import decode, encode

# The first two columns of a study, with labels that are drawn and with the caller's own.
DRAWN = ("labels_per_class", "trial")
GIVEN = ("labels", "trial")

Key = tuple[int, int]  # a trial's values in those columns


class Split(NamedTuple):
    """The positions of the nodes whose labels are revealed, and of those that are scored."""

    labelled: Array
    test: Array = np.empty(0, int)  # if it is empty, all the unlabelled nodes are scored

    def y(self, truth: Array) -> Array:
        y = np.full(len(truth), UNLABELLED)
        y[self.labelled] = truth[self.labelled]
        return y

    def scored(self, n: int) -> Array:
        return self.test if len(self.test) else np.delete(np.arange(n), self.labelled)


def draw_labels(truth: Any, labels_per_class: int, trial: int = 0) -> Any:
    """The labels that one trial reveals: a copy of `truth` with all the others set to -1.

    The generator is ``np.random.default_rng([labels_per_class, trial])``, and the classes draw
    in ascending order, without replacement. A dict or a Series keeps its names, so that `fit`
    matches the result to the same nodes as `truth`. Anything else gives an array.

    Examples
    --------
    >>> from ssl_lib.experiments import draw_labels
    >>> draw_labels([7, 7, 7, 9, 9, 9], labels_per_class=1).tolist()
    [-1, 7, -1, -1, 9, -1]
    """
    values = list(truth.values()) if isinstance(truth, Mapping) else truth
    classes, codes = read_truth(values, len(truth))
    (key,) = drawn_keys(codes, [labels_per_class], [trial])
    y = decode(classes, draw(codes, *key).y(codes))
    if isinstance(truth, Mapping):
        return dict(zip(truth, y.tolist(), strict=True))
    return pd.Series(y, truth.index) if isinstance(truth, pd.Series | pd.DataFrame) else y


def draw(truth: Array, labels_per_class: int, trial: int) -> Split:
    rng = np.random.default_rng([labels_per_class, trial])
    chosen = []
    for c in range(truth.max() + 1):
        chosen.append(rng.choice(np.flatnonzero(truth == c), labels_per_class, replace=False))
    return Split(np.concatenate(chosen))


def read_truth(truth: Any, n: int) -> tuple[Array, Array]:
    """The sorted classes, and each node's index among them."""
    classes, codes = encode(truth, n)
    if (codes == UNLABELLED).any():
        raise ValueError("truth has unlabelled rows. Give the class of every node.")
    return classes, codes


def drawn_keys(truth: Array, labels_per_class: Any, trials: Any) -> list[Key]:
    if labels_per_class is None:
        raise ValueError("Give labels_per_class, such as [1, 5], or your own label_sets.")
    rates = list(labels_per_class) if isinstance(labels_per_class, Iterable) else [labels_per_class]
    if not isinstance(trials, Iterable):
        check_count("trials", trials)
        trials = range(trials)
    numbers = list(trials)
    smallest = np.bincount(truth).min()
    for rate in rates:
        check_count("labels_per_class", rate)
        if rate > smallest:
            raise ValueError(
                f"labels_per_class={rate} is more than the smallest class holds. "
                f"Ask for at most {smallest}."
            )
    for trial in numbers:
        check_count("trial", trial, least=0)
    return list(dict.fromkeys(product(map(int, rates), map(int, numbers))))
