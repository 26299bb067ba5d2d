"""Read a network and its labels from a folder."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from .._tables.node_table import Table
from .._types import UNLABELLED
from .._validation import warn
from ..graphs import Graph
from . import _planetoid
from ._names import meanings

_ENDS = ["source", "target"]
_UNNAMED = ("", "#")  # the header of a column that numbers the lines


def load_network(path: str | os.PathLike[str], name: str | None = None) -> tuple[Graph, pd.Series]:
    """Load a network from a folder that holds an edge list, or Planetoid's files.

    An edge list consists of two files. ``edges.csv`` has the columns ``source``, ``target`` and,
    optionally, ``weight``. ``labels.csv`` has the columns ``node`` and ``label``. A node may be
    missing from either file. An optional ``features.csv`` has the column ``node`` and columns of
    numbers, with a row for every node. If all names are whole numbers, they are read as integers.

    The files may have been saved by a spreadsheet program: titles, comments and totals are skipped.
    A blank label means that the node is unlabelled, and so does a label such as ``NA`` among whole
    numbers. An ambiguous cell, such as a single ``1,200`` or a second spelling of a name, gives a
    warning with its line number. Names that occur in both ``edges.csv`` and ``labels.csv`` give no
    such warning. An unclosed quote, or ``#DIV/0!`` in place of a node or a weight, raises an error
    that gives the line.

    Cora, Citeseer and Pubmed are in the folder ``data`` of github.com/kimiyoung/planetoid. Those
    files are pickles; only arrays and lists are accepted from them, so they can run no code.

    Parameters
    ----------
    path : path
        The folder.
    name : str, optional
        Which of Planetoid's networks, such as "cora", if the folder holds several.

    Returns
    -------
    graph : Graph
        With the nodes' `features`, if the folder has them.
    labels : Series
        A label for each of ``graph.names``, or -1 where there is none.
    """
    folder = Path(path).expanduser()
    files = {file.name.lower(): file for file in folder.glob("*")}
    if name is None and "edges.csv" in files:
        edges, labels, features = _edge_list(files)
    else:
        edges, labels, features = _planetoid.read(folder, name)
    nodes = labels.index.append(pd.Index(edges.iloc[:, :2].to_numpy().ravel())).unique()
    graph = Graph.from_edges(edges, nodes, features=features)
    return graph, labels.reindex(graph.names, fill_value=UNLABELLED).rename("label")


def _edge_list(files: dict[str, Path]) -> tuple[pd.DataFrame, pd.Series, Any]:
    """The edges, the labels and any features, from their CSV files."""
    warnings: list[str] = []
    edges = Table(files["edges.csv"], _ENDS, ["weight"], warnings)
    labels_file = files.get("labels.csv", edges.file.with_name("labels.csv"))
    labels = Table(labels_file, ["node"], ["label"], warnings)
    if "label" not in labels.header:
        raise ValueError(f"{labels.file} lacks the column label. Name it in the header.")
    tables = [edges, labels]
    known: set[str] = set()
    for table in tables:
        known.update(table.rows[table.keys].drop(table.like_totals()).to_numpy().ravel())
    if "features.csv" in files:
        tables.append(Table(files["features.csv"], ["node"], [], warnings))
    for table in tables:
        table.drop_totals(known)
        table.check_filled()

    labels.rows.loc[labels.rows.label == str(UNLABELLED), "label"] = ""
    linked = set(edges.rows[_ENDS].to_numpy().ravel())
    if not linked:
        warn(f"{edges.file} has no edge below its header. Save it again.")
    # A line with another separator, or a sentence, is read as one name.
    unusual = set(",;\t|: ") - set("".join([*linked, *labels.rows.node[labels.rows.label != ""]]))
    for name in [*filter(unusual.intersection, labels.rows.node)][:1]:
        warn(f"{labels.place(name, ['node'])}, with no edge or label. Check that line.")

    node_of = meanings(tables, "node", confirmed=linked.intersection(labels.rows.node))
    links = pd.DataFrame({end: _translated(edges.rows[end], node_of) for end in _ENDS})
    if "weight" in edges.header:
        links["weight"] = edges.numbers(["weight"]).weight
    _warn_of_unused(edges, used=edges.header if "weight" in edges.header else _ENDS)

    classes = _translated(labels.rows.label, meanings([labels], "class"))
    given = pd.DataFrame({"node": _translated(labels.rows.node, node_of), "label": classes})
    given = given.drop_duplicates()
    for line, node in given.node[given.node.duplicated()].items():
        raise ValueError(f"{labels.file}, line {line}, gives the node {node!r} a second label.")
    features = _features(tables[2], node_of) if "features.csv" in files else None
    for message in warnings:
        warn(message)
    return links, given.set_index("node").label.rename_axis(None), features


def _translated(texts: pd.Series, meaning: dict[str, Any]) -> pd.Series:
    values = [meaning[text] for text in texts]
    are_integers = all(isinstance(value, int) for value in values)
    return pd.Series(values, texts.index, dtype="int64" if are_integers else object)


def _warn_of_unused(table: Table, used: list[str]) -> None:
    """Warn of numbers that are left out. They may be weights, or the decimals of a number."""
    for place, name in enumerate(table.header):
        numbers_the_lines = name in _UNNAMED and place == 0 and table.rows.iloc[:, 0].is_unique
        is_left_out = name in _UNNAMED or name not in used
        if is_left_out and not numbers_the_lines and table.holds_numbers(place):
            warn(
                f"{table.file} has numbers in column {place + 1}, {name!r}, which are not used. "
                "Name the column, or put quotation marks around any number that has a comma. "
                "Without a column named weight, every edge has the weight 1."
            )


def _features(table: Table, node_of: dict[str, Any]) -> pd.DataFrame:
    """The named columns beside node."""
    columns = [name for name in table.header if name not in ("node", *_UNNAMED)]
    if "label" in columns:
        raise ValueError(f"{table.file} has labels, which would reveal the answers. Remove them.")
    if not columns or len(set(columns)) < len(columns):
        raise ValueError(f"{table.file} needs columns of numbers, each with its own name.")
    _warn_of_unused(table, used=table.header)
    return table.numbers(columns).set_axis(pd.Index(_translated(table.rows.node, node_of)))
