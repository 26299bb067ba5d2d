"""What a study's results depend on, in the form in which its JSON file holds that."""

import hashlib
import json
from collections import Counter
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from .._validation.matrices import check_weights
from .._validation.names import square
from ..estimators._base import GRAPH_PARAMETERS, GraphLearner
from ._study import Study

STEPS_AN_OCTAVE = 2**16  # weights are rounded, as their last bits differ between machines
# The first two change no result. The effect of the third depends on the graph, so it is left to
# the comparison of scores.
NOT_COMPARED = ("n_jobs", "verbose", "use_features")
LIMITS = ("tol", "max_iter")  # whose defaults a release may change


def shared(study: Study, given: Any) -> dict[str, Any]:
    """What all the methods' results depend on. `given` is what the graph was made from."""
    W = check_weights(square(given)[0]) if study.has_matrix else study.graph.weights
    weights = np.round(np.log2(W.data) * STEPS_AN_OCTAVE)
    found: dict[str, Any] = {"graph": _digest(W.indptr, W.indices, weights)}
    found["truth"] = _digest(study.truth)
    for (count, trial), split in study.splits.items():
        found[f"label set {trial}"] = _digest(np.array([count]), *split)
    if study.metric is not None:  # which is known by its value for some fixed mistakes
        truth = study.truth[study.labels(study.keys[0])[1]] if study.splits else study.truth
        rng = np.random.default_rng(0)
        guessed = np.where(rng.random(len(truth)) < 0.5, truth, rng.permutation(truth))
        found["metric"] = study.score(truth, guessed)
    return found


def _digest(*arrays: Array) -> str:
    content = b"".join(array.astype("<i8").tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()[:16]


def parameters(method: Any) -> dict[str, Any]:
    """The method's class and parameters. Those that only build the graph are left out."""
    found = method.get_params() if hasattr(method, "get_params") else {}
    if isinstance(method, GraphLearner):
        found = {name: value for name, value in found.items() if name not in GRAPH_PARAMETERS}
    return dict(_plain({"class": type(method).__name__} | found))


def _plain(value: Any) -> Any:
    """The value as JSON gives it back. An array or Series is a list, and a function "object"."""
    if isinstance(value, dict):
        return {str(name): _plain(part) for name, part in value.items()}
    return json.loads(json.dumps(value, default=_as_list, skipkeys=True), parse_constant=str)


def _as_list(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic | pd.Series) else "object"


def changes(recorded: dict[str, Any], method: Any, *, same_release: bool) -> list[str]:
    """In words, each parameter of the method that differs from the record."""
    # A record from before one of our parameters existed stands for its default.
    ours = fields(method) if isinstance(method, GraphLearner) else ()
    defaults = {field.name: _plain(field.default) for field in ours}
    found = []
    for name, new in parameters(method).items():
        old = recorded.get(name, defaults.get(name, new))
        if name.endswith("class_priors"):  # in any form; the scores show which class has which
            is_same = Counter(pd.Series(old)) == Counter(pd.Series(new))
        else:
            is_same = old == new or name.rpartition("__")[2] in NOT_COMPARED
        is_new_default = name in LIMITS and new == defaults.get(name) and not same_release
        if not (is_same or is_new_default):
            found.append(f"{name} was {old!r}, and is now {new!r}")
    return found
