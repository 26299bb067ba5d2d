"""Read a file of edges between the rows."""

from pathlib import Path

import pandas as pd

from .._tables import cells
from .._tables.node_table import Table

_ENDS = ["source", "target"]


def read(
    file: Path, candidates: dict[str, pd.Series], doubts: list[str]
) -> tuple[pd.DataFrame, str]:
    """The edges between the rows' numbers, and which of the `candidates` names the nodes."""
    if not file.is_file():
        raise OSError(f"{file} is missing. Give --edges a CSV file with source and target.")
    table = Table(file, _ENDS, ["weight"], doubts)
    table.drop_totals({name for column in candidates.values() for name in column})
    table.check_filled()
    if table.rows.empty:
        raise ValueError(f"{file} has no edge below its header. Save it again.")
    ends = table.rows[_ENDS].map(_node)
    names = pd.Series(ends.to_numpy().ravel())
    nodes = {title: column[column != ""].map(_node) for title, column in candidates.items()}
    found = {title: names.isin(column).sum() for title, column in nodes.items()}
    title = max(found, key=lambda title: (found[title], nodes[title].is_unique))
    column = nodes[title]
    unknown = table.rows[_ENDS].to_numpy().ravel()[~names.isin(column)]
    if len(unknown):
        raise ValueError(
            f"{table.place(unknown[0], _ENDS)}, which is not in the column {title!r}. "
            "Add its row, or name the nodes' column with --node."
        )
    if not column.is_unique:
        raise ValueError(
            f"Row {column.duplicated().idxmax()} repeats a name in the column {title!r}. "
            "Give each node one row, or name the nodes' column with --node."
        )
    rivals = [other for other in found if found[other] == len(names) and nodes[other].is_unique]
    if any(not nodes[other].equals(column) for other in rivals):
        raise ValueError(f"The nodes could be in any of the columns {rivals}. Choose with --node.")

    row_of = dict(zip(column, column.index, strict=True))
    edges = table.rows.assign(**{end: ends[end].map(row_of) for end in _ENDS})
    if "weight" in table.header:
        edges["weight"] = table.numbers(["weight"]).weight
    return edges, title


def _node(name: str) -> str:
    """7 and 7.0 are one node."""
    number = cells.whole_number(name)
    return name if number is None else str(number)
