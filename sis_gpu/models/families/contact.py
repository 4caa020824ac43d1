"""The contact process: an infected node spreads its rate over its neighbours."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sis_gpu.models.definition import CONTINUOUS, DISCRETE, Channels, Definition, Network, Pressure
from sis_gpu.models.families.edges import MEAN_FIELDS

if TYPE_CHECKING:
    import numpy as np

    from sis_gpu.graphs.graph import Graph


def _channels(graph: Graph) -> Channels:
    has_neighbours = graph.degrees > 0
    return Channels(strength=has_neighbours.astype(float), weights=graph.weights)


def _pressure(network: Network, infected: np.ndarray) -> Pressure:
    return Pressure(network.around(infected / network.strength))


CONTACT_PROCESS = Definition(
    name="cp",
    title="CP",
    channels=_channels,
    pressure=_pressure,
    times=(CONTINUOUS, DISCRETE),
    takes=("reinfection", "annealed"),
    theories=(*MEAN_FIELDS, "mmca", "nphmf", "pair_hmf", "pair_qmf"),
    single_contact=True,
)
