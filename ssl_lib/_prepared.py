"""The work on a weight matrix that does not depend on the labels, so that fits can share it."""

import warnings

import numpy as np
from scipy import sparse

from ._kernels import rows, traversal
from ._types import Weights
from .calculus import degree

WINDOW = 2048


class PreparedGraph:
    """A checked weight matrix made symmetric, scaled, and renumbered for speed.

    Node ``order[i]`` of the caller is node i of `W`, whose weights are the caller's divided by
    their largest, `scale`.
    """

    def __init__(self, W: Weights) -> None:
        if W.shape[0] != W.shape[1]:
            raise ValueError(
                f"A precomputed weight matrix must be square, but its shape is {W.shape}. "
                'Pass an n x n matrix, or use affinity="knn" if the rows are features.'
            )
        if not traversal.is_symmetric(rows(W)):
            W = _symmetrised(W)
        self.scale = float(W.data.max(initial=0)) or 1.0
        W = _without_faint_edges(
            sparse.csr_array((W.data / self.scale, W.indices, W.indptr), shape=W.shape)
        )
        walk, component = traversal.breadth_first(rows(W))
        # Neighbours stay close in memory, and equal row lengths keep the branch predictor right.
        lengths = np.diff(W.indptr)
        short = np.minimum(lengths, 255).astype(np.uint8)
        windows = np.split(walk, range(WINDOW, len(walk), WINDOW))
        self.order = np.concatenate([w[short[w].argsort(kind="stable")] for w in windows])
        starts = np.append(0, np.cumsum(lengths[self.order])).astype(np.int32)
        columns, weights = traversal.renumber(rows(W), self.order, starts)
        self.W = sparse.csr_array((weights, columns, starts), shape=W.shape)
        self.component = component[self.order]


def _symmetrised(W: Weights) -> Weights:
    W = W - sparse.diags_array(W.diagonal())
    if abs(W - W.T).max() > 1e-6 * W.max():  # less is rounding, as from a float32 kernel
        warnings.warn(
            "The weight matrix is not symmetric, so (W + W.T) / 2 is used. "
            "Pass a symmetric matrix to choose otherwise.",
            stacklevel=4,
        )
    W = sparse.csr_array(W / 2 + W.T / 2)
    W.sort_indices()
    return W


def _without_faint_edges(W: Weights) -> Weights:
    """Drop the edges that rounding hides at both ends: no solver could send a label across."""
    if W.data.min(initial=1) > 1e-14 * np.diff(W.indptr).max():
        return W
    d, W = degree(W), W.copy()
    smaller_end = np.minimum(np.repeat(d, np.diff(W.indptr)), d[W.indices])
    W.data[W.data < np.maximum(1e-14 * smaller_end, 1e-200)] = 0
    W.eliminate_zeros()
    return W
