"""Who infected whom in discrete time. A replica is a function of the job and the seed, so the
NumPy rule retraces it, whichever backend ran it, and notes each move."""

import numpy as np

from sis_gpu.backends.batch import EXPOSED, INFECTED, MOVE, NOBODY, SUSCEPTIBLE, Task
from sis_gpu.backends.reference.steps import ReferenceBatch, incoming_arcs, set_entries
from sis_gpu.graphs.graph import Graph, arcs_of
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.streams import Purpose, threshold


class Replay:
    """A place is `node * replicas + column`, an index into the flat matrix of states."""

    def __init__(self, graph: Graph, experiment: Experiment, task: Task) -> None:
        self.batch = ReferenceBatch(graph, experiment, task, traced=False, resume=None)
        self.task, self.model = task, experiment.model
        self.is_dense = task.engine == "dense"

    def _moves(self, places: np.ndarray, states: np.ndarray | int) -> np.ndarray:
        moves = np.zeros(len(places), MOVE)
        moves["node"], moves["replica"] = np.divmod(places, self.task.replicas)
        moves["replica"] += self.task.first
        moves["time"], moves["state"], moves["source"] = self.batch.step, states, NOBODY
        return moves

    def start(self) -> np.ndarray:
        return self._moves(np.flatnonzero(self.batch.status), INFECTED)

    def _infected_neighbours(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The dense rule has no single trials, and all infected neighbours are alike in it."""
        nodes, columns = np.divmod(places, self.task.replicas)
        incoming = incoming_arcs(self.batch.arcs)
        indptr = incoming.indptr.astype(np.int64)
        degrees = indptr[nodes + 1] - indptr[nodes]
        senders = incoming.indices[arcs_of(indptr, nodes)]
        sending = self.batch.status[senders, np.repeat(columns, degrees)] == INFECTED
        return senders[sending], np.repeat(places, degrees)[sending]

    def _transmitters(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes that transmitted to these places, and the place that each transmitted to."""
        if self.is_dense:
            return self._infected_neighbours(places)
        empty = (np.zeros(0, np.int64),) * 3
        senders, edges, columns = map(np.concatenate, zip(empty, *self.batch.hits, strict=True))
        targets = self.batch.arcs.indices[edges].astype(np.int64) * self.task.replicas + columns
        wanted = np.isin(targets, places, kind="sort")
        return senders[wanted], targets[wanted]

    def _sources(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places that anyone transmitted to, and a uniform one of those who did."""
        senders, targets = self._transmitters(places)
        nodes, columns = np.divmod(targets, self.task.replicas)
        lots = self.batch.random(Purpose.SOURCE, nodes, columns, senders)[0]
        order = np.lexsort((lots, targets))
        reached, first = np.unique(targets[order], return_index=True)
        return reached, senders[order[first]]

    def _reinfected(self, following: np.ndarray) -> np.ndarray:
        """The places that recovered and were infected again in this step."""
        batch = self.batch
        if self.is_dense:
            nodes, columns = set_entries((batch.status == INFECTED) & (following == INFECTED))
            places = nodes * self.task.replicas + columns
            exposure = np.bincount(
                np.searchsorted(places, self._infected_neighbours(places)[1]), minlength=len(places)
            )
            # Of those that are infected next, the share that got there by way of recovery.
            again = self.model.mu * (1 - batch.escape[exposure])
            share = again / np.maximum(again + (1 - self.model.mu), 1e-300)
            chosen = batch.random(Purpose.SOURCE, nodes, columns, nodes)[1] >> 1 < threshold(share)
        else:
            nodes, columns = batch.recovered
            chosen = following[nodes, columns] == INFECTED
        chosen &= ~batch.revived[columns]
        return nodes[chosen] * self.task.replicas + columns[chosen]

    def advance(self) -> np.ndarray:
        """The moves of the next step, by node."""
        batch = self.batch
        before, following = batch.status.ravel(), batch.following_status()
        changed = np.flatnonzero(before != following.ravel())
        again = self._reinfected(following) if self.model.reinfection else changed[:0]
        places = np.sort(np.append(changed, again))
        caught = np.append(changed[before[changed] == SUSCEPTIBLE], again)
        # The hub that the absorbing rule infects has no source.
        reached, sources = self._sources(caught[~batch.revived[caught % self.task.replicas]])

        batch.status, batch.step = following, batch.step + 1
        moves = self._moves(places, following.ravel()[places])
        moves["source"][np.searchsorted(places, reached)] = sources
        return np.insert(moves, np.searchsorted(places, again), self._moves(again, SUSCEPTIBLE))

    @property
    def carriers(self) -> np.ndarray:
        """How many are infected or exposed in each replica."""
        status = self.batch.status
        return np.count_nonzero((status == INFECTED) | (status == EXPOSED), axis=0)

    @property
    def all_susceptible(self) -> bool:
        return not self.batch.status.any()
