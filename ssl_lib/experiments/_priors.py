"""A trial numbers the classes from 0, so priors that name their classes are renumbered too."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._input.labels import read_shares
from .._types import Array
from ..estimators import FunctionLearning, GraphLearner


def renumbered(methods: dict[str, Any], classes: Array) -> dict[str, Any]:
    """The methods, with their priors under each class's index. The caller's are not changed."""
    found = {}
    for name, method in methods.items():
        try:
            found[name] = _with_renumbered_priors(method, classes)
        except ValueError as error:
            raise ValueError(f"In the method {name!r}: {error}") from error
    return found


def _with_renumbered_priors(method: Any, classes: Array) -> Any:
    if not _with_named_priors(method):
        return method
    method = copy(method) if isinstance(method, GraphLearner) else clone(method)
    for learner in _with_named_priors(method):
        learner.class_priors = _by_index(learner.class_priors, classes)
    return method


def _with_named_priors(method: Any) -> list[Any]:
    """Our estimators whose priors have names: the method itself, or steps of a pipeline."""
    if isinstance(method, FunctionLearning):  # which is fitted on the caller's own classes
        return []
    parts = [method]
    if not isinstance(method, GraphLearner) and hasattr(method, "get_params"):
        parts = list(method.get_params().values())
    return [
        part
        for part in parts
        if isinstance(part, GraphLearner)
        and isinstance(getattr(part, "class_priors", None), Mapping | pd.Series)
    ]


def _by_index(priors: Any, classes: Array) -> Any:
    """The caller's own numbers, in the order that `fit` would give them."""
    shares = read_shares(priors, classes)
    assert shares is not None
    # The shares themselves would be scaled again in each trial, and so be rounded differently.
    numbers = pd.Series(priors).to_numpy()
    ordered = np.empty_like(numbers)
    ordered[np.argsort(shares)] = numbers[np.argsort(numbers.astype(float))]
    if isinstance(priors, pd.Series):
        return pd.Series(ordered)
    return dict(enumerate(ordered.tolist()))
