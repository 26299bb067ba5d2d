"""A sample of what a curious reader changes in the experiments, and in the chapters on use."""

import pandas as pd
import pytest
from edits import run_edited

from ssl_lib.book import plots

pytestmark = pytest.mark.slow

STOPS = '[1, 3, 10, 30, 100, 300, 1000, "converged"]'
FEW_MOONS = [("curves", "trials = 30", "trials = 2"), ("curves", "=300)", "=60)")]


@pytest.mark.parametrize(
    ("chapter", "cell", "old", "new", "remedy"),
    [
        ("half_moons", "listing", "= 10, 100", "= 0, 100", "from 1 to 899 neighbours"),
        ("half_moons", "listing", "labels_per_class=2", "labels_per_class=400", "at most 300"),
        ("early_stopping", "try-it", "(1, 0.999", "(2, 0.999", "and at most 1"),
        ("your_data", "doubts", "decimals=2", "decimals=-1", "an integer of at least 0"),
        ("your_data", "c9", '"comet": "astronomy"', '"moon": "astronomy"', "not a node"),
    ],
)
def test_an_impossible_edit_gets_a_remedy(chapter, cell, old, new, remedy):
    with pytest.raises(ValueError, match=remedy):
        run_edited(chapter, cell, old, new)


def test_the_label_that_the_warning_advises_silences_it():
    run = run_edited("your_data", "c9", '"astronomy"}', '"astronomy", "chess": "games"}')
    assert "no label in their component" not in run.shown["c9"]
    assert run.names["pages"].to_frame().label["rook"] == "games"


def test_a_readers_own_file_is_labelled_and_its_output_is_named(tmp_path):
    file = tmp_path / "trees.csv"
    kinds = pd.Series({0: "ash", 1: "ash", 58: "oak", 59: "oak"})
    trees = pd.DataFrame({"height": [0.5 * n + 9 * (n >= 30) for n in range(60)]})
    trees.assign(kind=kinds).to_csv(file, sep=";", index=False, encoding="utf-8-sig")
    label = [("first-round", '"Species"', '"kind"')]
    run = run_edited("your_data", "first-round", "= penguins  #", f"= {str(file)!r}  #", also=label)
    assert str(run.names["folder"] / "labelled.csv") in run.shown["second-round"]
    assert run.names["sheet"].predicted.tolist() == ["ash"] * 30 + ["oak"] * 30
    assert "kind" in run.shown["output-rows"]


def test_the_suggestions_can_be_run_again_after_a_later_section():
    later = [("tfidf", "head(2)", "head(3)")]
    skip = ["embedded", "reuse"]
    run = run_edited("your_data", "next", "suggest(6)", "suggest(2)", also=later, skip=skip)
    again = run.names["model"].suggest(2)
    assert again.tolist() == run.names["rows"].tolist()
    assert run.names["known"].count() == 15
    assert run.names["more"].count() == 17


@pytest.mark.filterwarnings("ignore:.*(component|unlabelled)")
def test_points_that_no_label_reaches_count_for_no_class():
    run = run_edited("early_stopping", "squeeze", "n_neighbors=30", "n_neighbors=1")
    assert 3 <= sum(run.names["sizes"]) < 900


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (STOPS, "[5, 2]"),
        ('    "Laplace": LaplaceLearning,\n', ""),
        (', "dense graph": epsilon_graph(points, 1.0)', ""),
    ],
)
def test_other_curves_are_drawn_without_the_lesson(old, new):
    run = run_edited("half_moons", "curves", old, new, also=FEW_MOONS)
    assert run.noted == ["curves-figure"]
    assert "accuracy (%)" in run.shown["curves-figure"]
    assert "collapse" not in run.shown["curves-figure"]
    assert run.shown["lesson"] == ""


@pytest.mark.parametrize("stops", [[0, 10], ["auto", 10], ["converged"]])
def test_the_axis_of_steps_names_the_stops_that_it_cannot_show(stops):
    with pytest.raises(ValueError, match="whole numbers from 1 up"):
        plots.against_steps({"moons": pd.DataFrame({"Laplace": 50.0}, stops)})


def test_the_limit_is_joined_to_the_largest_stop_in_any_order():
    table = pd.DataFrame({"Laplace": [50.0, 80.0, 70.0]}, ["converged", 100, 10])
    curve, limit = plots.against_steps({"moons": table}).axes[0].lines
    assert list(curve.get_ydata()) == [70, 80]
    assert list(limit.get_ydata()) == [80, 50]


def test_another_benchmark_and_another_baseline_get_their_tables():
    smaller = [
        ("ten-digits", '"mnist", labels_per_class=1', '"moons", labels_per_class=[2, 5]'),
        ("run", '"trials": 6', '"trials": 2'),
    ]
    edit = ('baseline = "Poisson"', 'baseline = "mine"')
    run = run_edited("own_method", "summary", *edit, also=smaller)
    assert run.noted == []
    assert "Laplace, converged" in run.shown["outcome"]
    assert run.names["summary"].difference[1, "mine"] == 0
