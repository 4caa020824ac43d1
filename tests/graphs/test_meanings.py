"""What a file means beyond its pairs: weights, directions, sides, names and members."""

import io

import numpy as np
import openpyxl
import pytest
from scipy import io as scipy_io

import sis_gpu

from support.graphs import archive, edge_set

AB, BC = frozenset("ab"), frozenset("bc")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("# source, target, layer, weight\na,b,7,2\nb,c,7,3\n", {}),
        ("from,to,time,km\na,b,7,2\nb,c,8,3\n", {}),
        ("from,to,km,mins\na,b,7,2\nb,c,8,3\n", {"weight_key": "mins"}),
        ("#node1\tnode2\tfusion\tcombined_score\na\tb\t0\t2\nb\tc\t0\t3\n", {}),
        ("a b {'km':7,'weight':2}\nb c {'weight':3}\n", {}),
        ("a b {'km': 2, 'weight': 7}\nb c {'km': 3}\n", {"weighted": "km"}),
        ("('a', 'b', 2)\n('b', 'c', 3)\n", {}),
        ("# a\nb 2\n# b\nc 3\n", {}),
        (
            '[{"from": "a", "to": "b", "n": 2}, {"from": "b", "to": "c", "n": 3}]',
            {"weight_key": "n"},
        ),
    ],
)
def test_the_weight_is_found(read, content, options):
    assert edge_set(read(content, **{"weighted": True} | options)) == {AB: 2, BC: 3}


@pytest.mark.parametrize(
    "content",
    [
        "from,to,timestamp\na,b,7\nb,c,8\n",
        "from,to,edge_id\na,b,7\nb,c,8\n",
        "from,to,km,mins\na,b,7,2\nb,c,8,3\n",
        "1 2 1082040961\n2 3 1082155839\n3 1 1082414391\n",
        "".join(f"{u} {u % 3 + 1} {20 * t}\n" for t, u in enumerate([1, 2, 3, 1, 2, 1], 5)),
        "20 1 2 7\n40 2 3 7\n60 3 1 8\n80 1 2 9\n100 1 3 7\n",
    ],
)
def test_a_time_or_an_id_is_no_weight(read, content):
    assert read(content).nodes == 3
    with pytest.raises(sis_gpu.InputError, match="--weight-key"):
        read(content, weighted=True)


def test_a_comma_that_may_mark_thousands(read):
    content = 'source,target,weight\na,b,"1,200"\nb,c,950\n'
    with pytest.raises(sis_gpu.InputError, match=r"line 2 .*--decimal"):
        read(content, weighted=True)
    assert edge_set(read(content, weighted=True, decimal="point")) == {AB: 1200, BC: 950}
    assert edge_set(read(content, weighted=True, decimal="comma")) == {AB: 1.2, BC: 950}


@pytest.mark.parametrize(
    "content",
    [
        "Source,Target,Type\na,b,Directed\nb,c,Undirected\n",
        "b <- a\nb <-> c\n",
        "DL n=3 format=edgelist1\nlabels:\na,b,c\ndata:\n1 2\n2 3\n3 2\n",
        '<graphml><graph edgedefault="undirected"><edge source="a" target="b" directed="true"/>'
        '<edge source="b" target="c"/></graph></graphml>',
        '<gexf><graph defaultedgetype="directed"><edge source="a" target="b"/>'
        '<edge source="b" target="c" type="mutual"/></graph></gexf>',
    ],
)
def test_arcs_among_edges(read, content):
    assert edge_set(read(content)) == {("a", "b"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 4 2\n1 "a"\n2 "c"\n3 "b"\n4 "d"\n*Matrix\n1 0\n1 0\n',
        "dl nr=2, nc=2\nrow labels:\na,c\ncol labels:\nb,d\ndata:\n1 0\n1 0\n",
    ],
)
def test_a_square_two_mode_matrix_is_no_adjacency_matrix(read, content):
    graph = read(content)
    assert edge_set(graph) == {AB, BC} and graph.nodes == 4


@pytest.mark.parametrize("row", ["{} -> {}, {}", "{}\t{},{}", '{},"[{}, {}]"'])
def test_a_list_of_neighbours_is_no_label(read, row):
    content = "\n".join(row.format(u, (u + 1) % 5, (u + 2) % 5) for u in range(5)) + "\n"
    with pytest.raises(sis_gpu.InputError, match="--format adjlist"):
        read(content)
    assert read(content, format="adjlist").edges == 10


def test_a_label_that_may_be_missing_is_pointed_out(read):
    assert "'NA' is read as one node" in read("from,to\na,b\nb,NA\n").notices[0]


def test_a_star_whose_weights_look_like_ids(read):
    graph = read("".join(f"0 {leaf} {leaf % 9 + 1}\n" for leaf in range(1, 10)), weighted=True)
    assert edge_set(graph) == {frozenset((0, leaf)): leaf % 9 + 1 for leaf in range(1, 10)}


def test_a_long_regular_adjacency_list_needs_no_suffix(read):
    content = "".join(
        f"{u} {(u + 1) % 500} {(u - 1) % 500} {(u + 250) % 500}\n" for u in range(500)
    )
    assert read(content).degrees.tolist() == [3] * 500


def test_sif_has_several_partners_and_lone_nodes(read):
    graph = read("b\tpp\ta\tc\nlone one\n", "g.sif")
    assert edge_set(graph) == {AB, BC} and "lone one" in graph.labels


def test_contacts_say_that_time_is_dropped(read, caplog):
    with caplog.at_level("INFO", "sis_gpu"):
        graph = read("20 1 2\n40 1 2\n60 2 3\n60 3 1\n")
    assert "time is dropped" in graph.notices[0] and "duplicates merged: 1" in graph.notices[-1]
    assert "read graph.txt: edgelist; columns 2 and 3; undirected, 3 nodes, 3 edges" in caplog.text


def test_names_stand_in_for_ids_and_keep_their_order(read):
    nodes = 'node [ id 0 name "c" ] node [ id 1 name "a" ] node [ id 2 name "b" ]'
    graph = read(f"graph [ {nodes} edge [ source 1 target 2 ] edge [ source 0 target 2 ] ]")
    assert graph.labels.tolist() == ["c", "a", "b"] and edge_set(graph) == {AB, BC}
    for start in ("a", "1"):
        result = sis_gpu.run(graph, beta=0, initial_nodes=start, steps=1)
        assert result.experiment["initial_nodes"] == [1]


def test_netzschleuder_has_names_and_isolated_nodes(read):
    members = {
        "edges.csv": "# source, target\n0,1\n1,3\n",
        "nodes.csv": '# index, name, _pos\n0,a,"array([1, 2])"\n1,b,\n2,z,\n3,c,\n',
        "gprops.csv": "# prop_name, value\nname,toy\n",
    }
    graph = read(archive("zip", members))
    assert edge_set(graph) == {AB, BC} and graph.nodes == 4


def _workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def _mat(**variables):
    file = io.BytesIO()
    scipy_io.savemat(file, variables, do_compression=True)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        archive("zip", {"one": "1 2\n", "two": "1 2\n2 3\n"}),
        archive("tar", {"d/one": "1 2\n", "d/two": "1 2\n2 3\n"}),
        _workbook(one=[(1, 2)], two=[(1, 2), (2, 3)]),
        _mat(one=np.eye(4, k=3), two=np.eye(3, k=1)),
    ],
    ids=["zip", "tar", "xlsx", "mat"],
)
def test_one_of_several_members_must_be_named(read, content):
    with pytest.raises(sis_gpu.InputError, match=r"--member from .*one', .*two'"):
        read(content)
    assert read(content, member="two").edges == 2


@pytest.mark.parametrize(
    "content",
    [
        archive("tar", {"out.g": "1 2\n" * 10**5}),
        archive("zip", {"g.zip": archive("zip", {"g": "1 2\n" * 10**5})}),
        _workbook(edges=[("x" * 30_000, "y")] * 20),
        _mat(A=np.zeros((300, 300))),
    ],
    ids=["tar", "nested", "xlsx", "mat"],
)
def test_the_limit_on_unpacked_size_holds(read, content, monkeypatch):
    monkeypatch.setattr("sis_gpu.graphs.archives.FREE_UNPACKED", 10**5)
    monkeypatch.setattr("sis_gpu.graphs.archives.MAX_RATIO", 1)
    with pytest.raises(sis_gpu.InputError, match="unpacks to more"):
        read(content)


def test_no_pickle_is_loaded(read):
    file = io.BytesIO()
    np.save(file, np.array([[1, 2], [2, None]]))
    with pytest.raises(sis_gpu.InputError, match="allow_pickle"):
        read(file.getvalue())


def test_a_projection_counts_what_two_nodes_share(read):
    content = "person,club\na,x\nb,x\na,y\nb,y\nb,y\nc,y\nd,z\n"
    graph = read(content, two_mode="project", weighted=True)
    assert edge_set(graph) == {AB: 2, BC: 1, frozenset("ac"): 1} and graph.nodes == 4


def test_sides_that_share_ids_are_told_apart(read):
    assert read("1 1\n2 1\n", two_mode="sides").labels.tolist() == ["L1", "L2", "R1"]
    assert read("a x\nb x\n", two_mode="sides").labels.tolist() == ["a", "b", "x"]


def test_a_header_above_times_of_day_is_seen(read):
    assert edge_set(read("when;focal;partner;act\n8:00;a;b;rest\n8:05;b;c;play\n")) == {AB, BC}


def test_start_and_end_are_times_beside_other_ends(read):
    assert edge_set(read("start,end,id_a,id_b\n1,2,a,b\n2,3,b,c\n")) == {AB, BC}


GRAPHML = '<graphml>{}<graph edgedefault="undirected">{}</graph></graphml>'
WEIGHED = '<edge source="a" target="b"><data key="w">2</data></edge><edge source="b" target="c"/>'
PERIODS = "".join(f'<attvalue for="weight" value="1" start="{t}"/>' for t in (0, 5))


@pytest.mark.parametrize(
    "content",
    [
        GRAPHML.format('<key id="w" attr.name="weight"><default>3</default></key>', WEIGHED),
        f'<gexf><graph><edge source="a" target="b">{PERIODS}</edge>'
        '<edge source="b" target="c" weight="3"/></graph></gexf>',
        '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Matrix\n0 2 0\n2 0 3\n0 3 0\n',
        "dl n=4 format=edgelist\nlabels embedded\ndata:\na b 2\nB a 2\nb c 3\nc B 3\n",
    ],
    ids=["default for all", "periods", "Pajek matrix", "UCINET's case"],
)
def test_formats_mean_what_their_programs_do(read, content):
    graph = read(content, weighted=True)
    assert edge_set(graph) == {AB: 2, BC: 3} and graph.nodes == 3


@pytest.mark.parametrize(
    "content",
    [
        "NODE\ta\t.\nNODE\tb\t.\nNODE\tc\t.\nEDGE\ta\tb\t.\td\nEDGE\tb\tc\t.\tu\n",
        '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcslist\n1 -2\n2 3\n3 -2\n',
        GRAPHML.format(
            "",
            '<node id="a"><graph edgedefault="directed"><edge source="a" target="b"/></graph>'
            '</node><edge source="b" target="c"/>',
        ),
    ],
    ids=["FAVITES", "hidden lines", "nested"],
)
def test_more_arcs_among_edges(read, content):
    assert edge_set(read(content)) == {("a", "b"), ("b", "c"), ("c", "b")}


def test_a_real_hermitian_matrix_is_mirrored(read):
    graph = read("%%MatrixMarket matrix coordinate real hermitian\n3 3 2\n2 1 1\n3 2 1\n")
    assert not graph.directed and graph.edges == 2


def test_hidden_sheets_are_passed_over_and_bare_formulas_refused(read):
    book = openpyxl.load_workbook(io.BytesIO(_workbook(edges=[(8, 9)], shown=[(1, 2), (2, 3)])))
    book["edges"].sheet_state, file = "hidden", io.BytesIO()
    book.save(file)
    assert read(file.getvalue()).labels.tolist() == [1, 2, 3]
    with pytest.raises(sis_gpu.InputError, match="A2 holds a formula"):
        read(_workbook(edges=[(1, 2), ("=B1", "=A1+2"), (3, 4)]))
