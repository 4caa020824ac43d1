"""Theories of contacts in time and of laws of periods, against dense matrices and closed forms."""

import functools
import sys

import networkx as nx
import numpy as np
import pytest

import sis_gpu


def thresholds(graph, **options):
    return sis_gpu.theory(graph, **options).thresholds


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("directed", [False, True])
def test_the_propagator_has_radius_1_at_its_threshold(directed, compiled, monkeypatch):
    if not compiled:
        monkeypatch.setitem(sys.modules, "sis_gpu_kernels._base", None)
    steps = [nx.gnm_random_graph(12, 5 * (t % 3), seed=t, directed=directed) for t in range(20)]
    graph = sis_gpu.read_graph(steps, temporal=True)
    found = thresholds(graph, mu=0.1)
    matrices = [nx.to_numpy_array(each) for each in steps]
    factors = (0.9 * np.eye(12) + 0.1 * found["propagator"] * each for each in matrices)
    assert np.abs(np.linalg.eigvals(functools.reduce(np.matmul, factors))).max() == pytest.approx(1)
    radius = np.abs(np.linalg.eigvals(np.mean(matrices, axis=0))).max()
    assert found["qmf"] == pytest.approx(1 / radius)


def test_the_activity_driven_threshold():
    found = thresholds("activity:n=1000,m=2,steps=2000,a=0.05", temporal=True, mu=0.05)
    # The largest eigenvalue of a finite sample lies above 2ma by about 1 / (2ma × steps).
    assert found["propagator"] == pytest.approx(1 / (2 * 2 * 0.05), rel=0.02)


@pytest.mark.parametrize(
    ("time", "beta"), [("discrete", 1 - 0.8 ** (1 / 3)), ("continuous", -np.log(0.8) / 3)]
)
def test_sir_theories_take_the_laws_transmissibility(time, beta):
    found = thresholds("rrn:n=200,k=6", model="sir", time=time, infectious_period="fixed:3")
    assert found["nonbacktracking"] == pytest.approx(3 * beta, rel=1e-5)
