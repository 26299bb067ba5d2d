"""Run compiled kernels side by side.

Plain threads are used because numba's own pools are unsafe either after a fork or when called
from several threads, and trial runners do both.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

import joblib

LARGE = 500_000  # stored entries; below this, waking a thread costs more than it saves


@cache
def cores() -> int:
    """The cores that this process may use. LOKY_MAX_CPU_COUNT lowers it, as for joblib."""
    return int(joblib.cpu_count())


@contextmanager
def side_by_side(entries: int) -> Iterator[Callable[..., list[Any]]]:
    """Yield a `map` that returns a list, and uses threads if a graph of this size repays them."""
    if entries < LARGE or cores() == 1:
        yield lambda work, parts: [work(part) for part in parts]
        return
    # One thread to spare, so that three parts share two cores evenly.
    with ThreadPoolExecutor(min(cores(), 4) + 1) as pool:

        def run(work: Callable[[Any], Any], parts: list[Any]) -> list[Any]:
            if len(parts) > 2:
                return list(pool.map(work, parts))
            others = [pool.submit(work, part) for part in parts[1:]]
            # Doing the first part here saves a wake-up in every sweep.
            return [work(parts[0]), *(other.result() for other in others)]

        yield run
