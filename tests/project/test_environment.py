"""conda, Binder and the workflow agree with the matrix in tools/wheels.py."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from support import ROOT

from tools.wheels import PYTHONS


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_conda_and_the_workflow_pin_one_supported_python():
    steps = [
        step
        for job in yaml.safe_load(read(".github/workflows/book.yml"))["jobs"].values()
        for step in job["steps"]
        if step.get("uses", "").startswith("actions/setup-python@")
    ]
    (python,) = {step["with"]["python-version"] for step in steps}
    assert python in PYTHONS
    assert f"python={python}" in yaml.safe_load(read("environment.yml"))["dependencies"]


def test_the_matrix_runs_without_a_gap_from_the_oldest_python_allowed():
    assert tomllib.loads(read("pyproject.toml"))["project"]["requires-python"] == f">={PYTHONS[0]}"
    oldest = int(PYTHONS[0].removeprefix("3."))
    assert [f"3.{oldest + i}" for i in range(len(PYTHONS))] == PYTHONS


@pytest.mark.weekly
def test_the_narrow_run_turns_the_optional_instructions_off():
    probe = (
        "import numpy, threadpoolctl;"
        "print(numpy.show_config(mode='dicts')['SIMD Extensions'].get('found', []),"
        " *[pool.get('architecture') for pool in threadpoolctl.threadpool_info()])"
    )
    command = [sys.executable, "-m", "tools.narrow", sys.executable, "-c", probe]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    found, *blas = done.stdout.lower().split()
    assert found == "[]"
    assert set(blas) <= {"nehalem", "armv8"}


def commands(*targets):
    """What make would run for these targets, apart from calling itself."""
    environment = os.environ | {"MAKEFLAGS": ""}  # of the make that may be running the tests
    command = ["make", "--dry-run", "--no-print-directory", *targets]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, text=True)
    return {line for line in printed.splitlines() if not line.startswith("make ")}


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_workflow_runs_all_of_make_test_before_it_publishes():
    jobs = yaml.safe_load(read(".github/workflows/book.yml"))["jobs"]
    targets = " ".join(jobs["test"]["strategy"]["matrix"]["targets"]).split()
    assert commands(*targets) == commands("test")
    assert jobs["publish"]["needs"] == "test"
