"""The CSV file of a study, with a row for each trial and a column for each method."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path

from .._tables import cells, csv_files
from .._validation import warn
from ._draws import Key


class RowFile:
    """The file at `path`, whose columns `keys` identify a trial.

    If a spreadsheet program has saved the file, the file keeps that format, and the rows and
    columns that its owner added. A column is found by its exact title.
    """

    def __init__(self, path: Path, keys: Sequence[str]) -> None:
        content = path.read_bytes() if path.exists() else b""
        sheet = csv_files.read(content or ",".join(keys).encode(), keys)
        for doubt in sheet.warnings:
            warn(f"{path}, {doubt}")
        titles, *lines = sheet.lines
        if len(set(titles)) < len(titles) or not set(keys) <= set(titles):
            raise ValueError(f"its columns need distinct titles, including {' and '.join(keys)}")
        if lines and sheet.form == csv_files.Form() and not content.endswith(b"\n"):
            raise ValueError("its last line has no line end, and may be cut off. Delete that line")

        self.path = path
        self._keys = keys
        self._form = sheet.form
        self._can_append = False
        self._header = {title: title for title in titles}
        self._rows = [dict(zip_longest(titles, line, fillvalue="")) for line in lines]
        self._trials: dict[Key, dict[str, str]] = {}  # the rows that are not notes or means
        counts = self._numbers([row[key] for row in self._rows for key in keys], "count")
        for number, line, row in zip(sheet.numbers[1:], lines, self._rows, strict=True):
            if len(line) > len(titles):
                raise ValueError(f"line {number} has more cells than there are column titles")
            labels, trial = (counts.get(row[key], math.nan) for key in keys)
            is_trial = labels.is_integer() and trial.is_integer()
            if is_trial and self._trials.setdefault((int(labels), int(trial)), row) is not row:
                raise ValueError(f"line {number} repeats a trial")

    def column(self, method: str, in_percent: bool = True) -> dict[Key, float]:
        """The method's results by trial. If the file lacks its column, that is added."""
        title = cells.no_formula(method)
        if title.encode(self._form.encoding, "replace").decode(self._form.encoding) != title:
            raise ValueError(f"it must be saved as UTF-8 to hold the name {title!r}")
        self._header[title] = title
        for row in self._rows:
            row.setdefault(title, "")
        texts = {key: row[title] for key, row in self._trials.items()}
        numbers = self._numbers(texts.values(), "percentage" if in_percent else "any")
        results = {}
        for key, text in texts.items():
            if cells.is_missing(text):
                continue
            results[key] = numbers.get(text, math.nan)
            if not math.isfinite(results[key]) or (in_percent and not 0 <= results[key] <= 100):
                raise ValueError(f"the trial {key} has the impossible result {text!r} for {title}")
        return results

    def add(self, key: Key, results: Mapping[str, float]) -> None:
        """Save one trial's results, of methods whose `column` has been asked for."""
        is_new = key not in self._trials
        row = self._trials.setdefault(key, dict.fromkeys(self._header, ""))
        if is_new:
            row.update(zip(self._keys, map(str, key), strict=True))
            self._rows.append(row)
        for method, result in results.items():
            row[cells.no_formula(method)] = str(result).replace(".", self._form.decimal)
        if is_new and self._can_append and self.path.exists():
            with self.path.open("ab") as file:
                file.write(self._form.encode([list(row.values())]))
        else:
            lines = [list(each.values()) for each in (self._header, *self._rows)]
            replace(self.path, self._form.encode(lines, whole=True))
            # Only in our own form does a missing line end reveal a write that was cut off.
            self._can_append = self._form == csv_files.Form()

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
