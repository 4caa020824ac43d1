"""`scan`: replicas over a grid of λ; the curve, the threshold and the theories beside it."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from sis_gpu.backends.batch import Backend
from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.selection import Resources, check_backend, host_backend, select_resources
from sis_gpu.commands.earlier_searches import adopted_points, adoption_entry, finished_earlier
from sis_gpu.commands.options import ScanOptions
from sis_gpu.commands.preparing import prepared, read_with_nodes, with_qs_list
from sis_gpu.commands.scan_summary import Setting, summarise
from sis_gpu.errors import InputError, notices, quote
from sis_gpu.graphs.graph import Graph, describe
from sis_gpu.graphs.immunity import immune_labels
from sis_gpu.jobs.collector import Collector, affordable_helpers, affordable_workers
from sis_gpu.jobs.folder import open_folder, seed_for, stored_job
from sis_gpu.jobs.gauge import Gauge
from sis_gpu.jobs.identity import identity_of
from sis_gpu.jobs.ledger import shard_ranges
from sis_gpu.jobs.placement import idle_work
from sis_gpu.jobs.result_files import save_result
from sis_gpu.jobs.threads import in_background, map_in_threads
from sis_gpu.models.experiment import Experiment, Point, make_experiment
from sis_gpu.models.model import lambda_grid, require_threshold
from sis_gpu.models.traps import (
    Finding,
    dead_ends,
    design_warnings,
    threshold_caveats,
    why_no_threshold,
)
from sis_gpu.options.signatures import public
from sis_gpu.options.values import refuse
from sis_gpu.presentation.results import ScanResult
from sis_gpu.simulate.choice import EngineChoice, engine_for_scan, engine_for_search
from sis_gpu.simulate.engines import Engine, work_of
from sis_gpu.simulate.points import USUAL_QS_MEMORY, make_point
from sis_gpu.simulate.starts import leading_nodes
from sis_gpu.simulate.tally import Tally
from sis_gpu.theories.beside_scan import Allowance, Predictions, predict_beside_scan
from sis_gpu.theories.nonbacktracking import block_onset
from sis_gpu.threshold.absorbing import avoid_dead_ends, mixes_too_slowly, with_hub
from sis_gpu.threshold.measurements import with_estimate
from sis_gpu.threshold.plan import Plan, coarse_grid
from sis_gpu.threshold.request import SEARCH_VERSION, Request, is_of_earlier_search, make_request
from sis_gpu.threshold.search import Outcome, search, usual_budget

# What a pilot or a theory takes in one thread.
_HELPER_BYTES_AN_ARC = 32


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scan:
    """A scan whose options have been found to go together.

    `asked` is the experiment before the graph's size and shape changed it, and `on_rule` says what
    a search did about dead ends or slow mixing. `stored` is the job.json in the scan's folder. If
    `template` is set, every λ copies its engine, lengths and start. A scan that does not
    `save_result` keeps only its units in the folder.
    """

    graph: Graph
    options: ScanOptions
    experiment: Experiment
    asked: Experiment
    engines: EngineChoice
    request: Request
    stored: dict[str, Any]
    on_rule: list[Finding] | None = None
    template: Point | None = None
    no_threshold: str | None = None
    save_result: bool = True

    @property
    def searches(self) -> bool:
        return self.request.grid is None or self.request.precision is not None

    @property
    def chooses_lengths(self) -> bool:
        experiment = self.experiment
        free = self.request.grid is None and experiment.relax is None and experiment.steps is None
        return free and experiment.stationary

    @property
    def chooses_start(self) -> bool:
        given = self.options.initial is not None or self.options.initial_nodes is not None
        return self.chooses_lengths and not given

    @property
    def engine(self) -> Engine:
        """The engine of a search's points, or else the first that a grid's points may have."""
        if self.request.grid or not (self.chooses_lengths or self.experiment.outbreaks):
            return self.engines.first
        options = self.options
        return engine_for_search(
            self.engines, options, self.graph, self.experiment, options.wants_gpu
        )

    @property
    def description(self) -> dict[str, Any]:
        return {"graph": describe(self.graph), "request": dataclasses.asdict(self.request)}


def _check_shard(options: ScanOptions) -> None:
    needs = {
        "--seed": options.seed,
        "--out": options.out,
        "--lambda or --beta": options.lambdas or options.beta,
    }
    if missing := [flag for flag, value in needs.items() if value is None]:
        raise InputError(
            f"--shard needs {' and '.join(missing)}: shards share one seed and one grid, "
            "and each has a folder of its own"
        )
    refuse(options.precision, "--precision", "with --shard, which sees only part of the result")


def _check_timeline(graph: Graph, experiment: Experiment) -> None:
    if graph.timeline and not experiment.outbreaks:
        context = f"in a scan of --model {experiment.model.name}, whose epidemic has to last"
        refuse(not graph.timeline.loops, "--no-loop", context, "use 'run' or --model sir")
        context = "in a temporal scan, which samples fixed phases of the period"
        refuse(experiment.sample_every != 1, "--sample-every", context)


def _with_search_rule(scan: Scan) -> Scan:
    """The scan with an absorbing rule that is not trapped, and that mixes.

    A stored job keeps its own rule.
    """
    graph, options, experiment = scan.graph, scan.options, scan.experiment
    identity = scan.stored.get("identity", {})
    is_free = not (options.absorbing or options.qs_memory or options.qs_refresh)
    may_choose = is_free and identity.get("absorbing", "hub") == "hub"
    avoided = avoid_dead_ends(graph, experiment, scan.chooses_start, may_choose)
    experiment, findings = avoided or (experiment, [])
    if may_choose and scan.chooses_start and experiment.absorbing != "qs":
        plan = Plan(graph=graph, experiment=experiment, engine=scan.engine)
        leader = int(leading_nodes(graph, experiment.model)[0])
        at_leader = with_hub(graph, experiment, leader)
        if at_leader != experiment and mixes_too_slowly(plan, host_backend(options.backend)):
            said = (
                f"under '{experiment.absorbing}' an epidemic that has died out takes ages to find "
                "its way back to the part of the graph that first holds it, so the search took "
                f"--absorbing hub, reviving node {quote(graph.labels[leader])} in that part"
            )
            if not identity or identity.get("hub") == at_leader.hub:
                experiment, findings = at_leader, [*findings, Finding(said)]
    return dataclasses.replace(scan, experiment=experiment, on_rule=findings or None)


def check_scan(
    graph: Graph, options: ScanOptions, sample: int = 0, choosing_rule: bool = True
) -> Scan:
    """A finite-size study gives each graph's `sample`, which keys its random streams. Choosing
    a search's absorbing rule takes short runs, which a scan that is only checked can do without."""
    require_threshold(options, "scan")
    stored = stored_job(options.out)
    is_of_earlier_search(stored)
    if options.shard:
        _check_shard(dataclasses.replace(options, seed=seed_for(options.seed, options.out)))
    graph, options = prepared(graph, options)
    experiment = make_experiment(options, measuring=options, graph=graph)
    _check_timeline(graph, experiment)
    engines = engine_for_scan(options, graph, experiment, options.wants_gpu)
    check_backend(options, engines.first.host_only)
    grid = lambda_grid(options, experiment.model)
    no_threshold = why_no_threshold(graph, experiment)
    if no_threshold and not grid:
        grid = coarse_grid(graph, experiment.model)
        options = dataclasses.replace(options, precision=None, budget=None)
    request = make_request(options, experiment, engines.first, grid, options.estimator)
    scan = Scan(
        graph=graph,
        options=options,
        experiment=with_qs_list(graph, dataclasses.replace(experiment, sample=sample), stored),
        asked=experiment,
        engines=engines,
        request=dataclasses.replace(request, shard=options.shard),
        stored=stored,
        no_threshold=no_threshold,
    )
    return _with_search_rule(scan) if choosing_rule and not grid else scan


def _choose_resources(scan: Scan) -> Resources:
    """The backends of this process.

    On a cluster the workers choose their own, and this process needs no GPU.
    """
    if scan.options.remote:
        backend = "numpy" if scan.options.backend == "numpy" else "auto"
        return select_resources(MachineOptions(backend=backend), host_only="the client's part")
    resources = select_resources(scan.options, scan.engine.host_only, on_demand=True)
    experiment, stored = scan.experiment, 0
    if experiment.absorbing == "qs":
        stored = experiment.qs_memory or USUAL_QS_MEMORY
    for engine in scan.engines.candidates if scan.engine is scan.engines.first else [scan.engine]:
        point = Point(rate=0, engine=engine.name, relax=1, steps=1, qs_memory=stored)
        capacity = engine.capacity(scan.graph, experiment, point, resources.workers[0])
        affordable_workers(scan.graph, resources, each=capacity.memory)
    return resources


@contextlib.contextmanager
def _connect(scan: Scan, resources: Resources) -> Iterator[Collector]:
    """Open the job's cluster and its folder, if it has them."""
    options, graph, experiment = scan.options, scan.graph, scan.experiment
    with contextlib.ExitStack() as stack:
        cluster = None
        if options.remote:
            from sis_gpu.jobs.cluster import open_cluster

            backend = options.backend
            if not resources.host.compiled and not scan.engines.first.same_bits:
                backend = resources.host.name
            connection = open_cluster(options.scheduler, options.client, graph, experiment, backend)
            cluster = stack.enter_context(connection)
        identity = identity_of("scan", graph, experiment, scan.engines, resources.name)
        folder = stack.enter_context(open_folder(options.out, identity, SEARCH_VERSION))
        workers = "Dask workers" if cluster else resources.note
        notices.info(f"backend: {workers}; seed {experiment.seed}")
        yield Collector(graph, experiment, resources, folder, Gauge(options.progress), cluster)


def _warn_of_traps(scan: Scan) -> list[Finding]:
    graph, experiment, found = scan.graph, scan.experiment, []
    if not scan.no_threshold:
        found += scan.on_rule or [Finding(each) for each in dead_ends(graph, experiment)]
    warnings = design_warnings(graph, experiment, scan.request.grid)
    if experiment.absorbing == "absorb" and not experiment.outbreaks:
        warnings.append(
            "under 'absorb' the peak moves with the run length, and Δ's with the replicas"
        )
    found += [Finding(each) for each in warnings]
    if not scan.no_threshold and (scan.searches or len(scan.request.grid or ()) >= 3):
        strategy = scan.options.immunize[0] if scan.options.immunize else None
        found += threshold_caveats(graph, experiment, strategy)
    for each in found:
        notices.warning(each.warning)
    return found


def _point_maker(scan: Scan, resources: Resources) -> Callable[[float], Point]:
    engines = EngineChoice((scan.engine,)) if scan.experiment.outbreaks else scan.engines

    @functools.cache
    def point_at(rate: float) -> Point:
        if scan.template:
            return dataclasses.replace(scan.template, rate=rate)
        return make_point(scan.graph, scan.experiment, engines, rate, resources.host)

    return point_at


def _search(
    scan: Scan, collector: Collector, adopted: dict[Point, int]
) -> tuple[Outcome, Predictions]:
    options, request = scan.options, scan.request
    plan = Plan(
        graph=scan.graph,
        experiment=scan.experiment,
        engine=scan.engine,
        fixed_point=None if scan.chooses_lengths else _point_maker(scan, collector.resources),
        chooses_start=scan.chooses_start,
        replicas=options.replicas or options.sweeps,
        precision=request.precision,
        grid=request.grid,
    )
    budget = request.budget or usual_budget(plan, options.precision)
    outcome = search(plan, collector, request, budget, adopted)
    allowance = (Allowance.of_grid if request.grid else Allowance.of_search)(outcome.work)
    return outcome, _predict(scan, outcome.tallies, allowance, [collector.resources.host])


def _scan_grid(
    scan: Scan, grid: tuple[float, ...], collector: Collector
) -> tuple[dict[Point, Tally], Predictions]:
    """Beside GPUs the host's cores run the pilots together, and the theories meanwhile."""
    graph, experiment, resources = scan.graph, scan.experiment, collector.resources
    each = _HELPER_BYTES_AN_ARC * len(graph.indices)
    helpers = affordable_helpers(graph, resources, each)
    points = map_in_threads(_point_maker(scan, resources), grid, helpers)
    wanted = shard_ranges(experiment, points, scan.request.replicas, scan.request.shard)
    collector.open_gpus_for(wanted, infected={})
    resources = collector.resources
    helpers = affordable_helpers(graph, resources, each) if resources.name == "cuda" else ()
    if helpers:
        idle = idle_work(graph, wanted, len(helpers)) / len(resources.workers)
        predicted = in_background(
            lambda: _predict(scan, points, Allowance.beside_gpus(idle), helpers)
        )
    tallies = dict(zip(points, collector.collect(wanted, "scanning"), strict=True))
    if helpers:
        return tallies, predicted()
    allowance = Allowance.of_grid(work_of(graph, experiment, tallies))
    return tallies, _predict(scan, points, allowance, [resources.host])


def _predict(
    scan: Scan, points: Iterable[Point], allowance: Allowance, workers: Sequence[Backend]
) -> Predictions:
    if not scan.options.theory:
        return Predictions()
    rates = np.array([point.rate for point in points])
    return predict_beside_scan(scan.graph, scan.experiment, rates, allowance, workers)


def _measure_and_summarise(
    scan: Scan, collector: Collector, locating: bool
) -> tuple[ScanResult, float]:
    folder, outcome = collector.folder, None
    adopted = adopted_points(scan.stored, collector) if scan.request.grid is None else {}
    entries = scan.description | adoption_entry(scan.stored, adopted)
    if folder:
        folder.write_job(**entries)
    traps = _warn_of_traps(scan)
    if scan.searches:
        outcome, predictions = _search(scan, collector, adopted)
        tallies = outcome.tallies
    else:
        assert scan.request.grid
        tallies, predictions = _scan_grid(scan, scan.request.grid, collector)
    setting = Setting(
        graph=describe(scan.graph),
        backend=(collector.cluster or collector.resources).name,
        estimator=scan.request.estimator,
        theory=predictions.thresholds,
        theory_reasons=predictions.reasons,
        theory_curves=predictions.curves,
        theory_curve_reasons=predictions.curve_reasons,
        warnings=[each.warning for each in traps if each.warning],
        immune=immune_labels(scan.graph),
        no_threshold=scan.no_threshold,
        caveats=[each.caveat for each in traps if each.caveat],
        block_onset=block_onset(scan.graph, scan.experiment.model, predictions.thresholds),
    )
    result = summarise(setting, scan.experiment, tallies, outcome, scan.request.shard, locating)
    collector.gauge.finish(with_estimate("done", result.threshold.value))
    for warning in result.warnings[len(traps) :]:
        notices.warning(warning)
    if folder and scan.save_result:
        points = [point.to_json() for point in tallies]
        folder.write_job(**entries, points=points, setting=dataclasses.asdict(setting))
        save_result(result, folder.path)
    return result, outcome.work if outcome else work_of(scan.graph, scan.experiment, tallies)


def run_scan(scan: Scan, locating: bool = True) -> tuple[ScanResult, float]:
    """The result, and its work in updates. Unless the scan is `locating` a threshold, the lack of
    one is no cause for a warning."""
    with _connect(scan, _choose_resources(scan)) as collector:
        if scan.searches and collector.folder:
            request = scan.description["request"]
            if result := finished_earlier(scan.stored, request, collector.folder.path):
                return result, 0.0
        return _measure_and_summarise(scan, collector, locating)


def measure_points(scan: Scan, points: Sequence[Point], replicas: int) -> dict[Point, Tally]:
    """Tallies alone, for a caller that plans its own points and makes no result of them."""
    with _connect(scan, _choose_resources(scan)) as collector:
        wanted = {point: [(0, replicas)] for point in points}
        return dict(zip(points, collector.collect(wanted, "scanning"), strict=True))


@public(ScanOptions)
def scan(graph: Any, options: ScanOptions) -> ScanResult:
    """Find the epidemic threshold of a graph with its 95 % interval, and compare it with theory.

    The scan simulates the model at several values of λ = β/μ, where β is the probability or rate of
    infection along an edge and μ that of recovery. The threshold is the λ at which the fluctuations
    of the fraction infected peak. Unless `lambdas` or `beta` gives a grid, it searches for that λ.

    `graph` is a path, a generator such as "rrn:n=10000,k=10" (a random regular network), a NetworkX
    graph, a data frame, a SciPy sparse matrix, an (m, 2) array of edges, or a `Graph`.
    """
    return run_scan(check_scan(*read_with_nodes(graph, options)))[0]
