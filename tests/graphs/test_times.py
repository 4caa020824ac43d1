"""Contacts with times, as people write them."""

import datetime
import io

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sis_gpu

# Seconds from the first time, and two nodes.
ROWS = [(0, "a", "b"), (20, "b", "c"), (20, "a", "c"), (60, "c", "d"), (86_400 * 14, "a", "b")]
CONTACTS = sorted((seconds // 20, *pair) for seconds, *pair in ROWS)
BEGIN = datetime.datetime(2031, 3, 1, 8, 0, 20)


def contacts(graph):
    timeline, labels = graph.timeline, graph.labels
    ends = zip(labels[timeline.sources].tolist(), labels[timeline.targets].tolist(), strict=True)
    pairs = ends if graph.directed else map(sorted, ends)
    return sorted((step, *pair) for step, pair in zip(timeline.steps.tolist(), pairs, strict=True))


def moment(seconds):
    return BEGIN + datetime.timedelta(seconds=seconds)


def written(line, title=""):
    return title + "".join(
        line.format(t=t + 1000, at=moment(t), i=i, j=j) + "\n" for t, i, j in ROWS
    )


@pytest.mark.parametrize(
    ("line", "title"),
    [
        ("{t} {i} {j}", ""),
        ("{i}\t{j}\t{t}", ""),
        ("{t}\t{i}\t{j}\tNUR\tMED", ""),
        ("{i},{j},{t}.5", "from,to,timestamp\n"),
        ("{at},{i},{j}", "when,id1,id2\n"),
        ("{i},{j},{at:%Y-%m-%dT%H:%M:%S}+01:00", "source,target,time\n"),
        ("{i};{j};{at:%d.%m.%Y %H:%M:%S}", "source;target;Zeit\n"),
        ("{i},{j},{at:%d/%m/%Y %H:%M:%S}", "source,target,time\n"),
        ("{i},{j},{at:%m/%d/%y %I:%M:%S %p}", "source,target,time\n"),
        ("{i},{j},{at:%d %b %Y %H:%M:%S}", "source,target,time\n"),
        ("{at:%Y-%m-%d},{at:%H:%M:%S},{i},{j}", "date,time,source,target\n"),
    ],
)
def test_ways_to_write_times(read, line, title):
    graph = read(written(line, title), temporal=True)
    assert contacts(graph) == CONTACTS
    assert (graph.timeline.step, graph.timeline.period) == (20, 4320 * 14 + 1)


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("clock", [moment, lambda t: t, lambda t: str(moment(t))])
def test_data_frames(library, clock):
    times, sources, targets = zip(*ROWS, strict=True)
    frame = library.DataFrame({"u": sources, "v": targets, "time": list(map(clock, times))})
    assert contacts(sis_gpu.read_graph(frame, temporal=True)) == CONTACTS


@pytest.mark.parametrize("seed", range(5))
def test_order_and_repeats_change_nothing(read, seed):
    random = np.random.default_rng(seed)
    rows = [(20 * random.integers(50), *random.choice(9, 2, replace=False)) for _ in range(60)]
    again = [(t, j, i) for t, i, j in rows[::2]] + rows[::3]
    graphs = [
        read("t i j\n" + "".join(f"{t} {i} {j}\n" for t, i, j in each), temporal=True)
        for each in (rows, random.permutation(rows + again))
    ]
    first = min(row[0] for row in rows)
    assert contacts(graphs[0]) == sorted({((t - first) // 20, *sorted(pair)) for t, *pair in rows})
    assert graphs[0].fingerprint == graphs[1].fingerprint


def test_a_row_with_a_start_and_an_end_is_a_contact_in_each_step(read):
    graph = read("i,j,start,end\na,b,100,160\nb,c,140,160\n", temporal=True)
    assert contacts(graph) == [(0, "a", "b"), (1, "a", "b"), (2, "a", "b"), (2, "b", "c")]


def test_each_contact_of_a_longer_step_is_a_trial(read):
    graph = read("t i j\n0 a b\n20 a b\n60 b c\n", temporal=True, time_step="1m")
    assert contacts(graph) == [(0, "a", "b"), (0, "a", "b"), (1, "b", "c")]


def test_snapshots():
    snapshots = [nx.Graph([("a", "b")]), nx.Graph(), nx.Graph([("c", "b")]), nx.Graph()]
    graph = sis_gpu.read_graph(snapshots, temporal=True)
    assert (contacts(graph), graph.timeline.period) == ([(0, "a", "b"), (2, "b", "c")], 4)


def test_info_gives_the_clock_and_a_plain_read_says_that_times_are_dropped(read, tmp_path, caplog):
    facts = sis_gpu.info(read(written("{t} {i} {j}"), temporal=True)).to_json()
    assert (facts["time_step"], facts["span"]) == (20, 86_400 * 14 + 20)
    assert facts["longest_silence"] == 86_400 * 14 - 80
    caplog.set_level("INFO", "sis_gpu")
    assert read(written("{t} {i} {j}", "time i j\n")).timeline is None
    assert "--temporal" in caplog.text


def test_a_time_off_the_step_is_named(read, caplog):
    read("t i j\n" + "".join(f"{20 * t + (t == 7)} a b\n" for t in range(30)), temporal=True)
    assert "141" in caplog.text and "--time-step 20" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("i,j,date\na,b,01/02/2031\nb,c,03/02/2031\n", {}, "ambiguous.*--dates day-first"),
        ("i,j,date\na,b,2031-02-01\nb,c,2031-02-31\n", {}, "2031-02-31"),
        ("source,target,date\na,b,2031-02-01\nb,c,\n", {}, "no time"),
        ("t\ti\tj\n1,020\ta\tb\n1,040\tb\tc\n", {}, "thousands or decimals; give --decimal"),
        ("a b\nb c\n", {}, "no column holds a time"),
        ("t i j\n0 a b\n20 b c\n", {"period": 20}, "shorter than the contacts"),
        ("t i j\n0 a b\n20 b c\n", {"period": 50}, "off the step"),
        ("t i j\n0 a b\n20 b c\n", {"start_time": 80}, "outside the contacts"),
        ("t i j\n0 a b\n1 b c\n9000000000 b c\n", {}, "longer --time-step"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        read(text, temporal=True, **options)


@pytest.mark.parametrize(("order", "days"), [("day-first", 2), ("month-first", 59)])
def test_the_order_of_day_and_month_can_be_given(order, days):
    frame = pd.read_csv(io.StringIO("i,j,date\na,b,01/02/2031\nb,c,03/02/2031\n"))
    assert sis_gpu.read_graph(frame, temporal=True, dates=order).timeline.step == 86_400 * days


@pytest.mark.parametrize(("mark", "step"), [("point", 20), ("comma", 0.02)])
def test_the_decimal_mark_of_times_can_be_given(read, mark, step):
    graph = read("t\ti\tj\n1,020\ta\tb\n1,040\tb\tc\n", temporal=True, decimal=mark)
    assert graph.timeline.step == step


def test_the_activity_driven_network_has_its_number_of_contacts():
    timeline = sis_gpu.read_graph("activity:n=2000,m=3,steps=50,a=0.05", temporal=True).timeline
    assert timeline.period == 50
    assert abs(len(timeline.steps) / 3 - 5000) < 4.5 * (5000 * 0.95) ** 0.5
