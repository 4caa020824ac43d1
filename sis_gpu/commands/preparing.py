"""The steps that several commands share."""

import dataclasses
from typing import Any, TypeVar

from sis_gpu.errors import InputError
from sis_gpu.files import plain
from sis_gpu.graphs.graph import Graph, describe
from sis_gpu.graphs.immunity import immune_labels
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.reading import graph_from
from sis_gpu.jobs.folder import seed_for
from sis_gpu.models.definition import DISCRETE
from sis_gpu.models.experiment import QS_LONG_LIST_NODES, Experiment, Point, draw_seed
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.models.model import Model, check_model, lambda_grid
from sis_gpu.models.options import ModelOptions
from sis_gpu.models.population import with_node_attribute, with_population
from sis_gpu.models.timing import with_timing

Options = TypeVar("Options", bound=ModelOptions)


def read_with_nodes(source: Any, options: Options) -> tuple[Graph, Options]:
    """The graph, and the options with any attribute of its nodes that they name."""
    assert isinstance(options, GraphOptions)
    return graph_from(source, options), with_node_attribute(source, options)


def prepared(graph: Graph, options: Options) -> tuple[Graph, Options]:
    """The options with their seed and their lengths in steps, and the graph with its immune nodes
    and their rates."""
    if graph.timeline and options.time is None and DISCRETE in DEFINITIONS[options.model].times:
        options = dataclasses.replace(options, time=DISCRETE)
    check_model(options)
    options = with_timing(graph, options)
    seed = seed_for(options.seed, getattr(options, "out", None))
    options = dataclasses.replace(options, seed=draw_seed() if seed is None else seed)
    return with_population(graph, options), options


def with_qs_list(graph: Graph, experiment: Experiment, stored: dict[str, Any]) -> Experiment:
    """The experiment, with the longer list of stored states if the graph needs it.

    A stored job goes on as it began.
    """
    long_list = experiment.absorbing == "qs" and graph.nodes > QS_LONG_LIST_NODES
    if stored:
        long_list = stored["identity"].get("qs_long_list", False)
    return dataclasses.replace(experiment, qs_long_list=long_list)


def one_rate(options: ModelOptions, model: Model, command: str) -> float:
    grid = lambda_grid(options, model)
    if not grid or len(grid) > 1:
        raise InputError(f"{command} needs one value of --lambda or --beta; 'scan' takes a grid")
    return grid[0]


def at_one_point(
    graph: Graph, experiment: Experiment, point: Point, replicas: int
) -> dict[str, Any]:
    """What the results of `run` and `rank` say of their job."""
    return {
        "graph": describe(graph),
        "experiment": plain(dataclasses.asdict(experiment)),
        "seed": experiment.seed,
        "immune": immune_labels(graph),
        "point": {
            "lambda": point.rate,
            "beta": experiment.model.beta(point.rate),
            "engine": point.engine,
            "replicas": replicas,
        },
    }
