"""Compare damped segregation with early stopping, and with two damped linear methods."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._numerics import linear
from .._types import Array, Weights
from ..calculus import boundary_data, degree
from ..estimators import SegregationLearning
from ..stopping import CHECKPOINTS, dampings, normalised_cut
from ._data import STANDARD, TRIPLES
from ._study import Job

LONGER = (1448, 2048, 2896, 4096, 5793, 8192)  # iterations; the moons converge more slowly
TOL = 1e-8  # a loose tolerance suffices, as only the predicted classes are evaluated


def damped_laplace(W: Weights, y: Array, damping: float) -> Array:
    """The fixed point of u ← a Au at the unlabelled nodes: damping without competition."""
    shift = degree(W) * (1 - damping) / damping
    return linear.Equation(W, y >= 0, shift).solve(boundary_data(y), tol=TOL).u


def label_spreading(W: Weights, y: Array, damping: float) -> Array:
    """Solve f = a D^-½ W D^-½ f + (1 - a) φ (Zhou and others, 2004). No score is held fixed."""
    d = degree(W)
    phi = boundary_data(y)
    # With f = D^½ v, this is a Poisson equation for v with a diagonal shift.
    root = np.sqrt(d)[:, None]
    shift = (1 - damping) / damping
    held = np.zeros(len(y), bool)
    v = linear.Equation(W, held, shift * d).solve(source=shift * root * phi, tol=TOL).u
    return root * v


def _least_cut(method: Callable[[Weights, Array, float], Array], W: Weights, y: Array) -> Array:
    """A linear method's prediction, for the discount factor with the least normalised cut."""
    answers = [np.where(y >= 0, y, method(W, y, a).argmax(axis=1)) for a in dampings(W, y)]
    return min(answers, key=partial(normalised_cut, W))


def jobs() -> list[Job]:
    """The test cases. None of them was used to tune `stopping.LIFETIMES`."""
    methods: dict[str, Any] = {
        "damped_auto": SegregationLearning(stop="converged", damping="auto", tol=TOL),
        "damped_fixed": SegregationLearning(stop="converged", damping=0.99, tol=TOL),
        "stopped_auto": SegregationLearning(),
        "sweeps_converged": SegregationLearning(stop="converged", tol=TOL),
        "damped_laplace": partial(_least_cut, damped_laplace),
        "label_spreading": partial(_least_cut, label_spreading),
    }
    methods |= {f"sweeps_{count}": SegregationLearning(stop=count) for count in CHECKPOINTS}
    longer = methods | {f"sweeps_{count}": SegregationLearning(stop=count) for count in LONGER}
    found = [Job(f"mnist={triple}", methods, (2, 10), 15) for triple in TRIPLES[::10]]
    found += [Job(case, methods, (2, 10), 10) for case in ("mnist=all", STANDARD)]
    moons = [f"moons={k} neighbours={n}" for n in (10, 80) for k in (3, 4, 5)]
    return found + [Job(case, longer, (2, 10), 50) for case in moons]
