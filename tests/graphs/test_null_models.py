"""Rewired copies, and the stochastic block model."""

import collections

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import sis_gpu
from sis_gpu.graphs.null_models import rewired


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0.05, 0.6, 1])
def test_degrees_and_weights_are_kept(directed, density):
    source = nx.gnp_random_graph(40, density, seed=1, directed=directed)
    nx.set_edge_attributes(source, {edge: 1 + i for i, edge in enumerate(source.edges)}, "weight")
    graph = sis_gpu.read_graph(source, weighted=True)
    before, after = (each.adjacency().toarray() for each in (graph, rewired(graph, 1)))
    for axis in (0, 1):
        assert np.array_equal((before > 0).sum(axis), (after > 0).sum(axis))
    assert sorted(before.flat) == sorted(after.flat) and not after.diagonal().any()
    assert directed or np.array_equal(after, after.T)
    assert (density == 1) == np.array_equal(before > 0, after > 0)


def test_every_graph_of_those_degrees_is_equally_likely():
    """Six nodes of degree 2 make 60 hexagons and 10 pairs of triangles."""
    graph = sis_gpu.read_graph("lattice:side=6,dim=1")
    counts = collections.Counter(rewired(graph, seed).fingerprint for seed in range(500))
    assert len(counts) == 70 and chisquare(list(counts.values())).pvalue > 0.001


def test_blocks_have_their_probabilities():
    links = sis_gpu.generate("sbm:sizes=50-300-100,within=1-0.2-0,between=3e-2").adjacency()
    blocks = np.repeat(np.eye(3), [50, 300, 100], axis=0)
    pairs = blocks.T @ (1 - np.eye(450)) @ blocks
    chances = np.where(np.eye(3), [1, 0.2, 0], 0.03)
    errors = np.sqrt(2 * pairs * chances * (1 - chances))
    assert np.all(np.abs(blocks.T @ links @ blocks - pairs * chances) <= 4 * errors)
    with pytest.raises(sis_gpu.InputError, match="one for each block"):
        sis_gpu.generate("sbm:sizes=5-5-5,within=1-0,between=0")
