"""Segregation learning (§5): average, subtract the other classes, and keep the positive part.

Equation numbers refer to the book.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ._numerics import decision, linear
from ._numerics.limits import fixed_point
from ._numerics.sweeps import Sweeps
from ._types import Array, Solution, Weights
from ._validation import check_parameters
from ._validation.problems import check_start, checked_graph, checked_problem
from .calculus import average, boundary_data, degree, inner, laplacian
from .stopping import run


def hat(u: Array) -> Array:
    r"""The margin û_i = u_i - Σ_{j ≠ i} u_j.

    Parameters
    ----------
    u : ndarray of shape (n, k)
        A score for each node and class.

    Returns
    -------
    ndarray of shape (n, k)
        The margin of each class over the sum of the other classes.

    Notes
    -----
    .. math:: \hat u_i = u_i - \sum_{j \ne i} u_j = 2u_i - \sum_j u_j.
    """
    return 2 * u - u.sum(axis=1, keepdims=True)


def compete(u: Array) -> Array:
    r"""Gu = max(û, 0): subtract the other scores, and keep the positive part.

    Parameters
    ----------
    u : ndarray of shape (n, k)
        A non-negative value for each node and class.

    Returns
    -------
    ndarray of shape (n, k)
        At most one positive score at each node. The labels are not restored; `sweep` does that.

    Notes
    -----
    Equation (3.2):

    .. math:: (Gu)_i = \max(\hat u_i,\ 0).
    """
    return np.maximum(hat(u), 0)


def sweep(W: Weights, y: Array, u: Array, damping: float = 1.0) -> Array:
    r"""One Jacobi iteration: G(Au) at the unlabelled nodes, and φ at the labelled nodes.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    u : ndarray of shape (n, k)
        A score for each node and class.
    damping : float, default=1.0
        The discount factor a, in (0, 1]. The paper uses a = 1, which means no damping.

    Returns
    -------
    ndarray of shape (n, k)
        Tu.

    Notes
    -----
    Equation (5.1), multiplied by :math:`a`: :math:`Tu = \phi` on :math:`\Gamma`, and elsewhere

    .. math:: (Tu)_i = a \max\Big(Au_i - \sum_{j \ne i} Au_j,\ 0\Big).
    """
    return np.where(y[:, None] >= 0, boundary_data(y), damping * compete(average(W, u)))


def iterates(
    W: Weights, y: Array, start: Array | None = None, damping: float = 1.0
) -> Iterator[Array]:
    """Yield u⁰, u¹, ..., where each iterate is the result of `sweep` on the previous one.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    start : ndarray of shape (n, k), optional
        The first iterate. By default it is φ on Γ, and 0 elsewhere.
    damping : float, default=1.0
        The discount factor a, in (0, 1]. The paper uses a = 1, which means no damping.

    Yields
    ------
    ndarray of shape (n, k)
        The infinite sequence of iterates.

    Notes
    -----
    With the :math:`T` of (5.1),

    .. math:: u^{t+1} = Tu^t.
    """
    W, y = checked_problem(W, y)
    check_start(start, y)
    check_parameters(damping=damping)
    u = boundary_data(y) if start is None else start
    while True:
        yield u
        u = sweep(W, y, u, damping)


def solve(
    W: Weights,
    y: Array,
    stop: int | str = "auto",
    tol: float = 1e-11,
    max_iter: int = 100_000,
    *,
    compact: bool = False,
    damping: float = 1.0,
) -> Solution:
    """Repeat `sweep` from u = 0 at the unlabelled nodes, compiled for large problems.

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
    damping : float, default=1.0
        The discount factor a, in (0, 1]. The paper uses a = 1, which means no damping.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    The iteration (5.1) has only one fixed point, the minimiser of `energy`:

    .. math:: u^* = Tu^*.

    So "converged" can use faster solvers: over-relaxed Gauss–Seidel iterations and Newton's method.
    """
    W, y = checked_problem(W, y)
    check_parameters(damping=damping)
    formula = partial(sweep, W, y, damping=damping)
    sweeps = Sweeps(W, y, compete=True, damping=damping, formula=formula)
    limit = partial(fixed_point, sweeps, tol=tol, max_iter=max_iter, exact=stop == "converged")
    found = run(W, y, sweeps.iterates(), stop, tol, max_iter, limit)
    return found._replace(u=found.u.to_array(compact))


def decide(W: Weights, y: Array, u: Any) -> Array:
    r"""The class of each node: its given label, or else the class with the largest score.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    u : ndarray or csr_array of shape (n, k)
        The scores. A sparse array must come from `solve` with ``compact=True``.

    Returns
    -------
    ndarray of shape (n,)
        The classes.

    Notes
    -----
    An unlabelled node gets the class :math:`\arg\max_i u_i(x)`. If :math:`u(x) = 0`, it gets
    :math:`\arg\max_i Au_i(x)`. If that average is also 0, the node gets the class that is the
    fewest edges away, or -1 if no class can reach it.
    """
    W, y = checked_problem(W, y)
    return decision.decide(W, y, u)


def energy(W: Weights, u: Array, damping: float = 1.0) -> float:
    r"""The energy E that segregation minimises.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    u : ndarray of shape (n, k)
        A score for each node and class.
    damping : float, default=1.0
        The discount factor a, in (0, 1]. The paper uses a = 1, which means no damping.

    Returns
    -------
    float
        The energy.

    Notes
    -----
    Equation (5.5):

    .. math::

        E(u) = \frac12 \sum_i \Vert \nabla u_i \Vert^2 - \sum_{i < j} (\nabla u_i, \nabla u_j)
        = \frac12 \sum_i (Lu_i, \hat u_i).

    Damping adds a penalty term:

    .. math:: E_a(u) = E(u) + \frac{1 - a}{2a} \sum_x d(x)\,|u(x)|^2.
    """
    W = checked_graph(W)
    check_parameters(damping=damping)
    penalty = (1 - damping) / damping * inner(degree(W)[:, None] * u, u)
    return (inner(laplacian(W) @ u, hat(u)) + penalty) / 2


def distance(u: Array, v: Array) -> Array:
    r"""The distance on the spider between two segregated functions, at each node.

    Parameters
    ----------
    u, v : ndarray of shape (n, k)
        Segregated functions.

    Returns
    -------
    ndarray of shape (n,)
        The distances.

    Notes
    -----
    .. math:: \operatorname{dist}(u, v)(x) = \sum_i |u_i(x) - v_i(x)|.
    """
    return abs(u - v).sum(axis=1)


def error_bound(W: Weights, y: Array, u: Array) -> Array:
    r"""A bound β at each node on the distance from u to the undamped minimiser.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    u : ndarray of shape (n, k)
        A segregated function.

    Returns
    -------
    ndarray of shape (n,)
        β.

    Notes
    -----
    Equation (5.8): :math:`\beta = 0` on :math:`\Gamma`, and at the unlabelled nodes

    .. math:: \beta = A\beta + \operatorname{dist}(u, Tu).
    """
    W, y = checked_problem(W, y, reached=True)
    change = distance(u, sweep(W, y, u))
    source = (degree(W) * change)[:, None]  # since Lβ = d (β - Aβ)
    beta = linear.Equation(W, y >= 0).solve(source=source).u
    return beta[:, 0]
