"""`fss`: scans over sizes and graph samples, with fitted exponents."""

import dataclasses
from pathlib import Path
from typing import Any

from sis_gpu.analysis import finite_size
from sis_gpu.analysis.finite_size import Sample
from sis_gpu.analysis.results import FssResult, Table
from sis_gpu.commands import exponents
from sis_gpu.commands.options import FssOptions, ScanOptions
from sis_gpu.commands.scan import check_scan, run_scan
from sis_gpu.errors import InputError, notices
from sis_gpu.graphs import generators
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.reading import graph_from
from sis_gpu.jobs.folder import open_folder, seed_for
from sis_gpu.jobs.identity import model_entries
from sis_gpu.jobs.result_files import save_result
from sis_gpu.models.experiment import draw_seed
from sis_gpu.options import values
from sis_gpu.options.declaring import shared_options
from sis_gpu.options.signatures import public
from sis_gpu.theories.one_step import heterogeneity

# A prime above the most samples, so that every graph has streams of its own.
_STREAM_STRIDE = 10_007


def _spec_at(spec: str, size: int, sample: int) -> str:
    name, arguments = generators.parse_spec(spec)
    parameters = generators.parameters_of(name)
    key = "k" if name in ("star", "wheel") else "n"
    if key not in parameters or key in arguments or "side" in arguments:
        raise InputError(
            "fss sets the size from --sizes; give a generator without it, such as rrn:k=10"
        )
    arguments[key] = str(size)
    if "seed" in parameters:
        arguments["seed"] = str(values.whole("seed", arguments.get("seed", 0), 0, 2**62) + sample)
    return f"{name}:" + ",".join(f"{key}={text}" for key, text in arguments.items())


class _Study:
    """The scans of one call. Each has a folder of its own inside the study's."""

    def __init__(self, spec: str, options: FssOptions) -> None:
        self.spec, self.options, self.held = spec, options, options.hold or {}
        seed = seed_for(options.seed, options.out)
        self.seed = draw_seed() if seed is None else seed
        first = self._graph(options.sizes[0], sample=0)
        self.experiment = check_scan(first, self._searching(folder=None)).experiment
        self.last_graph = first

    @property
    def identity(self) -> dict[str, Any]:
        model = model_entries(self.experiment.model)
        study = {"kind": "fss", "spec": self.spec, "seed": self.seed}
        return study | model | {"absorbing": self.experiment.absorbing}

    def _graph(self, size: int, sample: int) -> Graph:
        return graph_from(_spec_at(str(self.spec), size, sample), self.options)

    def _searching(self, folder: str | None) -> ScanOptions:
        out = Path(self.options.out, folder) if self.options.out and folder else None
        return shared_options(ScanOptions, self.options, seed=self.seed, out=out)

    def _measuring(self, folder: str, *rates: float) -> ScanOptions:
        """The options of a scan at given points, which searches nothing."""
        return dataclasses.replace(
            self._searching(folder),
            lambdas=rates,
            beta=None,
            precision=None,
            budget=None,
            theory=False,
        )

    def measure(self, size: int, sample: int) -> Sample:
        graph = self.last_graph = self._graph(size, sample)
        notices.info(f"scanning {graph.name}")
        name, stream = f"n{size}-s{sample}", (size * _STREAM_STRIDE + sample) % 2**32
        scan = run_scan(check_scan(graph, self._searching(name), stream))
        peak = None
        if scan.threshold.value:
            at_peak = self._measuring(f"{name}-peak", values.significant(scan.threshold.value, 5))
            peak = run_scan(check_scan(graph, at_peak, stream))
        return Sample(scan=scan, peak=peak, g=heterogeneity(graph))

    def dynamics(self, last: Sample) -> tuple[Table | None, Table | None, dict[str, Any]]:
        """The order parameter, the decay and their fits, on the graph measured last."""
        if not self.options.dynamics or not last.peak or self.experiment.coverage:
            return None, None, {}
        name = f"n{self.options.sizes[-1]}-s{self.options.samples - 1}-above"
        graph, options = self.last_graph, self._measuring(name)
        order, beta = exponents.order_parameter(graph, last.scan, options, self.held.get("beta"))
        if self.experiment.outbreaks:
            return order, None, {"beta": beta}
        decay, delta = exponents.decay(graph, last.peak, options, self.held.get("delta"))
        return order, decay, {"beta": beta, "delta": delta}


def _summarise(study: _Study, samples: list[list[Sample]]) -> FssResult:
    contact_process = study.experiment.model.definition.single_contact
    table, theories = finite_size.size_table(samples)
    fits = finite_size.fit_laws(table, study.held, contact_process)
    warnings = [
        f"N = {size:,}: {warning}"
        for size, of_size in zip(study.options.sizes, samples, strict=True)
        for sample in of_size
        for warning in sample.scan.warnings
    ]
    for warning in finite_size.shift_warnings(fits["lambda_p"]):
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
        collapse=None if study.experiment.outbreaks else finite_size.collapse(samples),
        warnings=list(dict.fromkeys(warnings)),
    )


@public(FssOptions)
def fss(spec: str, options: FssOptions) -> FssResult:
    """Scan a generator, given without its size, at each of `sizes`, and fit the scaling laws."""
    study = _Study(spec, options)
    with open_folder(options.out, study.identity) as folder:
        samples = [
            [study.measure(size, sample) for sample in range(options.samples)]
            for size in options.sizes
        ]
        result = _summarise(study, samples)
        if folder:
            save_result(result, folder.path)
    return result
