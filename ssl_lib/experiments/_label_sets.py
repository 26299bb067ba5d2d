"""Read the caller's own sets of labelled nodes."""

from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_numeric_dtype

from .._types import Array
from .._validation import listed
from .._validation.labels import split_labels
from ._draws import Key, Split

Align = Callable[[Any], tuple[Any, int]]  # gives a y in the order of the nodes, and their number


def read(label_sets: Any, truth: Array, names: pd.Index, align: Align) -> dict[Key, Split]:
    """Each set under its number of labels and its place in the list."""
    if isinstance(label_sets, Mapping | pd.DataFrame) or not is_list_like(label_sets):
        raise ValueError("label_sets must be a list, with one set of labelled nodes a trial.")
    splits = {}
    for trial, given in enumerate(label_sets):
        parts = given if _is_pair(given, names) else [given]
        try:
            split = Split(*(_positions(part, truth, names, align) for part in parts))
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
    if _lists_nodes(given, truth, names):
        positions = _listed_positions(pd.Index(list(given), tupleize_cols=False), names)
    else:
        positions = _labelled_positions(*split_labels(*align(given)), truth, names)
    if not len(positions):
        raise ValueError("It holds no node. Give at least one.")
    if len(positions) == len(truth):
        raise ValueError("It labels every node. Use -1 for the others, or True and False.")
    return np.sort(positions)


def _labelled_positions(labelled: Array, labels: Array, truth: Array, names: pd.Index) -> Array:
    if labelled.all() and labels.dtype == bool:
        return np.flatnonzero(labels)  # a mask
    wrong = labels.astype(object) != truth[labelled]
    if wrong.any() and not labelled.all():
        raise ValueError(
            f"Its labels differ from truth at the nodes {listed(names[labelled][wrong])}. Check "
            "its order and its classes. If its values are nodes, pass them as a list."
        )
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
