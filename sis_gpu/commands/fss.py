"""`fss`: scans over sizes and graph samples, with fitted exponents."""

import copy
import dataclasses
import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np

from sis_gpu.backends.selection import host_backend
from sis_gpu.commands import exponents, fss_tables
from sis_gpu.commands.earlier_searches import finished_earlier_study
from sis_gpu.commands.fss_crossing import USUAL_WIDTH, CrossingSearch, NoCrossing
from sis_gpu.commands.fss_tables import Sample
from sis_gpu.commands.options import FssOptions, ScanOptions
from sis_gpu.commands.scan import Scan, check_scan, measure_points, run_scan
from sis_gpu.errors import InputError, RunError, notices
from sis_gpu.graphs import generators
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.reading import graph_from
from sis_gpu.jobs import pool
from sis_gpu.jobs.folder import open_folder, seed_for
from sis_gpu.jobs.gauge import Gauge, Progress
from sis_gpu.jobs.identity import model_entries
from sis_gpu.jobs.result_files import save_result
from sis_gpu.models.experiment import Point, draw_seed
from sis_gpu.models.model import require_threshold
from sis_gpu.options import values
from sis_gpu.options.declaring import shared_options
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import FssResult, ScanResult, Table
from sis_gpu.simulate.choice import EngineChoice
from sis_gpu.simulate.engines import INVASION, PERCOLATION, SPARSE, engine_of, work_of
from sis_gpu.simulate.points import make_point
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import extrapolation
from sis_gpu.statistics.estimates import Z_95
from sis_gpu.statistics.scaling import Estimate
from sis_gpu.theories.one_step import heterogeneity
from sis_gpu.threshold.request import SEARCH_VERSION, USUAL_PRECISION

# A prime above the most samples, so that every graph has streams of its own.
_STREAM_STRIDE = 10_007
_REPLICAS_AT_PEAK = 64
# The updates that measuring one graph again may take, unless --budget says; and the share of them
# that it plans for.
_REFINING_BUDGET, _PLANNED_SHARE = 1e10, 0.5
# A graph is not measured again unless its interval can shrink to this share.
_WORTHWHILE = 0.7
# The share of what is left of the progress bar that each graph takes then, and in a round of the
# crossing.
_REFINING_BAR, _CROSSING_BAR = 0.1, 0.05


def _spec_at(spec: str, size: int, sample: int) -> str:
    name, arguments = generators.parse_spec(spec)
    parameters = generators.parameters_of(name)
    key = "k" if name in ("star", "wheel") else "n"
    if key not in parameters or key in arguments or "side" in arguments:
        raise InputError(
            "fss sets the size from --sizes; give a generator without it, such as rrn:k=10"
        )
    changes = {key: str(size)}
    if "seed" in parameters:
        changes["seed"] = str(values.whole("seed", arguments.get("seed", 0), 0, 2**62) + sample)
    return generators.with_arguments(spec, changes)


def _peak_point(search: Scan, found: ScanResult) -> Point:
    """The threshold, with the engine, lengths and start of the nearest point."""
    assert found.threshold.value
    row = np.argmin(np.abs(found.curve["lambda"] - found.threshold.value))
    nearest = {name: column.tolist()[row] for name, column in found.curve.items()}
    rate = values.significant(found.threshold.value, 5)
    if search.experiment.outbreaks:
        host = host_backend(search.options.backend)
        return make_point(search.graph, search.experiment, _outbreak_engine(search), rate, host)
    return Point(
        rate=rate,
        engine=nearest["engine"],
        relax=nearest["relax"],
        steps=nearest["steps"],
        qs_memory=nearest.get("qs_memory", 0),
        start=nearest.get("initial", 0),
    )


def _outbreak_engine(search: Scan) -> EngineChoice:
    """An engine that gives the third moments of outbreak sizes, which percolation does not."""
    if not search.options.wants_gpu and not INVASION.obstacle(search.graph, search.experiment):
        return EngineChoice((INVASION,))
    return EngineChoice((SPARSE if search.engine is PERCOLATION else search.engine,))


def _as_searched(at_peak: Scan, search: Scan, found: ScanResult, point: Point) -> Scan:
    """A measurement at the peak with the search's rule, and with its lengths if it chose them."""
    at_peak = dataclasses.replace(at_peak, experiment=search.experiment, on_rule=search.on_rule)
    if not search.chooses_lengths:
        return at_peak
    row = np.argmin(np.abs(found.curve["lambda"] - point.rate))
    replicas = search.options.replicas or max(int(found.curve["replicas"][row]), _REPLICAS_AT_PEAK)
    request = dataclasses.replace(at_peak.request, replicas=replicas)
    return dataclasses.replace(at_peak, template=point, request=request)


@dataclasses.dataclass(frozen=True)
class _Crossing:
    """`reason` says why there is no `lambda_c`."""

    lambda_c: Estimate | None
    ratios: Table | None
    reason: str | None = None


class _Study:
    """The scans of one call. Each has a folder of its own inside the study's."""

    def __init__(self, spec: str, options: FssOptions) -> None:
        self.spec, self.options, self.held = spec, options, options.hold or {}
        seed = seed_for(options.seed, options.out)
        self.seed = draw_seed() if seed is None else seed
        self.gauge = Gauge(options.progress)
        self.generator = generators.parse_spec(str(spec))[0]
        self.is_random = "seed" in generators.parameters_of(self.generator)
        self.budget = options.budget or _REFINING_BUDGET
        # The dynamics count as much as the largest graph.
        self.nodes_left = options.samples * sum(options.sizes) + options.sizes[-1]
        first = self._graph(options.sizes[0], sample=0)
        checked = check_scan(first, self._searching(folder=None))
        self.experiment, self.request = checked.asked, checked.request
        self.arcs_a_node = len(first.indices) / first.nodes

    @property
    def identity(self) -> dict[str, Any]:
        model = model_entries(self.experiment.model)
        # Each scan's folder holds its own count, which grows with the size.
        model.pop("immune", None)
        study = {"kind": "fss", "spec": self.spec, "seed": self.seed}
        return study | model | {"absorbing": self.experiment.absorbing}

    def _graph(self, size: int, sample: int) -> Graph:
        return graph_from(_spec_at(str(self.spec), size, sample), self.options)

    def _searching(self, folder: str | None, progress: Progress | None = None) -> ScanOptions:
        out = Path(self.options.out, folder) if self.options.out and folder else None
        return shared_options(ScanOptions, self.options, seed=self.seed, out=out, progress=progress)

    def _measuring(self, folder: str, progress: Progress, *rates: float) -> ScanOptions:
        """The options of a scan at given points, which searches nothing."""
        return dataclasses.replace(
            self._searching(folder, progress),
            lambdas=rates,
            beta=None,
            precision=None,
            budget=None,
            theory=False,
        )

    def measure(self, size: int, sample: int, bar: Gauge, precision: float | None) -> Sample:
        graph = self._graph(size, sample)
        again = f" again, for an interval {precision:.2%} wide" if precision else ""
        notices.info(f"scanning {graph.name}{again}")
        name, stream = f"n{size}-s{sample}", (size * _STREAM_STRIDE + sample) % 2**32
        search = check_scan(graph, self._searching(name, bar.part(0.8)), stream)
        if precision:
            finer = dataclasses.replace(search.request, precision=precision, budget=self.budget)
            search = dataclasses.replace(search, request=finer)
        (found, work), peak, point = run_scan(search), None, None
        if found.threshold.value:
            point = _peak_point(search, found)
            options = self._measuring(f"{name}-peak", bar.part(1), point.rate)
            at_peak = check_scan(graph, options, stream)
            peak, _ = run_scan(_as_searched(at_peak, search, found, point))
        return Sample(
            size=size,
            number=sample,
            scan=found,
            experiment=search.experiment,
            point=point,
            peak=peak,
            g=heterogeneity(graph),
            scatter=fss_tables.scatter_of_kind(graph) if self.is_random else 0,
            work=work,
        )

    def _measure_ratios(
        self, sample: Sample, points: list[Point], replicas: int
    ) -> tuple[dict[Point, Tally], float]:
        graph = self._graph(sample.size, sample.number)
        name = f"n{sample.size}-s{sample.number}-crossing"
        options = self._measuring(name, self.gauge.part(_CROSSING_BAR), points[0].rate)
        scan = dataclasses.replace(
            check_scan(graph, options),
            experiment=sample.experiment,
            engines=EngineChoice((engine_of(points[0]),)),
        )
        tallies = measure_points(scan, points, replicas)
        return tallies, work_of(scan.graph, scan.experiment, tallies)

    def _bar_for(self, size: int) -> Gauge:
        bar = Gauge(self.gauge.part(size / self.nodes_left))
        self.nodes_left -= size
        return bar

    def _measure_in_pool(self, sizes: list[int]) -> dict[tuple[int, int], Sample]:
        """Scan the small graphs in parallel, one to a core, as `sweep` does."""
        options, found = self.options, {}
        graphs = list(itertools.product(reversed(sizes), range(options.samples)))
        workers, share = pool.on_cores(options, len(graphs))
        notices.info(f"scanning {len(graphs):,} graphs, {len(workers):,} at a time")
        portable = copy.copy(self)
        portable.options = dataclasses.replace(options, progress=None, **share)
        portable.gauge = Gauge(None)

        def finish(job: _GraphJob, sample: Sample) -> None:
            found[job.size, job.sample] = sample
            self._bar_for(job.size).finish("scanning")
            for warning in sample.scan.warnings:
                notices.warning(f"N = {job.size:,}: {warning}")

        pool.run_jobs((_GraphJob(portable, *each) for each in graphs), workers, finish)
        return found

    def measure_all(self) -> list[list[Sample]]:
        options, found = self.options, {}
        small = [size for size in options.sizes if size * self.arcs_a_node < pool.LARGE_ARCS]
        if small and options.samples > 1 and not (options.remote or options.wants_gpu):
            found = self._measure_in_pool(small)
        for size, sample in itertools.product(options.sizes, range(options.samples)):
            if (size, sample) not in found:
                found[size, sample] = self.measure(size, sample, self._bar_for(size), None)
        return [[found[size, i] for i in range(options.samples)] for size in options.sizes]

    def _refined(self, size: int, sample: int, first: Sample, error: float) -> Sample:
        """The sample with λ_p measured to this relative `error`, or as finely as the budget
        allows."""
        affordable = first.width * math.sqrt(first.work / (_PLANNED_SHARE * self.budget))
        precision = max(2 * Z_95 * error, affordable)
        if not first.peak or precision > _WORTHWHILE * first.width:
            return first
        bar = Gauge(self.gauge.part(_REFINING_BAR))
        return self.measure(size, sample, bar, values.significant(precision, 2))

    @property
    def _has_given_work(self) -> bool:
        options = self.options
        given = options.replicas, options.sweeps, options.lambdas, options.beta
        return any(each is not None for each in given)

    def cross(self, samples: list[list[Sample]]) -> _Crossing:
        """Where the user has set the work of the scans, this takes no more than they did."""
        options = self.options
        if not options.crossing:
            return _Crossing(None, None)
        budget = self.budget * options.samples * len(options.sizes)
        if self._has_given_work:
            budget = sum(sample.work for of_size in samples for sample in of_size)
        notices.info("measuring where the moment ratios cross")
        search = CrossingSearch(samples, self._measure_ratios, budget)
        try:
            found = search.run(options.precision or USUAL_WIDTH, self.generator)
        except NoCrossing as reason:
            return _Crossing(None, search.ratios, str(reason))
        return _Crossing(found, search.ratios)

    def refine(self, samples: list[list[Sample]], crossing: Estimate | None) -> list[list[Sample]]:
        """Measure the peaks as finely as λ_c needs, if the precision is left to the study and the
        crossing has not reached it."""
        options = self.options
        is_sharp = crossing and crossing.high - crossing.low <= USUAL_PRECISION * crossing.value
        if self._has_given_work or options.precision or (is_sharp and not options.budget):
            return samples
        sizes, peaks, errors = fss_tables.peaks_by_size(fss_tables.size_table(samples)[0])
        held = self.held.get("inverse_nu")
        factor = extrapolation.needed_refinement(sizes, peaks, errors, held, USUAL_PRECISION)
        if factor == 1:
            return samples
        # Where graphs of a size differ by more than their errors, this asks little of each.
        wanted = factor * math.sqrt(options.samples) * errors / peaks
        return [
            [self._refined(size, sample, first, error) for sample, first in enumerate(of_size)]
            for size, of_size, error in zip(options.sizes, samples, wanted, strict=True)
        ]

    def dynamics(self, last: Sample) -> tuple[Table | None, Table | None, dict[str, Any]]:
        """The order parameter, the decay and their fits, on the last graph of the largest size."""
        if not self.options.dynamics or not last.peak or self.experiment.coverage:
            return None, None, {}
        name = f"n{self.options.sizes[-1]}-s{self.options.samples - 1}-above"
        graph = self._graph(last.size, last.number)
        options = self._measuring(name, self.gauge.part(0.9))
        order, beta = exponents.order_parameter(graph, last.scan, options, self.held.get("beta"))
        if self.experiment.outbreaks:
            return order, None, {"beta": beta}
        decay, delta = exponents.decay(graph, last.peak, options, self.held.get("delta"))
        return order, decay, {"beta": beta, "delta": delta}


@dataclasses.dataclass(frozen=True)
class _GraphJob:
    """The scans of one graph, for a worker of the pool."""

    study: _Study
    size: int
    sample: int

    def run(self, progress: Progress | None) -> Sample:
        return self.study.measure(self.size, self.sample, Gauge(progress), precision=None)

    def lost(self) -> Sample:
        raise RunError("a worker was killed, perhaps for want of memory; give fewer --threads")


def _summarise(study: _Study, samples: list[list[Sample]], crossing: _Crossing) -> FssResult:
    contact_process = study.experiment.model.definition.single_contact
    table, theories = fss_tables.size_table(samples)
    limit = extrapolation.fit_shift(*fss_tables.peaks_by_size(table), study.held.get("inverse_nu"))
    fits: dict[str, Any] = {
        "lambda_p": limit.estimates if limit else None,
        "crossing": {"lambda_c": crossing.lambda_c} if crossing.lambda_c else None,
    }
    fits |= fss_tables.fit_powers(table, study.held, contact_process)
    warnings = [
        f"N = {size:,}: {warning}"
        for size, of_size in zip(study.options.sizes, samples, strict=True)
        for sample in of_size
        for warning in sample.scan.warnings
    ]
    own = extrapolation.shift_warnings(limit)
    if crossing.reason:
        own.append(f"no crossing: {crossing.reason}")
    elif crossing.lambda_c and len(samples) == 2:
        own.append("two sizes do not show how their crossing drifts with size; add a third")
    for warning in own:
        notices.warning(warning)
        warnings.append(warning)
    last = samples[-1][-1]
    order_parameter, decay, dynamic_fits = study.dynamics(last)
    return FssResult(
        spec=study.spec,
        experiment=last.scan.experiment,
        estimator=last.scan.threshold.estimator,
        seed=study.seed,
        samples=study.options.samples,
        sizes=table,
        theory=theories,
        fits={
            law: fit and {name: vars(estimate) for name, estimate in fit.items()}
            for law, fit in (fits | dynamic_fits).items()
        },
        expected=exponents.contact_process(study.spec) if contact_process else {},
        order_parameter=order_parameter,
        decay=decay,
        collapse=None if study.experiment.outbreaks else fss_tables.collapse(samples),
        warnings=list(dict.fromkeys(warnings)),
        fitted_from=limit.least_size if limit else None,
        ratios=crossing.ratios,
        fit_reasons={"crossing": crossing.reason} if crossing.reason else {},
    )


@public(FssOptions)
def fss(spec: str, options: FssOptions) -> FssResult:
    """Extrapolate the threshold to an infinite graph, by finite-size scaling.

    `spec` is a generator without its size, such as "rrn:k=10". It is scanned at each of `sizes`,
    and the critical point and the critical exponents are fitted to the results.
    """
    require_threshold(options, "fss")
    study = _Study(spec, options)
    with open_folder(options.out, study.identity, SEARCH_VERSION) as folder:
        if folder and (stored := finished_earlier_study(folder.path, options, study.request)):
            return stored
        samples = study.measure_all()
        crossing = study.cross(samples)
        result = _summarise(study, study.refine(samples, crossing.lambda_c), crossing)
        study.gauge.finish("done")
        if folder:
            save_result(result, folder.path)
            folder.write_job()
    return result
