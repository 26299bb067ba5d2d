"""Which columns of a table of edges hold the ends, and which the weights."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._tables.csv_files import plain
from .messages import listed, warn
from .names import numbers_of

_ENDS = [("source", "target"), ("src", "dst"), ("src", "dest"), ("from", "to"), ("u", "v")]
_WEIGHT = ("weight", "weights")
_LIKE_A_WEIGHT = ("w", "count", "n", "similarity", "strength", "affinity", "score", "value")
_WRITTEN_INDEX = ("", "index", "unnamed:0")  # what pandas calls an index that has become a column
_RENAME = "If a column holds the weights, name it weight. If not, leave it out."


def named_ends(columns: pd.Index) -> list[int]:
    """The places of the two columns whose names say that they are an edge's ends, or none."""
    names = [_key(name) for name in columns]
    for pair in _ENDS:
        if all(names.count(name) == 1 for name in pair):
            return [names.index(name) for name in pair]
    return []


def _key(name: Any) -> str:
    """Source, source_id and SourceNode are one name."""
    key = plain(str(name))
    return key.removesuffix("id").removesuffix("node") or key


def ends_and_weights(table: pd.DataFrame) -> pd.DataFrame:
    """The two or three columns that matter, numbered from 0. Without names, position decides."""
    if named_ends(pd.Index(table.index.names)):
        table = table.reset_index()
    names = [_key(name) for name in table.columns]
    ends = named_ends(table.columns)
    others = [at for at in range(len(names)) if at not in ends]
    weight = [at for at in others if names[at] in _WEIGHT]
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


def weight_attribute(attributes: list[Mapping[Any, Any]]) -> Any:
    """The key of the weights among these attributes of edges. An edge without it weighs 1."""
    examples: dict[Any, Any] = {}
    for own in attributes:
        examples.update(own)
    keys = [key for key in examples if _key(key) in _WEIGHT]
    if not keys:
        numeric = [key for key, value in examples.items() if isinstance(value, Real)]
        if numeric:
            warn(
                'No edge has a "weight", so each weighs 1, and these attributes are not used: '
                f"{listed(np.fromiter(numeric, object))}. If one holds the weights, name it weight."
            )
        return "weight"
    key = "weight" if "weight" in keys else keys[0]
    lacking = sum(key not in own for own in attributes)
    if lacking:
        warn(
            f"{lacking:,} of {len(attributes):,} edges have no {key!r}, and weigh 1. "
            "Give every edge its weight."
        )
    return key
