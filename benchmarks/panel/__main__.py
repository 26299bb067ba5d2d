"""Compute the stored studies of `AutoLearning`: python -m benchmarks.panel FOLDER [STUDY ...]

A data set whose rows are stored already is skipped, so delete a file, or some sets' rows, first.
"""

from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from tqdm.auto import tqdm

from ssl_lib import Graph
from ssl_lib._types import Array
from ssl_lib.experiments import accuracy, draw_labels
from ssl_lib.studies import FOLDER, panel
from ssl_lib.studies._sets import RATES, SHARES, DataSet, Trial

from ..poisson_mbo import poisson_mbo
from . import acquisition, plain, rivals
from .sets import data_sets

Row = Callable[[str, Graph, Array, Trial], panel.Row]  # the text is the kind of data


def _ours(_: str, graph: Graph, truth: Array, trial: Trial) -> panel.Row:
    return panel.measured(graph, truth, trial)


def _rivals(_: str, graph: Graph, truth: Array, trial: Trial) -> panel.Row:
    answers = rivals.answers(graph, trial.y)
    return {name: trial.accuracy(found, truth) for name, found in answers.items()}


def _plain(kind: str, graph: Graph, truth: Array, trial: Trial) -> panel.Row:
    answers = plain.answers(graph, trial.y, are_texts=kind in ("text", "network"))
    return {name: trial.accuracy(found, truth) for name, found in answers.items()}


def _on_draws(row: Callable[[Graph, Array, int, int], panel.Row]) -> Row:
    return lambda _, graph, truth, trial: row(graph, truth, trial.labels_per_class, trial.number)


@lru_cache(maxsize=1)
def _spectrum(graph: Graph) -> dict[str, Array]:
    return acquisition.spectrum(sparse.csr_matrix(graph.weights))


def _rules(graph: Graph, truth: Array, m: int, trial: int) -> panel.Row:
    W = sparse.csr_matrix(graph.weights)
    y = draw_labels(truth, m, trial)
    row = {}
    for name in acquisition.RULES:
        extended = acquisition.acquired(name, W, truth, y, lambda: _spectrum(graph))
        row[name] = panel.scored(graph, truth, extended)
    return row


def _mbo(graph: Graph, truth: Array, m: int, trial: int) -> panel.Row:
    y = draw_labels(truth, m, trial)
    found = poisson_mbo(graph.weights, y, np.bincount(truth) / len(y), quick=True)
    return {"poisson_mbo": accuracy(found, truth, y)}


def _few(case: str, nodes: int) -> int:
    """Fewer draws on larger graphs, where the rivals' picks take long."""
    if nodes <= 3_000:
        return 10
    if nodes <= 10_000:
        return 5
    return 2


class Study(NamedTuple):
    row: Row
    cases: Iterable[str]
    rates: tuple[int, ...] = RATES
    draws: Callable[[str, int], int] | None = None  # if not the data set's own


MBO_DRAWS = {"Cora, benchmark": 100, "MNIST, benchmark": 10}
HALVES = panel.halves()
SETS = list(HALVES.index)
# The rules for what to label next are slow, and are compared on the first sets of each half.
ASKED_SETS = [*HALVES.index[HALVES == "design"][:13], *HALVES.index[HALVES == "held out"][:11]]
WITH_FEATURES = [case for case in SETS if case not in ("Cora", "Citeseer")]
STUDIES = {
    "panel": Study(_ours, SETS),
    "panel_rivals": Study(_rivals, SETS),
    "panel_plain": Study(_plain, WITH_FEATURES),
    "asked": Study(_on_draws(panel.OURS["asked"]), ASKED_SETS, (1,), _few),
    "picks": Study(_on_draws(panel.picks), ASKED_SETS, (1,), _few),
    "picks_rivals": Study(_on_draws(_rules), ASKED_SETS, (1,), _few),
    "given": Study(_on_draws(panel.given_shares), [*SHARES, "Cora, benchmark"], (1, 3, 5)),
    "given_rivals": Study(_on_draws(_mbo), MBO_DRAWS, (1, 3, 5), lambda case, _: MBO_DRAWS[case]),
}


def rows_of(name: str, case: str, folder: Path) -> pd.DataFrame:
    study = STUDIES[name]
    data = data_sets(folder)[case]
    graph, truth = data.load()
    if study.draws and isinstance(data, DataSet):
        data = data._replace(draws=study.draws(case, len(truth)))
    rows = []
    with rivals.quickened(data.kind == "plane"):
        for trial in data.trials(truth, study.rates):
            key = dict(zip(panel.KEY, (case, trial.labels_per_class, trial.number), strict=True))
            rows.append(key | study.row(data.kind, graph, truth, trial))
    return pd.DataFrame(rows)


def compute(name: str, folder: Path) -> None:
    file = FOLDER / f"{name}.csv"
    parts = []
    missing = list(STUDIES[name].cases)
    if file.exists():
        stored = pd.read_csv(file)
        parts.append(stored)
        missing = [case for case in missing if case not in set(stored.case)]
    for case in tqdm(missing, name):
        parts.append(rows_of(name, case, folder))
        pd.concat(parts).to_csv(file, index=False, float_format="%.3f")


if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m benchmarks.panel", description=__doc__)
    parser.add_argument("folder", type=Path, help="the data sets that are not shipped")
    parser.add_argument("studies", nargs="*", help=f"by default, all: {', '.join(STUDIES)}")
    options = parser.parse_args()
    unknown = set(options.studies) - set(STUDIES)
    if unknown:
        parser.error(f"there is no study {unknown.pop()!r}; choose from {', '.join(STUDIES)}")
    for name in options.studies or STUDIES:
        compute(name, options.folder)
