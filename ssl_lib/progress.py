"""Show that long work goes on."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from tqdm import tqdm

from ._solvers import status

__all__ = ["shown"]

_TICK = 1.0  # seconds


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
    done = Event()
    line = tqdm(disable=False, leave=False, bar_format="{elapsed} {desc}")
    with status.watched() as now, line:

        def tick() -> None:
            while not done.wait(_TICK):
                line.set_description_str(str(now))

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()
