"""Adding an estimator."""

import inspect
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import ESTIMATORS, ROOT

from ssl_lib import FunctionLearning, baselines
from ssl_lib.estimators import GraphLearner

USE = """
import os, ssl_lib
from sklearn.base import clone
from tools import reference

assert ssl_lib.__file__.startswith(os.getcwd()) and "RestartLearning" in ssl_lib.__all__
model = clone(ssl_lib.RestartLearning(steps=5, n_neighbors=2))
model.fit([[0], [1], [2], [10], [11], [12]], ["a", None, None, None, None, "b"])
assert model.to_frame().label.tolist() == list("aaabbb") and model.n_iter_ == 5
assert "autoclass:: ssl_lib.RestartLearning" in reference.expanded("- `ssl_lib.estimators`")
"""


@pytest.mark.slow
def test_the_guides_estimator_takes_one_file_and_an_export(tmp_path):
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8").split("## Adding an estimator")[1]
    for name in ("ssl_lib", "tools"):  # with the compiled kernels, which stay valid
        shutil.copytree(ROOT / name, tmp_path / name)
    folder = tmp_path / "ssl_lib" / "estimators"
    (folder / "_restart.py").write_text(re.search(r"```python\n(.*?)```", guide, re.S)[1], "utf-8")
    with (folder / "__init__.pyi").open("a") as exports:
        exports.write("from ._restart import RestartLearning as RestartLearning\n")
    subprocess.run([sys.executable, "-c", USE], cwd=tmp_path.resolve(), check=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(lambda u: u * np.nan, "not finite"), (lambda u: u[:, :1], r"of shape \(300, 1\)")],
)
def test_bad_scores_of_a_subclass_are_refused(spoil, message, moons):
    class Spoilt(GraphLearner):
        def _solve(self, W, y):
            found = baselines.laplace(W, y)
            return found._replace(u=spoil(found.u))

    with pytest.raises(ValueError, match=f"Spoilt gave scores .*{message}"):
        Spoilt().fit(moons[0], moons[3])


@pytest.mark.parametrize("Method", [*ESTIMATORS, FunctionLearning])
def test_the_docstring_describes_every_parameter_once(Method):
    sections = re.findall(r"Parameters\n-+\n(.*?)(?=\n[\w ]+\n-{4,}|\Z)", Method.__doc__, re.S)
    described = re.findall(r"^(\w+) : ", "\n".join(sections), re.M)
    assert sorted(described) == sorted(inspect.signature(Method).parameters)
