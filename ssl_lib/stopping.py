"""Rules for early stopping and for choosing the discount factor.

The rules use only the graph and the given labels. They are not in the paper.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ._numerics.decision import decide, first_largest, reach
from ._numerics.limits import advance, fixed_point, settle
from ._numerics.sweeps import Sweeps
from ._numerics.weights import at_ends, degrees, hops
from ._types import Array, Solution, Weights
from ._validation import check_parameters
from ._validation.problems import checked_problem

CHECKPOINTS = np.unique(np.round(2 ** (np.arange(21) / 2)).astype(int))  # 1 to 1,024, √2 apart
MARGIN = 1.07  # cuts within this factor count as equally good
HORIZON = 8  # search length, as a multiple of the iterations diffusion needs to reach every node
LIFETIMES = np.array([3, 6, 12, 24, 48])  # of a damped walk, in units of the squared mean distance
ROUGH = 1e-5  # a loose tolerance for comparing solutions; the predicted classes are stable by then


def run(
    W: Weights,
    y: Array,
    iterates: Iterable[Any],
    stop: int | str = "auto",
    tol: float = 1e-11,
    max_iter: int = 100_000,
    limit: Callable[[Solution], Solution] | None = None,
) -> Solution:
    """Run any iterative method until the stopping rule `stop` is met.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    iterates : iterable of ndarray of shape (n, k)
        The infinite sequence of scores u⁰, u¹, ..., as from `ssl_lib.segregation.iterates`.
    stop : int, "converged" or "auto", default="auto"
        An integer gives that number of iterations, and "converged" gives the converged solution.
        With "auto", `run_until_cleanest_cut` chooses when to stop.
    tol : float, default=1e-11
        The iteration has converged when no node changes by more than `tol` times the largest
        score of an unlabelled node.
    max_iter : int, default=100_000
        The maximum number of iterations for "converged" and "auto".
    limit : callable, optional
        A faster solver, which takes an iterate and returns the converged solution.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Examples
    --------
    >>> import numpy as np
    >>> from ssl_lib import calculus, stopping
    >>> W, y = np.eye(4, k=1) + np.eye(4, k=-1), np.array([0, -1, -1, 1])
    >>> def averages(u):
    ...     while True:
    ...         yield u
    ...         u = np.where(y[:, None] >= 0, u, calculus.average(W, u))
    >>> stopping.run(W, y, averages(calculus.boundary_data(y)), "converged").u[:, 0].round(2)
    array([1.  , 0.67, 0.33, 0.  ])
    """
    W, y = checked_problem(W, y)
    check_parameters(stop=stop, tol=tol, max_iter=max_iter)
    steps = _numbered(iterates)
    if stop == "auto":
        return run_until_cleanest_cut(W, y, steps, tol, max_iter, limit)
    found = next(steps)
    if stop == "converged":
        return limit(found) if limit else settle(found, steps, y < 0, tol, max_iter)
    return advance(found, steps, int(stop))


def _numbered(iterates: Iterable[Any]) -> Iterator[Solution]:
    """Wrap each iterate in a `Solution`, with its number and its largest change."""
    previous = None
    for n_iter, u in enumerate(iterates):
        if isinstance(u, Solution):
            yield u
            continue
        u = u.toarray() if sparse.issparse(u) else np.array(u)  # copy: the caller may reuse u
        change = 0.0 if previous is None else abs(u - previous).sum(axis=1).max()
        yield Solution(u, n_iter, float(change))
        previous = u
    raise ValueError("The iterates ended before the stopping rule was met. Use an endless loop.")


def normalised_cut(W: Weights, labels: Array) -> float:
    r"""The probability that one step of a random walk leaves a class, averaged over the classes.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    labels : ndarray of shape (n,)
        The class of every node.

    Returns
    -------
    float
        The cut, from 0 to 1.

    Notes
    -----
    Let :math:`S_i` be the nodes of class :math:`i`. A class without edges adds 0 to the mean

    .. math::

        \frac1k \sum_i \frac{\sum_{x \in S_i} \sum_{y \notin S_i} w_{xy}}{\sum_{x \in S_i} d(x)}.
    """
    size = int(labels.max()) + 2
    part = (labels + 1).astype(np.min_scalar_type(size))  # narrow numbers are faster to gather
    crossing = np.flatnonzero(np.not_equal(*at_ends(W, part)))
    cut = np.bincount(part[W.indices[crossing]], W.data[crossing], size)
    volume = np.bincount(part, degrees(W), size)
    leaving = cut / np.where(volume > 0, volume, 1)
    return float(leaving[1:].mean())  # part 0 holds the nodes with no class


def run_until_cleanest_cut(
    W: Weights,
    y: Array,
    iterates: Iterable[Any],
    tol: float = 1e-11,
    max_iter: int = 100_000,
    limit: Callable[[Solution], Solution] | None = None,
) -> Solution:
    r"""Stop early where the normalised cut is smallest, unless convergence gives a smaller cut.

    Parameters
    ----------
    W, y, iterates, tol, max_iter, limit
        As for `run`.

    Returns
    -------
    Solution
        The iterate that was kept. It has ``converged=False`` if the search reached `max_iter`.

    Notes
    -----
    Let :math:`c_t` be the `normalised_cut` after :math:`t` iterations. The rule keeps the
    last of the ``CHECKPOINTS`` that satisfies

    .. math:: c_t \le \mathrm{MARGIN} \cdot \min_s c_s,

    It keeps the last one because, on long and thin classes, the accuracy can improve while the cut
    stays constant. Let :math:`R` be the largest number of edges from a node to its nearest label.
    Diffusion covers this distance in about :math:`R^2` iterations, so the checkpoints end at
    :math:`\mathrm{HORIZON} \cdot R^2`, or at 1,024 if that is smaller.

    A class may need more iterations to reach a distant boundary. The rule therefore returns the
    converged solution instead if :math:`\mathrm{MARGIN} \cdot c_\infty < c_t`.
    """
    W, y = checked_problem(W, y)
    steps = _numbered(iterates)
    horizon = np.clip(HORIZON * reach(W, y) ** 2, 1, CHECKPOINTS[-1])
    smallest = np.inf
    found = next(steps)
    for checkpoint in np.unique(np.minimum(CHECKPOINTS, min(horizon, max_iter))):
        found = advance(found, steps, checkpoint)
        cut = normalised_cut(W, decide(W, y, found.u))
        smallest = min(smallest, cut)
        if cut <= MARGIN * smallest:
            kept = found
            kept_cut = cut
    if kept_cut == 0:  # no cut can be smaller
        return kept
    found = limit(found) if limit else settle(found, steps, y < 0, tol, max_iter)
    if MARGIN * normalised_cut(W, decide(W, y, found.u)) < kept_cut:
        return found
    return kept._replace(converged=found.converged)


def dampings(W: Weights, y: Array) -> Array:
    r"""The candidate values of the discount factor a.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.

    Returns
    -------
    ndarray
        A discount factor for each of the ``LIFETIMES``, in ascending order.

    Notes
    -----
    A damped random walk has a mean lifetime of :math:`1 / (1 - a)` steps, in which it must reach a
    label. Let :math:`h` be the mean number of edges from an unlabelled node to its nearest label.
    The walk covers this distance in about :math:`h^2` steps. A lifetime of :math:`c\,h^2` gives

    .. math:: a = 1 - \frac{1}{c\,h^2}.
    """
    unlabelled = y < 0
    h = hops(W, y)[unlabelled].mean() if unlabelled.any() else 1
    return 1 - 1 / (LIFETIMES * h**2)


def cleanest_damping(W: Weights, y: Array, max_iter: int = 100_000) -> float:
    """The first of `dampings` for which converged segregation has the smallest normalised cut.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    max_iter : int, default=100_000
        The maximum number of iterations for each discount factor.

    Returns
    -------
    float
        The discount factor a.
    """
    candidates = dampings(W, y)
    cuts = []
    for damping in candidates:
        sweeps = Sweeps(W, y, compete=True, damping=damping)
        found = fixed_point(sweeps, sweeps.start(), ROUGH, max_iter)
        cuts.append(normalised_cut(W, decide(W, y, found.u)))
    cleanest = first_largest(-np.array(cuts))
    return float(candidates[cleanest])
