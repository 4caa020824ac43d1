"""Diagnosing: whether a scan's threshold can be trusted, and why there is none if so."""

import dataclasses
import math

import numpy as np

from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.traps import Finding
from sis_gpu.presentation.display import SYMBOLS
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import stationarity
from sis_gpu.statistics.curve import LEAST_UNITS, Curve
from sis_gpu.threshold.peaks import FLAT_DEPTH, Peak, doubtful_candidates, find_shoulder
from sis_gpu.threshold.search import Outcome
from sis_gpu.threshold.settings import SETTINGS

# An oscillation up to this multiple of the threshold bears on it.
_RELEVANT = 1.5
_TOO_SMALL = "the graph is too small or too sparse to stay endemic; use a larger one"
_IMMUNE_TOO_LONG = (
    "immunity lasts so long that the graph is too small to stay endemic; use a larger one, or a "
    "higher --waning"
)
_OUT_OF_TIME = (
    "the runs did not settle {}: critical slowing down or metastability outlasts what the budget "
    "allows, so χ and its peaks there may move with the run length; raise --budget"
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """Judges the `curve` of one estimator and its `peaks`. A given grid has no `search`."""

    experiment: Experiment
    tallies: dict[Point, Tally]
    estimator: str
    curve: Curve
    peaks: list[Peak]
    search: Outcome | None

    @property
    def _unmixed(self) -> list[float]:
        if self.search:
            return sorted(self.search.unsettled)
        tallies = self.tallies.items() if self.experiment.stationary else ()
        return [point.rate for point, tally in tallies if stationarity.has_not_mixed(tally)]

    @property
    def _oscillating(self) -> list[float]:
        return [p.rate for p, tally in self.tallies.items() if stationarity.oscillates(tally)]

    @property
    def has_threshold(self) -> bool:
        """A peak is none if the epidemic lasts well below it, and oscillates from there on."""
        if not self.peaks or not self.experiment.model.one_step_period:
            return bool(self.peaks)
        peak = self.peaks[0]
        below = [point for point in self.tallies if point.rate < peak.low / _RELEVANT]
        if not below or stationarity.keeps_dying_out(self.tallies[max(below)]):
            return True
        between = {p.rate for p in self.tallies if max(below).rate <= p.rate <= peak.rate}
        return not between <= set(self._oscillating)

    @property
    def threshold(self) -> Peak:
        """The first peak. Where its runs have not mixed, the interval spans all its points."""
        peak = self.peaks[0].bounded_by(self.curve)
        ends = [peak.low, peak.high]
        if any(map(peak.spans, self._unmixed)):
            ends += np.exp(peak.log_rates[[0, -1]]).tolist()
        return dataclasses.replace(peak, low=min(ends), high=max(ends))

    def point_warnings(self) -> list[str]:
        """Where a search has chosen the lengths, it is its budget that limits them."""
        points, tallies = list(self.tallies), list(self.tallies.values())
        if not (self.search and points[0].start):
            return stationarity.point_warnings(self.experiment, points, tallies)
        limit = _RELEVANT * self.peaks[0].rate if self.peaks else math.inf
        flagged = {
            _OUT_OF_TIME: self._unmixed,
            stationarity.OSCILLATION: [rate for rate in self._oscillating if rate <= limit],
        }
        return [text.format(stationarity.where(rates)) for text, rates in flagged.items() if rates]

    def _possible_lower_peak(self) -> float | None:
        first_fitted = math.exp(self.peaks[0].log_rates[0] - 1e-9)
        tops = [float(self.curve.rates[each.top]) for each in doubtful_candidates(self.curve)]
        if tops and tops[0] < first_fitted:
            return tops[0]
        return find_shoulder(self.curve, below=first_fitted)

    def doubts(self) -> list[Finding]:
        """The reasons to doubt a threshold that was found."""
        peak, symbol, found = self.peaks[0], SYMBOLS[self.estimator], []
        if any(map(peak.spans, self._unmixed)):
            found.append(Finding(None, caveat="the runs there have not mixed"))
        elif any(rate < peak.rate for rate in self._unmixed):
            found.append(
                Finding(None, caveat="runs below it have not mixed, so a lower peak is possible")
            )
        if lower := self._possible_lower_peak():
            warning = (
                f"{symbol} levels off near λ = {lower:.3g}, where a part of the graph may have a "
                "peak of its own; scan a grid there with --lambda, or add replicas"
            )
            found.append(Finding(warning, caveat=f"a lower peak is possible near {lower:.3g}"))
        if len(self.peaks) > 1:
            places = ", ".join(f"{each.rate:.4g}" for each in self.peaks)
            warning = f"{symbol} has several peaks, at λ = {places}; the threshold is the lowest"
            found.append(Finding(warning, caveat=f"the lowest of {len(self.peaks)} peaks"))
        if any(peak.low / _RELEVANT < rate <= peak.rate for rate in self._oscillating):
            found.append(Finding(None, caveat="the runs there oscillate with period 2"))
        return found + self._imprecision()

    def _imprecision(self) -> list[Finding]:
        peak, search = self.threshold, self.search
        precision = search.request.precision if search else None
        if (flat_top := peak.flat_top(self.curve)) is not None:
            first, last = flat_top
            warning = (
                f"the top is flat: {SYMBOLS[self.estimator]} stays within {FLAT_DEPTH:.0%} of it "
                f"from λ = {first:.3g} to {last:.3g}, so its peak marks no sharp transition"
            )
            return [Finding(warning, caveat="the top is flat")]
        if not (search and precision and peak.width > precision):
            return []
        warning = (
            f"the budget of {search.budget:.2g} updates ended with an interval {peak.width:.2%} "
            f"wide, not {precision:.2%}; raise --budget (with --out, what is done is reused)"
        )
        return [Finding(warning)]

    @property
    def is_largest_at_an_end(self) -> bool:
        values = self.curve.log_values
        return len(values) > 1 and np.ptp(values) > 0 and np.argmax(values) in (0, len(values) - 1)

    def cause_of_no_peak(self) -> str:
        model, symbol = self.experiment.model, SYMBOLS[self.estimator]
        point = max(self.tallies)
        search = self.search if self.search and not self.search.request.grid else None
        if self._oscillating and model.one_step_period:
            return (
                "with μ = 1 hubs and their neighbours are infected in turns, and this period-2 "
                f"oscillation hides any peak of {symbol}; give --mu 0.5"
            )
        is_dying = self.experiment.stationary and stationarity.keeps_dying_out(self.tallies[point])
        if search and is_dying:
            cause = _IMMUNE_TOO_LONG if model.waning else _TOO_SMALL
            return f"the epidemic keeps dying out at every λ up to {point.rate:.3g}: {cause}"
        if len(self.curve.rates) < 3:
            cure = f"give at least {LEAST_UNITS} replicas, or far more --steps"
            return f"{symbol} has too few points with an error; {cure}"
        top = self.curve.rates[np.argmax(self.curve.log_values)]
        if model.discrete and math.isclose(model.beta(top), model.most_beta):
            return f"{symbol} grows all the way to β = {model.most_beta:g}, so no β is a threshold"
        if search and search.work < SETTINGS.pilot_share * search.budget:
            return f"{symbol} has no peak up to λ = {point.rate:.3g}; give a higher --lambda grid"
        if search:
            return f"the budget ended at λ = {point.rate:.3g}, before any peak; raise --budget"
        if self.is_largest_at_an_end:
            cure = "extend the grid there, or give no grid"
            return f"{symbol} is largest at the grid's end, λ = {top:.4g}; {cure}"
        return f"{symbol} has no peak that stands out of the noise; add replicas, or widen the grid"
