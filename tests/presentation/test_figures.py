import pytest

import sis_gpu

SHORT = {"lambdas": "0.1:0.6:6", "relax": 20, "steps": 20, "replicas": 8, "seed": 1}


def _jobs(tmp_path):
    sis_gpu.scan("rrn:n=60,k=4", out=tmp_path / "_a $x^$", **SHORT)
    sis_gpu.scan("rrn:n=60,k=4", out=tmp_path / "b", time="continuous", **SHORT)
    return tmp_path / "_a $x^$", tmp_path / "b"


@pytest.mark.slow
def test_discrete_and_continuous_scans_in_one_figure_in_every_format(tmp_path):
    jobs = _jobs(tmp_path)
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert sis_gpu.plot(*jobs, out=tmp_path / f"both.{suffix}").read_bytes().startswith(start)
    labels = (tmp_path / "both.svg").read_text()
    assert "_a $x^$: discrete SIS" in labels and "b: continuous SIS" in labels
    assert sis_gpu.plot(jobs[0], kind="distribution") == jobs[0] / "distribution.png"
    for options, message in (
        ({"kind": "series"}, "jobs of 'run'"),
        ({"out": "x.bmp"}, "png"),
        ({"names": "one"}, "--names"),
    ):
        with pytest.raises(sis_gpu.InputError, match=message):
            sis_gpu.plot(*jobs, **options)


def test_results_without_estimates_can_be_drawn(tmp_path):
    dead = sis_gpu.scan(
        "star:k=4", lambdas=0, absorbing="survivors", replicas=2, out=tmp_path / "dead"
    )
    assert sis_gpu.plot(dead, kind="distribution", out=tmp_path).exists()
    assert sis_gpu.load(tmp_path / "dead").to_json()["curve"]["rho"] == [None]
