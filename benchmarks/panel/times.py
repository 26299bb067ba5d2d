"""Time `AutoLearning`: python -m benchmarks.panel.times FOLDER"""

import warnings
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssl_lib import AutoLearning, Graph
from ssl_lib._types import Array
from ssl_lib.extensions import auto
from ssl_lib.studies import panel

from ..__main__ import store
from ..measure import in_turn
from .sets import data_sets

Fit = Callable[[Graph, Array], Any]


def _guesses(graph: Graph, y: Array) -> None:
    """The graph's voter alone, with no label held out."""
    layout = graph.layout(y)
    auto.solve(layout.W, layout.y)


def _first(fit: Fit, graph: Graph, y: Array) -> None:
    fit(copy(graph), y)  # a copy remembers nothing of other fits


def rows(folder: Path) -> Iterator[dict[str, Any]]:
    """The seconds of a fit on a graph that has served before, and on a new one.

    There are five labels per class, or those of the first official split.
    """
    fits: dict[str, Fit] = {"guesses": _guesses, "auto": AutoLearning().fit}
    sets = data_sets(folder)
    for case in panel.halves().index:
        data = sets[case]
        graph, truth = data.load()
        y = next(data.trials(truth, rates=[5])).y
        y = np.unique(y, return_inverse=True)[1] - 1  # a split may lack a class
        tasks = {name: partial(fit, graph, y) for name, fit in fits.items()}
        tasks |= {f"first_{name}": partial(_first, fit, graph, y) for name, fit in fits.items()}
        with warnings.catch_warnings(action="ignore"):
            seconds = in_turn(*tasks.values(), rounds=3)
        yield {"case": case, **dict(zip(tasks, seconds, strict=True))}


if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m benchmarks.panel.times", description=__doc__)
    parser.add_argument("folder", type=Path, help="the data sets that are not shipped")
    store("auto.csv", rows(parser.parse_args().folder))
