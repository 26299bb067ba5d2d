"""`AutoLearning` and `suggest` on many data sets. ``python -m benchmarks.panel`` runs it all."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from .._types import Array
from ..estimators import AutoLearning
from ..experiments import accuracy, draw_labels
from ..extensions.trust import TrustWarning
from ..graphs import Graph
from ._sets import SETS, SHARES, Trial
from ._study import compared, load

KEY = ["case", "labels_per_class", "trial"]
ROUNDS = 4  # of as many new labels as there are classes
Row = dict[str, float]
NAMES = {
    "auto": "AutoLearning",
    "alone": "its graph alone",
    "logistic": "logistic regression",
    "scaled_logistic": "logistic regression, scaled",
    "smoothed_logistic": "regression on smoothed features",
    "class_means": "class means",
    "k_means": "k-means",
    "poisson": "Poisson",
    "projection": "gradient projection",
    "lipschitz": "Lipschitz learning",
    "balanced": "balanced",
    "centred_laplace": "Laplace, mean subtracted",
    "gl_margin": "smallest margin",
    "gl_norm": "smallest norm",
    "gl_v_opt": "V-optimality",
    "gl_sigma_opt": "Σ-optimality",
    "gl_model_change": "model change with V-optimality",
}
# Words by which each warning is known.
_WARNINGS = {"luck": "Held out in turn", "graph": "The graph predicts", "apart": "lie apart"}


def auto(graph: Graph, truth: Array, m: int, trial: int) -> Row:
    """The panel's row for one draw of m labels per class."""
    return measured(graph, truth, Trial.drawn(truth, m, trial))


def measured(graph: Graph, truth: Array, trial: Trial) -> Row:
    """The accuracy by default, on the graph `alone`, and with the true shares `given`.

    By default also the mean `confidence`, how often it `ranks` a right answer above a wrong one,
    and whether there was each kind of warning. All are in percent.
    """
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = AutoLearning().fit(graph, trial.y)
        found = model.to_frame().iloc[trial.test]
    said = " ".join(str(warning.message) for warning in caught)
    shares = np.bincount(truth)[model.classes_]
    with warnings.catch_warnings(action="ignore"):
        alone = AutoLearning(use_features=False).fit(graph, trial.y)
        given = AutoLearning(class_priors=shares).fit(graph, trial.y)
    right = found.label == truth[trial.test]
    confidence = found.confidence.round(6)  # so that rounding breaks no tie
    return {
        "auto": trial.accuracy(model.transduction_, truth),
        "alone": trial.accuracy(alone.transduction_, truth),
        "given": trial.accuracy(given.transduction_, truth),
        "confidence": 100 * confidence.mean(),
        "ranks": 100 * roc_auc_score(right, confidence) if right.nunique() > 1 else 100.0,
        **{kind: 100.0 * (words in said) for kind, words in _WARNINGS.items()},
    }


def _fitted(graph: Graph, y: Array, **parameters: Any) -> AutoLearning:
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        return AutoLearning(**parameters).fit(graph, y)


def given_shares(graph: Graph, truth: Array, m: int, trial: int) -> Row:
    """The accuracy on the graph alone, with the classes' true shares and m labels per class."""
    y = draw_labels(truth, m, trial)
    model = _fitted(graph, y, class_priors=np.bincount(truth), use_features=False)
    return {"given": accuracy(model.transduction_, truth, y)}


def suggested(graph: Graph, truth: Array, y: Array, use_features: bool = False) -> Array:
    """y, with the labels that `suggest` asks for."""
    y = y.copy()
    n_classes = truth.max() + 1
    for _ in range(ROUNDS):
        asked = _fitted(graph, y, use_features=use_features).suggest(n_classes)
        rows = graph.names.get_indexer(asked)
        y[rows] = truth[rows]
    return y


def scored(graph: Graph, truth: Array, y: Array, use_features: bool = False) -> float:
    """The accuracy of `AutoLearning` from the labels y."""
    return accuracy(_fitted(graph, y, use_features=use_features).transduction_, truth, y)


def picks(graph: Graph, truth: Array, m: int, trial: int, use_features: bool = False) -> Row:
    """The accuracy once more labels are added: as suggested, and at random."""
    y = draw_labels(truth, m, trial)
    as_suggested = scored(graph, truth, suggested(graph, truth, y, use_features), use_features)
    n_classes = truth.max() + 1
    rng = np.random.default_rng(trial)
    rows = rng.choice(np.flatnonzero(y < 0), ROUNDS * n_classes, replace=False)
    y[rows] = truth[rows]
    return {"suggest": as_suggested, "random": scored(graph, truth, y, use_features)}


OURS: dict[str, Callable[[Graph, Array, int, int], Row]] = {
    "panel": auto,
    "asked": partial(picks, use_features=True),
    "picks": picks,
    "given": given_shares,
}


def recheck(name: str, case: str, labels_per_class: int, trial: int) -> str:
    """Compute a stored row of a shipped data set again, and fail if it differs."""
    graph, truth = (SETS | SHARES)[case].load()
    fresh = OURS[name](graph, truth, labels_per_class, trial)
    row = load(name).set_index(KEY).loc[case, labels_per_class, trial]
    return compared(name, row, pd.Series(fresh), "python -m benchmarks.panel FOLDER")


def against_rivals() -> pd.DataFrame:
    """Each method's mean accuracy, less that of the best rival, for each set and label rate."""
    rivals = means("panel_rivals").join(means("panel_plain"))
    ours = means("panel")[["auto", "alone", "given"]]
    return rivals.join(ours).sub(rivals.max(axis=1), axis=0)


def against_random() -> pd.DataFrame:
    """Each rule's mean accuracy, less that of random picks, for each set."""
    both = means("picks").join(means("picks_rivals")).droplevel("labels_per_class")
    return both.drop(columns="random").sub(both.random, axis=0)


def best_rule() -> str:
    """GraphLearning's rule with the highest mean over the panel."""
    return str(means("picks_rivals").mean().idxmax())


def halves() -> pd.Series:
    """Each data set's half. `AutoLearning` was tuned on "design", and never on "held out"."""
    return load("panel_sets").set_index("case").half


def means(name: str) -> pd.DataFrame:
    """A study's mean accuracies by half, data set and label rate, in the order of `halves`."""
    rows = halves().reset_index().merge(load(name), on="case")
    return (
        rows.groupby(["half", "case", "labels_per_class"], sort=False).mean().drop(columns="trial")
    )
