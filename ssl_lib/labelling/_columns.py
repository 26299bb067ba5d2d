"""Tell from a column's cells what it holds."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._tables import cells
from .._validation.mistakes import counts_rows

KINDS = ("number", "category", "date", "text", "ignore")

_NEARLY_ALL = 0.9  # of the filled cells: the others are stray words
_MOSTLY_DISTINCT = 0.5  # of the filled cells
_FEW_VALUES = 12  # so few are categories, however they are worded
_WORDS_OF_A_NAME = 3  # on average; a category has no more
_LONG_CODE = 10**8  # distinct whole numbers of one length are codes, from this size

_CURRENCY = r"[$€£¥₹₩₽]|R\$|USD|EUR|GBP|CHF"
_UNIT = r"[^\W\d_]{1,5}[²³]?(?:/[^\W\d_]{1,3})?|°[CF]?|[%‰$€£¥₹₩₽]"
_AMOUNT = re.compile(
    rf"(?P<sign>[-(\N{{MINUS SIGN}}]?)\s*(?P<before>{_CURRENCY})?\s*"
    rf"(?P<number>.*?[\d.,])\s*(?P<after>{_UNIT})?(?P<end>[-)]?)"
)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T,].{0,25})?|\d{4}[-/]\d\d|\d\d?:\d\d.{0,9}"
    r"|(\w+,? )?(\d\d?\.?[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
    r"[- ]\d\d?(\w\w)?,? ?\d*\b.{0,12}",
    re.IGNORECASE,
)
_DAY_OR_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\2\d\d")  # at the start of a date
_MONTHS = 12
_ID_WORDS = {"id", "uuid", "guid", "key", "index", "idx", "row", "rownames", "unnamed", "no", "nr"}
_CODE_WORDS = {"id", "zip", "zipcode", "postcode", "postal", "code"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")  # of snake_case or camelCase
UNSPACED = re.compile(r"[\u0e00-\u0eff\u3040-\u30ff\u4e00-\u9fff]")  # Thai, Japanese, Chinese


class Column(NamedTuple):
    """What was made of a column."""

    name: str
    kind: str
    values: pd.Series  # floats for numbers and dates, or else texts, with NaN for a gap
    remark: str = ""
    doubts: tuple[str, ...] = ()
    decimal: str = ""  # its mark, if it shows one


def read(name: str, texts: pd.Series, kind: str | None, separator: str, day_first: bool) -> Column:
    """Read the cells `texts`, indexed by their rows, as this kind or as the one that suits them."""
    texts = texts.str.strip()
    gaps = [text for text in texts.unique() if cells.is_gap(text)]
    texts = texts.mask(texts.isin(gaps))
    filled = texts.dropna()
    if kind == "ignore":
        return Column(name, kind, texts, "as you asked")
    if filled.empty:
        return Column(name, "ignore", texts, "it is empty")
    if len(filled) == len(texts) and filled.nunique() == 1:
        return Column(name, "ignore", texts, "all rows are alike")
    if kind in (None, "number"):
        column = _numbers(name, texts, separator)
        if kind or _is_read(column, filled):
            return _checked(column if kind else _unless_a_code(column, texts), texts)
    if kind == "date" or (kind is None and _look_like_dates(filled)):
        column = _dates(name, texts, day_first or separator == ";")
        if kind or _is_read(column, filled):
            return _checked(column, texts)
    return _words(name, texts, kind)


def _is_read(column: Column, filled: pd.Series) -> bool:
    unread = filled[column.values[filled.index].isna()]
    is_one_slip = len(unread) == 1 and len(filled) > 3
    return is_one_slip or len(unread) <= (1 - _NEARLY_ALL) * len(filled)


def _checked(column: Column, texts: pd.Series) -> Column:
    """Tell of the cells that are neither gaps nor of the column's kind."""
    unread = texts[texts.notna() & column.values.isna()]
    if unread.empty:
        return column
    found = f"{unread.iloc[0]!r} in row {unread.index[0]}"
    if len(unread) == texts.count():
        raise ValueError(
            f"The column {column.name!r} has no {column.kind}, but such as {found}. "
            "Read it as another kind."
        )
    others = f", and {len(unread) - 1:,} more," if len(unread) > 1 else ""
    doubt = f"In {column.name!r}, {found}{others} is no {column.kind}, and counts as a gap."
    return column._replace(doubts=(*column.doubts, doubt))


def _numbers(name: str, texts: pd.Series, separator: str) -> Column:
    amounts = {text: _AMOUNT.fullmatch(text) for text in texts.dropna().unique()}
    found = {text: amount for text, amount in amounts.items() if amount}
    # Only the commonest unit is dropped, as 5 kg and 300 g are not 5 and 300.
    units = texts.map({text: _unit(amount) for text, amount in found.items()})
    unit = next(iter(units[units != ""].mode()), "")
    found = {text: amount for text, amount in found.items() if _unit(amount) in (unit, "")}
    numbers = cells.read_numbers({amount["number"] for amount in found.values()}, separator)
    meaning = {}
    for text, amount in found.items():
        is_negative = amount["sign"] or amount["end"] == "-"
        value = numbers.values.get(amount["number"], np.nan)
        meaning[text] = -value if is_negative else value
    values = texts.map(meaning).astype(float)
    doubts: tuple[str, ...] = ()
    if numbers.guessed:
        numbers.guessed.sort()
        doubts = (f"{name!r} has {numbers.guessed[0]!r}, {numbers.doubt()}",)
    has_fractions = (values % 1 > 0).any()
    has_commas = any("," in text for text in numbers.values)
    decimal = "," if has_commas and not any("." in t for t in numbers.values) else numbers.decimal
    remark = f"in {unit!r}" if unit else ""
    values = values.where(np.isfinite(values))
    return Column(name, "number", values, remark, doubts, decimal if has_fractions else "")


def _unit(amount: re.Match[str]) -> str:
    return amount["before"] or amount["after"] or ""


def _unless_a_code(column: Column, texts: pd.Series) -> Column:
    """Whole numbers may name a row or a group, and then their size means nothing."""
    values = column.values.dropna()
    if column.remark or (values % 1).any():
        return column
    words = _words_of(column.name)
    filled = texts.dropna()
    is_distinct = filled.nunique() > _NEARLY_ALL * len(filled)
    is_long = is_distinct and filled.str.len().nunique() == 1 and values.min() >= _LONG_CODE
    is_named = is_distinct and (not words or words & _ID_WORDS)
    if is_long or is_named or counts_rows(values.to_numpy()):
        return Column(column.name, "ignore", texts, "it identifies the rows")
    if words & _CODE_WORDS or filled.str.fullmatch(r"0\d\d+").any():
        return _words(column.name, texts, None)
    return column


def _words_of(name: str) -> set[str]:
    return {word.lower() for word in _WORD.findall(name)} or set(re.findall(r"\w+", name))


def _look_like_dates(filled: pd.Series) -> bool:
    return filled.str.fullmatch(_DATE).mean() > 1 / 2


def _dates(name: str, texts: pd.Series, day_first: bool) -> Column:
    parts = texts.str.extract(rf"^{_DAY_OR_MONTH.pattern}").dropna()
    first = parts[0].astype(int)
    second = parts[2].astype(int)
    doubts: tuple[str, ...] = ()
    if (first > _MONTHS).any() or (second > _MONTHS).any():
        day_first = (first > _MONTHS).sum() > (second > _MONTHS).sum()
    elif (first != second).any() and not day_first:
        day_first = (parts[1] == ".").all()
        if not day_first:
            doubts = (f"The dates in {name!r} are read month first; --day-first changes that.",)
    # pandas would also swap the day and the month of 2024-02-01.
    is_swapped = texts.index.isin(parts.index) & day_first
    with warnings.catch_warnings(action="ignore"):  # about how it has guessed
        times = [
            pd.to_datetime(part, format="mixed", dayfirst=swap, errors="coerce", utc=True)
            for swap, part in texts.groupby(is_swapped)
        ]
    days = [(part - pd.Timestamp(0, tz="UTC").as_unit("s")).dt.total_seconds() for part in times]
    return Column(name, "date", pd.concat(days).reindex(texts.index), doubts=doubts)


def _words(name: str, texts: pd.Series, kind: str | None) -> Column:
    """A category, free text, or an identifier."""
    texts = texts.str.normalize("NFKC")
    tidy = texts.str.casefold().str.split().str.join(" ")
    filled = tidy.dropna()
    distinct = filled.nunique()
    if kind is None:
        words = (filled.str.count(" ") + 1 + filled.str.count(UNSPACED) / 2).mean()
        is_distinct = distinct > _MOSTLY_DISTINCT * len(filled)
        if is_distinct and (words < 3 / 2 or "id" in _words_of(name)) and distinct > _FEW_VALUES:
            return Column(name, "ignore", texts, "it identifies the rows")
        is_short = words <= _WORDS_OF_A_NAME
        repeats = distinct < len(filled)
        is_category = (is_short and not is_distinct) or (distinct <= _FEW_VALUES and repeats)
        kind = "category" if is_category else "text"
    if kind == "category":
        return Column(name, kind, tidy, f"{distinct:,} values" if distinct > 1 else "1 value")
    return Column(name, kind, texts)
