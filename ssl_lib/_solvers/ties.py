"""Which score wins. Processors round differently, so scores that agree to rounding tie.

Among equals the first wins.
"""

import numpy as np

from .._types import Array, Weights
from .kernels import TIE, rows, traversal
from .weights import is_wide


def first_largest(values: Array) -> Array:
    """As argmax along the last axis, but values that agree to rounding are equal."""
    top = values.max(axis=-1, keepdims=True)
    tied = values >= top * (1 - TIE * np.sign(top))
    return tied.argmax(axis=-1)


def first_largest_stored(M: Weights, tie: float = TIE) -> Array:
    """The same for each row of a sparse matrix, or -1 if the row has no positive entry."""
    M = M.sorted_indices()
    row = np.repeat(np.arange(M.shape[0]), np.diff(M.indptr))
    positive = np.flatnonzero(M.data > 0)
    best = positive[heaviest(row[positive], M.data[positive], tie)]
    columns = np.full(M.shape[0], -1)
    columns[row[best]] = M.indices[best]
    return columns


def heaviest(component: Array, d: Array, tie: float = TIE) -> Array:
    """For each component, the first of its nodes of largest degree d."""
    largest = np.zeros(component.max(initial=-1) + 1)
    np.maximum.at(largest, component, d)
    tied = np.flatnonzero(d >= (1 - tie) * largest[component])
    _, first = np.unique(component[tied], return_index=True)
    return tied[first]


def levelled(W: Weights, u: Array, solved: bool) -> Array:
    """A copy of the scores u, in which a lead that is only rounding is no lead.

    If u is `solved` from an equation, every entry has the error of the largest. If it was spread
    from the labels, a tiny entry is as exact as a large one.
    """
    u = np.array(u, np.float64, order="C")
    size = max(u.max(), -u.min())
    # Behind a faint edge, scores share a huge part, and their last digits are right and decide.
    relative_error = 0.0 if is_wide(W) else TIE
    absolute_error = relative_error * size if solved else 0.0
    traversal.level(rows(W), u, size, relative_error, absolute_error)
    return u


def margins(scores: Array, codes: Array) -> Array:
    """For each row, by how much the score of its class in `codes` leads that of the best other."""
    own = np.equal.outer(codes, np.arange(scores.shape[1]))
    best_other = np.where(own, -np.inf, scores).max(axis=1)
    return scores[own] - best_other
