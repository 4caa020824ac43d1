"""Averages over replicas of many quantities at once, from exact sums."""

from collections import defaultdict

import numpy as np

from sis_gpu.backends.batch import Task, trace_words
from sis_gpu.files import Table
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.series import Trace
from sis_gpu.statistics.estimates import ratio


def _products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Σ a·b along the last axis, as Python integers."""
    fits = int(a.max()) * int(b.max()) * a.shape[-1] < 2**63
    kind = np.int64 if fits else object
    return (a.astype(kind) * b.astype(kind)).sum(axis=-1).astype(object)


class RatioSums:
    """Estimates Σx / Σw for each row, where every replica gives one x and one weight w."""

    def __init__(self) -> None:
        self.sums: list[np.ndarray] = [np.zeros(1, object)] * 6

    def add(self, x: np.ndarray, w: np.ndarray) -> None:
        """`x` is (rows, replicas), and `w` has that shape or one row."""
        ones = np.ones_like(w)
        pairs = (x, ones), (w, ones), (x, x), (x, w), (w, w), (w > 0, ones)
        self.sums = [total + _products(*pair) for total, pair in zip(self.sums, pairs, strict=True)]

    def columns(self, name: str, scale: int | np.ndarray) -> dict[str, np.ndarray]:
        """The ratio divided by `scale`, and its standard error from the replicas' residuals."""
        x, w, xx, xw, ww, count = self.sums
        residuals = xx * w * w - 2 * xw * x * w + ww * x * x
        error = np.sqrt(ratio(residuals * count, w**4 * (count - 1)))
        return {name: ratio(x, w * np.asarray(scale).astype(object)), f"{name}_err": error / scale}


class SeriesAverages:
    """Exact sums over the replicas of all traces."""

    def __init__(
        self, graph: Graph, experiment: Experiment, times: int, kept_replicas: int
    ) -> None:
        self.graph, self.experiment = graph, experiment
        self.states: dict[str, RatioSums] = defaultdict(RatioSums)
        self.nodes, self.classes = RatioSums(), RatioSums()
        self.degrees, self.of_node, self.sizes = np.unique(
            graph.degrees, return_inverse=True, return_counts=True
        )
        self.kept = np.zeros((trace_words(experiment), kept_replicas, times), np.uint32)

    def _by_state(self, counts: np.ndarray) -> Table:
        """From the counts of a trace, with their states along the first axis. The immune stay
        among the susceptible."""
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
            self.states[state].add(count * counted, counted)
        self.states["surviving"].add(surviving, everyone)
        if self.kept.size:
            self.kept[:, task.first : task.end] = trace.counts.T
        if trace.occupied is not None:
            self.nodes.add(trace.occupied, trace.measured[None])
            by_degree = np.zeros((len(self.sizes), task.replicas), np.int64)
            np.add.at(by_degree, self.of_node, trace.occupied)
            self.classes.add(by_degree, trace.measured[None])

    def series(self) -> Table:
        table: Table = {}
        for state, sums in self.states.items():
            table |= sums.columns(state, 1 if state == "surviving" else self.graph.nodes)
        return table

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
