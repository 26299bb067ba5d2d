"""A progress bar that leaves nothing behind, in a terminal or in a saved notebook."""

import io
import os
import sys
from uuid import uuid4

from tqdm import tqdm


class _CellBar(tqdm):
    """A line under the running cell. tqdm's own widget is saved, and dies with the kernel."""

    display_id = ""

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        from IPython.display import publish_display_data

        line = {} if msg == "" else {"text/plain": str(self)}  # tqdm ends with an empty message
        is_shown = bool(self.display_id)
        self.display_id = self.display_id or uuid4().hex
        publish_display_data(line, transient={"display_id": self.display_id}, update=is_shown)


def progress_bar(total: int, shown: bool) -> tqdm:
    """A bar that counts trials. The variable TQDM_DISABLE hides it too."""
    quiet = not shown or bool(os.environ.get("TQDM_DISABLE"))
    options = {"total": total, "unit": "trial", "leave": False, "disable": quiet}
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        return _CellBar(file=io.StringIO(), ascii=False, **options)
    return tqdm(**options)
