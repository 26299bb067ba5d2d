"""Repeated rows, empty rows, hubs and ties."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.metrics import pairwise_distances
from sklearn.preprocessing import normalize
from support import ESTIMATORS

from ssl_lib import AutoLearning, Graph, LaplaceLearning, PoissonLearning, SegregationLearning
from ssl_lib.experiments import accuracy, draw_labels
from ssl_lib.graphs import knn_graph

every_method = pytest.mark.parametrize("Method", ESTIMATORS)
rng = np.random.default_rng(0)
POINTS, BLOB = make_blobs(120, centers=[[0, 0], [4, 0], [0, 4]], cluster_std=0.8, random_state=1)
TOPIC = np.arange(300) % 3
WORDS = rng.dirichlet(np.full(2000, 0.3), 3)
TEXTS = normalize([rng.multinomial(60, WORDS[topic]) for topic in TOPIC])
ANSWERS = rng.random((300, 9)) < np.where(np.arange(9) // 3 == TOPIC[:, None], 0.9, 0.1)


@every_method
@pytest.mark.parametrize("times", [12, rng.choice([1, 2, 40], 120)], ids=["alike", "unlike"])
def test_repeated_rows_get_one_answer_and_a_good_one(Method, times):
    rows = np.repeat(np.arange(120), times)
    y = draw_labels(BLOB[rows], 5)
    model = Method().fit(POINTS[rows], y)
    assert accuracy(model.transduction_, BLOB[rows], y) > 90
    assert pd.Series(model.transduction_).groupby(rows).nunique().max() == 1


def test_copies_leave_the_harmonic_scores_as_they_were():
    y, alone = np.full(120 * 12, -1), draw_labels(BLOB, 2)
    y[7::12] = alone
    expected = LaplaceLearning().fit(POINTS, alone)
    X = POINTS.repeat(12, axis=0)
    for model, new in [
        (LaplaceLearning().fit(X, y), POINTS + 0.1),
        (
            LaplaceLearning(metric="precomputed").fit(pairwise_distances(X), y),
            cdist(POINTS + 0.1, X),
        ),
    ]:
        assert_allclose(model.scores_, expected.scores_.repeat(12, axis=0), atol=1e-6)
        assert np.mean(model.predict(new) == expected.predict(POINTS + 0.1)) > 0.98
    found = SegregationLearning(affinity="precomputed").fit(knn_graph(X), y).transduction_
    assert accuracy(found, BLOB.repeat(12), y) > 90


def test_copies_with_rival_labels_keep_them_and_pass_on_the_majority():
    X, y = [[0]] * 5 + [[1], [9]], ["b", None, "a", "b", None, None, "c"]
    for order in (slice(None), slice(None, None, -1)):
        with pytest.warns(
            UserWarning, match="3 rows are equal to other rows with different labels"
        ):
            found = SegregationLearning(n_neighbors=1).fit(X[order], y[order]).transduction_
        assert "".join(found[order]) == "bbabbbc"


@every_method
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_order_of_tied_rows_changes_no_bit(Method, metric):
    X, y = np.column_stack([ANSWERS, np.ones(300)]), draw_labels(TOPIC, 5)
    order = np.random.default_rng(1).permutation(300)
    model, shuffled = Method(metric=metric).fit(X, y), Method(metric=metric).fit(X[order], y[order])
    rounding = 1e-7 if Method is AutoLearning else 0  # its calibration magnifies rounding
    assert_allclose(shuffled.scores_, model.scores_[order], rtol=0, atol=rounding)
    assert_array_equal(
        shuffled.predict(X[:40] * [*[1] * 9, 2]), model.predict(X[:40] * [*[1] * 9, 2])
    )
    assert accuracy(model.transduction_, TOPIC, y) > 75


@pytest.mark.parametrize(("form", "width"), [(np.asarray, 301), (sparse.csr_array, 20_000)])
def test_a_tie_too_large_to_keep_does_not_follow_the_order_either(form, width):
    X, order = np.eye(300, width), np.random.default_rng(1).permutation(300)
    assert not (knn_graph(form(X[order])) != knn_graph(form(X))[order][:, order]).nnz


def test_tied_distances_give_the_graph_of_their_features():
    W = Graph.from_features(cdist(ANSWERS, ANSWERS), metric="precomputed").weights
    assert abs(W - knn_graph(ANSWERS)).max() < 1e-12


@every_method
@pytest.mark.parametrize("length", [0, 0.01], ids=["empty", "nearly empty"])
def test_hubs_are_named_and_spoil_nothing(Method, length):
    y = np.r_[draw_labels(TOPIC, 5), [-1] * 12]
    X = sparse.csr_array(np.vstack([TEXTS, length * np.eye(12, 2000)]))
    with pytest.warns(UserWarning, match='12 rows are hubs.*: 300, 301, .*311.*metric="cosine"'):
        model = Method().fit(X, y)
    expected = Method().fit(TEXTS, y[:300]).transduction_
    assert np.mean(model.transduction_[:300] == expected) > 0.97
    assert_array_equal(model.predict(X[250:]), model.transduction_[250:])


@pytest.mark.parametrize("count", [40, 120])
def test_a_crowd_of_one_word_documents_is_noticed_too(count):
    X, y = np.vstack([20 * TEXTS, np.eye(count, 2000)]), np.r_[draw_labels(TOPIC, 3), [-1] * count]
    with pytest.warns(UserWarning, match="rows are hubs"):
        assert accuracy(SegregationLearning().fit(X, y).transduction_[:300], TOPIC, y[:300]) > 95


def test_rows_of_one_direction_are_equal_under_the_cosine():
    X = (POINTS + 9).repeat(12, axis=0)
    stretched = Graph.from_features(X * np.linspace(1, 9, len(X))[:, None], metric="cosine")
    assert abs(stretched.weights - Graph.from_features(X, metric="cosine").weights).max() < 1e-6


def test_the_remedy_for_empty_rows_works_and_a_table_has_them_named():
    X = pd.DataFrame(np.vstack([TEXTS, np.zeros((2, 2000))]), [*range(300), "blank", "void"])
    y = np.r_[draw_labels(TOPIC, 3), -1, -1]
    for affinity in ("knn", "gaussian"):
        with pytest.warns(UserWarning, match="'blank', 'void'"):
            PoissonLearning(affinity=affinity).fit(X, y)
    with pytest.warns(UserWarning, match="2 nodes have no label.*'blank', 'void'"):
        found = PoissonLearning(metric="cosine").fit(X, y).transduction_
    assert accuracy(found[:300], TOPIC, y[:300]) > 95


@every_method
@pytest.mark.parametrize("form", [np.array, pd.DataFrame, sparse.csr_array])
def test_editing_x_after_fit_changes_nothing(Method, form):
    X = form(POINTS)
    model = Method().fit(X, draw_labels(BLOB, 3))
    before = model.predict_proba(POINTS + 0.1)
    X *= -1
    assert_array_equal(model.predict_proba(POINTS + 0.1), before)
