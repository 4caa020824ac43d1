"""The theories that a scan shows, at a small part of its cost."""

import dataclasses
import math
from collections.abc import Sequence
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
_THRESHOLD_COSTS = {"qmf": 600, "mmca": 600, "pair_qmf": 5000, "nonbacktracking": 700}
# Where arcs differ, the non-backtracking threshold takes about this many eigenvalues.
_ROOT_STEPS = 8
_CURVE_COSTS = {"qmf": 1500, "mmca": 300, "nonbacktracking": 10_000}
# The same for each pair of degrees.
_CLASS_CURVE_COSTS = {"hmf_correlated": 200, "nphmf": 2000}
# Near the threshold MMCA settles as slowly as QMF.
_STRICT_CURVE_COSTS = _CURVE_COSTS | {"mmca": _CURVE_COSTS["qmf"]}
_LEAST_WORK = 1e9
_MAX_STEPS = 1500
_LEFT_OUT = "it would take longer than this scan; 'sis-gpu theory' computes it"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Allowance:
    """The updates that one threshold and one curve may take. If `strict`, a curve is reckoned to
    lie near its threshold. The thresholds that are `known` cost nothing."""

    threshold: float
    curve: float
    strict: bool
    known: tuple[str, ...] = ()

    @classmethod
    def of_grid(cls, work: float) -> "Allowance":
        curve = max(_LEAST_WORK, 0.1 * work)
        return cls(threshold=5 * curve, curve=curve, strict=False)

    @classmethod
    def of_search(cls, work: float) -> "Allowance":
        """A search has begun from QMF. A curve may take a tenth of the program's start-up."""
        threshold, curve = max(_LEAST_WORK, 0.5 * work), max(1.5e8, 0.1 * work)
        return cls(threshold=threshold, curve=curve, strict=True, known=("qmf", "mmca"))

    @classmethod
    def beside_gpus(cls, idle_work: float) -> "Allowance":
        """The allowance that follows from what the host's cores can do while the GPUs work."""
        curve = max(_LEAST_WORK, 0.4 * idle_work)
        return cls(threshold=5 * curve, curve=curve, strict=curve > _LEAST_WORK)


@dataclasses.dataclass(frozen=True)
class Predictions:
    """For each theory its threshold, the reason if that is None, and ρ on the grid."""

    thresholds: dict[str, float | None] = dataclasses.field(default_factory=dict)
    reasons: dict[str, str] = dataclasses.field(default_factory=dict)
    curves: dict[str, Any] = dataclasses.field(default_factory=dict)
    curve_reasons: dict[str, str] = dataclasses.field(default_factory=dict)


def _with_curves(graph: Graph, experiment: Experiment) -> list[str]:
    """The theories whose curve predicts what the simulation averages."""
    model = experiment.model
    one_random_seed = experiment.initial_count == 1 and not experiment.initial_nodes
    if (
        model.temporal
        or experiment.coverage
        or (model.ends and (experiment.cutoff or not one_random_seed))
    ):
        return []
    names = list(curves.solvers_of(model))
    if model.ends and not curves.size_is_probability(graph, model):
        return [name for name in names if name == "hmf"]
    return names


def _curve_cost(name: str, graph: Graph, points: int, strict: bool) -> float:
    arcs = len(graph.indices)
    if not strict:
        return _CURVE_COSTS.get(name, 0) * arcs * points
    pairs = min(arcs, int(np.count_nonzero(np.bincount(graph.degrees))) ** 2)
    each = _STRICT_CURVE_COSTS.get(name, 0) * arcs + _CLASS_CURVE_COSTS.get(name, 0) * pairs
    return each * points


def predict_beside_scan(
    graph: Graph,
    experiment: Experiment,
    rates: np.ndarray,
    allowance: Allowance,
    workers: Sequence[Backend],
) -> Predictions:
    model, every = experiment.model, theories_of(experiment.model)
    per_arc = allowance.threshold / len(graph.indices)
    costs = dict(_THRESHOLD_COSTS)
    if graph.weights is not None or model.node_mu:
        costs["nonbacktracking"] *= _ROOT_STEPS
    cheap = [n for n in every if n in allowance.known or costs.get(n, 0) <= per_arc]
    found, reasons = predict_thresholds(graph, model, tuple(cheap))

    def is_affordable(name: str) -> bool:
        above = np.count_nonzero(rates > (found.get(name) or math.inf))
        points = int(above) if allowance.strict else len(rates)
        cost = _curve_cost(name, graph, points, allowance.strict)
        return name in cheap and cost <= allowance.curve

    wanted = _with_curves(graph, experiment)
    affordable = list(filter(is_affordable, wanted))
    left_out = [name for name in wanted if name not in affordable]
    problem = curves.Problem(
        graph=graph,
        model=model,
        rates=rates,
        mus=np.full(len(rates), model.mu),
        workers=workers,
        max_steps=_MAX_STEPS,
    )
    prevalence, _, _ = solve_curves(problem, affordable, per_node=False)
    if model.ends:
        prevalence = mean_outbreaks(problem, prevalence)
    return Predictions(
        thresholds={name: found.get(name) for name in every},
        reasons={n: str(reasons.get(n, _LEFT_OUT)) for n in every if found.get(n) is None},
        curves=plain(prevalence) | {name: [None] * len(rates) for name in left_out},
        curve_reasons=dict.fromkeys(left_out, _LEFT_OUT),
    )
