"""A Parquet file, whose columns keep their types."""

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from .._tables.cells import as_text
from ._document import OURS, Answer, lacks, our_places, places_of


class ParquetFile:
    separator = ","

    def __init__(self, content: bytes, label: str) -> None:
        try:
            self.table = parquet.read_table(pa.BufferReader(content))
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"The Parquet file is damaged ({error}). Save it again.") from None
        self.header = self.table.column_names
        if not places_of(label, self.header):
            raise lacks(label, self.header)
        self.doubts = []
        texts = {}
        for place, field in enumerate(self.table.schema):
            if pa.types.is_nested(field.type):
                self.doubts.append(f"{field.name!r} holds lists; give each number its own column.")
                texts[place] = [""] * len(self.table)
            else:
                texts[place] = [as_text(value) for value in self.table[place].to_pylist()]
        self.cells = pd.DataFrame(texts, range(1, len(self.table) + 1), dtype=object)

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        rows = [answers.get(number, Answer()) for number in self.cells.index]
        likes = pa.array([row.like and row.like - 1 for row in rows], pa.int64())
        columns = [
            self.table[label].take(likes),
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
        parquet.write_table(table, output)
        return bytes(output.getvalue())
