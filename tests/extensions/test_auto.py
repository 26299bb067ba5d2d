"""AutoLearning: its loops against their formulas, and its answers where single methods fail."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_digits, make_blobs
from support import problems

import ssl_lib
from ssl_lib import AutoLearning, BalancedSegregationLearning, Graph, calculus
from ssl_lib._numerics import rows, threads
from ssl_lib._numerics.linear import IllConditionedError
from ssl_lib._types import Solution
from ssl_lib.book import toys
from ssl_lib.datasets import load_mnist, make_half_moons
from ssl_lib.experiments import draw_labels, run_trials
from ssl_lib.extensions import _steering, _walks, auto, guesses
from ssl_lib.extensions._partitions import Partition


@given(problems(classes=(2, 11)))
def test_a_round_is_averaging_and_keeping_the_fair_winner(problem):
    W, y, rng = problem
    k = y.max() + 1
    d = calculus.degree(W)
    u = rng.random((len(y), y.max() + 1))
    v = start = np.eye(k)[np.where(y >= 0, y, u.argmax(axis=1))]
    for _ in range(3):
        v = np.where(y[:, None] >= 0, start, calculus.average(W, v))
    volume = d @ start / d.sum()
    forgotten = (1 - d @ (v * start).sum(axis=1) / d.sum()) / (1 - volume @ volume)
    v = v / volume ** min(forgotten, 1)
    found = Partition(W, y, u, None).refine([3])
    assert_allclose(found.scores(), v / v.sum(axis=1, keepdims=True), atol=1e-12)
    assert_allclose(v[np.arange(len(y)), found.labels], v.max(axis=1))


@given(problems())
def test_shared_neighbours_are_the_paths_of_two_edges(problem):
    W = problem[0]
    joined = W.toarray() > 0
    edges = W.tocoo()
    expected = (joined.astype(int) @ joined)[edges.row, edges.col]
    assert_array_equal(_walks.shared_neighbours(rows(W)), expected)


def test_fitted_weights_give_the_sizes():
    v = np.random.default_rng(0).random((5000, 3))
    target = np.array([4000.0, 900, 100])
    weights = _steering.fitted_weights(v, np.ones(3), target, 0.1)
    assert_array_equal(_steering.winners(v, weights), (v * weights).argmax(axis=1))
    assert_allclose(np.bincount(_steering.winners(v, weights)), target, rtol=0.01)


def test_the_merit_equals_its_formula():
    """A path of ten nodes is cut after the third, and each class has two labels."""
    W = toys.path(10)[1]
    y = np.array([0, -1, 0, -1, 1, -1, -1, -1, -1, 1])
    member = np.eye(2)[[0] * 3 + [1] * 7]
    shares = np.array([0.3, 0.7])
    escape = np.array([1 / 5, 1 / 13])  # one edge, over the sum of the degrees
    A = W.toarray() / calculus.degree(W)[:, None]
    ends_in = np.linalg.matrix_power(A, 4) @ member
    support = np.log(ends_in[[0, 2, 4, 9], [0, 0, 1, 1]] + 0.05).mean()
    expected = (
        -auto.CUT * np.log(escape + 1e-4).mean()
        - auto.UNEVEN * shares @ np.log(shares)
        + np.log(2) * (auto.SUPPORT * support - auto.TIGHT * np.log(shares).mean())
    )
    assert auto.merit(Partition(W, y, member, None)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("least_cut", "odds"), [(0.1, 1), (0.005, 2**3), (1e-5, 10**3), (0, 10**3)]
)
def test_a_tiny_cut_of_any_guess_favours_reweighted_laplace(least_cut, odds):
    candidates = {
        "Poisson": auto.Candidate(None, cut=least_cut, merit=5 + np.log(3)),
        "reweighted Laplace": auto.Candidate(None, cut=0.2, merit=5),
    }
    assert_allclose(auto._weights(candidates), np.array([3, odds]) / (3 + odds))


def test_a_guess_counts_in_the_blend_by_its_weight_and_not_by_its_scale():
    loud = Solution(np.array([[900.0, 100], [900, 100]]), 0, 0.0)
    quiet = Solution(np.array([[0.1, 0], [0, 0.1]]), 0, 0.0)
    assert_allclose(auto._blend([loud, quiet], [0.25, 0.75]), [[1, -1], [-0.5, 0.5]])


def use_guesses(monkeypatch, *solvers):
    monkeypatch.setattr(guesses, "solvers", lambda *_, **__: solvers)


@pytest.mark.parametrize("converged", [False, True])
def test_it_reports_the_worst_solve_of_any_guess(converged, monkeypatch):
    _, W, y = toys.path(6)
    u = np.eye(2)[[0, 0, 0, 1, 1, 1]]
    made = {"slow": Solution(u, 9, 1e-6), "rough": Solution(u, 4, 1e-2, converged)}
    use_guesses(monkeypatch, lambda: made)
    found, _ = auto.solve(W, y)
    assert (found.n_iter, found.residual, found.converged) == (9, 1e-2, converged)


def test_only_known_shares_allow_the_long_walks_that_mend_a_stray_run(monkeypatch):
    _, W, y = toys.path(60)
    guess = np.repeat([0, 1, 0, 1], [24, 6, 6, 24])
    use_guesses(monkeypatch, lambda: {"only": Solution(np.eye(2)[guess], 0, 0.0)})
    free, _ = auto.solve(W, y)
    held, _ = auto.solve(W, y, shares=np.array([0.5, 0.5]))
    assert_array_equal(free.u.argmax(axis=1), guess)
    assert np.count_nonzero(np.diff(held.u.argmax(axis=1))) == 1


def test_an_error_in_a_guess_is_not_taken_for_a_refusal(monkeypatch):
    def fail():
        raise ValueError("a bug")

    _, W, y = toys.path(4)
    use_guesses(monkeypatch, lambda: {"sound": Solution(np.eye(2)[[0, 0, 1, 1]], 0, 0.0)}, fail)
    with pytest.raises(ValueError, match="a bug"):
        auto.solve(W, y)


def lopsided_digits():
    X, digit = load_mnist((1, 7))
    keep = np.append(np.flatnonzero(digit == 1)[:100], np.flatnonzero(digit == 7)[:3000])
    return X[keep], digit[keep]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "labels", "loser"),
    [
        (lambda: load_digits(return_X_y=True), 1, "laplace"),
        (lambda: make_half_moons(4, 2500), 20, "poisson"),
        (lopsided_digits, 5, "poisson"),
    ],
)
def test_it_keeps_up_with_the_better_method_where_the_other_fails(data, labels, loser):
    methods = {"laplace": ssl_lib.LaplaceLearning(), "poisson": ssl_lib.PoissonLearning()}
    found = run_trials(
        *data(), methods | {"auto": AutoLearning()}, labels, 6, progress=False
    ).mean()
    assert found.auto > found[list(methods)].max() - 1
    assert found.auto > found[loser] + 3


def test_it_reports_what_it_chose(moons):
    X, _, _, y = moons
    model = pickle.loads(pickle.dumps(AutoLearning(use_features=False).fit(X, y)))
    assert len(model.candidates_) == 6
    assert model.chosen_ == model.candidates_.weight.idxmax()
    assert_allclose(model.candidates_.weight.sum(), 1)
    assert model.candidates_.cut.between(0, 0.1).all()


@pytest.mark.parametrize("Method", [AutoLearning, BalancedSegregationLearning])
def test_shares_are_held_and_matched_by_name(Method):
    X, truth = make_blobs([100, 300, 600], centers=[[0, 0], [3, 0], [0, 3]], random_state=0)
    names = pd.Series(np.array(["a", "b", "c"])[truth])
    y = draw_labels(names, 3)
    found = Method(class_priors=[1, 3, 6]).fit(X, y).transduction_
    assert_allclose(np.unique(found, return_counts=True)[1], [100, 300, 600], rtol=0.02)
    for priors in (names.value_counts(), {"c": 0.6, "a": 0.1, "b": 0.3}):
        assert_array_equal(Method(class_priors=priors).fit(X, y).transduction_, found)
    for priors in ([1, 2], [1, 0, 1], {"a": 1}, pd.Series({"a": 1, "c": 2, "d": 3}), "abc"):
        with pytest.raises(ValueError, match="(?s)class_priors.*(3 positive|not a class)"):
            Method(class_priors=priors).fit(X, y)


@pytest.mark.parametrize("priors", [None, [1, 1, 1], [1, 1, 50]])
def test_no_class_enters_a_component_without_its_label(priors):
    W = sparse.block_diag([toys.path(30)[1]] * 2)
    y = np.full(60, -1)
    y[[0, 29, 30]] = 0, 1, 2
    found = AutoLearning(affinity="precomputed", class_priors=priors).fit(W, y).transduction_
    assert set(found[:30]) == {0, 1} and set(found[30:]) == {2}


def test_threads_change_nothing(moons, monkeypatch):
    monkeypatch.setattr(threads, "LARGE", 0)
    X, _, _, y = moons
    one, every = (AutoLearning(n_jobs=jobs).fit(X, y) for jobs in (1, -1))
    assert_array_equal(one.scores_, every.scores_)
    assert_array_equal(one.suggest(5), every.suggest(5))


def test_a_guess_that_cannot_be_solved_is_left_out(moons, monkeypatch):
    def refuse(*_, **__):
        raise IllConditionedError("too wide")

    X, _, _, y = moons
    monkeypatch.setattr(guesses, "laplace", refuse)
    model = AutoLearning(use_features=False).fit(X, y)
    assert set(model.candidates_.index) == {"Poisson", "sharpened Poisson"}
    monkeypatch.setattr(guesses, "poisson", refuse)
    with pytest.raises(ValueError, match="too wide"):
        AutoLearning().fit(X, y)


def test_a_dense_graph_is_not_sharpened(moons):
    X, _, _, y = moons
    graph = Graph.from_features(X, affinity="gaussian", sigma=0.5)
    assert len(AutoLearning(use_features=False).fit(graph, y).candidates_) == 5
