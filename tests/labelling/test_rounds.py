"""The command, round after round, as an analyst uses it."""

import sys
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

from ssl_lib import AutoLearning
from ssl_lib.__main__ import main
from ssl_lib._types import UnreachedWarning
from ssl_lib.datasets import DATA, load_definitions
from ssl_lib.extensions import trust
from ssl_lib.labelling import label_file

POINTS, CODES = make_blobs([50] * 3, centers=[[0, 0], [4, 0], [0, 4]], random_state=0)
TRUTH = pd.Series(np.array(["ant", "bee", "cat"])[CODES])
FEW = TRUTH.groupby(TRUTH).head(5).reindex(TRUTH.index)
TABLE = pd.DataFrame({"id": range(150), "metres": POINTS[:, 0], "grams": 1e4 * POINTS[:, 1]})
FIRST_ROW = 2  # below the header


def read(file):
    return pd.read_csv(file, dtype=str, keep_default_na=False)


def fill(file, rows, labels):
    table = read(file)
    table.loc[rows, "kind"] = labels
    table.to_csv(file, index=False)


@pytest.fixture
def run(tmp_path):
    """Saves a table with these labels, if any are given, and labels that file in place."""

    def run(labels=None, table=TABLE, **options):
        if labels is not None:
            table.assign(kind=labels).to_csv(run.file, index=False)
        return label_file(run.file, "kind", run.file, **options), read(run.file)

    run.file = tmp_path / "rows.csv"
    return run


def test_blank_cells_are_predicted_and_some_are_asked_for(run):
    summary, out = run(FEW, ask=4)
    assert list(out) == [*TABLE, "kind", "predicted", "confidence", "label_next"]
    assert (out.predicted == TRUTH).mean() > 0.9
    assert ((out.confidence == "1.00") == FEW.notna()).all()
    asked = out[out.label_next != ""].sort_values("label_next")
    assert asked.label_next.tolist() == list("1234") and (asked.kind == "").all()
    assert summary.asked == (asked.index + FIRST_ROW).tolist()
    assert summary.classes.predicted.to_dict() == out.predicted[FEW.isna()].value_counts().to_dict()
    assert summary.columns.kind.tolist() == ["ignore", "number", "number"]
    assert summary.warnings == []


def test_our_columns_are_written_again_if_they_were_cleared(run):
    run(FEW, check=10)
    first = run.file.read_bytes()
    read(run.file).assign(predicted="", confidence="").to_csv(run.file, index=False)
    run()
    assert run.file.read_bytes() == first


def test_a_file_with_every_label_says_that_nothing_is_left(run):
    assert "No row is left" in str(run(TRUTH)[0])
    assert "No row is left" not in str(run(FEW)[0])


def test_it_starts_with_no_label_and_learns_from_the_answers(run):
    summary, out = run("", ask=6)
    assert (out.predicted == "").all() and "No predictions yet" in str(summary)
    asked = out.index[out.label_next != ""]
    assert set(TRUTH[asked]) == set(TRUTH)
    fill(run.file, asked, TRUTH[asked])
    _, out = run()
    assert (out.predicted == TRUTH).mean() > 0.9
    assert (out.label_next[asked] == "").all()


def test_one_class_predicts_nothing_and_asks_for_the_others(run):
    _, out = run(FEW.where(FEW == "ant"), ask=4)
    assert (out.predicted == out.kind).all()
    assert set(TRUTH[out.label_next != ""]) >= {"bee", "cat"}


@pytest.mark.parametrize("labels", [FEW, ""])
@pytest.mark.parametrize("column", ["kind", "label_next"])
def test_a_skipped_row_is_never_asked_for_again(run, labels, column):
    _, out = run(labels, ask=3)
    asked = out.index[out.label_next != ""]
    out.loc[asked, column] = " Skip"
    out.to_csv(run.file, index=False)
    for _ in range(2):
        summary, out = run(ask=150, check=20)
        assert (out.label_next[asked] == "skip").all()
        assert not {*summary.asked, *summary.to_check} & set(asked + FIRST_ROW)
        assert set(out.predicted) <= {"", *TRUTH}


def test_a_random_check_is_scored_by_a_fit_that_has_not_seen_it(run):
    summary, before = run(FEW, check=30)
    rows = before.index[before.label_next == "check"]
    assert len(rows) == 30 and summary.accuracy is None
    answers = before.predicted[rows].copy()
    answers[rows[:6]] = answers[rows[:6]].map({"ant": "bee", "bee": "cat", "cat": "ant"})
    fill(run.file, rows[:20], answers[rows[:20]])
    summary, _ = run()
    assert summary.accuracy.estimate == 14 / 20 and len(summary.to_check) == 10
    assert any("10 'check' rows have no label" in warning for warning in summary.warnings)
    fill(run.file, rows, answers)
    read(run.file).iloc[::-1].to_csv(run.file, index=False)  # sorted in the spreadsheet
    summary, _ = run()
    assert "80% of 30 checked rows are correct (95% interval: 63% to 90%)" in str(summary)


def test_a_wrong_label_is_named_by_its_row_and_kept(run):
    row = np.linalg.norm(POINTS - [-1, -1], axis=1).argmin()
    summary, out = run(FEW.mask(FEW.index == row, "cat"))
    assert summary.suspects.loc[row + FIRST_ROW].tolist() == ["cat", "ant"]
    assert out.predicted[row] == "cat" and f"row {row + FIRST_ROW} " in str(summary)


def test_spellings_of_a_class_are_one_and_errors_are_no_label(run):
    labels = FEW.copy()
    labels[FEW.index[FEW == "ant"][0]] = " ANT"
    labels[149] = "#DIV/0!"
    summary, out = run(labels)
    assert set(out.predicted) == set(TRUTH) and out.kind.tolist() == labels.fillna("").tolist()
    assert "'ANT'" in summary.warnings[1] and "'#DIV/0!' (row 151)" in summary.warnings[0]


@pytest.mark.parametrize("word", ["NA", "-1", "?"])
def test_a_word_for_a_gap_is_a_class_only_beside_real_blanks(run, word):
    summary, out = run(FEW.fillna(word))
    assert set(out.predicted) == set(TRUTH) and "treated as a missing label" in summary.warnings[0]
    summary, out = run(FEW.replace("cat", word))
    assert (out.predicted == TRUTH.replace("cat", word)).mean() > 0.9
    assert "treated as a class" in summary.warnings[0]


@pytest.mark.parametrize(("word", "blanks"), [("todo", 0), ("todo", 2), ("0", 0), ("-1", 30)])
def test_a_word_that_may_mean_no_label_stops_the_run(run, word, blanks):
    labels = FEW.fillna(word).mask(FEW.index >= 150 - blanks, "")
    with pytest.raises(ValueError, match=f"--unlabelled={word}.*--confirm={word}"):
        run(labels)
    assert word in run(labels, confirm=[word])[0].classes.index
    run(labels, unlabelled=word)
    assert set(run()[1].predicted) == set(TRUTH)


def test_minus_one_is_a_class_beside_fewer_blanks(run):
    truth = TRUTH.map({"ant": "-1", "bee": "-1", "cat": "1"})
    assert (run(truth[:120])[1].predicted == truth)[120:].mean() > 0.9


@pytest.mark.parametrize(("first", "mark"), [("id", "-1"), ("metres", "?"), ("kind", "")])
def test_a_total_and_a_footnote_cost_the_other_rows_little(run, first, mark):
    table = TABLE.assign(kind=FEW.fillna(mark))
    table = table[[first, *table.columns.drop(first)]]
    clean = run(table.kind, table)[1].predicted
    below = pd.DataFrame([{**TABLE.sum(), first: "Total"}, {first: "Source: our survey"}])
    table = pd.concat([table, below], ignore_index=True)
    summary, out = run(table.kind, table)
    assert (out.predicted[:150] == TRUTH).mean() >= (clean == TRUTH).mean() - 0.01
    assert set(out.predicted[:151]) == set(TRUTH)


def test_a_label_stays_text_in_the_file_and_on_the_screen(run):
    names = {"ant": "=1+1", "bee": "@bee", "cat": "\x1b[2Jcat"}
    summary, out = run(FEW.map(names))
    assert set(out.predicted) == {"'=1+1", "'@bee", "\x1b[2Jcat"}
    assert "\x1b" not in str(summary)
    fill(run.file, [149], out.predicted[149:])
    assert len(run()[0].classes) == 3


def test_notes_beside_the_labels_are_no_feature(run):
    summary, _ = run(FEW, TABLE.assign(who=FEW.str[0]))
    assert summary.columns.loc["who"].tolist() == ["ignore", "only labelled rows have a value"]


def test_a_group_without_a_label_is_guessed_and_asked_for_first(run):
    far = TABLE.assign(metres=TABLE.metres + 60 * ((TRUTH == "bee") & FEW.isna()))
    summary, out = run(FEW, far)
    assert (out.predicted != "").all() and TRUTH[summary.asked[0] - FIRST_ROW] == "bee"
    assert any("not connected to any labelled row" in warning for warning in summary.warnings)


@pytest.mark.parametrize("features", [[], ["metres"]])
def test_edges_add_a_network(run, tmp_path, features):
    order = CODES.argsort()
    pairs = order[np.array(nx.planted_partition_graph(3, 50, 0.25, 0.01, seed=0).edges)]
    edges = tmp_path / "edges.csv"
    pd.DataFrame(pairs, columns=["Target", "Source"]).to_csv(edges, sep=";", index=False)
    summary, out = run(FEW, TABLE[["id", *features]], edges=edges)
    assert (out.predicted == TRUTH).mean() > 0.85  # the metres alone cannot tell ants from cats
    assert summary.columns.remark["id"] == "node names for --edges"
    with pytest.raises(ValueError, match="Several columns have.*--node"):
        run(FEW, TABLE.assign(rank=TABLE.id[::-1].tolist()), edges=edges)
    edges.write_text("source,target\n1,2\n3,900\n")
    with pytest.raises(ValueError, match="line 3, has the target '900', which is not in .*'id'"):
        run(FEW, edges=edges, node="id")


def test_texts_work_offline(run):
    nouns = load_definitions()[0].reset_index(drop=True)[:600]
    _, out = run(nouns.topic.groupby(nouns.topic).head(5), nouns[["text"]])
    assert (out.predicted == nouns.topic).mean() > 0.5


def test_the_first_command_does_not_wipe_out_later_work(tmp_path):
    file, output = tmp_path / "in.csv", tmp_path / "out.csv"
    TABLE.assign(kind=FEW).to_csv(file, index=False)
    label_file(file, "kind", output)
    fill(file, [148], ["ant"])
    label_file(file, "kind", output)
    fill(output, [149], ["bee"])
    kept = output.read_bytes()
    with pytest.raises(ValueError, match="'bee' in row 151.*run the command on"):
        label_file(file, "kind", output)
    with pytest.raises(ValueError, match="not an earlier output"):
        label_file(output, "kind", file)
    assert output.read_bytes() == kept


@pytest.mark.parametrize("error", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(run, monkeypatch, error):
    def fail(_):
        raise error

    TABLE.assign(kind=FEW).to_csv(run.file, index=False)
    kept = run.file.read_bytes()
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(type(error)):
        run()
    assert run.file.read_bytes() == kept and list(run.file.parent.iterdir()) == [run.file]


def test_flags_overrule_and_the_summary_is_printed(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    command = ["label", str(DATA / "penguins" / "penguins.csv"), "--label", "species"]
    flags = ["--ignore", "Sex", "Island", "--category", "Sample Number", "--text", "Comments"]
    main([*command, "--output", str(tmp_path / "out.csv"), *flags])
    printed, progress = capsys.readouterr()
    lines = {" ".join(line.split()) for line in printed.splitlines()}
    assert lines >= {"Sex ignored: as requested", "Comments text", "Date Egg date"}
    assert "Sample Number category: 152 values" in lines and "00:00" in progress


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (None, [], "does not exist.*Check"),
        (b"", [], "empty.*Save"),
        (b"a,kind\n", [], "no rows"),
        (b"a;sort\n1;x\n", [], "no column kind. Its first line is 'a;sort'"),
        (b"kind,a,kind\nx,1,y\n", [], "Two columns"),
        (b'a,kind\n"1,x\n2,y\n', [], "line 2 opens a quote"),
        (b"a,kind\n1,200,x\n", [], "Row 2 has more cells"),
        (b'"a"\t"kind"\n"r1"\t1\t""\n', [], "Row 2 has more cells.*row names"),
        (b"\xef\xbb\xbfid,a\n1,2\n", [], "first line is 'id,a'.*--encoding"),
        (b"a,kind\n1,x\n", ["--encoding", "none"], "unknown encoding.*--encoding"),
        (b"kind,all\ntext,kind\nwords,x\n", [], r"rows \[1, 2\].*--header"),
        (b"a,kind\n" + b"".join(b"r,%d,\n" % n for n in range(30)), [], "each column has a name"),
        (b"a,kind\n1,x\n1,y\n1,\n", [], "No column can be used"),
        (b"a,confidence,kind\n1,2,x\n", [], "column 'confidence'. Rename your own"),
        (b"\xd0\xcf\x11\xe0", [], "Unsupported format"),
        (b"PK\x03\x04", [], "workbook is damaged"),
        (b"PAR1", [], "damaged"),
        (b"a,kind\nu,x\nv,\n", ["--number", "a"], "Expected a number.*'u' in row 2"),
        (b"a,kind\n1,x\n2,\n", ["--number", "b"], "no column 'b'"),
        (b"a,kind\n1,x\n2,\n", ["--category", "kind"], "holds labels"),
        (b"a,kind\n1,x\n2,\n", ["--text", "a", "--date", "a"], "both.*Remove one"),
        (b"a,kind\n1,x\n2,\n", ["--model", "any"], "needs a text column"),
        (b"a,kind\n1,x\n2,\n", ["--ask", "-1"], "ask=-1"),
        (b"a,kind\n1,x\n2,\n", ["--edges", "none.csv"], "none.csv does not exist"),
        (b"a,kind\n1,x\n2,\n", ["--output", "out.xlsx"], "format of the input"),
        (b"a,kind\n1,x\n2,\n", ["--output", "none/out.csv"], "no folder"),
        (b"a,kind\n1,x\n2,\n", ["--output", "."], "is a folder"),
    ],
)
def test_an_error_is_one_line(tmp_path, capsys, monkeypatch, content, flags, message):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        (tmp_path / "in.csv").write_bytes(content)
    with pytest.raises(SystemExit, match="2"):
        main(["label", "in.csv", "--label", "kind", "--output", "out.csv", *flags])
    (line,) = capsys.readouterr().err.splitlines()
    assert pd.Series([line]).str.contains(message)[0], line
    assert not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize("rows", [1, 2, 3, 5])
@pytest.mark.parametrize("labels", [[], ["a"], ["a", "b"]])
def test_tiny_files_are_labelled(run, rows, labels):
    table = pd.DataFrame({"x": [0.0, 9, 1, 8, 2], "y": [None, 7, 0, 7, 1]})[:rows]
    given = pd.Series(labels, dtype=object).reindex(table.index)
    if rows < 3:
        table = table.assign(z=["u", "v"][:rows])
    try:
        _, out = run(given, table)
    except ValueError as error:
        assert rows == 1 and "No column can be used" in str(error)
    else:
        expected = list("ababa") if len(labels) == 2 else given.fillna("").tolist()
        assert out.predicted.tolist() == expected[:rows]


def test_a_round_says_whether_to_go_on_and_marks_a_wrong_label(tmp_path):
    X, code = make_blobs([100] * 3, centers=[[0, 0], [4, 0], [0, 4]], random_state=0)
    truth = pd.Series(np.array(["ant", "bee", "cat"])[code])
    file = tmp_path / "rows.csv"
    pd.DataFrame(X, columns=["a", "b"]).assign(kind=truth[:45]).to_csv(file, index=False)
    first = label_file(file, "kind", file)
    before = pd.read_csv(file)
    assert first.changed is None and "changed" not in str(first)
    assert abs(first.expected_errors - np.sum(before.predicted != truth)) < 15
    assert f"Roughly {first.expected_errors} of the 255 predictions" in str(first)

    typed = truth[:90].copy()
    wrong = np.hypot(*X[:90].T).argmin()  # the most typical ant
    typed[wrong] = "bee"
    before.assign(kind=typed).to_csv(file, index=False)
    second = label_file(file, "kind", file)
    after = pd.read_csv(file)
    assert second.changed == np.sum((after.predicted != before.predicted)[90:]) > 0
    assert after.loc[wrong, ["kind", "predicted", "label_next"]].tolist() == [
        "bee",
        "bee",
        "suspect",
    ]
    assert label_file(file, "kind", file).changed == 0


def test_a_labelled_row_with_a_gap_does_not_claim_the_rows_near_the_median(tmp_path):
    code = np.arange(180) % 3
    X = (
        np.random.default_rng(0).normal(size=(180, 2))
        + np.array([[10, 20], [16, 20], [10, 26]])[code]
    )
    X[[1, 4, *range(12, 180, 8)], 0] = np.nan  # two labelled elms; the median is that of the ashes
    truth = pd.Series(np.array(["ash", "elm", "oak"])[code])
    file = tmp_path / "rows.csv"
    pd.DataFrame(X, columns=["a", "b"]).assign(kind=truth[:12]).to_csv(file, index=False)
    label_file(file, "kind", file)
    is_whole_ash = (code == 0) & ~np.isnan(X[:, 0])
    assert (pd.read_csv(file).predicted[is_whole_ash] == "ash").mean() > 0.97


@pytest.mark.parametrize("category", [trust.GraphWarning, trust.CalibrationWarning])
def test_a_warning_is_reworded_by_its_category_and_not_by_its_text(run, monkeypatch, category):
    fit = AutoLearning.fit

    def warn_and_fit(model, *data):
        warnings.warn("Advice for programmers.", category, stacklevel=1)
        warnings.warn("No label here.", UnreachedWarning, stacklevel=1)
        warnings.warn("The graph is odd. Look at it.", trust.TrustWarning, stacklevel=1)
        warnings.warn("y is odd. Pass another y.", stacklevel=1)
        return fit(model, *data)

    monkeypatch.setattr(AutoLearning, "fit", warn_and_fit)
    reworded, *others = run(FEW)[0].warnings
    assert "programmers" not in reworded and "label" in reworded
    assert others == ["The graph is odd. Look at it.", "The label column is odd."]
