"""The approximate search beside the exact one, and a million embeddings from array to labels."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize

from ssl_lib import AutoLearning, Graph
from ssl_lib._types import Array
from ssl_lib.datasets import load_definitions, load_mnist
from ssl_lib.experiments import accuracy, draw_labels

from .measure import quickest

PARENTS = 4  # of a mixture
NEARBY = 30  # embeddings, among which they are drawn
LABELS = 5  # a class
DRAWS = 10
WARM_UP = 3000  # rows
SEED = 1  # the search's constants were fitted with 0


def mixtures(n: int) -> tuple[Array, Array]:
    """Random means of nearby definitions' embeddings, each with the topic of its largest part."""
    nouns, embeddings = load_definitions()
    _, topic = np.unique(nouns.topic, return_inverse=True)
    real = normalize(embeddings.astype(np.float32))
    nearby = np.argsort(-real @ real.T, axis=1)[:, :NEARBY]
    rng = np.random.default_rng(SEED)
    parents = nearby[rng.integers(len(real), size=(n, 1)), rng.integers(NEARBY, size=(n, PARENTS))]
    shares = rng.dirichlet(np.ones(PARENTS), n).astype(np.float32)
    mixing = sparse.csr_array((shares.ravel(), parents.ravel(), PARENTS * np.arange(n + 1)))
    return mixing @ real, topic[parents[np.arange(n), shares.argmax(axis=1)]]


def searches() -> Iterator[dict[str, Any]]:
    """The time is that of the whole graph. `edges` is the share of the exact one's that it has."""
    sets = {"embeddings": (*mixtures(200_000), "cosine"), "MNIST": (*load_mnist(), "euclidean")}
    for name, (X, truth, metric) in sets.items():
        draws = [draw_labels(truth, LABELS, trial) for trial in range(DRAWS)]
        edges = {}
        for search in ("exact", "approximate"):
            build = partial(Graph.from_features, metric=metric, search=search)
            build(X[:WARM_UP])
            run = quickest(partial(build, X))
            edges[search] = run.result.weights > 0
            right = [
                accuracy(AutoLearning().fit(run.result, y).transduction_, truth, y) for y in draws
            ]
            yield {
                "data": name,
                "rows": len(X),
                "columns": X.shape[1],
                "search": search,
                "seconds": run.seconds,
                "megabytes": run.megabytes,
                "edges": 100 * (edges[search] * edges["exact"]).sum() / edges["exact"].sum(),
                "right": np.mean(right),
            }


def growth() -> Iterator[dict[str, Any]]:
    """The memory counts the array itself."""
    for n in (WARM_UP, 100_000, 1_000_000):
        X, truth = mixtures(n)
        y = draw_labels(truth, LABELS)
        run = quickest(partial(AutoLearning(metric="cosine", search="approximate").fit, X, y))
        if n > WARM_UP:
            yield {
                "rows": n,
                "seconds": run.seconds,
                "megabytes": run.megabytes + X.nbytes / 1e6,
                "right": accuracy(run.result.transduction_, truth, y),
                "neighbours": 100 * run.result.graph_.source.recall,
            }
        del run
