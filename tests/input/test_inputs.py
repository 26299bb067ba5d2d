"""Data as people have it, and awkward graphs, for every method."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import kneighbors_graph
from support import ESTIMATORS

import ssl_lib
from ssl_lib.book import toys
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import draw_labels
from ssl_lib.graphs import knn_graph

pytestmark = pytest.mark.parametrize("Method", ESTIMATORS)

points, TRUTH = make_half_moons(3, 30, noise=0.1)
X = np.round((points - points.min()) / np.ptp(points) * 255)  # fits uint8 and float32 exactly
Y, W = draw_labels(TRUTH, 3), knn_graph(X)
FORMATS = ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"]


def fit(Method, weights, y=Y, **parameters):
    return Method(affinity="precomputed", **parameters).fit(weights, y)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_any_container_gives_the_same_labels(Method):
    expected = Method().fit(X, Y).transduction_
    features = [X.tolist(), pd.DataFrame(X), X.astype(np.uint8), X.astype(np.float32), read_only(X)]
    features += [np.asfortranarray(X), X.astype(int), sparse.coo_array(X), sparse.csc_matrix(X)]
    for data in features:
        assert_array_equal(Method().fit(data, read_only(Y)).transduction_, expected)
    weights = [W.asformat(f) for f in FORMATS] + [sparse.csr_matrix(W), read_only(W.toarray())]
    for data in [*weights, W.toarray().tolist(), pd.DataFrame(W.toarray()), W.astype(np.float32)]:
        assert_array_equal(fit(Method, data).transduction_, expected)


def test_any_labels_give_the_same_result(Method):
    expected = fit(Method, W).transduction_
    for names in ([-7, 0, 2**60 + 1], [1.0, 2.0, 30.0], ["ant", "bee", "cat"]):
        for blank in (-1, None, np.nan):
            y = [blank if c < 0 else names[c] for c in Y]
            for container in (y, np.array(y, dtype=object), pd.Series(y, dtype=object)):
                model = fit(Method, W, container)
                assert model.classes_.tolist() == names
                assert model.transduction_.tolist() == [names[c] for c in expected]
    words = np.array(["a", "b", "c", None])[Y]
    for y in (
        pd.Categorical(words),
        pd.Series(words, dtype="string"),
        np.array(["a", "b", "c", -1])[Y],
    ):
        assert_array_equal(fit(Method, W, y).transduction_, np.array(["a", "b", "c"])[expected])
    for y in (pd.Series(Y, dtype="Int64").mask(Y < 0), np.ma.masked_array(TRUTH, Y < 0), Y * 1.0):
        assert_array_equal(fit(Method, W, y).transduction_, expected)


def test_inputs_are_not_modified(Method):
    data = sparse.csr_array(([1.0, 0, 2, 1, 3, 3], [1, 2, 0, 0, 2, 1], [0, 3, 5, 6]), shape=(3, 3))
    before, y = [a.copy() for a in (data.data, data.indices)], np.array([0, np.nan, 1])
    fit(Method, data, y).predict(data)
    assert_array_equal([data.data, data.indices], before)
    assert_array_equal(y, [0, np.nan, 1])


def test_nodes_that_no_label_can_reach_stay_unlabelled(Method):
    larger = sparse.block_diag([[[0]], W, 50 * toys.path(5)[1]])
    with pytest.warns(UserWarning, match="6 nodes have no label") as caught:
        model = fit(Method, larger, np.r_[-1, Y, [-1] * 5])
    alone, lost = fit(Method, W), [0, -5, -4, -3, -2, -1]
    assert len(caught) == 1
    assert_array_equal(model.transduction_, np.r_[-1, alone.transduction_, [-1] * 5])
    assert model.undecided_[lost].all()
    assert_allclose(model.scores_[1:-5], alone.scores_, atol=1e-4)
    assert_array_equal(model.scores_[lost], 0)
    assert_allclose(model.predict_proba(larger)[lost], 1 / 3)


def test_a_far_cluster_stays_unlabelled_among_strings(Method):
    y = ["abc"[c] if c >= 0 else None for c in Y] + [None] * 20
    graph = ssl_lib.Graph.from_features(np.vstack([X, X[:20] + 1e5]))
    with pytest.warns(UserWarning, match="20 nodes"):
        model = Method(affinity="precomputed").fit(graph.weights, y)
    assert model.transduction_[-20:].tolist() == [-1] * 20


def test_components_that_each_have_labels(Method):
    line = toys.path(6)[1]
    y = [0, -1, -1, -1, -1, 1] + [-1, -1, 2, -1, -1, -1] + [2, -1, -1, -1, -1, 1] + [1]
    model = fit(Method, sparse.block_diag([line, line, line, [[0]]]), y)
    assert model.transduction_.tolist() == [0, 0, 0, 1, 1, 1] + [2] * 9 + [1] * 4
    assert not model.undecided_.any()


def test_a_long_path(Method):
    labels = fit(Method, *toys.path(5000)[1:]).transduction_
    assert set(labels) == {0, 1}
    if Method in (ssl_lib.LaplaceLearning, ssl_lib.PoissonLearning, ssl_lib.SegregationLearning):
        assert_array_equal(labels, np.arange(5000) // 2500)


@pytest.mark.parametrize("width", [2, 30])
def test_a_far_query_has_finite_probabilities(Method, width):
    model = Method().fit(np.tile(X, width // 2), Y)
    with pytest.warns(UserWarning, match="far outside"):
        P = model.predict_proba(np.outer([1e9, -1e100, 1e120], np.ones(width)))
    assert_allclose(P.sum(axis=1), 1)
    with pytest.raises(ValueError, match="too extreme"):
        model.predict(np.full((1, width), 1e300))


def test_thirty_copies_of_a_point(Method):
    copies = np.vstack([X, np.tile(X[Y == 1][0], (30, 1))])
    model = Method().fit(copies, np.r_[Y, [-1] * 30])
    assert np.isfinite(model.scores_).all()
    assert_array_equal(model.transduction_[-30:], 1)


def test_tiny_problems(Method):
    assert Method().fit([[0], [1], [9]], [5, -1, 7]).transduction_.tolist() == [5, 5, 7]
    with pytest.warns(UserWarning, match="only one class"):
        assert Method().fit([[0]], ["a"]).predict([[3]]).tolist() == ["a"]
        assert_array_equal(Method().fit(X, np.where(Y == 1, 4, -1)).transduction_, 4)
    shuffled = np.random.default_rng(0).permutation(TRUTH)
    assert_array_equal(Method().fit(X, shuffled).transduction_, shuffled)


def test_units_do_not_matter(Method):
    expected = Method().fit(X, Y).transduction_
    for data in (X * 1e-12, X * 1e12, X + 1e8):
        assert_array_equal(Method().fit(data, Y).transduction_, expected)
    for scale in (1e-12, 1e12):
        assert_array_equal(fit(Method, W * scale).transduction_, expected)


def test_a_directed_matrix_is_symmetrised(Method):
    directed = kneighbors_graph(X, 8)
    with pytest.warns(UserWarning, match="not symmetric"):
        model = fit(Method, directed)
    assert_array_equal(model.scores_, fit(Method, (directed + directed.T) / 2).scores_)


def test_self_loops_are_ignored(Method):
    assert_array_equal(
        fit(Method, W + 9 * sparse.eye_array(len(Y))).scores_, fit(Method, W).scores_
    )


def test_bad_input_names_its_cause_and_a_remedy(Method):
    def spoil(array, value):
        array = array.copy()
        array[0, 1] = value
        return array

    dense = W.toarray()
    for weights, y, message in [
        (spoil(dense, -1), Y, "Negative.*Clip"),
        (spoil(dense, np.nan), Y, "NaN.*Use 0"),
        (sparse.csr_array(spoil(dense, np.inf)), Y, "infinity.*Use 0"),
        (dense[:, :-1], Y, "square.*If its rows"),
        (W, Y * 0 - 1, "no labels.*Label"),
        (W, Y[1:], "90 rows but y has 89.*Give"),
        (W, Y + 0.5, "fractions.*Bin"),
        (W, ["a", *Y[1:]], "mixes.*Use"),
        (W, np.array(["a", np.nan] * 45), "'nan'.*Pass"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit(Method, weights, y)
    with pytest.raises(ValueError, match="NaN.*Drop"):
        Method().fit(spoil(X, np.nan), Y)
    for name in Method().get_params():
        for value in (0 if name == "n_jobs" else -1, "wrong", np.nan):
            with pytest.raises(ValueError, match=f"{name}=.*Pass"):
                Method(**{name: value}).fit(X, Y)


def test_the_iteration_limit_warns_with_the_residual(Method, monkeypatch):
    monkeypatch.setattr("ssl_lib._numerics.linear.SMALL_NODES", 0)  # so that AutoLearning iterates
    for extra in [{}, {"stop": "converged"}][: 1 + ("stop" in Method().get_params())]:
        with pytest.warns(ConvergenceWarning, match=r"max_iter=2 with a residual of \d"):
            assert fit(Method, W, max_iter=2, **extra).n_iter_ == 2
