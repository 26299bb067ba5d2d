"""Opens the models and graphs that versions 0.1 to 0.3 pickled, and does nothing else.

Those pickles name private classes that no longer exist. Each such object is unpickled as a passive
`Record`, and `__setstate__` then rebuilds the current state from its arrays.
"""

import sys
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import softmax

from ._types import Array
from .graphs._graph import SOURCES, Graph
from .graphs._sources import DOUBLE_ROUNDING, MARKS, NO_MATCH, SINGLE_ROUNDING, marks_of


class Record:
    """The arguments and the attributes of an object."""

    arguments: tuple[Any, ...]

    def __new__(cls, *arguments: Any) -> "Record":
        record = super().__new__(cls)
        record.arguments = arguments
        return record


FeatureLinks = GivenLinks = DistanceLinks = Record  # the sources of graphs

# A pickle names these only after graphs._links or estimators._auto, which import this module.
_GONE = {
    "_input": [],
    "_input.precision": ["Precision"],
    "extensions._classifiers": ["Linear"],
    "graphs._approximate": ["ApproximatePoints"],
    "graphs._copies": ["Copies"],
    "graphs._evidence": ["Evidence", "RescaledLinks"],
    "graphs._features": ["Features", "Scaling"],
    "graphs._spaces": ["Points"],
}
for _name, _classes in _GONE.items():
    _module = sys.modules[f"ssl_lib.{_name}"] = ModuleType(f"ssl_lib.{_name}")
    vars(_module).update(dict.fromkeys(_classes, Record))


def graph_state(old: dict[str, Any]) -> dict[str, Any]:
    place = old["order"].argsort()
    state = {f"_{name}": old[name] for name in ("names", "W", "order", "scale", "component")}
    return state | {
        "format": 4,
        "source": _source(vars(old["links"]), old["W"][place][:, place] * old["scale"]),
        "columns": old["columns"],
        "first_equal": old["copies"].arguments[1] if old["copies"] else np.arange(len(place)),
        "node_features": old.get("features"),
        "stray_order": old.get("stray_order", False),
    }


def _source(links: dict[str, Any], W: Any) -> tuple[str, dict[str, Any]]:
    settings = {key: links[key] for key in {"n_neighbors", "hubs", "marks", "hashes"} & {*links}}
    if "points" in links or "X" in links:
        points = links.get("points") or Record(links["X"])
        X, cosine, precision = (*points.arguments, None, None)[:3]
        if hasattr(points, "recall"):
            settings |= {"search": "approximate", "recall": points.recall}
        settings |= {"X": X, "cosine": bool(cosine), "rounding": _rounding(precision)}
        return "features", settings
    settings["rounding"] = _rounding(links.get("precision"))
    if "candidates" not in links:
        return "weights", {"marks": marks_of(W, DOUBLE_ROUNDING)} | settings
    n = W.shape[0]
    keys = np.full(n, np.nan)  # which leaves only the candidates, in their order
    keys[links["candidates"]] = np.arange(len(links["candidates"]))
    settings.setdefault("marks", np.zeros((n, MARKS + 1)))  # no row has these
    return "distances", settings | {"X": None, "keys": keys, "first": np.arange(n)}


def _rounding(precision: Record | None) -> float:
    return SINGLE_ROUNDING if precision and precision.arguments[0] else DOUBLE_ROUNDING


def model_state(old: dict[str, Any]) -> dict[str, Any]:
    gone = ("_links", "_later", "_kept", "voters_", "candidates_")
    state = {name: value for name, value in old.items() if name not in gone}
    if "_links" in old and "graph_" not in old:  # version 0.1 kept no edges
        nothing = sparse.csr_array((len(old["_codes"]),) * 2)
        kind, settings = _source(vars(old["_links"]), nothing)
        state["graph_"] = Graph._made(nothing, SOURCES[kind](**settings), None)
        state["_has_edges"] = False
    state["_main_graph"] = state.get("graph_")
    if "chosen_" in old:  # an AutoLearning, which had no regressions then
        state |= {"_scaling": None, "_rest": None}
    if "_kept" in old:  # and in version 0.3 had classifiers on the features, for `vote`
        evidence, _, _, rules = old["_kept"].arguments
        features, state["_main_graph"], _, _ = evidence.arguments
        state["_scaling"] = features and (*features.scaling.arguments, features.swamped)
        state["_rules"] = [(weight, *rule.arguments) for weight, rule in rules]
    return state


def same_bits(Q: Any, hashes: Array) -> Array:
    """For each row of Q, the first node whose row had this hash, as before version 0.3."""
    Q = sparse.csr_array(Q)
    bits = Q.data.view(np.uint64)
    mixed = sparse.csr_array((bits ^ (bits >> np.uint64(32)), Q.indices, Q.indptr), shape=Q.shape)
    found = mixed @ (np.random.PCG64(0).random_raw(len(hashes)) | np.uint64(1))
    if np.array_equal(found, hashes):
        return np.arange(len(hashes))
    known, first = np.unique(hashes, return_index=True)
    place = np.searchsorted(known, found) % len(known)
    return np.where((known[place] == found) & (found != 0), first[place], NO_MATCH)


def vote(rules: list[tuple[float, Array, Array]], Z: Any, neighbours: Array) -> Array:
    """The votes for new rows in version 0.3: those of its classifiers, and of the `neighbours`."""
    own = sum(w * softmax(4 * (Z @ slopes + offsets), axis=1) for w, slopes, offsets in rules)
    share = max(1 - sum(weight for weight, _, _ in rules), 0.0)
    return share * neighbours + neighbours.sum(axis=1, keepdims=True) * own
