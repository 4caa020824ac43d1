"""The traps that a job's options and graph lead into, known before anything runs."""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.immunity import core_of, count_pieces, open_graph, pool_of, pool_size
from sis_gpu.graphs.structure import largest_component
from sis_gpu.models.experiment import Experiment, reflection_traps


@dataclasses.dataclass(frozen=True)
class Finding:
    """A warning, and a few words for the threshold's own line if it bears on that."""

    warning: str | None
    caveat: str | None = None


def dead_ends(graph: Graph, experiment: Experiment) -> list[str]:
    rule = experiment.absorbing
    count = 1 if experiment.model.annealed else count_pieces(graph)
    if count > 1:
        trap = ""
        if rule in ("reflect", "qs"):
            trap = f"; under '{rule}' a replica never leaves a small one that it has fallen into"
        if experiment.model.immune and trap:
            return [f"the immune leave {count:,} components{trap}. Use --absorbing hub"]
        if experiment.model.immune:
            return []
        return [f"the graph has {count:,} components{trap}. --giant keeps the largest"]
    sinks = np.count_nonzero(open_graph(graph).degrees[pool_of(graph)] == 0)
    if rule == "reflect" and sinks:
        return [
            f"{sinks:,} nodes can infect nobody, and under 'reflect' a replica never leaves one "
            "that it has fallen into; use --absorbing hub"
        ]
    return []


def why_no_threshold(graph: Graph, experiment: Experiment) -> str | None:
    """If the graph has no cycle to follow, or the immune leave no giant component.

    At the edge of falling apart, the largest piece of a network of n nodes has about n^(2/3).
    """
    if experiment.model.annealed or not (graph.directed or experiment.model.immune):
        return None
    whole = np.count_nonzero(largest_component(graph, strong=True))
    if whole == 1:
        return (
            "no threshold: the graph has no cycle, so every chain of infections ends and there is "
            "no transition; peaks of the curve only reflect the graph's depth. Try --undirected"
        )
    left = np.count_nonzero(core_of(graph))
    if left >= whole ** (2 / 3):
        return None
    return (
        f"no threshold: the immune break the network into pieces of at most {left:,} nodes, so no "
        "epidemic reaches a large part of it at any λ; peaks of the curve belong to such pieces"
    )


ONE_IMMUNE_SET = Finding(
    "--immunize drew one set of immune nodes, and the interval is for that set alone; other sets "
    "can have thresholds that differ by more. 'sis-gpu sweep --samples' averages over them",
    caveat="for this one immune set",
)


def threshold_caveats(graph: Graph, experiment: Experiment, strategy: str | None) -> list[Finding]:
    """`strategy` is that of --immunize."""
    found = []
    is_forest = not graph.directed and open_graph(graph).edges + count_pieces(graph) == pool_size(
        graph
    )
    if experiment.model.ends and is_forest:
        warning = (
            "the graph has no cycles, so every outbreak is cut off by its leaves and there is no "
            "true transition; the peak only reflects the graph's size"
        )
        found.append(Finding(warning, caveat="the graph has no cycles"))
    if strategy in ("random", "acquaintance") and experiment.model.immune:
        found.append(ONE_IMMUNE_SET)
    return found


def design_warnings(
    graph: Graph, experiment: Experiment, rates: tuple[float, ...] | None
) -> list[str]:
    model, found = experiment.model, []
    if model.one_step_period and experiment.absorbing == "reflect":
        if experiment.initial_count == pool_size(graph) and not model.reinfection:
            found.append(
                "with μ = 1 everyone recovers at once, so 'reflect' never leaves a start with "
                "everyone infected; lower --initial"
            )
        if rates and rates[0] == 0:
            found.append("at β = 0 with μ = 1, 'reflect' keeps the initial state for ever")
    if experiment.absorbing == "reflect" and reflection_traps(graph, model):
        found.append(
            "with μ = 1, 'reflect' keeps a last infected node among removed neighbours for ever; "
            "use --absorbing hub"
        )
    if model.discrete and not (model.contacts or model.weighted) and graph.weights is not None:
        found.append(
            "the weights change nothing: in discrete time with all contacts every edge has the "
            "same β; give --transmission exposure or scaled, --contacts, or --time continuous"
        )
    if model.cannot_grow:
        found.append(
            "with one contact and μ = 1 the epidemic can never grow, so there is no threshold; "
            "use --mu below 1"
        )
    return found
