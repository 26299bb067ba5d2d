"""Turn a list of edges into a weight matrix and the names of its rows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._types import Array, Weights
from . import listed, warn
from .labels import LARGEST_EXACT
from .names import (
    _WEIGHT_NAMES,
    _key,
    as_frame,
    is_network,
    named_ends,
    numbers_of,
    spelled_as,
    weight_attribute,
)
from .problems import ROUNDED_ASYMMETRY

_LIKE_A_WEIGHT = ("w", "count", "n", "similarity", "strength", "affinity", "score", "value")
_WRITTEN_INDEX = ("", "index", "unnamed:0")  # what pandas calls an index that has become a column
_RENAME = "If a column holds the weights, name it weight. If not, leave it out."

_FORM = "Give each edge as (node, node) or (node, node, weight)."
_KEYS = "If the third values are a multigraph's keys, pass the network itself."
_SOURCE = 0  # the columns of a table of edges
_TARGET = 1
_WEIGHT = 2
_PAIR = ["low", "high"]  # an edge's two nodes by number, which is the same in either direction


def ends_and_weights(table: pd.DataFrame) -> pd.DataFrame:
    """The two or three columns that matter, numbered from 0. Without names, position decides."""
    if named_ends(pd.Index(table.index.names)):
        table = table.reset_index()
    names = [_key(name) for name in table.columns]
    ends = named_ends(table.columns)
    others = [at for at in range(len(names)) if at not in ends]
    weight = [at for at in others if names[at] in _WEIGHT_NAMES]
    if len(names) > 2 and names[0] in _WRITTEN_INDEX and 0 in others:
        others.remove(0)
    if not ends:
        ends = [at for at in others if at not in weight]
        if len(ends) == 3 and not weight:
            ends = [at for at in ends if names[at] not in _LIKE_A_WEIGHT][:2]
        others = [at for at in others if at not in ends]
    if len(ends) != 2 or len(weight) > 1:
        raise ValueError(
            f"The edges have the columns {listed(table.columns)}, but need a row each, with two "
            "ends and at most one weight. Name those columns source, target and weight. For a "
            "square matrix, use Graph.from_weights."
        )
    places = ends + (weight or _unnamed_weight(table, others))
    return table.iloc[:, places].set_axis(range(len(places)), axis="columns")


def _unnamed_weight(table: pd.DataFrame, others: list[int]) -> list[int]:
    """The place of the weights, or none, where no column has that name."""
    is_triple = others == [2] and table.shape[1] == 3
    if is_triple and not any(isinstance(name, str) for name in table.columns):
        return others
    if is_triple and numbers_of(table.columns) is not None:
        return others
    likely = [at for at in others if _key(table.columns[at]) in _LIKE_A_WEIGHT]
    numeric = [at for at in others if at in likely or _holds_numbers(table.iloc[:, at])]
    if len(numeric) == 1 and likely:
        return likely
    if is_triple and numeric:
        warn(f"The third column, {table.columns[2]!r}, is taken for the weights. {_RENAME}")
        return numeric
    if numeric:
        warn(
            "No column is named weight, so every edge weighs 1, and these are not used: "
            f"{listed(table.columns[numeric])}. {_RENAME}"
        )
    return []


def _holds_numbers(column: pd.Series) -> bool:
    """Whether any value does, as a stray word must not hide the others."""
    if column.dtype.kind in "Mm":
        return False
    return bool(pd.to_numeric(column.astype(object), errors="coerce").notna().any())


def read_edges(edges: Any, nodes: Iterable[Any] | None) -> tuple[Weights, pd.Index]:
    """The symmetric weights and the nodes' names. Loops are left out."""
    table = _table(edges)
    names, ends = _numbered_ends(table, nodes)
    low, high = np.sort(ends, axis=0)
    pairs = pd.DataFrame({"low": low, "high": high, "weight": _weights(table)})
    pairs = pairs[low != high]
    repeated = pairs.duplicated(_PAIR)
    if repeated.any():
        _check_repeats_agree(pairs, names)
    pairs = pairs[~repeated]
    n = len(names)
    W = sparse.csr_array((pairs.weight, (pairs.low, pairs.high)), shape=(n, n))
    return W + W.T, names


def _table(edges: Any) -> pd.DataFrame:
    """A row for each edge, in two or three numbered columns."""
    if sparse.issparse(edges):
        raise ValueError("The edges are a sparse matrix. Pass it to Graph.from_weights.")
    if is_network(edges):
        edges = edges.edges
    if isinstance(edges, pd.Series) and edges.index.nlevels == 2:  # as grouping by pairs gives
        edges = edges.to_dict() if edges.index.is_unique else edges.rename("weight").reset_index()
    if isinstance(edges, Mapping):
        return _from_mapping(edges)
    named = as_frame(edges)
    if named is not None:
        return ends_and_weights(named)
    if not isinstance(edges, np.ndarray):
        return _from_rows(list(edges) if isinstance(edges, Iterable) else [edges])
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise ValueError(
            f"The edges have shape {edges.shape}, but need a row each. {_FORM} Transpose a column "
            "an edge, and pass a square matrix to Graph.from_weights."
        )
    return pd.DataFrame(edges)


def _from_mapping(edges: Mapping[Any, Any]) -> pd.DataFrame:
    """Columns by their names, or pairs with their weights or attributes, as NetworkX has them."""
    if named_ends(pd.Index(list(edges), tupleize_cols=False)):
        return ends_and_weights(pd.DataFrame(dict(edges)))
    lengths = {len(key) if isinstance(key, tuple) else 0 for key in edges}
    if lengths - {2} and lengths != {3}:
        raise ValueError(f"The keys of the edges are not all pairs of nodes. {_FORM}")
    table = _from_rows([(*key[:2], value) for key, value in edges.items()])
    if lengths == {3}:  # a multigraph, whose parallel edges add up
        table[_WEIGHT] = _weights(table)
        table = table.groupby([_SOURCE, _TARGET], as_index=False, sort=False, dropna=False).sum()
    return table


def _from_rows(rows: list[Any]) -> pd.DataFrame:
    if not rows:
        return pd.DataFrame(columns=[_SOURCE, _TARGET], dtype=object)
    if all(isinstance(row, Mapping) or hasattr(row, "_fields") for row in rows):  # with names
        return ends_and_weights(pd.DataFrame(rows, dtype=object))
    lengths = {len(row) if isinstance(row, tuple | list | np.ndarray) else 0 for row in rows}
    if lengths not in ({2}, {3}):
        raise ValueError(f"The edges are not all pairs, or all triples. {_FORM}")
    table = pd.DataFrame(rows, dtype=object)
    if lengths == {3} and all(isinstance(value, Mapping) for value in table[_WEIGHT]):
        weight = weight_attribute(table[_WEIGHT].tolist())
        table[_WEIGHT] = [attributes.get(weight, 1) for attributes in table[_WEIGHT]]
    return table


def _numbered_ends(table: pd.DataFrame, nodes: Iterable[Any] | None) -> tuple[pd.Index, Array]:
    """The nodes' names, and the places among them of the sources and the targets, a row each."""
    ends = _ends(table[_SOURCE], table[_TARGET])
    names = _sorted_names(ends) if nodes is None else _given_names(nodes)
    if not len(names):
        raise ValueError(f"There are no edges and no nodes. {_FORM}")
    places = names.get_indexer(spelled_as(pd.Index(ends, tupleize_cols=False), names))
    unknown = places < 0
    if unknown.any():
        raise ValueError(f"The node {ends[unknown].iloc[0]!r} is not in nodes. Add it there.")
    return names, places.reshape(2, -1)


def _ends(sources: pd.Series, targets: pd.Series) -> pd.Series:
    """Both as one column, in which whole numbers are exact."""
    if sources.isna().any() or targets.isna().any():
        raise ValueError(f"An edge lacks one of its ends. {_FORM}")
    columns = [_whole(sources.infer_objects()), _whole(targets.infer_objects())]
    if columns[0].dtype != columns[1].dtype:  # or signed and unsigned ones would meet as floats
        columns = [column.astype(object) for column in columns]
    return pd.concat(columns, ignore_index=True).infer_objects()


def _whole(ends: pd.Series) -> pd.Series:
    """Names as integers, if a column of weights or a gap has only turned them into floats."""
    if ends.dtype.kind != "f" or not (ends % 1 == 0).all():
        return ends
    if ends.abs().max() < LARGEST_EXACT:
        return ends.astype(np.int64)
    warn(
        "The nodes' names are floats beyond the precision of their type, so some nodes may have "
        "merged. Read them as integers or as text."
    )
    return ends


def _sorted_names(ends: pd.Series) -> pd.Index:
    names = pd.Index(ends.unique(), tupleize_cols=False)
    try:
        return names.sort_values()
    except TypeError:
        raise ValueError(
            "The nodes' names mix types, so they have no order. Use one type, or pass nodes."
        ) from None


def _given_names(nodes: Iterable[Any]) -> pd.Index:
    names = pd.Index(list(nodes), tupleize_cols=False)
    if names.has_duplicates:
        raise ValueError(f"The node {names[names.duplicated()][0]!r} is named twice. Name it once.")
    return names


def _weights(table: pd.DataFrame) -> Array:
    if _WEIGHT not in table:
        return np.ones(len(table))
    try:
        weights = table[_WEIGHT].to_numpy(np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"A weight is not a number. {_FORM}") from None
    if len(weights) and not weights.any():
        raise ValueError(f"Every edge weighs 0, so there is no graph. {_KEYS}")
    return weights


def _check_repeats_agree(pairs: pd.DataFrame, names: pd.Index) -> None:
    """Refuse an edge that was listed before with a weight that differs by more than rounding."""
    first_weight = pairs[_PAIR].merge(pairs.drop_duplicates(_PAIR), how="left").weight
    agrees = np.isclose(pairs.weight, first_weight, rtol=ROUNDED_ASYMMETRY, atol=0, equal_nan=True)
    if not agrees.all():
        ends = pairs.loc[~agrees, _PAIR].to_numpy()[0]
        raise ValueError(
            f"The edge {tuple(names[ends].tolist())} is listed with different weights. "
            "Edges have no direction: combine those into one, such as their sum. " + _KEYS
        )
