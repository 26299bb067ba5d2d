import pytest
from chromium import browser, new_page, page  # noqa: F401  (fixtures)
from hypothesis import settings
from playing import address, visit  # noqa: F401  (fixtures)
from rendered import site  # noqa: F401  (a fixture)

from ssl_lib import _numerics
from ssl_lib.datasets import load_mnist, make_half_moons
from ssl_lib.experiments import draw_labels
from ssl_lib.graphs import knn_graph

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")
_numerics.SMALL_JOBS = -1  # so that whether a test uses the kernels does not depend on its turn


@pytest.fixture(scope="session")
def moons():
    """Points, their graph, the truth, and three labels per class."""
    X, truth = make_half_moons(3, 100)
    return X, knn_graph(X), truth, draw_labels(truth, 3)


@pytest.fixture(scope="session")
def mnist():
    X, digit = load_mnist((0, 1, 2))
    return knn_graph(X), digit
