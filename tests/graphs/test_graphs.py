import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import cdist

from ssl_lib.graphs import epsilon_graph, gaussian_graph, knn_graph


def plain_knn_graph(X, k):
    _, first, point = np.unique(X, axis=0, return_index=True, return_inverse=True)
    d, W = cdist(X[first], X[first], "sqeuclidean"), np.zeros((len(X), len(X)))
    np.fill_diagonal(d, np.inf)
    last = np.sort(d, axis=1)[:, [k - 1]]
    share = (k - (d < last).sum(axis=1, keepdims=True)) / (d == last).sum(axis=1, keepdims=True)
    W[np.ix_(first, first)] = np.exp(-4 * d / last) * ((d < last) + (d == last) * share)
    for x in np.setdiff1d(np.arange(len(X)), first):
        W[x, first[point[x]]] = 2 / (np.sum(point == point[x]) - 1)
    return (W + W.T) / 2


rng = np.random.default_rng(0)
DATA = {
    "plane": rng.normal(size=(300, 2)),
    "wide": rng.normal(size=(60, 200)),
    "low rank": rng.normal(size=(1500, 6)) @ rng.normal(size=(6, 40)),
    "tied, in a tree": rng.integers(0, 4, (300, 6)).astype(float),
    "tied, by blocks": rng.integers(0, 2, (1200, 20)).astype(float),
    "far clusters": rng.normal(size=(200, 30)) + 1e6 * rng.integers(0, 2, (200, 1)),
}


@pytest.mark.parametrize("small_jobs", [-1, np.inf], ids=["compiled", "plain"])
@pytest.mark.parametrize("name", DATA)
def test_knn_graph_equals_the_formula(name, small_jobs, monkeypatch):
    monkeypatch.setattr("ssl_lib._numerics.SMALL_JOBS", small_jobs)
    assert_allclose(knn_graph(DATA[name], 7).toarray(), plain_knn_graph(DATA[name], 7), atol=1e-12)


@pytest.mark.parametrize("name", ["tied, in a tree", "tied, by blocks"])
@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (0.1, 1e8)])
def test_ties_fall_the_same_way_in_any_units(name, scale, shift):
    moved = knn_graph(DATA[name] * scale + shift)
    assert abs(moved - knn_graph(DATA[name])).max() < 1e-5


def test_wide_sparse_features_equal_dense_ones():
    X = sparse.random_array((120, 40_000), density=0.002, rng=0, format="csr")
    assert abs(knn_graph(X) - knn_graph(X.toarray())).max() < 1e-12
    assert abs(gaussian_graph(X, 3) - gaussian_graph(X.toarray(), 3)).max() < 1e-12


def test_gaussian_and_epsilon_graphs_equal_their_formulas():
    for X, scale in ((DATA["plane"], 0.5), (DATA["wide"], 20)):
        d, off = cdist(X, X), 1 - np.eye(len(X))
        assert_allclose(gaussian_graph(X, scale).toarray(), np.exp(-(d**2) / (2 * scale**2)) * off)
        assert_allclose(epsilon_graph(X, scale).toarray(), (d <= scale) * off)


@pytest.mark.parametrize("build", [gaussian_graph, epsilon_graph])
def test_a_dense_graph_that_cannot_fit_is_refused(build):
    with pytest.raises(ValueError, match='affinity="knn"'):
        build(np.random.default_rng(0).random((500_000, 1)), 2.0)


@pytest.mark.slow
def test_the_protocols_graph(mnist):
    W, _ = mnist
    assert isinstance(W, sparse.csr_array)
    assert W.nnz == 321_198
    assert_allclose(W.sum(), 7451.12554, atol=1e-5)
