"""Repeated trials. All methods get the same labels, and the results do not depend on n_jobs."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from .._numerics import threads
from .._validation import check_parameters
from . import _saved, _workers
from ._progress import progress_bar
from ._study import Metric, Study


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
    """Compare several methods on one graph, over many random choices of the labelled nodes.

    Parameters
    ----------
    W : Graph, array-like or sparse matrix
        A `Graph`, a NetworkX graph or a square matrix of weights; the methods' own graph parameters
        are then not used. Any other table holds features, or distances if the methods have
        ``metric="precomputed"``. The graph is then built once, so the estimators of this library
        must all have the same graph parameters.
    truth : array-like of shape (n,)
        The true class of every node.
    methods : dict
        Maps a column name to each method. A method may be of three kinds.

        - An estimator of this library.
        - A function ``f(W, y)`` that returns scores or labels, as `FunctionLearning` describes.
        - A semi-supervised estimator of scikit-learn's kind, such as ``LabelSpreading``. It is
          fitted on the features, so W must be those, or a `Graph` that was built from them.

        A dict or Series of ``class_priors`` is matched to the classes of `truth` by name.
    labels_per_class : int or iterable of int
        The numbers of labels per class to try.
    trials : int or iterable of int
        The number of trials, or a list of trial numbers. See `draw_labels`.
    label_sets : iterable, optional
        Your own labelled nodes, with one set for each trial, in place of `labels_per_class` and
        `trials`. A set is a list of positions or names, a boolean mask, or a y as for `fit`. A pair
        of sets ``(labelled, test)``, such as scikit-learn's splitters give, is scored on the test
        nodes alone.
    metric : callable, optional
        ``metric(true, predicted)`` of the scored nodes, as in ``sklearn.metrics``, in place of
        `accuracy`. A node that no label reaches is predicted as -1, or as "-1" among strings.
    n_jobs : int
        The maximum number of threads, as in joblib. The results do not depend on it. Trials run in
        threads, so pass 1 if your function changes shared state. joblib's ``parallel_config`` can
        choose another backend, but a backend that cannot return each result as soon as it is ready
        is replaced by "loky".
    progress : bool
        Whether to show a progress bar.
    path : path, optional
        A CSV file to which each finished trial is added. Results already in the file are kept, so
        you can resume a study, or add trials or methods. The settings are saved in ``path +
        ".json"``. A file that was made with another graph, truth or metric is refused. A method
        that has changed is refused too: rename the method, or delete its column. To detect a
        change, the method's parameters are compared, and one saved trial is run again. So a method
        that uses random numbers needs a fixed seed, or its column cannot be extended. A run locks
        the empty file ``path + ".lock"``, and a second run on the same study is refused.
    scheduler : str, optional
        The address of a Dask scheduler. All trials then run on its workers, whatever `n_jobs` is.
        Each worker receives the graph once, and the trials of a lost worker run again on another
        worker.

    Returns
    -------
    DataFrame
        One row per trial: ``labels_per_class``, ``trial``, and each method's result. With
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
    check_parameters(n_jobs=n_jobs)
    if metric is not None and not callable(metric):
        raise ValueError(f"metric={metric!r} is not valid. Pass a function of (true, predicted).")
    if (label_sets is None) == (labels_per_class is None):
        raise ValueError("Give either labels_per_class, such as [1, 5], or your own label_sets.")

    with ExitStack() as stack:
        if path is not None:
            path = Path(path).absolute()  # the working folder may change during a run
            stack.enter_context(_saved.locked(path))
        with threads.limited(n_jobs):
            study = Study(W, truth, methods, (labels_per_class, trials), label_sets, metric)
        study.is_saved = path is not None
        if scheduler is None:
            run = stack.enter_context(_workers.with_joblib(study, n_jobs))
        else:
            run = stack.enter_context(_workers.on_cluster(study, scheduler))
        saved = None if path is None else _saved.SavedStudy(Path(path), study, W, run)
        results = saved.results if saved else {name: {} for name in methods}

        keys = study.keys
        lacking = {key: [name for name in methods if key not in results[name]] for key in keys}
        tasks = [(key, names) for key, names in lacking.items() if names]
        bar = stack.enter_context(progress_bar(len(tasks), progress))
        for key, outcomes in run(tasks):
            for name, outcome in outcomes.items():
                results[name][key] = outcome.result
            if saved:
                saved.add(key, outcomes)
            bar.update()

    lines = [[*key, *(results[name][key] for name in methods)] for key in keys]
    rows = pd.DataFrame(lines, columns=[*study.columns, *methods])
    if metric is not None:
        rows.attrs["metric"] = getattr(getattr(metric, "func", metric), "__name__", "score")
    return rows
