"""Moving the input by one unit in the last place changes no edge and no label."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.metrics.pairwise import cosine_distances
from sklearn.preprocessing import normalize
from support import moved

from ssl_lib import (
    AutoLearning,
    BalancedSegregationLearning,
    GradientProjectionLearning,
    Graph,
    LaplaceLearning,
    PoissonLearning,
    SegregationLearning,
)
from ssl_lib._numerics import multigrid
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import draw_labels
from ssl_lib.extensions import balanced
from ssl_lib.graphs import epsilon_graph, knn_graph

pytestmark = pytest.mark.filterwarnings("error")
both_types = pytest.mark.parametrize("kind", [np.float64, np.float32])


def labels(n, *nodes):
    y = np.full(n, -1)
    y[list(nodes)] = range(len(nodes))
    return y


def network(G):
    return 0.3 * nx.to_scipy_sparse_array(G, dtype=float)


def assert_same_weights(W, other, rtol=1e-9):
    assert_array_equal(W.indptr, other.indptr)
    assert_array_equal(W.indices, other.indices)
    assert_allclose(W.data, other.data, rtol)


rng = np.random.default_rng(0)
POINTS, MOON = make_half_moons(3, 60)
FEW = draw_labels(MOON, 2)
COPIED = np.arange(180).repeat(rng.choice([1, 2, 14], 180))
GRID = np.indices((11, 11)).reshape(2, -1).T.astype(float)
CORNERS = labels(121, 0, 10, 110, 120)
TOPIC = np.arange(300) % 3
# Three words each, so that most texts are equally far from nearly all the others.
WORDS = np.array([150 * topic + rng.choice(150, 3, replace=False) for topic in TOPIC])
ENTRIES = rng.uniform(1, 2, 900), WORDS.ravel().astype(np.int32), np.arange(0, 901, 3)
TEXTS = normalize(sparse.csr_array(ENTRIES, shape=(300, 20_000)))
TEXTS.sort_indices()
TOPICS = draw_labels(TOPIC, 3)
APART = cdist(POINTS, POINTS)
DISTANCES = {"metric": "precomputed"}
WEIGHTS = {"affinity": "precomputed"}
CASES = {
    "points": (POINTS, FEW, {}),
    "copies": (POINTS[COPIED], draw_labels(MOON[COPIED], 3), {}),
    "copies, cosine": (POINTS[COPIED] + 3, draw_labels(MOON[COPIED], 3), {"metric": "cosine"}),
    "whole lattice": (GRID, CORNERS, {}),
    "lattice": (0.1 * GRID + 3, CORNERS, {}),
    "lattice, epsilon": (0.1 * GRID, CORNERS, {"affinity": "epsilon", "radius": 0.1}),
    "lattice, gaussian": (0.1 * GRID, labels(121, 0, 120), {"affinity": "gaussian", "sigma": 0.2}),
    "sparse texts": (TEXTS, TOPICS, {"metric": "cosine"}),
    "dense texts": (TEXTS[:, :450].toarray(), TOPICS, {}),
    "distances": (APART, FEW, DISTANCES),
    "sparse distances": (sparse.csr_array(APART * (APART < 0.7)), FEW, DISTANCES),
    "distances of a lattice": (cdist(GRID, GRID), CORNERS, DISTANCES),
    "distances of texts": (cosine_distances(TEXTS), TOPICS, DISTANCES),
    "weights": (knn_graph(POINTS), FEW, WEIGHTS),
    "dense weights": (np.exp(-APART), FEW, WEIGHTS),
    "weights of a lattice": (network(nx.grid_2d_graph(11, 11)), CORNERS, WEIGHTS),
    "weights of a tree": (network(nx.balanced_tree(3, 3)), labels(40, 1, 2), WEIGHTS),
}
METHODS = [
    LaplaceLearning(),
    PoissonLearning(stop=20),
    SegregationLearning(),
    SegregationLearning(stop="converged"),
    GradientProjectionLearning(),
]
# These solve Poisson's equation, from a node of the largest degree.
GROUNDED = [PoissonLearning(), AutoLearning(), BalancedSegregationLearning()]


@pytest.mark.parametrize("name", CASES)
def test_the_last_bit_changes_no_edge_and_no_label(name):
    X, y, options = CASES[name]
    build = LaplaceLearning(**options).build_graph
    graph = build(X)
    other = build(moved(X))
    assert_same_weights(graph.weights, other.weights)
    single = X.astype(np.float32)
    assert_same_weights(build(single).weights, build(moved(single)).weights, 1e-2)
    for method in METHODS + GROUNDED:
        model = clone(method).fit(graph, y)
        again = clone(method).fit(other, y)
        assert_array_equal(again.transduction_, model.transduction_, repr(method))


@both_types
@pytest.mark.parametrize("name", CASES)
def test_a_training_row_is_recognised_to_rounding(name, kind):
    X, y, options = CASES[name]
    X = X.astype(kind)
    model = LaplaceLearning(**options).fit(X, y)
    assert_array_equal(model.predict(moved(X)), model.transduction_)
    assert_allclose(model.predict_proba(moved(X)[1:]), model.predict_proba(X[1:]), 1e-12)


@pytest.mark.parametrize("name", ["points", "weights", "dense weights", "sparse distances"])
def test_a_row_that_differs_by_more_than_rounding_is_new(name):
    X, y, options = CASES[name]
    model = LaplaceLearning(**options).fit(X, y)
    given = np.flatnonzero(y >= 0)
    assert (model.predict_proba(X[given]).max(axis=1) == 1).all()
    assert (model.predict_proba(X[given] * (1 + 1e-8)).max(axis=1) < 1).all()


def test_the_length_of_a_row_does_not_matter_to_the_cosine():
    model = AutoLearning(metric="cosine").fit(TEXTS, TOPICS)
    lengths = sparse.diags_array(np.linspace(0.1, 70, 300))
    for X in (3 * TEXTS, lengths @ TEXTS, TEXTS[:, :450].toarray()):
        again = clone(model).fit(X, TOPICS)
        assert_same_weights(again.graph_.weights, model.graph_.weights)
        assert_array_equal(again.transduction_, model.transduction_)


@pytest.mark.parametrize("width", [601, 20_000])
def test_the_kept_members_of_a_large_tie_are_tied(width):
    X = 0.3 * sparse.eye_array(600, width, format="csr")
    X = sparse.diags_array(np.where(np.arange(600) % 3, 1.0, 2.0)) @ X  # each third row is further
    W = Graph.from_features(X.toarray() if width == 601 else X).weights
    chosen = W[::3].tocoo().col  # by the further rows, which nobody chooses
    assert (chosen % 3).all()
    assert len(set(chosen)) > 100


@pytest.mark.parametrize("method", METHODS + GROUNDED[:1], ids=repr)
@pytest.mark.parametrize("faint", [1, 1e-6], ids=["alike", "wide"])
def test_the_middle_of_a_symmetric_path_takes_the_first_class(method, faint):
    half = np.random.default_rng(0).uniform(0.5, 1, 10) * np.r_[faint, np.ones(9)]
    W = sparse.diags_array([np.r_[half, half[::-1]]] * 2, offsets=[1, -1], format="csr")
    for seed in range(8):
        model = clone(method).fit(Graph.from_weights(moved(W, seed)), labels(21, 0, 20))
        assert model.transduction_.tolist() == [0] * 11 + [1] * 10


def test_a_branch_between_two_classes_takes_the_first():
    for seed in range(8):
        edges = [(0, 2, 0.3), (1, 2, 0.3), (2, 3, 0.7), (3, 4, 0.9), (4, 5, 1.1)]
        W = moved(Graph.from_edges(edges).weights, seed)
        for method in (LaplaceLearning(), PoissonLearning()):
            model = method.fit(Graph.from_weights(W), labels(6, 0, 1))
            assert model.transduction_.tolist() == [0, 1, 0, 0, 0, 0]


def test_a_tied_vote_goes_to_the_first_class():
    kind = np.float64
    model = LaplaceLearning(n_neighbors=4).fit(np.array([[1], [2], [4], [5]], kind), [0, 0, 1, 1])
    assert not model.predict(moved(np.full((8, 1), 3, kind))).any()
    model = LaplaceLearning(**WEIGHTS).fit(np.array([[0, 1], [1, 0]], kind), [0, 1])
    assert not model.predict(moved(np.full((8, 2), 3, kind))).any()


def test_the_solvers_take_the_first_of_equals():
    W = network(nx.grid_2d_graph(15, 15))
    assert_array_equal(multigrid.groups(moved(W)), multigrid.groups(W))
    assert balanced._class_sizes(moved(np.full((20, 3), 0.3)), np.ones(3))[0] == 20


def test_many_small_steps_do_not_add_up_to_a_copy():
    X = 0.7 + np.spacing(0.7) * 3 * np.arange(200.0)[:, None]
    assert np.diff(knn_graph(X, 2).indptr).max() < 10


def test_a_pair_at_the_radius_is_joined_in_single_precision():
    assert epsilon_graph((0.1 * GRID).astype(np.float32), 0.1).nnz == 4 * 10 * 11


def test_an_edge_may_be_listed_twice_with_weights_that_agree_to_rounding():
    graph = Graph.from_edges([(0, 1, 0.3), (1, 0, 0.1 + 0.2), (1, 2, 1)])
    assert_allclose(graph.degrees, [0.3, 1.3, 1])
    with pytest.raises(ValueError, match="different weights"):
        Graph.from_edges([(0, 1, 0.3), (1, 0, 0.301)])


def test_a_graph_that_is_built_again_stands_for_its_nodes():
    model = LaplaceLearning().fit(POINTS, FEW)
    assert_array_equal(model.predict(Graph.from_features(moved(POINTS))), model.transduction_)
    assert model.graph_ != Graph.from_weights(1.001 * model.graph_.weights)


@pytest.mark.parametrize("name", ["points", "copies", "sparse texts", "distances"])
def test_the_order_of_rows_with_all_their_digits_changes_no_bit(name):
    X, y, options = CASES[name]
    order = np.random.default_rng(1).permutation(len(y))
    shuffled = X[order][:, order] if options == DISTANCES else X[order]
    model = AutoLearning(use_features=False, **options).fit(X, y)
    assert_array_equal(clone(model).fit(shuffled, y[order]).scores_, model.scores_[order])


@pytest.mark.parametrize("name", ["points", "copies", "lattice", "sparse texts", "dense texts"])
def test_the_order_of_rows_changes_the_vote_of_the_features_only_by_rounding(name):
    X, y, options = CASES[name]
    order = np.random.default_rng(1).permutation(len(y))
    model = AutoLearning(**options).fit(X, y)
    shuffled = clone(model).fit(X[order], y[order])
    assert_allclose(shuffled.scores_, model.scores_[order], atol=1e-9)
    assert_array_equal(shuffled.transduction_, model.transduction_[order])


def test_edges_in_single_precision_are_recognised_to_their_rounding():
    W = sparse.triu(knn_graph(POINTS)).astype(np.float32)
    graph = Graph.from_edges(pd.DataFrame({"source": W.row, "target": W.col, "weight": W.data}))
    model = LaplaceLearning().fit(graph, FEW)
    rows = moved(sparse.csr_array(W + W.T))[1:]
    assert_allclose(model.predict_proba(rows), model.label_distributions_[1:], 1e-12)
