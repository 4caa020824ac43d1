import itertools

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.graphs.configuration import is_graphical


def as_networkx(spec):
    return nx.Graph(sis_gpu.generate(spec).adjacency())


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("star:k=7", nx.star_graph(7)),
        ("wheel:k=6", nx.wheel_graph(7)),
        ("complete:n=5", nx.complete_graph(5)),
        ("er:n=5,p=1", nx.complete_graph(5)),
        ("rrn:n=5,k=4", nx.complete_graph(5)),
        ("lattice:side=4", nx.grid_2d_graph(4, 4, periodic=True)),
        ("lattice:n=27,dim=3,periodic=false", nx.grid_graph((3, 3, 3))),
        ("ws:n=9,k=4,p=0", nx.circulant_graph(9, (1, 2))),
        ("config:degrees=4-1-1-1-1", nx.star_graph(4)),
    ],
)
def test_shapes(spec, expected):
    assert nx.is_isomorphic(as_networkx(spec), expected)


@pytest.mark.parametrize(
    "spec",
    [
        "rrn:n=500,k=7",
        "rrn:n=30,k=14",
        "rrn:n=30,k=25",
        "ucm:n=3000,gamma=2.2",
        "ucm:n=3000,gamma=2.1,kmin=2,cutoff=natural",
        "er:n=300,k=5",
        "ba:n=300,m=3",
        "ws:n=300,k=4,p=0.2",
    ],
)
def test_graphs_are_simple_and_repeat_from_their_seed(spec):
    first, again, other = (sis_gpu.generate(f"{spec},seed={seed}") for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert first.notices == ()
    assert not spec.startswith("rrn") or set(first.degrees) == {int(spec.rpartition("=")[2])}


@pytest.mark.parametrize("seed", range(25))
def test_any_graphical_sequence_is_met_exactly(seed):
    random = np.random.default_rng(seed)
    weights = random.random(random.integers(4, 40)) ** random.integers(1, 4)
    # A threshold graph is the only graph of its degrees.
    chance = (
        np.add.outer(weights, weights) > 0.8 if seed % 5 == 0 else np.outer(weights, weights) + 0.05
    )
    upper = np.triu(random.random(chance.shape) < chance, 1)
    upper[0, 1] = True
    degrees = (upper + upper.T).sum(axis=1)
    assert np.array_equal(sis_gpu.generate(f"config:seed={seed}", degrees=degrees).degrees, degrees)
    if degrees.min() > 0 and degrees.sum() >= 2 * len(degrees) - 2:
        graph = sis_gpu.generate("config:connected=true", degrees=degrees)
        assert np.array_equal(graph.degrees, degrees) and sis_gpu.info(graph).components == 1


def test_graphicality_agrees_with_networkx():
    for degrees in itertools.combinations_with_replacement(range(7), 6):
        assert is_graphical(np.array(degrees)) == nx.is_graphical(degrees), degrees


@pytest.mark.parametrize("spec", ["ucm:n=4000,gamma=2.1,kmin=1", "rrn:n=500,k=2"])
def test_connecting_keeps_the_degrees(spec):
    apart, joined = sis_gpu.generate(spec), sis_gpu.generate(f"{spec},connected=true")
    assert sis_gpu.info(apart).components > 1 == sis_gpu.info(joined).components
    assert np.array_equal(apart.degrees, joined.degrees)


def test_ucm_has_its_degree_distribution_and_no_correlations():
    graph = sis_gpu.generate("ucm:n=200000,gamma=2.7,kmin=3")
    k, law = graph.degrees, np.arange(3, 448) ** -2.7
    assert k.min() == 3 and 350 < k.max() <= 447
    expected = 200_000 * law[:30] / law.sum()
    assert np.all(np.abs(np.bincount(k)[3:33] - expected) < 4.5 * expected**0.5)
    neighbours, own = k[graph.indices], np.repeat(k, k)
    for low, high in itertools.pairwise((3, 4, 8, 20, 60, 150, 448)):
        ends = neighbours[(own >= low) & (own < high)]
        assert abs(ends.mean() - neighbours.mean()) < 4.5 * neighbours.std() / len(ends) ** 0.5


def test_cutoffs():
    assert sis_gpu.generate("ucm:n=10000,gamma=2.2,cutoff=40").degrees.max() == 40
    assert 100 < sis_gpu.generate("ucm:n=10000,gamma=2.2,cutoff=natural").degrees.max() <= 2154
    free = [
        sis_gpu.generate(f"ucm:n=3000,gamma=4.5,seed={seed}").degrees.max() for seed in range(100)
    ]
    fixed = {
        sis_gpu.generate(f"ucm:n=3000,gamma=4.5,fix_kmax=true,seed={seed}").degrees.max()
        for seed in range(5)
    }
    assert len(fixed) == 1 and abs(fixed.pop() - np.mean(free)) < 0.5 + 4 * np.std(free) / 10


def test_every_pair_of_a_random_graph_is_equally_likely():
    counts = sum(
        sis_gpu.generate(f"er:n=12,p=0.3,seed={seed}").adjacency().toarray() for seed in range(400)
    )
    assert np.all(np.abs(counts[np.triu_indices(12, 1)] - 120) < 4.5 * (400 * 0.21) ** 0.5)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("rrn:n=5,k=3", "even"),
        ("rrn:n=4,k=4", "between"),
        ("rrn:n=10", "k is missing"),
        ("rrn:n=10,k=2,q=1", "takes"),
        ("rrn:n=2.5,k=2", "whole"),
        ("rnn:n=10,k=2", "no generator"),
        ("rrn:n=1e12,k=4", "limit"),
        ("complete:n=150000", "memory"),
        ("ucm:n=4,gamma=3", "below kmin"),
        ("ucm:n=100,gamma=nan", "number"),
        ("config:degrees=3-3-1-1", "no simple graph"),
        ("config:degrees=1-1-1-1,connected=true", "no connected graph"),
        ("lattice:n=10", "whole power"),
    ],
)
def test_impossible_requests(spec, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        sis_gpu.read_graph(spec)


@pytest.mark.parametrize("suffix", ["sisg", "sisg.gz", "npz", "mtx", "csv", "tsv", "edges.xz"])
def test_written_graphs_come_back_with_their_isolated_nodes(tmp_path, suffix):
    path = tmp_path / f"g.{suffix}"
    graph = sis_gpu.generate("er:n=80,k=1.5", out=path)
    assert graph.degrees.min() == 0 and sis_gpu.read_graph(path).fingerprint == graph.fingerprint
    with pytest.raises(sis_gpu.InputError, match="--overwrite"):
        sis_gpu.generate("star:k=3", out=path)


def test_the_binary_format_is_mapped_versioned_and_checked(tmp_path):
    path = tmp_path / "g.sisg"
    sis_gpu.generate("wheel:k=9", out=path)
    base = sis_gpu.read_graph(path).indices
    while not isinstance(base, np.memmap):
        base = base.base
    del base
    content = path.read_bytes()
    for changed, message in (
        (content[:8] + b"\2" + content[9:], "version 2"),
        (content[:-1], "truncated"),
        (content[:-90] + b"\1" + content[-89:], "damaged"),
    ):
        path.write_bytes(changed)
        with pytest.raises(sis_gpu.InputError, match=message):
            sis_gpu.read_graph(path)
