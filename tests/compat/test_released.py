"""What the releases stored still opens.

The files in released/ were written by commit d1bc592, and those in released/cdd292e by that one.
weights.npz holds the very bits on which the former's estimators were fitted.
"""

import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from support import ROOT, moved

from ssl_lib import AutoLearning
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import draw_labels

FOLDER = ROOT / "tests" / "released"
SECOND = FOLDER / "cdd292e"
X, MOON = make_half_moons(3, 12)


def test_importing_the_package_gives_the_modules_that_it_gave():
    modules = """active auto balanced baselines calculus confidence estimators graphs guesses
        penalization projection segregation stopping"""
    code = f"import ssl_lib; [getattr(ssl_lib, name) for name in {modules.split()}]"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)


def test_a_moved_module_is_the_same_module():
    import ssl_lib.plots.style

    import ssl_lib.book.plots.style

    assert ssl_lib.plots is ssl_lib.book.plots
    assert ssl_lib.plots.style is ssl_lib.book.plots.style


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickled_estimators_predict_and_fit_again():
    models = pickle.loads((FOLDER / "estimators.pickle").read_bytes())
    assert len(models) == 10
    for model in models:
        data = sparse.load_npz(FOLDER / "weights.npz") if model.affinity == "precomputed" else X
        assert (model.predict(data) == model.transduction_).all()
        new = data[:5] * 1.01  # which is linked, not recognised
        again = clone(model)
        if getattr(model, "stop", None) == "auto":  # which has since gained a candidate
            again.set_params(stop=model.n_iter_)
        again.fit(data, draw_labels(MOON, 2))
        np.testing.assert_allclose(again.scores_, model.scores_, atol=1e-5)
        for old in (model, pickle.loads(pickle.dumps(model))):
            assert (old.predict(new) == again.predict(new)).all()
            assert (old.predict_proba(new).argmax(axis=1) == old.predict(new)).all()
            assert (old.to_frame().label == old.label_distributions_.argmax(axis=1)).all()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", ["dense", "cosine", "weights", "distances", "edges"])
def test_an_estimator_of_the_second_release_answers_as_it_did(name):
    stored = pickle.loads(gzip.decompress((SECOND / "estimators.pickle.gz").read_bytes()))[name]
    first = stored["model"]
    for model in (first, pickle.loads(pickle.dumps(first))):
        assert (model.predict(stored["new"]) == stored["predicted"]).all()
        np.testing.assert_allclose(model.predict_proba(stored["new"]), stored["probabilities"])
        assert (model.predict(model.graph_) == model.transduction_).all()
        for rows in (stored["rows"], moved(stored["rows"])):
            assert (model.predict(rows) == model.transduction_).all()
            np.testing.assert_allclose(
                model.predict_proba(rows[3:]), model.label_distributions_[3:]
            )
        table = model.to_frame()
        again = clone(model)
        if isinstance(model, AutoLearning):
            again.set_params(use_features=False)
        again.fit(model.graph_, table.label.where(table.given, -1).to_numpy())
        np.testing.assert_allclose(again.scores_, model.scores_, atol=1e-8)
        assert not table.given[model.suggest(3)].any()
