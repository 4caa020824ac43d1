"""Keeping a search out of the parts of a graph that an epidemic cannot leave."""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph, hub_of, subgraph
from sis_gpu.graphs.structure import components, largest_component
from sis_gpu.models.experiment import Experiment
from sis_gpu.search.guess import first_guess


def _weaker_core(graph: Graph, experiment: Experiment, core: np.ndarray) -> list[str]:
    if np.count_nonzero(core) == 1:
        return ["the graph has no cycle, so no epidemic lasts on it; try --undirected"]
    whole = first_guess(graph, experiment.model)
    if first_guess(subgraph(graph, core), experiment.model) <= whole:
        return []
    return [
        f"a smaller component has the lowest threshold by theory, λ = {whole:g}; "
        "--initial-nodes with --absorbing reflect starts a scan there"
    ]


def avoid_dead_ends(
    graph: Graph, experiment: Experiment, starts_in_core: bool, may_choose_rule: bool
) -> tuple[Experiment, list[str]] | None:
    """The experiment that measures the largest strongly connected component, and what to say of
    it. None if there is no dead end, or if the user's options leave no way round."""
    count, _ = components(graph, strong=True)
    if count == 1 or experiment.model.annealed or not experiment.stationary:
        return None
    core, rule = largest_component(graph, strong=True), experiment.absorbing
    size = f"{np.count_nonzero(core):,} of {graph.nodes:,} nodes"
    if starts_in_core and not graph.directed and rule in ("reflect", "qs"):
        said = (
            f"the graph has {count:,} components; the search took --absorbing {rule} within the "
            f"largest ({size}), so the threshold is that of --giant"
        )
    elif may_choose_rule:
        hub = int(np.argmax(graph.degrees * core))
        experiment = dataclasses.replace(
            experiment, absorbing="hub", qs_refresh=0.0, hub=None if hub == hub_of(graph) else hub
        )
        kind = "strongly connected component" if graph.directed else "component"
        said = (
            f"'{rule}' would be trapped in the graph's dead ends, so the search took --absorbing "
            f"hub, with the hub of the largest {kind} ({size})"
        )
    else:
        return None
    return experiment, [said, *_weaker_core(graph, experiment, core)]
