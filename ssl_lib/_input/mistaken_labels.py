"""Notice labels that probably do not say what the user means."""

from typing import Any

import numpy as np
import pandas as pd

from .._numerics import memory
from .._tables import cells
from .._types import UNLABELLED, Array, Weights
from . import spellings
from .labels import WRAPPED, column
from .messages import listed, warn

_RENAME = "-1 marks an unlabelled row: if it is a class, as in -1 and +1, rename it."

# The proportions at which a class or a mark is probably a mistake.
_MANY = 20  # rows; fewer show no pattern
_NEARLY_ALL = 0.8  # of the labelled rows
_A_LARGE_PART = 1 / 3  # of all rows, which leaves room for a fold that is held out
_LIKE_A_CLASS = 2  # the rows of -1 are at most this many times the largest class
_MOSTLY_NULL = 5  # the nulls are over this many times all other rows
_MOSTLY_ZERO = 10  # the rows of 0 are over this many times those of -1 and +1
_LIKE_MINUS_ONE = 3  # the rows of +1 are under this many times those of -1


def check_room(n_rows: int, n_classes: int, copies: int) -> None:
    """Refuse work that holds so many `copies` of a table of rows by classes, if they cannot fit."""
    needed = copies * n_rows * n_classes * np.dtype(np.float64).itemsize
    memory.check_memory(
        needed,
        f"y has {n_classes:,} classes, and a score for each of them in {n_rows:,} rows",
        "Check that y holds classes, and not identifiers or measurements. If it does, use fewer "
        "rows or classes.",
    )


def warn_of_classes(y: Any, classes: Array, codes: Array) -> bool:
    """Warn of what the labels alone show. Tell whether that was a mistaken mark."""
    names = classes.tolist()
    n_unlabelled, *sizes = np.bincount(codes + 1)
    if len(names) == 1:
        could_be_signs = n_unlabelled and not isinstance(names[0], str)
        warn(
            f"y has only one class, {names[0]!r}, so every row will get it, and the confidence "
            "says nothing. Label a row of each class." + (f" {_RENAME}" if could_be_signs else "")
        )
        return False
    if len(names) > max(_MANY, len(codes) / 2):
        warn(
            f"y has {len(names):,} classes in {len(codes):,} rows. Check that it holds classes, "
            "and not identifiers or measurements."
        )
    _warn_of_spellings(names)
    message = _class_taken_for_mark(column(y), names, sizes)
    message = message or _mark_taken_for_class(names, sizes, n_unlabelled)
    if message:
        warn(message)
    return bool(message)


def _warn_of_spellings(names: list[Any]) -> None:
    if not isinstance(names[0], str):
        return
    pairs = spellings.alike(dict.fromkeys(map(str, names)))
    twins = list(dict.fromkeys(name for pair in pairs for name in pair))
    if twins:
        warn(
            "Some labels differ only in case, spaces or spelling, but count as separate classes: "
            f"{listed(np.array(twins, object))}. Spell each class one way, as with "
            "y.str.strip().str.lower()."
        )


def _class_taken_for_mark(y: Array, names: list[Any], sizes: list[int]) -> str | None:
    """What to say if -1 seems to be a class."""
    if y.dtype.kind == "U":
        return None
    null = pd.isna(y)
    n_minus = np.count_nonzero(y[~null] == UNLABELLED)
    if not n_minus:
        return None
    mostly_null = null.sum() > _MOSTLY_NULL * (n_minus + sum(sizes))
    if mostly_null and n_minus <= _LIKE_A_CLASS * max(sizes):
        return f"y has a few rows of -1 beside many that are missing. {_RENAME}"
    if names == [0, 1]:
        n_zero, n_plus = sizes
        if n_zero > _MOSTLY_ZERO * (n_minus + n_plus) and n_plus < _LIKE_MINUS_ONE * n_minus:
            return (
                f"y is mostly 0, with a few rows of -1 and +1. {_RENAME} 0 is a class, not a mark."
            )
    return None


def _mark_taken_for_class(names: list[Any], sizes: list[int], n_unlabelled: int) -> str | None:
    """What to say if a class has the spelling of a mark, and more rows than the real marks."""
    last = names[-1]
    if last in WRAPPED and names[-2] != last - 1 and sizes[-1] > n_unlabelled:
        return (
            f"One class is {last}, which is what -1 wraps to in an unsigned type. "
            "If it marks unlabelled rows, use a signed type and -1."
        )
    largest = names[int(np.argmax(sizes))]
    is_gap = str(largest).strip().casefold() in map(str.casefold, cells.GAPS)
    if is_gap and max(sizes) > n_unlabelled:
        return f"The largest class is the text {largest!r}. If it marks unlabelled rows, use None."
    return None


def warn_of_a_mark(classes: Array, W: Weights, y: Array) -> None:
    """Warn if nearly all labels are one class that surrounds the others, as unlabelled nodes do.

    A class that is merely large leaves the others a region of their own.
    """
    sizes = np.bincount(y + 1)[1:]
    code = sizes.argmax()
    if len(sizes) < 2 or sizes[code] < max(
        _MANY, _NEARLY_ALL * sizes.sum(), _A_LARGE_PART * len(y)
    ):
        return
    met = y[W[np.flatnonzero((y != code) & (y != UNLABELLED))].indices]
    if 2 * np.sum(met == code) >= np.sum(met != UNLABELLED):
        warn(
            f"{sizes[code]:,} of {len(y):,} rows have the label {classes.tolist()[code]!r}, "
            "which counts as a class. If it marks the unlabelled rows, use None or -1 there. "
            "VotingClassifier, cross_val_predict and others of scikit-learn's wrappers turn -1 "
            "into a class, so fit without them."
        )


def warn_of_disputes(first: Array, codes: Array, names: pd.Index) -> None:
    """Warn of equal rows with different labels. `first` is the first row that equals each."""
    rows = np.flatnonzero(codes != UNLABELLED)
    disputed = rows[disagree(first[rows], codes[rows])]
    if len(disputed):
        together = disputed[first[disputed].argsort(kind="stable")]
        warn(
            f"{len(disputed)} rows are equal to others with different labels: "
            f"{listed(names[together])}. Each keeps its own, and an unlabelled copy takes the most "
            "frequent, with too much confidence. Correct them, or add a feature that parts them."
        )


def disagree(groups: Array, codes: Array) -> Array:
    """A mask of the entries whose group holds several classes."""
    _, leaders, group = np.unique(groups, return_index=True, return_inverse=True)
    return np.isin(group, group[codes != codes[leaders][group]])
