"""A study that is saved as it runs. It loses no finished trial, and never mixes two methods.

Beside ``study.csv`` lies ``study.csv.json``: ``{"format": 2, "settings": {...}}``. The settings are
"graph" and "truth"; "metric" and "label set N" if the caller gave those; "method NAME" with each
method's parameters; and "sample NAME" with what the method gave in one trial. Format 1 has no
samples.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from .. import __version__
from .._validation import warn
from ..estimators import AutoLearning
from . import _settings
from ._draws import Key
from ._rows import RowFile, replace
from ._study import Outcome, Study
from ._workers import Run

FORMAT = 2
TOLERANCE = 1e-6  # relative to the largest of the numbers that are compared
RECHECKED = 10  # trials, of a column that has no sample
NEW_FILE = "start a new file"
NEW_COLUMN = "give the method a new name, or delete its column to run it again"
NOT_REPRODUCED = (
    "its results cannot be reproduced. The method or the library may have changed, or the method "
    "may use random numbers without a fixed seed"
)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Within this, no other run can use the study. A killed run's lock blocks nobody."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and not os.access(path.parent, os.W_OK):
        yield  # a finished study can still be read
        return
    try:
        held = FileLock(f"{path}.lock").acquire(timeout=0)
    except Timeout:
        message = "is in use by another run. Wait for that run to end, or choose another path."
        raise ValueError(f"{path} {message}") from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows deletes no open file; there, the release does it
                os.unlink(f"{path}.lock")


class SavedStudy:
    """The two files of the `study` at `path`. Neither is written until a trial has ended."""

    def __init__(self, path: Path, study: Study, given: Any) -> None:
        self.path = path
        self.study = study
        study.is_saved = True
        self._json = path.with_name(path.name + ".json")
        self._shared = _settings.shared(study, given)
        self._settings: dict[str, Any] = {}
        self._is_written = False
        if path.exists() and path.stat().st_size:
            self._settings = self._read_settings()
            self._check_shared()
        names = [name for name in self._settings if name.startswith("method ")]
        try:
            self._rows = RowFile(path, study.columns, [n.removeprefix("method ") for n in names])
            self._results = {n: self._rows.column(n, study.metric is None) for n in study.methods}
        except ValueError as error:
            raise self._refusal(f"cannot be used: {error}", f"mend it, or {NEW_FILE}") from None
        for name, method in study.methods.items():
            if self._results[name]:
                self._check_parameters(name, method)
            else:
                self._settings[f"method {name}"] = _settings.parameters(method)
                self._settings.pop(f"sample {name}", None)

    def resume(self, run: Run) -> dict[str, dict[Key, float]]:
        """Each method's saved results, once it is known that the study's trials can join them."""
        lacking = [name for name, done in self._results.items() if set(self.study.keys) - set(done)]
        begun = [name for name, done in self._results.items() if done]
        doubtful = [name for name in begun if not self._is_reproduced(name, run)]
        for name in doubtful:
            if name in lacking:
                raise self._other_settings(f"method {name}", NEW_COLUMN, NOT_REPRODUCED)
            warn(f"The column {name!r} of {self.path} is read as it is, but {NOT_REPRODUCED}.")
        if lacking and doubtful == begun and isinstance(self._settings.get("metric"), dict):
            # Format 1 has no value of the metric, so only a column can show that it is the same.
            remedy = f"pass one of its methods too, or {NEW_FILE}"
            raise self._refusal("has a metric that cannot be compared", remedy)
        self._settings |= self._shared
        return self._results

    def add(self, key: Key, outcomes: dict[str, Outcome]) -> None:
        """Save a trial. The settings go first, so that no result is ever without them."""
        for name, outcome in outcomes.items():
            if f"sample {name}" not in self._settings:
                self._keep_sample(name, key, outcome)
        if not (self._is_written and self._json.exists()):
            text = json.dumps({"format": FORMAT, "settings": self._settings}, indent=1)
            replace(self._json, f"{text}\n".encode())
            self._is_written = True
        self._rows.add(key, {name: outcome.result for name, outcome in outcomes.items()})

    def _read_settings(self) -> dict[str, Any]:
        try:
            content = json.loads(self._json.read_bytes(), parse_constant=str)
            is_newer = content["format"] > FORMAT
            settings = dict(content["settings"])
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal(f"has no readable settings in {self._json.name}") from None
        if is_newer:
            raise self._refusal("needs a newer ssl_lib", f"upgrade, or {NEW_FILE}")
        return settings

    def _check_shared(self) -> None:
        """Refuse another graph, truth or metric, or other labels. The label sets may grow."""
        for name in ("graph", "truth", "metric", "label set 0"):
            if (name in self._settings) != (name in self._shared):
                raise self._other_settings(name)
        for name, new in self._shared.items():
            old = self._settings.get(name, new)
            is_number = isinstance(old, float)  # and a dict is a metric in format 1
            if not (_near(old, new) if is_number else old == new or isinstance(old, dict)):
                raise self._other_settings(name)

    def _check_parameters(self, name: str, method: Any) -> None:
        recorded = self._settings[f"method {name}"]
        same_release = self._settings.get(f"sample {name}", {}).get("release") == __version__
        if changes := _settings.changes(recorded, method, same_release=same_release):
            raise self._other_settings(f"method {name}", NEW_COLUMN, "; ".join(changes))
        if isinstance(method, AutoLearning) and "use_features" not in recorded:
            # The column is from before that parameter, when the graph voted alone.
            self.study.methods[name] = copy(method).set_params(use_features=False)

    def _is_reproduced(self, name: str, run: Run) -> bool:
        """Whether the method gives again what it gave. If it has surely changed, this raises."""

        def rerun(keys: list[Key]) -> dict[Key, Outcome]:
            return {key: found[name] for key, found in run([(key, [name]) for key in keys])}

        sample = self._settings.get(f"sample {name}")
        if sample and self.study.has(key := tuple(sample["trial"])):
            outcome = rerun([key])[key]
            if not _alike(Outcome(sample["result"], sample["scores"]), outcome):
                # Unless the method is random, or the library has changed, the method has changed.
                if sample["release"] == __version__ and _alike(outcome, rerun([key])[key]):
                    cause = "it now gives other scores in a saved trial"
                    raise self._other_settings(f"method {name}", NEW_COLUMN, cause)
                return False
        else:
            saved = self._results[name]
            keys = list(filter(self.study.has, saved))
            fresh = rerun(keys[:: len(keys) // (RECHECKED + 1) + 1])
            old = np.array([saved[key] for key in fresh])
            new = np.array([outcome.result for outcome in fresh.values()])
            # A spreadsheet saves as many decimals as it shows.
            shown = range(1 if self.study.metric is None else 2, 16)
            if not fresh or not any(_near(old, new.round(decimals)) for decimals in shown):
                return False
            key, outcome = fresh.popitem()
        self._keep_sample(name, key, outcome)
        return True

    def _keep_sample(self, name: str, key: Key, outcome: Outcome) -> None:
        sample = {"trial": key, "result": outcome.result, "scores": outcome.sample}
        self._settings[f"sample {name}"] = sample | {"release": __version__}
        self._is_written = False

    def _other_settings(self, name: str, remedy: str = NEW_FILE, cause: str = "") -> ValueError:
        details = f": {cause}" if cause else ""
        return self._refusal(f"was made with other settings ({name}){details}", remedy)

    def _refusal(self, cause: str, remedy: str = NEW_FILE) -> ValueError:
        return ValueError(f"{self.path} {cause}. It was left as it is: {remedy}.")


def _near(old: Any, new: Any) -> bool:
    return bool(np.abs(np.subtract(old, new)).max() <= TOLERANCE * np.abs(old).max())


def _alike(one: Outcome, other: Outcome) -> bool:
    return _near(one.result, other.result) and _near(one.sample, other.sample)
