"""The vote between the graph and the features: its parts against formulas, and its answers."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.datasets import load_breast_cancer, load_digits, load_wine, make_blobs, make_circles
from sklearn.linear_model import Ridge
from sklearn.preprocessing import scale

from ssl_lib import AutoLearning, Graph
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import accuracy, draw_labels, run_trials
from ssl_lib.extensions import _classifiers, vote
from ssl_lib.extensions._evidence import evidence_of
from ssl_lib.extensions._features import ScaledFeatures

BOTH = {"vote": AutoLearning(), "alone": AutoLearning(use_features=False)}


def held(X, y):
    graph = Graph.from_features(X)
    return vote.hold(graph, evidence_of(graph), y, None)


def planted(same, signal, n=600):
    """A network of three classes, whose edges join equal classes with the chance `same`."""
    rng = np.random.default_rng(0)
    truth = np.arange(n) % 3
    starts = np.repeat(np.arange(n), 5)
    shift = np.where(rng.random(len(starts)) < same, 0, rng.integers(1, 3, len(starts)))
    ends = (starts + 3 * rng.integers(1, n // 3, len(starts)) + shift) % n
    X = rng.normal(size=(n, 30)) + signal * np.eye(30)[truth]
    return Graph.from_edges(np.column_stack([starts, ends]), features=X), truth


@pytest.mark.parametrize("columns", [4, 60], ids=["tall", "wide"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_regression_is_ridge_with_all_classes_counting_alike(columns, form):
    rng = np.random.default_rng(0)
    classes = np.repeat([0, 1, 2], [12, 6, 3])
    X = rng.normal(size=(21, columns)) + 5
    labels = _classifiers.Labels(np.arange(21), classes, np.arange(21) % 3)

    def plain(rows):
        weights = 1 / (3 * np.bincount(classes[rows])[classes[rows]])
        variance = np.trace(np.cov(X[rows].T, aweights=weights, bias=True))
        return Ridge(0.02 * variance).fit(X[rows], np.eye(3)[classes[rows]], weights)

    rule, held_out = _classifiers._regressions(form(X), labels, {"one": 0.02})["one"]
    new = rng.normal(size=(5, columns))
    assert_allclose(rule(new), plain(np.arange(21)).predict(new), atol=1e-8)
    hidden = labels.folds == 1
    assert_allclose(held_out[hidden], plain(~hidden).predict(X[hidden]), atol=1e-8)


def test_k_means_is_lloyds_from_the_labels():
    X, truth = make_blobs(300, centers=[[0, 0], [3, 0], [0, 3]], random_state=0)
    y = np.full(300, -1)
    starts = [np.argmax(X[:, 0] + X[:, 1] < -1), X[:, 0].argmax(), X[:, 1].argmax()]
    y[starts] = 0, 1, 2
    lloyd = KMeans(3, init=X[starts], n_init=1, tol=0).fit(X)
    rule = _classifiers.k_means(X, y, 3, cosine=False)
    assert_allclose(rule.slopes.T, lloyd.cluster_centers_)
    assert_array_equal(rule(X).argmax(axis=1), lloyd.labels_)


def test_smoothed_rows_are_averaged_twice_with_their_neighbours():
    X = np.random.default_rng(0).normal(size=(6, 2))
    ring = Graph.from_edges([(x, (x + 1) % 6) for x in range(6)])
    walk = vote._lazy_walk(ring.layout(np.array([0, -1, -1, 1, -1, -1]), whole=True))
    features = ScaledFeatures.of(X, cosine=False)
    expected = features[:]
    for _ in range(2):
        expected = (expected + np.roll(expected, 1, axis=0) + np.roll(expected, -1, axis=0)) / 3
    assert_allclose(_classifiers._smoothed(features, np.array([4, 0]), walk), expected[[4, 0]])


def test_the_weights_follow_from_the_table_of_voters():
    X, truth = load_digits(return_X_y=True)
    model = AutoLearning().fit(X[:500], draw_labels(truth[:500], 3))
    right, explained, cut, weight = model.voters_.to_numpy().T
    explained = np.maximum(explained, explained.max() / 3)
    plain = np.exp(right) * ((explained + 1e-4) / (cut + 1e-3)) ** 2
    assert_allclose(weight, plain / plain.sum())
    assert model.candidates_.weight.sum() == pytest.approx(1)
    assert model.candidates_.weight[:6].sum() == pytest.approx(weight[0])


def test_a_rare_class_explains_as_much_as_a_common_one_at_its_distance():
    classes = (np.arange(10_000) < 200).astype(int)
    X = np.random.default_rng(0).normal(size=(10_000, 100)) + 3 * np.eye(100)[classes]
    between = np.var([X[classes == c].mean(axis=0) for c in (0, 1)], axis=0).sum()
    as_if_equal = between / X.var(axis=0).sum()
    assert vote._explained(X, classes, 2, False) == pytest.approx(0.0784 * as_if_equal)
    assert vote._explained(X, classes, 2, True) == pytest.approx(as_if_equal, rel=0.1)
    by_luck = (np.arange(10_000) >= 9_995).astype(int)
    assert vote._explained(X, by_luck, 2, True) < 0.001


def test_a_held_out_label_is_not_seen():
    """Random labels, which a wide regression fits perfectly, are predicted by chance."""
    rng = np.random.default_rng(0)
    y = np.append(rng.integers(4, size=200), np.full(100, -1))
    outcome = held(rng.normal(size=(300, 400)), y)
    assert np.mean(outcome.held_out.argmax(axis=1) == outcome.judged.classes) < 0.35
    assert (outcome.voters.right < 70).all()


def test_the_only_label_of_a_class_is_never_held_out():
    X, moon = make_half_moons(3, 50)
    y = draw_labels(moon, 7)
    y[np.flatnonzero(y == 2)[1:]] = -1
    judged = held(X, y).judged
    assert np.bincount(judged.classes).tolist() == [7, 7]
    assert np.bincount(judged.folds).tolist() == [4, 4, 2, 2, 2]


@pytest.mark.slow
@pytest.mark.parametrize("load", [load_wine, load_breast_cancer])
def test_a_table_in_its_own_units_gets_the_labels_of_a_scaled_one(load):
    X, truth = load(return_X_y=True)
    with pytest.warns(UserWarning, match="Scale the columns"):  # for the graph alone
        raw = run_trials(X, truth, BOTH, [1, 5], 8, progress=False).mean()
    scaled = run_trials(scale(X), truth, BOTH, [1, 5], 8, progress=False).mean()
    assert raw.vote > scaled.vote - 0.5
    assert raw.vote > raw.alone + 3


def test_pixels_and_rare_categories_are_not_blown_up():
    assert not ScaledFeatures.of(load_digits().data, cosine=False).swamped
    X = np.column_stack([np.linspace(0, 1000, 100), np.arange(100) == 0, np.ones(100)])
    scaled = ScaledFeatures.of(X, cosine=False)[:]
    assert_allclose(scaled[:, 0].std(), 1)
    assert_allclose(np.ptp(scaled[:, 1:], axis=0), [2, 0])


def test_the_features_win_where_neighbours_say_little():
    rng = np.random.default_rng(0)
    truth = np.arange(1000) % 2
    X = rng.normal(size=(1000, 200)) + 3 * truth[:, None] / np.sqrt(200)
    found = run_trials(X, truth, BOTH, 10, 4, progress=False).mean()
    assert found.vote > 90 > found.alone + 4


@pytest.mark.parametrize(
    "data",
    [make_half_moons(4, 300), make_circles(800, noise=0.06, factor=0.4, random_state=0)],
    ids=["moons", "rings, whose means are equal"],
)
def test_the_graph_wins_where_no_line_parts_the_classes(data):
    found = run_trials(*data, BOTH, [1, 5], 5, progress=False).mean()
    assert found.vote > found.alone - 0.5


@pytest.mark.parametrize(("same", "signal", "least"), [(0.1, 3, 90), (0.9, 0, 95), (0.65, 1.6, 84)])
def test_a_network_is_labelled_by_its_features_or_its_edges_or_both(same, signal, least):
    graph, truth = planted(same, signal)
    assert run_trials(graph, truth, BOTH, 20, 3, progress=False).vote.mean() > least


def test_features_label_a_node_that_has_no_edge():
    X, truth = make_blobs(60, centers=[[0, 0], [8, 0]], random_state=0, shuffle=False)
    graph = Graph.from_edges([(0, 1), (58, 59)], range(60), features=X)
    assert_array_equal(AutoLearning().fit(graph, {0: 0, 59: 1}).transduction_, truth)


@pytest.mark.parametrize("units", [1, np.geomspace(1, 1e4, 200)], ids=["scaled", "own units"])
def test_new_rows_are_labelled_as_well_as_the_training_rows(units):
    rng = np.random.default_rng(0)
    truth = np.arange(1600) % 2
    X = units * (rng.normal(size=(1600, 200)) + 3 * truth[:, None] / np.sqrt(200))
    y = draw_labels(truth[:1000], 20)
    model = pickle.loads(pickle.dumps(AutoLearning().fit(X[:1000], y)))
    new = 100 * model.score(X[1000:], truth[1000:])
    assert new > accuracy(model.transduction_, truth[:1000], y) - 4 > 80
    assert_array_equal(model.predict_proba(X[1000:]).argmax(axis=1), model.predict(X[1000:]))


def test_features_in_the_wrong_place_are_refused():
    X, moon = make_half_moons(2, 20)
    with pytest.raises(ValueError, match="(?s)use_features=.*go to fit"):
        AutoLearning(use_features=X).fit(X, moon)


def test_a_saved_study_notices_other_features(tmp_path):
    graph, truth = planted(0.7, 1, n=60)
    study = {"methods": {"auto": AutoLearning()}, "labels_per_class": 2, "trials": 1}
    study |= {"truth": truth, "path": tmp_path / "study.csv", "progress": False}
    rows = run_trials(graph, **study)
    assert run_trials(Graph.from_weights(graph.weights, features=graph.features), **study).equals(
        rows
    )
    for features in (None, graph.features[::-1]):
        with pytest.raises(ValueError, match=r"other settings \(method auto\)"):
            run_trials(Graph.from_weights(graph.weights, features=features), **study)
