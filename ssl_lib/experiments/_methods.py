"""The kinds of method that a trial can run: ours, a plain function, or scikit-learn's."""

import warnings
from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._input.labels import decode
from .._types import UNLABELLED, Array
from ..estimators import AutoLearning, FunctionLearning, GraphLearner
from ..graphs import Graph
from ._fingerprint import Fingerprint, fingerprint, is_own
from ._settings import of_estimator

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


def needs_features(method: Any) -> bool:
    return not isinstance(method, GraphLearner)


def parameters(method: Any, graph: Graph, *, defaults: bool = False) -> dict[str, Any]:
    """The method's parameters, or what a file means that was written before it had them."""
    if needs_features(method):  # whose parameters are in its fingerprint
        return {"class": type(method).__name__}
    found = of_estimator(method, defaults=defaults)
    if isinstance(method, AutoLearning):
        found["use_features"] = not defaults and bool(method.use_features) and _features_of(graph)
    return found


def _features_of(graph: Graph) -> bool | str:
    """Whether it has features. Those that its edges do not stand for are known by a digest."""
    if graph.node_features is not None:
        return str(*fingerprint(graph.node_features).values())
    return not graph.links.by_node  # reading `features` would copy them all


def code(method: Any, features: Any) -> Fingerprint | None:
    """The fingerprint of a method, unless it is one of this library's."""
    if needs_features(method):
        return fingerprint(method) | {"the features": str(*fingerprint(features).values())}
    if type(method) is FunctionLearning:
        return fingerprint(method.function)
    return fingerprint(method) if is_own(type(method)) else None


def label(method: Any, graph: Graph, features: Any, classes: Array, y: Array) -> Array:
    """Every node's index among the classes, or -1, from those of the labelled nodes in y."""
    if needs_features(method):
        return _label_features(clone(method, safe=False), features, y)
    if not isinstance(method, FunctionLearning):
        return np.asarray(copy(method).fit(graph, _named(y, graph)).transduction_)
    # With the caller's own classes, so that the function may answer in those.
    model = copy(method).fit(graph, _named(decode(classes, y), graph))
    return np.asarray(pd.Index(classes).get_indexer(model.transduction_))


def _named(y: Array, graph: Graph) -> Any:
    """y, with the nodes' names wherever a fit would doubt its order."""
    return pd.Series(y, graph.names) if graph.stray_order else y


def _label_features(estimator: Any, features: Any, y: Array) -> Array:
    estimator.fit(features.copy(), y.copy())  # which may work in place
    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    if UNLABELLED in getattr(last, "classes_", [UNLABELLED]) and not hasattr(last, "transduction_"):
        raise ValueError(
            f"{type(last).__name__} is not semi-supervised: it does not take -1 for an unlabelled "
            "row. To fit a classifier on the labelled rows alone, pass "
            "SelfTrainingClassifier(classifier, max_iter=0)."
        )
    _check_distributions(last)
    labels = np.array(getattr(last, "transduction_", y))
    if labels.shape != y.shape:
        raise ValueError(f"It gave labels of shape {labels.shape}. They must be {y.shape}.")
    unsure = labels == UNLABELLED  # as self-training leaves some
    if unsure.any() and hasattr(estimator, "predict"):
        labels[unsure] = np.asarray(estimator.predict(features.copy()))[unsure]
    if not np.isin(labels, [UNLABELLED, *np.unique(y)]).all():
        raise ValueError("It gave labels that are not among those of y. Return classes of y.")
    return labels.astype(int)


def _check_distributions(estimator: Any) -> None:
    """scikit-learn gives the first class to a row without scores, and says nothing."""
    scores = np.asarray(getattr(estimator, "label_distributions_", [[1]]))
    remedy = 'Use a wider kernel, such as a smaller gamma or kernel="knn".'
    if not np.isfinite(scores).all():
        raise ValueError(f"{type(estimator).__name__} gave scores that are not finite. {remedy}")
    if np.mean(~scores.any(axis=1)) > 0.5:
        warnings.warn(
            f"{type(estimator).__name__} reaches under half of the rows, and gives the others its "
            f"first class. {remedy}",
            stacklevel=2,
        )
