"""The flags of a round, which the next round remembers."""

import shlex
from pathlib import Path
from typing import Any

from .._validation import check_count
from ._document import Document, places_of

DEFAULTS: dict[str, Any] = {
    "columns": {},
    "model": None,
    "edges": None,
    "node": None,
    "sheet": None,
    "encoding": None,
    "unlabelled": None,
    "day_first": False,
    "skip": "skip",
    "confirm": [],
    "ask": 10,
    "check": 0,
}
_HERE = "./"  # starts a path below the record's folder, which may move


def stored(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Those that are no defaults, with paths that hold in any working folder."""
    kept = {name: value for name, value in settings.items() if value != DEFAULTS[name]}
    for name in kept.keys() & {"edges", "model"}:
        path = Path(kept[name]).expanduser().resolve()
        if name == "edges" or path.is_dir():
            is_below = path.is_relative_to(folder)
            kept[name] = _HERE + path.relative_to(folder).as_posix() if is_below else str(path)
    return kept


def recalled(
    kept: dict[str, Any], given: dict[str, Any], document: Document, label: str, folder: Path
) -> dict[str, Any]:
    """The stored settings that no flag overrules, and that still apply to the file."""
    found = {name: value for name, value in kept.items() if name not in given}
    for name in found.keys() & {"edges", "model"}:
        if found[name].startswith(_HERE):
            found[name] = str(folder / found[name])
    if found.get("sheet") != document.name:
        found.pop("sheet", None)
    named = [label, *given.get("columns", ())]
    taken = [places_of(name, document.header) for name in named]
    found["columns"] = {
        name: kind
        for name, kind in kept.get("columns", {}).items()
        if places_of(name, document.header) not in [[], *taken]
    }
    found["confirm"] = kept.get("confirm", [])
    return found


def merged(remembered: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A flag replaces the remembered one. Lists of columns and of labels add up."""
    settings = DEFAULTS | remembered | given
    settings["columns"] = remembered.get("columns", {}) | dict(given.get("columns", {}))
    settings["confirm"] = sorted({*remembered.get("confirm", ()), *given.get("confirm", ())})
    for name in ("ask", "check"):
        check_count(name, settings[name], least=0)
        settings[name] = int(settings[name])  # JSON cannot hold NumPy's types
    settings["day_first"] = bool(settings["day_first"])
    if not settings["skip"].strip():
        raise ValueError("--skip is blank, as the rows to label are. Give it a word.")
    if settings["node"] and not settings["edges"]:
        raise ValueError("--node has no use without --edges. Give both, or neither.")
    return settings


def dropped(kept: dict[str, Any], settings: dict[str, Any], header: list[str]) -> list[str]:
    """Warn of stored settings that go unused, as when a column was renamed."""
    names = [n for n in kept if n not in ("columns", "node", "confirm", "ask", "check")]
    lost: dict[str, Any] = {n: kept[n] for n in names if settings[n] == DEFAULTS[n]}
    used = [places_of(name, header) for name in settings["columns"]]
    columns = kept.get("columns", {}).items()
    unused = {name: kind for name, kind in columns if places_of(name, header) not in used}
    flags = as_flags({**lost, "columns": unused})
    return [f"Unlike the earlier round, this one runs without {flags}."] if flags else []


def as_flags(settings: dict[str, Any]) -> str:
    """As they are typed in a terminal."""
    words = []
    for name, value in settings.items():
        flag = f"--{name.replace('_', '-')}"
        if name == "columns":
            words += [word for column, kind in value.items() for word in (f"--{kind}", column)]
        elif name == "confirm":
            words += [word for label in value for word in (flag, label)]
        else:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)
