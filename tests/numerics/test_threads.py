"""`n_jobs` limits every pool, and leaves no limit behind."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import ThreadpoolController

from ssl_lib import PoissonLearning, SegregationLearning, baselines
from ssl_lib._numerics import threads
from ssl_lib.experiments import run_trials

rng = np.random.default_rng(0)
FEATURES = {
    "tree": rng.normal(size=(6000, 3)),
    "blocks": rng.normal(size=(1500, 30)),
    "sparse": sparse.random_array((2500, 4000), density=0.01, rng=0, format="csr"),
}


@pytest.fixture(autouse=True)
def eight_cores(monkeypatch):
    """Whatever the machine has, and with any work large enough for threads."""
    monkeypatch.setattr(threads, "cores", lambda: 8)
    monkeypatch.setattr(threads, "LARGE", 0)


@pytest.fixture
def most_threads(monkeypatch):
    """A function that gives the most new threads that were alive at once since its last call."""
    started = []
    counts = []
    start = threading.Thread.start

    def counted_start(thread):
        counts.append(1 + sum(other.is_alive() for other in started))
        started.append(thread)
        start(thread)

    def read_and_reset():
        most = max(counts, default=0)
        counts.clear()
        return most

    monkeypatch.setattr(threading.Thread, "start", counted_start)
    return read_and_reset


@pytest.fixture
def blas_threads():
    """Give BLAS three threads, whatever the environment says, and a function to count them."""
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    libraries = [one for one in libraries if "faiss" not in one.filepath]  # which is never called
    if not libraries:
        pytest.skip("threadpoolctl cannot control this BLAS")

    def set_threads(counts):
        for library, count in zip(libraries, counts, strict=True):
            library.set_num_threads(count)
            if hasattr(library, "clear_controlling_thread"):  # or other threads are ignored
                library.clear_controlling_thread()

    before = [library.num_threads for library in libraries]
    set_threads([3] * len(libraries))
    yield lambda: {library.num_threads for library in libraries}
    set_threads(before)


@pytest.mark.parametrize(
    ("n_jobs", "expected"), [(None, 1), (1, 1), (3, 3), (20, 8), (-1, 8), (-2, 7), (-20, 1)]
)
def test_n_jobs_is_read_as_in_joblib(n_jobs, expected):
    with threads.limited(n_jobs):
        assert threads.allowed() == expected
    assert threads.allowed() == 8


def test_an_outer_limit_still_holds():
    with threads.limited(2), threads.limited(-1):
        assert threads.allowed() == 2


@pytest.mark.parametrize("kind", FEATURES)
@pytest.mark.parametrize(
    ("Method", "stop"), [(PoissonLearning, "converged"), (SegregationLearning, 5)]
)
@pytest.mark.filterwarnings("ignore:.*rows are hubs")  # the shortest of the random sparse rows
def test_no_step_starts_more_threads_than_n_jobs(kind, Method, stop, most_threads):
    X = FEATURES[kind]
    y = np.append(np.arange(20), np.full(X.shape[0] - 20, -1))
    scores = []
    for n_jobs, fewest, most in [(1, 0, 0), (2, 1, 2), (-1, 1, 8)]:
        model = Method(n_jobs=n_jobs, stop=stop).fit(X, y)
        scores.append(model.predict_proba(X * 1.01))
        assert fewest <= most_threads() <= most
    assert all(np.array_equal(scores[0], other) for other in scores[1:])


def test_trials_on_one_job_start_no_thread(moons, most_threads, monkeypatch):
    monkeypatch.setattr("tqdm.tqdm.monitor_interval", 0)
    X, _, truth, _ = moons
    run_trials(X, truth, {"ours": SegregationLearning()}, 2, 2, n_jobs=1, progress=False)
    assert most_threads() == 0


def test_overlapping_limits_leave_no_limit_behind(blas_threads):
    """The limit that begins first also ends first, as can happen only on two threads."""
    first = ExitStack()
    with ThreadPoolExecutor(1) as other_thread:
        seen = [blas_threads()]
        other_thread.submit(first.enter_context, threads.limited(1)).result()
        seen.append(blas_threads())
        with threads.limited(2):
            seen.append(blas_threads())
            other_thread.submit(first.close).result()
        seen.append(blas_threads())
    assert seen == [{3}, {1}, {1}, {3}]


def test_blas_has_one_thread_throughout_parallel_trials(moons, blas_threads):
    seen = set()

    def method(W, y):
        found = baselines.poisson(W, y).u
        seen.update(blas_threads())
        return found

    _, W, truth, _ = moons
    run_trials(W, truth, {"ours": method}, 2, 20, n_jobs=3, progress=False)
    assert seen == {1}
    assert blas_threads() == {3}


def test_blas_has_one_thread_while_ours_run(blas_threads):
    assert threads.parallel_map(lambda part: blas_threads(), [0, 1], 1) == [{1}, {1}]
    assert blas_threads() == {3}
