"""Put the features on one scale, and build a second graph from them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._types import Array
from .._validation.matrices import check_features
from ..graphs import Graph
from ..graphs._searches import row_blocks
from ..graphs._sources import Features, directions, rounding_of
from .constants import MOSTLY_ZERO, NARROW, UNSCALED


class Scaling(NamedTuple):
    """Subtracts each column's `centre` and divides by its `unit`, or normalises each row."""

    cosine: bool
    centre: Any = 0.0
    unit: Any = 1.0
    standardises: bool = False  # whether the columns have units of their own

    def __call__(self, X: Any) -> Any:
        if self.cosine:
            return directions(X)
        if sparse.issparse(X) and np.isscalar(self.centre):
            return X / self.unit
        return (dense(X) - np.asarray(self.centre)) / np.asarray(self.unit)

    def of_rows(self, X: Any, rows: Array) -> Any:
        """These rows, scaled. A large table is copied only once, and in its own precision."""
        if sparse.issparse(X):
            return self(X[rows]).astype(float)
        Z = np.empty((len(rows), X.shape[1]), np.float32 if X.dtype == np.float32 else float)
        for part in row_blocks(X, len(rows)):
            Z[part] = self(X[rows[part]])
        return Z


def dense(X: Any) -> Array:
    return X.toarray() if sparse.issparse(X) else X


def features_of(graph: Graph) -> Any:
    """As `Graph.features`, but not a copy."""
    return graph.source.X if isinstance(graph.source, Features) else graph.node_features


def scaling_of(graph: Graph, standardise: bool) -> Scaling:
    """With `standardise`, a table in mixed units is standardised, but pixels are not."""
    X = features_of(graph)
    if isinstance(graph.source, Features):
        cosine = graph.source.cosine
    else:
        cosine = standardise and (X != 0).sum() < MOSTLY_ZERO * np.prod(X.shape)
    if cosine:
        return Scaling(cosine=True)
    if sparse.issparse(X):  # which centring would fill
        return Scaling(False, unit=abs(X).max() or 1.0)
    low = X.min(axis=0).astype(float)
    high = X.max(axis=0).astype(float)
    varies = high - low > rounding_of(X) * np.maximum(abs(low), abs(high))
    span = np.where(varies, high - low, np.inf)
    centre = X.mean(axis=0, dtype=float)
    squares = np.zeros(len(span))
    has_two_values = np.ones(len(span), bool)
    for part in row_blocks(X, len(X)):
        squares += np.square((X[part] - centre) / span).sum(axis=0)  # so that no square overflows
        fractions = (X[part] - low) / span
        has_two_values &= np.isclose(fractions, fractions.round()).all(axis=0)
    deviation = (high - low) * np.sqrt(squares / len(X))
    # Both measures are needed: a rare pixel has a small standard deviation, and a column with an
    # outlier has a wide span.
    if standardise and varies.any() and _is_uneven(span[varies]) and _is_uneven(deviation[varies]):
        # A yes-or-no column gets half its span, or a rare "yes" would be huge.
        return Scaling(False, centre, np.where(has_two_values, span / 2, deviation), True)
    return Scaling(False, centre, np.where(varies, deviation.max(), np.inf))


def _is_uneven(widths: Array) -> bool:
    return bool(widths.max() > UNSCALED * np.quantile(widths, NARROW, method="lower"))


def in_units(X: Any, unit: Array) -> Array:
    """X divided by `unit`. It is not centred and keeps its precision, so that ties stay tied."""
    dtype: Any = np.float32 if X.dtype == np.float32 else np.float64
    largest = np.finfo(dtype).max
    with np.errstate(over="ignore"):  # a remote new row
        return np.clip(dense(X) / unit, -largest, largest).astype(dtype)


def second_graph(graph: Graph, scaling: Scaling, settings: dict[str, Any]) -> Graph:
    """A graph of the scaled features. It is kept with the given `graph`, for later fits."""
    key = (scaling.cosine, scaling.standardises, *settings.values())
    if key not in graph._derived:
        X = features_of(graph)
        X = in_units(X, scaling.unit) if scaling.standardises else X
        points = Features(check_features(X), rounding_of(X), cosine=scaling.cosine, **settings)
        graph._derived[key] = Graph.of_points(points, graph.names)
    return graph._derived[key]
