"""Trials with the caller's own functions, estimators, label sets and metric."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, f1_score
from sklearn.model_selection import StratifiedShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import LabelSpreading, SelfTrainingClassifier

from ssl_lib import Graph, LaplaceLearning, PoissonLearning, baselines
from ssl_lib.experiments import accuracy, draw_labels, run_trials

POISSON = {"poisson": PoissonLearning()}
WORDS = np.array(["ash", "elm", "oak"])


@pytest.mark.parametrize("classes", [np.arange(3), np.array([4, 7, 9]), np.array([2, 0, 1]), WORDS])
def test_returning_the_true_classes_scores_100(moons, classes):
    truth = classes[moons[2]]
    scores = np.equal.outer(truth, np.sort(classes))
    methods = {"labels": lambda W, y: truth, "scores": lambda W, y: scores}
    assert (run_trials(moons[1], truth, methods, 2, 2)[list(methods)] == 100).all(axis=None)


def test_a_function_gets_the_callers_weights_and_the_trials_labels(moons):
    _, W, truth, _ = moons

    def look(weights, y):
        assert_allclose(weights.toarray(), 7 * W.toarray())
        assert (y == draw_labels(truth, 2, 5)).all()
        return truth

    assert run_trials(7 * W, truth, {"look": look}, 2, [5]).look[0] == 100


def test_a_function_equals_the_estimator(moons):
    methods = {"estimator": LaplaceLearning(), "function": lambda W, y: baselines.laplace(W, y).u}
    rows = run_trials(moons[1], moons[2], methods, [1, 3], 3)
    assert rows.estimator.equals(rows.function)


def test_a_function_takes_the_graph_that_the_estimators_ask_for(moons):
    X, _, truth, _ = moons
    methods = {"function": baselines.laplace, "estimator": LaplaceLearning(n_neighbors=25)}
    rows = run_trials(X, truth, methods, 1, 3)
    assert rows.estimator.equals(rows.function)
    assert not rows.function.equals(run_trials(X, truth, {"f": baselines.laplace}, 1, 3).f)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [(np.full((300, 3), np.nan), "not finite"), (np.ones((3, 300)), "shape"), (None, "NoneType")],
)
def test_a_wrong_answer_names_the_method(moons, answer, cause):
    with pytest.raises(ValueError) as caught:
        run_trials(moons[1], moons[2], POISSON | {"my idea": lambda W, y: answer}, 1, 2)
    assert "'my idea'" in str(caught.value) and cause in str(caught.value)


def test_an_error_of_the_function_keeps_its_type_and_names_the_method(moons):
    with pytest.raises(ZeroDivisionError, match="'my idea', trial 0"):
        run_trials(moons[1], moons[2], {"my idea": lambda W, y: 1 / 0}, 1, 1)


@pytest.mark.parametrize("method", [PoissonLearning, LabelSpreading, "poisson", None])
def test_what_is_no_method_is_refused(moons, method):
    with pytest.raises(ValueError, match="methods has 'mine'"):
        run_trials(moons[1], moons[2], {"mine": method}, 1, 1)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, Graph.from_features])
def test_scikit_learns_estimators_give_what_they_give_alone(moons, form):
    X, _, truth, y = moons
    scaled = StandardScaler().fit_transform(X)
    supervised = LogisticRegression().fit(X[y >= 0], y[y >= 0])
    expected = [
        LabelSpreading().fit(X, y).transduction_,
        LabelSpreading().fit(scaled, y).transduction_,
        supervised.predict(X),
    ]
    methods = {
        "spreading": LabelSpreading(),
        "pipeline": make_pipeline(StandardScaler(copy=False), LabelSpreading()),
        "supervised": SelfTrainingClassifier(LogisticRegression(), max_iter=0),
    }
    rows = run_trials(form(X), WORDS[truth], methods, 3, 1)
    assert rows.iloc[0, 2:].tolist() == [accuracy(labels, truth, y) for labels in expected]
    assert not hasattr(methods["spreading"], "transduction_")


def test_an_estimator_that_cannot_work_says_why(moons):
    X, W, truth, _ = moons
    with pytest.raises(ValueError, match="'theirs' needs features"):
        run_trials(W, truth, {"theirs": LabelSpreading()}, 1, 1)
    for estimator in (LogisticRegression(), KMeans(3)):
        with pytest.raises(ValueError, match="'theirs'.*not semi-supervised"):
            run_trials(X, truth, {"theirs": estimator}, 1, 1)
    with pytest.warns(UserWarning, match="under half of the rows"):
        run_trials(1e4 * X, truth, {"theirs": LabelSpreading()}, 1, 1)


NODES = np.array([3, 50, 120, 250, 251, 252, 299])  # unequal counts


def test_every_form_of_a_label_set_gives_what_fit_gives(moons):
    X, _, codes, _ = moons
    names = pd.Index([f"n{at}" for at in range(300)])
    graph = Graph.from_features(pd.DataFrame(X, names))
    truth = WORDS[codes]
    mask = np.isin(range(300), NODES)
    y = np.where(mask, truth, None)
    forms = [
        NODES,
        NODES[::-1].tolist(),
        set(names[NODES]),
        mask,
        pd.Series(mask, names)[::-1],
        y,
        dict(zip(names[NODES], truth[NODES], strict=True)),
    ]
    rows = run_trials(graph, truth, POISSON, label_sets=forms)
    expected = accuracy(PoissonLearning().fit(graph, y).transduction_, truth, y)
    assert rows.to_numpy().tolist() == [[7, trial, expected] for trial in range(len(forms))]
    assert rows.columns.tolist() == ["labels", "trial", "poisson"]


def test_a_split_is_scored_on_its_test_nodes_alone(moons):
    X, W, truth, _ = moons
    splitter = StratifiedShuffleSplit(2, train_size=6, test_size=40, random_state=0)
    rows = run_trials(W, truth, POISSON, label_sets=splitter.split(X, truth))
    for (train, test), result in zip(splitter.split(X, truth), rows.poisson, strict=True):
        y = np.where(np.isin(range(300), train), truth, -1)
        predicted = PoissonLearning(affinity="precomputed").fit(W, y).transduction_
        assert result == pytest.approx(100 * accuracy_score(truth[test], predicted[test]))


@pytest.mark.parametrize(
    ("label_sets", "cause"),
    [
        ([], "empty"),
        (NODES, "one value"),
        ({"a": NODES}, "must be a non-empty list"),
        ([[]], "no node"),
        ([[0, 300]], "300, which names no row"),
        ([[-1, 5]], "-1, which names no row"),
        ([[0, 5, 5]], "twice"),
        ([[True, False]], "mask or y with fewer than 300 rows"),
        ([np.isin(range(300), NODES).astype(int)], "labels every node"),
        ([np.where(np.arange(300) == 0, 2, -1)], "differ from truth"),
        ([(NODES, NODES[:2])], "test nodes are labelled"),
    ],
)
def test_a_bad_label_set_is_refused(moons, label_sets, cause):
    with pytest.raises(ValueError, match=f"label_sets.*{cause}"):
        run_trials(moons[1], moons[2], POISSON, label_sets=label_sets)


def test_two_nodes_named_by_tuples_are_no_split():
    grid = nx.grid_2d_graph(4, 4)
    truth = {node: int(node[0] > 1) for node in grid}
    rows = run_trials(grid, truth, POISSON, label_sets=[[(0, 1), (3, 2)]])
    y = [truth[node] if node in [(0, 1), (3, 2)] else -1 for node in grid]
    assert rows.equals(run_trials(grid, truth, POISSON, label_sets=[y]))


def test_numbers_that_could_be_names_or_positions_are_refused(moons):
    table = pd.DataFrame(moons[0], index=range(299, -1, -1))
    with pytest.raises(ValueError, match="names or their positions"):
        run_trials(table, moons[2], POISSON, label_sets=[NODES])


@pytest.mark.parametrize("labels", [{}, {"labels_per_class": 1, "label_sets": [NODES]}])
def test_labels_are_drawn_or_given_but_not_both(moons, labels):
    with pytest.raises(ValueError, match="label_sets"):
        run_trials(moons[1], moons[2], POISSON, **labels)


def test_a_metric_gets_the_callers_classes_of_the_unlabelled_nodes(moons):
    X, W, truth, y = moons
    predicted = PoissonLearning().fit(X, y).transduction_
    of_oak = partial(f1_score, labels=["oak"], average="macro")
    rows = run_trials(W, WORDS[truth], POISSON, 3, 1, metric=of_oak)
    assert rows.poisson[0] == pytest.approx(f1_score(truth[y < 0] == 2, predicted[y < 0] == 2))
    assert rows.attrs["metric"] == "f1_score"


def test_a_metric_counts_a_node_without_an_answer_as_wrong(moons):
    silent = {"silent": lambda W, y: y}
    assert run_trials(moons[1], WORDS[moons[2]], silent, 1, 1, metric=accuracy_score).silent[0] == 0


@pytest.mark.parametrize("metric", ["f1", lambda a, b: np.nan, partial(f1_score, average=None)])
def test_a_bad_metric_is_refused(moons, metric):
    with pytest.raises(ValueError, match="metric"):
        run_trials(moons[1], moons[2], POISSON, 1, 1, metric=metric)
