"""All that the estimators share. Data moves one way: input, graph, method, decision."""

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning

from .. import progress
from .._numerics import threads
from .._numerics.decision import decide, without_rounding
from .._types import UNLABELLED, Array, Solution, Weights
from .._validation import (
    check_choice,
    check_count,
    check_graph_parameters,
    check_number,
    listed,
    mistakes,
    warn,
)
from .._validation.labels import decode, encode
from .._validation.names import is_network, rows_of
from ..graphs import Fold, Graph, Layout, evidence_of
from ._answers import Answers, names_of_columns
from ._parameters import InheritsParameters

Diagnostics = dict[str, Any]  # attributes for the fitted model, by name
LARGEST_SCORE = 1e308  # just below a double's limit


class Fitted(NamedTuple):
    """What a method found, in the order of the caller's rows."""

    scores: Array | Weights  # sparse if each row has one class and one height
    codes: Array  # each row's index among the classes, or -1
    unscored: Array  # a mask of the rows whose scores say nothing
    n_iter: int
    diagnostics: Diagnostics


# As a dataclass, each subclass gets the full signature that scikit-learn reads, without a copy.
@dataclass(kw_only=True, eq=False, repr=False)
class GraphLearner(Answers, BaseEstimator, InheritsParameters):
    r"""The base of every estimator: its parameters, attributes and methods are theirs too.

    Parameters
    ----------
    affinity : {"knn", "gaussian", "epsilon", "precomputed"}
        How to build the graph: as `knn_graph`, `gaussian_graph` or `epsilon_graph` does. With
        "precomputed", X is an n x n matrix of similarities. Its diagonal is ignored, and if it is
        directed it is symmetrised, with a warning. If X is a `Graph`, this parameter, `metric`,
        `n_neighbors`, `sigma` and `radius` are not used, and the graph keeps its `search`.
    metric : {"euclidean", "cosine", "precomputed"}
        The distance between rows. "cosine" is the Euclidean distance between rows scaled to
        length 1, which is :math:`\sqrt{2 - 2\cos\theta}`; a row of zeros is joined to nothing.
        With "precomputed", X is an n x n matrix of distances; if it is sparse, only its stored
        entries are known.
    n_neighbors : int
        The neighbours of a point, for "knn" and for labelling new points.
    sigma : float, optional
        The width for "gaussian". By default, half the median distance from a point to the last
        of its `n_neighbors` neighbours.
    radius : float, optional
        The reach for "epsilon". By default, the 95th percentile of that same distance.
    search : {"exact", "approximate", "auto"}
        How "knn" finds the neighbours. "approximate" is far quicker on many rows, finds most of
        them, and needs the extra of that name. "auto" takes it above 50,000 rows. Sparse rows,
        given distances and at most ten columns are always searched exactly. Printing the graph
        tells which was used. Either gives the same graph on every run.
    tol : float
        The tolerance of the method's stopping rule.
    max_iter : int
        The most iterations. Stopping there gives a ``ConvergenceWarning``.
    n_jobs : int
        The most threads for any step, as in joblib: -1 is every core. No result depends on it.

    Attributes
    ----------
    classes_ : array of shape (k,)
        The labels seen, sorted.
    transduction_ : array of shape (n,)
        A label for each training row. Given labels are kept. A row whose component of the graph
        holds no label gets -1. Of classes whose scores agree to ten digits, the first wins.
    scores_ : array of shape (n, k)
        The paper's u, with columns in the order of `classes_`. Segregation and gradient projection
        fill it only when it is first asked for.
    label_distributions_ : array of shape (n, k)
        Probabilities for the training rows, largest at `transduction_`. They rank the labels to
        doubt; see `ssl_lib.extensions.confidence`. Only `AutoLearning` calibrates them. The first
        use costs a Laplace fit.
    undecided_ : bool array of shape (n,)
        The rows that u does not decide, since all its components are 0. Such a row takes the
        class with the largest neighbour average, or else the one that reaches it first.
    n_iter_ : int
        The iterations behind `scores_`.
    graph_ : Graph
        The graph, which another fit may take in place of X.
    """

    affinity: str = "knn"
    metric: str = "euclidean"
    n_neighbors: int = 10
    sigma: float | None = None
    radius: float | None = None
    search: str = "exact"
    tol: float = 1e-10
    max_iter: int = 1000
    n_jobs: int | None = -1

    # With sources in place of boundary values, u scales with 1 / W.
    _has_sources: ClassVar[bool] = False
    # The tables of rows by classes that a fit holds at once, at the least.
    _tables_held: ClassVar[int] = 3

    def _solve(self, W: Weights, y: Array) -> Solution:
        """The method itself. Every component of W holds a label, and the largest weight is 1."""
        raise NotImplementedError(
            f"{type(self).__name__} has no method. Use an estimator such as AutoLearning, or "
            "FunctionLearning for a method of your own."
        )

    def _solve_and_report(
        self, W: Weights, y: Array, classes: Array
    ) -> tuple[Solution, Diagnostics]:
        """In place of `_solve`, for a method that needs the classes or has more to tell."""
        return self._solve(W, y), {}

    def check_parameters(self) -> None:
        """Raise a ``ValueError`` for a parameter that is not valid. `fit` does this first."""
        affinities = ["knn", "gaussian", "epsilon", "precomputed"]
        check_choice("affinity", self.affinity, affinities)
        check_graph_parameters(
            self.n_neighbors, self.metric, self.sigma, self.radius, self.search, self.n_jobs
        )
        check_count("max_iter", self.max_iter)
        check_number("tol", self.tol)
        if self.affinity == "precomputed" and self.metric != "euclidean":
            raise ValueError(
                f'affinity="precomputed" takes similarities, so metric={self.metric!r} has no use. '
                "Leave out affinity if X holds features or distances, and metric if not."
            )

    def _check_classes(self, classes: Array) -> None:
        """Raise a ``ValueError`` for a parameter that does not suit these classes."""

    @property
    def _takes_pairs(self) -> bool:
        return "precomputed" in (self.affinity, self.metric)

    def build_graph(self, X: Any) -> Graph:
        """The graph that `fit` would use for X."""
        if isinstance(X, Graph):
            return X
        if isinstance(X, Fold):
            return X.graph
        if self.affinity == "precomputed" or is_network(X):
            return Graph.from_weights(X)
        return Graph.from_features(
            X,
            self.n_neighbors,
            metric=self.metric,
            affinity=self.affinity,
            sigma=self.sigma,
            radius=self.radius,
            search=self.search,
            n_jobs=self.n_jobs,
        )

    def _unfitted(self, X: Any) -> tuple[pd.Index, Graph]:
        self.check_parameters()
        graph = self.build_graph(X)
        self._doubt_scales(graph)
        evidence = evidence_of(graph, getattr(self, "use_features", False), self.search)
        return graph.names, evidence.graph

    def _why_not_converged(self, found: Solution) -> str:
        return (
            f"{type(self).__name__} reached max_iter={self.max_iter} with a residual of "
            f"{found.residual:.1e}. Raise max_iter or loosen tol."
        )

    def fit(self, X: Any, y: Any) -> Self:
        """Label every row of X.

        Parameters
        ----------
        X : Graph, NetworkX graph, array-like or sparse matrix
            Features of shape (n, d), or an (n, n) matrix if `affinity` or `metric` is
            "precomputed".
        y : array-like of shape (n,)
            Integers, whole floats or strings, with -1, None, NaN or blank text for an unlabelled
            row. With a graph or a DataFrame, a dict or a Series gives the labels by name.
        """
        self.check_parameters()
        y, n = rows_of(y, X, self._takes_pairs)
        classes, known = encode(y, n)
        mistakes.check_room(n, len(classes), self._tables_held)
        is_mark_known = mistakes.warn_of_classes(y, classes, known)
        self._check_classes(classes)
        if isinstance(X, Fold):
            X.check_order(y)
            self._warn_of_idle_parameters()
            known = X.spread(known)
        graph = self.build_graph(X)
        _doubt_labels(graph, known, classes, is_mark_known)
        with threads.limited(self.n_jobs):
            self._doubt_scales(graph)  # which may build a second graph
            progress.begin("Spreading the labels")
            fitted = self._label(graph, known, classes)

        # Nothing is stored until here, so a failed fit leaves the last one whole.
        self.__dict__.pop("feature_names_in_", None)
        self.__dict__.pop("_column_names", None)
        self.__dict__.update(graph.columns | fitted.diagnostics)
        self.graph_ = graph
        self.classes_ = classes
        self._keep_scores(fitted.scores)
        self.transduction_ = decode(classes, fitted.codes)
        self.n_iter_ = fitted.n_iter
        self._links = graph.links
        self._codes = fitted.codes
        self._given = known != UNLABELLED
        self._later = {}
        self.undecided_ = self._undecided(fitted.unscored)
        return self

    def _doubt_scales(self, graph: Graph) -> None:
        extent = getattr(graph.links, "extent", None)
        if extent:
            extent.warn_if_swamped(names_of_columns(graph.columns))

    def _warn_of_idle_parameters(self) -> None:
        """A search over these would try one graph many times, and name a winner."""
        for name in ("n_neighbors", "sigma", "radius"):
            if getattr(self, name) != getattr(GraphLearner, name):
                warn(
                    f"{name} has no effect, as the Graph is already built. To search over it, "
                    "pass the features."
                )

    def _undecided(self, unscored: Array) -> Array:
        return unscored

    @property
    def _errs_alike_everywhere(self) -> bool:
        """Whether a small score has the same rounding error as a large one."""
        return False

    def _label(self, graph: Graph, y: Array, classes: Array) -> Fitted:
        """Solve and decide."""
        layout = graph.layout(y)
        warn_of_unreached(graph, layout.left_out)
        found, diagnostics = self._solve_and_report(layout.W, layout.y, classes)
        return self._decided(layout, found, len(classes), diagnostics)

    def _decided(self, layout: Layout, found: Solution, k: int, diagnostics: Diagnostics) -> Fitted:
        """From the nodes' scores for k classes to the rows' classes."""
        if not found.converged:
            warnings.warn(self._why_not_converged(found), ConvergenceWarning, stacklevel=4)

        u: Any = found.u
        if sparse.issparse(u):  # one class and one height a node; the sweeps settle their own ties
            heights = layout.to_rows(u.data)
            entries = (heights, layout.to_rows(u.indices), np.arange(len(heights) + 1))
            scores = sparse.csr_array(entries, shape=(len(heights), k))
            unscored = heights == 0
        else:
            self._check_scores(u, (len(layout.y), k), layout.scale)
            u = without_rounding(layout.W, u, self._errs_alike_everywhere)
            scores = layout.to_rows(u)
            if self._has_sources:
                scores /= layout.scale
            unscored = abs(scores) @ np.ones(k) == 0  # quicker than any(axis=1)
        codes = layout.to_rows(decide(layout.W, layout.y, u), UNLABELLED)
        return Fitted(scores, codes, unscored, found.n_iter, diagnostics)

    def _check_scores(self, u: Array, shape: tuple[int, int], scale: float) -> None:
        name = type(self).__name__
        if u.shape != shape:
            raise ValueError(f"{name} gave scores of shape {u.shape}. They must be {shape}.")
        largest = max(u.max(), -u.min())
        if self._has_sources and not largest < LARGEST_SCORE * scale:
            raise ValueError(
                "The scores grow as 1 / weight, and overflow double precision. Multiply the "
                "weights by a constant, or add a small one to every edge."
            )
        if not np.isfinite(largest):
            raise ValueError(f"{name} gave scores that are not finite. Look for a division by 0.")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self._takes_pairs
        tags.input_tags.positive_only = self._takes_pairs
        return tags


def _doubt_labels(graph: Graph, y: Array, classes: Array, is_mark_known: bool) -> None:
    """Warn of what the labels show on the graph."""
    layout = graph.layout(y, whole=True)
    if not is_mark_known:
        mistakes.warn_of_a_mark(classes, layout.W, layout.y)
    if layout.first_equal is not None:
        mistakes.warn_of_disputes(layout.first_equal, y, graph.names)


def warn_of_unreached(graph: Graph, unreached: Array) -> None:
    """Name the nodes of this mask, which stay unlabelled as no label reaches them."""
    if unreached.any():
        warn(
            f"{unreached.sum()} nodes have no label in their component of the graph, and stay "
            f"unlabelled (-1): {listed(graph.names[unreached])}. Label one in each, or build a "
            "denser graph; if many rows are nearly equal, round them."
        )
