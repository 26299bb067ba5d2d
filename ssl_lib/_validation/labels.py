"""Translate between the user's labels and the classes 0, ..., k - 1."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import column_or_1d

from .._types import UNLABELLED, Array
from .names import by_name, is_default, to_pandas

WRAPPED = {2**bits - 1 for bits in (8, 16, 32, 64)}  # what -1 becomes in each unsigned integer type
LARGEST_EXACT = 2**53  # a double holds every whole number below it
_TEXT_MARKS = ("", "-1", "-1.0")  # an unlabelled row in a column of text
_MARK = "Mark unlabelled rows with -1, None, NaN or blank text."


def column(y: Any) -> Array:
    """y as a 1-d array. It holds Python objects if a NumPy type could change a label."""
    if y is None:
        raise ValueError(f"fit requires y to be passed, but the target y is None. {_MARK}")
    y = y.tolist() if isinstance(y, np.ma.MaskedArray) else to_pandas(y)
    if not isinstance(getattr(y, "dtype", None), np.dtype) or y.dtype.kind == "T":
        y = y.astype(object) if hasattr(y, "astype") else np.asarray(y, dtype=object)
    if y.ndim == 0 or y.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"y should be a 1d array with a label for each row, but has the shape {y.shape}. Pass "
            "the labels themselves, and not the name of their column or their one-hot encoding."
        )
    y = column_or_1d(np.asarray(y), warn=True)
    if y.dtype == object and bytes in set(map(type, y)):
        return np.array([each.decode() if isinstance(each, bytes) else each for each in y], object)
    return y.astype(str) if y.dtype.kind == "S" else y


def is_labelled(y: Any) -> Array:
    """The mask of the rows that have none of the marks for an unlabelled row."""
    y = column(y)
    if y.dtype.kind == "U" and (y == "nan").any():
        raise ValueError(
            "y holds the text 'nan', which is what NumPy makes of a NaN among strings. Pass a "
            "list, or an array with dtype=object, so that the value stays a NaN."
        )
    labelled = ~pd.isna(y)
    if y.dtype.kind in "OU":
        labelled[[isinstance(label, str) and label.strip() in _TEXT_MARKS for label in y]] = False
    labelled[labelled] = y[labelled] != UNLABELLED
    return labelled


def split_labels(y: Any, n: int) -> tuple[Array, Array]:
    """The mask of the labelled rows among n, and their labels as numbers or strings."""
    y = column(y)
    if len(y) != n:
        raise ValueError(
            f"X has {n} rows but y has {len(y)}: inconsistent numbers of samples. Give one label "
            f"for each row. {_MARK} If X is a list of edges, pass Graph.from_edges(X)."
        )
    labelled = is_labelled(y)
    if not labelled.any():
        raise ValueError(
            "y holds no labels: every row is unlabelled. Label at least one row of each class. The "
            "method suggest(n, X=X) chooses n rows to label first."
        )
    labels = _one_kind(y[labelled])
    # A NaN turns a column of whole numbers into floats.
    if labels.dtype.kind == "f" and pd.isna(y).any() and abs(labels).max() < LARGEST_EXACT:
        labels = labels.astype(np.int64)
    return labelled, labels


def _one_kind(labels: Array) -> Array:
    """The labels as all strings or all whole numbers, in a NumPy type if one holds them exactly."""
    if labels.dtype == object and not all(isinstance(label, str) for label in labels):
        if not all(isinstance(label, Real | np.bool_) for label in labels):
            raise ValueError(
                "Unknown label type: y mixes strings, numbers or other objects. "
                f"Use only numbers or only strings for the classes. {_MARK}"
            )
        numbers = np.array(labels.tolist())
        if (numbers.astype(object) == labels).all():
            labels = numbers
    if labels.dtype.kind == "f" and not (np.isfinite(labels) & (labels == labels.round())).all():
        raise ValueError(
            "Unknown label type: continuous. y holds fractions or infinity, but classes must be "
            "whole numbers or strings. Bin the values first."
        )
    return labels


def check_same_kind(name: str, labels: Array, classes: Array) -> None:
    """Refuse strings if the classes are numbers, and the reverse, as no label could match."""
    if isinstance(labels[0], str) != isinstance(classes[0], str):
        raise ValueError(
            f"{name} does not match classes_, since strings and numbers are different labels. Use "
            "the same type of label as in fit."
        )


def encode(y: Any, n: int) -> tuple[Array, Array]:
    """The sorted classes, and each row's index among them, which is -1 if it is unlabelled."""
    labelled, labels = split_labels(y, n)
    codes = np.full(n, UNLABELLED)
    classes, codes[labelled] = np.unique(labels, return_inverse=True)
    return classes, codes


def decode(classes: Array, codes: Array) -> Array:
    """The classes for these indices. -1 stays -1, which may need an array of objects."""
    labels = classes[codes]
    unlabelled = codes < 0
    if unlabelled.any():
        if classes.dtype.kind not in "if":
            labels = labels.astype(object)
        labels[unlabelled] = UNLABELLED
    return labels


def read_priors(priors: Any, classes: Array) -> Array | None:
    """`class_priors` as proportions in the order of `classes`, or None."""
    if priors is None:
        return None
    is_numbered = isinstance(priors, pd.Series) and is_default(priors.index)
    names = pd.Index(classes.tolist(), dtype=object)
    matched = priors if is_numbered else by_name(priors, names, "class_priors", "class")
    sizes = np.array([x if isinstance(x, Real) else np.nan for x in np.atleast_1d(matched)], float)
    if sizes.shape != classes.shape or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise ValueError(
            f"class_priors={priors!r} is not valid. Pass {len(classes)} positive numbers, in the "
            "order of the sorted labels, or a dict with one for each label."
        )
    return sizes / sizes.sum()
