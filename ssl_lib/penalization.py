"""Penalization (§4): allow the classes to overlap, and penalise the overlap with the weight 1/ε.

Equation numbers refer to the book.
"""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from . import calculus
from ._numerics.linear import Equation
from ._types import Array, Solution, Weights
from ._validation import check_parameters
from ._validation.problems import check_start, checked_problem
from .baselines import laplace

_CYCLE_GAP = 1e-6  # in a 2-cycle, |uᵗ⁺² - uᵗ| is below this fraction of |uᵗ⁺² - uᵗ⁺¹|
_MAX_STARTS = 5000  # each needs up to 100 iterations, so this many take minutes


def rivals(u: Array) -> Array:
    r"""The competition term R: for each class, the sum of the squared scores of the other classes.

    Parameters
    ----------
    u : ndarray of shape (n, k)
        A score for each node and class.

    Returns
    -------
    ndarray of shape (n, k)
        R at each node, for each class.

    Notes
    -----
    .. math:: R_i(u) = \sum_{j \ne i} u_j^2.
    """
    return np.einsum("xj,ji->xi", u**2, 1 - np.eye(u.shape[1]))


def energy(W: Weights, u: Array, epsilon: float) -> float:
    r"""The penalised energy: the Dirichlet energy plus the penalty term for the overlap.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    u : ndarray of shape (n, k)
        A score for each node and class.
    epsilon : float
        A positive number ε. The penalty weight is 1/ε.

    Returns
    -------
    float
        The energy.

    Notes
    -----
    Equation (4.1):

    .. math::

        J_\varepsilon(u) = J(u) + \frac1\varepsilon \sum_x \sum_{i < j} u_i(x)^2\,u_j(x)^2.
    """
    check_parameters(epsilon=epsilon)
    overlap = calculus.inner(u**2, rivals(u)) / 2  # the sum counts each pair of classes twice
    return calculus.energy(W, u) + overlap / epsilon


def residual(W: Weights, y: Array, u: Array, epsilon: float) -> Array:
    r"""Half the derivative of the penalised energy, which is 0 at a solution.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    u : ndarray of shape (n, k)
        A score for each node and class.
    epsilon : float
        A positive number ε. The penalty weight is 1/ε.

    Returns
    -------
    ndarray of shape (unlabelled nodes, k)
        The left side of (4.2).

    Notes
    -----
    Equation (4.2), at the unlabelled nodes:

    .. math:: Lu_i + \frac{R_i(u)}{\varepsilon}\,u_i = 0.
    """
    W, y = checked_problem(W, y)
    check_parameters(epsilon=epsilon)
    return (calculus.laplacian(W) @ u + u * rivals(u) / epsilon)[y < 0]


def iterates(
    W: Weights, y: Array, epsilon: float, update: str = "sequential", start: Array | None = None
) -> Iterator[Array]:
    r"""Yield u⁰, u¹, ... Each iteration solves the linear equation (4.4) once for each class.

    The "simultaneous" update, which is the paper's, uses the scores of the previous iteration.
    The "sequential" update uses the newest scores. By default u⁰ is Laplace learning's solution.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    epsilon : float
        A positive number ε. The penalty weight is 1/ε.
    update : {"sequential", "simultaneous"}, default="sequential"
        Whether to update the classes one at a time (Gauss–Seidel), or all at once (Jacobi).
    start : ndarray of shape (n, k), optional
        The first iterate, equal to φ on Γ.

    Yields
    ------
    ndarray of shape (n, k)
        The infinite sequence of iterates.

    Notes
    -----
    Equation (4.4): the new :math:`u_i` is the :math:`f` that equals :math:`\phi_i` on
    :math:`\Gamma` and satisfies, at the unlabelled nodes,

    .. math:: Lf + \frac{R_i(u)}{\varepsilon}\,f = 0.
    """
    W, y = checked_problem(W, y, reached=True)
    check_parameters(epsilon=epsilon, update=update)
    check_start(start, y)
    u = laplace(W, y).u if start is None else np.asarray(start, float)
    eliminate = Equation(W, y >= 0).needs_elimination()  # which is the same for every q
    while True:
        yield u
        old = u
        u = old.copy()
        for i in range(u.shape[1]):
            current = u if update == "sequential" else old
            q = rivals(current)[:, i] / epsilon
            equation = Equation(W, y >= 0, q, eliminate)  # Lf + qf = 0, with f fixed on Γ
            u[:, [i]] = equation.solve(u[:, [i]]).u


def solve(
    W: Weights,
    y: Array,
    epsilon: float = 1.0,
    update: str = "sequential",
    tol: float = 1e-7,
    max_iter: int = 5000,
    start: Array | None = None,
) -> Solution:
    r"""Run `iterates` until they converge, or alternate between two states (a 2-cycle).

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    epsilon : float, default=1.0
        A positive number ε. The penalty weight is 1/ε.
    update : {"sequential", "simultaneous"}, default="sequential"
        Whether to update the classes one at a time, or all at once as in the paper.
    tol : float, default=1e-7
        Stop when no score changes by more than this value in one iteration.
    max_iter : int, default=5000
        The maximum number of iterations.
    start : ndarray of shape (n, k), optional
        The first iterate, equal to φ on Γ. By default it is the solution of Laplace learning.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    The function repeats (4.4) until

    .. math:: \max_{x,i} |u_i^{t+1}(x) - u_i^t(x)| \le \mathrm{tol}.

    If it detects a 2-cycle, it stops early and returns ``converged=False``.
    """
    check_parameters(tol=tol, max_iter=max_iter)
    older: Array | float = np.inf
    for n_iter, (previous, u) in enumerate(pairwise(iterates(W, y, epsilon, update, start)), 1):
        change = float(abs(u - previous).max())
        # A convergent oscillation also returns near the older iterate, but its change is small too.
        is_cycle = abs(u - older).max() <= min(tol, _CYCLE_GAP) * change
        if change <= tol or is_cycle or n_iter == max_iter:
            break
        older = previous
    return Solution(u, n_iter, change, converged=change <= tol)


def minimise(W: Weights, y: Array, epsilon: float) -> Array:
    r"""Search for a global minimiser of the penalised energy from many starts, on a tiny graph.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    epsilon : float
        A positive number ε. The penalty weight is 1/ε.

    Returns
    -------
    ndarray of shape (n, k)
        The function with the lowest energy that was found.

    Notes
    -----
    The search makes up to 100 sequential iterations from each of `ssl_lib.calculus.candidates`,
    and keeps the result with the lowest energy (4.1). More than 5,000 starts raise an error.
    """
    starts = list(islice(calculus.candidates(W, y), _MAX_STARTS + 1))
    if len(starts) > _MAX_STARTS:
        raise ValueError(
            f"This graph needs more than the maximum of {_MAX_STARTS:,} starting points. "
            "Use a smaller graph or fewer classes, or call `solve`, which uses one starting point."
        )
    found = (solve(W, y, epsilon, max_iter=100, start=start).u for start in starts)
    return min(found, key=lambda u: energy(W, u, epsilon))
