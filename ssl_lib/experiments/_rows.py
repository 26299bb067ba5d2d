"""The CSV file of a study, with a row for each trial and a column for each method."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from .._tables import cells, csv_files
from .._validation import warn
from ._draws import Key

SAME_RESULT = 1e-4  # of the metric's range: a copied line may have been rounded


class RowFile:
    """The file at `path`, whose columns `keys` identify a trial, and which may hold `methods`.

    If a spreadsheet program has saved the file, the file keeps that format, and everything that its
    owner added.
    """

    def __init__(self, path: Path, keys: Sequence[str], methods: Iterable[str]) -> None:
        self.path = path
        content = path.read_bytes() if path.exists() else b""
        sheet = csv_files.read(content or ",".join(keys).encode(), keys)
        for doubt in sheet.warnings:
            warn(f"{path}, {doubt}")
        self._form = sheet.form
        self._lines = sheet.lines
        self._header = header = sheet.lines[0]
        self._titles = [*keys, *map(cells.no_formula, methods)]
        self._place_of: dict[str, int] = {}
        self._key_places = [self._place(key) for key in keys]

        # Lines are appended only to a file in our own form, whose last line must have an end.
        self._is_ours = self._form == csv_files.Form() and set(header) <= set(self._titles)
        self._can_append = False
        if self._is_ours and self._lines[1:] and not content.endswith(b"\n"):
            self._lines.pop()  # cut off in mid-write, perhaps within a number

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
        self._place_of[method] = place = self._place(cells.no_formula(method))
        sign = "%" if in_percent else ""
        texts = [line[place].strip().removesuffix(sign) for *_, line in self._trials]
        numbers = self._numbers(texts, "percentage" if in_percent else "any")
        results: dict[Key, float] = {}
        for (number, key, _), text in zip(self._trials, texts, strict=True):
            if cells.is_missing(text) or math.isinf(result := numbers.get(text, math.nan)):
                continue
            if math.isnan(result) or (in_percent and not 0 <= result <= 100):
                raise ValueError(f"line {number} has a result that is not possible, {text!r}")
            first = results.setdefault(key, result)
            if abs(first - result) > SAME_RESULT * (100 if in_percent else max(1, abs(result))):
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
            line[self._place_of[method]] = str(result).replace(".", self._form.decimal)
        if is_new and self._can_append and self.path.exists():
            with self.path.open("ab") as file:
                file.write(self._form.encode([line]))
        else:
            replace(self.path, self._form.encode(self._lines, whole=True))
            self._can_append = self._is_ours

    def _place(self, title: str) -> int:
        """The column with this title, or else with one that has been tidied, or else a new one."""
        header = self._header
        places = [at for at, found in enumerate(header) if found.strip() == title.strip()]
        if not places and title in self._titles:
            free = [at for at, found in enumerate(header) if found not in self._titles]
            places = [at for at in free if csv_files.plain(header[at]) == csv_files.plain(title)]
        if places:
            if places[1:] or title not in self._titles or places[0] in self._place_of.values():
                raise ValueError(f"its column {title!r} is repeated, or belongs to something else")
            return places[0]
        if title.encode(self._form.encoding, "replace").decode(self._form.encoding) != title:
            raise ValueError(f"it must be saved as UTF-8 to hold the name {title!r}")
        width = max(map(len, self._lines))  # a note may stand beyond the header's end
        for line in self._lines:
            line += [""] * (width + 1 - len(line))
        header[width] = title
        return width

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
