import networkx as nx
import numpy as np
import pytest

import sis_gpu

from support.graphs import network


@pytest.mark.parametrize("seed", range(6))
def test_info_agrees_with_networkx(seed):
    graph = nx.gnm_random_graph(40 + 60 * seed, 60 + 110 * seed, seed, directed=seed % 2 == 1)
    found, plain = sis_gpu.info(graph), graph.to_undirected()
    assert (found.nodes, found.edges) == (len(graph), graph.size())
    assert found.components == nx.number_connected_components(plain)
    assert found.isolated == nx.number_of_isolates(graph)
    assert found.max_core == max(nx.core_number(plain).values())
    assert found.assortativity == pytest.approx(nx.degree_assortativity_coefficient(graph))
    assert found.lambda_max == pytest.approx(np.linalg.eigvals(nx.to_numpy_array(graph)).real.max())
    giant = max(nx.connected_components(plain), key=len)
    kept = sis_gpu.read_graph(graph, giant=True)
    assert set(kept.labels) == giant and kept.edges == graph.subgraph(giant).size()


def test_a_star_and_a_ring():
    star, ring = sis_gpu.info("star:k=400"), sis_gpu.info(nx.cycle_graph(300))
    assert (star.lambda_max, star.ipr, star.assortativity) == pytest.approx(
        (20, 0.25 + 1 / 1600, -1)
    )
    assert (ring.lambda_max, ring.ipr, ring.assortativity) == (
        pytest.approx(2),
        pytest.approx(1 / 300),
        None,
    )


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "ipr", "assortativity"),
    [
        ("soc-hamsterster.edges", 2000, 16_097, 0.0092, 0.0227),
        ("PGPgiantcompo.graph", 10_680, 24_316, 0.0166, 0.2382),
        ("power.graph", 4941, 6594, 0.0409, 0.0035),
        ("road-euroroad.edges", 1039, 1305, 0.0493, 0.0900),
    ],
)
def test_public_networks(name, nodes, edges, ipr, assortativity):
    found = sis_gpu.info(network(name), giant=True)
    assert (found.nodes, found.edges, round(found.ipr, 4), round(found.assortativity, 4)) == (
        nodes,
        edges,
        ipr,
        assortativity,
    )
