from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from support import nth, problems, segregated

from ssl_lib import baselines, calculus, segregation
from ssl_lib._numerics import sweeps, threads
from ssl_lib.book import toys
from ssl_lib.experiments import draw_labels
from ssl_lib.segregation import distance, hat, sweep


def limit(W, y):
    found = segregation.solve(W, y, "converged", tol=1e-13)
    assert found.converged
    return found.u


@given(problems())
def test_compiled_sweeps_equal_the_formula(problem):
    W, y, _ = problem
    for count in (0, 1, 2, 15):
        expected = nth(segregation.iterates(W, y), count)
        assert_allclose(segregation.solve(W, y, stop=count).u, expected, atol=1e-14)


@pytest.mark.slow
def test_one_more_plain_sweep_moves_nothing_on_mnist(mnist):
    W, digit = mnist
    y = draw_labels(digit, 2)
    u = segregation.solve(W, y, "converged").u
    assert abs(sweep(W, y, u) - u).max() < 1e-9


@pytest.mark.parametrize("stop", [7, "converged"])
def test_threads_change_no_bit(moons, monkeypatch, stop):
    _, W, _, y = moons
    monkeypatch.setattr(sweeps, "LARGE", 0)
    serial = segregation.solve(W, y, stop).u
    assert stop == 7 or abs(sweep(W, y, serial) - serial).max() < 1e-9
    monkeypatch.setattr(threads, "LARGE", 0)
    monkeypatch.setattr(threads, "cores", lambda: 2)
    assert np.array_equal(segregation.solve(W, y, stop).u, serial)


@given(problems())
def test_the_limit_minimises_the_energy_and_meets_theorem_5_2(problem):
    W, y, rng = problem
    u = limit(W, y)
    L_hat = (calculus.laplacian(W) @ hat(u))[y < 0]
    assert_allclose(L_hat[u[y < 0] > 0], 0, atol=1e-10)
    assert L_hat.min() > -1e-10
    for size in (1e-3, 1):
        other = segregation.compete((1 - size) * u + size * segregated(y, rng))
        assert segregation.energy(W, u) <= segregation.energy(W, other) + 1e-12


@given(problems(most=10))
def test_every_start_has_the_same_limit_and_stays_disjoint(problem):
    W, y, rng = problem
    states = list(islice(segregation.iterates(W, y, segregated(y, rng)), 1500))
    assert ((np.array(states) > 0).sum(axis=2) <= 1).all()
    assert_allclose(states[-1], limit(W, y), atol=1e-4)


@given(problems())
def test_the_inclusions_and_the_symmetry_behind_lemmas_5_3_and_5_4(problem):
    _, y, rng = problem
    u = segregated(y, rng)
    v = segregated(y, rng)
    assert (hat(u) > hat(v))[u > v].all()
    assert (u >= v)[hat(u) > hat(v)].all()
    assert_allclose((hat(u) - hat(v)).max(axis=1), distance(u, v))
    assert_allclose((hat(v) - hat(u)).max(axis=1), distance(u, v))


@given(problems())
def test_energy_is_the_spider_energy(problem):
    W, y, rng = problem
    u = segregated(y, rng)
    edges = W.tocoo()
    assert_allclose(
        segregation.energy(W, u), edges.data @ distance(u[edges.row], u[edges.col]) ** 2 / 4
    )


@given(problems())
def test_a_sweep_contracts(problem):
    W, y, rng = problem
    u = segregated(y, rng)
    v = segregated(y, rng)
    after = distance(sweep(W, y, u), sweep(W, y, v))
    assert (after <= calculus.average(W, distance(u, v)) + 1e-12).all()


@given(problems())
def test_the_error_bound_holds(problem):
    W, y, rng = problem
    for u in islice(segregation.iterates(W, y, segregated(y, rng)), 0, 12, 3):
        assert (distance(u, limit(W, y)) <= segregation.error_bound(W, y, u) + 1e-9).all()


def test_the_error_bound_can_be_attained():
    _, W, _ = toys.path(5)
    y = np.array([0, -1, -1, -1, 0])
    assert_allclose(segregation.error_bound(W, y, calculus.boundary_data(y)), [0, 1, 1, 1, 0])


@given(problems(classes=(2, 2)))
def test_two_classes_are_laplace_learning(problem):
    W, y, _ = problem
    assert_allclose(limit(W, y) @ [1, -1], baselines.laplace(W, y).u @ [1, -1], atol=1e-8)


def test_path_of_four():
    _, W, y = toys.path(4)
    assert_allclose(limit(W, y)[1:3], np.eye(2) / 3)
    assert_allclose(segregation.energy(W, limit(W, y)), 2 / 3)


def test_an_undecided_node_takes_the_largest_neighbour_average():
    _, W, y = toys.star(3)
    W[0, 2] = W[2, 0] = 1.5
    u = limit(W, y)
    assert not u[0].any()
    assert segregation.decide(W, y, u).tolist() == [1, 0, 1, 2]
