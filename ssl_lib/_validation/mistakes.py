"""Warn of input that is valid, but probably not what the user meant."""

from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from typing import Any, NamedTuple, Self
from unicodedata import normalize

import numpy as np
import pandas as pd
from scipy import sparse

from .._numerics import memory
from .._tables import cells
from .._types import UNLABELLED, Array, Weights
from . import listed, warn
from .labels import WRAPPED, column
from .names import named_ends, untyped_columns

VOTERS = 60  # the nodes that are asked, evenly spaced
EARLY_VOTES = 12  # most matrices are what they claim, and the count stops if among so many votes
EARLY_AYES = 4  # fewer than these are against that
DEVIATIONS = 2.8  # the lead of the ayes that is beyond chance, in standard deviations
EXTREMES = 2  # how many of a node's lightest edges are compared with as many of its heaviest
ZERO_LOOP = 1e-6  # of a row's largest entry: what rounding leaves of a node's distance to itself
TRIANGLE_ROOM = 1.1  # the factor by which rounded distances may miss the triangle inequality
BROKEN_ONE_IN = 10  # and how rare the triangles must be that miss it by more
FULL_ROW = 0.75  # a node that is joined to this share of all the nodes has a full row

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

_RENAME = "-1 marks an unlabelled row: if it is a class, as in -1 and +1, rename it."

# The proportions at which a class or a mark is probably a mistake.
_NEARLY_ALL = 0.8  # of the labelled rows
_A_LARGE_PART = 1 / 3  # of all rows, which leaves room for a fold that is held out
_LIKE_A_CLASS = 2  # the rows of -1 are at most this many times the largest class
_MOSTLY_NULL = 5  # the nulls are over this many times all other rows
_MOSTLY_ZERO = 10  # the rows of 0 are over this many times those of -1 and +1
_LIKE_MINUS_ONE = 3  # the rows of +1 are under this many times those of -1

_FEWEST_ROWS = 5  # in fewer, any of these patterns may be chance
_FEWEST_EDGES = 20
_SYMMETRIC = 1e-5  # the relative difference up to which two entries mirror each other
_NO_COPY = 0.5  # of their largest entry: two rows that differ by more are not one point
_OFTEN = 0.25  # of the sampled rows

_UNKNOWN = (
    "A distance of 0 makes two points equal. For a distance that is unknown, use infinity, or "
    "leave it out of a sparse matrix."
)


class _Vote(NamedTuple):
    lightest_are_alike: bool
    is_metric: bool  # the square roots obey the triangle inequality, as those of squares do too


def sample_of(n: int) -> Array:
    """Evenly spaced rows among n."""
    return np.unique(np.linspace(0, n - 1, VOTERS).astype(int))


def looks_like_distances(W: Weights) -> bool:
    """Whether the vote on these symmetric weights is for distances, by more than chance."""
    if W.data.min(initial=np.inf) >= W.data.max(initial=0):
        return False
    sample = sample_of(W.shape[0])
    if (W.diagonal()[sample] > ZERO_LOOP * W[sample].max(axis=1).toarray().ravel()).any():
        return False
    return _is_carried(vote.lightest_are_alike and vote.is_metric for vote in _votes(W))


def looks_like_similarities(D: Any) -> bool:
    """Whether the vote on these distances, dense or sparse, is for similarities."""
    return _is_carried(not vote.lightest_are_alike for vote in _votes(D))


def _is_carried(votes: Iterable[bool]) -> bool:
    ayes = 0
    count = 0
    for vote in votes:
        count += 1
        ayes += vote
        if count == EARLY_VOTES and ayes < EARLY_AYES:
            return False
    noes = count - ayes
    return ayes - noes >= max(DEVIATIONS * count**0.5, 1)


def _votes(W: Any) -> Iterator[_Vote]:
    for x in sample_of(W.shape[0]):
        neighbours, weights = _row(W, x)
        if len(neighbours) <= EXTREMES or weights.min() == weights.max():
            continue
        vote = _vote(W, neighbours, weights)
        if vote is not None:
            yield vote


def _vote(W: Any, neighbours: Array, weights: Array) -> _Vote | None:
    """How the edges of one node behave, or None if they do not tell."""
    is_full = len(neighbours) + 1 > FULL_ROW * W.shape[0]
    by_weight = weights.argsort()
    likeness = []
    triangles = 0
    broken = 0
    for edge in [*by_weight[:EXTREMES], *by_weight[-EXTREMES:]]:
        their_neighbours, their_weights = _row(W, neighbours[edge])
        shared, here, there = np.intersect1d(
            neighbours, their_neighbours, assume_unique=True, return_indices=True
        )
        # Each shared neighbour closes a triangle over this edge.
        base = np.sqrt(weights[edge])
        our_sides = np.sqrt(weights[here])
        their_sides = np.sqrt(their_weights[there])
        base_too_short = abs(our_sides - their_sides) > TRIANGLE_ROOM * base
        base_too_long = TRIANGLE_ROOM * (our_sides + their_sides) < base
        triangles += len(shared)
        broken += int(np.count_nonzero(base_too_short | base_too_long))
        if is_full:  # all neighbours are shared, so compare the weights to them
            likeness.append(_correlation(our_sides, their_sides))
        else:
            likeness.append(len(shared) / len(neighbours))
    of_lightest = sum(likeness[:EXTREMES])
    of_heaviest = sum(likeness[EXTREMES:])
    if of_lightest == of_heaviest:
        return None
    return _Vote(of_lightest > of_heaviest, BROKEN_ONE_IN * broken <= triangles)


def _row(W: Any, x: int) -> tuple[Array, Array]:
    """The columns and the values of the finite entries off the diagonal."""
    if sparse.issparse(W):
        span = slice(W.indptr[x], W.indptr[x + 1])
        columns = W.indices[span]
        values = W.data[span]
    else:
        values = W[x]
        columns = np.arange(len(values))
    kept = (values < np.inf) & (columns != x)
    return columns[kept], values[kept]


def _correlation(first: Array, second: Array) -> float:
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return 0.0
    return float(np.corrcoef(first / first.max(), second / second.max())[0, 1])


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
        sizes = np.maximum(X.max(axis=1), -X.min(axis=1).astype(np.float64))
        # By both measures: a rare pixel has a small deviation, and an outlier a wide span.
        swamps = _exceed(high - low, _SWAMPING) & (len(X) >= _MANY)
        if swamps.any():
            swamps &= _exceed(X.std(axis=0, dtype=np.float64), _SWAMPING)
        return cls(low, high, float(sizes.min()), np.flatnonzero(swamps))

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
    keys = pd.Index(["".join(normalize("NFKC", name).casefold().split()) for name in names])
    twins = list(np.array(names, object)[keys.duplicated(keep=False)])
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


def warn_unless_features(X: Any, columns: pd.Index | None) -> None:
    """X is checked, and `columns` has its names if the caller gave any."""
    if _is_of_pairs(X):
        warn(
            "X is square, and symmetric or constant on its diagonal, but its rows are taken for "
            'features. For an adjacency matrix or similarities, use affinity="precomputed" or '
            'Graph.from_weights. For distances, use metric="precomputed".'
        )
    elif (columns is not None and named_ends(columns)) or _lists_edges(X):
        warn(
            "X looks like a table of edges, but each row is taken for a point. If its columns name "
            "nodes, pass Graph.from_edges(X)."
        )


def _is_of_pairs(X: Any) -> bool:
    n = X.shape[0]
    if X.shape != (n, n) or n < _FEWEST_ROWS:
        return False
    sample = sample_of(n)
    rows = _dense(X[sample])
    if not np.ptp(rows):
        return False
    mirrored = np.allclose(rows, _dense(X[:, sample]).T, rtol=_SYMMETRIC, atol=0)
    return bool(mirrored or not np.ptp(X.diagonal()))


def _lists_edges(X: Any) -> bool:
    """Whether two columns of whole numbers share their values, and no row is a loop or a repeat."""
    if sparse.issparse(X) or X.shape[1] not in (2, 3) or len(X) < _FEWEST_EDGES:
        return False
    ends = X[:, :2]
    if (ends[sample_of(len(X))] % 1).any() or (ends[:, 0] == ends[:, 1]).any():
        return False
    n_nodes = len(np.unique(ends))
    recur = n_nodes <= len(X) + 1 and 2 * len(np.intersect1d(*ends.T)) >= n_nodes
    return recur and len(np.unique(ends, axis=0)) == len(X)


def warn_unless_distances(D: Any) -> None:
    """D is square, and checked."""
    n = D.shape[0]
    if n < _FEWEST_ROWS:
        return
    sample = sample_of(n)
    rows = _dense(D[sample])
    own = rows[np.arange(len(sample)), sample]
    if _is_one_triangle(rows, sample):
        warn(
            "The distances fill only one triangle of the matrix, so the rows do not know their "
            f"neighbours. Pass D + D.T, or the smaller of the two if it holds infinity. {_UNKNOWN}"
        )
    elif not sparse.issparse(D) and _has_false_zeros(D, sample):
        warn(
            f"Many distances between unlike points are 0. {_UNKNOWN} If X is an adjacency matrix, "
            'use affinity="precomputed".'
        )
    elif np.allclose(own, 1) and np.allclose(rows.max(axis=1), 1):
        _warn_of_similarities("each row's largest is the 1 on the diagonal")
    elif looks_like_similarities(D):
        _warn_of_similarities("the larger an entry, the more its two points have in common")


def _warn_of_similarities(sign: str) -> None:
    warn(
        f'The distances look like similarities: {sign}. For those, use affinity="precomputed" in '
        'place of metric="precomputed", or Graph.from_weights.'
    )


def _is_one_triangle(rows: Array, sample: Array) -> bool:
    row, column = np.nonzero((rows > 0) & (rows < np.inf))
    above = np.sum(column > sample[row])
    below = np.sum(column < sample[row])
    return bool(min(above, below) == 0 and max(above, below) >= _FEWEST_ROWS)


def _has_false_zeros(D: Array, sample: Array) -> bool:
    """Whether points at a distance of 0 often have different distances to the others."""
    false = 0
    for x in sample:
        zeros = np.flatnonzero(D[x] == 0)
        zeros = zeros[zeros != x]
        if len(zeros):
            pair = D[[x, zeros[len(zeros) // 2]]]
            pair = pair[:, np.isfinite(pair).all(axis=0)]
            false += np.ptp(pair, axis=0).max(initial=0) > _NO_COPY * pair.max(initial=0)
    return false >= _OFTEN * len(sample)


def warn_of_zero_queries(Q: Any, candidates: Array, n_neighbors: int) -> None:
    """Q holds distances from new points. None can be at 0 from many distinct `candidates`."""
    if not sparse.issparse(Q):
        zeros = np.sum(Q[sample_of(len(Q))][:, candidates] == 0, axis=1)
        if np.mean(zeros > n_neighbors) >= _OFTEN:
            warn(f"The new rows have a distance of 0 to many unlike points. {_UNKNOWN}")


def _dense(M: Any) -> Array:
    return np.asarray(M.toarray() if sparse.issparse(M) else M, dtype=np.float64)


def warn_if_distances(W: Weights) -> None:
    if looks_like_distances(W):
        warn(
            "The weights look like distances: the heavier an edge, the less its ends have in "
            'common. Weights are similarities. For distances, use metric="precomputed" in place of '
            'affinity="precomputed", or Graph.from_features(D, metric="precomputed").'
        )
