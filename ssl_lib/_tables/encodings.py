"""Turn a file's bytes into text, when nothing says how it was saved."""

import re

BYTE_ORDER_MARK = "\ufeff"
# A mark at the start names the encoding. UTF-32's begins like UTF-16's, so it comes first.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
GUESSED = ("cp1252", "latin-1")  # what all else is taken for; the last keeps every byte
# A spreadsheet may save in its country's own encoding, which the bytes do not reveal.
_LOCAL = ("mac-roman", "cp850", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp1252")


def decode(content: bytes) -> tuple[str, str]:
    """An encoding, and the text that it turns back into the same bytes."""
    encoding = _encoding(content)
    try:
        return encoding, content.decode(encoding)
    except UnicodeDecodeError as error:
        number = content[: error.start].decode(encoding).count("\n") + 1
        raise ValueError(
            f"it begins as {encoding}, but line {number} is not. Save it again as UTF-8"
        ) from None


def _encoding(content: bytes) -> str:
    for encoding in _MARKED:
        if content.startswith(BYTE_ORDER_MARK.encode(encoding)):
            return encoding
    if b"\0" in content[:2]:  # half of a Latin letter in UTF-16
        return "utf-16-le" if content[0] else "utf-16-be"
    for encoding in ("utf-8", GUESSED[0]):
        if content.decode(encoding, errors="ignore").encode(encoding) == content:
            return encoding
    return GUESSED[-1]


def misreadings(text: str) -> set[str]:
    """What may become of this text in a file whose encoding lacks its letters, or is guessed."""
    if text.isascii():
        return set()
    saved = {text.encode(encoding, "replace") for encoding in ("utf-8", "ascii", *_LOCAL)}
    found = {content.decode(guess, "replace") for content in saved for guess in GUESSED}
    found.add(re.sub(r"[^\0-\x7f]", "\N{REPLACEMENT CHARACTER}", text))
    return found - {text}
