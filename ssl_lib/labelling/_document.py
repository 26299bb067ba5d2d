"""What the three formats share: cells as text, and a way to write them back with new columns."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import pandas as pd

from .._tables.csv_files import plain

PREDICTED = "predicted"
CONFIDENCE = "confidence"
LABEL_NEXT = "label_next"
OURS = (PREDICTED, CONFIDENCE, LABEL_NEXT)

MOST_BYTES = 10**9  # of a file, unpacked
MOST_CELLS = 10**8


class Answer(NamedTuple):
    """What is written in one row."""

    like: int | None = None  # a row whose label is the predicted one, to be copied as it was typed
    confidence: float | None = None
    label_next: int | str | None = None


class Document(Protocol):
    name: str | None  # of the sheet, in a workbook
    header: list[str]  # as wide as the widest row
    cells: pd.DataFrame  # texts, with the rows' numbers as the user sees them, and columns from 0
    separator: str  # which hints at the decimal mark
    doubts: list[str]

    def render(self, answers: dict[int, Answer], label: int, decimal: str) -> bytes:
        """The file with the `answers` in our columns. `label` is the place of the labels."""


def places_of(name: str, header: Sequence[str]) -> list[int]:
    """The columns with this name, or failing that with another case or spacing of it."""
    exact = [at for at, title in enumerate(header) if title == name]
    return exact or [at for at, title in enumerate(header) if plain(title) == plain(name)]


def our_places(header: Sequence[str]) -> list[int]:
    """Where each of our columns goes: in place of an earlier round's, or after all the others."""
    places = []
    width = len(header)
    for name in OURS:
        earlier = places_of(name, header)
        if earlier and not places_of(LABEL_NEXT, header):
            raise ValueError(
                f"The file has a column {header[earlier[0]]!r} of its own, which would be "
                "replaced. Rename it, or remove it if it is from an earlier round."
            )
        places.append(earlier[0] if earlier else width)
        width += not earlier
    return places


def place_of(name: str, header: Sequence[str]) -> int:
    places = places_of(name, header)
    if not places:
        raise lacks(name, header)
    if places[1:]:
        raise ValueError(f"Two columns are named {name!r}. Give each its own name.")
    return places[0]


def lacks(name: str, found: Sequence[str], remedy: str = "") -> ValueError:
    shown = ", ".join(repr(title[:30]) for title in found[:20] if title)
    return ValueError(
        f"There is no column {name!r}, but {shown or 'nothing'}. Check its spelling, or add it, "
        f"with empty cells.{remedy}"
    )


def only_header(rows: list[int]) -> int:
    if rows[1:]:
        raise ValueError(f"The header could be any of the rows {rows}. Name it with --header.")
    return rows[0]


def check_size(cells: int = 0, size: int = 0) -> None:
    if cells > MOST_CELLS or size > MOST_BYTES:
        raise ValueError(
            f"The file has over {MOST_CELLS:,} cells or over {MOST_BYTES:,} bytes, which is the "
            "limit. Remove columns or rows."
        )
