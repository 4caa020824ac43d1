"""Logs of contacts: what the rows of one pair make, in files and in tables alike."""

import collections

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sis_gpu

from support.graphs import edge_set

AB, BC = frozenset("ab"), frozenset("bc")
TITLES = ["time", "source", "target", "duration"]


def random_log(random, rows=80):
    ends = np.array([random.choice(9, 2, replace=False) for _ in range(rows)]) + 101
    times, durations = 20 * random.integers(1, 5000, rows), random.geometric(0.3, rows) * 0.1 + 0.2
    return [[t, *pair, w] for t, pair, w in zip(times, ends.tolist(), durations, strict=True)]


def totals(log):
    found = collections.Counter()
    for _, source, target, duration in log:
        found[frozenset((source, target))] += duration
    return found


def as_text(rows, titles=TITLES):
    return "".join(",".join(map(str, row)) + "\n" for row in [titles, *rows] if row)


READERS = {
    "file": lambda read, log: read(as_text(log), weight_key="duration"),
    "file without times": lambda read, log: read(as_text([r[1:] for r in log], []), weighted=True),
    "pandas": lambda _, log: sis_gpu.read_graph(pd.DataFrame(log, columns=TITLES), weighted=True),
    "list": lambda _, log: sis_gpu.read_graph([tuple(row[1:]) for row in log], weighted=True),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("seed", range(5))
def test_a_log_is_the_same_in_any_order_and_however_it_is_split(read, reader, seed):
    random = np.random.default_rng(seed)
    log = random_log(random)
    graph = READERS[reader](read, log)
    assert edge_set(graph) == pytest.approx(totals(log))

    shuffled = [log[row] for row in random.permutation(len(log))]
    turned = [[t, v, u, w] if random.random() < 0.5 else [t, u, v, w] for t, u, v, w in log]
    for other in (shuffled, turned):
        assert READERS[reader](read, other).fingerprint == graph.fingerprint

    time, source, target, duration = log[0]
    split = [[time, source, target, 0.1], [time + 20, target, source, duration - 0.1], *log[1:]]
    assert edge_set(READERS[reader](read, split)) == pytest.approx(edge_set(graph))


@pytest.mark.parametrize(
    ("content", "weight", "said"),
    [
        ("a b 2\nb a 2\nb c 3\nc b 3\n", 2, "counts once"),
        ("a b 1\nb a 2\nb c 3\n", 2, "counts once"),
        ("a b 1\na b 1\nb a 1\nb a 1\nb c 3\nc b 3\n", 2, "counts once"),
        ("t,u,v,w\n5,a,b,2\n5,b,a,2\n6,b,c,3\n6,c,b,3\n", 2, "counts once"),
        ("t,u,v,w\n5,a,b,2\n6,b,a,2\n7,b,c,1.5\n8,c,b,1.5\n", 4, "add up"),
        ("a b 1\na b 2\nb a 4\nb c 3\n", 7, "add up"),
    ],
)
def test_an_edge_listed_both_ways_counts_once_and_events_add_up(
    read, caplog, content, weight, said
):
    with caplog.at_level("INFO", "sis_gpu"):
        assert edge_set(read(content, weighted=True)) == {AB: weight, BC: 3}
    assert said in caplog.messages[0] and "--combine" in caplog.messages[0]


@pytest.mark.parametrize(
    ("rule", "undirected", "directed"),
    [("sum", 9, 3), ("max", 6, 3), ("mean", 3, 1.5), ("count", 3, 2)],
)
def test_combine(read, rule, undirected, directed):
    content = "a b 0\na b 3\nb a 6\nb c 1\n"
    assert edge_set(read(content, combine=rule)) == {AB: undirected, BC: 1}
    assert edge_set(read(content, combine=rule, directed=True))["a", "b"] == directed


def test_parallel_edges_add_up_whichever_end_is_first(read):
    edges = [("a", "b", 1), ("a", "b", 2), ("b", "a", 4), ("b", "c", 3)]
    content = "".join(f'<edge source="{u}" target="{v}" weight="{w}"/>' for u, v, w in edges)
    assert edge_set(read(f"<gexf><graph>{content}</graph></gexf>", weighted=True)) == {AB: 7, BC: 3}


def _periods(spell):
    starts = 600 * np.array([7, 90, 31, 12, 55, 70])
    rows = zip("aaabbb", "bbbccc", starts, np.add(starts, [60, 120, 60, 30, 30, 60]), strict=True)
    return [[u, v, spell(start), spell(end)] for u, v, start, end in rows]


def _clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@pytest.mark.parametrize(
    "spell",
    [int, _clock, lambda seconds: np.datetime64("2031-03-01") + np.timedelta64(seconds, "s")],
)
@pytest.mark.parametrize("titles", [[], ["who", "whom", "start", "end"]])
def test_a_start_and_an_end_give_a_duration(read, spell, titles):
    rows = _periods(spell)
    assert edge_set(read(as_text(rows, titles), weighted=True)) == {AB: 240, BC: 120}
    frame = pd.DataFrame(rows, columns=titles or None)
    assert edge_set(sis_gpu.read_graph(frame, weighted=True)) == {AB: 240, BC: 120}


@pytest.mark.parametrize("order", ["shuffled", "by pair"])
@pytest.mark.parametrize("first", [0, 1.6e9 + 0.5, 20310000])
def test_a_time_is_no_weight_sorted_or_not(read, order, first):
    rows = [[u, v, t + first] for t, u, v, _ in random_log(np.random.default_rng(1))]
    rows = sorted(rows) if order == "by pair" else rows
    for source in (
        lambda **o: read(as_text(rows, []), **o),
        lambda **o: sis_gpu.read_graph(rows, **o),
    ):
        assert "time is dropped" in source().notices[0] and "--weighted" not in str(
            source().notices
        )
        with pytest.raises(sis_gpu.InputError, match=r"is a time.*--combine count"):
            source(weighted=True)


@pytest.mark.parametrize("zero", ["0", "0.0", "0.000e+00"])
@pytest.mark.parametrize("label", ["{}", "n{}"])
def test_zeros_are_counted_wherever_they_stand(read, zero, label):
    rows = [[label.format(u), label.format(u + 1), 0.05 if u < 400 else zero] for u in range(403)]
    content = as_text(rows, [])
    assert read(content).notices[0].startswith("3 rows have the weight 0")
    assert read(content, weighted=True).edges == 400


LAYERED = {
    "source": [*"abbbc"],
    "target": [*"baccd"],
    "setting": ["home", "work", "work", "school", "school"],
    "hours": [2, 4, 8, 1, 1],
}


def _multigraph():
    graph = nx.MultiGraph()
    for source, target, setting, hours in zip(*LAYERED.values(), strict=True):
        graph.add_edge(source, target, setting=setting, hours=hours)
    return graph


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, "file", "networkx"])
def test_layers_have_weights_of_their_own(kind, tmp_path):
    pd.DataFrame(LAYERED).to_csv(tmp_path / "g.csv")
    sources = {"file": tmp_path / "g.csv", "networkx": _multigraph()}
    source = sources[kind] if kind in sources else kind(LAYERED)
    layers = {"layer_key": "setting", "layer_weights": "home=3,school=0"}
    graph = sis_gpu.read_graph(source, weight_key="hours", **layers)
    assert edge_set(graph) == {AB: 10, BC: 8} and graph.nodes == 4
    assert edge_set(sis_gpu.read_graph(source, combine="count", **layers)) == {AB: 4, BC: 1}
    with pytest.raises(sis_gpu.InputError, match=r"no layer 'hom'; name 'home'"):
        sis_gpu.read_graph(source, layer_key="setting", layer_weights={"hom": 1})


def test_layers_need_no_weights_and_each_may_be_listed_both_ways(read):
    content = "from,to,layer\na,b,1\nb,a,1\na,b,2.0\nb,c,2\n"
    assert edge_set(read(content, layer_weights={1: 3, 2: 0.5})) == {AB: 3.5, BC: 0.5}


@pytest.mark.parametrize("missing", [None, "NA", np.nan])
@pytest.mark.parametrize("labels", [[*"abcde"], [1, 2, 3, 4, 5]])
def test_incomplete_rows_leave_their_other_end(read, missing, labels):
    a, b, c, d, e = labels
    rows = [[a, b, 2], [d, missing, None], [missing, e, 1], [missing, missing, 1], [b, c, 3]]
    frame = pd.DataFrame(rows, columns=["source", "target", "weight"])
    options = {"skip_incomplete": True, "weighted": True}
    for graph in (read(frame.to_csv(index=False), **options), sis_gpu.read_graph(frame, **options)):
        assert edge_set(graph) == {frozenset((a, b)): 2, frozenset((b, c)): 3}
        assert graph.labels.tolist() == labels and "lack an end dropped: 3" in graph.notices[0]


@pytest.mark.parametrize(
    "listed",
    [
        "1\n2\n3\n9\n",
        "1, 2, 3, 9",
        "id;age;vaccinated\n9;2;yes\n1;1;no\n2;3;no\n3;2;yes\n",
        "1\t3B\n2\t3B\n3\t2A\n9\t2A\n",
        "age,badge\n40,1\n41,2\n1,3\n2,9\n",
        "[1, 2, 3, 9]",
    ],
)
def test_a_list_of_nodes_adds_those_without_edges(read, listed, tmp_path):
    (tmp_path / "nodes").write_text(listed)
    graph = read("1 2 5\n2 3 7\n", nodes=tmp_path / "nodes", weighted=True)
    assert graph.labels.tolist() == [1, 2, 3, 9] and graph.degrees.tolist() == [1, 2, 1, 0]
    assert graph.weights.tolist() == [5, 5, 7, 7]
    with pytest.raises(
        sis_gpu.InputError, match="lacks 1 of the nodes that edges name, such as '4'"
    ):
        read("1 2\n2 4\n", nodes=tmp_path / "nodes")


def test_nodes_can_be_labels_in_python():
    assert sis_gpu.read_graph([("b", "c")], nodes=["c", "a", "b"]).degrees.tolist() == [0, 1, 1]
