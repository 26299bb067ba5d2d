"""The three kinds of weights of §1, each as a symmetric sparse matrix with an empty diagonal."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._input.precision import equalised, precision_of
from .._numerics import memory
from .._numerics.threads import stoppable
from .._types import Array, Weights
from .._validation import check_count, check_number
from .._validation.matrices import check_features
from .._validation.mistakes import warn_of_row_numbers, warn_unless_features
from .._validation.names import column_names
from ._hubs import BYTES_AN_ENTRY, neighbours
from ._neighbors import Near
from ._spaces import Points, Space

_USE_KNN = 'Use affinity="knn" (knn_graph), which keeps only a few edges for each point.'
_LOWER_RADIUS = 'Pass a smaller radius, or use affinity="knn" (knn_graph).'
_REACH = 1 + 1e-9  # a pair at exactly the radius stays joined, whatever the rounding
_EXPONENT_ERROR = 4  # over a distance's: it is a ratio of two squares
_MEDIAN = 0.5
_NEARLY_ALL = 0.95  # the share of the points whose neighbours are within the default radius


def knn_graph(X: Any, n_neighbors: int = 10) -> Weights:
    r"""Join each point to its exact nearest neighbours.

    With :math:`r_x` the distance from :math:`x` to the last of its neighbours, the weights are

    .. math:: w_{xy} = \frac{a_{xy} + a_{yx}}{2}, \qquad
        a_{xy} = \exp\left(-\frac{4 \lVert x - y \rVert^2}{r_x^2}\right),

    where :math:`a_{xy} = 0` unless :math:`y` is a neighbour of :math:`x`.

    Equal rows count as one point: the first has its neighbours, and the others share an edge of
    weight 1 to it. A hub, which is among the nearest to half of the rows or to fifty times
    `n_neighbors` of them, is nobody's neighbour, and gives a warning.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The points.
    n_neighbors : int
        How many neighbours, the point itself left out; all the others if there are fewer.
        Points that tie for the last places share their weight.

    Returns
    -------
    W : sparse array of shape (n, n)
        The symmetric weights, with an empty diagonal.

    Examples
    --------
    >>> from ssl_lib.graphs import knn_graph
    >>> knn_graph([[0], [1], [3]], n_neighbors=1).toarray().round(3)
    array([[0.   , 0.018, 0.   ],
           [0.018, 0.   , 0.009],
           [0.   , 0.009, 0.   ]])
    """
    check_count("n_neighbors", n_neighbors)
    space = given_points(X)
    near, hubs = neighbours(space, n_neighbors)
    return joined(space, near, hubs, "knn", n_neighbors)


def points(X: Any, cosine: bool = False, copy: bool = False) -> Points:
    """The rows of a table."""
    checked = check_features(X)
    precision = precision_of(X).measured(checked)
    return Points(stoppable(checked.copy, checked.size) if copy else checked, cosine, precision)


def given_points(X: Any, cosine: bool = False, copy: bool = False) -> Points:
    """The rows of a table from the caller, who is told if it seems to hold something else."""
    space = points(X, cosine, copy)
    columns = column_names(X)
    warn_unless_features(space.X, columns)
    warn_of_row_numbers(space.X, columns)
    return space


def gaussian_graph(X: Any, sigma: float) -> Weights:
    r"""Join every pair of points, with a weight that falls with their distance.

    .. math:: w_{xy} = \exp\left(-\frac{\lVert x - y \rVert^2}{2 \sigma^2}\right)

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The points.
    sigma : float
        The width :math:`\sigma > 0`, in the units of X.

    Returns
    -------
    W : sparse array of shape (n, n)
        The symmetric weights, with an empty diagonal.

    Raises
    ------
    ValueError
        At once, if the :math:`n^2` entries cannot fit in memory.

    Examples
    --------
    >>> from ssl_lib.graphs import gaussian_graph
    >>> gaussian_graph([[0], [2]], sigma=1).toarray().round(3)
    array([[0.   , 0.135],
           [0.135, 0.   ]])
    """
    check_number("sigma", sigma)
    return gaussian(given_points(X), sigma)


def epsilon_graph(X: Any, radius: float) -> Weights:
    r"""Join the points that are at most `radius` apart, with weight 1.

    .. math:: w_{xy} = \eta\left(\frac{\lVert x - y \rVert}{\varepsilon}\right)

    Here :math:`\eta` is the indicator of :math:`[0, 1]`. The paper's factor
    :math:`\varepsilon^{-d}` is left out: it changes no label, and overflows in high dimension.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The points.
    radius : float
        The distance :math:`\varepsilon > 0`, in the units of X. A pair at that distance, to
        rounding, is joined.

    Returns
    -------
    W : sparse array of shape (n, n)
        The symmetric weights, with an empty diagonal.

    Raises
    ------
    ValueError
        If the edges, as estimated from a sample, cannot fit in memory.

    Examples
    --------
    >>> from ssl_lib.graphs import epsilon_graph
    >>> epsilon_graph([[0], [1], [3]], radius=1.5).toarray()
    array([[0., 1., 0.],
           [1., 0., 0.],
           [0., 0., 0.]])
    """
    check_number("radius", radius)
    return epsilon(given_points(X), radius)


def joined(
    space: Space,
    near: Near,
    hubs: Array,
    affinity: str,
    k: int,
    sigma: float | None = None,
    radius: float | None = None,
) -> Weights:
    """The weights of this kind. The neighbours give a width that was left out."""
    if affinity == "knn":
        return _evened(knn(space, k, near, hubs), space, near)
    if affinity == "gaussian":
        sigma = sigma or neighbourhood_radius(near, _MEDIAN) / 2
        return _evened(gaussian(space, sigma), space, near)
    return epsilon(space, radius or neighbourhood_radius(near, _NEARLY_ALL))


def _evened(W: Weights, space: Space, near: Near) -> Weights:
    """W, with equal weights where only single precision made them differ.

    The solvers' own tolerance covers what double precision does.
    """
    if not space.precision.single or space.precision.short:
        return W
    typical = neighbourhood_radius(near, _MEDIAN)
    exponents = 1 - np.log(W.data)  # whose relative error is a few times that of a distance
    equal = equalised(exponents, _EXPONENT_ERROR * space.slack(typical) / typical)
    if equal is not exponents:
        W.data = np.exp(1 - equal)
    return W


def knn(space: Space, k: int, near: Near, hubs: Array) -> Weights:
    """The weights of `knn_graph`, from the neighbours among the candidates."""
    n = space.n
    rows = space.candidates(hubs)
    W = _placed(near.weights(), rows, rows, n)
    if len(hubs):
        near_hubs = space.nearest(k, hubs, space.rows(hubs))
        W = W + _placed(near_hubs.weights(), hubs, rows, n)
    first = space.copies.first
    copies = np.flatnonzero(first != np.arange(n)).astype(np.int32)
    if len(copies):
        originals = first[copies]
        # Light, so that many copies do not hold back what spreads through their point.
        share = 2 / np.bincount(originals)[originals]
        W = W + sparse.csr_array((share, (copies, originals)), shape=(n, n))
    W = W + W.T
    W.data /= 2
    return W


def _placed(W: Weights, rows: Array, columns: Array, n: int) -> Weights:
    """An n x n matrix that has W in these rows and columns."""
    lengths = np.zeros(n + 1, W.indptr.dtype)
    lengths[rows + 1] = np.diff(W.indptr)
    starts = lengths.cumsum(dtype=lengths.dtype)
    W = W[rows.argsort()]
    W = sparse.csr_array((W.data, columns[W.indices], starts), shape=(n, n))
    W.sort_indices()
    return W


def gaussian(space: Space, sigma: float) -> Weights:
    refuse_if_too_dense(space)
    return _within(space, np.inf, lambda d: np.exp(-((d / sigma) ** 2) / 2))


def epsilon(space: Space, radius: float) -> Weights:
    reach = max(radius * _REACH, radius + space.slack(radius))
    needed = space.count_within(reach) * BYTES_AN_ENTRY
    memory.check_memory(needed, f"With radius={radius:g}, the graph", _LOWER_RADIUS)
    return _within(space, reach, np.ones_like)


def neighbourhood_radius(near: Near, quantile: float) -> float:
    """A quantile of the distance from a point to the last of its neighbours."""
    reach = near.radius
    return float(np.quantile(reach[reach > 0], quantile)) if reach.any() else 1.0


def _within(space: Space, reach: float, weight: Callable[[Array], Array]) -> Weights:
    parts = [
        (rows.astype(np.int32), columns.astype(np.int32), weight(distances))
        for rows, columns, distances in space.within(reach)
    ]
    if not parts:
        return sparse.csr_array((space.n, space.n))
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    del parts
    W = sparse.csr_array((weights, (rows, columns)), shape=(space.n, space.n))
    return W.maximum(W.T)


def refuse_if_too_dense(space: Space) -> None:
    needed = space.count_within(np.inf) * BYTES_AN_ENTRY
    memory.check_memory(needed, 'With affinity="gaussian", the graph joins all pairs and', _USE_KNN)
