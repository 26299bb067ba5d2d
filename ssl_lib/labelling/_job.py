"""Read, prepare, learn and write."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from .._validation import check_choice, listed, warn
from .._validation.mistakes import check_room
from ..extensions._evidence import as_scaled
from ..extensions.trust import TrustWarning
from ..graphs import Graph
from ..progress import begin, shown
from . import _columns, _edges, _edits, _marks, _record, _round, _settings, _sheet, _typos
from ._columns import Column
from ._document import LABEL_NEXT, Answer, Document, our_places, place_of, places_of
from ._embeddings import embed
from ._features import Embed, prepared
from ._summary import REMEMBERED, Summary
from ._writing import check_place, content_of, keep_copy, write_whole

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
    ask: int | None = None,
    check: int | None = None,
    skip: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    unlabelled: str | None = None,
    day_first: bool | None = None,
    confirm: Sequence[str] | None = None,
    forget: bool = False,
    progress: bool = False,
) -> Summary:
    """Predict the blank cells of one column, and write the file again with the answers.

    The output gains the columns ``predicted``, ``confidence`` and ``label_next``. The last one
    marks the rows to label next. Type their labels in the column `label`, and call this again on
    the output. Anything else that was typed is kept, or raises a ``ValueError``.

    The settings from `columns` to `confirm` are stored beside the output, in a file whose name ends
    in ``.ssl-lib.json``. A later round uses the stored value of each one that is None.

    Parameters
    ----------
    file : path
        CSV or TSV; or xlsx or Parquet, with the extras of those names.
    label : str
        The column of labels. All its cells may be blank.
    output : path
        It may be `file` itself. Any other file is replaced only if it is an earlier output, and
        holds nothing that `file` lacks.
    columns : dict, optional
        For any column, how to read it: "number", "category", "date", "text" or "ignore".
    model : str, optional
        A pretrained model for the texts, in place of TF-IDF: a name on Hugging Face, or a folder.
        It needs the extra ``model``.
    edges : path, optional
        A CSV file of links between the rows, with ``source``, ``target`` and perhaps ``weight``.
    node : str, optional
        The column with the names that `edges` uses. By default, the one that has them all.
    ask : int, default 10
        How many rows to ask for. They are numbered in ``label_next``, the most useful first.
    check : int, default 0
        How many random rows to mark "check" in all. Once they are labelled, each round reports the
        accuracy of a fit that has not seen them.
    skip : str, default "skip"
        The word, in place of a label, for a row that is not to be asked for again.
    sheet : str, optional
        The sheet of a workbook. By default that of the earlier round, or else the longest visible
        one that has the column `label`.
    header : int, optional
        The number of the row with the columns' names, from 1. By default it is the widest row that
        names `label`. It is not stored, as the output's header is clear.
    encoding : str, optional
        The encoding of a CSV file, such as "gbk". By default UTF-8, UTF-16 or Windows-1252.
    unlabelled : str, optional
        A word that means no label, as an empty cell does.
    day_first : bool, default False
        Whether 01/02/2024 is in February, where no other date in its column tells.
    confirm : list of str, optional
        Labels that are classes of their own. Any other label that occurs once and nearly equals
        another class is taken for a typo, and raises a ``ValueError``.
    forget : bool
        Whether to drop the settings of the earlier round.
    progress : bool
        Whether to show progress bars.

    Returns
    -------
    Summary
        Print it. Its attributes are `columns`, `classes`, `suspects`, `asked`, `to_check`,
        `accuracy`, `warnings` and `remembered`, with the rows numbered as in a spreadsheet.
    """
    file = Path(file).expanduser()
    output = Path(output).expanduser()
    _sheet.check_same_format(file, output)
    check_place(output)
    flags = {
        "columns": columns,
        "model": model and os.fspath(model),
        "edges": edges and os.fspath(edges),
        "node": node,
        "sheet": sheet,
        "encoding": encoding,
        "unlabelled": unlabelled,
        "day_first": day_first,
        "skip": skip,
        "confirm": [confirm] if isinstance(confirm, str) else confirm,
        "ask": ask,
        "check": check,
    }
    given = {name: value for name, value in flags.items() if value is not None}

    line = shown() if progress else nullcontext()
    with warnings.catch_warnings(record=True, action="always") as caught, line:
        begin("Reading")
        seen = {path: content_of(path) for path in (file, output)}
        last = None if forget else _record.load(_record.path_of(file))
        stored = last.settings if last else {}
        document = _sheet.opened(file, label, given | {"header": header}, stored)
        place, table = _own_table(document, label)
        earlier = _edits.earlier_round(document, file)
        kept = earlier.record.settings if earlier.record and not forget else {}
        remembered = _settings.recalled(kept, given, document, label, _record.path_of(file).parent)
        settings = _settings.merged(remembered, given)
        skip = settings["skip"]

        _edits.check_our_columns(document, earlier, label, skip)
        is_sure = earlier.is_sure or not seen[output]
        if seen[output] and not output.samefile(file):
            is_sure = _edits.check_replaceable(document, file, output, label, settings)
        marks = _marks.read(table.pop(place), _asked(document)[table.index], settings)
        check_room(len(table), marks.labels.nunique(), copies=1)
        _typos.check(marks.labels, skip, settings["confirm"])
        doubts = document.doubts + marks.doubts
        if _edits.is_output(document) and not (earlier.record or forget):
            doubts.append(
                f"No file *{_record.SUFFIX} fits this one, so the earlier round's flags are not "
                "known. If it had any, such as --model, run this again with them."
            )
        elif not forget and (record := earlier.record or _record.load(_record.path_of(output))):
            doubts += _settings.dropped(record.settings, settings, document.header)

        begin("Preparing the columns")
        try:
            read, graph = _prepare(document, table, marks, settings, doubts, progress)
        except (ValueError, OSError) as error:
            if _settings.as_flags(remembered):  # the cause may be a flag that was not typed now
                error.add_note(REMEMBERED.format(_settings.as_flags(remembered)))
            raise
        played = _round.play(graph, marks, settings["ask"], settings["check"])

        begin("Writing")
        answers = _answers(played, marks, skip)
        content = document.render(answers, place, _decimal(read, document.separator))
        if not is_sure:
            copy = keep_copy(output, seen[output] or b"").name
            doubts.append(f"In case you typed in our three columns, the old file is now {copy}.")
        # As with a copy, a new output is no more public than its input.
        write_whole(output, content, output, seen, mode=file.stat().st_mode & 0o666 | 0o600)
        path = _record.path_of(output)
        record = _record.Record(
            _settings.stored(settings, path.parent),
            _edits.source_of(file, output),
            _record.checksum(content),
            *_record.written(document, table.columns, place, answers),
        )
        try:
            write_whole(path, record.as_bytes(), output, {})
        except OSError:
            doubts.append(f"{path.name} cannot be written, so repeat the flags in the next round.")

    doubts += [doubt for column in read if column.kind != "ignore" for doubt in column.doubts]
    doubts += [
        _in_short(warning) for warning in caught if issubclass(warning.category, UserWarning)
    ]
    return _summary(output, document.header[place], read, marks, played, doubts, remembered)


def _prepare(
    document: Document,
    table: pd.DataFrame,
    marks: _marks.Marks,
    settings: dict[str, Any],
    doubts: list[str],
    progress: bool,
) -> tuple[list[Column], Graph]:
    kinds = _kinds(settings["columns"], document.header, table)
    node = settings["node"]
    links = None
    if settings["edges"]:
        named = [place_of(node, document.header)] if node else table.columns
        names = {document.header[at]: document.cells[at][table.index].str.strip() for at in named}
        links, node = _edges.read(Path(settings["edges"]).expanduser(), names, doubts)
    day_first = settings["day_first"]
    is_open = (marks.labels.isna() & ~marks.skipped).to_numpy()
    read = []
    for at, texts in table.items():
        name = document.header[at]
        column = _columns.read(name, texts, kinds.get(at), document.separator, day_first)
        read.append(column if at in kinds else _unless_no_feature(column, is_open, node))
    model = settings["model"]
    vectors = partial(embed, model=model, progress=progress) if model else None
    return read, _graph(read, table.index, links, vectors)


def _own_table(document: Document, label: str) -> tuple[int, pd.DataFrame]:
    """The place of the labels, and the rows of data without our columns."""
    place = place_of(label, document.header)
    ours = our_places(document.header)
    if place in ours:
        raise ValueError(f"The column {label!r} is ours, and is replaced. Give --label your own.")
    own = document.cells.drop(columns=ours, errors="ignore")
    table = _sheet.data_rows(own, document.header)
    unused = [at for at in table if not document.header[at].strip() and not table[at].any()]
    return place, table.drop(columns=unused)


def _asked(document: Document) -> pd.Series:
    for place in places_of(LABEL_NEXT, document.header):
        return document.cells[place].str.strip()
    return pd.Series("", document.cells.index)


def _kinds(columns: Mapping[str, str], header: list[str], table: pd.DataFrame) -> dict[int, str]:
    kinds = {}
    for name, kind in columns.items():
        check_choice(f"columns[{name!r}]", kind, _columns.KINDS)
        place = place_of(name, header)
        if place not in table and kind != "ignore":
            raise ValueError(
                f"The column {name!r} would give the answers away. Leave out its flag."
            )
        kinds[place] = kind
    return kinds


def _unless_no_feature(column: Column, is_open: Array, node: str | None) -> Column:
    if column.name == node:
        return column._replace(kind="ignore", remark="--edges uses these names")
    # Such as the labeller's notes, which would set the labelled rows apart from the others.
    if column.kind != "ignore" and is_open.any() and pd.isna(column.values[is_open]).all():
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
    has_data = ~np.all([pd.isna(column.values) for column in used], axis=0)
    if not has_data.all():
        warn(f"These rows have no data, and get no prediction: {listed(rows[~has_data])}.")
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
    text = str(warning.message)
    if not issubclass(warning.category, TrustWarning):
        return _SENTENCE_END.split(text)[0].replace("y has ", "The labels have ")
    if "graph" in text:  # of which a user of the command knows nothing
        return "Rows that are alike often have different labels. Measure the accuracy with --check."
    if "edges" in text:
        return "The rows with no label differ from the labelled rows. Label some of them."
    return text.replace("rows_to_check", "--check")


def _summary(
    output: Path,
    label: str,
    columns: list[Column],
    marks: _marks.Marks,
    played: _round.Round,
    doubts: list[str],
    remembered: dict[str, Any],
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
        list(dict.fromkeys(doubts)),
        label,
        _settings.as_flags(remembered),
    )
