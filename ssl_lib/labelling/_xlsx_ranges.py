"""Keep a workbook's tables, filters and formulas in step with our columns."""

import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lxml import etree
from openpyxl.utils import get_column_letter, range_boundaries

from .._validation import warn
from ._document import OURS

Parts = dict[str, bytes]  # the members of the archive, by their names

BOOK = "xl/workbook.xml"
PARSER = etree.XMLParser(resolve_entities=False)
_COLUMN = r"\$?[A-Z]{1,3}"
_REFERENCE = re.compile(
    rf"(?<![\w.$])(?:('(?:[^']|'')+'|[\w.]+)!)?"
    rf"({_COLUMN}\$?\d+(?::{_COLUMN}\$?\d+)?|{_COLUMN}:{_COLUMN})(?![\w(])"
)
_RIGHT_EDGE = re.compile(r"(?<=:)(\$?)[A-Z]+(?=\$?\d*$)")
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


@contextmanager
def edited(parts: Parts, name: str) -> Iterator[Any]:
    """A part as XML. Its bytes stay as they are unless the XML is changed."""
    root = etree.fromstring(parts[name], PARSER)
    before = etree.tostring(root)
    yield root
    if etree.tostring(root) != before:
        parts[name] = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def _linked(parts: Parts, part: str, kind: str) -> dict[str, str]:
    """The parts of one kind that this part refers to, by their keys."""
    folder, name = posixpath.split(part)
    links = etree.fromstring(parts.get(f"{folder}/_rels/{name}.rels", b"<none/>"), PARSER)
    return {
        link.get("Id"): posixpath.normpath(posixpath.join("/", folder, link.get("Target")))[1:]
        for link in links
        if link.get("Type").endswith(f"/{kind}")
    }


def sheet_parts(parts: Parts) -> dict[str, str]:
    """The part that holds each sheet."""
    links = _linked(parts, BOOK, "worksheet")
    sheets = etree.fromstring(parts[BOOK], PARSER).iter("{*}sheet")
    keys = {sheet.get("name"): sheet.xpath("string(@*[local-name()='id'])") for sheet in sheets}
    return {name: links[key] for name, key in keys.items() if key in links}


def grow(parts: Parts, sheet: str, row: int, label: int, header: list[Any]) -> None:
    """Widen the table or filter whose `header` is in this row, up to the header's end."""
    part = sheet_parts(parts)[sheet]
    areas = {}
    for name in [part, *_linked(parts, part, "table").values()]:
        for area in etree.fromstring(parts[name], PARSER).iter("{*}table", "{*}autoFilter"):
            left, top, right, _ = range_boundaries(area.get("ref", "A1"))
            if (top or 1) == row and (left or 1) <= label + 1:
                areas[right or len(header)] = name
            elif left and label + 1 < left <= len(header) and name != part:
                header = [*header[: left - 1], None, *header[left:]]  # tables may not overlap
    right = max(areas, default=len(header))
    if right >= len(header):
        return
    edge = rf"\g<1>{get_column_letter(len(header))}"
    names = header[right:]
    with edited(parts, areas[right]) as root:
        is_named = all(isinstance(name, str) and name.strip() for name in names)
        titles = [str(name).casefold() for name in header]
        is_unique = all(titles.count(title) == 1 for title in titles[right:])
        if not (is_named and is_unique) or root.get("tableType") == "queryTable":
            warn("The sheet's table or filter cannot grow over our columns; sort whole rows only.")
            return
        for area in root.iter("{*}table", "{*}autoFilter", "{*}sortState"):
            area.set("ref", _RIGHT_EDGE.sub(edge, area.get("ref", "A1")))
        for columns in root.iterfind("{*}tableColumns"):
            for number, name in enumerate(names, max(int(old.get("id")) for old in columns) + 1):
                name = name.replace("\n", "_x000a_")
                etree.SubElement(columns, columns[0].tag, id=str(number), name=name)
            columns.set("count", str(len(columns)))
    with edited(parts, BOOK) as book:  # which holds a filter's range a second time
        for name in book.iterfind(".//{*}definedName[@name='_xlnm._FilterDatabase']"):
            if (sheet, right) in _inputs(name.text or "", ""):
                name.text = _RIGHT_EDGE.sub(edge, name.text)


def expire(parts: Parts, sheet: str, places: list[int]) -> None:
    """Drop the stored values of the formulas that depend on our columns, even through others."""
    stale: set[Any] = {*OURS, *((sheet, place + 1) for place in places)}
    sheets = sheet_parts(parts).items()
    sheets_with_formulas = {t: p for t, p in sheets if re.search(rb"[<:]f[ >]", parts[p])}
    if not sheets_with_formulas:
        return
    with edited(parts, BOOK) as book:
        names = book.iter("{*}definedName")
        needs = [(name.get("name").casefold(), _inputs(name.text or "", sheet)) for name in names]
        if book.find("{*}calcPr") is None:
            *_, last = book.iterchildren(*(f"{{*}}{tag}" for tag in _BEFORE_CALCULATION))
            last.addnext(book.makeelement(book.tag.removesuffix("workbook") + "calcPr"))
        book.find("{*}calcPr").set("fullCalcOnLoad", "1")  # Excel obeys this; others do not
    for title, part in sheets_with_formulas.items():
        for cell, inputs in _formulas(etree.fromstring(parts[part], PARSER), title):
            needs.append(((title, range_boundaries(cell.get("r", "A1"))[0]), inputs))
    while more := {name for name, inputs in needs if inputs & stale} - stale:
        stale |= more
    for title, part in sheets_with_formulas.items():
        with edited(parts, part) as root:
            for cell, inputs in _formulas(root, title):
                if inputs & stale:
                    cell[:] = cell.findall("{*}f")
                    cell.attrib.pop("t", None)


def _formulas(sheet: Any, title: str) -> Iterator[tuple[Any, set[Any]]]:
    """Each cell with a formula, and what that reads. Cells may share the first one's text."""
    shared: dict[str | None, set[Any]] = {}
    for formula in sheet.findall("{*}sheetData/{*}row/{*}c/{*}f"):
        if formula.text:
            left, _, right, _ = range_boundaries(formula.get("ref", "A1"))
            shared[formula.get("si")] = _inputs(formula.text, title, right - left)
        yield formula.getparent(), shared.get(formula.get("si"), set())


def _inputs(formula: str, sheet: str, shift: int = 0) -> set[Any]:
    """The names that a formula uses, and its columns as pairs of a sheet and a number."""
    inputs: set[Any] = set(re.findall(r"[\w.]+", re.sub(r'"[^"]*"', "", formula).casefold()))
    for title, area in _REFERENCE.findall(formula):
        left, _, right, _ = range_boundaries(area)
        title = title.removeprefix("'").removesuffix("'").replace("''", "'") or sheet
        inputs |= {(title, column) for column in range(left, right + shift + 1)}
    return inputs
