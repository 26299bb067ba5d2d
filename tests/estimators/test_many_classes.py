"""Segregated scores stay one class and one height a row, whatever is asked of them."""

import pickle
import tracemalloc

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score

from ssl_lib import GradientProjectionLearning, Graph, SegregationLearning, segregation
from ssl_lib._numerics import memory
from ssl_lib.extensions import confidence


def blobs(side, size, spread=0.3):
    """A square grid of overlapping classes, with one label each."""
    k = side**2
    truth = np.arange(k * size) % k
    X = np.random.default_rng(0).normal(np.column_stack(np.divmod(truth, side)), spread)
    return X, truth, np.where(np.arange(len(X)) < k, truth, -1)


@pytest.fixture(scope="module")
def fitted():
    X, truth, y = blobs(10, 40)
    return SegregationLearning().fit(X, y), X, truth, y


@pytest.mark.parametrize(
    "model",
    [
        SegregationLearning(),
        SegregationLearning(stop="converged", damping="auto"),
        GradientProjectionLearning(),
    ],
    ids=["segregation", "damped", "projection"],
)
def test_nothing_takes_a_table_of_rows_by_classes(model):
    def use(X, y):
        model.fit(X, y).to_frame(runner_up=True)
        model.predict(X)
        model.predict(X + 0.01)
        model.predict_proba(X[:3] + 0.01)
        model.summary()
        model.suggest(2)
        model._repr_html_()
        pickle.dumps(model)

    X, _, y = blobs(5, 10)
    use(X, y)  # compiling takes memory too
    X, _, y = blobs(70, 3)
    tracemalloc.start()
    try:
        use(X, y)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * len(X) * 70**2 / 2


def test_the_scores_are_filled_when_asked_for_and_follow_a_new_fit():
    X, _, y = blobs(5, 20)
    graph = Graph.from_features(X)
    model = SegregationLearning()
    with pytest.raises(NotFittedError):
        _ = model.scores_
    for stop in (3, 9):
        model.set_params(stop=stop).fit(graph, y)
        assert "scores_" not in vars(model)
        expected = segregation.solve(graph.weights, y, stop).u
        np.testing.assert_allclose(pickle.loads(pickle.dumps(model)).scores_, expected, atol=1e-12)
        np.testing.assert_allclose(model.scores_, expected, atol=1e-12)


def test_the_frame_agrees_with_the_full_table(fitted):
    model, X, _, y = fitted
    frame = model.to_frame(runner_up=True)
    P = model.predict_proba(X)
    assert P.shape == (4000, 100)
    np.testing.assert_allclose(P, model.label_distributions_)
    np.testing.assert_allclose(P.sum(axis=1), 1)
    np.testing.assert_allclose(P.max(axis=1), frame.confidence)
    assert (P.argmax(axis=1) == frame.label).all()
    free = np.flatnonzero(y < 0)
    np.testing.assert_allclose(P[free, frame.runner_up[free]], np.sort(P[free])[:, -2])


def test_the_runner_up_of_a_wrong_label_is_mostly_the_truth(fitted):
    model, _, truth, _ = fitted
    frame = model.to_frame(runner_up=True)
    assert (frame.runner_up == truth)[frame.label != truth].mean() > 0.6


def test_new_rows_get_the_vote_that_the_dense_scores_give(fitted):
    model, X, _, _ = fitted
    dense = pickle.loads(pickle.dumps(model))
    dense.scores_, dense._segregated = model.scores_, None
    assert (model.predict(X + 0.2) == dense.predict(X + 0.2)).all()
    assert (model.predict_proba(X + 0.2).argmax(axis=1) == model.predict(X + 0.2)).all()


def test_shared_columns_rank_as_well_as_a_column_for_each_class(fitted):
    model, _, truth, y = fitted
    labels = model.transduction_
    full = confidence.distributions(model.graph_.weights, y, model.scores_, labels).max(axis=1)
    right = (labels == truth)[y < 0]
    shared = roc_auc_score(right, model.to_frame().confidence[y < 0])
    assert shared > roc_auc_score(right, full[y < 0]) - 0.01


def test_classes_that_touch_get_different_colours(fitted):
    model, *_ = fitted
    labels = model.transduction_
    colour = confidence._coloured(model.graph_.weights, labels, 100)
    tail, head = labels[np.array(model.graph_.weights.nonzero())]
    assert (colour[tail] != colour[head])[tail != head].all()
    assert set(colour) == set(range(confidence.COLOURS))


def test_rows_that_no_label_reaches_stay_undecided_among_all_classes():
    X, _, y = blobs(5, 20)
    X = np.vstack([X, X[:30] + 1000])
    with pytest.warns(UserWarning, match="no label"):
        model = SegregationLearning().fit(X, np.append(y, [-1] * 30))
    assert model.to_frame(runner_up=True).iloc[-1].tolist() == [-1, 1 / 25, False, -1]
    np.testing.assert_allclose(model.label_distributions_[-30:], 1 / 25)
    with pytest.warns(UserWarning, match="no neighbour with a label"):
        assert model.predict(X[-1:] + 0.01).tolist() == [-1]


def test_a_full_table_that_cannot_fit_is_refused(monkeypatch):
    X, _, y = blobs(60, 3)
    model = SegregationLearning(stop=5).fit(X, y)
    monkeypatch.setattr(memory, "available", lambda: 10**8)
    for name in ("scores_", "label_distributions_"):
        with pytest.raises(ValueError, match="3,600 classes"):
            getattr(model, name)
