"""Run trials with joblib or on a Dask cluster, and yield each as it ends."""

import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from .._numerics import threads
from ._draws import Key
from ._study import Outcome, Study

Tasks = list[tuple[Key, list[str]]]  # trials, each with the names of the methods to run
Trials = Generator[tuple[Key, dict[str, Outcome]], None, None]
Run = Callable[[Tasks], Trials]

PATIENCE = 60  # seconds to wait for a cluster's first worker


@contextmanager
def runner(study: Study, n_jobs: int | None, scheduler: str | None) -> Iterator[Run]:
    if scheduler is None:
        with threads.one_blas_thread():  # or the first trial to end would lift the others' limit
            yield partial(_with_joblib, study, n_jobs)
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('A scheduler needs Dask. In the checkout: pip install ".[dask]"') from None
    # Not joblib's backend for Dask, which runs the trials here if the cluster has one thread.
    with Client(scheduler, timeout=10, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=PATIENCE)
        # As a task, unlike scattered data, the study can be made again after any worker is lost.
        with warnings.catch_warnings(action="ignore"):  # that it is large
            held = client.submit(lambda study: study, study, pure=False)
        yield partial(_on_cluster, client, held)


def _on_cluster(client: Any, study: Any, tasks: Tasks) -> Trials:
    from distributed import as_completed
    from distributed.comm import CommClosedError

    try:
        futures = [client.submit(Study.trial, study, *task, pure=False) for task in tasks]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
    except Exception as error:  # a lost cluster raises several kinds, by what was under way
        if client.status == "running" and not isinstance(error, CommClosedError):
            raise
        raise ConnectionError(
            "The cluster was lost. If path was set, call again to resume."
        ) from None


def _with_joblib(study: Study, n_jobs: int | None, tasks: Tasks) -> Trials:
    # The kernels release the GIL, so threads run in parallel and share one graph.
    backend, _ = get_active_backend(prefer="threads")
    stop = None
    if getattr(backend, "uses_threads", False):
        stop = Event()  # joblib can kill a process, but a thread must be asked to end
        if n_jobs is not None and n_jobs < 0:  # joblib would count every core, even in a worker
            n_jobs = min(threads.thread_count(n_jobs), threads.allowed())
    # A backend that gives its results only at the end would lose them all in an interrupt.
    chosen = None if backend.supports_return_generator else "loky"
    parallel = Parallel(n_jobs, chosen, prefer="threads", return_as="generator_unordered")
    trials = parallel(delayed(_trial)(study, task, stop) for task in tasks)
    try:
        for trial in trials:  # noqa: UP028  (the stop must be set before joblib is closed)
            yield trial
    finally:
        if stop:
            stop.set()
        with warnings.catch_warnings(action="ignore"):  # that some trials were not done
            trials.close()


def _trial(study: Study, task: tuple[Key, list[str]], stop: Event | None) -> Any:
    with threads.stopped_by(stop):
        return study.trial(*task)
