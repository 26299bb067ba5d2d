"""Read the names of a network's nodes and classes, and notice those that were not meant so."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Any

from .._tables import cells
from .._tables.node_table import Table
from .._types import MISSING_WORDS, UNLABELLED
from . import _spellings as spellings

_SHORTENED = re.compile(r"\d([.,]\d{1,5})?E\+1[1-9]")  # as a spreadsheet shows a long number
_THOUSAND = re.compile(r"[1-9]\d{0,2}\.000")
_SEPARATORS = ",;\t|: "


def read_nodes(edges: Table, labels: Table, features: Table | None) -> dict[str, Any]:
    """The node for each text in the files' columns of names: integers, if all are whole numbers."""
    columns = [(table, table.keys) for table in (edges, labels, features) if table]
    names = _Names(columns)
    for name in names.gaps():
        raise ValueError(f"{names.place(name)}, which marks a gap. Name the node, or remove it.")
    for name in filter(_SHORTENED.fullmatch, names.counts):
        raise ValueError(
            f"{names.place(name)}, a long number whose last digits a spreadsheet has dropped. "
            "Format the column as text, and save it again from the original."
        )
    if integers := names.integers():
        for table, keys in columns:  # beside 999 in one file, 1.000 may be a thousand
            own = table.rows[keys].to_numpy().ravel()
            if any(map(str.isdigit, own)):
                for name in islice(filter(_THOUSAND.fullmatch, own), 1):
                    names.doubt([name], f"which is read as {integers[name]}")
        return integers

    linked = set(edges.rows[edges.keys].to_numpy().ravel())
    names.doubt_texts("node", confirmed=linked.intersection(labels.rows.node))
    if features is None:  # a line with another separator, or a sentence, is read as one name
        known = linked.union(labels.rows.node[labels.rows.label != ""])
        unusual = set(_SEPARATORS) - set("".join(known))
        names.doubt(filter(unusual.intersection, names.counts), "with no edge or label")
    return {name: name for name in names.counts}


def read_classes(labels: Table) -> dict[str, Any]:
    """The class for each text in the column of labels, or -1."""
    names = _Names([(labels, ["label"])])
    del names.counts[""], names.counts["-1"]
    gaps = names.gaps()
    names.doubt(filter(cells.is_error, gaps), "a spreadsheet's error, so the node has no label")
    for gap in gaps:
        del names.counts[gap]
    classes: dict[str, Any] = names.integers()
    if not classes:
        names.doubt_texts("class", confirmed=set())
        classes = {name: name for name in names.counts}
    return classes | dict.fromkeys(["", "-1", *gaps], UNLABELLED)


class _Names:
    """The texts in some columns of some files, with how often each occurs."""

    def __init__(self, columns: list[tuple[Table, list[str]]]) -> None:
        self.columns = columns
        self.counts: Counter[str] = Counter()
        for table, keys in columns:
            self.counts.update(table.rows[keys].to_numpy().ravel())

    def place(self, name: str) -> str:
        """The name's file and line, to begin a message with."""
        return next(filter(None, (table.place(name, keys) for table, keys in self.columns)))

    def doubt(self, names: Iterable[str], reason: str) -> None:
        """Warn of the first of these names, if there is any."""
        for name in islice(names, 1):
            doubts = self.columns[0][0].doubts
            doubts.append(f"{self.place(name)}, {reason}. If that is not meant, mend the line.")

    def integers(self) -> dict[str, Any]:
        """Empty, unless every name is a whole number."""
        numbers = {name: cells.whole_number(name) for name in self.counts}
        return {} if None in numbers.values() else numbers

    def gaps(self) -> list[str]:
        """A spreadsheet's errors, and among whole numbers also such words as NA."""
        gaps = list(filter(_may_be_gap, self.counts))
        others = self.counts.keys() - gaps
        return gaps if others and all(map(_is_numeral, others)) else [*filter(cells.is_error, gaps)]

    def doubt_texts(self, kind: str, confirmed: set[str]) -> None:
        """Warn of texts that may be no `kind` of their own, unless both files have them."""
        texts = [name for name in self.counts if name not in confirmed and not _is_numeral(name)]
        numerals = [count for name, count in self.counts.items() if _is_numeral(name)]
        odd = [name for name in texts if name in MISSING_WORDS or name.startswith("# ")]
        shapes = {(len(name), name.isupper(), name.isalnum()) for name in self.counts}
        # Among codes of one shape, NA is Namibia, and - is the opposite of +.
        if odd and not (len(odd[0]) <= 2 and len(shapes) == 1 and len(self.counts) > len(odd)):
            self.doubt(odd, f"which is read as a {kind}")
        elif len(numerals) > len(texts) or 2 * sum(numerals) > self.counts.total():
            self.doubt(texts, f"a text among whole numbers, so each {kind} is named by text")
        pairs = (pair for pair in spellings.alike(self.counts) if not confirmed.issuperset(pair))
        for first, second in islice(pairs, 1):
            reason = f"and {self.place(first)}. Each is read as a {kind} of its own"
            self.doubt([second], f"{reason}, as the spelling or the encoding (use UTF-8) differs")


def _is_numeral(name: str) -> bool:
    return name.isdigit() or cells.whole_number(name) is not None


def _may_be_gap(name: str) -> bool:
    # Beside 1 and 2, "none" may well be a class, and "#news" a node.
    return cells.is_gap(name) or (name != "none" and name[0] != "#" and cells.is_missing(name))
