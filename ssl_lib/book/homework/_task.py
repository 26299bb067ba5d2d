"""A task with one correct answer, and how a wrong answer is traced to its likely cause."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._types import Array
from ...calculus import boundary_data
from ._attempt import (
    TOLERANCE,
    Case,
    Fault,
    Function,
    Unusable,
    attempt,
    described,
    numbers,
    same,
    shown,
)
from ._parts import LABELS, SLOW, held

Outcome = tuple[Case, Array, Array]  # the arguments, the student's answer and the expected answer


@dataclass(frozen=True, kw_only=True)
class Task:
    cases: Callable[[], Iterator[Case]]  # the easiest to follow by hand come first
    expected: Function
    mistakes: Mapping[str, Function]  # each typical mistake, with the answers that it gives
    # For combined mistakes: each takes an answer and a case, and tells whether its hint applies.
    symptoms: Mapping[str, Callable[[Array, Case], Any]] = field(default_factory=dict)
    advice: str  # what to check if no cause is found
    allowed: tuple[str, ...] = ()  # the library's functions that an answer may call

    def __call__(self, function: Function) -> None:
        """Raise a `Fault`, unless the function is correct in every case."""
        tried: list[Outcome] = []
        wrong: list[Outcome] = []
        for case in self.cases():
            expected = np.asarray(self.expected(**case), dtype=float)
            try:
                answer = numbers(attempt(function, case, self.allowed), expected.shape, case)
            except Fault as fault:
                if wrong:
                    break  # the earlier case is the simpler one to report
                is_error = isinstance(fault, Unusable)
                if is_error and "W" in case and self._passes_if_dense(function, case, expected):
                    fault.finding += (
                        " It works for a dense W, but W is sparse. Write a matrix product as "
                        "W @ u, not with np.dot, or convert W with W.toarray()."
                    )
                raise
            tried.append((case, answer, expected))
            if not same(answer, expected):
                wrong.append(tried[-1])
        if not wrong:
            return

        case, answer, expected = wrong[0]
        cause = self._mistake(tried) or next(self._symptoms(wrong), self.advice)
        raise Fault(
            f"is not correct yet. {cause}",
            described(case),
            shown("expected", expected),
            shown("yours", answer) + _first_difference(answer, expected),
        )

    def _passes_if_dense(self, function: Function, case: Case, expected: Array) -> bool:
        try:
            result = attempt(function, case | {"W": case["W"].toarray()}, self.allowed)
            return same(numbers(result, expected.shape, case), expected)
        except Fault:
            return False

    def _mistake(self, tried: list[Outcome]) -> str | None:
        """A mistake is named only if it explains every answer."""
        general = {"It ignores the weights: a heavier edge must count for more.": self._unweighted}
        for words, mistaken in {**self.mistakes, **general}.items():
            if all(same(answer, mistaken(**case)) for case, answer, _ in tried):
                return words
        return None

    def _unweighted(self, **case: Any) -> Any:
        ones = {name: case[name].astype(bool) * 1.0 for name in case.keys() & {"W", "weights"}}
        return self.expected(**case | ones)

    def _symptoms(self, wrong: list[Outcome]) -> Iterator[str]:
        """The hints that fit the wrong answers, the most specific first."""
        case, answer, expected = wrong[0]
        if any(all(same(a, e.round(digits)) for _, a, e in wrong) for digits in range(1, 6)):
            yield "It rounds its result. Return the values unrounded."
        if expected.max() > 1 and all(same(a, e.clip(0, 1)) for _, a, e in wrong):
            yield "It clips the values to [0, 1], but they can lie outside this interval."
        if "y" in case and all(same(a, boundary_data(given["y"])) for given, a, _ in wrong):
            yield "It returns only φ. Is each new value computed, and stored in an array of floats?"
        if case.get("steps") == SLOW["steps"]:
            yield "It fails only for many iterations. Does it limit their number?"
        yield from (words for words, fits in self.symptoms.items() if fits(answer, case))
        yield from _arithmetic(wrong)
        if "y" in case and answer.ndim == 2:  # the answer is a score for each node and class
            if answer.min() < -TOLERANCE:
                yield "It returns negative scores. Check the signs, and any maximum with 0."
            if not same(answer, held(case["y"], answer)):
                yield LABELS
        if "y" in case and answer.ndim > 0:
            untouched = (answer == 0) | np.isclose(answer, case.get("u", 0))
            if untouched[abs(answer - expected) > TOLERANCE].all():
                yield "Some values are wrongly 0 or unchanged. Does a loop skip nodes or end early?"
        if expected.ndim == 2 and all(other.shape[1] > 2 for *_, other in wrong):
            yield "It is correct for two classes, but not for more. Does it use every class?"


def _arithmetic(wrong: list[Outcome]) -> Iterator[str]:
    """Hints about integers and a constant factor."""
    answer = np.concatenate([answer.ravel() for _, answer, _ in wrong])
    expected = np.concatenate([expected.ravel() for *_, expected in wrong])
    if same(answer, answer.round()) and not same(expected, expected.round()):
        yield "It returns only whole numbers. Look for //, an integer array, or a start from 0."
    factor = answer.sum() / (expected.sum() or 1)
    if same(answer, factor * expected):
        yield f"Its values are {factor:.3g} times the expected values. Check the constants."


def _first_difference(answer: Array, expected: Array) -> str:
    if answer.ndim < 2:
        return ""
    node = (abs(answer - expected) > TOLERANCE).any(axis=1).argmax()
    return f"\n\nThey first differ in row {node}, counting from 0."
