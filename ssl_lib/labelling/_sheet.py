"""Open the user's file, and find the rows that hold data."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._tables.csv_files import plain
from ._csv import CsvFile
from ._document import Document

# A file's first bytes tell its format more surely than its name does.
_ARCHIVE = b"PK\x03\x04"
_PARQUET = b"PAR1"
_OTHERS = (b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")  # old or locked workbooks, gzip, PDF
_SUFFIXES = {".xlsx": _ARCHIVE, ".xlsm": _ARCHIVE, ".parquet": _PARQUET, ".pq": _PARQUET}


def opened(path: Path, label: str, given: dict[str, Any], last: dict[str, Any]) -> Document:
    """Open the file with the settings that are `given` now, or else those of the `last` round."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise OSError(f"{path} cannot be read ({error.strerror}). Check its name.") from None
    if content.startswith(_OTHERS):
        raise ValueError(
            f"{path} is no CSV, xlsx or Parquet file. Save it as one, with no password."
        )
    header = given.get("header")
    try:
        if content.startswith(_ARCHIVE):
            from ._xlsx import Workbook

            return Workbook(content, label, header, given.get("sheet"), last.get("sheet"))
        if content.startswith(_PARQUET):
            from ._parquet import ParquetFile

            return ParquetFile(content)
    except ImportError:
        packages = "lxml openpyxl" if content.startswith(_ARCHIVE) else "pyarrow"
        raise ValueError(f"To read {path}, first run: pip install {packages}") from None
    return CsvFile(content, label, header, (last | given).get("encoding"))


def check_same_format(file: Path, output: Path) -> None:
    if _SUFFIXES.get(file.suffix.lower()) != _SUFFIXES.get(output.suffix.lower()):
        raise ValueError(
            f"The output keeps the format of {file.name}. Give --output the ending {file.suffix!r}."
        )


def data_rows(table: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """All rows that are not blank and do not repeat the header, with no spaces around a cell."""
    texts = np.frompyfunc(str.strip, 1, 1)(table.to_numpy())
    titles = [plain(header[place]) for place in table.columns]
    is_data = [
        any(row) and any(plain(cell) != title for cell, title in zip(row, titles, strict=True))
        for row in texts
    ]
    if not any(is_data):
        raise ValueError("The file has no rows below its header. Save it again, with its data.")
    return pd.DataFrame(texts[is_data], table.index[is_data], table.columns, object, copy=False)
