"""A progress bar that leaves nothing behind, in a terminal or in a saved notebook."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

from tqdm import tqdm
from tqdm.std import TqdmDefaultWriteLock

from .._numerics import hold_during_fork

hold_during_fork(TqdmDefaultWriteLock.th_lock)  # held while any progress bar is drawn


class _CellOutput:
    """A file whose last line shows under the running cell.

    tqdm's own bar for notebooks is a widget, which is saved with them and dies with the kernel.
    """

    encoding = "utf-8"  # or tqdm would draw the bar with digits

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self.handle = DisplayHandle()
        self.handle.display({"text/plain": ""}, raw=True)

    def write(self, text: str) -> None:
        if line := text.strip():
            self.handle.update({"text/plain": line}, raw=True)

    def close(self) -> None:
        from IPython.display import publish_display_data

        # The handle would not send an empty output.
        publish_display_data({}, transient={"display_id": self.handle.display_id}, update=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(total: int, shown: bool) -> Iterator[tqdm]:
    """A bar that counts trials. The variable TQDM_DISABLE hides it too."""
    quiet = not shown or bool(os.environ.get("TQDM_DISABLE"))
    options = {"total": total, "unit": "trial", "leave": False, "disable": quiet}
    if quiet or not _in_notebook():
        with tqdm(**options) as bar:
            yield bar
    else:
        with closing(_CellOutput()) as output, tqdm(file=output, **options) as bar:
            yield bar
