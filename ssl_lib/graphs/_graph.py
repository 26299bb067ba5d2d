"""The graph, with all the work that does not depend on the labels."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .. import progress
from .._input.precision import Precision, precision_of
from .._numerics import threads
from .._numerics.weights import components, degrees, frozen
from .._types import UNLABELLED, Array, Weights
from .._validation import check_choice, check_graph_parameters, names, warn
from .._validation.matrices import (
    check_distances,
    check_square,
    check_weights,
    read_node_features,
    read_weights,
)
from .._validation.mistakes import warn_if_distances, warn_unless_distances
from . import _ordering, _weights
from ._approximate import searched
from ._copies import Copies
from ._fold import Fold, positions
from ._hubs import neighbours
from ._layout import NO_NODE, Layout
from ._links import DistanceLinks, FeatureLinks, GivenLinks, Links
from ._spaces import Distances, Points, Space

SAME_WEIGHT = 1e-6  # the relative difference that two graphs may have, as from single precision


class Part(NamedTuple):
    """What a method works on: row i of W is node nodes[i], and the weights are divided by scale."""

    W: Weights
    nodes: Array
    scale: float


class _Rule(NamedTuple):
    """How distances become weights."""

    affinity: str
    n_neighbors: int
    sigma: float | None
    radius: float | None


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Graph:
    """A weighted graph that is checked, ordered and set up once, for any number of fits.

    Make one with `from_features`, `from_weights` or `from_edges`, and give it to an estimator or
    to `run_trials` in place of X. It cannot be changed, so threads may share it. It can be pickled.

    ``cross_val_score`` and ``GridSearchCV`` take it too, with y in the order of `names`. Each fit
    then sees the whole graph, and the labels of the training nodes alone.

    Attributes
    ----------
    names : pandas Index
        The nodes, in the order of every result: a DataFrame's index, a network's nodes, the names
        in an edge list, or else 0, 1, ... Labels in a dict or a Series are matched to these.
    n_edges, n_components : int
        ``len(graph)`` counts the nodes.
    components : array of shape (n,)
        Each node's component, numbered from 0.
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
    Graph: 4 nodes, 3 edges, 1 component; 1 to 2 neighbours a node (median 1.5)
    >>> PoissonLearning().fit(graph, {"a": "red", "d": "blue"}).transduction_.tolist()
    ['red', 'red', 'blue', 'blue']
    """

    links: Links  # to new points
    columns: dict[str, Any]  # what scikit-learn records of X, to check new points against
    _names: pd.Index
    _whole: Part
    _component: Array  # in the order of _whole
    _copies: Copies | None  # if some rows are equal
    node_features: Any  # if they were given beside the edges
    stray_order: bool  # whether numbered nodes stand in an order that the caller did not choose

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
        """Join the rows of X that are near each other.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n, d), or distances of shape (n, n) if `metric` is "precomputed".
        n_neighbors, metric, affinity, sigma, radius, search, n_jobs
            As for every estimator, but for weights that are given, use `from_weights`.
        """
        check_choice("affinity", affinity, ["knn", "gaussian", "epsilon"])
        check_graph_parameters(n_neighbors, metric, sigma, radius, search, n_jobs)
        progress.begin("Reading the features")
        if metric == "precomputed":
            table, index = names.square(X)
        else:
            table = X
            index = _index(X)
        space = table if isinstance(table, Points) else _measured(table, metric)
        columns = _columns(space.X if space is table else table)
        if affinity == "knn":  # the other kinds measure all pairs anyway
            space = searched(space, search)
        rule = _Rule(affinity, n_neighbors, sigma, radius)
        with threads.limited(n_jobs):
            if affinity == "gaussian":
                _weights.refuse_if_too_dense(space)
            return cls._joined(space, rule, columns, index)

    @classmethod
    def _joined(
        cls, space: Space, rule: _Rule, columns: dict[str, Any], index: pd.Index | None
    ) -> Self:
        near, hubs = neighbours(space, rule.n_neighbors, index)
        if isinstance(space, Points):
            space.doubt_search()
        progress.begin("Building the graph")
        W = _weights.joined(space, near, hubs, *rule)
        del near  # as large as the graph, and no longer needed
        links = _links(space, rule.n_neighbors, hubs)
        return cls._made(W, links, columns, index, space.copies)

    @classmethod
    def from_weights(cls, W: Any, *, features: Any = None) -> Self:
        """Take an n x n matrix of similarities, dense or sparse, or a NetworkX graph.

        Parameters
        ----------
        W : array-like, sparse matrix or NetworkX graph
            A DataFrame's columns are matched to its rows by name. A network's edges weigh their
            "weight", or else 1. Loops are ignored. A directed graph is symmetrised, with a warning.
        features : array-like or sparse matrix of shape (n, d), optional
            Numbers that describe each node, which `AutoLearning` uses beside the edges. A
            DataFrame is matched to the nodes by its index; other rows go in the order of `names`.
        """
        checked, undirected, index = read_weights(W)
        precision = precision_of(W).measured(checked)
        checked = _cleaned(checked, precision)
        undirected = _cleaned(undirected, precision)
        columns = _columns(checked if names.is_network(W) else W, index)
        stray = names.is_network(W) and names.are_out_of_order(index)
        links = GivenLinks(checked, precision)
        return cls._made(undirected, links, columns, index, features=features, stray_order=stray)

    @classmethod
    def from_edges(
        cls, edges: Any, nodes: Iterable[Any] | None = None, *, features: Any = None
    ) -> Self:
        """Take pairs (node, node) or triples (node, node, weight), as a list, array or table.

        Parameters
        ----------
        edges : list, array, table or dict
            A pair has weight 1. An edge that is listed twice, in either direction, counts once,
            and loops are ignored. A table's columns source, target and weight are found in any
            case and order; others go by position. A dict gives the weight of each pair, and
            NetworkX's views of edges keep theirs.
        nodes : iterable, optional
            The order of the nodes, which may add some that have no edge. By default their names
            are sorted.
        features : array-like or sparse matrix of shape (n, d), optional
            As for `from_weights`.
        """
        from .._validation.edges import read_edges  # which no other graph needs

        W, index = read_edges(edges, nodes)
        W = check_weights(W)
        precision = Precision().measured(W)
        W = _cleaned(W, precision)
        warn_if_distances(W)
        stray = nodes is None and names.are_out_of_order(index)
        links = GivenLinks(W, precision)
        return cls._made(W, links, _columns(W), index, features=features, stray_order=stray)

    @classmethod
    def _made(
        cls,
        W: Weights,
        links: Links,
        columns: dict[str, Any],
        index: pd.Index | None,
        copies: Copies | None = None,
        features: Any = None,
        stray_order: bool = False,
    ) -> Self:
        n = W.shape[0]
        nodes = pd.RangeIndex(n) if index is None else index
        if features is not None:
            features = read_node_features(features, nodes, stray_order)
        if copies:  # so that not even rounding depends on the order of the rows
            W = _ordering.permuted(W, copies.order)
        W, scale = _ordering.scaled(W)
        kept = _ordering.without_faint_edges(W)
        if kept is not W and components(kept).max() > components(W).max():
            warn(
                "Some nodes hang by edges below 1e-307 of the heaviest, which double precision "
                "cannot hold, so they are cut off. Use a larger sigma, or a floor for the weights."
            )
        W, order, component = _ordering.renumbered(kept)
        has_copies = copies is not None and len(copies.distinct) < n
        state = {
            "links": links,
            "columns": columns,
            "names": nodes,
            "features": features,
            "stray_order": stray_order,
            "copies": copies if has_copies else None,
            "component": component,
            "W": W,
            "order": copies.order[order] if copies else order,
            "scale": scale,
        }
        graph = cls.__new__(cls)
        graph.__setstate__(state)
        return graph

    def __getstate__(self) -> dict[str, Any]:
        W, order, scale = self._whole
        return {
            "links": self.links,
            "columns": self.columns,
            "names": self._names,
            "features": self.node_features,
            "stray_order": self.stray_order,
            "copies": self._copies,
            "component": self._component,
            "W": sparse.csr_array((W.data, W.indices, W.indptr), shape=W.shape),  # with no cache
            "order": order,
            "scale": scale,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        state["order"].flags.writeable = False
        vars(self).update(
            links=state["links"],
            columns=state["columns"],
            _names=state["names"],
            _whole=Part(frozen(state["W"]), state["order"], state["scale"]),
            _component=state["component"],
            _copies=state["copies"],
            node_features=state.get("features"),  # the second release had none
            stray_order=state.get("stray_order", False),
        )
        if type(self.links) is GivenLinks and self.links.marks is None:  # of the second release
            self.links.learn(self.weights)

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

    def __getitem__(self, key: Any) -> Fold:
        return Fold(self, positions(key, len(self)))

    @property
    def names(self) -> pd.Index:
        return self._names.view()  # whose own name may be set

    @property
    def n_edges(self) -> int:
        return int(self._whole.W.nnz // 2)

    @property
    def n_components(self) -> int:
        return int(self._component.max()) + 1

    @property
    def components(self) -> Array:
        return self._component[self._place]

    @property
    def degrees(self) -> Array:
        return degrees(self._whole.W)[self._place] * self._whole.scale

    @property
    def weights(self) -> Weights:
        place = self._place
        W = self._whole.W[place][:, place] * self._whole.scale
        W.sort_indices()
        return W

    @property
    def features(self) -> Any:
        X = self.links.points.X if isinstance(self.links, FeatureLinks) else self.node_features
        return None if X is None else X.copy()

    @property
    def _place(self) -> Array:
        return self._whole.nodes.argsort()

    def __repr__(self) -> str:
        neighbours = np.diff(self._whole.W.indptr)
        sizes = np.bincount(self._component)
        counts = {"node": len(self), "edge": self.n_edges, "component": len(sizes)}
        text = ", ".join(_counted(count, noun) for noun, count in counts.items())
        if len(sizes) > 1:
            text += f" (largest {sizes.max():,}, single nodes {np.sum(sizes == 1):,})"
        span = f"{neighbours.min():,} to {neighbours.max():,}"
        text += f"; {span} neighbours a node (median {np.median(neighbours):g})"
        if isinstance(self.links, FeatureLinks):
            text += f"; {self.links.points.describe_search()}"
        return f"Graph: {text}"

    def layout(self, y: Array, *, whole: bool = False) -> Layout:
        """The graph and the classes y as a method takes them, with the way back to the rows.

        It leaves out the components without a label, unless it is to be `whole`.
        """
        held, row_of_place, place_of_row = self.arranged(y)
        part = self._whole if whole else self.reached(held != UNLABELLED)
        row_of_node = part.nodes
        node_of_row = np.full(len(self), NO_NODE)
        node_of_row[part.nodes] = np.arange(len(part.nodes))
        if row_of_place is not None:  # equal rows have swapped places
            row_of_node = row_of_place[row_of_node]
            node_of_row = node_of_row[place_of_row]
        first_equal = self._copies.first if self._copies else None
        return Layout(part.W, held[part.nodes], part.scale, row_of_node, node_of_row, first_equal)

    def arranged(self, y: Array) -> tuple[Array, Array | None, Array | None]:
        """The labels as the nodes hold them; if some rows are equal, also each node's row and
        each row's node."""
        if self._copies is None:
            return y, None, None
        row, node = self._copies.arrange(y)
        return y[row], row, node

    def reached(self, labelled: Array) -> Part:
        """The components that hold a node of the mask `labelled`, as the methods take them."""
        W, nodes, scale = self._whole
        has_label = np.bincount(self._component[labelled[nodes]], minlength=self.n_components) > 0
        if has_label.all():
            return self._whole
        kept = has_label[self._component]
        W, largest = _ordering.scaled(W[kept][:, kept])
        return Part(frozen(W), nodes[kept], scale * largest)


def _cleaned(W: Weights, precision: Precision) -> Weights:
    """W without the marks of rounding, and without the edges that were only such a mark."""
    exact = precision.cleaned_pairs(W)
    if exact is not W:
        exact.eliminate_zeros()
    return exact


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _measured(X: Any, metric: str) -> Space:
    if metric == "precomputed":
        D = check_distances(X)
        check_square(D, "distance", 'metric="euclidean"')
        warn_unless_distances(D)
        return Distances(D, precision_of(X).measured(D))
    return _weights.given_points(X, cosine=metric == "cosine", copy=True)


def _links(space: Space, k: int, hubs: Array) -> Links:
    if isinstance(space, Points):
        return FeatureLinks(space, k, hubs)
    return DistanceLinks(space.D, space.precision, k, space.candidates(hubs))


def _columns(X: Any, nodes: pd.Index | None = None) -> dict[str, Any]:
    X = X if nodes is None else names.columns_as(X, nodes)
    if isinstance(X, pd.DataFrame) and not all(isinstance(name, str) for name in X.columns):
        # scikit-learn records only names that are text.
        return {"n_features_in_": X.shape[1], "_column_names": X.columns.copy(deep=True)}
    recorder = BaseEstimator()
    validate_data(recorder, X, skip_check_array=True)
    return vars(recorder)


def _index(X: Any) -> pd.Index | None:
    return X.index.copy(deep=True) if isinstance(X, pd.DataFrame) else None
