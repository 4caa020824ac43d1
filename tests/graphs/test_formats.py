"""The same graph from every format, and from every way that people save it."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import networkx as nx
import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

import sis_gpu
from sis_gpu.graphs import text as text_module
from sis_gpu.graphs.options import FORMATS

from support.graphs import archive, edge_set, network

EDGES = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (2, 5), (5, 6)]
WEIGHTS = [0.5, 1.5, 2.0, 0.25, 3.0, 1.0, 4.5]
NAMES = dict(enumerate(["Zoë", "José María", "=1+1", "O'Neil", "b, c", "Ünal"], 1))
MATRIX = nx.to_numpy_array(nx.Graph(EDGES), nodelist=range(1, 7), dtype=int)


def rows(form, end="\n"):
    return "".join(
        form.format(u=u, v=v, w=w, i=i, c=str(w).replace(".", ","), a=NAMES[u], b=NAMES[v]) + end
        for i, ((u, v), w) in enumerate(zip(EDGES, WEIGHTS, strict=True))
    )


def table(separator, row_label=""):
    return "".join(
        row_label.format(i + 1) + separator.join(map(str, row)) + "\n"
        for i, row in enumerate(MATRIX)
    )


PLAIN = rows("{u} {v}")
METIS = "6 7\n2 3\n1 3 5\n1 2 4\n3 5\n2 4 6\n5\n"
PAJEK = (
    "*Network n\n*Vertices 6\n" + "".join(f'{i} "{i}" 0.1 0.2\n' for i in NAMES) + "*Arcs\n*Edges\n"
)
FORMS = {
    "plain": PLAIN,
    "no last line end": PLAIN.strip(),
    "dynSIS": rows("{u},{v}"),
    "SNAP": "# Undirected graph: g\n# Nodes: 6 Edges: 7\n# FromNodeId\tToNodeId\n"
    + rows("{u}\t{v}", "\r\n"),
    "SNAP, both directions": "# Nodes: 6 Edges: 7\n" + PLAIN + rows("{v} {u}"),
    "KONECT": "% sym unweighted\n% 7 6 6\n" + rows("{u} {v} "),
    "KONECT, mixed spaces": "% sym signed\n" + rows("{u} {v}\t-1  1234567{i}"),
    "CR": rows("{u} {v}", "\r"),
    "byte-order mark": rows("{u},{v}").encode("utf-8-sig"),
    "UTF-16": ("Source\tTarget\n" + rows("{u}\t{v}")).encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": ("# Réseau\n" + PLAIN).encode("cp1252"),
    "header": "SOURCE,Target\n" + rows("{u},{v}"),
    "unknown header": "von;nach\n" + rows("{u};{v}"),
    "header in another order": "time,To,From\n" + rows("99,{v},{u}"),
    "title": "Contacts in 2019,,\n\nsource,target,\n" + rows("{u},{v},"),
    "title and no header": "My little network\n" + PLAIN,
    "Excel's sep line": "sep=;\nsource;target\n" + rows("{u};{v}"),
    "empty rows": rows("{u},{v}", "\n,\n\n"),
    "trailing separators": rows("{u};{v};;"),
    "quoted": rows('"{u}", "{v}"'),
    "pandas index": ",source,target\n" + rows("{i},{u},{v}"),
    "pandas index, no names": ",0,1\n" + rows("{i},{u},{v}"),
    "R row names": '"from" "to"\n' + rows('"{i}" {u} {v}'),
    "floats": rows("{u}.0,{v}.0"),
    "floats with commas": rows("{u},0;{v},0"),
    "savetxt": rows("{u}.000e+00 {v}.000000000000000000e+00"),
    "timestamps": rows("{u},{v},2020-01-0{u} 08:00,+"),
    "prose among comments": "% a network\nthat we measured last year\n% in town\n" + PLAIN,
    "KONECT counts": "% sym unweighted\n7 6 6\n" + PLAIN,
    "matrix counts": "6 6 7\n" + rows("{u} {v} {w}"),
    "two counts": "6 7\n" + PLAIN,
    "one count": "6\n" + PLAIN,
    "inline comments": rows("{u} {v} # seen"),
    "NetworkX attributes": rows("{u} {v} {{'weight': {w}, 'x': 1}}"),
    "repeated header": "source,target\n" + rows("{u},{v}") + "source,target\n",
    "Matrix Market": "%%MatrixMarket matrix coordinate pattern symmetric\n%\n6 6 7\n"
    + rows("{v} {u}"),
    "Matrix Market, general": "%MatrixMarket matrix coordinate real general\n6 6 15\n1 6 0\n"
    + rows("{v} {u} 1\n{u} {v} 1"),
    "Matrix Market, array": "%%MatrixMarket matrix array real general\n6 6\n" + table("\n"),
    "METIS without its suffix": METIS,
    "Pajek": PAJEK + rows("{u} {v} {w} c Blue"),
    "Pajek list": "*vertices 6\n*edgeslist\n1 2 3\n2 3 5\n3 4\n5 4 6\n",
    "dense with labels": ",1,2,3,4,5,6\n" + table(",", "{},"),
    "contacts": rows("{i}40 {u} {v}\n{i}60 {u} {v}"),
    "contacts with classes": rows("{i}20\t{u}\t{v}\t3B\t2A"),
    "contacts in seconds since 1970": rows("125438643{i} {u} {v}"),
    "contacts with a header": "t,i,j\n" + rows("{i},{u},{v}"),
    "dates first": rows("2021-03-0{u},{u},{v}"),
    "dates and times first": rows("2021-03-01 08:1{i} {u} {v}"),
    "fractional times first": rows("{i}.25 {u} {v}"),
    "ids first": rows("70{i} {u} {v}"),
    "ids first, with a header": "link id;a;b\n" + rows("{i};{u};{v}"),
    "header behind a mark": "# time, who, whom, signal\n" + rows("{i},{u},{v},-60"),
    "prose that is no header": "# edges from to\n" + rows("{u} {v} {w}"),
    "BioGRID": "#BioGRID Interaction ID\tGene A\tGene B\tSystem\n" + rows("{i}\t{u}\t{v}\tY2H"),
    "Gephi": "Source,Target,Type,Id\n" + rows("{u},{v},Undirected,{i}"),
    "R row names of a subset": '"V1" "V2"\n' + rows('"{v}{u}" {u} {v}'),
    "a note over two lines": "source,target,note\n" + rows('{u},{v},"met\n8,9,twice"'),
    "tuples": rows("({u}, {v}),"),
    "a printed list": str([(np.int64(u), str(v), {"weight": 2}) for u, v in EDGES]),
    "JSON pairs": json.dumps(EDGES, indent=1),
    "lines between nodes": rows("{u} -- {v};"),
    "two rows": "".join(" ".join(map(str, ends)) + "\n" for ends in zip(*EDGES, strict=True)),
    "adjacency list": "1 2 3\n2 3 5\n3 4\n4 5\n5 6\n6\n",
    "adjacency list with colons": "1: 2, 3\n2: 3, 5\n3: 4\n5: [4, 6]\n",
    "JSON neighbours": json.dumps(nx.to_dict_of_lists(nx.Graph(EDGES))),
    "D3": json.dumps(
        {
            "nodes": [{"name": i} for i in NAMES],
            "links": [{"source": u, "target": v} for u, v in EDGES],
        }
    ),
    "SIF without its suffix": rows("{u} pp {v}"),
    "DIMACS": "c made up\np edge 6 7\n" + rows("e {u} {v}"),
    "DL matrix": "dl n=6\ndata:\n" + table(" "),
    "DL lower half": "DL N=6 FORMAT=LOWERHALF DIAGONAL=ABSENT\nDATA:\n"
    + " ".join(map(str, MATRIX[np.tril_indices(6, -1)])),
    "DL with labels": "dl n=6\nformat=nodelist1\nlabels embedded\ndata:\n"
    + rows("{v} {u}\n{u} {v}"),
    "Pajek with a title": "Class 4b\n*Vertices 6\n*Edges\n" + PLAIN,
    "R matrix": '"",' + ",".join(f'"V{i}"' for i in NAMES) + "\n" + table(",", '"{}",'),
    "blank zeros": ",1,2,3,4,5,6\n" + table(",", "{},").replace("0", ""),
    "Gephi's GML": "graph\n[\n Creator Gephi\n"
    + "".join(f'node\n[\n id {i}\n size -Inf\n note "é"\n]\n' for i in NAMES)
    + rows("edge [ source {u} target {v} value 1e-05 ]")
    + "]",
    "GEXF 1.3": '<gexf xmlns="http://gexf.net/1.3"><graph><edges>'
    + rows('<edge source="{u}" target="{v}"/>')
    + "</edges></graph></gexf>",
    "lax GraphML": '<graphml><key id="a" for="edge" attr.type="boolean"/><graph>'
    + rows('<edge source="{u}" target="{v}"><data key="a"> NA </data></edge>')
    + "</graph></graphml>",
    "KONECT's archive": archive(
        "tar", {"g/README.g": "x", "g/meta.g": "y", "g/ent.g.name": "z", "g/out.g": PLAIN}
    ),
    "Newman's archive": archive("zip", {"g.txt": "Please cite", "../../g.net": PAJEK + PLAIN}),
    "a row of totals": "time,u,v\n" + rows("{i},{u},{v}") + "Total,18,28\n",
    "a missing time": "t,i,j\n" + rows("{i},{u},{v}")[1:],
    "R matrix with a title": "Class 4b\nv1,v2,v3,v4,v5,v6\n" + table(".0,", "{},"),
    "contacts in every second": "".join(rows(f"{t} {{u}} {{v}}") for t in range(500, 510)),
    "R row names without quotes": "from to\n" + rows("{v}{u} {u} {v}"),
    "Markdown": "| from | to |\n|---|---|\n" + rows("| {u} | {v} |"),
    "a printed array": str(np.array(EDGES)),
    "a printed view": repr(nx.Graph(EDGES).edges),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_graph(read, form):
    graph = read(FORMS[form])
    assert not graph.directed and graph.labels.tolist() == [1, 2, 3, 4, 5, 6]
    assert edge_set(graph) == set(map(frozenset, EDGES))


@pytest.mark.parametrize(
    "form", ["plain", "SNAP", "CR", "UTF-16", "title", "KONECT counts", "Pajek"]
)
def test_chunk_boundaries_do_not_matter(read, form, monkeypatch):
    for size in (3, 7, 16):
        monkeypatch.setattr(text_module, "CHUNK", size)
        assert edge_set(read(FORMS[form])) == set(map(frozenset, EDGES))


@pytest.mark.parametrize(
    "content",
    [
        rows("{u} {v} {w}"),
        rows("{u};{v};{c}"),
        rows("{u} {v} {c}"),
        rows('{u},{v},"{c}"'),
        "Source,Target,Type,Weight\n" + rows("{u},{v},Undirected,{w}"),
        rows("{u} {v} {w}\n{v} {u} {w}"),
        FORMS["NetworkX attributes"],
        FORMS["Pajek"],
        "%%MatrixMarket matrix coordinate real symmetric\n6 6 7\n" + rows("{v} {u} {w}"),
    ],
)
def test_weights(read, content):
    assert edge_set(read(content, weighted=True)) == dict(
        zip(map(frozenset, EDGES), WEIGHTS, strict=True)
    )
    assert any("--weighted" in notice for notice in read(content).notices)


@pytest.mark.parametrize(
    "content",
    [
        rows('"{a}","{b}"'),
        rows('"{a}" "{b}"'),
        rows("{a}\t{b}").encode("utf-16"),
        ("Freunde\nFROM;TO;Gewicht\n" + rows("{a};{b};{c}")).encode("cp1252"),
        "wer|wen|wie oft\n" + rows("{a}|{b}|{w}"),
        "*Vertices 6\n"
        + "".join(f'{i} "{name}"\n' for i, name in NAMES.items())
        + "*Edges\n"
        + PLAIN,
    ],
)
def test_text_labels(read, content):
    assert edge_set(read(content)) == {frozenset((NAMES[u], NAMES[v])) for u, v in EDGES}


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("node1 node2\nnode3 node4\nnode4 node5\nnode2 node3\n", [f"node{i}" for i in range(1, 6)]),
        ("007 7\n7 8\n8 9\n", ["007", "7", "8", "9"]),
        (f"1 {10**18}\n-4 1\n", [-4, 1, 10**18]),
        (f"1 2\n2 {10**30}\n", ["1", str(10**30), "2"]),
        ("% bip unweighted\n% 2 2 1\n1 1\n2 1\n", ["L1", "L2", "R1"]),
        ("% sym unweighted\n% 2 5 5\n1 2\n2 4\n", [1, 2, 3, 4, 5]),
        ("*Vertices 3\n*Edges\n1 2\n", [1, 2, 3]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", [1, 2, 3]),
    ],
)
def test_labels_and_declared_nodes(read, content, labels):
    assert read(content).labels.tolist() == labels


def test_labels_that_look_alike(read):
    assert read("Jos\u00e9,b\nJose\u0301,c\n").nodes == 3
    assert any("'Ann' and 'ann' are two" in notice for notice in read("Ann,b\nann,b\n").notices)


def test_metis_with_weights_and_isolated_nodes(read):
    graph = read(
        "% note\n5 2 011 2\n9 9 3 7\n9 9\n9 9 1 7 4 2\n9 9 3 2\n9 9\n", "g.graph", weighted=True
    )
    assert graph.nodes == 5 and edge_set(graph) == {frozenset((1, 3)): 7, frozenset((3, 4)): 2}
    assert read("4 1\n\n3\n2\n\n", "g.graph").degrees.tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_dense_matrix(read, separator):
    assert np.array_equal(read(table(separator)).adjacency().toarray(), MATRIX)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "kind", ["graphml", "gexf", "gml", "pajek", "npz", "mtx", "dense", "networkx", "scipy"]
)
def test_what_libraries_write(read, kind, directed):
    original = nx.DiGraph() if directed else nx.Graph()
    original.add_nodes_from(range(7))
    original.add_weighted_edges_from((v, u, w) for (u, v), w in zip(EDGES, WEIGHTS, strict=True))
    matrix, file = nx.to_scipy_sparse_array(original), io.BytesIO()
    if kind in ("networkx", "scipy"):
        graph = sis_gpu.read_graph(original if kind == "networkx" else matrix, weighted=True)
    else:
        writers = {
            "npz": sparse.save_npz,
            "mtx": scipy_io.mmwrite,
            "dense": lambda f, m: np.savetxt(f, m.toarray()),
        }
        if kind in writers:
            writers[kind](file, matrix)
        else:
            getattr(nx, f"write_{kind}")(original, file)
        graph = read(file.getvalue(), weighted=True)
    assert graph.directed == directed and np.array_equal(
        graph.adjacency().toarray(), matrix.toarray()
    )


def test_zip_and_standard_input(read, monkeypatch):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("folder/g.graph", METIS)
    assert read(archive.getvalue(), "g.zip").edges == 7
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["gzip"])))
    assert sis_gpu.read_graph("-").edges == 7


def test_direction_and_merging(read):
    content = "% asym\n1 2 1\n2 1 5\n1 2 2\n3 3 1\n2 3 1\n"
    assert edge_set(read(content, weighted=True)) == {(1, 2): 3, (2, 1): 5, (2, 3): 1}
    merged = read(content, undirected=True)
    assert merged.edges == 2
    assert (
        "self-loops dropped: 1; duplicates merged: 1; reciprocal pairs merged: 1" in merged.notices
    )
    assert edge_set(read("1 2\n", directed=True)) == {(1, 2)}
    assert edge_set(read("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n")) == {(1, 2), (2, 3), (3, 2)}


@pytest.mark.parametrize(
    ("content", "line", "flag", "options", "edges"),
    [
        ("Person,Friend\n" + rows("p{u},p{v}"), 1, "--header", {"header": "yes"}, 7),
        (PLAIN + "6 x\n", 8, "--labels", {"labels": "text"}, 8),
        (rows("{i},{u},{v}"), 1, "--columns", {"columns": "2,3"}, 7),
        ("#a,#b\nc,#a\nc,d\n", 1, "--comments", {"comments": "none"}, 3),
        ("4 3\n1 2\n2 3\n1 4\n", 1, "--header", {"header": "no"}, 4),
        ("1 2 9 9\n2 3 9 8\n3 4 9 7\n4 1 9 6\n", 1, "--format", {"format": "edgelist"}, 4),
        (rows("9{u} {u} {v}").replace("95", "91"), 1, "--columns 2,3", {"columns": "2,3"}, 7),
        (rows("7{i} {u}.5"), 1, "--columns 1,2", {"columns": "1,2"}, 7),
        ("a b c\nb c d\nc d a\nd b e\ne a b\n", 1, "--format adjlist", {"format": "adjlist"}, 8),
        ("(1, 2), (2, 3)\n(3, 4), (4, 1)\n", 1, "--format pairs", {"format": "pairs"}, 4),
        (
            "id,group\n" + "".join(f"{i},x\n" for i in range(9)),
            2,
            "--columns",
            {"columns": "1,2"},
            9,
        ),
        ("1 2 3 4\n2 3\n3 4 5\n4 5 6 7 8\n", 4, "--format", {"columns": "1,2"}, 4),
    ],
)
def test_an_ambiguous_file_names_the_line_and_the_flag(read, content, line, flag, options, edges):
    with pytest.raises(sis_gpu.InputError, match=rf"line {line} .*{flag}"):
        read(content)
    assert read(content, **options).edges == edges


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "undirected"),
    [
        ("PGPgiantcompo.graph", 10_680, 24_316, None),
        ("power.graph", 4941, 6594, None),
        ("inf-power.mtx", 4941, 6594, None),
        ("soc-hamsterster.edges", 2426, 16_630, None),
        ("road-euroroad.edges", 1174, 1417, None),
        ("USAir97.mtx", 332, 2126, None),
        ("ca-GrQc.mtx", 4158, 13_422, None),
        ("foodweb-baydry.konect", 128, 2137, 2106),
        ("wiki-Vote.txt", 7115, 103_689, 100_762),
    ],
)
def test_public_networks(name, nodes, edges, undirected):
    graph = sis_gpu.read_graph(network(name))
    assert (graph.nodes, graph.edges, graph.directed) == (nodes, edges, undirected is not None)
    assert sis_gpu.read_graph(network(name), undirected=True).edges == (undirected or edges)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_give_a_graph_or_a_clear_error(read, seed, tmp_path):
    sis_gpu.generate("wheel:k=5", out=tmp_path / "w.sisg")
    samples = [form if isinstance(form, bytes) else form.encode() for form in FORMS.values()]
    samples += [
        b"*Vertices 4 2\n*Matrix\n1 0\n1 1\n",
        b"# a\nb 1\nc 2\n# b\nc 3\n",
        b"1 2\n2 {'weight': 1}\n3 {}\n2 0\n3 0\n",
        rows("{u} -> {v} {w}").encode(),
        (tmp_path / "w.sisg").read_bytes(),
        table(" ").encode(),
        rows('"{a}","{b}",{w}').encode(),
    ]
    pieces = [
        *(bytes([c]) for c in b' \n\r\t,;"#%*-.0919e\0\xff[]{}():>='),
        b"9" * 25,
        b"nan",
        b"1e999",
        b"\xc2\xb2",
        b"",
    ]
    random, refused = np.random.default_rng(seed), 0
    for _ in range(700):
        content = samples[random.integers(len(samples))]
        for _ in range(random.integers(1, 4)):
            at = random.integers(len(content) + 1)
            content = (
                content[:at]
                + pieces[random.integers(len(pieces))]
                + content[at + random.choice([0, 1, 1, 5, 999]) :]
            )
        kind = random.choice([None] * 40 + list(FORMATS))
        try:
            graph = read(content, format=kind, weighted=random.random() < 0.2)
        except sis_gpu.InputError as error:
            refused += 1
            assert "\n" not in str(error)
        else:
            adjacency = graph.adjacency()
            adjacency.check_format(full_check=True)
            assert (
                len(graph.labels) == graph.nodes and graph.edges and not adjacency.diagonal().any()
            )
            assert graph.directed or (adjacency != adjacency.T).nnz == 0
    assert 100 < refused < 650


def test_the_compiled_reader_agrees_with_numpy(tmp_path, monkeypatch):
    def outcome(path, weighted):
        try:
            graph = sis_gpu.read_graph(path, weighted=weighted)
        except sis_gpu.InputError as error:
            return str(error)
        return graph.labels.tolist(), graph.fingerprint, graph.notices

    random = np.random.default_rng(1)
    odd = ["", "007", "0", "-3", "9" * 18, "9" * 19, "2147483648", "4 5", "1.0", "x", "\n", "é"]
    odd += ["0.0", "2.", ".5", "0.1234567890123", "0.12345678901234567", "1e3", "1.2.3"]
    for case in range(400):
        width, weighted = 2 + case % 5 // 2, case % 7 > 3
        rows = random.integers(1, 30, (12, width)).astype(str).tolist()
        for row in rows if width > 2 else ():
            row[2] = str(round(random.random() * 100, case % 4))
        rows[random.integers(3, 12)][random.integers(width)] = random.choice(odd)
        path = tmp_path / f"{case}.edges"
        path.write_text("".join(" \t,"[case % 3].join(row) + "\n" for row in rows), "utf-8")
        compiled = outcome(path, weighted)
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "sis_gpu_kernels._base", None)
            assert outcome(path, weighted) == compiled
