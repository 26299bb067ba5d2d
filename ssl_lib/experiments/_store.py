"""A CSV file of trials that grows by rows, and survives an interruption or a spreadsheet."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from .._tables import cells, csv_files, encodings
from ._draws import DRAWN, Key
from ._settings import METRIC, Record, Settings, replace

_SAME_RESULT = 1e-4  # of the metric's range: a copied line may have been rounded


class RowStore:
    """The results of these `methods` at `path`, which must have been made with these `settings`.

    A method that the file lacks gets a new column. The file keeps its form, the columns of other
    methods, and all that its owner added.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        methods: Sequence[str],
        settings: Settings,
        keys: Sequence[str] = DRAWN,
    ) -> None:
        self.path = Path(path)
        self.rows: dict[Key, dict[str, float]] = {}
        self._keys = list(keys)
        self._in_percent = METRIC not in settings.values
        self._form = csv_files.Form()
        self._lines = [list(keys)]
        self._line_of: dict[Key, list[str]] = {}
        self._key_places = list(range(len(keys)))
        self._places: dict[str, int] = {}
        self._is_ours = True  # in our own form, in which a line that was cut off is known for one
        self._is_current = False  # the file holds `_lines`, down to the last line's end

        # A run that failed in its first trial leaves our header alone, which binds no setting.
        header = self._form.encode([[*keys, *map(cells.no_formula, methods)]])
        exists = self.path.exists() and self.path.read_bytes() not in (b"", header)
        self.record = Record(self.path, exists=exists)
        if exists:
            self.record.check_shared(settings)
            try:
                self._resume(methods)
            except ValueError as error:
                raise self.record.refusal(f"is damaged: {error}") from None
        begun = {method for row in self.rows.values() for method in row}
        self.record.check_methods(settings, [method for method in methods if method in begun])
        for method in methods:
            if method not in self._places:
                self._add_column(method)
        self.record.update(settings, [method for method in methods if method not in begun])
        if not exists:
            self._rewrite()

    def add(self, key: Key, results: Mapping[str, float]) -> None:
        is_new = key not in self._line_of
        if is_new:
            self._lines.append([""] * len(self._lines[0]))
            self._line_of[key] = self._lines[-1]
            for place, number in zip(self._key_places, key, strict=True):
                self._line_of[key][place] = str(number)
        line = self._line_of[key]
        for method, result in results.items():
            line[self._places[method]] = str(result).replace(".", self._form.decimal)

        if not (is_new and self._is_current):
            self._rewrite()
        elif self._is_ours:
            with self.path.open("ab") as file:
                file.write(self._form.encode([line]))
        else:
            replace(self.path, self.path.read_bytes() + self._form.encode([line]))

    def _rewrite(self) -> None:
        replace(self.path, self._form.encode(self._lines, whole=True))
        self._is_current = True

    def _add_column(self, method: str) -> None:
        title = cells.no_formula(method)
        if title in self._lines[0]:
            raise ValueError(
                f"{self.path} has a column {title!r} that is not this method's. Rename one of them."
            )
        try:
            title.encode(self._form.encoding)
        except UnicodeEncodeError:
            raise ValueError(
                f"{self.path} is saved as {self._form.encoding}, which cannot hold the name "
                f"{method!r}. Rename the method, or save the file as UTF-8."
            ) from None
        width = max(map(len, self._lines))  # a note may stand beyond the header's end
        for line in self._lines:
            line += [""] * (width + 1 - len(line))
        self._lines[0][width] = title
        self._places[method] = width
        self._is_current = False

    def _resume(self, methods: Sequence[str]) -> None:
        content = self.path.read_bytes()
        sheet = csv_files.read(content, self._keys)
        self._form = sheet.form
        self._lines = sheet.lines
        titles = {method: cells.no_formula(method) for method in self.record.methods}
        ours = [*self._keys, *titles.values()]
        self._key_places = [self._find(key, ours)[0] for key in self._keys]
        for method in filter(titles.__contains__, methods):
            for place in self._find(titles[method], ours):  # none, if its owner deleted it
                self._places[method] = place
        if len(set(self._places.values())) < len(self._places):
            raise ValueError("two methods share a column")

        self._is_ours = self._form == csv_files.Form() and set(self._lines[0]) <= set(ours)
        self._is_current = content.endswith(self._form.newline.encode(self._form.encoding))
        if self._is_ours and not self._is_current and self._lines[1:]:
            self._lines.pop()  # cut off in mid-write, perhaps within a number
        self._read_lines(sheet)
        for doubt in sheet.doubts:
            warnings.warn(f"{self.path}, {doubt}", stacklevel=2)

    def _find(self, title: str, ours: list[str]) -> list[int]:
        """The column with this title if there is one, or else one whose title has been tidied."""
        header = self._lines[0]
        spellings = [title]
        if self._form.encoding in encodings.GUESSED:
            spellings += encodings.misreadings(title)
        loose = set(map(csv_files.plain, spellings))
        places = [at for at, found in enumerate(header) if title in (found, found.lstrip(" "))]
        if not places:
            free = [at for at, found in enumerate(header) if found not in ours]
            places = [at for at in free if csv_files.plain(header[at]) in loose]
        if len(places) > 1:
            raise ValueError(f"it needs one column {title!r}, and has {len(places)}")
        return places

    def _read_lines(self, sheet: csv_files.Sheet) -> None:
        lines = dict(zip(sheet.numbers[1:], sheet.lines[1:], strict=False))  # one may be cut off
        width = len(self._lines[0])
        for number, line in lines.items():
            line += [""] * (width - len(line))
            # As unquoted decimal commas give.
            if self._form.separator == "," and line[width:] and line[width].strip().isdigit():
                raise ValueError(f"line {number} has more numbers than there are columns")

        counts = self._numbers(lines, self._key_places, sheet.doubts, "count")
        keys = {}
        for number, line in lines.items():
            labels, trial = (counts.get(line[place], math.nan) for place in self._key_places)
            if labels.is_integer() and trial.is_integer():  # else it is a note or a mean
                keys[number] = (int(labels), int(trial))

        trials = {number: lines[number] for number in keys}
        places = list(self._places.values())
        kind: cells.Kind = "percentage" if self._in_percent else "any"
        results = self._numbers(trials, places, sheet.doubts, kind)
        for number, key in keys.items():
            if fault := self._read(key, lines[number], results):
                raise ValueError(f"line {number} {fault}")

    def _numbers(
        self, lines: dict[int, list[str]], places: list[int], doubts: list[str], kind: cells.Kind
    ) -> dict[str, float]:
        """The number in each cell of these columns that has one. A sign for percent is dropped."""
        found = {line[place]: number for number, line in lines.items() for place in places}
        bare = {cell: cell.strip().removesuffix("%") for cell in found}
        numbers = cells.read_numbers(bare.values(), self._form.separator, kind=kind)
        if numbers.decimal == ",":
            self._form.decimal = ","
        values = {cell: numbers.values[bare[cell]] for cell in bare if bare[cell] in numbers.values}
        for cell, value in values.items():
            place = f"line {found[cell]}, has {cell!r}"
            if bare[cell] in numbers.guessed[:1]:
                doubts.append(f"{place}, {numbers.doubt()}")
            elif "%" in cell and not self._in_percent:
                doubts.append(f"{place}, which is read as {value:g}. Save it with no percent sign.")
                break
        return values

    def _read(self, key: Key, line: list[str], results: dict[str, float]) -> str | None:
        """Take in a trial's line, or say what is wrong with it."""
        self._line_of[key] = line
        row = self.rows.setdefault(key, {})
        for method, place in self._places.items():
            cell = line[place]
            if cell not in results and not cells.is_missing(cell):
                return f"has a result that is not a number, {cell!r}"
            result = results.get(cell, math.nan)
            if not math.isfinite(result):
                continue
            if self._in_percent and not 0 <= result <= 100:
                return f"has a result that is not a percentage, {cell!r}"
            scale = 100 if self._in_percent else max(1, abs(result))
            if abs(row.setdefault(method, result) - result) > _SAME_RESULT * scale:
                return "repeats a trial, with other results"
        return None
