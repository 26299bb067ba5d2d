"""Counts as weights need no elimination, and long work can be watched and stopped."""

import signal
import sys
import threading

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from ssl_lib import (
    AutoLearning,
    Graph,
    LaplaceLearning,
    PoissonLearning,
    progress,
    projection,
    segregation,
)
from ssl_lib._numerics import clusters, linear, rows, threads
from ssl_lib._numerics.coarsening import pair_up
from ssl_lib._numerics.lanes import blocks
from ssl_lib.calculus import boundary_data
from ssl_lib.experiments import draw_labels
from ssl_lib.graphs._searches import TreeSearch


def network(n):
    edges = nx.to_scipy_sparse_array(nx.barabasi_albert_graph(n, 3, seed=0), dtype=float)
    rng = np.random.default_rng(0)
    counts = sparse.triu(edges, format="csr")
    counts.data *= rng.zipf(2, counts.nnz)
    return sparse.csr_array(counts + counts.T), draw_labels(rng.integers(3, size=n), 5)


@pytest.mark.parametrize("Method", [PoissonLearning, LaplaceLearning, AutoLearning])
def test_counts_are_solved_in_few_steps_without_elimination(Method, monkeypatch):
    monkeypatch.setattr(
        linear.Equation, "_eliminated", lambda *_: pytest.fail("elimination was used")
    )
    model = Method().fit(Graph.from_weights(network(10_000)[0]), network(10_000)[1])
    assert model.to_frame().confidence.between(0, 1).all()
    assert model.n_iter_ < (150 if Method is AutoLearning else 70)


def test_the_answer_is_that_of_elimination():
    W, y = network(2500)
    iterated = linear.Equation(W, y >= 0).solve(boundary_data(y))
    assert iterated.n_iter > 1
    eliminated = linear.Equation(W, y >= 0, eliminate=True).solve(boundary_data(y))
    np.testing.assert_allclose(iterated.u, eliminated.u, atol=1e-9)


@pytest.mark.parametrize("compete", [False, True])
def test_converged_sweeps_on_counts_reach_their_own_limit_without_elimination(compete, monkeypatch):
    W, y = network(3000)
    W = Graph.from_weights(W).weights
    monkeypatch.setattr(projection, "_PATIENCE", 300)
    monkeypatch.setattr(
        linear.Equation, "_eliminated", lambda *_: pytest.fail("elimination was used")
    )
    module = segregation if compete else projection
    found = module.solve(W, y, "converged")
    steps = module.iterates(W, y, found.u)
    assert found.converged
    np.testing.assert_allclose(next(steps), next(steps), atol=1e-11)
    long_run = module.solve(W, y, 20_000)
    assert np.mean(found.u.argmax(axis=1) == long_run.u.argmax(axis=1)) > 0.9


def test_nested_clusters_each_take_a_jacobi_step():
    path = sparse.diags_array([1, 1e6, 1e3, 1, 1], offsets=1, shape=(6, 6))
    W = sparse.csr_array(path + path.T)
    found = clusters.find(W, np.array([1, 0, 0, 0, 0, 1], bool), W.sum(axis=1))
    r, z = blocks(2, 6, 4)
    r[:] = np.random.default_rng(0).normal(size=(6, 4))
    clusters.add_steps(found, r, z)
    expected = np.zeros((6, 4))
    for members, cut in (([1, 2], 1001), ([1, 2, 3], 2)):
        expected[members] += r[members].sum(axis=0) / cut
    np.testing.assert_allclose(z, expected)


def test_a_stop_ends_the_wait_for_a_call_that_never_looks_up():
    stop = threading.Event()
    release = threading.Event()

    def deaf():
        stop.set()
        release.wait(60)

    with threads.stopped_by(stop), pytest.raises(InterruptedError):
        threads.stoppable(deaf, 10**9)
    release.set()
    assert threads.stoppable(lambda: 7, 10**9) == 7
    with pytest.raises(ZeroDivisionError):
        threads.stoppable(lambda: 1 / 0, 10**9)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no such timer")
def test_ctrl_c_within_a_kernel_is_a_keyboard_interrupt():
    n = 300_000
    graph = rows(sparse.eye_array(n, format="csr"))
    easy = np.zeros(n, bool)
    pair_up(graph, easy)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for _ in range(10):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.01)
                while True:
                    pair_up(graph, easy)
    finally:
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize("density", [1, 0.002])
def test_a_search_looks_for_a_stop(density):
    X = sparse.random_array((2000 if density < 1 else 100, 4000), density=density, rng=0)
    stop = threading.Event()
    stop.set()
    with threads.stopped_by(stop), pytest.raises(InterruptedError):
        Graph.from_features(X, metric="cosine")


def test_each_task_reports_how_far_it_is(monkeypatch):
    X = np.random.default_rng(0).normal(size=(2100, 12))
    ends = []
    begin = progress.begin
    with progress.shown():
        now = threads.status.get()

        def note_and_begin(*task):
            ends.append(progress._describe(**vars(now)))
            begin(*task)

        monkeypatch.setattr(progress, "begin", note_and_begin)
        model = PoissonLearning().fit(X, [0, 1] + [-1] * 2098)
        model.suggest()
    assert "Searching for neighbours: 100%" in ends
    assert f"Propagating the labels: step {model.n_iter_}" in ends
    assert now.task == "Choosing the rows to label"


def test_the_line_shows_the_status(monkeypatch):
    seen = threading.Event()

    class Terminal:
        def write(self, text):
            if "Counting: 25%" in text:
                seen.set()

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "_TICK", 0.01)
    with progress.shown():
        progress.begin("Counting", 8)
        threads.check_stop(steps=2)
        assert seen.wait(60)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no such timer")
def test_ctrl_c_leaves_no_thread_in_a_tree_that_is_about_to_be_freed(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    X = np.random.default_rng(0).random((100_000, 5))
    search = TreeSearch(X)
    running = set(threading.enumerate())
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            while True:
                list(search.tables(X, 10, 0))
    finally:
        signal.signal(signal.SIGALRM, before)
    assert set(threading.enumerate()) <= running
