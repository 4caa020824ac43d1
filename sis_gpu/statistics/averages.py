"""Averages over replicas of many quantities at once, from exact sums."""

from collections import defaultdict

import numpy as np

from sis_gpu.backends.batch import Task, trace_words
from sis_gpu.files import Table
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.series import COURSE, Trace, infection_parts
from sis_gpu.statistics.estimates import ratio
from sis_gpu.statistics.outbreaks import BAND


def _products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Σ a·b along the last axis, as Python integers."""
    fits = int(np.abs(a).max()) * int(np.abs(b).max()) * a.shape[-1] < 2**63
    kind = np.int64 if fits else object
    return (a.astype(kind, copy=False) * b.astype(kind, copy=False)).sum(axis=-1).astype(object)


def _extended(rows: np.ndarray, length: int) -> np.ndarray:
    """The rows, with the last one repeated up to that length."""
    return rows[np.minimum(np.arange(max(length, len(rows))), len(rows) - 1)]


class RatioSums:
    """Estimates Σx / Σw for each row, where every replica gives one x and one weight w."""

    def __init__(self) -> None:
        self.sums: list[np.ndarray] = [np.zeros(1, object)] * 6

    def add(self, x: np.ndarray, w: np.ndarray, rows: int = 0) -> None:
        """`x` is (rows, replicas), and `w` has that shape or one row. If there are more `rows`,
        they repeat the last."""
        x, w = x.astype(np.int64), w.astype(np.int64)
        ones = np.ones_like(w)
        pairs = (x, ones), (w, ones), (x, x), (x, w), (w, w), (w > 0, ones)
        added = (_extended(_products(*pair), rows) for pair in pairs)
        self.sums = [total + each for total, each in zip(self.sums, added, strict=True)]

    def columns(self, name: str, scale: int | np.ndarray) -> dict[str, np.ndarray]:
        """The ratio divided by `scale`, and its standard error from the replicas' residuals."""
        x, w, xx, xw, ww, count = self.sums
        residuals = xx * w * w - 2 * xw * x * w + ww * x * x
        error = np.sqrt(ratio(residuals * count, w**4 * (count - 1)))
        return {name: ratio(x, w * np.asarray(scale).astype(object)), f"{name}_err": error / scale}


class CountFrequencies:
    """How many replicas had each count at each time. Only the pairs that occur are kept."""

    def __init__(self, times: int, nodes: int) -> None:
        self.times, self.span = times, nodes + 1
        self.keys, self.replicas = np.zeros(0, np.int64), np.zeros(0, np.int64)

    def _keys(self, times: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return times[:, None] * self.span + counts

    def add(self, counts: np.ndarray, counted: np.ndarray) -> None:
        """Add the counts where `counted` is true; both are (times, replicas).

        Their last row also holds for any later times.
        """
        keys = self._keys(np.arange(len(counts)), counts)[counted]
        keys, replicas = np.unique(keys, return_counts=True)
        last, last_replicas = np.unique(counts[-1][counted[-1]], return_counts=True)
        later = np.arange(len(counts), self.times)
        keys = np.concatenate((self.keys, keys, self._keys(later, last).ravel()))
        replicas = np.concatenate((self.replicas, replicas, np.tile(last_replicas, len(later))))
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self.keys, self.replicas = keys[order[firsts]], np.add.reduceat(replicas[order], firsts)

    def quantile(self, share: float) -> np.ndarray:
        """The quantile at each time, interpolated as `numpy.quantile` does it."""
        passed = np.concatenate(([0], np.cumsum(self.replicas)))
        bounds = passed[np.searchsorted(self.keys, np.arange(self.times + 1) * self.span)]
        totals = np.diff(bounds)
        place = share * np.maximum(totals - 1, 0)
        ranks = bounds[:-1] + np.array([np.floor(place), np.ceil(place)])
        counts = np.append(self.keys % self.span, 0)
        below, above = counts[np.searchsorted(passed, ranks, side="right") - 1]
        return np.where(totals > 0, below + place % 1 * (above - below), np.nan)


class SeriesAverages:
    """Exact sums over the replicas of all traces."""

    def __init__(
        self, graph: Graph, experiment: Experiment, times: int, replicas: int, per_replica: bool
    ) -> None:
        self.graph, self.experiment, self.times = graph, experiment, times
        self.incidence, self.infected = RatioSums(), CountFrequencies(times, graph.nodes)
        self.courses = np.zeros(replicas if experiment.model.ends else 0, COURSE)
        kept_replicas = replicas if per_replica else 0
        self.states: dict[str, RatioSums] = defaultdict(RatioSums)
        self.nodes, self.classes = RatioSums(), RatioSums()
        self.degrees, self.of_node, self.sizes = np.unique(
            graph.degrees, return_inverse=True, return_counts=True
        )
        self.kept = np.zeros((trace_words(experiment), kept_replicas, times), np.uint32)

    def _by_state(self, counts: np.ndarray) -> Table:
        """The number in each state, from a trace's counts with their states along the first axis.

        The immune stay among the susceptible.
        """
        table = {"susceptible": self.graph.nodes - counts.sum(axis=0, dtype=counts.dtype)}
        if self.experiment.model.incubation:
            table["exposed"] = counts[2]
        return table | {"infected": counts[0], "removed": counts[1]}

    def add(self, task: Task, trace: Trace) -> None:
        counts = self._by_state(trace.counts.transpose(2, 0, 1))
        surviving = counts["infected"] + counts.get("exposed", 0) > 0
        everyone = np.ones_like(counts["infected"])
        counted = surviving if self.experiment.absorbing == "survivors" else everyone
        for state, count in counts.items():
            self.states[state].add(count * counted, counted, self.times)
        self.states["surviving"].add(surviving, everyone, self.times)
        self.incidence.add(trace.infections * counted, counted, self.times)
        self.infected.add(counts["infected"], counted.astype(bool))
        if self.courses.size:
            self.courses[task.first : task.end] = trace.courses
        if self.kept.size:
            self.kept[:, task.first : task.end] = _extended(trace.counts, self.times).T
        if trace.occupied is not None:
            self.nodes.add(trace.occupied, trace.measured[None])
            by_degree = np.zeros((len(self.sizes), task.replicas), np.int64)
            np.add.at(by_degree, self.of_node, trace.occupied)
            self.classes.add(by_degree, trace.measured[None])

    def series(self) -> Table:
        table: Table = {}
        for state, sums in self.states.items():
            table |= sums.columns(state, 1 if state == "surviving" else self.graph.nodes)
        parts = infection_parts(self.experiment.model)
        table |= self.incidence.columns("incidence", parts * self.graph.nodes)
        low, high = (self.infected.quantile(share) / self.graph.nodes for share in BAND)
        return table | {"infected_low": low, "infected_high": high}

    def per_replica(self) -> Table:
        return self._by_state(self.kept.astype(np.int64))

    def per_node(self) -> Table:
        return {
            "label": self.graph.labels,
            "degree": self.graph.degrees,
            **self.nodes.columns("rho", 1),
        }

    def per_degree(self) -> Table:
        return {
            "degree": self.degrees,
            "nodes": self.sizes,
            **self.classes.columns("rho", self.sizes),
        }
