"""conda, Binder and the workflow agree with the matrix in tools/wheels.py."""

import re
import subprocess
import sys
import tomllib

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


def test_the_workflows_jobs_share_out_every_check_and_only_then_publish():
    jobs = yaml.safe_load(read(".github/workflows/book.yml"))["jobs"]
    shared_out = " ".join(jobs["test"]["strategy"]["matrix"]["targets"])
    everything = re.search(r"set -- (.*)", read(".ci/run"))[1]
    parts_of_test = re.search(r"^test: (.*)", read("Makefile"), re.MULTILINE)[1]
    assert shared_out == everything.replace("test", parts_of_test)
    assert "narrow" in everything
    assert jobs["publish"]["needs"] == "test"
