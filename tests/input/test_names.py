"""Networks, tables of pairs and labels, matched by name."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits
from sklearn.metrics import f1_score, pairwise_distances
from sklearn.metrics.pairwise import cosine_similarity, rbf_kernel
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import kneighbors_graph
from support import ESTIMATORS

from ssl_lib import Graph, PoissonLearning
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import accuracy, draw_labels, run_trials
from ssl_lib.graphs import gaussian_graph, knn_graph
from ssl_lib.model_selection import LabelledKFold, labelled_scorer

X, TRUTH = make_half_moons(2, 50, noise=0.08)
Y, ORDER = draw_labels(TRUTH, 6), np.random.default_rng(0).permutation(100)
NAMES = pd.Index([f"n{at}" for at in range(100)])
EXPECTED = PoissonLearning().fit(X, Y).transduction_


@pytest.mark.parametrize("Method", ESTIMATORS)
def test_a_network_is_read_and_answered_by_name(Method):
    network = nx.Graph()
    network.add_nodes_from([3, 0, 2, 1])  # so that names and positions differ
    network.add_weighted_edges_from([(0, 1, 9), (1, 2, 1), (2, 3, 9)])
    for y in ({0: "a", 3: "b"}, pd.Series(["a", None, None, "b"])):
        model = Method().fit(network, y)
        assert model.to_frame().label.to_dict() == {0: "a", 1: "a", 2: "b", 3: "b"}
    with pytest.warns(UserWarning, match="stored in another order"):
        model = Method().fit(network, ["b", "a", None, None])
    assert model.predict(network).tolist() == ["b", "a", "b", "a"]
    assert model.score(network, {1: "a", 2: "a"}) == 0.5


def test_other_kinds_of_network():
    assert_allclose(Graph.from_weights(nx.MultiGraph([(0, 1), (0, 1), (1, 2)])).degrees, [2, 3, 1])
    assert Graph.from_weights(nx.grid_2d_graph(1, 2)).names.tolist() == [(0, 0), (0, 1)]
    with pytest.warns(UserWarning, match="not symmetric"):
        Graph.from_weights(nx.DiGraph([(0, 1)]))
    with pytest.raises(ValueError, match="heavy"):
        Graph.from_weights(nx.Graph([(0, 1, {"weight": "heavy"})]))
    truth = {node: node // 3 for node in range(5, -1, -1)}
    rows = run_trials(nx.barbell_graph(3, 0), truth, {"p": PoissonLearning()}, 1, 1, progress=False)
    assert rows.p[0] == 100


@pytest.mark.parametrize("kind", ["affinity", "metric"])
@pytest.mark.parametrize("index", [NAMES, pd.RangeIndex(100)], ids=["text", "numbers"])
def test_a_table_of_pairs_is_read_by_name(kind, index):
    pairs = knn_graph(X).toarray() if kind == "affinity" else pairwise_distances(X)
    table = pd.DataFrame(pairs, index, index).iloc[:, ORDER]
    for form in (table, table.rename(columns=str)):  # the second as a CSV file gives it
        model = PoissonLearning(**{kind: "precomputed"}).fit(form, Y)
        assert model.to_frame().label.equals(pd.Series(EXPECTED, index))
        assert_array_equal(model.predict(form.iloc[:30, ::-1]), EXPECTED[:30])
    with pytest.raises(ValueError, match="names 'other', which is not a known node"):
        Graph.from_weights(pd.DataFrame(pairs, NAMES, ["other", *NAMES[1:]]))


@pytest.mark.parametrize("points", [X, load_digits().data[:300]], ids=["plane", "digits"])
@pytest.mark.filterwarnings("ignore:.*not symmetric")
def test_distances_are_told_from_similarities(points):
    D, near = pairwise_distances(points), kneighbors_graph(points, 10, mode="distance")
    for distances in (
        D,
        np.triu(D),
        D.round(1),
        D**2,
        pairwise_distances(points, metric="cosine"),
        near,
        near.maximum(near.T),
    ):
        with pytest.warns(UserWarning, match='metric="precomputed"'):
            Graph.from_weights(distances)
    noise = np.random.default_rng(0).uniform(0.5, 1, D.shape)
    kernel = rbf_kernel(points, gamma=0.1 / D.var())
    for weights in (kernel, cosine_similarity(abs(points)), D.max() - D, noise + noise.T):
        Graph.from_weights(weights - np.diag(weights.diagonal()))  # a warning would be an error
    Graph.from_weights(gaussian_graph(points, D.mean()))


def test_a_series_is_aligned_or_refused():
    def found(index, y):
        return PoissonLearning().fit(pd.DataFrame(X, index), y).transduction_

    named = pd.Series(Y, NAMES)
    for y in (named.iloc[ORDER], named[named >= 0], named[named >= 0].to_dict(), pd.Series(Y)):
        assert_array_equal(found(NAMES, y), EXPECTED)
    for index, y in ((ORDER, pd.Series(Y)), (None, pd.Series(Y).iloc[ORDER])):
        with pytest.raises(ValueError, match="index.*by name or by position"):
            found(index, y)
    with pytest.raises(ValueError, match="different orders"):
        accuracy(pd.Series(EXPECTED, NAMES), named.iloc[ORDER], Y)
    with pytest.raises(ValueError, match="twice"):
        found(ORDER // 2, pd.Series(Y, ORDER[::-1] // 2))
    with pytest.raises(ValueError, match="y names 'other'.*by position"):
        found(NAMES, pd.Series(Y, ["other", *NAMES[1:]]))
    model = PoissonLearning().fit(table := pd.DataFrame(X, NAMES), named)
    assert model.score(table, pd.Series(EXPECTED, NAMES).iloc[ORDER]) == 1


@pytest.mark.parametrize(
    "make",
    [
        pl.Series,
        pa.array,
        lambda y: pa.chunked_array([y]),
        lambda y: pd.Series(y, dtype="int64[pyarrow]"),
        lambda y: pd.array(y, "Int64"),
    ],
)
def test_large_integers_stay_exact(make):
    classes = [2**60, 2**60 + 1]
    model = PoissonLearning().fit(X, make([None if c < 0 else classes[c] for c in Y]))
    assert model.transduction_.tolist() == [classes[c] for c in EXPECTED]


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (2 * TRUTH - 1, r"only one class.*-1 and \+1"),
        (Y.astype(np.uint8), "255.*Unsigned"),
        (Y.astype(np.uint8).astype(float), "255.*Unsigned"),
        (Y.astype(np.uint64), "Unsigned"),
        ([-1, 0, 1] + [None] * 97, "few rows of -1, and many missing"),
        ([-1, 1] * 2 + [0] * 96, "mostly 0|the label 0"),
        (np.array(["a", "b", "None"])[Y], "the label 'None'"),
    ],
)
def test_a_mistaken_mark_is_named(y, message):
    with pytest.warns(UserWarning, match=message):
        PoissonLearning().fit(X, y)


MARKED = {
    "-1": Y,
    "NaN": np.where(Y < 0, np.nan, Y),
    "None among numbers": [None if c < 0 else c for c in Y],
    "blank among numbers": ["" if c < 0 else c for c in Y],
    "NA": pd.Series(Y, dtype="Int64").mask(Y < 0),
    "masked": np.ma.masked_array(TRUTH, Y < 0),
    "blank": np.array(["a", "b", ""])[Y],
    "spaces": pd.Series(np.array(["a", "b", " \t"])[Y]),
    "None among text": np.array(["a", "b", None])[Y],
    "-1 among text": np.array(["a", "b", -1], object)[Y],
    "category": pd.Series(np.array(["a", "b", None])[Y], dtype="category"),
    "polars": pl.Series(np.array(["a", "b", None])[Y].tolist()),
}


@pytest.mark.parametrize("mark", MARKED)
def test_every_mark_works_in_a_fit_and_a_search(mark):
    y, cv = MARKED[mark], LabelledKFold(3)
    model = PoissonLearning().fit(X, y)
    assert_array_equal(model.transduction_, model.classes_[EXPECTED])
    assert accuracy(EXPECTED, TRUTH, y) == accuracy(EXPECTED, TRUTH, Y)
    expected = [
        np.mean(PoissonLearning().fit(X[a], Y[a]).predict(X[b]) == Y[b]) for a, b in cv.split(X, Y)
    ]
    for scoring in (None, labelled_scorer()):
        assert_allclose(cross_val_score(model, X, y, cv=cv, scoring=scoring), expected)
    scoring = labelled_scorer(f1_score, average="macro")
    assert (
        GridSearchCV(model, {"n_neighbors": [8, 10]}, cv=cv, scoring=scoring).fit(X, y).best_score_
        > 0.8
    )


def test_the_folds_test_each_label_once_and_never_lose_a_class():
    y = np.array([0, 0, 0, 1, 1, 2, -1, -1])
    folds = list(LabelledKFold(2).split(y[:, None], y))
    assert sorted(np.concatenate([test for _, test in folds])) == [0, 1, 2, 3, 4]
    assert all(set(y[train]) == {-1, 0, 1, 2} for train, _ in folds)
    with pytest.raises(ValueError, match="Only 5 labels"):
        list(LabelledKFold(6).split(y[:, None], y))
    with pytest.raises(ValueError, match="indexes differ"):
        list(LabelledKFold().split(pd.DataFrame(X, NAMES), pd.Series(Y, NAMES).iloc[ORDER]))


def test_an_index_that_only_numbers_the_rows_is_matched_by_position():
    split = pd.Series(Y, 1000 + ORDER)  # as train_test_split leaves it
    for data in (X, pd.DataFrame(X), Graph.from_features(X)):
        assert_array_equal(PoissonLearning().fit(data, split).transduction_, EXPECTED)
    with pytest.raises(ValueError, match="names 0, which is not a node"):
        PoissonLearning().fit(nx.path_graph([1, 2, 3]), pd.Series([0, -1, 1]))


def test_a_table_of_pairs_whose_sides_share_no_name_is_refused():
    table = pd.DataFrame(knn_graph(X).toarray(), NAMES, NAMES.str.upper())
    with pytest.raises(ValueError, match="names 'N0'.*to_numpy"):
        Graph.from_weights(table)


def test_long_rows_of_distances_are_told_from_weights():
    D = pairwise_distances(np.random.default_rng(0).normal(size=(600, 30)))
    with pytest.warns(UserWarning, match="look like distances"):
        Graph.from_weights(D)
    for network in (nx.karate_club_graph(), nx.les_miserables_graph()):
        Graph.from_weights(network)  # a warning would be an error
