"""The layers that CONTRIBUTING.md describes are the ones that the code has."""

import ast
import re
import subprocess
import sys

import pytest
from support import ROOT

PACKAGE = ROOT / "ssl_lib"
MODULES = sorted(PACKAGE.rglob("*.py"))
EDGE = {"__init__", "__main__", "_compat"}  # the ways in, which may import anything
SHARED_SEARCH = ("studies", "_data"), ("graphs", "_neighbors")  # one search serves 120 graphs
PERMITTED = (
    "_asdict",  # public in a named tuple
    "_replace",
    "_cache",  # Numba has no public way to give a kernel another cache
)


def layers():
    """Each part of ssl_lib with its row in the table."""
    text = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    rows = text.split("| in `ssl_lib` |")[1].split("\n\n")[0].splitlines()[2:]
    return {n: at for at, row in enumerate(rows) for n in re.findall(r"`(\w+)`", row.split("|")[1])}


def parts(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def imports(source, here):
    """What a module imports from ssl_lib, each as the path of names below the package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*here[: len(here) - node.level], *filter(None, (node.module or "").split(".")))
            yield from ((*base, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "ssl_lib" not in ast.unparse(node), "imports within the package are relative"


def private(name):
    return name.startswith("_") and not name.endswith("__")


def faults(source, here):
    order, found = layers(), []
    for target in imports(source, here):
        if "_compat" in (here[0], target[0]) or (here, target[:2]) == SHARED_SEARCH:
            continue
        if here[0] not in EDGE and order[target[0]] > order[here[0]]:
            found.append(f"imports upwards: {'.'.join(target)}")
        for at, name in enumerate(target):
            # A private module belongs to the package that holds it. Any other name, to its module.
            place = PACKAGE.joinpath(*target[: at + 1])
            is_module = place.is_dir() or place.with_suffix(".py").exists()
            if private(name) and not (is_module and here[:at] == target[:at]):
                found.append(f"imports a private name: {'.'.join(target)}")
    tree = ast.parse(source)
    own = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    own |= {
        node.target.id
        for node in ast.walk(tree)
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and private(node.attr):
            mine = ast.unparse(node.value) in ("self", "cls", "super()") or node.attr in own
            if not mine and node.attr not in PERMITTED:
                found.append(f"uses a private name: {ast.unparse(node)}")
    return found


def test_the_table_lists_every_part():
    assert set(layers()) == {parts(path)[0] for path in MODULES} - EDGE


@pytest.mark.parametrize("path", MODULES, ids=lambda path: ".".join(parts(path)))
def test_imports_run_one_way_and_leave_private_names_alone(path):
    assert faults(path.read_text("utf-8"), parts(path)) == []


@pytest.mark.parametrize(
    "line",
    [
        "from ..experiments import run_trials",
        "from ..graphs._links import GivenLinks",
        "from ..baselines import _sources",
        "graph._whole",
    ],
)
def test_a_breach_goes_red(line):
    assert len(faults(line, ("estimators", "_base"))) == 1


def test_the_solvers_take_only_arrays():
    for path in (PACKAGE / "_solvers").rglob("*.py"):
        assert not re.search(r"(import|from) (pandas|sklearn)", path.read_text("utf-8")), path


def test_importing_the_library_loads_nothing_of_the_book():
    code = "import sys, ssl_lib; assert not {'matplotlib', 'IPython'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
