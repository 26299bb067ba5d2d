"""The methods with which an earlier release may have begun a study."""

import json
from copy import copy
from typing import Any

import pandas as pd

from ..estimators import AutoLearning


def earlier_methods(methods: dict[str, Any], recorded: dict[str, Any]) -> dict[str, Any]:
    """Each `AutoLearning` whose results are from before it used features, as it was then."""
    found = {}
    for name, parameters in recorded.items():
        method = methods[name]
        is_earlier = isinstance(parameters, dict) and "use_features" not in parameters
        if is_earlier and isinstance(method, AutoLearning) and method.use_features:
            found[name] = copy(method).set_params(use_features=False)
    return found


def earlier_priors(method: Any, parameters: dict[str, Any]) -> list[Any]:
    """The forms in which an earlier release recorded the method's priors, if it read them rightly.

    `method` is the caller's own, and `parameters` is today's record of it. Those releases matched
    names to the classes' indices, or else went by position. Of a Series they kept only the values.
    """
    by_index = parameters.get("class_priors")
    if not isinstance(by_index, dict):
        return []
    ordered = list(by_index.values())
    given = method.class_priors
    if not isinstance(given, dict | pd.Series) or dict(given.items()) != dict(enumerate(ordered)):
        return [ordered]
    if isinstance(given, pd.Series):
        return [ordered, given.tolist()]
    return [ordered, json.loads(json.dumps(given, skipkeys=True, default=str))]
