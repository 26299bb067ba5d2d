"""Match labels, rows and columns by their names, and never by position in silence."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from narwhals.dependencies import get_pyarrow

from .._types import Array
from . import listed, warn

_NUMBERED = re.compile(r"(\D*?)(\d{1,18})(?:\.0)?")  # such as 7, 7.0 or node7

_PANDAS_COLUMNS = (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)

_ENDS = [("source", "target"), ("src", "dst"), ("src", "dest"), ("from", "to"), ("u", "v")]
_WEIGHT_NAMES = ("weight", "weights")


def is_network(X: Any) -> bool:
    """Whether X is a NetworkX graph. If it is, the caller has imported NetworkX."""
    return isinstance(X, getattr(sys.modules.get("networkx"), "Graph", ()))


def spelled_as(index: pd.Index, names: pd.Index) -> pd.Index:
    """`index`, or if it has some of the names only as text, as a file gives them, those names."""
    if not len(index) or index.equals(names) or index[0] in names:
        return index
    as_text = pd.Index(map(str, names))
    if not as_text.is_unique:
        return index
    places = as_text.get_indexer(pd.Index(map(str, index)))
    return index if (places < 0).any() else names[places]


def numbers_of(names: pd.Index) -> Array | None:
    """The number in each name, if they differ in nothing else."""
    if names.dtype.kind in "iuf":
        return np.asarray(names)
    stems = set()
    numbers = []
    for name in names:
        match = _NUMBERED.fullmatch(str(name))
        if match is None:
            return None
        stems.add(match[1])
        numbers.append(int(match[2]))
    return np.array(numbers) if len(stems) == 1 else None


def are_out_of_order(nodes: pd.Index) -> bool:
    """Whether numbered nodes do not stand in the order of their numbers."""
    numbers = numbers_of(nodes)
    return numbers is not None and bool((numbers[1:] < numbers[:-1]).any())


def warn_of_order(what: str, remedy: str) -> None:
    warn(
        f"The nodes are numbered but stored in another order, and the {what} go by that order: "
        f"list(X) of a network, or the names of a Graph. Pass {remedy}, to match them by name."
    )


def mismatches(index: pd.Index, nodes: pd.Index) -> tuple[pd.Index, pd.Index, pd.Index]:
    """The nodes that `index` lacks, its names that are no nodes, and those that it repeats."""
    return nodes[~nodes.isin(index)], index[~index.isin(nodes)], index[index.duplicated()]


def of_network(network: Any) -> pd.Index:
    return pd.Index(list(network), tupleize_cols=False)


def rows_of(y: Any, X: Any, pairs: bool = False, what: str = "y") -> tuple[Any, int]:
    """y in the order of X's rows, and how many those are. With `pairs`, X is square.

    `what` is the caller's name for y.
    """
    if _series(y) is None and _has_stray_order(X):
        warn_of_order(f"values of {what}", "a dict or a Series")
    if is_network(X):
        return by_name(y, of_network(X), what), len(X)
    if isinstance(getattr(X, "names", None), pd.Index):  # a Graph
        if isinstance(X.names, pd.RangeIndex):  # whose nodes were given no names
            return _for_table(y, X.names, what), len(X)
        return by_name(y, X.names, what), len(X)
    if isinstance(X, pd.DataFrame):
        only_columns_named = pairs and is_default(X.index) and _places(X.columns, X.index) is None
        names = X.columns if only_columns_named else X.index
        return _for_table(y, names, what), count_rows(X)
    n = count_rows(X)
    if isinstance(y, Mapping):
        return by_name(y, pd.RangeIndex(n), what), n
    return y, n


def _has_stray_order(X: Any) -> bool:
    """Whether the order of X's nodes is not the caller's choice, nor that of their numbers."""
    if is_network(X):
        return are_out_of_order(of_network(X))
    graph = getattr(X, "graph", X)  # of a Fold
    return getattr(graph, "stray_order", False) is True


def check_same_order(*columns: Any) -> None:
    """Refuse Series that are to be paired by position, but have one index in different orders."""
    indexes = [column.index for column in columns if isinstance(column, pd.Series)]
    if any(_shuffled(index, indexes[0]) for index in indexes[1:]):
        raise ValueError("The Series have one index in different orders. Reindex them alike.")


def _shuffled(index: pd.Index, other: pd.Index) -> bool:
    """Whether `index` has the names of `other` in another order."""
    return len(index) == len(other) and not index.equals(other) and set(index) <= set(other)


def is_default(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def _series(y: Any) -> pd.Series | None:
    """The labels as a Series, or None if they carry no names."""
    if isinstance(y, Mapping):
        index = pd.Index(list(y), tupleize_cols=False)
        return pd.Series(list(y.values()), index, dtype=object)
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        return y.iloc[:, 0]
    return y if isinstance(y, pd.Series) else None


def by_name(y: Any, names: pd.Index, what: str = "y") -> Any:
    """Labels in a dict or a Series, put in the order of `names`. Any others stay as they are."""
    named = _series(y)
    if named is None:
        return y
    if named.index.equals(names):
        return named if isinstance(y, Mapping) else y
    remedy = "Use the nodes' names, or pass an array in their order."
    if names.has_duplicates or named.index.has_duplicates:
        raise ValueError(f"A name occurs twice in the index of {what} or among the nodes. {remedy}")
    places = names.get_indexer(spelled_as(named.index, names))
    unknown = named.index[places < 0].tolist()
    if unknown:
        raise ValueError(f"{what} names {unknown[0]!r}, which is not a node of the graph. {remedy}")
    labels = np.full(len(names), None)
    labels[places] = named.to_numpy(dtype=object)
    return labels


def _for_table(y: Any, index: pd.Index, what: str) -> Any:
    """As `by_name`, for the rows of a DataFrame, whose index may mean nothing to the caller."""
    if isinstance(y, Mapping):
        return by_name(y, index, what)
    named = _series(y)
    if named is None:
        return y
    own = spelled_as(named.index, index)
    if len(own) != len(index):
        # A short Series numbered 0, 1, ... has more likely lost rows than named them.
        names_some = not is_default(named.index) and own.isin(index).all()
        return by_name(y, index, what) if names_some else y
    if own.equals(index):
        return y
    numbered = is_default(named.index) or is_default(index)  # which may be no names at all
    if _shuffled(own, index):
        if not numbered:
            return by_name(y, index, what)
        raise ValueError(
            f"The index of {what} is that of X in another order, so its values could go by name or "
            f"by position. Pass {what}.to_dict() to match names, or {what}.to_numpy() to match "
            "positions."
        )
    if not numbered:
        warn(
            f"The index of {what} does not have the names in the index of X, so its values go by "
            f"position. Pass {what}.reindex(X.index) to match names, or {what}.to_numpy() to "
            "confirm."
        )
    return y


def weights_of(sample_weight: Any, X: Any, scored: Array) -> Array:
    """The weights of the rows in the mask `scored`, matched to X as labels are."""
    matched, n = rows_of(sample_weight, X, what="sample_weight")
    weights = np.asarray(matched, dtype=np.float64)
    if weights.shape == (n,):
        weights = weights[scored]
        if np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0:
            return weights
    raise ValueError(
        f"sample_weight is not valid. Pass {n} numbers, or name every labelled row. They must be "
        "finite and at least 0, and some above 0."
    )


def mask_of(wanted: Any, names: pd.Index, what: str) -> Array:
    """A mask of the rows that have these names."""
    if isinstance(wanted, str) or not isinstance(wanted, Iterable):
        wanted = [wanted]
    index = spelled_as(pd.Index(list(wanted), tupleize_cols=False), names)
    unknown = index if index.dtype == bool else index[~index.isin(names)]
    if len(unknown):
        raise ValueError(
            f"{what} has {listed(unknown[:1])}, which names no row. Use the names in to_frame."
        )
    return np.asarray(names.isin(index))


def of_rows(names: pd.Index, rows: Array) -> pd.Index:
    """The names of these rows, with a warning if they do not tell them from other rows."""
    picked = names[rows]
    if not names.is_unique:
        repeated = picked.isin(names[names.duplicated()])
        if repeated.any():
            warn(
                f"The names {listed(picked[repeated])} each occur twice or more in the index. The "
                f"rows that are meant have the positions {listed(rows[repeated])}. Fit on a unique "
                "index, as from X.reset_index(drop=True)."
            )
    return picked


def square(M: Any) -> tuple[Any, pd.Index | None]:
    """A table of pairs with its columns in the order of its rows, and the nodes' names."""
    if not isinstance(M, pd.DataFrame) or M.shape[0] != M.shape[1]:
        return M, None
    places = _places(M.columns, M.index)
    if places is not None:
        return M.iloc[:, places], M.index.copy(deep=True)
    # If only one side has names, those are the nodes'.
    if is_default(M.index):
        return M, M.columns.copy(deep=True)
    if is_default(M.columns):
        return M, M.index.copy(deep=True)
    if not M.columns.astype(str).isin(M.index.astype(str)).any():
        warn(
            "The table's rows and columns share no name, so they are matched by position. "
            "Give both the nodes' names, or pass X.to_numpy() to confirm."
        )
        return M, M.index.copy(deep=True)
    raise ValueError(
        "The table's rows and columns do not name the same nodes, once each. Give it a row and a "
        "column for every node, as with X.reindex(index=nodes, columns=nodes, fill_value=0)."
    )


def in_order(M: Any, names: pd.Index) -> Any:
    """M with its columns in the order of `names`, if they are those names."""
    if not isinstance(M, pd.DataFrame):
        return M
    places = _places(M.columns, names)
    return M if places is None else M.iloc[:, places]


def columns_as(M: Any, names: pd.Index) -> Any:
    """As `in_order`, with a warning if the columns have other names, and so go by position."""
    if not isinstance(M, pd.DataFrame) or M.shape[1] != len(names):
        return M
    if _places(M.columns, names) is None and not is_default(M.columns) and not is_default(names):
        warn(
            f"The columns of X are not named as in the fit ({listed(names)}), so they go by "
            "position. Use those names, or pass X.to_numpy() to confirm."
        )
    return in_order(M, names)


def _places(columns: pd.Index, names: pd.Index) -> Any:
    """Where each name is among the columns, or None if they are not these names, once each."""
    if columns.equals(names):
        return slice(None)
    if len(columns) != len(names):
        return None
    as_text = (columns.map(str), names.map(str))  # as a CSV file gives its header back
    for found, wanted in ((columns, names), as_text):
        if found.is_unique and wanted.is_unique:
            places = found.get_indexer(wanted)
            if (places >= 0).all():
                return places
    return None


def as_array(data: Any) -> Array:
    """A column or a table as an array. It holds objects wherever NumPy could change a value."""
    if isinstance(data, np.ma.MaskedArray):
        return np.asarray(data.tolist(), dtype=object)  # with None for a masked entry
    if isinstance(data, np.ndarray):
        return np.asarray(data)
    if isinstance(data, list | tuple):
        return np.asarray(data, dtype=object)  # or a -1 among strings would become text
    if isinstance(data, pd.DataFrame):
        return _from_pandas(data, list(data.dtypes))
    if isinstance(data, _PANDAS_COLUMNS):
        return _from_pandas(data, [data.dtype])
    data = _through_narwhals(data)
    if isinstance(data, nw.DataFrame):
        return np.asarray(data.rows(), dtype=object)
    if isinstance(data, nw.Series):
        return np.asarray(data.to_list(), dtype=object)
    return np.asarray(data)


def as_frame(table: Any) -> pd.DataFrame | None:
    """A table in pandas, or None if it has no named columns."""
    if isinstance(table, pd.DataFrame):
        numbered = table.set_axis(range(table.shape[1]), axis="columns")
        unsortable = [at for at, dtype in enumerate(table.dtypes) if _is_arrow_dictionary(dtype)]
        numbered = numbered.astype(dict.fromkeys(unsortable, object))
        return numbered.set_axis(table.columns, axis="columns")
    if isinstance(table, np.ndarray):
        return pd.DataFrame(table) if table.dtype.names else None
    table = _through_narwhals(table)
    if isinstance(table, nw.DataFrame):
        return pd.DataFrame({name: _values(table.get_column(name)) for name in table.columns})
    if hasattr(table, "columns"):  # a table that is not in memory, such as Dask's
        return pd.DataFrame({name: table[name] for name in table.columns})
    return None


def column_names(table: Any) -> pd.Index | None:
    if isinstance(table, pd.DataFrame):
        return table.columns.copy(deep=True)
    table = _through_narwhals(table)
    return pd.Index(table.columns) if isinstance(table, nw.DataFrame) else None


def untyped_columns(table: Any) -> Iterator[tuple[Any, Array]]:
    """The name and the values of each column whose type is not one of numbers."""
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if isinstance(table, pd.DataFrame):
        for at, dtype in enumerate(table.dtypes):
            if not pd.api.types.is_numeric_dtype(dtype):
                yield table.columns[at], table.iloc[:, at].to_numpy(object)
        return
    table = _through_narwhals(table)
    if isinstance(table, nw.Series):
        table = table.to_frame()
    if isinstance(table, nw.DataFrame):
        for name, kind in table.schema.items():
            if not kind.is_numeric() and kind != nw.Boolean:
                yield name, np.fromiter(table.get_column(name).to_list(), dtype=object)
    elif isinstance(table, list | tuple | np.ndarray) and len(table):
        yield from _untyped_by_place(table)


def _untyped_by_place(rows: Any) -> Iterator[tuple[int, Array]]:
    try:
        kind = np.asarray(rows).dtype.kind
    except ValueError:  # rows of unequal length, which NumPy's own error says well
        return
    if kind in "OUSTMm":
        values = np.asarray(rows, dtype=object if kind in "US" else None)
        yield from enumerate(values.reshape(len(values), -1).T)


def _is_arrow_dictionary(dtype: Any) -> bool:
    if not isinstance(dtype, pd.ArrowDtype):
        return False
    return get_pyarrow().types.is_dictionary(dtype.pyarrow_dtype)


def _from_pandas(data: Any, dtypes: list[Any]) -> Array:
    if all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return np.asarray(data)
    return np.asarray(data.astype(object))  # or integers beside a null would become floats


def _values(column: nw.Series[Any]) -> Array:
    if column.null_count():
        return np.fromiter(column.to_list(), dtype=object)
    return column.to_numpy()


def _through_narwhals(data: Any) -> Any:
    """A DataFrame or Series of narwhals, or the data as they came if it does not know them."""
    # Of Arrow's containers, narwhals takes only those that come in chunks.
    arrow = get_pyarrow()
    if arrow and isinstance(data, arrow.RecordBatch | arrow.StructArray):
        data = arrow.table(data)
    elif arrow and isinstance(data, arrow.Array):
        data = arrow.chunked_array([data])
    return nw.from_native(data, eager_only=True, allow_series=True, pass_through=True)


def count_rows(X: Any) -> int:
    """The number of rows, without reading them."""
    shape = (len(X),) if isinstance(X, list | tuple) else np.shape(X)
    if not shape:
        raise ValueError(f"X must be a table with one row for each sample, but it is {X!r}.")
    return int(shape[0])


def named_ends(columns: pd.Index) -> list[int]:
    """The places of the two columns whose names say that they are an edge's ends, or none."""
    names = [_key(name) for name in columns]
    for pair in _ENDS:
        if all(names.count(name) == 1 for name in pair):
            return [names.index(name) for name in pair]
    return []


def _key(name: Any) -> str:
    """Source, source_id and SourceNode are one name."""
    key = re.sub(r"""[\s_'"\ufeff]""", "", str(name).casefold())
    return key.removesuffix("id").removesuffix("node") or key


def weight_attribute(attributes: list[Mapping[Any, Any]]) -> Any:
    """The key of the weights among these attributes of edges. An edge without it weighs 1."""
    examples: dict[Any, Any] = {}
    for own in attributes:
        examples.update(own)
    keys = [key for key in examples if _key(key) in _WEIGHT_NAMES]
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
