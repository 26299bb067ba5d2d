"""Name the columns of a table of features that would spoil its distances."""

from datetime import date, time, timedelta
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from .._types import Array
from .likeness import sample_of
from .messages import listed, warn
from .precision import row_blocks
from .tables import untyped_columns

_REMEDIES = {
    "text": "Encode categories with pandas.get_dummies and free text with TfidfVectorizer, move "
    "names to the index, and mend stray words among numbers. For edges, use Graph.from_edges.",
    "dates or times": "Turn them into numbers, such as the days since the first, and scale those.",
    "a vector in each cell": "Spread it over columns, with np.stack of the column.",
}
_TIMES = (date, time, timedelta, np.datetime64, np.timedelta64, pd.Period)

_MANY = 20  # rows; fewer show no pattern
_REPEATS = 10  # whole numbers that would repeat so often by chance, and never do, count the rows
_SWAMPING = 25  # times the spread of the middle column
_MIXED_UNITS = 5  # the same, for a table whose columns each have a scale of their own
_FAR_SHORTER = 10  # times shorter than the shortest training row


def named(places: Array, columns: pd.Index | None) -> str:
    """These columns, for a message."""
    noun = "column" if len(places) == 1 else "columns"
    return f"the {noun} {listed(places if columns is None else columns[places])}"


def not_numbers(X: Any) -> str | None:
    """What to say of the columns that hold something else than numbers, if there are any."""
    found: dict[str, list[Any]] = {}
    for name, values in untyped_columns(X):
        kind = next(filter(None, map(_kind, values)), None)
        if kind:
            found.setdefault(kind, []).append(name)
    sentences = []
    for kind, names in found.items():
        where = named(np.arange(len(names)), pd.Index(names, tupleize_cols=False))
        sentences.append(f"X has {kind} in {where}. {_REMEDIES[kind]}")
    return " ".join(sentences) or None


def _kind(value: Any) -> str | None:
    if isinstance(value, _TIMES):
        return "dates or times"
    if isinstance(value, list | tuple | np.ndarray):
        return "a vector in each cell"
    if isinstance(value, str | bytes):
        try:
            float(value)
        except ValueError:
            return "text"
    return None


def warn_of_row_numbers(X: Any, columns: pd.Index | None) -> None:
    """Warn of a column that counts the rows, even after they were shuffled or thinned."""
    n = X.shape[0]
    if sparse.issparse(X) or n < _MANY:
        return
    sample = np.sort(X[sample_of(n)], axis=0)
    if np.sum(sample[0] < sample[-1]) < 2:  # points on a line may well be evenly spaced
        return
    could_count = (sample % 1 == 0).all(axis=0) & (sample[1:] > sample[:-1]).all(axis=0)
    counters = [place for place in np.flatnonzero(could_count) if counts_rows(X[:, place])]
    if counters:
        warn(
            f"X seems to hold row numbers or identifiers in {named(np.array(counters), columns)}, "
            "and they count in every distance. Drop them, or make them the index, as with "
            "index_col=0 in pandas.read_csv."
        )


def counts_rows(numbers: Array) -> bool:
    """Whether these whole numbers never repeat, though by chance many so close would."""
    distinct = np.unique(numbers).astype(np.float64)
    expected_repeats = len(numbers) ** 2 / 2 / (np.ptp(distinct) + 1)
    return len(distinct) == len(numbers) and bool(expected_repeats >= _REPEATS)


class Extent(NamedTuple):
    """What a dense table's columns and rows span."""

    low: Array
    high: Array
    shortest: float  # of the rows, each by its largest entry
    swamping: Array  # the columns that hide most others in every distance

    @classmethod
    def of(cls, X: Array) -> Self:
        low = X.min(axis=0).astype(np.float64)
        high = X.max(axis=0).astype(np.float64)
        sizes = (_sizes(X[part]).min() for part in row_blocks(X, len(X)))
        # By both measures: a rare pixel has a small deviation, and an outlier a wide span.
        swamps = _exceed(high - low, _SWAMPING) & (len(X) >= _MANY)
        if swamps.any():
            swamps &= _exceed(X.std(axis=0, dtype=np.float64), _SWAMPING)
        return cls(low, high, float(min(sizes)), np.flatnonzero(swamps))

    def warn_if_swamped(self, columns: pd.Index | None) -> None:
        if len(self.swamping):
            warn(
                f"X varies over {_SWAMPING} times as widely in {named(self.swamping, columns)} as "
                "in most others, which then hardly count in the distances. Scale the columns, as "
                "with StandardScaler. AutoLearning does so by default."
            )

    def warn_of_strangers(self, Q: Array, columns: pd.Index | None) -> None:
        """Warn if most of the new rows Q are far from all that the table spans."""
        rows = Q[sample_of(len(Q))] if len(Q) > _MANY else Q
        span = self.high - self.low
        if _exceed(span, _MIXED_UNITS).any():
            margin = np.where(span > 0, span, span.max())
        else:
            margin = np.full(len(span), span.max() or np.inf)
        outside = (rows < self.low - margin) | (rows > self.high + margin)
        places = np.flatnonzero(2 * outside.sum(axis=0) > len(rows))
        if len(places):
            sign = f"lie far outside the range of the training rows in {named(places, columns)}"
        elif len(rows) > 1 and _FAR_SHORTER * _sizes(rows).max() < self.shortest:
            sign = "are on a far smaller scale than any training row"
        else:
            return
        warn(
            f"The new rows {sign}, so their labels are guesses. Give them the same units, scaling "
            "and order of columns."
        )


def _sizes(rows: Array) -> Array:
    return abs(rows).max(axis=1).astype(np.float64)


def _exceed(spreads: Array, factor: float) -> Array:
    """A mask of the spreads that are this many times the middle one, among columns that vary."""
    varying = np.sort(spreads[spreads > 0])
    middle = varying[(len(varying) - 1) // 2] if len(varying) else np.inf
    return spreads > factor * middle
