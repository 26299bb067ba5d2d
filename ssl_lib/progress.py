"""Show that long work goes on."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event, Thread

__all__ = ["shown"]

_TICK = 1.0  # seconds


@dataclass
class _Status:
    task: str = "Working"
    done: int = 0
    total: int | None = None  # if it is not known, `done` counts steps

    def __str__(self) -> str:
        if self.total:
            return f"{self.task}: {min(self.done / self.total, 1):.0%}"
        return f"{self.task}: step {self.done:,}" if self.done else self.task


_status: ContextVar[_Status | None] = ContextVar("status", default=None)


def begin(task: str, total: int | None = None) -> None:
    """Name the task that the library starts. Unless the line is `shown`, this costs nothing."""
    if status := _status.get():
        status.task = task
        status.done = 0
        status.total = total


def advance(count: int) -> None:
    if status := _status.get():
        status.done += count


@contextmanager
def shown() -> Iterator[None]:
    """Within this, a line tells what the library is doing, how far it has got, and the time.

    It covers building a graph, fitting, the confidence and `suggest`. The line goes to the standard
    error, and is wiped at the end.

    Examples
    --------
    >>> from ssl_lib import AutoLearning, progress
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> with progress.shown():
    ...     model = AutoLearning(n_neighbors=3).fit(X, y)
    """
    from tqdm import tqdm  # only here, as every module imports this one

    status = _Status()
    token = _status.set(status)
    done = Event()
    with tqdm(disable=False, leave=False, bar_format="{elapsed} {desc}") as line:

        def tick() -> None:
            while not done.wait(_TICK):
                line.set_description_str(str(status))

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            _status.reset(token)
            done.set()
            clock.join()
