"""What the user has put in the column of labels, and what an earlier round has asked for."""

from typing import NamedTuple
from unicodedata import normalize

import pandas as pd

from .._tables import cells

CHECK = "check"
# How programs write a gap. Where the column has true blanks, these may be classes.
_WRITTEN_GAPS = ("NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "\\N", "-1", "-1.0")


class Marks(NamedTuple):
    """Each Series has the rows' numbers for its index."""

    labels: pd.Series  # in one spelling a class, and NaN where there is none
    examples: dict[str, int]  # for each class, a row that spells it so
    skipped: pd.Series
    to_check: pd.Series
    doubts: list[str]


def read(column: pd.Series, asked: pd.Series, skip: str) -> Marks:
    """`column` has the labels, and `asked` what stands in our column label_next."""
    asked = asked.str.casefold()
    skip = skip.strip().casefold()
    is_skipped = column.str.casefold() == skip
    is_gap = column.isin(_WRITTEN_GAPS)
    doubts = []
    if is_gap.any():
        is_class = (column == "").sum() >= is_gap.sum()
        meaning = "a class; blank those that have no label" if is_class else "no label"
        doubts.append(f"The label {_counted(column[is_gap])} counts as {meaning}.")
        is_gap &= not is_class
    is_error = column.map(cells.is_error)
    if is_error.any():
        doubts.append(f"The label {_counted(column[is_error])} is an error, and counts as none.")
    given = column[~(is_skipped | is_gap | is_error) & (column != "")]

    spelt = _one_spelling(given)
    changed = given.str.removeprefix("'") != spelt.str.removeprefix("'")
    if changed.any():
        meant = spelt[changed].iloc[0]
        doubts.append(f"The label {_counted(given[changed])} counts as {meant!r}.")
    labels = spelt.reindex(column.index)
    is_skipped |= (asked == skip) & labels.isna()
    examples = {label: row for row, label in given[::-1].items()}
    return Marks(labels, examples, is_skipped, asked == CHECK, doubts)


def _one_spelling(labels: pd.Series) -> pd.Series:
    """The commonest among those that differ only in case, in spaces, or in a number's form."""
    commonest: dict[object, str] = {}
    spelling = {}
    for label in (
        labels.value_counts(sort=False).sort_index().sort_values(kind="stable").index[::-1]
    ):
        bare = normalize("NFKC", label.removeprefix("'"))  # which our column may have added
        number = cells.whole_number(bare)
        # The letters A and a may well be two classes.
        key = " ".join(bare.casefold().split()) if len(bare) > 1 else bare
        spelling[label] = commonest.setdefault(key if number is None else number, label)
    return labels.map(spelling).astype(object)


def _counted(labels: pd.Series) -> str:
    """The first of these cells, for a message."""
    others = (labels == labels.iloc[0]).sum() - 1
    return f"{labels.iloc[0]!r} (row {labels.index[0]}{f' and {others:,} more' if others else ''})"
