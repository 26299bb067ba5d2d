"""Read the names of a network's nodes or classes, and warn of those that look like mistakes."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from .._tables import cells
from .._tables.node_table import Table
from .._types import MISSING_WORDS, UNLABELLED
from .._validation.mistakes import spelling_key

_SHORTENED = re.compile(r"\d([.,]\d{1,5})?E\+1[1-9]")  # as a spreadsheet shows a long number
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # which is read as 1.2, but may be 1200
_NOT_A_FLOAT = re.compile(r".{16,}|\d+[eE]\d+")  # too many digits, or a code such as 1E2
_SPOILABLE = re.compile(r"[?\x80-\u24ff\ufffd]+")  # the letters that a wrong encoding changes


def meanings(tables: list[Table], kind: str, confirmed: Collection[str] = ()) -> dict[str, Any]:
    """What each text in the columns of this `kind`, "node" or "class", stands for.

    The meaning is an integer if all texts are whole numbers, and -1 for a missing class. An
    ambiguous text gets a warning, unless it is `confirmed`.
    """
    columns = {table: table.keys if kind == "node" else ["label"] for table in tables}
    counts: Counter[str] = Counter()
    for table, keys in columns.items():
        counts.update(table.rows[keys].to_numpy().ravel())

    def place(name: str) -> str:
        return next(filter(None, (table.place(name, keys) for table, keys in columns.items())))

    numbers = {name: cells.whole_number(name) for name in counts}
    numerals = {name for name in counts if name.isdigit() or numbers[name] is not None}
    gaps = [name for name in counts if _may_be_gap(name) or (name, kind) == ("-1", "class")]
    if not numerals.difference(gaps) or counts.keys() - numerals - set(gaps):
        gaps = [name for name in gaps if name in ("", "-1") or cells.is_error(name)]  # NA is a name
    if kind == "node":
        for name in gaps:
            raise ValueError(
                f"{place(name)}, which is a missing value. Name the node, or remove it."
            )
        for name in filter(_SHORTENED.fullmatch, counts):
            raise ValueError(f"{place(name)}, which has lost its last digits. Save it as text.")
    for name in gaps:
        del counts[name]

    ambiguous = {"a spreadsheet's error, so the node has no label": [*filter(cells.is_error, gaps)]}
    are_integers = all(numbers[name] is not None for name in counts)
    if are_integers:
        ambiguous["which is not read as thousands"] = [*filter(_POINTED.fullmatch, counts)]
    else:
        texts = [name for name in counts if name not in confirmed and name not in numerals]
        odd = [name for name in texts if name in MISSING_WORDS or name.startswith("# ")]
        ambiguous[f"which is read as a {kind}"] = odd
        uses = [counts[name] for name in counts if name in numerals]
        if not odd and (len(uses) > len(texts) or 2 * sum(uses) > counts.total()):
            ambiguous[f"a text among whole numbers, so each {kind} is named by text"] = texts
        pairs = (pair for pair in alike(counts) if not all(name in confirmed for name in pair))
        for first, second in islice(pairs, 1):
            cause = f"Each is a separate {kind}, as the spelling or encoding (use UTF-8) differs"
            ambiguous[f"and {place(first)}. {cause}"] = [second]
    for reason, names in ambiguous.items():
        if names:
            tables[0].warnings.append(f"{place(names[0])}, {reason}. If this is wrong, correct it.")
    found = {name: numbers[name] if are_integers else name for name in counts}
    return found | dict.fromkeys(gaps, UNLABELLED)


def _may_be_gap(name: str) -> bool:
    # Beside 1 and 2, "none" may well be a class, and "#news" a node.
    return cells.is_null(name) or (name != "none" and name[0] != "#" and cells.is_missing(name))


def alike(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """The pairs that differ only in case, accents, spaces, encoding or a number's form."""
    numbers = cells.read_numbers([n for n in names if not _NOT_A_FLOAT.fullmatch(n)], ",").values
    first: dict[Any, str] = {}
    for name in names:
        keys: list[Any] = [numbers.get(name, spelling_key(name))]
        if re.search("[A-Za-z]{2}", name):
            keys.append(("unspoilt", _SPOILABLE.sub("?", name)))
        if _POINTED.fullmatch(name):
            keys.append(float(name.replace(".", "")))
        for other in sorted({first.setdefault(key, name) for key in keys} - {name}):
            yield other, name
