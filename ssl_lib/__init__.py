"""Graph-based semi-supervised learning by spatial segregation (arXiv:2211.16030).

A name is imported when it is first used, so that each chapter loads only its own modules.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .estimators import *  # noqa: F403
    from .graphs import Graph as Graph

__version__ = "0.4.0"


def _homes() -> dict[str, str]:
    """The package of each name that this one exports."""
    estimators = import_module(".estimators", __name__).__all__
    methods = [name for name in estimators if name not in ("Accuracy", "GraphLearner")]
    return dict.fromkeys(methods, ".estimators") | {"Graph": ".graphs"}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_homes())
    if name.islower() and find_spec(f".{name}", __name__):
        return import_module(f".{name}", __name__)
    if name in _homes():
        return getattr(import_module(_homes()[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_homes()})
