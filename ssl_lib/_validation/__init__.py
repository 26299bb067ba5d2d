"""Checks of the user's input. Each message names a cause and a remedy.

This module checks parameters, and `problems` checks the input of the paper's functions. Neither
imports pandas or scikit-learn. The estimators also use `matrices`, `labels`, `names` and
`mistakes`, and ``Graph.from_edges`` uses `edges`.
"""

import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

Rule = tuple[Callable[[Any], Any], str]  # a test of a value, and the same in words

ROUNDING = 1e-6  # the relative difference that single precision may leave between equal weights
_SURELY_FITS = 2**26  # bytes; a job this small needs no check of the free memory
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


def _number(value: Any, kind: type = Real) -> Any:
    """The value if it is a number of this kind, or else NaN, which fails every comparison."""
    return value if isinstance(value, kind) and not isinstance(value, bool) else math.nan


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _count(least: int) -> Rule:
    return lambda x: _number(x, Integral) >= least, f"an integer of at least {least}"


def _at_least(least: float) -> Rule:
    return lambda x: least <= _number(x) < math.inf, f"a finite number of at least {least}"


def _one_of(*choices: str) -> Rule:
    return lambda x: isinstance(x, str) and x in choices, f"one of {list(choices)}"


def stop_rule(least: int, *names: str) -> Rule:
    """A count of iterations, which may be written as 1e4, or the name of a stopping rule."""
    wanted = f"an integer of at least {least}, or one of {list(names)}"
    return lambda x: x in names or (_number(x) >= least and x % 1 == 0), wanted


POSITIVE: Rule = lambda x: 0 < _number(x) < math.inf, "a finite number above 0"
_LENGTH: Rule = lambda x: x is None or 0 < _number(x) < math.inf, "a finite number above 0"

# What each parameter accepts, wherever the library takes it.
_RULES: dict[str, Rule] = {
    "metric": _one_of("euclidean", "cosine", "precomputed"),
    "n_neighbors": _count(1),
    "sigma": _LENGTH,
    "radius": _LENGTH,
    "search": _one_of("exact", "approximate", "auto"),
    "n_jobs": (lambda x: x is None or abs(_number(x, Integral)) > 0, "an integer, or -1 for all"),
    "tol": _at_least(0),
    "max_iter": _count(1),
    "stop": stop_rule(0, "auto", "converged"),
    "alpha": _at_least(0),
    "p": _at_least(2),
    "epsilon": (lambda x: _number(x) > 0, "a small number above 0, such as 1e-6, or a larger one"),
    "update": _one_of("sequential", "simultaneous"),
    # The degrees are divided by the damping, and must not overflow.
    "damping": (lambda x: 1e-100 < _number(x) <= 1, "a number above 0 and at most 1"),
    "use_features": (_is_flag, "True or False, and pass the features themselves to fit"),
    "standardize": (_is_flag, "True or False"),
    "function": (lambda x: callable(x) and not isinstance(x, type), "a function f(W, y)"),
    "noise": _at_least(0),
}


def check(name: str, value: Any, rule: Rule) -> None:
    is_valid, wanted = rule
    if not is_valid(value):
        raise ValueError(f"{name}={value!r} is not valid. Pass {wanted}.")


def check_parameters(**parameters: Any) -> None:
    for name, value in parameters.items():
        check(name, value, _RULES[name])


def check_count(name: str, value: Any, least: int = 1) -> None:
    check(name, value, _count(least))


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    check(name, value, _one_of(*choices))


def check_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse a job before it starts if it needs more bytes than are free."""
    if needed <= _SURELY_FITS:
        return
    from .._numerics import memory

    free = memory.available()
    if needed > free:
        raise ValueError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, but {free / 1e9:,.1f} GB are "
            f"free. {remedy}"
        )
