"""Studies that set the methods side by side: stopped alike, and run to their limits."""

from collections.abc import Iterator
from itertools import product

from .._numerics.decision import decide
from .._types import Array, Weights
from ..baselines import laplace_steps, poisson_steps
from ..estimators import (
    GradientProjectionLearning,
    GraphLearner,
    LaplaceLearning,
    PoissonLearning,
    SegregationLearning,
)
from ..experiments import accuracy
from ._study import Plan, runner, sweep_columns

STANDARD = "mnist=all features=autoencoder"
STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
TOL = 1e-7  # only the labels are scored, and they settle long before the default tol
PAPERS_METHODS = {
    "laplace": LaplaceLearning,
    "poisson": PoissonLearning,
    "segregation": SegregationLearning,
}


def alike(*stops: int | str) -> dict[str, GraphLearner]:
    """The paper's three methods at each of these stops, under names such as "laplace_100"."""
    methods: dict[str, GraphLearner] = {}
    for stop, (name, Method) in product(stops, PAPERS_METHODS.items()):
        methods[f"{name}_{stop}"] = Method(stop=stop, tol=TOL)
    return methods


def _curves(W: Weights, truth: Array, y: Array) -> Iterator[tuple[str, float]]:
    """Each method's accuracy after each of STEPS, from one run that is never started again."""
    for name, advance in {"laplace": laplace_steps, "poisson": poisson_steps}.items():
        u = None
        done = 0
        for count in STEPS:
            u = advance(W, y, count - done, u).u
            done = count
            yield f"{name}_{count}", accuracy(decide(W, y, u), truth, y)
    yield from sweep_columns(W, truth, y, STEPS)


def _first_digits() -> dict[str, int]:
    counts = (2, 3, 4, 6, 8, 10)
    return {f"mnist={'0123456789'[:k]} features=autoencoder images=2000": 50 for k in counts}


_LIMITS = alike("converged")
_LIMITS["projection_converged"] = GradientProjectionLearning(stop="converged", tol=TOL)
_STANDARD_METHODS = {"laplace": LaplaceLearning(), "poisson": PoissonLearning()} | alike(100)
_STANDARD_METHODS["segregation_converged"] = SegregationLearning(stop="converged")
PLANS = {
    "steps": Plan(lambda: {"mnist=012": 100}, (2,), runner(_LIMITS, _curves)),
    "classes": Plan(_first_digits, (2,), runner(alike(100, "converged"))),
    "standard": Plan(lambda: {STANDARD: 100}, (1, 2, 3, 4, 5, 10), runner(_STANDARD_METHODS)),
}
