"""The two continuum problems of §1: the limit of the graph energy, and competing species.

Equation numbers refer to the book.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ._types import UNLABELLED, Array, Weights
from ._validation import check_count, check_parameters
from ._validation.problems import check_start, checked_problem
from .baselines import laplace
from .calculus import energy, laplacian
from .graphs import epsilon_graph

_ROTATION = 0.06  # rotation, as a fraction of a full turn, so that no interface follows a grid line
_NEWTON_STEPS = 100  # from a good start, a few are enough
_NEWTON_TOL = 1e-10  # on the size of a step; the densities are at most 1


def scaled_energy(X: Array, u: Array, radius: float) -> float:
    r"""The Dirichlet energy on the radius graph, scaled so that it converges as n grows.

    Parameters
    ----------
    X : ndarray of shape (n, D)
        The points.
    u : ndarray of shape (n,)
        A smooth function's values at the points.
    radius : float
        The distance r within which two points are joined, with the weight 1.

    Returns
    -------
    float
        The left side of (1.6).

    Notes
    -----
    Equation (1.6), for points of density :math:`\rho`, where :math:`\kappa` is the integral of
    the square of one coordinate over the unit ball:

    .. math::

        \frac{J(u)}{n^2\,r^{D+2}} \approx
        \frac{\kappa}{2} \int_\Omega |\operatorname{grad} u|^2\,\rho^2\,\mathrm{d}x.
    """
    n, D = X.shape
    W = epsilon_graph(X, radius) / radius**D
    return energy(W, u) / (radius * n) ** 2


def square(m: int, k: int = 3) -> tuple[Array, Weights, Array]:
    r"""A grid on the unit square, with k species on its boundary.

    Parameters
    ----------
    m : int
        The number of nodes along a side.
    k : int, default=3
        The number of species.

    Returns
    -------
    X : ndarray of shape (m², 2)
        The points, row by row.
    W : csr_array of shape (m², m²)
        The weight 1 between neighbours along each axis.
    y : ndarray of shape (m²,)
        The species of each node on the boundary, and -1 inside.

    Notes
    -----
    The spacing is :math:`h = 1 / (m - 1)`, and :math:`L \approx -h^2 \Delta` inside.
    """
    check_count("m", m, least=2)
    check_count("k", k)
    side = np.linspace(0, 1, m)
    X = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    W = epsilon_graph(X, 1.1 / (m - 1))  # more than the spacing, and less than a diagonal
    turn = np.arctan2(X[:, 1] - 0.5, X[:, 0] - 0.5) / (2 * np.pi)
    species = ((turn - _ROTATION) % 1 * k).astype(int)
    on_boundary = ((X == 0) | (X == 1)).any(axis=1)
    if len(np.unique(species[on_boundary])) < k:
        raise ValueError(
            f"A grid with m={m} has too few boundary nodes for k={k} species. "
            "Use a larger m or a smaller k."
        )
    return X, W, np.where(on_boundary, species, UNLABELLED)


def react(W: Weights, y: Array, epsilon: float, start: Array | None = None) -> Array:
    r"""The steady state of the reaction–diffusion system of competing species, by Newton's method.

    Parameters
    ----------
    W : csr_array of shape (n, n)
        The weights of a grid from `square`.
    y : ndarray of shape (n,)
        The species of each node on the boundary, and -1 inside.
    epsilon : float
        A positive number ε. The reaction rate is 1/ε.
    start : ndarray of shape (n, k), optional
        The first iterate. By default it is the solution of Laplace learning. For a small ε,
        start from the solution for a larger ε.

    Returns
    -------
    ndarray of shape (n, k)
        The density of each species.

    Notes
    -----
    Equation (1.7), with :math:`u = \phi` on the boundary:

    .. math:: \Delta u_i = \frac{u_i}{\varepsilon} \sum_{j \ne i} u_j.
    """
    W, y = checked_problem(W, y, reached=True)
    check_parameters(epsilon=epsilon)
    check_start(start, y)
    u = laplace(W, y).u if start is None else np.array(start, float)
    interior = y < 0
    if not interior.any():
        return u
    k = u.shape[1]
    m = np.sqrt(len(y))
    minus_delta = laplacian(W)[interior] * (m - 1) ** 2
    diffusion = sparse.kron(minus_delta[:, interior], sparse.eye_array(k))
    for _ in range(_NEWTON_STEPS):
        own = u[interior]
        others = own @ (1 - np.eye(k))  # total - own would lose tiny densities to rounding
        residual = minus_delta @ u + own * others / epsilon
        jacobian = sparse.csc_array(diffusion + _reaction_jacobian(own, others, epsilon))
        step = spsolve(jacobian, residual.ravel()).reshape(own.shape)
        u[interior] = np.maximum(own - step, own / 10)  # densities stay positive
        if abs(step).max() < _NEWTON_TOL:
            return u
    raise RuntimeError(
        f"Newton's method did not converge at epsilon={epsilon:g}. Use a larger epsilon, or reduce "
        "epsilon by factors of 10, and pass each solution as `start` to the next call."
    )


def _reaction_jacobian(own: Array, others: Array, epsilon: float) -> sparse.bsr_array:
    """The derivatives of own * others / ε: a k x k block on the diagonal for each node."""
    n, k = own.shape
    blocks = np.where(np.eye(k), others[:, :, None], own[:, :, None]) / epsilon
    return sparse.bsr_array((blocks, np.arange(n), np.arange(n + 1)))


def front_slopes(u: Array) -> Array:
    r"""The slopes of the two species wherever a row of the grid crosses a free boundary.

    Only the central half of the square is used, to avoid the discontinuities of the boundary data.

    Parameters
    ----------
    u : ndarray of shape (n, k)
        Segregated densities on a grid from `square`.

    Returns
    -------
    ndarray of shape (crossings, 2)
        The slope along the row of the species on the left, and of that on the right.

    Notes
    -----
    In the continuum, at a free boundary between the species :math:`i` and :math:`j`,

    .. math:: \operatorname{grad} u_i = -\operatorname{grad} u_j.
    """
    m = round(np.sqrt(len(u)))
    middle = np.arange(m // 4, m - m // 4)
    # All runs of four nodes along a row. A crossing has two of them on each side.
    runs = np.add.outer(m * middle, middle[:-3]).reshape(-1, 1) + np.arange(4)
    species = u.argmax(axis=1)[runs]
    density = u.max(axis=1)[runs]
    changes = np.diff(species) != 0
    crossing = (changes == [False, True, False]).all(axis=1) & (density[:, 1:3] > 0).all(axis=1)
    return np.diff(density[crossing])[:, [0, 2]] * (m - 1)
