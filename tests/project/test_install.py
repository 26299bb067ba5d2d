"""The library as someone gets it outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from tools.pages import BOOK, NOTEBOOKS, ROOT, cells

pytestmark = pytest.mark.slow

CACHES = shutil.ignore_patterns("__pycache__")  # which other tests may be writing
NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("the network was used")

sys.addaudithook(refuse)
"""
FIT = """
import ssl_lib
from ssl_lib._solvers.kernels.sweeps import sweep
model = ssl_lib.SegregationLearning(stop=3).fit([[0], [1], [9]], [5, -1, 7])
print(ssl_lib.__file__, model.transduction_[1], len(sweep.stats.cache_hits))
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(site, *arguments, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(site), **variables}
    return run(sys.executable, *arguments, cwd=site.parent, env=environment)


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository of the working files, so that uncommitted changes are tested too."""
    for name in ("ssl_lib", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=CACHES)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *step)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_both_commands_work_offline(tmp_path, source):
    site = tmp_path / "site"
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        *offline,
        "--target",
        site,
        source(tmp_path / "source"),
    )
    (site / "sitecustomize.py").write_text(NO_NETWORK)
    assert python(site, "-c", "from ssl_lib.datasets import DATA; print(DATA)").startswith(
        str(site)
    )
    printed = python(site, "-m", "ssl_lib", "reproduce", "--trials", "2")
    for expected in ("Table 1", "Table 2", "31.3", "50.7 ± 17.03", "Laplace, 100 steps"):
        assert expected in printed
    penguins = site / "ssl_lib" / "data" / "penguins" / "penguins.csv"
    for command, name in ((["-m", "ssl_lib"], "a.csv"), ([site / "bin" / "ssl-lib"], "b.csv")):
        printed = python(site, *command, "label", penguins, "--label", "Species", "--output", name)
        assert "Chinstrap" in printed
        assert pd.read_csv(tmp_path / name).predicted.count() == 344


def test_a_chapter_installs_the_library_where_it_is_missing(tmp_path):
    """A kernel with no ssl_lib, no MyST and no widgets, far from any clone."""
    repository, site = git_url(tmp_path / "source").removeprefix("git+"), tmp_path / "site"
    bare = f"""
import os, sys
sys.path[:] = [{str(site)!r}, *(folder for folder in sys.path if folder != {str(ROOT)!r})]
sys.modules.update(myst_nb=None, ipywidgets=None, anywidget=None)
sys.modules["ssl_lib"] = None  # an editable install leaves a folder of that name, with the data
os.environ.update(PIP_TARGET={str(site)!r}, PIP_NO_DEPS="1", PIP_NO_BUILD_ISOLATION="0")
os.environ.update(PIP_NO_INDEX="1", PIP_FIND_LINKS="", PIP_PREFIX="")
"""
    site.mkdir()
    first = cells(BOOK / "speed.ipynb")
    setup = next(cell for cell in first if cell.id == "setup")
    setup.source = setup.source.replace("anywidget ", "")  # present, and there is no index
    setup.source = setup.source.replace('REPOSITORY = ""', f"REPOSITORY = {repository!r}")
    setup.source = setup.source.replace("%pip", 'del sys.modules["ssl_lib"]\n    %pip')
    stored = f"import ssl_lib.studies as s; s.load('stopping'); assert {str(site)!r} in s.__file__"
    chapters = [*first, *cells(BOOK / "index.ipynb"), *cells(BOOK / "calculus.ipynb")]
    chapters += [cell for path in NOTEBOOKS for cell in cells(path) if cell.id == "setup"]
    code = [bare, *(cell.source for cell in chapters if cell.cell_type == "code"), stored]
    notebook = new_notebook(cells=list(map(new_code_cell, code)))
    NotebookClient(notebook).execute(cwd=tmp_path)
    assert "Theorem 2.1" in str([cell.outputs for cell in notebook.cells])


def test_every_chapter_starts_in_that_way():
    starts = {
        next(cell.source for cell in cells(path) if cell.cell_type == "code").split("\n\n")[1]
        for path in NOTEBOOKS
    }
    assert len(starts) == 1 and "%pip install" in starts.pop()


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_work_from_a_read_only_install(tmp_path, home_is_writable):
    site, home = tmp_path / "site", tmp_path / "home"
    shutil.copytree(ROOT / "ssl_lib", site / "ssl_lib", ignore=CACHES)
    # A file where a cache folder would go stops root too, which permissions do not.
    (site / "ssl_lib" / "_solvers" / "kernels" / "__pycache__").touch()
    home.mkdir() if home_is_writable else home.touch()
    for cached in [0, 1] if home_is_writable else [0]:
        printed = python(site, "-c", FIT, HOME=str(home), XDG_CACHE_HOME=str(home / "cache"))
        assert printed.split() == [str(site / "ssl_lib" / "__init__.py"), "5", str(cached)]


ANSWERS = """
import json, sys, numpy as np, ssl_lib
X = np.random.default_rng(0).integers(0, 255, (90, 12)).astype(np.uint8)
y = [*range(5), *[-1] * 85]
models = [getattr(ssl_lib, name + "Learning")() for name in sys.argv[1:]]
models += [ssl_lib.SegregationLearning(stop="converged"), ssl_lib.PoissonLearning(stop=2)]
print(json.dumps([model.fit(X, y).scores_.tolist() for model in models]))
"""


def test_the_answers_are_the_same_without_the_compiler():
    names = ["Poisson", "Lipschitz", "Segregation", "GradientProjection", "BalancedSegregation"]
    names.append("Auto")
    compiled, plain = (
        json.loads(python(ROOT, "-W", "error", "-c", ANSWERS, *names, NUMBA_DISABLE_JIT=off))
        for off in "01"
    )
    np.testing.assert_allclose(plain, compiled, atol=1e-6)


def test_an_edit_to_an_inlined_function_takes_effect(tmp_path):
    shutil.copytree(ROOT / "ssl_lib", tmp_path / "site" / "ssl_lib", ignore=CACHES)
    lanes = tmp_path / "site" / "ssl_lib" / "_solvers" / "kernels" / "lanes.py"
    model = "ssl_lib.LaplaceLearning(stop=1).fit([[0], [1]], [0, -1])"
    fit = f"import ssl_lib; print({model}.scores_[1, 0])"
    assert float(python(tmp_path / "site", "-c", fit)) == 1
    lanes.write_text(lanes.read_text("utf-8").replace('"fadd"', '"fsub"'), "utf-8")
    assert float(python(tmp_path / "site", "-c", fit)) == -1
