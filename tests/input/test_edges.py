"""Edges in every form keep their ends and their weights, and nodes keep their names."""

import io
import pickle
from collections import Counter, namedtuple

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.model_selection import cross_val_score

from ssl_lib import AutoLearning, Graph, LaplaceLearning, PoissonLearning, SegregationLearning
from ssl_lib.experiments import run_trials

TRIPLES = [(0, 1, 5), (1, 2, 3), (2, 3, 4)]
TABLE = pd.DataFrame(TRIPLES, columns=["source", "target", "weight"])
NETWORK = nx.from_pandas_edgelist(TABLE, edge_attr=True)
WEIGHED = [5, 8, 7, 4]
UNWEIGHED = [1, 2, 2, 1]
Edge = namedtuple("Edge", "weight source target")


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize(
    "table",
    [
        TABLE.iloc[:, ::-1],
        TABLE.rename(columns=str.upper).iloc[:, [2, 0, 1]],
        TABLE.set_axis([" Source ID", "target_id", "Weight"], axis=1).assign(year=1999),
        TABLE.set_axis(["From", "To", "count"], axis=1).iloc[:, [2, 0, 1]],
        TABLE.set_axis(["a", "b", "weight"], axis=1).iloc[:, [2, 0, 1]],
        pd.read_csv(io.StringIO(TABLE.to_csv())),
        pd.read_csv(io.StringIO(TABLE.set_axis(["a", "b", "score"], axis=1).to_csv())),
    ],
)
def test_columns_are_found_by_name(library, table):
    assert Graph.from_edges(library(table)).degrees.tolist() == pytest.approx(WEIGHED)


@pytest.mark.parametrize(
    "edges",
    [
        Counter({(a, b): weight for a, b, weight in TRIPLES}),
        TABLE.set_index(["source", "target"]),
        TABLE.iloc[:, ::-1].to_records(index=False),
        TABLE.to_numpy(float),
        [Edge(weight, a, b) for a, b, weight in TRIPLES],
        NETWORK,
        NETWORK.edges,
        NETWORK.edges(data=True),
        nx.MultiGraph([(a, b, {"weight": w / 2}) for a, b, w in 2 * TRIPLES]).edges,
    ],
)
def test_no_form_loses_its_weights(edges):
    graph = Graph.from_edges(edges)
    assert graph.degrees.tolist() == pytest.approx(WEIGHED)
    assert graph.names.astype(str).tolist() == ["0", "1", "2", "3"]


def test_no_weights_are_invented():
    pairs = TABLE[["source", "target"]]
    for edges in (
        pd.read_csv(io.StringIO(pairs.to_csv())),
        pairs.assign(kind="cites"),
        pairs.assign(day=pd.date_range("2020", periods=3)),
        pl.from_pandas(pairs.assign(day=pd.date_range("2020", periods=3))),
        nx.MultiGraph(nx.path_graph(4)).edges,
    ):
        assert Graph.from_edges(edges).degrees.tolist() == UNWEIGHED
    with pytest.raises(ValueError, match="weight 0.*keys"):
        Graph.from_edges(list(nx.MultiGraph(nx.path_graph(4)).edges))


def test_a_guess_at_the_weights_is_told():
    table = TABLE.rename(columns={"weight": "year"})
    with pytest.warns(UserWarning, match="'year', is read as the weights"):
        assert Graph.from_edges(table).degrees.tolist() == pytest.approx(WEIGHED)
    for edges in (table.assign(size=2), table.iloc[:, ::-1]):
        with pytest.raises(ValueError, match="'year'.*name it weight"):
            Graph.from_edges(edges)


@pytest.mark.parametrize("read", [Graph.from_weights, Graph.from_edges])
def test_the_attributes_of_a_network_are_used_or_named(read):
    def network(name):
        return nx.Graph([(a, b, {name: weight, "colour": "red"}) for a, b, weight in TRIPLES])

    assert read(network("Weight")).degrees.tolist() == pytest.approx(WEIGHED)
    with pytest.warns(UserWarning, match="3 of 3 edges.*attributes 'value' holds"):
        assert read(network("value")).degrees.tolist() == UNWEIGHED
    partly = network("weight")
    partly.add_edge(3, 4)
    with pytest.warns(UserWarning, match="1 of 4 edges have no 'weight'"):
        assert read(partly).degrees[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (sparse.eye_array(3), "from_weights"),
        (TABLE.iloc[:, ::-1].to_dict("records"), "Pass a DataFrame"),
        (TABLE.iloc[:, ::-1].to_dict("list"), "Pass a DataFrame"),
        (TABLE.groupby(["source", "target"]).weight.sum(), "Pass a DataFrame"),
        (np.zeros((2, 9)), "pass edges.T"),
        (pd.DataFrame(np.ones((4, 4))), "columns source, target"),
        ({"a": ["b", "c"]}, "not all pairs"),
    ],
)
def test_what_is_no_list_of_edges_is_named(edges, message):
    with pytest.raises(ValueError, match=message):
        Graph.from_edges(edges)


def test_large_names_stay_apart_or_are_refused():
    names = 2**60 + np.arange(4)
    table = pd.DataFrame({"source": names[:-1], "target": names[1:]})
    assert Graph.from_edges(table).names.tolist() == names.tolist()
    for types in (float, {"source": "uint64"}):
        with pytest.raises(ValueError, match="may have merged"):
            Graph.from_edges(table.astype(types))


PAIRS = np.random.default_rng(0).permutation(list(nx.barbell_graph(6, 0).edges))
SIDE = np.arange(12) // 6
Y = np.where(np.arange(12) % 6 == 2, SIDE, -1)


@pytest.mark.parametrize("name", [int, str, float, lambda n: n + 1, "node{}".format])
def test_labels_by_position_on_nodes_in_a_stray_order_are_told(name):
    network = nx.Graph([(name(a), name(b)) for a, b in PAIRS.tolist()])
    graph = Graph.from_weights(network)
    truth = {name(node): SIDE[node] for node in range(12)}
    model = PoissonLearning()
    for data in (network, graph, pickle.loads(pickle.dumps(graph))):
        with pytest.warns(UserWarning, match="stored in another order"):
            model.fit(data, Y)
        assert model.fit(data, {name(2): 0, name(8): 1}).to_frame().label.to_dict() == truth
        assert run_trials(data, truth, {"p": model}, 1, 1, progress=False).p[0] == 100
    with pytest.warns(UserWarning, match="stored in another order"):
        cross_val_score(model, graph, SIDE, cv=2)
    with pytest.warns(UserWarning, match="rows of features are matched to the stored order"):
        Graph.from_weights(network, features=np.eye(12, 3))


def test_an_order_that_the_user_chose_is_not_doubted():
    with pytest.warns(UserWarning, match="stored in another order"):
        PoissonLearning().fit(Graph.from_edges(PAIRS.astype(str)), Y)  # "10" sorts before "2"
    for graph in (Graph.from_edges(PAIRS), Graph.from_edges(PAIRS, range(11, -1, -1))):
        assert_array_equal(PoissonLearning().fit(graph, Y).transduction_, SIDE)


def test_names_that_came_back_from_a_file_as_text_are_matched():
    features = pd.DataFrame({"x": SIDE}, map(str, range(12))).iloc[::-1]
    graph = Graph.from_edges(PAIRS, features=features)
    assert_array_equal(graph.features.ravel(), SIDE)
    assert_array_equal(PoissonLearning().fit(graph, {"2": 0, "8": 1}).transduction_, SIDE)


def test_a_new_node_is_linked_by_the_names_of_its_columns():
    model = LaplaceLearning().fit(Graph.from_edges([("a", "b")]), ["x", "y"])
    assert model.predict(pd.DataFrame({"b": [3], "a": [1]})).tolist() == ["y"]


@pytest.mark.parametrize("names", [["a"], pd.Index(["a", "b"]), [0, 1]])
def test_names_in_place_of_new_rows_get_their_remedy(names):
    model = LaplaceLearning().fit(Graph.from_edges([("a", "b")]), ["x", "y"])
    with pytest.raises(ValueError, match=r"to_frame\(\).loc"):
        model.predict(names)


def test_a_row_that_rival_nodes_share_is_voted_on():
    star = nx.to_numpy_array(nx.star_graph(4))
    model = LaplaceLearning(affinity="precomputed").fit(star, [-1, 0, 1, 1, 1])
    assert model.predict(star[2:]).tolist() == [1, 1, 1]
    assert model.predict(star).tolist() == [1, 0, 1, 1, 1]


def test_weights_of_a_score_go_by_name():
    graph = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    model = LaplaceLearning().fit(graph, {"a": 0, "d": 1})
    weights = pd.Series({"c": 3, "b": 1})
    assert model.score(graph, {"b": 0, "c": 0}, weights) == 0.25
    with pytest.raises(ValueError, match="names every labelled row"):
        model.score(graph, {"a": 0, "b": 0}, weights)


def test_a_name_that_stands_for_two_rows_is_told():
    table = pd.DataFrame({"x": np.arange(21)}, np.arange(21) % 11)
    model = AutoLearning(n_neighbors=2).fit(table, ["a", *[None] * 19, "b"])
    once = table.set_axis([*range(20), 0])
    assert len(AutoLearning().fit(once, ["a", *[None] * 19, "b"]).suggest(1)) == 1  # and no warning
    for ask in (model.suggest, model.rows_to_check):
        with pytest.warns(UserWarning, match="twice.*positions"):
            ask(5)


def test_showing_a_model_solves_nothing(monkeypatch):
    model = SegregationLearning().fit(Graph.from_edges(PAIRS), Y)
    solved = []
    monkeypatch.setattr(SegregationLearning, "_distributions", lambda *_: solved.append(1))
    assert "SegregationLearning" in model._repr_mimebundle_()["text/html"]
    assert not solved and "transduction_" in dir(model)
