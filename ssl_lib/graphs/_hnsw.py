"""An approximate search for many rows, by faiss's HNSW.

The index only proposes neighbours, whose distances are then computed exactly. A sample of the rows
is also searched exactly, to choose the search effort and to estimate the recall.

pynndescent is faster once compiled. But it compiles for minutes, its graph depends on the number
of threads, and its pool of threads can end a forked child.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from math import ceil
from threading import Event
from typing import Any

import numpy as np
from scipy import sparse

from .. import progress
from .._numerics import kernel, threads
from .._types import Array
from .._validation import warn
from ._searches import TREE_DIMENSIONS, PrunedSearch, least, squared_distance

QUICK = 50_000  # rows, up to which the exact search takes about as long as a few fits
INSTALL = 'pip install ".[approximate]" in a clone, or pip install faiss-cpu'

# HNSW. These were tuned on mixtures of embeddings.
LINKS = 16  # its M
BUILD_EFFORT = 24  # its efConstruction
EFFORTS = (1.5, 3, 6, 12, 24)  # its efSearch, in multiples of the neighbours that are wanted
BESIDE = 16  # rows on either side, among which a second start is chosen
NEW_ROW_EFFORT = 4  # times that, for a row that must first find its region

# The check against the exact search.
SAMPLE = 500  # rows
SAMPLE_NEIGHBOURS = 10
ENOUGH = 0.92  # of those neighbours
LEAST_GAIN = 0.01  # in that share, for which the effort is doubled

_is_forked = Event()  # OpenMP would wait for ever for the threads of the parent
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_is_forked.set)


@contextmanager
def _on_threads(count: int) -> Iterator[None]:
    """Limit the calls to faiss from this thread to `count` threads."""
    import faiss

    before = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(1 if _is_forked.is_set() else count)
    try:
        yield
    finally:
        faiss.omp_set_num_threads(before)


class ApproximateSearch(PrunedSearch):
    """HNSW on the sketches. It gives the same answers on any number of threads."""

    def __init__(self, X: Array) -> None:
        import faiss

        progress.begin("Indexing the rows")
        super().__init__(X)
        sketches = self.points[:, :-2]  # in `order`
        self.index = faiss.IndexHNSWSQ(sketches.shape[1], faiss.ScalarQuantizer.QT_fp16, LINKS)
        self.index.hnsw.efConstruction = BUILD_EFFORT
        with _on_threads(threads.allowed()):
            self.index.add(sketches)  # in one call: added in parts, far fewer neighbours are found
        self.recall = self._choose_effort()

    def _choose_effort(self) -> float:
        """Set the smallest `effort` that is sufficient, and return its recall on a sample."""
        sample = np.arange(0, len(self.X), ceil(len(self.X) / SAMPLE))
        Q = self.X[sample]
        count = min(SAMPLE_NEIGHBOURS + 1, len(self.X))  # each row finds itself
        exact, _ = super().nearest(Q, count)
        recall = -np.inf
        for effort in EFFORTS:
            self.effort = effort
            # By distance, so that one member of a tie is as good as another.
            is_right = self.nearest(Q, count, sample)[0][:, 1:] <= exact[:, -1:] * (1 + 1e-9)
            before = recall
            recall = float(is_right.mean()) if is_right.size else 1.0
            if recall >= ENOUGH or recall < before + LEAST_GAIN:
                break
        return recall

    def nearest(self, Q: Array, count: int, selves: Any = None) -> tuple[Array, Array]:
        import faiss

        width = ceil(self.effort * count)
        with _on_threads(1):  # the batches themselves are side by side
            if selves is None:
                settings = faiss.SearchParametersHNSW(efSearch=NEW_ROW_EFFORT * width)
                _, places = self.index.search(self._sketch(Q)[:, :-2], width, params=settings)
            else:
                places = np.column_stack([self.place[selves], self._around(selves, width)])
        points = np.sort(np.where(places < 0, -1, self.order[places]), axis=1)
        squares = measure(Q, self.X, points)
        squares[np.diff(points, prepend=-1) == 0] = np.inf  # a point that is missing, or repeated
        distance, points = least(squares, points, count)
        short = np.isinf(distance[:, -1])  # the search was caught in too small a part
        if short.any():
            distance[short], points[short] = super().nearest(Q[short], count)
        return distance, points

    def _around(self, rows: Array, width: int) -> Array:
        """Search from each row's own node, which is faster and surer than from HNSW's top.

        HNSW places a few rows far from their true neighbours. So the search also starts from the
        nearest of the rows that are adjacent in `order`.
        """
        import faiss

        own = self.place[rows]
        beside = (own[:, None] + np.r_[-BESIDE:0, 1 : BESIDE + 1]) % len(self.X)
        nearest = measure(self.X[rows], self.X, self.order[beside]).argmin(axis=1)
        starts = np.column_stack([own, beside[np.arange(len(rows)), nearest]]).astype(np.int32)
        sketch = self.index.reconstruct_batch(own)
        at_start = np.zeros(starts.shape, np.float32)
        squares = np.empty((len(rows), width), np.float32)
        places = np.empty((len(rows), width), np.int64)
        arrays = map(faiss.swig_ptr, (starts, at_start, squares, places))
        settings = faiss.SearchParametersHNSW(efSearch=width)
        # Two starts for each query, and a search from each that the other has not reached.
        self.index.search_level_0(len(rows), faiss.swig_ptr(sketch), width, *arrays, 2, 1, settings)
        return places


@kernel
def measure(Q: Array, X: Array, points: Array) -> Array:
    """The squared distance from each query to each of its `points`, which are rows of X."""
    squares = np.empty(points.shape)
    for query, j in np.ndindex(points.shape):
        squares[query, j] = squared_distance(Q[query], X[points[query, j]])
    return squares


def chosen_search(X: Any, search: str, affinity: str) -> str:
    """The search to use. It is exact where HNSW cannot serve, or where a tree is faster."""
    if affinity != "knn" or sparse.issparse(X) or X.shape[1] <= TREE_DIMENSIONS:
        return "exact"
    if search == "auto" and len(X) <= QUICK:
        return "exact"
    if find_spec("faiss"):
        return "approximate"
    if search == "approximate":
        raise ImportError(f"The approximate search needs faiss: {INSTALL}.")
    warn(f"The exact search for neighbours is slow on so many rows. For a faster one, {INSTALL}.")
    return "exact"
