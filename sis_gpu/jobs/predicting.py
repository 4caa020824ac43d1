"""`theory`, and the theories that a scan shows."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sis_gpu.analysis.results import Table, TheoryResult
from sis_gpu.backends.batch import Backend
from sis_gpu.backends.selection import BackendOptions, select_resources
from sis_gpu.errors import InputError, notices
from sis_gpu.files import plain
from sis_gpu.graphs.graph import Graph, describe
from sis_gpu.graphs.reading import GraphOptions, take_graph
from sis_gpu.jobs.preparing import check_names
from sis_gpu.machine import require_memory
from sis_gpu.models import values
from sis_gpu.models.experiment import initial_state
from sis_gpu.models.model import Model, ModelOptions, lambda_grid, make_model, refuse
from sis_gpu.theories import curves, mmca, one_step, outbreaks, solver
from sis_gpu.theories.contacts import NoThreshold, has_plain_edges
from sis_gpu.theories.thresholds import predict_thresholds, theories_of

# Rough costs, in updates for each arc: of a threshold, and of one point of a curve.
_THRESHOLD_COSTS = {"qmf": 600, "mmca": 600, "pair_qmf": 5000, "nonbacktracking": 6000}
_CURVE_COSTS = {"qmf": 1500, "mmca": 300, "nonbacktracking": 10_000}
_SCAN_SHARE, _SCAN_ALLOWANCE, _SCAN_STEPS = 0.1, 1e9, 1500
MAX_OUTBREAK_SIZE = 10_000


class TheoryOptions(GraphOptions, ModelOptions, BackendOptions, total=False):
    """The flags of `theory`; docs/reference.md describes each."""

    lambdas: Any
    beta: Any
    theories: str | Sequence[str] | None
    per_node: bool
    per_degree: bool
    steps: int | None
    initial: float | None
    initial_nodes: str | Sequence[object] | None
    outbreak_sizes: int | None
    max_iterations: int | None


def _solve_curves(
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
            prevalence[name], missing[name] = (
                np.full(len(problem.rates), np.nan),
                str(reasons[name]),
            )
    return prevalence, nodes, missing


def _mean_outbreaks(problem: curves.Problem, sizes: Table) -> Table:
    """P(major)·S, which is what a simulation from one node averages to."""
    graph, model = problem.graph, problem.model
    if model.discrete and model.mu == 1 and not graph.directed and not model.contacts:
        return {name: size**2 for name, size in sizes.items()}
    if "hmf" not in sizes or not has_plain_edges(graph, model):
        return {}
    threshold = predict_thresholds(graph, model, ("hmf",))[0]["hmf"]
    return {
        "hmf": sizes["hmf"]
        * curves.solve_curve(curves.major_probability, problem, threshold, False)[0]
    }


def scan_theories(
    graph: Graph, model: Model, rates: np.ndarray, single_seed: bool, work: float, host: Backend
) -> tuple[dict[str, float | None], dict[str, str], dict[str, Any]]:
    """Thresholds, reasons and curves at a small part of a scan's cost, `work` updates."""
    arcs, allowance = len(graph.indices), max(_SCAN_ALLOWANCE, _SCAN_SHARE * work)
    cheap = tuple(
        n for n in theories_of(model) if _THRESHOLD_COSTS.get(n, 0) * arcs <= 5 * allowance
    )
    found, reasons = predict_thresholds(graph, model, cheap)
    skipped = "it would take longer than this scan; 'sis-gpu theory' computes it"
    thresholds = {name: found.get(name) for name in theories_of(model)}
    said = {
        name: str(reasons.get(name, skipped)) for name, rate in thresholds.items() if rate is None
    }
    names = [n for n in cheap if _CURVE_COSTS.get(n, 0) * arcs * len(rates) <= allowance]
    problem = curves.Problem(
        graph, model, rates, np.full(len(rates), model.mu), [host], _SCAN_STEPS
    )
    prevalence = _solve_curves(problem, names, False)[0]
    if model.name == "sir":
        prevalence = _mean_outbreaks(problem, prevalence) if single_seed else {}
    return thresholds, said, plain(prevalence)


def _by_degree(graph: Graph, nodes: Table) -> Table:
    degrees, of_node, counts = np.unique(graph.degrees, return_inverse=True, return_counts=True)
    means = {
        name: np.array([np.bincount(of_node, row) / counts for row in rows])
        for name, rows in nodes.items()
    }
    return {"degree": degrees, "nodes": counts, **means}


def _series(problem: curves.Problem, options: dict[str, Any]) -> Table:
    graph, model = problem.graph, problem.model
    refuse(not model.discrete, "--steps", "in continuous time, where there is no recursion")
    steps = values.whole("--steps", options["steps"], 1, 10**7)
    needed = 8 * len(problem.rates) * (6 * graph.nodes + 16 * steps)
    require_memory(needed, "the time series", "ask for fewer points or steps")
    count, listed = initial_state(options, graph, model.immunity)
    start = np.full(graph.nodes, 0.0 if listed else count / graph.nodes)
    start[list(listed)] = 1
    found = mmca.time_series(
        graph, model, problem.betas, problem.mus, start, steps, problem.workers
    )
    return {"time": np.arange(steps + 1), **found}


def _small_outbreaks(problem: curves.Problem, largest: Any) -> Table:
    graph, model = problem.graph, problem.model
    exact = model.name == "sir" and model.discrete and model.mu == 1 and not model.contacts
    refuse(
        not exact or graph.directed,
        "--outbreak-sizes",
        "outside undirected discrete SIR with μ = 1",
    )
    count = values.whole("--outbreak-sizes", largest, 1, MAX_OUTBREAK_SIZE)
    rows = [outbreaks.small_outbreaks(graph, beta, count) for beta in problem.betas]
    return {"size": np.arange(1, count + 1), "probability": np.array(rows)}


def _one_step(problem: curves.Problem, with_distribution: bool) -> dict[str, Any]:
    found = [one_step.quasistationary(problem.graph, rate) for rate in problem.rates]
    counts = [np.arange(1, len(each) + 1) for each in found]
    means = np.array([n @ each for n, each in zip(counts, found, strict=True)])
    spreads = np.array(
        [(n - mean) ** 2 @ each for n, mean, each in zip(counts, means, found, strict=True)]
    )
    with np.errstate(divide="ignore", over="ignore"):
        lifespans = 1 / (problem.mus * [each[0] for each in found])
    return {
        "g": one_step.heterogeneity(problem.graph),
        "rho": means / problem.graph.nodes,
        "chi": spreads / means,
        "lifespan": lifespans,
        "distribution": found if with_distribution else None,
    }


def theory(graph: Any, **given: Unpack[TheoryOptions]) -> TheoryResult:
    """The thresholds of every theory that applies; with a grid, their prevalence curves."""
    options = check_names(given, TheoryOptions)
    graph = take_graph(graph, options)
    mus = values.grid("--mu", 1 if options.get("mu") is None else options["mu"])
    models = [make_model(options | {"mu": mu}, graph) for mu in mus]
    model, grids = models[0], [lambda_grid(options, each) for each in models]
    if len(mus) > 1 and (model.name == "sir" or not grids[0]):
        raise InputError(
            "a grid for --mu goes with a grid for --lambda or --beta, and not with SIR"
        )
    known = tuple(theories_of(model))
    wanted = known if options.get("theories") is None else values.items(options["theories"])
    names = tuple(values.choice("--theories", name, known) for name in wanted)
    thresholds, reasons = predict_thresholds(graph, model, names)
    said = {name: str(reason) for name, reason in reasons.items()}
    warnings = []
    if model.discrete and model.contacts == 1 and model.mu == 1:
        warnings.append("with one contact and μ = 1 the epidemic can never grow: λ = 1 is β = 1")
    result = TheoryResult(describe(graph), dataclasses.asdict(model), thresholds, said, warnings)
    if grids[0] is None:
        for name in ("per_node", "per_degree", "steps", "outbreak_sizes"):
            refuse(options.get(name), "--" + name.replace("_", "-"), "without --lambda or --beta")
    else:
        rates = np.concatenate([grid or () for grid in grids])
        limit = options.get("max_iterations") or solver.MAX_STEPS
        problem = curves.Problem(
            graph,
            model,
            rates,
            np.repeat(mus, len(grids[0])),
            select_resources(options).workers,
            values.whole("--max-iterations", limit),
        )
        result = _with_curves(result, problem, names, options)
    for warning in result.warnings:
        notices.warning(warning)
    return result


def _with_curves(
    result: TheoryResult, problem: curves.Problem, names: Sequence[str], options: dict[str, Any]
) -> TheoryResult:
    graph, model, rates = problem.graph, problem.model, problem.rates
    detailed = bool(options.get("per_node") or options.get("per_degree"))
    needed = 8 * graph.nodes * (len(names) * len(rates) * detailed + 48)
    require_memory(needed, "solving the theories", "ask for fewer points, or fewer --theories")
    series = None if options.get("steps") is None else _series(problem, options)
    largest = options.get("outbreak_sizes")
    small = None if largest is None else _small_outbreaks(problem, largest)
    prevalence, nodes, missing = _solve_curves(problem, names, detailed)
    converged = {
        name: ~np.isnan(curve) for name, curve in prevalence.items() if name not in missing
    }
    warnings = [
        f"{name} did not converge at λ = {', '.join(f'{rate:g}' for rate in rates[~flags][:8])}, "
        "so it is null there; raise --max-iterations"
        for name, flags in converged.items()
        if not flags.all()
    ]
    has_one_step = (
        model.name == "cp" and not model.discrete and not graph.directed and graph.weights is None
    )
    return dataclasses.replace(
        result,
        curves={"lambda": rates, "beta": problem.betas, "mu": problem.mus, **prevalence},
        converged=converged,
        mean_outbreak=_mean_outbreaks(problem, prevalence) if model.name == "sir" else None,
        per_node={"label": graph.labels, **nodes} if options.get("per_node") else None,
        per_degree=_by_degree(graph, nodes) if options.get("per_degree") else None,
        series=series,
        small_outbreaks=small,
        one_step=_one_step(problem, len(rates) * graph.nodes <= 10**7) if has_one_step else None,
        warnings=result.warnings + warnings,
    )
