"""One round of learning: predict, judge the labels, and choose the rows to ask for."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from .._types import UNLABELLED
from .._validation import warn
from ..estimators import Accuracy, AutoLearning
from ..graphs import Graph
from ._marks import Marks

SEARCH = "auto"


class Round(NamedTuple):
    """All rows are named by their numbers."""

    guesses: pd.DataFrame  # the `label` and its `confidence`, for the rows that have one
    suspects: pd.DataFrame
    asked: pd.Index
    to_check: pd.Index
    accuracy: Accuracy | None


def play(graph: Graph, marks: Marks, ask: int, check: int) -> Round:
    labels = marks.labels[graph.names]
    skipped = marks.skipped[graph.names]
    to_check = _drawn(marks.to_check[graph.names], labels.isna() & ~skipped, check)
    barred = graph.names[skipped | to_check]
    guesses = pd.DataFrame({"label": labels.dropna(), "confidence": 1.0})
    suspects = pd.DataFrame(columns=["given", "predicted"])
    if labels.isna().all():
        asked = AutoLearning(search=SEARCH).suggest(ask, skip=barred, X=graph)
    else:
        model, found = _fitted(graph, labels)
        asked = model.suggest(ask, skip=barred)
        if labels.nunique() > 1:
            guesses = found
            suspects = model.suspects()[suspects.columns].map(_unpadded)
    accuracy = _accuracy(graph, labels, to_check)
    return Round(guesses, suspects, asked, graph.names[to_check], accuracy)


def _drawn(marked: pd.Series, free: pd.Series, count: int) -> pd.Series:
    """The rows that are marked for a check, and random free ones to make up the count."""
    order = marked.index[np.random.default_rng(0).permutation(len(marked))]
    more = order[(free & ~marked)[order]][: max(count - marked.sum(), 0)]
    return marked | marked.index.isin(more)


def _fitted(graph: Graph, labels: pd.Series) -> tuple[AutoLearning, pd.DataFrame]:
    # The estimator takes the text -1 for no label, and here it is a class.
    padded = labels.replace({"-1": "\N{MINUS SIGN}1", "-1.0": "\N{MINUS SIGN}1.0"})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\d+ nodes have no label|X varies|y has only one")
        model = AutoLearning(search=SEARCH).fit(graph, padded)
        found = model.to_frame()
    unreached = (found.label == UNLABELLED).to_numpy()
    if unreached.any() and labels.nunique() > 1:
        X = graph.features
        fate = "they get no prediction"
        if X is not None:
            given = found.given.to_numpy()
            regression = LogisticRegression(max_iter=1000).fit(X[given], padded[given])
            found.loc[unreached, "label"] = regression.predict(X[unreached])
            found.loc[unreached, "confidence"] = regression.predict_proba(X[unreached]).max(axis=1)
            fate = "their predictions are less sure"
        warn(f"{unreached.sum():,} rows are in groups that hold no label, so {fate}.")
    found = found[found.label != UNLABELLED]
    return model, found.assign(label=found.label.map(_unpadded))


def _unpadded(label: str) -> str:
    return {"\N{MINUS SIGN}1": "-1", "\N{MINUS SIGN}1.0": "-1.0"}.get(label, label)


def _accuracy(graph: Graph, labels: pd.Series, to_check: pd.Series) -> Accuracy | None:
    """Score a fit that has not seen the answers to the check."""
    answers = labels[to_check].dropna()
    others = labels.mask(to_check)
    if answers.empty or others.nunique() < 2:
        return None
    if len(answers) < to_check.sum():
        warn(
            f"{to_check.sum() - len(answers)} rows to check have no label, so the accuracy is too "
            "high if those are the hard ones."
        )
    with warnings.catch_warnings(action="ignore"):  # the full fit has said it all
        _, found = _fitted(graph, others)
    return Accuracy.of(int((found.label.reindex(answers.index) == answers).sum()), len(answers))
