"""Open the user's file, and find the rows that hold data."""

from pathlib import Path

import pandas as pd

from .._tables import cells
from .._tables.csv_files import plain
from ._csv import CsvFile
from ._document import Document, lacks, places_of

# A file's first bytes tell its format more surely than its name does.
_ARCHIVE = b"PK\x03\x04"
_PARQUET = b"PAR1"
_OTHERS = (b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")  # old or locked workbooks, gzip, PDF
_SUFFIXES = {".xlsx": _ARCHIVE, ".xlsm": _ARCHIVE, ".parquet": _PARQUET, ".pq": _PARQUET}


def opened(path: Path, label: str, sheet: str | None, last_sheet: str | None = None) -> Document:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise OSError(f"{path} cannot be read ({error.strerror}). Check its name.") from None
    if content.startswith(_OTHERS):
        raise ValueError(
            f"{path} is no CSV, xlsx or Parquet file. Save it as one, with no password."
        )
    try:
        if content.startswith(_ARCHIVE):
            from ._xlsx import Workbook

            return Workbook(content, label, sheet, last_sheet)
        if content.startswith(_PARQUET):
            from ._parquet import ParquetFile

            return ParquetFile(content, label)
    except ImportError:
        extra = "xlsx" if content.startswith(_ARCHIVE) else "parquet"
        raise ValueError(f'{path} needs an extra. In a clone: pip install ".[{extra}]"') from None
    return CsvFile(content, label)


def check_same_format(file: Path, output: Path) -> None:
    if _SUFFIXES.get(file.suffix.lower()) != _SUFFIXES.get(output.suffix.lower()):
        raise ValueError(
            f"The output keeps the format of {file.name}. Give --output the ending {file.suffix!r}."
        )


def place_of(name: str, header: list[str]) -> int:
    places = places_of(name, header)
    if not places:
        raise lacks(name, header)
    if places[1:]:
        raise ValueError(f"Two columns are named {name!r}. Give each its own name.")
    return places[0]


def data_rows(table: pd.DataFrame, header: list[str], label: int) -> tuple[pd.DataFrame, pd.Index]:
    """The rows of data, and the numbers of those that are notes, totals or the header again."""
    table = table.map(str.strip)
    table = table[(table != "").any(axis=1)]
    if table.empty:
        raise ValueError("The file has no rows below its header. Save it again, with its data.")
    first = table.iloc[:, 0]
    is_filled = table != ""
    # A note stands alone in the first cell, where the other rows fill more than that.
    is_lone = (is_filled.sum(axis=1) == 1) & (first != "")
    is_footer = is_lone[::-1].cummin()[::-1]
    is_note = is_lone & (is_footer | first.map(cells.is_comment))
    is_note &= is_filled.drop(columns=label).sum(axis=1).median() > 1
    is_note &= not (is_lone & ~is_note).any()
    titles = [plain(header[place]) for place in table.columns]
    could_be = first.map(plain).eq(titles[0]) | first.map(cells.is_total)
    for number in table.index[could_be]:
        row = table.loc[number].tolist()
        is_note[number] = list(map(plain, row)) == titles or _is_total(row, first)
    return table[~is_note], table.index[is_note]


def _is_total(row: list[str], column: pd.Series) -> bool:
    """Whether only numbers follow such a word as Total, which is rare in its column."""
    word, *rest = row
    is_rare = 2 * column.eq(word).sum() <= max(2, len(column) / 10)
    has_words = any(text and not any(map(str.isdigit, text)) for text in rest)
    return cells.is_total(word) and is_rare and not has_words
