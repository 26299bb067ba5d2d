"""The kinds of method that a trial can run: ours, a plain function, or scikit-learn's."""

import warnings
from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._types import UNLABELLED, Array
from .._validation.labels import decode
from ..estimators import FunctionLearning, GraphLearner
from ..graphs import Graph

_EXAMPLE = '{"mine": f, "poisson": PoissonLearning()}'


def checked(methods: Any, taken: tuple[str, ...]) -> dict[str, Any]:
    """The methods as estimators. `taken` holds the names of the first columns."""
    if not isinstance(methods, Mapping) or not methods:
        raise ValueError(f"methods must name functions or estimators, as in {_EXAMPLE}.")
    if set(methods) & set(taken):
        raise ValueError(f"The names {taken} are taken by the first columns. Rename that method.")
    found = {}
    for name, method in methods.items():
        usable = callable(method) or hasattr(method, "fit")
        if not isinstance(name, str) or not usable or isinstance(method, type):
            raise ValueError(
                f"methods has {name!r}: {method!r}. Give each a name in text, and a function "
                f"f(W, y) or an estimator with its parentheses, as in {_EXAMPLE}."
            )
        found[name] = method if hasattr(method, "fit") else FunctionLearning(method)
        if isinstance(found[name], GraphLearner):
            found[name].check_parameters()
    return found


def fit(method: Any, graph: Graph, features: Any, classes: Array, y: Array) -> tuple[Array, Any]:
    """Every node's index among the classes, or -1, from those in y; and the fitted estimator."""
    if not _may_name_classes(method):  # indices are quicker, and scikit-learn needs numbers
        classes = np.arange(len(classes))
    if isinstance(method, GraphLearner):
        model = copy(method).fit(graph, pd.Series(decode(classes, y), graph.names))
        return pd.Index(classes).get_indexer(model.transduction_), model

    estimator = clone(method, safe=False)
    estimator.fit(features.copy(), decode(classes, y))  # a copy, as it may work in place
    model = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    _check_fit(model)
    labels = np.array(getattr(model, "transduction_", decode(classes, y)))
    if labels.shape != y.shape:
        raise ValueError(f"It gave labels of shape {labels.shape}. They must be {y.shape}.")
    unsure = labels == UNLABELLED  # as self-training leaves some
    if unsure.any() and hasattr(estimator, "predict"):
        labels[unsure] = np.asarray(estimator.predict(features.copy()))[unsure]
    codes = pd.Index(classes).get_indexer(labels)
    if not np.isin(codes[labels != UNLABELLED], y[y != UNLABELLED]).all():
        raise ValueError("It gave labels that are not among those of y. Return classes of y.")
    return codes, model


def _may_name_classes(method: Any) -> bool:
    """A function may answer in the caller's classes. Priors, even a pipeline's, may name them."""
    is_foreign = not isinstance(method, GraphLearner) and hasattr(method, "get_params")
    parts = method.get_params().values() if is_foreign else [method]
    has_priors = any(getattr(part, "class_priors", None) is not None for part in parts)
    return has_priors or isinstance(method, FunctionLearning)


def _check_fit(model: Any) -> None:
    """Notice a scikit-learn estimator that has failed, and said nothing."""
    name = type(model).__name__
    took_the_mark = UNLABELLED in getattr(model, "classes_", [UNLABELLED])
    if took_the_mark and not hasattr(model, "transduction_"):
        raise ValueError(
            f"{name} is not semi-supervised: it does not take -1 for an unlabelled row. To fit a "
            "classifier on the labelled rows alone, pass "
            "SelfTrainingClassifier(classifier, max_iter=0)."
        )
    scores = np.asarray(getattr(model, "label_distributions_", [[1]]))
    remedy = 'Use a wider kernel, such as a smaller gamma or kernel="knn".'
    if not np.isfinite(scores).all():
        raise ValueError(f"{name} gave scores that are not finite. {remedy}")
    if np.mean(~scores.any(axis=1)) > 0.5:
        message = f"{name} reaches under half of the rows, and gives the others its first class."
        warnings.warn(f"{message} {remedy}", stacklevel=2)
