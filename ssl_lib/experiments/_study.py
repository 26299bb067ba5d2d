"""What all the trials of a study share, and one trial."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._numerics import threads
from .._types import UNLABELLED, Array
from .._validation import mistakes
from .._validation.labels import decode
from .._validation.names import is_network, rows_of
from ..estimators._base import GRAPH_PARAMETERS, GraphLearner
from ..graphs import Graph
from . import _draws, _label_sets, _methods
from ._draws import Key

SUMS = 16  # in a sample of the scores

Metric = Callable[[Array, Array], float]


class Outcome(NamedTuple):
    """What one method gave in one trial."""

    result: float
    sample: list[float]  # a summary of its scores, if the study is saved


class Study:
    """The graph, the truth and the methods, as one object, which a Dask worker receives once."""

    is_saved = False

    def __init__(
        self, W: Any, truth: Any, methods: Any, draws: Any, label_sets: Any, metric: Metric | None
    ) -> None:
        """The arguments are those of `run_trials`. `draws` holds the label rates and the trials."""
        self.columns = _draws.DRAWN if label_sets is None else _draws.GIVEN
        self.methods = _methods.checked(methods, self.columns)
        self.metric = metric

        ours = [method for method in methods.values() if isinstance(method, GraphLearner)]
        is_table = not (isinstance(W, Graph) or is_network(W))
        is_square = is_table and np.shape(W)[:1] == np.shape(W)[1:]
        self.has_matrix = is_square and all(each.metric != "precomputed" for each in ours)
        align = partial(rows_of, X=W, pairs=is_square)
        truth, n = align(truth, what="truth")
        self.classes, self.truth = _draws.read_truth(truth, n)
        self.keys = _draws.drawn_keys(self.truth, *draws) if label_sets is None else []
        mistakes.check_score_memory(n, len(self.classes), copies=1)
        mistakes.warn_of_classes(truth, self.classes, self.truth)

        first, *others = ours or [GraphLearner()]
        for name in GRAPH_PARAMETERS if is_table and not self.has_matrix else ():
            if any(getattr(other, name) != getattr(first, name) for other in others):
                raise ValueError(
                    f"The methods share one graph, but differ in {name}. Pass a Graph."
                )
        self.graph = Graph.from_weights(W) if self.has_matrix else first.build_graph(W)
        mistakes.warn_of_a_mark(self.classes, self.truth, self.graph)

        theirs = [name for name, each in self.methods.items() if not isinstance(each, GraphLearner)]
        features = self.graph.features if theirs else None
        if theirs and features is None:
            raise ValueError(f"{theirs[0]!r} needs features. Pass X, or Graph.from_features(X).")
        self.features = W if theirs and isinstance(W, pd.DataFrame) else features

        self.splits: dict[Key, tuple[Array, Array]] = {}  # the caller's labelled and test nodes
        if label_sets is not None:
            self._read(label_sets, align)

    def _read(self, label_sets: Any, align: _label_sets.Align) -> None:
        is_list = pd.api.types.is_list_like(label_sets)
        if not is_list or isinstance(label_sets, Mapping | pd.DataFrame):
            label_sets = []
        for trial, given in enumerate(label_sets):
            try:
                split = _label_sets.read(given, self.classes[self.truth], self.graph.names, align)
            except ValueError as error:
                hint = "A Series is read as a mask or a y; if it lists nodes, pass its tolist()."
                raise ValueError(f"label_sets[{trial}] is not valid. {error} {hint}") from None
            self.splits[len(split[0]), trial] = split
        self.keys = list(self.splits)
        if not self.keys:
            raise ValueError("label_sets must be a non-empty list with a set of nodes per trial.")

    def labels(self, key: Key) -> tuple[Array, Array]:
        """A trial's y, and the nodes on which it is scored."""
        if self.splits:
            labelled, test = self.splits[key]
            y = np.full(len(self.truth), UNLABELLED)
            y[labelled] = self.truth[labelled]
        else:
            y, test = _draws.draw(self.truth, *key), np.arange(0)
        if y.min() != UNLABELLED:
            raise ValueError("Every node is labelled, so none is left to score. Use fewer labels.")
        return y, test if len(test) else np.flatnonzero(y == UNLABELLED)

    def score(self, truth: Array, predicted: Array) -> float:
        """The metric, or else the accuracy, of labels that are indices among the classes."""
        if self.metric is None:
            return float(100 * np.mean(predicted == truth))
        answers = decode(self.classes, predicted)
        if isinstance(self.classes[0], str):  # scikit-learn takes no -1 among strings
            answers = answers.astype(str)
        result = self.metric(self.classes[truth], answers)
        if not isinstance(result, Real) or not math.isfinite(result):
            raise ValueError(f"The metric returned {result!r}. It must return one finite number.")
        return float(result)

    def trial(self, key: Key, names: list[str]) -> tuple[Key, dict[str, Outcome]]:
        """Run the methods of these names on the labels of one trial."""
        y, scored = self.labels(key)
        outcomes = {}
        for name in names:
            try:
                with threads.limited(1):  # the trials themselves run in parallel
                    method = self.methods[name]
                    found, model = _methods.fit(method, self.graph, self.features, self.classes, y)
                    result = self.score(self.truth[scored], found[scored])
                    outcomes[name] = Outcome(result, _sample(model, found) if self.is_saved else [])
            except Exception as error:
                place = f"In the method {name!r}, trial {key[1]} with {np.sum(y >= 0)} labels"
                if type(error) is ValueError:
                    raise ValueError(f"{place}: {error}") from error
                error.add_note(f"{place}.")  # any other kind keeps its type
                raise
        return key, outcomes


def _sample(model: Any, predicted: Array) -> list[float]:
    """A few sums of the scores, with fixed random weights, so that a change at any node shows."""
    kind = "scores_" if isinstance(model, GraphLearner) else "label_distributions_"
    scores = getattr(model, kind, predicted[:, None])
    n, k = np.shape(scores)
    rng = np.random.default_rng(0)
    terms = scores @ rng.uniform(-1, 1, k) * rng.uniform(-1, 1, n)
    return np.bincount(np.arange(n) % SUMS, terms).tolist()
