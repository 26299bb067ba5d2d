"""Readings of the paper's MNIST tables: whole set-ups, fitted to its printed values.

Three stored studies choose them, all on the design draws. "readings" tries every graph briefly,
and "shortlist" tries the best at length; both see only the Laplace and Poisson rows. "sweeps" then
picks where segregation stops, and "fitted" runs the result on fresh draws. A good fit does not
show what the paper's authors did.
"""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._types import Array, Weights
from ..estimators import GraphLearner, LaplaceLearning, PoissonLearning, SegregationLearning
from ..experiments import paper_tables, run_trials
from ..graphs import Graph
from ._data import class_count, graph, image_count, settings
from ._study import FIRST_SEARCH_DRAW, Plan, load, sweep_columns, with_columns

__all__ = ["Reading", "fitted", "ranking", "sweep_gaps"]

STEPS = (2, 3, 5, 10, 30)
SWEEPS = (1, 2, 3, 5, 10, 20, 30, 50, 100, 150, 200, 300, 500)
SHORTLIST = 5
BASELINES = ["laplace", "poisson"]
_RATES = (2, 3, 4, 5, 10, 20, 40, 80, 100, 120)  # the columns of both tables
_MOST_LINKS = 105_000  # images per class times neighbours; larger graphs take too long
_ALL_IMAGES = 7000  # per class, roughly


class Reading(NamedTuple):
    """One set-up for all the columns of one table."""

    table: int
    case: str
    scored: str  # "hidden" nodes only, or "all"
    poisson: int | str  # its steps, or "converged"
    sweeps: int = 0

    def describe(self) -> str:
        """The whole set-up, in words."""
        given = settings(self.case)
        digits = "all ten digits"
        if given["mnist"] != "all":
            digits = f"the digits {', '.join(given['mnist'])}"
        images = "every image"
        if "images" in given:
            images = f"the first {int(given['images']):,} images per class"
        poisson = "Poisson solved exactly"
        if self.poisson != "converged":
            poisson = f"Poisson stopped at step {self.poisson}"
        features = "autoencoder features" if given["features"] == "autoencoder" else "raw pixels"
        nodes = "all nodes" if self.scored == "all" else "the unlabelled nodes"
        parts = [
            digits,
            images,
            features,
            f"{given['neighbours']} neighbours",
            f"accuracy over {nodes}",
            "Laplace solved exactly",
            poisson,
            f"segregation stopped at sweep {self.sweeps}",
        ]
        return "; ".join(parts)

    def run(self, trials: int = 100, **options: Any) -> pd.DataFrame:
        """The table's trials, as from `run_trials`, which takes the options."""
        return _run(self, _paper(self.table).index, trials, **options)


def _run(
    reading: Reading, rates: Iterable[int], trials: int | Iterable[int], **options: Any
) -> pd.DataFrame:
    methods = {  # only the labels are scored, and they settle long before the default tol
        "laplace": LaplaceLearning(tol=1e-6),
        "poisson": PoissonLearning(stop=reading.poisson, tol=1e-4),
        "segregation": SegregationLearning(stop=reading.sweeps),
    }
    W, truth = graph(reading.case)
    rows = run_trials(W, truth, methods, rates, trials, **options)
    return _rescored(rows, reading.case, reading.scored, list(methods))


def fitted(table: int) -> Reading:
    """The reading that the stored search chose for Table 1 or 2."""
    return _set_up(table)._replace(sweeps=int(sweep_gaps(table).idxmin()))


def ranking(study: str, table: int) -> pd.DataFrame:
    """Every set-up in "readings" or "shortlist", with its gaps to the Laplace and Poisson rows.

    The least root-mean-square gap comes first.
    """
    paper = _paper(table)
    rows = load(study)
    rows = rows[rows.labels_per_class.isin(paper.index)]
    if study == "shortlist":
        rows = rows[rows.case.isin(_shortlist(table))]
    printed = paper[BASELINES].to_numpy()
    found = []
    for case, trials in rows.groupby("case", sort=False):
        mean = trials.drop(columns="case").dropna(axis=1).groupby("labels_per_class").mean()
        for scored, poisson in product(["hidden", "all"], mean.filter(like="poisson")):
            columns = ["laplace", poisson]
            ours = _rescored(mean.reset_index(), case, scored, columns)
            gaps = ours[columns].to_numpy() - printed
            stop = "converged" if poisson == "poisson" else int(poisson.removeprefix("poisson_"))
            rms = np.sqrt(np.mean(gaps**2))
            found.append([case, scored, stop, rms, abs(gaps).max()])
    ranked = pd.DataFrame(found, columns=["case", "scored", "poisson", "rms", "largest"])
    return ranked.sort_values("rms", kind="stable", ignore_index=True)


def sweep_gaps(table: int) -> pd.Series:
    """For each number of sweeps, the largest gap to the paper's segregation row."""
    reading = _set_up(table)
    paper = _paper(table)
    rows = load("sweeps")
    columns = [f"segregation_{count}" for count in SWEEPS]
    rows = _rescored(rows[rows.case == reading.case], reading.case, reading.scored, columns)
    mean = rows.groupby("labels_per_class")[columns].mean().loc[paper.index]
    return mean.sub(paper.segregation, axis=0).abs().max().set_axis(SWEEPS)


def _paper(table: int) -> pd.DataFrame:
    if table not in (1, 2):
        raise ValueError(f"table={table!r} is not valid. The paper has Tables 1 and 2.")
    return paper_tables().query(f"table == {table}")


@cache
def _set_up(table: int) -> Reading:
    best = ranking("shortlist", table).iloc[0]
    return Reading(table, best.case, best.scored, best.poisson)


@cache
def _shortlist(table: int) -> list[str]:
    return list(ranking("readings", table).case.unique()[:SHORTLIST])


def _rescored(rows: pd.DataFrame, case: str, scored: str, columns: list[str]) -> pd.DataFrame:
    """Accuracies over the hidden nodes, as over the `scored` ones. Given labels are always kept."""
    if scored == "hidden":
        return rows
    hidden_share = 1 - rows.labels_per_class * class_count(case) / image_count(case)
    return rows.assign(**{name: 100 - hidden_share * (100 - rows[name]) for name in columns})


def _graphs() -> dict[str, int]:
    """Every graph that the search tries: on three consecutive digits, and on all ten."""
    cases = []
    triples = ["0123456789"[first : first + 3] for first in range(8)]
    choices = product(triples, [200, 300], ["pixels", "autoencoder"], [10, 20, 30, 50, 80, 120])
    for digits, size, features, neighbours in choices:
        cases.append(f"mnist={digits} images={size} features={features} neighbours={neighbours}")
    for size, neighbours in product([500, 1000, 2000, 4000, _ALL_IMAGES], [10, 15, 20, 30]):
        if size * neighbours <= _MOST_LINKS:
            images = f" images={size}" if size < _ALL_IMAGES else ""
            cases.append(f"mnist=all{images} features=autoencoder neighbours={neighbours}")
    return dict.fromkeys(cases, 10)


def _rates(case: str, rates: Sequence[int], tables: Iterable[int]) -> list[int]:
    """Those of the `rates` that are columns of these tables."""
    wanted: set[int] = set()
    for table in tables:
        # With ten classes no method comes near Table 2's 99 %, so they are tried on Table 1 alone.
        if table == 1 or class_count(case) == 3:
            wanted.update(_paper(table).index)
    return [rate for rate in rates if rate in wanted]


def _baselines(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    methods: dict[str, GraphLearner] = {"laplace": LaplaceLearning(), "poisson": PoissonLearning()}
    if class_count(case) == 3:  # a few steps would not cross the larger graphs
        methods |= {f"poisson_{count}": PoissonLearning(stop=count) for count in STEPS}
    return run_trials(W, truth, methods, _rates(case, rates, [1, 2]), trials, progress=False)


def _shortlisted(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    tables = [table for table in (1, 2) if case in _shortlist(table)]
    return _baselines(case, W, truth, _rates(case, rates, tables), trials)


def _sweeps(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    tables = [table for table in (1, 2) if case == _set_up(table).case]
    draws = product(_rates(case, rates, tables), trials)
    rows = pd.DataFrame(draws, columns=["labels_per_class", "trial"])
    columns = partial(sweep_columns, counts=SWEEPS, methods=["segregation"])
    return with_columns(rows, Graph.from_weights(W), truth, columns)


def _confirmed(
    case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
) -> pd.DataFrame:
    """The chosen readings on the draws from 0, which the search never saw."""
    (reading,) = (found for found in map(fitted, (1, 2)) if found.case == case)
    return _run(reading, _rates(case, rates, [reading.table]), trials, progress=False)


PLANS = {
    "readings": Plan(_graphs, _RATES, _baselines, first_trial=FIRST_SEARCH_DRAW),
    "shortlist": Plan(
        lambda: dict.fromkeys(_shortlist(1) + _shortlist(2), 100),
        _RATES,
        _shortlisted,
        first_trial=FIRST_SEARCH_DRAW,
    ),
    "sweeps": Plan(
        lambda: {_set_up(table).case: 30 for table in (1, 2)},
        _RATES,
        _sweeps,
        first_trial=FIRST_SEARCH_DRAW,
    ),
    "fitted": Plan(lambda: {_set_up(table).case: 100 for table in (1, 2)}, _RATES, _confirmed),
}
