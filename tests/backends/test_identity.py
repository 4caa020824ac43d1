"""A discrete-time result is a function of the job and the seed, whatever runs it."""

import numpy as np
import pytest

import sis_gpu
from sis_gpu.backends.cpu.backend import instruction_sets
from sis_gpu.files import json_text

from support.graphs import awkward

SIRS = {"model": "sirs", "time": "discrete", "mu": 0.7, "waning": 0.3, "initial": 2}
VARIED = {
    "weighted": True,
    "transmission": "exposure",
    "immunize": "random:0.2",
    "node_mu": {node: 0.2 + node % 5 / 5 for node in range(0, 600, 2)},
}
QUEUE = {"engine": "queue", "beta": "0,0.02,0.1", "initial": 3, "replicas": 3}
CASES = {
    "dense-reflect": {"engine": "dense", "replicas": 1000, "steps": 5, "relax": 2},
    "dense-hub": {
        "engine": "dense",
        "mu": 0.5,
        "reinfection": True,
        "absorbing": "hub",
        "initial": 1,
    },
    "dense-one": {"engine": "dense", "mu": 0.3, "replicas": 1, "absorbing": "survivors"},
    "dense-directed": {
        "engine": "dense",
        "directed": True,
        "reinfection": True,
        "absorbing": "absorb",
    },
    "sparse-reflect": {"engine": "sparse", "replicas": 1000, "steps": 5, "relax": 2, "initial": 3},
    "sparse-hub": {
        "engine": "sparse",
        "mu": 0.5,
        "reinfection": True,
        "absorbing": "hub",
        "initial": 1,
    },
    "sparse-one": {"engine": "sparse", "mu": 0.3, "replicas": 1, "sample_every": 3},
    "sparse-directed": {
        "engine": "sparse",
        "directed": True,
        "reinfection": True,
        "initial_nodes": "0,639",
    },
    "auto": {"mu": 0.8},
    "contacts": {"contacts": 3, "mu": 0.5, "weighted": True},
    "cp": {"model": "cp", "time": "discrete", "mu": 0.4, "directed": True},
    "sir": {"model": "sir", "mu": 0.6, "relax": None, "steps": None},
    "sir-contacts": {
        "model": "sir",
        "contacts": 2,
        "weighted": True,
        "relax": None,
        "replicas": 1000,
    },
    "all-reinfection": VARIED | {"reinfection": True, "absorbing": "hub", "initial": 2},
    "all-skipping": VARIED | {"beta": "0,0.004", "absorbing": "hub", "replicas": 100},
    "all-contacts": VARIED | {"contacts": 2, "directed": True},
    "immune-dense": {"immunize": "degree:0.05", "engine": "dense", "mu": 0.5},
    "seir": VARIED | {"model": "seir", "incubation": 0.4, "relax": None, "replicas": 300},
    "sirs-dense-reflect": SIRS | {"engine": "dense", "replicas": 150},
    "sirs-dense-hub": SIRS | {"engine": "dense", "absorbing": "hub"},
    "sirs-sparse-reflect": SIRS | {"engine": "sparse", "replicas": 70},
    "sirs-sparse-hub": SIRS | VARIED | {"absorbing": "hub"},
    "queue-reflect": QUEUE | {"mu": 0.4, "sample_every": 3},
    "queue-reinfection": QUEUE | VARIED | {"reinfection": True, "absorbing": "hub"},
    "queue-sirs": SIRS | QUEUE,
    "queue-seir": QUEUE | VARIED | {"model": "seir", "incubation": 0.4, "relax": None},
}
OUTBREAKS = {"model": "sir", "engine": "invasion", "relax": None, "steps": None, "replicas": 9}
HOST_CASES = {
    "invasion": OUTBREAKS | {"mu": 0.3, "initial": 3, "cutoff": 0.9},
    "invasion-varied": OUTBREAKS | VARIED | {"directed": True},
}
pytestmark = pytest.mark.usefixtures("no_figures")


def _files(case, out, **machine):
    options = {
        "beta": "0,0.02,0.3,1",
        "relax": 3,
        "steps": 18,
        "replicas": 33,
        "seed": 2**63 + 5,
    } | (CASES | HOST_CASES)[case]
    sis_gpu.scan(awkward(options.get("directed")), theory=False, out=out, **options, **machine)
    return [(out / name).read_bytes() for name in ("curve.csv", "distribution.csv")]


@pytest.mark.parametrize("case", CASES | HOST_CASES)
def test_every_instruction_set_and_thread_count_equals_numpy(case, tmp_path, monkeypatch):
    reference = _files(case, tmp_path / "numpy", backend="numpy")
    for name in instruction_sets():
        monkeypatch.setenv("SIS_GPU_ISA", name)
        for threads in (1, 2):
            assert (
                _files(case, tmp_path / f"{name}{threads}", backend="cpu", threads=threads)
                == reference
            )


@pytest.mark.parametrize("case", CASES)
def test_cuda_equals_the_cpu(case, cuda, tmp_path):
    assert _files(case, tmp_path / "cuda", backend="cuda") == _files(
        case, tmp_path / "cpu", backend="cpu"
    )


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "dense"},
        {"engine": "sparse"},
        {"model": "sir"},
        {"model": "seir", "incubation": 0.3},
        {"model": "si", "mu": None, "beta": 0.01, "immunize": "degree:0.1"},
        SIRS | {"engine": "dense"},
        SIRS | {"engine": "sparse"},
    ],
    ids=str,
)
def test_time_series_are_the_same_everywhere(options, cuda):
    options = {
        "beta": 0.1,
        "mu": 0.5,
        "steps": 70,
        "replicas": 40,
        "sample_every": 3,
        "seed": 1,
    } | options
    runs = [
        sis_gpu.run(
            awkward(), backend=backend, per_node=True, per_replica=True, **options
        ).to_json()
        for backend in ("numpy", "cpu", "cuda")
    ]
    assert len({json_text(run | {"backend": None}) for run in runs}) == 1


@pytest.mark.parametrize("seed", range(12))
def test_random_jobs(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 90))
    graph = np.append(
        random.integers(size, size=(int(random.integers(1, size * size)), 2)), [[0, 1]], 0
    )
    options = {
        "beta": np.round(random.random(2) ** 3, 4),
        "mu": random.choice([1, round(random.uniform(0.05, 1), 3)]),
        "directed": bool(random.integers(2)),
        "reinfection": bool(random.integers(2)),
        "absorbing": str(random.choice(["reflect", "hub", "survivors", "absorb"])),
        "engine": ("dense", "sparse")[seed % 2],
        "initial": random.uniform(0.01, 0.99),
        "replicas": int(random.integers(1, 600)),
    }
    ours, theirs = (
        sis_gpu.scan(graph, backend=backend, relax=2, steps=9, seed=seed, theory=False, **options)
        for backend in ("cpu", "numpy")
    )
    assert ours.to_json()["curve"] == theirs.to_json()["curve"]


@pytest.mark.parametrize(
    "options", [{"steps": 20, "relax": 20, "replicas": 40}, {"model": "sir", "sweeps": 9}], ids=str
)
def test_a_point_does_not_depend_on_the_rest_of_the_grid(options):
    few, many = (
        sis_gpu.scan("rrn:n=300,k=4", lambdas=grid, seed=1, theory=False, **options).to_json()[
            "curve"
        ]
        for grid in (0.3, "0.1:0.4:4")
    )
    assert few == {name: column[2:3] for name, column in many.items()}


@pytest.mark.parametrize("cutoff", [None, 0.1])
def test_percolation_equals_numpy(cutoff, monkeypatch):
    options = {
        "model": "sir",
        "lambdas": "0,0.001,0.1,0.3,1",
        "sweeps": 7,
        "seed": 3,
        "cutoff": cutoff,
    }
    reference = sis_gpu.scan(awkward(), backend="numpy", **options)
    for name in instruction_sets():
        monkeypatch.setenv("SIS_GPU_ISA", name)
        ours = sis_gpu.scan(awkward(), backend="cpu", **options)
        assert ours.to_json()["curve"] == reference.to_json()["curve"]
        assert json_text(ours.distribution) == json_text(reference.distribution)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"engine": "sparse"},
        {"weighted": True, "transmission": "scaled"},
        {"weighted": True, "time": "continuous"},
        {"model": "si", "time": "continuous"},
    ],
    ids=str,
)
def test_the_immune_may_leave_no_edge(options, cuda):
    star = [(0, leaf, 0.5) for leaf in range(1, 5)]
    for backend in ("numpy", "cpu") if "time" in options else ("numpy", "cpu", "cuda"):
        run = {"immune": [0], "initial": 2, "steps": 3, "replicas": 5, "events": True}
        result = sis_gpu.run(star, beta=1, backend=backend, **run, **options)
        assert result.series["infected"].max() == 0.4 and not any(result.events["source"])
