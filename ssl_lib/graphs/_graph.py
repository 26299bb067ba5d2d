"""The graph, with all the work that does not depend on the labels."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .. import progress
from .._numerics import threads
from .._numerics.weights import components, degrees, frozen
from .._types import UNLABELLED, Array, Weights
from .._validation import check_choice, check_parameters, names, warn
from .._validation.matrices import adjacency, check_weights, read_node_features, read_weights
from .._validation.mistakes import warn_if_distances
from ._layout import NO_NODE, Layout, arrange, permuted, quickest_order
from ._sources import Distances, Features, GivenWeights, read_distances, read_features
from ._weights import AFFINITIES, Points, neighbours

FORMAT = 4  # of a pickled graph or model
SOURCES = {"features": Features, "distances": Distances, "weights": GivenWeights}
SAME_WEIGHT = 1e-6  # the relative difference that two graphs may have, as from single precision
FAINTEST = 1e-307  # of the largest weight: near the smallest double that has all its digits


class Graph:
    """A weighted graph that is checked and prepared once, for any number of fits.

    Create a graph with `from_features`, `from_weights` or `from_edges`, and pass it to an estimator
    or to `run_trials` in place of X. A graph cannot be changed, so threads may share it. It can be
    pickled.

    ``cross_val_score`` and ``GridSearchCV`` accept a graph too, with y in the order of `names`.
    Each fit then sees the whole graph, but only the labels of the training nodes.

    Attributes
    ----------
    names : pandas Index
        The names of the nodes, in the order that every result uses. They are a DataFrame's index, a
        network's nodes, the names in an edge list, or else 0, 1, ... Labels in a dict or a Series
        are matched to these names.
    n_edges : int
        The number of edges. ``len(graph)`` counts the nodes.
    n_components : int
        The number of connected components.
    components : array of shape (n,)
        Each node's connected component, numbered from 0.
    degrees : array of shape (n,)
        The total weight of each node's edges.
    weights : sparse array of shape (n, n)
        A copy of the symmetric weight matrix.
    features : array or sparse array of shape (n, d), or None
        A copy of the features that the graph was built from, or that were given for its nodes.

    Examples
    --------
    >>> from ssl_lib import Graph, PoissonLearning
    >>> graph = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    >>> graph
    Graph: 4 nodes, 3 edges, 1 component; 1 to 2 neighbours per node (median 1.5)
    >>> PoissonLearning().fit(graph, {"a": "red", "d": "blue"}).transduction_.tolist()
    ['red', 'red', 'blue', 'blue']
    """

    source: Features | GivenWeights
    columns: dict[str, Any]  # what scikit-learn records of X, to check new rows against
    first_equal: Array  # for each row, the first row that equals it
    node_features: Any = None  # if they were given beside the edges
    stray_order: bool = False  # whether numbered nodes are in an order that nobody chose
    _names: pd.Index
    _W: Weights  # in the order of the solvers, and divided by _scale
    _order: Array  # the row of each node
    _scale: float
    _component: Array  # of each node

    def __init__(self, *_: Any) -> None:
        raise TypeError("Use Graph.from_features, Graph.from_weights or Graph.from_edges.")

    @classmethod
    def from_features(
        cls,
        X: Any,
        n_neighbors: int = 10,
        *,
        metric: str = "euclidean",
        affinity: str = "knn",
        sigma: float | None = None,
        radius: float | None = None,
        search: str = "exact",
        n_jobs: int | None = -1,
    ) -> Self:
        """Build a graph that joins the rows of X that are near each other.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n, d), or distances of shape (n, n) if `metric` is "precomputed".
            If X holds weights, use `from_weights` instead.
        n_neighbors, metric, affinity, sigma, radius, search, n_jobs
            See `GraphLearner`.
        """
        check_choice("affinity", affinity, list(AFFINITIES))
        settings: Any = {"n_neighbors": n_neighbors, "sigma": sigma, "radius": radius}
        check_parameters(metric=metric, search=search, n_jobs=n_jobs, **settings)
        progress.begin("Reading the features")
        points: Points
        if metric == "precomputed":
            X, index = names.square(X)
            points = read_distances(X, affinity=affinity, **settings)
        else:
            index = X.index.copy(deep=True) if isinstance(X, pd.DataFrame) else None
            settings |= {"cosine": metric == "cosine", "search": search}
            points = read_features(X, affinity=affinity, **settings)
            points.X = threads.stoppable(points.X.copy, points.X.size)  # the caller may change X
        with threads.limited(n_jobs):
            graph = cls.of_points(points, index)
        if metric == "precomputed":
            points.X = None  # the graph is far smaller
        graph.columns = _columns(X)
        return graph

    @classmethod
    def of_points(cls, points: Points, index: Any) -> Self:
        """`from_features`, for input that has been checked."""
        near = neighbours(points, index)
        progress.begin("Building the graph")
        W = AFFINITIES[points.affinity](points, near)
        del near  # as large as the graph
        W = permuted(W, points.order)  # so that not even rounding depends on the order of the rows
        graph = cls._made(W, points, index)
        graph._order = points.order[graph._order]
        graph.first_equal = points.first
        return graph

    @classmethod
    def from_weights(cls, W: Any, *, features: Any = None) -> Self:
        """Build a graph from an n x n matrix of similarities, or from a NetworkX graph.

        Parameters
        ----------
        W : array-like, sparse matrix or NetworkX graph
            The columns of a DataFrame are matched to its rows by name. An edge of a network has its
            attribute "weight" as its weight, or else 1. Self-loops are ignored. A directed graph is
            symmetrised, with a warning.
        features : array-like or sparse matrix of shape (n, d), optional
            Features of the nodes, which `AutoLearning` uses together with the edges. A DataFrame is
            matched to the nodes by its index. The rows of an array must be in the order of `names`.
        """
        table, index = names.square(W)
        if is_network := names.is_network(W):
            table, index = adjacency(W), names.as_index(W)
        given, undirected = read_weights(table)
        graph = cls._made(undirected, GivenWeights.of(given, table), index)
        graph.columns = _columns(table)
        graph.stray_order = is_network and names.are_out_of_order(index)
        return graph._with_features(features)

    @classmethod
    def from_edges(
        cls, edges: Any, nodes: Iterable[Any] | None = None, *, features: Any = None
    ) -> Self:
        """Build a graph from pairs (node, node) or triples (node, node, weight).

        Parameters
        ----------
        edges : list, array, table or dict
            A pair has the weight 1. An edge that is listed twice, in either direction, counts once,
            and self-loops are ignored. In a table, the columns source, target and weight may be in
            any order and in upper or lower case; columns with other names are read by position. A
            dict maps each pair to its weight. NetworkX's edge views keep their weights.
        nodes : iterable, optional
            The nodes, in the order to use. They may include nodes that have no edge. By default,
            the names in `edges` are sorted.
        features : array-like or sparse matrix of shape (n, d), optional
            As for `from_weights`.
        """
        from .._validation.edges import read_edges  # which no other graph needs

        given, index = read_edges(edges, nodes)
        W = check_weights(given)
        warn_if_distances(W)
        graph = cls._made(W, GivenWeights.of(W, given), index)
        graph.stray_order = nodes is None and names.are_out_of_order(index)
        return graph._with_features(features)

    def _with_features(self, features: Any) -> Self:
        if features is not None:
            self.node_features = read_node_features(features, self._names, self.stray_order)
        return self

    @classmethod
    def _made(cls, W: Weights, source: Features | GivenWeights, index: Any) -> Self:
        graph = cls.__new__(cls)
        n = W.shape[0]
        graph.source = source
        graph.columns = {"n_features_in_": n}
        graph.first_equal = np.arange(n, dtype=np.int32)
        graph._names = pd.RangeIndex(n) if index is None else index
        W, graph._scale = _scaled(W)
        graph._order, graph._component = quickest_order(W)
        graph._W = frozen(permuted(W, graph._order))
        return graph

    def __getstate__(self) -> dict[str, Any]:
        """Only arrays and plain values, so that a pickle does not depend on our private classes."""
        state = {name: getattr(self, name) for name in Graph.__annotations__}
        kind = next(name for name, cls in SOURCES.items() if type(self.source) is cls)
        settings = {each.name: getattr(self.source, each.name) for each in fields(self.source)}
        state["_W"] = sparse.csr_array(self._W)  # without its cached facts
        return state | {"format": FORMAT, "source": (kind, settings)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "format" not in state:
            from .._legacy import graph_state

            state = graph_state(state)
        if state.pop("format") > FORMAT:
            raise ValueError("A later version of ssl_lib pickled this. Upgrade to open it.")
        vars(self).update(state)
        kind, settings = state["source"]
        self.source = SOURCES[kind](**settings)
        self._W = frozen(state["_W"])

    def __eq__(self, other: object) -> bool:
        """Whether the nodes and weights are the same, to rounding."""
        if self is other or not isinstance(other, Graph):
            return self is other
        if not self._names.equals(other._names):
            return False
        W = self.weights
        return not (abs(W - other.weights) > SAME_WEIGHT * W).nnz

    def __hash__(self) -> int:
        return hash((len(self), self.n_edges))

    def __len__(self) -> int:
        return len(self._component)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    def __getitem__(self, key: Any) -> "Fold":
        return Fold(self, np.arange(len(self)))[key]

    @property
    def names(self) -> pd.Index:
        return self._names.view()  # whose own name may be set

    @property
    def n_edges(self) -> int:
        return int(self._W.nnz // 2)

    @property
    def n_components(self) -> int:
        return int(self._component.max()) + 1

    @property
    def components(self) -> Array:
        return self._component[self._place]

    @property
    def degrees(self) -> Array:
        return degrees(self._W)[self._place] * self._scale

    @property
    def weights(self) -> Weights:
        return permuted(self._W, self._place) * self._scale

    @property
    def features(self) -> Any:
        X = self.source.X if isinstance(self.source, Features) else self.node_features
        return None if X is None else X.copy()

    @property
    def _place(self) -> Array:
        return self._order.argsort()

    @cached_property
    def _derived(self) -> dict[Any, "Graph"]:
        """Other graphs of the same nodes, which a fit has built and later fits may use again."""
        return {}

    def __repr__(self) -> str:
        neighbours = np.diff(self._W.indptr)
        sizes = np.bincount(self._component)
        counts = {"node": len(self), "edge": self.n_edges, "component": len(sizes)}
        text = ", ".join(_counted(count, noun) for noun, count in counts.items())
        if len(sizes) > 1:
            text += f" (largest {sizes.max():,}, single nodes {np.sum(sizes == 1):,})"
        span = f"{neighbours.min():,} to {neighbours.max():,}"
        text += f"; {span} neighbours per node (median {np.median(neighbours):g})"
        if isinstance(self.source, Features):
            text += f"; {self.source.search} search"
            if self.source.search != "exact":
                text += f", which found {self.source.recall:.0%} of a sample's neighbours"
        return f"Graph: {text}"

    def layout(self, y: Array, *, whole: bool = False) -> Layout:
        """The graph and the classes y as a solver takes them, with the map back to the rows.

        Connected components without a label are left out, unless `whole` is true.
        """
        row_of_place, place_of_row = arrange(self.first_equal, y)
        W, places, scale = self._W, self._order, self._scale
        is_labelled = y[row_of_place[places]] != UNLABELLED
        is_reached = np.isin(self._component, self._component[is_labelled], kind="table")
        if not (whole or is_reached.all()):
            W, largest = _scaled(W[is_reached][:, is_reached])
            W, places, scale = frozen(W), places[is_reached], scale * largest
        node_of_place = np.full(len(self), NO_NODE)
        node_of_place[places] = np.arange(len(places))
        rows = row_of_place[places]
        return Layout(W, y[rows], scale, rows, node_of_place[place_of_row])


@dataclass(frozen=True, eq=False)
class Fold:
    """The nodes at the positions `rows` of a `Graph`. ``graph[rows]`` makes one.

    A fit on a fold uses the whole graph, but only the labels of these nodes. A prediction for a
    fold is the prediction for its nodes.
    """

    graph: Graph
    rows: Array

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    def __getitem__(self, key: Any) -> "Fold":
        # scikit-learn adds the columns to the key, but a node always keeps all its edges.
        try:
            rows = self.rows[key[0] if isinstance(key, tuple) else key]
        except IndexError as error:
            raise IndexError(f"Select nodes by position, as in graph.names: {error}") from None
        if not rows.ndim:
            raise TypeError("Index a graph with an array of positions. Its nodes are graph.names.")
        return Fold(self.graph, rows.ravel())

    def check_order(self, y: Any) -> None:
        """Refuse labels whose names say that they belong to other nodes."""
        if not isinstance(y, pd.Series | pd.DataFrame):
            return
        names = self.graph.names
        names_nodes = not isinstance(names, pd.RangeIndex) or y.index.isin(names).all()
        if names_nodes and not y.index.equals(names[self.rows]):
            raise ValueError(
                "scikit-learn splits a graph and y by position, but the index of y is not the "
                "graph's. Pass y.reindex(graph.names) to match names, or y.to_numpy() to match "
                "positions."
            )

    def spread(self, codes: Array) -> Array:
        """The fold's classes as labels for the whole graph."""
        y = np.full(len(self.graph), UNLABELLED)
        y[self.rows] = codes
        return y


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _scaled(W: Weights) -> tuple[Weights, float]:
    """W divided by its largest weight, without the edges that underflow; and that weight.

    It overwrites W, which saves a copy of the largest array in a fit.
    """
    scale = float(W.data.max(initial=0)) or 1.0
    W.data /= scale
    scaled = W
    if W.data.min(initial=1) < FAINTEST:
        scaled = W * (W >= FAINTEST)
        if components(scaled).max() > components(W).max():
            warn(
                "Some nodes are connected only by weights below 1e-307 of the largest weight. "
                "Double precision cannot hold these, so the nodes are cut off. Use a larger sigma, "
                "or add a small constant to the weights."
            )
    return scaled, scale


def _columns(X: Any) -> dict[str, Any]:
    if isinstance(X, pd.DataFrame) and not all(isinstance(name, str) for name in X.columns):
        # scikit-learn records only names that are text.
        return {"n_features_in_": X.shape[1], "_column_names": X.columns.copy(deep=True)}
    recorder = BaseEstimator()
    validate_data(recorder, X, skip_check_array=True)
    return vars(recorder)
