"""nbval compares all that a cell prints, so its kernels must not depend on the reader's set-up."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

# Progress bars hold timings, which nbval would compare. The notebooks' kernels inherit this.
os.environ["TQDM_DISABLE"] = "1"

# While it loads, Matplotlib prints notices about the reader's settings, fonts and home folder.
# It therefore loads before the first cell. That cell's `setup()` then replaces the settings.
BEFORE_THE_FIRST_CELL = "import matplotlib.figure, matplotlib.style; del matplotlib"


def pytest_configure(config: pytest.Config) -> None:
    """Give nbval's kernels an IPython profile of our own, in place of the reader's."""
    if not config.getoption("nbval", default=False):
        return
    folder = TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    startup = Path(folder.name, "profile_default", "startup")
    startup.mkdir(parents=True)
    (startup / "load_matplotlib.py").write_text(BEFORE_THE_FIRST_CELL)
    os.environ["IPYTHONDIR"] = folder.name
    os.environ.pop("MPLBACKEND", None)  # the kernel then chooses its own
