"""Networks from a folder. Python 2.7 wrote the files in tests/planetoid, in their format."""

import pickle
import shutil

import numpy as np
import pytest
from scipy import sparse
from support import ROOT

from ssl_lib import AutoLearning
from ssl_lib.datasets import load_network

TOY = ROOT / "tests" / "planetoid"
EDGES, LABELS = "source,target,weight\na,é,1.5\né,007,2\n", "node,label\n007,x\na,y\né,\n"


def folder(path, edges=EDGES, labels=LABELS, encoding="utf-8"):
    for name, text in (("edges", edges), ("labels", labels)):
        (path / f"{name}.csv").write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (
            lambda text: f"A title\n\n{text.replace(',', ', ').replace('source', 'Source')}\n",
            "utf-8",
        ),
    ],
)
def test_an_edge_list_as_people_save_it(tmp_path, change, encoding):
    graph, labels = load_network(folder(tmp_path, change(EDGES), change(LABELS), encoding))
    assert labels.to_dict() == {"007": "x", "a": "y", "é": -1}
    assert graph.degrees.tolist() == pytest.approx([2, 1.5, 3.5])
    assert AutoLearning().fit(graph, labels).transduction_.tolist() == ["x", "y", "x"]


def test_an_accent_is_one_letter_however_it_is_stored(tmp_path):
    assert len(load_network(folder(tmp_path, labels=LABELS.replace("é", "e\u0301")))[0]) == 3


def test_weights_under_another_name_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="Without a column named weight"):
        load_network(folder(tmp_path, EDGES.replace("weight", "count")))


def test_numbers_and_nodes_that_one_file_lacks(tmp_path):
    graph, labels = load_network(
        folder(tmp_path, "source,target\n5,2\n", "node,label\n9,1\n2.0,0\n")
    )
    assert list(labels.items()) == [(9, 1), (2, 0), (5, -1)]
    assert graph.degrees.tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"edges": "a,b\nb,c\n"}, "Cannot read .*edges.csv: it has no columns source and"),
        ({"edges": "source,target\na,b\nc\n"}, "edges.csv, line 3, needs a value"),
        ({"edges": "\ufeffsource,target\na,b,c\n"}, "edges.csv, line 2, has more cells"),
        ({"edges": "title\nsource,target,weight\na,b,much\n"}, "line 3, has the weight 'much'"),
        ({"labels": "node,topic\na,x\n"}, "lacks the column label"),
        ({"labels": "node,label\na,x\na,y\n"}, "line 3, gives the node 'a' a second label"),
    ],
)
def test_a_bad_edge_list(tmp_path, files, message):
    with pytest.raises(ValueError, match=message):
        load_network(folder(tmp_path, **files))


@pytest.mark.parametrize("name", [None, "toy"])
def test_planetoid(name):
    graph, labels = load_network(TOY, name)
    assert labels.tolist() == [0, 0, 1, -1, 2, 1]
    assert graph.degrees.tolist() == [1, 2, 2, 2, 2, 1]


def test_what_is_missing_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="needs edges.csv"):
        load_network(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"it has \['ind.toy.graph'\]"):
        load_network(TOY, "cora")
    shutil.copy(TOY / "ind.toy.graph", tmp_path)
    with pytest.raises(ValueError, match="incomplete.*ind.toy.ally"):
        load_network(tmp_path)


def test_a_pickle_runs_no_code(tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "touched"), "w")

    shutil.copytree(TOY, tmp_path, dirs_exist_ok=True)
    for content in (pickle.dumps(Touch()), b"<!DOCTYPE html>", b""):
        (tmp_path / "ind.toy.graph").write_bytes(content)
        with pytest.raises(ValueError, match="damaged or incomplete"):
            load_network(tmp_path)
    assert not (tmp_path / "touched").exists()


FEATURES = "node,size,age\né,2.5,20\n007,1,10\na,3,30\n"


@pytest.mark.parametrize("change", [str, lambda text: text.replace(",", ";").replace(".", ",")])
def test_features_are_matched_by_name(tmp_path, change):
    (tmp_path / "features.csv").write_text(change(FEATURES), encoding="utf-8")
    graph, labels = load_network(folder(tmp_path))
    assert labels.to_dict() == {"007": "x", "a": "y", "é": -1}
    assert graph.features.tolist() == [[1, 10], [3, 30], [2.5, 20]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a,3,30\n", "", "features lacks 'a'"),
        ("a,3,30\n", "a,3,30\nb,6.5,60\n", "names 'b', which is not a node"),
        (FEATURES, "node;size\né;2,5\n007;1.200\na;3\n", "line 3, has the size '1.200'"),
        ("a,3,30\n", "a,3,30\na,4,40\n", "'a' occurs twice"),
        (",30", ",old", "line 4, has the age 'old'"),
        ("age", "label", "would reveal the answers"),
        ("age", "size", "its own name"),
    ],
)
def test_faulty_features_are_refused(tmp_path, old, new, message):
    (tmp_path / "features.csv").write_text(FEATURES.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        load_network(folder(tmp_path))


def test_planetoids_features_follow_its_test_index(tmp_path):
    shutil.copytree(TOY, tmp_path, dirs_exist_ok=True)
    graph, labels = load_network(tmp_path)
    assert graph.features is None
    tested = np.loadtxt(TOY / "ind.toy.test.index", int)
    trained = labels.index[labels != -1].difference(tested).to_numpy()
    for part, nodes in (("allx", trained), ("tx", tested)):
        if part == "tx":
            with pytest.raises(ValueError, match="incomplete.*ind.toy.tx"):
                load_network(tmp_path)
        rows = sparse.csr_matrix(nodes[:, None] + 1.0)
        (tmp_path / f"ind.toy.{part}").write_bytes(pickle.dumps(rows, protocol=2))
    graph, _ = load_network(tmp_path)
    assert graph.features.ravel().tolist() == np.where(labels == -1, 0, graph.names + 1).tolist()
