"""Features beside the edges of a network."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ssl_lib import Graph

EDGES = [("b", "a"), ("b", "c")]
TABLE = pd.DataFrame({"size": [3.0, 1, 2], "age": [30, 10, 20]}, ["c", "a", "b"])


def test_a_table_is_matched_by_name_and_an_array_by_position():
    assert Graph.from_edges(EDGES, features=TABLE).features[:, 0].tolist() == [1, 2, 3]
    assert Graph.from_weights(nx.Graph(EDGES), features=TABLE).features[:, 0].tolist() == [2, 1, 3]
    assert_array_equal(Graph.from_edges(EDGES, features=TABLE.to_numpy()).features, TABLE)
    with pytest.raises(ValueError, match="names 0, which is not a node.*by position"):
        Graph.from_edges(EDGES, features=TABLE.reset_index(drop=True))


def test_the_graph_keeps_its_own_copy_and_pickles_it():
    X = np.eye(3)
    graph = Graph.from_edges(EDGES, features=X)
    X[:] = 0
    graph.features[:] = 0
    assert_array_equal(pickle.loads(pickle.dumps(graph)).features, np.eye(3))
    assert Graph.from_edges(EDGES).features is None


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (np.eye(2), "2 rows, but the graph has 3 nodes"),
        (TABLE.drop("a"), "lacks 'a'"),
        (TABLE.rename({"a": "b"}), "'b' occurs twice"),
        (
            TABLE.reindex(["a", "b", "c", "d"], fill_value=0),
            "'d', which.*nodes=features.index",
        ),
        (TABLE.assign(age="old"), "text.* the column 'age'"),
        (TABLE.assign(age=np.nan), "NaN"),
    ],
)
def test_features_that_do_not_fit_are_refused(features, message):
    with pytest.raises(ValueError, match=message):
        Graph.from_edges(EDGES, features=features)
