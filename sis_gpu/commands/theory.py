"""`theory`: thresholds and curves by every theory that applies."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from sis_gpu.backends.selection import select_resources
from sis_gpu.commands.options import TheoryOptions
from sis_gpu.commands.preparing import prepared, read_with_nodes
from sis_gpu.errors import InputError, notices
from sis_gpu.graphs.graph import Graph, describe, subgraph
from sis_gpu.graphs.immunity import immune_labels, pool_of
from sis_gpu.machine import require_memory
from sis_gpu.models.experiment import initial_state
from sis_gpu.models.model import Model, lambda_grid, make_model, require_threshold
from sis_gpu.models.options import ModelOptions
from sis_gpu.options import values
from sis_gpu.options.declaring import shared_options
from sis_gpu.options.signatures import public
from sis_gpu.options.values import refuse
from sis_gpu.presentation.results import Table, TheoryResult
from sis_gpu.theories import curves, mmca, one_step, outbreaks
from sis_gpu.theories.prevalence import mean_outbreaks, solve_curves
from sis_gpu.theories.thresholds import predict_thresholds, theories_of

# The one-step distributions are kept while they hold fewer numbers than this.
_MOST_PROBABILITIES = 10**7


def _by_degree(graph: Graph, nodes: Table) -> Table:
    degrees, of_node, counts = np.unique(graph.degrees, return_inverse=True, return_counts=True)
    means = {
        name: np.array([np.bincount(of_node, row) / counts for row in rows])
        for name, rows in nodes.items()
    }
    return {"degree": degrees, "nodes": counts, **means}


def _series(problem: curves.Problem, options: TheoryOptions, steps: int) -> Table:
    graph, model = problem.graph, problem.model
    refuse(not model.discrete, "--steps", "in continuous time, where there is no recursion")
    refuse(model.timing_flag, "--steps", f"with {model.timing_flag}, which the recursion lacks")
    needed = 8 * len(problem.rates) * (6 * graph.nodes + 16 * steps)
    require_memory(needed, "the time series", "ask for fewer points or steps")
    count, listed = initial_state(options, graph, model.ends)
    start, pool = np.zeros(graph.nodes), pool_of(graph)
    start[pool] = 0.0 if listed else count / len(pool)
    start[list(listed)] = 1
    found = mmca.time_series(
        graph, model, problem.betas, problem.mus, start, steps, problem.workers
    )
    return {"time": np.arange(steps + 1), **found}


def _small_outbreaks(problem: curves.Problem, largest: int) -> Table:
    graph, model = problem.graph, problem.model
    exact = model.ends and model.one_step_period and not (model.contacts or model.weighted)
    refuse(
        not exact or graph.directed,
        "--outbreak-sizes",
        "outside undirected discrete SIR with μ = 1",
    )
    if graph.immune is not None:
        graph = subgraph(graph, ~graph.immune)
        refuse(not graph.edges, "--outbreak-sizes", "where every edge ends at an immune node")
    rows = [outbreaks.small_outbreaks(graph, beta, largest) for beta in problem.betas]
    return {"size": np.arange(1, largest + 1), "probability": np.array(rows)}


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


def _with_curves(
    result: TheoryResult, problem: curves.Problem, names: Sequence[str], options: TheoryOptions
) -> TheoryResult:
    graph, model, rates = problem.graph, problem.model, problem.rates
    detailed = options.per_node or options.per_degree
    needed = 8 * graph.nodes * (len(names) * len(rates) * detailed + 48)
    require_memory(needed, "solving the theories", "ask for fewer points, or fewer --theories")
    series = None if options.steps is None else _series(problem, options, options.steps)
    largest = options.outbreak_sizes
    small = None if largest is None else _small_outbreaks(problem, largest)
    prevalence, nodes, missing = solve_curves(problem, names, detailed)
    converged = {
        name: ~np.isnan(curve) for name, curve in prevalence.items() if name not in missing
    }
    warnings = [
        f"{name} did not converge at λ = {', '.join(f'{rate:g}' for rate in rates[~flags][:8])}, "
        "so it is null there; raise --max-iterations"
        for name, flags in converged.items()
        if not flags.all()
    ]
    simple_graph = (
        not graph.directed and graph.weights is None and not (model.immune or model.node_mu)
    )
    birth_and_death = None
    if (
        model.definition.single_contact
        and not (model.discrete or model.timing_flag)
        and simple_graph
    ):
        birth_and_death = _one_step(problem, len(rates) * graph.nodes <= _MOST_PROBABILITIES)
    return dataclasses.replace(
        result,
        curves={"lambda": rates, "beta": problem.betas, "mu": problem.mus, **prevalence},
        converged=converged,
        mean_outbreak=mean_outbreaks(problem, prevalence) if model.ends else None,
        per_node={"label": graph.labels, **nodes} if options.per_node else None,
        per_degree=_by_degree(graph, nodes) if options.per_degree else None,
        series=series,
        small_outbreaks=small,
        one_step=birth_and_death,
        warnings=result.warnings + warnings,
    )


def _thresholds(graph: Graph, model: Model, names: tuple[str, ...]) -> TheoryResult:
    thresholds, reasons = predict_thresholds(graph, model, names)
    warnings = []
    if model.cannot_grow:
        warnings.append("with one contact and μ = 1 the epidemic can never grow: λ = 1 is β = 1")
    return TheoryResult(
        graph=describe(graph),
        model=dataclasses.asdict(model),
        thresholds=thresholds,
        reasons={name: str(reason) for name, reason in reasons.items()},
        warnings=warnings,
        immune=immune_labels(graph),
    )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Theories:
    """A call whose options have been found to go together. `grids` has one for each of `mus`."""

    graph: Graph
    options: TheoryOptions
    model: Model
    names: tuple[str, ...]
    mus: tuple[float, ...]
    grids: list[tuple[float, ...]]
    seed: int | None

    @property
    def host_only(self) -> str | None:
        iterates = "mmca" in self.names or self.options.steps is not None
        return None if iterates or self.options.wants_gpu else "every theory but MMCA"


def check_theories(graph: Graph, options: TheoryOptions) -> Theories:
    require_threshold(options, "theory")
    mus = options.mu or (1.0,)
    if mus[0] == 0:
        raise InputError("--mu must be above 0; start its grid there")
    refuse(len(mus) > 1 and options.node_mu is not None, "--node-mu", "with a grid for --mu")
    first_mu = options.mu[0] if options.mu else None
    graph, first = prepared(graph, shared_options(ModelOptions, options, mu=first_mu))
    model = make_model(first, graph)
    models = [model, *(make_model(dataclasses.replace(first, mu=mu), graph) for mu in mus[1:])]
    mus = options.mu or (model.mu,)
    grids = [lambda_grid(options, model) or () for model in models]
    context = "with --temporal, whose theories give thresholds alone"
    refuse(model.temporal and bool(grids[0]), "--lambda or --beta", context)
    if len(mus) > 1 and (model.ends or not grids[0]):
        raise InputError(
            "a grid for --mu goes with a grid for --lambda or --beta, and not with SIR"
        )
    known = tuple(theories_of(model))
    wanted = known if options.theories is None else options.theories
    names = tuple(values.choice("--theories", name, known) for name in wanted)
    if not grids[0]:
        for name in ("per_node", "per_degree", "steps", "outbreak_sizes"):
            flag = "--" + name.replace("_", "-")
            refuse(getattr(options, name), flag, "without --lambda or --beta")
    seed = first.seed if options.immunize else None
    return Theories(
        graph=graph, options=options, model=model, names=names, mus=mus, grids=grids, seed=seed
    )


def solve_theories(job: Theories) -> TheoryResult:
    result = dataclasses.replace(_thresholds(job.graph, job.model, job.names), seed=job.seed)
    if job.grids[0]:
        problem = curves.Problem(
            graph=job.graph,
            model=job.model,
            rates=np.concatenate(job.grids),
            mus=np.repeat(job.mus, len(job.grids[0])),
            workers=select_resources(job.options, job.host_only).workers,
            max_steps=job.options.max_iterations,
        )
        result = _with_curves(result, problem, job.names, job.options)
    for warning in result.warnings:
        notices.warning(warning)
    return result


@public(TheoryOptions)
def theory(graph: Any, options: TheoryOptions) -> TheoryResult:
    """Compute the threshold by every theory that applies, without a simulation.

    With a grid in `lambdas` or `beta`, the result also has the fraction infected that each theory
    predicts. `graph` is anything that `scan` takes.
    """
    return solve_theories(check_theories(*read_with_nodes(graph, options)))
