"""Graphs in memory, and their labels in results."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sis_gpu

from support.graphs import edge_set

ARCS = {("a", "b"): 2.0, ("b", "c"): 3.0, ("a", "d"): 4.0}
COLUMNS = {"time": [5, 6, 7], "target": [*"bcd"], "source": [*"aba"], "duration": [2, 3, 4]}
NETWORK = nx.DiGraph([(u, v, {"duration": w, "weight": 9}) for (u, v), w in ARCS.items()])
MATRIX = nx.to_pandas_adjacency(NETWORK, weight="duration")
NAMED = {"weighted": "duration", "directed": True}


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (pd.DataFrame(COLUMNS), NAMED),
        (pd.DataFrame(COLUMNS).astype({"source": "category", "target": "string"}), NAMED),
        (pl.DataFrame(COLUMNS), {"weighted": True, "directed": True}),
        (COLUMNS, NAMED),
        (MATRIX[[*"dcab"]], {"weighted": True}),
        (pl.DataFrame(MATRIX.reset_index().to_dict("list")), {"weighted": True}),
        (NETWORK, {"weight_key": "duration"}),
        (NETWORK.edges(data=True), NAMED),
        (nx.to_dict_of_dicts(NETWORK), NAMED),
        (nx.node_link_data(NETWORK), {"weighted": "duration"}),
        (igraph.Graph.from_networkx(NETWORK), {"weighted": "duration"}),
        ([(*arc, weight) for arc, weight in ARCS.items()], {"weighted": True, "directed": True}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_one_graph_in_many_objects(source, options):
    assert edge_set(sis_gpu.read_graph(source, **options)) == ARCS


def test_a_dict_of_neighbours_whose_nodes_are_named_like_columns():
    ring = {"node1": ["node2"], "node2": ["node3"], "node3": ["node1"]}
    assert edge_set(sis_gpu.read_graph(ring, directed=True)) == {(u, v) for u, (v,) in ring.items()}


def test_arrays():
    matrix = MATRIX.to_numpy()
    assert np.array_equal(sis_gpu.read_graph(matrix, weighted=True).adjacency().toarray(), matrix)
    linked = matrix + matrix.T > 0
    pairs = np.transpose(np.nonzero(linked))
    for source in (
        pairs,
        pairs.T,
        pairs.tolist(),
        linked.tolist(),
        pd.DataFrame(linked),
        nx.Graph(linked).edges,
    ):
        assert np.array_equal(sis_gpu.read_graph(source).adjacency().toarray(), linked)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "row 1.* lacks an id"),
        (pd.DataFrame({"source": [1, pd.NA], "target": [2, 3]}, dtype="Int64"), "lacks an id"),
        (pl.DataFrame({"source": [1, 2], "target": [2, None]}), "lacks an id"),
        ([("a", "b"), ("b", None)], "lacks an id"),
        ({"a": ["b", None]}, "no id"),
        ({"a": [("b", 0.5)]}, "neighbour: weight"),
        ({("a", "b"): 0.5}, "no list of neighbours"),
        (np.array([[7, 1, 2], [9, 2, 3], [7, 3, 1], [8, 1, 2]]), "--columns 2,3"),
        (np.ones((5, 7)), "no adjacency matrix"),
    ],
)
def test_what_is_refused(source, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        sis_gpu.read_graph(source)


def test_a_weight_that_is_not_there_is_refused():
    for source in (NETWORK, pd.DataFrame(COLUMNS), MATRIX, "star:k=3"):
        with pytest.raises(sis_gpu.InputError, match="'length'"):
            sis_gpu.read_graph(source, weighted="length")


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    "labels",
    [["10", "9", "2"], [(0, 1), (1, ("a", 2)), (0, 0)], [1, "1", 2.5], [2**70, -1, 0]],
    ids=str,
)
def test_labels_come_back_as_they_went_in(labels, tmp_path):
    options = {"model": "sir", "beta": 0, "per_node": True, "initial_nodes": [labels[1]]}
    result = sis_gpu.run(nx.path_graph(labels), out=tmp_path, **options)
    for table in (result.per_node, sis_gpu.load(tmp_path).per_node):
        found = dict(zip(map(repr, table["label"].tolist()), table["rho"], strict=True))
        assert found == {repr(label): label == labels[1] for label in labels}


def test_text_that_spells_numbers_keeps_their_order():
    """The order decides the fingerprint, by which a stored job knows its graph."""
    graph = nx.gnm_random_graph(12, 20, seed=1)
    as_text = sis_gpu.read_graph(nx.relabel_nodes(graph, str))
    assert as_text.fingerprint == sis_gpu.read_graph(graph).fingerprint


def test_a_tuple_can_be_one_initial_node_and_a_dict_is_refused():
    lattice = nx.grid_2d_graph(2, 2)
    assert sis_gpu.run(lattice, beta=0, initial_nodes=(1, 0)).experiment["initial_nodes"] == [2]
    with pytest.raises(sis_gpu.InputError, match="list of labels"):
        sis_gpu.run(lattice, beta=0, initial_nodes={(0, 0): "I", (1, 1): "S"})
