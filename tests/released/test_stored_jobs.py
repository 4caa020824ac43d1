"""Job folders and graphs that a release wrote open whole, and give what that release gave."""

import csv
import json
from pathlib import Path

import pytest

import sis_gpu
from sis_gpu.backends.cpu.backend import instruction_sets
from sis_gpu.jobs import collector
from sis_gpu.threshold.request import is_of_earlier_search

from support.commands import as_json
from support.releases import assert_holds, folders, for_each

pytestmark = pytest.mark.usefixtures("stored")
# What rests on locating peaks, which a later release may do better.
LOCATED = ("threshold", "peaks", "theory_deviation", "warnings")
# The last digits of fits and theories depend on the machine's linear algebra. These tables are
# compared as part of the summary.
FITTED = ("sizes.csv", "jobs.csv", "summary.csv")
NEW_IN_SERIES = ("incidence", "incidence_err", "infected_low", "infected_high")


def _summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def _searches(release, name):
    return "--lambda" not in release.jobs[name]


def _assert_agrees(result, summary):
    """The stored threshold, if there was one, within both intervals."""
    now, then = result["threshold"], summary["threshold"]
    if then["status"] == "ok":
        assert now["low"] <= then["high"] and then["low"] <= now["high"]


def _assert_repeats(result, summary):
    """All that was measured on a grid is the same."""
    assert summary.keys() <= result.keys()
    if summary["kind"] == "scan":
        _assert_agrees(result, summary)
        summary = {key: value for key, value in summary.items() if key not in LOCATED}
    if summary["kind"] == "run" and (rows := len(result["series"]["time"])):
        assert rows == len(summary["series"]["time"]) or summary["series"]["surviving"][rows] == 0
        summary["series"] = {name: column[:rows] for name, column in summary["series"].items()}
        summary["experiment"]["steps"] = summary["series"]["time"][-1]
    assert_holds(result, summary)


def _released_part(path):
    """A time series has gained columns, and now ends with the outbreaks."""
    if path.name != "series.csv":
        return path.read_bytes()
    with path.open() as file:
        rows = list(csv.DictReader(file))
    while len(rows) > 1 and float(rows[-2]["surviving"]) == 0:
        rows.pop()
    return [{k: v for k, v in row.items() if k not in NEW_IN_SERIES} for row in rows]


def _tables(folder):
    """The bytes of each table of counts."""
    paths = (path for path in Path(folder).rglob("*.csv") if path.name not in FITTED)
    return {path.relative_to(folder): _released_part(path) for path in paths}


def _units(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*.unit")}


@for_each("name", folders("finished"))
def test_a_finished_job_opens_whole_and_plots(release, name):
    result = sis_gpu.load(f"finished/{name}")
    summary = _summary(f"finished/{name}")
    assert {key: result.to_json()[key] for key in summary} == summary
    if result.kind == "scan":
        with open(f"finished/{name}/distribution.csv") as file:
            stored = [float(row["probability"]) for row in csv.DictReader(file)]
        assert result.distribution["probability"].tolist() == stored
    assert sis_gpu.plot(f"finished/{name}").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("no_figures")
@for_each("name", folders("finished"))
def test_a_finished_job_run_again_computes_no_unit(release, name, capsys, monkeypatch):
    folder = f"finished/{name}"
    summary, tables = _summary(folder), _tables(folder)
    monkeypatch.setattr(collector, "run_task", lambda *_: pytest.fail("a unit was run again"))
    result = as_json(capsys, *release.jobs[name].split(), "--out", folder)
    (assert_holds if _searches(release, name) else _assert_repeats)(result, summary)
    assert _tables(folder) == tables


@pytest.mark.usefixtures("no_figures")
@for_each("name", folders("interrupted"))
def test_an_interrupted_job_finishes_and_loses_nothing(release, name, capsys, caplog):
    folder = f"interrupted/{name}"
    units, job = _units(folder), json.loads(Path(folder, "job.json").read_text())
    with pytest.raises(sis_gpu.InputError, match="not finished"):
        sis_gpu.load(folder)
    result = as_json(capsys, *release.jobs[name].split(), "--out", folder)
    summary = _summary(f"finished/{name}")
    if result["kind"] == "fss":
        assert result["sizes"]["lambda_p"] == pytest.approx(summary["sizes"]["lambda_p"], rel=0.03)
    elif _searches(release, name):
        _assert_agrees(result, summary)
        if is_of_earlier_search(job):
            assert json.loads(Path(folder, "job.json").read_text())["adopted"]
        else:
            assert_holds(result, summary)
    else:
        _assert_repeats(result, summary)
        assert _tables(folder) == _tables(f"finished/{name}")
    assert units.items() <= _units(folder).items() and "damaged" not in caplog.text
    assert as_json(capsys, *release.jobs[name].split(), "--out", folder) == result


@for_each("name", lambda _: ["dense", "sparse", "continuous"])
def test_a_stored_checkpoint_is_taken_up(release, name, capsys, monkeypatch, no_figures):
    if name == "dense" and "avx512" not in instruction_sets():
        pytest.skip("this checkpoint holds more replicas than one batch of this CPU")
    folder, loaded = f"interrupted/{name}", []
    load = collector.Folder.load_checkpoint

    def watched(self, task):
        loaded.append(load(self, task))
        return loaded[-1]

    monkeypatch.setattr(collector.Folder, "load_checkpoint", watched)
    as_json(capsys, *release.jobs[name].split(), "--out", folder)
    assert sum(arrays is not None for arrays in loaded) == 1


@pytest.mark.usefixtures("no_figures")
@for_each("name", lambda release: sorted({name[:-2] for name in folders("shards")(release)}))
def test_stored_shards_merge_also_with_new_ones(release, name, capsys):
    as_json(capsys, *release.jobs[name].split(), "--shard", "1/2", "--out", "new")
    sis_gpu.merge(f"shards/{name}-0", "new", out="mixed")
    assert _tables("mixed") == _tables(f"finished/{name}")
    merged = sis_gpu.merge(sorted(Path("shards").glob(f"{name}-*")), out="merged")
    _assert_repeats(merged.to_json(), _summary(f"finished/{name}"))
    assert _tables("merged") == _tables(f"finished/{name}")


@pytest.mark.usefixtures("no_figures")
@for_each("name", lambda release: [n for n, line in release.jobs.items() if "--lambda" in line])
def test_a_job_on_a_grid_keeps_its_bits(release, name, capsys):
    as_json(capsys, *release.jobs[name].split(), "--out", "afresh")
    assert _tables("afresh") == _tables(f"finished/{name}")


@for_each("name", lambda _: ["graph.sisg"])
def test_a_stored_graph_is_the_generated_one(release, name):
    stored, generated = sis_gpu.read_graph(name), sis_gpu.generate(release.graph["spec"])
    assert stored.fingerprint == generated.fingerprint == release.graph["fingerprint"]
    assert stored.labels.tolist() == generated.labels.tolist()
