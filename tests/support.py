"""What several test files share."""

from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse

import ssl_lib
from ssl_lib import projection
from ssl_lib.book import toys

ROOT = Path(__file__).parent.parent
# Every exported estimator that has a method of its own.
ESTIMATORS = [
    getattr(ssl_lib, name) for name in ssl_lib.__all__ if name not in ("Graph", "FunctionLearning")
]


def sampled(names, sample):
    """Names as a test's parameters. `make test` runs the sample, and `make weekly` the others."""
    assert set(sample) <= set(names)
    return [
        name if name in sample else pytest.param(name, marks=pytest.mark.weekly) for name in names
    ]


def problems(most=25, classes=(2, 4)):
    """Random connected weighted graphs, as (W, y, a random generator)."""
    return st.builds(
        lambda n, k, seed: (*toys.random_graph(n, k, seed)[1:], np.random.default_rng(seed)),
        st.integers(classes[1] + 1, most),
        st.integers(*classes),
        st.integers(0, 10**6),
    )


tiny_problems = problems(most=7, classes=(2, 3))


def segregated(y, rng):
    """A random admissible u, with some nodes at 0."""
    return projection.project(rng.uniform(-1, 1, (len(y), y.max() + 1)), y)


def nth(iterates, n):
    return next(islice(iterates, n, None))


def moved(M, seed=0):
    """M, with each entry that is not 0 moved up or down to the next number of its type."""
    M = M.copy()
    values = M.data if sparse.issparse(M) else M
    towards = np.random.default_rng(seed).choice([-np.inf, np.inf], values.shape)
    values[...] = np.where(values == 0, 0, np.nextafter(values, towards.astype(values.dtype)))
    return M
