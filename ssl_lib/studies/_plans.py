"""What each long study computes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._types import Array, Weights
from ..estimators import (
    BalancedSegregationLearning,
    GradientProjectionLearning,
    GraphLearner,
    LaplaceLearning,
    PoissonLearning,
    SegregationLearning,
)
from ..experiments import run_trials
from ..stopping import CHECKPOINTS
from . import _alike, _damping, moons, readings
from ._data import TRIPLES, settings, triple_graph
from ._study import Plan, runner, sweep_columns

_OTHER_DATA = dict.fromkeys(["digits", "moons", "wine", "breast_cancer"], 50)
_PAPERS_ROWS = {
    "laplace": LaplaceLearning(),
    "poisson": PoissonLearning(),
    "segregation_100": SegregationLearning(stop=100),
}
_STOPPED_BY_RULE = {
    "segregation_auto": SegregationLearning(),
    "projection_auto": GradientProjectionLearning(),
}


def _fixed_stops(W: Weights, truth: Array, y: Array) -> Iterator[tuple[str, float]]:
    """The numbers of sweeps with which the stopping rule is compared."""
    counts = list(CHECKPOINTS[4:])
    if len(truth) < _damping.SMALL:  # two more doublings, beyond what the rule may try
        counts += [1448, 2048, 2896, 4096]
    return sweep_columns(W, truth, y, counts)


def _balanced(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    """The balanced method. A case with wrong=f overstates every other class by the factor f."""
    shares = np.bincount(truth).astype(float)
    wrong = settings(case).get("wrong")
    if wrong:
        shares[::2] *= float(wrong)
    methods: dict[str, GraphLearner] = {"given": BalancedSegregationLearning(class_priors=shares)}
    if not wrong:
        methods |= {"not_given": BalancedSegregationLearning(), "poisson": PoissonLearning()}
    return run_trials(W, truth, methods, rates, trials, progress=False)


def _share_cases() -> dict[str, int]:
    wrong = {f"mnist=all wrong={factor}": 10 for factor in (1.1, 1.25, 1.5, 2)}
    unequal = {f"mnist=all images=3000 ratio={ratio}": 30 for ratio in (3, 10, 30)}
    return wrong | unequal | _OTHER_DATA


PLANS = {
    **_alike.PLANS,
    "triples": Plan(
        cases=lambda: {f"mnist={triple}": 10 for triple in TRIPLES},
        rates=(2, 5, 20, 120),
        run=runner(_PAPERS_ROWS),
        graph=triple_graph,
    ),
    "damping": _damping.PLAN,
    **readings.PLANS,
    "moons": moons.PLAN,
    "seeds": Plan(
        cases=lambda: {f"{_alike.STANDARD} seed={seed}": 100 for seed in (1, 2)},
        rates=(1, 2, 3, 4, 5),
        run=runner({"laplace": LaplaceLearning()}),
    ),
    "stopping": Plan(
        cases=lambda: {"mnist=012": 30, "mnist=all": 15} | _OTHER_DATA,
        rates=(1, 2, 5, 20),
        run=runner(_STOPPED_BY_RULE, _fixed_stops),
    ),
    "balanced": Plan(cases=lambda: {"mnist=all": 50}, rates=(1, 2, 3, 4, 5), run=_balanced),
    "shares": Plan(cases=_share_cases, rates=(2,), run=_balanced),
}
