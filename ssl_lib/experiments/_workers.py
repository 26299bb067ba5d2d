"""Run trials with joblib or on a Dask cluster, and yield each as it ends."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from .._numerics import threads
from ._draws import Key
from ._study import Outcome, Study

Tasks = list[tuple[Key, list[str]]]  # trials, each with the names of the methods to run
Trials = Iterator[tuple[Key, dict[str, Outcome]]]
Run = Callable[[Tasks], Trials]

PATIENCE = 60  # seconds to wait for a cluster's first worker


@contextmanager
def with_joblib(study: Study, n_jobs: int | None) -> Iterator[Run]:
    # The kernels release the GIL, so threads run in parallel and share one graph.
    backend, _ = get_active_backend(prefer="threads")
    trial = study.trial
    stop = Event()
    if getattr(backend, "uses_threads", False):
        trial = threads.stopped_by(stop)(trial)  # joblib can kill a process, but not a thread
        if n_jobs is not None and n_jobs < 0:  # joblib would count every core, even in a worker
            n_jobs = min(threads.thread_count(n_jobs), threads.allowed())
    # A backend that gives its results only at the end would lose them all in an interrupt.
    chosen = None if backend.supports_return_generator else "loky"
    parallel = Parallel(n_jobs, chosen, prefer="threads", return_as="generator_unordered")
    try:
        with threads.one_blas_thread():  # or the first trial to end would lift the limit for all
            yield lambda tasks: parallel(delayed(trial)(*task) for task in tasks)
    finally:
        stop.set()


@contextmanager
def on_cluster(study: Study, scheduler: str) -> Iterator[Run]:
    """Not joblib's backend for Dask, which runs the trials here if the cluster has one thread."""
    try:
        from distributed import Client, as_completed, comm
    except ImportError:
        raise ValueError('A scheduler needs Dask. In the checkout: pip install ".[dask]"') from None

    def run(tasks: Tasks) -> Trials:
        futures = [client.submit(Study.trial, held, *task, pure=False) for task in tasks]
        return (future.result() for future in as_completed(futures, loop=client.loop))

    with Client(scheduler, timeout=10, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=PATIENCE)
        # As a task, unlike scattered data, the study can be made again after any worker is lost.
        with warnings.catch_warnings(action="ignore"):  # that it is large
            held = client.submit(lambda study: study, study, pure=False)
        try:
            yield run
        except Exception as error:  # a lost cluster raises several kinds, by what was under way
            if client.status == "running" and not isinstance(error, comm.CommClosedError):
                raise
            message = "The cluster was lost. If path was set, call again to resume."
            raise ConnectionError(message) from None
