"""The launches of kernels/cuda/dense.cu."""

import dataclasses
import math
from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import Snapshot
from sis_gpu.backends.cuda.batch import CudaBatch, Launch, u32
from sis_gpu.backends.cuda.device import NULL, Device
from sis_gpu.backends.packing import PIECE, PIECE_PLANES
from sis_gpu.graphs.graph import Graph, offsets, per_graph
from sis_gpu.models.experiment import Experiment

_PLANES = (2, 4, 8)
# One thread adds at most this many pieces of a hub's count, which takes this many planes more.
JOINED, _JOINED_PLANES = 16, 4
# These mirror the kernels' constants.
_HUB_PLANES, _REVIVED_ROWS = 31, 8
# The rows that a thread counts: few enough to give the device this share of the threads it holds.
_LEAST_SPAN, _COUNTING_SHARE = 16, 0.25


@dataclasses.dataclass(frozen=True)
class Hubs:
    """The rows from `first` on are too long for one thread, and are counted in pieces between
    `cuts`. Each of `joins` says which pieces add up to which sum; the last has a sum a hub."""

    first: int
    cuts: np.ndarray
    joins: list[np.ndarray]

    @property
    def levels(self) -> list[tuple[int, int]]:
        """The pieces, and the planes of each, that each join starts from."""
        return [
            (int(owned[-1]), min(_HUB_PLANES, PIECE_PLANES + _JOINED_PLANES * level))
            for level, owned in enumerate(self.joins)
        ]


def _cut(bounds: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut the ranges between `bounds` into parts: their bounds, and each range's first part."""
    owned = offsets(-(-np.diff(bounds) // length))
    owners = np.repeat(np.arange(len(owned) - 1), np.diff(owned))
    cuts = bounds[owners] + length * (np.arange(len(owners)) - owned[owners])
    return np.append(cuts, bounds[-1]), owned


@per_graph
def hubs_of(graph: Graph) -> Hubs:
    indptr = packing.sorted_graph(graph).indptr
    first = int(np.searchsorted(np.diff(indptr), 2 ** _PLANES[-1]))
    cuts, owned = _cut(indptr[first:], PIECE)
    joins = []
    while np.diff(owned).max(initial=0) > JOINED:
        join, owned = _cut(owned, JOINED)
        joins.append(join.astype(u32))
    return Hubs(first, cuts, [*joins, owned.astype(u32)])


class _Uploaded:
    def __init__(self, graph: Graph, device: Device) -> None:
        rows, hubs = packing.sorted_graph(graph), hubs_of(graph)
        self.indptr, self.indices = device.upload(rows.indptr), device.upload(rows.indices)
        self.names, self.rows = device.upload(rows.names), device.upload(rows.rows)
        self.cuts = device.upload(hubs.cuts)
        self.joins = [device.upload(owned) for owned in hubs.joins]


@per_graph
def _uploaded(graph: Graph, device: Device) -> _Uploaded:
    return _Uploaded(graph, device)


class DenseBatch(CudaBatch):
    module = "dense"
    _pack = staticmethod(packing.pack_dense)

    @staticmethod
    def lane_bytes(graph: Graph, experiment: Experiment) -> int:
        state = 2 * packing.dense_height(graph, experiment)
        return (state + sum(map(math.prod, hubs_of(graph).levels))) // 8 + 1

    def _start(self, records: np.ndarray, resume: Snapshot | None) -> None:
        device, shape = (
            self.device,
            (packing.dense_height(self.graph, self.experiment), self.columns),
        )
        levels = hubs_of(self.graph).levels
        self.pieces = [device.empty((*level, self.columns), u32) for level in levels]
        self.buffers = [device.zeros(shape, u32), device.empty(shape, u32)]
        self.counts = device.zeros(self.lanes, u32)
        self.alive = device.zeros((2, self.columns), u32)
        if resume is None:
            self._draw_start(self.buffers[0], rows=_uploaded(self.graph, device).rows)
        else:
            device.write(self.buffers[0], packing.dense_rows(self.graph, resume).reshape(shape))

    def _over_rows(self, name: str, rows: int, *arguments: Any) -> list[Launch]:
        return [self._launch(name, rows, self.columns, *arguments)] if rows else []

    def _update_launches(self, clock: Any, state: Any, following: Any) -> list[Launch]:
        graph, hubs = _uploaded(self.graph, self.device), hubs_of(self.graph)
        update = graph.names, self.tables, state, following
        degrees = np.diff(packing.sorted_graph(self.graph).indptr)
        launches, begin = [], 0
        for planes in _PLANES:
            end = int(np.searchsorted(degrees, 2**planes))
            rows = clock, u32(begin), u32(end), graph.indptr, graph.indices
            launches += self._over_rows(f"dense_step_{planes}", end - begin, *rows, *update)
            begin = end

        counts, widths = zip(*hubs.levels, strict=True)
        cutting = u32(counts[0]), graph.cuts, graph.indices, state, self.pieces[0]
        launches += self._over_rows("dense_hub_pieces", counts[0], *cutting)
        sources = list(zip(graph.joins, map(u32, widths), self.pieces, strict=True))
        for level in range(1, len(sources)):
            joining = u32(counts[level]), *sources[level - 1], *sources[level][1:]
            launches += self._over_rows("dense_join_pieces", counts[level], *joining)
        adding = clock, u32(hubs.first), *sources[-1], *update
        return launches + self._over_rows("dense_step_hubs", self.graph.nodes - hubs.first, *adding)

    def _count_launches(self, rows: Any, alive: Any) -> list[Launch]:
        nodes = self.graph.nodes
        span = nodes * self.columns / (_COUNTING_SHARE * self.device.resident_threads)
        span = min(PIECE, max(_LEAST_SPAN, int(span) // 8 * 8))
        counting = u32(span), rows, self.counts, alive
        return self._over_rows("dense_count", math.ceil(nodes / span), *counting)

    def _removed_launches(self, current: int) -> list[Launch]:
        """The launches that update the removed nodes, after the step has ended for the infected."""
        nodes, buffers = self.graph.nodes, (self.buffers[current], self.buffers[1 - current])
        rows = {"reflect": nodes, "hub": 1}.get(self.experiment.absorbing, 0)
        launches = self._over_rows("dense_revive_removed", rows, self.alive[current], *buffers)
        launches += self._count_launches(buffers[1][nodes:], NULL)
        tallying = self.clocks[current], self._records, self.trace, self.counts
        return launches + self._over_rows("dense_tally_removed", 32, *tallying)

    def _step_launches(self, current: int) -> list[Launch]:
        nodes, alive = self.graph.nodes, (self.alive[current], self.alive[1 - current])
        state, following = self.buffers[current], self.buffers[1 - current]
        clock, waning = self.clocks[current], self.experiment.model.waning
        launches = self._update_launches(clock, state, following)
        if waning:
            names = _uploaded(self.graph, self.device).names
            launches += self._over_rows("dense_wane", nodes, clock, names, state, following)
        launches += self._count_launches(following, alive[0])

        reviving = {"reflect": math.ceil(nodes / _REVIVED_ROWS), "hub": 1}
        rows = 32 + reviving.get(self.experiment.absorbing, 0)
        finishing = *self._ending(current), self.counts, *alive, state, following
        launches += self._over_rows("dense_finish", rows, *finishing)
        return launches + self._removed_launches(current) if waning else launches

    def _by_node(self, first_row: int) -> np.ndarray:
        rows = self._fetch(self.buffers[self.current][first_row : first_row + self.graph.nodes])
        return rows[packing.sorted_graph(self.graph).rows].reshape(len(rows), -1, self.task.words)

    def state(self) -> np.ndarray:
        return self._by_node(first_row=0)

    def removed(self) -> np.ndarray:
        return self._by_node(first_row=self.graph.nodes)
