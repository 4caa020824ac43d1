"""`scan`: replicas over a grid of λ; the curve, the threshold and the theories beside it."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from sis_gpu.backends.batch import Backend
from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.selection import Resources, check_backend, select_resources
from sis_gpu.commands.options import ScanOptions
from sis_gpu.commands.preparing import prepared, read_with_nodes, with_qs_list
from sis_gpu.commands.scan_summary import Setting, summarise
from sis_gpu.errors import InputError, notices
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
from sis_gpu.models.traps import dead_ends, design_warnings, shattering
from sis_gpu.options.signatures import public
from sis_gpu.options.values import refuse
from sis_gpu.presentation.results import ScanResult
from sis_gpu.search import adaptive, guess
from sis_gpu.search.dead_ends import avoid_dead_ends
from sis_gpu.search.ladder import Ladder
from sis_gpu.search.outcome import Outcome, with_estimate
from sis_gpu.search.request import FIRST_SEARCH, Request, make_request, search_version_of
from sis_gpu.simulate.choice import EngineChoice, engine_for_scan
from sis_gpu.simulate.engines import work_of
from sis_gpu.simulate.points import USUAL_QS_MEMORY, make_point
from sis_gpu.theories.beside_scan import Allowance, Predictions, predict_beside_scan

# What a pilot or a theory takes in one thread.
_HELPER_BYTES_AN_ARC = 32


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scan:
    """A scan whose options have been found to go together.

    The experiment that was `asked` for is the one before the graph's size and dead ends have
    changed it. `search` is the version of the search that it follows, and `on_dead_ends` what it
    says of those if it avoids them. If there is a point to be `like`, every λ gets its engine,
    lengths and start.
    """

    graph: Graph
    options: ScanOptions
    experiment: Experiment
    asked: Experiment
    engines: EngineChoice
    request: Request
    search: int
    on_dead_ends: list[str] | None = None
    like: Point | None = None
    no_threshold: str | None = None

    @property
    def given(self) -> adaptive.Given:
        options = self.options
        return adaptive.Given(
            replicas=options.replicas,
            precision=options.precision is not None,
            start=options.initial is not None or options.initial_nodes is not None,
        )

    @property
    def is_adaptive(self) -> bool:
        free = adaptive.serves(self.experiment, self.request, self.options.replicas)
        return free and self.search != FIRST_SEARCH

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


def _avoiding_dead_ends(scan: Scan, stored: dict[str, Any]) -> Scan:
    if scan.request.grid or scan.search == FIRST_SEARCH:
        return scan
    options = scan.options
    asked_for = options.absorbing or options.qs_memory or options.qs_refresh
    began_so = stored.get("identity", {}).get("absorbing") == scan.experiment.absorbing
    avoided = avoid_dead_ends(
        scan.graph,
        scan.experiment,
        starts_in_core=scan.is_adaptive and not scan.given.start,
        may_choose_rule=not asked_for and not began_so,
    )
    if avoided is None:
        return scan
    return dataclasses.replace(scan, experiment=avoided[0], on_dead_ends=avoided[1])


def check_scan(
    graph: Graph, options: ScanOptions, sample: int = 0, search: int | None = None
) -> Scan:
    """A finite-size study gives each graph's `sample`, which keys its random streams, and the
    version of its `search`."""
    require_threshold(options, "scan")
    stored = stored_job(options.out)
    if options.shard:
        _check_shard(dataclasses.replace(options, seed=seed_for(options.seed, options.out)))
    graph, options = prepared(graph, options)
    experiment = make_experiment(options, measuring=options, graph=graph)
    engines = engine_for_scan(options, graph, experiment, options.wants_gpu)
    check_backend(options, engines.first.host_only)
    grid = lambda_grid(options, experiment.model)
    no_threshold = shattering(graph, experiment)
    if no_threshold and not grid:
        grid = guess.coarse_grid(graph, experiment.model)
        options = dataclasses.replace(options, precision=None, budget=None)
    request = make_request(options, experiment, engines.first, grid, options.estimator)
    scan = Scan(
        graph=graph,
        options=options,
        experiment=with_qs_list(graph, dataclasses.replace(experiment, sample=sample), stored),
        asked=experiment,
        engines=engines,
        request=dataclasses.replace(request, shard=options.shard),
        search=search or search_version_of(stored),
        no_threshold=no_threshold,
    )
    return _avoiding_dead_ends(scan, stored)


def _choose_resources(scan: Scan) -> Resources:
    """With a cluster the workers choose their backend, and this process needs no GPU."""
    if scan.options.remote:
        backend = "numpy" if scan.options.backend == "numpy" else "auto"
        return select_resources(MachineOptions(backend=backend), host_only="the client's part")
    resources = select_resources(scan.options, scan.engines.first.host_only)
    experiment, stored = scan.experiment, 0
    if experiment.absorbing == "qs":
        stored = experiment.qs_memory or USUAL_QS_MEMORY
    for engine in scan.engines.candidates:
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
        folder = stack.enter_context(open_folder(options.out, identity, scan.search))
        if folder:
            folder.write_job(**scan.description)
        workers = "Dask workers" if cluster else resources.note
        notices.info(f"backend: {workers}; seed {experiment.seed}")
        yield Collector(graph, experiment, resources, folder, Gauge(options.progress), cluster)


def _warn_of_traps(scan: Scan) -> list[str]:
    warnings = []
    if not scan.no_threshold:
        warnings += scan.on_dead_ends or dead_ends(scan.graph, scan.experiment)
    warnings += design_warnings(scan.graph, scan.experiment, scan.request.grid)
    if scan.experiment.absorbing == "absorb" and not scan.experiment.outbreaks:
        warnings.append(
            "under 'absorb' the peak moves with the run length, and Δ's with the replicas"
        )
    for warning in warnings:
        notices.warning(warning)
    return warnings


def _point_maker(scan: Scan, resources: Resources) -> Callable[[float], Point]:
    @functools.cache
    def point_at(rate: float) -> Point:
        if scan.like:
            return dataclasses.replace(scan.like, rate=rate)
        return make_point(scan.graph, scan.experiment, scan.engines, rate, resources.host)

    return point_at


def _search(scan: Scan, collector: Collector) -> tuple[Outcome, Predictions]:
    request = scan.request
    if scan.is_adaptive:
        outcome = adaptive.search(collector, scan.engines, request, scan.given)
    else:
        point_at = _point_maker(scan, collector.resources)
        generous, skew = scan.given.precision, scan.search != FIRST_SEARCH
        outcome = Ladder(collector, point_at, request, generous=generous, skew=skew).run()
    is_new = request.grid is None and scan.search != FIRST_SEARCH
    allowance = (Allowance.of_search if is_new else Allowance.of_grid)(outcome.work)
    return outcome, _predict(scan, outcome.tallies, allowance, [collector.resources.host])


def _scan_grid(
    scan: Scan, grid: tuple[float, ...], collector: Collector
) -> tuple[Outcome, Predictions]:
    """Beside GPUs the host's cores run the pilots together, and the theories meanwhile."""
    graph, experiment, resources = scan.graph, scan.experiment, collector.resources
    helpers = affordable_helpers(graph, resources, each=_HELPER_BYTES_AN_ARC * len(graph.indices))
    points = map_in_threads(_point_maker(scan, resources), grid, helpers)
    wanted = shard_ranges(experiment, points, scan.request.replicas, scan.request.shard)
    if helpers:
        idle = idle_work(graph, wanted, len(helpers)) / len(resources.workers)
        predicted = in_background(
            lambda: _predict(scan, points, Allowance.beside_gpus(idle), helpers)
        )
    tallies = dict(zip(points, collector.collect(wanted, "scanning"), strict=True))
    outcome = Outcome(tallies, warnings=[], work=work_of(graph, experiment, tallies))
    if helpers:
        return outcome, predicted()
    return outcome, _predict(scan, points, Allowance.of_grid(outcome.work), [resources.host])


def _predict(
    scan: Scan, points: Iterable[Point], allowance: Allowance, workers: Sequence[Backend]
) -> Predictions:
    if not scan.options.theory:
        return Predictions()
    rates = np.array([point.rate for point in points])
    return predict_beside_scan(scan.graph, scan.experiment, rates, allowance, workers)


def run_scan(scan: Scan, locating: bool = True) -> tuple[ScanResult, float]:
    """The result, and its work in updates. Unless the scan is `locating` a threshold, the lack of
    one is no cause for a warning."""
    resources = _choose_resources(scan)
    with _connect(scan, resources) as collector:
        traps = _warn_of_traps(scan)
        if scan.request.grid is None or scan.request.precision:
            outcome, predictions = _search(scan, collector)
        else:
            outcome, predictions = _scan_grid(scan, scan.request.grid, collector)
        tallies = outcome.tallies
        setting = Setting(
            graph=describe(scan.graph),
            backend=(collector.cluster or resources).name,
            estimator=scan.request.estimator,
            theory=predictions.thresholds,
            theory_reasons=predictions.reasons,
            theory_curves=predictions.curves,
            theory_curve_reasons=predictions.curve_reasons,
            warnings=traps + outcome.warnings,
            immune=immune_labels(scan.graph),
            no_threshold=scan.no_threshold,
        )
        result = summarise(
            setting,
            scan.experiment,
            points=list(tallies),
            tallies=list(tallies.values()),
            shard=scan.request.shard,
            locating=locating,
            located=outcome.peaks,
        )
        collector.gauge.finish(with_estimate("done", result.threshold.value))
        for warning in result.warnings[len(traps) :]:
            notices.warning(warning)
        if folder := collector.folder:
            points = [point.to_json() for point in tallies]
            folder.write_job(**scan.description, points=points, setting=dataclasses.asdict(setting))
            save_result(result, folder.path)
    return result, outcome.work


@public(ScanOptions)
def scan(graph: Any, options: ScanOptions) -> ScanResult:
    """Simulate over a grid of λ, or find the transition without one, and locate the threshold.

    `graph` is a path, a generator such as "rrn:n=10000,k=10", a NetworkX graph, a SciPy sparse
    matrix, an (m, 2) array or a Graph.
    """
    return run_scan(check_scan(*read_with_nodes(graph, options)))[0]
