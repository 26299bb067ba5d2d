"""Read the caller's own sets of labelled nodes."""

from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._types import Array
from .._validation import listed
from .._validation.labels import split_labels
from .._validation.names import as_index, is_default, mask_of

Align = Callable[[Any], tuple[Any, int]]  # gives a y in the order of the nodes, and their number


def read(given: Any, truth: Array, names: pd.Index, align: Align) -> tuple[Array, Array]:
    """The positions of a set's labelled nodes, and of its test nodes, which may be none."""
    is_pair = isinstance(given, tuple | list) and len(given) == 2 and all(map(is_list_like, given))
    # The name of a node may be a tuple, as in a grid.
    if not is_pair or all(isinstance(part, tuple) and part in names for part in given):
        return _positions(given, truth, names, align), np.arange(0)
    labelled, test = (_positions(part, truth, names, align) for part in given)
    if np.isin(test, labelled).any():
        raise ValueError("Some of its test nodes are labelled. Keep the two apart.")
    return labelled, test


def _positions(given: Any, truth: Array, names: pd.Index, align: Align) -> Array:
    """The sorted positions of nodes that are listed, masked, or labelled in a y."""
    if not is_list_like(given):
        raise ValueError("It is one value. Pass a list of node sets, even for a single trial.")
    if isinstance(given, Iterator | Set):
        given = list(given)
    # Whatever `fit` would take for labels is labels here too.
    if isinstance(given, Mapping | pd.Series | pd.DataFrame) or len(given) == len(truth):
        mask, labels = split_labels(*align(given))
        if mask.all():
            mask = labels if labels.dtype == bool else mask
        elif (wrong := labels.astype(object) != truth[mask]).any():
            nodes = listed(names[mask][wrong])
            raise ValueError(f"Its labels differ from truth at {nodes}. Check their order.")
    else:
        mask = _listed(as_index(given), names)
    if mask.all() or not mask.any():
        raise ValueError("It labels every node, or no node. In a y, mark the others with -1.")
    return np.flatnonzero(mask)


def _listed(nodes: pd.Index, names: pd.Index) -> Array:
    """A mask of the nodes that are listed by name or by position."""
    if nodes.dtype.kind in "iuf":
        if names.dtype.kind in "iuf" and not is_default(names):
            raise ValueError(
                "Its numbers could be the nodes' names or their positions. Pass a mask, such as "
                "graph.names.isin(nodes) for names."
            )
        names = pd.RangeIndex(len(names))
    if nodes.dtype == bool or nodes.has_duplicates:
        raise ValueError(
            f"It lists a node twice, or is a mask or y with fewer than {len(names)} rows."
        )
    if names.has_duplicates:
        raise ValueError("Two nodes of the graph have the same name. Pass positions or a mask.")
    return mask_of(nodes, names, "It")
