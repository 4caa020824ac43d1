"""`rank`: the mean outbreak from every node."""

import dataclasses
import functools
from typing import Any

import numpy as np

from sis_gpu.backends.selection import Resources, select_resources
from sis_gpu.commands.options import RankOptions
from sis_gpu.commands.preparing import at_one_point, one_rate, prepared, read_with_nodes
from sis_gpu.errors import InputError, notices
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.immunity import pool_size
from sis_gpu.jobs.collector import Meter, affordable_workers
from sis_gpu.jobs.folder import open_folder
from sis_gpu.jobs.gauge import Progress
from sis_gpu.jobs.identity import identity_of
from sis_gpu.jobs.result_files import save_result
from sis_gpu.jobs.summing import sum_replicas
from sis_gpu.models.experiment import Experiment, Point, make_experiment
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.models.options import EstimatorOptions, ExperimentOptions
from sis_gpu.models.traps import design_warnings
from sis_gpu.options.declaring import shared_options
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import RankResult
from sis_gpu.simulate.choice import engine_for_ranks
from sis_gpu.simulate.engines import Engine, engine_of
from sis_gpu.simulate.points import make_point
from sis_gpu.statistics.ranks import rank_table, rank_warnings

# For each node: where one sweep serves all nodes, and elsewhere.
USUAL_SWEEPS, USUAL_OUTBREAKS = 4096, 256
_MOST_REPLICAS = 2**31
_RESULT_BYTES_A_NODE = 600


def _check_model(options: RankOptions) -> None:
    if not DEFINITIONS[options.model].ends:
        takers = " or ".join(name for name, each in DEFINITIONS.items() if each.ends)
        raise InputError(
            f"rank needs outbreaks that end, and those of --model {options.model} do not; "
            f"give --model {takers}"
        )


def _replicas(graph: Graph, engine: Engine, given: int | None) -> tuple[int, int]:
    """The number of replicas for each node, and their total."""
    seeds = 1 if engine.shares_points else pool_size(graph)
    # Replicas are numbered in 31 bits, and squares are summed in 64.
    most = min(_MOST_REPLICAS // seeds, (2**64 - 1) // graph.nodes**2)
    each = given or min(most, USUAL_SWEEPS if engine.shares_points else USUAL_OUTBREAKS)
    if each > most:
        raise InputError(f"--replicas is for each node, and can be at most {most:,} here; lower it")
    return each, each * seeds


def _sum_outbreaks(
    graph: Graph,
    experiment: Experiment,
    point: Point,
    replicas: int,
    resources: Resources,
    progress: Progress | None,
) -> np.ndarray:
    engine, sums = engine_of(point), np.zeros((graph.nodes, 2), np.uint64)
    limit = engine.capacity(graph, experiment, point, resources.workers[0])
    shared = _RESULT_BYTES_A_NODE * graph.nodes
    workers = affordable_workers(graph, resources, limit.memory + 40 * graph.nodes, shared)

    sum_replicas(
        point,
        limit=limit,
        workers=workers,
        meter=Meter(progress, "ranking", replicas),
        simulate=functools.partial(engine.sums_by_seed, graph, experiment),
        add=lambda _, seeds_and_sums: np.add.at(sums, *seeds_and_sums),
    )
    return sums


@public(RankOptions)
def rank(graph: Any, options: RankOptions) -> RankResult:
    """Rank the nodes by the mean size of the outbreak that each of them starts.

    The size is the number of nodes ever infected, the first one included, and it comes with its
    standard error. `graph` is anything that `scan` takes.
    """
    _check_model(options)
    graph, options = prepared(*read_with_nodes(graph, options))
    experiment = make_experiment(
        shared_options(ExperimentOptions, options), EstimatorOptions(), graph
    )
    experiment = dataclasses.replace(experiment, in_turn=True)
    rate = one_rate(options, experiment.model, "rank")
    engines = engine_for_ranks(options, graph, experiment, options.wants_gpu)
    each, total = _replicas(graph, engines.first, options.replicas)
    resources = select_resources(options, engines.first.host_only)
    point = make_point(graph, experiment, engines, rate, resources.host)

    identity = identity_of("rank", graph, experiment, engines, resources.name)
    with open_folder(options.out, identity | {"lambda": rate}) as folder:
        notices.info(f"backend: {resources.note}; seed {experiment.seed}")
        sums = _sum_outbreaks(graph, experiment, point, total, resources, options.progress)
        table = rank_table(graph, sums, each)
        result = RankResult(
            **at_one_point(graph, experiment, point, replicas=each),
            backend=resources.name,
            per_node=table,
            warnings=design_warnings(graph, experiment, (rate,)) + rank_warnings(table),
        )
        for warning in result.warnings:
            notices.warning(warning)
        if folder:
            save_result(result, folder.path)
    return result
