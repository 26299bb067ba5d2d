"""Trials run under each backend of joblib, and keep to the limits of its workers."""

from unittest.mock import patch

import joblib
import numpy as np
import pandas as pd
import pytest
from joblib import Parallel, delayed, parallel_config
from pandas.testing import assert_frame_equal

from ssl_lib import PoissonLearning
from ssl_lib._solvers import threads
from ssl_lib.experiments import _workers, run_trials

METHODS = {"poisson": PoissonLearning(), "first": lambda W, y: y.clip(0)}


def some_trials(W, truth, **options):
    return run_trials(W, truth, METHODS, [1, 2], 5, progress=False, **options)


@pytest.mark.parametrize("n_jobs", [1, 2, None])
def test_multiprocessing_gives_the_same_rows_and_saves_them(moons, tmp_path, n_jobs):
    _, W, truth, _ = moons
    expected = some_trials(W, truth, n_jobs=1)
    with parallel_config("multiprocessing"):
        found = some_trials(W, truth, n_jobs=n_jobs, path=tmp_path / "rows.csv")
    assert_frame_equal(found, expected, check_exact=True)
    assert_frame_equal(pd.read_csv(tmp_path / "rows.csv"), expected)


def test_multiprocessing_keeps_the_rounds_before_a_failure(moons, tmp_path):
    def fails_with_two(W, y):
        return None if np.sum(y == 0) == 2 else y.clip(0)

    path = tmp_path / "rows.csv"
    with parallel_config("multiprocessing"), pytest.raises(ValueError, match="'f'.*NoneType"):
        run_trials(moons[1], moons[2], {"f": fails_with_two}, [1, 2], 8, n_jobs=2, path=path)
    assert pd.read_csv(path).trial.tolist() == list(range(8))


def test_trials_run_within_a_worker_of_multiprocessing(moons):
    _, W, truth, _ = moons
    expected = some_trials(W, truth)
    (found,) = Parallel(2, "multiprocessing")([delayed(some_trials)(W, truth)])
    assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "expected"), [(1, 1), (3, 3), (None, 4)])
def test_a_worker_keeps_to_its_share_of_eight_cores(monkeypatch, limit, expected):
    def threads_for_a_fit_and_for_trials():
        with (
            patch("joblib.cpu_count", lambda: 8),
            patch.object(threads, "cores", threads.cores.__wrapped__),
            patch.object(_workers, "_one_by_one", lambda work, shared, keys, n_jobs: n_jobs),
            threads.limited(-1),
        ):
            return threads.allowed(), _workers.here(None, None, [], -1)

    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 8)
    with parallel_config("loky", inner_max_num_threads=limit):
        (found,) = Parallel(2)([delayed(threads_for_a_fit_and_for_trials)()])
    assert found == (expected, expected)


def test_the_main_process_has_no_share(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    assert threads.cores.__wrapped__() == 8
