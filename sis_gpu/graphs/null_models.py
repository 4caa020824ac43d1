"""Null models: copies of a graph that keep one property, and are random otherwise."""

import dataclasses
import math

import numpy as np

from sis_gpu.graphs.configuration import Bits
from sis_gpu.graphs.edges import pack
from sis_gpu.graphs.graph import Graph, edge_ends, offsets

# Each edge is swapped about this often, which is enough by Ray, Pinar and Seshadhri, "Are we there
# yet?", WAW 2012. The first rounds show what share of the swaps succeeds.
_SWAPS_AN_EDGE, _TRIAL_ROUNDS, _MOST_ROUNDS = 10, 20, 2000
# A generator may be given the same seed, and must not share its numbers.
_SEED_OFFSET = 2**64


def _swap_ends(tails: np.ndarray, heads: np.ndarray, directed: bool, bits: Bits) -> int:
    """Propose that random pairs of edges swap their heads, and return how many edges changed.

    A swap is made if its two old and two new edges occur nowhere else, among the edges or the
    proposals. The same proposals would then undo it, so all simple graphs are equally likely.
    """

    def keys(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return pack(a, b) if directed else pack(np.minimum(a, b), np.maximum(a, b))

    count = len(tails)
    if not directed:
        turned = bits.below(2, count) == 1
        tails[turned], heads[turned] = heads[turned], tails[turned]
    pairs = 1 + int(bits.below(count // 2, 1)[0])
    chosen = np.argsort(bits.raw(count))[: 2 * pairs].reshape(2, pairs)
    new_heads = heads[chosen[::-1]]
    every_key = np.concatenate((keys(tails, heads), keys(tails[chosen], new_heads).ravel()))
    _, kinds, repeats = np.unique(every_key, return_inverse=True, return_counts=True)
    is_single = repeats[kinds] == 1
    sound = is_single[chosen] & is_single[count:].reshape(2, pairs) & (tails[chosen] != new_heads)
    made = sound.all(axis=0)
    heads[chosen[:, made]] = new_heads[:, made]
    return 2 * int(made.sum())


def rewired(graph: Graph, seed: int) -> Graph:
    """Every node keeps its degree, in and out, and every edge its weight and its contacts."""
    tails, heads, weights = edge_ends(graph)
    before, timeline = pack(tails, heads), graph.timeline
    tails, heads, bits = tails.copy(), heads.copy(), Bits(seed + _SEED_OFFSET)
    if len(tails) >= 2:
        changed = sum(_swap_ends(tails, heads, graph.directed, bits) for _ in range(_TRIAL_ROUNDS))
        rounds = math.ceil(_TRIAL_ROUNDS * _SWAPS_AN_EDGE * len(tails) / max(changed, 1))
        for _ in range(min(rounds, _MOST_ROUNDS) - _TRIAL_ROUNDS):
            _swap_ends(tails, heads, graph.directed, bits)
    if timeline:
        ends = np.stack((timeline.sources, timeline.targets))
        edges = np.searchsorted(before, pack(*(ends if graph.directed else np.sort(ends, axis=0))))
        timeline = dataclasses.replace(timeline, sources=tails[edges], targets=heads[edges])
    if not graph.directed:
        tails, heads = np.concatenate((tails, heads)), np.concatenate((heads, tails))
        weights = None if weights is None else np.tile(weights, 2)
    order = np.argsort(pack(tails, heads))
    return dataclasses.replace(
        graph,
        indptr=offsets(np.bincount(tails, minlength=graph.nodes)),
        indices=heads[order],
        weights=None if weights is None else weights[order],
        timeline=timeline,
        name=f"{graph.name}, rewired",
    )


def with_shuffled_times(graph: Graph, seed: int) -> Graph:
    """Every pair keeps its number of contacts, and every step its own."""
    assert graph.timeline is not None
    order = np.argsort(Bits(seed + _SEED_OFFSET).raw(len(graph.timeline.steps)))
    timeline = dataclasses.replace(graph.timeline.take(order), steps=graph.timeline.steps)
    return dataclasses.replace(graph, timeline=timeline, name=f"{graph.name}, shuffled in time")


NULL_MODELS = {"degree": rewired, "times": with_shuffled_times}
