"""`run --events`."""

import collections
import csv
import itertools

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.jobs import event_log

from support.variations import CASES, job

pytestmark = pytest.mark.usefixtures("no_figures")


def _rows(result):
    return list(zip(*(result.events[name].tolist() for name in event_log.COLUMNS), strict=True))


def _replay(rows, times, weights, discrete, spontaneous):
    """The counts of each state at each time. Every source must be an infectious neighbour."""
    state, counts = collections.defaultdict(lambda: "susceptible"), []
    for previous, time in itertools.pairwise([-1, *times]):
        before = state.copy()
        for _, _, node, new, source in (row for row in rows if previous < row[1] <= time):
            assert state[node] != new
            if source is None:
                assert state[node] != "susceptible" or time == 0 or spontaneous
            else:
                assert state[node] == "susceptible" and weights[source, node] > 0
                assert (before if discrete else state)[source] == "infected"
            state[node] = new
        counts.append(collections.Counter(state[node] for node in range(len(weights))))
    return counts


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize(("time", "name"), CASES)
def test_every_log_replays_to_its_series(time, name, backend):
    weights, graph, options, _ = job(time, name)
    options |= {"steps": 8, "replicas": 35, "seed": 2, "per_replica": True, "backend": backend}
    options |= {} if time == "discrete" else {"interval": 1}
    result = sis_gpu.run(graph, events=True, **options)
    assert result.to_json()["series"] == sis_gpu.run(graph, **options).to_json()["series"]
    rows = _rows(result)
    assert [row[:2] for row in rows] == sorted(row[:2] for row in rows)
    assert not {row[2] for row in rows} & set(result.immune)
    weights = np.ones((5, 5)) if options.get("annealed") else weights
    spontaneous = options.get("absorbing") in ("hub", "field")
    for replica in range(35):
        own = [row for row in rows if row[0] == replica]
        counts = _replay(own, result.series["time"], weights, time == "discrete", spontaneous)
        for state, expected in result.per_replica.items():
            assert [each[state] for each in counts] == expected[replica].tolist()


@pytest.mark.parametrize(
    ("options", "shares"),
    [
        ({"engine": "dense"}, (1, 1, 1)),
        ({"engine": "sparse"}, (1, 1, 1)),
        ({"transmission": "scaled"}, None),
        ({"time": "continuous"}, (1, 2, 4)),
        ({"time": "continuous", "backend": "numpy", "replicas": 600}, (1, 2, 4)),
        ({"time": "continuous", "model": "morita-1b", "weighted": False, "beta": 9}, (1, 1, 1)),
    ],
    ids=str,
)
def test_the_source_is_a_uniform_one_of_those_who_transmit(options, shares):
    if shares is None:
        chances, shares = np.array([0.2, 0.4, 0.8]), np.zeros(3)
        for hits in map(np.array, itertools.product((0, 1), repeat=3)):
            shares += np.prod(np.where(hits, chances, 1 - chances)) * hits / max(hits.sum(), 1)
    star = nx.Graph([(3, leaf, {"weight": 2**leaf}) for leaf in range(3)])
    options = {"beta": 0.2, "mu": 1e-6, "weighted": True, "replicas": 6000} | options
    options |= {"interval": 1} if "time" in options else {}
    events = sis_gpu.run(
        star, initial_nodes=[0, 1, 2], steps=1, events=True, seed=1, **options
    ).events
    found = np.bincount(events["source"][events["label"] == 3].astype(int))
    expected = found.sum() * np.divide(shares, np.sum(shares))
    assert np.all(np.abs(found - expected) < 4.5 * np.sqrt(expected))


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_a_reinfection_is_a_recovery_and_an_infection(engine):
    replicas, chance = 8000, 0.5 * 0.4
    options = {"beta": 0.4, "mu": 0.5, "reinfection": True, "initial": 2, "steps": 1}
    result = sis_gpu.run([(0, 1)], replicas=replicas, engine=engine, events=True, seed=1, **options)
    again = sum(row[2:] == (0, "infected", 1) for row in _rows(result))
    assert abs(again - replicas * chance) < 4.5 * np.sqrt(replicas * chance * (1 - chance))


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_long_log_streams_to_its_file_in_the_same_order(time, tmp_path, monkeypatch):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f'=x,"{node}')
    options = {"model": "sir", "beta": 0.3, "mu": 0.5, "time": time, "replicas": 9, "seed": 1}
    whole = sis_gpu.run(graph, events=True, out=tmp_path / "whole", **options)
    assert _rows(sis_gpu.load(tmp_path / "whole")) == _rows(whole)
    with (tmp_path / "whole/events.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == list(whole.to_pandas("events")) == list(event_log.COLUMNS)
    assert [row[2:] for row in rows] == [
        [f"'{label}", state, f"'{source}" if source else ""]
        for *_, label, state, source in _rows(whole)
    ]

    for name, value in {"MOST_KEPT": 50, "_TASK_ROWS": 1, "_WRITTEN_ROWS": 7}.items():
        monkeypatch.setattr(event_log, name, value)
    streamed = sis_gpu.run(graph, events=True, out=tmp_path / "streamed", **options)
    assert streamed.events is None and streamed.event_count == len(rows)
    texts = [(tmp_path / name / "events.csv").read_text() for name in ("whole", "streamed")]
    assert texts[0] == texts[1]


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_log_too_large_is_refused_before_any_work(time, tmp_path):
    options = {"beta": 0.5, "mu": 0.5, "steps": 1e5, "replicas": 1e7, "events": True, "time": time}
    with pytest.raises(sis_gpu.InputError, match=r"events needs about .* give --out"):
        sis_gpu.run("rrn:n=500,k=4", **options)
    with pytest.raises(sis_gpu.InputError, match=r"--events would write .* free"):
        sis_gpu.run("rrn:n=500,k=4", out=tmp_path / "new/job", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options", [{}, {"model": "sir"}, {"model": "sirs", "waning": 0.2}], ids=str
)
def test_the_pilot_foresees_the_length(options, monkeypatch):
    foreseen = []
    monkeypatch.setattr(event_log, "require_memory", lambda needed, *_: foreseen.append(needed))
    result = sis_gpu.run(
        "rrn:n=200,k=6", beta=0.3, mu=0.5, replicas=20, events=True, seed=1, **options
    )
    assert 1 <= foreseen[0] / event_log._ROW_BYTES / result.event_count < 2
