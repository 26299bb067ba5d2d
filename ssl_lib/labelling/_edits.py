"""Find what a person has typed where a round would write."""

import os
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._validation import listed
from . import _record, _sheet
from ._document import (
    CONFIDENCE,
    LABEL_NEXT,
    OURS,
    PREDICTED,
    Answer,
    Document,
    our_places,
    place_of,
    places_of,
)
from ._marks import CHECK
from ._record import Record, checksum, normalized


class Earlier(NamedTuple):
    """What is known of the round that wrote our columns."""

    record: Record | None = None
    changed: pd.DataFrame | None = None  # true for the cells that differ, if the record can tell
    is_sure: bool = False  # whether no other cell can have been changed


def is_output(document: Document) -> bool:
    return bool(places_of(LABEL_NEXT, document.header))


def earlier_round(document: Document, file: Path) -> Earlier:
    """By the file's own record, or by that of another name if it was renamed or copied."""
    if not is_output(document):
        return Earlier(is_sure=True)
    path = _record.path_of(file)
    own = _record.load(path)
    ours = _our_cells(document).map(normalized)
    if own and (found := _compared(own, document, ours)):
        return found
    records = filter(None, map(_record.load, sorted(path.parent.glob(f"*{_record.SUFFIX}"))))
    others = filter(None, (_compared(record, document, ours) for record in records))
    # A record of another round of this table still has its settings.
    names = set(map(checksum, document.header))
    is_alike = own and 2 * len(names.intersection(own.columns)) >= len(own.columns)
    return min(others, key=_count_changed, default=Earlier(own if is_alike else None))


def _count_changed(earlier: Earlier) -> int:
    return int(pd.DataFrame(earlier.changed).sum().sum())


def _our_cells(document: Document) -> pd.DataFrame:
    cells = document.cells.reindex(columns=our_places(document.header), fill_value="")
    return cells.set_axis(OURS, axis=1)


def _compared(record: Record, document: Document, ours: pd.DataFrame) -> Earlier | None:
    """None if the record is of other rows, or of another round."""
    then = pd.DataFrame(record.rows)
    now = _record.fingerprints(document, record.columns, ours)
    is_known = now.key.isin(then.key)
    if 2 * is_known.sum() <= min(len(then), len(now)):
        return None
    # Another round asks for other rows.
    asked = then[then[LABEL_NEXT].str.isdigit()]
    if (is_known & now[LABEL_NEXT].isin(asked[LABEL_NEXT]) & ~now.key.isin(asked.key)).any():
        return None
    # Rows whose own cells were edited are compared as one group with the rows that are gone.
    then["key"] = then.key.where(then.key.isin(now.key), "")
    now["key"] = now.key.where(is_known, "")
    sizes = Counter(then.key[then.key != ""])
    changed = {}
    for name in OURS:
        written = Counter(zip(then.key, then[name], strict=True))
        found = list(zip(now.key, now[name], strict=True))
        extra = Counter(found) - written
        # A copy of a whole row repeats the value that every such row had.
        typed = {cell for cell in extra if not 0 < written[cell] == sizes[cell[0]]}
        changed[name] = [cell in typed for cell in found]
    edited = now[~is_known & (now[PREDICTED] != "")]
    is_plain = then[PREDICTED][then.key == ""].nunique() < 2 and (edited[CONFIDENCE] != "").all()
    return Earlier(record, pd.DataFrame(changed, now.index), edited.empty or is_plain)


def check_our_columns(document: Document, earlier: Earlier, label: str, skip: str) -> None:
    """Stop at a cell that no round wrote, unless it is blank, a mark, or its row's label."""
    if not is_output(document):
        return
    texts = _our_cells(document)
    ours = texts.map(normalized)
    labels = document.cells[place_of(label, document.header)].map(normalized)
    changed = _impossible(ours, labels) if earlier.changed is None else earlier.changed
    typed = changed & (ours != "") & ours.ne(labels, axis=0)
    typed[LABEL_NEXT] &= ~ours[LABEL_NEXT].isin([CHECK, normalized(skip)])
    for name in typed.columns[typed.any()]:
        cells = texts[name][typed[name]]
        raise ValueError(
            f"The column {name!r} has {cells.iloc[0][:40]!r}, which this command did not write "
            f"and would erase (see row {listed(cells.index)}). Move labels to the column "
            f"{label!r} and notes to a new column, then clear those cells."
        )


def _impossible(ours: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """The cells that no round can have written."""
    classes = {*labels, *ours[PREDICTED][ours[CONFIDENCE] == "1"]}
    ranks = ours[LABEL_NEXT]
    possible = {
        PREDICTED: ours[PREDICTED].isin(classes),
        CONFIDENCE: ours[CONFIDENCE].str.fullmatch(r"1|0(\.\d\d?)?"),
        LABEL_NEXT: ranks.str.fullmatch(r"[1-9]\d*") & ~ranks.duplicated(keep=False),
    }
    return ~pd.DataFrame(possible)


def source_of(file: Path, output: Path) -> str:
    """Which file an output is made from, wherever their common folder is moved."""
    paths = (file.resolve(), output.resolve())
    common = os.path.commonprefix([path.parts for path in paths])
    return checksum("/".join(paths[0].parts[len(common) :]))


def check_replaceable(
    document: Document, file: Path, output: Path, label: str, settings: dict[str, Any]
) -> bool:
    """Stop if another file holds anything that the input lacks. False if that is not sure."""
    try:
        old = _sheet.opened(output, label, settings | {"sheet": document.name}, {})
    except ValueError:
        old = None
    if old is None or not is_output(old):
        raise ValueError(
            f"{output} exists, and is no earlier output. Delete it, or choose another."
        )
    remedy = f"Run this on {output} itself to go on, or choose another --output."
    places = [place_of(label, one.header) for one in (old, document)]
    had = old.cells[places[0]].str.strip()
    lost = had[(had != "") & (had != document.cells[places[1]].str.strip().reindex(had.index))]
    if len(lost):
        raise ValueError(
            f"{output} has the label {lost.iloc[0]!r} in row {lost.index[0]}, which {file} lacks. "
            + remedy
        )
    record = _record.load(_record.path_of(output))
    untouched = (source_of(file, output), checksum(output.read_bytes()))
    if record and (record.source, record.written) == untouched:
        return True
    # With our columns blank, the two must be the same in every byte.
    blank = dict.fromkeys(document.cells.index, Answer())
    if old.render(blank, places[0], ".") != document.render(blank, places[1], "."):
        raise ValueError(f"{output} differs from {file}, and may hold work of yours. {remedy}")
    earlier = earlier_round(old, output)
    check_our_columns(old, earlier, label, settings["skip"])
    return earlier.is_sure
