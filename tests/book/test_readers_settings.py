"""A chapter's outputs do not depend on the reader's Matplotlib, which an import leaves alone."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools.pages import BOOK, ROOT

SETTINGS = """
backend: nonesuch
figure.dpi: 31
figure.figsize: 2, 9
savefig.bbox: tight
font.family: No Such Font
text.usetex: True
axes.formatter.limits: 0, 0
axes.unicode_minus: False
no.such.key: 1
"""
IPYTHON = """
c.InlineBackend.figure_formats = ["svg"]
c.InlineBackend.rc = {"font.size": 40}
c.InteractiveShellApp.exec_lines = ["%matplotlib inline", "%precision 1"]
"""


@pytest.mark.slow
def test_nbval_passes_with_odd_settings_and_a_home_that_cannot_be_written(tmp_path):
    for name in ("conftest.py", "tests/nbval.cfg"):
        shutil.copy(ROOT / name, tmp_path)
    chapter = nbformat.read(BOOK / "calculus.ipynb", as_version=4)
    chapter.cells = [cell for cell in chapter.cells if cell.id in ("setup", "explorer")]
    assert chapter.cells[1].outputs
    nbformat.write(chapter, tmp_path / "chapter.ipynb")
    (tmp_path / "matplotlibrc").write_text(SETTINGS)  # the working folder's has the last word
    (profile := tmp_path / "ipython" / "profile_default").mkdir(parents=True)
    (profile / "ipython_config.py").write_text(IPYTHON)
    (tmp_path / "file").touch()

    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL"))}
    environment["HOME"] = str(tmp_path / "file" / "home")  # not even root can make this folder
    environment["IPYTHONDIR"] = str(profile.parent)
    environment["MPLBACKEND"] = "nonesuch"
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
    command += ["--nbval-sanitize-with", "nbval.cfg", "chapter.ipynb"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)


@pytest.mark.slow
def test_importing_leaves_the_readers_settings_alone():
    code = """if True:
        import matplotlib as mpl
        mpl.rcParams["font.size"] = 17
        before = mpl.rcParams.copy()
        from ssl_lib.book import homework, live, notebook, plots, widgets
        assert dict.items(mpl.rcParams) == dict.items(before)
    """
    subprocess.run([sys.executable, "-c", code], check=True)
