"""`scan`: replicas over a grid of λ; the curve, the threshold and the theories beside it."""

import contextlib
import dataclasses
import functools
import re
from typing import Any, Unpack

import numpy as np

from sis_gpu.analysis.results import ScanResult
from sis_gpu.analysis.summary import Setting, summarise
from sis_gpu.backends.selection import Resources, check_backend, host_only_work, select_resources
from sis_gpu.errors import InputError, notices, quote
from sis_gpu.graphs.graph import Graph, describe
from sis_gpu.graphs.reading import take_graph
from sis_gpu.jobs import automatic
from sis_gpu.jobs.collecting import Collector, affordable_workers
from sis_gpu.jobs.folder import adopt_seed, open_folder
from sis_gpu.jobs.ledger import shard_ranges
from sis_gpu.jobs.predicting import scan_theories
from sis_gpu.jobs.preparing import SimulationOptions, check_names, design_warnings, identity_of
from sis_gpu.jobs.stored import save_result
from sis_gpu.models import values
from sis_gpu.models.experiment import Experiment, Point, make_experiment
from sis_gpu.models.model import lambda_grid, refuse
from sis_gpu.models.streams import check_probability
from sis_gpu.simulate.points import choose_engine, make_point, usual_replicas
from sis_gpu.simulate.tasks import capacity_of
from sis_gpu.theories.thresholds import predict_thresholds


class SearchOptions(SimulationOptions, total=False):
    """The flags that `scan` and `fss` share."""

    estimator: str | None
    sweeps: int | None
    coverage: float | None
    cutoff: float | None
    precision: float | str | None
    budget: float | None
    theory: bool
    scheduler: str | None
    client: Any


class ScanOptions(SearchOptions, total=False):
    """The flags of `scan`; docs/reference.md describes each."""

    shard: str | tuple[int, int] | None


@dataclasses.dataclass(frozen=True)
class _Request:
    """What is asked of a job. Unlike its identity, this may change when it is resumed."""

    grid: tuple[float, ...] | None
    replicas: int
    estimator: str
    precision: float | None
    budget: float | None
    shard: tuple[int, int] | None


def _shard(options: dict[str, Any]) -> tuple[int, int] | None:
    given = options.get("shard")
    if given is None:
        return None
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", "/".join(map(str, values.items(given))))
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(f"--shard {quote(given)} must be I/N with 0 ≤ I < N, such as 0/4")
    needs = {
        "--seed": options.get("seed"),
        "--out": options.get("out"),
        "--lambda or --beta": options.get("beta") if options.get("lambdas") is None else True,
    }
    if missing := [flag for flag, value in needs.items() if value is None]:
        raise InputError(
            f"--shard needs {' and '.join(missing)}: shards share one seed and one grid, "
            "and each has a folder of its own"
        )
    refuse(
        options.get("precision"), "--precision", "with --shard, which sees only part of the result"
    )
    return int(match[1]), int(match[2])


def _request(options: dict[str, Any], experiment: Experiment, engine: str) -> _Request:
    model, grid = experiment.model, lambda_grid(options, experiment.model)
    for rate in grid or () if model.discrete else ():
        check_probability("β", model.beta(rate))
    flag = "sweeps" if engine == "percolation" else "replicas"
    count, precision, budget = options.get(flag), options.get("precision"), options.get("budget")
    if precision is None and grid:
        refuse(budget, "--budget", "on a given grid without --precision")
    elif precision is None and count is None:
        precision = automatic.USUAL_PRECISION
    return _Request(
        grid,
        usual_replicas(experiment, engine) if count is None else values.whole(f"--{flag}", count),
        (options.get("estimator") or ("delta" if model.name == "sir" else "chi")).lower(),
        None if precision is None else values.fraction("--precision", precision),
        None if budget is None else values.real("--budget", budget, True, 1e24),
        _shard(options),
    )


def _first_guess(graph: Graph, experiment: Experiment) -> float:
    """The lowest of the simple theories, rounded so that no last digit steers the search."""
    found = predict_thresholds(graph, experiment.model, ("qmf",))[0].get("qmf")
    found = found or predict_thresholds(graph, experiment.model, ("hmf",))[0]["hmf"]
    return values.significant(found or 1.0, 3)


def _check_memory(graph: Graph, experiment: Experiment, engine: str, resources: Resources) -> None:
    for each in ("dense", "sparse") if engine == "auto" else (engine,):
        point = Point(0, each, 1, 1, experiment.qs_memory or 300 * (experiment.absorbing == "qs"))
        affordable_workers(
            graph, resources, capacity_of(graph, experiment, point, resources.workers[0]).memory
        )


def check_scan(graph: Graph, options: dict[str, Any]) -> tuple[Experiment, str, _Request]:
    """The experiment, engine and request that the options describe."""
    experiment = make_experiment(options, graph)
    engine = choose_engine(options, graph, experiment, scanning=True)
    check_backend(options, host_only_work(engine))
    return experiment, engine, _request(options, experiment, engine)


def run_scan(
    graph: Graph, options: dict[str, Any], sample: int = 0, locating: bool = True
) -> ScanResult:
    """A scan of a graph that has been read. `sample` keys its streams within `fss`.

    Unless it is `locating` a threshold, the lack of one is no cause for a warning.
    """
    adopt_seed(options)
    experiment, engine, request = check_scan(graph, options)
    experiment = dataclasses.replace(experiment, sample=sample)
    address, client = options.get("scheduler"), options.get("client")
    remote, backend = address is not None or client is not None, options.get("backend") or "auto"
    # With a cluster the workers choose their backend, and this process needs no GPU.
    here = {"backend": backend if backend == "numpy" else "auto"} if remote else options
    resources = select_resources(here, "the client's part" if remote else host_only_work(engine))
    if not remote:
        _check_memory(graph, experiment, engine, resources)
    warnings = design_warnings(graph, experiment, request.grid)
    if experiment.absorbing == "absorb" and not experiment.outbreaks:
        warnings.append(
            "under 'absorb' the peak moves with the run length, and Δ's with the replicas"
        )

    with contextlib.ExitStack() as stack:
        cluster = None
        if remote:
            from sis_gpu.jobs.cluster import open_cluster

            choice = "numpy" if resources.name == "numpy" and engine == "events" else backend
            cluster = stack.enter_context(open_cluster(address, client, graph, experiment, choice))
        identity = identity_of("scan", graph, experiment, engine, resources)
        folder = stack.enter_context(open_folder(options.get("out"), identity))
        description = {"graph": describe(graph), "request": dataclasses.asdict(request)}
        if folder:
            folder.write_job(**description)
        notices.info(
            f"backend: {'Dask workers' if remote else resources.note}; seed {experiment.seed}"
        )
        for warning in warnings:
            notices.warning(warning)
        collector = Collector(
            graph, experiment, resources, folder, options.get("progress"), cluster
        )
        point_at = functools.cache(
            lambda rate: make_point(graph, experiment, engine, rate, resources.host)
        )
        said = len(warnings)
        if request.grid and request.precision is None:
            points = [point_at(rate) for rate in request.grid]
            wanted = shard_ranges(experiment, points, request.replicas, request.shard)
            tallies = collector.collect(wanted, "scanning")
        else:
            search = automatic.Search(
                collector,
                point_at,
                request.estimator,
                request.replicas,
                request.precision,
                request.budget,
                generous=options.get("precision") is not None,
            )
            warnings += search.run(request.grid, lambda: _first_guess(graph, experiment))
            points, tallies = search.points, search.tallies

        theories: Any = {}, {}, {}
        if options.get("theory", True):
            work = automatic.work_of(graph, experiment, dict(zip(points, tallies, strict=True)))
            rates = np.array([point.rate for point in points])
            single = experiment.initial_count == 1 and not (
                experiment.initial_nodes or experiment.cutoff
            )
            theories = scan_theories(graph, experiment.model, rates, single, work, resources.host)
        thresholds, reasons, predicted = theories
        name = cluster.name if cluster else resources.name
        predicted = {} if experiment.coverage else predicted
        setting = Setting(
            describe(graph), name, request.estimator, thresholds, reasons, predicted, warnings
        )
        result = summarise(setting, experiment, points, tallies, request.shard, locating)
        for warning in result.warnings[said:]:
            notices.warning(warning)
        if folder:
            stored = [dataclasses.asdict(point) for point in points]
            folder.write_job(**description, points=stored, setting=dataclasses.asdict(setting))
            save_result(result, folder.path)
    return result


def scan(graph: Any, **given: Unpack[ScanOptions]) -> ScanResult:
    """Simulate over a grid of λ, or find the transition without one, and locate the threshold.

    `graph` is a path, a generator such as "rrn:n=10000,k=10", a NetworkX graph, a SciPy sparse
    matrix, an (m, 2) array or a Graph. The options are the command's flags; `lambdas` is the grid.
    """
    options = check_names(given, ScanOptions)
    return run_scan(take_graph(graph, options), options)
