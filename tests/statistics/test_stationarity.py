"""The signs of a run that cannot be trusted."""

import networkx as nx
import pytest

import sis_gpu


@pytest.mark.parametrize(
    ("graph", "options", "expected"),
    [
        ("rrn:n=2000,k=6", {"lambdas": 0.165, "relax": 0, "steps": 40}, "slowing down"),
        (
            "rrn:n=2000,k=6",
            {"lambdas": 0.5, "mu": 0.1, "relax": 0, "steps": 100, "initial": 0.99},
            "relaxation",
        ),
        ("star:k=200", {"lambdas": 0.3}, "period-2"),
        (nx.barbell_graph(12, 30), {"lambdas": 0.4, "mu": 0.5, "initial": 2}, "metastab"),
        ("rrn:n=500,k=6", {"lambdas": 0.3}, None),
    ],
)
def test_diagnostics(graph, options, expected):
    warnings = sis_gpu.scan(graph, seed=1, **options).warnings
    assert any(expected in warning for warning in warnings) if expected else warnings == []
