"""`run`: time series at one λ."""

import dataclasses
import itertools
import math
from typing import Any

import numpy as np

from sis_gpu.backends.selection import Resources, check_backend, select_resources
from sis_gpu.commands.options import RunOptions
from sis_gpu.commands.preparing import (
    at_one_point,
    one_rate,
    prepared,
    read_with_nodes,
    with_qs_list,
)
from sis_gpu.errors import InputError, notices
from sis_gpu.graphs.graph import Graph, strengths
from sis_gpu.jobs import event_log
from sis_gpu.jobs.folder import open_folder, stored_job
from sis_gpu.jobs.identity import identity_of
from sis_gpu.jobs.result_files import save_result
from sis_gpu.jobs.tracer import Sampling, Tracer
from sis_gpu.models.experiment import MAX_STEPS, Experiment, make_experiment
from sis_gpu.models.options import EstimatorOptions
from sis_gpu.models.traps import dead_ends, design_warnings
from sis_gpu.options import values
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import RunResult
from sis_gpu.simulate.choice import EngineChoice, engine_for_series
from sis_gpu.statistics.averages import SeriesAverages
from sis_gpu.statistics.outbreaks import summarise_outbreaks
from sis_gpu.statistics.stationarity import CUT_SHORT

USUAL_LENGTH = 100  # in infectious periods, 1/μ
USUAL_REPLICAS = 256
# Continuous time takes the first of these numbers of samples whose spacing is at most
# _RESOLVING of the time in which the curve can change by a factor e.
_SAMPLE_COUNTS, _RESOLVING = (100, 200, 500, 1000, 2000, 5000, 10_000), 0.5
# With contacts in time or laws of periods, steps are short. A run of more steps than this then has
# no more samples than continuous time.
_LONG_RUN = 100_000
# Outbreaks that outlast the series are run again, this many times as long.
_GROWTH = 8


def _steps_left(graph: Graph) -> float:
    """The most that a replica has before its contacts end for good."""
    timeline = graph.timeline
    return timeline.period - (timeline.start or 0) if timeline and not timeline.loops else math.inf


def _round_spacing(least: float) -> int:
    """The first of 1, 2, 5, 10, 20, ... that is no less."""
    powers = (10**exponent for exponent in itertools.count())
    return next(digit * power for power in powers for digit in (1, 2, 5) if digit * power >= least)


def _make_experiment(graph: Graph, options: RunOptions) -> Experiment:
    """The experiment of a run, with its lengths filled in."""
    experiment = make_experiment(options, EstimatorOptions(), graph, usual_absorbing="absorb")
    model, relax, every = experiment.model, experiment.relax or 0, experiment.sample_every
    usual = USUAL_LENGTH / model.mu
    if graph.timeline and not model.definition.recovers:
        usual = max(usual, graph.timeline.period)
    if model.discrete:
        usual = math.ceil(min(usual, _steps_left(graph) - relax))
    steps = experiment.steps or max(usual, every)
    if relax + steps > max(_steps_left(graph), every):
        raise InputError(
            f"with --no-loop a run ends with the contacts, after {_steps_left(graph):,} steps; "
            "lower --steps, or leave it out"
        )
    is_long = experiment.steps is None or steps > _LONG_RUN
    if model.discrete and model.timing_flag and is_long and options.sample_every is None:
        every = _round_spacing((relax + steps) / _SAMPLE_COUNTS[-1])
        steps += -(relax + steps) % every
    experiment = with_qs_list(graph, experiment, stored_job(options.out))
    return dataclasses.replace(experiment, relax=relax, steps=steps, sample_every=every)


def _fastest_rate(graph: Graph, experiment: Experiment, rate: float) -> float:
    """The mean-field rate at which a node that was reached along an edge transmits or recovers."""
    model, strength = experiment.model, strengths(graph)
    reach = strength @ strength / max(strength.sum(), 1e-300)
    return (
        model.beta(rate) * max(model.segments[1]) * (1 if model.definition.normalised else reach)
        + model.mu
    )


def _sampling(graph: Graph, experiment: Experiment, rate: float, options: RunOptions) -> Sampling:
    length = (experiment.relax or 0) + (experiment.steps or 0)
    spacing: float = experiment.sample_every
    if experiment.model.discrete:
        values.refuse(options.interval, "--interval", "in discrete time", "give --sample-every")
    elif options.interval is None:
        needed = length * _fastest_rate(graph, experiment, rate) / _RESOLVING
        spacing = length / next((n for n in _SAMPLE_COUNTS if n >= needed), _SAMPLE_COUNTS[-1])
    else:
        spacing = values.real("--interval", options.interval, positive=True, at_most=length)
    return Sampling(
        spacing=spacing,
        samples=int(min(length / spacing + 1e-9, 1e18)),
        replicas=options.replicas or USUAL_REPLICAS,
        per_replica=options.per_replica,
        per_node=options.per_node or options.per_degree,
    )


def _result(
    tracer: Tracer, times: np.ndarray, averages: SeriesAverages, options: RunOptions
) -> RunResult:
    graph, experiment = tracer.graph, tracer.experiment
    outbreaks, warnings = None, list[str]()
    if experiment.model.ends:
        seeds = experiment.initial_count
        outbreaks, warnings = summarise_outbreaks(
            averages.courses, graph.nodes, seeds, options.major
        )
    return RunResult(
        **at_one_point(graph, experiment, tracer.point, tracer.sampling.replicas),
        backend=tracer.workers[0].name,
        series={"time": times, **averages.series()},
        per_replica=averages.per_replica() if options.per_replica else None,
        per_node=averages.per_node() if options.per_node else None,
        per_degree=averages.per_degree() if options.per_degree else None,
        outbreaks=outbreaks,
        warnings=warnings,
    )


def _going_on(result: RunResult) -> float:
    """The share of outbreaks that have not ended."""
    return float(result.series["surviving"][-1])


def _until(result: RunResult, samples: int) -> RunResult:
    per_replica = result.per_replica and {k: v[:, :samples] for k, v in result.per_replica.items()}
    series = {name: column[:samples] for name, column in result.series.items()}
    experiment = result.experiment | {"steps": series["time"][-1].item()}
    return dataclasses.replace(
        result, experiment=experiment, series=series, per_replica=per_replica
    )


def _run_to_the_end(
    tracer: Tracer, engines: EngineChoice, resources: Resources, options: RunOptions
) -> RunResult:
    """The same replicas at the same times, up to the first sample at which all have ended."""
    result = _result(tracer, *tracer.run(options.progress), options)
    while _going_on(result) and (steps := tracer.experiment.steps or 0) < _steps_left(tracer.graph):
        if _GROWTH * steps > MAX_STEPS:
            break
        spacing = tracer.sampling.spacing
        samples = math.ceil(
            min(_GROWTH * tracer.sampling.samples, _steps_left(tracer.graph) / spacing)
        )
        notices.info(f"some outbreaks outlast time {result.series['time'][-1]:g}; running on")
        tracer = Tracer(
            graph=tracer.graph,
            experiment=dataclasses.replace(tracer.experiment, steps=samples * spacing),
            engines=engines,
            rate=tracer.point.rate,
            sampling=dataclasses.replace(tracer.sampling, samples=samples),
            resources=resources,
        )
        result = _result(tracer, *tracer.run(options.progress), options)
    return _until(result, int(np.count_nonzero(result.series["surviving"])) + 1)


def _plan_log(
    tracer: Tracer, resources: Resources, options: RunOptions
) -> event_log.EventLog | None:
    if not options.events:
        return None
    experiment, point = tracer.experiment, tracer.point
    jumps = "with --absorbing qs, whose jumps are no moves of nodes"
    values.refuse(experiment.absorbing == "qs", "--events", jumps, "give another rule")
    if experiment.model.ends:
        # The engines run outbreaks to their end; the series may stop earlier.
        point = dataclasses.replace(point, steps=options.steps or _GROWTH * (experiment.steps or 0))
    replicas = tracer.sampling.replicas
    return event_log.plan_log(
        tracer.graph, experiment, point, replicas=replicas, resources=resources, out=options.out
    )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Run:
    """A run whose options have been found to go together."""

    graph: Graph
    options: RunOptions
    experiment: Experiment
    rate: float
    engines: EngineChoice
    sampling: Sampling


def check_run(graph: Graph, options: RunOptions) -> Run:
    graph, options = prepared(graph, options)
    experiment = _make_experiment(graph, options)
    if not experiment.model.ends:
        context = f"with --model {options.model}, which has no outbreaks that end"
        values.refuse(options.major, "--major", context, "give --model sir")
    rate = one_rate(options, experiment.model, "run")
    engines = engine_for_series(options, graph, experiment)
    check_backend(options, engines.first.host_only)
    return Run(
        graph=graph,
        options=options,
        experiment=experiment,
        rate=rate,
        engines=engines,
        sampling=_sampling(graph, experiment, rate, options),
    )


def run_series(job: Run) -> RunResult:
    graph, options, experiment = job.graph, job.options, job.experiment
    rate, engines = job.rate, job.engines
    resources = select_resources(options, engines.first.host_only)
    tracer = Tracer(graph, experiment, engines, rate, job.sampling, resources)
    log = _plan_log(tracer, resources, options)

    identity = identity_of("run", graph, experiment, engines, resources.name)
    with open_folder(options.out, identity | {"lambda": rate}) as folder:
        notices.info(f"backend: {resources.note}; seed {experiment.seed}")
        warnings = dead_ends(graph, experiment) + design_warnings(graph, experiment, (rate,))
        for warning in warnings:
            notices.warning(warning)
        has_all_contacts = (experiment.steps or 0) >= _steps_left(graph)
        if experiment.model.ends and options.steps is None:
            result = _run_to_the_end(tracer, engines, resources, options)
        else:
            result = _result(tracer, *tracer.run(options.progress), options)
        found = result.warnings
        if experiment.model.ends and _going_on(result) and not has_all_contacts:
            found = [CUT_SHORT.format(f"in {_going_on(result):.1%} of the replicas"), *found]
        for warning in found:
            notices.warning(warning)
        result = dataclasses.replace(result, warnings=warnings + found)
        if log:
            path = folder.path if folder else None
            events, count = log.write(result.series["time"], path, options.progress)
            result = dataclasses.replace(result, events=events, event_count=count)
        elif folder:
            (folder.path / event_log.FILE_NAME).unlink(missing_ok=True)
        if folder:
            save_result(result, folder.path)
    return result


@public(RunOptions)
def run(graph: Any, options: RunOptions) -> RunResult:
    """Simulate the course of an epidemic in time, at one infection rate.

    The result has the mean fractions of susceptible, infected and removed nodes at each time, with
    their standard errors. A replica ends when the infection dies out, unless `absorbing` says
    otherwise. If recovered nodes stay immune (SIR and SEIR), the result also gives the probability
    of a major outbreak, and its size, peak and duration. `graph` is anything that `scan` takes.
    """
    return run_series(check_run(*read_with_nodes(graph, options)))
