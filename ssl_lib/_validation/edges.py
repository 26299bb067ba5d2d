"""Turn a list of edges into a weight matrix and the names of its rows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._types import Array, Weights
from . import ROUNDING, listed, warn
from .labels import LARGEST_EXACT
from .matrices import WEIGHT_KEYS, weight_attribute
from .names import as_index, column_key, is_network, named_ends, spelled_as, to_pandas

_COLUMNS = ["source", "target", "weight"]
_LIKE_A_WEIGHT = ("w", "count", "n", "similarity", "strength", "affinity", "score", "value")
_WRITTEN_INDEX = ("", "index", "unnamed0")  # what pandas calls an index that has become a column
_FORM = (
    "Pass a DataFrame with the columns source, target and perhaps weight, or a list with each edge "
    "as (node, node) or (node, node, weight). For a square matrix, use Graph.from_weights."
)
_KEYS = "If the third values are a multigraph's keys, pass the network itself."
_RENAME = "If a column holds the weights, name it weight. If not, leave it out."


def read_edges(edges: Any, nodes: Iterable[Any] | None) -> tuple[Weights, pd.Index]:
    """The symmetric weight matrix without self-loops, and the names of the nodes."""
    table = _table(edges)
    ends = _ends(table)
    names = _names(ends, nodes)
    places = names.get_indexer(spelled_as(pd.Index(ends, tupleize_cols=False), names))
    if (places < 0).any():
        raise ValueError(f"The node {ends[places < 0].tolist()[0]!r} is not in nodes. Add it.")

    # An edge is the same pair (low, high) in either direction.
    low, high = np.sort(places.reshape(2, -1), axis=0)
    pairs = pd.DataFrame({"low": low, "high": high, "weight": _weights(table)})[low != high]
    unique = pairs.drop_duplicates(["low", "high"])
    first = pairs[["low", "high"]].merge(unique, how="left").weight
    differs = ~np.isclose(pairs.weight, first, rtol=ROUNDING, atol=0, equal_nan=True)
    if differs.any():
        edge = tuple(names[pairs.loc[differs, ["low", "high"]].iloc[0]].tolist())
        raise ValueError(
            f"The edge {edge} is listed with different weights. Edges have no direction, so "
            f"combine these weights into one, such as their sum. {_KEYS}"
        )
    W = sparse.csr_array((unique.weight, (unique.low, unique.high)), shape=(len(names),) * 2)
    return W + W.T, names


def _table(edges: Any) -> pd.DataFrame:
    """A row for each edge, with the columns source, target and perhaps weight."""
    edges = edges.edges if is_network(edges) else to_pandas(edges)
    if isinstance(edges, pd.DataFrame | np.ndarray):
        return _from_columns(pd.DataFrame(edges))
    # Of a dict, these are the keys.
    rows = list(edges) if isinstance(edges, Iterable) and not sparse.issparse(edges) else [edges]
    lengths = {len(row) if isinstance(row, tuple | list | np.ndarray) else 0 for row in rows}
    if lengths not in (set(), {2}, {3}):
        raise ValueError(f"The edges are not all pairs, or all triples. {_FORM}")
    table = _from_columns(pd.DataFrame(rows or np.empty((0, 2)), dtype=object))
    if isinstance(edges, Mapping):  # from each edge to its weight, or to NetworkX's attributes
        table["weight"] = list(edges.values())
        if lengths == {3}:  # a multigraph, whose parallel edges add up
            table["weight"] = _weights(table)
            return table.groupby(_COLUMNS[:2], as_index=False, sort=False, dropna=False).sum()
    return table


def _from_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Find the columns of nodes and of weights by their names, or else by their positions."""
    if named_ends(table.index.names):
        table = table.reset_index()
    if table.shape[1] > 2 and column_key(table.columns[0]) in _WRITTEN_INDEX:
        table = table.iloc[:, 1:]
    keys = [column_key(name) for name in table.columns]
    ends = named_ends(table.columns)
    weight = [at for at, key in enumerate(keys) if key in WEIGHT_KEYS]
    weight = weight or [at for at, key in enumerate(keys) if key in _LIKE_A_WEIGHT and keys[2:]]
    others = [at for at in range(len(keys)) if at not in ends + weight]
    if not ends and len(keys) <= 3:
        ends, others = others[:2], others[2:]
    if any(isinstance(name, str) for name in table.columns):  # text and dates are left out
        others = [at for at in others if not weight and _holds_numbers(table.iloc[:, at])]
    if others == [2] and len(keys) == 3:
        weight = [others.pop()]
        if isinstance(table.columns[2], str):
            warn(f"The third column, {table.columns[2]!r}, is read as the weights. {_RENAME}")
    if len(ends) != 2 or len(weight) > 1 or others:
        raise ValueError(
            f"Expected one row per edge, but found the columns {listed(table.columns)}. {_FORM} "
            f"{_RENAME} If each column is an edge, pass edges.T."
        )
    return table.iloc[:, ends + weight].set_axis(_COLUMNS[: 2 + len(weight)], axis="columns")


def _holds_numbers(column: pd.Series) -> bool:
    """Whether any value is a number, since a stray word must not hide the others."""
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    return column.dtype.kind not in "Mm" and bool(numbers.notna().any())


def _ends(table: pd.DataFrame) -> pd.Series:
    """All the sources, and then all the targets."""
    ends = pd.concat([table.source, table.target], ignore_index=True).infer_objects()
    if isinstance(ends.dtype, pd.ArrowDtype):  # pandas cannot sort Arrow's categories
        ends = ends.astype(object).infer_objects()
    if ends.hasnans:
        raise ValueError(f"An edge lacks one of its two nodes. {_FORM}")
    if ends.dtype.kind != "f" or (ends % 1).any():
        return ends
    if abs(ends).max() >= LARGEST_EXACT:
        raise ValueError("As floats, some nodes may have merged. Use one type of integer for all.")
    return ends.astype(np.int64)  # only a column of weights made them floats


def _names(ends: pd.Series, nodes: Iterable[Any] | None) -> pd.Index:
    """The given nodes, or else the sorted names among the ends."""
    names = pd.Index(ends.unique(), tupleize_cols=False) if nodes is None else as_index(nodes)
    try:
        names = names.sort_values() if nodes is None else names
    except TypeError:
        raise ValueError("The nodes have mixed types. Use one type, or pass nodes.") from None
    if names.has_duplicates:
        raise ValueError(f"The node {names[names.duplicated()][0]!r} is named twice. Name it once.")
    if names.empty:
        raise ValueError(f"There are no edges and no nodes. {_FORM}")
    return names


def _weights(table: pd.DataFrame) -> Array:
    given: Any = table.weight.infer_objects() if "weight" in table else np.ones(len(table))
    if len(given) and all(isinstance(attributes, Mapping) for attributes in given):
        key = weight_attribute(list(given))
        given = np.array([attributes.get(key, 1) for attributes in given])
    try:  # single precision is kept, as it tells what counts as rounding
        weights = np.asarray(given, np.float32 if given.dtype == np.float32 else np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"A weight is not a number. {_FORM}") from None
    if len(weights) and not weights.any():
        raise ValueError(f"Every edge has the weight 0, so there is no graph. {_KEYS}")
    return weights
