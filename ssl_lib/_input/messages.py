"""How the user is told of a doubt about their input."""

import inspect
import warnings
from typing import Any

_MOST_LISTED = 20  # names in one message
_PACKAGE = __name__.partition(".")[0]


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning that points at the caller's own line, however deep it arises."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def listed(names: Any) -> str:
    """The first few of an array or an index, for a message."""
    shown = [repr(name) for name in names[:_MOST_LISTED].tolist()]
    if len(names) > _MOST_LISTED:
        shown.append("...")
    return ", ".join(shown)
