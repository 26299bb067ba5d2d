"""What each long study computes. All report on trials below 1,000; design used those above."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._types import Array, Weights
from ..datasets import _DATA
from ..estimators import (
    BalancedSegregationLearning,
    GradientProjectionLearning,
    GraphLearner,
    LaplaceLearning,
    PoissonLearning,
    SegregationLearning,
)
from ..experiments import draw_labels, paper_tables, run_trials
from ..experiments.sweeps import follow
from ..stopping import CHECKPOINTS
from ._data import TRIPLES, graph, settings, triple_graph

FOLDER = _DATA / "studies"
RATES = (2, 5, 20, 120)
SWEEPS = (10, 30, 100, 300)


class Plan(NamedTuple):
    """A study: its cases with their numbers of trials, and how to run trials on one of them."""

    cases: Callable[[], dict[str, int]]
    rates: Sequence[int]
    run: Callable[[str, Weights, Array, Sequence[int], Sequence[int]], pd.DataFrame]
    graph: Callable[[str], tuple[Weights, Array]] = graph


def load(name: str) -> pd.DataFrame:
    """A stored study: a row for each case, label rate and trial, with accuracies in percent."""
    return pd.read_csv(FOLDER / f"{name}.csv")


def distance_to_paper(rows: pd.DataFrame) -> pd.DataFrame:
    """For each case, the root-mean-square gap in points between its rows and the paper's.

    Segregation gets whichever of the stored numbers of sweeps comes closest.
    """
    mean = rows.groupby(["case", "labels_per_class"]).mean().drop(columns="trial")
    paper = paper_tables().loc[mean.index.get_level_values(1)]
    gap = pd.DataFrame({c: mean[c] - paper[c.split("_")[0]].to_numpy() for c in mean})
    rms = (gap**2).groupby("case", sort=False).mean() ** 0.5
    stopped = rms.filter(like="segregation")
    found = rms[["laplace", "poisson"]].assign(segregation=stopped.min(axis=1))
    sweeps = stopped.idxmin(axis=1).str.split("_").str[1].astype(int)
    return found.assign(all=(found**2).mean(axis=1) ** 0.5, sweeps=sweeps)


def _paper_rows(*counts: int) -> Callable[..., pd.DataFrame]:
    methods: dict[str, GraphLearner] = {"laplace": LaplaceLearning(), "poisson": PoissonLearning()}
    methods |= {f"segregation_{n}": SegregationLearning(stop=n) for n in counts}
    return lambda case, W, truth, *draws: run_trials(W, truth, methods, *draws, progress=False)


def _fit(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    """The paper's rows, at the number of sweeps that brought this case closest to them."""
    sweeps = distance_to_paper(load("choices")).sweeps[case]
    return _paper_rows(sweeps)(case, W, truth, rates, trials)


def _stopping(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    auto = {
        "segregation_auto": SegregationLearning(),
        "projection_auto": GradientProjectionLearning(),
    }
    rows = run_trials(W, truth, auto, rates, trials, progress=False)
    # Slow graphs get two more doublings, beyond what the rule may try.
    counts = [*CHECKPOINTS[4:], *([1448, 2048, 2896, 4096] if len(truth) < 5000 else [])]
    for name in ("segregation", "projection"):
        rows[[f"{name}_{n}" for n in counts]] = [
            follow(
                W, truth, draw_labels(truth, m, t), counts, compete=name == "segregation"
            ).accuracy
            for m, t in zip(rows.labels_per_class, rows.trial, strict=True)
        ]
    return rows


def _balanced(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    # wrong=f overstates every other class by the factor f.
    shares, wrong = np.bincount(truth).astype(float), settings(case).get("wrong")
    shares[::2] *= float(wrong or 1)
    methods: dict[str, GraphLearner] = {"given": BalancedSegregationLearning(class_priors=shares)}
    if not wrong:
        methods |= {"not_given": BalancedSegregationLearning(), "poisson": PoissonLearning()}
    return run_trials(W, truth, methods, rates, trials, progress=False)


def _choices() -> dict[str, int]:
    """One choice at a time on the protocol's digits, then several on the closest triples."""
    single = ["images=200", "images=2000", "neighbours=5", "neighbours=30"]
    single += ["components=5", "components=50"]
    closest = distance_to_paper(load("triples")).nsmallest(3, "all").index
    several = ["", "images=2000", "components=50", "images=2000 components=50", "neighbours=20"]
    cases = [f"mnist=012 {change}" for change in ["", *single]]
    cases += [f"{triple} {change}" for triple in closest for change in several]
    return {case.strip(): 10 for case in cases}


_OTHER_DATA = dict.fromkeys(["digits", "moons", "wine", "breast_cancer"], 50)
PLANS = {
    "triples": Plan(
        lambda: {f"mnist={triple}": 10 for triple in TRIPLES}, RATES, _paper_rows(100), triple_graph
    ),
    "choices": Plan(_choices, RATES, _paper_rows(*SWEEPS)),
    "fit": Plan(
        lambda: {distance_to_paper(load("choices"))["all"].idxmin(): 100},
        (2, 3, 4, 5, 10, 20, 40, 80, 100, 120),
        _fit,
    ),
    "stopping": Plan(
        lambda: {"mnist=012": 30, "mnist=all": 15} | _OTHER_DATA, (1, 2, 5, 20), _stopping
    ),
    "balanced": Plan(lambda: {"mnist=all": 50}, (1, 2, 3, 4, 5), _balanced),
    "shares": Plan(
        lambda: (
            {f"mnist=all wrong={factor}": 10 for factor in (1.1, 1.25, 1.5, 2)}
            | {f"mnist=all images=3000 ratio={ratio}": 30 for ratio in (3, 10, 30)}
            | _OTHER_DATA
        ),
        (2,),
        _balanced,
    ),
}
