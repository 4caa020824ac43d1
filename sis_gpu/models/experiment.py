"""An experiment: a model with its start, its absorbing rule and what is measured."""

import dataclasses
import secrets
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.graph import Graph, hub_of
from sis_gpu.graphs.immunity import open_graph, pool_of, pool_size
from sis_gpu.graphs.labels import find_nodes
from sis_gpu.models.model import Model, make_model
from sis_gpu.models.options import (
    USUAL_COVERAGE,
    EstimatorOptions,
    ExperimentOptions,
    StartOptions,
)
from sis_gpu.options import values
from sis_gpu.options.values import refuse

MAX_STEPS = 2**31 - 1
SEED_BITS = 32
QS_REFRESH = 0.02
# While relaxing, the QS list covers the last 1 / QS_TURNOVERS of the time so far.
QS_TURNOVERS = 10
# So short a list can at first lose the region that holds the epidemic, such as a hub, and beyond
# this many nodes a run may never find that again. There a job takes `qs_long_list`, as do all
# points of a search: the list covers at least this share of the relaxation, within which the first
# jumps go back to the start.
QS_LONG_LIST_NODES, _QS_LONG_LIST_SHARE, QS_FRESH_STARTS = 2**17, 0.05, 16
# The usual field falls as this power of N, so that it vanishes faster than 1/N.
FIELD_EXPONENT = -1.25


@dataclasses.dataclass(frozen=True)
class Experiment:
    """With a graph, a Point and a replica's number, this fixes a run.

    `relax`, `steps` and `qs_memory` are None where each point chooses its own. `coverage` is the
    count of nodes that makes a run endemic in the lifespan method, and 0 outside it; `cutoff` the
    largest outbreak counted, or 0. `sample` numbers the graphs of a finite-size study. `hub` is
    the node that the rule of that name infects, where that is not the one of highest degree.
    Replicas that start `in_turn` do so from one node after another.
    """

    model: Model
    seed: int
    absorbing: str
    initial_count: int
    initial_nodes: tuple[int, ...] = ()
    relax: float | None = None
    steps: float | None = None
    sample_every: int = 1
    qs_memory: int | None = None
    qs_refresh: float = 0.0
    field: float = 0.0
    coverage: int = 0
    cutoff: int = 0
    sample: int = 0
    hub: int | None = None
    in_turn: bool = False
    qs_long_list: bool = False

    @property
    def outbreaks(self) -> bool:
        """Whether a replica yields one number at its end, and no average over time."""
        return self.model.ends or self.coverage > 0

    @property
    def stationary(self) -> bool:
        """Whether the absorbing rule keeps every replica alive."""
        return self.absorbing not in ("absorb", "survivors")


@dataclasses.dataclass(frozen=True, order=True)
class Point:
    """One value of λ, with the engine and run length that it gets.

    A search starts its points from the first `start` leading nodes; 0 is the experiment's start.
    """

    rate: float
    engine: str
    relax: float
    steps: float
    qs_memory: int = 0
    start: int = 0

    def to_json(self) -> dict[str, Any]:
        """The point as it is stored.

        A `start` of 0 is left out, because the names of stored units follow from this text.
        """
        entries = dataclasses.asdict(self)
        if not self.start:
            del entries["start"]
        return entries


def least_qs_span(experiment: Experiment, point: Point) -> float:
    return _QS_LONG_LIST_SHARE * point.relax if experiment.qs_long_list or point.start else 0.0


def revived_node(graph: Graph, experiment: Experiment) -> int:
    """The node that the rule `hub` infects."""
    if experiment.hub is not None:
        return experiment.hub
    hub = hub_of(open_graph(graph))
    # Where no arc is left, all degrees are 0.
    return int(pool_of(graph)[0]) if graph.immune is not None and graph.immune[hub] else hub


def initial_state(options: StartOptions, graph: Graph, single: bool) -> tuple[int, tuple[int, ...]]:
    """How many are infected at first, and which if they are named."""
    initial, labels = options.initial, options.initial_nodes
    if labels is not None:
        if initial is not None:
            raise InputError("--initial and --initial-nodes both give the start; give one of them")
        nodes = find_nodes(graph, labels, "--initial-nodes")
        if not nodes:
            raise InputError("--initial-nodes is empty; name at least one node")
        if graph.immune is not None and graph.immune[list(nodes)].any():
            label = graph.labels[next(node for node in nodes if graph.immune[node])]
            raise InputError(
                f"--initial-nodes names {quote(label)}, which is immune and cannot be a seed; "
                "start from another node"
            )
        return len(nodes), nodes
    pool = pool_size(graph)
    if initial is None:
        return (1 if single else max(1, pool // 2)), ()
    if initial < 1:
        count = max(1, round(initial * graph.nodes))
    else:
        count = values.whole(
            "--initial (a fraction below 1, or a count)", initial, at_most=graph.nodes
        )
    if count > pool:
        raise InputError(
            f"--initial asks for {count:,} nodes, but only {pool:,} are not immune; lower it"
        )
    return count, ()


def reflection_traps(graph: Graph, model: Model) -> bool:
    """Whether a last infected node can be sure to recover among neighbours that are all removed.
    `reflect` would then keep that configuration for ever."""
    most = 1.0 if graph.relative_mu is None else np.max(graph.relative_mu)
    return model.discrete and model.waning > 0 and values.significant(model.mu * most) == 1


def _check_estimator(measuring: EstimatorOptions, model: Model) -> None:
    lifespan = measuring.estimator == "lifespan"
    if model.discrete:
        refuse(lifespan, "--estimator lifespan", "in discrete time", "give --time continuous")
    if model.ends:
        refuse(lifespan, "--estimator lifespan", f"with --model {model.name}", "use delta")
    else:
        refuse(measuring.cutoff, "--cutoff", f"with --model {model.name}", "use sir")
    if not lifespan:
        refuse(measuring.coverage, "--coverage", "without --estimator lifespan")


def _absorbing(options: ExperimentOptions, model: Model, outbreaks: bool, usual: str | None) -> str:
    if not model.definition.recovers:
        context = f"with --model {model.name}, in which nobody recovers"
        refuse(options.absorbing not in (None, "absorb"), "--absorbing", context)
    if outbreaks:
        context = f"with --model {model.name}" if model.ends else "with --estimator lifespan"
        refuse(
            options.absorbing not in (None, "absorb"), "--absorbing", f"{context}, where runs end"
        )
        refuse(bool(options.relax), "--relax", context)
        rule = "absorb"
    else:
        has_no_list = model.discrete or model.infectious_period
        rule = options.absorbing or usual or ("reflect" if has_no_list else "qs")
    if rule == "qs" and not model.discrete:
        context = "with a law of --infectious-period, since stored states do not know their age"
        refuse(bool(model.infectious_period), "--absorbing qs", context, "give reflect or hub")
    if model.discrete and rule in ("qs", "field"):
        refuse(True, f"--absorbing {rule}", "in discrete time", "give --time continuous")
    if rule != "qs":
        refuse(options.qs_memory, "--qs-memory", "without --absorbing qs")
        refuse(options.qs_refresh, "--qs-refresh", "without --absorbing qs")
    if rule != "field":
        refuse(options.field, "--field", "without --absorbing field")
    return rule


def _lengths(options: ExperimentOptions, model: Model) -> tuple[float | None, float | None]:
    """`relax` and `steps`, which are whole in discrete time."""
    relax, steps = options.relax, options.steps
    if not model.discrete:
        refuse((options.sample_every or 1) != 1, "--sample-every", "in continuous time")
        return relax, steps
    if relax is not None:
        relax = values.whole("--relax", relax, at_least=0, at_most=MAX_STEPS)
    if steps is not None:
        steps = values.whole("--steps", steps, at_most=MAX_STEPS)
    values.whole("--sample-every", options.sample_every or 1, at_most=int(steps or MAX_STEPS))
    return relax, steps


def _count_of(share: float, graph: Graph) -> int:
    return max(1, int(share * graph.nodes + 1e-9))


def draw_seed() -> int:
    return secrets.randbits(SEED_BITS)


def make_experiment(
    options: ExperimentOptions,
    measuring: EstimatorOptions,
    graph: Graph,
    usual_absorbing: str | None = None,
) -> Experiment:
    model = make_model(options, graph)
    _check_estimator(measuring, model)
    coverage = cutoff = 0
    if measuring.estimator == "lifespan":
        coverage = _count_of(measuring.coverage or USUAL_COVERAGE, graph)
    if measuring.cutoff is not None:
        cutoff = _count_of(measuring.cutoff, graph)
    outbreaks = model.ends or coverage > 0
    if usual_absorbing is None and reflection_traps(graph, model):
        usual_absorbing = "hub"
    absorbing = _absorbing(options, model, outbreaks, usual_absorbing)
    relax, steps = _lengths(options, model)

    initial_count, initial_nodes = initial_state(
        options, graph, single=outbreaks or model.cumulative
    )
    if 0 < coverage <= initial_count:
        raise InputError("every run would be endemic from its start; raise --coverage")
    if coverage > pool_size(graph):
        raise InputError("too many are immune for any run to become endemic; lower --coverage")
    if 0 < cutoff < initial_count:
        raise InputError("every outbreak would start above --cutoff; raise it")

    qs_refresh = field = 0.0
    if absorbing == "qs":
        qs_refresh = values.significant(options.qs_refresh or QS_REFRESH * model.mu)
    if absorbing == "field":
        field = values.significant(options.field or model.mu * graph.nodes**FIELD_EXPONENT, 6)
    return Experiment(
        model=model,
        seed=draw_seed() if options.seed is None else options.seed,
        absorbing=absorbing,
        initial_count=initial_count,
        initial_nodes=initial_nodes,
        relax=relax,
        steps=steps,
        sample_every=options.sample_every or 1,
        qs_memory=options.qs_memory,
        qs_refresh=qs_refresh,
        field=field,
        coverage=coverage,
        cutoff=cutoff,
    )
