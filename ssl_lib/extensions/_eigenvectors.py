"""The smoothest functions on a graph, found roughly and quickly."""

import math

import numpy as np
from scipy import linalg

from .._numerics.linear import jacobi
from .._numerics.weights import centred, components, degrees, fact
from .._types import Array, Weights

BATCH = 10  # columns at a time, so that a large graph fits in memory
INVERSE_STEPS = 2  # of inverse iteration
SHIFT = 1e-6  # is added to the eigenvalues, so that there is an inverse
SOLVER_STEPS = 2  # of conjugate gradients for each inverse, since a rough one will do
SOLVER_TOL = 1e-9  # ends them early only where the first is already exact
SMOOTHING_STEPS = 2  # averages after each inverse, for the roughness that it leaves
LEAST_DEGREE = 1e-9  # stands in for a smaller one, which would be a divisor
RANK_TOL = 1e-12  # a singular value below this share of the largest is only rounding


def smoothest(W: Weights, count: int, nodes: Array) -> tuple[Array, Array]:
    """About `count` eigenvectors of I - A at the sorted `nodes`, and their eigenvalues.

    They span what inverse iteration leaves of seeded noise, and omit the constants. They are
    cached if the nodes are all of the graph's.
    """
    if len(nodes) < W.shape[0]:
        return _ritz_pairs(W, count, nodes)
    return _of_whole_graph(W, count)


@fact
def _of_whole_graph(W: Weights, count: int) -> tuple[Array, Array]:
    return _ritz_pairs(W, count, np.arange(W.shape[0]))


def _ritz_pairs(W: Weights, count: int, nodes: Array) -> tuple[Array, Array]:
    """The Rayleigh–Ritz method on smoothed noise, in the inner product weighted by degree."""
    root_degree = np.sqrt(np.maximum(degrees(W)[nodes], LEAST_DEGREE))[:, None]
    Z, LZ = _smoothed_noise(W, count, nodes)
    U, singular_values, Vt = linalg.svd(root_degree * Z, full_matrices=False, lapack_driver="gesvd")
    kept = singular_values > RANK_TOL * singular_values[0]
    to_basis = Vt[kept].T / singular_values[kept]  # takes root_degree * Z to U[:, kept]
    projected = U[:, kept].T @ (root_degree * LZ) @ to_basis
    eigenvalues, rotation = np.linalg.eigh((projected + projected.T) / 2)
    return U[:, kept] @ rotation / root_degree, abs(eigenvalues)


def _smoothed_noise(W: Weights, count: int, nodes: Array) -> tuple[Array, Array]:
    """At least `count` smooth columns Z, and (I - A)Z, both at `nodes`."""
    n = W.shape[0]
    d = np.maximum(degrees(W), LEAST_DEGREE)
    rng = np.random.default_rng(0)
    from .._numerics.multigrid import Multigrid  # which loads Numba

    iteration = Multigrid(W, np.zeros(n, bool), SHIFT * d)
    zeros = np.zeros((n, BATCH))
    rows_of_nodes = W[nodes]
    smooth = []
    laplacians = []
    for _ in range(math.ceil(count / BATCH)):
        Z = rng.standard_normal(zeros.shape) / np.sqrt(d)[:, None]
        Z = centred(Z, components(W), d)
        for _ in range(INVERSE_STEPS):
            found, _misfit = iteration.solve(zeros, d[:, None] * Z, SOLVER_TOL, SOLVER_STEPS)
            if np.isfinite(found.u).all() and found.u.any():  # or else only the averages smooth Z
                Z = found.u
            Z = centred(jacobi(W, 1 / d, zeros, Z, SMOOTHING_STEPS).u, components(W), d)
        smooth.append(Z[nodes])
        laplacians.append(Z[nodes] - rows_of_nodes @ Z / d[nodes, None])
    return np.hstack(smooth), np.hstack(laplacians)
