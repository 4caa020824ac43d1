"""The launches of kernels/cuda/dense.cu."""

import dataclasses
import math
from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.cuda.batch import CudaBatch, Launch, u32
from sis_gpu.backends.cuda.device import Device
from sis_gpu.backends.packing import PIECE, PIECE_PLANES
from sis_gpu.graphs.graph import Graph, offsets, per_graph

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
    def lane_bytes(graph: Graph) -> int:
        return (2 * graph.nodes + sum(map(math.prod, hubs_of(graph).levels))) // 8 + 1

    def _start(self, records: np.ndarray, state: np.ndarray | None) -> None:
        device, shape = self.device, (self.graph.nodes, self.columns)
        levels = hubs_of(self.graph).levels
        self.pieces = [device.empty((*level, self.columns), u32) for level in levels]
        self.buffers = [device.zeros(shape, u32), device.empty(shape, u32)]
        self.counts = device.zeros(self.lanes, u32)
        self.alive = device.zeros((2, self.columns), u32)
        if state is None:
            self._draw_start(self.buffers[0], rows=_uploaded(self.graph, device).rows)
        else:
            self.buffers[0].set(state[packing.sorted_graph(self.graph).names].reshape(shape))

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

    def _step_launches(self, current: int) -> list[Launch]:
        nodes, alive = self.graph.nodes, (self.alive[current], self.alive[1 - current])
        state, following = self.buffers[current], self.buffers[1 - current]
        launches = self._update_launches(self.clocks[current], state, following)

        span = nodes * self.columns / (_COUNTING_SHARE * self.device.resident_threads)
        span = min(PIECE, max(_LEAST_SPAN, int(span) // 8 * 8))
        counting = u32(span), following, self.counts, alive[0]
        launches += self._over_rows("dense_count", math.ceil(nodes / span), *counting)

        reviving = {"reflect": math.ceil(nodes / _REVIVED_ROWS), "hub": 1}
        rows = 32 + reviving.get(self.experiment.absorbing, 0)
        finishing = *self._ending(current), self.counts, *alive, state, following
        return launches + self._over_rows("dense_finish", rows, *finishing)

    def state(self) -> np.ndarray:
        by_node = self._fetch(self.buffers[self.current])[packing.sorted_graph(self.graph).rows]
        return by_node.reshape(self.graph.nodes, -1, self.task.words)
