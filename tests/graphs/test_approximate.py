import multiprocessing
import os
import pickle
import sys

import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.metrics import euclidean_distances

from ssl_lib import AutoLearning, Graph, PoissonLearning
from ssl_lib._numerics import threads
from ssl_lib.datasets import load_definitions
from ssl_lib.experiments import accuracy, draw_labels
from ssl_lib.graphs import _hnsw
from ssl_lib.labelling import _round, label_file

faiss = pytest.importorskip("faiss")
NOUNS, X = load_definitions()
X = X.astype(np.float32)
Y = draw_labels(NOUNS.topic, 5)


def approximate(X=X, **options):
    return Graph.from_features(X, search="approximate", **options)


def share_found(graph, exact):
    return ((graph.weights > 0) * (exact.weights > 0)).sum() / exact.weights.nnz


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
def test_it_finds_most_edges_and_says_how_many(metric):
    exact = Graph.from_features(X, metric=metric)
    graph = approximate(metric=metric)
    recall = graph.source.recall
    assert 0.9 < share_found(graph, exact) == pytest.approx(recall, abs=0.03)
    assert repr(exact).endswith("; exact search")
    assert f"approximate search, which found {recall:.0%}" in repr(graph)
    right = [
        accuracy(PoissonLearning().fit(g, Y).transduction_, NOUNS.topic, Y) for g in (graph, exact)
    ]
    assert right[0] > right[1] - 2


def test_the_graph_is_the_same_for_any_threads_and_order_of_rows(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 4)
    W = approximate(n_jobs=1).weights
    order = np.random.default_rng(0).permutation(len(X))
    assert (approximate(n_jobs=4).weights != W).nnz == 0
    assert abs(approximate(X[order]).weights - W[order][:, order]).max() < 1e-9


def test_a_pickled_model_links_new_rows_alike_and_knows_its_own():
    model = PoissonLearning(metric="cosine", search="approximate").fit(X[100:], Y[100:])
    copy = pickle.loads(pickle.dumps(model))
    assert repr(copy.graph_) == repr(model.graph_)
    np.testing.assert_allclose(copy.predict_proba(X[:100]), model.predict_proba(X[:100]))
    exact = PoissonLearning(metric="cosine").fit(X[100:], Y[100:])
    assert np.mean(copy.predict(X[:100]) == exact.predict(X[:100])) > 0.9
    np.testing.assert_allclose(copy.predict_proba(X[101:]), model.label_distributions_[1:])


@pytest.mark.parametrize("n", [1, 2, 11, 40])
def test_few_rows_give_the_exact_graph(n):
    assert approximate(X[:n]) == Graph.from_features(X[:n])


def test_bytes_ties_copies_and_empty_rows():
    pixels = load_digits().data.astype(np.uint8)
    pixels = np.vstack([pixels, pixels[:50], 0 * pixels[:1]])
    for metric in ("euclidean", "cosine"):
        graph = approximate(pixels, metric=metric)
        assert share_found(graph, Graph.from_features(pixels, metric=metric)) > 0.9
        assert not graph.weights.diagonal().any()


def test_a_poor_search_is_warned_of(monkeypatch):
    monkeypatch.setattr(_hnsw, "LINKS", 2)
    monkeypatch.setattr(_hnsw, "EFFORTS", (1,))
    with pytest.warns(UserWarning, match='found only .* search="exact"'):
        graph = approximate()
    assert np.diff(graph.weights.indptr).min() >= 10


def test_auto_is_exact_while_that_is_quick(monkeypatch):
    assert "exact" in repr(Graph.from_features(X, search="auto"))
    monkeypatch.setattr(_hnsw, "QUICK", 1000)
    assert "approximate" in repr(Graph.from_features(X, search="auto"))
    assert "exact" in repr(approximate(X[:, :5]))


def test_without_faiss(monkeypatch):
    monkeypatch.setitem(sys.modules, "faiss", None)
    with pytest.raises(ImportError, match="pip install"):
        approximate()
    monkeypatch.setattr(_hnsw, "QUICK", 1000)
    with pytest.warns(UserWarning, match="exact search.*is slow"):
        assert "exact" in repr(Graph.from_features(X, search="auto"))


def test_another_search_is_refused():
    with pytest.raises(ValueError, match="search='fast'"):
        PoissonLearning(search="fast").fit(Graph.from_features(X), Y)


def test_a_second_graph_is_searched_in_the_same_way(monkeypatch):
    swamped = X * np.append(1000, np.ones(383, np.float32))
    assert "approximate" in repr(AutoLearning().fit(approximate(swamped), Y)._main_graph)

    network = Graph.from_weights(Graph.from_features(X).weights, features=X)
    monkeypatch.setitem(sys.modules, "faiss", None)
    AutoLearning().fit(network, Y)
    with pytest.raises(ImportError):
        AutoLearning(search="approximate").fit(network, Y)


def test_the_command_turns_to_it_on_many_rows(monkeypatch, tmp_path):
    monkeypatch.setattr(_hnsw, "QUICK", 1000)
    graphs = []
    play = _round.run
    monkeypatch.setattr(_round, "run", lambda g, *rest: graphs.append(g) or play(g, *rest))
    file = tmp_path / "nouns.csv"
    NOUNS.assign(topic=NOUNS.topic.where(Y != -1)).to_csv(file, index=False)
    label_file(file, "topic", file, ask=0)
    assert "approximate" in repr(graphs[0])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_search_after_its_parent(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    approximate()
    child = multiprocessing.get_context("fork").Process(target=approximate)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_the_kernel_measures_squared_distances():
    points = np.array([[3, 7], [0, 5]])
    squares = np.square(X[points].astype(float) - X[:2, None]).sum(axis=2)
    np.testing.assert_allclose(_hnsw.measure(X[:2], X, points), squares)


def test_a_point_that_is_proposed_twice_is_listed_once():
    _, points = _hnsw.ApproximateSearch(X[:500]).nearest(X[:50], 12, np.arange(50))
    assert np.diff(np.sort(points)).all()


def test_a_search_that_is_caught_in_a_small_part_is_done_exactly(monkeypatch):
    exact = Graph.from_features(X[:500])
    monkeypatch.setattr(
        _hnsw.ApproximateSearch,
        "_around",
        lambda self, rows, width: np.full((len(rows), width), -1),
    )
    assert approximate(X[:500]) == exact


def test_a_row_that_is_filed_in_the_wrong_place_still_finds_its_neighbours():
    search = _hnsw.ApproximateSearch(X)
    lost = np.arange(0, len(X), 40)
    hnsw = search.index.hnsw
    links = faiss.vector_to_array(hnsw.neighbors)
    links[faiss.vector_to_array(hnsw.offsets)[search.place[lost]]] = -1  # the end of its list
    faiss.copy_array_to_vector(links, hnsw.neighbors)
    nearest = np.argsort(euclidean_distances(X[lost], X), axis=1)[:, [1]]
    assert (search._around(lost, 30) == search.place[nearest]).any(axis=1).mean() > 0.8
