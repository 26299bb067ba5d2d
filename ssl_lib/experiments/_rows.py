"""The CSV file of a study, with a row for each trial and a column for each method."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from .._tables import cells, csv_files
from .._validation import warn
from ._draws import Key


class RowFile:
    """The file at `path`, whose columns `keys` identify a trial.

    If a spreadsheet program has saved the file, the file keeps that format, and everything that its
    owner added. A column is found by its exact title.
    """

    def __init__(self, path: Path, keys: Sequence[str]) -> None:
        self.path = path
        content = path.read_bytes() if path.exists() else b""
        sheet = csv_files.read(content or ",".join(keys).encode(), keys)
        for doubt in sheet.warnings:
            warn(f"{path}, {doubt}")
        self._form = sheet.form
        self._lines = sheet.lines
        self._header = header = sheet.lines[0]
        self._key_places = [self._place(key) for key in keys]

        self._can_append = False
        if self._form == csv_files.Form() and self._lines[1:] and not content.endswith(b"\n"):
            raise ValueError("its last line has no line end, and may be cut off. Delete that line")

        for line in self._lines:
            line += [""] * (len(header) - len(line))
        texts = [line[place] for line in self._lines[1:] for place in self._key_places]
        counts = self._numbers(texts, "count")
        self._trials = []  # each with its line's number, its key and its line
        for number, line in zip(sheet.numbers[1:], self._lines[1:], strict=False):
            if self._form.separator == "," and "".join(line[len(header) :][:1]).strip().isdigit():
                raise ValueError(f"line {number} has more numbers than there are columns")
            labels, trial = (counts.get(line[place], math.nan) for place in self._key_places)
            if labels.is_integer() and trial.is_integer():  # else it is a note or a mean
                self._trials.append((number, (int(labels), int(trial)), line))
        self._line_of = {key: line for _, key, line in self._trials}

    def column(self, method: str, in_percent: bool = True) -> dict[Key, float]:
        """The method's results by trial. If the file lacks its column, that is added."""
        title = cells.no_formula(method)
        if title not in self._header:
            self._add_column(title)
        place = self._place(title)
        texts = [line[place] for *_, line in self._trials]
        numbers = self._numbers(texts, "percentage" if in_percent else "any")
        results: dict[Key, float] = {}
        for (number, key, _), text in zip(self._trials, texts, strict=True):
            if cells.is_missing(text) or math.isinf(result := numbers.get(text, math.nan)):
                continue
            if math.isnan(result) or (in_percent and not 0 <= result <= 100):
                raise ValueError(f"line {number} has a result that is not possible, {text!r}")
            if results.setdefault(key, result) != result:
                raise ValueError(f"line {number} repeats a trial, with other results")
        return results

    def add(self, key: Key, results: Mapping[str, float]) -> None:
        """Save one trial's results, of methods whose `column` has been asked for."""
        is_new = key not in self._line_of
        line = self._line_of.setdefault(key, [""] * len(self._header))
        if is_new:
            self._lines.append(line)
            for place, number in zip(self._key_places, key, strict=True):
                line[place] = str(number)
        for method, result in results.items():
            place = self._place(cells.no_formula(method))
            line[place] = str(result).replace(".", self._form.decimal)
        if is_new and self._can_append and self.path.exists():
            with self.path.open("ab") as file:
                file.write(self._form.encode([line]))
        else:
            replace(self.path, self._form.encode(self._lines, whole=True))
            # Only in our own form does a missing line end reveal a write that was cut off.
            self._can_append = self._form == csv_files.Form()

    def _place(self, title: str) -> int:
        if self._header.count(title) != 1:
            raise ValueError(f"its column {title!r} is repeated or renamed")
        return self._header.index(title)

    def _add_column(self, title: str) -> None:
        if title.encode(self._form.encoding, "replace").decode(self._form.encoding) != title:
            raise ValueError(f"it must be saved as UTF-8 to hold the name {title!r}")
        width = max(map(len, self._lines))  # a note may stand beyond the header's end
        for line in self._lines:
            line += [""] * (width + 1 - len(line))
        self._header[width] = title

    def _numbers(self, texts: Iterable[str], kind: cells.Kind) -> dict[str, float]:
        numbers = cells.read_numbers(dict.fromkeys(texts), self._form.separator, kind=kind)
        if numbers.decimal == ",":
            self._form.decimal = ","
        if numbers.guessed:
            warn(f"{self.path} has {numbers.guessed[0]!r}, {numbers.warning()}")
        return numbers.values


def replace(path: Path, content: bytes) -> None:
    """Write a file atomically, so that an interruption never leaves half of it."""
    path = path.resolve()
    draft = path.with_name(path.name + ".part")
    draft.write_bytes(content)
    if path.exists():
        draft.chmod(path.stat().st_mode)
    draft.replace(path)
