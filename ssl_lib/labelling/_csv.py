"""A CSV or TSV file, which is written back byte for byte apart from our columns."""

import csv
import io
import re

import numpy as np
import pandas as pd

from .._tables import cells, csv_files
from ._document import OURS, Answer, check_size, lacks, only_header, our_places

_ENCODING = " If letters look wrong, give the file's encoding, as in --encoding gbk."


class CsvFile:
    name: str | None = None

    def __init__(self, content: bytes, label: str, header: int | None, code: str | None) -> None:
        check_size(cells=max(map(content.count, b",;\t|")))
        try:
            sheet = csv_files.read(content, [label], code, header)
        except csv_files.NoHeaderError as error:
            raise lacks(label, error.names, _ENCODING) from None
        except (LookupError, UnicodeError) as error:
            raise ValueError(f"The file cannot be read ({error}). Change --encoding.") from None
        except ValueError as error:
            raise ValueError(f"The file cannot be read: {error}.") from None
        self.sheet = sheet
        self.separator = sheet.form.separator
        self.doubts = [f"The file, {doubt}" for doubt in sheet.doubts]
        named, *lines = sheet.lines
        # A line break within a cell makes no new row in a spreadsheet.
        self.first = only_header(sheet.headers)
        for at, line in enumerate(lines, 1):
            # Separators at a line's end mean nothing. But R writes an empty cell as "".
            extra = line[len(named) :]
            if extra and (any(map(str.strip, extra)) or sheet.records[at].rstrip().endswith('""')):
                raise ValueError(
                    f"Row {self.first + at} has more cells than the header has names. Name each "
                    f"column, even row names. Put quotes around cells that hold {self.separator!r}."
                )
        width = max(map(len, sheet.lines))
        check_size(cells=width * len(lines))
        self.header = named + [""] * (width - len(named))
        rows = [line + [""] * (width - len(line)) for line in lines]
        numbers = range(self.first + 1, self.first + 1 + len(rows))
        table = np.array(rows, object).reshape(-1, width)
        self.cells = pd.DataFrame(table, numbers, dtype=object, copy=False)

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
            else:  # a blank line, or the header again
                parts.append(record)
        return "".join(parts).encode(self.sheet.form.encoding)

    def _changed(self, record: str, line: list[str], new: dict[int, str]) -> str:
        """The text of one row, with these cells in place of its own."""
        body = record.rstrip("\r\n")
        fields = self._fields(body)
        if len(fields) != len(line):  # as where runs of spaces part the cells
            fields = [self._quoted(cell) for cell in line]
        fields += [self._quoted("")] * (max(len(self.header), max(new) + 1) - len(fields))
        for place, text in new.items():
            fields[place] = self._quoted(text)
        return self.separator.join(fields) + record[len(body) :]

    def _fields(self, record: str) -> list[str]:
        """The cells as they stand in the file, with their quotes."""
        if '"' not in record:
            return record.split(self.separator)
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
