"""Stiff clusters: sets of nodes whose edges to each other far outweigh those that leave them.

A sweep can hardly move such a cluster, as each of its nodes is held in place by the others.
Multigrid moves its own groups, but on a network with few short cycles those are huge. So each
cluster gets a Jacobi step of its own, as if it were one node. Clusters may nest.
"""

from functools import partial

import numpy as np

from .._types import Array, Weights
from . import inline, kernel
from .lanes import load, store, zero
from .threads import stoppable
from .weights import at_ends

STIFF = 4.0  # how many times further a cluster must move as one than its parts would
LEAST_CUT = 1e-14  # of a cluster's volume; a smaller difference is rounding


def find(W: Weights, fixed: Array, diagonal: Array) -> tuple[Array, ...]:
    """The nodes of all the clusters in one array, where each cluster starts in it, and the cuts."""
    tails, heads = at_ends(W, np.arange(len(fixed), dtype=np.int32))
    edges = np.flatnonzero((tails < heads) & ~fixed[tails] & ~fixed[heads] & (W.data > 0))
    edges = edges[stoppable(partial(np.argsort, -W.data[edges], kind="stable"), W.nnz)]
    return _merge(tails[edges], heads[edges], W.data[edges], diagonal)


@inline()
def _root(leader: Array, x: int) -> int:
    while leader[x] != x:
        leader[x] = leader[leader[x]]
        x = leader[x]
    return x


@kernel
def _merge(tails: Array, heads: Array, weights: Array, diagonal: Array) -> tuple[Array, ...]:
    """Merge sets along these edges, heaviest first, as Kruskal does, and keep the stiff ones."""
    # A set is known by its leader. Its nodes form a ring, in which each points to the `following`.
    leader = np.arange(len(diagonal))
    following = leader.copy()
    size = np.ones_like(leader)
    volume = diagonal.copy()
    cut = diagonal.copy()  # less the inner edges that have come up so far
    held_by = diagonal.copy()  # the cuts of the largest clusters or nodes that make up the set
    members = []
    starts = [0]
    cuts = []
    for edge in range(len(weights)):
        first = _root(leader, tails[edge])
        second = _root(leader, heads[edge])
        if first != second:
            for x in (first, second):
                own_cut = max(cut[x], LEAST_CUT * volume[x])
                if STIFF * own_cut < held_by[x]:
                    held_by[x] = own_cut
                    cuts.append(own_cut)
                    for _ in range(size[x]):
                        members.append(x)
                        x = following[x]
                    starts.append(len(members))
            leader[second] = first
            following[first], following[second] = following[second], following[first]
            size[first] += size[second]
            volume[first] += volume[second]
            cut[first] += cut[second]
            held_by[first] += held_by[second]
        cut[first] -= 2 * weights[edge]
    return np.array(members, np.uint32), np.array(starts), np.array(cuts)


@kernel
def add_steps(clusters: tuple[Array, ...], r: Array, z: Array) -> None:
    """Add to z, at the nodes of each cluster, its total residual r over its cut."""
    members, starts, cuts = clusters
    for cluster, cut in enumerate(cuts):
        step = zero(r)
        for place in range(starts[cluster], starts[cluster + 1]):
            step = step + load(r, members[place])
        step = 1 / cut * step
        for place in range(starts[cluster], starts[cluster + 1]):
            store(z, members[place], load(z, members[place]) + step)
