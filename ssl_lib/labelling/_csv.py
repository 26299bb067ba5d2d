"""A CSV or TSV file, which is written back byte for byte apart from our columns."""

import csv
import io
import re

import pandas as pd

from .._tables import cells, csv_files, encodings
from ._document import OURS, Answer, lacks, our_places

_LINE_END = re.compile(r"(\r\n?|\n)?\Z")


class CsvFile:
    name: str | None = None

    def __init__(self, content: bytes, label: str) -> None:
        try:
            sheet = csv_files.read(content, [label])
        except csv_files.NoHeaderError:
            first_line = encodings.decode(content)[1].strip().split("\n")[0]
            raise lacks(label, re.split(r"[,;\t|\r]", first_line)) from None
        except ValueError as error:
            raise ValueError(f"The file cannot be read: {error}.") from None
        self.sheet = sheet
        self.separator = sheet.form.separator
        self.doubts = [f"The file, {doubt}" for doubt in sheet.doubts]
        named, *lines = sheet.lines
        # A line break within a cell makes no new row in a spreadsheet.
        self.first = sheet.numbers[0]
        for number, line in enumerate(lines, self.first + 1):
            if any(cell.strip() for cell in line[len(named) :]):
                raise ValueError(
                    f"Row {number} has more cells than the header has names. Name each column, "
                    f"and put quotes around any cell that holds {self.separator!r}."
                )
        width = max(map(len, sheet.lines))
        self.header = named + [""] * (width - len(named))
        rows = [line + [""] * (width - len(line)) for line in lines]
        numbers = range(self.first + 1, self.first + 1 + len(rows))
        self.cells = pd.DataFrame(rows, numbers, range(width), dtype=object)

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        places = our_places(self.header)
        labels = self.cells[label].to_dict()
        parts = [self.sheet.form.preamble]
        records = zip(self.sheet.records, self.sheet.lines, strict=True)
        for number, (record, line) in enumerate(records, self.first):
            if number == self.first:
                names = dict(zip(places, OURS, strict=True))
                new = {at: name for at, name in names.items() if at >= len(self.header)}
                parts.append(self._changed(record, line, new) if new else record)
            elif number in answers or any(map(str.strip, line[min(places) :])):
                texts = _as_texts(answers.get(number, Answer()), labels, decimal)
                parts.append(self._changed(record, line, dict(zip(places, texts, strict=True))))
            else:  # a blank line or a note
                parts.append(record)
        return "".join(parts).encode(self.sheet.form.encoding)

    def _changed(self, record: str, line: list[str], new: dict[int, str]) -> str:
        """The text of one row, with these cells in place of its own."""
        end = _LINE_END.search(record)
        assert end is not None
        fields = self._fields(record[: end.start()])
        if len(fields) != len(line):  # as where runs of spaces part the cells
            fields = [self._quoted(cell) for cell in line]
        fields += [self._quoted("")] * (max(len(self.header), max(new) + 1) - len(fields))
        for place, text in new.items():
            fields[place] = self._quoted(text)
        return self.separator.join(fields) + end.group()

    def _fields(self, record: str) -> list[str]:
        """The cells as they stand in the file, with their quotes."""
        separator = re.escape(self.separator)
        field = rf'((?: *"(?:[^"]|"")*+")?[^{separator}]*){separator}'
        return re.findall(field, record + self.separator)

    def _quoted(self, cell: str) -> str:
        if not cell and self.separator != " ":
            return ""
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator).writerow([cell])
        return text.getvalue().removesuffix("\r\n")


def _as_texts(answer: Answer, labels: dict[int, str], decimal: str) -> list[str]:
    predicted = "" if answer.like is None else labels[answer.like].strip()
    if cells.whole_number(predicted) is None:
        predicted = cells.no_formula(predicted)
    confidence = "" if answer.confidence is None else f"{answer.confidence:.2f}"
    return [predicted, confidence.replace(".", decimal), str(answer.label_next or "")]
