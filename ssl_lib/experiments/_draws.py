"""Which labels each trial reveals, and on which nodes it is scored."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_numeric_dtype

from .._input.checks import check_count
from .._input.labels import decode, encode, split_labels
from .._input.messages import listed
from .._types import UNLABELLED, Array

# The first two columns of a study, with labels that are drawn and with the caller's own.
DRAWN = ("labels_per_class", "trial")
GIVEN = ("labels", "trial")

Key = tuple[int, int]
Align = Callable[[Any], tuple[Any, int]]  # gives a y in the order of the nodes, and their number


class Split(NamedTuple):
    """The positions of the nodes whose labels are revealed, and of those that are scored."""

    labelled: Array
    test: Array = np.empty(0, int)  # if it is empty, all the unlabelled nodes are scored


def draw_labels(truth: Any, labels_per_class: int, trial: int = 0) -> Any:
    """The labels that one trial reveals: a copy of `truth` with all the others set to -1.

    The generator is ``np.random.default_rng([labels_per_class, trial])``, and the classes draw
    in ascending order, without replacement. A dict or a Series keeps its names, so that `fit`
    matches the result to the same nodes as `truth`. Anything else gives an array.

    Examples
    --------
    >>> from ssl_lib.experiments import draw_labels
    >>> draw_labels([7, 7, 7, 9, 9, 9], labels_per_class=1).tolist()
    [-1, 7, -1, -1, 9, -1]
    """
    values = list(truth.values()) if isinstance(truth, Mapping) else truth
    classes, codes = encode(values, len(truth))
    check_whole(codes)
    _check_draws(codes, [labels_per_class], [trial])
    y = decode(classes, revealed(codes, draw(codes, labels_per_class, trial)))
    if isinstance(truth, Mapping):
        return dict(zip(truth, y.tolist(), strict=True))
    return pd.Series(y, truth.index) if isinstance(truth, pd.Series | pd.DataFrame) else y


def draw(truth: Array, labels_per_class: int, trial: int) -> Split:
    rng = np.random.default_rng([labels_per_class, trial])
    chosen = []
    for c in range(truth.max() + 1):
        chosen.append(rng.choice(np.flatnonzero(truth == c), labels_per_class, replace=False))
    return Split(np.concatenate(chosen))


def revealed(truth: Array, split: Split) -> Array:
    y = np.full(len(truth), UNLABELLED)
    y[split.labelled] = truth[split.labelled]
    return y


def check_whole(truth: Array) -> None:
    if (truth == UNLABELLED).any():
        raise ValueError("truth has unlabelled rows. Give the class of every node.")


def drawn_keys(truth: Array, labels_per_class: Any, trials: Any) -> list[Key]:
    if labels_per_class is None:
        raise ValueError("Give labels_per_class, such as [1, 5], or your own label_sets.")
    rates = list(labels_per_class) if isinstance(labels_per_class, Iterable) else [labels_per_class]
    if not isinstance(trials, Iterable):
        check_count("trials", trials)
        trials = range(trials)
    numbers = list(trials)
    _check_draws(truth, rates, numbers)
    return list(dict.fromkeys((int(rate), int(trial)) for rate in rates for trial in numbers))


def _check_draws(truth: Array, rates: list[int], trials: list[int]) -> None:
    smallest = np.bincount(truth).min()
    for rate in rates:
        check_count("labels_per_class", rate)
        if rate > smallest:
            raise ValueError(
                f"labels_per_class={rate} is more than the smallest class holds. "
                f"Ask for at most {smallest}."
            )
    for trial in trials:
        check_count("trial", trial, least=0)


def given_splits(
    label_sets: Any, classes: Array, truth: Array, names: pd.Index, align: Align
) -> dict[Key, Split]:
    """The caller's label sets, each under its number of labels and its place in the list."""
    if isinstance(label_sets, Mapping | pd.DataFrame) or not isinstance(label_sets, Iterable):
        raise ValueError("label_sets must be a list, with one set of labelled nodes a trial.")
    positions = partial(_positions, truth=classes[truth], names=names, align=align)
    splits = {}
    for trial, given in enumerate(label_sets):
        try:
            split = Split(*map(positions, given if _is_pair(given, names) else [given]))
            if len(np.intersect1d(*split)):
                raise ValueError("Some of its test nodes are labelled. Keep the two apart.")
        except ValueError as error:
            raise ValueError(f"label_sets[{trial}] is not valid. {error}") from None
        splits[len(split.labelled), trial] = split
    if not splits:
        raise ValueError("label_sets is empty. Give one set of labelled nodes a trial.")
    return splits


def _is_pair(given: Any, names: pd.Index) -> bool:
    """Whether this is (labelled, test), and not two nodes whose names are tuples, as in a grid."""
    if not isinstance(given, tuple | list) or len(given) != 2 or not all(map(is_list_like, given)):
        return False
    return not all(isinstance(part, tuple) and part in names for part in given)


def _positions(given: Any, truth: Array, names: pd.Index, align: Align) -> Array:
    """The sorted positions of nodes that are listed, masked, or labelled in a y."""
    if not is_list_like(given):
        raise ValueError("It is one value. Pass a list of sets, even for a single trial.")
    if isinstance(given, Iterator | Set):
        given = list(given)
    if not len(given):
        raise ValueError("It holds no node. Give at least one.")
    if _lists_nodes(given, truth, names):
        return np.sort(_listed_positions(pd.Index(list(given), tupleize_cols=False), names))

    y, n = align(given)
    labelled, labels = split_labels(y, n)
    if labelled.all() and labels.dtype == bool:
        labelled = labels  # a mask
    elif not labelled.all() and (wrong := labels.astype(object) != truth[labelled]).any():
        raise ValueError(
            f"Its labels differ from truth at the nodes {listed(names[labelled][wrong])}. Check "
            "its order and its classes. If its values are nodes, pass them as a list."
        )
    if labelled.all():
        raise ValueError("It labels every node. Use -1 for the others, or True and False.")
    if not labelled.any():
        raise ValueError("It holds no node. Give at least one.")
    return np.flatnonzero(labelled)


def _lists_nodes(given: Any, truth: Array, names: pd.Index) -> bool:
    """Whether the values are nodes. Whatever `fit` would take for labels is labels here too."""
    if isinstance(given, Mapping | pd.DataFrame) or len(given) == len(truth):
        return False
    if not isinstance(given, pd.Series):
        return True
    has_no_names = given.index.equals(pd.RangeIndex(len(given)))
    holds_names = not is_numeric_dtype(given.infer_objects()) and given.isin(names).all()
    return (has_no_names or holds_names) and not given.isin(truth).all()


def _listed_positions(nodes: pd.Index, names: pd.Index) -> Array:
    if nodes.dtype == bool:
        raise ValueError(f"It is a mask of {len(nodes)} nodes. Give all {len(names)}.")
    if nodes.has_duplicates:
        raise ValueError(f"It lists a node twice. If it is a y, give it all {len(names)} rows.")
    numbers = pd.RangeIndex(len(names))
    if nodes.dtype.kind in "iuf":
        if names.dtype.kind in "iuf" and not names.equals(numbers):
            raise ValueError(
                "Its numbers could be the nodes' names or their positions. Pass a mask, such as "
                "graph.names.isin(nodes) for names."
            )
        names = numbers
    if names.has_duplicates:
        raise ValueError("Two nodes of the graph have one name. Pass positions or a mask.")
    positions = names.get_indexer(nodes)
    if (positions < 0).any():
        unknown = listed(nodes[positions < 0])
        raise ValueError(f"It lists {unknown}, which the graph lacks. Count positions from 0.")
    return np.asarray(positions)
