"""The traps that a job's options and graph lead into, known before anything runs."""

import numpy as np

from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.structure import components
from sis_gpu.models.experiment import Experiment


def dead_ends(graph: Graph, experiment: Experiment) -> list[str]:
    rule = experiment.absorbing
    count = 1 if experiment.model.annealed else components(graph)[0]
    if count > 1:
        trap = ""
        if rule in ("reflect", "qs"):
            trap = f"; under '{rule}' a replica never leaves a small one that it has fallen into"
        return [f"the graph has {count:,} components{trap}. --giant keeps the largest"]
    sinks = np.count_nonzero(graph.degrees == 0)
    if rule == "reflect" and sinks:
        return [
            f"{sinks:,} nodes can infect nobody, and under 'reflect' a replica never leaves one "
            "that it has fallen into; use --absorbing hub"
        ]
    return []


def design_warnings(
    graph: Graph, experiment: Experiment, rates: tuple[float, ...] | None
) -> list[str]:
    model, found = experiment.model, []
    if model.one_step_period and experiment.absorbing == "reflect":
        if experiment.initial_count == graph.nodes and not model.reinfection:
            found.append(
                "with μ = 1 everyone recovers at once, so 'reflect' never leaves a start with "
                "everyone infected; lower --initial"
            )
        if rates and rates[0] == 0:
            found.append("at β = 0 with μ = 1, 'reflect' keeps the initial state for ever")
    if model.discrete and not model.contacts and graph.weights is not None:
        found.append(
            "the weights change nothing: in discrete time with all contacts every edge has the "
            "same β; they count with --contacts, and with --time continuous"
        )
    if model.cannot_grow:
        found.append(
            "with one contact and μ = 1 the epidemic can never grow, so there is no threshold; "
            "use --mu below 1"
        )
    return found
