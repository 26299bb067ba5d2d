"""Link new points to the training points, and recognise the training points themselves."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._neighbors import nearest
from .._types import Array, Weights
from ..graphs import _knn_weights


class FeatureLinks:
    """Links by the weights of `knn_graph`, which stay finite however far a point lies."""

    def __init__(self, X: Any, n_neighbors: int) -> None:
        self.X, self.n_neighbors = X, n_neighbors

    def __call__(self, Q: Any) -> tuple[Weights, Array]:
        """Each query's weights to the training points, and the training row it equals, or -1."""
        n = self.X.shape[0]
        alike = Q.shape == self.X.shape and sparse.issparse(Q) == sparse.issparse(self.X)
        if alike and not (Q != self.X).sum():
            return sparse.csr_array((n, n)), np.arange(n)
        distance, index = nearest(self.X, self.n_neighbors, Q)
        return _knn_weights(distance, index, n), np.where(distance[:, 0] == 0, index[:, 0], -1)


class GivenLinks:
    """Links that the user supplies, as rows of weights. A training row is known by its hash."""

    def __init__(self, W: Weights) -> None:
        self.hashes = _row_hashes(W)

    def __call__(self, Q: Weights) -> tuple[Weights, Array]:
        hashes = _row_hashes(Q)
        if np.array_equal(hashes, self.hashes):
            return Q, np.arange(len(hashes))
        known, first = np.unique(self.hashes, return_index=True)
        at = pd.Index(known).get_indexer(hashes)
        return Q, np.where((at >= 0) & (np.diff(Q.indptr) > 0), first[at], -1)


def _row_hashes(W: Weights) -> Array:
    """A 64-bit hash of each row. Integer arithmetic gives a pickle the same ones anywhere."""
    bits = W.data.view(np.uint64)
    mixed = sparse.csr_array((bits ^ (bits >> np.uint64(32)), W.indices, W.indptr), shape=W.shape)
    return mixed @ (np.random.PCG64(0).random_raw(W.shape[1]) | np.uint64(1))
