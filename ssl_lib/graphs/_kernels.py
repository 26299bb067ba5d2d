"""The exact half of the nearest-neighbour search."""

import numpy as np

from .._numerics import inline, kernel
from .._types import Array

RUN = 64  # bounds are first tested a run at a time, which compiles to vector instructions


@inline(fastmath={"reassoc", "contract"})
def _squared_distance(a: Array, b: Array) -> float:
    """|a - b|² in double precision, summed in whichever order is fastest."""
    total = 0.0
    for i in range(len(a)):
        total += (np.float64(a[i]) - np.float64(b[i])) ** 2
    return total


@kernel
def keep_nearest(
    bounds: Array, scale: float, Q: Array, X: Array, members: Array, best: Array, index: Array
) -> None:
    """Merge the points X[members] into the lists of nearest points of the queries Q, in place.

    A row of `best` holds a query's least squared distances in ascending order, and that of `index`
    their rows in X. bounds[query, j] is at most `scale` times the squared distance to the j-th
    member, so most pairs are never measured.
    """
    last = best.shape[1] - 1
    for query in range(len(Q)):
        limit = np.float32(best[query, last] * scale)
        for begin in range(0, len(members), RUN):
            run = bounds[query, begin : begin + RUN]
            any_within = np.int32(0)
            for j in range(len(run)):
                any_within |= np.int32(run[j] <= limit)
            if not any_within:
                continue
            for j in range(len(run)):
                if run[j] > limit or best[query, last] == 0:
                    continue
                distance = _squared_distance(Q[query], X[members[begin + j]])
                if distance < best[query, last]:
                    # Insert it, and let the farthest drop off the end.
                    rank = last
                    while rank > 0 and best[query, rank - 1] > distance:
                        best[query, rank] = best[query, rank - 1]
                        index[query, rank] = index[query, rank - 1]
                        rank -= 1
                    best[query, rank] = distance
                    index[query, rank] = members[begin + j]
                    limit = np.float32(best[query, last] * scale)


@kernel
def measure(Q: Array, X: Array, points: Array) -> Array:
    """The squared distance from each query to each of its `points`, which are rows of X.

    It is infinite for a -1 at the start of the list, and for a point that repeats the one before.
    """
    squares = np.full(points.shape, np.inf)
    for query in range(len(Q)):
        previous = -1
        for j in range(points.shape[1]):
            if points[query, j] != previous:
                previous = points[query, j]
                squares[query, j] = _squared_distance(Q[query], X[previous])
    return squares
