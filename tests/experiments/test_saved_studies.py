"""A saved study loses no finished trial, and never mixes the results of two methods."""

import json
import multiprocessing
import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from pandas.testing import assert_frame_equal
from sklearn.impute import SimpleImputer
from sklearn.metrics import cohen_kappa_score, f1_score
from sklearn.pipeline import make_pipeline
from sklearn.semi_supervised import LabelSpreading
from support import moved

from ssl_lib import LaplaceLearning, PoissonLearning, SegregationLearning, baselines
from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import run_trials
from ssl_lib.graphs import knn_graph

X, MOON = make_half_moons(3, 20)
POISSON = {"poisson": PoissonLearning()}
BOTH = POISSON | {"laplace": LaplaceLearning()}


class Counted:
    """Laplace learning, which counts its fits, and calls `event` in the one numbered `at`."""

    def __init__(self, at=None, event=None):
        self.fits, self.at, self.event = 0, at, event

    def __call__(self, W, y):
        self.fits += 1
        if self.fits == self.at:
            self.event()
        return baselines.laplace(W, y)


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rows.csv"


@pytest.fixture
def study(path):
    def run(methods, trials=2, W=X, truth=MOON, **options):
        draws = {} if "label_sets" in options else {"labels_per_class": 1, "trials": trials}
        return run_trials(W, truth, methods, **{"path": path, "n_jobs": 1} | draws | options)

    return run


def files(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def edit_settings(path, edit):
    record = Path(f"{path}.json")
    content = json.loads(record.read_text())
    edit(content["settings"])
    record.write_text(json.dumps(content))


def test_an_interrupted_study_resumes(study, path):
    expected = study({"mine": Counted()}, 8, path=None)
    with pytest.raises(KeyboardInterrupt):
        study({"mine": Counted(4, interrupt)}, 8)
    path.write_bytes(path.read_bytes()[:-4])  # the third row, cut off within a number
    mine = Counted()
    assert_frame_equal(study({"mine": mine}, 8), expected, check_exact=True)
    assert mine.fits == 1 + 6  # the sample, and the trials that were left
    assert_frame_equal(pd.read_csv(path), expected)


def test_methods_are_added_and_left_out_without_running_the_others(study, path):
    expected = study({"mine": Counted()} | POISSON, 5, path=None)
    study({"mine": Counted()}, 5)
    assert list(study(POISSON, 3))[2:] == ["poisson"]
    mine = Counted()
    assert_frame_equal(study({"mine": mine} | POISSON, 5), expected)
    assert mine.fits == 1
    assert_frame_equal(pd.read_csv(path), expected)


def test_a_new_method_takes_no_other_column(study, path):
    old = study(POISSON)
    assert not study({"Poisson": LaplaceLearning()}).Poisson.equals(old.poisson)
    pd.read_csv(path).assign(theirs=50.0).to_csv(path, index=False)
    with pytest.raises(ValueError, match="column 'theirs' is repeated"):
        study({"theirs": LaplaceLearning()})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": {"m": SegregationLearning(stop=21)}}, "method m.: stop was 20, and is now 21"),
        ({"methods": {"m": SegregationLearning(stop=20, max_iter=99)}}, "method m.: max_iter"),
        ({"methods": {"m": LaplaceLearning(stop=20)}}, "method m.: class"),
        ({"W": knn_graph(X).power(2)}, "graph"),
        ({"truth": MOON[::-1]}, "truth"),
        ({"metric": cohen_kappa_score}, "metric"),
        ({"label_sets": [[0, 20, 40]]}, "label set"),
    ],
)
def test_a_file_made_otherwise_is_refused_and_kept(study, path, change, message):
    first = {"methods": {"m": SegregationLearning(stop=20)}}
    study(**first)
    before = files(path)
    with pytest.raises(ValueError, match=f"other settings .{message}"):
        study(**first | change)
    assert files(path) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no readable settings"), ('{"format": 9, "settings": {}}', "newer ssl_lib")],
)
def test_a_file_without_settings_that_can_be_read_is_refused(study, path, text, message):
    study(POISSON)
    Path(f"{path}.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        study(POISSON)


class Squared(LaplaceLearning):
    power = 2

    def fit(self, X, y):
        return super().fit(type(X).from_weights(X.weights.power(self.power)), y)


def scaled(factor, nodes=slice(None)):
    def method(W, y):
        u = baselines.laplace(W, y).u.copy()
        u[nodes] *= factor
        return u

    return method


@pytest.mark.parametrize("trials", [2, 3], ids=["read", "extended"])
@pytest.mark.parametrize("edited", [scaled(1.0001), scaled(1.01, 37)], ids=["all", "one node"])
def test_other_scores_are_refused_although_the_accuracies_tie(study, path, edited, trials):
    assert study({"mine": scaled(1)}).equals(study({"mine": edited}, path=None))
    before = files(path)
    with pytest.raises(ValueError, match="method mine.*other scores.*delete its column"):
        study({"mine": edited}, trials)
    assert files(path) == before


def test_a_subclass_is_watched_too(study, monkeypatch):
    study({"mine": Squared()})
    monkeypatch.setattr(Squared, "power", 3)
    with pytest.raises(ValueError, match="other scores"):
        study({"mine": Squared()})


def test_other_code_with_the_same_scores_and_other_last_bits_are_no_change(study):
    W = knn_graph(X)
    study({"mine": scaled(1)}, W=W)
    rows = study({"mine": scaled(1 + 1e-9)}, 3, W=moved(W))
    assert_frame_equal(rows, study({"mine": baselines.laplace}, 3, path=None))


def test_a_random_method_is_read_but_not_extended(study):
    rng = np.random.default_rng(0)
    methods = {"random": lambda W, y: rng.random((60, 3))}
    rows = study(methods)
    with pytest.warns(UserWarning, match="'random' .* is read as it is"):
        assert_frame_equal(study(methods | POISSON).drop(columns="poisson"), rows)
    with pytest.raises(ValueError, match="method random.*fixed seed"):
        study(methods, 3)


def test_so_is_a_column_that_another_release_computed_otherwise(study, path):
    rows = study({"mine": scaled(1)})
    edit_settings(path, lambda settings: settings["sample mine"].update(release="0.0.1"))
    with pytest.warns(UserWarning, match="read as it is"):
        assert_frame_equal(study({"mine": scaled(2)}), rows)
    with pytest.raises(ValueError, match="cannot be reproduced"):
        study({"mine": scaled(2)}, 3)


def test_another_releases_default_limits_are_no_change(study, path):
    study(POISSON)
    edit_settings(path, lambda settings: settings["method poisson"].update(max_iter=777))
    with pytest.raises(ValueError, match="max_iter was 777"):
        study(POISSON, 3)
    edit_settings(path, lambda settings: settings["sample poisson"].update(release="0.0.1"))
    assert len(study(POISSON, 3)) == 3


def test_a_corrected_method_runs_again_once_its_column_is_deleted(study, path):
    study(POISSON | {"mine": lambda W, y: y.clip(0)})
    pd.read_csv(path).drop(columns="mine").to_csv(path, index=False)
    for trials in (2, 3):
        rows = study(POISSON | {"mine": baselines.poisson}, trials)
        assert rows.mine.equals(rows.poisson)


def test_a_method_or_a_metric_that_never_gave_a_result_may_be_corrected(study):
    with pytest.raises(ZeroDivisionError):
        study({"mine": lambda W, y: 1 / 0})
    with pytest.raises(ZeroDivisionError):
        study({"mine": baselines.poisson}, metric=lambda true, predicted: 1 / 0)
    assert study({"mine": lambda W, y: y}).mine.tolist() == [0, 0]


def test_scikit_learns_parameters_and_features_are_settings(study):
    def piped(**parameters):
        return {"theirs": make_pipeline(SimpleImputer(), LabelSpreading(**parameters))}

    assert study(piped()).equals(study(piped(n_jobs=2)))
    with pytest.raises(ValueError, match="alpha was 0.2"):
        study(piped(alpha=0.5))
    with pytest.raises(ValueError, match="other scores"):
        study(piped(), W=X / 2)  # which leaves the graph as it is


def test_a_metric_is_a_setting_even_for_a_new_method(study):
    study(POISSON, metric=partial(f1_score, average="macro"))
    for other in (None, cohen_kappa_score, partial(f1_score, average="micro")):
        with pytest.raises(ValueError, match=r"other settings \(metric"):
            study({"laplace": LaplaceLearning()}, metric=other)


def test_a_metric_need_not_be_a_percentage(study):
    first, again = (study(POISSON, metric=lambda a, b: -np.sum(a != b)) for _ in range(2))
    assert again.equals(first) and (first.poisson < 0).all()


def test_label_sets_may_be_added_but_not_changed(study, path):
    sets = [[0, 20, 40], [1, 21, 41], [2, 3, 22, 42]]
    study(BOTH, label_sets=sets[:2])
    rows = study(BOTH, label_sets=sets)
    assert_frame_equal(pd.read_csv(path), rows)
    assert_frame_equal(study(BOTH, label_sets=sets[:1]), rows[:1])
    for other in (sets[::-1], [(sets[0], [5, 6])]):
        with pytest.raises(ValueError, match=r"other settings \(label set 0"):
            study(BOTH, label_sets=other)


@pytest.mark.parametrize("other", ["rows.csv", "link.csv", "a/../rows.csv"])
def test_a_second_run_is_refused_by_any_path_to_the_file(study, path, monkeypatch, other):
    monkeypatch.chdir(path.parent)
    Path("a").mkdir()
    Path("link.csv").symlink_to(path)

    def start_another():
        with pytest.raises(ValueError, match="in use by another run"):
            study(POISSON, path=other)

    rows = study({"mine": Counted(2, start_another)})
    assert_frame_equal(pd.read_csv(path), rows)


def test_files_that_are_deleted_during_a_run_are_written_again(study, path):
    def delete():
        path.unlink()
        Path(f"{path}.json").unlink()

    rows = study({"mine": Counted(3, delete)}, 4)
    assert_frame_equal(pd.read_csv(path), rows)
    assert_frame_equal(study({"mine": Counted()}, 4), rows)


def test_a_run_keeps_its_file_when_the_working_folder_changes(study, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    Path("a").mkdir()
    rows = study({"mine": Counted(2, partial(os.chdir, "a"))}, path=path.name)
    assert_frame_equal(pd.read_csv(path), rows)


def test_a_finished_study_opens_in_a_read_only_folder(study, path, monkeypatch):
    rows = study(POISSON)
    before = files(path)
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions would not stop the superuser
    monkeypatch.setattr(FileLock, "acquire", None)
    assert_frame_equal(study(POISSON), rows)
    assert files(path) == before


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_killed_run_keeps_its_rows_and_blocks_nobody(study, path):
    expected = study({"mine": Counted()}, 5, path=None)
    context = multiprocessing.get_context("fork")
    stuck = context.Event()
    methods = {"mine": Counted(4, lambda: stuck.set() or time.sleep(60))}
    first = context.Process(target=study, args=(methods, 5))
    first.start()
    try:
        assert stuck.wait(60)
        with pytest.raises(ValueError, match="in use by another run"):
            study(POISSON)
    finally:
        first.kill()
        first.join()
    assert len(pd.read_csv(path)) == 3
    assert_frame_equal(study({"mine": Counted()}, 5), expected)
