"""Read the names of a network's nodes and classes, and notice those that were not meant so."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Container
from typing import Any

from .._input import spellings
from .._tables import cells
from .._tables.node_table import Table
from .._types import UNLABELLED

Place = Callable[[str], str | None]  # a name's file and line, to begin a message with

_SHORTENED = re.compile(r"\d([.,]\d{1,5})?E\+1[1-9]")  # as a spreadsheet shows a long number
_THOUSAND = re.compile(r"[1-9]\d{0,2}\.000")
_LIKE_A_NOTE = ",;\t|: "  # in a line with another separator, or in a sentence
_LONGEST_CODE = 2  # letters, as in NA for Namibia
_MOSTLY_NUMBERS = 0.75  # of the cells


def read_nodes(edges: Table, labels: Table, features: Table | None) -> dict[str, Any]:
    """The node for each text in the files' columns of names: integers, if all are whole numbers."""
    tables = [table for table in (edges, labels, features) if table]
    counts: Counter[str] = Counter()
    for table in tables:
        counts.update(table.rows[table.keys].to_numpy().ravel())

    def place(name: str) -> str | None:
        return next(filter(None, (table.place(name, table.keys) for table in tables)), None)

    for name in _gaps(counts):
        raise ValueError(f"{place(name)}, which marks a gap. Name the node, or remove the line.")
    for name in filter(_SHORTENED.fullmatch, counts):
        raise ValueError(
            f"{place(name)}, a long number whose last digits a spreadsheet has dropped. "
            "Format the column as text, and save it again from the original."
        )
    if integers := _integers(counts):
        # Where one file has both 999 and 1.000, the point may part the thousands.
        for table in tables:
            names = table.rows[table.keys].to_numpy().ravel()
            pointed = next(filter(_THOUSAND.fullmatch, names), None)
            if pointed and any(map(str.isdigit, names)):
                table.doubts.append(
                    f"{table.place(pointed, table.keys)}, which is read as {integers[pointed]}. "
                    "Write the names with no point."
                )
        return integers

    linked = set(edges.rows[edges.keys].to_numpy().ravel())
    # To be in both files shows that a name is meant.
    confirmed = linked.intersection(labels.rows.node)
    edges.doubts += _doubts(counts, confirmed, place, "node")
    labelled = set(labels.rows.node[labels.rows.label != ""])
    if features is None and (note := _note(counts, linked, labelled)):
        edges.doubts.append(f"{place(note)}, with no edge or label. If it is no node, mend that.")
    return {name: name for name in counts}


def read_classes(labels: Table) -> dict[str, Any]:
    """The class for each text in the column of labels, or -1."""
    counts = Counter(labels.rows.label)

    def place(name: str) -> str | None:
        return labels.place(name, ["label"])

    gaps = dict.fromkeys(["", "-1"], UNLABELLED)
    for gap in gaps:
        del counts[gap]
    for gap in _gaps(counts):
        gaps[gap] = UNLABELLED
        del counts[gap]
    if failed := next(filter(cells.is_error, gaps), None):
        labels.doubts.append(
            f"{place(failed)}, a spreadsheet's error, so the node has no label. "
            "Mend the formula, or leave the cell blank."
        )
    if integers := _integers(counts):
        return integers | gaps
    labels.doubts += _doubts(counts, set(), place, "class")
    return {name: name for name in counts} | gaps


def _integers(names: Collection[str]) -> dict[str, int]:
    """Empty, unless every name is a whole number."""
    integers = {}
    for name in names:
        number = cells.whole_number(name)
        if number is None:
            return {}
        integers[name] = number
    return integers


def _is_numeral(name: str) -> bool:
    return name.isdigit() or cells.whole_number(name) is not None


def _gaps(names: Collection[str]) -> list[str]:
    """A spreadsheet's errors, and among whole numbers also such words as NA."""
    gaps = [name for name in names if _is_word_for_gap(name) or cells.is_error(name)]
    others = [name for name in names if name not in gaps]
    if others and all(map(_is_numeral, others)):
        return gaps
    return list(filter(cells.is_error, gaps))


def _is_word_for_gap(name: str) -> bool:
    # Beside 1 and 2, "none" may well be a class, and "#news" a node.
    return name in cells.GAPS or (name != "none" and name[0] != "#" and cells.is_missing(name))


def _doubts(counts: Counter[str], confirmed: Container[str], place: Place, kind: str) -> list[str]:
    """A warning for each way in which one of these texts may be no `kind` of its own."""
    doubts = []
    unconfirmed = [name for name in counts if name not in confirmed]
    if gap := next((name for name in unconfirmed if _may_be_gap(name, counts)), None):
        remedy = "remove the line" if kind == "node" else "leave the cell blank"
        doubts.append(f"{place(gap)}, which is read as a {kind}. If it is none, {remedy}.")
    elif stray := _stray_text(counts, confirmed):
        doubts.append(
            f"{place(stray)} among whole numbers, so it is a {kind} of its own, and each "
            f"{kind} is named by text. If that is a slip, mend it."
        )
    pairs = [pair for pair in spellings.alike(counts) if not all(n in confirmed for n in pair)]
    if pairs:
        first, second = pairs[0]
        more = f" {len(pairs)} pairs are so alike." if pairs[1:] else ""
        doubts.append(
            f"{place(second)}, and {place(first)}. Each is read as a {kind} of its own. If they "
            f"are one, spell it with the same case, spaces and digits, and save as UTF-8.{more}"
        )
    return doubts


def _may_be_gap(name: str, names: Collection[str]) -> bool:
    """Whether this is such as NA or a comment, and is not among codes that look like it."""
    if name not in cells.GAPS:
        return name.startswith("# ")
    others = [other for other in names if other != name]
    peers = [other for other in others if _shape(other) == _shape(name)]
    return len(name) > _LONGEST_CODE or 2 * len(peers) <= len(others)


def _shape(name: str) -> list[tuple[bool, bool]]:
    return [(letter.isalnum(), letter.isupper()) for letter in name]


def _stray_text(counts: Counter[str], confirmed: Container[str]) -> str | None:
    """The only word among whole numbers, or a text that occurs once among many of them."""
    texts = [name for name in counts if not _is_numeral(name) and name not in confirmed]
    numerals = list(filter(_is_numeral, counts))
    if len(texts) == 1 and len(numerals) > 1 and not re.search(r"\d", texts[0]):
        return texts[0]
    if sum(counts[name] for name in numerals) < _MOSTLY_NUMBERS * counts.total():
        return None
    return next((name for name in texts if counts[name] == 1), None)


def _note(names: Collection[str], linked: set[str], labelled: set[str]) -> str | None:
    """A node with no edge and no label, whose name has a separator that no other has."""
    known = linked | labelled
    unusual = set(_LIKE_A_NOTE) - set("".join(known))
    return next((name for name in names if name not in known and unusual & set(name)), None)
