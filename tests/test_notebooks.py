"""The gate on the notebooks: what nbval does not see, and proof that the gate can fail."""

import re
import subprocess
import sys

import nbformat
import pytest
from support import NOTEBOOKS, ROOT

from ssl_lib.notebook import verdict

SMALL = ROOT / "book" / "calculus.ipynb"


def faults(notebook):
    """What would let a notebook pass strict nbval unchecked, or litter its page."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    found = []
    for count, cell in enumerate(cells, 1):
        tags = cell.metadata.get("tags", [])
        if cell.execution_count != count:
            found.append(f"{cell.id} was not executed in order; run make refresh")
        exempt = any(tag.startswith("nbval") for tag in tags) or "NBVAL" in cell.source
        if exempt and not cell.source.startswith("widgets."):
            found.append(f"{cell.id} escapes nbval, and is no explorer")
        for output in cell.outputs:
            if output.output_type == "error" or output.get("name") == "stderr":
                found.append(f"{cell.id} holds an error or a warning")
            figure = cell.metadata.get("mystnb", {})
            if "image/png" in output.get("data", {}) and not {"figure", "image"} <= set(figure):
                found.append(f"{cell.id} has a figure with no caption or alt text")
    return found


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_cell_is_executed_and_checked(path):
    assert faults(nbformat.read(path, 4)) == []


def test_an_unexecuted_cell_goes_red():
    notebook = nbformat.read(SMALL, 4)
    cell = next(cell for cell in notebook.cells if cell.get("outputs"))
    cell.outputs, cell.execution_count = [], None
    assert faults(notebook) == [f"{cell.id} was not executed in order; run make refresh"]


@pytest.mark.slow
def test_a_changed_number_goes_red(tmp_path):
    copy = tmp_path / SMALL.name
    copy.write_text(SMALL.read_text("utf-8").replace("‖∇u‖ = 1.414", "‖∇u‖ = 1.415"), "utf-8")
    # The Makefile's own flags, so that loosening them there is caught here.
    flags = re.search(r"pytest (--nbval.*) \$\(NOTEBOOKS\)", (ROOT / "Makefile").read_text())[1]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *flags.split(), copy]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert re.search(r"\b1 failed, \d+ passed", done.stdout)
    assert "1.415" in done.stdout


def test_the_page_of_claims_lists_every_check():
    checked = {
        f"{path.stem}:{key}"
        for path in NOTEBOOKS
        for key in re.findall(r'id=\\"claim-([\w-]+)', path.read_text("utf-8"))
    }
    listed = re.findall(r"\{verdict\}`(.*?)`", (ROOT / "book" / "claims.md").read_text("utf-8"))
    assert sorted(listed) == sorted(checked) != []


def test_verdicts():
    assert verdict(True) == "holds"
    assert verdict(False, corrected=True) == "holds with a correction"
    assert verdict(False) == "fails"
    assert verdict(False, experiment=True) == "not reproduced"


def test_the_readmes_table_is_the_chapters():
    chapter = re.sub(" +", " ", (ROOT / "book" / "mnist.ipynb").read_text("utf-8"))
    rows = re.findall(r"^\| (.*\d\)) \|$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert len(rows) == 4
    assert all(row.replace(" | ", " ") in chapter for row in rows)
