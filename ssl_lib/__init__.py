"""Graph-based semi-supervised learning by spatial segregation (arXiv:2211.16030)."""

import typing as _typing

from . import estimators
from . import progress as progress
from ._compat import moved as _moved
from .estimators import *  # noqa: F403  (so that an estimator is exported in one place)
from .graphs import Graph as Graph

__version__ = "0.3.0"

if not _typing.TYPE_CHECKING:  # a type checker cannot work this list out, and needs none
    __all__ = sorted({"Graph", *estimators.__all__} - {"GraphLearner"})

_moved.install()
