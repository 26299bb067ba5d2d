"""A sheet of an Excel workbook.

openpyxl reads it, but would lose charts and the formulas' values on saving. So our cells are put
into the sheet's XML, and the rest of the workbook is copied.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import pandas as pd
from lxml import etree
from openpyxl import load_workbook
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from .._tables.cells import as_text
from ._document import LABEL_NEXT, OURS, Answer, lacks, our_places, places_of
from ._xlsx_ranges import BOOK, PARSER, edited, expire, grow, sheet_parts

_HEADER_WITHIN = 100  # rows, as a title or notes may stand above it


class Workbook:
    name: str | None
    separator = ","

    def __init__(self, content: bytes, label: str, sheet: str | None, last: str | None) -> None:
        sheets = _sheets(content)
        if sheet is not None and sheet not in sheets:
            raise ValueError(f"There is no sheet {sheet!r}. Give --sheet one of {list(sheets)}.")
        starts = {
            name: _header_row(rows, label) for name, rows in sheets.items() if sheet in (None, name)
        }
        names = [name for name, start in starts.items() if start]
        if not names:
            rows = next(sheets[name] for name in starts)
            raise lacks(label, [as_text(value) for row in rows[:1] for value in row])
        # A later round goes on with a sheet that has our columns, and by choice with the last.
        begun = [name for name in names if _header_row(sheets[name], LABEL_NEXT)]
        self.name = self.title = last if last and last in begun else (begun or names)[0]
        self.doubts = []
        if names[1:] and self.name != last:
            self.doubts.append(
                f"Only the sheet {self.name!r} is labelled; --sheet chooses another of {names}."
            )
        self.first = starts[self.name]
        rows = sheets[self.name][self.first - 1 :]
        numbers = range(self.first, self.first + len(rows))
        self.values = pd.DataFrame(rows, numbers, dtype=object)
        texts = self.values.map(as_text)
        filled = (texts != "").any().to_numpy().nonzero()[0]
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            self.members = book.infolist()
            self.parts = {member.filename: book.read(member) for member in self.members}
        self.part = sheet_parts(self.parts)[self.title]
        root = etree.fromstring(self.parts[self.part], PARSER)
        width = max([filled.max() + 1, *_right_edges(root, self.first)])
        texts = texts.reindex(columns=range(width), fill_value="")
        self.header = texts.iloc[0].tolist()
        self.cells = texts.iloc[1:].copy()
        self._mind_formulas(root, label)

    def _mind_formulas(self, root: Any, label: str) -> None:
        """A formula is typed work, even where it looks blank or like one of our cells."""
        ours = our_places(self.header)
        labels = places_of(label, self.header)
        formulas = [found for found in _formula_cells(root) if found[0] > self.first]
        # Programs that cannot compute store no value, or store 0 and ask for a new calculation.
        values = {cell.findtext("{*}v") for _, _, cell in formulas}
        is_unset = values == {"0"} and b"fullCalcOnLoad" in self.parts[BOOK]
        for number, place, cell in formulas:
            if place in ours:
                self.cells.loc[number, place] = f"={cell.findtext('{*}f')}"
            elif is_unset or not (cell.findtext("{*}v") or cell.get("t") == "str"):
                remedy = "Open the workbook in a spreadsheet, and save it."
                if place in labels:
                    raise ValueError(f"The formula in {cell.get('r')} has no value yet. {remedy}")
                if self.header[place]:
                    self.doubts.append(f"Formulas in {self.header[place]!r} lack values. {remedy}")

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        places = our_places(self.header)
        labels = self.values[label].to_dict()
        header = self.values.iloc[0].reindex(range(max(places) + 1)).tolist()
        for place, name in zip(places, OURS, strict=True):
            header[place] = header[place] if place < len(self.header) else name
        new: dict[int, Any] = {self.first: [header[place] for place in places]}
        for number in self.cells.index:
            like, confidence, label_next = answers.get(number, Answer())
            new[number] = (labels.get(like), confidence, label_next)
        parts = self.parts.copy()
        with edited(parts, self.part) as sheet:
            _put_cells(sheet, places, new)
        grow(parts, self.title, self.first, label, header)
        expire(parts, self.title, places)
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as book:
            for member in self.members:
                book.writestr(member, parts[member.filename])
        return output.getvalue()


def _sheets(content: bytes) -> dict[str, list[tuple[Any, ...]]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of the parts that it would not save
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # which some programs state wrongly
            return {sheet.title: list(sheet.values) for sheet in book.worksheets}
    except Exception as error:  # a damaged archive can raise nearly anything
        raise ValueError(f"The file is no whole xlsx workbook ({error}). Save it as one.") from None


def _header_row(rows: list[tuple[Any, ...]], label: str) -> int:
    """The number of the first row that names the labels and another column, or 0."""
    for number, row in enumerate(rows[:_HEADER_WITHIN], 1):
        titles = [as_text(value) for value in row]
        if places_of(label, titles) and sum(map(bool, titles)) > 1:
            return number
    return 0


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    """With their numbers. A row that does not state its number follows the last."""
    number = 0
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        number = int(row.get("r", number + 1))
        yield number, row


def _formula_cells(sheet: Any) -> Iterator[tuple[int, int, Any]]:
    """With their rows, and their places from 0."""
    for number, row in _rows(sheet):
        if row.find("{*}c/{*}f") is not None:
            for column, cell in _cells_of(row, number).items():
                # LibreOffice saves a plain truth value as a formula.
                if cell.findtext("{*}f") not in (None, "TRUE()", "FALSE()"):
                    yield number, column - 1, cell


def _right_edges(sheet: Any, first: int) -> Iterator[int]:
    """Of what may look blank, from this row down: formulas, their ranges, and merged cells."""
    yield from (place + 1 for number, place, _ in _formula_cells(sheet) if number >= first)
    for area in sheet.iter("{*}f", "{*}mergeCell"):
        left, _, right, bottom = range_boundaries(area.get("ref", "A1"))
        if left > 1 and bottom >= first:  # a footnote starts in the first column
            yield right


def _put_cells(sheet: Any, places: list[int], new: dict[int, Any]) -> None:
    number = 0
    widest = 1
    for number, row in _rows(sheet):
        cells = _cells_of(row, number)
        for place, value in zip(places, new.get(number, ()), strict=False):
            _put(row, cells, place + 1, number, value)
        row[:] = [cells[column] for column in sorted(cells)]
        row.attrib.pop("spans", None)
        widest = max(widest, *cells, 1)
    for dimension in sheet.iterfind("{*}dimension"):
        dimension.set("ref", f"A1:{get_column_letter(widest)}{number}")


def _cells_of(row: Any, number: int) -> dict[int, Any]:
    """By their columns, from 1. A cell that does not state its place follows the last."""
    cells = {}
    column = 0
    for cell in row.iterfind("{*}c"):
        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
        cell.set("r", f"{get_column_letter(column)}{number}")
        cells[column] = cell
    return cells


def _put(row: Any, cells: dict[int, Any], column: int, number: int, value: Any) -> None:
    """Text is stored as text, which a spreadsheet never runs."""
    old = cells.pop(column, None)
    style = None if old is None else old.get("s")  # the user's formatting
    if value is None and not style:
        return
    space = row.tag.removesuffix("row")
    cell = etree.SubElement(row, f"{space}c", r=f"{get_column_letter(column)}{number}")
    if style:
        cell.set("s", style)
    if isinstance(value, int | float):
        if isinstance(value, bool):
            cell.set("t", "b")
        etree.SubElement(cell, f"{space}v").text = repr(value + 0)
    elif value is not None:
        cell.set("t", "inlineStr")
        text = etree.SubElement(etree.SubElement(cell, f"{space}is"), f"{space}t")
        text.text = as_text(value).strip()
    cells[column] = cell
