"""Small jobs compile nothing and get the same answers. A bad cache costs only a compilation."""

import errno
import os
import runpy

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ssl_lib
from ssl_lib import _numerics
from ssl_lib.book import toys

SOURCE = """
from ssl_lib._numerics import kernel

@kernel
def doubled(x):
    return 2 * x
"""


def grid():
    """Symmetric, so that many nodes tie."""
    X = np.indices((7, 7)).reshape(2, -1).T
    y = np.full(49, -1)
    y[[0, 6, 48]] = 0, 1, 2
    return ssl_lib.graphs.epsilon_graph(X, 1) / 10, y


@pytest.mark.parametrize("problem", [grid(), toys.random_graph(80, 3, 0)[1:], toys.star(3)[1:]])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        *(("Segregation", {"stop": stop}) for stop in ("auto", "converged", 9)),
        ("Segregation", {"stop": "converged", "damping": 0.9}),
        *(("GradientProjection", {"stop": stop}) for stop in ("auto", 9)),
        *((name, {"stop": stop}) for name in ("Laplace", "Poisson") for stop in ("converged", 9)),
    ],
)
def test_a_small_fit_needs_no_kernel_and_gets_the_same(name, parameters, problem, monkeypatch):
    Method = getattr(ssl_lib, f"{name}Learning")
    compiled = Method(affinity="precomputed", **parameters).fit(*problem)
    monkeypatch.setattr(_numerics, "SMALL_JOBS", np.inf)
    monkeypatch.setattr(_numerics.kernel, "__call__", lambda *_: pytest.fail("a kernel ran"))
    plain = Method(affinity="precomputed", **parameters).fit(*problem)
    assert_array_equal(plain.transduction_, compiled.transduction_)
    assert_allclose(plain.scores_, compiled.scores_, atol=1e-8)


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, checks its answer, and counts its compilations."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "doubling.py"
    source.write_text(SOURCE)

    def call():
        doubled = runpy.run_path(str(source), run_name=__name__)["doubled"]
        assert doubled(21) == 42
        return doubled.compiled.stats.cache_misses.total()

    return call


def test_a_kernel_is_compiled_once_and_says_so(compilations, caplog):
    for expected in (1, 0):
        _numerics._announce_compiling.cache_clear()  # as in a new process
        caplog.clear()
        assert compilations() == caplog.text.count("is compiling") == expected


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_was_cut_short_is_mended(compilations, tmp_path, suffix, share):
    compilations()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    content = file.read_bytes()
    file.write_bytes(content[: int(share * len(content))])
    assert [compilations() for _ in range(3)] == [1, 1, 0]


@pytest.mark.parametrize("step", ["replace", "makedirs"])
def test_a_full_disk_costs_a_compilation(compilations, monkeypatch, step):
    def refuse(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, step, refuse)
    assert [compilations(), compilations()] == [1, 1]
