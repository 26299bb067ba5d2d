"""Read a graph that the caller already has, and notice when it is not what it is said to be."""

from typing import Any

import pandas as pd
from scipy import sparse

from .._types import Weights
from . import checks, names
from .edge_columns import weight_attribute
from .likeness import looks_like_distances
from .messages import warn
from .precision import Precision, precision_of

ROUNDED_ASYMMETRY = 1e-6  # of the largest weight: less is rounding, as from a float32 kernel


def read_weights(W: Any) -> tuple[Weights, Precision, Weights, pd.Index | None]:
    """A checked square matrix, its precision, its undirected form, and its nodes' names if any."""
    precision = precision_of(W)
    if names.is_network(W):
        index = names.of_network(W)
        W = _matrix_of_network(W)
    else:
        W, index = names.square(W)
    W = checks.check_weights(W)
    checks.check_square(W, "weight", 'affinity="knn"')
    precision = precision.measured(W)
    W = cleaned(W, precision)
    symmetric = not (W != W.T).nnz and not W.diagonal().any()
    warn_if_distances(W if symmetric else W.maximum(W.T))
    undirected = W if symmetric else _undirected(W)
    return W, precision, undirected, index


def warn_if_distances(W: Weights) -> None:
    if looks_like_distances(W):
        warn(
            "The weights look like distances: the heavier an edge, the less its ends have in "
            'common. Weights are similarities. For distances, use metric="precomputed" in place of '
            'affinity="precomputed", or Graph.from_features(D, metric="precomputed").'
        )


def cleaned(W: Weights, precision: Precision) -> Weights:
    """W without the marks of rounding, and without the edges that were only such a mark."""
    exact = precision.cleaned_pairs(W)
    if exact is not W:
        exact.eliminate_zeros()
    return exact


def _matrix_of_network(network: Any) -> Weights:
    import networkx  # which is optional

    weight = weight_attribute([attributes for *_, attributes in network.edges(data=True)])
    try:
        return networkx.to_scipy_sparse_array(network, dtype=float, weight=weight)
    except (TypeError, ValueError, networkx.NetworkXError):
        raise ValueError(
            'The network is empty, or an edge\'s "weight" is not a number. Give it nodes, and '
            "weights that are similarities of at least 0."
        ) from None


def _undirected(W: Weights) -> Weights:
    W = W - sparse.diags_array(W.diagonal())
    if abs(W - W.T).max() > ROUNDED_ASYMMETRY * W.max():
        warn(
            "The weight matrix is not symmetric, so (W + W.T) / 2 is used. "
            "Pass a symmetric matrix to choose otherwise."
        )
    W = sparse.csr_array(W / 2 + W.T / 2)
    W.sort_indices()
    return W
