"""Run work in parallel, on no more threads than the caller allows.

Plain threads are used because Numba's own pools are unsafe either after a fork or when called
from several threads, and trial runners do both.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import Context, ContextVar, copy_context
from functools import cache
from itertools import repeat
from multiprocessing.pool import ThreadPool
from threading import Event, Lock
from types import SimpleNamespace
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

LARGE = 500_000  # stored entries; below this, waking a thread costs more than it saves
_LONG = 4 * LARGE  # entries; a pass over fewer ends too soon to need interrupting
_GLANCE = 0.2  # seconds between two checks for an interrupt, while another thread works

_limit: ContextVar[int | None] = ContextVar("limit", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)
status: ContextVar[SimpleNamespace | None] = ContextVar("status", default=None)  # see `progress`
_blas_lock = Lock()


@cache
def cores() -> int:
    """The cores that this process may use. joblib sets the variable to each worker's share."""
    count = int(joblib.cpu_count())
    return min(count, int(os.environ.get("NUMBA_NUM_THREADS") or count))


def allowed() -> int:
    """How many threads may work for the present call."""
    return _limit.get() or cores()


@contextmanager
def limited(n_jobs: int | None) -> Iterator[None]:
    """Limit every pool to `n_jobs` threads, as in joblib. An outer limit still holds."""
    count = thread_count(n_jobs)
    if count >= allowed():
        yield
        return
    token = _limit.set(count)
    try:
        with one_blas_thread():
            yield
    finally:
        _limit.reset(token)


def thread_count(n_jobs: int | None) -> int:
    """None is joblib's present default, -1 is every core, -2 is all but one, and so on."""
    if n_jobs is None:
        n_jobs = joblib.effective_n_jobs(None)
    return n_jobs if n_jobs > 0 else max(cores() + 1 + n_jobs, 1)


@contextmanager
def stopped_by(event: Event | None) -> Iterator[None]:
    """Make long loops end once the event is set, since Ctrl-C reaches only the main thread."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


def check_stop(steps: int = 0) -> None:
    """Count steps for the progress line, and raise InterruptedError if told to stop.

    Long loops call this.
    """
    if shown := status.get():
        shown.done += steps
    event = _stop.get()
    if event is not None and event.is_set():
        raise InterruptedError


def stoppable(work: Callable[[], Any], entries: int) -> Any:
    """The result of one long call that releases the GIL but cannot be interrupted.

    Ctrl-C ends the wait for it. The call itself then runs on in the background, to no effect.
    """
    if entries < _LONG:
        return work()
    with ThreadPool(1) as pool:  # whose thread, unlike an executor's, does not delay an exit
        outcome = pool.apply_async(work)
        while not outcome.ready():
            check_stop()
            outcome.wait(_GLANCE)
    return outcome.get()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS, for the whole process. Of overlapping users, the first lifts the limit."""
    with _blas_lock:
        # A later user must leave the libraries alone, or it would restore the limit for good.
        unlimited = [one.filepath for one in _blas().lib_controllers if one.num_threads > 1]
        limit = _blas().select(filepath=unlimited).limit(limits=1)
    with limit:
        yield


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def parallel_map(work: Callable[[Any], Any], parts: Sequence[Any], entries: int) -> list[Any]:
    """work(part) for each part. It uses threads if the job reads enough `entries` to gain."""
    if entries < LARGE or allowed() == 1 or len(parts) == 1:
        return [work(part) for part in parts]
    stop = _stop.get() or Event()
    with stopped_by(stop), one_blas_thread(), ThreadPoolExecutor(allowed()) as pool:
        try:
            # If one part fails, `map` cancels those that have not begun.
            contexts = [copy_context() for _ in parts]
            return list(pool.map(Context.run, contexts, repeat(work), parts))
        except KeyboardInterrupt:
            stop.set()
            raise


def both_halves(
    pool: ThreadPoolExecutor, work: Callable[[Any], Any], halves: Sequence[Any], entries: int
) -> tuple[Any, Any]:
    """As `parallel_map`, for two short calls that recur too often to start threads each time."""
    first, second = halves
    if entries < LARGE or allowed() == 1:
        return work(first), work(second)
    other = pool.submit(work, second)
    return work(first), other.result()
