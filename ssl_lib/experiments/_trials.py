"""Repeated trials: the same draws for every method, and the same rows however they are run."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._compat.studies import earlier_methods, earlier_priors
from .._input import mistaken_labels
from .._input.checks import check_jobs
from .._input.labels import check_same_kind, column, decode, encode, is_labelled, split_labels
from .._input.names import check_same_order, rows_of
from .._solvers import threads
from .._types import UNLABELLED, Array
from ..estimators import GraphLearner
from ..graphs import Graph
from . import _draws, _methods, _priors, _settings, _workers
from ._draws import Key, Split
from ._fingerprint import Fingerprint, fingerprint
from ._lock import LockedStore, StudyLock
from ._progress import progress_bar
from ._source import Source

Metric = Callable[[Array, Array], float]


def accuracy(predicted: Any, truth: Any, y: Any) -> float:
    """The percentage predicted correctly, among the rows that y leaves unlabelled.

    A row whose class `truth` does not give is left out. As in `fit`, a dict or a Series gives the
    labels by name. The names are the index of `predicted` or of `truth`, or else 0, 1, ...

    Examples
    --------
    >>> from ssl_lib.experiments import accuracy
    >>> accuracy([0, 0, 0, 1], truth=[0, 0, 1, 1], y=[0, -1, -1, 1])
    50.0
    """
    check_same_order(predicted, truth, y)
    n = len(predicted)
    named = [each for each in (predicted, truth) if isinstance(each, pd.Series) and len(each) == n]
    rows = named[0].to_frame() if named else np.empty((n, 1))
    known, labels = split_labels(*rows_of(truth, rows, what="truth"))
    hidden = ~is_labelled(rows_of(y, rows)[0])
    if len(hidden) != n:
        raise ValueError(f"y has {len(hidden)} rows, and predicted has {n}. Give one label a row.")
    if not hidden[known].any():
        raise ValueError("y hides no row, so there is nothing to score. Mark hidden rows with -1.")
    answers = column(rows_of(predicted, rows, what="predicted")[0])[known]
    answered = is_labelled(answers)
    if answered.any():
        check_same_kind("truth", labels, answers[answered])
    correct = np.where(answered, answers, labels) == labels
    return float(100 * np.mean((correct & answered)[hidden[known]]))


def run_trials(
    W: Any,
    truth: Any,
    methods: Mapping[str, Any],
    labels_per_class: int | Iterable[int] | None = None,
    trials: int | Iterable[int] = 100,
    *,
    label_sets: Iterable[Any] | None = None,
    metric: Metric | None = None,
    n_jobs: int | None = -1,
    progress: bool = True,
    path: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Score several methods on one graph, over many draws of the labels.

    Parameters
    ----------
    W : Graph, array-like or sparse matrix
        A `Graph`, a NetworkX graph or a square matrix of weights; the methods' own graph
        parameters are then not used. Any other table is features, or distances if the methods'
        `metric` says so. The graph is then built once, and this library's estimators must agree
        on how.
    truth : array-like of shape (n,)
        The true class of every node.
    methods : dict
        A column name for each method, which may be of three kinds.

        - An estimator of this library.
        - A function ``f(W, y)`` that returns scores or labels, as `FunctionLearning` describes.
        - A semi-supervised estimator of scikit-learn's kind, such as ``LabelSpreading``. It is
          fitted on the features, so W must be those, or a `Graph` that was built from them.

        A dict or Series of ``class_priors`` is matched to the classes of `truth` by name.
    labels_per_class : int or iterable of int
        The label rates.
    trials : int or iterable of int
        How many trials, or their numbers. See `draw_labels`.
    label_sets : iterable, optional
        In place of the two above, your own labelled nodes, one set a trial. A set is a list of
        positions or names, a boolean mask, or a y as `fit` takes it: with -1 where unlabelled, or
        as a dict or Series of some nodes' labels. A pair of sets ``(labelled, test)``, as
        scikit-learn's splitters give, is scored on the test nodes alone.
    metric : callable, optional
        ``metric(true, predicted)`` of the scored nodes, as in ``sklearn.metrics``, in place of
        `accuracy`. A node that no label reaches is predicted as -1, or as "-1" among strings.
    n_jobs : int
        As in joblib, whose ``parallel_config`` is honoured. It limits all threads, and the rows
        do not depend on it. Trials run in threads, so pass 1 for a function that shares state.
    progress : bool
        Whether to show a progress bar.
    path : path, optional
        A CSV file to which each row is added when done. Results already there are not computed
        again, so a study can be resumed, or given more trials or methods. Its settings are kept
        in ``path + ".json"``. A file made with another graph, truth or metric is refused, and so
        is a method whose parameters or code have changed: rename it, or delete its column. Its
        code includes the functions and values that it names, but not installed packages.
        While a run lasts it locks ``path + ".lock"``, and a second run on the file is refused.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers each receive the graph once. All trials
        run there, whatever `n_jobs` is, and those of a lost worker run again on another.

    Returns
    -------
    DataFrame
        One row a trial: ``labels_per_class``, ``trial``, and each method's result. With
        `label_sets`, the first column is ``labels``, the number of labelled nodes.

    Examples
    --------
    >>> from ssl_lib import PoissonLearning
    >>> from ssl_lib.datasets import make_half_moons
    >>> from ssl_lib.experiments import run_trials
    >>> from ssl_lib.graphs import knn_graph
    >>> X, moon = make_half_moons(2, noise=0.05)
    >>> methods = {"poisson": PoissonLearning(), "all 0": lambda W, y: y.clip(0)}
    >>> run_trials(knn_graph(X), moon, methods, 3, 2, progress=False)
       labels_per_class  trial  poisson  all 0
    0                 3      0    100.0   50.0
    1                 3      1    100.0   50.0
    """
    columns = _draws.DRAWN if label_sets is None else _draws.GIVEN
    estimators = _methods.checked(methods, columns)
    check_jobs(n_jobs)
    if metric is not None and not callable(metric):
        raise ValueError(f"metric={metric!r} is not valid. Pass a function of (true, predicted).")
    if label_sets is not None and labels_per_class is not None:
        raise ValueError("label_sets takes the place of labels_per_class. Give only one of them.")

    source = Source(W, [method for method in methods.values() if isinstance(method, GraphLearner)])
    truth, n = rows_of(truth, source.given, source.holds_weights, "truth")
    classes, codes = encode(truth, n)
    _draws.check_whole(codes)
    mistaken_labels.check_room(n, len(classes), copies=1)
    is_mark_known = mistaken_labels.warn_of_classes(truth, classes, codes)
    keys = _draws.drawn_keys(codes, labels_per_class, trials) if label_sets is None else []
    estimators = _priors.renumbered(estimators, classes)

    with nullcontext() if path is None else StudyLock(path) as lock:
        with threads.limited(n_jobs):
            graph = source.graph()
        if not is_mark_known:
            layout = graph.layout(codes, whole=True)
            mistaken_labels.warn_of_a_mark(classes, layout.W, layout.y)
        features = source.features(graph, estimators)
        study = _Study(graph, features, classes, codes, estimators, metric)
        if label_sets is not None:
            align = partial(rows_of, X=source.given, pairs=source.holds_weights)
            study.splits = _draws.given_splits(label_sets, classes, codes, graph.names, align)
            keys = list(study.splits)
        store = None if lock is None else _opened(lock, columns, study, source, methods)
        done = {key: dict(store.rows.get(key, {})) if store else {} for key in keys}
        for key in keys:
            if missing := [name for name in estimators if name not in done[key]]:
                study.todo[key] = missing
        with store.writing(study.fingerprints) if store and study.todo else nullcontext():
            _run(study, done, store, n_jobs, scheduler, progress)

    lines = [[*key, *(done[key][name] for name in estimators)] for key in keys]
    rows = pd.DataFrame(lines, columns=[*columns, *estimators])
    if metric is not None:
        rows.attrs["metric"] = getattr(getattr(metric, "func", metric), "__name__", "score")
    return rows


@dataclass(eq=False, repr=False)
class _Study:
    """All that the trials share, as one object, which Dask sends once."""

    graph: Graph
    features: Any
    classes: Array
    truth: Array  # each node's index among the classes
    methods: dict[str, Any]
    metric: Metric | None
    splits: dict[Key, Split] = field(default_factory=dict)  # the caller's own
    todo: dict[Key, list[str]] = field(default_factory=dict)  # the methods that a trial lacks

    def fingerprints(self) -> dict[str, Fingerprint]:
        found = {}
        if self.metric is not None:
            found[_settings.METRIC] = fingerprint(self.metric)
        for name, method in self.methods.items():
            if code := _methods.code(method, self.features):
                found[_settings.CODE + name] = code
        return found

    def score(self, predicted: Array, scored: Array) -> float:
        if self.metric is None:
            return float(100 * np.mean(predicted[scored] == self.truth[scored]))
        answers = decode(self.classes, predicted[scored])
        if isinstance(self.classes[0], str):  # scikit-learn takes no -1 among strings
            answers = answers.astype(str)
        result = self.metric(self.classes[self.truth[scored]], answers)
        if not isinstance(result, Real) or not math.isfinite(result):
            raise ValueError(f"The metric returned {result!r}. It must return one finite number.")
        return float(result)


def _opened(
    lock: StudyLock, columns: Iterable[str], study: _Study, source: Source, given: Mapping[str, Any]
) -> LockedStore:
    """The study's file. If an earlier release began it, the study goes on as that one would."""
    own: dict[str, Any] = study.fingerprints()
    defaults = {}
    priors = {}
    for name, method in study.methods.items():
        entry = _settings.METHOD + name
        own[entry] = _methods.parameters(method, study.graph)
        defaults[entry] = _methods.parameters(method, study.graph, defaults=True)
        priors[entry] = earlier_priors(given[name], own[entry])
    for (_, trial), split in study.splits.items():
        own[f"{_settings.LABEL_SET}{trial}"] = _settings.of_split(*split)
    shared = _settings.of_graph(source.weights(study.graph), study.truth)
    settings = _settings.Settings(shared | own, defaults, priors)
    try:
        return LockedStore(lock, list(study.methods), settings, list(columns))
    except _settings.OtherSettingsError as error:
        if begun := earlier_methods(study.methods, error.recorded):
            study.methods |= begun
            return _opened(lock, columns, study, source, given)
        raise


def _run(
    study: _Study,
    done: dict[Key, dict[str, float]],
    store: LockedStore | None,
    n_jobs: int | None,
    scheduler: str | None,
    progress: bool,
) -> None:
    """Run what the study lacks, and add each result to `done` and to the store as it comes."""
    keys = list(study.todo)
    if scheduler is None:
        trials = _workers.here(_trial, study, keys, n_jobs)
    else:
        trials = _workers.on_cluster(_trial, study, keys, scheduler)
    with closing(trials), progress_bar(len(keys), progress) as bar:
        for key, results in trials:
            done[key] |= results
            if store:
                store.add(key, results)
            bar.update()


def _trial(study: _Study, key: Key) -> tuple[Key, dict[str, float]]:
    split = study.splits[key] if study.splits else _draws.draw(study.truth, *key)
    y = _draws.revealed(study.truth, split)
    scored = split.test if len(split.test) else np.flatnonzero(y == UNLABELLED)
    if not len(scored):
        raise ValueError("Every node is labelled, so none is left to score. Ask for fewer labels.")
    results = {}
    for name in study.todo[key]:
        try:
            with threads.limited(1):  # the trials themselves are side by side
                method = study.methods[name]
                predicted = _methods.label(method, study.graph, study.features, study.classes, y)
                results[name] = study.score(predicted, scored)
        except Exception as error:
            place = f"In the method {name!r}, trial {key[1]} with {len(split.labelled)} labels"
            if type(error) is ValueError:
                raise ValueError(f"{place}: {error}") from error
            error.add_note(f"{place}.")  # any other kind keeps its type
            raise
    return key, results
