"""`rank`. tests/simulate/test_variations.py holds it to exact chains."""

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.backends.cpu.backend import instruction_sets

from support.commands import in_process
from support.graphs import awkward
from support.markov import assert_matches


@pytest.mark.parametrize("engine", ["percolation", "sparse"])
def test_on_a_tree_each_node_is_reached_with_beta_to_its_distance(engine):
    tree, beta = nx.random_labeled_tree(40, seed=1), 0.6
    table = sis_gpu.rank(tree, beta=beta, engine=engine, replicas=3000, seed=1).per_node
    distances = nx.floyd_warshall_numpy(tree, table["label"].tolist())
    exact = (beta**distances).sum(axis=1)
    assert_matches(table, {"size": exact})
    assert 0.6 < np.std((table["size"] - exact) / table["size_err"]) < 1.4
    assert table["rank"].tolist() == [1 + np.sum(table["size"] > size) for size in table["size"]]
    true_rank = 1 + np.sum(exact > exact[:, None] + 1e-9, axis=1)
    assert np.all((table["best_rank"] <= true_rank) & (true_rank <= table["worst_rank"]))


@pytest.mark.parametrize("options", [{}, {"mu": 0.5, "replicas": 2}], ids=str)
def test_numpy_and_each_instruction_set_give_the_same_ranks(options, monkeypatch):
    options = {"beta": 0.02, "immunize": "random:0.1", "replicas": 9, "seed": 1} | options
    reference = sis_gpu.rank(awkward(), backend="numpy", **options).to_json()["per_node"]
    for threads, name in enumerate(instruction_sets(), 1):
        monkeypatch.setenv("SIS_GPU_ISA", name)
        ours = sis_gpu.rank(awkward(), backend="cpu", threads=threads, **options)
        assert ours.to_json()["per_node"] == reference


def test_cuda_gives_the_same_ranks(cuda):
    options = {"beta": 0.2, "immune": [0], "replicas": 3, "engine": "sparse", "seed": 1}
    ours, theirs = (
        sis_gpu.rank("ba:n=60,m=2", backend=each, **options) for each in ("cuda", "cpu")
    )
    assert ours.backend == "cuda" and ours.to_json()["per_node"] == theirs.to_json()["per_node"]


def test_the_command_stores_and_draws_its_result(tmp_path, capsys):
    line = "rank", "star:k=30", "--beta", "0.5", "--immune", "7", "--out", str(tmp_path)
    status, printed, _ = in_process(capsys, *line)
    assert status == 0 and printed.splitlines()[3].split()[:2] == ["0", "30"]
    result = sis_gpu.load(tmp_path)
    assert result.point["engine"] == "percolation" and result.immune == [7]
    assert result.to_pandas().loc[7, ["size", "rank"]].tolist() == [0, 31]
    assert {"nodes.csv", "immune.csv", "ranks.png"} <= {path.name for path in tmp_path.iterdir()}
    assert result.plot().get_xlabel() == "rank"


def test_ranks_that_noise_decides_get_a_warning():
    assert "could rank as low as" in sis_gpu.rank("rrn:n=200,k=6", beta=0.6, seed=1).warnings[0]
