"""The kernels that come from a graph. The arguments are those of `_regressions`."""

import math
from typing import Any

import numpy as np
from scipy import linalg, sparse
from sklearn.utils.extmath import row_norms

from .._numerics import linear
from .._numerics.threads import check_stop
from .._numerics.weights import centred, components, degrees, fact
from .._types import Array, Solution, Weights
from ._regressions import TINY, Fit, left_out, linear_regression
from .constants import EIGENVECTORS, PENALTY, PROBES, STEPS

BATCH = 10  # right-hand sides that are solved at once, so that a large graph fits in memory
DENSE = 500  # nodes, up to which all the eigenvectors are quick to compute


class Walk:
    """STEPS steps of a random walk, in which a node counts as one more of its own neighbours.

    The loops keep the walk from oscillating on a bipartite graph.
    """

    def __init__(self, W: Weights) -> None:
        self.W = W
        neighbours = np.diff(W.indptr)
        leave = neighbours / (neighbours + 1) / np.where(neighbours, degrees(W), 1)
        self.step = sparse.diags_array(leave) @ W + sparse.diags_array(1 / (neighbours + 1))

    def __call__(self, values: Array) -> Array:
        """For each node, the mean of the values where its walk ends."""
        for _ in range(STEPS):
            check_stop()
            values = self.step @ values
        return values

    def ends(self, nodes: Array) -> Weights:
        """For each of these nodes, the chance that its walk ends at each node."""
        ends = self.step[nodes]
        for _ in range(STEPS - 1):
            ends = ends @ self.step
        return ends


def _equation(W: Weights, shift: Array) -> linear.Equation:
    """Lu + shift * u = source. On a small graph, nothing has to be compiled to solve it."""
    return linear.Equation(W, np.zeros(len(shift), bool), shift, linear.is_small(W), prove=False)


def graph_regression(
    W: Weights, nodes: Array, targets: Array, **stop: Any
) -> tuple[Solution, Array]:
    """With the Green's function of the Laplacian as the kernel, which is never formed.

    The scores minimise the Dirichlet energy plus the squared error at the labels, and sum to 0.
    They are 0 in a component that has no label. It also gives the scores that need not sum to 0,
    which are nearly those of Laplace learning.
    """
    n = W.shape[0]
    labels_in_component = np.bincount(components(W)[nodes], minlength=n)[components(W)]
    is_reached = 1.0 * (labels_in_component > 0)
    pull = (degrees(W).mean() or 1) / PENALTY  # of each label on its node
    shift = 1 - is_reached
    shift[nodes] = pull
    equation = _equation(W, shift)
    # A uniform source is the Lagrange multiplier that makes the scores sum to 0.
    lift = equation.solve(source=is_reached[:, None], **stop).u

    def fitted(values: Array) -> Solution:
        source = np.zeros((n, values.shape[1]))
        source[nodes] = pull * values
        return equation.solve(source=source, **stop)

    def summing_to_zero(u: Array) -> Array:
        return u - lift * (u.sum(axis=0) / lift.sum())

    # A label's leverage is its node's response to a unit target there. Labels that share a probe
    # get random signs, so that their effects on each other cancel on average.
    probe = np.arange(len(nodes)) % PROBES
    signs = np.random.default_rng(0).choice([-1, 1], len(nodes))
    leverage = np.zeros(len(nodes))
    for first in range(0, probe.max() + 1, BATCH):
        units = signs[:, None] * np.equal.outer(probe, np.unique(probe)[first : first + BATCH])
        leverage += np.sum(units * summing_to_zero(fitted(units).u)[nodes], axis=1)
    found = fitted(targets)
    scores = summing_to_zero(found.u)
    scores[nodes] = left_out(scores[nodes], targets, leverage)
    scores[nodes[labels_in_component[nodes] == 1]] = 0  # nothing else predicts such a label
    return found._replace(u=scores), found.u


def squared_graph_regression(W: Weights, nodes: Array, targets: Array) -> Fit:
    """With the square of the Green's function, which has no spike at a label."""
    V = eigenvector_features(W, targets.shape[1], power=2)
    return linear_regression(V, nodes, targets)._replace(rule=None)


def coverage(W: Weights, nodes: Array, k: int) -> Array:
    """How much of each node's variance the labels explain, relative to a label that is left out.

    The covariance is the graph's kernel. The result is at most 1, and is small far from all labels.
    """
    V = eigenvector_features(W, k, power=1)
    V /= np.sqrt(row_norms(V, squared=True).mean()) or 1
    labelled = V[nodes].astype(float)
    posterior = np.linalg.inv(np.eye(V.shape[1]) + labelled.T @ labelled / PENALTY)
    variance = row_norms(V @ np.linalg.cholesky(posterior).astype(V.dtype), squared=True)
    variance[nodes] /= 1 - variance[nodes] / PENALTY  # as it would be without the node's own label
    explained = np.maximum(1 - variance / np.maximum(row_norms(V, squared=True), TINY), TINY)
    return np.minimum(explained / explained[nodes].mean(), 1)


def eigenvector_features(W: Weights, k: int, power: int, nodes: Any = slice(None)) -> Array:
    """Rows whose dot products are about this power of the Green's function, for k classes."""
    V, eigenvalues = _eigenvectors(W, EIGENVECTORS + k)
    # The first k eigenvectors may each stand for a class, so none of them may hide the others.
    shift = PENALTY * eigenvalues[: k + 1].max(initial=0) + TINY
    V = V[nodes] * ((eigenvalues + shift) ** (-power / 2)).astype(V.dtype)
    V /= np.sqrt(row_norms(V) + TINY)[:, None]  # which limits the influence of outliers
    return V


@fact
def _eigenvectors(W: Weights, count: int) -> tuple[Array, Array]:
    """The smoothest eigenvectors of the random walk's Laplacian, and their eigenvalues.

    On a large graph they are found roughly, by inverse iteration on noise and the Rayleigh-Ritz
    method. A small graph gets all of them. The constants are left out.
    """
    n = W.shape[0]
    d = degrees(W) + TINY * (degrees(W).mean() or 1)
    root = np.sqrt(d)[:, None]
    equation = _equation(W, TINY * d)

    def smoothed_noise(seed: int) -> Array:
        V = np.random.default_rng(seed).standard_normal((n, BATCH)) / root
        for _ in range(2):
            source = d[:, None] * centred(V, components(W), d)
            V = equation.solve(source=source, tol=TINY, max_iter=2).u
            V = (V + W @ V / d[:, None]) / 2  # a rough solve leaves some roughness
        return root * centred(V, components(W), d)

    if n <= max(DENSE, count + BATCH):
        V = linalg.null_space((root * np.equal.outer(components(W), np.unique(components(W)))).T)
    else:
        V = np.empty((n, BATCH * math.ceil(count / BATCH)), order="F")  # which QR need not copy
        for first in range(0, count, BATCH):
            V[:, first : first + BATCH] = smoothed_noise(first)
        V, _ = linalg.qr(V, overwrite_a=True, mode="economic")
    V /= root
    averages = np.hstack([V.T @ (W @ part) for part in np.array_split(V, BATCH, axis=1)])
    eigenvalues, rotation = np.linalg.eigh(np.eye(V.shape[1]) - averages)
    precision = float if n <= DENSE else np.float32  # which is enough for rough vectors
    return V.astype(precision) @ rotation.astype(precision), abs(eigenvalues)
