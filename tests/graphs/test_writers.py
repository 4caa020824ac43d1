"""Random graphs, as other libraries write them: each is read as the same graph, or refused."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

import sis_gpu

from support.graphs import edge_set

LABELS = {
    "from 0": lambda i: i,
    "with gaps": lambda i: 1001 + 7 * i,
    "words": lambda i: f"Zo{'eabc'[i % 4]}{i}",
    "with spaces": lambda i: f"{'ABCDE'[i % 5]}nn Zoë{i}",
    "tuples": lambda i: (i // 4, i % 4),
}
PLAIN = ("from 0", "with gaps", "words")


def _frame(graph, random, header=True):
    """With further columns, and under a header in any order."""
    frame = nx.to_pandas_edgelist(graph)[["source", "target", "weight"]]
    extras = {"time": 20 * np.arange(7, 7 + len(frame)), "id": np.arange(len(frame)), "kind": "x"}
    frame = frame.assign(**{name: value for name, value in extras.items() if random.random() < 0.5})
    return frame[random.permutation(frame.columns)] if header else frame


def _contacts(graph, path, random):
    frame = nx.to_pandas_edgelist(graph)[["source", "target"]]
    frame = pd.concat([frame, frame.sample(frac=2, replace=True, random_state=random)])
    frame.insert(0, "t", np.sort(20 * random.integers(1, 400, len(frame))))
    frame.to_csv(path, sep=random.choice([*"\t,"]), header=False, index=False)


def _csv(graph, path, random):
    frame, index = _frame(graph, random), bool(random.integers(2))
    frame.to_csv(path, sep=random.choice([*",;\t|"]), index=index, quoting=int(random.integers(3)))


def _igraph(kind):
    def write(graph, path, _):
        named = nx.relabel_nodes(graph, str)
        converted = igraph.Graph.from_networkx(named, vertex_attr_hashable="name")
        if kind == "pajek":
            converted.vs["id"] = converted.vs["name"]
        converted.write(str(path), format=kind)

    return write


def _json(convert):
    return lambda graph, path, _: path.write_text(json.dumps(convert(graph)))


def _matrix(write):
    return lambda graph, path, _: write(path, nx.to_scipy_sparse_array(graph))


def _networkx(name, **options):
    return lambda graph, path, _: getattr(nx, name)(nx.relabel_nodes(graph, str), path, **options)


# By file name: the writer, what the file keeps (Labels, Direction, Weights), and the kinds of
# label for which it must never be refused.
WRITERS = {
    "nx.edgelist": (_networkx("write_edgelist"), "LW", (*PLAIN, "tuples")),
    "nx-bare.txt": (_networkx("write_edgelist", data=False), "L", (*PLAIN, "tuples")),
    "nx-weighted.txt": (_networkx("write_weighted_edgelist"), "LW", (*PLAIN, "tuples")),
    "nx-tabs.txt": (_networkx("write_edgelist", delimiter="\t"), "LW", LABELS),
    "nx-adjacency.txt": (_networkx("write_adjlist", delimiter="\t"), "L", LABELS),
    "nx.adjlist": (_networkx("write_adjlist"), "L", PLAIN),
    "nx-multiline.adjlist": (_networkx("write_multiline_adjlist"), "LW", PLAIN),
    "nx.gml": (_networkx("write_gml"), "LDW", LABELS),
    "nx.graphml": (_networkx("write_graphml"), "LDW", LABELS),
    "nx.gexf": (_networkx("write_gexf"), "LDW", LABELS),
    "nx.net": (_networkx("write_pajek"), "LDW", LABELS),
    "node-link.json": (_json(nx.node_link_data), "LDW", LABELS),
    "adjacency.json": (_json(nx.adjacency_data), "LDW", LABELS),
    "cytoscape.json": (_json(lambda g: nx.cytoscape_data(nx.relabel_nodes(g, str))), "LDW", LABELS),
    "igraph.gml": (_igraph("gml"), "LDW", LABELS),
    "igraph.graphml": (_igraph("graphml"), "LDW", LABELS),
    "igraph.graphmlz": (_igraph("graphmlz"), "LDW", LABELS),
    "igraph.net": (_igraph("pajek"), "LDW", LABELS),
    "igraph.ncol": (_igraph("ncol"), "LW", PLAIN),
    "igraph.lgl": (_igraph("lgl"), "LW", PLAIN),
    "igraph.edges": (_igraph("edgelist"), "", LABELS),
    "igraph.adjacency": (_igraph("adjacency"), "D", LABELS),
    "pandas.csv": (_csv, "LW", LABELS),
    "pandas-bare.csv": (
        lambda g, path, random: _frame(g, random, False).to_csv(path, header=False, index=False),
        "LW",
        PLAIN,
    ),
    "contacts.dat": (_contacts, "L", PLAIN),
    "pandas.xlsx": (lambda g, path, random: _frame(g, random).to_excel(path), "LW", LABELS),
    "pandas.json": (lambda g, path, r: _frame(g, r).to_json(path, orient="records"), "LW", LABELS),
    "matrix.csv": (lambda g, path, _: nx.to_pandas_adjacency(g).to_csv(path), "LDW", PLAIN),
    "matrix.xlsx": (lambda g, path, _: nx.to_pandas_adjacency(g).to_excel(path), "LDW", PLAIN),
    "scipy.mtx": (_matrix(scipy_io.mmwrite), "DW", LABELS),
    "scipy.npz": (_matrix(sparse.save_npz), "DW", LABELS),
    "scipy.mat": (_matrix(lambda path, a: scipy_io.savemat(path, {"P": {"A": a}})), "DW", LABELS),
    "numpy.npy": (_matrix(lambda path, a: np.save(path, a.toarray())), "DW", LABELS),
    "numpy.txt": (_matrix(lambda path, a: np.savetxt(path, a.toarray())), "DW", LABELS),
}


def random_graph(random, label):
    nodes, directed = int(random.integers(8, 40)), bool(random.integers(2))
    graph = nx.gnm_random_graph(nodes, int(random.integers(nodes, 3 * nodes)), random, directed)
    whole = random.integers(2)
    for _, _, data in graph.edges(data=True):
        data["weight"] = int(random.integers(1, 9)) if whole else int(random.integers(1, 99)) / 8
    return nx.relabel_nodes(graph, label)


def check(name, seed, folder):
    write, keeps, common = WRITERS[name]
    random, kind = np.random.default_rng([seed, len(name)]), list(LABELS)[seed % len(LABELS)]
    # Neighbours with spaces in their labels are other neighbours, and igraph refuses to write them.
    if kind not in common and ("adjlist" in name or "igraph" in name or "matrix" in name):
        kind = common[seed % len(common)]
    graph = random_graph(random, LABELS[kind])
    write(graph, folder / name, random)
    direction = {} if "D" in keeps else {"directed": graph.is_directed()}
    try:
        found = sis_gpu.read_graph(folder / name, weighted="W" in keeps, **direction)
    except sis_gpu.InputError:
        if kind in common:
            raise
        return
    text = {
        node: str(node if "L" in keeps else i + name.endswith("mtx"))
        for i, node in enumerate(graph)
    }
    pair = tuple if graph.is_directed() else frozenset
    expected = {pair((text[u], text[v])): w for u, v, w in graph.edges(data="weight")}
    edges = edge_set(found)
    ours = {pair(map(str, ends)): "W" in keeps and edges[ends] for ends in edges}
    assert found.directed == graph.is_directed(), seed
    assert ours == {ends: "W" in keeps and w for ends, w in expected.items()}, seed


@pytest.mark.parametrize("name", WRITERS)
def test_what_a_library_writes(name, tmp_path):
    for seed in range(10):
        check(name, seed, tmp_path)
