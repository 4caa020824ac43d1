"""Whole jobs on contacts in time."""

import numpy as np
import pytest

import sis_gpu
from sis_gpu.graphs.null_models import with_shuffled_times

from support.commands import as_json, in_process

pytestmark = pytest.mark.usefixtures("no_figures")
ACTIVE = "activity:n=40,m=2,steps=60,a=0.1"


@pytest.fixture
def ward(tmp_path):
    """Three days of contacts, each of them in the first eight hours."""
    random = np.random.default_rng(1)
    times = 86_400 * random.integers(3, size=3000) + 20 * random.integers(1440, size=3000)
    first = random.integers(30, size=3000)
    rows = np.column_stack((times, first, (first + random.integers(1, 30, size=3000)) % 30))
    np.savetxt(tmp_path / "ward.dat", rows, fmt="%d", header="t i j", comments="")
    return tmp_path / "ward.dat"


@pytest.mark.parametrize("model", ["sis", "sir"])
def test_a_search_is_stored_and_resumed(ward, model, tmp_path, capsys):
    command = "scan", ward, "--temporal", "--infectious-period", "1d", "--model", model
    command += "--precision", "10%", "--seed", 1, "--out", tmp_path / "job"
    found = as_json(capsys, *command)
    assert found["threshold"]["low"] < found["threshold"]["value"] < found["threshold"]["high"]
    assert found["theory"]["propagator"] > 0 and found["theory"]["qmf"] > 0
    assert as_json(capsys, *command)["curve"] == found["curve"]
    assert sis_gpu.load(tmp_path / "job").threshold.value == found["threshold"]["value"]
    status, _, message = in_process(capsys, *command, "--period", "7d")
    assert status != 0 and "choose another --out" in message


def test_units_count_the_files_seconds(ward):
    run = {"temporal": True, "beta": 0.02, "replicas": 20, "seed": 1}
    timed = {"infectious_period": "gamma:mean=6h,sd=2h", "steps": "2d", "schedule": "1d:0.5"}
    stepped = {"infectious_period": "gamma:mean=1080,sd=360", "steps": 8640}
    one, other = (
        sis_gpu.run(ward, **run, **each).to_json()["series"]
        for each in (timed, stepped | {"schedule": {4320: 0.5}})
    )
    assert one == other


def test_a_year_in_seconds_takes_no_step_for_each(tmp_path):
    (tmp_path / "year.txt").write_text("t i j\n0 a b\n1 b c\n31536000 c d\n")
    run = {"temporal": True, "model": "si", "beta": 1, "loop": False, "start_time": 0}
    for seed, reached in {"a": 4, "b": 4, "c": 3, "d": 2}.items():
        series = sis_gpu.run(tmp_path / "year.txt", initial_nodes=[seed], **run).series
        assert 4 * series["infected"][-1] == reached


def test_shuffled_times_keep_the_pairs_and_the_rhythm(ward):
    graph = sis_gpu.read_graph(ward, temporal=True)
    real, shuffled = graph.timeline, with_shuffled_times(graph, 1).timeline
    pairs = [(each.sources * 30 + each.targets).tolist() for each in (real, shuffled)]
    assert np.array_equal(real.steps, shuffled.steps)
    assert sorted(pairs[0]) == sorted(pairs[1]) and pairs[0] != pairs[1]


def test_a_study_of_shuffled_times_and_infectious_periods(ward):
    run = {"temporal": True, "model": "sir", "precision": "20%", "seed": 1, "threads": 1}
    study = sis_gpu.sweep(ward, vary={"infectious_period": ["6h", "1d"]}, null="times", **run)
    assert len(study.to_pandas()) == 4 and study.to_pandas()["threshold"].gt(0).all()


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("scan", {"temporal": True, "time": "continuous"}, "discrete"),
        ("scan", {"temporal": True, "loop": False}, "--no-loop"),
        ("scan", {"temporal": True, "contacts": 2}, "--contacts"),
        ("scan", {"infectious_period": "1d"}, "--temporal"),
        ("scan", {"infectious_period": 3, "mu": 0.5}, "--mu"),
        ("scan", {"infectious_period": "gamma:mean=5"}, "sd"),
        ("scan", {"infectious_period": "table:0.5-0.2"}, "1"),
        ("scan", {"infectious_period": "table:0.5-0.5", "time": "continuous"}, "continuous"),
        ("run", {"latent_period": "fixed:2"}, "seir"),
        ("run", {"schedule": "5:-1"}, "--schedule"),
        ("run", {"schedule": "5:9"}, "β"),
    ],
)
def test_refusals(command, options, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        getattr(sis_gpu, command)(ACTIVE, beta=0.3, **options)
