"""A study's file is read by the same rules as any other CSV file."""

import pytest

from ssl_lib.experiments._settings import METRIC, Settings
from ssl_lib.experiments._store import RowStore

HEADER = "labels_per_class;trial;poisson\n"


@pytest.fixture
def opened(tmp_path):
    def store(text, own_metric=False):
        path = tmp_path / "rows.csv"
        metric = {METRIC: {"loss": "0"}} if own_metric else {}
        settings = Settings({"method poisson": {}} | metric)
        RowStore(path, ["poisson"], settings)
        path.write_bytes(text.encode())
        return RowStore(path, ["poisson"], settings)

    return store


def results(store):
    return {key: row.get("poisson") for key, row in store.rows.items()}


def test_a_percentage_is_never_in_the_thousands(opened):
    store = opened(HEADER + "1;0;66,667\n1;1;５０ %\n1;2;#DIV/0!\nTotal;3;116,667\n")
    assert results(store) == {(1, 0): 66.667, (1, 1): 50, (1, 2): None}
    store.add((1, 2), {"poisson": 7.5})
    assert "1;2;7,5\n" in store.path.read_text("utf-8")


def test_another_metric_may_be(opened):
    store = opened(HEADER + "1;0;1.234,5\n1;1;1.200\n1;2;\u22120,5\n", own_metric=True)
    assert results(store) == {(1, 0): 1234.5, (1, 1): 1200, (1, 2): -0.5}


@pytest.mark.parametrize(
    ("line", "message", "expected"),
    [
        ("1;0;1,200", "line 2, has '1,200', which is read as 1.2", {(1, 0): 1.2}),
        ("1;0;50%", "line 2, has '50%', which is read as 50", {(1, 0): 50}),
        ("1;1.000;5", "line 2, has '1.000', which is read as 1000", {(1, 1000): 5}),
    ],
)
def test_an_ambiguous_number_is_named(opened, line, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert results(opened(f"{HEADER}{line}\n", own_metric=True)) == expected


def test_an_unclosed_quote_in_a_note_is_refused(opened):
    with pytest.raises(ValueError, match="damaged: line 2 opens a quote"):
        opened(HEADER + '1;0;50;"odd\n1;1;60\n')


def test_a_fault_is_named_by_its_line_in_the_file(opened):
    with pytest.raises(ValueError, match="line 5 has a result that is not a number, 'high'"):
        opened(f'A title\n{HEADER}1;0;50;"two\nlines"\n1;1;high\n')


def test_a_comments_mark_and_a_notes_spaces_are_kept(opened):
    text = f"# {HEADER}1;0;; a note\n"
    store = opened(text)
    store.add((1, 0), {"poisson": 50.0})
    assert store.path.read_text("utf-8") == text.replace(";;", ";50.0;")
