"""`fss`: scans over sizes and graph samples, with fitted exponents."""

import dataclasses
import math
import secrets
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from sis_gpu.analysis import scaling
from sis_gpu.analysis.results import FssResult, ScanResult, Table
from sis_gpu.errors import InputError, notices, quote
from sis_gpu.graphs import generators
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.reading import take_graph
from sis_gpu.jobs import exponents
from sis_gpu.jobs.folder import adopt_seed, open_folder
from sis_gpu.jobs.preparing import check_names
from sis_gpu.jobs.scanning import SearchOptions, check_scan, run_scan
from sis_gpu.jobs.stored import save_result
from sis_gpu.models import values
from sis_gpu.theories.one_step import heterogeneity

_AT_PEAK = ("rho", "chi", "chi_n", "lifespan")
_EXPONENTS = ("inverse_nu", *_AT_PEAK, "beta", "delta")
# What makes a scan a search; a measurement at given points takes none of it.
_SEARCH = ("lambdas", "beta", "precision", "budget")


class FssOptions(SearchOptions, total=False):
    """The flags of `fss`; docs/reference.md describes each."""

    sizes: Any
    samples: int | None
    hold: str | Mapping[str, float | str] | None
    dynamics: bool


@dataclasses.dataclass(frozen=True)
class _Sample:
    """One graph: its scan, and a measurement at its peak if it has one."""

    scan: ScanResult
    peak: ScanResult | None
    g: float

    def measured(self) -> dict[str, tuple[float, float]]:
        """Values and errors. The error of λ_p enters the others through their slopes."""
        threshold, curve = self.scan.threshold, self.scan.curve
        if self.peak is None or not (threshold.value and threshold.low and threshold.high):
            return {}
        error = (threshold.high - threshold.low) / (2 * 1.96)
        found = {"lambda_p": (threshold.value, error)}
        for name in _AT_PEAK:
            if name in curve:
                ends = np.interp(
                    threshold.value + np.array([-error, error]), curve["lambda"], curve[name]
                )
                own = self.peak.curve[f"{name}_err"][0]
                found[name] = self.peak.curve[name][0], math.hypot(own, (ends[1] - ends[0]) / 2)
        return found


def _held(given: Any) -> dict[str, float]:
    pairs = (
        given.items()
        if isinstance(given, Mapping)
        else [i.partition("=")[::2] for i in values.items(given or ())]
    )
    try:
        held = {
            values.choice("--hold", name, _EXPONENTS): float(Fraction(str(v))) for name, v in pairs
        }
    except (ZeroDivisionError, OverflowError):
        held = {"": math.inf}
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        held = {"": math.inf}
    if not all(abs(value) <= 10 for value in held.values()) or held.get("inverse_nu", 1) <= 0:
        raise InputError(f"--hold {quote(given)} must give exponents as in inverse_nu=1/3,rho=-0.5")
    return held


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


def _mean(measurements: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """Over graph samples; the error is their scatter, or their own errors if those are larger."""
    if not measurements:
        return math.nan, math.nan
    found, errors = np.array(measurements, float).T
    scatter = found.var(ddof=1) if len(found) > 1 else 0
    return float(found.mean()), math.sqrt(max(scatter, np.mean(errors**2)) / len(found))


def _size_table(samples: list[list[_Sample]]) -> tuple[Table, Table]:
    measured = [[sample.measured() for sample in each] for each in samples]
    nodes = np.array([round(np.mean([s.scan.graph["nodes"] for s in each])) for each in samples])
    table = {"nodes": nodes, "g": np.array([np.mean([s.g for s in each]) for each in samples])}
    for name in ("lambda_p", *(name for name in _AT_PEAK if name in samples[0][0].scan.curve)):
        means = [_mean([found[name] for found in each if found]) for each in measured]
        table[name], table[f"{name}_err"] = np.array(means).T
    theories = {
        name: np.array([np.mean([s.scan.theory[name] or np.nan for s in each]) for each in samples])
        for name in samples[0][0].scan.theory
    }
    return table, theories


def _fits(table: Table, held: dict[str, float], contact_process: bool) -> dict[str, Any]:
    nodes = table["nodes"].astype(float)
    fits = {
        "lambda_p": scaling.fit_shift(
            nodes, table["lambda_p"], table["lambda_p_err"], held.get("inverse_nu")
        )
    }
    for name in _AT_PEAK:
        if name in table:
            fits[name] = scaling.fit_power(nodes, table[name], table[f"{name}_err"], held.get(name))
    if contact_process:
        fits["rho_vs_gn"] = scaling.fit_power(nodes * table["g"], table["rho"], table["rho_err"])
        if "lifespan" in table:
            fits["lifespan_vs_n_over_g"] = scaling.fit_power(
                nodes / table["g"], table["lifespan"], table["lifespan_err"]
            )
    return fits


def _shift_warnings(fit: dict[str, scaling.Estimate] | None) -> list[str]:
    if fit is None:
        return ["λ_c needs thresholds at three sizes, or at two with --hold inverse_nu=…"]
    power, (least, most) = fit["inverse_nu"], scaling.INVERSE_NU_RANGE
    if not power.held and (power.low <= least or power.high >= most):
        return [
            "these sizes do not determine 1/ν, nor therefore λ_c; "
            "add sizes, or give --hold inverse_nu=…"
        ]
    return []


def _collapse(samples: list[list[_Sample]]) -> Table | None:
    """P̄ₙ·√(N/g) against n/√(N/g): Mata, Eq. 51."""
    parts = []
    for sample in (each[0] for each in samples):
        if sample.peak and len(sample.peak.distribution["n"]):
            nodes = sample.scan.graph["nodes"]
            counts, density = scaling.log_binned(sample.peak.distribution)
            scale = math.sqrt(nodes / sample.g)
            parts.append((np.full(len(counts), nodes), counts / scale, density * scale))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return dict(zip(("nodes", "x", "y"), columns, strict=True)) if parts else None


def fss(spec: str, **given: Unpack[FssOptions]) -> FssResult:
    """Scan a generator, given without its size, at each of `sizes`, and fit the scaling laws."""
    options = check_names(given, FssOptions)
    sizes = sorted(
        {values.whole("--sizes", size, 2) for size in values.items(options.pop("sizes", ""))}
    )
    if len(sizes) < 2:
        raise InputError("--sizes needs at least two sizes, such as 1e3,1e4,1e5")
    count = values.whole(
        "--samples", 1 if options.get("samples") is None else options["samples"], 1, 10_000
    )
    held, dynamics = _held(options.get("hold")), options.get("dynamics", True)
    adopt_seed(options)
    if options.get("seed") is None:
        options["seed"] = secrets.randbits(32)
    out = options.pop("out", None)

    def graph_at(size: int, sample: int) -> Graph:
        return take_graph(_spec_at(str(spec), size, sample), dict(options))

    def within(*names: str) -> dict[str, Any]:
        return {"out": None if out is None else Path(out).joinpath(*names)}

    experiment = check_scan(graph_at(sizes[0], 0), options)[0]
    model = dataclasses.asdict(experiment.model)
    identity = {
        "kind": "fss",
        "spec": spec,
        "seed": experiment.seed,
        "model": model.pop("name"),
        **model,
    }
    measuring = {name: value for name, value in options.items() if name not in _SEARCH} | {
        "theory": False
    }
    with open_folder(out, identity | {"absorbing": experiment.absorbing}) as folder:
        samples: list[list[_Sample]] = []
        warnings = []
        for size in sizes:
            samples.append([])
            for sample in range(count):
                graph, name = graph_at(size, sample), f"n{size}-s{sample}"
                notices.info(f"scanning {graph.name}")
                # Every graph has streams of its own, so that the sizes are independent.
                key = (size * 10_007 + sample) % 2**32
                scan, peak = run_scan(graph, options | within(name), key), None
                if scan.threshold.value:
                    grid = {"lambdas": values.significant(scan.threshold.value, 5)}
                    peak = run_scan(graph, measuring | grid | within(f"{name}-peak"), key)
                samples[-1].append(_Sample(scan, peak, heterogeneity(graph)))
                warnings += [f"N = {size:,}: {warning}" for warning in scan.warnings]

        table, theories = _size_table(samples)
        fits = _fits(table, held, experiment.model.name == "cp")
        for warning in _shift_warnings(fits["lambda_p"]):
            notices.warning(warning)
            warnings.append(warning)
        largest, order, decay = samples[-1][-1], None, None
        if dynamics and largest.peak and not experiment.coverage:
            folder_of_beta = within(f"n{sizes[-1]}-s{count - 1}-above")
            order, fits["beta"] = exponents.order_parameter(
                graph, largest.scan, measuring | folder_of_beta, held.get("beta")
            )
            if not experiment.outbreaks:
                decay, fits["delta"] = exponents.decay(
                    graph, largest.peak, measuring, held.get("delta")
                )
        result = FssResult(
            spec,
            largest.scan.experiment,
            largest.scan.threshold.estimator,
            experiment.seed,
            count,
            table,
            theories,
            {
                k: fit and {name: vars(each) for name, each in fit.items()}
                for k, fit in fits.items()
            },
            exponents.contact_process(spec) if experiment.model.name == "cp" else {},
            order,
            decay,
            None if experiment.outbreaks else _collapse(samples),
            list(dict.fromkeys(warnings)),
        )
        if folder:
            save_result(result, folder.path)
    return result
