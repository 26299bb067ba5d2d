"""Read a network from the files edges.csv, labels.csv and features.csv."""

from pathlib import Path
from typing import Any

import pandas as pd

from .._input.messages import listed
from .._input.names import mismatches
from .._tables.node_table import Table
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
    return (
        _edges(edges, nodes),
        _labels(labels, nodes),
        _features(features, nodes, [edges, labels]) if features else None,
    )


def _translated(texts: pd.Series, meanings: dict[str, Any]) -> pd.Series:
    values = [meanings[text] for text in texts]
    are_integers = all(isinstance(value, int) for value in values)
    return pd.Series(values, texts.index, dtype="int64" if are_integers else object)


def _edges(table: Table, nodes: dict[str, Any]) -> pd.DataFrame:
    edges = pd.DataFrame({end: _translated(table.rows[end], nodes) for end in _ENDS})
    if edges.empty:
        table.doubts.append(f"{table.file} has no edge below its header. Save it again.")
    if "weight" in table.header:
        edges["weight"] = table.numbers(["weight"]).weight
    else:
        _doubt_other_weights(table)
    _doubt_unnamed(table)
    return edges


def _doubt_other_weights(table: Table) -> None:
    for place, name in enumerate(table.header):
        if name not in (*_ENDS, *_UNNAMED) and table.holds_numbers(place):
            table.doubts.append(
                f"{table.file} has no column weight, so every edge weighs 1. If the column "
                f"{name!r} holds the weights, rename it; if not, remove it."
            )
            return


def _doubt_unnamed(table: Table) -> None:
    """Numbers under no name are left out. They may be weights, or the decimals of a number."""
    for place, name in enumerate(table.header):
        if name not in _UNNAMED:
            continue
        numbers_the_lines = place == 0 and table.rows.iloc[:, place].is_unique
        if not numbers_the_lines and table.holds_numbers(place):
            table.doubts.append(
                f"{table.file} has numbers in column {place + 1}, which are left out, as the "
                "header gives it no name. Name or remove it, and quote any number with a comma."
            )


def _labels(table: Table, nodes: dict[str, Any]) -> pd.Series:
    classes = _names.read_classes(table)
    given = pd.DataFrame(
        {
            "node": _translated(table.rows.node, nodes),
            "label": _translated(table.rows.label, classes),
        }
    ).drop_duplicates()
    twice = given.node.duplicated()
    if twice.any():
        raise ValueError(
            f"{table.file}, line {twice.idxmax()}, gives the node "
            f"{given.node[twice].tolist()[0]!r} a second label. Keep one."
        )
    return given.set_index("node").label.rename_axis(None)


def _features(table: Table, nodes: dict[str, Any], others: list[Table]) -> pd.DataFrame:
    features = table.numbers(_feature_columns(table))
    features.index = pd.Index(_translated(table.rows.node, nodes))
    _doubt_unnamed(table)
    named = [_translated(other.rows[key], nodes) for other in others for key in other.keys]
    missing, unknown, repeated = mismatches(features.index, pd.Index(pd.concat(named)).unique())
    faults = {
        "lacks the nodes": missing,
        "has nodes that are in neither other file:": unknown,
        "has a second line for": repeated,
    }
    for fault, names in faults.items():
        if len(names):
            raise ValueError(
                f"{table.file} {fault} {listed(names)}. Give it one line for every node, spelt as "
                "in the other files, and list a node without edges in labels.csv."
            )
    return features


def _feature_columns(table: Table) -> list[str]:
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
    return numeric
