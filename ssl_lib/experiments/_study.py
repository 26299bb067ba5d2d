"""What all the trials of a study share, and one trial."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._numerics import threads
from .._types import Array
from .._validation import mistakes
from .._validation.names import is_network, rows_of
from ..estimators import GraphLearner
from ..graphs import Graph
from . import _draws, _label_sets, _methods
from ._draws import Key, Split
from ._scoring import Metric, score

GRAPH_PARAMETERS = ("affinity", "metric", "n_neighbors", "sigma", "radius", "search")
SUMS = 16  # in a sample of the scores


class Outcome(NamedTuple):
    """What one method gave in one trial."""

    result: float
    sample: list[float]  # of its scores, if the study is saved


class Study:
    """The graph, the truth and the methods, as one object, which a Dask worker receives once."""

    def __init__(
        self,
        W: Any,
        truth: Any,
        methods: Mapping[str, Any],
        draws: tuple[Any, Any],  # the label rates and the trials
        label_sets: Any,
        metric: Metric | None,
    ) -> None:
        self.columns = _draws.DRAWN if label_sets is None else _draws.GIVEN
        self.methods = _methods.checked(methods, self.columns)
        self.metric = metric
        self.is_saved = False

        builders = [method for method in methods.values() if isinstance(method, GraphLearner)]
        is_table = not (isinstance(W, Graph) or is_network(W))
        is_square = is_table and np.shape(W)[:1] == np.shape(W)[1:]
        self.has_matrix = is_square and all(each.metric != "precomputed" for each in builders)
        align = partial(rows_of, X=W, pairs=is_square)
        truth, n = align(truth, what="truth")
        self.classes, self.truth = _draws.read_truth(truth, n)
        self.keys = _draws.drawn_keys(self.truth, *draws) if label_sets is None else []
        mistakes.check_room(n, len(self.classes), copies=1)
        is_mark_known = mistakes.warn_of_classes(truth, self.classes, self.truth)

        is_weighted = self.has_matrix or is_network(W)
        self.graph = Graph.from_weights(W) if is_weighted else _built(W, builders)
        if not is_mark_known:
            layout = self.graph.layout(self.truth, whole=True)
            mistakes.warn_of_a_mark(self.classes, layout.W, layout.y)
        self.features = _features(W, self.graph, self.methods)
        self.splits: dict[Key, Split] = {}  # the caller's own
        if label_sets is not None:
            labels = self.classes[self.truth]
            self.splits = _label_sets.read(label_sets, labels, self.graph.names, align)
            self.keys = list(self.splits)

    def has(self, key: Key) -> bool:
        """Whether that trial can be run. Any can be drawn, but a label set must be given."""
        return key in self.splits or not self.splits

    def trial(self, key: Key, names: list[str]) -> tuple[Key, dict[str, Outcome]]:
        """Run the methods of these names on the labels of one trial."""
        split = self.splits[key] if self.splits else _draws.draw(self.truth, *key)
        if len(split.labelled) == len(self.truth):
            raise ValueError("Every node is labelled, so none is left to score. Use fewer labels.")
        outcomes = {}
        for name in names:
            try:
                with threads.limited(1):  # the trials themselves are side by side
                    outcomes[name] = self._outcome(self.methods[name], split)
            except Exception as error:
                place = f"In the method {name!r}, trial {key[1]} with {len(split.labelled)} labels"
                if type(error) is ValueError:
                    raise ValueError(f"{place}: {error}") from error
                error.add_note(f"{place}.")  # any other kind keeps its type
                raise
        return key, outcomes

    def _outcome(self, method: Any, split: Split) -> Outcome:
        y = split.y(self.truth)
        predicted, model = _methods.fit(method, self.graph, self.features, self.classes, y)
        scored = split.scored(len(y))
        result = score(self.metric, self.classes, self.truth[scored], predicted[scored])
        return Outcome(result, _sample(model, predicted) if self.is_saved else [])


def _built(W: Any, builders: list[GraphLearner]) -> Graph:
    """The graph on which the estimators in `builders` must agree, unless W is a graph already."""
    first, *others = builders or [GraphLearner()]
    for name in () if isinstance(W, Graph) else GRAPH_PARAMETERS:
        if any(getattr(other, name) != getattr(first, name) for other in others):
            raise ValueError(
                f"The methods differ in {name}, but must share one graph. Give them the same, "
                "or pass a Graph."
            )
    return first.build_graph(W)


def _features(W: Any, graph: Graph, methods: dict[str, Any]) -> Any:
    """The rows of features, if any method is fitted on them."""
    needy = [name for name, method in methods.items() if not isinstance(method, GraphLearner)]
    if not needy:
        return None
    if (features := graph.features) is None:
        raise ValueError(
            f"The method {needy[0]!r} needs features, and this graph has none. Pass the "
            "features, or Graph.from_features(X)."
        )
    return W if isinstance(W, pd.DataFrame) else features


def _sample(model: Any, predicted: Array) -> list[float]:
    """A few sums of the scores, with fixed random weights, so that a change at any node shows."""
    kind = "scores_" if isinstance(model, GraphLearner) else "label_distributions_"
    scores = getattr(model, kind, predicted[:, None])
    n, k = np.shape(scores)
    rng = np.random.default_rng(0)
    terms = scores @ rng.uniform(-1, 1, k) * rng.uniform(-1, 1, n)
    return np.bincount(np.arange(n) % SUMS, terms).tolist()
