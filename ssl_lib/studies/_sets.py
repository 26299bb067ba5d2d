"""The panel's data sets that are shipped or generated. `benchmarks/panel` reads the others."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.feature_extraction.text import TfidfVectorizer

from .._types import UNLABELLED, Array
from ..datasets import load_definitions, load_mnist, make_half_moons
from ..experiments import draw_labels
from ..graphs import Graph
from ._data import features

Data = tuple[Any, Any]  # the features or the network, and the true classes
RATES = (1, 5, 20)


class Trial(NamedTuple):
    """The labels y that are revealed, and the rows on which an answer is scored."""

    labels_per_class: int
    number: int
    y: Array
    test: Array

    @classmethod
    def drawn(cls, truth: Array, labels_per_class: int, number: int) -> Self:
        y = draw_labels(truth, labels_per_class, number)
        return cls(labels_per_class, number, y, np.flatnonzero(y == UNLABELLED))

    def accuracy(self, found: Array, truth: Array) -> float:
        return float(100 * np.mean(found[self.test] == truth[self.test]))


class DataSet(NamedTuple):
    """A data set whose labels are drawn at random, `draws` times at each rate."""

    kind: str
    read: Callable[[], Data]
    draws: int = 20

    def load(self) -> tuple[Graph, Array]:
        """The graph's largest component, which some rivals need, and its classes 0, ..., k - 1."""
        data, truth = self.read()
        graph = graph_of(data, self.kind)
        if graph.n_components > 1:
            kept = largest_component(graph)
            graph = graph_of(data[kept], self.kind)
            truth = np.asarray(truth)[kept]
        _, classes = np.unique(truth, return_inverse=True)
        return graph, classes

    def trials(self, truth: Array, rates: Iterable[int] = RATES) -> Iterator[Trial]:
        for rate, number in product(rates, range(self.draws)):
            yield Trial.drawn(truth, rate, number)


def graph_of(data: Any, kind: str) -> Graph:
    """The network itself, or the graph of ten neighbours."""
    if kind == "network":
        return data
    return Graph.from_features(data, metric="cosine" if kind == "text" else "euclidean")


def largest_component(graph: Graph) -> Array:
    return graph.components == np.bincount(graph.components).argmax()


def tfidf(texts: pd.Series) -> Any:
    return TfidfVectorizer(stop_words="english", sublinear_tf=True).fit_transform(texts)


def _definitions(*, embedded: bool) -> Data:
    nouns, embeddings = load_definitions()
    if embedded:
        return embeddings, nouns.topic
    return tfidf(nouns.text), nouns.topic


def _blobs() -> Data:
    centres = [(0, 0), (4, 0), (1, 4), (6, 5), (-4, 2)]
    sizes = [35_000, 25_000, 20_000, 12_000, 8_000]
    spreads = [1.2, 1, 1, 1.3, 0.7]
    return datasets.make_blobs(sizes, centers=centres, cluster_std=spreads, random_state=0)


SETS = {
    "MNIST, pixels": DataSet("images", lambda: features("mnist=all images=2000"), draws=10),
    "MNIST, autoencoder": DataSet("images", lambda: load_mnist(features="autoencoder"), draws=10),
    "MNIST, 30 to 1": DataSet("images", lambda: features("mnist=all images=3000 ratio=30")),
    "wine": DataSet("table", lambda: features("wine")),
    "WordNet, TF-IDF": DataSet("text", lambda: _definitions(embedded=False)),
    "WordNet, MiniLM": DataSet("text", lambda: _definitions(embedded=True)),
    "moons": DataSet("plane", lambda: features("moons")),
    "moons, large": DataSet("plane", lambda: make_half_moons(4, 25_000), draws=10),
    "rings": DataSet(
        "plane", lambda: datasets.make_circles(1500, noise=0.1, factor=0.5, random_state=0)
    ),
    "digits": DataSet("images", lambda: features("digits")),
    "breast cancer": DataSet("table", lambda: features("breast_cancer")),
    "two moons": DataSet("plane", lambda: datasets.make_moons(2000, noise=0.2, random_state=0)),
    "blobs, large": DataSet("plane", _blobs, draws=10),
}
# For the comparisons with the shares given: all pixels, and the setting of the published tables.
SHARES = {
    "MNIST, all pixels": DataSet("images", load_mnist, draws=50),
    "MNIST, benchmark": SETS["MNIST, autoencoder"]._replace(draws=50),
}
