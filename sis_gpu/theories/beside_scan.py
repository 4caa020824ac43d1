"""The theories that a scan shows, at a small part of its cost."""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.backends.batch import Backend
from sis_gpu.files import plain
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.theories import curves
from sis_gpu.theories.prevalence import mean_outbreaks, solve_curves
from sis_gpu.theories.thresholds import predict_thresholds, theories_of

# Rough costs, in updates for each arc: of a threshold, and of one point of a curve.
_THRESHOLD_COSTS = {"qmf": 600, "mmca": 600, "pair_qmf": 5000, "nonbacktracking": 6000}
_CURVE_COSTS = {"qmf": 1500, "mmca": 300, "nonbacktracking": 10_000}
# A curve may take this share of the scan's work, or this many updates; a threshold five times that.
_SHARE, _ALLOWANCE, _THRESHOLD_FACTOR = 0.1, 1e9, 5
_MAX_STEPS = 1500
_LEFT_OUT = "it would take longer than this scan; 'sis-gpu theory' computes it"


@dataclasses.dataclass(frozen=True)
class Predictions:
    """By theory: its threshold, the reason if that is None, and ρ on the grid."""

    thresholds: dict[str, float | None] = dataclasses.field(default_factory=dict)
    reasons: dict[str, str] = dataclasses.field(default_factory=dict)
    curves: dict[str, Any] = dataclasses.field(default_factory=dict)


def _curves(problem: curves.Problem, experiment: Experiment, names: list[str]) -> dict[str, Any]:
    """Only those that predict what the simulation averages."""
    one_random_seed = experiment.initial_count == 1 and not experiment.initial_nodes
    if experiment.coverage or (problem.model.ends and (experiment.cutoff or not one_random_seed)):
        return {}
    prevalence, _, _ = solve_curves(problem, names, per_node=False)
    return plain(mean_outbreaks(problem, prevalence) if problem.model.ends else prevalence)


def predict_beside_scan(
    graph: Graph, experiment: Experiment, rates: np.ndarray, work: float, host: Backend
) -> Predictions:
    """`work` is the scan's own, in updates."""
    model, every = experiment.model, theories_of(experiment.model)
    per_arc = max(_ALLOWANCE, _SHARE * work) / len(graph.indices)
    cheap = [n for n in every if _THRESHOLD_COSTS.get(n, 0) <= _THRESHOLD_FACTOR * per_arc]
    found, reasons = predict_thresholds(graph, model, tuple(cheap))
    problem = curves.Problem(
        graph=graph,
        model=model,
        rates=rates,
        mus=np.full(len(rates), model.mu),
        workers=[host],
        max_steps=_MAX_STEPS,
    )
    with_curve = [name for name in cheap if _CURVE_COSTS.get(name, 0) * len(rates) <= per_arc]
    return Predictions(
        thresholds={name: found.get(name) for name in every},
        reasons={n: str(reasons.get(n, _LEFT_OUT)) for n in every if found.get(n) is None},
        curves=_curves(problem, experiment, with_curve),
    )
