"""Run trials on threads or on a Dask cluster, and yield each result as it comes."""

import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from threading import Event
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects
from joblib.parallel import get_active_backend
from tqdm.std import TqdmDefaultWriteLock

from .._solvers import forks, threads

GRACE = 60  # seconds that a cluster may be without a worker
QUEUED = 4  # trials that wait for each of a cluster's threads, or each process of a pool
_KEPT = "With a path, the finished rows are kept there, and the same call resumes."

Work = Callable[[Any, Any], Any]  # of what all trials share, and a trial's key

forks.wait_for(TqdmDefaultWriteLock.th_lock)  # held while any progress bar is drawn


class _Stop(Event):
    def __reduce__(self) -> tuple[Any, ...]:
        return _Stop, ()  # joblib ends another process by killing it


def here(work: Work, shared: Any, keys: Sequence[Any], n_jobs: int | None) -> Generator[Any]:
    # The kernels release the GIL, so threads run in parallel and share one graph.
    backend, _ = get_active_backend(prefer="threads")
    uses_threads = getattr(backend, "uses_threads", False)
    if not uses_threads and not backend.supports_return_generator:
        return _in_rounds(work, shared, keys, n_jobs)
    if uses_threads and n_jobs is not None and n_jobs < 0:
        # joblib would count every core, even within a worker that it has limited.
        n_jobs = min(threads.thread_count(n_jobs), threads.allowed())
    return _one_by_one(work, shared, keys, n_jobs)


def _in_rounds(work: Work, shared: Any, keys: Sequence[Any], n_jobs: int | None) -> Generator[Any]:
    """For a backend that gives its results only at the end, as "multiprocessing" does."""
    shared = wrap_non_picklable_objects(shared, keep_wrapper=False)  # it may hold a lambda
    size = QUEUED * effective_n_jobs(n_jobs)
    with Parallel(n_jobs) as parallel:
        for start in range(0, len(keys), size):
            yield from parallel(delayed(work)(shared, key) for key in keys[start : start + size])


def _one_by_one(work: Work, shared: Any, keys: Sequence[Any], n_jobs: int | None) -> Generator[Any]:
    parallel = Parallel(n_jobs, prefer="threads", return_as="generator_unordered")
    stop = _Stop()
    results = parallel(delayed(_stoppable)(stop, work, shared, key) for key in keys)
    try:
        for result in results:  # noqa: UP028  (the stop must be set before joblib is closed)
            yield result
    finally:
        stop.set()
        with warnings.catch_warnings(action="ignore"):  # that some trials were not done
            results.close()


def _stoppable(stop: Event, work: Work, shared: Any, key: Any) -> Any:
    with threads.stopped_by(stop):
        return work(shared, key)


def _same(shared: Any) -> Any:
    return shared


def on_cluster(work: Work, shared: Any, keys: Sequence[Any], scheduler: str) -> Generator[Any]:
    try:
        from distributed import Client, KilledWorker, wait
    except ImportError:
        raise ValueError('A scheduler needs Dask. In the checkout: pip install ".[dask]"') from None
    with Client(scheduler, timeout=10, set_as_default=False) as client, client.as_current():
        # As a task, unlike scattered data, it can be made again after any worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            held = client.submit(_same, shared, pure=False)
        running: set[Any] = set()
        todo = list(keys)[::-1]
        staffed = time.monotonic()
        while todo or running:
            if slots := _slots(client):
                staffed = time.monotonic()
            elif time.monotonic() - staffed > GRACE:
                raise ConnectionError(f"The cluster has no worker. Start one. {_KEPT}")
            while todo and len(running) <= QUEUED * slots:
                running.add(client.submit(work, held, todo.pop(), pure=False))
            try:
                done, running = wait(running, timeout=0.5, return_when="FIRST_COMPLETED")
            except TimeoutError:
                continue
            for future in sorted(done, key=lambda future: future.status != "finished"):
                try:
                    yield future.result(timeout=GRACE)
                except (KilledWorker, CancelledError, TimeoutError) as error:
                    raise ConnectionError(
                        "The cluster keeps losing a trial with its worker. Check that the workers "
                        f"have ssl_lib and enough memory. {_KEPT}"
                    ) from error


def _slots(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError(f"The scheduler was lost. Start it again. {_KEPT}")
    return sum(client.nthreads().values())
