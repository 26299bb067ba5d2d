"""Read a network and its labels from a folder."""

import os
import warnings
from pathlib import Path

import pandas as pd

from .._types import UNLABELLED
from ..graphs import Graph
from . import _edge_list, _planetoid


def load_network(path: str | os.PathLike[str], name: str | None = None) -> tuple[Graph, pd.Series]:
    """Load a network from a folder that holds an edge list, or Planetoid's files.

    An edge list is ``edges.csv``, with the columns ``source``, ``target`` and, if you like,
    ``weight``; and ``labels.csv``, with ``node`` and ``label``. A node may be missing from either.
    An optional ``features.csv`` has the column ``node`` and columns of numbers, for every node.
    Names that are all whole numbers are read as integers.

    The files may be as a spreadsheet saves them: titles, comments and totals are left out. A label
    that is blank, or such as ``NA`` among whole numbers, is no label. A cell that can be read in
    two ways, such as a lone ``1,200`` or a second spelling of a name, gets a warning with its line.
    Names that are in both ``edges.csv`` and ``labels.csv`` are taken as they are.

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
    if name is None and (file := _edge_list.find(folder, "edges.csv")):
        doubts: list[str] = []
        try:
            edges, labels, features = _edge_list.read(file, doubts)
        finally:  # a doubt may be the cause of an error
            for doubt in doubts:
                warnings.warn(doubt, stacklevel=2)
    else:
        edges, labels, features = _planetoid.read(folder, name)
    ends = pd.Index(edges.iloc[:, :2].to_numpy().ravel())
    nodes = labels.index.append(ends).unique()
    graph = Graph.from_edges(edges, nodes, features=features)
    return graph, labels.reindex(graph.names, fill_value=UNLABELLED).rename("label")
