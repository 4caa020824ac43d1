"""Simple graphs with exactly the given degrees."""

import contextlib

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import pack, unpack

_REPAIR_ROUNDS = 2000


class Bits:
    """Random numbers from PCG64's raw stream, which NumPy keeps the same in every version."""

    def __init__(self, seed: int) -> None:
        self.raw = np.random.PCG64(seed).random_raw

    def uniform(self, count: int) -> np.ndarray:
        return (self.raw(count) >> np.uint64(11)) * 2.0**-53

    def below(self, bound: int, count: int) -> np.ndarray:
        return (self.raw(count) % np.uint64(bound)).astype(np.int64)


def is_graphical(degrees: np.ndarray) -> bool:
    """The Erdős–Gallai condition."""
    if degrees.sum() % 2 or degrees.min() < 0 or degrees.max() >= len(degrees):
        return False
    rising = np.sort(degrees)
    r = np.arange(1, min(len(degrees), int(rising[-1]) + 1) + 1)
    total = np.concatenate(([0], np.cumsum(rising)))
    rest = len(degrees) - r
    small = np.minimum(np.searchsorted(rising, r), rest)
    return bool(np.all(total[-1] - total[rest] <= r * (r - 1) + total[small] + r * (rest - small)))


def _edge_keys(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return pack(np.minimum(a, b), np.maximum(a, b))


def _match_stubs(degrees: np.ndarray, bits: Bits) -> np.ndarray:
    """Sorted keys of a uniform matching: stubs are shuffled by sorting on random high bits."""
    mask = np.uint64(2 ** len(degrees).bit_length() - 1)
    stubs = bits.raw(int(degrees.sum()))
    stubs &= ~mask
    stubs |= np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)
    stubs.sort()
    stubs &= mask
    nodes = stubs.astype(np.int32)
    del stubs
    keys = _edge_keys(nodes[0::2], nodes[1::2])
    keys.sort()
    return keys


def _find(keys: np.ndarray, wanted: np.ndarray, alive: np.ndarray | None = None) -> np.ndarray:
    if len(keys) == 0:
        return np.zeros(len(wanted), bool)
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return (keys[at] == wanted) & (True if alive is None else alive[at])


def _first_of_each(values: np.ndarray) -> np.ndarray:
    first = np.zeros(len(values), bool)
    first[np.unique(values, return_index=True)[1]] = True
    return first


def _repair(keys: np.ndarray, bits: Bits) -> np.ndarray | None:
    """Swap the ends of loops and repeats with those of random sound edges, keeping all degrees.

    A swap is made if at least one new edge is sound, so the faults never grow and do not get stuck.
    """
    alive = np.not_equal(*unpack(keys))
    alive[1:] &= keys[1:] != keys[:-1]
    faults, added = keys[~alive], keys[:0]
    for _ in range(_REPAIR_ROUNDS):
        if len(faults) == 0:
            return np.concatenate((keys[alive], added))
        picks = bits.below(len(keys) + len(added), len(faults))
        old = picks < len(keys)
        partners = np.empty_like(faults)
        partners[old], partners[~old] = keys[picks[old]], added[picks[~old] - len(keys)]
        usable = _first_of_each(picks) & (~old | alive[np.where(old, picks, 0)])
        (a, b), (c, d), flip = unpack(faults), unpack(partners), bits.below(2, len(faults)) == 1
        new = np.concatenate(
            (_edge_keys(a, np.where(flip, d, c)), _edge_keys(b, np.where(flip, c, d)))
        )
        sound = np.not_equal(*unpack(new)) & _first_of_each(new) & np.tile(usable, 2)
        sound &= ~_find(keys, new, alive) & ~_find(added, new)
        swapped = sound.reshape(2, -1).any(axis=0)
        alive[picks[swapped & old]] = False
        added = np.delete(added, picks[swapped & ~old] - len(keys))
        added = np.sort(np.concatenate((added, new[sound])), kind="stable")
        faults = np.concatenate((faults[~swapped], new[np.tile(swapped, 2) & ~sound]))
    return None


def _construct(degrees: np.ndarray, bits: Bits) -> np.ndarray:
    """Build a graph by the Havel–Hakimi method, and then make whatever swaps are possible.

    This serves degree sequences that very few graphs have.
    """
    import networkx as nx

    # NetworkX numbers only the nodes that have edges.
    names = np.flatnonzero(degrees)
    graph = nx.havel_hakimi_graph(degrees[names].tolist())
    if len(names) >= 4 and len(graph.edges) >= 2:
        swaps, seed = 10 * len(graph.edges), int(bits.below(2**31, 1)[0])
        # When the tries run out, the swaps made so far stay.
        with contextlib.suppress(nx.NetworkXAlgorithmError):
            nx.double_edge_swap(graph, swaps, swaps, seed)
    return _edge_keys(*names[np.array(graph.edges)].T)


def _simple_keys(degrees: np.ndarray, bits: Bits) -> np.ndarray:
    nodes = len(degrees)
    if degrees.sum() > nodes * (nodes - 1) // 2:
        absent = _simple_keys(nodes - 1 - degrees, bits)
        return np.setdiff1d(pack(*np.triu_indices(nodes, 1)), absent, assume_unique=True)
    keys = _repair(_match_stubs(degrees, bits), bits)
    return _construct(degrees, bits) if keys is None else keys


def _connect(keys: np.ndarray, nodes: int, bits: Bits) -> None:
    """Join the components in place, by swapping an edge on a cycle with a tree edge of another."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

    a, b = unpack(keys)
    order = np.argsort(bits.raw(len(keys)), kind="stable")
    ranks = csr_array((np.arange(1.0, len(keys) + 1), (a[order], b[order])), shape=(nodes, nodes))
    count, component = connected_components(ranks, directed=False)
    if count == 1:
        return
    in_tree = np.zeros(len(keys), bool)
    in_tree[minimum_spanning_tree(ranks).data.astype(np.int64) - 1] = True
    tree, spare = order[in_tree], order[~in_tree]
    joints = tree[np.unique(component[a[tree]], return_index=True)[1]]
    cycles = np.bincount(component[a[spare]], minlength=count)
    turn = np.argsort(-cycles, kind="stable")
    # Components with the most cycles come first, so a spare edge is always in the joined part.
    spare = spare[np.argsort(np.argsort(turn)[component[a[spare]]], kind="stable")]
    ours, theirs = spare[: count - 1], joints[turn[1:]]
    keys[ours], keys[theirs] = _edge_keys(a[ours], a[theirs]), _edge_keys(b[ours], b[theirs])


def configuration_edges(
    degrees: np.ndarray, bits: Bits, connected: bool
) -> tuple[np.ndarray, np.ndarray]:
    if not is_graphical(degrees):
        raise InputError(
            "no simple graph has these degrees: their sum must be even, and the largest must find "
            "enough neighbours. Change the degrees, or lower the cutoff"
        )
    if connected and (degrees.min() == 0 or degrees.sum() < 2 * (len(degrees) - 1)):
        raise InputError(
            "no connected graph has these degrees: each must be positive, and their sum at least "
            "2(n - 1). Raise them, or leave connected out"
        )
    keys = _simple_keys(degrees, bits)
    if connected:
        _connect(keys, len(degrees), bits)
    return unpack(keys)
