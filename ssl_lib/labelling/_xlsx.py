"""A sheet of an Excel workbook.

openpyxl reads it, but would lose charts and the formulas' values on saving. So our cells are put
into the sheet's XML, and every other part of the workbook is copied.
"""

import io
import posixpath
import warnings
import zipfile
from typing import Any

import pandas as pd
from lxml import etree
from openpyxl import load_workbook
from openpyxl.utils import coordinate_to_tuple, get_column_letter

from .._tables.cells import as_text
from ._document import OURS, Answer, lacks, our_places, places_of

_HEADER_WITHIN = 100  # rows, as a title or notes may stand above it
_PARSER = etree.XMLParser(resolve_entities=False)


class Workbook:
    separator = ","

    def __init__(self, content: bytes, label: str, sheet: str | None) -> None:
        self.content = content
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
        self.name = names[0]
        self.doubts = []
        if names[1:]:
            self.doubts.append(
                f"Only the sheet {self.name!r} is labelled; --sheet chooses another of {names}."
            )
        self.first = starts[self.name]
        rows = sheets[self.name][self.first - 1 :]
        numbers = range(self.first, self.first + len(rows))
        self.values = pd.DataFrame(rows, numbers, dtype=object)
        texts = self.values.map(as_text)
        filled = (texts != "").any().to_numpy().nonzero()[0]
        texts = texts.iloc[:, : filled.max() + 1]
        self.header = texts.iloc[0].tolist()
        self.cells = texts.iloc[1:]

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        places = our_places(self.header)
        labels = self.values[label].to_dict()
        new: dict[int, Any] = {self.first: OURS}
        for number in self.cells.index:
            like, confidence, label_next = answers.get(number, Answer())
            new[number] = (labels.get(like), confidence, label_next)
        output = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(self.content)) as old, zipfile.ZipFile(output, "w") as book:
            part = _part_of(old, self.name)
            for member in old.infolist():
                content = old.read(member)
                if member.filename == part:
                    content = _with_cells(content, places, new)
                book.writestr(member, content)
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


def _part_of(book: zipfile.ZipFile, name: str) -> str:
    """The member of the archive that holds this sheet."""
    sheets = etree.fromstring(book.read("xl/workbook.xml"), _PARSER).iter("{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = etree.fromstring(book.read("xl/_rels/workbook.xml.rels"), _PARSER)
    target = next(link.get("Target") for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _with_cells(content: bytes, places: list[int], new: dict[int, Any]) -> bytes:
    sheet = etree.fromstring(content, _PARSER)
    number = 0
    widest = 1
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        number = int(row.get("r", number + 1))
        cells = _cells_of(row, number)
        for place, value in zip(places, new.get(number, ()), strict=False):
            _put(row, cells, place + 1, number, value)
        row[:] = [cells[column] for column in sorted(cells)]
        row.attrib.pop("spans", None)
        widest = max(widest, *cells, 1)
    for dimension in sheet.iterfind("{*}dimension"):
        dimension.set("ref", f"A1:{get_column_letter(widest)}{number}")
    return etree.tostring(sheet, xml_declaration=True, encoding="UTF-8", standalone=True)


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
    if value is None and old is None:
        return
    space = row.tag.removesuffix("row")
    cell = etree.SubElement(row, f"{space}c", r=f"{get_column_letter(column)}{number}")
    if old is not None and old.get("s"):  # the user's formatting
        cell.set("s", old.get("s"))
    if isinstance(value, int | float):
        if isinstance(value, bool):
            cell.set("t", "b")
        etree.SubElement(cell, f"{space}v").text = repr(value + 0)
    elif value is not None:
        cell.set("t", "inlineStr")
        text = etree.SubElement(etree.SubElement(cell, f"{space}is"), f"{space}t")
        text.text = as_text(value).strip()
    cells[column] = cell
