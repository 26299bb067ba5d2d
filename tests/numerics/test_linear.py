import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import sparse
from support import problems

from ssl_lib import calculus
from ssl_lib._numerics import linear, threads
from ssl_lib.book import toys


@pytest.fixture(autouse=True, scope="module", params=["multigrid", "direct"])
def solver(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear, "SMALL_NODES", 0 if request.param == "multigrid" else 1000)
        yield


@given(problems(most=400, classes=(1, 9)))
def test_the_solver_equals_a_dense_solve(problem):
    W, y, rng = problem
    values, source = rng.normal(size=(2, len(y), y.max() + 1))
    shift = rng.exponential(size=len(y)) * rng.choice([0, 0.01, 100])
    A = calculus.laplacian(W).toarray() + np.diag(shift)
    A[y >= 0] = np.eye(len(y))[y >= 0]
    expected = np.linalg.solve(A, np.where(y[:, None] >= 0, values, source))
    found = linear.Equation(W, y >= 0, shift).solve(values, source)
    assert found.converged
    assert_allclose(found.u, expected, atol=1e-8 * abs(expected).max())


@pytest.mark.parametrize("link", [1e-6, 1e-12])
def test_a_weakly_attached_cluster_takes_the_value_across_its_link(link):
    W = sparse.block_diag([toys.random_graph(200, 1, seed)[1] for seed in (0, 1)], format="lil")
    W[7, 300] = W[300, 7] = link
    values = np.random.default_rng(0).random((400, 1))
    u = linear.Equation(sparse.csr_array(W), np.arange(400) < 4).solve(values).u
    assert_allclose(u[200:], u[7, 0], atol=1e-2)


def test_threads_change_no_bit(monkeypatch):
    _, W, y = toys.random_graph(300, 10, 0)
    serial = linear.Equation(W, y >= 0).solve(calculus.boundary_data(y)).u
    monkeypatch.setattr(threads, "LARGE", 0)
    monkeypatch.setattr(threads, "cores", lambda: 2)
    assert np.array_equal(linear.Equation(W, y >= 0).solve(calculus.boundary_data(y)).u, serial)


@given(problems(most=300))
def test_an_edge_of_negative_weight_pulls_its_ends_to_opposite_values(problem):
    W, y, rng = problem
    side = rng.integers(3, size=len(y))
    signed = sparse.csr_array(W * np.where(np.equal.outer(side, side), 1, -1))
    values = rng.normal(size=(len(y), 1))
    A = np.diag(calculus.degree(W)) - signed.toarray()
    A[y >= 0] = np.eye(len(y))[y >= 0]
    expected = np.linalg.solve(A, values * (y[:, None] >= 0))
    assert_allclose(
        linear.Equation(signed, y >= 0, prove=False).solve(values).u, expected, atol=1e-8
    )
