"""The one graph of a study, from whatever the caller gave for it."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.checks import check_weights
from .._input.names import is_network, square
from .._types import Weights
from ..estimators import GraphLearner
from ..graphs import Graph
from . import _methods, _settings


class Source:
    """A graph, weights, or a table from which the estimators in `builders` make a graph."""

    def __init__(self, W: Any, builders: list[GraphLearner]) -> None:
        self.given = Graph.from_weights(W) if is_network(W) else W
        self.builders = builders or [GraphLearner()]
        self.is_graph = isinstance(self.given, Graph)
        self.holds_weights = False
        if not self.is_graph:
            rows, *others = np.shape(W)
            measured = any(builder.metric != "euclidean" for builder in builders)
            self.holds_weights = others == [rows] and not measured

    def graph(self) -> Graph:
        if self.is_graph:
            return self.given
        if self.holds_weights:
            return Graph.from_weights(self.given)
        first, *others = self.builders
        for name in _settings.GRAPH_PARAMETERS:
            if any(getattr(other, name) != getattr(first, name) for other in others):
                raise ValueError(
                    f"The methods differ in {name}, but must share one graph. Give them the same, "
                    "or pass a Graph."
                )
        return first.build_graph(self.given)

    def features(self, graph: Graph, methods: dict[str, Any]) -> Any:
        """The rows of features, if any method needs them."""
        needy = [name for name, method in methods.items() if _methods.needs_features(method)]
        if not needy:
            return None
        features = graph.features
        if features is None:
            raise ValueError(
                f"The method {needy[0]!r} needs features, and this graph has none. Pass the "
                "features, or Graph.from_features(X)."
            )
        return self.given if isinstance(self.given, pd.DataFrame) else features

    def weights(self, graph: Graph) -> Weights:
        """The weights by which a study's file knows its graph."""
        return check_weights(square(self.given)[0]) if self.holds_weights else graph.weights
