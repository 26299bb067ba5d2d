"""The rows do not depend on where the trials run: in threads, in processes or on a cluster."""

import _thread
import os
import signal
import threading
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from joblib import Parallel, delayed, parallel_config
from pandas.testing import assert_frame_equal

from ssl_lib import PoissonLearning, SegregationLearning, segregation
from ssl_lib.experiments import run_trials

METHODS = {"poisson": PoissonLearning(), "first": lambda W, y: y.clip(0)}


def some_trials(moons, methods=METHODS, trials=5, **options):
    return run_trials(moons[1], moons[2], methods, [1, 2], trials, progress=False, **options)


@pytest.mark.parametrize(
    "backend",
    [
        "threading",
        pytest.param("loky", marks=pytest.mark.slow),
        pytest.param("multiprocessing", marks=pytest.mark.slow),
    ],
)
def test_each_backend_gives_the_same_rows_and_saves_them(moons, tmp_path, backend):
    expected = some_trials(moons, n_jobs=1)
    with parallel_config(backend):
        for trials in (2, 5):
            found = some_trials(moons, trials=trials, n_jobs=2, path=tmp_path / "rows.csv")
    assert_frame_equal(found, expected, check_exact=True)
    saved = pd.read_csv(tmp_path / "rows.csv")
    assert_frame_equal(saved.sort_values(list(saved)[:2], ignore_index=True), expected)


@pytest.mark.slow
def test_multiprocessing_keeps_the_trials_before_a_failure(moons, tmp_path):
    def fails_with_two(W, y):
        return None if np.sum(y == 0) == 2 else y.clip(0)

    path = tmp_path / "rows.csv"
    with parallel_config("multiprocessing"), pytest.raises(ValueError, match="'f'.*NoneType"):
        some_trials(moons, {"f": fails_with_two}, 8, n_jobs=2, path=path)
    assert set(pd.read_csv(path).labels_per_class) == {1}


def threads_of_trials(moons):
    seen = set()
    some_trials(moons, {"m": lambda W, y: seen.add(threading.get_ident()) or y})
    return seen == {threading.get_ident()}


@pytest.mark.slow
def test_trials_keep_to_the_one_thread_of_a_worker(moons):
    with parallel_config("loky", inner_max_num_threads=1):
        assert Parallel(2)([delayed(threads_of_trials)(moons)]) == [True]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_the_trials_that_are_running(moons, request, n_jobs):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    started, ended, once = [], threading.Semaphore(0), threading.Lock()
    SegregationLearning(stop=10).fit(moons[0], moons[3])  # so that Ctrl-C does not meet a compiler

    def endless(W, y):
        started.append(y)
        if once.acquire(blocking=False):
            threading.Timer(0.3, _thread.interrupt_main).start()
        try:
            return segregation.solve(W, y, stop=10**8)
        finally:
            ended.release()

    with pytest.raises(KeyboardInterrupt):
        some_trials(moons, {"endless": endless}, n_jobs=n_jobs)
    assert all(ended.acquire(timeout=120) for _ in started)


@contextmanager
def cluster_of_one(processes=True):
    import dask
    from distributed import LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    hurry = dask.config.set({} if processes else {"distributed.comm.timeouts.connect": "2s"})
    with (
        hurry,
        LocalCluster(n_workers=1, processes=processes, protocol="tcp", **options) as cluster,
    ):
        yield cluster


@pytest.mark.slow
def test_all_trials_run_on_the_cluster_and_survive_the_loss_of_its_only_worker(moons, tmp_path):
    here, fuse = os.getpid(), tmp_path / "fuse"
    fuse.touch()

    def first(W, y):
        assert os.getpid() != here
        if np.sum(y == 0) == 2 and fuse.exists():
            fuse.unlink()
            os._exit(1)
        return y.clip(0)

    with cluster_of_one() as cluster:
        options = {"scheduler": cluster.scheduler_address, "path": tmp_path / "rows.csv"}
        for trials in (3, 5):
            rows = some_trials(moons, METHODS | {"first": first}, trials, n_jobs=1, **options)
    assert not fuse.exists()
    assert_frame_equal(rows, some_trials(moons), check_exact=True)


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error_and_the_rows_are_kept(moons, tmp_path):
    path = tmp_path / "rows.csv"

    def close_after_a_row():
        while not path.exists():
            time.sleep(0.05)
        cluster.sync(cluster.scheduler.close)

    slow = {"first": lambda W, y: time.sleep(0.1) or y.clip(0)}
    with cluster_of_one(processes=False) as cluster:
        threading.Thread(target=close_after_a_row, daemon=True).start()
        with pytest.raises(ConnectionError, match="call again to resume"):
            some_trials(moons, slow, 500, scheduler=cluster.scheduler_address, path=path)
    assert len(pd.read_csv(path)) > 0
