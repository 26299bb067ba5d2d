"""The wrong kind of matrix, and columns that spoil a table. An unexpected warning fails a test."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist
from sklearn.datasets import load_digits, load_wine
from sklearn.metrics import pairwise_distances
from sklearn.metrics.pairwise import cosine_distances, cosine_similarity
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency

from benchmarks.panel.drawn import SETS
from ssl_lib import AutoLearning, Graph, LaplaceLearning, PoissonLearning
from ssl_lib.experiments import draw_labels, run_trials
from ssl_lib.graphs import knn_graph

PIXELS, DIGIT = (part[:300] for part in load_digits(return_X_y=True))
D = pairwise_distances(PIXELS)
NEAR = kneighbors_graph(PIXELS, 15, mode="distance")
RAW, GROWER = load_wine(return_X_y=True, as_frame=True)
WINES = (RAW - RAW.mean()) / RAW.std()
Y = draw_labels(GROWER, 5)
EDGES = np.array(list(nx.planted_partition_graph(3, 30, 0.3, 0.02, seed=0).edges))
HOLLOW = 1 - np.eye(300)


@pytest.mark.filterwarnings("ignore:.*are hubs")
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (cosine_similarity(PIXELS), "like similarities"),
        (np.exp(-D / 30) * HOLLOW, "like similarities"),
        (D.max() - D, "like similarities"),
        (knn_graph(PIXELS), "like similarities"),
        (NEAR.toarray(), "different points are 0"),
        (D * (np.random.default_rng(0).random(D.shape) > 0.03), "different points are 0"),
        (knn_graph(PIXELS).toarray(), "adjacency"),
        (np.triu(D), "one triangle"),
        (sparse.tril(D), "one triangle"),
        (np.where(np.tri(300), D, np.inf), "one triangle"),
    ],
)
def test_what_is_no_matrix_of_distances_is_named(matrix, message):
    with pytest.warns(UserWarning, match=message):
        Graph.from_features(matrix, metric="precomputed")


@pytest.mark.parametrize(
    "matrix",
    [
        D,
        D**2,
        (D / 5).round(),
        NEAR,
        np.where(NEAR.toarray() > 0, D, np.inf),
        D + 1e9 * np.eye(300),
        pairwise_distances(PIXELS[:100].repeat(3, axis=0)),
    ],
)
def test_true_distances_stay_quiet(matrix):
    assert len(Graph.from_features(matrix, metric="precomputed")) == 300


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_below_zero_is_zero(dtype):
    exact = cosine_distances(PIXELS).astype(dtype)
    rounded = exact - np.finfo(dtype).eps * np.eye(300, dtype=dtype)
    kept = rounded.copy()
    graph = Graph.from_features(rounded, metric="precomputed")
    assert graph == Graph.from_features(exact, metric="precomputed")
    assert_array_equal(rounded, kept)
    W = knn_graph(PIXELS).toarray()
    assert Graph.from_weights(np.where(W, W, -1e-17)) == Graph.from_weights(W)


def test_condensed_distances_get_their_remedy():
    with pytest.raises(ValueError, match="squareform"):
        Graph.from_features(pdist(PIXELS), metric="precomputed")


@pytest.mark.filterwarnings("ignore:.*are hubs")
@pytest.mark.parametrize("build", [Graph.from_features, knn_graph])
@pytest.mark.parametrize(
    ("table", "message"),
    [
        (knn_graph(PIXELS), "square"),
        (kneighbors_graph(PIXELS, 5), "square"),
        (D, "square"),
        (PIXELS @ PIXELS.T, "square"),
        (EDGES, "from_edges"),
        (np.column_stack([EDGES * 7 + 1000, np.ones(len(EDGES))]), "from_edges"),
        (pl.DataFrame({"Target": [1, 2, 3], "Source": [0, 1, 2]}), "from_edges"),
    ],
)
def test_a_graph_that_is_passed_as_features_is_named(build, table, message):
    with pytest.warns(UserWarning, match=message):
        build(table)


def test_features_that_only_resemble_a_graph_stay_quiet():
    lattice = np.indices((9, 9)).reshape(2, -1).T
    for table in (PIXELS[:64], lattice, np.c_[np.arange(50), np.zeros(50)]):
        assert len(Graph.from_features(table)) == len(table)


LIBRARIES = [lambda table: table, pl.from_pandas, pa.Table.from_pandas]


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["north", "south"] * 89, "text.* in the column 'extra'.*get_dummies"),
        (pd.Categorical(["north", "south"] * 89), "text.* in the column 'extra'"),
        (["1.5"] * 177 + ["n/a"], "text.* in the column 'extra'.*'n/a'"),
        (pd.date_range("2020", periods=178), "dates.* in the column 'extra'"),
        (pd.to_timedelta(np.arange(178), "D"), "dates.* in the column 'extra'"),
        (list(np.ones((178, 3))), "vectors in the column 'extra'.*np.stack"),
        ([np.nan] + [1.0] * 177, "NaN.* in the column 'extra'"),
    ],
)
def test_a_column_that_holds_no_numbers_is_named_in_fit_and_predict(library, values, message):
    table = library(WINES.assign(extra=values))
    model = PoissonLearning().fit(library(WINES.assign(extra=0.0)), Y)
    for work in (lambda: PoissonLearning().fit(table, Y), lambda: model.predict(table)):
        with pytest.raises(ValueError, match=message):
            work()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.Series(list(PIXELS[:178]), name="embedding"), "'embedding'.*np.stack"),
        ("wines.csv", "must be a table.*not a str"),
        (["a short text"] * 178, "text.*TfidfVectorizer"),
        (np.ma.masked_greater(WINES.to_numpy(), 4), "masked values in the column 4"),
    ],
)
def test_other_containers_get_the_same_words(data, message):
    with pytest.raises(ValueError, match=message):
        PoissonLearning().fit(data, Y)


def test_numbers_in_any_type_are_read():
    expected = PoissonLearning().fit(WINES, Y).transduction_
    tables = [WINES.astype(kind) for kind in (str, object, pd.SparseDtype(float, 0))]
    for data in (*tables, np.ma.masked_invalid(WINES.to_numpy())):
        assert_array_equal(PoissonLearning().fit(data, Y).transduction_, expected)


def test_row_numbers_are_named_even_after_a_split():
    table = pd.read_csv(io.StringIO(WINES.to_csv()))
    for rows in (table, table.sample(frac=0.6, random_state=0)):
        with pytest.warns(UserWarning, match="row numbers.* the column 'Unnamed: 0'"):
            AutoLearning().fit(rows, Y[rows.index])
    with pytest.warns(UserWarning, match="row numbers.*'Unnamed: 0'"):
        Graph.from_weights(knn_graph(WINES), features=table)


def test_a_swamping_column_is_named_unless_it_is_scaled():
    AutoLearning().fit(RAW, Y)
    for model in (
        PoissonLearning(),
        AutoLearning(use_features=False),
        AutoLearning(metric="cosine"),
    ):
        with pytest.warns(UserWarning, match="widely in the column 'proline'.*StandardScaler"):
            model.fit(RAW, Y)
    with pytest.warns(UserWarning, match="'proline'"):
        run_trials(RAW, GROWER, {"p": PoissonLearning()}, 1, 1, progress=False)


@pytest.mark.parametrize(
    ("Method", "fitted", "new", "message"),
    [
        (LaplaceLearning, WINES, RAW, "far outside.*'proline'"),
        (AutoLearning, RAW, WINES, "far outside.*'alcohol'"),
        (AutoLearning, RAW, RAW.assign(hue=100 * RAW.hue), "in the column 'hue'"),
        (LaplaceLearning, PIXELS[:178], PIXELS[178:] / 16, "smaller scale"),
    ],
)
def test_new_rows_in_other_units_are_named(Method, fitted, new, message):
    model = Method().fit(fitted, Y)
    model.predict(fitted * 1.1)
    for answer in (model.predict, model.predict_proba):
        with pytest.warns(UserWarning, match=message):
            answer(new)


def test_new_rows_with_zeros_for_unknown_distances_are_named():
    model = PoissonLearning(metric="precomputed").fit(D[:200, :200], draw_labels(DIGIT[:200], 3))
    new = D[200:, :200]
    assert np.mean(model.predict(new) == DIGIT[200:]) > 0.8
    with pytest.warns(UserWarning, match="distance of 0 to many"):
        model.predict(np.where(new < 30, new, 0))


@pytest.mark.parametrize("names", [range(13), range(130, 0, -10), [*"abcdef", *range(7)]])
def test_columns_go_by_name_whatever_its_type(names):
    table = WINES.set_axis(list(names), axis="columns")
    model = PoissonLearning().fit(table, Y)
    assert_allclose(
        model.predict_proba(table.iloc[:, ::-1] * 1.1), model.predict_proba(table * 1.1)
    )


def test_columns_under_other_names_are_not_used_in_silence():
    model = PoissonLearning().fit(WINES.set_axis(range(1, 14), axis="columns"), Y)
    with pytest.raises(ValueError, match="X.columns names 14.*by position"):
        model.predict(WINES.set_axis(range(2, 15), axis="columns"))
    check_dataframe_column_names_consistency("PoissonLearning", PoissonLearning())


@pytest.mark.parametrize(
    "case", ["wine", "breast cancer", "digits", "moons", "rings", "two moons", "WordNet, MiniLM"]
)
def test_the_shipped_sets_of_the_panel_give_no_warning(case):
    graph, truth = SETS[case].load()
    for trial in SETS[case]._replace(draws=2).trials(truth):
        model = LaplaceLearning(stop=1).fit(graph, trial.y)
    assert (model.predict(graph.features[::7] * 1.01) >= 0).all()
