"""The models in which every edge transmits on its own."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from sis_gpu.models.definition import CONTINUOUS, DISCRETE, Channels, Definition, Network, Pressure

if TYPE_CHECKING:
    import numpy as np

    from sis_gpu.graphs.graph import Graph

MEAN_FIELDS = ("homogeneous", "hmf", "hmf_correlated", "qmf")
_WITH_REMOVED = ("susceptible", "infected", "removed")


def _channels(graph: Graph) -> Channels:
    return Channels(weights=graph.weights)


def _pressure(network: Network, infected: np.ndarray) -> Pressure:
    return Pressure(network.around(infected))


SIS = Definition(
    name="sis",
    title="SIS",
    channels=_channels,
    pressure=_pressure,
    times=(DISCRETE, CONTINUOUS),
    takes=("reinfection", "contacts", "annealed"),
    theories=(*MEAN_FIELDS, "chung_lu_vu", "mmca", "nphmf", "pair_hmf", "pair_qmf"),
)
SIR = Definition(
    name="sir",
    title="SIR",
    channels=_channels,
    pressure=_pressure,
    times=(DISCRETE, CONTINUOUS),
    states=_WITH_REMOVED,
    takes=("contacts",),
    theories=("homogeneous", "hmf", "qmf", "nonbacktracking"),
    estimator="delta",
)
SIRS = Definition(
    name="sirs",
    title="SIRS",
    channels=_channels,
    pressure=_pressure,
    times=(CONTINUOUS, DISCRETE),
    states=_WITH_REMOVED,
    takes=("waning", "contacts"),
    theories=MEAN_FIELDS,
)
SI = dataclasses.replace(
    SIS, name="si", title="SI", takes=("contacts",), theories=(), recovers=False
)
# A latent period delays an outbreak and changes nothing of its size, so SIR's theories hold.
SEIR = dataclasses.replace(
    SIR,
    name="seir",
    title="SEIR",
    states=("susceptible", "exposed", "infected", "removed"),
    takes=("contacts", "incubation"),
)
