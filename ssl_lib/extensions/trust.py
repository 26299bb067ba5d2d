"""How far to trust a fit, judged by the labels that were held out of it in turn."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import softmax
from scipy.stats import norm
from sklearn.utils.extmath import row_norms

from .._numerics.decision import first_largest
from .._numerics.weights import degrees
from .._types import UNLABELLED, Array, Weights
from ..graphs import Layout
from ._features import ScaledFeatures
from .vote import Outcome

ENOUGH = 10  # held-out labels; fewer can hardly tell skill from luck
SUSPECT = 0.75  # the lead of another class in the vote, above which a given label looks wrong
TOO_FEW = (
    f"Fewer than {ENOUGH} labels could be held out, which is too few to judge the answer. The "
    "confidence ranks the rows, but its level is a modest guess. Give five labels a class, or "
    "measure the accuracy with rows_to_check."
)

_PRIOR_LABELS = 2  # imagined ones, which are right halfway between by chance and always
_LUCK = 0.05  # a result that guessing reaches more often than this may be luck
_CLEARLY = 0.18  # of the way from chance to perfect: a result above this is never called luck
_APART = 0.25  # of the share of the labels' edges that should lead to unlabelled rows
_ENOUGH_EDGES = 100  # that should lead there, before their absence means anything
_POWERS = (1e-4, 1e3)  # the range in which `calibrated` searches
_LEAST_PROBABILITY = 1e-12
_EDGES = 1000  # about so many give the usual length of an edge
_USUAL = 0.95  # the quantile of those lengths up to which a new row is familiar
_FADING = 4  # the power of the distance by which confidence falls beyond that


class TrustWarning(UserWarning):
    """`AutoLearning` has found a reason to doubt its own answer."""


def assess(outcome: Outcome, edges: Layout) -> tuple[float, list[str]]:
    """What to expect of a vote, and what to warn of.

    Parameters
    ----------
    outcome : Outcome
        The vote.
    edges : Layout
        The graph that says which rows are near, with the labels on it.

    Returns
    -------
    accuracy : float
        The share of the unlabelled rows that should be right.
    doubts : list of str
        Each reason for doubt, in words.
    """
    classes = outcome.judged.classes
    scores = outcome.held_out
    chance = 1 / scores.shape[1]
    accuracy = _expected_accuracy(scores, classes)
    doubts = []
    if _may_be_luck(scores, classes):
        doubts.append(
            f"Held out in turn, {_are_right(scores, classes).sum():.0f} of {len(classes)} given "
            "labels were predicted rightly. With each class counting alike, that is not clearly "
            "better than chance. Check that the labels belong to these rows, and give more labels "
            "or other features."
        )
    elif _may_be_luck(outcome.by_edges, classes):
        doubts.append(
            "The graph predicts the given labels not clearly better than chance, so its edges may "
            "contradict them. The vote with the features does better: prefer it to a graph method."
        )
    contact = _contact(edges.W, edges.y)
    if contact < _APART:
        accuracy = chance + contact * max(accuracy - chance, 0)
        doubts.append(
            "The unlabelled rows lie apart from the labelled ones, as a second batch does: the two "
            f"share {contact:.0%} of the edges that they would if mixed. The labels say little "
            "about them, so the confidence is low. Label some, or remove the batch's effect."
        )
    return accuracy, doubts


def _are_right(scores: Array, classes: Array) -> Array:
    """For each label, 1 if its class wins and 0 if not. Where all scores tie, 1 / k."""
    has_no_opinion = np.ptp(scores, axis=1) == 0
    return np.where(has_no_opinion, 1 / scores.shape[1], first_largest(scores) == classes)


def _expected_accuracy(scores: Array, classes: Array) -> float:
    """The share of held-out labels that were right, drawn towards a modest one if they are few."""
    modest = (1 + 1 / scores.shape[1]) / 2
    right = _are_right(scores, classes).sum()
    return float((right + _PRIOR_LABELS * modest) / (len(classes) + _PRIOR_LABELS))


def _may_be_luck(scores: Array, classes: Array) -> bool:
    """Whether guessing could have done as well, with each class counting alike."""
    _, classes_seen, counts = np.unique(classes, return_inverse=True, return_counts=True)
    if len(classes) < ENOUGH or len(counts) < 2:
        return False
    recall = np.bincount(classes_seen, _are_right(scores, classes)) / counts
    chance = 1 / scores.shape[1]
    error = np.sqrt(chance * (1 - chance) * np.sum(1 / counts)) / len(counts)
    return bool(recall.mean() - chance < min(norm.isf(_LUCK) * error, _CLEARLY * (1 - chance)))


def _contact(W: Weights, y: Array) -> float:
    """The weight from labelled to unlabelled nodes, over what labels placed at random would have.

    It is 1 where there are too few edges to tell.
    """
    labelled = y != UNLABELLED
    degree = degrees(W)
    edges = np.diff(W.indptr)
    if edges[labelled].sum() * edges[~labelled].sum() <= _ENOUGH_EDGES * W.nnz:
        return 1.0
    crossing = (W @ (~labelled).astype(float))[labelled].sum()
    return float(crossing / degree[labelled].sum() / degree[~labelled].sum() * degree.sum())


def calibrated(P: Array, free: Array, accuracy: float) -> Array:
    """Raise the free rows to the one power that gives them this mean confidence.

    That is temperature scaling. Each row keeps the order of its classes.

    Parameters
    ----------
    P : ndarray of shape (n, k)
        For each row, numbers in proportion to the probabilities.
    free : ndarray of shape (n,)
        A mask of the rows to change.
    accuracy : float
        The mean confidence that they should have.

    Returns
    -------
    ndarray of shape (n, k)
        A copy of P, whose free rows sum to 1.
    """
    logs = np.log(np.maximum(P[free], _LEAST_PROBABILITY))

    def excess(log_power: float) -> float:
        return float(softmax(np.exp(log_power) * logs, axis=1).max(axis=1).mean() - accuracy)

    low, high = np.log(_POWERS)
    if excess(low) >= 0:
        log_power = low
    elif excess(high) <= 0:
        log_power = high
    else:
        log_power = brentq(excess, low, high)
    found = P.copy()
    found[free] = softmax(np.exp(log_power) * logs, axis=1)
    return found


def _distances(A: Any, B: Any) -> Array:
    """From each row of A to that row of B."""
    if sparse.issparse(A) or sparse.issparse(B):
        return row_norms(sparse.csr_array(A) - sparse.csr_array(B))
    with np.errstate(over="ignore"):  # a row so remote is infinitely far
        return np.linalg.norm(A - B, axis=1)


def reach(features: ScaledFeatures, layout: Layout) -> Array:
    """How long a long edge of the graph is.

    Parameters
    ----------
    features : ScaledFeatures
        The training rows.
    layout : Layout
        Their graph.

    Returns
    -------
    ndarray of shape ()
        A high quantile of the edges' lengths.
    """
    W = layout.W
    if not W.nnz:
        return np.array(0.0)
    edges = np.arange(0, W.nnz, max(W.nnz // _EDGES, 1))
    starts = layout.row_of_node[np.searchsorted(W.indptr, edges, side="right") - 1]
    ends = layout.row_of_node[W.indices[edges]]
    return np.quantile(_distances(features[starts], features[ends]), _USUAL)


def familiarity(X: Any, features: ScaledFeatures, nearest: Array, reach: Array) -> Array:
    """1 for a new row within `reach` of its nearest training row, and falling to 0 beyond.

    Parameters
    ----------
    X : ndarray or sparse array of shape (m, d)
        The new rows, scaled as the training rows are.
    features : ScaledFeatures
        The training rows.
    nearest : ndarray of shape (m,)
        The training row that is nearest to each.
    reach : ndarray of shape ()
        The distance up to which a row is familiar.

    Returns
    -------
    ndarray of shape (m,)
        The share of its confidence that each row keeps.
    """
    distance = _distances(X, features[nearest])
    ratio = np.divide(reach, distance, out=np.ones(len(distance)), where=distance > reach)
    return ratio**_FADING
