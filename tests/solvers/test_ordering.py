"""The order of elimination, against SuperLU's exact minimum degree."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from ssl_lib._solvers.wide import direct
from ssl_lib._solvers.wide.ordering import minimum_degree
from ssl_lib.graphs import knn_graph


def weights(network):
    return nx.to_scipy_sparse_array(network, dtype=float)


def column_sizes(W, ordering):
    """The entries below the diagonal in each column of SuperLU's factor."""
    matrix = sparse.csc_matrix(csgraph.laplacian(W) + sparse.eye_array(W.shape[0]))
    matrix.indices = matrix.indices.astype(np.int32)
    matrix.indptr = matrix.indptr.astype(np.int32)
    factor = splu(matrix, ordering, diag_pivot_thresh=0, options={"SymmetricMode": True}).L
    factor.eliminate_zeros()
    return np.diff(factor.indptr) - 1


GRAPHS = {
    "picture": lambda: weights(nx.grid_2d_graph(40, 40)),
    "points": lambda: knn_graph(np.random.default_rng(0).random((1500, 3))),
    "network": lambda: weights(nx.barabasi_albert_graph(1500, 3, seed=0)),
    "tree": lambda: weights(nx.barabasi_albert_graph(1500, 1, seed=0)),
    "wheel": lambda: weights(nx.wheel_graph(1500)),
    "complete": lambda: weights(nx.complete_graph(150)),
    "scraps": lambda: weights(nx.gnm_random_graph(300, 200, seed=0)),
    "no edge": lambda: sparse.csr_array((3, 3)),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_the_factor_is_about_as_sparse_as_by_the_exact_method(name):
    W = GRAPHS[name]()
    order = minimum_degree(W, np.inf)
    assert sorted(order) == list(range(W.shape[0]))
    ours = column_sizes(W[order][:, order], "NATURAL").sum()
    assert ours <= 1.25 * column_sizes(W, "MMD_AT_PLUS_A").sum()


@pytest.mark.parametrize("name", ["picture", "points", "network"])
def test_it_gives_up_just_when_the_work_is_too_much(name):
    W = GRAPHS[name]()
    order = minimum_degree(W, np.inf)
    work = np.square(column_sizes(W[order][:, order], "NATURAL")).sum() / 2
    assert minimum_degree(W, 0.95 * work) is None
    assert minimum_degree(W, 1.05 * work).tolist() == order.tolist()


def test_edges_that_are_stored_at_one_end_still_give_an_order():
    W = sparse.random_array((200, 200), density=0.01, rng=0, format="csr")
    assert sorted(minimum_degree(W, np.inf)) == list(range(200))


def test_elimination_is_quick_on_a_picture_and_a_tree_but_not_on_a_network():
    assert direct.is_quick(weights(nx.grid_2d_graph(100, 100)))
    assert direct.is_quick(weights(nx.barabasi_albert_graph(10_000, 1, seed=0)))
    assert not direct.is_quick(weights(nx.barabasi_albert_graph(10_000, 3, seed=0)))
