"""Which nodes to label next: variance reduction (Ji and Han, 2012), aimed at the doubtful nodes.

Take a class's score for a random smooth function on the graph. A label tells its value at one
node, and something of its values nearby. The constants were fitted on the panel's design half.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._numerics.decision import first_largest, first_largest_in_groups
from .._numerics.threads import check_stop
from .._numerics.weights import components, degrees
from .._types import Array, Weights
from ._eigenvectors import smoothest

POOL = 30_000  # nodes; a larger graph is sampled
NOISE = 0.3  # the variance of a label at a node of mean degree, where that of a score is 1
HUMILITY = 0.05  # the least doubt, since a class that has no label may look like a sure one
GAIN = 0.03  # one more label is taken to mend this share of the nodes that each label serves

_MODES_PER_CLASS = 6  # more classes need finer functions to tell them apart
_FEWEST_MODES = 60
_MOST_MODES = 200  # each pick takes time in proportion
_SHIFT = 0.01  # of the median eigenvalue, added to all, so that no mode's variance is infinite
_OWN_DOUBT = 0.25  # the power by which a node's own doubt counts in its favour


def suggest(W: Weights, y: Array, doubt: Array, count: int, barred: Array | None = None) -> Array:
    r"""The free nodes to label next.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weights.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 at the free nodes, which may be all.
    doubt : ndarray of shape (n,)
        How much each node's variance counts. Nodes of no doubt come last.
    count : int
        How many nodes to give, if so many are free.
    barred : ndarray of shape (n,), optional
        A mask of the nodes that must not be given.

    Returns
    -------
    ndarray
        The nodes, best first.

    Notes
    -----
    Large components without a label come first. Then, with :math:`C` the covariance of the scores
    given the labels and the picks so far, and :math:`s(x)` the variance of a label's noise, each
    pick has the largest

    .. math::

        \mathrm{doubt}(x)^{1/4}\,\frac{\sum_z \mathrm{doubt}(z)\,C(x, z)^2}{C(x, x) + s(x)}.
    """
    known = y >= 0
    barred = np.zeros(len(y), bool) if barred is None else barred
    component = components(W)
    sizes = np.bincount(component)
    reached = np.isin(np.arange(len(sizes)), component[known])
    nodes_per_label = sizes[reached].sum() / known.sum() if known.any() else len(y) / max(count, 1)

    # A component without a label is all wrong, and a label at its heaviest node mends it.
    largest_first = np.argsort(-sizes, kind="stable")
    unreached = largest_first[~reached[largest_first]]
    centres = first_largest_in_groups(component, np.where(barred, 0, degrees(W)))[unreached]
    unreached = unreached[~barred[centres]]
    centres = centres[~barred[centres]]
    urgent = centres[sizes[unreached] >= GAIN * nodes_per_label][:count]
    known[urgent] = True

    deserves_more = reached | (sizes > nodes_per_label)
    doubt = np.where(deserves_more[component] & ~barred, doubt, 0)
    n_classes = y.max() + 1 or count  # with no label, each pick may be of another
    picks = _most_telling(W, known, doubt, n_classes, count)
    telling = np.fromiter(islice(picks, count - len(urgent)), int)

    order = np.concatenate([urgent, telling, centres, np.flatnonzero((y < 0) & ~barred)])
    _, first_places = np.unique(order, return_index=True)
    return order[np.sort(first_places)][:count]


def _most_telling(W: Weights, known: Array, doubt: Array, k: int, count: int) -> Iterator[int]:
    """Again and again, the node whose label would most reduce Σ doubt(x) variance(x)."""
    pool = _pool(known, max(POOL, 2 * count))
    known = known[pool]
    doubt = doubt[pool]
    d = np.maximum(degrees(W), 1e-9)  # a node may have no edge
    noise = NOISE * d.mean() / d[pool]
    modes = int(np.clip(_MODES_PER_CLASS * k, _FEWEST_MODES, _MOST_MODES))
    F = _features(W, modes, pool)

    # The covariance of nodes x and z is G[x] · F[z], and its weighted square sum is G[x] · GM[x].
    precision = np.eye(F.shape[1]) + F[known].T @ (F[known] / noise[known, None])
    G = F @ np.linalg.inv(precision)
    M = F.T @ (F * doubt[:, None])
    GM = G @ M
    eligible = ~known & (doubt > 0)
    while eligible.any():
        check_stop()
        variance = np.einsum("xi,xi->x", G, F) + noise
        gain = doubt**_OWN_DOUBT * np.einsum("xi,xi->x", G, GM) / variance
        x = first_largest(np.where(eligible, gain, -np.inf))
        yield int(pool[x])
        eligible[x] = False
        regression = G @ F[x] / variance[x]  # of each node's score on the label at x
        GM -= np.outer(regression, GM[x])
        G -= np.outer(regression, G[x])


def _pool(known: Array, size: int) -> Array:
    """Every node, or in a larger graph a sample of this size together with the known nodes."""
    n = len(known)
    if n <= size:
        return np.arange(n)
    sample = np.random.default_rng(0).choice(n, size, replace=False)
    return np.union1d(sample, np.flatnonzero(known))


def _features(W: Weights, modes: int, nodes: Array) -> Array:
    """A row for each node. Their dot products are the covariances before any label."""
    vectors, values = smoothest(W, modes, nodes)
    if not len(values):
        return vectors
    F = vectors / np.sqrt(values + _SHIFT * np.median(values) + 1e-12)
    lengths = np.maximum(np.linalg.norm(F, axis=1, keepdims=True), 1e-100)
    F /= np.sqrt(lengths)  # tames the outliers
    mean_variance = np.mean(np.einsum("xi,xi->x", F, F))
    return F / np.sqrt(mean_variance)
