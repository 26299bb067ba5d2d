"""A child that is forked while another thread is at work neither hangs nor inherits its limits."""

import multiprocessing
import os
import threading
from contextlib import contextmanager

import numba
import pytest
from numba.core.compiler_lock import global_compiler_lock
from threadpoolctl import threadpool_info, threadpool_limits
from tqdm import tqdm
from tqdm.std import TqdmDefaultWriteLock

import ssl_lib.experiments  # noqa: F401  (which draws progress bars)
from ssl_lib import Graph, PoissonLearning
from ssl_lib._solvers import threads
from ssl_lib.graphs import _links

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]
PATIENCE = 60  # seconds


@pytest.fixture(autouse=True)
def eight_cores(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 8)


def succeeds_in_a_child(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(PATIENCE)
    child.kill()
    return child.exitcode == 0


@contextmanager
def another_thread_within(context, seconds=PATIENCE):
    """It stays there until the end of this block, but no longer than `seconds`."""
    entered = threading.Event()
    ended = threading.Event()

    def stay():
        with context:
            entered.set()
            ended.wait(seconds)

    thread = threading.Thread(target=stay)
    thread.start()
    assert entered.wait(PATIENCE)
    try:
        yield
    finally:
        ended.set()
        thread.join()


def blas_threads():
    pools = [pool for pool in threadpool_info() if "faiss" not in pool["filepath"]]  # never called
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


def limit_threads():
    with threads.limited(1):
        pass


@pytest.mark.parametrize(
    ("lock", "work"),
    [
        (threads._BLAS.lock, limit_threads),
        (global_compiler_lock, lambda: numba.njit(lambda: 1)()),
        (TqdmDefaultWriteLock.th_lock, lambda: tqdm(disable=True)),
    ],
    ids=["BLAS", "Numba", "tqdm"],
)
def test_a_child_gets_a_lock_that_another_thread_held(lock, work):
    with another_thread_within(lock, seconds=0.3):
        assert succeeds_in_a_child(work)


def test_a_child_computes_a_property_that_another_thread_had_begun(moons):
    lock = getattr(_links.GivenLinks._by_hash, "lock", threading.RLock())
    _, W, _, y = moons
    PoissonLearning().fit(Graph.from_weights(W), y)  # so that the child need not compile
    links = Graph.from_weights(W).links
    with another_thread_within(lock):
        assert succeeds_in_a_child(lambda: links._by_hash)


@pytest.mark.parametrize(
    "context", [lambda: threads.limited(1), lambda: threads.side_by_side(threads.LARGE)]
)
def test_a_child_keeps_its_own_cap_on_blas_and_not_another_threads(context):
    def work():
        assert blas_threads() == {2}
        with threads.side_by_side(threads.LARGE) as run:
            assert run(lambda part: blas_threads(), [0, 1]) == [{1}, {1}]
        assert blas_threads() == {2}

    if not blas_threads():
        pytest.skip("threadpoolctl cannot control this BLAS")
    with threadpool_limits(3, "blas"), threads.limited(2), another_thread_within(context()):
        assert blas_threads() == {1}
        assert succeeds_in_a_child(work)
        assert blas_threads() == {1}
