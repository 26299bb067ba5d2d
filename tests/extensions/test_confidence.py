from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits
from sklearn.metrics import roc_auc_score
from support import ESTIMATORS

import ssl_lib
from ssl_lib import Graph
from ssl_lib._numerics.linear import IllConditionedError
from ssl_lib.book import toys
from ssl_lib.datasets import load_mnist
from ssl_lib.experiments import draw_labels
from ssl_lib.extensions import confidence


@pytest.fixture(scope="module", params=["digits", pytest.param("mnist", marks=pytest.mark.weekly)])
def data(request):
    """A graph and its truth, then some new points and theirs."""
    if request.param == "digits":
        X, truth = load_digits(return_X_y=True)
    else:
        X, truth = (part[-6000:] for part in load_mnist())
    new = np.arange(len(X)) % 6 == 0
    return Graph.from_features(X[~new]), truth[~new], X[new], truth[new]


@pytest.mark.parametrize("Method", ESTIMATORS)
def test_the_largest_probability_is_at_the_label_and_ranks_the_errors(Method, data):
    graph, truth, X_new, truth_new = data
    y = draw_labels(truth, 3)
    model = Method().fit(graph, y)
    assert_allclose(model.label_distributions_, model.predict_proba(graph))
    assert_array_equal(model.label_distributions_[y >= 0].max(axis=1), 1)
    for X, answer, rows in ((graph, truth, y < 0), (X_new, truth_new, slice(None))):
        found = model.predict(X)
        probabilities = model.predict_proba(X)
        assert_array_equal(probabilities.argmax(axis=1), found)
        assert_allclose(probabilities.sum(axis=1), 1)
        assert probabilities.min() >= 0
        assert roc_auc_score((found == answer)[rows], probabilities.max(axis=1)[rows]) > 0.8


@pytest.mark.parametrize("Method", ESTIMATORS)
def test_a_new_fit_forgets_the_old_distributions(Method, moons):
    X, _, _, y = moons
    model = Method()
    assert not hasattr(model, "label_distributions_")
    for labels in (y, np.where(y < 0, y, 2 - y)):
        assert_array_equal(model.fit(X, labels).label_distributions_.argmax(1), model.transduction_)


@pytest.fixture
def problem():
    """W, y, scores whose classes differ in level and in spread, and labels."""
    _, W, y = toys.random_graph(30, 3, 0)
    u = np.random.default_rng(0).normal([0, 1, 2], [3, 1, 2], (30, 3))
    return W, y, u, np.where(y >= 0, y, u.argmax(axis=1))


def opinions(W, y, u, labels):
    """At the free nodes: the labels nearby, then u and Laplace learning, standardised."""
    free = y < 0
    A = W.toarray() / W.sum(axis=1)[:, None]
    member = np.eye(3)[labels]
    nearby = np.linalg.matrix_power(A, 10) @ member
    harmonic = np.linalg.solve(np.eye(len(y)) - free[:, None] * A, ~free[:, None] * member)
    centred = [scores[free] - scores[free].mean(axis=0) for scores in (u, harmonic)]
    return [nearby[free], *(scores / abs(scores).mean(axis=0) for scores in centred)]


def probability_of_the_label(opinions, labels):
    evidence = 0
    for scores in opinions:
        margin = [row[i] - np.delete(row, i).max() for row, i in zip(scores, labels, strict=True)]
        evidence += np.arcsinh(margin / np.median(np.abs(margin)))
    trust = 1 / (1 + np.exp(-evidence))
    return trust + (1 - trust) / 3


def test_the_probability_of_the_label_equals_the_formula(problem):
    _, y, _, labels = problem
    expected = probability_of_the_label(opinions(*problem), labels[y < 0])
    assert_allclose(confidence.distributions(*problem)[y < 0].max(axis=1), expected, atol=1e-4)


def test_the_runner_up_is_the_rival_that_laplace_learning_prefers(problem):
    _, y, _, labels = problem
    *_, harmonic = opinions(*problem)
    harmonic[np.arange(len(harmonic)), labels[y < 0]] = -np.inf
    runner_up = confidence.distributions(*problem)[y < 0].argsort(axis=1)[:, -2]
    assert_array_equal(runner_up, harmonic.argmax(axis=1))


def test_two_opinions_do_if_laplace_learning_refuses_but_not_if_it_fails(problem, monkeypatch):
    _, y, _, labels = problem
    expected = probability_of_the_label(opinions(*problem)[:2], labels[y < 0])
    monkeypatch.setattr(confidence.Equation, "solve", Mock(side_effect=IllConditionedError))
    assert_allclose(confidence.distributions(*problem)[y < 0].max(axis=1), expected)
    monkeypatch.setattr(confidence.Equation, "solve", Mock(side_effect=ValueError("a bug")))
    with pytest.raises(ValueError, match="a bug"):
        confidence.distributions(*problem)


@pytest.mark.parametrize("name", ["Laplace", "Poisson", "Segregation"])
def test_an_exact_tie_has_even_chances(name):
    _, W, y = toys.path(5)
    model = getattr(ssl_lib, f"{name}Learning")(affinity="precomputed").fit(W, y)
    assert model.label_distributions_[2] == pytest.approx([0.5, 0.5])
    assert model.label_distributions_[2].argmax() == model.transduction_[2]
