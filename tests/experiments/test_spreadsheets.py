"""A study resumes after a spreadsheet has saved its file."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from ssl_lib.datasets import make_half_moons
from ssl_lib.experiments import run_trials
from ssl_lib.graphs import Graph

X, MOON = make_half_moons(3, 10)
GRAPH = Graph.from_features(X)
METHODS = {"first": lambda W, y: y.clip(0), "=décalé": lambda W, y: (MOON + W @ y > 0).astype(int)}
HEADER = "labels_per_class;trial;first\n"
FORMS = {
    "semicolons and decimal commas": {"sep": ";", "decimal": ","},
    "quoted decimal commas": {"decimal": ","},
    "tabs in UTF-16": {"sep": "\t", "encoding": "utf-16", "lineterminator": "\r\n"},
    "a byte-order mark": {"encoding": "utf-8-sig"},
    "Windows": {"encoding": "cp1252", "lineterminator": "\r\n"},
    "old line ends": {"lineterminator": "\r"},
    "all quoted": {"quoting": 1, "sep": "|"},
}
EDITS = {
    "none": lambda table: table,
    "tidied": lambda table: table.rename(columns=lambda c: f" {c.lstrip(chr(39)).title()} "),
    "reordered": lambda table: table.iloc[::-1, ::-1].astype(float),
    "annotated": lambda table: table.assign(note='a "note"; with, marks\nand a break'),
}


@pytest.fixture
def study(tmp_path):
    def run(trials, methods=METHODS, **options):
        return run_trials(GRAPH, MOON, methods, 1, trials, path=run.path, n_jobs=1, **options)

    run.path = tmp_path / "rows.csv"
    return run


@pytest.fixture
def results(study):
    """The results of one method, from a file with this text."""

    def read(text, trials, **options):
        methods = {"first": METHODS["first"]}
        study(1, methods, **options)
        study.path.write_bytes(text.encode())
        return study(trials, methods, **options)["first"].tolist()

    return read


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_file_resumes_and_keeps_its_form(study, form, edit):
    expected, options = study(3), FORMS[form]
    expected.loc[1, "first"] = 12.5  # which no trial gives, so it must be read
    table = pd.read_csv(study.path).assign(first=expected["first"])
    EDITS[edit](table[:2]).to_csv(study.path, index=False, **options)
    for _ in range(2):
        assert_frame_equal(study(3), expected)
    reading = {name: options[name] for name in ("sep", "decimal", "encoding") if name in options}
    saved = pd.read_csv(study.path, **reading)
    assert len(saved) == 3
    assert_frame_equal(saved[:2], EDITS[edit](table[:2]).reset_index(drop=True), check_dtype=False)


def test_a_method_is_added_to_such_a_file(study):
    form = {"sep": ";", "decimal": ",", "encoding": "utf-16"}
    study(2, {"first": METHODS["first"]}).assign(note="mine").to_csv(
        study.path, index=False, **form
    )
    expected = study(2).assign(note="mine")
    saved = pd.read_csv(study.path, **form).rename(columns=lambda title: title.lstrip("'"))
    assert_frame_equal(saved, expected, check_like=True)


def test_a_name_that_the_files_encoding_lacks_is_refused(study):
    study(1).to_csv(study.path, index=False, encoding="cp1252")
    with pytest.raises(ValueError, match="saved as UTF-8"):
        study(1, {"новый": METHODS["first"]})


def test_a_method_name_stays_text_in_the_file(study):
    for _ in range(2):
        study(1, {'=1+1,"x"': METHODS["first"]})
    assert pd.read_csv(study.path).columns[2:].tolist() == ['\'=1+1,"x"']


def test_excels_first_line_a_line_of_means_and_no_last_line_end(study):
    expected = study(3)
    header, *rows = study.path.read_text("utf-8").replace(",", ";").splitlines()
    study.path.write_text(
        "\n".join(["sep=;", "A title", header, "mean;;1;2", "a note", *rows[:2]]), "utf-8"
    )
    assert_frame_equal(study(3), expected)
    assert study.path.read_text("utf-8").splitlines()[1:] == [
        "A title",
        header,
        "mean;;1;2",
        "a note;;;",
        *rows,
    ]


@pytest.mark.parametrize("blank", ["", "nan", "#N/A", "inf"])
def test_a_missing_result_is_computed_again_in_its_line(study, blank):
    expected = study(3)
    whole = pd.read_csv(study.path).assign(note=list("abc"))
    whole.assign(first=whole["first"].mask(whole.trial == 1)).to_csv(
        study.path, index=False, na_rep=blank
    )
    assert_frame_equal(study(3), expected)
    assert_frame_equal(pd.read_csv(study.path), whole)


@pytest.mark.parametrize("line", ["1,7,high,50", "1,7,50,950", "1,7,50,5,60,5", "1,0,5,5"])
def test_a_damaged_file_is_refused_and_kept(study, line):
    study(1)
    study.path.write_bytes(before := study.path.read_bytes() + line.encode() + b"\n")
    with pytest.raises(ValueError, match="cannot be used: line 3"):
        study(2)
    assert study.path.read_bytes() == before


def test_a_percentage_is_never_in_the_thousands(results, study):
    text = HEADER + "1;0;66,667\n1;1;５０ %\n1;2;#DIV/0!\nTotal;3;116,667\n"
    assert results(text, 3) == pytest.approx([66.667, 50, 100 / 3])
    assert "1;2;33,33" in study.path.read_text("utf-8")


def test_another_metric_may_be(results):
    text = HEADER + "1;0;1.234,5\n1;1;1.200\n1;2;\u22120,5\n"
    assert results(text, 3, metric=lambda true, predicted: 7) == [1234.5, 1200, -0.5]


def test_an_ambiguous_number_is_named(results):
    with pytest.warns(UserWarning, match="has '1,200', which is read as 1.2"):
        assert results(HEADER + "1;0;1,200\n", 1, metric=lambda true, predicted: 7) == [1.2]


@pytest.mark.parametrize(
    ("text", "metric", "message"),
    [
        (HEADER + '1;0;50;"odd\n1;1;60\n', None, "line 2 opens a quote"),
        (f'A title\n{HEADER}1;0;50;"two\nlines"\n1;1;high\n', None, "line 5 .* not possible"),
        (HEADER + "1;0;50%\n", lambda true, predicted: 0.5, "line 2 .* not possible, '50%'"),
        (
            "labels_per_class;trial;first;first\n",
            None,
            "column 'first' is repeated",
        ),
    ],
)
def test_a_fault_is_named_by_its_line_in_the_file(results, text, metric, message):
    with pytest.raises(ValueError, match=message):
        results(text, 1, metric=metric)


def test_a_comments_mark_and_a_notes_spaces_are_kept(results, study):
    text = f"# {HEADER}1;0;; a note\n"
    (result,) = results(text, 1)
    assert study.path.read_text("utf-8") == text.replace(";;", f";{result};")
