"""One call of a student's function, and the errors that are common to all tasks."""

import sys
import time
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import deepcopy
from types import FrameType
from typing import Any

import numpy as np
from scipy import sparse

from ..._types import Array

Case = dict[str, Any]  # the arguments, in their order
Function = Callable[..., Any]

PATIENCE = 5  # seconds of processor time, for inputs that need at most a few tenths
TOLERANCE = 1e-6  # which lets single precision pass


class Fault(Exception):
    """A finding, worded to follow the task's name, and the evidence for it."""

    def __init__(self, finding: str, *details: str) -> None:
        self.finding = finding
        self.details = details


class Unusable(Fault):
    """The function raised an error, or did not return an array of the right kind."""


class _Endless(BaseException):
    """Not an Exception, so that the student's own `except` lets it through."""


def shown(name: str, value: Any) -> str:
    if callable(value):
        return f"{name} = a function"
    text = np.array2string(dense(value), precision=4, suppress_small=True, threshold=100)
    space = "\n" if "\n" in text else " "
    return f"{name} ={space}{text}"


def described(case: Case) -> str:
    return "\n".join(["It was called with", *(shown(*argument) for argument in case.items())])


def dense(value: Any) -> Array:
    return np.asarray(value.toarray() if sparse.issparse(value) else value)


def same(a: Any, b: Any) -> bool:
    return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=0, atol=TOLERANCE)


def attempt(function: Function, case: Case, allowed: Collection[str] | None = None) -> Any:
    """What the function returns. With `allowed`, it may call only those library functions."""
    given = deepcopy(case)
    used: list[str] = []
    try:
        with warnings.catch_warnings(action="ignore"), _watched(used, allowed is not None):
            result = function(*given.values())
    except _Endless:
        raise Fault(
            f"did not finish in {PATIENCE} seconds. Can its loop ever end? If so, it is too "
            "slow: do not read the entries of W one by one, or restart from the first iterate.",
            described(case),
        ) from None
    except (Exception, SystemExit) as error:
        raise _raised(error, case) from None

    if borrowed := [name for name in used if name not in (allowed or ())]:
        raise Fault(
            f"calls the library's {borrowed[0]}, but the task is to write that part yourself. "
            f"From ssl_lib it may use only: {', '.join(allowed or ['nothing'])}."
        )
    if result is None:
        raise Unusable("returned nothing. Does it end with a return statement?")
    for name, value in case.items():
        if not callable(value) and not np.array_equal(dense(value), dense(given[name])):
            raise Fault(
                f"changed its input {name}, which the caller still needs. Work on a copy.",
                shown(f"before, {name}", value),
                shown(f"after, {name}", given[name]),
            )
    return result


def numbers(result: Any, shape: tuple[int, ...], case: Case) -> Array:
    """The result as an array, if it has this shape and is finite."""
    wanted = _in_words(shape)
    if sparse.issparse(result):
        raise Unusable(f"returned a sparse array. Return {wanted}; toarray() makes it dense.")
    try:
        values = np.asarray(result).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        found = f"a value of type {type(result).__name__}"
        if isinstance(result, tuple | list | np.ndarray):
            parts = result.flat if isinstance(result, np.ndarray) else result
            found += f" that contains {', '.join(sorted({type(p).__name__ for p in parts}))}"
        raise Unusable(f"returned {found}. It should return {wanted}, with nothing else.") from None
    if values.shape != shape:
        finding = f"returned {_in_words(values.shape)}, but should return {wanted}."
        raise Unusable(f"{finding} Check each axis and transpose.", described(case))
    if not np.isfinite(values).all():
        finding = "returned NaN or infinity. Look for a division by 0."
        raise Unusable(finding, described(case), shown("yours", values))
    return values


def _in_words(shape: tuple[int, ...]) -> str:
    if len(shape) == 1:
        return f"{shape[0]} numbers"
    return f"an array of shape {shape}" if shape else "one number"


def _in_library(frame: FrameType | None) -> bool:
    module = frame.f_globals.get("__name__", "") if frame else ""
    return module.startswith("ssl_lib.") and module != __name__


@contextmanager
def _watched(used: list[str], is_on: bool) -> Iterator[None]:
    """Record each call into the library, and stop a function that runs out of time."""
    deadline = time.thread_time() + PATIENCE
    students: dict[str, Any] = {}  # the globals of the first function that is called

    def watch(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal students
        students = students or frame.f_globals
        if event == "call" and _in_library(frame) and not _in_library(frame.f_back):
            used.append(frame.f_code.co_name)
        if time.thread_time() > deadline:
            raise _Endless
        # Trace each line of the student's code too, because a loop need not call any function.
        return watch if frame.f_globals is students else None

    previous = sys.gettrace()
    sys.settrace(watch if is_on else previous)
    try:
        yield
    finally:
        sys.settrace(previous)


def _raised(error: BaseException, case: Case) -> Fault:
    """The fault for an exception, located at the student's last line in the traceback."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][1:]
    lines = traceback.extract_tb(error.__traceback__)[1:]
    said = f"{type(error).__name__}: {error}"
    if not frames:
        return Fault(f"could not be called with ({', '.join(case)}). Keep its def line.", said)
    own = [at for at, frame in enumerate(frames) if frame.f_globals is frames[0].f_globals]
    last = lines[own[-1]]
    # SciPy raises this error too, for what a sparse array cannot do, but with a message.
    if isinstance(error, NotImplementedError) and not error.args:
        if len(own) > 1:
            return Fault(f"is waiting for {last.name}, which is not written yet.")
        return Fault('is not written yet. Replace "raise NotImplementedError".')
    place = f" in {last.name}," if len(own) > 1 else ""
    return Unusable(
        f"raised {type(error).__name__}{place} at line {last.lineno} of its cell.",
        f"    {last.line}\n{said}",
        described(case),
    )
