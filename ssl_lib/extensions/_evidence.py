"""All that a `Graph` offers a method that uses features too. It is worked out once for a graph."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._types import Array, Weights
from .._validation.matrices import check_features
from ..graphs import Graph
from ..graphs._sources import Features, rounding_of
from ._features import ScaledFeatures

MOSTLY_ZERO = 0.1  # with a smaller share of other entries, node features are taken for word counts


class Evidence(NamedTuple):
    """The features, if there are any, and the graphs that go with them."""

    features: ScaledFeatures | None
    graph: Graph  # the best one to spread labels on
    edges: Graph  # what is known of nearness: a network as it was given, or else `graph`


def features_of(graph: Graph) -> Any:
    """As `Graph.features`, but not a copy."""
    return graph.source.X if isinstance(graph.source, Features) else graph.node_features


def evidence_of(graph: Graph, use_features: bool = True, search: str = "exact") -> Evidence:
    """The evidence. Threads that race to make it make equal ones, so they need no lock.

    The `search` is for the features of a network's nodes. A graph of features has its own.
    """
    source = graph.source
    X = features_of(graph)
    if X is None or not use_features:
        return Evidence(None, graph, graph)
    if not isinstance(source, Features):
        features = _kept(graph, "_scaled", lambda: _of_nodes(X))
        second = _kept(graph, f"_second_{search}", lambda: _joined(graph, features, search))
        return Evidence(features, second, graph)
    features = _kept(graph, "_scaled", lambda: ScaledFeatures.of(X, source.cosine))
    if not features.swamped:
        return Evidence(features, graph, graph)

    def standardised() -> Graph:
        Z = rescaled(X, features.scaling.unit)
        return _knn(Z, source.search, n_neighbors=source.n_neighbors)

    second = _kept(graph, "_second", standardised)
    return Evidence(features, second, second)


def as_scaled(graph: Graph) -> Graph:
    """The graph, with a note that its dense features were scaled on purpose, and are to stay so."""
    X = features_of(graph)
    if X is not None:
        _kept(graph, "_scaled", lambda: ScaledFeatures.of(X, cosine=False, rescale=False))
    return graph


def _knn(X: Any, search: str, **settings: Any) -> Graph:
    points = Features(check_features(X), rounding=rounding_of(X), **settings)
    return Graph.of_points(points, search=search)


def _kept(graph: Graph, name: str, make: Any) -> Any:
    if name not in vars(graph):
        vars(graph)[name] = make()
    return vars(graph)[name]


def rescaled(X: Any, unit: Array) -> Array:
    """Not centred, and in the same precision, so that the graph still knows its ties."""
    X = X.toarray() if sparse.issparse(X) else X
    dtype: Any = np.float32 if X.dtype == np.float32 else np.float64
    largest = np.finfo(dtype).max
    with np.errstate(over="ignore"):  # a remote query
        return np.clip(X / unit, -largest, largest).astype(dtype)


def _of_nodes(X: Any) -> ScaledFeatures:
    are_counts = (X != 0).sum() < MOSTLY_ZERO * X.shape[0] * X.shape[1]
    return ScaledFeatures.of(sparse.csr_array(X) if are_counts else X, cosine=bool(are_counts))


def _joined(network: Graph, features: ScaledFeatures, search: str) -> Graph:
    """The network's edges and the features' nearest neighbours, with equal total weights."""
    X = rescaled(features.X, features.scaling.unit) if features.swamped else features.X
    cosine = features.scaling.cosine
    has_features = np.asarray((X != 0).sum(axis=1) > 0) if cosine else np.ones(len(network), bool)
    rows = np.flatnonzero(has_features)
    if len(rows) < 2:
        return network
    near = _knn(X[rows], search, cosine=cosine).weights.tocoo()
    spread = sparse.csr_array((near.data, (rows[near.row], rows[near.col])), shape=network.shape)
    return Graph.from_weights(_of_total_one(network.weights) + _of_total_one(spread))


def _of_total_one(W: Weights) -> Weights:
    if not W.nnz:
        return W
    W = W / W.max()  # so that the sum cannot overflow
    return W / W.sum()
