"""What the rows of one pair make: one edge, with their sum or another weight."""

import dataclasses

import numpy as np

from sis_gpu.graphs.edges import Edges, is_symmetric, pack, unpack

_WORDS = {"sum": "add up", "max": "give their largest", "mean": "give their mean"}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Arcs:
    """`keys` ascend, and an undirected edge has two. `repeats` counts the rows that repeat an
    earlier one, and `reversals` the pairs that stand in both orders. `how` they were combined is
    said in words."""

    keys: np.ndarray
    weights: np.ndarray | None
    repeats: int
    reversals: int
    how: str


def _firsts(keys: np.ndarray) -> np.ndarray:
    """Which of the sorted keys differ from the one before."""
    first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    return first


def _merge(
    keys: np.ndarray, weights: np.ndarray | None, combine: np.ufunc, by_weight: bool = False
) -> tuple[np.ndarray, np.ndarray | None]:
    """Sort the keys and merge equal ones. The rounding of a sum depends on its order, which is
    that of the rows, or ascends `by_weight`."""
    if weights is None:
        keys.sort()
        first = _firsts(keys)
        return keys if first.all() else keys[first], None
    order = np.argsort(keys)
    keys = keys[order]
    first = _firsts(keys)
    if first.all():
        return keys, weights[order]
    tied = np.flatnonzero(~(first & np.append(first[1:], True)))
    rows = order[tied]
    if combine is np.add and np.any(weights[rows] % 1):
        order[tied] = rows[np.lexsort((weights[rows] if by_weight else rows, keys[tied]))]
    with np.errstate(over="ignore"):
        return keys[first], combine.reduceat(weights[order], np.flatnonzero(first))


def _with_opposites(
    keys: np.ndarray, weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each arc both ways. Where both stand already, they take the larger weight."""
    arcs = len(keys)
    keys = np.concatenate((keys, keys))
    (tails, heads), (new_tails, new_heads) = unpack(keys[:arcs]), unpack(keys[arcs:])
    new_tails[:], new_heads[:] = heads, tails
    return _merge(keys, None if weights is None else np.tile(weights, 2), np.maximum)


def _count_distinct(keys: np.ndarray) -> int:
    return int(np.count_nonzero(_firsts(np.sort(keys))))


def _one_layer(edges: Edges, undirected: bool, rule: str | None) -> Arcs:
    """Combine the rows of one layer.

    With no `rule`, the rows of a log add up. Otherwise an arc's repeats add up, and an edge that is
    listed both ways counts once.
    """
    keys, weights = pack(edges.sources, edges.targets), edges.weights
    may_add_both_orders = undirected and weights is not None and rule != "max"
    distinct = _count_distinct(keys) if may_add_both_orders else None
    if may_add_both_orders and rule is None and edges.may_be_events:
        has_repeats = distinct != len(keys)
        rule = "sum" if edges.timed or (has_repeats and not is_symmetric(edges)) else None
    by_weight = False
    if may_add_both_orders and rule == "sum":
        ends = edges.sources, edges.targets
        keys = pack(np.minimum(*ends), np.maximum(*ends))
        by_weight = _count_distinct(keys) != distinct
    keys, weights = _merge(keys, weights, np.maximum if rule == "max" else np.add, by_weight)
    distinct = distinct or len(keys)
    repeats, reversals = len(edges.sources) - distinct, 0
    if undirected:
        keys, weights = _with_opposites(keys, weights)
        reversals = distinct - len(keys) // 2

    how = f"rows of one pair {_WORDS[rule or 'sum']}" + ", in either order" * undirected
    if weights is None:
        how = "rows of one pair make one edge"
    elif reversals and rule is None:
        how = "repeats add up, and " * bool(repeats) + "a pair listed both ways counts once"
    return Arcs(keys=keys, weights=weights, repeats=repeats, reversals=reversals, how=how)


def rows_of(edges: Edges, rows: np.ndarray) -> Edges:
    weights, layers = edges.weights, edges.layers
    return dataclasses.replace(
        edges,
        sources=edges.sources[rows],
        targets=edges.targets[rows],
        weights=None if weights is None else weights[rows],
        layers=layers and (layers[0][rows], layers[1]),
        times=None if edges.times is None else edges.times[rows],
    )


def _by_layer(edges: Edges, layers: np.ndarray, undirected: bool) -> Arcs:
    """Each layer is combined as a table of its own, and the layers add up."""
    order = np.argsort(layers, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(layers[order])) + 1)
    parts = [_one_layer(rows_of(edges, rows), undirected, rule=None) for rows in groups]
    every_weight = np.concatenate([part.weights for part in parts if part.weights is not None])
    every_key = np.concatenate([part.keys for part in parts])
    keys, weights = _merge(every_key, every_weight, np.add, by_weight=True)
    within = dict.fromkeys(part.how for part in parts if part.repeats or part.reversals)
    return Arcs(
        keys=keys,
        weights=weights,
        repeats=sum(part.repeats for part in parts),
        reversals=sum(part.reversals for part in parts),
        how="; ".join(["layers add up", *within]),
    )


def combine_rows(edges: Edges, undirected: bool, rule: str | None) -> Arcs:
    """`rule` is that of --combine. To `count`, the rows come with the weight 1."""
    if rule == "count":
        return dataclasses.replace(_one_layer(edges, undirected, "sum"), how="rows are counted")
    if rule == "mean":
        total = _one_layer(edges, undirected, "sum")
        ones = dataclasses.replace(edges, weights=np.ones(len(edges.sources)))
        counts = _one_layer(ones, undirected, "sum").weights
        assert total.weights is not None and counts is not None
        how = total.how.replace(_WORDS["sum"], _WORDS["mean"])
        return dataclasses.replace(total, weights=total.weights / counts, how=how)
    if edges.layers and rule is None:
        return _by_layer(edges, edges.layers[0], undirected)
    return _one_layer(edges, undirected, rule)
