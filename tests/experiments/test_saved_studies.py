"""A study resumes after a spreadsheet has saved it, and stops when it is told to."""

import _thread
import signal
import threading

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from ssl_lib import PoissonLearning, SegregationLearning
from ssl_lib.experiments import _trials, run_trials

METHODS = {"poisson": PoissonLearning(), "=ségrégation": SegregationLearning(stop=20)}
FORMS = {
    "semicolons and decimal commas": {"sep": ";", "decimal": ","},
    "quoted decimal commas": {"decimal": ","},
    "tabs in UTF-16": {"sep": "\t", "encoding": "utf-16", "lineterminator": "\r\n"},
    "UTF-16 with no mark": {"encoding": "utf-16-be"},
    "a byte-order mark": {"encoding": "utf-8-sig"},
    "Windows": {"encoding": "cp1252", "lineterminator": "\r\n"},
    "old Mac": {"encoding": "mac-roman", "lineterminator": "\r"},
    "all quoted": {"quoting": 1, "sep": "|"},
}
EDITS = {
    "none": lambda table: table,
    "tidied": lambda table: table.rename(columns=lambda c: f" {c.lstrip(chr(39)).title()} "),
    "reordered": lambda table: table.iloc[::-1, ::-1].astype(float),
    "annotated": lambda table: table.assign(note='a "note"; with, marks\nand a break'),
}


@pytest.fixture
def study(moons, tmp_path, monkeypatch):
    trial, computed = _trials._trial, []
    monkeypatch.setattr(_trials, "_trial", lambda s, key: computed.append(key) or trial(s, key))

    def run(trials):
        computed.clear()
        return run_trials(moons[1], moons[2], METHODS, 1, trials, path=run.path, n_jobs=1)

    run.path, run.computed = tmp_path / "rows.csv", computed
    return run


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_file_resumes_and_keeps_its_form(study, form, edit):
    expected, options = study(3), FORMS[form]
    table = EDITS[edit](pd.read_csv(study.path)[:2])
    table.to_csv(study.path, index=False, **options)
    before = study.path.read_bytes()
    for computed in ([(1, 2)], []):
        assert_frame_equal(study(3), expected)
        assert study.computed == computed
    assert study.path.read_bytes().startswith(before)
    reading = {name: options[name] for name in ("sep", "decimal", "encoding") if name in options}
    assert_frame_equal(pd.read_csv(study.path, **reading)[:2], table.reset_index(drop=True))


def test_excels_first_line_a_line_of_means_and_no_last_line_end(study):
    expected = study(3)
    header, *rows = study.path.read_text("utf-8").replace(",", ";").splitlines()
    study.path.write_text(
        "\n".join(["sep=;", "A title", header, "mean;;1;2", "a note", *rows[:2]]), "utf-8"
    )
    assert_frame_equal(study(3), expected)
    assert study.computed == [(1, 2)]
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
    whole.assign(poisson=whole.poisson.mask(whole.trial == 1)).to_csv(
        study.path, index=False, na_rep=blank
    )
    assert_frame_equal(study(3), expected)
    assert study.computed == [(1, 1)]
    assert_frame_equal(pd.read_csv(study.path), whole)


@pytest.mark.parametrize("line", ["1,7,high,50", "1,7,50,950", "1,7,50,5,60,5", "1,0,5,5"])
def test_a_damaged_file_is_refused_and_kept(study, line):
    study(1)
    study.path.write_bytes(before := study.path.read_bytes() + line.encode() + b"\n")
    with pytest.raises(ValueError, match="damaged: line 3"):
        study(2)
    assert study.path.read_bytes() == before


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_the_trials_that_are_running(moons, monkeypatch, request, n_jobs):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    trial, started, ended, once = _trials._trial, [], threading.Semaphore(0), threading.Lock()

    def watched(study, key):
        started.append(key)
        if once.acquire(blocking=False):
            threading.Timer(0.3, _thread.interrupt_main).start()
        try:
            return trial(study, key)
        finally:
            ended.release()

    monkeypatch.setattr(_trials, "_trial", watched)
    endless = {"endless": SegregationLearning(stop=10**8)}
    with pytest.raises(KeyboardInterrupt):
        run_trials(moons[1], moons[2], endless, 1, 4, n_jobs=n_jobs)
    assert all(ended.acquire(timeout=120) for _ in started)
