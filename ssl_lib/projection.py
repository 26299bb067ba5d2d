"""Gradient projection (§3): average over the neighbours, then keep only the largest score.

Equation numbers refer to the book.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from . import segregation
from ._numerics.decision import with_exact_ties
from ._numerics.limits import fixed_point, settle
from ._numerics.sweeps import Sweeps
from ._types import Array, Solution, Weights
from ._validation import check_parameters
from ._validation.problems import check_start, checked_problem
from .calculus import average, boundary_data
from .stopping import run

_PATIENCE = 10_000  # plain iterations, after which a faster solver finds a fixed point


def project(v: Array, y: Array) -> Array:
    r"""The projection Pv: an unlabelled node keeps only its largest positive score.

    Parameters
    ----------
    v : ndarray of shape (n, k)
        A score for each node and class.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.

    Returns
    -------
    ndarray of shape (n, k)
        A segregated function that is nearest to v, by Lemma 3.1. A tie goes to the first class.

    Notes
    -----
    :math:`Pv = \phi` on :math:`\Gamma`. At an unlabelled node, :math:`(Pv)_i = \max(v_i, 0)` for
    the first :math:`i` with the largest :math:`v_i`, and the other components are 0.
    """
    positive = np.maximum(v, 0)
    largest = np.arange(v.shape[1]) == positive.argmax(axis=1)[:, None]
    kept = np.where(largest, positive, 0)
    return np.where(y[:, None] >= 0, boundary_data(y), kept)


def iterates(W: Weights, y: Array, start: Array | None = None) -> Iterator[Array]:
    r"""Yield u⁰, u¹, ... with uᵗ⁺¹ = P(A uᵗ). By default u⁰ = 0 at the unlabelled nodes.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    start : ndarray of shape (n, k), optional
        A function whose projection is the first iterate.

    Yields
    ------
    ndarray of shape (n, k)
        The infinite sequence of iterates.

    Notes
    -----
    Equation (3.1):

    .. math:: u^{t+1} = P(Au^t).
    """
    W, y = checked_problem(W, y)
    check_start(start, y)
    u = boundary_data(y) if start is None else project(start, y)
    while True:
        yield u
        u = project(average(W, u), y)


def descend(
    W: Weights, y: Array, start: Array | None = None, tol: float = 1e-10, max_iter: int = 100_000
) -> Solution:
    r"""The paper's algorithm: run `iterates` until the change in u is at most `tol`.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    start : ndarray of shape (n, k), optional
        A function whose projection is the first iterate. By default it is 0.
    tol : float, default=1e-10
        Stop when the norm of the change in one iteration is at most this value.
    max_iter : int, default=100_000
        The maximum number of iterations.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    The function repeats (3.1) until

    .. math:: \Vert u^{t+1} - u^t \Vert \le \mathrm{tol}.
    """
    check_parameters(tol=tol, max_iter=max_iter)
    for n_iter, (previous, u) in enumerate(pairwise(iterates(W, y, start)), 1):
        change = float(np.linalg.norm(u - previous))
        if change <= tol or n_iter == max_iter:
            break
    return Solution(u, n_iter, change, converged=change <= tol)


def solve(
    W: Weights,
    y: Array,
    stop: int | str = "auto",
    tol: float = 1e-11,
    max_iter: int = 100_000,
    *,
    compact: bool = False,
) -> Solution:
    """Run gradient projection from u = 0 at the unlabelled nodes, compiled for large problems.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    stop : int, "converged" or "auto", default="auto"
        The number of iterations, or a stopping rule. See `ssl_lib.stopping.run`.
    tol : float, default=1e-11
        For "converged": stop when no score changes by more than `tol` times the largest score
        of an unlabelled node.
    max_iter : int, default=100_000
        The maximum number of iterations for "converged" and "auto".
    compact : bool, default=False
        Whether to return u as a sparse array, whose size does not grow with k.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    Equation (3.1):

    .. math:: u^{t+1} = P(Au^t).

    This iteration can have many fixed points. With "converged", the solver makes up to 10,000 plain
    iterations, and then continues with over-relaxation and Newton's method. With "auto", it
    compares the early-stopped result with a fixed point. To find that fixed point quickly, it
    starts from the converged solution of segregation.
    """
    W, y = checked_problem(W, y)

    def sweep(u: Array) -> Array:
        return project(with_exact_ties(average(W, u)), y)

    is_converged = stop == "converged"
    sweeps = Sweeps(W, y, compete=False, formula=None if is_converged else sweep)

    def limit(found: Solution) -> Solution:
        if is_converged:
            found = settle(found, sweeps.after(found), y < 0, tol, min(_PATIENCE, max_iter - 1))
        else:
            competing = Sweeps(W, y, compete=True, formula=partial(segregation.sweep, W, y))
            found = fixed_point(competing, found, tol, max_iter, exact=False)
        return fixed_point(sweeps, found, tol, max_iter, exact=is_converged)

    found = run(W, y, sweeps.iterates(), stop, tol, max_iter, limit)
    return found._replace(u=found.u.to_array(compact))
