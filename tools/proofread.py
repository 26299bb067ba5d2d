"""Guard the numbers that are typed, not computed: settings, worked examples, counts in words.

Each page has a stamp: a digest of its typed numbers, its code's numbers and its stored results.
When any of them changes the tests fail, until someone rereads the page and runs this to restamp.
"""

import ast
import hashlib
import json
import re
from pathlib import Path

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from .pages import BOOK, PAGES, ROOT, cells
from .quotes import QUOTE

STAMPS = BOOK / "proofread.json"
WORDS = (
    "zero one two three four five six seven eight nine ten eleven twelve fifteen sixteen twenty "
    "thirty forty fifty hundred thousand million half twice third quarter fifth tenth tenfold"
)
NUMBER = re.compile(rf"\d+(?:[.,]\d+)*|[½¼¾]|\b(?:{WORDS.replace(' ', '|')})s?\b", re.IGNORECASE)
# Pixels and packed points, and the code of a live figure: no reader meets their digits.
UNREAD = re.compile(r"base64,[\w+/=]+|[\w+/=]{200,}|<script data-live>.*?</script>", re.DOTALL)

# What looks like a result: a decimal, a percentage, "3 points", "8 of 30".
RESULT = re.compile(r"\d\.\d+|\d ?%|\b\d{1,2} points?\b|(?<![\w.])\d+ of (?:the )?\d+")
NOT_PROSE = re.compile(
    r"```.*?```|`.*?`|\$\$.*?\$\$|\$.*?\$|\]\(.*?\)|arXiv:[\d.]+|\(\d\.\d+\)|BY-SA 3\.0"
    r"|(?:Theorem|Lemma|Proposition|Remark|Corollary|Example|Python)s? \d\.\d+"
    r"(?:(?:,| and| to) \d\.\d+)*",
    re.DOTALL,
)


def typed_results(cell: NotebookNode) -> list[str]:
    """What looks like a result in a cell's prose, captions or notes, but is not computed."""
    texts = [QUOTE.sub("", cell.source)] if cell.cell_type == "markdown" else _sentences(cell)
    return [found for text in texts for found in RESULT.findall(NOT_PROSE.sub(" ", text))]


def _sentences(cell: NotebookNode) -> list[str]:
    """The strings of several words in a code cell, with a letter for each computed part."""
    tree = ast.parse(TransformerManager().transform_cell(cell.source))
    texts, parts = [], set()
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            parts |= set(node.values)
            typed = (str(p.value) if isinstance(p, ast.Constant) else "x" for p in node.values)
            texts.append("".join(typed))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in parts:
            texts.append(node.value)
    return [text for text in texts if len(text.split()) > 4]


def stamp(page_cells: list[NotebookNode]) -> str:
    texts = []
    for cell in page_cells:
        texts.append(cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            texts += [output.get("text", ""), data.get("text/plain", ""), data.get("text/html", "")]
    numbers = NUMBER.findall(UNREAD.sub("", " ".join(texts)))
    return hashlib.sha256(" ".join(numbers).lower().encode()).hexdigest()[:16]


def name(page: Path) -> str:
    return page.relative_to(ROOT).as_posix()


if __name__ == "__main__":
    old = json.loads(STAMPS.read_text()) if STAMPS.exists() else {}
    new = {name(page): stamp(cells(page)) for page in PAGES}
    for page in (page for page in new if new[page] != old.get(page)):
        print(f"Stamped as proofread: {page}")
    STAMPS.write_text(json.dumps(new, indent=1) + "\n")
