"""The estimator to start with."""

from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from .. import progress
from .._numerics.decision import first_largest, margins
from .._types import UNLABELLED, Array
from .._validation import warn
from .._validation.labels import decode, read_shares
from .._validation.names import of_rows
from ..extensions import trust, vote
from ..graphs import Evidence, Graph, evidence_of
from ._answers import Linked
from ._base import Fitted, GraphLearner, warn_of_unreached


class _Kept(NamedTuple):
    """What a fitted model keeps of its vote."""

    evidence: Evidence
    judged: Array  # the rows whose labels were held out
    held_out: Array  # their scores meanwhile
    rules: list[tuple[float, Any]]

    @property
    def graph_share(self) -> float:
        """The weight of the voters that use the graph."""
        return max(1 - sum(weight for weight, _ in self.rules), 0.0)


@dataclass(kw_only=True, eq=False, repr=False)
class AutoLearning(GraphLearner):
    """The one to start with: the graph and the features vote, and the given labels judge them.

    This method is ours, not the paper's, and needs no tuning. The graph's vote blends six guesses.
    If there are features, k-means and three regressions vote too. Each voter is weighed by the
    labels that it predicts when they are held out, and by how well its classes suit the data.

    If a column of the features swamps the others, or a network's nodes have features, it also
    builds a second graph from them.

    Its confidence is scaled to `expected_accuracy_`. It gives a `TrustWarning` if the held-out
    labels are predicted no better than by chance, or the unlabelled rows lie apart from the others.
    `tol` and `max_iter` govern each guess's linear solve, and `n_iter_` is the longest.

    Parameters
    ----------
    class_priors : array-like of shape (k,), dict or Series, optional
        The classes' shares, or counts, by name or in the order of `classes_`. The classes are held
        to them, among the rows that a label reaches. Wrong shares do more harm than none.
    use_features : bool
        If false, the graph votes alone, as it was given or built.

    Attributes
    ----------
    voters_ : DataFrame
        For each voter, how many held-out labels it got `right`, where a narrow call counts in part;
        the share of the features' variance that its classes have `explained`; their normalised
        `cut`; and its `weight`.
    candidates_ : DataFrame
        The `weight` and `cut` of each voter, with the graph's guesses in place of the graph.
    chosen_ : str
        The candidate with the most weight.
    expected_accuracy_ : float
        The share of the unlabelled rows that should be right, from the held-out labels. It is rough
        when they are few, and too low when `suggest` picked them. `checked_accuracy` is sound.

    Examples
    --------
    >>> from ssl_lib import AutoLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> AutoLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    class_priors: Any = None
    use_features: bool = True
    tol: float = 1e-3

    _tables_held = 14

    def check_parameters(self) -> None:
        super().check_parameters()
        if not isinstance(self.use_features, bool | np.bool_):
            raise ValueError(
                f"use_features={self.use_features!r} is not valid. Pass True or False. Features "
                "themselves go to fit, or to Graph.from_weights."
            )

    def _check_classes(self, classes: Array) -> None:
        read_shares(self.class_priors, classes)

    def _doubt_scales(self, graph: Graph) -> None:
        features = evidence_of(graph, self.use_features, self.search).features
        if not (features and features.swamped):  # or it has scaled them
            super()._doubt_scales(graph)

    def _label(self, graph: Graph, y: Array, classes: Array) -> Fitted:
        evidence = evidence_of(graph, self.use_features, self.search)
        layout = evidence.graph.layout(y)
        warn_of_unreached(graph, layout.left_out)
        shares = read_shares(self.class_priors, classes)
        progress.begin("Holding the vote")
        outcome = vote.hold(graph, evidence, y, shares, tol=self.tol, max_iter=self.max_iter)
        accuracy, doubts = trust.assess(outcome, evidence.edges.layout(y))
        for doubt in doubts:
            warn(doubt, trust.TrustWarning)
        diagnostics = {
            "voters_": outcome.voters,
            "candidates_": outcome.candidates,
            "chosen_": outcome.candidates["weight"].idxmax(),
            "expected_accuracy_": accuracy,
            "_kept": _Kept(evidence, outcome.judged.rows, outcome.held_out, outcome.rules),
        }
        found = outcome.solution._replace(u=layout.to_nodes(outcome.solution.u))
        return self._decided(layout, found, len(classes), diagnostics)

    # A model that an earlier release pickled has no vote, and answers as it did then.
    _kept = cast(_Kept | None, None)  # an annotation would make it a parameter

    @property
    def _graph(self) -> Graph:
        return self._kept.evidence.graph if self._kept else self.graph_

    @property
    def _linker(self) -> Any:
        return self._kept.evidence.links if self._kept else self._links

    @property
    def label_distributions_(self) -> Array:
        ranked = self._ranked()
        free = ~self._given & (self._codes != UNLABELLED)
        if not self._kept or not free.any():
            return ranked
        if "calibrated" not in self._later:
            if len(self._kept.judged) < trust.ENOUGH and len(self.classes_) > 1:
                warn(trust.TOO_FEW, trust.TrustWarning)
            P = ranked
            if self._kept.rules:  # the graph's own confidence counts as far as the graph did
                P = np.where(free[:, None], self.scores_ * ranked**self._kept.graph_share, ranked)
            self._later["calibrated"] = trust.calibrated(P, free, self.expected_accuracy_)
        return self._later["calibrated"]

    def _new_features(self, linked: Linked) -> Any:
        """The new rows as the classifiers read them, or None if they are not features."""
        if not self._kept or linked.data is None or self._links.by_node:
            return None
        features = self._kept.evidence.features
        return features and features.scaling(linked.data)

    def _ballots(self, linked: Linked) -> Array:
        """The classifiers answer for a new row themselves. Its neighbours stand for the others."""
        votes = super()._ballots(linked)
        X = self._new_features(linked)
        if X is None or not self._kept:
            return votes
        total = votes.sum(axis=1, keepdims=True)
        direct = sum(weight * vote.ballots(rule(X)) for weight, rule in self._kept.rules)
        return self._kept.graph_share * votes + total * direct

    def _familiarity(self, linked: Linked) -> Any:
        X = self._new_features(linked)
        features = self._kept and self._kept.evidence.features
        if X is None or not features or not len(linked.near):
            return 1.0
        if "reach" not in self._later:
            layout = self._graph.layout(self._labels, whole=True)
            self._later["reach"] = trust.reach(features, layout)
        nearest = linked.near[linked.W.argmax(axis=1)]
        return trust.familiarity(X, features, nearest, self._later["reach"])[:, None]

    def suspects(self) -> pd.DataFrame:
        """The given labels that look wrong, the most doubtful first. Check them, and fit again.

        These are the rows that the vote clearly gave to another class while their label was held
        out. Some will be right labels on hard rows. The only label of a class is never judged.

        Returns
        -------
        DataFrame
            By the rows' names: the `given` label, the `predicted` one, and by how much that
            `leads` the given one in the vote, at most 1.
        """
        self._check_has_graph()
        if not self._kept:
            raise ValueError("This model was saved by an earlier release. Fit it again.")
        _, rows, scores, _ = self._kept
        given = self._codes[rows]
        leads = -margins(scores, given)
        worst = np.argsort(-leads.round(6), kind="stable")[: np.sum(leads > trust.SUSPECT)]
        columns = {
            "given": decode(self.classes_, given[worst]),
            "predicted": decode(self.classes_, first_largest(scores)[worst]),
            "leads": leads[worst],
        }
        return pd.DataFrame(columns, of_rows(self.graph_.names, rows[worst]))
