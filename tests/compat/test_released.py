"""What the releases stored still opens.

The files in released/ were written by commit d1bc592, and those in released/cdd292e by that one.
weights.npz holds the very bits on which the former's estimators were fitted.
"""

import gzip
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from support import ROOT, moved

from ssl_lib import AutoLearning, Graph, PoissonLearning
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import draw_labels, run_trials, table_methods
from ssl_lib.graphs import knn_graph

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
        again = clone(model).fit(data, draw_labels(MOON, 2))
        np.testing.assert_allclose(again.scores_, model.scores_, atol=1e-5)
        for old in (model, pickle.loads(pickle.dumps(model))):
            assert (old.predict(new) == again.predict(new)).all()
            assert (old.predict_proba(new).argmax(axis=1) == old.predict(new)).all()
            assert (old.to_frame().label == old.label_distributions_.argmax(axis=1)).all()


def test_a_study_resumes_although_the_estimators_have_new_parameters(tmp_path):
    path = shutil.copytree(FOLDER, tmp_path / "copy") / "study.csv"
    old = pd.read_csv(path)
    rows = run_trials(knn_graph(X), MOON, table_methods(), [1, 2], 3, path=path, progress=False)
    pd.testing.assert_frame_equal(rows[rows.trial < 2].reset_index(drop=True), old)
    assert len(pd.read_csv(path)) == 6

    changed = table_methods() | {"poisson": PoissonLearning(stop=5)}
    with pytest.raises(ValueError, match=r"other settings \(method poisson\)"):
        run_trials(knn_graph(X), MOON, changed, 1, 1, path=path)


def test_a_study_of_tied_rows_goes_on_with_the_graph_that_it_began_with(tmp_path):
    rounded, methods = (4 * X).round(), {"poisson": PoissonLearning()}
    for data in (knn_graph(rounded), rounded):
        path = shutil.copytree(FOLDER, tmp_path / type(data).__name__) / "tied.csv"
        old = pd.read_csv(path)
        old[:2].to_csv(path, index=False)
        pd.testing.assert_frame_equal(run_trials(data, MOON, methods, 1, 6, path=path), old)
    assert not run_trials(rounded, MOON, methods, 1, 6).equals(old)
    assert pickle.loads(pickle.dumps(knn_graph(rounded))).first_release is None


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


def resumed(name, folder, *study):
    """The stored rows of the second release, and those that come of resuming from the first."""
    path = shutil.copytree(SECOND, folder) / name
    old = pd.read_csv(path)
    old[:1].to_csv(path, index=False)
    return old, run_trials(*study, path=path, progress=False)


def test_a_study_of_the_second_release_resumes(tmp_path):
    methods = table_methods() | {"auto": AutoLearning()}
    old, rows = resumed("study.csv", tmp_path / "copy", X, MOON, methods, [1, 2], 2)
    pd.testing.assert_frame_equal(rows, old)


def test_a_study_of_the_second_release_goes_on_without_the_features(tmp_path):
    path = shutil.copytree(SECOND, tmp_path / "copy") / "study.csv"
    methods = {"auto": AutoLearning(), "today": AutoLearning()}
    methods["alone"] = AutoLearning(use_features=False)
    for _ in range(2):
        rows = run_trials(X, MOON, methods, [1, 2], 8, path=path, progress=False)
        assert rows.auto.equals(rows.alone)
        assert not rows.auto.equals(rows.today)
    assert methods["auto"].use_features

    pd.read_csv(path).drop(columns="auto").to_csv(path, index=False)
    rows = run_trials(X, MOON, methods, [1, 2], 8, path=path, progress=False)
    assert rows.auto.equals(rows.today)


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_study_on_large_ties_goes_on_with_the_second_releases_graph(metric, tmp_path):
    words = (np.load(SECOND / "words.npz")["counts"] > 0).astype(float)
    if metric == "euclidean":
        name = "tied.csv"
        sources = [words, Graph.from_features(words), knn_graph(words)]
    else:
        name = "distances.csv"
        D = cdist(words, words)
        sources = [D, Graph.from_features(D, metric=metric)]
    study = np.arange(240) % 3, {"poisson": PoissonLearning(metric=metric)}, 1, 4
    for at, source in enumerate(sources):
        old, rows = resumed(name, tmp_path / str(at), source, *study)
        pd.testing.assert_frame_equal(rows, old)
    assert not run_trials(sources[0], *study, progress=False).equals(old)
    with pytest.raises(ValueError, match=r"other settings \(graph\)"):
        resumed(name, tmp_path / "other", Graph.from_features(words, 9), *study)
