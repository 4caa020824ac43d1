"""The curves of several theories at once."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sis_gpu.graphs.immunity import pool_size
from sis_gpu.theories import curves
from sis_gpu.theories.contacts import NoThreshold, has_plain_edges
from sis_gpu.theories.thresholds import predict_thresholds

Table = dict[str, np.ndarray]


def solve_curves(
    problem: curves.Problem, names: Sequence[str], per_node: bool
) -> tuple[Table, Table, dict[str, str]]:
    """Prevalence and node probabilities by theory, and why any is missing."""
    graph, model = problem.graph, problem.model
    # A threshold that no β reaches at one μ may be reached at another.
    least = dataclasses.replace(model, mu=float(problem.mus.min()))
    thresholds, reasons = predict_thresholds(graph, least, tuple(names))
    prevalence, nodes, missing = {}, {}, {}
    for name, solve in curves.solvers_of(model).items():
        if name not in names:
            continue
        if isinstance(reasons.get(name), NoThreshold | None):
            prevalence[name], each = curves.solve_curve(solve, problem, thresholds[name], per_node)
            if each is not None:
                nodes[name] = each
        else:
            prevalence[name] = np.full(len(problem.rates), np.nan)
            missing[name] = str(reasons[name])
    return prevalence, nodes, missing


def mean_outbreaks(problem: curves.Problem, sizes: Table) -> Table:
    """P(major)·S, which is what a simulation from one node averages to."""
    graph, model = problem.graph, problem.model
    seeds = pool_size(graph) / graph.nodes
    if curves.size_is_probability(graph, model):
        return {name: size**2 / seeds for name, size in sizes.items()}
    if "hmf" not in sizes or not has_plain_edges(graph, model) or model.node_mu:
        return {}
    threshold = predict_thresholds(graph, model, ("hmf",))[0]["hmf"]
    major, _ = curves.solve_curve(curves.major_probability, problem, threshold, per_node=False)
    return {"hmf": sizes["hmf"] * major / seeds}
