"""Read the features of a network's nodes, by name wherever they have names."""

from typing import Any

import pandas as pd

from .checks import check_features
from .messages import listed, warn
from .mistaken_columns import warn_of_row_numbers
from .names import mismatches, spelled_as, warn_of_order
from .tables import column_names


def read_node_features(X: Any, nodes: pd.Index, stray_order: bool) -> Any:
    """A checked copy of X, with one row for each of the nodes, in their order."""
    if isinstance(X, pd.DataFrame):
        X = _by_name(X, nodes)
    elif stray_order:
        warn_of_order("rows of features", "a DataFrame that is indexed by node")
    try:
        features = check_features(X).copy()
    except (TypeError, ValueError) as error:
        raise ValueError(f"features must be a table of numbers, a row a node. {error}") from None
    if features.shape[0] != len(nodes):
        raise ValueError(
            f"features has {features.shape[0]} rows, but the graph has {len(nodes)} nodes. Give "
            "one row a node. With from_edges, list any node without an edge in `nodes`."
        )
    warn_of_row_numbers(features, column_names(X))
    return features


def _by_name(table: pd.DataFrame, nodes: pd.Index) -> pd.DataFrame:
    index = spelled_as(table.index, nodes)
    numbers = pd.RangeIndex(len(nodes))
    if index.equals(nodes):
        return table
    if len(index) == len(nodes) and index.is_unique and index.isin(nodes).all():
        return table.iloc[index.get_indexer(nodes)]
    if index.equals(numbers) or nodes.equals(numbers):
        if len(index) == len(nodes):
            warn(
                "The index of features does not have the nodes' names, so its rows go by the order "
                "of the graph's names. Index it by node, or pass features.to_numpy() to confirm."
            )
        return table
    missing, unknown, repeated = mismatches(index, nodes)
    faults = {
        "names twice": repeated,
        "lacks the nodes": missing,
        "has rows that are no nodes:": unknown,
    }
    found = " and ".join(
        f"{fault} {listed(names)}" for fault, names in faults.items() if len(names)
    )
    raise ValueError(
        f"The index of features {found}. Give one row a node. With from_edges, "
        "nodes=features.index adds the nodes that have no edge."
    )
