"""A graph that cannot fit in memory is refused at once, by the name of its parameter."""

import sys

import numpy as np
import psutil
import pytest

from ssl_lib import Graph, SegregationLearning
from ssl_lib._numerics import memory
from ssl_lib.graphs import epsilon_graph, gaussian_graph, knn_graph

X = np.random.default_rng(0).random((20_000, 2))
TOO_LARGE = [
    ("n_neighbors=5000", lambda: knn_graph(X, 5000)),
    ("n_neighbors=5000", lambda: SegregationLearning(n_neighbors=5000).fit(X, {0: "a", 1: "b"})),
    ("n_neighbors=5000", lambda: Graph.from_features(X, 5000, affinity="epsilon", radius=0.01)),
    ("radius=0.5", lambda: epsilon_graph(X, 0.5)),
    ('affinity="gaussian"', lambda: gaussian_graph(X[:8000], 0.1)),
]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these limits")


@on_linux
@pytest.mark.parametrize(("limit", "usage"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
@pytest.mark.parametrize(("parameter", "build"), TOO_LARGE)
def test_the_processes_own_limit_counts(limit, usage, parameter, build):
    process = psutil.Process()
    kind = getattr(psutil, limit)
    before = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), usage) + 10**9, before[1]))
    try:
        with pytest.raises(ValueError, match=f"{parameter}.*GB are free"):
            build()
        assert Graph.from_features(X).n_components == 1
    finally:
        process.rlimit(kind, before)


@on_linux
def test_the_limit_of_a_container_counts(tmp_path, monkeypatch):
    (tmp_path / "limited").write_text(f"{psutil.Process().memory_info().rss + 10**8}\n")
    (tmp_path / "unlimited").write_text("max\n")
    files = [tmp_path / name for name in ("absent", "unlimited", "limited")]
    monkeypatch.setattr(memory, "CONTAINER_LIMITS", files)
    assert memory.available() == pytest.approx(10**8, rel=0.1)
