"""Our fits on MNIST, compared with GraphLearning, scikit-learn and the plain formulas."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, product
from typing import Any

import graphlearning
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.neighbors import NearestNeighbors

import ssl_lib
from ssl_lib import Graph, calculus, segregation
from ssl_lib._types import Array, Weights
from ssl_lib.datasets import load_mnist
from ssl_lib.experiments import accuracy, draw_labels, paper_tables, run_trials
from ssl_lib.graphs import knn_graph
from ssl_lib.graphs._searches import exact_search

from .measure import Measured, compared, once
from .poisson_mbo import PATH, poisson_mbo

Row = dict[str, Any]
BARE = "ssl_lib, from a bare matrix"
TOLERANCE = 0.02  # percentage points by which a recomputed accuracy may differ
PEERS = {"Laplace": graphlearning.ssl.laplace, "Poisson": graphlearning.ssl.poisson}
OURS = {"Laplace": ssl_lib.LaplaceLearning, "Poisson": ssl_lib.PoissonLearning}


def _row(work: str, who: str, run: Measured, right: float, residual: float = np.nan) -> Row:
    measured = {"seconds": run.seconds, "megabytes": run.megabytes}
    return {"work": work, "who": who, **measured, "right": right, "residual": residual}


def their_scores(name: str, W: Weights, y: Array) -> Array:
    labelled = np.flatnonzero(y >= 0)
    return PEERS[name](sparse.csr_matrix(W)).fit(labelled, y[labelled])


def _residual(name: str, W: Weights, y: Array, u: Array) -> float:
    """The 2-norm of the residual of u."""
    Lu = calculus.laplacian(W) @ u
    if name == "Laplace":
        return float(np.linalg.norm(Lu[y < 0]))
    phi = calculus.boundary_data(y)
    phi[y >= 0] -= phi[y >= 0].mean(axis=0)
    return float(np.linalg.norm(Lu - phi))


def _keep_winner(v: Array) -> Array:
    is_winner = np.arange(v.shape[1]) == v.argmax(axis=1)[:, None]
    return v * is_winner  # a mask, as in the formula that is being timed


def _sweeps(rule: Callable[[Array], Array], W: Weights, y: Array) -> Iterator[Array]:
    """The plain formula in its fastest form, with no repeated computation."""
    A = sparse.diags_array(1 / calculus.degree(W)) @ W
    labelled = np.flatnonzero(y >= 0)
    u = calculus.boundary_data(y)
    phi = u[labelled]
    while True:
        yield u
        u = rule(A @ u)
        u[labelled] = phi


def _plain(rule: Callable[[Array], Array], W: Weights, y: Array, count: int) -> Array:
    return next(islice(_sweeps(rule, W, y), count, None))


def fits(graph: Graph) -> Iterator[Row]:
    """All 70,000 images with five labels per class. The times exclude building the graph."""
    _, digit = load_mnist()
    W = graph.weights
    y = draw_labels(digit, 5)

    def fit(Method: Any, **parameters: Any) -> list[Callable[[], Any]]:
        """One fit from the Graph, and one from its weight matrix."""
        return [partial(Method(affinity="precomputed", **parameters).fit, X, y) for X in (graph, W)]

    def right(run: Measured) -> float:
        if isinstance(run.result, np.ndarray):
            return accuracy(segregation.decide(W, y, run.result), digit, y)
        return accuracy(run.result.transduction_, digit, y)

    for name, Method, rule in [
        ("100 segregation sweeps", ssl_lib.SegregationLearning, segregation.compete),
        ("100 projection sweeps", ssl_lib.GradientProjectionLearning, _keep_winner),
    ]:
        run, bare, plain = compared(*fit(Method, stop=100), partial(_plain, rule, W, y, 100))
        yield _row(name, "ssl_lib", run, right(run))
        yield _row(name, BARE, bare, right(bare))
        yield _row(name, "plain SciPy", plain, right(plain))

    for name, Linear in OURS.items():
        run, bare, peer = compared(*fit(Linear), partial(their_scores, name, W, y))
        residual = partial(_residual, name, W, y)
        yield _row(name, "ssl_lib", run, right(run), residual(run.result.scores_))
        yield _row(name, BARE, bare, right(bare))
        yield _row(name, "GraphLearning", peer, right(peer), residual(peer.result))

    name = "converged segregation"
    converged = fit(ssl_lib.SegregationLearning, stop="converged")
    run, bare, peer = compared(*converged, partial(their_scores, "Poisson", W, y))
    exact = segregation.solve(W, y, "converged", tol=1e-14).u
    error = abs(run.result.scores_ - exact).max()
    yield _row(name, "ssl_lib", run, right(run), error)
    yield _row(name, BARE, bare, right(bare))
    checkpoints = islice(_sweeps(segregation.compete, W, y), 0, None, 25)
    plain = once(lambda: next(u for u in checkpoints if abs(u - exact).max() <= error))
    yield _row(name, "plain SciPy", plain, right(plain), abs(plain.result - exact).max())
    yield _row(name, "GraphLearning's Poisson", peer, right(peer))

    name = "balanced, shares given"
    shares = np.bincount(digit) / len(digit)
    from_graph, _ = fit(ssl_lib.BalancedSegregationLearning, class_priors=shares)
    (run,) = compared(from_graph)
    yield _row(name, "ssl_lib", run, right(run))
    peer = once(lambda: poisson_mbo(W, y, shares))
    score = accuracy(peer.result, digit, y)
    stored = pd.read_csv(PATH, index_col=[0, 1]).poisson_mbo[5, 0]  # five labels, first trial
    if abs(score - stored) > TOLERANCE:
        raise AssertionError(f"PoissonMBO gives {score}, unlike {PATH}. Compute that file again.")
    yield _row(name, "GraphLearning's PoissonMBO", peer, score)


def searches() -> Iterator[Row]:
    """The ten nearest neighbours of all 70,000 images. `right` is the percentage found."""
    X, _ = load_mnist()
    name = "exact 10-NN graph"
    floats = X.astype(np.float32)
    brute = once(
        lambda: NearestNeighbors(n_neighbors=10, algorithm="brute").fit(floats).kneighbors()[1]
    )

    def found(index: Array) -> float:
        matches = brute.result[:, :, None] == index[:, None, :]
        return 100 * float(matches.any(axis=2).mean())

    yield _row(
        name, "ssl_lib", once(lambda: knn_graph(X)), found(exact_search(X).nearest(X, 11)[1])
    )
    yield _row(name, "scikit-learn, brute force", brute, 100)
    rough = once(lambda: graphlearning.weightmatrix.knnsearch(floats, 11, method="annoy")[0])
    yield _row(name, "GraphLearning, approximate", rough, found(rough.result))


def tables(trials: int = 10) -> Iterator[Row]:
    """The Laplace and Poisson rows of both tables, for the first few trials."""
    X, digit = load_mnist((0, 1, 2))
    W = knn_graph(X)
    rates = paper_tables().index
    name = f"table rows, {trials} trials"
    methods = {method: Method() for method, Method in OURS.items()}
    run = once(lambda: run_trials(W, digit, methods, rates, trials, progress=False))
    yield _row(name, "ssl_lib", run, run.result[list(OURS)].mean().mean())

    def loop() -> float:
        scores = []
        for labels_per_class, trial in product(rates, range(trials)):
            y = draw_labels(digit, labels_per_class, trial)
            for method in PEERS:
                found = their_scores(method, W, y).argmax(axis=1)
                scores.append(accuracy(found, digit, y))
        return float(np.mean(scores))

    peer = once(loop)
    yield _row(name, "loop over GraphLearning", peer, peer.result)
