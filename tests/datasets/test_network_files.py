"""A network's CSV files as people leave them. A warning that no test expects is an error."""

import pandas as pd
import pytest

from ssl_lib.datasets import load_network

NUMBERED = {
    "edges": "source,target,weight\n1,2,4\n2,3,1\n3,10,2\n10,1,1\n",
    "labels": "node,label\n1,0\n2,1\n3,2\n",
}
NAMED = {
    "edges": "source,target,weight\nAnna,José,4\nJosé,Bo,1\nBo,Cy,2\nCy,Anna,1\n",
    "labels": "node,label\nAnna,red\nJosé,blue\nBo,red\n",
}
DEGREES = [5, 5, 3, 3]


@pytest.fixture
def load(tmp_path):
    def loaded(sample, file="edges", old="", new="", encoding="utf-8"):
        """With `old` replaced once by `new` in one file. Without `old`, `new` is added."""
        for name, text in sample.items():
            (tmp_path / f"{name}.csv").write_bytes(text.encode())
        text = sample[file].replace(old, new, 1) if old else sample[file] + new
        (tmp_path / f"{file}.csv").write_bytes(text.encode(encoding))
        return load_network(tmp_path)

    return loaded


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("edges", "source", "# source"),
        ("edges", "10,1,", "1.0E+01,１,"),
        ("edges", "2,3,1\n", "2,3,1\n# checked, twice, by Bo, in May\n```\n"),
        ("edges", "", "Total,,8\n"),
        ("labels", "", "10,NA\n"),
        ("labels", "", "10,Null\n"),
        ("labels", "3,2", "3.0,2.0"),
    ],
)
def test_what_is_certain_is_read_in_silence(load, file, old, new):
    graph, labels = load(NUMBERED, file, old, new)
    assert list(labels.items()) == [(1, 0), (2, 1), (3, 2), (10, -1)]
    assert labels.dtype == "int64"
    assert graph.degrees.tolist() == pytest.approx(DEGREES)


@pytest.mark.parametrize(
    ("sample", "file", "old", "new", "message"),
    [
        (
            NUMBERED,
            "edges",
            "2,3,",
            "2,NA,",
            "line 3, has the target 'NA', which is missing",
        ),
        (
            NAMED,
            "labels",
            "Bo,",
            "#REF!,",
            "line 4, has the node '#REF!', which is missing",
        ),
        (NAMED, "edges", ",2\n", ",#DIV/0!\n", "line 4, has the weight '#DIV/0!'"),
        (NAMED, "edges", ",2\n", ",inf\n", "line 4, has the weight 'inf'"),
        (NAMED, "edges", ",2\n", ",1,200\n", "line 4, has more cells"),
        (NAMED, "edges", "Bo,Cy", 'Bo,"Cy', "line 4 opens a quote"),
        (NUMBERED, "edges", "3,10", "3,1.23457E+11", "line 4, .* cut short"),
        (NAMED, "edges", "weight", "weight,Weight", "two columns named weight"),
    ],
)
def test_what_cannot_be_right_is_refused(load, sample, file, old, new, message):
    with pytest.raises(ValueError, match=f"{file}.csv.*{message}"):
        load(sample, file, old, new)


@pytest.mark.parametrize(
    ("sample", "file", "old", "new", "message"),
    [
        (NAMED, "edges", ",2\n", ',"1,200"\n', "line 4, has the weight '1,200', .* as 1200"),
        (NAMED, "edges", "Bo,Cy", "BO,Cy", "line 4, has the source 'BO', and .* target 'Bo'"),
        (
            NAMED,
            "edges",
            "Bo,Cy",
            "Bo,NA",
            "line 4, has the target 'NA', which is read as the node",
        ),
        (NAMED, "edges", "weight\nAnna,José,4", "weight,\nAnna,José,4,5", "numbers in column 4"),
        (NAMED, "edges", "", "# Anna,Bo,1\n", "line 6, has the source '# Anna'"),
        (NUMBERED, "edges", "", "Summe,16,8\n", "line 6, is a total, and is ignored"),
        (NAMED, "labels", "", "Total,3\n", "line 5, is a total, and is ignored"),
        (NAMED, "labels", "", "Cy,NA\n", "line 5, has the label 'NA', which is read as the class"),
        (NAMED, "labels", "red\nJosé,blue\nBo,red", "A\nJosé,B\nBo,?", "line 4, .* as the class"),
        (NAMED, "labels", "", "Cy,Red\n", "line 5, has the label 'Red', and .* label 'red'"),
        (NAMED, "labels", "", "Cy;red\n", "line 5, has the node 'Cy;red', with no edge or label"),
        (NUMBERED, "labels", "", "10,todo\n11,todo\n", "line 5, .* 'todo', .* mistyped number"),
        (NUMBERED, "edges", "2,3,", "2,3?,", r"line 3, .* '3\?', .* mistyped number"),
        (NUMBERED, "labels", "", "010,1\n", "line 5, has the node '010', and .* '10'"),
        (
            NUMBERED,
            "edges",
            "3,10",
            "3,1.000",
            "line 4, has the target '1.000', .* node 1. .* thousands",
        ),
        (NAMED, "edges", "Bo,Cy", "Bo,1.200", "line 4, has the target '1.200', .* thousands"),
        ({**NAMED, "edges": "source,target\n"}, "edges", "", "", "has no edge"),
    ],
)
def test_what_is_ambiguous_is_loaded_with_a_warning(load, sample, file, old, new, message):
    with pytest.warns(UserWarning, match=f"{file}.csv.*{message}") as caught:
        load(sample, file, old, new)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_failed_formula_is_no_class(load):
    with pytest.warns(UserWarning, match="line 3, has the label '#N/A', a spreadsheet's error"):
        _, labels = load(NAMED, "labels", "blue", "#N/A")
    assert labels.tolist() == ["red", -1, "red", -1]


def test_thousands_are_known_by_the_other_weights(load):
    graph, _ = load(NAMED, "edges", "4\nJosé,Bo,1", '"1,200"\nJosé,Bo,0.5')
    assert graph.degrees.tolist() == pytest.approx([1201, 1200.5, 2.5, 3])


def test_an_encoding_is_read_or_named(load):
    assert load(NAMED, "labels", encoding="cp1252")[1]["José"] == "blue"
    with pytest.warns(UserWarning, match="line 3, has the node 'JosŽ', and .*'José'.*UTF-8"):
        load(NAMED, "labels", encoding="mac-roman")
    with pytest.warns(UserWarning, match="decoded as cp1252, contains .* UTF-8"):
        load(NAMED, "labels", "José,blue", "Cy,синий", encoding="cp1251")


@pytest.mark.parametrize(
    ("edges", "labels", "expected"),
    [
        ("Shell,Total\nTotal,BP\n", "BP,0\nTotal,1\n", {"BP": 0, "Total": 1, "Shell": -1}),
        ("Shell,BP\n", "BP,oil\nTotal,oil\n", {"BP": "oil", "Total": "oil", "Shell": -1}),
        ("Co,CO\nCO,null\n", "Co,a\nCO,b\nnull,a\n", {"Co": "a", "CO": "b", "null": "a"}),
        ("#a,#b\n#b,7\n", "#a,none\n#b,mild\n", {"#a": "none", "#b": "mild", "7": -1}),
        ("12e456,34e567\n", "a1,0\n", {"a1": 0, "12e456": -1, "34e567": -1}),
        ("02134,10001\n", "02134,1\n", {"02134": 1, "10001": -1}),
    ],
)
def test_names_that_only_look_like_mistakes(load, edges, labels, expected):
    sample = {"edges": f"source,target\n{edges}", "labels": f"node,label\n{labels}"}
    assert load(sample)[1].to_dict() == expected


def test_a_code_that_looks_like_a_missing_value_is_kept(load):
    sample = {"edges": "source,target\nZA,NA\nZA,BW\n", "labels": "node,label\nZA,AF\nBW,NA\n"}
    with pytest.warns(UserWarning, match="'NA', which is read as the (node|class)"):
        assert load(sample)[1].to_dict() == {"ZA": "AF", "BW": "NA", "NA": -1}


def test_remarks_and_the_lines_numbers_are_not_taken_for_weights(load):
    graph, _ = load({**NAMED, "edges": ",source,target,remarks\n0,Anna,José,ok\n1,José,Bo,\n"})
    assert graph.degrees.tolist() == [1, 2, 1]


def test_remarks_among_the_features_are_refused(load):
    features = "#,node,size,remarks\n1,3,30,ok\n2,2,20,\n3,1,15,\n4,10,5,\n"
    with pytest.raises(ValueError, match="line 2, has the remarks 'ok'. Expected a finite number"):
        load({**NUMBERED, "features": features})


def test_the_lines_numbers_are_no_feature(load):
    graph, _ = load({**NUMBERED, "features": "#,node,size\n1,3,30\n2,2,20\n3,1,15\n4,10,5\n"})
    assert graph.features.tolist() == [[15], [20], [30], [5]]


def test_the_files_names_in_any_case(tmp_path):
    (tmp_path / "Edges.CSV").write_text(NUMBERED["edges"])
    (tmp_path / "LABELS.csv").write_text(NUMBERED["labels"])
    (tmp_path / "features.CSV").write_text("node,size\n1,5\n2,6\n3,7\n10,8\n")
    assert load_network(tmp_path)[0].features.tolist() == [[5], [6], [7], [8]]


def star(names):
    """A network whose edges join each of these names to one more node."""
    edges = pd.DataFrame({"source": [*names, "Ida", "Max"], "target": "hub"}).to_csv(index=False)
    return {"edges": edges, "labels": "node,label\nhub,red\n"}


@pytest.mark.parametrize(
    "other",
    [
        *("ZOÉ O'NEIL", "Zoe O'Neil", "Zoé\xa0O'Neil", "Zoé O’Neil", "Zoé O'Neil.", "Zoé O'Neil\""),
        *("ZoÃ© O'Neil", "ZoŽ O'Neil", "Zo? O'Neil", "Zo\ufffd O'Neil", "Zoé\u200b O'Neil"),
    ],
)
def test_two_spellings_of_a_name(load, other):
    with pytest.warns(UserWarning, match="line 4, .* and .*line 2, .*separate node"):
        load(star(["Zoé O'Neil", "Zed", other]))


@pytest.mark.parametrize("other", ["1200.0", "01200", "1,200", "1.200", "1 200", "1.2E+03"])
def test_two_spellings_of_a_number(load, other):
    with pytest.warns(UserWarning, match="line 4, .*(separate node|in thousands)"):
        load(star(["1200", "Zed", other]))


def test_names_that_are_only_close(load):
    names = ["C", "C#", "C++", "1E2", "100", "1.5", "15", "か", "が", "9" * 20, "9" * 19 + "8"]
    assert len(load(star(names))[0]) == len(names) + 3
