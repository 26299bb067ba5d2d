"""Fits with heavy-tailed weights and with equal weights, and how soon Ctrl-C stops a long job."""

import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.preprocessing import normalize

from ssl_lib import (
    AutoLearning,
    GradientProjectionLearning,
    Graph,
    LaplaceLearning,
    PoissonLearning,
    SegregationLearning,
)
from ssl_lib._numerics import linear
from ssl_lib._types import Array, Weights
from ssl_lib.datasets import load_definitions, make_half_moons
from ssl_lib.experiments import draw_labels
from ssl_lib.extensions.trust import TrustWarning

from .measure import in_turn

METHODS = [
    PoissonLearning(),
    LaplaceLearning(),
    SegregationLearning(),
    AutoLearning(),
    SegregationLearning(stop="converged"),
    GradientProjectionLearning(stop="converged"),
]
DELAYS = (1, 3, 6)  # seconds into a job
PARENTS = 4  # embeddings in one mixture
NEARBY = 30  # the nearest embeddings, from which the parents are drawn


def network(nodes: int) -> tuple[Weights, Weights, Array]:
    """A Barabási–Albert network with equal weights and with Zipf weights, and random labels."""
    edges = nx.to_scipy_sparse_array(nx.barabasi_albert_graph(nodes, 3, seed=0), dtype=float)
    rng = np.random.default_rng(0)
    counts = sparse.triu(edges, format="csr")
    counts.data *= rng.zipf(2, counts.nnz)
    return edges, counts + counts.T, draw_labels(rng.integers(3, size=nodes), 5)


def _fit(model: Any, graph: Graph, y: Array) -> Any:
    return clone(model).fit(graph, y)


def _to_frame(model: Any, graph: Graph, y: Array) -> Any:
    return _fit(model, graph, y).to_frame()


def counts() -> Iterator[dict[str, Any]]:
    warnings.simplefilter("ignore", TrustWarning)  # the labels are random
    for nodes in (10_000, 50_000):
        *weights, y = network(nodes)
        graphs = [Graph.from_weights(W) for W in weights]
        works = {"fit": _fit, "to_frame": _to_frame}
        for model, (work, call) in product(METHODS, works.items()):
            equal, zipf = in_turn(*(partial(call, model, graph, y) for graph in graphs), rounds=3)
            yield dict(nodes=nodes, method=repr(model), work=work, equal=equal, counts=zipf)


def mixtures(n: int) -> Array:
    """Many embeddings: random convex combinations of the embeddings of similar definitions."""
    _, embeddings = load_definitions()
    real = normalize(embeddings.astype(np.float32))
    nearby = np.argsort(-real @ real.T, axis=1)[:, :NEARBY]
    rng = np.random.default_rng(1)
    parents = nearby[rng.integers(len(real), size=(n, 1)), rng.integers(NEARBY, size=(n, PARENTS))]
    weights = rng.dirichlet(np.ones(PARENTS), n).astype(np.float32)
    mixing = sparse.csr_array((weights.ravel(), parents.ravel(), PARENTS * np.arange(n + 1)))
    return mixing @ real


def _wait_after_ctrl_c(work: Callable[[], Any], delay: float) -> float:
    """The seconds from the signal until the work stops, or NaN if the work finished first."""
    main = threading.get_ident()
    timer = threading.Timer(delay, signal.pthread_kill, [main, signal.SIGINT])
    start = time.perf_counter()
    timer.start()
    try:
        work()
        timer.cancel()
    except KeyboardInterrupt:
        return time.perf_counter() - start - delay
    return np.nan


def interrupts() -> Iterator[dict[str, Any]]:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    X = mixtures(200_000)
    points, moon = make_half_moons(10, 100_000)
    moons = Graph.from_features(points)
    y = draw_labels(moon, 5)
    few = slice(None, None, 300)  # a warm-up, to exclude the compilation time
    AutoLearning().fit(points[few], draw_labels(moon[few], 5)).suggest()
    Graph.from_features(X[few], search="approximate")
    fitted = SegregationLearning(stop=100).fit(moons, y)
    jobs: dict[str, Callable[[], Any]] = {
        "exact search": partial(Graph.from_features, X),
        "approximate search": partial(Graph.from_features, X, search="approximate"),
        "graph of a million points": partial(Graph.from_features, points),
        "segregation": partial(SegregationLearning().fit, moons, y),
        "AutoLearning": partial(AutoLearning().fit, moons, y),
        "confidence and suggest": fitted.suggest,
        "elimination": lambda: linear.Equation(moons.weights, y >= 0, eliminate=True).solve(points),
    }
    for (job, work), delay in product(jobs.items(), DELAYS):
        yield {"job": job, "after": delay, "seconds": _wait_after_ctrl_c(work, delay)}
