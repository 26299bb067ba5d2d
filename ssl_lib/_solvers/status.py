"""What a long call is doing, for `ssl_lib.progress` to show. Unless it does, this costs nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Status:
    task: str = "Working"
    done: int = 0
    total: int | None = None  # if it is not known, `done` counts steps

    def __str__(self) -> str:
        if self.total:
            return f"{self.task}: {min(self.done / self.total, 1):.0%}"
        return f"{self.task}: step {self.done:,}" if self.done else self.task


_present: ContextVar[Status | None] = ContextVar("status", default=None)


@contextmanager
def watched() -> Iterator[Status]:
    """Yield a status that the calls within keep up to date."""
    status = Status()
    token = _present.set(status)
    try:
        yield status
    finally:
        _present.reset(token)


def begin(task: str, total: int | None = None) -> None:
    if status := _present.get():
        status.task = task
        status.done = 0
        status.total = total


def advance(count: int = 1) -> None:
    if status := _present.get():
        status.done += count
