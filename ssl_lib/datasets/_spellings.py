"""Find two spellings of what is probably one name."""

import re
from collections.abc import Collection, Iterator

from .._tables import cells
from .._validation.mistakes import spelling_key

_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # which is read as 1.2, but may be 1200
_SPOILABLE = re.compile(r"[?\x80-\u24ff\ufffd]+")
_LONGEST_NUMBER = 15  # characters, beyond which two numbers may be one float


def alike(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """The pairs that differ only in case, accents, spaces, encoding or a number's form."""
    short = [name for name in names if len(name) <= _LONGEST_NUMBER and not _is_code(name)]
    numbers = cells.read_numbers(short, separator=",").values
    first: dict[str | float, str] = {}
    frames: dict[str, str] = {}
    for name in names:
        other = first.setdefault(numbers.get(name, spelling_key(name)), name)
        if other != name:
            yield other, name
        # A wrong encoding spoils the letters beyond ASCII, and leaves the others.
        frame = _SPOILABLE.sub("?", name)
        if other == name and re.search("[A-Za-z]{2}", frame):
            other = frames.setdefault(frame, name)
            if other != name:
                yield other, name
        if _POINTED.fullmatch(name) and name.replace(".", "") in names:
            yield name.replace(".", ""), name


def _is_code(name: str) -> bool:
    """Such as the well 1E2, which no spreadsheet writes for 100."""
    return bool(re.fullmatch(r"\d+[eE]\d+", name))
