"""Take the values out of any library's table or column, and round no integer on the way.

Narwhals knows the libraries. Only pandas is read directly: its columns may share a name, which
narwhals refuses.
"""

from collections.abc import Iterator
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from narwhals.dependencies import get_pyarrow

from .._types import Array

_PANDAS_COLUMNS = (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)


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
