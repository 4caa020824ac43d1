"""Grids, and options that do not go together."""

import numpy as np
import pytest

import sis_gpu
from sis_gpu.options import values


def test_grids():
    assert (
        values.grid("--lambda", "0.4, 0.1,0.1")
        == values.grid("--lambda", np.array([0.1, 0.4]))
        == (0.1, 0.4)
    )
    assert values.grid("--lambda", "0.1:0.4:4") == (0.1, 0.2, 0.3, 0.4)
    assert values.grid("--lambda", "0.01:1:3:log") == (0.01, 0.1, 1)
    assert set(values.grid("--lambda", "0.02:0.045:26")) < set(
        values.grid("--lambda", "0.01:0.05:81")
    )


@pytest.mark.parametrize(
    "grid",
    [
        "",
        "a",
        "-0.1",
        "nan",
        "0.1:0.2",
        "0.2:0.1:3",
        "0:1:0",
        "0:1:2.5",
        "0:1:1e9",
        "0:1:3:log",
        "0.1:1:3:lin",
        [],
    ],
)
def test_bad_grids(grid):
    with pytest.raises(sis_gpu.InputError, match=r"--lambda .* is no grid"):
        values.grid("--lambda", grid)


@pytest.mark.parametrize("mu", [0.3, 0.7, 0.09])
def test_beta_of_one_survives_the_way_through_lambda(mu):
    assert (
        sis_gpu.scan("star:k=3", beta=1, mu=mu, steps=2, relax=0, replicas=1).curve["beta"][0] == 1
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lambdas": 1.5}, "β = λ·μ = 1.5 is above 1"),
        ({"lambdas": 1e-9}, "smallest probability"),
        ({"beta": 0.1}, "--lambda and --beta"),
        ({"mu": 0}, "--mu"),
        ({"mu": 2}, "--mu 2 is above 1"),
        ({"model": "sirv"}, "choose from"),
        ({"time": "continuous", "reinfection": True}, "--reinfection has no meaning in continuous"),
        ({"time": "continuous", "contacts": 2}, "--contacts"),
        ({"time": "continuous", "sample_every": 2}, "--sample-every"),
        ({"time": "continuous", "engine": "dense"}, "--engine dense"),
        ({"time": "continuous", "backend": "cuda"}, "continuous time runs on the CPU"),
        ({"time": "continuous", "field": 0.1}, "--field"),
        ({"time": "continuous", "coverage": 0.3}, "--coverage"),
        ({"annealed": True}, "--annealed"),
        ({"absorbing": "qs"}, "--absorbing qs"),
        ({"estimator": "lifespan"}, "--estimator lifespan"),
        ({"waning": 1}, "--waning"),
        ({"cutoff": 0.1}, "--cutoff"),
        ({"model": "sirs"}, "needs --waning"),
        ({"model": "morita-1a", "time": "discrete"}, "--time discrete"),
        ({"model": "morita-2b", "directed": True}, "directed"),
        ({"model": "sir", "reinfection": True}, "--reinfection"),
        ({"model": "sir", "absorbing": "reflect"}, "--absorbing"),
        ({"model": "sir", "engine": "dense"}, "--engine dense"),
        ({"model": "sir", "engine": "percolation", "mu": 0.5}, "μ below 1"),
        ({"model": "sir", "sweeps": 9, "replicas": 9}, "--sweeps"),
        ({"contacts": 2, "engine": "dense"}, "--engine dense"),
        ({"replicas": 0}, "--replicas"),
        ({"replicas": 2**32}, "--replicas"),
        ({"steps": 2**32}, "--steps"),
        ({"steps": 3, "sample_every": 4}, "--sample-every"),
        ({"seed": -1}, "--seed"),
        ({"initial": 99}, "--initial"),
        ({"initial": 1.5}, "--initial"),
        ({"initial_nodes": "0,x"}, "no node 'x'"),
        ({"weighted": True}, "no weights"),
        ({"memory": "1MB"}, "of memory"),
        ({"shard": "0/2"}, "--shard needs --seed"),
        ({"shard": "2/2", "seed": 1}, "I/N"),
        ({"shard": "0/2", "seed": 1, "lambdas": None}, "--lambda or --beta"),
        ({"precision": "5"}, "--precision"),
        ({"replica": 3}, "did you mean replicas"),
    ],
    ids=str,
)
def test_bad_options_are_refused_by_name_before_work_starts(options, message, tmp_path):
    with pytest.raises(sis_gpu.InputError, match=message):
        sis_gpu.scan("wheel:k=5", **{"lambdas": 0.1, "out": tmp_path / "job"} | options)
    assert not (tmp_path / "job").exists()


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([[1, 2], [3, 4]], {}, "--giant"),
        ([[1, 2], [2, 1], [2, 3]], {"directed": True}, "can infect nobody"),
        ("star:k=3", {"initial": 4}, "everyone infected"),
        ("star:k=3", {"lambdas": 0}, "β = 0"),
        ("star:k=3", {"contacts": 1}, "can never grow"),
        ("star:k=3", {"absorbing": "absorb"}, "moves with the run length"),
        ("star:k=3", {"absorbing": "survivors", "lambdas": 0}, "null"),
    ],
)
def test_traps_are_warned_of(graph, options, message):
    result = sis_gpu.scan(
        graph, **{"lambdas": 0.1, "relax": 2, "steps": 2, "replicas": 4} | options
    )
    assert any(message in warning for warning in result.warnings)
