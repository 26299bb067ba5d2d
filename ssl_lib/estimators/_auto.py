"""The default estimator, which combines the graph and the features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax
from sklearn.utils.extmath import row_norms
from sklearn.utils.validation import check_is_fitted

from .. import _legacy, progress
from .._numerics.decision import first_largest, margins
from .._numerics.threads import one_blas_thread
from .._numerics.weights import frozen
from .._types import UNLABELLED, Array, Weights
from .._validation import warn
from .._validation.labels import decode, read_priors
from .._validation.names import of_rows
from ..extensions import auto, trust
from ..extensions._features import Scaling, features_of, in_units, scaling_of, second_graph
from ..extensions._regressions import Rule, evenly
from ..graphs import Graph, Layout
from ..graphs._layout import permuted
from ._base import GRAPH_PARAMETERS, LEAST, GraphLearner, on_demand

_Kept = _legacy.Record  # which pickles of version 0.3 name
EDGES = 1000  # edges that are sampled, to estimate the typical length of an edge
USUAL = 0.95  # the quantile of the edge lengths beyond which a new row is unusually far
FADING = 4  # the power of the distance by which its confidence falls beyond that
LEAST_FACTOR = 0.01  # of the logits, so that rounding does not decide between the classes
REMOTEST = 1e100  # of a scaled feature, so that its square is finite


@dataclass(kw_only=True, eq=False, repr=False)
class AutoLearning(GraphLearner):
    """A weighted ensemble of regressions on the graph and on the features. Try this one first.

    This method is ours, not the paper's, and needs no tuning. It fits a kernel ridge regression
    with each of up to eight kernels, and predicts every given label from the other labels. These
    leave-one-out predictions determine the weights of the regressions, calibrate the confidence,
    and reveal `suspects`. With few labels per class, it also trains on its own predictions
    (self-training).

    If the nodes of a network have features, it builds a second graph from those features, with its
    own `affinity`, `n_neighbors`, `sigma`, `radius` and `search`. If it standardises the columns of
    a table, it builds the same kind of graph again from the standardised columns, and the original
    graph becomes the second graph. A `sigma` or `radius` is in the units of the given features, so
    with either of them no graph is built from rescaled features.

    It gives a `TrustWarning` if the labels are predicted no better than by chance, or if the
    unlabelled rows lie apart from the labelled rows.

    Parameters
    ----------
    class_priors : array-like of shape (k,), dict or Series, optional
        The class proportions, or counts, by name or in the order of `classes_`. The predictions are
        adjusted to match them, so wrong proportions are worse than none.
    use_features : bool
        If False, the model uses only the graph, as it was given or built.
    standardize : bool
        Whether to standardise a table in which some columns vary far more widely than others.
        Pass False if you have weighted the columns on purpose.
    tol : float
        The tolerance of the linear solver on a large graph. A small graph is solved exactly.

    Attributes
    ----------
    kernels_ : DataFrame
        For each kernel: its `weight` in the ensemble, the normalised `cut` of the classes that it
        predicts, and its leave-one-out `accuracy`.
    chosen_ : str
        The kernel with the largest weight.
    expected_accuracy_ : float
        The mean confidence of the predictions. With few labels, this is only a rough estimate of
        the accuracy; `checked_accuracy` measures the accuracy.

    Examples
    --------
    >>> from ssl_lib import AutoLearning
    >>> X, y = [[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"]
    >>> AutoLearning(n_neighbors=3).fit(X, y).transduction_.tolist()
    ['a', 'a', 'a', 'b', 'b', 'b']
    """

    class_priors: Any = None
    use_features: bool = True
    standardize: bool = True
    tol: float = 1e-3

    _tables_held = 14
    _also_checked = ("use_features", "standardize")

    def _prepare(self, graph: Graph) -> None:
        """Also choose the scaling of the features, and perhaps a second graph."""
        self._main_graph = graph
        self._second_graph = None
        self._scaling: Any = None
        if not self.use_features or getattr(graph.source, "cosine", False):
            super()._prepare(graph)  # which warns of unscaled columns; otherwise they are scaled
        if not self.use_features or features_of(graph) is None:
            return
        scaling = scaling_of(graph, self.standardize)
        self._scaling = tuple(scaling)  # a pickle holds only plain values
        # A graph of features has its own parameters. For a network, those of the model apply.
        owner = self if graph.source.by_node else graph.source
        settings = {name: getattr(owner, name) for name in GRAPH_PARAMETERS if name != "metric"}
        if settings["affinity"] == "precomputed":
            settings["affinity"] = "knn"
        has_length = settings["sigma"] or settings["radius"]  # in the units of the given features
        if graph.source.by_node:
            units = Scaling(cosine=False) if has_length else scaling
            self._second_graph = second_graph(graph, units, settings)
        elif scaling.standardises and not has_length:
            self._main_graph = second_graph(graph, scaling, settings)
            self._second_graph = graph

    def _label(self, y: Array) -> None:
        priors = read_priors(self.class_priors, self.classes_)
        scaling = self._scaling and Scaling(*self._scaling)
        # The features predict the rows that no label reaches.
        layout = self._main_graph.layout(y, whole=bool(scaling))
        second = self._second_graph and _weights_in_order(self._second_graph, y, layout)
        self._second_graph = None  # so that a pickle does not hold it
        Z = scaling and scaling.of_rows(features_of(self.graph_), layout.row_of_node)

        progress.begin("Fitting the regressions")
        is_table = not (scaling and scaling.cosine or sparse.issparse(Z))
        stop = {"tol": self.tol, "max_iter": self.max_iter}
        with one_blas_thread():  # or the last bits of the scores would depend on n_jobs
            model = auto.fit(layout.W, second, Z, layout.y, priors, is_table, **stop)
        self.kernels_ = model.kernels
        self.chosen_ = model.kernels.weight.idxmax()
        self._rules: list[Any] = [tuple(rule) for rule in model.rules]
        self._rest = layout.to_rows(model.rest)

        P = self._calibrated(model, layout)
        if scaling and scaling.cosine:  # only the graph could predict a row of zeros
            P[model.is_unreached & (row_norms(Z) == 0)] = 0
        _warn_of_groups(np.sum(layout.to_rows(model.is_unreached & P.any(axis=1))))
        self._decide(layout, model.by_graph._replace(u=P))
        self._warn_of_unreached(self._codes == UNLABELLED)
        predicted = ~self._given & (self._codes != UNLABELLED)
        confidence = self.scores_[predicted] if predicted.any() else self._held_out
        self.expected_accuracy_ = float(pd.Series(confidence.max(axis=1)).mean())

    def _calibrated(self, model: auto.Model, layout: Layout) -> Array:
        """The nodes' probabilities. They are flatter where there is less evidence for them."""
        tested = auto.testable(layout.y)
        self._tested = layout.row_of_node[tested]
        self._held_out = softmax(model.logits[tested], axis=1)
        caution = trust.caution(len(tested)) * self._assess(layout, tested, model.by_graph.u)
        factors = caution * model.coverage.clip(LEAST_FACTOR)[:, None]
        self._factors = layout.to_rows(factors)
        P = softmax(factors * model.logits, axis=1)
        P[layout.y >= 0] = np.eye(P.shape[1])[layout.y[layout.y >= 0]]
        return P

    def _assess(self, layout: Layout, tested: Array, by_graph: Array) -> float:
        """Warn if the fit is unreliable, and return the factor by which the logits must shrink."""
        classes = layout.y[tested]
        predicted = first_largest(self._held_out)
        if trust.may_be_luck(predicted, classes):
            warn(
                f"In leave-one-out validation, {np.sum(predicted == classes)} of {len(classes)} "
                "given labels were predicted correctly. Averaged over the classes, that is not "
                "clearly better than chance. Check that the labels belong to these rows, and give "
                "more labels or other features.",
                trust.TrustWarning,
            )
        elif self._scaling and trust.may_be_luck(first_largest(by_graph[tested]), classes):
            warn(
                "The graph alone predicts the given labels not clearly better than chance, so its "
                "edges may not join rows of the same class. The full model, which also uses the "
                "features, does better.",
                trust.GraphWarning,
            )
        contact = trust.contact(layout.W, layout.y)
        if contact >= trust.APART:
            return 1.0
        warn(
            "The unlabelled rows lie apart from the labelled rows, as if they came from a "
            f"different source. Labelled and unlabelled rows are neighbours only {contact:.0%} as "
            "often as in a random mix, so the confidence is low. Label some of the unlabelled "
            "rows, or remove the features that separate the two groups.",
            trust.TrustWarning,
        )
        return max(contact, LEAST_FACTOR)

    def _confidence_for_queries(self) -> Array:
        return self.scores_.max(axis=1)  # queries need only a ranking, and no calibration

    @on_demand
    def _probabilities(self) -> sparse.csr_array:
        if self._rest is None:  # see `_legacy`
            return self._distributions(self._codes)
        if len(self._tested) < trust.ENOUGH and len(self.classes_) > 1 and not self._given.all():
            warn(
                "There are too few labels to calibrate the confidence. Use it only for ranking, "
                "give at least five labels per class, or measure the accuracy with rows_to_check.",
                trust.CalibrationWarning,
            )
        return sparse.csr_array(self.scores_)

    # New rows.

    def _scaled(self, X: Any) -> Any:
        """Rows of features, as the regressions read them."""
        with np.errstate(over="ignore"):
            Z = Scaling(*self._scaling)(X)
        return Z if sparse.issparse(Z) else Z.clip(-REMOTEST, REMOTEST)

    def _distances(self, Z: Any, rows: Array) -> Array:
        """From each row of Z to the training row in that place of `rows`."""
        difference = Z - self._scaled(features_of(self.graph_)[rows])
        return row_norms(difference if sparse.issparse(difference) else np.asarray(difference))

    @on_demand
    def _reach(self) -> float:
        """The length that most edges of the graph do not exceed."""
        layout = self._main_graph.layout(self._labels, whole=True)
        edges = layout.W.tocoo()
        starts, ends = layout.row_of_node[np.array(edges.coords)[:, evenly(edges.nnz, EDGES)]]
        lengths = self._distances(self._scaled(features_of(self.graph_)[starts]), ends)
        return float(np.quantile(lengths, USUAL))

    def _extend(self, Q: Any, with_probabilities: bool) -> tuple[Any, Any]:
        """The regressions on features score a new row. Its neighbours give the other terms."""
        if not self._scaling or self.graph_.source.by_node:  # so new rows have no features
            return super()._extend(Q, with_probabilities)
        Z = self._scaled(Q)
        source = self._main_graph.source
        if self._main_graph is not self.graph_:
            Q = source.check(in_units(Q, Scaling(*self._scaling).unit))
        if self._rest is None:
            votes, P = super()._extend(Q, with_probabilities)
            return _legacy.vote(self._rules, Z, votes.toarray()), P

        W = source.link(Q)
        total = W.sum(axis=1)[:, None]
        mean = sparse.diags_array(1 / np.where(total > 0, total, 1)[:, 0]) @ W
        logits = mean @ self._rest + sum(Rule(*rule)(Z) for rule in self._rules)
        scores = softmax(mean @ self._factors * logits, axis=1) * (total > 0)
        if not with_probabilities:
            return scores, None
        if not self._main_graph.n_edges:  # so there is no usual length to compare with
            return scores, super()._extend(Q, with_probabilities)[1]
        distance = self._distances(Z, W.argmax(axis=1))
        ratio = np.divide(self._reach, distance, np.ones(len(total)), where=distance > self._reach)
        kept = (ratio**FADING).clip(LEAST)[:, None]
        return scores, kept * scores + (1 - kept) / len(self.classes_)

    def suspects(self) -> pd.DataFrame:
        """The given labels that are probably wrong, the most suspicious first.

        When the label of such a row is left out, another class is at least ten times as probable as
        the given class. Check these labels, and fit again. Some will be correct labels on difficult
        rows. A label is never listed if it is the only label of its class.

        Returns
        -------
        DataFrame
            Indexed by the names of the rows. It has the `given` label and the `predicted` label.
            The column `leads` is the probability of the predicted label minus that of the given
            label.
        """
        check_is_fitted(self, "classes_")
        if self._rest is None:
            raise ValueError("This model was saved by an earlier release. Fit it again.")
        P = self._held_out
        given = self._codes[self._tested]
        leads = -margins(P, given)
        odds = P.max(axis=1) / P[np.arange(len(P)), given].clip(LEAST)
        worst = np.flatnonzero(odds > trust.SUSPECT)
        worst = worst[np.argsort(-leads[worst].round(6), kind="stable")]
        columns = {
            "given": decode(self.classes_, given[worst]),
            "predicted": decode(self.classes_, first_largest(P)[worst]),
            "leads": leads[worst],
        }
        return pd.DataFrame(columns, of_rows(self.graph_.names, self._tested[worst]))


def _weights_in_order(graph: Graph, y: Array, layout: Layout) -> Weights:
    """The weights of another graph of the same rows, with its nodes in the order of `layout`."""
    other = graph.layout(y, whole=True)
    return frozen(permuted(other.W, other.row_of_node.argsort()[layout.row_of_node]))


def _warn_of_groups(n_rows: int) -> None:
    if n_rows:
        warn(
            f"{n_rows:,} rows are not connected to any labelled row, so they are predicted from "
            "their features alone. They may belong to a new class. Label one of these rows.",
            trust.TrustWarning,
        )
