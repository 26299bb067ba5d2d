"""Show that long work goes on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from tqdm.auto import tqdm

_TICK = 1.0  # seconds


@contextmanager
def steps(shown: bool) -> Iterator[Callable[[str], None]]:
    """Yield a function that names the present step. A clock runs beside that name."""
    done = Event()
    with tqdm(disable=not shown, leave=False, bar_format="{desc} {elapsed}") as line:

        def tick() -> None:
            while not done.wait(_TICK):
                line.refresh()

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield line.set_description_str
        finally:
            done.set()
            clock.join()
