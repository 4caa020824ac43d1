"""What defines an epidemic model. Other code asks for these properties, and never for a name.

This file and `families` import no NumPy, because `--help` lists the models.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import numpy as np

    from sis_gpu.graphs.graph import Graph

DISCRETE, CONTINUOUS = "discrete", "continuous"


@dataclasses.dataclass(frozen=True)
class Channels:
    """The ways in which an infected node passes infection on in continuous time, in units of β.

    Node u fires at rate `scale * strength[u]` along one of its arcs, chosen in proportion to
    `weights`. Without `weights` all arcs weigh 1, and without `strength` it is the sum of the
    node's weights. At rate `broadcast` a node infects all its neighbours at once. With
    `first_only`, a node can be infected along an arc only by its first infected neighbour, so that
    its rate does not depend on how many there are.
    """

    scale: float = 1.0
    strength: np.ndarray | None = None  # (nodes,)
    weights: np.ndarray | None = None  # (arcs,)
    broadcast: float = 0.0
    first_only: bool = False


class Network(Protocol):
    """The graph as the NumPy reference offers it. `strength` is 1 where a node has no arc."""

    strength: np.ndarray
    mean_degree: float

    def around(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of `values` over those who can infect it, times the weights."""


@dataclasses.dataclass(frozen=True)
class Pressure:
    """Each susceptible's rate of infection, and the rate of `Channels.broadcast`, in units of β."""

    on_nodes: np.ndarray
    broadcast: float = 0.0


@dataclasses.dataclass(frozen=True)
class Mechanism:
    """One of Morita's: whether an active node contacts all its neighbours or one, and the share
    of contacts that the infected make and not the susceptible."""

    contacts_all: bool
    sending: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Definition:
    """An epidemic model.

    Its infection in continuous time is stated twice: as `channels` for the compiled process, and
    as the `pressure` of the infected (1 or 0 for each node) for the NumPy reference.
    """

    name: str
    title: str
    channels: Callable[[Graph], Channels]
    pressure: Callable[[Network, np.ndarray], Pressure]
    times: tuple[str, ...] = (CONTINUOUS,)  # the first is the default
    states: tuple[str, ...] = ("susceptible", "infected")
    takes: tuple[str, ...] = ()  # the options that not every model has
    theories: tuple[str, ...] = ()
    estimator: str = "chi"
    recovers: bool = True
    single_contact: bool = False
    needs_simple_graph: bool = False  # undirected, without weights
    mechanism: Mechanism | None = None

    @property
    def immunity(self) -> bool:
        return "removed" in self.states

    @property
    def ends(self) -> bool:
        """Whether every run is one outbreak, which starts from one node and has a final size."""
        return self.immunity and "waning" not in self.takes

    @property
    def normalised(self) -> bool:
        """Whether λ counts a node's contacts together, so that it is 1 at a homogeneous onset."""
        return self.single_contact or self.mechanism is not None
