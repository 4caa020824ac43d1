"""From rows with times to a timeline: the length of a step, the period, and the start."""

import dataclasses
import math
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import Edges, pack
from sis_gpu.graphs.formats.dates import seconds_of_texts
from sis_gpu.graphs.graph import Graph, arcs_of, offsets
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.timeline import Timeline
from sis_gpu.machine import require_memory
from sis_gpu.options.periods import Duration, Length

MOST_STEPS, MOST_CONTACTS = 2**31 - 1, 2**30
# Times with up to this many decimals have a common divisor.
_MOST_DECIMALS = 6
# A time counts as lying on a step's start if it is off by less than this share of a step.
_SLACK = 1e-6
# If so small a share of the times is off a longer step, those may be slips.
_STRAY_SHARE = 0.15
_BYTES_A_CONTACT = 64


def on_clock(length: Length) -> float:
    return length.seconds if isinstance(length, Duration) else length


def _ticks(distinct: np.ndarray) -> tuple[np.ndarray, float]:
    """Ascending times as whole numbers from the first on, and the time that one of those takes."""
    noise = 4 * float(np.spacing(np.abs(distinct).max()))
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = (distinct - distinct[0]) * 10**decimals
        if np.abs(scaled - np.rint(scaled)).max() <= noise * 10**decimals and scaled[-1] < 2**62:
            return np.rint(scaled).astype(np.int64), 10.0**-decimals
    raise InputError("the times are no multiples of one step; give its length with --time-step")


def _usual_step(distinct: np.ndarray, notices: list[str]) -> float:
    """The greatest common divisor of the gaps."""
    ticks, tick = _ticks(distinct)
    divisor = int(np.gcd.reduce(ticks)) or 1
    gaps, counts = np.unique(np.diff(ticks), return_counts=True)
    common = int(gaps[np.argmax(counts)]) if len(gaps) else divisor
    remainders, counts = np.unique(ticks % max(common, 1), return_counts=True)
    strays = distinct[ticks % max(common, 1) != remainders[np.argmax(counts)]]
    if common > 2 * divisor and len(strays) <= _STRAY_SHARE * len(ticks):
        notices.append(
            f"the times lie {common * tick:.12g} apart, but {len(strays):,} such as "
            f"{strays[0]:.15g} are off that step, so a step is {divisor * tick:.12g} long; if "
            f"those are slips, give --time-step {common * tick:.12g}"
        )
    return float(f"{divisor * tick:.12g}")


def _steps_since(times: Any, first: float, step: float, upwards: bool = False) -> np.ndarray:
    slack = _SLACK + 4 * float(np.spacing(abs(first))) / step
    exact = (times - first) / step
    steps = np.ceil(exact - slack) if upwards else np.floor(exact + slack)
    if steps.max() >= MOST_STEPS:
        raise InputError(
            f"the times span {steps.max():.3g} steps of {step:g}, and the most is {MOST_STEPS:,}; "
            "give a longer --time-step"
        )
    return steps.astype(np.uint32)


def _in_every_step(rows: Edges, first: float, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Split rows with a start and an end into one contact for each step.

    Returns the row and the time of each contact. The time of the end is no longer a contact.
    """
    assert rows.times is not None
    starts, ends = rows.times.T
    begin = _steps_since(starts, first, step).astype(np.int64)
    counts = np.maximum(_steps_since(ends, first, step, upwards=True) - begin, 1)
    total, cure = int(counts.sum()), "give a longer --time-step"
    if total > MOST_CONTACTS:
        raise InputError(f"these rows make {total:,} contacts, one in each step; {cure}")
    require_memory(_BYTES_A_CONTACT * total, f"a list of {total:,} contacts", cure)
    row = np.repeat(np.arange(len(counts)), counts)
    within = arcs_of(offsets(counts), np.arange(len(counts))) - offsets(counts)[row]
    return row, first + (begin[row] + within) * step


def make_timeline(
    rows: Edges, directed: bool, options: GraphOptions, notices: list[str]
) -> Timeline:
    """Rows of one pair at one time are one contact, with the largest weight, or their sum."""
    assert rows.times is not None
    distinct = np.unique(rows.times)
    first, step = float(distinct[0]), 1.0
    if rows.declared_steps:
        first = 0.0
    if options.time_step is not None:
        step = on_clock(options.time_step)
    elif not rows.declared_steps:
        step = _usual_step(distinct, notices)
    sources, targets, weights, times = rows.sources, rows.targets, rows.weights, rows.times[:, 0]
    if rows.times.shape[1] == 2:
        row, times = _in_every_step(rows, first, step)
        sources, targets, distinct = sources[row], targets[row], np.unique(times)
        weights = None if weights is None else weights[row]
    if directed and rows.both_ways:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
        times, weights = np.tile(times, 2), None if weights is None else np.tile(weights, 2)
    elif not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    order = np.lexsort((pack(sources, targets), times))
    sources, targets, times = sources[order], targets[order], times[order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (times[1:] != times[:-1]) | (sources[1:] != sources[:-1])
    is_new[1:] |= targets[1:] != targets[:-1]
    if weights is not None:
        combine = (
            np.add if options.combine in ("sum", "count") or options.layer_name else np.maximum
        )
        weights = combine.reduceat(weights[order], np.flatnonzero(is_new))
    del order
    if repeats := len(is_new) - np.count_nonzero(is_new):
        notices.append(f"rows that repeat a contact at the same time merged: {repeats:,}")
    steps = _steps_since(times[is_new], first, step)
    return Timeline(
        steps=steps,
        sources=sources[is_new].astype(np.int32, copy=False),
        targets=targets[is_new].astype(np.int32, copy=False),
        weights=weights,
        first_time=first,
        step=step,
        period=max(int(steps[-1]) + 1, math.ceil(rows.declared_steps / step)),
    )


def _whole_steps(flag: str, length: float, step: float) -> int:
    steps = round(length / step)
    if abs(length / step - steps) > _SLACK * max(1, steps) ** 0.5:
        raise InputError(
            f"{flag} is off the step: it must be a whole number of steps of {step:g}, and is "
            f"{length / step:.6g}; change it, or give a --time-step that divides it"
        )
    return steps


def _start_step(timeline: Timeline, options: GraphOptions) -> int:
    try:
        time = float(seconds_of_texts([str(options.start_time)], options.dates)[0])
    except InputError as error:
        raise InputError(f"--start-time: {error}") from None
    start = _whole_steps("--start-time", time - timeline.first_time, timeline.step)
    if not 0 <= start < timeline.period:
        last = timeline.first_time + (timeline.period - 1) * timeline.step
        raise InputError(
            f"--start-time {quote(options.start_time)} lies outside the contacts; give a time on "
            f"their own clock, from {timeline.first_time:.15g} to {last:.15g}"
        )
    return start


def with_clock(graph: Graph, options: GraphOptions) -> Graph:
    """The graph with the period and the start time that the options give, if they give any."""
    timeline = graph.timeline
    assert timeline is not None
    if options.time_step is not None and on_clock(options.time_step) != timeline.step:
        raise InputError("--time-step cannot change a graph that is read; give it to read_graph")
    if options.period is not None:
        period = _whole_steps("--period", on_clock(options.period), timeline.step)
        needed = int(timeline.steps[-1]) + 1
        if not needed <= period <= MOST_STEPS:
            fault = "shorter" if period < needed else "far longer"
            raise InputError(
                f"--period {on_clock(options.period):.12g} is {fault} than the contacts, which "
                f"take {needed * timeline.step:.12g} with their last step; change it, or "
                "leave it out"
            )
        timeline = dataclasses.replace(timeline, period=period)
    if options.start_time is not None:
        timeline = dataclasses.replace(timeline, start=_start_step(timeline, options))
    if not options.loop:
        timeline = dataclasses.replace(timeline, loops=False)
    return graph if timeline is graph.timeline else dataclasses.replace(graph, timeline=timeline)
