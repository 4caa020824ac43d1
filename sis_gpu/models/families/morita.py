"""Morita's six SIS mechanisms: Sci. Rep. 6, 22506 (2016)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sis_gpu.models.definition import Channels, Definition, Mechanism, Network, Pressure
from sis_gpu.models.families.contact import CONTACT_PROCESS

if TYPE_CHECKING:
    import numpy as np

    from sis_gpu.graphs.graph import Graph


def _define(label: str, mechanism: Mechanism) -> Definition:
    sending, receiving = mechanism.sending, 1 - mechanism.sending

    def channels(graph: Graph) -> Channels:
        if mechanism.contacts_all:
            per_edge = graph.nodes / len(graph.indices)
            if not receiving:
                return Channels(strength=0.0 * graph.degrees, broadcast=per_edge)
            return Channels(receiving * per_edge, broadcast=sending * per_edge, first_only=True)
        if not receiving:
            return CONTACT_PROCESS.channels(graph)
        of_sender = graph.degrees.repeat(graph.degrees)
        of_receiver = graph.degrees[graph.indices]
        return Channels(weights=receiving / of_receiver + sending / of_sender)

    def pressure(network: Network, infected: np.ndarray) -> Pressure:
        exposure = network.around(infected)
        if mechanism.contacts_all:
            on_nodes = (exposure > 0) * receiving / network.mean_degree
            return Pressure(on_nodes, broadcast=sending / network.mean_degree)
        sent = network.around(infected / network.strength)
        return Pressure(receiving * exposure / network.strength + sending * sent)

    return Definition(
        name=f"morita-{label}",
        title=f"Morita-{label}",
        channels=channels,
        pressure=pressure,
        theories=("homogeneous", "hmf"),
        needs_simple_graph=True,
        mechanism=mechanism,
    )


MORITA = (
    _define("1a", Mechanism(contacts_all=True, sending=1.0)),
    _define("1b", Mechanism(contacts_all=True, sending=0.0)),
    _define("1c", Mechanism(contacts_all=True, sending=0.5)),
    _define("2a", Mechanism(contacts_all=False, sending=1.0)),
    _define("2b", Mechanism(contacts_all=False, sending=0.0)),
    _define("2c", Mechanism(contacts_all=False, sending=0.5)),
)
