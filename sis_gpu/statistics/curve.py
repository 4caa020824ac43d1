"""An estimator along λ with the covariance of its points, from the jackknife."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.tally import BLOCKS, Tally
from sis_gpu.statistics.correlation import time_blocks
from sis_gpu.statistics.cycle import cycle_variance
from sis_gpu.statistics.estimates import SUMS, quantities

# With fewer independent units than this, a point has no usable error.
LEAST_UNITS = 4
# Where nothing fluctuates an estimator is 0. Its logarithm is taken of this share of the largest.
_FLOOR = 1e-6
# The difference between two close points rests on a few events, so its jackknife error can be far
# too small. Its variance is taken to be at least this share of that of independent points.
_LEAST_UNCANCELLED = 0.05


@dataclasses.dataclass(frozen=True)
class Curve:
    """`deviations` is (units, points), and its Gram matrix estimates the covariance of
    `log_values`. `dof` is each point's number of independent units, less one."""

    rates: np.ndarray
    log_values: np.ndarray
    deviations: np.ndarray
    dof: np.ndarray

    @classmethod
    def from_jackknife(cls, rates: np.ndarray, values: np.ndarray, left_out: np.ndarray) -> "Curve":
        """`left_out` has a row for each unit, with NaN at the points that the unit has no part in.
        Points without a value or an error are dropped."""
        units = np.isfinite(left_out).sum(axis=0)
        usable = np.isfinite(values) & (units >= LEAST_UNITS)
        floor = _FLOOR * values[usable].max(initial=1e-100)
        logs, units = np.log(np.maximum(left_out[:, usable], floor)), units[usable]
        deviations = np.nan_to_num(logs - np.nansum(logs, axis=0) / units)
        log_values = np.log(np.maximum(values[usable], floor))
        return cls(rates[usable], log_values, deviations * np.sqrt(1 - 1 / units), units - 1)

    @cached_property
    def log_rates(self) -> np.ndarray:
        """λ = 0 stands at half the next value."""
        return np.log(np.maximum(self.rates, self.rates[self.rates > 0].min(initial=1e300) / 2))

    @cached_property
    def errors(self) -> np.ndarray:
        return np.linalg.norm(self.deviations, axis=0)

    @property
    def lower(self) -> np.ndarray:
        """One standard error below the values."""
        return self.log_values - self.errors

    @property
    def upper(self) -> np.ndarray:
        return self.log_values + self.errors

    def take(self, points: Any) -> "Curve":
        columns = self.rates, self.log_values, self.deviations, self.dof
        return Curve(*(column[..., points] for column in columns))

    def errors_of_differences(self) -> np.ndarray:
        """The error of the difference between each two points.

        Points share their random numbers, which can cancel noise.
        """
        independent = np.add.outer(self.errors**2, self.errors**2)
        variances = independent - 2 * self.deviations.T @ self.deviations
        return np.sqrt(np.maximum(variances, _LEAST_UNCANCELLED * independent))

    def covariance(self) -> np.ndarray:
        """A steady estimate, for fits that invert it.

        The sample covariance is shrunk to a diagonal by the share of the squared correlations that
        their own noise explains. On that diagonal each variance is averaged with its neighbours',
        so that no point gains weight from an error that is small by chance.
        """
        sample = self.deviations.T @ self.deviations
        correlations = sample / np.maximum(np.outer(self.errors, self.errors), 1e-300)
        squares = correlations[np.triu_indices(len(sample), 1)] ** 2
        noise = np.sum((1 - squares) ** 2) / self.dof.min()
        shrinkage = np.clip(
            noise / max(squares.sum(), 1e-300), len(sample) / self.dof.min() / 10, 1
        )
        smoothed = np.convolve(np.pad(self.errors**2, 1, "edge"), [0.25, 0.5, 0.25], "valid")
        return (1 - shrinkage) * sample + shrinkage * np.diag(smoothed)


@dataclasses.dataclass(frozen=True)
class Jackknife:
    """An estimate, and its values with one independent unit left out; NaN for an empty unit.

    The units are blocks of replicas, which are `shared` with the other points. Where a few long
    runs have more blocks of time than that, those serve.
    """

    value: float
    left_out: np.ndarray
    shared: bool

    @property
    def units(self) -> int:
        return int(np.isfinite(self.left_out).sum())


def jackknife_of(tally: Tally, experiment: Experiment, nodes: int, estimator: str) -> Jackknife:
    units = {field: np.array(tally[field], float) for field in SUMS}
    blocks = time_blocks(tally)
    shared = len(blocks) <= np.count_nonzero(units["replicas"])
    if not shared:
        units = dict.fromkeys(SUMS, np.ones(len(blocks)))
        units |= dict(zip(("weight", "sum_n", "sum_n2"), blocks.T, strict=True))
    sums = {field: each.sum() - np.append(0, each) for field, each in units.items()}
    sums["cycle"] = cycle_variance(tally)
    found = quantities(sums, experiment, nodes)[estimator]
    # A value that rests on one unit has no error.
    is_used = (units["replicas"] > 0) & np.isfinite(found).all()
    return Jackknife(float(found[0]), np.where(is_used, found[1:], np.nan), bool(shared))


def curve_of(points: Mapping[float, Jackknife]) -> Curve:
    """The curve through the estimates, which are given at ascending λ."""
    own_rows = sum(len(each.left_out) for each in points.values() if not each.shared)
    table, end = np.full((BLOCKS + own_rows, len(points)), np.nan), BLOCKS
    for column, each in zip(table.T, points.values(), strict=True):
        first = 0 if each.shared else end
        column[first : first + len(each.left_out)] = each.left_out
        end = max(end, first + len(each.left_out))
    values = np.array([each.value for each in points.values()])
    return Curve.from_jackknife(np.array(list(points)), values, table)
