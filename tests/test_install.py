"""The library as someone gets it outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.slow

NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("the network was used")

sys.addaudithook(refuse)
"""
FIT = """
import ssl_lib
from ssl_lib._kernels.sweeps import sweep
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
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *step)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_reproduce_prints_the_tables_offline(tmp_path, source):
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
    assert python(site, "-c", "from ssl_lib.datasets import _DATA; print(_DATA)").startswith(
        str(site)
    )
    printed = python(site, "-m", "ssl_lib", "reproduce", "--trials", "2")
    for expected in ("Table 1", "Table 2", "31.3", "50.7 ± 17.03"):
        assert expected in printed


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_work_from_a_read_only_install(tmp_path, home_is_writable):
    site, home = tmp_path / "site", tmp_path / "home"
    shutil.copytree(
        ROOT / "ssl_lib", site / "ssl_lib", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file where a cache folder would go stops root too, which permissions do not.
    (site / "ssl_lib" / "_kernels" / "__pycache__").touch()
    home.mkdir() if home_is_writable else home.touch()
    for cached in [0, 1] if home_is_writable else [0]:
        printed = python(site, "-c", FIT, HOME=str(home), XDG_CACHE_HOME=str(home / "cache"))
        assert printed.split() == [str(site / "ssl_lib" / "__init__.py"), "5", str(cached)]
