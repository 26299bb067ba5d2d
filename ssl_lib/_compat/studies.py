"""The graphs and methods with which an earlier release may have begun a study."""

import json
from collections.abc import Iterator
from copy import copy
from typing import Any

import pandas as pd

from .._types import Weights
from ..estimators import AutoLearning
from ..graphs import Graph
from .first_release import Recipe


def earlier_graphs(
    source: Any, graph: Graph, n_neighbors: int | None
) -> Iterator[tuple[Graph, Weights]]:
    """What earlier releases made of the same rows, newest first, each with its weights.

    `source` is what the caller gave to `run_trials`, and `graph` what today's release makes of it.
    `n_neighbors` is None unless the source is a table of features or distances.
    """
    later = getattr(source if n_neighbors is None else graph, "second_release", None)
    made = later.build() if later else None
    if isinstance(made, Graph):
        yield made, made.weights
    elif made is not None:
        yield Graph.from_weights(made), made
    if n_neighbors is None:
        recipe = getattr(source, "first_release", None)
    else:
        recipe = Recipe(source, n_neighbors)
    if recipe is not None:
        W = recipe.weights()
        yield Graph.from_weights(W), W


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
