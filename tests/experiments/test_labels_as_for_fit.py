"""Whatever takes labels reads them by the rule of `fit`."""

import numpy as np
import pandas as pd
import pytest

from ssl_lib import Graph, PoissonLearning
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import accuracy, draw_labels, run_trials
from ssl_lib.graphs import knn_graph
from ssl_lib.model_selection import LabelledKFold, labelled_scorer

POISSON = {"poisson": PoissonLearning()}
ORDER = np.random.default_rng(0).permutation(90)
X, CODE = (part[ORDER] for part in make_half_moons(3, 30))
FEW = np.array([np.flatnonzero(c == CODE)[4] for c in range(3)])  # so no class occurs twice
GIVEN = np.isin(range(90), FEW)
Y = np.where(GIVEN, CODE, -1)
PREDICTED = PoissonLearning().fit(X, Y).transduction_
EXPECTED = 100 * np.mean((PREDICTED == CODE)[~GIVEN])

INDEXES = {
    "numbered": pd.RangeIndex(90),
    "shuffled": pd.Index(ORDER),
    "named": pd.Index([f"n{at}" for at in ORDER]),
}
CLASSES = {"numbers": np.arange(3), "words": np.array(["ash", "elm", "oak"], object)}
FORMS = {
    "a short Series": lambda truth: truth.iloc[FEW],
    "a short Series with a gap": lambda truth: truth.where(GIVEN).iloc[[*FEW, 89]],
    "a short categorical": lambda truth: truth.iloc[FEW].astype("category"),
    "a short table": lambda truth: truth.iloc[FEW].to_frame(),
    "a dict": lambda truth: truth.iloc[FEW].to_dict(),
    "NaN": lambda truth: truth.where(GIVEN),
    "pandas' NA": lambda truth: truth.convert_dtypes().where(GIVEN),
    "-1": lambda truth: truth.where(GIVEN, -1) if truth.dtype == int else truth.where(GIVEN, ""),
    "None": lambda truth: np.where(GIVEN, truth, None).tolist(),
}


@pytest.fixture(params=INDEXES)
def table(request):
    return pd.DataFrame(X, INDEXES[request.param])


@pytest.mark.parametrize("classes", CLASSES)
def test_each_form_of_y_is_a_label_set_and_is_scored_alike(table, classes):
    truth = pd.Series(CLASSES[classes][CODE], table.index)
    sets = [form(truth) for form in FORMS.values()]
    for data in (table, Graph.from_features(table)):
        rows = run_trials(data, truth, POISSON, label_sets=sets, n_jobs=1)
        assert rows.labels.tolist() == [3] * len(FORMS)
        assert rows.poisson.tolist() == pytest.approx([EXPECTED] * len(FORMS))
    for y in sets:
        model = PoissonLearning().fit(data, y)
        assert accuracy(model.transduction_, truth, y) == pytest.approx(EXPECTED)
        assert model.score(table, y) == labelled_scorer()(model, table, y) == 1


def test_both_parts_of_a_split_may_be_series(table):
    truth = pd.Series(CODE, table.index)
    tested = np.flatnonzero(~GIVEN)[-20:]
    split = truth.iloc[FEW], truth.iloc[tested]
    rows = run_trials(table, truth.to_dict(), POISSON, label_sets=[split])
    assert rows.poisson[0] == pytest.approx(100 * np.mean((PREDICTED == CODE)[tested]))


def test_beside_an_array_a_mask_goes_by_position_as_truth_does():
    table = pd.DataFrame({"truth": CODE, "given": GIVEN}, ORDER)
    rows = run_trials(X, table.truth, POISSON, label_sets=[table.given])
    assert rows.poisson[0] == pytest.approx(EXPECTED)


def test_a_series_of_nodes_is_refused_with_the_remedy():
    table = pd.DataFrame(X, INDEXES["named"])
    for nodes in (pd.Series(FEW), pd.Series(table.index).iloc[FEW]):
        with pytest.raises(ValueError, match="tolist"):
            run_trials(table, CODE, POISSON, label_sets=[nodes])
        rows = run_trials(table, CODE, POISSON, label_sets=[nodes.tolist()])
        assert rows.poisson[0] == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    "given",
    [pd.Series([0, 1, 2]), pd.Series([1, 2, 3], FEW), pd.Series([10, 20, 30], FEW)],
    ids=["nodes or classes", "classes from 1", "other classes"],
)
def test_a_series_of_doubtful_numbers_is_refused(given):
    with pytest.raises(ValueError, match=r"label_sets\[0\] is not valid"):
        run_trials(Graph.from_features(X), CODE, POISSON, label_sets=[given])


@pytest.mark.parametrize("form", [pd.Series, dict])
def test_drawn_labels_keep_their_names(form):
    graph = Graph.from_features(pd.DataFrame(X, INDEXES["named"]))
    truth = pd.Series(CODE, graph.names).sort_index()
    answers = PoissonLearning().fit(graph, draw_labels(form(truth), 2)).to_frame()
    given = answers.label[answers.given]
    assert len(given) == 6 and given.tolist() == truth[given.index].tolist()


@pytest.mark.parametrize("gap", [-1, None, np.nan])
def test_accuracy_leaves_out_the_rows_of_unknown_class(gap):
    assert accuracy([0, -1, 1, -1, 0], [0, gap, 1, 1, gap], [0, gap, gap, gap, gap]) == 50


def test_accuracy_refuses_what_it_cannot_match():
    with pytest.raises(ValueError, match="strings and numbers"):
        accuracy([0, 1], ["0", "1"], [0, -1])
    with pytest.raises(ValueError, match="y has 1 rows"):
        accuracy([0, 1], [0, 1], [-1])
    with pytest.raises(ValueError, match="'a', which is not a node"):
        accuracy([0, 1], {"a": 0, "b": 1}, [0, -1])


def test_scores_match_labels_to_the_columns_of_a_matrix_as_fit_does():
    W = pd.DataFrame(knn_graph(X).toarray(), columns=INDEXES["named"])
    truth = pd.Series(CODE, W.columns).sort_index()
    model = PoissonLearning(affinity="precomputed").fit(W, pd.Series(Y, W.columns).sort_index())
    expected = pytest.approx(np.mean(PREDICTED == CODE))
    assert model.score(W, truth) == expected
    assert labelled_scorer()(model, W, truth) == expected
    with pytest.raises(ValueError, match="strings and numbers"):
        labelled_scorer()(model, W, CLASSES["words"][CODE])


def test_folds_refuse_labels_that_are_not_in_the_order_of_the_rows(table):
    for y in (pd.Series(CODE, table.index)[::-1], dict(zip(table.index[:9], CODE, strict=False))):
        with pytest.raises(ValueError, match="by position|inconsistent numbers"):
            next(LabelledKFold().split(table, y))


def test_checked_rows_and_skipped_rows_go_by_name(table):
    truth = pd.Series(CODE, table.index)
    model = PoissonLearning().fit(table, Y)
    answers = truth.loc[model.rows_to_check(87)].sort_index()
    for form in (answers, answers.to_dict()):
        assert 100 * model.checked_accuracy(form).estimate == pytest.approx(EXPECTED)
    first = model.suggest(2)
    for skip in (first, pd.Series(first), dict.fromkeys(first)):
        assert not model.suggest(2, skip=skip).isin(first).any()
