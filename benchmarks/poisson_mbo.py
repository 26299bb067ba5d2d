"""A stored study of GraphLearning's PoissonMBO on ten-class MNIST, with the true class proportions.

    python -m benchmarks.poisson_mbo

It takes most of an hour, and resumes if interrupted. As published, PoissonMBO spends most of its
time counting class sizes, so this study compiles that count. The labels are the same:
`python -m benchmarks` times the published code and checks it against these rows.
"""

from pathlib import Path

import graphlearning
import numba
import numpy as np
from scipy import sparse

from ssl_lib._types import Array, Weights
from ssl_lib.datasets import load_mnist
from ssl_lib.experiments import accuracy, draw_labels
from ssl_lib.experiments._rows import RowFile
from ssl_lib.graphs import knn_graph

PATH = Path("data/studies/poisson_mbo.csv")
# The published code's settings for steering the classes' sizes.
MAX_STEPS = 10_000
STEP = 0.1
TOLERANCE = 1e-3


@numba.njit
def _sizes(columns: Array, weights: Array) -> Array:
    """The number of nodes assigned to each class, after its scores are multiplied by its weight."""
    best = columns[0] * weights[0]
    winner = np.zeros(columns.shape[1], np.int64)
    for i in range(1, len(weights)):
        for x in range(len(best)):
            score = columns[i, x] * weights[i]
            winner[x] = i if score > best[x] else winner[x]
            best[x] = max(score, best[x])
    sizes = np.zeros(len(weights))
    for x in range(len(winner)):
        sizes[winner[x]] += 1
    return sizes


class _QuickCount(graphlearning.ssl.poisson_mbo):
    def volume_label_projection(self) -> Array:
        columns = np.ascontiguousarray(self.prob.T - self.prob.min())
        columns /= columns.max()
        weights = np.ones(len(columns)) * getattr(self, "weights", 1)
        for _ in range(MAX_STEPS):
            excess = _sizes(columns, weights) / columns.shape[1] - self.class_priors
            weights = weights - STEP * excess
            weights /= weights[0]
            if abs(excess).max() <= TOLERANCE:
                break
        self.weights = weights
        return self.predict()


def poisson_mbo(W: Weights, y: Array, shares: Array, *, quick: bool = False) -> Array:
    """The labels from PoissonMBO with its default settings."""
    labelled = np.flatnonzero(y >= 0)
    method = _QuickCount if quick else graphlearning.ssl.poisson_mbo
    return method(sparse.csr_matrix(W), class_priors=shares).fit_predict(labelled, y[labelled])


def main() -> None:
    X, digit = load_mnist()
    W = knn_graph(X)
    shares = np.bincount(digit) / len(digit)
    rows = RowFile(PATH, ["labels_per_class", "trial"], ["poisson_mbo"])
    done = rows.column("poisson_mbo")
    for trial in range(50):
        for labels_per_class in range(1, 6):
            key = (labels_per_class, trial)
            if key not in done:
                y = draw_labels(digit, labels_per_class, trial)
                labels = poisson_mbo(W, y, shares, quick=True)
                rows.add(key, {"poisson_mbo": accuracy(labels, digit, y)})


if __name__ == "__main__":
    main()
