"""A vote between the graph and the features, in which the given labels judge each voter.

This method is ours, not the paper's. Its constants were fitted on the design half of the panel.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, softmax

from .._numerics import threads
from .._numerics.decision import TIE, margins
from .._numerics.linear import IllConditionedError
from .._numerics.weights import conductances, degrees
from .._types import UNLABELLED, Array, Solution, Weights
from ..graphs import Graph, Layout
from . import _classifiers, auto, guesses
from ._classifiers import Labels, Linear, Opinion
from ._evidence import Evidence
from ._features import ScaledFeatures
from ._partitions import FIRST_STEP
from ._steering import fitted_weights

FOLDS = 5
SAMPLE = 2000  # unlabelled rows stand for all, in k-means and in the explained variance
SAMPLE_PER_CLASS = 50  # if that makes more

FIT = 2  # the power of explained variance over cut in a voter's weight
FLOOR = 1 / 3  # of the most that a voter explains: rings with one centre explain nothing
SOFTNESS = 0.6  # a held-out label counts as right by the logistic function of its lead over this
SHARPNESS = 4  # of the softmax that turns a voter's scores into its ballot
BY_LUCK = 3  # times the variance that random classes explain: no more is taken for a rare class
HANDICAP = 5  # in held-out labels, of the given graph where there is a better one

GRAPH = "graph"
GIVEN_GRAPH = "graph as given"
_LEAST_CUT = 1e-3
_LEAST_EXPLAINED = 1e-4


class Outcome(NamedTuple):
    """The result of a vote, in the order of the caller's rows."""

    solution: Solution
    voters: pd.DataFrame  # for each, what its weight is made of, and the weight
    candidates: pd.DataFrame  # their weights and cuts, with the graph's guesses in its place
    judged: Labels
    held_out: Array  # for each judged label, the scores of a vote that never saw it
    by_edges: Array  # and those of the graph of `Evidence.edges` alone
    rules: list[tuple[float, Linear]]  # the voters that can score a new row, with their weights


def weights_of(right: Array, explained: Array, cut: Array, handicap: Array) -> Array:
    """Each voter's weight. Without held-out labels, how well it suits the data decides alone.

    Parameters
    ----------
    right : ndarray of shape (v,)
        For each voter, the held-out labels that it got right.
    explained : ndarray of shape (v,)
        The share of the features' variance that lies between its classes.
    cut : ndarray of shape (v,)
        The normalised cut of its classes.
    handicap : ndarray of shape (v,)
        The labels by which it starts behind.

    Returns
    -------
    ndarray of shape (v,)
        Weights that sum to 1.
    """
    explained = np.maximum(explained, FLOOR * explained.max())
    suits = (explained + _LEAST_EXPLAINED) / (cut + _LEAST_CUT)
    return softmax(right - handicap + FIT * np.log(suits))


def ballots(scores: Array) -> Array:
    """How a voter splits its weight among the classes.

    Parameters
    ----------
    scores : ndarray of shape (..., k)
        Scores whose typical lead is 1.

    Returns
    -------
    ndarray of shape (..., k)
        Rows that sum to 1.
    """
    return softmax(SHARPNESS * scores, axis=-1)


def hold(given: Graph, evidence: Evidence, y: Array, shares: Array | None, **rule: Any) -> Outcome:
    """Let the graph vote, and if there are features, the classifiers too.

    Parameters
    ----------
    given : Graph
        The graph as it was given or built.
    evidence : Evidence
        Its features, and any second graph.
    y : ndarray of shape (n,)
        The class of each labelled row, and -1 elsewhere.
    shares : ndarray of shape (k,) or None
        The share of the nodes that each class should get, if that is known.
    **rule
        The ``tol`` and ``max_iter`` of each linear solve.

    Returns
    -------
    Outcome
        The scores, the weights, and what the held-out labels showed.
    """
    layout = evidence.graph.layout(y)
    labels = _dealt(layout)
    solution, report, on_graph = _on_graph(evidence.graph, y, labels, shares, rule)
    opinions = {GRAPH: on_graph}
    sample = _sample(layout)
    if evidence.features is not None and y.max() > 0:
        if evidence.graph is not given:
            with suppress(IllConditionedError):  # the better graph has been solved, and must do
                opinions[GIVEN_GRAPH] = _on_graph(given, y, labels, shares, rule)[-1]
        walk = _lazy_walk(evidence.edges.layout(y, whole=True))
        opinions |= _classifiers.opinions(evidence.features, labels, sample, walk)
    opinions = {name: _of_unit_lead(opinion, y) for name, opinion in opinions.items()}

    judged = labels.judged
    held_out = np.array([opinion.held_out for opinion in opinions.values()])
    right = np.array([expit(margins(scores, judged.classes) / SOFTNESS) for scores in held_out])
    terms = _terms(opinions, evidence, y, np.append(labels.rows, sample))
    weights = weights_of(right.sum(axis=1), **terms)
    voters = pd.DataFrame({"right": right.sum(axis=1), **terms, "weight": weights}, list(opinions))
    voters = voters.drop(columns="handicap")
    within = pd.DataFrame(report.values(), list(report), ["weight", "cut"])
    within["weight"] *= voters.weight[GRAPH]
    candidates = pd.concat([within, voters.drop(index=GRAPH)[within.columns]])

    # A fold's own labels must not choose the weights by which they are then predicted.
    unseen = np.zeros(held_out.shape[1:])
    for _, places in labels.each_fold():
        fold_weights = weights_of(right[:, ~places].sum(axis=1), **terms)
        unseen[places] = np.tensordot(fold_weights, ballots(held_out[:, places]), 1)

    rules = []
    u = on_graph.scores
    if len(opinions) > 1:
        weighted = list(zip(weights, opinions.values(), strict=True))
        rules = [(weight, opinion.rule) for weight, opinion in weighted if opinion.rule]
        blend: Any = sum(weight * ballots(opinion.scores) for weight, opinion in weighted)
        u = layout.to_rows(_settled(layout.to_nodes(blend), layout.y, shares))
        u = _levelled(u, evidence.features)
    by_edges = opinions.get(GIVEN_GRAPH if evidence.edges is given else GRAPH, on_graph).held_out
    return Outcome(solution._replace(u=u), voters, candidates, judged, unseen, by_edges, rules)


def _dealt(layout: Layout) -> Labels:
    """Deal each class's labels to the folds in turn. The nodes' order depends on content alone."""
    nodes = np.flatnonzero(layout.y != UNLABELLED)
    classes = layout.y[nodes]
    turns = pd.Series(classes).groupby(classes).cumcount().to_numpy()
    folds = np.where(np.bincount(classes)[classes] > 1, turns % FOLDS, -1)
    order = turns.argsort(kind="stable")
    return Labels(layout.row_of_node[nodes[order]], classes[order], folds[order])


def _sample(layout: Layout) -> Array:
    """Unlabelled rows, evenly spread over the graph."""
    free = layout.row_of_node[layout.y == UNLABELLED]
    size = max(SAMPLE, SAMPLE_PER_CLASS * (layout.y.max() + 1))
    return free if len(free) <= size else free[np.arange(size) * len(free) // size]


def _on_graph(
    graph: Graph, y: Array, labels: Labels, shares: Array | None, rule: dict[str, Any]
) -> tuple[Solution, dict[str, tuple[float, float]], Opinion]:
    """The blend of the graph's guesses. Its favourite alone stands in for it in the folds."""
    layout = graph.layout(y)
    solution, report = auto.solve(layout.W, layout.y, shares, **rule)
    favourite = max(report, key=lambda name: report[name][0])
    held_out = np.zeros((len(labels.judged.rows), solution.u.shape[1]))

    def predict(fold: tuple[Array, Array]) -> None:
        hidden, places = fold
        fewer = y.copy()
        fewer[labels.rows[hidden]] = UNLABELLED
        with threads.limited(1):  # the folds themselves are side by side
            part = graph.layout(fewer)
            if guess := guesses.again(favourite, part.W, part.y, **rule):
                u = auto.finished(part.W, part.y, guess.u, shares)
                held_out[places] = part.to_rows(u)[labels.rows[hidden]]

    if y.max() > 0:
        threads.parallel_map(predict, list(labels.each_fold()), FOLDS * layout.W.nnz)
    return solution, report, Opinion(layout.to_rows(solution.u), held_out)


def _lazy_walk(layout: Layout) -> Weights:
    """Averages each row with its neighbours, as if it were one more of them. In the rows' order."""
    neighbours = np.diff(layout.W.indptr)
    degree = degrees(layout.W)
    stay = 1 / (neighbours + 1)
    leave = sparse.diags_array((1 - stay) / np.where(degree > 0, degree, 1))
    walk = sparse.coo_array(leave @ layout.W + sparse.diags_array(stay))
    ends = layout.row_of_node[walk.row], layout.row_of_node[walk.col]
    return sparse.csr_array((walk.data, ends), shape=walk.shape)


def _of_unit_lead(opinion: Opinion, y: Array) -> Opinion:
    """Scaled so that the winner leads by 1 on average. Voters have scales of their own."""
    scores, held_out, rule = opinion
    unseen = np.vstack([scores[y == UNLABELLED], held_out])  # a given label wins by far more
    lead = margins(unseen, unseen.argmax(axis=1)).mean() if len(unseen) else 0.0
    if not TIE * abs(scores).max() < lead < np.inf:  # it ties everywhere, or there is one class
        lead = np.inf
    rule = rule and Linear(rule.slopes / lead, rule.offsets / lead)
    return Opinion(scores / lead, held_out / lead, rule)


def _terms(
    opinions: dict[str, Opinion], evidence: Evidence, y: Array, sample: Array
) -> dict[str, Array]:
    """What can be said of each voter's partition without any held-out label."""
    edges = evidence.edges.layout(y)
    k = y.max() + 1
    X = None if evidence.features is None else evidence.features[sample]
    cuts = []
    explained = []
    for name, opinion in opinions.items():
        found = _levelled(opinion.scores, evidence.features).argmax(axis=1)
        classes = np.where(y == UNLABELLED, found, y)
        cuts.append(conductances(edges.W, edges.to_nodes(classes), k).mean())
        # The classifiers count all classes alike, so a tiny class of theirs is a collapse.
        may_be_rare = name in (GRAPH, GIVEN_GRAPH)
        explained.append(1.0 if X is None else _explained(X, classes[sample], k, may_be_rare))
    handicap = [HANDICAP * (name == GIVEN_GRAPH) for name in opinions]
    return {"explained": np.array(explained), "cut": np.array(cuts), "handicap": np.array(handicap)}


def _explained(X: Any, classes: Array, k: int, may_be_rare: bool) -> float:
    """The share of the rows' variance that lies between the means of their classes.

    A rare class explains little, however well it stands apart. If classes `may_be_rare`, the share
    is raised to what equal ones would explain at such distances.
    """
    shares = np.bincount(classes, minlength=k) / len(classes)
    means = _classifiers.class_means(X, classes, k)
    centre = means @ shares
    mean_square = (X * X).sum() / len(classes)
    variance = mean_square - centre @ centre
    if variance <= TIE * mean_square:
        return 1.0
    explained = np.square(means - centre[:, None]).sum(axis=0) @ shares / variance
    if may_be_rare and k > 1:
        beyond_luck = max(explained - BY_LUCK * (k - 1) / len(classes), 0)
        mixed = 1 - shares @ shares  # the chance that two rows differ in class
        explained += beyond_luck * ((1 - 1 / k) / mixed - 1)
    return float(explained)


def _levelled(scores: Array, features: ScaledFeatures | None) -> Array:
    """Scores of about 1, in which a lead that may be the features' rounding is no lead."""
    top = scores.max(axis=1, keepdims=True)
    return np.where(scores >= top - _classifiers.tie(features), top, scores)


def _settled(u: Array, y: Array, shares: Array | None) -> Array:
    """The blend, with the given labels kept, and steered to any shares."""
    labelled = y != UNLABELLED
    u[labelled] = np.eye(u.shape[1])[y[labelled]]
    if shares is not None:
        u = u * fitted_weights(u, np.ones(len(shares)), len(y) * shares, FIRST_STEP)
    return u / u.sum(axis=1, keepdims=True)
