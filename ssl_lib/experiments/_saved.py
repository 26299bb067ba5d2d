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

from .. import __version__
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
NOT_REPRODUCED = "its results cannot be reproduced: it has changed, or is random with no fixed seed"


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
        known = [name[len("method ") :] for name in self._settings if name.startswith("method ")]
        try:
            self._rows = RowFile(path, study.columns, known)
            self.results = {n: self._rows.column(n, study.metric is None) for n in study.methods}
        except ValueError as error:
            self._refuse(f"cannot be used: {error}", "correct it, or start a new file")

        lacking = [name for name, done in self.results.items() if set(study.keys) - set(done)]
        confirmed = False
        for name, method in study.methods.items():
            if not self.results[name]:
                self._settings[f"method {name}"] = _settings.parameters(method)
                self._settings.pop(f"sample {name}", None)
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
            self._settings.setdefault(f"sample {name}", _record(key, outcome))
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
        sample = self._settings.get(f"sample {name}", {})
        same_release = sample.get("release") == __version__
        recorded = self._settings[f"method {name}"]
        if changes := _settings.changes(recorded, study.methods[name], same_release=same_release):
            self._refuse_method(name, "; ".join(changes))

        def rerun(*keys: Key) -> dict[Key, Outcome]:
            tasks = [(key, [name]) for key in keys if key in study.splits or not study.splits]
            return {key: found[name] for key, found in run(tasks)}

        if sample and (fresh := rerun(tuple(sample["trial"]))):
            ((key, outcome),) = fresh.items()
            if not _alike(Outcome(sample["result"], sample["scores"]), outcome):
                # Unless the method is random, or the library has changed, the method has changed.
                if same_release and _alike(outcome, rerun(key)[key]):
                    self._refuse_method(name, "it now gives other scores in a saved trial")
                return False
        else:
            keys = [key for key in self.results[name] if key in study.splits or not study.splits]
            fresh = rerun(*keys[:: len(keys) // (RECHECKED + 1) + 1])
            old = np.array([self.results[name][key] for key in fresh])
            new = np.array([outcome.result for outcome in fresh.values()])
            shown = range(1 if study.metric is None else 2, 16)  # a spreadsheet may have rounded
            if not fresh or not any(_near(old, new.round(decimals)) for decimals in shown):
                return False
        self._settings[f"sample {name}"] = _record(*fresh.popitem())
        return True

    def _refuse_method(self, name: str, cause: str) -> NoReturn:
        self._refuse(f"was made with other settings (method {name}): {cause}", NEW_COLUMN)

    def _refuse(self, cause: str, remedy: str = "start a new file") -> NoReturn:
        raise ValueError(f"{self.path} {cause}. The file was not changed: {remedy}.") from None


def _record(key: Key, outcome: Outcome) -> dict[str, Any]:
    sample = {"trial": key, "result": outcome.result, "scores": outcome.sample}
    return sample | {"release": __version__}


def _near(old: Any, new: Any) -> bool:
    return bool(np.abs(np.subtract(old, new)).max() <= TOLERANCE * np.abs(old).max())


def _alike(one: Outcome, other: Outcome) -> bool:
    return _near(one.result, other.result) and _near(one.sample, other.sample)
