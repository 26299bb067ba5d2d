"""Reproduce the paper's figures and tables by number, for the book and the command line."""

from functools import cache
from itertools import product
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from .._types import Array, Weights
from .._validation import check_count, check_parameters
from ..datasets import load_mnist
from ..experiments import (
    accuracy,
    beside_paper,
    draw_labels,
    paper_tables,
    run_trials,
    table_methods,
)
from ..graphs import knn_graph
from ..studies import alike, moons, readings, weights
from ..studies._alike import BASELINES
from ..studies._data import STANDARD, features
from ..studies._study import Job
from ..studies.standard import NEAR, gaps
from . import plots
from .plots.style import SETTINGS

# The classes and the labels per class of each figure, by its number.
FIGURES = dict(enumerate(product(moons.CLASSES, moons.RATES), 1))
ITEMS = [f"figure-{number}" for number in FIGURES] + ["table-1", "table-2"]
UNSTATED = "The paper does not state its digits, features, graph or stopping rule."
LIKE_TEN = (
    "Its Table 1 also suggests ten classes, although it states three: the first accuracy of "
    "Laplace learning is below one third, which a constant prediction reaches on three classes."
)


def figure(number: int) -> tuple[Figure, str]:
    """The three panels of the paper's figure, and our configuration in words."""
    classes, labels = FIGURES[number]
    graph, steps = moons.fitted()
    X, moon = features(f"moons={classes}")
    W = weights(X, graph)
    y = draw_labels(moon, labels, trial=0)
    panels = {}
    for name, model in moons.methods(steps).items():
        found = model.set_params(affinity="precomputed").fit(W, y).transduction_
        stop = "converged" if name == "laplace" else f"{steps} iterations"
        panels[f"{name.capitalize()}, {stop}\n{accuracy(found, moon, y):.1f}%"] = found
    data = f"{classes} classes of {len(X) // classes} points, {labels} labels per class"
    return plots.panels(X, y, panels), f"Half-moons with {data}; graph {graph.replace('=', ' ')}."


def reproduce(item: str, folder: Path | None, digits: list[int], **options: Any) -> None:
    """Make one of ITEMS, the "tables" or "all". The options are those of the command."""
    check_count("--trials", options["trials"])
    check_parameters(n_jobs=options["n_jobs"])
    if len(set(digits)) < max(2, len(digits)):
        raise ValueError(f"--digits needs two or more digits, none repeated, but got {digits}")
    names = {"all": ITEMS, "tables": ITEMS[-2:]}.get(item, [item])
    if names[0] not in ITEMS:
        raise ValueError(f"Choose figure-1 to figure-15, table-1, table-2 or all, not {item!r}.")
    destination = folder or Path("reproduced")
    is_saved = folder or names[0].startswith("figure")
    if is_saved:
        destination.mkdir(parents=True, exist_ok=True)
    near = []
    for name in names:
        kind, number = name.split("-")
        if kind == "figure":
            report = _save_figure(int(number), destination / f"{name}.png")
        else:
            rows, configuration, reason = _table(int(number), digits, **options)
            report = _describe(f"Table {number}", configuration, reason)
            report += (
                f"Accuracy in percent over {options['trials']} trials, mean ± standard error\n"
            )
            report += beside_paper(rows, int(number)).to_string() + "\n"
            near.append(gaps(rows.rename(columns={"segregation_converged": "segregation"})).near)
        print(report, flush=True)
        if is_saved:
            (destination / f"{name}.txt").write_text(report, encoding="utf-8")
    if near:
        matches = pd.concat(near)
        for method, found in matches.groupby("method"):
            print(f"{method.capitalize()}: {found.sum()} of {len(found)} within {NEAR} points")
        print(f"{matches.sum()} of {len(matches)} within {NEAR} points")


def _describe(title: str, configuration: str, reason: str) -> str:
    paragraphs = [title, f"Configuration: {configuration}", f"Why it can differ: {reason}"]
    return "".join(fill(words, 100, break_on_hyphens=False) + "\n" for words in paragraphs)


def _save_figure(number: int, path: Path) -> str:
    with mpl.rc_context(SETTINGS):
        drawn, configuration = figure(number)
        drawn.savefig(path, dpi=300)
    reason = (
        "The paper gives no points, labels, graph or stopping rule. This is one trial. We tuned "
        "the graph and the iterations to match its claims, so the iteration counts are not equal."
    )
    return _describe(f"Figure {number}, in {path}", configuration, reason)


def _table(
    number: int,
    digits: list[int],
    fitted: bool,
    ten_digits: bool,
    output: Path | None,
    **options: Any,
) -> tuple[pd.DataFrame, str, str]:
    """A table's trials, its configuration in words, and why it may differ from the paper's."""
    rates = paper_tables().query(f"table == {number}").index
    reason = f"{UNSTATED} {LIKE_TEN}" if number == 1 else UNSTATED
    path = output and output.with_stem(f"{output.stem}-table{number}")
    if fitted:
        reading = readings.fitted(number)
        reason += " We tuned this configuration, so a match does not show what the authors did."
        return reading.run(path=path, **options), reading.describe(), reason
    if ten_digits:
        # The same methods as in the stored study "standard" and in the MNIST chapter.
        case, methods = (STANDARD, BASELINES) if number == 1 else ("mnist=012", alike("converged"))
        converged = {n.partition("_")[0]: m for n, m in methods.items() if not n.endswith("_100")}
        rows = Job(case, converged, rates, options.pop("trials")).run(path=path, **options)
        data = (
            "all ten digits; autoencoder features" if number == 1 else "digits 0, 1, 2; raw pixels"
        )
        reason += " We chose the data for each table after seeing the results."
        return rows, f"{data}; 10 neighbours; every method converged", reason
    W, digit = _pixel_graph(frozenset(digits))
    rows = run_trials(W, digit, table_methods(), rates, path=output, **options)
    # In a file of their own, so that a study that was begun without them still resumes.
    stopped = {name: method for name, method in alike(100).items() if name not in rows}
    path = output and output.with_stem(f"{output.stem}-stopped")
    rows = rows.merge(run_trials(W, digit, stopped, rates, path=path, **options))
    data = f"MNIST digits {sorted(digits)}, {len(digit):,} images; raw pixels; 10 neighbours"
    reason += " This configuration is not tuned. Add --ten-digits for the book's comparison."
    words = f"{data}; converged, unless a row says otherwise. The final counts use converged rows."
    return rows.sort_index(axis="columns"), words, reason


@cache
def _pixel_graph(digits: frozenset[int]) -> tuple[Weights, Array]:
    X, digit = load_mnist(digits)
    return knn_graph(X), digit
