"""A table of features in the form in which its rows are compared."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .._types import Array
from ..graphs._searches import row_blocks
from ..graphs._sources import directions, rounding_of

SWAMPING = 5  # times the spread of a narrow column: a wider one hides it in every distance
NARROW = 0.25  # the quantile of the columns' spreads that counts as narrow


class Scaling(NamedTuple):
    """Each column less its `centre`, over its `unit`. With `cosine`, each row over its length."""

    cosine: bool
    centre: Any = 0.0
    unit: Any = 1.0

    def __call__(self, X: Any) -> Any:
        if self.cosine:
            return directions(X)
        if sparse.issparse(X):
            if np.isscalar(self.centre):
                return X / self.unit
            X = X.toarray()
        return (X - np.asarray(self.centre)) / np.asarray(self.unit)


class ScaledFeatures:
    """The rows of X, scaled only as they are read, so that X is never copied whole.

    If the widest column would swamp the narrow ones, as in a table of mixed units, the columns are
    standardised and `swamped` is true. Pixels, embeddings and word counts keep their proportions.
    """

    def __init__(self, X: Any, scaling: Scaling, swamped: bool = False) -> None:
        self.X = X
        self.scaling = scaling
        self.swamped = swamped

    @classmethod
    def of(cls, X: Any, cosine: bool, rescale: bool = True) -> Self:
        if cosine:
            return cls(X, Scaling(cosine=True))
        if sparse.issparse(X):  # which centring would fill
            return cls(X, Scaling(False, unit=abs(X).max() or 1.0))
        columns = _Columns(X)
        if rescale and columns.are_swamped():
            return cls(X, Scaling(False, columns.mean, columns.units()), swamped=True)
        return cls(X, Scaling(False, columns.mean, columns.deviation.max() or 1.0))

    def __getitem__(self, rows: Any) -> Any:
        return self.scaling(self.X[rows])

    def blocks(self, rows: Array) -> Iterator[tuple[slice, Any]]:
        """These rows, some at a time, each time with their places in `rows`."""
        for part in row_blocks(self.X, len(rows)):
            yield part, self[rows[part]]


class _Columns:
    """How widely each column of a dense table varies."""

    def __init__(self, X: Array) -> None:
        self.X = X
        self.low = X.min(axis=0).astype(float)
        self.high = X.max(axis=0).astype(float)
        self.span = self.high - self.low
        rounding = rounding_of(X) * np.maximum(abs(self.low), abs(self.high))
        self.varies = self.span > rounding
        self.mean = X.mean(axis=0, dtype=float)

    def _blocks(self) -> Iterator[Array]:
        return (self.X[part] for part in row_blocks(self.X, len(self.X)))

    @cached_property
    def deviation(self) -> Array:
        span = np.where(self.varies, self.span, np.inf)  # so that no square leaves the range
        squares = sum(np.square((block - self.mean) / span).sum(axis=0) for block in self._blocks())
        return self.span * np.sqrt(squares / len(self.X))

    def are_swamped(self) -> bool:
        """By both measures: a rare pixel has a small deviation, and an outlier a wide span."""
        if not self.varies.any():
            return False
        spreads = np.array([self.span, self.deviation])[:, self.varies]
        narrow = np.quantile(spreads, NARROW, axis=1, method="lower")
        return bool((spreads.max(axis=1) > SWAMPING * narrow).all())

    def units(self) -> Array:
        """The deviation, but half the span of a yes-or-no column, or a rare "yes" would be huge."""
        has_two_values = np.ones(self.X.shape[1], bool)
        for block in self._blocks():
            at_an_end = np.minimum(block - self.low, self.high - block) <= 1e-6 * self.span
            has_two_values &= at_an_end.all(axis=0)
        units = np.where(has_two_values, self.span / 2, self.deviation)
        return np.where(self.varies, units, np.inf)
