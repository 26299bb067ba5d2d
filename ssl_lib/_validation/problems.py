"""Checks for the paper's functions, which take the weights W and the labels y as they are.

An estimator corrects what it can, and leaves out the nodes that no label reaches. These functions
correct nothing, so each error says what to do. A frozen matrix was made by the library, and is not
checked again.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .._numerics.weights import components, frozen, is_frozen
from .._types import Array, Weights
from . import ROUNDING


def checked_graph(W: Any) -> Weights:
    """W as a CSR matrix with no stored zeros, if it is symmetric and has no negative weight."""
    if is_frozen(W):
        return W
    # The kernels need each edge stored once, in sorted rows.
    is_csr = sparse.issparse(W) and W.format == "csr" and W.has_canonical_format
    is_positive = is_csr and W.data.min(initial=1) > 0 and W.data.max(initial=1) < np.inf
    if not is_positive or W.shape != (W.shape[0],) * 2:
        from .matrices import check_square, check_weights  # which loads scikit-learn and pandas

        W = check_weights(W)
        check_square(W, "weight", "knn_graph to build their graph")
    if (W != W.T).nnz and abs(W - W.T).max() > ROUNDING * W.max():
        x, z = divmod(abs(W - W.T).argmax(), W.shape[1])
        raise ValueError(
            f"The weight matrix W is not symmetric: W[{x}, {z}] is {W[x, z]:g}, but W[{z}, {x}] is "
            f"{W[z, x]:g}. An edge has one weight, so set both entries: "
            f"W[{x}, {z}] = W[{z}, {x}] = weight. For a directed graph, pass (W + W.T) / 2."
        )
    return frozen(sparse.csr_array(W, dtype=np.float64, copy=True))


def checked_problem(W: Any, y: Any, *, reached: bool = False) -> tuple[Weights, Array]:
    """`checked_graph`, and y as an array of classes with at least one label.

    With `reached`, every component of the graph needs a label.
    """
    W = checked_graph(W)
    y = np.asarray(y)
    if y.shape != W.shape[:1] or y.dtype.kind not in "iu":
        raise ValueError(
            f"y must hold {W.shape[0]} integers, one for each node, but it has the shape {y.shape} "
            f"and the type {y.dtype}. Number the classes from 0, and mark unlabelled nodes with -1."
        )
    if y.max() < 0:
        raise ValueError("y has no label. Give a class, numbered from 0, to at least one node.")
    if reached:
        _refuse_unreached(W, y)
    return W, y


def _refuse_unreached(W: Weights, y: Array) -> None:
    component = components(W)
    unreached = np.flatnonzero(~np.isin(component, component[y >= 0]))
    if len(unreached):
        raise ValueError(
            f"{len(unreached)} of the {len(y)} nodes, such as node {unreached[0]}, have no path to "
            "a labelled node, so their scores are not determined. Connect the graph, with more "
            "neighbours or a larger radius, or label a node in each connected component. An "
            "estimator, such as LaplaceLearning, would leave these nodes unlabelled."
        )


def check_start(start: Array | None, y: Array) -> None:
    shape = (len(y), int(y.max()) + 1)
    if start is not None and (np.shape(start) != shape or not np.isfinite(start).all()):
        raise ValueError(
            f"start, of the shape {np.shape(start)}, is not valid. Pass finite values in the shape "
            f"{shape}, with a row for each node and a column for each class."
        )
