"""A sheet of an Excel workbook.

openpyxl reads it, but would lose charts and the formulas' values on saving. So our cells are put
into the sheet's XML, and the rest of the workbook is copied.
"""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
from lxml import etree
from openpyxl import load_workbook
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from .._tables.cells import as_text
from .._tables.csv_files import HEADER_WITHIN, headers_among
from ._document import (
    LABEL_NEXT,
    OURS,
    Answer,
    check_size,
    lacks,
    only_header,
    our_places,
    place_of,
)
from ._xlsx_ranges import BOOK, PARSER, edited, expire, grow, sheet_parts

Rows = dict[int, dict[int, Any]]  # the filled cells, by their rows from 1 and their places from 0

_MOST_COLUMNS = 16_384  # of a sheet


class Workbook:
    name: str | None
    separator = ","

    def __init__(
        self, content: bytes, label: str, header: int | None, sheet: str | None, last: str | None
    ) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as book:
                self.members = book.infolist()
                check_size(size=sum(member.file_size for member in self.members))
                self.parts = {member.filename: book.read(member) for member in self.members}
            sheets = _sheets(content, sheet)
        except ValueError:
            raise
        except Exception as error:  # a damaged archive can raise nearly anything
            raise ValueError(f"The file is no whole xlsx workbook ({error}). Save it.") from None
        self.doubts: list[str] = []
        self.title, self.first = _choose(sheets, label, header, last, self.doubts)
        self.name = self.title
        self.rows = {at: row for at, row in sheets[self.title].items() if at >= self.first}
        self.part = sheet_parts(self.parts)[self.title]
        root = etree.fromstring(self.parts[self.part], PARSER)
        filled = {place for row in self.rows.values() for place in row}
        width = max([max(filled) + 1, *_right_edges(root, self.first)])
        self.header = _texts(self.rows[self.first], range(width))
        if max(our_places(self.header)) >= _MOST_COLUMNS:
            raise ValueError("The sheet is full to its last column. Delete three columns.")
        self._mind_formulas(root, label)
        self._fill_merged(root)
        # Empty rows and columns are left out, so that a far cell costs no memory.
        places = sorted(filled)
        numbers = sorted(self.rows)[1:]
        check_size(cells=len(numbers) * len(places))
        texts = [_texts(self.rows[number], places) for number in numbers]
        self.cells = pd.DataFrame(texts, numbers, places, dtype=object)

    def _fill_merged(self, root: Any) -> None:
        """A cell that is merged over several rows holds for them all."""
        for area in root.iter("{*}mergeCell"):
            left, top, _, bottom = range_boundaries(area.get("ref"))
            if top > self.first and left - 1 in self.rows.get(top, {}):
                for number in self.rows.keys() & range(top, bottom + 1):
                    self.rows[number][left - 1] = self.rows[top][left - 1]

    def _mind_formulas(self, root: Any, label: str) -> None:
        """A formula is typed work, even where it looks blank or like one of our cells."""
        ours = our_places(self.header)
        formulas = [found for found in _formula_cells(root) if found[0] > self.first]
        # Programs that cannot compute store no value, or store 0 and ask for a new calculation.
        values = {cell.findtext("{*}v") for _, _, cell in formulas}
        is_unset = values == {"0"} and b"fullCalcOnLoad" in self.parts[BOOK]
        for number, place, cell in formulas:
            if place in ours:
                self.rows.setdefault(number, {})[place] = f"={cell.findtext('{*}f')}"
            elif is_unset or not (cell.findtext("{*}v") or cell.get("t") == "str"):
                remedy = "Open the workbook in a spreadsheet, and save it."
                if place == place_of(label, self.header):
                    raise ValueError(f"The formula in {cell.get('r')} has no value yet. {remedy}")
                if self.header[place]:
                    self.doubts.append(f"Formulas in {self.header[place]!r} lack values. {remedy}")

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        places = our_places(self.header)
        header = [self.rows[self.first].get(place) for place in range(max(places) + 1)]
        for place, name in zip(places, OURS, strict=True):
            header[place] = header[place] if place < len(self.header) else name
        new: dict[int, Any] = {self.first: [header[place] for place in places]}
        for number in self.cells.index:
            like, confidence, label_next = answers.get(number, Answer())
            new[number] = (like and self.rows[like][label], confidence, label_next)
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


def _sheets(content: bytes, name: str | None) -> dict[str, Rows]:
    """The sheet of this name, or else all that are visible."""
    with warnings.catch_warnings(action="ignore"):  # of the parts that it would not save
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        if name not in (None, *book.sheetnames):
            raise ValueError(f"There is no sheet {name!r}. Give --sheet one of {book.sheetnames}.")
        sheets: dict[str, Rows] = {}
        for sheet in book.worksheets:
            if sheet.title == name or (name is None and sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # which some programs state wrongly
                rows = enumerate(map(_filled, sheet.values), 1)
                sheets[sheet.title] = {number: row for number, row in rows if row}
    return sheets


def _filled(values: Iterable[Any]) -> dict[int, Any]:
    return {place: value for place, value in enumerate(values) if value not in (None, "")}


def _texts(row: dict[int, Any], places: Iterable[int] = ()) -> list[str]:
    return [as_text(row.get(place)) for place in places or range(max(row) + 1)]


def _choose(
    sheets: dict[str, Rows], label: str, header: int | None, last: str | None, doubts: list[str]
) -> tuple[str, int]:
    """The name of the sheet to label, and the number of its header."""
    headers = {}
    ranks = {}
    for name, rows in sheets.items():
        top = {at: _texts(row) for at, row in rows.items() if at <= (header or HEADER_WITHIN)}
        if found := headers_among(top, [label], header):
            headers[name] = found
            # A later round goes on with a sheet that has our columns, and by choice with the last.
            is_begun = LABEL_NEXT in top[found[0]]
            length = sum(number > found[0] for number in rows)
            ranks[name] = (is_begun and name == last, is_begun, len(rows[found[0]]) > 1, length)
    if not ranks:
        first_row = next((row for rows in sheets.values() for row in rows.values()), {0: ""})
        raise lacks(label, _texts(first_row), " A hidden sheet needs --sheet.")
    name, *rivals = [name for name in ranks if ranks[name] == max(ranks.values())]
    if rivals:
        raise ValueError(f"Any of the sheets {[name, *rivals]} could be meant. Give --sheet.")
    if len(ranks) > 1 and name != last:
        doubts.append(f"Only the sheet {name!r} is labelled; --sheet chooses among {[*ranks]}.")
    return name, only_header(headers[name])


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
