from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_digits
from support import problems

from ssl_lib import GradientProjectionLearning, SegregationLearning, calculus, segregation, stopping
from ssl_lib.book import toys
from ssl_lib.experiments import run_trials
from ssl_lib.graphs import knn_graph


@given(problems())
def test_normalised_cut_equals_the_formula(problem):
    W, y, rng = problem
    labels = np.where(y >= 0, y, rng.integers(y.max() + 1, size=len(y)))
    member = np.eye(y.max() + 1)[labels]
    staying = np.diag(member.T @ W @ member) / (calculus.degree(W) @ member)
    assert_allclose(stopping.normalised_cut(W, labels), np.mean(1 - staying))


def test_auto_keeps_the_last_cut_within_the_margin_of_the_least(monkeypatch):
    """The checkpoints are 1, 2, 3, 4, 6 and 8. The limit's cut is hardly below that at 4."""
    cuts = iter([0.5, 0.1, 0.2, 0.106, 0.108, 0.109, 0.1])
    monkeypatch.setattr(stopping, "normalised_cut", lambda *_: next(cuts))
    _, W, y = toys.path(4)
    assert segregation.solve(W, y, "auto").n_iter == 4


@pytest.mark.parametrize(("max_iter", "n_iter", "converged"), [(1000, 72, True), (71, 71, False)])
def test_auto_searches_for_eight_times_the_squared_reach(max_iter, n_iter, converged):
    """Three sweeps reach the middle of the path, and its cut never changes."""
    _, W, y = toys.path(8)
    found = segregation.solve(W, y, "auto", max_iter=max_iter)
    assert (found.n_iter, found.converged) == (n_iter, converged)


@pytest.mark.parametrize(("max_iter", "converged"), [(3, False), (1000, True)])
def test_a_limit_that_was_not_reached_is_reported(max_iter, converged):
    _, W, y = toys.path(20)
    assert segregation.solve(W, y, "converged", max_iter=max_iter).converged == converged


def test_auto_is_the_default_and_reports_the_sweep_that_it_kept(moons):
    X, _, _, y = moons
    for Method in (SegregationLearning, GradientProjectionLearning):
        auto = Method().fit(X, y)
        assert auto.stop == "auto"
        assert_array_equal(auto.scores_, Method(stop=auto.n_iter_).fit(X, y).scores_)


def test_auto_is_near_the_best_fixed_count_and_beats_convergence():
    X, digit = load_digits(return_X_y=True)
    methods = {
        str(stop): SegregationLearning(stop=stop) for stop in ("auto", "converged", 8, 32, 128)
    }
    mean = run_trials(knn_graph(X), digit, methods, 1, 10).mean()
    assert mean["auto"] > mean[["8", "32", "128"]].max() - 1
    assert mean["auto"] > mean["converged"] + 1


def chain(weights, boundary):
    """A path whose ends are labelled, with one faint edge before the node `boundary`."""
    weights[boundary - 1] = 1e-6 * weights.min()
    n = len(weights) + 1
    W = sparse.diags_array([weights, weights], offsets=[1, -1])
    return W, np.array([0] + [-1] * (n - 2) + [1]), np.arange(n) >= boundary


def picture(side, contrast):
    """Three tones. Two labels lie next to the third tone, whose own label is far away."""
    row, column = np.indices((side, side)).reshape(2, -1)
    tone = np.where(column < side // 4, 0, np.where(row < side // 5, 2, 1))
    grey = tone + np.random.default_rng(0).normal(0, 0.02, side**2)
    line = sparse.eye_array(side, k=1)
    a, b = sparse.coo_array(sparse.kronsum(line, line, format="csr")).coords
    W = sparse.csr_array((np.exp(-contrast * (grey[a] - grey[b]) ** 2), (a, b)), (side**2,) * 2)
    y = np.full(side**2, -1)
    y[[side * (side // 2) + side // 4 - 2, -1, side * (side // 5) - 2]] = 0, 1, 2
    return W + W.T, y, tone


@pytest.mark.parametrize("Method", [SegregationLearning, GradientProjectionLearning])
@pytest.mark.parametrize(
    "problem",
    [
        chain(np.ones(299), 50),
        chain(np.ones(2499), 400),
        chain(np.tile([1e-3, 1], 10), 3),  # short, but slow
        picture(80, 10),
    ],
    ids=["chain", "long chain", "uneven chain", "picture"],
)
def test_the_default_does_not_run_across_an_obvious_boundary(Method, problem):
    W, y, truth = problem
    assert (Method(affinity="precomputed", stop=1024).fit(W, y).transduction_ != truth).any()
    assert_array_equal(Method(affinity="precomputed").fit(W, y).transduction_, truth)


def test_weights_that_no_equation_can_take_still_get_the_default_stop():
    weights = np.array([1, 1e-30, 1, 1e-40, 1])
    W = sparse.diags_array([weights, weights], offsets=[1, -1])
    model = SegregationLearning(affinity="precomputed").fit(W, [0, -1, -1, -1, -1, 1])
    assert model.transduction_.tolist() == [0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize("stop", [5, "auto", "converged"])
def test_the_rules_take_a_readers_own_iterates(stop):
    _, W, y = toys.random_graph(30, 3, 0)

    def in_place(u):
        while True:
            yield u
            u[:] = segregation.sweep(W, y, u)

    found = stopping.run(W, y, in_place(calculus.boundary_data(y)), stop)
    assert_allclose(found.u, segregation.solve(W, y, stop).u, atol=1e-8)
    with pytest.raises(ValueError, match="ended"):
        stopping.run(W, y, islice(segregation.iterates(W, y), 3), stop)
