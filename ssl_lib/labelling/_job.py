"""Read, prepare, learn and write."""

import os
import re
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import pandas as pd

from .._input.checks import check_choice, check_count
from .._input.messages import listed, warn
from .._input.mistaken_labels import check_room
from .._solvers import status
from ..extensions.trust import TrustWarning
from ..graphs import Graph, as_scaled
from ..progress import shown
from . import _columns, _edges, _marks, _round, _sheet
from ._columns import Column
from ._document import LABEL_NEXT, Answer, Document, our_places, places_of, write_whole
from ._embeddings import embed
from ._features import Embed, prepared
from ._summary import Summary

_SUREST_GUESS = 0.99  # or it would be rounded to the 1 of a given label
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def label_file(
    file: str | os.PathLike[str],
    label: str,
    output: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    model: str | None = None,
    edges: str | os.PathLike[str] | None = None,
    node: str | None = None,
    ask: int = 10,
    check: int = 0,
    skip: str = "skip",
    sheet: str | None = None,
    day_first: bool = False,
    progress: bool = False,
) -> Summary:
    """Predict the blank cells of one column, and write the file again with the answers.

    The output gains the columns ``predicted``, ``confidence`` and ``label_next``. Fill in the
    labels that the last one asks for, and call this again on the output.

    Parameters
    ----------
    file : path
        CSV or TSV; or xlsx or Parquet, with the extras of those names.
    label : str
        The column of labels. All its cells may be blank.
    output : path
        It may be `file` itself. Any other file is replaced only if it is an earlier output, and
        has no label that `file` lacks.
    columns : dict, optional
        For any column, how to read it: "number", "category", "date", "text" or "ignore".
    model : str, optional
        A pretrained model for the texts, in place of TF-IDF: a name on Hugging Face, or a folder.
        It needs the extra ``model``.
    edges : path, optional
        A CSV file of links between the rows, with ``source``, ``target`` and perhaps ``weight``.
    node : str, optional
        The column with the names that `edges` uses. By default, the one that has them all.
    ask : int
        How many rows to ask for. They are numbered in ``label_next``, the most useful first.
    check : int
        How many random rows to mark "check" in all. Once they are labelled, each round reports the
        accuracy of a fit that has not seen them.
    skip : str
        The word, in place of a label, for a row that is not to be asked for again.
    sheet : str, optional
        The sheet of a workbook. By default, the first that has the column `label`.
    day_first : bool
        Whether 01/02/2024 is in February, where no other date in its column tells.
    progress : bool
        Whether to show progress bars.

    Returns
    -------
    Summary
        Print it. Its attributes are `columns`, `classes`, `suspects`, `asked`, `to_check`,
        `accuracy` and `warnings`, with the rows numbered as in a spreadsheet.
    """
    file = Path(file).expanduser()
    output = Path(output).expanduser()
    check_count("ask", ask, least=0)
    check_count("check", check, least=0)
    if not skip.strip():
        raise ValueError("--skip is blank, as the rows to label are. Give it a word.")
    if node and not edges:
        raise ValueError("--node has no use without --edges. Give both, or neither.")
    _sheet.check_same_format(file, output)

    line = shown() if progress else nullcontext()
    with warnings.catch_warnings(record=True, action="always") as caught, line:
        status.begin("Reading")
        document = _sheet.opened(file, label, sheet)
        place, table = _own_table(document, label)
        marks = _marks.read(table.pop(place), _asked(document)[table.index], skip)
        check_room(len(table), marks.labels.nunique(), copies=1)
        _check_nothing_is_lost(document, file, output, label, sheet)
        doubts = document.doubts + marks.doubts

        status.begin("Preparing the columns")
        kinds = _kinds(columns or {}, document.header, table)
        links = None
        if edges:
            named = [_sheet.place_of(node, document.header)] if node else table.columns
            names = {
                document.header[at]: document.cells[at][table.index].str.strip() for at in named
            }
            links, node = _edges.read(Path(edges).expanduser(), names, doubts)
        read = []
        for at in table:
            name = document.header[at]
            column = _columns.read(name, table[at], kinds.get(at), document.separator, day_first)
            read.append(column if at in kinds else _unless_no_feature(column, marks, node))
        vectors = partial(embed, model=model, progress=progress) if model else None
        graph = _graph(read, table.index, links, vectors)

        played = _round.play(graph, marks, ask, check)
        status.begin("Writing")
        decimal = _decimal(read, document.separator)
        write_whole(output, document.render(_answers(played, marks, skip), place, decimal))

    doubts += [doubt for column in read if column.kind != "ignore" for doubt in column.doubts]
    doubts += [
        _in_short(warning) for warning in caught if issubclass(warning.category, UserWarning)
    ]
    return _summary(output, read, marks, played, list(dict.fromkeys(doubts)))


def _own_table(document: Document, label: str) -> tuple[int, pd.DataFrame]:
    """The place of the labels, and the rows of data without our columns."""
    place = _sheet.place_of(label, document.header)
    ours = our_places(document.header)
    if place in ours:
        raise ValueError(f"The column {label!r} is ours, and is replaced. Give --label your own.")
    own = document.cells.drop(columns=ours, errors="ignore")
    table, notes = _sheet.data_rows(own, document.header, place)
    if len(notes):
        warn(f"These rows look like notes or totals, and are left alone: {listed(notes)}.")
    unused = [at for at in table if not document.header[at].strip() and not table[at].any()]
    return place, table.drop(columns=unused)


def _asked(document: Document) -> pd.Series:
    for place in places_of(LABEL_NEXT, document.header):
        return document.cells[place].str.strip()
    return pd.Series("", document.cells.index)


def _check_nothing_is_lost(
    document: Document, file: Path, output: Path, label: str, sheet: str | None
) -> None:
    """The first command, if it is run again, must not wipe out what was typed in its output."""
    if output.is_dir():
        raise OSError(f"{output} is a folder. Give --output the name of a file.")
    if not output.parent.is_dir():
        raise OSError(f"There is no folder {output.parent}. Make it, or choose another --output.")
    if not output.exists() or output.samefile(file) or not output.stat().st_size:
        return
    try:
        earlier = _sheet.opened(output, label, sheet)
    except ValueError:
        earlier = None
    if earlier is None or not places_of(LABEL_NEXT, earlier.header):
        raise ValueError(
            f"{output} exists, and is no earlier output. Delete it, or choose another."
        )
    old, new = (
        one.cells[_sheet.place_of(label, one.header)].str.strip() for one in (earlier, document)
    )
    lost = old[(old != "") & (old != new.reindex(old.index))]
    if len(lost):
        raise ValueError(
            f"{output} has the label {lost.iloc[0]!r} in row {lost.index[0]}, which {file} lacks. "
            f"Run this on {output} itself to go on, or delete it."
        )


def _kinds(columns: Mapping[str, str], header: list[str], table: pd.DataFrame) -> dict[int, str]:
    kinds = {}
    for name, kind in columns.items():
        check_choice(f"columns[{name!r}]", kind, _columns.KINDS)
        place = _sheet.place_of(name, header)
        if place not in table and kind != "ignore":
            raise ValueError(
                f"The column {name!r} would give the answers away. Leave out its flag."
            )
        kinds[place] = kind
    return kinds


def _unless_no_feature(column: Column, marks: _marks.Marks, node: str | None) -> Column:
    if column.name == node:
        return column._replace(kind="ignore", remark="it names the nodes")
    is_done = marks.labels.notna() | marks.skipped
    # Such as the labeller's notes, which would set the labelled rows apart from the others.
    if column.kind != "ignore" and not is_done.all() and column.values[~is_done].isna().all():
        return column._replace(kind="ignore", remark="only labelled rows have it")
    return column


def _graph(
    columns: list[Column], rows: pd.Index, links: pd.DataFrame | None, vectors: Embed | None
) -> Graph:
    used = [column for column in columns if column.kind != "ignore"]
    if vectors and not any(column.kind == "text" for column in used):
        raise ValueError("No column is read as text, so --model has no use. Name one with --text.")
    if not used and links is None:
        raise ValueError(
            "No column tells the rows apart. Add some that describe them, name a column's kind "
            "with a flag such as --text, or give --edges."
        )
    if links is not None:
        features = pd.DataFrame(prepared(used, vectors), rows) if used else None
        return as_scaled(Graph.from_edges(links, rows, features=features))
    has_data = pd.concat([column.values.notna() for column in used], axis=1).any(axis=1)
    if not has_data.all():
        warn(f"These rows have nothing to go by, and are left alone: {listed(rows[~has_data])}.")
    used = [column._replace(values=column.values[has_data]) for column in used]
    features = pd.DataFrame(prepared(used, vectors), rows[has_data])
    return as_scaled(Graph.from_features(features, search=_round.SEARCH))


def _decimal(columns: list[Column], separator: str) -> str:
    marks = [column.decimal for column in columns if column.decimal]
    return max(marks, key=marks.count) if marks else "," if separator == ";" else "."


def _answers(played: _round.Round, marks: _marks.Marks, skip: str) -> dict[int, Answer]:
    label_next: dict[int, int | str] = dict.fromkeys(marks.skipped.index[marks.skipped], skip)
    label_next |= dict.fromkeys(played.to_check, _marks.CHECK)
    label_next |= {row: rank for rank, row in enumerate(played.asked, 1)}
    answers = {row: Answer(label_next=label_next.get(row)) for row in marks.labels.index}
    is_given = marks.labels.notna().to_dict()
    for row, label, confidence in played.guesses[["label", "confidence"]].itertuples():
        confidence = 1.0 if is_given[row] else min(round(confidence, 2), _SUREST_GUESS)
        answers[row] = Answer(marks.examples[label], confidence, label_next.get(row))
    return answers


def _in_short(warning: warnings.WarningMessage) -> str:
    """The estimators' remedies are for programmers, apart from those about trust."""
    if issubclass(warning.category, TrustWarning):
        return str(warning.message).replace("rows_to_check", "--check")
    return _SENTENCE_END.split(str(warning.message))[0]


def _summary(
    output: Path,
    columns: list[Column],
    marks: _marks.Marks,
    played: _round.Round,
    doubts: list[str],
) -> Summary:
    told = [(column.kind, column.remark) for column in columns]
    guessed = played.guesses.label[marks.labels[played.guesses.index].isna()]
    counts = {"given": marks.labels.value_counts(), "predicted": guessed.value_counts()}
    classes = pd.DataFrame(counts).fillna(0).astype(int).sort_index()
    return Summary(
        output,
        pd.DataFrame(told, [column.name for column in columns], ["kind", "remark"], dtype=object),
        classes.sort_values("predicted", ascending=False, kind="stable"),
        played.suspects,
        played.asked.tolist(),
        played.to_check[marks.labels[played.to_check].isna()].tolist(),
        played.accuracy,
        doubts,
    )
