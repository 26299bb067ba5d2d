"""A CSV file as a spreadsheet may have saved it, which can be written back in the same form."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product

from . import encodings

# Spaces and colons also part the words of a title, so they are tried only if the others fail.
_SEPARATORS = (",;\t|", ": ")
_LINE_END = re.compile(r"\r\n?|\n")
_COMMENT_MARK = re.compile(r"[#%]* *")  # as NumPy and many lists of edges put before the header
_HEADER_WITHIN = 100  # lines, as a title or notes may stand above it


class NoHeaderError(ValueError):
    """No line names the columns that are needed."""


@dataclass
class Form:
    """How a file is written. The defaults are how this library starts one."""

    encoding: str = "utf-8"
    preamble: str = ""  # all before the header: a byte-order mark, other lines, a comment's mark
    separator: str = ","
    newline: str = "\n"
    decimal: str = "."

    def encode(self, lines: Iterable[Sequence[str]], *, whole: bool = False) -> bytes:
        """These lines as bytes, after the preamble if they are the `whole` file."""
        text = io.StringIO(newline="")
        if whole:
            text.write(self.preamble)
        csv.writer(text, delimiter=self.separator, lineterminator=self.newline).writerows(lines)
        return text.getvalue().encode(self.encoding)


@dataclass
class Sheet:
    """A file's cells as they were typed, from its header on."""

    form: Form
    lines: list[list[str]] = field(default_factory=list)  # the header is the first
    numbers: list[int] = field(default_factory=list)  # where an editor shows each line
    records: list[str] = field(default_factory=list)  # each line's own text, with its end
    doubts: list[str] = field(default_factory=list)  # to warn of, after the file's name


def plain(name: str) -> str:
    """A column's name, less what a spreadsheet or a tidy hand may change."""
    return re.sub(r"""[\s_'"\ufeff]""", "", name.casefold())


def read(content: bytes, keys: Sequence[str]) -> Sheet:
    """The file from the line that has the columns `keys`. Else a ``ValueError`` with a remedy."""
    encoding, text = encodings.decode(content)
    body = text.removeprefix(encodings.BYTE_ORDER_MARK)
    lines = io.StringIO(body, newline="").readlines()
    start, header, separator = _find_header(lines, keys)
    lines = [header, *lines[start + 1 :]]
    line_end = _LINE_END.search(text)
    form = Form(
        encoding,
        preamble=text.removesuffix("".join(lines)),
        separator=separator,
        newline=line_end.group() if line_end else "\n",
    )
    return _split(lines, form, first_number=start + 1)


def _find_header(lines: list[str], keys: Sequence[str]) -> tuple[int, str, str]:
    """The header's place, its text without a comment's mark, and the separator."""
    wanted = {plain(key) for key in keys}
    starts = range(min(len(lines), _HEADER_WITHIN))
    for separators in _SEPARATORS:
        for start, separator in product(starts, separators):
            header, *below = lines[start : start + _HEADER_WITHIN]
            readings = [header, _COMMENT_MARK.sub("", header, count=1)]
            if separator == " " and not _are_numbered(below, len(header.split())):
                readings.reverse()  # or a lone # would count as a column, and shift the others
            for reading in readings:
                if wanted <= _names([reading, *below], separator):
                    return start, reading, separator
    named = " and ".join(keys)
    if not any(line.strip() for line in lines):
        raise ValueError(f"it is empty. Save it again, with the columns {named}")
    raise NoHeaderError(f"it lacks the columns {named}. Begin it with such a header")


def _names(lines: list[str], separator: str) -> set[str]:
    try:
        header = next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell that is too long for a name
        return set()
    return {plain(name) for name in header}


def _are_numbered(lines: list[str], width: int) -> bool:
    """Whether these lines have `width` words each, of which the first counts them."""
    rows = [line.split() for line in lines if line.strip()]
    counts = [row[0] for row in rows if len(row) == width]
    return any(counts == [str(first + at) for at in range(len(rows))] for first in (0, 1))


def _split(lines: list[str], form: Form, first_number: int) -> Sheet:
    # A cell keeps its leading spaces, unless they are padding, or would hide that it is quoted.
    padded_quote = re.compile(rf'(^|{re.escape(form.separator)}) +"(?!")')
    padded = form.separator == " " or any(
        padded_quote.search(line) for line in lines if '"' in line
    )
    reader = csv.reader(lines, delimiter=form.separator, skipinitialspace=padded)
    sheet = Sheet(form)
    while reader.line_num < len(lines):
        start = reader.line_num
        number = first_number + start
        try:
            cells = next(reader)
            if '"' in lines[start] and any(map(_LINE_END.search, cells)):
                _check_quotes(lines[start : reader.line_num], number, sheet)
        except csv.Error as error:
            if '"' not in lines[start]:
                raise ValueError(f"line {number} is no CSV ({error}). Shorten it") from None
            raise ValueError(
                f"line {number} opens a quote that is not closed. Close or remove it"
            ) from None
        sheet.lines.append(cells)
        sheet.numbers.append(number)
        sheet.records.append("".join(lines[start : reader.line_num]))
    return sheet


def _check_quotes(lines: list[str], number: int, sheet: Sheet) -> None:
    """A cell may hold a line break. But a stray quote would make one cell of the lines below."""
    separator = sheet.form.separator
    next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    widths = {line.count(separator) + 1 for line in lines if line.strip()}
    if sheet.lines and widths == {len(sheet.lines[0])}:
        sheet.doubts.append(
            f"line {number}, opens a quote that only line {number + len(lines) - 1} closes, so "
            "those lines are read as one. If each is a row, remove the quotes."
        )
