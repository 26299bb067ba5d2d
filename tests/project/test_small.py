"""A reader of one chapter, or a small fit, loads little of the library and compiles nothing."""

import subprocess
import sys

import pytest

REPORT = """
import sys
print(sum(name.partition(".")[0] == "ssl_lib" for name in sys.modules), *sys.modules)
"""
FIT = """
import numpy as np
from ssl_lib import {0}
{0}().fit(np.random.default_rng(0).random((300, 2)), [0, 1] + [-1] * 298)
"""
DIGITS = """
from sklearn.datasets import load_digits
from ssl_lib import {0}
X, y = load_digits(return_X_y=True)
y[50:] = -1
{0}().fit(X, y)
"""


def loaded(code):
    count, *modules = subprocess.check_output([sys.executable, "-c", code + REPORT]).split()
    return int(count), {module.decode() for module in modules}


@pytest.mark.parametrize("name", ["baselines", "projection", "penalization", "segregation"])
def test_a_papers_module(name):
    count, modules = loaded(f"import ssl_lib.{name}")
    assert count <= 15
    assert not modules & {"numba", "pandas", "sklearn", "ssl_lib.graphs"}


@pytest.mark.parametrize("name", ["SegregationLearning", "PoissonLearning"])
def test_a_small_fit(name):
    count, modules = loaded(FIT.format(name))
    assert count <= 30
    assert "numba" not in modules


@pytest.mark.parametrize("name", ["AutoLearning", "SegregationLearning"])
def test_a_fit_on_the_small_digits_compiles_nothing(name):
    _, modules = loaded(DIGITS.format(name))
    assert "numba" not in modules
