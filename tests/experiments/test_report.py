"""The table and the figure of a study."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats
from support import ROOT

from ssl_lib.experiments import plot_trials, summarise_trials

ODD = r"_$\nope$"  # which matplotlib would hide, or take for a formula


@pytest.fixture
def rows():
    rng = np.random.default_rng(0)
    old = rng.uniform(50, 90, 12)
    keys = {"labels_per_class": np.repeat([5, 1], 6), "trial": np.tile(range(6), 2)}
    yield pd.DataFrame(keys | {"old": old, ODD: old + rng.normal(1, 1, 12), "note": "mine"})
    pyplot.close("all")


def test_the_table_agrees_with_a_paired_t_test(rows):
    table = summarise_trials(rows)
    assert table.index.tolist() == [(1, "old"), (1, ODD), (5, "old"), (5, ODD)]
    for rate, trials in rows.groupby("labels_per_class"):
        line = table.loc[rate, ODD]
        assert_allclose(line[["mean", "se"]], [np.mean(trials[ODD]), stats.sem(trials[ODD])])
        t = stats.ttest_rel(trials[ODD], trials.old).statistic
        assert line.difference / line.difference_se == pytest.approx(t)
        assert line.trials == 6
    other = summarise_trials(rows, baseline=ODD)
    assert other.difference[1, "old"] == pytest.approx(-table.difference[1, ODD])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows.drop(columns="trial"), "no trials"),
        (lambda rows: rows[:0], "no trials"),
        (lambda rows: pd.concat([rows, rows]), "twice"),
        (lambda rows: rows.assign(old=rows.old.shift()), r"lack a result for \['old'\]"),
        (lambda rows: rows.rename(columns={"old": "older"}), "Choose from"),
    ],
)
def test_rows_that_would_mislead_are_refused(rows, change, cause):
    with pytest.raises(ValueError, match=cause):
        summarise_trials(change(rows), "old")


def test_the_figure_draws_the_table_and_names_stay_text(rows):
    rows.attrs["metric"] = ODD
    figure = plot_trials(rows, baseline=ODD)
    figure.savefig(io.BytesIO(), format="pdf")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["old", ODD]
    assert figure.axes[0].get_ylabel() == ODD
    old = summarise_trials(rows, ODD).xs("old", level="method")
    panels = [(old["mean"], old.se), (old.difference, old.difference_se)]
    for ax, (centre, error) in zip(figure.axes, panels, strict=True):
        line, _, (bars,) = ax.containers[0]
        assert_allclose(line.get_xydata(), np.c_[[1, 5], centre])
        assert_allclose(np.array(bars.get_segments())[:, 1, 1], centre + error)


def test_label_sets_can_be_pooled_or_stand_alone(rows):
    own = rows.drop(columns="labels_per_class").assign(labels=range(1, 13), trial=range(12))
    assert summarise_trials(own.assign(labels="all")).trials.tolist() == [12, 12]
    assert summarise_trials(own).se.isna().all()
    for form in (own, own.assign(labels="all")):
        plot_trials(form).savefig(io.BytesIO(), format="png")


def test_a_plain_install_writes_the_table_as_latex(rows):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert any(name.startswith("jinja2") for name in project["dependencies"])  # which pandas needs
    assert r"difference\_se" in summarise_trials(rows).to_latex(escape=True)
