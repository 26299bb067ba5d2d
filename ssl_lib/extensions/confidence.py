"""The confidence of each predicted label. This measure is ours, not the paper's.

It adds three margins of the predicted class over the best other class: in the method's own scores,
in the scores of Laplace learning, and among the predicted labels of nearby nodes. The confidence
ranks the predictions, but is not calibrated.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.special import expit, softmax

from .._numerics.decision import margins
from .._numerics.linear import Equation, IllConditionedError
from .._numerics.threads import check_stop
from .._numerics.weights import at_ends, with_weights
from .._types import Array, Weights
from ..calculus import average

STEPS = 10  # of the walk that decides which nodes are nearby
COLOURS = 20  # up to this many classes have a column each

_ROUNDING = 1e-9  # a relative difference below this is noise, and must not be scaled up
_LEAST_TRUST = 1e-9  # so that the label still has the largest probability


def distributions(W: Weights, y: Array, u: Array, labels: Array, boundary: Any = 1.0) -> Array:
    r"""A row of probabilities for each node, whose largest entry is at its label.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weights.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 at the unlabelled nodes.
    u : ndarray of shape (n, k)
        The method's scores.
    labels : ndarray of shape (n,)
        The class that the method predicted for each node.
    boundary : ndarray of shape (n, 1), or 1
        The score of each given label in Laplace learning.

    Returns
    -------
    ndarray of shape (n, k)
        Rows that sum to 1. A given label has the probability 1.

    Let :math:`m_1, m_2, m_3` be the three margins of an unlabelled node, each divided by its median
    size among the unlabelled nodes. The node's label has the probability :math:`t + (1 - t) / k`,
    where

    .. math:: \log \frac{t}{1 - t} = \sum_j \operatorname{arsinh} m_j.

    If the label ties with another class both in u and in Laplace learning, it gets at most 1/2.
    """
    free = y < 0
    k = u.shape[1]
    found = np.eye(k)[labels]
    if k == 1 or not free.any():
        return found
    nearby = found
    for _ in range(STEPS):
        nearby = average(W, nearby)
    estimates = [nearby[free], _standardised(u[free])]
    is_tied = margins(u[free], labels[free]) == 0
    with suppress(IllConditionedError):  # then the other two margins must suffice
        harmonic = Equation(W, ~free).solve(found * boundary, tol=1e-6).u
        estimates.append(_standardised(harmonic[free]))
        is_tied &= abs(margins(harmonic[free], labels[free])) <= _ROUNDING
    evidence = sum(_margin(scores, labels[free]) for scores in estimates)
    even_chance = (k / 2 - 1) / (k - 1)  # the trust at which the label has the probability 1/2
    trust = np.minimum(expit(evidence), np.where(is_tied, even_chance, 1))
    found[free] = _rows(trust, labels[free], softmax(estimates[-1], axis=1))
    return found


def with_shared_columns(W: Weights, y: Array, u: Weights, labels: Array) -> tuple[Array, Array]:
    """`distributions` for a segregated, sparse u with over ``COLOURS`` classes.

    Only the classes near a node compete for it, so distant classes can share a column, as the
    countries of a map share a colour. The second result tells which class each entry of the first
    stands for: of those with its colour, the class that is the fewest edges away.
    """
    colour = _coloured(W, labels, u.shape[1])
    merged = sparse.csr_array((u.data, colour[u.indices], u.indptr), shape=(len(y), COLOURS))
    # A class that has grown large is less certain. If each class has its own column, the
    # standardisation of the scores takes care of that.
    boundary = 1 / np.bincount(labels)[labels, None]
    P = distributions(W, y, merged.toarray(), colour[labels], boundary)

    edges = with_weights(W, np.ones(W.nnz))
    nearest = np.empty(P.shape, np.int32)
    for shade in range(COLOURS):
        check_stop()
        members = np.flatnonzero(colour[labels] == shade)
        *_, source = dijkstra(edges, indices=members, min_only=True, return_predecessors=True)
        # If no class of this colour can be reached, take the first.
        nearest[:, shade] = np.where(source < 0, np.argmax(colour == shade), labels[source.clip(0)])
    return P, nearest


def _coloured(W: Weights, labels: Array, k: int) -> Array:
    """A colour for each of k classes. Each class in turn takes the colour it touches least."""
    tails, heads = at_ends(W, labels.astype(np.int32))
    cut = tails != heads
    # Edges are counted and not weighed, so that rounding chooses no colour.
    borders = sparse.csr_array((np.ones(cut.sum()), (tails[cut], heads[cut])), shape=(k, k))
    colour = np.full(k, COLOURS)  # which stands for none yet
    uses = np.zeros(COLOURS)
    for i in np.argsort(-borders.sum(axis=1), kind="stable"):
        row = slice(borders.indptr[i], borders.indptr[i + 1])
        touched = np.bincount(colour[borders.indices[row]], borders.data[row], COLOURS + 1)
        colour[i] = np.lexsort((uses, touched[:COLOURS]))[0]
        uses[colour[i]] += 1
    return colour


def _standardised(u: Array) -> Array:
    """Each class's scores, centred and scaled, so that no class leads by a constant offset."""
    u = u / (abs(u).max() or 1)  # so that no sum overflows
    u -= u.mean(axis=0)
    least_size = _ROUNDING * abs(u).max() or 1
    return u / np.maximum(abs(u).mean(axis=0), least_size)


def _margin(scores: Array, labels: Array) -> Array:
    """The margin of each label over the best other class, on a scale common to all scores."""
    margin = margins(scores, labels)
    typical = max(np.median(abs(margin)), _ROUNDING)
    return np.arcsinh(margin / typical)  # limits the effect of the spikes at the labels


def _rows(trust: Array, labels: Array, others: Array) -> Array:
    """Give the label from 1/k to 1, by `trust`. The rest follows `others`, but stays lower."""
    k = others.shape[1]
    trust = np.maximum(trust, _LEAST_TRUST)[:, None]
    even = (1 - trust) / k  # what each class gets of the rest, before any leaning
    own = np.equal.outer(labels, np.arange(k))
    others = np.where(own, 0, others + 1e-12)  # their sum must not be 0
    lean = even * ((k - 1) * others / others.sum(axis=1, keepdims=True) - 1)
    # No other class may gain more than half of the label's margin.
    lean *= trust / np.maximum(2 * lean.max(axis=1, keepdims=True), trust)
    return even + np.where(own, trust, lean)
