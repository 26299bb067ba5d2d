"""Cheap checks for input that is valid, but probably not what the user meant.

Each check looks for one pattern, often in a sample of the rows, and its message names the remedy. A
check must not warn on ordinary data.
"""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.preprocessing import normalize

from .._types import MISSING_WORDS, UNLABELLED, Array, Weights
from . import check_memory, listed, warn
from .labels import WRAPPED, column
from .names import named_ends

_SAMPLE = 100  # rows, evenly spaced
_MOST_READ = 20_000  # entries in those rows
_FEW = 5  # rows of a square matrix; in fewer, any pattern may be chance
_MANY = 20  # the same, for labels and columns
_CLEAR = 3.2  # standard deviations by which a majority must beat chance
_UNSCALED = 25  # times the spread of the median column

_RENAME = "-1 marks an unlabelled row. If -1 is a class, as in -1 and +1, rename that class."
_UNKNOWN = (
    "A distance of 0 makes two points equal. For a distance that is unknown, use infinity, or "
    "leave it out of a sparse matrix."
)


def _sample(n: int) -> Array:
    return np.arange(n) if n <= _SAMPLE else np.linspace(0, n - 1, _SAMPLE).astype(int)


def _dense(M: Any) -> Array:
    return np.asarray(M.toarray() if sparse.issparse(M) else M, dtype=np.float64)


# Labels


def check_score_memory(n_rows: int, n_classes: int, copies: int) -> None:
    """Refuse a job if `copies` arrays of rows by classes would not fit in memory."""
    needed = copies * n_rows * n_classes * np.dtype(np.float64).itemsize
    work = f"y has {n_classes:,} classes, and a score for each of them in {n_rows:,} rows"
    remedy = "Check that y holds classes and not identifiers, or use fewer rows or classes."
    check_memory(needed, work, remedy)


def warn_of_classes(y: Any, classes: Array, codes: Array) -> None:
    """Warn of too few or too many classes, of two spellings, and of -1 that is meant as a class."""
    names = classes.tolist()
    n_unlabelled, *sizes = np.bincount(codes + 1)
    is_text = isinstance(names[0], str)
    if len(names) == 1:
        remedy = _RENAME if n_unlabelled and not is_text else "Label a row of each class."
        warn(f"y has only one class, {names[0]!r}, so every row will get it. {remedy}")
        return
    if len(names) > max(_MANY, len(codes) / 2):
        warn(f"y has {len(names):,} classes in {len(codes):,} rows. Are they identifiers?")
    alike = is_text and pd.Index(map(spelling_key, names)).duplicated(keep=False)
    if np.any(alike):
        warn(
            "Some labels differ only in case, spaces or spelling, but count as separate classes: "
            f"{listed(classes[alike])}. Spell each class one way."
        )

    y = column(y)
    missing = pd.isna(y)
    n_minus = np.count_nonzero(y[~missing] == UNLABELLED)
    if 0 < n_minus <= 2 * max(sizes) and missing.sum() > 5 * (n_minus + sum(sizes)):
        warn(f"y has a few rows of -1, and many missing values. {_RENAME}")
    elif names == [0, 1] and sizes[0] > 10 * (n_minus + sizes[1]) and sizes[1] < 3 * n_minus:
        warn(f"y is mostly 0, which is a class, with a few rows of -1 and +1. {_RENAME}")


def spelling_key(name: str) -> str:
    """The name without its case, accents, spaces, quotation marks and final dot."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    letters = re.sub(r"[\s\x00-\x1f\xad\u0300-\u036f\u200b-\u200f\u2060\ufeff]", "", letters)
    letters = letters.translate(str.maketrans("‘’“”–—", "''\"\"--")).strip("\"'")
    number = re.fullmatch(r"0*(\d+)(\.0*)?", letters)  # 7, 07 and 7.0
    return number[1] if number else letters.removesuffix(".") or name


def warn_of_a_mark(classes: Array, y: Array, graph: Any) -> None:
    """Warn if one class probably marks the unlabelled rows, by its name or by its extent."""
    names = classes.tolist()
    n_unlabelled, *sizes = np.bincount(y + 1)
    if len(names) == 1:
        return
    is_wrapped = names[-1] in WRAPPED and names[-2] != names[-1] - 1 and sizes[-1] > n_unlabelled
    code = len(names) - 1 if is_wrapped else np.argmax(sizes)
    is_word = str(names[code]).strip().casefold() in map(str.casefold, MISSING_WORDS)
    is_mark = is_wrapped or (is_word and sizes[code] > n_unlabelled)
    # A mark has nearly all the labels, and surrounds the other labelled nodes. A class that is
    # merely large leaves them a region. A third of all rows allows for a fold that is held out.
    if not is_mark and sizes[code] >= max(_MANY, 0.8 * sum(sizes), len(y) / 3):
        neighbours = y[graph.weights[np.flatnonzero((y != code) & (y != UNLABELLED))].indices]
        is_mark = 2 * np.sum(neighbours == code) >= np.sum(neighbours != UNLABELLED)
    if is_mark:
        warn(
            f"{sizes[code]:,} of {len(y):,} rows have the label {names[code]!r}, which counts as a "
            "class. If it marks the unlabelled rows, use None or -1 there. Unsigned integer types, "
            "and wrappers such as VotingClassifier and cross_val_predict, turn -1 into a class."
        )


def warn_of_conflicts(first: Array, codes: Array, names: pd.Index) -> None:
    """Warn of duplicate rows with different labels. `first` is each row's first duplicate."""
    rows = np.flatnonzero(codes != UNLABELLED)
    group = first[rows]
    one_label = np.empty_like(codes)  # of each group
    one_label[group] = codes[rows]
    conflicting = rows[np.isin(group, group[codes[rows] != one_label[group]])]
    if len(conflicting):
        together = conflicting[first[conflicting].argsort(kind="stable")]
        warn(
            f"{len(conflicting)} rows are equal to other rows with different labels: "
            f"{listed(names[together])}. Each keeps its own label, and an unlabelled duplicate "
            "takes the most frequent one. Correct the labels, or add a feature that distinguishes "
            "the rows."
        )


# Columns of features


class NotNumbersError(ValueError, TypeError):
    """A column holds other things than numbers. scikit-learn's users may expect either type."""


def named(places: Any, columns: pd.Index | None) -> str:
    """The columns at these positions, for a message."""
    noun = "column" if len(places) == 1 else "columns"
    return f"the {noun} {listed(np.array(places) if columns is None else columns[places])}"


def check_numbers(X: Any) -> None:
    """Refuse a table with columns that hold something other than numbers."""
    is_array = isinstance(X, np.ndarray) and X.ndim in (1, 2) and X.dtype.kind in "OUSTMm"
    if not is_array and not isinstance(X, pd.DataFrame | pd.Series):
        return
    table = pd.DataFrame(X)
    for at in np.flatnonzero([dtype.kind not in "biufc" for dtype in table.dtypes]):
        try:
            # NumPy's dates would become numbers, but those of pandas are refused.
            table.iloc[:, at].dropna().infer_objects().astype(object).astype(np.float64)
        except (TypeError, ValueError) as error:
            raise NotNumbersError(
                f"X has text, dates or vectors in {named([at], table.columns)} ({error}). Encode "
                "categories with pandas.get_dummies, free text with TfidfVectorizer, dates as "
                "scaled numbers, and vectors with np.stack(column). Move identifiers to the index, "
                "and correct any words among numbers. For a list of edges, use Graph.from_edges."
            ) from None


def warn_of_row_numbers(X: Any, columns: pd.Index | None) -> None:
    """Warn of a column of row numbers, even if the rows were shuffled or sampled."""
    if sparse.issparse(X) or len(X) < _MANY:
        return
    sample = np.sort(X[_sample(len(X))], axis=0)
    could_count = (sample % 1 == 0).all(axis=0) & (sample[1:] > sample[:-1]).all(axis=0)
    counters = [at for at in np.flatnonzero(could_count) if _counts_rows(X[:, at])]
    if counters and np.sum(sample[0] < sample[-1]) > 1:  # points on a line may be evenly spaced
        warn(
            f"X seems to hold row numbers or identifiers in {named(counters, columns)}, and they "
            "affect every distance. Drop them, or make them the index (index_col in read_csv)."
        )


def _counts_rows(numbers: Array) -> bool:
    """Whether these whole numbers are distinct, though random ones would repeat ten times."""
    distinct = np.unique(numbers).astype(np.float64)
    expected_repeats = len(numbers) ** 2 / 2 / (np.ptp(distinct) + 1)
    return len(distinct) == len(numbers) and bool(expected_repeats >= 10)


class Extent:
    """The range of a dense table of features, and the columns that dominate every distance."""

    def __init__(self, X: Array) -> None:
        low = X.min(axis=0).astype(np.float64)
        span = X.max(axis=0) - low
        has_own_unit = _exceed(span, 5).any() & (span > 0)  # pixels, say, share one unit
        self.middle = low + span / 2
        self.reach = span / 2 + np.where(has_own_unit, span, span.max() or np.inf)  # with a margin
        # The length of a row is taken to be its largest entry.
        self.shortest = np.maximum(X.max(axis=1), -X.min(axis=1).astype(np.float64)).min()
        # Both measures are needed: a rare pixel has a small standard deviation, and a column with
        # an outlier has a wide range.
        unscaled = _exceed(span, _UNSCALED) & (len(X) >= _MANY)
        if unscaled.any():
            unscaled &= _exceed(X.std(axis=0, dtype=np.float64), _UNSCALED)
        self.unscaled = np.flatnonzero(unscaled)

    def warn_if_unscaled(self, columns: pd.Index | None) -> None:
        if len(self.unscaled):
            warn(
                f"X varies over {_UNSCALED} times as widely in {named(self.unscaled, columns)} as "
                "in most other columns, which then hardly affect the distances. Scale the columns, "
                "for example with StandardScaler. AutoLearning does so by default."
            )

    def warn_if_out_of_range(self, Q: Array, columns: pd.Index | None) -> None:
        """Warn if most of the new rows Q are far outside this range."""
        rows = Q[_sample(len(Q))]
        outside = np.flatnonzero(np.mean(abs(rows - self.middle) > self.reach, axis=0) > 1 / 2)
        remedy = "Use the same units, scaling and order of columns as for the training rows."
        if len(outside):
            where = named(outside, columns)
            warn(f"The new rows lie far outside the training range in {where}. {remedy}")
        elif len(rows) > 1 and abs(rows).max() < self.shortest / 10:
            warn(f"The new rows are on a far smaller scale than any training row. {remedy}")


def _exceed(spreads: Array, factor: float) -> Array:
    """A mask of the spreads that are this many times the median, among columns that vary."""
    varying = spreads[spreads > 0]
    return spreads > factor * (np.quantile(varying, 0.5, method="lower") if len(varying) else 0)


# A matrix that holds something other than the caller says


def warn_unless_features(X: Any, columns: pd.Index | None) -> None:
    """Warn if X seems to be a graph. `columns` has its column names, if it has any."""
    if _is_of_pairs(X):
        warn(
            "X is square, and symmetric or constant on its diagonal, but its rows are read as "
            'features. For an adjacency matrix or similarities, use affinity="precomputed" or '
            'Graph.from_weights. For distances, use metric="precomputed".'
        )
    elif (columns is not None and named_ends(columns)) or _lists_edges(X):
        warn("X looks like a table of edges, but is read as features. Pass Graph.from_edges(X).")


def _is_of_pairs(X: Any) -> bool:
    n = X.shape[0]
    if X.shape != (n, n) or n < _FEW:
        return False
    rows = _dense(X[_sample(n)])
    is_symmetric = np.allclose(rows, _dense(X[:, _sample(n)]).T, atol=0)
    return bool(np.ptp(rows) and (is_symmetric or not np.ptp(X.diagonal())))


def _lists_edges(X: Any) -> bool:
    """Whether two columns of whole numbers share their values, and no row is a loop or a repeat."""
    if sparse.issparse(X) or X.shape[1] not in (2, 3) or len(X) < _MANY:
        return False
    ends = X[:, :2]
    if (ends % 1).any() or (ends[:, 0] == ends[:, 1]).any():
        return False
    n_nodes = len(np.unique(ends))
    recur = n_nodes <= len(X) + 1 and 2 * len(np.intersect1d(*ends.T)) >= n_nodes
    return recur and len(np.unique(ends, axis=0)) == len(X)


def warn_if_distances(W: Weights) -> None:
    """Warn if the symmetric W seems to hold distances, which vary and are 0 on the diagonal."""
    largest = W.data.max(initial=0)
    could_be = W.data.min(initial=np.inf) < largest and W.diagonal().max() < 1e-6 * largest
    if could_be and _similarity_trend(W) < 0:
        warn(
            "The weights look like distances: the larger a weight, the less similar its two nodes "
            'are. Weights must be similarities. For distances, use metric="precomputed" in place '
            'of affinity="precomputed", or Graph.from_features(D, metric="precomputed").'
        )


def warn_unless_distances(D: Any) -> None:
    """Warn if the square matrix D does not seem to hold distances."""
    if D.shape[0] < _FEW:
        return
    sample = _sample(D.shape[0])
    rows = _rows(D, sample, sample).tocoo()
    offsets = rows.col - sample[rows.row]
    sides = sorted([np.sum(offsets < 0), np.sum(offsets > 0)])
    peaks_at_one = np.allclose(D.diagonal(), 1) and np.isclose(D[sample].max(), 1)
    if sides[0] == 0 and sides[1] >= _FEW:
        warn(f"The distances fill only one triangle of the matrix. Pass D + D.T. {_UNKNOWN}")
    elif not sparse.issparse(D) and _has_false_zeros(D):
        adjacency = 'If X is an adjacency matrix, use affinity="precomputed".'
        warn(f"Many distances between different points are 0. {_UNKNOWN} {adjacency}")
    elif peaks_at_one or _similarity_trend(D) > 0:
        warn(
            'The distances look like similarities. For those, use affinity="precomputed" in place '
            'of metric="precomputed", or Graph.from_weights.'
        )


def _has_false_zeros(D: Array) -> bool:
    """Whether points at a distance of 0 often have very different distances to the others."""
    sample = _sample(len(D))
    false = 0
    for x in sample:
        zeros = np.setdiff1d(np.flatnonzero(D[x] == 0), x)
        if len(zeros):
            pair = D[[x, zeros[len(zeros) // 2]]]
            pair = pair[:, np.isfinite(pair).all(axis=0)]
            false += np.ptp(pair, axis=0).max(initial=0) > pair.max(initial=0) / 2
    return false >= len(sample) / 4


def warn_of_zero_queries(Q: Any, candidates: Array, n_neighbors: int) -> None:
    """Warn if the distances Q put new points at 0 from many distinct `candidates`."""
    if not sparse.issparse(Q):
        zeros = np.sum(Q[_sample(len(Q))][:, candidates] == 0, axis=1)
        if np.mean(zeros > n_neighbors) >= 1 / 4:
            warn(f"The new rows have a distance of 0 to many different points. {_UNKNOWN}")


def _similarity_trend(M: Any) -> int:
    """1 if larger entries join more similar nodes, -1 if smaller entries do, and 0 if unclear.

    The similarity of two nodes is the cosine of their rows. Each sampled node compares the nodes at
    its two largest entries with the nodes at its two smallest entries, and a clear majority
    decides.
    """
    sample = _sample(M.shape[0])
    if _rows(M, sample, sample).nnz > _MOST_READ:
        sample = sample[::6]  # long rows are slow to compare, and each tells more
    rows = _rows(M, sample, sample)
    by_size = rows.indices[np.lexsort((rows.data, rows.tocoo().row))]
    has_four = np.diff(rows.indptr) >= 4
    if not has_four.any():
        return 0
    first = rows.indptr[:-1][has_four]
    last = rows.indptr[1:][has_four] - 1
    nodes = np.tile(sample[has_four], 4)
    others = by_size[np.r_[last, last - 1, first, first + 1]]
    cosines = (_rows(M, nodes, others) * _rows(M, others, nodes)).sum(axis=1)
    of_largest, of_smallest = cosines.reshape(2, -1)
    votes = np.sign(np.round(of_largest - of_smallest, 12))
    chance = np.sqrt(np.count_nonzero(votes))  # the standard deviation of a sum of random votes
    return int(np.sign(votes.sum())) if abs(votes.sum()) > _CLEAR * chance else 0


def _rows(M: Any, nodes: Array, others: Array) -> Weights:
    """The rows of `nodes` at length 1. Each leaves out infinity, its node and one of `others`."""
    rows = sparse.coo_array(M[nodes])
    kept = (rows.data > 0) & (rows.data < np.inf)
    kept &= (rows.col != nodes[rows.row]) & (rows.col != others[rows.row])
    values = rows.data[kept] / rows.data[kept].max(initial=0)  # so that the squares fit a double
    return normalize(sparse.csr_array((values, (rows.row[kept], rows.col[kept])), rows.shape))
