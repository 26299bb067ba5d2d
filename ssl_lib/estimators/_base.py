"""The base class of the estimators. A fit goes from input to graph, to scores, to classes.

A subclass defines `_solve`. A subclass that needs the order of the rows, or their features, defines
`_label` instead. It may also replace `_prepare`, `_probabilities` and `_extend`.
"""

import inspect
import math
import re
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import progress
from .._numerics import threads
from .._numerics.decision import decide, first_largest_stored, without_rounding
from .._types import UNLABELLED, Array, Solution, UnreachedWarning, Weights
from .._validation import check_choice, check_count, check_parameters, listed, mistakes, names, warn
from .._validation.labels import WRAPPED, check_same_kind, decode, encode, split_labels
from ..graphs import Fold, Graph, Layout
from ..graphs._graph import FORMAT
from ..graphs._weights import AFFINITIES

if TYPE_CHECKING:
    from ._checking import Accuracy

TRAILING = 1 - 1e-9  # of the winner's probability: the most that another class may have
LEAST = 1e-6  # a fraction of the probability that keeps the class of `predict` ahead
TABLES_FOR_CONFIDENCE = 7  # arrays of rows by classes that the confidence needs, at the least
TABLES_FOR_NEW_ROWS = 3  # likewise, of `predict_proba`
GRAPH_PARAMETERS = ("affinity", "metric", "n_neighbors", "sigma", "radius", "search")
CHECKED = (*GRAPH_PARAMETERS[1:], "tol", "max_iter", "n_jobs")
PARAMETER = re.compile(r"^(\w+) : .*(?:\n +.*)*", re.MULTILINE)  # in a docstring


class on_demand:
    """As `functools.cached_property`, but scikit-learn forbids `predict` to add attributes."""

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        self.compute = compute

    def __get__(self, model: Any, _: Any = None) -> Any:
        if model is None:
            return self
        check_is_fitted(model, "classes_")
        if self.compute not in model._cache:
            model._cache[self.compute] = self.compute(model)
        return model._cache[self.compute]


# As a dataclass, each subclass gets the full signature that scikit-learn reads, without a copy.
@dataclass(kw_only=True, eq=False, repr=False)
class GraphLearner(ClassifierMixin, BaseEstimator):
    r"""The base class. Every estimator has the parameters, attributes and methods listed here.

    Parameters
    ----------
    affinity : {"knn", "gaussian", "epsilon", "precomputed"}
        How to build the graph: as `knn_graph`, `gaussian_graph` or `epsilon_graph` does. With
        "precomputed", X is an n x n matrix of similarities. Its diagonal is ignored, and a directed
        graph is symmetrised, with a warning. If X is a `Graph`, the graph keeps its own `affinity`,
        `metric`, `n_neighbors`, `sigma`, `radius` and `search`.
    metric : {"euclidean", "cosine", "precomputed"}
        The distance between rows. "cosine" is the Euclidean distance between rows scaled to
        length 1, which is :math:`\sqrt{2 - 2\cos\theta}`; a row of zeros is joined to nothing.
        With "precomputed", X is an n x n matrix of distances; if it is sparse, only its stored
        entries are known.
    n_neighbors : int
        The number of neighbours of a point, for "knn" and for predicting new points.
    sigma : float, optional
        The bandwidth for "gaussian". By default, it is half the median distance from a point to the
        last of its `n_neighbors` neighbours.
    radius : float, optional
        The largest distance between joined points, for "epsilon". By default, it is the 95th
        percentile of the distance from a point to the last of its `n_neighbors` neighbours.
    search : {"exact", "approximate", "auto"}
        How "knn" finds the neighbours. "approximate" is much faster on many rows and finds most of
        the neighbours; it needs the optional dependency ``ssl_lib[approximate]``. "auto" uses the
        approximate search above 50,000 rows. Sparse rows, precomputed distances, and data with at
        most ten columns are always searched exactly. Print the graph to see which search was used.
        Both searches give the same graph on every run.
    tol : float
        The tolerance of the method's stopping rule.
    max_iter : int
        The maximum number of iterations. Reaching it gives a ``ConvergenceWarning``.
    n_jobs : int
        The maximum number of threads, as in joblib: -1 means all cores. No result depends on it.

    Attributes
    ----------
    classes_ : array of shape (k,)
        The labels seen, sorted.
    transduction_ : array of shape (n,)
        The predicted label of each training row. Given labels are kept. A row gets -1 if its
        connected component of the graph has no label. If the scores of two classes agree to ten
        digits, the first class wins.
    scores_ : array of shape (n, k)
        The scores, which the paper calls u, with columns in the order of `classes_`. Segregation
        and gradient projection create this array only when it is first used.
    label_distributions_ : array of shape (n, k)
        Class probabilities for the training rows, largest at `transduction_`. They rank the
        predictions by confidence. Only `AutoLearning` calibrates them. For the other estimators,
        the first use costs one fit of Laplace learning.
    undecided_ : bool array of shape (n,)
        The rows whose scores are all 0. Such a row takes the class with the largest average score
        among its neighbours, or else the class that reaches it along the fewest edges.
    n_iter_ : int
        The number of iterations that produced `scores_`.
    graph_ : Graph
        The graph. Pass it in place of X to fit again without building it again.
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

    # The least number of arrays of rows by classes that a fit holds at once.
    _tables_held: ClassVar[int] = 3
    _also_checked: ClassVar[tuple[str, ...]] = ()  # its own parameters, for `check_parameters`
    _segregated = None  # the scores as a sparse array, if each row has only one
    _has_edges = True  # version 0.1 pickled a model without them

    def __init_subclass__(cls, **options: Any) -> None:
        """List in each estimator's docstring the parameters that it inherits."""
        super().__init_subclass__(**options)
        own = inspect.cleandoc(cls.__doc__ or "")
        shared, _ = inspect.cleandoc(GraphLearner.__doc__ or "").split("Attributes\n")
        inherited = [
            entry[0] for entry in PARAMETER.finditer(shared) if f"\n{entry[1]} :" not in own
        ]
        cls.__doc__ = "\n".join([own, "", "Other Parameters", "----------------", *inherited])

    def _solve(self, W: Weights, y: Array) -> Solution:
        """The method itself. Every component of W holds a label, and the largest weight is 1.

        It may read `classes_`, and set fitted attributes of its own.
        """
        raise NotImplementedError("Use an estimator such as AutoLearning, or FunctionLearning.")

    def check_parameters(self) -> None:
        """Raise a ``ValueError`` for a parameter that is not valid. `fit` does this first."""
        check_choice("affinity", self.affinity, [*AFFINITIES, "precomputed"])
        check_parameters(**{name: getattr(self, name) for name in (*CHECKED, *self._also_checked)})
        if self.affinity == "precomputed" and self.metric != "euclidean":
            raise ValueError(
                f'affinity="precomputed" takes similarities, so metric={self.metric!r} cannot be '
                "used. If X holds features or distances, leave out affinity. If it holds "
                "similarities, leave out metric."
            )

    @property
    def _takes_pairs(self) -> bool:
        return "precomputed" in (self.affinity, self.metric)

    def build_graph(self, X: Any) -> Graph:
        """The graph that `fit` would use for X."""
        if isinstance(X, Graph):
            return X
        if isinstance(X, Fold):
            return X.graph
        if self.affinity == "precomputed" or names.is_network(X):
            return Graph.from_weights(X)
        parameters = {name: getattr(self, name) for name in GRAPH_PARAMETERS}
        return Graph.from_features(X, **parameters, n_jobs=self.n_jobs)

    # Fitting.

    def fit(self, X: Any, y: Any) -> Self:
        """Predict a label for every row of X, from the labels that y gives for some rows.

        Parameters
        ----------
        X : Graph, NetworkX graph, array-like or sparse matrix
            Features of shape (n, d), or an (n, n) matrix if `affinity` or `metric` is
            "precomputed".
        y : array-like of shape (n,)
            Integers, whole floats or strings. Mark an unlabelled row with -1, None, NaN or blank
            text. If X is a graph or a DataFrame, y may be a dict or a Series, which is matched to
            the rows by name.
        """
        self.check_parameters()
        y, n = names.rows_of(y, X, self._takes_pairs)
        classes, codes = encode(y, n)
        mistakes.check_score_memory(n, len(classes), self._tables_held)
        mistakes.warn_of_classes(y, classes, codes)
        if isinstance(X, Fold):
            X.check_order(y)
            codes = X.spread(codes)
            # A grid search over these would fit the same graph each time, and still report a best
            # value.
            for name in ("n_neighbors", "sigma", "radius"):
                if getattr(self, name) != getattr(GraphLearner, name):
                    warn(f"{name} has no effect on a Graph. To tune it, pass the features as X.")

        # The work is done on a copy, so that a failed fit leaves the last one whole.
        model = copy(self)  # which has an empty cache
        for name in ("feature_names_in_", "_column_names", "scores_", "_segregated", "_has_edges"):
            model.__dict__.pop(name, None)
        model.graph_ = graph = self.build_graph(X)
        model.classes_ = classes
        model._given = codes != UNLABELLED
        model.__dict__.update(graph.columns)
        mistakes.warn_of_a_mark(classes, codes, graph)
        mistakes.warn_of_conflicts(graph.first_equal, codes, graph.names)
        with threads.limited(self.n_jobs):
            model._prepare(graph)
            progress.begin("Propagating the labels")
            model._label(codes)
        model.transduction_ = decode(classes, model._codes)
        self.__dict__ = model.__dict__
        return self

    def _prepare(self, graph: Graph) -> None:
        """Choose the graph to work on. This step needs no labels."""
        self._main_graph = graph
        if graph.source.extent:
            graph.source.extent.warn_if_unscaled(_column_names(graph))

    def _label(self, y: Array) -> None:
        """Set `scores_`, `undecided_`, `n_iter_`, and each row's index among the classes."""
        layout = self.graph_.layout(y)
        self._warn_of_unreached(layout.left_out)
        self._decide(layout, self._solve(layout.W, layout.y))

    def _decide(self, layout: Layout, found: Solution) -> None:
        name = type(self).__name__
        if not found.converged:
            warn(
                f"{name} reached max_iter={self.max_iter} with a residual of "
                f"{found.residual:.1e}. Increase max_iter or tol.",
                ConvergenceWarning,
            )
        u = found.u
        n, k = len(self._given), len(self.classes_)
        if u.shape != (len(layout.y), k):
            raise ValueError(f"{name} gave scores of shape {u.shape}, not {(n, k)}.")
        if sparse.issparse(u):  # one class and one score per node, with ties already decided
            scores = layout.to_rows(u.data)
            self._segregated = _by_row(scores, layout.to_rows(u.indices), k)
            self.undecided_ = scores == 0
        else:
            if not np.isfinite(max(u.max(), -u.min())):
                raise ValueError(f"{name} gave scores that are not finite.")
            u = without_rounding(layout.W, u, solved=False)
            self.scores_ = layout.to_rows(u)
            self.undecided_ = abs(self.scores_) @ np.ones(k) == 0  # faster than any(axis=1)
        self._codes = layout.to_rows(decide(layout.W, layout.y, u), UNLABELLED)
        self.n_iter_ = found.n_iter

    def _warn_of_unreached(self, unreached: Array) -> None:
        if unreached.any():
            warn(
                f"{unreached.sum()} nodes have no label in their component of the graph, so they "
                f"stay unlabelled (-1): {listed(self.graph_.names[unreached])}. Label a node in "
                "each connected component, or use more neighbours. If many rows are nearly equal, "
                "round the features.",
                UnreachedWarning,
            )

    # Results that are computed only when they are first used.

    @property
    def _labels(self) -> Array:
        """The classes that were given, and -1 elsewhere."""
        return np.where(self._given, self._codes, UNLABELLED)

    @on_demand
    def scores_(self) -> Array:
        assert self._segregated is not None  # or `fit` has stored the array itself
        mistakes.check_score_memory(len(self._codes), len(self.classes_), copies=1)
        return self._segregated.toarray()

    @on_demand
    def label_distributions_(self) -> Array:
        mistakes.check_score_memory(len(self._codes), len(self.classes_), copies=1)
        found = self._probabilities.toarray()
        found[self._codes == UNLABELLED] = 1 / len(self.classes_)
        return found

    @on_demand
    def _probabilities(self) -> sparse.csr_array:
        """`label_distributions_` as a sparse array, in which an unlabelled row is empty."""
        if not self._has_edges:
            return self._votes(np.arange(len(self._codes)))
        return self._distributions(self._codes)

    def _distributions(self, codes: Array) -> sparse.csr_array:
        """The probabilities that the scores and the graph give to rows of these classes."""
        from ..extensions import confidence

        progress.begin("Computing the confidence")
        k = len(self.classes_)
        u = self.scores_ if self._segregated is None else self._segregated
        width = min(k, confidence.COLOURS) if sparse.issparse(u) else k
        mistakes.check_score_memory(len(codes), width, TABLES_FOR_CONFIDENCE)
        layout = self._main_graph.layout(self._labels)
        labels = layout.to_nodes(codes)
        u = u[layout.row_of_node]
        with threads.limited(self.n_jobs):
            if width < k:
                P, columns = confidence.with_shared_columns(layout.W, layout.y, u, labels)
                return _by_row(layout.to_rows(P), layout.to_rows(columns), k)
            u = u.toarray() if sparse.issparse(u) else u
            P = confidence.distributions(layout.W, layout.y, u, labels)
        return sparse.csr_array(layout.to_rows(P))

    # New rows.

    def _votes(self, rows: Array) -> sparse.csr_array:
        """The votes of these training rows: the positive part of their scores, normalised.

        A row votes for its own class alone if its label was given, if its scores are segregated, or
        if it has no positive score.
        """
        codes = self._codes[rows]
        own = _by_row(1.0 * (codes != UNLABELLED), codes.clip(0), len(self.classes_))
        if self._segregated is not None:
            return own
        fractions = np.maximum(self.scores_[rows], 0)
        fractions[self._given[rows] | (codes == UNLABELLED)] = 0
        totals = fractions.sum(axis=1, keepdims=True)
        return sparse.csr_array(np.divide(fractions, totals, out=own.toarray(), where=totals > 0))

    def _extend(self, Q: Any, with_probabilities: bool) -> tuple[Any, Any]:
        """The scores of new rows, dense or sparse, and their probabilities if those are wanted."""
        W = self._main_graph.source.link(Q)
        near, column = np.unique(W.indices, return_inverse=True)  # the other rows cost nothing
        W = sparse.csr_array((W.data, column, W.indptr), shape=(Q.shape[0], len(near)))
        P = (W @ self._probabilities[near]).toarray() if with_probabilities else None
        return W @ self._votes(near), P

    def _recognised(self, X: Any) -> tuple[Array, Any]:
        """The training row that each row of X equals, or -1; and the rows themselves, checked."""
        check_is_fitted(self, "classes_")
        if names.is_network(X):
            X = Graph.from_weights(X)
        if isinstance(X, Graph):
            X = X[:]
        if not isinstance(X, Fold):
            Q = self._checked(X)
            with threads.limited(self.n_jobs):
                return self.graph_.source.recognise(Q, self._given, self._codes), Q
        if self.graph_ != X.graph:
            raise ValueError(
                "This is not the Graph that the model was fitted on. Fit the model on this graph. "
                "Or, to predict new points, pass rows like those from which its graph was built."
            )
        return X.rows, None

    def _checked(self, X: Any) -> Any:
        """New rows, with their columns in the order of the fit."""
        source = self.graph_.source
        if source.by_node and isinstance(X, list | pd.Index) and np.ndim(X[:1]) == 1:
            raise ValueError(
                "Expected a row of weights or distances for each new node, but X is a flat list. "
                "To look up the nodes of the graph by name, use to_frame().loc[names]."
            )
        columns = getattr(self, "_column_names", None)
        if source.by_node and self._has_edges:
            columns = self.graph_.names
        if columns is not None and isinstance(X, pd.DataFrame):
            X = names.columns_as(X, columns)
            if not hasattr(self, "feature_names_in_") and not names.is_default(columns):
                X = X.set_axis(range(X.shape[1]), axis="columns")  # scikit-learn knows no names
        has_names = hasattr(X, "columns")  # a wrong name says more than the values under it
        if has_names:
            validate_data(self, X, reset=False, skip_check_array=True)
        data = source.check(X)
        if not has_names:
            validate_data(self, X, reset=False, skip_check_array=True)
        source.warn_if_unlike(data, _column_names(self.graph_))
        return data

    def _classify(self, same: Array, Q: Any, with_probabilities: bool) -> tuple[Array, Any]:
        """Each row's index among the classes, and the new rows' probabilities, if any."""
        codes = self._codes[same]
        new = np.flatnonzero(same < 0)
        if not len(new):
            return codes, None
        with threads.limited(self.n_jobs):
            scores, P = self._extend(Q[new], with_probabilities)
        codes[new] = first_largest_stored(scores)
        unreached = new[codes[new] == UNLABELLED]
        if len(unreached):
            warn(
                f"{len(unreached)} new rows have no neighbour with a label, so they stay "
                f"unlabelled (-1). Their positions are {listed(unreached)}. Remove any empty "
                "rows, or label a node in each connected component of the graph."
            )
        return codes, P

    def predict(self, X: Any) -> Array:
        """Predict each row's class by a weighted vote of its neighbours among the training rows.

        A training row gets its label in `transduction_`. A row gets -1 if none of its neighbours
        has a class.

        Parameters
        ----------
        X : array-like or sparse matrix
            Rows like those from which the graph was built: features, or else weights or distances
            to the training points. Pass the `Graph` or network itself to get all its nodes.
        """
        codes, _ = self._classify(*self._recognised(X), with_probabilities=False)
        return decode(self.classes_, codes)

    def predict_proba(self, X: Any) -> Array:
        """Class probabilities, which rank rows by confidence. Only `AutoLearning` calibrates them.

        A training point gets its row of `label_distributions_`. A new point gets the weighted
        mean of its neighbours' rows, adjusted so that the predicted class is the most probable.
        `AutoLearning` also lowers the confidence of a point that is far from all training points.
        """
        same, Q = self._recognised(X)
        mistakes.check_score_memory(len(same), len(self.classes_), TABLES_FOR_NEW_ROWS)
        codes, P = self._classify(same, Q, with_probabilities=True)
        found = self._probabilities[same].toarray()
        if P is not None:
            found[same < 0] = led_by(codes[same < 0], P)
        found[codes == UNLABELLED] = 1 / len(self.classes_)
        return found

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy of `predict`, on the rows that have a label in y.

        Like y, `sample_weight` is matched by name if it is a dict or a Series.
        """
        predicted = self.predict(X)
        is_square = isinstance(X, pd.DataFrame) and X.shape[0] == X.shape[1]
        y, n = names.rows_of(y, X, is_square and self.graph_.source.by_node)
        labelled, labels = split_labels(y, n)
        check_same_kind("y", labels, self.classes_)
        for mark in WRAPPED.intersection(labels.tolist()).difference(self.classes_.tolist()):
            raise ValueError(f"y holds {mark}, which is -1 in an unsigned type. Use a signed type.")
        weights = None if sample_weight is None else names.weights_of(sample_weight, X, labelled)
        return float(np.average(predicted[labelled] == labels, weights=weights))

    # Reports on the training rows.

    def suggest(self, n: int = 1, *, skip: Any = (), X: Any = None) -> pd.Index:
        """Choose the n training rows to label next (active learning), the most useful first.

        Large connected components without a label come first. Next come typical rows of uncertain
        regions, far from the labelled rows and from each other. An unseen class is also likely to
        be in such a region. The rows are named as in `to_frame`. If fewer than n rows are
        unlabelled, all of them are returned.

        Parameters
        ----------
        n : int
            The number of rows to choose.
        skip : iterable
            The names of rows that you cannot label. These rows and their duplicates are not chosen.
        X : optional
            Data as for `fit`, if you have no labels yet. The model then need not be fitted, and the
            chosen rows are those that represent X best.

        Examples
        --------
        >>> from ssl_lib import AutoLearning
        >>> X, y = [[x] for x in range(21)], ["a", *[None] * 19, "b"]
        >>> (row,) = AutoLearning(n_neighbors=2).fit(X, y).suggest(1)
        >>> 5 < row < 15  # far from both labels
        True
        >>> AutoLearning(n_neighbors=2).suggest(2, X=[[0], [1], [2], [10], [11], [12]]).size
        2
        """
        check_count("n", n, least=0)
        if X is None:
            check_is_fitted(self, "classes_", msg="Call fit first. With no labels yet, pass X.")
            if not self._has_edges:
                raise ValueError("Version 0.1.0 saved this model without its graph. Fit it again.")
            graph, y = self._main_graph, self._labels
            confidence = self._confidence_for_queries()
        else:
            self.check_parameters()
            model = copy(self)
            model._prepare(self.build_graph(X))
            graph = model._main_graph
            y = np.full(len(graph), UNLABELLED)
            confidence = np.zeros(len(graph))
        barred = names.mask_of(skip, graph.names, "skip")
        rows = _queries(graph, y, confidence, barred, n)
        return names.of_rows(graph.names, rows)

    def _confidence_for_queries(self) -> Array:
        return self._probabilities.max(axis=1).toarray()

    def to_frame(self, *, runner_up: bool = False) -> pd.DataFrame:
        """A table of the training rows: the `label`, its `confidence`, and whether it was `given`.

        Parameters
        ----------
        runner_up : bool
            Whether to add a column with the second most probable class. It is -1 if the row's label
            was given, if the row is unlabelled, or if no other class has any probability.
        """
        P = self._probabilities
        k = len(self.classes_)
        confidence = np.where(self._codes == UNLABELLED, 1 / k, P.max(axis=1).toarray())
        columns = {"label": self.transduction_, "confidence": confidence, "given": self._given}
        if runner_up:
            own = _by_row(np.ones(len(self._codes)), self._codes.clip(0), k)
            second = first_largest_stored(P - own)
            columns["runner_up"] = decode(self.classes_, np.where(self._given, UNLABELLED, second))
        return pd.DataFrame(columns, self.graph_.names)

    def summary(self) -> pd.DataFrame:
        """A table of the classes, with their sizes and the mean confidence of their predictions.

        `rows` counts all the rows of a class, and `given` counts those whose label was given. The
        `confidence` is the mean over the predicted rows, or 1 if there are none. Rows that stay
        unlabelled come last, as the label -1.
        """
        rows = self.to_frame()
        table = rows.groupby(self._codes).given.agg(rows="size", given="sum")
        table["confidence"] = rows.confidence.mask(self._given).groupby(self._codes).mean()
        table = table.fillna(1.0).sort_index(key=lambda codes: codes < 0, kind="stable")
        return table.set_axis(pd.Index(decode(self.classes_, table.index.to_numpy()), name="label"))

    def rows_to_check(self, n: int = 50, seed: int = 0) -> pd.Index:
        """Choose n random rows without a given label, or all of them if there are fewer.

        Look up their true labels, and pass those to `checked_accuracy`. A larger n returns the same
        rows first, followed by more.
        """
        check_count("n", n)
        rows = self._shuffled(seed)[:n]
        return names.of_rows(self.graph_.names, rows)

    def checked_accuracy(self, answers: Any, seed: int = 0) -> "Accuracy":
        """Estimate the accuracy of the predicted labels from the true labels of a random sample.

        Parameters
        ----------
        answers : dict or Series
            The true labels of the rows from `rows_to_check`, by name. You may stop before the last
            row, but you may not skip a row or add other rows. Do not fit on these labels first.
        seed : int
            The same as for `rows_to_check`.

        Returns
        -------
        Accuracy
            The `estimate`, the `low` and `high` ends of its 95% confidence interval, and the number
            of rows `checked`.

        Examples
        --------
        >>> from ssl_lib import PoissonLearning
        >>> X, y = [[x] for x in range(100)], ["a", *[None] * 98, "b"]
        >>> model = PoissonLearning().fit(X, y)
        >>> answers = {row: "a" if row < 40 else "b" for row in model.rows_to_check(98)}
        >>> print(model.checked_accuracy(answers))
        90% of 98 checked rows are correct (95% interval: 82% to 94%)
        """
        from ._checking import accuracy

        drawn = self._shuffled(seed)
        predicted = pd.Series(self.transduction_, self.graph_.names)
        return accuracy(answers, predicted, self.classes_, drawn)

    def _shuffled(self, seed: int) -> Array:
        """The rows without a given label, in the random order in which they are to be checked."""
        check_is_fitted(self, "classes_")
        check_count("seed", seed, least=0)
        order = np.random.default_rng(seed).permutation(len(self._given))
        return order[~self._given[order]]

    # For scikit-learn and pickle.

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self._takes_pairs
        tags.input_tags.positive_only = self._takes_pairs
        return tags

    def __dir__(self) -> list[str]:
        # scikit-learn reads every listed attribute to display a model, and these are costly.
        found = {name: inspect.getattr_static(self, name) for name in object.__dir__(self)}
        cheap = [name for name, value in found.items() if not isinstance(value, on_demand)]
        return [name for name in cheap if hasattr(self, name)]

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_cache": {}, "_format": FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_format", None) is None:
            from .._legacy import model_state

            state = model_state(state) | {"_cache": {}}
        super().__setstate__(state)


def led_by(codes: Array, P: Array) -> Array:
    """The rows of P as probabilities, capped so that no class beats the row's own in `codes`.

    P itself is overwritten.
    """
    P[~P.any(axis=1)] = 1
    beaten = np.flatnonzero(P.argmax(axis=1) != codes)
    top = np.maximum(P[beaten, codes[beaten]], LEAST * P[beaten].sum(axis=1))
    P[beaten] = np.minimum(P[beaten], top[:, None] * TRAILING)
    P[beaten, codes[beaten]] = top
    return np.divide(P, P.sum(axis=1, keepdims=True), out=P)


def _queries(graph: Graph, y: Array, confidence: Array, barred: Array, n: int) -> Array:
    """The positions of the n rows to label next, given the confidence of each prediction."""
    from ..extensions import active

    barred = np.isin(graph.first_equal, graph.first_equal[barred])
    layout = graph.layout(y, whole=True)
    doubt = layout.to_nodes(1 + active.HUMILITY - confidence)
    doubt[layout.is_spare] = 0  # one of several duplicates is enough
    progress.begin("Choosing the rows to label")
    with threads.limited(1):  # so that not even a tie depends on n_jobs
        picked = active.suggest(layout.W, layout.y, doubt, n, layout.to_nodes(barred))
    return layout.row_of_node[picked]


def _by_row(values: Array, columns: Array, k: int) -> sparse.csr_array:
    """A sparse array of k columns, from equally many values and their columns for each row."""
    starts = np.arange(len(values) + 1) * math.prod(values.shape[1:])
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), k))


def _column_names(graph: Graph) -> pd.Index | None:
    recorded = graph.columns.get("feature_names_in_", graph.columns.get("_column_names"))
    return None if recorded is None else pd.Index(recorded, dtype=object, tupleize_cols=False)
