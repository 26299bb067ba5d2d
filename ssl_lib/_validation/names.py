"""Match labels, rows and columns by name.

There is one rule. A dict or a Series is matched by name, anything else is matched by position, and
names that do not match are an error. An index of 0, 1, 2, ... may be the default of pandas, and so
may not hold names at all.
"""

import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from . import listed, warn

_ENDS = [("source", "target"), ("src", "dst"), ("src", "dest"), ("from", "to"), ("u", "v")]
_REMEDY = "Use the same names, or pass an array (as from to_numpy) to match by position."


def as_index(names: Iterable[Any]) -> pd.Index:
    """An index in which a tuple is one name."""
    return pd.Index(list(names), tupleize_cols=False)


def is_default(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def is_network(X: Any) -> bool:
    """Whether X is a NetworkX graph. If it is, the caller has imported NetworkX."""
    return isinstance(X, getattr(sys.modules.get("networkx"), "Graph", ()))


def column_names(table: Any) -> pd.Index | None:
    """The names of the columns in a table of pandas, Arrow or Polars."""
    if isinstance(table, pd.DataFrame):
        return table.columns.copy(deep=True)
    names = getattr(table, "column_names", getattr(table, "columns", None))
    return None if names is None else as_index(names)


def to_pandas(data: Any) -> Any:
    """A table or a column of Arrow or Polars in pandas. Anything else stays as it is."""
    if not type(data).__module__.startswith(("polars", "pyarrow")):
        return data
    names = column_names(data)
    if names is not None:
        return pd.DataFrame({name: to_pandas(data[name]) for name in names})
    values = np.asarray(data)
    if values.ndim == 1 and values.dtype.kind in "biuf" and not np.isnan(values).any():
        return pd.Series(values)
    # As objects, since a null would turn integers into floats, and round them.
    return pd.Series(data.to_list() if hasattr(data, "to_list") else data.to_pylist(), dtype=object)


def spelled_as(index: pd.Index, names: pd.Index) -> pd.Index:
    """`index`, with each name in place of its text, since a CSV or JSON file turns 7 into "7"."""
    if not len(index) or index.equals(names) or index[0] in names:
        return index
    by_text = {str(name): name for name in names}
    return as_index(by_text.get(str(name), name) for name in index)


def _places(index: pd.Index, names: pd.Index, what: str, noun: str) -> Array:
    """The position among `names` of each entry of `index`. A name belongs to a `noun`."""
    repeated = [*index[index.duplicated()], *names[names.duplicated()]]
    if repeated:
        raise ValueError(f"{what} is matched by name, but {repeated[0]!r} occurs twice. {_REMEDY}")
    places = names.get_indexer(spelled_as(index, names))
    if (places < 0).any():
        unknown = listed(index[places < 0][:1])
        raise ValueError(f"{what} names {unknown}, which is not a {noun}. {_REMEDY}")
    return places


def order_of(index: pd.Index, names: pd.Index, what: str, noun: str) -> Any:
    """The positions that put `index` in the order of `names`. It must have each name once."""
    if index.equals(names):
        return slice(None)
    places = _places(index, names, what, noun)
    if len(places) < len(names):
        raise ValueError(f"{what} lacks {listed(names.delete(places))}. Name every {noun}.")
    return places.argsort()


def by_name(y: Any, names: pd.Index, what: str = "y", noun: str = "node or row name in X") -> Any:
    """A dict or a Series in the order of `names`, with None for the names that it lacks."""
    if isinstance(y, Mapping):
        y = pd.Series(list(y.values()), as_index(y), dtype=object)
    if not _has_index(y) or y.index.equals(names):
        return y
    labels = np.full(len(names), None)
    labels[_places(y.index, names, what, noun)] = y.to_numpy(object).ravel()
    return labels


def _has_index(y: Any) -> bool:
    return isinstance(y, pd.Series) or (isinstance(y, pd.DataFrame) and y.shape[1] == 1)


def rows_of(y: Any, X: Any, pairs: bool = False, what: str = "y") -> tuple[Any, int]:
    """y in the order of the rows of X, and the number of rows. With `pairs`, X is square.

    `what` is the caller's name for y.
    """
    n = _count_rows(X)
    names: Any = as_index(X) if is_network(X) else getattr(X, "names", None)  # of a Graph
    are_nodes = isinstance(names, pd.Index) and not isinstance(names, pd.RangeIndex)
    if isinstance(X, pd.DataFrame):
        names = square(X)[1] if pairs and X.shape == (n, n) else X.index
    if isinstance(y, Mapping):
        return by_name(y, pd.RangeIndex(n) if names is None else names, what), n
    if _has_index(y):
        has_names = names is not None and (are_nodes or _go_by_name(y.index, names, what))
        return by_name(y, names, what) if has_names else y, n
    graph = getattr(X, "graph", X)  # of a Fold
    if are_out_of_order(names) if is_network(X) else getattr(graph, "stray_order", None) is True:
        warn_of_order(f"values of {what}", "a dict or a Series")
    return y, n


def _count_rows(X: Any) -> int:
    if isinstance(X, list | tuple) or is_network(X):
        return len(X)
    shape = X.shape if hasattr(X, "shape") else np.asarray(X).shape
    if not shape:
        raise ValueError(f"X must be a table with a row for each sample, not a {type(X).__name__}.")
    return int(shape[0])


def _go_by_name(index: pd.Index, rows: pd.Index, what: str) -> bool:
    """Whether a Series and a table both have names, and not just the default of pandas."""
    if len(index) != len(rows):  # a short Series numbered 0, 1, ... has probably lost rows
        return not is_default(index)
    if not is_default(index) and not is_default(rows):
        return True
    index = spelled_as(index, rows)
    if index.isin(rows).all() and not index.equals(rows):
        raise ValueError(
            f"The index of {what} is the index of X in another order, so its values could be "
            f"matched by name or by position. Pass {what}.to_dict() to match by name, or "
            f"{what}.to_numpy() to match by position."
        )
    return False


def check_same_order(*columns: Any) -> None:
    """Refuse Series that are paired by position, but have the same index in different orders."""
    indexes = [column.index for column in columns if isinstance(column, pd.Series)]
    for index in indexes[1:]:
        first = indexes[0]
        if len(index) == len(first) and index.isin(first).all() and not index.equals(first):
            raise ValueError("The Series have the same index in different orders. Reindex one.")


def are_out_of_order(nodes: pd.Index) -> bool:
    """Whether numbered nodes, such as 7 or "node7", are not in the order of their numbers."""
    if nodes.dtype.kind in "iuf":
        return not nodes.is_monotonic_increasing
    parts = as_index(map(str, nodes)).astype(object).str.extract(r"^(\D*)([0-9]+)(?:\.0)?$")
    is_numbered = parts[1].notna().all() and parts[0].nunique() == 1
    return bool(is_numbered) and not parts[1].astype(float).is_monotonic_increasing


def warn_of_order(what: str, remedy: str) -> None:
    warn(
        f"The nodes are numbered but stored in another order, and the {what} are matched to the "
        f"stored order, which is list(X) for a network and X.names for a Graph. Pass {remedy} to "
        "match them by name."
    )


def weights_of(sample_weight: Any, X: Any, scored: Array) -> Array:
    """The weights of the rows in the mask `scored`, matched to X as labels are."""
    matched, n = rows_of(sample_weight, X, what="sample_weight")
    weights = np.asarray(matched, dtype=np.float64)
    if weights.shape == (n,):
        weights = weights[scored]
        if np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0:
            return weights
    raise ValueError(
        f"sample_weight is not valid. Pass {n} numbers, or a dict or Series that names every "
        "labelled row. The weights must be finite and at least 0, and not all 0."
    )


def mask_of(wanted: Any, names: pd.Index, what: str) -> Array:
    """A mask of the rows that have these names."""
    index = spelled_as(as_index(wanted if pd.api.types.is_list_like(wanted) else [wanted]), names)
    unknown = index if index.dtype == bool else index[~index.isin(names)]
    if len(unknown):
        first = listed(unknown[:1])
        raise ValueError(f"{what} has {first}, which names no row. Use the index of to_frame().")
    return np.asarray(names.isin(index))


def of_rows(names: pd.Index, rows: Array) -> pd.Index:
    """The names of these rows, with a warning if other rows have the same names."""
    shared = rows[names.duplicated(keep=False)[rows]]
    if len(shared):
        warn(
            f"The names {listed(names[shared])} occur twice or more in the index. The selected "
            f"rows have the positions {listed(shared)}. To avoid this, fit on "
            "X.reset_index(drop=True)."
        )
    return names[rows]


def columns_as(M: Any, names: pd.Index) -> Any:
    """A DataFrame with its columns in the order of `names`. Anything else stays as it is."""
    if not isinstance(M, pd.DataFrame) or M.shape[1] != len(names):
        return M
    both_have_names = not is_default(M.columns) and not is_default(names)
    if both_have_names or spelled_as(M.columns, names).isin(names).all():
        return M.iloc[:, order_of(M.columns, names, "X.columns", "known node or feature")]
    return M


def square(M: Any) -> tuple[Any, pd.Index | None]:
    """A square table with its columns in the order of its rows, and the names of the nodes."""
    if not isinstance(M, pd.DataFrame) or M.shape[0] != M.shape[1]:
        return M, None
    M = columns_as(M, M.index)
    only_columns_named = is_default(M.index) and not is_default(spelled_as(M.columns, M.index))
    return M, (M.columns if only_columns_named else M.index).copy(deep=True)


def column_key(name: Any) -> str:
    """The same key for Source, source_id and SourceNode."""
    key = re.sub(r"[\W_]", "", str(name).casefold())
    return key.removesuffix("id").removesuffix("node") or key


def named_ends(columns: Iterable[Any]) -> list[int]:
    """The positions of the columns that are named like source and target, or an empty list."""
    keys = [column_key(name) for name in columns]
    for pair in _ENDS:
        if all(keys.count(key) == 1 for key in pair):
            return [keys.index(key) for key in pair]
    return []
