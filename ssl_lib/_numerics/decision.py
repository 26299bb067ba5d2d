"""From scores to classes.

Processors round differently, so scores that agree to ten digits tie, and the first of them wins.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .._types import Array, Weights
from . import Rows, graph_kernel, inline, rows
from .weights import degrees, is_ill_conditioned, without_negligible_edges

TIE = 1e-10  # a relative difference far above what rounding adds up to, and far below that of data


class Segregated(NamedTuple):
    """A u with at most one positive component at each node: that class, and its score."""

    label: Array
    score: Array
    k: int

    @classmethod
    def of(cls, u: Any) -> Self:
        """The largest component at each node. A sparse u must store one entry in each row."""
        if isinstance(u, cls):
            return u
        if sparse.issparse(u):
            return cls(u.indices, u.data, u.shape[1])
        label = u.argmax(axis=1)
        return cls(label, u[np.arange(len(u)), label], u.shape[1])

    def to_array(self, compact: bool = False) -> Any:
        """u with a column for each class, as a sparse array if it is to be `compact`."""
        n = len(self.label)
        u = sparse.csr_array((self.score, self.label, np.arange(n + 1)), shape=(n, self.k))
        return u if compact else u.toarray()


def with_exact_ties(values: Array) -> Array:
    """The values, with those that tie for the largest along the last axis raised to it."""
    top = values.max(axis=-1, keepdims=True)
    return np.where(values >= top * (1 - TIE * np.sign(top)), top, values)


def first_largest(values: Array) -> Array:
    """As argmax along the last axis, but values that agree to rounding are equal."""
    return with_exact_ties(values).argmax(axis=-1)


def first_largest_stored(M: Any) -> Array:
    """The same for each row of a CSR or dense matrix, or -1 if it has no positive entry."""
    if not sparse.issparse(M):
        return np.where(M.max(axis=1) > 0, first_largest(M), -1)
    M.sort_indices()
    row = np.arange(M.shape[0]).repeat(np.diff(M.indptr))
    best = first_largest_in_groups(row, M.data)
    first = np.full(M.shape[0], -1)
    first[row[best]] = np.where(M.data[best] > 0, M.indices[best].astype(int), -1)
    return first


def first_largest_in_groups(group: Array, values: Array) -> Array:
    """For each group, the position of the first of its largest values, which are not negative."""
    largest = np.zeros(group.max(initial=-1) + 1)
    np.maximum.at(largest, group, values)
    tied = np.flatnonzero(values >= (1 - TIE) * largest[group])
    _, first = np.unique(group[tied], return_index=True)
    return tied[first]


def margins(scores: Array, labels: Array) -> Array:
    """For each row, the score of its class in `labels` minus the best other score."""
    own = np.equal.outer(labels, np.arange(scores.shape[1]))
    best_other = np.where(own, -np.inf, scores).max(axis=1)
    return scores[own] - best_other


def without_rounding(W: Weights, u: Array, solved: bool) -> Array:
    """A copy of u in which scores that tie with a node's top score equal it exactly.

    If u is `solved` from an equation, every entry has the error of the largest entry. If u was
    spread from the labels, a tiny entry is as exact as a large one.
    """
    u = np.array(u, np.float64, order="C")
    top = u[np.arange(len(u)), u.argmax(axis=1)]  # faster than `max` along short rows
    share = TIE / np.maximum(degrees(W), np.finfo(float).tiny)
    if is_ill_conditioned(W):
        # Behind a very light edge, the scores have a large common part, and their last digits are
        # correct and decide the class. So a margin counts as a tie only if it is negligible
        # compared with the margins of the neighbours.
        error = share * (W @ (top - np.sort(u, axis=1)[:, -2:][:, 0]))
    elif solved:
        error = np.full(len(u), TIE * max(u.max(), -u.min()))
    else:
        error = TIE * abs(top) + share * (W @ abs(top))
    level = np.where(abs(top) <= error, 0, top)
    np.copyto(u, level[:, None], where=u >= (top - error)[:, None])
    return u


def decide(W: Weights, y: Array, u: Any) -> Array:
    """The class of each node: its given label, or else its largest component.

    A node where u is 0 takes the class with the largest neighbour average. If that is 0 too, it
    takes the class that reaches it in the fewest steps, or -1 if none does.
    """
    label, score, k = Segregated.of(u)
    score = np.where(y >= 0, 1.0, score)
    label = np.where(y >= 0, y, label).astype(np.int64)
    label[score <= 0] = -1
    for edges in (without_negligible_edges(W), W):  # some nodes have only negligible edges
        if label.min() < 0:
            flood(rows(edges), label, score, k)
            score = np.ones(len(y))
    return label


def reach(W: Weights, y: Array) -> int:
    """The most edges between a node and its nearest label."""
    one_class = np.where(y >= 0, 0, -1).astype(np.int64)
    return flood(rows(without_negligible_edges(W)), one_class, np.ones(len(y)), 1)


@inline()
def beats(votes: float, i: int, best_votes: float, best: int) -> bool:
    """Whether class i has more votes than the class `best`. In a tie, the lower class wins."""
    if i < best:
        return votes >= (1 - TIE) * best_votes
    return (1 - TIE) * votes > best_votes


@graph_kernel
def flood(graph: Rows, label: Array, score: Array, k: int) -> int:
    """Label the nodes with label < 0 in waves, each by a vote of its neighbours of earlier waves.

    The first wave weighs a neighbour by its score. Later waves weigh all alike, because scores
    carried along a long path would underflow. Changes `label` in place, and returns the number of
    waves.
    """
    starts, columns, weights = graph
    wave = np.where(label >= 0, 0, -1)
    queue = []
    for x in np.flatnonzero(wave):
        for edge in range(starts[x], starts[x + 1]):
            if wave[columns[edge]] == 0 and wave[x] < 0:
                wave[x] = 1
                queue.append(x)

    votes = np.zeros(k)
    for x in queue:  # which grows meanwhile
        for edge in range(starts[x], starts[x + 1]):
            z = columns[edge]
            if wave[z] < 0:
                wave[z] = wave[x] + 1
                queue.append(np.int64(z))
            elif wave[z] < wave[x]:
                votes[label[z]] += weights[edge] * (score[z] if wave[z] == 0 else 1.0)
        best_votes = -1.0  # so that a neighbour's class wins even if its vote underflows
        for z in columns[starts[x] : starts[x + 1]]:
            if wave[z] < wave[x]:
                if beats(votes[label[z]], label[z], best_votes, label[x]):
                    label[x] = label[z]
                    best_votes = votes[label[z]]
                votes[label[z]] = 0.0
    return max(wave.max(), 0)
