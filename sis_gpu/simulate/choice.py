"""Which engines a job may use."""

import dataclasses

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.streams import check_probability
from sis_gpu.options.values import refuse
from sis_gpu.simulate import costs
from sis_gpu.simulate.engines import (
    DENSE,
    ENGINES,
    EVENTS,
    INVASION,
    PERCOLATION,
    QUEUE,
    SPARSE,
    Engine,
    sparse_infection_cost,
)
from sis_gpu.simulate.options import AUTO, EngineOptions, PercolationOptions


@dataclasses.dataclass(frozen=True)
class EngineChoice:
    """One engine, or several of which each λ takes the cheapest. Those differ in nothing else."""

    candidates: tuple[Engine, ...]

    @property
    def first(self) -> Engine:
        return self.candidates[0]

    @property
    def is_open(self) -> bool:
        return len(self.candidates) > 1

    @property
    def name(self) -> str:
        return AUTO if self.is_open else self.first.name


def _stepping_or_events(name: str, graph: Graph, experiment: Experiment) -> EngineChoice:
    if experiment.model.discrete:
        check_probability("μ", experiment.model.mu)
        check_probability("--waning", experiment.model.waning)
        check_probability("--incubation", experiment.model.incubation)
    if name != AUTO:
        obstacle = ENGINES[name].obstacle(graph, experiment)
        refuse(obstacle, f"--engine {name}", str(obstacle))
        return EngineChoice((ENGINES[name],))
    able = (each for each in (DENSE, SPARSE, EVENTS) if not each.obstacle(graph, experiment))
    return EngineChoice(tuple(able) or (QUEUE,))


def engine_for_series(options: EngineOptions, graph: Graph, experiment: Experiment) -> EngineChoice:
    choice = _stepping_or_events(options.engine, graph, experiment)
    refuse(not choice.first.serves_series, f"--engine {choice.name}", "in a time series")
    return choice


def engine_for_scan(
    options: PercolationOptions, graph: Graph, experiment: Experiment, wants_gpu: bool
) -> EngineChoice:
    """Percolation is taken where it applies, unless replicas or a GPU are asked for."""
    choice = _stepping_or_events(options.engine, graph, experiment)
    obstacle = PERCOLATION.obstacle(graph, experiment)
    if obstacle is None and options.replicas is not None:
        obstacle = "with --replicas (percolation counts --sweeps)"

    if options.engine == AUTO:
        if options.sweeps is not None:
            refuse(obstacle, "--sweeps", str(obstacle), "give --replicas alone")
        elif obstacle or wants_gpu:
            return choice
        return EngineChoice((PERCOLATION,))
    if choice.first is PERCOLATION:
        refuse(obstacle, f"--engine {choice.name}", str(obstacle))
    else:
        refuse(options.sweeps, "--sweeps", f"with --engine {choice.name}", "give --replicas")
    return choice


def engine_for_search(
    choice: EngineChoice,
    options: PercolationOptions,
    graph: Graph,
    experiment: Experiment,
    wants_gpu: bool,
) -> Engine:
    """The cheapest at a peak, unless the options name one. Few are infected there, so a few long
    runs would leave the dense engine's vectors empty."""
    if options.engine != AUTO or options.sweeps is not None:
        return choice.first
    if choice.first is PERCOLATION and graph.nodes <= costs.MOST_NODES_TO_SWEEP:
        return PERCOLATION
    if not wants_gpu and not INVASION.obstacle(graph, experiment):
        return INVASION
    if QUEUE.obstacle(graph, experiment):
        return choice.candidates[-1]
    if choice.first is QUEUE:
        return QUEUE
    return (
        QUEUE if sparse_infection_cost(graph, experiment.model) > costs.QUEUE_INFECTION else SPARSE
    )


def engine_for_ranks(
    options: EngineOptions, graph: Graph, experiment: Experiment, wants_gpu: bool
) -> EngineChoice:
    """Percolation is taken where it applies, unless a GPU is asked for."""
    if options.engine == AUTO and not wants_gpu and not PERCOLATION.obstacle(graph, experiment):
        return EngineChoice((PERCOLATION,))
    choice = _stepping_or_events(options.engine, graph, experiment)
    refuse(not choice.first.serves_ranks, f"--engine {choice.name}", "in 'rank'")
    return choice
