"""Damped segregation beside the best number of sweeps, and beside two linear methods."""

from collections.abc import Iterator

import numpy as np

from .._numerics import linear
from .._types import Array, Weights
from ..calculus import boundary_data, degree
from ..estimators import SegregationLearning
from ..experiments import accuracy
from ..stopping import CHECKPOINTS, dampings, normalised_cut
from ._alike import STANDARD
from ._data import TRIPLES
from ._study import Plan, runner
from .sweeps import follow

SMALL = 5000  # nodes; a smaller graph is followed for longer, as the moons improve for longer
LONGER = (1448, 2048, 2896, 4096, 5793, 8192)
TOL = 1e-8  # only the labels are scored


def damped_laplace(W: Weights, y: Array, damping: float) -> Array:
    """The fixed point of u ← a Au off the labels: damped segregation without the competition."""
    drain = degree(W) * (1 - damping) / damping
    return linear.solve(W, y >= 0, boundary_data(y), shift=drain, tol=TOL).u


def label_spreading(W: Weights, y: Array, damping: float) -> Array:
    """The f = a D^-½ W D^-½ f + (1 - a) φ of Zhou and others (2004), in which no label is held."""
    d = degree(W)
    phi = boundary_data(y)
    # With f = D^½ v, this is a Poisson equation for v in which every node leaks.
    root = np.sqrt(d)[:, None]
    drain = (1 - damping) / damping
    held = np.zeros(len(y), bool)
    v = linear.solve(W, held, 0 * phi, source=drain * root * phi, shift=drain * d, tol=TOL).u
    return root * v


def _rivals(W: Weights, truth: Array, y: Array) -> Iterator[tuple[str, float]]:
    """The linear methods, each with its own cleanest damping; then every number of sweeps."""
    candidates = dampings(W, y)
    for method in (damped_laplace, label_spreading):
        answers = []
        for damping in candidates:
            scores = method(W, y, damping)
            answers.append(np.where(y >= 0, y, scores.argmax(axis=1)))
        cleanest = min(answers, key=lambda labels: normalised_cut(W, labels))
        yield method.__name__, accuracy(cleanest, truth, y)
    counts = list(CHECKPOINTS)
    if len(y) < SMALL:
        counts += LONGER
    for count, score in follow(W, truth, y, counts).accuracy.items():
        yield f"sweeps_{count}", score


def _cases() -> dict[str, int]:
    """None of them had a part in the choice of `stopping.LIFETIMES`."""
    triples = {f"mnist={triple}": 15 for triple in TRIPLES[::10]}
    moons = {f"moons={k} neighbours={n}": 50 for n in (10, 80) for k in (3, 4, 5)}
    return triples | {"mnist=all": 10, STANDARD: 10} | moons


_METHODS = {
    "damped_auto": SegregationLearning(stop="converged", damping="auto", tol=TOL),
    "damped_fixed": SegregationLearning(stop="converged", damping=0.99, tol=TOL),
    "stopped_auto": SegregationLearning(),
    "sweeps_converged": SegregationLearning(stop="converged", tol=TOL),
}
PLAN = Plan(_cases, (2, 10), runner(_METHODS, _rivals))
