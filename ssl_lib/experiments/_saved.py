"""A study that is saved as it runs. It loses no finished trial, and never mixes two methods.

The settings of ``study.csv`` are in ``study.csv.json``: ``{"format": 2, "settings": {...}}``. They
are "graph" and "truth"; "metric" and "label set N" if the caller gave those; "method NAME" with
each method's parameters; and "sample NAME" with the method's output in one trial. Format 1 has no
samples.
"""

import json
import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from filelock import FileLock, Timeout

from .._validation import warn
from . import _settings
from ._draws import Key
from ._rows import RowFile, replace
from ._study import Outcome, Study
from ._workers import Run

FORMAT = 2
TOLERANCE = 1e-6  # relative to the largest of the numbers that are compared
RECHECKED = 10  # trials, of a column that has no sample
NEW_COLUMN = "give the method a new name, or delete its column to run it again"
CAUSES = "so it has changed, or is random with no fixed seed"
NOT_REPRODUCED = f"its results cannot be reproduced, {CAUSES}"


def locked(path: Path) -> AbstractContextManager[Any]:
    """Keep other runs from using the study. The lock of a killed run blocks nothing."""
    path = path.resolve()
    if path.exists() and not os.access(path.parent, os.W_OK):
        return nullcontext()  # a finished study can still be read
    try:
        return FileLock(f"{path}.lock").acquire(timeout=0)  # which makes any missing folder
    except Timeout:
        raise ValueError(f"{path} is in use by another run. Wait, or use another path.") from None


class SavedStudy:
    """The two files of the `study` at `path`. Neither is written until a trial has ended.

    `results` has each method's saved results, which the study's new trials can safely join.
    """

    def __init__(self, path: Path, study: Study, given: Any, run: Run) -> None:
        self.path = path
        self.study = study
        self._json = path.with_name(path.name + ".json")
        shared = _settings.shared(study, given)
        self._settings = self._read(shared) if path.exists() and path.stat().st_size else {}
        try:
            self._rows = RowFile(path, study.columns)
            self.results = {n: self._rows.column(n, study.metric is None) for n in study.methods}
        except ValueError as error:
            self._refuse(f"cannot be used: {error}", "correct it, or start a new file")

        lacking = [name for name, done in self.results.items() if set(study.keys) - set(done)]
        confirmed = False
        for name, method in study.methods.items():
            if not self.results[name]:
                self._settings[f"method {name}"] = _settings.parameters(method)
                self._settings.pop(f"sample {name}", None)
            elif f"method {name}" not in self._settings:
                self._refuse(f"has a column {name!r} that no run wrote", NEW_COLUMN)
            elif self._is_reproduced(name, run):
                confirmed = True
            elif name in lacking:
                self._refuse_method(name, NOT_REPRODUCED)
            else:
                warn(f"The column {name!r} of {path} is read as it is, but {NOT_REPRODUCED}.")
        # Format 1 has no value of the metric, so only a column can show that it is the same.
        if lacking and not confirmed and isinstance(self._settings.get("metric"), dict):
            self._refuse("has a metric that cannot be compared", "pass one of its methods too")
        self._settings |= shared

    def add(self, key: Key, outcomes: dict[str, Outcome]) -> None:
        """Save a trial. The settings go first, so that no result is ever without them."""
        for name, outcome in outcomes.items():
            self._settings.setdefault(f"sample {name}", {"trial": key, **outcome._asdict()})
        content = json.dumps({"format": FORMAT, "settings": self._settings}, indent=1) + "\n"
        if not self._json.exists() or self._json.read_text("utf-8") != content:
            replace(self._json, content.encode())
        self._rows.add(key, {name: outcome.result for name, outcome in outcomes.items()})

    def _read(self, shared: dict[str, Any]) -> dict[str, Any]:
        """The saved settings, if they agree with these. The label sets may grow."""
        try:
            content = json.loads(self._json.read_bytes(), parse_constant=str)
            is_newer = content["format"] > FORMAT
            saved = dict(content["settings"])
        except (OSError, ValueError, KeyError, TypeError):
            self._refuse(f"has no readable settings in {self._json.name}")
        if is_newer:
            self._refuse("needs a newer ssl_lib", "upgrade, or start a new file")
        for name in ("graph", "truth", "metric", "label set 0", *filter(saved.get, shared)):
            old, new = saved.get(name), shared.get(name)
            # A metric is a number, or in format 1 a dict.
            is_same_metric = isinstance(new, float) and old is not None
            if old != new and not (is_same_metric and (isinstance(old, dict) or _near(old, new))):
                self._refuse(f"was made with other settings ({name})")
        return saved

    def _is_reproduced(self, name: str, run: Run) -> bool:
        """Whether the method reproduces its saved results. Raises if it has certainly changed."""
        study = self.study
        if changes := _settings.changes(self._settings[f"method {name}"], study.methods[name]):
            self._refuse_method(name, "; ".join(changes))

        sample = self._settings.get(f"sample {name}")
        if sample and study.can_run(key := tuple(sample["trial"])):
            ((_, outcomes),) = run([(key, [name])])
            if not all(map(_near, (sample["result"], sample["scores"]), outcomes[name])):
                self._refuse_method(name, f"it gives other scores in a saved trial, {CAUSES}")
            return True
        # Without a sample, as in format 1, only the results can be compared.
        keys = list(filter(study.can_run, self.results[name]))
        fresh = dict(run([(key, [name]) for key in keys[:: len(keys) // (RECHECKED + 1) + 1]]))
        old = np.array([self.results[name][key] for key in fresh])
        new = np.array([outcomes[name].result for outcomes in fresh.values()])
        shown = range(1 if study.metric is None else 2, 16)  # a spreadsheet may have rounded
        return bool(fresh) and any(_near(old, new.round(decimals)) for decimals in shown)

    def _refuse_method(self, name: str, cause: str) -> NoReturn:
        self._refuse(f"was made with other settings (method {name}): {cause}", NEW_COLUMN)

    def _refuse(self, cause: str, remedy: str = "start a new file") -> NoReturn:
        raise ValueError(f"{self.path} {cause}. The file was not changed: {remedy}.") from None


def _near(old: Any, new: Any) -> bool:
    return bool(np.abs(np.subtract(old, new)).max() <= TOLERANCE * np.abs(old).max())
