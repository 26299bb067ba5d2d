"""The baseline methods that §1 reviews, as functions of the weights W and the labels y.

If a connected component has no label, the methods that fix the scores at the labels and run to
convergence raise an error. The other methods give that component the scores 0. Equation numbers
refer to the book.
"""

import numpy as np
from scipy import optimize

from ._numerics import linear
from ._numerics.decision import first_largest_in_groups
from ._numerics.lipschitz import extend
from ._numerics.weights import (
    centred,
    components,
    degrees,
    hops,
    is_ill_conditioned,
    with_weights,
    without_negligible_edges,
)
from ._types import Array, Solution, Weights
from ._validation import check_count, check_parameters
from ._validation.problems import check_start, checked_problem
from .calculus import boundary_data

_TINY = 1e-100  # replaces 0 as a divisor
_FLOOR = 1e-10  # smallest relative factor of a weight; below it, rounding can disconnect the graph
_SMALL_JUMP = 1e-5  # a difference below this fraction of the largest one is negligible


def laplace(W: Weights, y: Array, tol: float = 1e-10, max_iter: int = 1000) -> Solution:
    r"""Laplace learning: the scores are harmonic at the unlabelled nodes.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    tol : float, default=1e-10
        Stop when the estimated error, relative to the largest entry of u, is below this value.
    max_iter : int, default=1000
        The maximum number of iterations of the linear solver.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    The minimiser of the energy (1.1) has

    .. math:: u = \phi \text{ on } \Gamma, \qquad Lu = 0 \text{ elsewhere}.
    """
    W, y = checked_problem(W, y, reached=True)
    check_parameters(tol=tol, max_iter=max_iter)
    return linear.Equation(W, y >= 0).solve(boundary_data(y), tol=tol, max_iter=max_iter)


def poisson(W: Weights, y: Array, tol: float = 1e-10, max_iter: int = 1000) -> Solution:
    r"""Poisson learning: each label is a source of its own class, and a sink of the others.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    tol : float, default=1e-10
        Stop when the estimated error, relative to the largest entry of u, is below this value.
    max_iter : int, default=1000
        The maximum number of iterations of the linear solver.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    Equation (1.4), on each component, with :math:`\bar\phi` the mean of :math:`\phi` over its
    labels:

    .. math::

        Lu = \phi - \bar\phi \text{ on } \Gamma, \qquad Lu = 0 \text{ elsewhere}, \qquad
        \sum_x d(x)\,u(x) = 0.
    """
    W, y = checked_problem(W, y)
    check_parameters(tol=tol, max_iter=max_iter)
    d = degrees(W)
    component = components(W)
    source = _source(y, component)
    # L determines u only up to a constant, so fix one node per component at 0, and centre later.
    ground = _largest_degree(component, d)
    found = linear.Equation(W, ground).solve(source=source, tol=tol, max_iter=max_iter)
    u = centred(found.u, component, d)
    if is_ill_conditioned(W):
        _check_precision(u, abs(found.u) + abs(u), d)
    return found._replace(u=u)


def laplace_steps(W: Weights, y: Array, steps: int, start: Array | None = None) -> Solution:
    r"""Laplace learning with early stopping: a given number of Jacobi iterations.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    steps : int
        The number of iterations.
    start : ndarray of shape (n, k), optional
        The first iterate. By default it is φ on Γ, and 0 elsewhere.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    .. math:: u^{t+1} = \phi \text{ on } \Gamma, \qquad u^{t+1} = Au^t \text{ elsewhere}.
    """
    W, y = checked_problem(W, y)
    check_count("steps", steps, least=0)
    check_start(start, y)
    phi = boundary_data(y)
    if start is None:
        start = phi
    scale = np.where(y < 0, _inverse_degree(W), 0)  # a labelled node ignores its neighbours
    return linear.jacobi(W, scale, phi, start, steps)


def poisson_steps(W: Weights, y: Array, steps: int, start: Array | None = None) -> Solution:
    r"""Poisson learning with early stopping, by the iteration of Calder and others (2020).

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    steps : int
        The number of iterations.
    start : ndarray of shape (n, k), optional
        The first iterate. By default it is 0.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    .. math::

        u^{t+1} = Au^t + \frac{\phi - \bar\phi}{d} \text{ on } \Gamma, \qquad
        u^{t+1} = Au^t \text{ elsewhere}.
    """
    W, y = checked_problem(W, y)
    check_count("steps", steps, least=0)
    check_start(start, y)
    source = _source(y, components(W))
    if start is None:
        start = np.zeros_like(source)
    scale = _inverse_degree(W)
    return linear.jacobi(W, scale, source * scale[:, None], start, steps)


def weighted_laplace(
    W: Weights, y: Array, alpha: float = 2, tol: float = 1e-10, max_iter: int = 1000
) -> Solution:
    r"""Laplace learning with larger weights near the labels.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    alpha : float, default=2
        The exponent α with which the weights decay with the distance from the labels.
    tol : float, default=1e-10
        Stop when the estimated error, relative to the largest entry of u, is below this value.
    max_iter : int, default=1000
        The maximum number of iterations of the linear solver.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    Let :math:`\ell(x)` be the number of edges on a shortest path from :math:`x` to a label.
    Subject to :math:`u = \phi` on :math:`\Gamma`, the method minimises

    .. math::

        \sum_{x,y} \gamma(x)\,w_{xy}\,|u(x) - u(y)|^2, \qquad
        \gamma(x) = \big(1 + \ell(x)\big)^{-\alpha}.
    """
    W, y = checked_problem(W, y, reached=True)
    check_parameters(alpha=alpha)
    gamma = (1 + hops(without_negligible_edges(W), y)) ** -alpha
    edges = W.tocoo()
    return laplace(_reweighted(W, gamma[edges.row] + gamma[edges.col]), y, tol, max_iter)


def p_laplace(
    W: Weights, y: Array, p: float = 3, tol: float = 1e-6, max_iter: int = 1000
) -> Solution:
    r"""p-Laplace learning: one large difference costs more than many small ones.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    p : float, default=3
        The exponent, at least 2.
    tol : float, default=1e-6
        Stop when no entry of the search direction exceeds this value in size.
    max_iter : int, default=1000
        The maximum number of iterations.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    Subject to :math:`u = \phi` on :math:`\Gamma`, the method minimises

    .. math:: \sum_{x,y} w_{xy}\,|u(x) - u(y)|^p.

    The solver is iteratively reweighted least squares. Each iteration solves Laplace learning with
    the weights :math:`w_{xy}\,|u(x) - u(y)|^{p-2}`, and moves towards the result by a line search.
    """
    W, y = checked_problem(W, y, reached=True)
    check_parameters(p=p, tol=tol, max_iter=max_iter)
    u = laplace(W, y).u
    edges = W.tocoo()
    for n_iter in range(1, max_iter + 1):
        jump = u[edges.row] - u[edges.col]
        direction = laplace(_p_weights(W, jump, p), y).u - u
        u += _best_step(W, jump, direction[edges.row] - direction[edges.col], p) * direction
        move = abs(direction).max()
        if move <= tol:
            return Solution(u, n_iter, move)
    return Solution(u, max_iter, move, converged=False)


def lipschitz(W: Weights, y: Array, tol: float = 1e-7, max_iter: int = 100_000) -> Solution:
    r"""Lipschitz learning: at each unlabelled node, the steepest ascent and descent are equal.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The symmetric weight matrix.
    y : ndarray of shape (n,)
        The class of each labelled node, and -1 for each unlabelled node.
    tol : float, default=1e-7
        The value of a node is fixed once its error is below this tolerance.
    max_iter : int, default=100_000
        The maximum number of iterations. Each one fixes the values on the steepest remaining paths.

    Returns
    -------
    Solution
        The scores ``u``, of shape (n, k), with ``n_iter``, ``residual`` and ``converged``.

    Notes
    -----
    With :math:`u = \phi` on :math:`\Gamma`, the scores at each unlabelled node satisfy

    .. math:: \max_y w_{xy} \nabla u_i(x, y) + \min_y w_{xy} \nabla u_i(x, y) = 0,

    where :math:`y` runs over the neighbours of :math:`x`.
    """
    W, y = checked_problem(W, y, reached=True)
    check_parameters(tol=tol, max_iter=max_iter)
    by_class = (extend(W, y >= 0, phi_i, tol, max_iter) for phi_i in boundary_data(y).T)
    u, n_iter, gap, converged = zip(*by_class, strict=True)
    return Solution(np.column_stack(u), max(n_iter), max(gap), all(converged))


def _inverse_degree(W: Weights) -> Array:
    """1 / d, or 0 at a node with no edge."""
    d = degrees(W)
    return 1 / np.where(d > 0, d, np.inf)


def _source(y: Array, component: Array) -> Array:
    """The right side of (1.4): φ minus its mean over each component's labels, and 0 elsewhere."""
    source = boundary_data(y)
    labelled = y >= 0
    source[labelled] = centred(source[labelled], component[labelled], np.ones(labelled.sum()))
    return source


def _check_precision(u: Array, size: Array, d: Array) -> None:
    """Raise if a tiny weight makes two scores so large that rounding hides which is larger."""
    error = linear.ROUNDING * size.max(axis=1, keepdims=True)
    is_close = (u.max(axis=1, keepdims=True) - u <= error).sum(axis=1) > 1
    if (error[is_close] * d.max() > linear.PROVED).any():
        raise linear.IllConditionedError


def _largest_degree(component: Array, d: Array) -> Array:
    """A mask of the node of largest degree in each component. In a tie, take the last."""
    from_the_end = first_largest_in_groups(component[::-1], d[::-1])
    mask = np.zeros(len(d), bool)
    mask[len(d) - 1 - from_the_end] = True
    return mask


def _reweighted(W: Weights, factor: Array, floor: float = _FLOOR) -> Weights:
    """W times a factor per edge, up to scale. No factor is below `floor` times the largest."""
    least = floor * factor.max(initial=_TINY)
    return with_weights(W, W.data * np.maximum(factor / least, 1))


def _p_weights(W: Weights, jump: Array, p: float) -> Weights:
    """A multiple of the weights w |jump|^(p - 2)."""
    length = np.linalg.norm(jump, axis=1)
    length /= length.max(initial=_TINY)  # so that no power of it overflows
    floor = np.clip(_SMALL_JUMP ** (p - 2), _TINY, _FLOOR)
    return _reweighted(W, length ** (p - 2), floor)


def _best_step(W: Weights, jump: Array, change: Array, p: float) -> float:
    """The t in [0, 1] that minimises Σ w |jump + t change|^p, found as a root of the derivative."""
    # On each edge, |jump + t change|² = a + 2bt + ct².
    a = np.einsum("ei,ei->e", jump, jump)
    b = np.einsum("ei,ei->e", jump, change)
    c = np.einsum("ei,ei->e", change, change)

    def slope(t: float) -> float:
        squared = np.maximum(a + 2 * t * b + t * t * c, 0)
        squared /= squared.max(initial=_TINY)  # a positive factor does not change the root
        return np.sum(W.data * squared ** (p / 2 - 1) * (b + t * c))

    newton_step = 1 / (p - 1)
    if not slope(0) < 0 < slope(1):
        return newton_step
    best = optimize.brentq(slope, 0, 1, xtol=1e-3 / p)
    if is_ill_conditioned(W):  # weights too small to affect the energy also need a full step
        return max(best, newton_step)
    return best
