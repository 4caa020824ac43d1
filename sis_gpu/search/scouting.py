"""The cheap first pass: where χ has hills, from a few replicas that run just long enough."""

import math
from collections.abc import Iterable

import numpy as np

from sis_gpu.models.experiment import Point
from sis_gpu.search import guess
from sis_gpu.search.survey import WIDE_START, Reading, Survey, rate_at
from sis_gpu.statistics.diagnostics import oscillates
from sis_gpu.statistics.hills import CERTAIN, LIKELY, POSSIBLE, Hill
from sis_gpu.statistics.peaks import top_region

REPLICAS = 8
# A scout relaxes as long as it measures. It aims at this many correlation times, and has settled
# with the second number; one that has not runs again, at most _MOST_GROWTH times as long.
_AIMED_LENGTHS, SETTLED_LENGTHS, _MOST_GROWTH = 10, 5, 8
_FIRST_LENGTH = 32  # in infectious periods, 1/μ
# Where few are infected, time is cheap and χ comes in rare bursts. So a replica is measured for at
# least this many infectious periods of all its nodes together: for each node, and at most.
_LEAST_PERIODS = 4, 20_000
# The shares of the budget that scouting may take, and one of its points.
_SHARE, _POINT_SHARE = 0.5, 0.02

_RUNG = math.log(2) / 4
_RUNGS_AT_ONCE, _MOST_RUNGS_DOWN = 2, 12
# The climb ends past a fall of χ once this share of the nodes is infected, or WIDE_START √N if
# those are fewer. It ends at the second share anyway.
_ACTIVE, _SATURATED = 0.03, 0.9
# In log χ: a fall that ends a side of the ladder, and the top of a hill.
_FALL, TOP_DEPTH = 0.3, 0.4
# The number infected grows by about this factor across half the top of a peak.
_LEAP = 4
# With n infected, a peak is about 1/n wide or more. What is far narrower is one point's noise.
_FINEST_GAP, _FINEST_GAP_BY_COUNT = 2e-5, 0.1
_MOST_DOUBLINGS = 5
_BAR_SHARE = 0.012


class Scout:
    def __init__(self, survey: Survey, replicas: int) -> None:
        self.survey, self.replicas = survey, replicas
        self.mu = survey.experiment.model.mu
        per_node, most = _LEAST_PERIODS
        self.least_periods = min(per_node * survey.core, most)

    def _first_try(self, rate: float) -> Point:
        """As long as the next point above, which has more infected, so that it costs no more."""
        above = next((each for each in self.survey.readings if each.rate > rate), None)
        length = above.point.steps if above else _FIRST_LENGTH / self.mu
        below = [each.count for each in self.survey.readings if each.rate < rate]
        return self.survey.point(rate, length, length, count=below[-1] if below else 1)

    def _longer(self, reading: Reading) -> Point | None:
        steps = reading.point.steps
        cheap = self.least_periods / (self.mu * reading.count)
        if reading.lengths >= SETTLED_LENGTHS and 2 * steps > cheap:
            return None
        length = min(max(_AIMED_LENGTHS * reading.time, cheap), _MOST_GROWTH * steps)
        cost = reading.cost * length / steps
        if cost > _POINT_SHARE * self.survey.budget or not self.survey.can_afford(cost, _SHARE):
            return None
        point = self.survey.point(reading.rate, length, length, reading.count)
        return point if point.steps > steps else None

    def _settle(self, wanted: dict[Point, int]) -> None:
        while wanted:
            readings = self.survey.measure(wanted, "scouting", _BAR_SHARE)
            longer = (self._longer(reading) for reading in readings)
            wanted = {point: self.replicas for point in longer if point}
        if hills := self.survey.hills(POSSIBLE):
            self.survey.estimate = self.survey.readings[hills[0].top].rate

    def visit(self, rates: Iterable[float]) -> bool:
        """Measure those of `rates` that are new; false if none is."""
        fresh = sorted(set(rates) - set(self.survey.column("rate").tolist()))
        self._settle({self._first_try(rate): self.replicas for rate in fresh})
        return bool(fresh)

    def _has_fallen(self, end: int, inner: int) -> bool:
        heights, errors = self.survey.column("height"), self.survey.column("error")
        highest = np.max(heights - errors)
        return heights[end] < heights[inner] and heights[end] + errors[end] < highest - _FALL

    def _is_high_enough(self) -> bool:
        last = self.survey.readings[-1]
        share = last.count / self.survey.core
        active = min(_ACTIVE, WIDE_START / math.sqrt(self.survey.core))
        if share <= active or len(self.survey.readings) == 1:
            return False
        # An oscillation drives χ up again, but what follows is no transition.
        past_all = oscillates(last.tally) and bool(self.survey.hills(LIKELY))
        return past_all or share > _SATURATED or self._has_fallen(-1, -2)

    def bracket(self) -> None:
        """Climb a ladder of λ from below the theory until χ has risen and fallen, and the
        epidemic has reached the bulk of the graph."""
        survey, model = self.survey, self.survey.experiment.model
        expected = guess.first_guess(survey.graph, model)
        lowest, highest = guess.range_of(model, expected)
        first = math.floor(math.log(min(0.75 * expected, 0.6 * highest)) / _RUNG)

        def rungs(begin: int) -> list[float]:
            rates = (rate_at(_RUNG * rung) for rung in range(begin, begin + _RUNGS_AT_ONCE))
            return [min(max(rate, lowest), highest) for rate in rates]

        rung = first
        while self.visit(rungs(rung)):
            rung += _RUNGS_AT_ONCE
            if self._is_high_enough():
                break
        for rung in range(first, first - _MOST_RUNGS_DOWN, -_RUNGS_AT_ONCE):
            if len(survey.readings) > 1 and self._has_fallen(0, 1):
                break
            self.visit(rungs(rung - _RUNGS_AT_ONCE))

    def _coarse_gaps(self) -> list[int]:
        """Gap i follows point i. Across one that is too wide n leaps, or χ leaves a hill's top."""
        survey = self.survey
        heights, counts = survey.column("height"), survey.column("count")
        widths = np.diff(np.log(survey.column("rate")))
        coarse = set(np.flatnonzero(counts[1:] > _LEAP * counts[:-1]).tolist())
        for hill in survey.hills(POSSIBLE):
            for gap, side in ((hill.top - 1, hill.top - 1), (hill.top, hill.top + 1)):
                steep = heights[hill.top] - heights[side] > TOP_DEPTH
                if steep or (side in (hill.left, hill.right) and widths[gap] > _RUNG / 8):
                    coarse.add(gap)
        finest = np.maximum(_FINEST_GAP, _FINEST_GAP_BY_COUNT / np.maximum(counts[:-1], counts[1:]))
        return [gap for gap in coarse if widths[gap] > finest[gap]]

    def zoom(self) -> None:
        """Halve the gaps until no peak can hide in one, and every top holds three points."""
        while self.survey.can_afford(0, _SHARE):
            places = np.log(self.survey.column("rate"))
            if not self.visit(rate_at(places[i : i + 2].mean()) for i in self._coarse_gaps()):
                return

    def doubtful(self, doubt: float) -> list[Hill]:
        """The hills at this level of doubt that are not on the top of a certain one."""
        heights, tops = self.survey.column("height"), set[int]()
        for hill in self.survey.hills(CERTAIN):
            floor = heights[hill.top] - TOP_DEPTH
            first, last = top_region(heights, hill.top, floor, (hill.left, hill.right))
            tops.update(range(first, last + 1))
        return [hill for hill in self.survey.hills(doubt) if hill.top not in tops]

    def decide(self, adding_replicas: bool) -> None:
        """Double the work on each doubtful hill until it is certain or gone."""
        survey = self.survey
        for _ in range(_MOST_DOUBLINGS):
            places = {i for hill in self.doubtful(POSSIBLE) for i in vars(hill).values()}
            readings = [survey.readings[i] for i in sorted(places)]
            if not places or not survey.can_afford(2 * sum(r.cost for r in readings), _SHARE):
                return
            wanted = {}
            for each in readings:
                if adding_replicas:
                    wanted[each.point] = 2 * each.replicas
                else:
                    length = 2 * each.point.steps
                    wanted[survey.point(each.rate, length, length, each.count)] = each.replicas
            self._settle(wanted)
            self.zoom()
