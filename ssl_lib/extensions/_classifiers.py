"""The voters that read the features: k-means, and ridge regression on plain and smoothed rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from .._numerics.decision import TIE
from .._numerics.threads import check_stop
from .._types import UNLABELLED, Array, Weights
from ._features import ScaledFeatures

ROUNDS = 10  # of k-means, at most
SMOOTHINGS = 2  # how often a smoothed row has been averaged with its neighbours
# As shares of the labelled rows' variance.
PENALTIES = {"regression": 0.02, "close regression": 0.001}
SMOOTHED_PENALTIES = {"smoothed regression": 0.01}
LARGEST_SYSTEM = 2000  # with more columns than this, a regression reads only so many labels

_DENSE_CELLS = 30_000_000  # up to so many, a product is quicker without sparsity
_SINGLE_TIE = 1e-4  # a thousand units in the last place
_NULL = 1e-12  # of the largest eigenvalue: a smaller one is rounding


class Linear(NamedTuple):
    """A classifier that gives the row x the scores x @ slopes + offsets."""

    slopes: Array
    offsets: Array

    def __call__(self, X: Any) -> Array:
        return X @ self.slopes + self.offsets


class Opinion(NamedTuple):
    """A voter's scores for every row, and for each label while it was held out."""

    scores: Array
    held_out: Array
    rule: Linear | None = None  # if it can score a new row by itself


class Labels(NamedTuple):
    """The labelled rows, taking turns by class, each with its class and its fold, or else -1."""

    rows: Array
    classes: Array
    folds: Array

    @property
    def judged(self) -> "Labels":
        """Those that are held out once. The only label of a class never is."""
        has_fold = self.folds >= 0
        return Labels(self.rows[has_fold], self.classes[has_fold], self.folds[has_fold])

    def each_fold(self) -> Iterator[tuple[Array, Array]]:
        """Masks of the labels that a fold holds out: among all, and among the judged."""
        judged_folds = self.judged.folds
        for fold in np.unique(judged_folds):
            check_stop()
            yield self.folds == fold, judged_folds == fold


def tie(features: ScaledFeatures | None) -> float:
    """The relative difference between two scores that rounding in the features could make."""
    is_single = features is not None and features.X.dtype == np.float32
    return _SINGLE_TIE if is_single else TIE


def opinions(
    features: ScaledFeatures, labels: Labels, sample: Array, walk: Weights
) -> dict[str, Opinion]:
    """Each voter's opinion. k-means clusters the `sample`, and `walk` averages over neighbours."""
    fits = {"k-means": _clustered(features, labels, sample)}
    fits |= _regressions(features[labels.rows], labels, PENALTIES)
    fits |= _regressions(_smoothed(features, labels.rows, walk), labels, SMOOTHED_PENALTIES)

    n = walk.shape[0]
    scores = {name: np.empty((n, labels.classes.max() + 1)) for name in fits}
    for part, block in features.blocks(np.arange(n)):
        for name, (rule, _) in fits.items():
            scores[name][part] = rule(block)
    found = {name: Opinion(scores[name], held_out, rule) for name, (rule, held_out) in fits.items()}
    for name in SMOOTHED_PENALTIES:
        # The rule is linear, so smoothing its scores is smoothing the rows, and far cheaper.
        smoothed = found[name].scores
        for _ in range(SMOOTHINGS):
            smoothed = walk @ smoothed
        found[name] = Opinion(smoothed, found[name].held_out)
    return found


def _smoothed(features: ScaledFeatures, rows: Array, walk: Weights) -> Any:
    """These rows of walk @ walk @ X."""
    reach = walk[rows]
    for _ in range(SMOOTHINGS - 1):
        reach = reach @ walk
    near = np.unique(reach.indices)
    reach = reach[:, near].tocsc()
    return sum(reach[:, part] @ block for part, block in features.blocks(near))


def _dense(M: Any) -> Array:
    return M.toarray() if sparse.issparse(M) else M


def _used_columns(*tables: Any) -> Array:
    return np.unique(np.concatenate([table.tocsr().indices for table in tables]))


def class_means(X: Any, classes: Array, k: int) -> Array:
    """The mean row of each class, as a column. A row of class -1 is left out."""
    members = _members(classes, k)
    return X.T @ (members / np.maximum(members.sum(axis=0), 1))


def _members(classes: Array, k: int) -> Array:
    return np.equal.outer(classes, np.arange(k)).astype(float)


def k_means(X: Any, y: Array, k: int, cosine: bool, tie: float = TIE) -> Linear:
    """Start from the means of the labelled rows, which never leave their classes."""
    classes = y
    previous = np.full(len(y), UNLABELLED)
    sums = np.zeros((X.shape[1], k))
    for _ in range(ROUNDS):
        moved = np.flatnonzero(classes != previous)  # after two rounds these are few
        if not len(moved):
            break
        sums += X[moved].T @ (_members(classes[moved], k) - _members(previous[moved], k))
        means = sums / np.bincount(classes[classes != UNLABELLED], minlength=k)
        squares = np.einsum("ji,ji->i", means, means)
        if cosine:
            rule = Linear(means / np.sqrt(np.where(squares > 0, squares, 1)), np.zeros(k))
        else:  # the nearest mean has the highest score
            rule = Linear(means, -squares / 2)
        scores = rule(X)
        tied = scores >= scores.max(axis=1, keepdims=True) - tie * abs(scores).max()
        nearest = np.where(tied.sum(axis=1) > 1, UNLABELLED, tied.argmax(axis=1))
        previous = classes
        classes = np.where(y == UNLABELLED, nearest, y)
    return rule


def _clustered(features: ScaledFeatures, labels: Labels, sample: Array) -> tuple[Linear, Array]:
    labelled = features[labels.rows]
    others = features[sample]
    cosine = features.scaling.cosine
    k = labels.classes.max() + 1
    width = labelled.shape[1]
    if sparse.issparse(labelled):
        columns = _used_columns(labelled, others)
        X = sparse.vstack([labelled, others], format="csr")[:, columns]
    else:
        columns = np.arange(width)
        X = np.vstack([labelled, others])
    y = np.append(labels.classes, np.full(others.shape[0], UNLABELLED))
    held_out = np.empty((len(labels.judged.rows), k))
    for hidden, places in labels.each_fold():
        rows = np.flatnonzero(hidden)
        fewer = y.copy()
        fewer[rows] = UNLABELLED
        held_out[places] = k_means(X, fewer, k, cosine, tie(features))(X[rows])
    rule = k_means(X, y, k, cosine, tie(features))
    slopes = np.zeros((width, k))
    slopes[columns] = rule.slopes
    return Linear(slopes, rule.offsets), held_out


def ridge(X: Array, classes: Array, penalties: list[float]) -> list[Linear]:
    """Fit each class's indicator by least squares, all classes counting alike, once a penalty."""
    k = classes.max() + 1
    weights = 1 / (k * np.bincount(classes)[classes])
    centre = weights @ X
    centred = X - centre
    covariance = centred.T @ (weights[:, None] * centred)
    trend = class_means(centred, classes, k) / k
    variance = np.trace(covariance)
    if variance <= _NULL * (centre @ centre):  # the rows are all alike
        return [Linear(np.zeros_like(trend), np.zeros(k))] * len(penalties)
    identity = np.eye(len(centre))
    rules = []
    for penalty in penalties:
        factor = linalg.cho_factor(covariance + penalty * variance * identity)
        slopes = linalg.cho_solve(factor, trend)
        rules.append(Linear(slopes, 1 / k - centre @ slopes))
    return rules


def _regressions(
    X: Any, labels: Labels, penalties: dict[str, float]
) -> dict[str, tuple[Linear, Array]]:
    """For each penalty, the rule from all labels and the held-out scores."""
    k = labels.classes.max() + 1
    is_read = np.ones(X.shape[0], bool)
    if X.shape[1] > LARGEST_SYSTEM:
        is_read[max(LARGEST_SYSTEM, 2 * k) :] = False  # two of a class, so that each fold has one
    basis = X[np.flatnonzero(is_read)]
    is_ill_conditioned = basis.shape[1] > basis.shape[0]
    if is_ill_conditioned:  # the slopes lie in the span of the rows, where the system is smaller
        inner = _inner_products(X, basis)
        values, vectors = linalg.eigh(inner[is_read])
        kept = values > _NULL * values.max()
        mix = vectors[:, kept] / np.sqrt(values[kept])
        coordinates = inner @ mix
    else:
        coordinates = _dense(X)

    def fitted(rows: Array) -> list[Linear]:
        return ridge(coordinates[rows], labels.classes[rows], list(penalties.values()))

    held_out = np.empty((len(penalties), len(labels.judged.rows), k))
    for hidden, places in labels.each_fold():
        held_out[:, places] = [rule(coordinates[hidden]) for rule in fitted(is_read & ~hidden)]
    rules = fitted(is_read)
    if is_ill_conditioned:
        rules = [Linear(basis.T @ (mix @ slopes), offsets) for slopes, offsets in rules]
    return dict(zip(penalties, zip(rules, held_out, strict=True), strict=True))


def _inner_products(X: Any, Y: Any) -> Array:
    if sparse.issparse(X):
        columns = _used_columns(Y)
        if X.shape[0] * len(columns) <= _DENSE_CELLS:
            return X[:, columns].toarray() @ Y[:, columns].toarray().T
    return _dense(X @ Y.T)
