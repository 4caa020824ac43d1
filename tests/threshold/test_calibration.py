"""A quick part of scripts/calibrate.py: searches whose true peak is known exactly."""

import pytest

import sis_gpu

from support.zoo import ZOO

QUICK = {"precision": "8%", "theory": False, "threads": 1}


def covered(name, seeds, folder, **options):
    job = ZOO[name]
    source, given = job.source(folder / "graph.edges")
    results = [sis_gpu.scan(source, seed=seed, **given | options) for seed in range(seeds)]
    exact = job.exact_peak(results[0].experiment)
    return sum(each.threshold.low <= exact <= each.threshold.high for each in results)


def test_intervals_cover_the_exact_peaks(tmp_path):
    """Of 130 intervals, fewer than 116 cover with a chance of 0.2 % if they are 95 % intervals, and
    almost surely if they are 68 % intervals."""
    count = covered("complete 30", 30, tmp_path, **QUICK)
    count += covered("complete 30, on a grid", 50, tmp_path, theory=False)
    count += covered("complete 30, SIR on a grid", 50, tmp_path, theory=False)
    assert count >= 116


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["complete 30, μ = 0.02", "blocks 8 + 60, continuous, to 4 %", "blocks 8 + 30, to 4 %"]
)
def test_harder_kinds_cover_too(name, tmp_path):
    """At 95 %, fewer than 4 of 6 has a chance of 0.2 %."""
    assert covered(name, 6, tmp_path, **QUICK) >= 4
