"""Read the names of a network's nodes or classes, and warn of those that look like mistakes."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from .._tables import cells
from .._tables.node_table import Table
from .._types import MISSING_WORDS, UNLABELLED
from .._validation import warn
from .._validation.mistakes import spelling_key

_SHORTENED = re.compile(r"\d([.,]\d{1,5})?E\+1[1-9]")  # as a spreadsheet shows a long number
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # which may be 1.2 or 1200
_NOT_A_FLOAT = re.compile(r".{16,}|\d+[eE]\d+")  # too many digits, or a code such as 1E2
_SPOILABLE = re.compile(r"[?\x80-\u24ff\ufffd]+")  # the letters that a wrong encoding changes


def meanings(tables: list[Table], kind: str, confirmed: Collection[str] = ()) -> dict[str, Any]:
    """What each text in the columns of this `kind`, "node" or "class", stands for.

    The meaning is an integer if all texts are whole numbers, and -1 for a missing class. The first
    doubtful text gets a warning, unless it is `confirmed`.
    """
    columns = {table: table.keys if kind == "node" else ["label"] for table in tables}
    counts = Counter(text for table in tables for text in table.rows[columns[table]].values.flat)

    def place(name: str) -> str:
        return next(filter(None, (table.place(name, columns[table]) for table in tables)))

    numbers = {name: cells.whole_number(name) for name in counts}
    words = {name for name in counts if numbers[name] is None and not name.isdigit()}
    gaps = {name for name in words if not name or cells.is_error(name)}
    if len(words) < len(counts) and all(map(_may_be_gap, words)):  # among words, NA is a name
        gaps = words
    for name in counts:
        if kind == "node" and (name in gaps or _SHORTENED.fullmatch(name)):
            raise ValueError(f"{place(name)}, which is missing or cut short. Give the full name.")
        if cells.is_error(name):
            warn(f"{place(name)}, a spreadsheet's error, so the node has no label. Correct it.")
    for name in gaps:
        del counts[name]

    words = words - gaps
    doubtful = {name for name in words if name in MISSING_WORDS or name.startswith("# ")}
    if 2 * len(words) < len(counts) or 2 * sum(counts[name] for name in words) < counts.total():
        doubtful = words  # since the other names are whole numbers
    doubtful = doubtful.union(filter(_POINTED.fullmatch, words)).difference(confirmed)
    are_integers = all(numbers[name] is not None for name in counts)
    found = {name: numbers[name] if are_integers else name for name in counts}
    for name in counts:
        if name in doubtful or (are_integers and _POINTED.fullmatch(name)):
            warn(
                f"{place(name)}, which is read as the {kind} {found[name]!r}. If it is a missing "
                "value, a comment, a mistyped number or a number in thousands, correct it."
            )
            break
    if not are_integers and (twins := _two_spellings(counts, confirmed)):
        warn(
            f"{place(twins[0])}, and {place(twins[1])}. Each is a separate {kind}. If they are "
            "one, spell them alike, and save the files as UTF-8."
        )
    return found | dict.fromkeys(gaps, UNLABELLED)


def _may_be_gap(name: str) -> bool:
    # Beside 1 and 2, "none" may well be a class, and "#news" a node.
    return cells.is_null(name) or (name != "none" and name[0] != "#" and cells.is_missing(name))


def _two_spellings(names: Collection[str], confirmed: Collection[str]) -> list[str]:
    """The first two names that differ only in case, accents, spaces, encoding or number format."""
    numbers = cells.read_numbers([n for n in names if not _NOT_A_FLOAT.fullmatch(n)], ",").values
    first: dict[Any, str] = {}
    for name in names:
        unspoilt = _SPOILABLE.sub("?", name) if re.search("[A-Za-z]{2}", name) else name
        for key in (numbers.get(name, spelling_key(name)), unspoilt):
            other = first.setdefault(key, name)
            if other != name and not (name in confirmed and other in confirmed):
                return [name, other]
    return []
