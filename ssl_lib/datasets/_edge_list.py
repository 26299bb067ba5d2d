"""Read a network from the files edges.csv, labels.csv and features.csv."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from .._tables.node_table import Table
from .._validation import listed
from . import _names

_ENDS = ["source", "target"]
_UNNAMED = ("", "#")  # the header of a column that numbers the lines


def find(folder: Path, name: str) -> Path | None:
    """The file of this name, in any case."""
    files = [folder / name, *sorted(folder.glob("*"))]
    return next((file for file in files if file.name.lower() == name and file.is_file()), None)


def read(file: Path, doubts: list[str]) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame | None]:
    """The edges in this file, and the labels and features beside it. Warn of the `doubts`."""
    label_file = find(file.parent, "labels.csv")
    feature_file = find(file.parent, "features.csv")
    if label_file is None:
        raise FileNotFoundError(
            f"{file.with_name('labels.csv')} is missing. It needs the columns node and label."
        )
    edges = Table(file, _ENDS, ["weight"], doubts)
    labels = Table(label_file, ["node"], ["label"], doubts)
    features = Table(feature_file, ["node"], [], doubts) if feature_file else None
    if "label" not in labels.header:
        raise ValueError(f"{label_file} lacks the column label. Name it in the header.")

    known: set[str] = set()
    for table in (edges, labels):
        known.update(table.rows[table.keys].drop(table.like_totals()).to_numpy().ravel())
    for table in filter(None, (edges, labels, features)):
        table.drop_totals(known)
        table.check_filled()

    nodes = _names.read_nodes(edges, labels, features)
    nodes_of = partial(_translated, meanings=nodes)
    if edges.rows.empty:
        doubts.append(f"{file} has no edge below its header. Save it again.")
    links = pd.DataFrame({end: nodes_of(edges.rows[end]) for end in _ENDS})
    if "weight" in edges.header:
        links["weight"] = edges.numbers(["weight"]).weight
    _doubt_unused(edges, used=edges.header if "weight" in edges.header else _ENDS)
    classes = _classes(labels, nodes_of(labels.rows.node))
    if features is None:
        return links, classes, None
    every_node = {*links.source, *links.target, *classes.index}
    return links, classes, _features(features, nodes_of(features.rows.node), every_node)


def _translated(texts: pd.Series, meanings: dict[str, Any]) -> pd.Series:
    values = [meanings[text] for text in texts]
    are_integers = all(isinstance(value, int) for value in values)
    return pd.Series(values, texts.index, dtype="int64" if are_integers else object)


def _doubt_unused(table: Table, used: list[str]) -> None:
    """Warn of numbers that are left out. They may be weights, or the decimals of a number."""
    for place, name in enumerate(table.header):
        numbers_the_lines = name in _UNNAMED and place == 0 and table.rows.iloc[:, 0].is_unique
        is_left_out = name in _UNNAMED or name not in used
        if is_left_out and not numbers_the_lines and table.holds_numbers(place):
            table.doubts.append(
                f"{table.file} has numbers in column {place + 1}, {name!r}, which are left out. "
                "Name or remove the column, and quote any number with a comma. If edges.csv has "
                "no column weight, every edge weighs 1."
            )


def _classes(table: Table, nodes: pd.Series) -> pd.Series:
    labels = _translated(table.rows.label, _names.read_classes(table))
    given = pd.DataFrame({"node": nodes, "label": labels}).drop_duplicates()
    for line, node in given.node[given.node.duplicated()].items():
        raise ValueError(f"{table.file}, line {line}, gives the node {node!r} a second label.")
    return given.set_index("node").label.rename_axis(None)


def _features(table: Table, nodes: pd.Series, every_node: set[Any]) -> pd.DataFrame:
    """The named columns beside node, apart from any that holds text, such as remarks."""
    columns = [name for name in table.header if name not in ("node", *_UNNAMED)]
    if "label" in columns:
        raise ValueError(
            f"{table.file} has the column label, which would give the answers. Remove it."
        )
    numeric = [name for name in columns if table.holds_numbers(table.header.index(name))]
    if not numeric or len(set(columns)) < len(columns):
        raise ValueError(
            f"{table.file} needs columns of numbers beside node, with no units in the cells. "
            "Give each its own name."
        )
    if left_out := [name for name in columns if name not in numeric]:
        table.doubts.append(
            f"{table.file} has no plain numbers in the columns {', '.join(left_out)}, which are "
            "left out. Remove them, or write them as numbers with no unit."
        )
    _doubt_unused(table, used=table.header)
    faults = {
        "lacks the nodes": every_node.difference(nodes),
        "has nodes that are in neither other file:": set(nodes) - every_node,
        "has a second line for": set(nodes[nodes.duplicated()]),
    }
    for fault, names in faults.items():
        if names:
            raise ValueError(
                f"{table.file} {fault} {listed(pd.Index(sorted(names)))}. Give it one line for "
                "every node, spelt as in the other files. List a node without edges in labels.csv."
            )
    return table.numbers(numeric).set_axis(pd.Index(nodes))
