"""Estimates and their errors. Replicas are the independent unit, resampled in whole blocks."""

import math
from collections.abc import Sequence

import numpy as np

from sis_gpu.backends.batch import bin_starts
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.tally import LIFE_QUANTA, Tally
from sis_gpu.statistics.cycle import cycle_variance

# The standard errors to each side of a 95 % interval.
Z_95 = 1.96
SUMS = ("replicas", "weight", "sum_n", "sum_n2", "single", "beyond")


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """The quotient, or NaN where `below` is 0.

    Python integers divide with one rounding, which is the same on every machine.
    """
    return np.where(below != 0, above / np.where(below != 0, below, 1), np.nan).astype(float)


def quantities(
    sums: dict[str, np.ndarray], experiment: Experiment, nodes: int
) -> dict[str, np.ndarray]:
    """Every estimate of an experiment from sums of any shape. With contacts in time they include
    the variance that the `cycle` explains."""
    weight, first, mu = sums["weight"], sums["sum_n"], experiment.model.mu
    if experiment.coverage:
        missing = np.full(weight.shape, np.nan)
        return dict.fromkeys(("rho", "chi", "chi_n", "delta"), missing) | {
            "lifespan": ratio(first, weight * LIFE_QUANTA) / mu,
            "endemic": ratio(sums["replicas"] - weight, sums["replicas"]),
        }
    spread = sums["sum_n2"] * weight - first * first
    if experiment.model.temporal and not experiment.outbreaks:
        spread = spread - sums["cycle"] * weight * weight
    spread = np.maximum(spread, 0)
    found = {
        "rho": ratio(first, weight * nodes),
        "chi": ratio(spread, weight * first),
        "chi_n": ratio(spread, weight * weight * nodes),
        "delta": np.sqrt(ratio(spread, first * first)),
    }
    if cutoff := experiment.cutoff:
        # As in Shu's Fig. 3, χ leaves larger outbreaks out, and Δ counts them at the cutoff.
        count, total = weight + sums["beyond"], first + cutoff * sums["beyond"]
        squares = sums["sum_n2"] + cutoff**2 * sums["beyond"]
        found["delta"] = np.sqrt(ratio(np.maximum(squares * count - total**2, 0), total**2))
    if experiment.absorbing == "qs":
        found["lifespan"] = ratio(weight, sums["single"]) / mu
    return found


def leave_one_out(tally: Tally, field: str) -> np.ndarray:
    """A field's total without each block that holds replicas."""
    return tally.total(field) - tally[field][tally["replicas"] > 0]


def jackknife_error(replicates: np.ndarray) -> float:
    count = len(replicates)
    if count < 2 or not np.isfinite(replicates).all():
        return math.nan
    deviations = replicates - replicates[0]
    deviations -= math.fsum(deviations) / count
    return math.sqrt(math.fsum(deviations * deviations) * (count - 1) / count)


def estimate_columns(
    tallies: Sequence[Tally], experiment: Experiment, nodes: int
) -> dict[str, np.ndarray]:
    """Each quantity and its standard error, `_err`, at each point."""
    columns: dict[str, list[float]] = {}
    for tally in tallies:
        sums = {
            f: np.append(np.array([tally.total(f)], object), leave_one_out(tally, f)) for f in SUMS
        }
        sums["cycle"] = cycle_variance(tally)[np.append(True, tally["replicas"] > 0).astype(bool)]
        for name, found in quantities(sums, experiment, nodes).items():
            columns.setdefault(name, []).append(found[0])
            columns.setdefault(f"{name}_err", []).append(jackknife_error(found[1:]))
    return {name: np.array(column) for name, column in columns.items()}


def distribution_columns(
    rates: Sequence[float], tallies: Sequence[Tally], nodes: int
) -> dict[str, np.ndarray]:
    """The probability that the number infected, or the outbreak size, lies in n..n + width − 1."""
    parts = []
    for rate, tally in zip(rates, tallies, strict=True):
        bins, total = np.array(sorted(tally.histogram), np.int64), sum(tally.histogram.values())
        starts = bin_starts(bins)
        widths = np.minimum(bin_starts(bins + 1), nodes + 1) - starts
        shares = np.array([tally.histogram[place] / total for place in bins.tolist()])
        parts.append((np.full(len(bins), rate), starts, widths, shares))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return dict(zip(("lambda", "n", "width", "probability"), columns, strict=True))
