"""The arrays of the invasion engine, kernels/cpu/invasion.h."""

import dataclasses
import math

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import Task
from sis_gpu.graphs.graph import Graph, per_graph, strengths
from sis_gpu.models import waits
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.model import Model
from sis_gpu.models.probabilities import arcs_in_use
from sis_gpu.models.streams import Purpose, stream_key


@dataclasses.dataclass(frozen=True)
class InvasionTables:
    """What the kernel reads, in the order of its arguments. An empty array is a missing one."""

    plan: np.ndarray
    key: np.ndarray
    hazards: np.ndarray
    listed: np.ndarray
    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    strengths: np.ndarray
    shares: np.ndarray
    period_scales: np.ndarray
    mean_periods: np.ndarray
    law: np.ndarray
    logs: np.ndarray


@per_graph
def _weights_of_arcs(arcs: Graph, model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each arc's weight, each node's strength, and the cumulative shares in each row."""
    weights = arcs.weights if model.weighted else None
    if not model.discrete:
        weights = model.definition.channels(arcs).weights
    if weights is None:
        return np.zeros(0), np.zeros(0), np.zeros(0, np.uint32)
    weighted = dataclasses.replace(arcs, weights=weights)
    return weights, strengths(weighted), packing.contact_shares(weighted)


def invasion_tables(graph: Graph, experiment: Experiment, task: Task) -> InvasionTables:
    model = experiment.model
    arcs = arcs_in_use(graph, model)
    weights, node_strengths, shares = _weights_of_arcs(arcs, model)
    relative_mu = np.ones(1) if graph.relative_mu is None else graph.relative_mu
    period_scales, mean_periods = np.zeros(0, np.uint64), np.zeros(0)
    if model.discrete:
        hazards = waits.hazard([model.beta(point.rate) for point in task.points])
        period_scales = waits.geometric_scale(model.mu * relative_mu)
    else:
        # With periods in units of ln 2/μ, the hazard is λ.
        scale = model.definition.channels(arcs).scale
        hazards = scale * np.array([point.rate for point in task.points])
        mean_periods = 1 / relative_mu
    if law := model.infectious_law:
        mean_periods = np.array([1.0 if model.discrete else law.unit * model.mu / math.log(2)])
    # The kernel reads nothing of the model from its plan.
    fields = packing.plan_fields(graph, dataclasses.replace(experiment, model=Model()), task, hub=0)
    return InvasionTables(
        plan=packing.pack_plan(experiment, fields),
        key=np.array(stream_key(experiment, Purpose.INVASION), np.uint32),
        hazards=hazards * waits.UNIT,
        listed=packing.listed_nodes(graph, experiment),
        indptr=arcs.indptr,
        indices=arcs.indices.view(np.uint32),
        weights=weights,
        strengths=node_strengths,
        shares=shares,
        period_scales=period_scales,
        mean_periods=mean_periods,
        law=law.table if law else np.zeros(0, np.uint32),
        logs=waits.LOGS,
    )
