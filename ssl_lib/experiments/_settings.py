"""What a study's rows depend on, so that its file is never mixed with another's.

Beside ``study.csv`` lies ``study.csv.json``: ``{"format": 1, "settings": {...}}``. Its settings are
"graph" and "truth"; "metric" and "label set N" if the caller gave those; "method NAME" with each
method's parameters; and "code NAME" with the fingerprint of a method that is not this library's.
Priors are recorded under each class's index, as in ``{"0": 0.7, "1": 0.3}``.
"""

import inspect
import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._types import Array, Weights
from ..estimators import GraphLearner
from ._fingerprint import PYTHON, digest

FORMAT = 1
GRAPH_PARAMETERS = ("affinity", "metric", "n_neighbors", "sigma", "radius", "search")
METHOD = "method "
CODE = "code "
LABEL_SET = "label set "
METRIC = "metric"
PRIORS = "class_priors"
_STEPS_AN_OCTAVE = 2**16  # weights are rounded, as their last bits differ between machines


class OtherSettingsError(ValueError):
    """A study's file was made with other values of the settings that are `named`."""

    named: list[str]
    recorded: dict[str, Any]  # the file's parameters of each method among them


@dataclass
class Settings:
    """The settings of a call. `defaults` holds those of parameters that a file may predate."""

    values: dict[str, Any]
    defaults: dict[str, Any] = field(default_factory=dict)
    earlier_priors: dict[str, list[Any]] = field(default_factory=dict)  # as files once held them

    def agree_with(self, name: str, recorded: Any) -> bool:
        """Whether a file's record of a method means the parameters of this call."""
        if not isinstance(recorded, dict):
            return False
        wanted = self.values[name]
        found = self.defaults.get(name, {}) | recorded
        if found.get(PRIORS) in self.earlier_priors.get(name, []):
            found[PRIORS] = wanted[PRIORS]
        return bool(found == wanted)


def of_graph(W: Weights, truth: Array) -> dict[str, str]:
    weights = np.round(np.log2(W.data) * _STEPS_AN_OCTAVE)
    return {"graph": _digest(W.indptr, W.indices, weights), "truth": _digest(truth)}


def of_split(labelled: Array, test: Array) -> str:
    return _digest(np.array([len(labelled)]), labelled, test)


def _digest(*arrays: Array) -> str:
    return digest(*(array.astype("<i8").tobytes() for array in arrays))


def of_estimator(estimator: GraphLearner, *, defaults: bool = False) -> dict[str, Any]:
    """The class and the parameters, or their defaults. The graph has its own digest."""
    if defaults:
        signature = inspect.signature(type(estimator)).parameters
        parameters = {name: parameter.default for name, parameter in signature.items()}
    else:
        parameters = estimator.get_params()
    found: dict[str, Any] = {"class": type(estimator).__name__}
    for name, value in parameters.items():
        if name not in (*GRAPH_PARAMETERS, "n_jobs"):
            found[name] = np.asarray(value).tolist()
    if isinstance(found.get(PRIORS), list):  # in a file, a list is an earlier release's
        found[PRIORS] = dict(enumerate(found[PRIORS]))
    # What JSON cannot hold, such as a function, is left to the fingerprint.
    return dict(json.loads(json.dumps(found, default=lambda _: "object")))


class Record:
    """The file of settings beside the CSV file at `path`."""

    def __init__(self, path: Path, *, exists: bool) -> None:
        self.study = path
        self.path = path.with_name(path.name + ".json")
        self.settings: dict[str, Any] = {}
        if not exists:
            return
        try:
            content = json.loads(self.path.read_text(encoding="utf-8-sig"))
            version = content["format"]
            self.settings = dict(content["settings"])
        except (OSError, ValueError, KeyError, TypeError):
            raise self.refusal(f"has no readable settings in {self.path.name}") from None
        if version != FORMAT:
            raise self.refusal(f"is in format {version}, which needs a newer ssl_lib")

    @property
    def methods(self) -> list[str]:
        return [name.removeprefix(METHOD) for name in self.settings if name.startswith(METHOD)]

    def refusal(self, cause: str) -> ValueError:
        return ValueError(f"{self.study} {cause}. It was left as it is: choose another path.")

    def check_shared(self, wanted: Settings) -> None:
        """Refuse another graph, truth or metric, or other labels. A list of labels may grow."""
        old = self.settings
        new = wanted.values
        different = [name for name in ("graph", "truth") if old.get(name) != new.get(name)]
        if (METRIC in old) != (METRIC in new) or self._changes(METRIC, wanted):
            different.append(METRIC)
        if (f"{LABEL_SET}0" in old) != (f"{LABEL_SET}0" in new):
            different.append("label sets")
        shared = [name for name in new if name.startswith(LABEL_SET) and name in old]
        different += [name for name in shared if old[name] != new[name]][:1]
        if different:
            raise self._other_settings(different, "start a new file")

    def check_methods(self, wanted: Settings, methods: Iterable[str]) -> None:
        """Refuse other parameters or other code for these methods, which have results."""
        different = []
        for method in methods:
            name = METHOD + method
            if not wanted.agree_with(name, self.settings[name]):
                different.append(name)
            elif changes := self._changes(CODE + method, wanted):
                different.append(f"{name} has changed in {', '.join(changes)}")
        if different:
            remedy = "give the method a new name, or delete its column to run it again"
            raise self._other_settings(different, remedy)

    def _changes(self, name: str, wanted: Settings) -> list[str]:
        """The parts of a fingerprint that differ from those on record."""
        new = wanted.values.get(name)
        if new is None:
            return []
        old = self.settings.get(name, {})
        if not old or old.get(PYTHON, new.get(PYTHON)) != new.get(PYTHON):
            if old or name != METRIC:
                warnings.warn(
                    f"{self.study} was made by an earlier release or another Python, so a change "
                    f"in {name.removeprefix(CODE)!r} would not be noticed. Its results are kept, "
                    "and today's code is recorded. Delete them if it has changed.",
                    stacklevel=2,
                )
            return []
        changed = [part for part in new if old.get(part) not in (None, new[part])]
        # A part of a changed part need not be named.
        return [part for part in changed if part.rpartition(".")[0] not in changed]

    def _other_settings(self, names: list[str], remedy: str) -> OtherSettingsError:
        error = OtherSettingsError(
            f"{self.study} was made with other settings ({', '.join(names)}). "
            f"It was left as it is: {remedy}."
        )
        error.named = names
        differing = [method for method in self.methods if METHOD + method in names]
        error.recorded = {method: self.settings[METHOD + method] for method in differing}
        return error

    def update(self, wanted: Settings, restarted: Iterable[str]) -> None:
        """Add what is new. The `restarted` methods have no results, so their old record goes."""
        settings = dict(self.settings)
        for method in restarted:
            settings.pop(METHOD + method, None)
            settings.pop(CODE + method, None)
        for name, value in wanted.values.items():
            old = settings.setdefault(name, value)
            if isinstance(old, dict) and old.get(PYTHON) != value.get(PYTHON):
                settings[name] = value
        self._write(settings)

    def forget_state(self, before: dict[str, Any], after: dict[str, Any]) -> None:
        """Unrecord what the trials themselves changed: a counter or a cache is no setting."""
        settings = dict(self.settings)
        for name, parts in after.items():
            moved = [part for part in before[name] if parts.get(part) != before[name][part]]
            settings[name] = settings[name] | dict.fromkeys(moved)
        self._write(settings)

    def _write(self, settings: dict[str, Any]) -> None:
        if settings != self.settings:
            self.settings = settings
            self.save()

    def save(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"format": FORMAT, "settings": self.settings}, indent=1) + "\n"
        replace(self.path, text.encode())


def replace(path: Path, content: bytes) -> None:
    """Write a file so that no moment has half of it."""
    draft = path.with_name(path.name + ".part")
    draft.write_bytes(content)
    if path.exists():
        draft.chmod(path.stat().st_mode)
    draft.replace(path.resolve())
