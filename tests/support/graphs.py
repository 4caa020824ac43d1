"""Small graphs, and the public networks where they are at hand."""

import io
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import sis_gpu
from sis_gpu.graphs.graph import edge_ends

NETWORKS = Path(__file__).parents[3] / "shared" / "networks"


def network(name):
    if not (NETWORKS / name).exists():
        pytest.skip(f"the public network {name} is not in ../shared/networks")
    return NETWORKS / name


def edge_set(graph):
    """Pairs of labels, with their weights if there are any."""
    tails, heads, weights = edge_ends(graph)
    pairs = zip(graph.labels[tails].tolist(), graph.labels[heads].tolist(), strict=True)
    keys = [pair if graph.directed else frozenset(pair) for pair in pairs]
    return set(keys) if weights is None else dict(zip(keys, weights.tolist(), strict=True))


def archive(kind, members):
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, content in members.items():
                packed.writestr(name, content)
    else:
        with tarfile.open(fileobj=file, mode="w:bz2") as packed:
            for name, content in members.items():
                member = tarfile.TarInfo(name)
                member.size = len(content)
                packed.addfile(member, io.BytesIO(content.encode()))
    return file.getvalue()


def _matrix(size, arcs, symmetric):
    weights = np.zeros((size, size))
    for u, v, *weight in arcs:
        weights[u, v] = weight[0] if weight else 1
    return weights + weights.T * symmetric


# A triangle with a tail and a leaf on its hub.
KITE = _matrix(6, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (2, 5)], True)
# Two cycles, a reciprocal pair, a source and a sink.
ARROWS = _matrix(6, [(0, 1), (1, 2), (2, 0), (2, 1), (2, 3), (3, 0), (4, 0), (1, 5)], False)
HEAVY = _matrix(5, [(0, 1, 3), (1, 2, 0.5), (2, 0, 1), (2, 3, 2), (3, 4, 0.2)], True)
HEAVY_ARROWS = ARROWS * np.arange(1, 37).reshape(6, 6) / 10
WITH_ISOLATED = _matrix(5, [(0, 1), (1, 2), (1, 3), (2, 3)], True)


def graph_of(weights):
    return sis_gpu.read_graph(
        sparse.csr_array(weights), weighted=not np.isin(weights, (0, 1)).all()
    )


def awkward(directed=False):
    """Every class of degree, a hub of several pieces, and isolated nodes."""
    random, size = np.random.default_rng(5), 640
    arcs = [random.integers(size - 9, size=(700, 2))]
    for hub, degree in enumerate((600, 256, 255, 70, 16, 15)):
        spokes = np.stack(
            (random.permutation(np.arange(10, size - 9))[:degree], np.full(degree, hub)), 1
        )
        arcs += [spokes, spokes[: degree // 2, ::-1]]
    pairs = np.concatenate(arcs)
    matrix = sparse.csr_array((random.random(len(pairs)) + 0.1, tuple(pairs.T)), (size, size))
    return matrix if directed else matrix + matrix.T
