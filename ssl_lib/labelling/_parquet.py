"""A Parquet file, whose columns keep their types."""

from contextlib import suppress

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from .._tables.cells import as_text
from ._document import OURS, Answer, check_size, our_places

# Arrow cannot pick rows from these types.
_WITHOUT_VIEWS = {"string_view": pa.large_string(), "binary_view": pa.large_binary()}


class ParquetFile:
    name: str | None = None
    separator = ","

    def __init__(self, content: bytes) -> None:
        try:
            about = parquet.read_metadata(pa.BufferReader(content))
            check_size(cells=about.num_rows * about.num_columns)
            self.has_int96 = any(column.physical_type == "INT96" for column in about.schema)
            self.table = parquet.read_table(pa.BufferReader(content))
            if self.has_int96:
                self.table = _with_far_dates(self.table, content)
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"The Parquet file is damaged ({error}). Save it again.") from None
        self.header = self.table.column_names
        self.doubts: list[str] = []
        texts = dict(enumerate(map(_texts, self.table.columns)))
        self.cells = pd.DataFrame(texts, range(1, len(self.table) + 1), dtype=object)

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        rows = [answers.get(number, Answer()) for number in self.cells.index]
        likes = pa.array([row.like and row.like - 1 for row in rows], pa.int64())
        labels = self.table[label]
        plain = _WITHOUT_VIEWS.get(str(labels.type), labels.type)
        columns = [
            labels.cast(plain).take(likes).cast(labels.type),
            pa.array([row.confidence for row in rows], pa.float64()),
            pa.array([row.label_next and str(row.label_next) for row in rows], pa.string()),
        ]
        table = self.table
        for name, place, column in zip(OURS, our_places(self.header), columns, strict=True):
            if place < table.num_columns:
                table = table.set_column(place, name, column)
            else:
                table = table.append_column(name, column)
        output = pa.BufferOutputStream()
        parquet.write_table(table, output, use_deprecated_int96_timestamps=self.has_int96)
        return bytes(output.getvalue())


def _with_far_dates(table: pa.Table, content: bytes) -> pa.Table:
    """Arrow reads the INT96 times of Spark in nanoseconds, which overflow beyond the year 2262."""
    coarse = parquet.read_table(pa.BufferReader(content), coerce_int96_timestamp_unit="us")
    for place, field in enumerate(table.schema):
        try:
            coarse[place].cast(field.type)
        except pa.ArrowInvalid:
            if pa.types.is_timestamp(field.type):
                ns, us = (t[place].drop_null().cast("int64").to_numpy() for t in (table, coarse))
                if (ns != 1000 * us).any():  # both sides overflow alike
                    raise ValueError(
                        f"The column {field.name!r} has both far-off dates and nanoseconds, which "
                        "cannot be written back. Round it to microseconds."
                    ) from None
            table = table.set_column(place, coarse.field(place), coarse[place])
    return table


def _texts(column: pa.ChunkedArray) -> list[str]:
    """A list is written in brackets. Records, such as pictures, count as empty."""
    is_nested = pa.types.is_nested(column.type)
    if not is_nested or hasattr(column.type, "value_type"):
        with suppress(OverflowError, ValueError):  # a date or a time that Python cannot hold
            return list(map(as_text, column.to_pylist()))
    return [""] * len(column) if is_nested else column.cast(pa.string()).fill_null("").to_pylist()
