"""What `run` and `scan` do with outbreaks that last, and with weights that do nothing."""

import numpy as np
import pytest

import sis_gpu

from support.graphs import HEAVY, graph_of

RING = "lattice:side=600,dim=1"


def test_an_outbreak_runs_to_its_end():
    result = sis_gpu.run(RING, model="sir", beta=1, replicas=4, per_replica=True)
    assert result.series["removed"][-1] == 1 and not result.warnings
    assert result.series["time"][-1] == result.experiment["steps"] == 301
    assert result.per_replica["removed"].shape == (4, 302)


def test_so_it_does_in_continuous_time_and_keeps_its_first_samples():
    graph, options = "lattice:side=300", {"time": "continuous", "beta": 1.25, "replicas": 8}
    whole, cut = (sis_gpu.run(graph, model="sir", seed=1, steps=s, **options) for s in (None, 100))
    assert whole.series["surviving"][-1] == 0 < whole.series["surviving"][-2]
    assert np.array_equal(whole.series["removed"][: len(cut.series["time"])], cut.series["removed"])
    assert "cuts outbreaks short" in cut.warnings[0] and not whole.warnings


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_the_table_ends_with_the_outbreaks_unless_a_length_is_given(time):
    options = {"model": "sir", "beta": 0.1, "mu": 0.5, "time": time, "seed": 1}
    series, long = (sis_gpu.run(RING, steps=steps, **options).series for steps in (None, 200))
    assert series["surviving"][-1] == 0 < series["surviving"][-2] and long["time"][-1] == 200
    for name, column in series.items():
        assert np.array_equal(column, long[name][: len(column)])


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_a_scan_warns_where_its_length_cuts_outbreaks_short(time, backend):
    options = {"model": "sir", "time": time, "beta": 1, "replicas": 32, "backend": backend}
    cut, whole = (sis_gpu.scan("wheel:k=30", steps=s, seed=1, **options) for s in (1, 1000))
    assert "cuts outbreaks short at λ = 1" in cut.warnings[0] and not whole.warnings


@pytest.mark.parametrize(
    ("options", "idle"), [({}, 1), ({"contacts": 2}, 0), ({"time": "continuous"}, 0)]
)
def test_weights_that_change_nothing_are_pointed_out(options, idle):
    warnings = sis_gpu.run(graph_of(HEAVY), beta=0.3, steps=2, **options).warnings
    assert sum("weights change nothing" in warning for warning in warnings) == idle
