"""The text of the book and the README: plain Markdown, true links, and no stale number."""

import re

import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.util.matching import get_matching_files

from tools import quotes
from tools.pages import BOOK, NOTEBOOKS, PAGES, ROOT, cells, checks
from tools.typed_results import typed_results

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
THEORY = ["learning_on_graphs", "calculus", "projection", "penalization", "segregation"]
MYST = re.compile(r"\{[a-z:-]+\}`|^\s*(?::::|```\{)|^\([\w-]+\)=$|^\$\$ \(", re.MULTILINE)
NUMBERED = r"\(\d\.\d+\)|(?:Theorem|Lemma|Proposition|Remark) \d\.\d"


def markdown(page):
    """All the Markdown that a reader of the page meets, typed or computed."""
    texts = []
    for cell in cells(page):
        if cell.cell_type == "markdown":
            texts.append(cell.source)
        for output in cell.get("outputs", []):
            texts.append(output.get("data", {}).get("text/markdown", ""))
    return "\n\n".join(texts)


@every_page
def test_there_is_no_myst(page):
    assert MYST.findall(markdown(page)) == []
    assert "papermill" not in page.read_text("utf-8")


@every_page
def test_links_lead_to_what_they_name(page):
    prose = re.sub(r"```.*?```|`.*?`", "", markdown(page), flags=re.DOTALL)
    for text, address in re.findall(r"\[([^\[\]]*)\]\((?!http)(\S+?)\)", prose):
        file, _, cell_id = address.partition("#cell-id=")
        assert (page.parent / file).is_file(), address
        if cell_id:
            target = {cell.id: cell.source for cell in cells(page.parent / file)}[cell_id]
            if re.fullmatch(NUMBERED, text):
                assert f"\\tag{{{text[1:-1]}}}" in target or f"> **{text}" in target, text


def test_hidden_folders_hold_no_pages(tmp_path):
    for folder in ["book", "book/.hidden", ".venv", ".venv-oldest", ".conda"]:
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "page.md").touch()
    excluded = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))["exclude_patterns"]
    assert list(get_matching_files(tmp_path, exclude_patterns=excluded)) == ["book/page.md"]


def test_equations_are_numbered_in_order():
    for number, name in enumerate(THEORY, 1):
        found = re.findall(r"\\tag\{(.*?)\}", markdown(BOOK / f"{name}.ipynb"))
        assert found == [f"{number}.{at + 1}" for at in range(len(found))] != []


def test_citations_and_references_match():
    listed = re.findall(r"^- \*\*(.*) \((\d{4})\)\.\*\*", markdown(BOOK / "references.md"), re.M)
    citation = re.compile(r"\[([^\[\]]+?),? \(?(\d{4})\)?\]\(references\.md\)")
    assert {found for page in PAGES for found in citation.findall(markdown(page))} == set(listed)


def test_the_page_of_claims_lists_every_check_once_and_the_failures_first():
    link = r"\| \[([a-z ]+)\]\((\w+)\.ipynb#cell-id=(check-[\w-]+)\)"
    listed = re.findall(link, markdown(BOOK / "claims.md"))
    made = []
    for path in NOTEBOOKS:
        for cell_id, (_, verdict, *_) in checks(path).items():
            made.append((verdict, path.stem, cell_id))
    assert sorted(listed) == sorted(made)
    fails = [verdict == "fails" for verdict, *_ in listed]
    assert fails[0] and fails == sorted(fails, reverse=True)


def test_the_tables_of_the_experiments_are_few_and_small():
    entries = [
        output["data"]["text/html"].count("<td>")
        for name in ("half_moons", "mnist", "beyond", "damping", "speed", "fitted")
        for cell in cells(BOOK / f"{name}.ipynb")
        for output in cell.get("outputs", [])
        if 'class="numbers"' in output.get("data", {}).get("text/html", "")
    ]
    assert 0 < max(entries) <= 50 and sum(entries) <= 500


@every_page
def test_quotations_are_current(page):
    for cell in cells(page):
        assert quotes.updated(cell.source) == cell.source, "Run make refresh."


@every_page
def test_no_result_is_typed_by_hand(page):
    assert [found for cell in cells(page) for found in typed_results(cell)] == []


def test_swapped_numbers_in_a_quotation_go_red():
    current = quotes.updated('<span data-from="projection:reached"></span>')
    swapped = re.sub(r"(\d+) of (\d+)", r"\2 of \1", current, count=1)
    assert quotes.updated(swapped) == current != swapped


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        (new_markdown_cell("The cut is within 7% of the least."), ["7%"]),
        (new_markdown_cell("It wins 8 of 30, by 2 points."), ["8 of 30", "2 points"]),
        (new_markdown_cell("By Theorem 2.1 and (2.5), $h = 0.5$."), []),
        (new_code_cell('show(f, "Here the accuracy peaks at 97.5", alt)'), ["7.5"]),
        (new_code_cell('say(f"Here the accuracy peaks at {top:.1f}%")'), []),
    ],
)
def test_typed_results_are_found(cell, found):
    assert typed_results(cell) == found
