"""The small file beside an output, with a round's settings and checksums of what it wrote."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ._document import OURS, PREDICTED, Answer, Document

VERSION = 1
SUFFIX = ".ssl-lib.json"
_ENOUGH = 50  # columns of a wide table, if they tell its rows apart
_DATE = re.compile(r"(\d+)[-/.](\d+)[-/.](\d+)( .*|t.*)?")


class Record(NamedTuple):
    """Only the settings can be read from it. The rest are checksums, or our own numbers."""

    settings: dict[str, Any]
    source: str  # of the input's path
    written: str  # of the output
    columns: list[str]  # of the names of the columns that tell the rows apart
    rows: dict[str, list[str]]  # see `fingerprints`

    def as_bytes(self) -> bytes:
        body = self._asdict()
        whole = {"version": VERSION, "checksum": checksum(json.dumps(body)), "round": body}
        return json.dumps(whole).encode()


def path_of(output: Path) -> Path:
    target = output.resolve()
    return target.with_name(target.name + SUFFIX)


def load(path: Path) -> Record | None:
    """None if the file is missing, damaged or of an unknown version."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        whole = json.loads(path.read_bytes())
        if (whole["version"], whole["checksum"]) == (VERSION, checksum(json.dumps(whole["round"]))):
            return Record(**whole["round"])
    return None


def checksum(content: str | bytes) -> str:
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(content).hexdigest()[:12]


def written(
    document: Document, places: pd.Index, label: int, answers: dict[int, Answer]
) -> tuple[list[str], dict[str, list[str]]]:
    """The columns and the rows of a record."""
    labels = document.cells[label].to_dict()
    cells = [(labels.get(like), *rest) for like, *rest in answers.values()]
    ours = pd.DataFrame(cells, list(answers), OURS, dtype=object)
    ours = ours.map(lambda cell: "" if cell is None else normalized(str(cell)))
    some = places[:: 1 + len(places) // _ENOUGH]
    if not document.cells.loc[list(answers), some].duplicated().any():
        places = some
    columns = [checksum(document.header[at]) for at in places]
    return columns, fingerprints(document, columns, ours).to_dict("list")


def fingerprints(document: Document, columns: list[str], ours: pd.DataFrame) -> pd.DataFrame:
    """Our cells of each row, and a `key` that finds the row again after sorting and saving."""
    places = {checksum(document.header[at]): at for at in reversed(document.cells.columns)}
    own = document.cells.loc[ours.index, [places[name] for name in columns if name in places]]
    keys = [checksum("\t".join(map(_key_part, row))) for row in own.to_numpy()]
    checksums = {label: label and checksum(label) for label in ours[PREDICTED].unique()}
    return ours.assign(key=keys, predicted=ours[PREDICTED].map(checksums))


def normalized(text: str) -> str:
    """A cell, less what a spreadsheet may change on saving: 0,50 and 50% are both 0.5."""
    text = " ".join(text.casefold().split()).removeprefix("'")
    try:
        number = float(text.replace(",", ".").removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        return text
    return f"{number:.0f}" if number.is_integer() else f"{number:.6g}"


def _key_part(text: str) -> str:
    """A spreadsheet may also reorder the parts of a date, and drop its century."""
    text = normalized(text)
    date = _DATE.fullmatch(text)
    return str(sorted(part[-2:].zfill(2) for part in date.groups()[:3])) if date else text
