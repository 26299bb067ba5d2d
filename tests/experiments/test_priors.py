"""Trials match priors to the classes as `fit` does, and a study tells them apart."""

import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.datasets import make_blobs
from sklearn.pipeline import make_pipeline

from ssl_lib import BalancedSegregationLearning
from ssl_lib.experiments import accuracy, draw_labels, run_trials

X, CODE = make_blobs([20, 60, 120], centers=[[0, 0], [3, 0], [0, 3]], random_state=0)
WORDS = ["ash", "elm", "oak"]
RIGHT = [1, 3, 6]
BACKWARDS = pd.Series([6, 3, 1], [2, 1, 0])  # the right priors, as value_counts() gives them
WRONG = pd.Series([6, 3, 1], [0, 1, 2])


def balanced(priors):
    return BalancedSegregationLearning(class_priors=priors)


def piped(priors):
    return make_pipeline(balanced(priors))


def in_a_function(priors):
    return lambda W, y: balanced(priors).set_params(affinity="precomputed").fit(W, y).transduction_


def study(method, truth=CODE, trials=2, path=None):
    return run_trials(X, truth, {"m": method}, 3, trials, n_jobs=1, progress=False, path=path)


@pytest.mark.parametrize("wrap", [balanced, piped])
@pytest.mark.parametrize("kind", [dict, pd.Series])
@pytest.mark.parametrize("classes", [WORDS, [0, 1, 2], [1, 2, 3], [2, 0, 1], [4.0, 9.0, 7.0]])
def test_a_trial_with_named_priors_is_what_fit_gives(classes, kind, wrap):
    truth = pd.Series(classes)[CODE].to_numpy()
    priors = kind({classes[at]: RIGHT[at] for at in (2, 0, 1)})
    y = draw_labels(truth, 3, 0)
    expected = accuracy(balanced(priors).fit(X, y).transduction_, truth, y)
    method = wrap(priors)
    assert study(method, truth, trials=1).m[0] == expected > 85
    assert (method[-1] if wrap is piped else method).class_priors is priors


def test_priors_for_other_classes_are_refused_before_a_file_is_made(tmp_path):
    with pytest.raises(ValueError, match="'m'.*class_priors"):
        study(balanced({0: 1, 1: 3, 2: 6}), np.array(WORDS)[CODE], path=tmp_path / "rows.csv")
    assert not (tmp_path / "rows.csv").exists()


@pytest.mark.parametrize("wrap", [balanced, piped, in_a_function])
@pytest.mark.parametrize(
    ("first", "second"), [(WRONG, BACKWARDS), (BACKWARDS, WRONG), ([6, 3, 1], BACKWARDS)]
)
def test_the_same_values_under_other_names_are_refused(tmp_path, wrap, first, second):
    path = tmp_path / "rows.csv"
    rows = study(wrap(first), path=path)
    with pytest.raises(ValueError, match="other settings .method m"):
        study(wrap(second), path=path)
    assert_frame_equal(study(wrap(first), path=path), rows)


def test_the_same_priors_in_another_form_resume(tmp_path):
    forms = [RIGHT, np.array(RIGHT), BACKWARDS, dict(zip(np.arange(3), RIGHT, strict=True))]
    for trials, priors in enumerate(forms, 1):
        rows = study(balanced(priors), trials=trials, path=tmp_path / "rows.csv")
    assert_frame_equal(rows, study(balanced(RIGHT), trials=len(forms)))


def as_released(path, recorded):
    """A study whose record has the priors as the earlier releases wrote them."""
    study(balanced(RIGHT), path=path)
    record = path.with_name(path.name + ".json")
    content = json.loads(record.read_text())
    content["settings"]["method m"]["class_priors"] = recorded
    del content["settings"]["sample m"]
    record.write_text(json.dumps(content | {"format": 1}))


@pytest.mark.parametrize(
    ("classes", "priors", "recorded"),
    [
        (WORDS, RIGHT, RIGHT),
        (WORDS, pd.Series(RIGHT, WORDS), RIGHT),
        ([0, 1, 2], BACKWARDS, [6, 3, 1]),
        ([0, 1, 2], {2: 6, 1: 3, 0: 1}, {"2": 6, "1": 3, "0": 1}),
        ([0.0, 1.0, 2.0], {2.0: 6, 1.0: 3, 0.0: 1}, {"2.0": 6, "1.0": 3, "0.0": 1}),
    ],
)
def test_an_earlier_study_with_right_rows_resumes(tmp_path, classes, priors, recorded):
    path = tmp_path / "rows.csv"
    as_released(path, recorded)
    rows = study(balanced(priors), np.array(classes)[CODE], trials=3, path=path)
    assert_frame_equal(rows, study(balanced(RIGHT), trials=3))


def test_an_earlier_study_that_took_names_by_position_is_not_extended(tmp_path):
    path = tmp_path / "rows.csv"
    as_released(path, [6, 3, 1])
    study(balanced([6, 3, 1])).to_csv(path, index=False)
    with pytest.raises(ValueError, match="other settings .method m.*delete its column"):
        study(balanced(pd.Series([6, 3, 1], WORDS[::-1])), np.array(WORDS)[CODE], 3, path)
