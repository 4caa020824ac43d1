"""Who is immune and who recovers how fast: strategies, files, thresholds and refusals."""

import collections
import gzip
import itertools
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sis_gpu

from support.commands import in_process

KARATE = nx.karate_club_graph()
NAMES = nx.path_graph(["Ann Lee", "=Bo", "#3", "Zoë, Jr.", "7", "node"])


def _immune(graph, **options):
    return sis_gpu.theory(graph, theories="homogeneous", **options).immune


def test_degree_and_eigenvector_take_the_most_central():
    for strategy, centrality in (
        ("degree", nx.degree_centrality(KARATE)),
        ("eigenvector", nx.eigenvector_centrality_numpy(KARATE)),
    ):
        first = sorted(centrality, key=centrality.get)[-5:]
        assert _immune(KARATE, immunize=f"{strategy}:0.15") == sorted(first)


def test_acquaintances_are_random_neighbours_of_random_nodes():
    graph, seeds = sis_gpu.read_graph([(0, 1), (0, 2), (0, 3), (3, 4)]), 600
    named = np.array([2.5, 1 / 3, 1 / 3, 4 / 3, 0.5]) / 5
    found = collections.Counter(
        tuple(_immune(graph, immunize="acquaintance:0.4", seed=seed)) for seed in range(seeds)
    )
    for u, v in itertools.combinations(range(5), 2):
        expected = seeds * named[u] * named[v] * (1 / (1 - named[u]) + 1 / (1 - named[v]))
        assert abs(found[u, v] - expected) < 4.5 * np.sqrt(expected)


def test_one_seed_gives_every_command_the_same_set():
    options = {"immunize": "random:25%", "immune": [0, 1], "beta": 0.2, "model": "sir", "seed": 5}
    sets = [
        getattr(sis_gpu, name)(KARATE, **options).immune
        for name in ("scan", "run", "rank", "theory")
    ]
    assert sets == [sets[0]] * 4 and len(sets[0]) == 2 + 8 and sets[0][:2] == [0, 1]
    assert _immune(KARATE, **options | {"seed": 6}) != sets[0]


@pytest.mark.parametrize("share", [0.2, 0.5])
def test_random_immunity_moves_the_threshold_of_a_regular_graph(share):
    """The peak at n nodes lies within about n^(−1/3) of the critical point."""
    options = {"model": "sir", "immunize": f"random:{share}", "precision": 0.04, "seed": 1}
    result = sis_gpu.scan("rrn:n=8000,k=10", **options)
    exact, left = 1 / (9 * (1 - share)), 8000 * (1 - share)
    assert result.threshold.value == pytest.approx(exact, rel=left ** (-1 / 3))
    assert result.theory["nonbacktracking"] == pytest.approx(exact, rel=0.02)


def test_on_a_scale_free_graph_degree_beats_acquaintance_beats_random():
    graph, options = sis_gpu.read_graph("ucm:n=5000,gamma=2.5"), {"model": "sir", "sweeps": 256}
    found = [
        sis_gpu.scan(graph, immunize=f"{how}:0.1", theory=False, seed=1, **options).threshold
        for how in ("random", "acquaintance", "degree")
    ]
    assert found[0].high < found[1].low and found[1].high < found[2].low


@pytest.mark.parametrize("options", [{}, {"model": "sir"}, {"time": "continuous"}], ids=str)
@pytest.mark.parametrize(
    ("graph", "immunize"), [("rrn:n=1000,k=3", "random:0.7"), ("star:k=9", "degree:0.1")]
)
def test_a_shattered_network_has_no_threshold(graph, immunize, options):
    short = {} if "model" in options else {"relax": 20, "steps": 20}
    result = sis_gpu.scan(graph, immunize=immunize, seed=1, **options, **short)
    assert (result.threshold.value, result.threshold.status) == (None, "none")
    assert "break the network into pieces" in result.warnings[0]


def test_a_search_finds_the_threshold_of_what_is_left():
    graph, immune = nx.barabasi_albert_graph(300, 2, seed=1), range(6)
    options = {"mu": 0.5, "precision": 0.06, "theory": False, "seed": 1}
    ours = sis_gpu.scan(graph, immune=immune, **options).threshold
    theirs = sis_gpu.scan(graph.subgraph(range(6, 300)), giant=True, **options).threshold
    assert ours.low < theirs.high and theirs.low < ours.high


@pytest.mark.parametrize(
    ("graph", "text", "expected"),
    [
        (KARATE, "3\n\n# who\n5  # the cook\n", [3, 5]),
        (KARATE, "\ufeffNode ID\r\n3\r\n5.0\r\n", [3, 5]),
        (KARATE, "3, 5,8\n9\n", [3, 5, 8, 9]),
        (KARATE, "3 5\t8", [3, 5, 8]),
        (KARATE, ",0\n0,3\n1,5\n", [3, 5]),
        (KARATE, '"","x"\n"1",3\n"2",5\n', [3, 5]),
        (KARATE, "size;label\n2,5;3\n1,5;5\n", [3, 5]),
        (KARATE, "[3,\n 5]", [3, 5]),
        (NAMES, "Ann Lee\n#3\nZoë, Jr.\n# all\n", ["#3", "Ann Lee", "Zoë, Jr."]),
        (NAMES, 'label\n"Zoë, Jr."\n\'=Bo\n7\n', ["7", "=Bo", "Zoë, Jr."]),
        (NAMES, "node\n7\n", ["7", "node"]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_of_labels(graph, text, expected, encoding, tmp_path):
    (tmp_path / "who.txt").write_bytes(text.encode(encoding))
    assert sorted(_immune(graph, immune=str(tmp_path / "who.txt"))) == expected


def _with_own_mu(node_mu, graph=KARATE):
    return sis_gpu.theory(graph, node_mu=node_mu, mu=0.5, theories="qmf").thresholds["qmf"]


@pytest.mark.parametrize(
    "text",
    [
        "0 0.25\n33\t1\n",
        "label,mu\r\n0,.25\r\n# fast\r\n33,1\r\n33,1.0\r\n",
        "Knoten;Rate\n0;0,25\n33;1\n",
        "Ward 7, May\n\n,node,mu\n,0,0.25\n,33,1\n",
        "0 0,25\n33 1\n",
        ",0\n0,0.25\n33,1\n",
        "mu,age,node\n0.25,7,0\n1,8,33\n",
        '{"0": 0.25, "33": 1}',
    ],
)
def test_files_of_rates(text, tmp_path):
    (tmp_path / "mu.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert _with_own_mu(tmp_path / "mu.csv.gz") == _with_own_mu({0: 0.25, 33: 1})


def test_rates_as_objects_and_workbooks(tmp_path):
    rates, graph = pd.Series({0: 0.25, 33: 1}), KARATE.copy()
    nx.set_node_attributes(graph, rates.to_dict(), "healing")
    rates.rename_axis("node").rename("mu").to_excel(tmp_path / "mu.xlsx")
    found = {_with_own_mu(each, graph) for each in (rates, "healing", tmp_path / "mu.xlsx")}
    assert found == {_with_own_mu(rates.to_dict())} != {_with_own_mu(None)}


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("immune", "3\n99\n", "no node '99'"),
        ("immune", "3,1\n5,0\n", "no header says"),
        ("immune", "node,immune\n3,1\n5,0\n", "may say which rows"),
        ("immune", "# nobody\n", "names no node"),
        ("node_mu", "3 0.5\n4 fast\n", "line 2"),
        ("node_mu", "3 slow\n4 0.5\n", "line 1"),
        ("node_mu", "99 0.5\n4 0.5\n", "no node '99'"),
        ("node_mu", "3,0.5\n4,0,5\n", "line 2"),
        ("node_mu", "3 0.5\n3 0.6\n", "as 0.5 and as 0.6"),
        ("node_mu", "0.5\n0.6\n", "needs a label"),
    ],
)
def test_files_that_are_refused(flag, text, message, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(sis_gpu.InputError, match=message):
        sis_gpu.run(KARATE, beta=0.1, **{flag: tmp_path / "file"})


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("run", {"immune": "3,99"}, "no node '99'"),
        ("run", {"immune": "missing.txt"}, "missing.txt"),
        ("run", {"immune": np.arange(34) < 3}, "not a mask"),
        ("run", {"immune": range(34)}, "every node"),
        ("run", {"immune": [3], "initial_nodes": [2, 3]}, "'3', which is immune"),
        ("run", {"immunize": "random:0.9", "initial": 9}, "only 3 are not immune"),
        ("run", {"immunize": "degree"}, "STRATEGY:FRACTION"),
        ("run", {"immunize": "age:0.1"}, "unknown"),
        ("run", {"immunize": "degree:10"}, "fraction"),
        ("run", {"node_mu": {3: 1.5}}, "node '3' must be .* at most 1,"),
        ("run", {"node_mu": {3: 0}, "time": "continuous"}, "above 0"),
        ("run", {"node_mu": "healing"}, "no attribute"),
        ("run", {"node_mu": [0.5] * 34}, "mapping"),
        ("run", {"transmission": "exposure"}, "give --weighted"),
        ("run", {"transmission": "scaled", "weighted": True}, "βw = 1.4"),
        ("run", {"transmission": "scaled", "time": "continuous"}, "weights multiply"),
        ("run", {"node_mu": {3: 0.5}, "engine": "dense"}, "--engine dense has no meaning"),
        ("run", {"model": "si", "mu": 1}, "nobody recovers"),
        ("run", {"model": "seir"}, "needs --incubation"),
        ("run", {"model": "seir", "incubation": 2}, "probability"),
        ("run", {"model": "sirs", "waning": 2, "time": "discrete"}, "probability"),
        ("run", {"incubation": 0.5}, "give --model seir"),
        ("run", {"events": True, "time": "continuous", "absorbing": "qs"}, "jumps"),
        ("scan", {"model": "si"}, "'run' gives"),
        ("theory", {"model": "si"}, "'run' gives"),
        ("theory", {"mu": "0.5,1", "node_mu": {3: 0.5}}, "grid for --mu"),
        ("rank", {"model": "sis"}, "sir or seir"),
        ("rank", {"beta": "0.1,0.2"}, "one value"),
        ("rank", {"mu": 0.5, "replicas": 1e9}, "for each node"),
    ],
    ids=str,
)
def test_refusals(command, options, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        getattr(sis_gpu, command)(KARATE, **{"beta": 0.2} | options)


def test_sirs_with_a_one_step_period_keeps_clear_of_reflect():
    options = {"model": "sirs", "time": "discrete", "waning": 0.5, "beta": 0.2, "steps": 9}
    assert sis_gpu.scan(KARATE, **options).experiment["absorbing"] == "hub"
    assert "for ever" in sis_gpu.scan(KARATE, absorbing="reflect", **options).warnings[0]


def test_a_job_file_finds_files_of_nodes_beside_it(tmp_path, capsys):
    (tmp_path / "who.txt").write_text("0\n")
    (tmp_path / "job.toml").write_text(
        'graph = "star:k=5"\nmodel = "si"\nbeta = 1\nimmune = "who.txt"'
    )
    status, printed, _ = in_process(capsys, "run", str(tmp_path / "job.toml"), "--json")
    result = json.loads(printed)
    assert (status, result["immune"], result["series"]["infected"][-1]) == (0, [0], 1 / 6)
