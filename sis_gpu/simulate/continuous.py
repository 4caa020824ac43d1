"""Running a continuous-time task to its tally."""

import numpy as np

from sis_gpu.backends.batch import EventProcess, HostBackend, Task, bin_of
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.control import Arrays, Control, Pace
from sis_gpu.simulate.tally import (
    LIFE_QUANTA,
    SLICES,
    TIME_QUANTA,
    Tally,
    empty_slices,
    half_products,
    make_tally,
    outbreak_tally,
    with_slices,
)

# Events between two pauses.
EVENT_BUDGET = 2**20
# Fates of an outbreak.
_EXTINCT, _OUT_OF_TIME = 0, 2


def _lifespan_tally(experiment: Experiment, first: int, outbreaks: np.ndarray) -> Tally:
    _, lives, fates = outbreaks.T
    quanta = np.rint(lives * (fates == _EXTINCT) * experiment.model.mu * LIFE_QUANTA)
    fields = {
        "weight": fates == _EXTINCT,
        "sum_n": quanta.astype(np.uint64),
        "censored": fates == _OUT_OF_TIME,
    }
    return make_tally(first, np.zeros(0), **fields)


def ended_outbreaks(task: Task, process: EventProcess, nodes: int, pace: Pace) -> np.ndarray:
    """A row for each replica, as `EventProcess.outbreaks` fills it."""
    outbreaks, done, until = np.zeros((task.replicas, 3)), 0, task.points[0].steps
    occupancy = np.zeros(nodes + 1)
    process.begin(task.first)
    while done < task.replicas:
        pace.pause(done / task.replicas)
        done = process.outbreaks(task.first, done, until, EVENT_BUDGET, occupancy, outbreaks)
    return outbreaks


def _outbreak_tally(experiment: Experiment, task: Task, outbreaks: np.ndarray) -> Tally:
    if experiment.coverage:
        return _lifespan_tally(experiment, task.first, outbreaks)
    sizes, _, fates = outbreaks.T
    return outbreak_tally(task.first, sizes, fates == _OUT_OF_TIME, experiment.cutoff)


def _moments(counts: np.ndarray, weights: np.ndarray) -> list[int]:
    """Σ w, Σ w·n and Σ w·n², exactly."""
    exact, powers = weights.astype(object), counts.astype(object)
    return [sum(exact), sum(exact * powers), sum(exact * powers * powers)]


class _Replicas:
    """The stationary runs of a task. Each passes three phases: relaxation and two halves."""

    def __init__(
        self,
        experiment: Experiment,
        task: Task,
        process: EventProcess,
        nodes: int,
        few_replicas: bool,
    ) -> None:
        self.experiment, self.task, self.process = experiment, task, process
        self.occupancy = np.zeros(nodes + 1)
        # Rows of replica, half, n and the weight of n.
        self.weights = [np.zeros((0, 4), np.int64)]
        self.phases_done = 0
        self.events = np.zeros(task.replicas, np.int64)
        # The sums since the start of the half that a slice lies in.
        self.running_sums = empty_slices(experiment, task, few_replicas)[:, 0]

    def _visited(self) -> np.ndarray:
        """The counts that the run has spent time at. Booleans are searched faster than floats."""
        return np.flatnonzero(self.occupancy != 0)

    def snapshot(self) -> Arrays:
        counts = self._visited()
        return {
            "phases_done": np.array(self.phases_done),
            "weights": np.concatenate(self.weights),
            "slices": self.running_sums,
            "events": self.events,
            "counts": counts,
            "occupancy": self.occupancy[counts],
            "process": self.process.save(),  # type: ignore[attr-defined]
        }

    def restore(self, saved: Arrays) -> None:
        self.phases_done, self.weights = int(saved["phases_done"]), [saved["weights"]]
        self.running_sums = saved.get("slices", self.running_sums[:0])
        self.occupancy[saved["counts"]] = saved["occupancy"]
        self.process.restore(saved["process"])  # type: ignore[attr-defined]
        self.process.take_events()
        self.events = saved.get("events", self.events)

    def _open_slice(self, replica: int, phase: int) -> int | None:
        """The first slice of a phase that has not been run."""
        if not phase or not len(self.running_sums):
            return None
        half = SLICES // 2
        missing = np.flatnonzero(np.isnan(self.running_sums[: phase * half, replica, 0]))
        return int(missing[0]) if len(missing) else None

    def _advance(self, replica: int, phase: int) -> bool:
        """Run on for a while. Returns whether the phase has ended."""
        point, index = self.task.points[0], self._open_slice(replica, phase)
        until = point.relax + phase * point.steps / 2
        if index is None:
            return self.process.advance(until, EVENT_BUDGET, self.occupancy)
        pause = point.relax + point.steps * (index + 1) / SLICES
        if self.process.advance(until, EVENT_BUDGET, self.occupancy, pause):
            counts = self._visited()
            times = self.occupancy[counts]
            self.running_sums[index, replica] = [np.sum(times * counts**p) for p in range(3)]
        return False

    def _slices(self) -> np.ndarray:
        halves = np.split(self.running_sums, 2)
        return np.concatenate([np.diff(half, axis=0, prepend=0) for half in halves])

    def run(self, pace: Pace) -> None:
        task, point, process = self.task, self.task.points[0], self.process
        # The NumPy process is too slow for runs that would need a checkpoint, and a saved process
        # does not hold the ends of periods that follow a law.
        can_save = hasattr(process, "save") and not self.experiment.model.infectious_period
        save = self.snapshot if can_save else None
        if save and (saved := pace.resume()):
            self.restore(saved)
        else:
            process.begin(task.first)
        while self.phases_done < 3 * task.replicas:
            replica, phase = divmod(self.phases_done, 3)
            share = (replica + process.time / (point.relax + point.steps)) / task.replicas
            pace.pause(share, save)
            phase_ended = self._advance(replica, phase)
            self.events[replica] += process.take_events()
            if not phase_ended:
                continue
            counts = self._visited()
            if phase:
                quanta = np.rint(self.occupancy[counts] / point.steps * TIME_QUANTA).astype(
                    np.int64
                )
                self.weights.append(
                    np.stack(np.broadcast_arrays(replica, phase, counts, quanta), 1)
                )
            self.occupancy[counts] = 0
            self.phases_done += 1
            if phase == 2 and replica + 1 < task.replicas:
                process.begin(task.first + replica + 1)

    def tally(self) -> Tally:
        rows = np.concatenate(self.weights)
        if self.experiment.absorbing == "survivors":
            rows = rows[rows[:, 2] > 0]
        replica, half, counts, weights = rows.T
        cuts = np.searchsorted(2 * replica + half - 1, np.arange(1, 2 * self.task.replicas))
        pieces = map(_moments, np.split(counts, cuts), np.split(weights, cuts))
        early, late = np.array(list(pieces), object).reshape(-1, 2, 3).transpose(1, 2, 0)
        single = np.zeros(self.task.replicas, np.int64)
        np.add.at(single, replica[counts == 1], weights[counts == 1])
        histogram = np.zeros(int(bin_of(counts.max(initial=0))) + 1, np.int64)
        np.add.at(histogram, bin_of(counts), weights)
        weight, first, second = early + late
        tally = make_tally(
            self.task.first,
            histogram,
            weight=weight,
            sum_n=first,
            sum_n2=second,
            early_weight=early[0],
            early_sum_n=early[1],
            single=single,
            events=self.events,
            **half_products(first, early[1]),
        )
        return with_slices(tally, self.task.first, self._slices())


def run_events(
    graph: Graph, experiment: Experiment, task: Task, backend: HostBackend, control: Control
) -> list[Tally]:
    process = backend.process(graph, experiment, task.points[0], experiment.absorbing == "qs")
    pace = Pace(control, task)
    if experiment.outbreaks:
        return [
            _outbreak_tally(experiment, task, ended_outbreaks(task, process, graph.nodes, pace))
        ]
    replicas = _Replicas(experiment, task, process, graph.nodes, control.few_replicas)
    replicas.run(pace)
    return [replicas.tally()]
