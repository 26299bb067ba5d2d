"""An order of elimination that keeps the factor sparse: always take a node of least degree.

This is the approximate minimum degree method of Amestoy, Davis and Duff (1996), without its merging
of equal nodes. SciPy's exact one takes minutes on a network, holds the GIL, and cannot give up.

Taking out a node joins its neighbours in all pairs. Those edges are never listed: the node stays as
a *clique*, which knows its members, and each member lists the clique among its neighbours.
"""

from functools import partial

import numpy as np

from ..._types import Array, Weights
from ..kernels import Rows, kernel, rows
from ..threads import stoppable

HUB = 10  # times the root of n: a node of larger degree is too dear to update, and goes last
PASSES = 10  # the ordering takes about as long as so many passes over the edges


def minimum_degree(W: Weights, max_work: float) -> Array | None:
    """The nodes in order, or None if their elimination would take over `max_work` products."""
    degree = np.diff(W.indptr).astype(np.int64)
    is_hub = degree >= min(HUB * np.sqrt(len(degree)), len(degree))
    order = np.flatnonzero(~is_hub)
    sort = partial(_sort, rows(W), order, degree, is_hub.copy(), float(max_work))
    if not stoppable(sort, PASSES * W.nnz):
        return None
    return np.append(order, np.flatnonzero(is_hub))


@kernel(inner=True)
def _file(before: Array, after: Array, x: int, head: int) -> None:
    """Move x to the front of a circular, doubly linked list."""
    after[before[x]] = after[x]
    before[after[x]] = before[x]
    before[x] = head
    after[x] = after[head]
    before[after[head]] = x
    after[head] = x


@kernel()
def _sort(graph: Rows, order: Array, degree: Array, is_out: Array, max_work: float) -> bool:
    """Rearrange `order`, the nodes that are not out yet, or give up. Overwrites the others."""
    starts, columns, _ = graph
    n = len(degree)
    neighbours = columns.copy()  # those of x end at ends[x], and never grow in number
    ends = starts[1:].copy()
    nobody = np.empty(0, np.uint32)
    members = [nobody] * n
    size = np.zeros(n, np.int64)  # of a clique; 0 once a later one holds all its members
    outside = np.zeros(n, np.int64)  # those of its members that the newest clique lacks
    seen_at = np.full(n, -1)
    joined = np.empty(n, np.uint32)

    # The nodes of degree d are in a list with the head n + d. One more list takes those that leave.
    before = np.arange(2 * n + 2)
    after = before.copy()
    for x in order:
        _file(before, after, x, n + degree[x])

    least = 0
    work = 0.0
    for turn in range(len(order)):
        while after[n + least] >= n:
            least += 1
        node = after[n + least]
        _file(before, after, node, 2 * n + 1)
        order[turn] = node
        is_out[node] = True

        # Its clique: its own neighbours, and the members of the cliques that it was in.
        count = 0
        for entry in range(starts[node], ends[node]):
            other = neighbours[entry]
            for x in members[other] if is_out[other] else neighbours[entry : entry + 1]:
                if not is_out[x] and seen_at[x] != turn:
                    seen_at[x] = turn
                    joined[count] = x
                    count += 1
            members[other] = nobody
            size[other] = 0
        members[node] = joined[:count].copy()
        work += count * count / 2
        if work + (count - 1.0) ** 3 / 6 > max_work:  # the clique itself is yet to be taken out
            return False

        for x in joined[:count]:
            for other in neighbours[starts[x] : ends[x]]:
                if size[other]:
                    if seen_at[other] != turn:
                        seen_at[other] = turn
                        outside[other] = size[other]
                    outside[other] -= 1

        # Each member forgets what the new clique covers, and bounds its degree by what is left.
        for x in joined[:count]:
            end = np.int64(starts[x])
            beyond = 0
            for other in neighbours[starts[x] : ends[x]]:
                if size[other]:
                    further = outside[other]
                else:
                    further = np.int64(not is_out[other] and seen_at[other] != turn)
                neighbours[end] = other
                end += further > 0
                beyond += further
            if end < starts[x + 1]:  # as it is if every edge is stored at both ends
                neighbours[end] = node
                ends[x] = end + 1
            degree[x] = min(count - 1 + min(beyond, degree[x]), n)
            _file(before, after, x, n + degree[x])
            least = min(least, degree[x])
        size[node] = count
    return True
