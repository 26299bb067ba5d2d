"""Run work side by side, on no more threads than the caller allows.

Plain threads are used because Numba's own pools are unsafe either after a fork or when called
from several threads, and trial runners do both.
"""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from threading import Event, RLock, Thread, get_ident
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from .. import progress
from . import hold_during_fork

LARGE = 500_000  # stored entries; below this, waking a thread costs more than it saves
_LONG = 4 * LARGE  # entries; one pass over fewer is over before anyone loses patience
_GLANCE = 0.2  # seconds between two looks for a stop, while another thread works
_WORKER_LIMIT = "NUMBA_NUM_THREADS"  # one of the variables by which joblib limits its workers

_limit: ContextVar[int | None] = ContextVar("limit", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


@cache
def cores() -> int:
    """The cores that this process may use: in a worker of joblib's, only its share.

    LOKY_MAX_CPU_COUNT lowers it, as for joblib.
    """
    count = int(joblib.cpu_count())
    share = os.environ.get(_WORKER_LIMIT, "")
    is_worker = multiprocessing.parent_process() is not None
    if is_worker and share.isdecimal() and int(share) > 0:
        return min(count, int(share))
    return count


def allowed() -> int:
    """How many threads may work for the present call."""
    return _limit.get() or cores()


@contextmanager
def limited(n_jobs: int | None) -> Iterator[None]:
    """Within this, every pool keeps to `n_jobs`, read as in joblib. An outer limit still holds."""
    count = thread_count(n_jobs)
    if count >= allowed():
        yield
        return
    token = _limit.set(count)
    try:
        with _BLAS.capped(count):
            yield
    finally:
        _limit.reset(token)


def thread_count(n_jobs: int | None) -> int:
    """None is joblib's present default, -1 is every core, -2 is all but one, and so on."""
    if n_jobs is None:
        n_jobs = joblib.effective_n_jobs(None)
    if n_jobs > 0:
        return n_jobs
    return max(cores() + 1 + n_jobs, 1)


@contextmanager
def stopped_by(event: Event | None) -> Iterator[None]:
    """Within this, long loops end once the event is set. Ctrl-C reaches only the main thread."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


def check_stop(steps: int = 0) -> None:
    """Count steps for the progress line, and raise InterruptedError if told to stop.

    Long loops call this.
    """
    progress.advance(steps)
    event = _stop.get()
    if event is not None and event.is_set():
        raise InterruptedError


def stoppable(work: Callable[[], Any], entries: int) -> Any:
    """The result of one long call, which releases the GIL but never looks for a stop.

    Ctrl-C ends the wait for it. The call itself then runs on in the background, to no effect.
    """
    if entries < _LONG:
        return work()
    outcome: Future[Any] = Future()

    def call() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=call, daemon=True).start()
    while not wait([outcome], _GLANCE).done:
        check_stop()
    return outcome.result()


class _BlasLimit:
    """BLAS has one limit for the whole process, so overlapping calls must agree on it."""

    def __init__(self) -> None:
        self.lock = RLock()
        self.caps: list[tuple[int, int]] = []  # the thread and the count of each call in progress
        self.uncapped: list[int] = []  # each library's threads before the first of those calls

    @contextmanager
    def capped(self, count: int) -> Iterator[None]:
        """Within this, BLAS uses at most `count` threads."""
        cap = (get_ident(), count)
        with self.lock:
            if not self.caps:
                self.uncapped = [library.num_threads for library in _blas_libraries()]
            self.caps.append(cap)
            self._apply_lowest_cap()
        try:
            yield
        finally:
            with self.lock:
                self.caps.remove(cap)
                self._apply_lowest_cap()

    def forget_other_threads(self) -> None:
        """Lift their caps. In a forked child, their calls never end."""
        if self.caps:
            self.caps = [(thread, count) for thread, count in self.caps if thread == get_ident()]
            self._apply_lowest_cap()

    def _apply_lowest_cap(self) -> None:
        counts = [count for _, count in self.caps]
        for library, uncapped in zip(_blas_libraries(), self.uncapped, strict=True):
            count = min([uncapped, *counts])
            if library.num_threads != count:
                library.set_num_threads(count)
                # From version 3.8, threadpoolctl ignores other threads until this one lets go.
                if hasattr(library, "clear_controlling_thread"):
                    library.clear_controlling_thread()


@cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


_BLAS = _BlasLimit()
hold_during_fork(_BLAS.lock)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_BLAS.forget_other_threads)


def parallel_map(work: Callable[[Any], Any], parts: Sequence[Any], entries: int) -> list[Any]:
    """work(part) for each part, on threads if a job that reads so many `entries` repays them."""
    if entries < LARGE or allowed() == 1 or len(parts) == 1:
        return [work(part) for part in parts]
    stop = _stop.get() or Event()
    with stopped_by(stop), _BLAS.capped(1), ThreadPoolExecutor(allowed()) as pool:
        try:
            futures = [pool.submit(copy_context().run, work, part) for part in parts]
            return [future.result() for future in futures]
        except KeyboardInterrupt:
            stop.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def both_halves(
    pool: ThreadPoolExecutor, work: Callable[[Any], Any], halves: Sequence[Any], entries: int
) -> tuple[Any, Any]:
    """As `parallel_map`, for two short calls that recur too often to start threads each time."""
    first, second = halves
    if entries < LARGE or allowed() == 1:
        return work(first), work(second)
    other = pool.submit(work, second)
    return work(first), other.result()
