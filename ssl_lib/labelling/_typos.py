"""Query a label that may be a slip of the fingers, before it becomes a class."""

import os
import re
import shlex
from collections.abc import Iterable

import pandas as pd

_LETTER = r"[^\W\d_]"
# Classes often differ only in a number, a lone letter, two capitals or a Roman numeral. In Chinese,
# Japanese and Korean, too, one sign changes the meaning.
_CODE = re.compile(
    rf"\d+|[\u3040-\ud7af]|(?<!{_LETTER})(?:{_LETTER}|[A-Z]{{2}}|[IVX]+)(?!{_LETTER})"
)
_LONG = 6  # letters, from which a word may have two slips
_MOST_SHOWN = 10
_MOST_LONE = 500  # labels that occur once; more are no typos, and comparing them takes long


def check(labels: pd.Series, skip: str, confirmed: Iterable[str]) -> None:
    """Stop at labels that occur once and nearly equal another, unless they are `confirmed`."""
    counts = labels.value_counts()
    known = {label.strip().casefold() for label in confirmed}
    queries = {}
    lone = labels[labels.map(counts) == 1]
    for row, label in lone.items() if len(lone) <= _MOST_LONE else ():
        # Of two lone labels, one confirmation settles both.
        others = (other for other in [*counts.index, skip] if _is_near(label, other))
        meant = next((o for o in others if counts.get(o) != 1 or o.casefold() not in known), None)
        if meant and label.casefold() not in known:
            queries[label] = f"Is {label!r} in row {row} a typo for {meant!r}?"
        if len(queries) == _MOST_SHOWN:
            break
    if queries:
        raise ValueError(
            f"{' '.join(queries.values())} Correct the file, or keep a class of its own with "
            f"--confirm {shlex.join(queries)}"
        )


def _is_near(one: str, other: str) -> bool:
    first, second = one.casefold(), other.casefold()
    # Opposites, such as import and export, differ at the start, where typos are rare.
    slips = 2 if first[0] == second[0] and max(len(first), len(second)) >= _LONG else 1
    if len(set(first) ^ set(second)) > 2 * slips:  # a quick answer for most pairs
        return False
    stems = {_CODE.sub("#", label).casefold() for label in (one, other)}
    has_words = any(re.search(_LETTER, stem) for stem in stems)
    return has_words and len(stems) > 1 and first != second and _is_within(first, second, slips)


def _is_within(one: str, other: str, slips: int) -> bool:
    """Whether so many letters added, dropped, changed or swapped turn one into the other."""
    if one == other or not slips:
        return one == other
    start = len(os.path.commonprefix([one, other]))
    one, other = one[start:], other[start:]
    swapped = one[1:2] + one[:1] + one[2:]
    mended = [(one[1:], other), (one, other[1:]), (one[1:], other[1:]), (swapped, other)]
    return any(_is_within(*pair, slips - 1) for pair in mended)
