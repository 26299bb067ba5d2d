"""`Graph`, and the three kinds of weights of §1 as plain matrices."""

from ._evidence import Evidence as Evidence
from ._evidence import as_scaled as as_scaled
from ._evidence import evidence_of as evidence_of
from ._features import Features as Features
from ._fold import Fold as Fold
from ._graph import Graph
from ._layout import Layout as Layout
from ._weights import epsilon_graph, gaussian_graph, knn_graph

__all__ = ["Graph", "epsilon_graph", "gaussian_graph", "knn_graph"]
