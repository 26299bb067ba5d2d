"""What a study is, and where its rows are kept."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from .._numerics import threads
from .._types import Array, Weights
from ..datasets import DATA
from ..estimators import GraphLearner
from ..experiments import draw_labels, run_trials
from ..graphs import Graph
from ._data import graph
from .sweeps import follow

FOLDER = DATA / "studies"
FIRST_SEARCH_DRAW = 1000  # choices are made on the draws from here on, and reported on those from 0
TOLERANCE = 0.02  # points, by which a recomputed accuracy may differ from the stored one

Runner = Callable[[str, Weights, Array, Sequence[int], Sequence[int]], pd.DataFrame]
Columns = Callable[[Weights, Array, Array], Iterable[tuple[str, float]]]  # of W, truth and y


class Plan(NamedTuple):
    """A study: its cases with their numbers of trials, and how to run trials on one of them."""

    cases: Callable[[], dict[str, int]]
    rates: Sequence[int]
    run: Runner
    graph: Callable[[str], tuple[Weights, Array]] = graph
    first_trial: int = 0

    def compute(self, title: str) -> pd.DataFrame:
        parts = []
        for case, count in tqdm(self.cases().items(), desc=title):
            trials = range(self.first_trial, self.first_trial + count)
            W, truth = self.graph(case)
            rows = self.run(case, W, truth, self.rates, trials)
            rows.insert(0, "case", case)
            parts.append(rows)
        return pd.concat(parts, ignore_index=True)


def load(name: str) -> pd.DataFrame:
    """A study: a row for each case, label rate and trial, with accuracies in percent."""
    return pd.read_csv(FOLDER / f"{name}.csv")


def compared(name: str, row: pd.Series, fresh: pd.Series, command: str) -> str:
    """Say that a stored row equals a fresh one to within TOLERANCE, or fail."""
    case, labels_per_class, trial = row.name
    title = f"{name}.csv, {case}, {labels_per_class} labels, trial {trial}"
    if not (abs(fresh - row[fresh.index]) <= TOLERANCE).all():
        raise AssertionError(
            f"{title} does not match the code. If the change is meant, run "
            f"{command} {name}\n{pd.DataFrame({'now': fresh, 'stored': row})}"
        )
    return f"{title}: recomputed, and equal"


def runner(methods: Mapping[str, GraphLearner], further: Columns | None = None) -> Runner:
    """Run the same methods on every case, and add any `further` columns for the same draws."""

    def run(
        case: str, W: Weights, truth: Array, rates: Sequence[int], trials: Sequence[int]
    ) -> pd.DataFrame:
        graph = Graph.from_weights(W)
        rows = run_trials(graph, truth, methods, rates, trials, progress=False)
        if further is None:
            return rows
        return with_columns(rows, graph, truth, further)

    return run


def with_columns(rows: pd.DataFrame, graph: Graph, truth: Array, columns: Columns) -> pd.DataFrame:
    """The rows, each with the `columns` for its draw of the labels."""
    layout = graph.layout(truth)
    W = layout.W
    nodes = layout.row_of_node

    def one_row(labels_per_class: int, trial: int) -> dict[str, float]:
        y = draw_labels(truth, labels_per_class, trial)
        with threads.limited(1):  # the trials themselves are side by side
            return dict(columns(W, truth[nodes], y[nodes]))

    work = map(delayed(one_row), rows.labels_per_class, rows.trial)
    found = Parallel(n_jobs=-1, prefer="threads")(work)
    return rows.join(pd.DataFrame(found))


def sweep_columns(
    W: Weights,
    truth: Array,
    y: Array,
    counts: Sequence[int],
    methods: Iterable[str] = ("segregation", "projection"),
) -> Iterator[tuple[str, float]]:
    """The accuracy after each count of sweeps, under names such as "segregation_100"."""
    for method in methods:
        run = follow(W, truth, y, counts, compete=method == "segregation")
        for count, score in run.accuracy.items():
            yield f"{method}_{count}", score
