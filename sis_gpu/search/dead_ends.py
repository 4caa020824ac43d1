"""Keeping a search out of the parts of a graph that an epidemic cannot leave."""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph, subgraph
from sis_gpu.graphs.immunity import core_of, count_pieces, open_graph
from sis_gpu.models.experiment import Experiment, revived_node
from sis_gpu.search.guess import first_guess


def _weaker_core(graph: Graph, experiment: Experiment, core: np.ndarray) -> list[str]:
    if np.count_nonzero(core) == 1:
        return ["the graph has no cycle, so no epidemic lasts on it; try --undirected"]
    whole = first_guess(graph, experiment.model)
    # Contacts can be wasted on the immune, so they stay.
    kept = core if graph.immune is None else core | graph.immune
    if first_guess(subgraph(graph, kept), experiment.model) <= whole:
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
    count = count_pieces(graph, strong=True)
    if count == 1 or experiment.model.annealed or not experiment.stationary:
        return None
    core, rule = core_of(graph), experiment.absorbing
    size = f"{np.count_nonzero(core):,} of {graph.nodes:,} nodes"
    stays_in_core = starts_in_core and not graph.directed and rule in ("reflect", "qs")
    if stays_in_core and experiment.model.immune:
        said = f"the immune leave {count:,} components; the search measured the largest ({size})"
    elif stays_in_core:
        said = (
            f"the graph has {count:,} components; the search took --absorbing {rule} within the "
            f"largest ({size}), so the threshold is that of --giant"
        )
    elif may_choose_rule:
        hub = int(np.argmax((1 + open_graph(graph).degrees) * core))
        experiment = dataclasses.replace(
            experiment,
            absorbing="hub",
            qs_refresh=0.0,
            qs_long_list=False,
            hub=None if hub == revived_node(graph, experiment) else hub,
        )
        kind = "strongly connected component" if graph.directed else "component"
        said = (
            f"'{rule}' would be trapped in the graph's dead ends, so the search took --absorbing "
            f"hub, with the hub of the largest {kind} ({size})"
        )
    else:
        return None
    return experiment, [said, *_weaker_core(graph, experiment, core)]
