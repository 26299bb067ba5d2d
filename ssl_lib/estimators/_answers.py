"""What a fitted estimator can tell: labels and probabilities, for its own rows and new ones."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import progress
from .._numerics import threads
from .._numerics.decision import first_largest, first_largest_stored
from .._types import UNLABELLED, Array, Weights
from .._validation import check_count, listed, warn
from .._validation.labels import WRAPPED, check_same_kind, decode, split_labels
from .._validation.mistakes import check_room, disagree
from .._validation.names import (
    columns_as,
    is_default,
    is_network,
    mask_of,
    of_rows,
    rows_of,
    weights_of,
)
from ..extensions import active, confidence
from ..graphs import Fold, Graph
from . import _checking

TRAILING = 1 - 1e-9  # of the winner's probability: the most that another class may have
TABLES_FOR_CONFIDENCE = 7  # of rows by classes, which it takes at the least
TABLES_FOR_NEW_ROWS = 3  # likewise, of `predict_proba`
LEAST = 1e-6  # a share that keeps the class of `predict` ahead


class Linked(NamedTuple):
    """How some rows are joined to the training rows."""

    W: Weights  # from each row to each of `near`
    near: Array  # the training rows that any of them is joined to
    same: Array  # the training row that each equals, or -1
    data: Any = None  # the rows themselves, checked, unless they are nodes of the graph


def names_of_columns(recorded: Mapping[str, Any]) -> pd.Index | None:
    """The names among what a graph or a model has recorded of X, if it had any."""
    names = recorded.get("feature_names_in_", recorded.get("_column_names"))
    return None if names is None else pd.Index(names, dtype=object, tupleize_cols=False)


class Answers(ClassifierMixin):
    """Reads what `GraphLearner.fit` stored. A model pickled by version 0.1.0 has no graph."""

    n_jobs: int | None
    graph_: Graph
    classes_: Array
    transduction_: Array
    undecided_: Array
    _links: Any
    _codes: Array
    _given: Array
    _later: dict[str, Array]  # what is worked out only when asked for
    _segregated: Weights | None = None  # the scores, if each row has one class and one height

    @property
    def _graph(self) -> Graph:
        """The graph that the labels spread on."""
        return self.graph_

    @property
    def _linker(self) -> Any:
        """What links new rows to it."""
        return self._links

    def _keep_scores(self, scores: Array | Weights) -> None:
        self.__dict__.pop("scores_", None)
        self._segregated = scores if sparse.issparse(scores) else None
        if self._segregated is None:
            self.scores_ = scores

    @cached_property
    def scores_(self) -> Array:
        check_is_fitted(self, "classes_")
        assert self._segregated is not None  # or `fit` has stored the array itself
        check_room(len(self._codes), len(self.classes_), copies=1)
        return self._segregated.toarray()

    @property
    def label_distributions_(self) -> Array:
        ranked = self._ranked()
        if not self._shares_columns:
            return ranked
        if "by class" not in self._later:
            self._later["by class"] = self._by_class(np.arange(len(ranked)))
        return self._later["by class"]

    def __dir__(self) -> list[str]:
        # scikit-learn reads every listed attribute to display a model, and these are costly.
        names = set(object.__dir__(self)) - {"label_distributions_", "scores_"} | set(vars(self))
        return [name for name in names if hasattr(self, name)]

    @property
    def _shares_columns(self) -> bool:
        """Whether `_ranked` has a column for each colour of classes, and not for each class."""
        return self._segregated is not None and len(self.classes_) > confidence.COLOURS

    def _probabilities(self) -> Array:
        """`label_distributions_`, or the same numbers in a table that is as narrow as `_ranked`."""
        return self._ranked() if self._shares_columns else self.label_distributions_

    def _ranked(self) -> Array:
        """The distributions before any calibration."""
        check_is_fitted(self, "classes_")
        later = getattr(self, "_later", {})
        if "distributions" not in later:
            progress.begin("Working out the confidence")
            width = confidence.COLOURS if self._shares_columns else len(self.classes_)
            check_room(len(self._codes), width, TABLES_FOR_CONFIDENCE)
            if hasattr(self, "graph_"):
                found = self._distributions(self._codes)
            else:
                found = self._votes(np.arange(len(self._codes)))
            found[self._codes == UNLABELLED] = 1 / len(self.classes_)
            later["distributions"] = found
        return later["distributions"]

    def _classes_of_columns(self) -> Array:
        """For each entry of `_ranked`, the class that it stands for."""
        ranked = self._ranked()
        if not self._shares_columns:
            return np.broadcast_to(np.arange(ranked.shape[1]), ranked.shape)
        if "columns" not in self._later:
            layout = self._graph.layout(self._labels)
            codes = layout.to_nodes(self._codes)
            found = confidence.classes_of_columns(layout.W, codes, len(self.classes_))
            self._later["columns"] = layout.to_rows(found)
        return self._later["columns"]

    def _by_class(self, rows: Array) -> Array:
        """These rows of `label_distributions_`, without filling the others."""
        if not self._shares_columns:
            return self.label_distributions_[rows]
        k = len(self.classes_)
        check_room(len(rows), k, copies=1)
        found = np.zeros((len(rows), k))
        np.put_along_axis(found, self._classes_of_columns()[rows], self._ranked()[rows], axis=1)
        found[self._codes[rows] == UNLABELLED] = 1 / k
        return found

    @property
    def _labels(self) -> Array:
        """The classes that were given, and -1 elsewhere."""
        return np.where(self._given, self._codes, UNLABELLED)

    def _distributions(self, codes: Array) -> Array:
        layout = self._graph.layout(self._labels)
        u = (self.scores_ if self._segregated is None else self._segregated)[layout.row_of_node]
        with threads.limited(self.n_jobs):
            found = confidence.distributions(layout.W, layout.y, u, layout.to_nodes(codes))
        return layout.to_rows(found)

    def _votes(self, rows: Array) -> Array:
        """The votes of these training rows: the positive part of their scores, normalised."""
        if self._segregated is None:
            shares = np.maximum(self.scores_[rows], 0)
        else:  # each row votes for its own class alone
            shares = np.zeros((len(rows), len(self.classes_)))
        codes = self._codes[rows]
        has_class = codes != UNLABELLED
        certain = np.flatnonzero(has_class & (self._given[rows] | ~shares.any(axis=1)))
        shares[certain] = 0
        shares[certain, codes[certain]] = 1
        totals = np.where(has_class, shares.sum(axis=1), 1)
        return shares / totals[:, None]

    def _linked(self, X: Any) -> Linked:
        check_is_fitted(self, "classes_")
        graph = getattr(self, "graph_", None)
        if is_network(X):
            X = Graph.from_weights(X)
        if isinstance(X, Graph):
            X = X[:]
        if isinstance(X, Fold):
            if graph != X.graph:
                raise ValueError(
                    "This is not the Graph that the model was fitted on. Fit on it, or pass new "
                    "points as rows like those that the model's graph was made from."
                )
            return Linked(sparse.csr_array((len(X), 0)), np.arange(0), X.rows)

        data = self._checked(X)
        with threads.limited(self.n_jobs):
            W, same = self._linker(data)
        same = self._without_disputed_twins(same)
        near, column = np.unique(W.indices, return_inverse=True)  # the others cost nothing
        W = sparse.csr_array((W.data, column, W.indptr), shape=(len(same), len(near)))
        return Linked(W, near, same, data)

    def _checked(self, X: Any) -> Any:
        """New rows, with their columns in the order of the fit."""
        columns = getattr(self, "_column_names", None)
        if self._links.by_node and hasattr(self, "graph_"):
            columns = self.graph_.names
        if columns is not None and isinstance(X, pd.DataFrame):
            X = columns_as(X, columns)
            if not hasattr(self, "feature_names_in_") and not is_default(columns):
                X = X.set_axis(range(X.shape[1]), axis="columns")  # scikit-learn knows no names
        has_names = hasattr(X, "columns")  # a wrong name says more than the values under it
        if has_names:
            validate_data(self, X, reset=False, skip_check_array=True)
        data = self._links.check(X)
        if not has_names:
            validate_data(self, X, reset=False, skip_check_array=True)
        self._links.doubt(data, names_of_columns(vars(self)))
        return data

    def _without_disputed_twins(self, same: Array) -> Array:
        """A row that several nodes of different classes share stands for none of them."""
        twins = self._links.twins
        if twins is None or (same < 0).all() or np.array_equal(same, np.arange(len(twins))):
            return same
        if "disputed" not in self._later:
            self._later["disputed"] = disagree(twins, self._codes)
        return np.where(self._later["disputed"][same], -1, same)

    def _ballots(self, linked: Linked) -> Array:
        return linked.W @ self._votes(linked.near)

    def _winners(self, linked: Linked) -> Array:
        if not self._shares_columns:
            votes = self._ballots(linked)
            return np.where(votes.any(axis=1), first_largest(votes), UNLABELLED)
        # The same vote, without a column for each class.
        codes = self._codes[linked.near]
        entries = (1.0 * (codes != UNLABELLED), codes.clip(0), np.arange(len(codes) + 1))
        own_class = sparse.csr_array(entries, shape=(len(codes), len(self.classes_)))
        return first_largest_stored(sparse.csr_array(linked.W @ own_class))

    def _familiarity(self, linked: Linked) -> Any:
        """How much of its neighbours' confidence each new row keeps, from 0 to 1."""
        return 1.0

    def _voted(self, linked: Linked) -> Array:
        winners = self._winners(linked)
        unreached = np.flatnonzero((linked.same < 0) & (winners == UNLABELLED))
        if len(unreached):
            warn(
                f"{len(unreached)} new rows have no neighbour with a label, and stay unlabelled "
                f"(-1). Their positions are {listed(unreached)}. Drop those that are empty, or "
                "label a node in each component of the graph."
            )
        return np.where(linked.same >= 0, self._codes[linked.same], winners)

    def predict(self, X: Any) -> Array:
        """The class of each row, by a vote of its neighbours, or -1 if none of them has a label.

        Training rows get their `transduction_`.

        Parameters
        ----------
        X : array-like or sparse matrix
            Rows like those that the graph was made from: features, or else weights or distances
            to the training points. The `Graph` or network itself stands for all its nodes.
        """
        codes = self._voted(self._linked(X))
        return decode(self.classes_, codes)

    def predict_proba(self, X: Any) -> Array:
        """Class probabilities, which rank the doubtful rows. Only `AutoLearning` calibrates them.

        A training point gets its row of `label_distributions_`. A new point gets the weighted
        mean of its neighbours' rows, capped so that no class beats that of `predict`.
        `AutoLearning` also lowers the confidence of a point that is far from all training points.
        """
        linked = self._linked(X)
        check_room(len(linked.same), len(self.classes_), TABLES_FOR_NEW_ROWS)
        codes = self._voted(linked)
        has_class = self._codes[linked.near, None] != UNLABELLED
        found = linked.W @ np.where(has_class, self._by_class(linked.near), 0)

        beaten = np.flatnonzero(found.argmax(axis=1) != codes)
        top = np.maximum(found[beaten, codes[beaten]], LEAST * found[beaten].sum(axis=1))
        found[beaten] = np.minimum(found[beaten], top[:, None] * TRAILING)
        found[beaten, codes[beaten]] = top

        found[codes == UNLABELLED] = 1
        kept = np.maximum(self._familiarity(linked), LEAST)
        found = kept * found + (1 - kept) * found.mean(axis=1, keepdims=True)
        is_training_row = linked.same >= 0
        found[is_training_row] = self._by_class(linked.same[is_training_row])
        return found / found.sum(axis=1, keepdims=True)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy of `predict`, over the rows that y labels.

        Like y, `sample_weight` goes by name if it is a dict or a Series.
        """
        predicted = self.predict(X)
        is_square = isinstance(X, pd.DataFrame) and X.shape[0] == X.shape[1]
        labelled, labels = split_labels(*rows_of(y, X, is_square and self._links.by_node))
        check_same_kind("y", labels, self.classes_)
        wrapped = WRAPPED.intersection(labels.tolist()).difference(self.classes_.tolist())
        if wrapped:
            raise ValueError(
                f"y holds {wrapped.pop()}, which is no class of the model, and is what -1 wraps to "
                "in an unsigned type. Use a signed type."
            )
        weights = None if sample_weight is None else weights_of(sample_weight, X, labelled)
        return float(np.average(predicted[labelled] == labels, weights=weights))

    def suggest(self, n: int = 1, *, skip: Any = (), X: Any = None) -> pd.Index:
        """The n training rows whose labels would help most, best first, named as in `to_frame`.

        Large components without a label come first. Then come typical rows of doubtful regions,
        far from the labels and from each other, which is also where an unseen class would be. If
        fewer than n rows are unlabelled, it gives them all.

        Parameters
        ----------
        n : int
            How many rows.
        skip : iterable
            The names of rows that you cannot label. Neither they nor their copies are given.
        X : optional
            Data as for `fit`, if you have no label yet. The model then needs no fit, and the rows
            are those that represent X best.

        Examples
        --------
        >>> from ssl_lib import AutoLearning
        >>> X, y = [[x] for x in range(21)], ["a", *[None] * 19, "b"]
        >>> AutoLearning(n_neighbors=2).fit(X, y).suggest(1).tolist()
        [10]
        >>> AutoLearning(n_neighbors=2).suggest(2, X=[[0], [1], [2], [10], [11], [12]]).size
        2
        """
        check_count("n", n, least=0)
        if X is None:
            self._check_has_graph()
            names = self.graph_.names
            layout = self._graph.layout(self._labels, whole=True)
            trust = np.where(self._codes == UNLABELLED, 0, self._ranked().max(axis=1))
        else:
            names, graph = self._unfitted(X)
            layout = graph.layout(np.full(len(names), UNLABELLED), whole=True)
            trust = np.zeros(len(names))
        barred = mask_of(skip, names, "skip")
        if layout.first_equal is not None:
            barred = np.isin(layout.first_equal, layout.first_equal[barred])
        doubt = layout.to_nodes(1 + active.HUMILITY - trust)
        doubt[layout.is_spare] = 0  # of equal rows, one will do
        progress.begin("Choosing the rows to label")
        with threads.limited(1):  # so that not even a tie depends on n_jobs
            picked = active.suggest(layout.W, layout.y, doubt, n, layout.to_nodes(barred))
        return of_rows(names, layout.row_of_node[picked])

    def _unfitted(self, X: Any) -> tuple[pd.Index, Graph]:
        """The names of the rows of X, and the graph on which a fit would spread their labels."""
        raise NotImplementedError

    def _check_has_graph(self) -> None:
        check_is_fitted(self, "classes_")
        if not hasattr(self, "graph_"):
            raise ValueError("This model was saved by version 0.1.0, with no graph. Fit it again.")

    def to_frame(self, *, runner_up: bool = False) -> pd.DataFrame:
        """The training rows by name: the `label`, its `confidence`, and if it was `given`.

        Parameters
        ----------
        runner_up : bool
            Add the next likeliest class, which is -1 for a row that is given or has no label.
        """
        P = self._probabilities()
        columns = {"label": self.transduction_, "confidence": P.max(axis=1), "given": self._given}
        if runner_up:
            classes = self._classes_of_columns()
            is_own = classes == self._codes[:, None]
            has_none = self._given | (self._codes == UNLABELLED) | is_own.all(axis=1)
            second = classes[np.arange(len(P)), first_largest(np.where(is_own, -1, P))]
            columns["runner_up"] = decode(self.classes_, np.where(has_none, UNLABELLED, second))
        return pd.DataFrame(columns, self.graph_.names if hasattr(self, "graph_") else None)

    def summary(self) -> pd.DataFrame:
        """For each class: its `rows`, how many were `given`, and the others' mean `confidence`.

        A class that has only its given rows shows 1. Rows that stay unlabelled come last, as -1.
        """
        trust = self._probabilities().max(axis=1)
        codes = np.append(np.arange(len(self.classes_)), UNLABELLED)
        rows = pd.DataFrame({"given": self._given, "confidence": trust}, self._codes)
        table = rows.groupby(level=0).given.agg(rows="size", given="sum")
        guessed = rows[~self._given].groupby(level=0).confidence.mean()
        table["confidence"] = guessed.reindex(table.index, fill_value=1.0)
        table = table.loc[codes[np.isin(codes, table.index)]]
        return table.set_axis(pd.Index(decode(self.classes_, table.index.to_numpy()), name="label"))

    def rows_to_check(self, n: int = 50, seed: int = 0) -> pd.Index:
        """n random rows among those without a given label, or all if there are fewer.

        Look up their true labels, and pass them to `checked_accuracy`. A larger n adds to the same
        rows.
        """
        self._check_has_graph()
        check_count("n", n)
        check_count("seed", seed, least=0)
        return of_rows(self.graph_.names, _checking.shuffled(self._given, seed)[:n])

    def checked_accuracy(self, answers: Any, seed: int = 0) -> _checking.Accuracy:
        """The accuracy on the rows without a given label, with its interval, from a random check.

        Parameters
        ----------
        answers : dict or Series
            The true labels of the rows from `rows_to_check`, by name. You may stop early, but not
            skip a row, and any other rows are refused. Do not fit on them first.
        seed : int
            The same as for `rows_to_check`.

        Returns
        -------
        Accuracy
            The `estimate`, the `low` and `high` ends of its 95% interval, and the rows `checked`.

        Examples
        --------
        >>> from ssl_lib import PoissonLearning
        >>> X, y = [[x] for x in range(100)], ["a", *[None] * 98, "b"]
        >>> model = PoissonLearning().fit(X, y)
        >>> answers = {row: "a" if row < 40 else "b" for row in model.rows_to_check(98)}
        >>> print(model.checked_accuracy(answers))
        90% of 98 checked rows are right (95% interval: 82% to 94%)
        """
        self._check_has_graph()
        check_count("seed", seed, least=0)
        predicted = pd.Series(self.transduction_, self.graph_.names)
        drawn = _checking.shuffled(self._given, seed)
        return _checking.accuracy(answers, predicted, self.classes_, drawn)
