"""The arrays that the kernels read, on the CPU and on the GPU alike."""

import dataclasses

import numpy as np

from sis_gpu.backends.batch import Snapshot, Task, bin_count, initial_records, unpack_state
from sis_gpu.graphs.graph import Graph, arcs_of, hub_of, offsets, per_graph, reverse
from sis_gpu.graphs.immunity import open_graph, pool_of, pool_size
from sis_gpu.models.experiment import MAX_STEPS, Experiment, revived_node
from sis_gpu.models.probabilities import linger_threshold, trial_thresholds
from sis_gpu.models.streams import (
    Purpose,
    cumulative_shares,
    escape_probabilities,
    stream_key,
    threshold,
    useful_exposure,
)

# These mirror constants in kernels/.
GUIDE = 2**11
_SEARCH = 2**31
PIECE = 248
PIECE_PLANES = 8
LOOK_AHEAD = 32
DORMANT = 2**31
_DRAWN, _LISTED, _IN_TURN = range(3)
_REVIVAL = {"reflect": 1, "hub": 2}


@dataclasses.dataclass(frozen=True)
class SortedGraph:
    """Who can infect each node, with rows in order of degree.

    Rows of like degree then run the same code, and the hubs, which are read most, share cache.
    Row r is node `names[r]`, and node u is row `rows[u]`; `indices` holds rows.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray | None
    names: np.ndarray
    rows: np.ndarray


@per_graph
def sorted_graph(graph: Graph) -> SortedGraph:
    incoming = reverse(open_graph(graph))
    names = np.argsort(incoming.degrees, kind="stable")
    rows = np.empty(graph.nodes, np.uint32)
    rows[names] = np.arange(graph.nodes)
    indptr = offsets(incoming.degrees[names])
    indices = np.zeros(indptr[-1] + LOOK_AHEAD, np.uint32)
    weights = None if incoming.weights is None else np.empty(indptr[-1])
    for row in range(0, graph.nodes, 2**16):
        arcs = arcs_of(incoming.indptr, names[row : row + 2**16])
        place = slice(indptr[row], indptr[row] + len(arcs))
        indices[place] = rows[incoming.indices[arcs]]
        if weights is not None and incoming.weights is not None:
            weights[place] = incoming.weights[arcs]
    return SortedGraph(indptr, indices, weights, names.astype(np.uint32), rows)


@per_graph
def contact_shares(graph: Graph) -> np.ndarray:
    return np.zeros(0, np.uint32) if graph.weights is None else threshold(cumulative_shares(graph))


def digit_tables(graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
    """The tables of kernels/dense.h: uint16 (points, state, groups, draws)."""
    model, indptr = experiment.model, sorted_graph(graph).indptr
    betas = [model.beta(point.rate) for point in task.points]
    degree = int(indptr[-1] - indptr[-2])
    groups = max(4, max(useful_exposure(beta, degree) for beta in betas) // 4 + 2)
    tables = np.zeros((len(betas), 2, groups, 8), np.uint16)
    for table, beta in zip(tables, betas, strict=True):
        escape = escape_probabilities(beta, 4 * groups)
        recover = model.recovery * (escape if model.reinfection else np.ones_like(escape))
        limits = np.maximum(2 * threshold([1 - escape, 1 - recover]).astype(np.int64) - 1, 0)
        # Axes: state, group, count within the group, draw, digit within the draw.
        digits = (limits[..., None] >> np.arange(31, -1, -1) & 1).reshape(2, groups, 4, 8, 4)
        table[:] = (digits << (np.arange(4)[:, None, None] + 4 * np.arange(4))).sum(axis=(2, 4))
    return tables


def skip_tables(graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
    """The tables of kernels/sparse.h: uint32 (points, guide and thresholds)."""
    betas = [experiment.model.largest_probability(point.rate) for point in task.points]
    size = max(useful_exposure(beta, int(graph.degrees[hub_of(graph)])) for beta in betas)
    tables = []
    for beta in betas:
        limits = threshold(1 - escape_probabilities(beta, size + 1)[1:])
        guide = np.searchsorted(limits, np.arange(GUIDE + 1) * (2**31 // GUIDE), side="right")
        guide[:-1] |= (guide[:-1] != guide[1:]) * _SEARCH
        tables.append(np.concatenate((guide, limits)))
    return np.array(tables, np.uint32)


def trial_tables(graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
    """uint32 (points, arcs), or no columns where all arcs are alike."""
    return np.array([trial_thresholds(graph, experiment.model, p.rate) for p in task.points])


def out_arcs(arcs: Graph, contacts: bool) -> tuple[np.ndarray, ...]:
    """The rows of a sparse batch, and the shares by which any contacts are drawn from them."""
    shares = contact_shares(arcs) if contacts else np.zeros(0, np.uint32)
    return arcs.indptr, arcs.indices.view(np.uint32), shares


def listed_nodes(graph: Graph, experiment: Experiment) -> np.ndarray:
    """`listed` in kernels/start.h."""
    if experiment.initial_nodes or graph.immune is None:
        return np.array(experiment.initial_nodes, np.uint32)
    return pool_of(graph)


def plan_fields(
    graph: Graph, experiment: Experiment, task: Task, hub: int, table_size: int = 0
) -> dict[str, int]:
    """Plan in kernels/plan.h, up to its keys."""
    model, point = experiment.model, task.points[0]
    start = _LISTED if experiment.initial_nodes else _IN_TURN if experiment.in_turn else _DRAWN
    return {
        "nodes": graph.nodes,
        "points": len(task.points),
        "words": task.words,
        "origin": task.origin,
        "first": task.first,
        "end": task.end,
        "relax": 2**32 - 1 if model.ends else int(point.relax),
        "steps": int(min(point.steps, MAX_STEPS)),
        "sample_every": experiment.sample_every,
        "bins": bin_count(graph),
        "revival": _REVIVAL.get(experiment.absorbing, 0),
        "hub": hub,
        "reinfection": model.reinfection,
        "immunity": model.immunity,
        # Where nodes have their own, it only says that some may stay.
        "stay": 1 if model.node_mu else int(threshold(1 - model.recovery)),
        "contacts": model.contacts,
        "weighted": graph.weights is not None,
        "table_size": table_size,
        "initial_count": experiment.initial_count,
        "start": start,
        "pool": pool_size(graph),
        "incubation": model.incubation > 0,
        "waning": model.waning > 0,
        "linger": linger_threshold(model),
    }


def pack_plan(experiment: Experiment, fields: dict[str, int]) -> np.ndarray:
    keys = [word for purpose in list(Purpose)[:6] for word in stream_key(experiment, purpose)]
    return np.array([*fields.values(), *keys], np.uint32)


def pack_dense(graph: Graph, experiment: Experiment, task: Task) -> tuple[np.ndarray, np.ndarray]:
    """The plan and the tables of a dense batch."""
    tables = digit_tables(graph, experiment, task)
    hub = int(sorted_graph(graph).rows[revived_node(graph, experiment)])
    fields = plan_fields(graph, experiment, task, hub=hub, table_size=tables.shape[2])
    return pack_plan(experiment, fields), tables


def pack_sparse(graph: Graph, experiment: Experiment, task: Task) -> tuple[np.ndarray, np.ndarray]:
    """The plan and the tables of a sparse batch."""
    tables = skip_tables(graph, experiment, task)
    size = tables.shape[1] - GUIDE - 1
    hub = revived_node(graph, experiment)
    fields = plan_fields(graph, experiment, task, hub=hub, table_size=size)
    return pack_plan(experiment, fields), tables


def padded_tallies(
    graph: Graph, experiment: Experiment, task: Task, resume: Snapshot | None
) -> tuple[np.ndarray, np.ndarray]:
    """Records for every lane of every word, and the histograms, as a batch starts with them."""
    records = initial_records(experiment, (len(task.points), 32 * task.words))
    histogram = np.zeros((len(task.points), bin_count(graph)), np.uint64)
    if resume:
        records[:, task.lanes], histogram[:] = resume.records, resume.histogram
    return records, histogram


def dense_height(graph: Graph, experiment: Experiment) -> int:
    return graph.nodes * (2 if experiment.model.waning else 1)


def dense_rows(graph: Graph, resume: Snapshot) -> np.ndarray:
    """A snapshot's state in sorted rows, and behind them those of any removed."""
    parts = [part for part in (resume.state, resume.removed) if part is not None]
    return np.concatenate([part[sorted_graph(graph).names] for part in parts])


def sparse_lists(resume: Snapshot, task: Task) -> tuple[np.ndarray, np.ndarray]:
    """A snapshot as a list for each point and replica, of its infected and then its removed: where
    each begins, and the entries."""
    nodes, lanes = unpack_state(resume.state)
    if resume.removed is not None:
        removed, their_lanes = unpack_state(resume.removed)
        lanes = np.append(lanes, their_lanes)
        nodes = np.append(nodes, removed)[np.argsort(lanes, kind="stable")]
    lengths = np.bincount(lanes, minlength=32 * task.words * len(task.points))
    lengths = lengths.reshape(len(task.points), -1)[:, task.lanes]
    return offsets(lengths.ravel()), nodes.astype(np.uint32)
