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

    A spreadsheet may have saved the file. It keeps that form, and all that its owner added.
    """

    def __init__(self, path: Path, keys: Sequence[str], methods: Iterable[str]) -> None:
        self.path = path
        content = path.read_bytes() if path.exists() else b""
        sheet = csv_files.read(content or ",".join(keys).encode(), keys)
        self._form = sheet.form
        self._lines = sheet.lines
        self._header = sheet.lines[0]
        self._titles = [*keys, *map(cells.no_formula, methods)]
        self._key_places = [self._find(key)[0] for key in keys]
        for doubt in sheet.doubts:
            warn(f"{path}, {doubt}")

        # Lines are appended only to a file in our own form, whose last line must have an end.
        self._is_ours = self._form == csv_files.Form() and set(self._header) <= set(self._titles)
        self._can_append = False
        if self._is_ours and self._lines[1:] and not content.endswith(b"\n"):
            self._lines.pop()  # cut off in mid-write, perhaps within a number

        width = len(self._header)
        for line in self._lines:
            line += [""] * (width - len(line))
        texts = [line[place] for line in self._lines[1:] for place in self._key_places]
        counts = self._numbers(texts, "count")
        self._trials = []  # each with its line's number, its key and its line
        for number, line in zip(sheet.numbers[1:], self._lines[1:], strict=False):
            if self._form.separator == "," and line[width:] and line[width].strip().isdigit():
                raise ValueError(f"line {number} has more numbers than there are columns")
            labels, trial = (counts.get(line[place], math.nan) for place in self._key_places)
            if labels.is_integer() and trial.is_integer():  # else it is a note or a mean
                self._trials.append((number, (int(labels), int(trial)), line))
        self._line_of = {key: line for _, key, line in self._trials}
        self._place_of: dict[str, int] = {}

    def column(self, method: str, in_percent: bool = True) -> dict[Key, float]:
        """The method's results by trial. If the file lacks its column, that is added."""
        title = cells.no_formula(method)
        places = self._find(title) if title in self._titles else []
        place = places[0] if places else self._add_column(title)
        if place in self._place_of.values():
            raise ValueError("two methods share a column")
        self._place_of[method] = place

        sign = "%" if in_percent else ""
        texts = [line[place].strip().removesuffix(sign) for *_, line in self._trials]
        numbers = self._numbers(texts, "percentage" if in_percent else "any")
        results: dict[Key, float] = {}
        for (number, key, _), text in zip(self._trials, texts, strict=True):
            result = numbers.get(text, math.nan)
            if text not in numbers and not cells.is_missing(text):
                raise ValueError(f"line {number} has a result that is not a number, {text!r}")
            if not math.isfinite(result):
                continue
            if in_percent and not 0 <= result <= 100:
                raise ValueError(f"line {number} has a result that is not a percentage, {text!r}")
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

    def _find(self, title: str) -> list[int]:
        """The column with this title, or else with one that has been tidied, if there is any."""
        places = [at for at, found in enumerate(self._header) if found.strip() == title.strip()]
        if not places:
            free = [at for at, found in enumerate(self._header) if found not in self._titles]
            wanted = csv_files.plain(title)
            places = [at for at in free if csv_files.plain(self._header[at]) == wanted]
        if len(places) > 1:
            raise ValueError(f"it needs one column {title!r}, and has {len(places)}")
        return places

    def _add_column(self, title: str) -> int:
        if title in self._header:
            raise ValueError(f"it has a column {title!r} that is not this method's")
        if title.encode(self._form.encoding, "replace").decode(self._form.encoding) != title:
            raise ValueError(f"it must be saved as UTF-8 to hold the name {title!r}")
        width = max(map(len, self._lines))  # a note may stand beyond the header's end
        for line in self._lines:
            line += [""] * (width + 1 - len(line))
        self._header[width] = title
        return width

    def _numbers(self, texts: Iterable[str], kind: cells.Kind) -> dict[str, float]:
        numbers = cells.read_numbers(dict.fromkeys(texts), self._form.separator, kind=kind)
        if numbers.decimal == ",":
            self._form.decimal = ","
        if numbers.guessed:
            warn(f"{self.path} has {numbers.guessed[0]!r}, {numbers.doubt()}")
        return numbers.values


def replace(path: Path, content: bytes) -> None:
    """Write a file so that no moment has half of it."""
    path = path.resolve()
    draft = path.with_name(path.name + ".part")
    draft.write_bytes(content)
    if path.exists():
        draft.chmod(path.stat().st_mode)
    draft.replace(path)
