"""The three kinds of weights of §1, each as a symmetric sparse matrix with an empty diagonal."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._types import Array, Weights
from .._validation import POSITIVE, check, check_memory, check_parameters, listed, warn
from ._neighbors import Neighbours, find_hubs, matrix_of, slack
from ._sources import Distances, Features, read_features

Points = Features | Distances

BYTES_AN_ENTRY = 64  # a weight and its column, in the copies that a fit holds at once
LEAST_RECALL = 0.85  # of an approximate search that needs no warning
HUB_ROUNDS = 3  # with the first hubs gone, the next in line may take their place
REACH = 1 + 1e-9  # a pair at exactly the radius stays joined, whatever the rounding
NEARLY_ALL = 0.95  # the fraction of the points whose neighbours are within the default radius
USE_KNN = 'affinity="knn" (knn_graph), which keeps only a few edges for each point'


def knn_graph(X: Any, n_neighbors: int = 10) -> Weights:
    r"""Join each point to its exact nearest neighbours.

    With :math:`r_x` the distance from :math:`x` to the last of its neighbours, the weights are

    .. math:: w_{xy} = \frac{a_{xy} + a_{yx}}{2}, \qquad
        a_{xy} = \exp\left(-\frac{4 \lVert x - y \rVert^2}{r_x^2}\right),

    where :math:`a_{xy} = 0` unless :math:`y` is a neighbour of :math:`x`.

    Duplicate rows count as one point. The first of them is joined to the point's neighbours. The
    others are joined only to the first, by edges whose weights sum to 1.

    A *hub* is a point that is among the nearest neighbours of very many rows, as an empty row is.
    Hubs are not used as neighbours, and give a warning.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The points.
    n_neighbors : int
        The number of neighbours, not counting the point itself. If there are fewer points, all are
        neighbours. Points that tie for the last places share their weight.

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
    check_parameters(n_neighbors=n_neighbors)
    points = read_features(X, n_neighbors=n_neighbors)
    return _knn(points, neighbours(points))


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
    check("sigma", sigma, POSITIVE)
    return _gaussian(read_features(X, sigma=sigma), None)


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
    check("radius", radius, POSITIVE)
    return _epsilon(read_features(X, radius=radius), None)


def neighbours(points: Points, names: Any = None) -> Neighbours:
    """The neighbours of each distinct row. Hubs are left out, and recorded in `points`."""
    if points.affinity == "gaussian":  # before the search, which may take long
        check_pairs_fit(points, np.inf)
    if isinstance(points, Features) and points.search != "exact":
        from ._hnsw import chosen_search

        points.search = chosen_search(points.X, points.search, points.affinity)
    k = int(points.n_neighbors)
    n_distinct = len(points.candidates())
    needed = n_distinct * min(k, n_distinct) * BYTES_AN_ENTRY
    check_memory(needed, f"With n_neighbors={k}, the graph", "Pass a smaller n_neighbors.")
    near = points.nearest()
    for _ in range(HUB_ROUNDS):
        found = find_hubs(near, points.candidates(), k)
        if not len(found):
            break
        points.hubs = np.append(points.hubs, found)
        vars(points).pop("index", None)
        near = points.nearest()
    if isinstance(points, Features) and points.recall < LEAST_RECALL:
        warn(
            f"The approximate search found only {points.recall:.0%} of the true neighbours of a "
            'sample, so the predictions may be less accurate. Use search="exact", and check X for '
            "outliers."
        )
    if not len(points.hubs):
        return near
    rows = np.flatnonzero(np.isin(points.first, points.hubs))
    remedy = "Drop them if they are empty or meaningless."
    if isinstance(points, Features) and not points.cosine:
        remedy = 'For text and other data in which only direction counts, use metric="cosine".'
    warn(
        f"{len(rows)} rows are hubs, which means that they are among the nearest neighbours of "
        f"very many rows, as empty rows are: {listed(rows if names is None else names[rows])}. "
        f"They are not used as neighbours, and their own predictions are unreliable. {remedy}"
    )
    return near


def _knn(points: Points, near: Neighbours) -> Weights:
    W = near.W
    if len(points.hubs):  # which have neighbours too
        of_hubs = points.nearest(points.X[points.hubs]).W.tocoo()
        W = W + sparse.csr_array((of_hubs.data, (points.hubs[of_hubs.row], of_hubs.col)), W.shape)
    first = points.first
    duplicates = np.flatnonzero(first != np.arange(len(first))).astype(np.int32)
    if len(duplicates):
        # These edges are light, so that many duplicates do not slow the spread through their point.
        share = 2 / np.bincount(first[duplicates])[first[duplicates]]
        W = W + sparse.csr_array((share, (duplicates, first[duplicates])), W.shape)
    W = W + W.T
    W.data /= 2
    return W


def _gaussian(points: Points, near: Any) -> Weights:
    width = points.sigma or near.typical_radius(0.5) / 2
    return _within(points, np.inf, lambda d: np.exp(-((d / width) ** 2) / 2))


def _epsilon(points: Points, near: Any) -> Weights:
    radius = points.radius or near.typical_radius(NEARLY_ALL)
    reach = radius + float(slack(radius, points.longest, points.rounding))
    return _within(points, max(radius * REACH, reach), np.ones_like)


# Each kind of graph is a function of the points, which hold its parameters, and their `neighbours`.
AFFINITIES: dict[str, Callable[[Points, Neighbours], Weights]] = {
    "knn": _knn,
    "gaussian": _gaussian,
    "epsilon": _epsilon,
}


def check_pairs_fit(points: Points, reach: float) -> None:
    """Refuse to join all pairs within this distance, if their edges cannot fit in memory."""
    needed = points.count_within(reach) * BYTES_AN_ENTRY
    if reach == np.inf:
        check_memory(needed, 'With affinity="gaussian", the graph', f"Use {USE_KNN}.")
    else:
        check_memory(needed, f"With radius={reach:g}, the graph", f"Lower it, or use {USE_KNN}.")


def _within(points: Points, reach: float, weight: Callable[[Array], Array]) -> Weights:
    check_pairs_fit(points, reach)
    parts = [
        (x.astype(np.int32), y.astype(np.int32), weight(distance))
        for x, y, distance in points.within(reach)
    ]
    n = points.X.shape[0]
    W = matrix_of(parts, (n, n))
    return W.maximum(W.T)
