"""Critical exponents that need runs of their own, and those that theory expects."""

import dataclasses
import math

import numpy as np
from scipy.special import stdtrit

from sis_gpu.backends.options import MachineOptions
from sis_gpu.commands.options import RunOptions, ScanOptions
from sis_gpu.commands.run import check_run, run_series
from sis_gpu.commands.scan import check_scan, run_scan
from sis_gpu.graphs import generators
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.model import Model
from sis_gpu.models.options import ModelOptions
from sis_gpu.options.declaring import shared_options
from sis_gpu.options.values import significant
from sis_gpu.presentation.results import ScanResult, Table
from sis_gpu.statistics.scaling import Estimate, fit_power

Fit = dict[str, Estimate] | None
_GROUPS = 8
_REPLICAS_ABOVE_PEAK = 32


def order_parameter(
    graph: Graph, scan: ScanResult, options: ScanOptions, held: float | None
) -> tuple[Table | None, Fit]:
    """β from ρ ∼ (λ − λ_p)^β, between the finite-size rounding and 30 % above the peak."""
    model, threshold = Model(**scan.experiment["model"]), scan.threshold
    assert threshold.value and threshold.low is not None and threshold.high
    rounding = 2 * graph.nodes ** (-1 / 3) if model.ends else 12 / math.sqrt(graph.nodes)
    nearest = min(0.2, max(0.01, rounding))
    rates = threshold.value * (1 + np.geomspace(nearest, max(0.3, 3 * nearest), 6))
    grid = [
        significant(rate, 5)
        for rate in rates
        if not model.discrete or rate * model.mu < 0.9999 * model.most_beta
    ]
    if len(grid) < 3:
        return None, None
    options = dataclasses.replace(options, lambdas=tuple(sorted(set(grid))))
    if model.discrete and not model.ends and options.replicas is None:
        options = dataclasses.replace(options, replicas=_REPLICAS_ABOVE_PEAK)
    curve = run_scan(check_scan(graph, options), locating=False)[0].curve
    table = {
        "distance": curve["lambda"] - threshold.value,
        "rho": curve["rho"],
        "rho_err": curve["rho_err"],
    }
    fit, *shifted = (
        fit_power(curve["lambda"] - rate, curve["rho"], curve["rho_err"], held)
        for rate in (threshold.value, threshold.low, threshold.high)
    )
    if fit and held is None:
        # The interval also spans the fits at both ends of λ_p's own.
        every = [each["exponent"] for each in (fit, *shifted) if each]
        fit["exponent"] = Estimate(
            every[0].value, min(e.low for e in every), max(e.high for e in every)
        )
    return table, fit


def decay(
    graph: Graph, peak: ScanResult, options: ScanOptions, held: float | None
) -> tuple[Table | None, Fit]:
    """δ from ρ ∼ t^(−δ) at the peak, from t = 8/μ until ρ nears its finite-size plateau.

    Times along one run are not independent, so the interval comes from groups of replicas.
    """
    model = Model(**peak.experiment["model"])
    process = shared_options(ModelOptions, options, lambdas=(float(peak.curve["lambda"][0]),))
    machine = shared_options(MachineOptions, options)
    settings = RunOptions(
        **vars(process),
        **vars(machine),
        progress=options.progress,
        replicas=16 * _GROUPS,
        per_replica=True,
        steps=float(math.ceil(math.sqrt(graph.nodes) / model.mu)),
        interval=None if model.discrete else 1 / model.mu,
    )
    result = run_series(check_run(graph, settings))
    assert result.per_replica is not None
    times, rho = result.series["time"], result.series["infected"]
    inside = np.flatnonzero((times >= 8 / model.mu) & (rho > 3 * peak.curve["rho"][0]))
    if len(inside) < 4:
        return None, None
    rows = np.unique(np.geomspace(inside[0], inside[-1], 16).round().astype(int))
    table = {"time": times[rows], "rho": rho[rows], "rho_err": result.series["infected_err"][rows]}
    groups = result.per_replica["infected"][:, rows].reshape(_GROUPS, -1, len(rows)).mean(axis=1)
    x, y = np.log(table["time"]), np.log(np.maximum(groups, 0.5) / graph.nodes)
    slopes = -np.polyfit(x, y.T, 1)[0] if held is None else np.full(_GROUPS, held)
    logs = y.mean(axis=1) + slopes * x.mean()

    def interval(each: np.ndarray) -> list[float]:
        half = stdtrit(_GROUPS - 1, 0.975) * each.std(ddof=1) / math.sqrt(_GROUPS)
        return (each.mean() + np.array([0, -half, half])).tolist()

    value, low, high = interval(slopes)
    amplitude = Estimate(*np.exp(interval(logs)).tolist())
    return table, {"exponent": Estimate(value, low, high, held is not None), "amplitude": amplitude}


def contact_process(spec: str) -> dict[str, float]:
    """The exponents of Mata's Eq. 41, 42 and 52–54, under the names of the fits."""
    name, arguments = generators.parse_spec(spec)
    if name not in ("ucm", "rrn", "er", "complete", "ba"):
        return {}
    gamma = float(arguments.get("gamma", 3 if name == "ba" else math.inf))
    cutoff = arguments.get("cutoff", "structural")
    # The largest degree grows as N^(1/ω); under a fixed cutoff it does not grow.
    omega = {"structural": max(2, gamma - 1), "natural": gamma - 1, "none": gamma - 1}.get(cutoff)
    if omega is None:
        gamma = omega = math.inf
    shift = (3 - gamma) / (2 * omega) if gamma < 3 else 0
    found = {
        "rho": -0.5 - shift,
        "lifespan": 0.5 - shift,
        "rho_vs_gn": -0.5,
        "lifespan_vs_n_over_g": 0.5,
    }
    if gamma > 2:
        found["beta"] = found["delta"] = max(1, 1 / (gamma - 2))
    return found
