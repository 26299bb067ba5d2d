"""`Graph`, and the three kinds of weights of §1 as plain matrices."""

from ._graph import Fold as Fold
from ._graph import Graph
from ._layout import Layout as Layout
from ._weights import epsilon_graph, gaussian_graph, knn_graph

__all__ = ["Graph", "epsilon_graph", "gaussian_graph", "knn_graph"]
