"""Getting tallies: from the job's folder where they are stored, and by running the rest."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sis_gpu.backends.batch import Backend, Capacity, Task
from sis_gpu.backends.selection import Resources
from sis_gpu.errors import InputError, notices
from sis_gpu.graphs.graph import Graph
from sis_gpu.jobs.folder import Folder
from sis_gpu.jobs.gauge import Gauge, Progress
from sis_gpu.jobs.ledger import Ledger
from sis_gpu.jobs.placement import suited_to_host
from sis_gpu.jobs.threads import run_in_threads
from sis_gpu.machine import require_memory
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.engines import capacity_of, capacity_with_checkpoints
from sis_gpu.simulate.tally import FEW_REPLICAS, Tally
from sis_gpu.simulate.tasks import Ranges, cut_tasks, joined, replicas_in, run_task

# The interpreter, the libraries and a figure.
_BASE_MEMORY = 200_000_000


def shared_memory(graph: Graph) -> int:
    """What a job takes whatever its workers: the graph, its sorted copy and their temporaries."""
    per_arc = 12 if graph.weights is None else 36
    contacts = 4 * per_arc * len(graph.timeline.steps) if graph.timeline else 0
    return _BASE_MEMORY + 56 * graph.nodes + per_arc * len(graph.indices) + contacts


def affordable_workers(
    graph: Graph, resources: Resources, each: int, shared: int = 0
) -> tuple[Backend, ...]:
    """The workers that fit in the memory if each takes `each` bytes.

    Refuses if not even one does.
    """
    shared += shared_memory(graph)
    cure = "raise --memory if it was given, ask for less output, or use a larger machine"
    require_memory(shared + each, "this job", cure, resources.memory)
    return resources.workers[: (resources.memory - shared) // each]


def affordable_helpers(graph: Graph, resources: Resources, each: int) -> tuple[Backend, ...]:
    helping = dataclasses.replace(resources, workers=resources.helpers)
    try:
        return affordable_workers(graph, helping, each)
    except InputError:
        return ()


class Meter:
    """Adds up the progress of tasks, in replicas."""

    def __init__(self, progress: Progress | None, label: str, total: int) -> None:
        self.progress, self.label, self.total = progress, label, total
        self.finished = 0
        self.running: dict[Task, float] = {}

    def report(self, task: Task, share: float) -> None:
        self.running[task] = share * replicas_in(task.ranges)

    def finish(self, task: Task) -> None:
        self.running.pop(task, None)
        self.finished += replicas_in(task.ranges)
        self.tick()

    def tick(self) -> None:
        if self.progress:
            done = self.finished + sum(self.running.copy().values())
            self.progress(self.label, min(1.0, done / self.total))


@dataclasses.dataclass
class Collector:
    graph: Graph
    experiment: Experiment
    resources: Resources
    folder: Folder | None
    gauge: Gauge
    cluster: Any = None

    def __post_init__(self) -> None:
        self.ledger = Ledger()
        stored = [(path, task) for path, task, _ in self.folder.units()] if self.folder else []
        # Where stored units overlap, the larger serve.
        self.stored = sorted(stored, key=lambda unit: (unit[1].first, -unit[1].end))
        self.unfinished = self.folder.unfinished() if self.folder else []
        if stored and self.folder:
            notices.info(f"resuming {self.folder.path}, which holds {len(stored):,} finished units")

    def stored_replicas(self) -> dict[Point, int]:
        """How many replicas each point in the folder has, from the first on and without a gap."""
        counts: dict[Point, int] = {}
        for _, task in self.stored:
            counts |= {
                point: task.end for point in task.points if counts.get(point, 0) == task.first
            }
        return counts

    def _capacity(self, backend: Backend) -> Callable[[Point], Capacity]:
        job, resources = (self.graph, self.experiment), self.resources
        if not self.folder:
            return functools.partial(capacity_of, *job, backend=backend)
        room = (resources.memory - shared_memory(self.graph)) // len(resources.workers)
        return functools.partial(capacity_with_checkpoints, *job, backend=backend, room=room)

    def open_gpus_for(
        self, wanted: Mapping[Point, Ranges], infected: Mapping[Point, float]
    ) -> None:
        """If they are still closed, and some of what is missing suits them."""
        if not self.resources.open_gpus:
            return
        self._reuse(wanted)
        missing, suited = self.ledger.gaps(wanted), set[Point]()
        if not self.experiment.outbreaks:
            suited = suited_to_host(self.graph, missing, infected, len(self.resources.helpers))
        if missing.keys() - suited:
            self.resources = self.resources.open_gpus()
            notices.info(f"backend: {self.resources.note}")

    def _reuse(self, wanted: Mapping[Point, Ranges]) -> None:
        for path, task in self.stored:
            needed = any(self.ledger.needs(point, task, wanted) for point in task.points)
            if needed and self.folder and (unit := self.folder.read_unit(path)):
                self.ledger.add(*unit, wanted)

    def _tasks(
        self, missing: Mapping[Point, Ranges], capacity: Callable[[Point], Capacity], workers: int
    ) -> Iterator[Task]:
        """Tasks with a checkpoint go on as they were cut, whatever the workers are now."""
        claimed, resumed = Ledger(), []
        for task in self.unfinished:
            if all(claimed.needs(point, task, missing) for point in task.points) and capacity(
                task.points[0]
            ).holds(task):
                claimed.add(task, [Tally()] * len(task.points), missing)
                resumed.append(task)
        return itertools.chain(resumed, cut_tasks(claimed.gaps(missing), capacity, workers))

    def _host_crew(
        self, missing: Mapping[Point, Ranges], infected: Mapping[Point, float]
    ) -> tuple[dict[Point, Ranges], tuple[Backend, ...]]:
        """The work that the host's cores take from the GPUs, and those cores."""
        resources = self.resources
        if not resources.sharing or self.experiment.outbreaks:
            return {}, ()
        suited = suited_to_host(self.graph, missing, infected, len(resources.helpers))
        each = max((self._capacity(resources.host)(point).memory for point in suited), default=0)
        helpers = affordable_helpers(self.graph, resources, each) if suited else ()
        return {point: missing[point] for point in suited if helpers}, helpers

    def _crews(
        self, missing: Mapping[Point, Ranges], infected: Mapping[Point, float], few: bool
    ) -> list[tuple[Iterator[Task], tuple[Backend, ...]]]:
        crews = []
        on_host, helpers = self._host_crew(missing, infected)
        if on_host:
            crews.append((self._tasks(on_host, self._capacity(helpers[0]), len(helpers)), helpers))
        if rest := {point: gaps for point, gaps in missing.items() if point not in on_host}:
            capacity = self._capacity(self.resources.workers[0])
            each = max(capacity(point).memory for point in rest)
            workers = affordable_workers(self.graph, self.resources, each)
            whole = joined(rest, capacity) if infected and not few else None
            tasks = iter([whole]) if whole else self._tasks(rest, capacity, len(workers))
            crews.append((tasks, workers))
        return crews

    def collect(
        self,
        wanted: Mapping[Point, Ranges],
        label: str,
        share: float = 1.0,
        infected: Mapping[Point, float] | None = None,
        sliced: bool = True,
    ) -> list[Tally]:
        """Each point's tally. Across calls, what is wanted of a point can only grow.

        The work is shown as this `share` of what is left of the progress bar. A search tells how
        many it expects to be `infected`, which bears only on where a point runs. If `sliced`,
        few replicas also keep their sums over slices of time.
        """
        self.open_gpus_for(wanted, infected or {})
        self._reuse(wanted)
        missing = self.ledger.gaps(wanted)
        total = sum(map(replicas_in, missing.values()))
        meter = Meter(self.gauge.part(share), label, total)

        def finish(task: Task, tallies: list[Tally]) -> None:
            units = [(task, tallies)]
            if task.spans:
                units = [
                    (part, [each]) for part, each in zip(task.by_point(), tallies, strict=True)
                ]
            for unit in units:
                if self.folder:
                    self.folder.save_unit(*unit)
                self.ledger.add(*unit, wanted)
            meter.finish(task)

        few = sliced and all(end < FEW_REPLICAS for each in wanted.values() for _, end in each)
        if missing and self.cluster:
            capacity = functools.cache(self.cluster.capacity)
            capacity(max(missing))  # what a worker holds says whether it has a GPU
            tasks = self._tasks(missing, capacity, self.cluster.slots())
            self.cluster.run(tasks, self.folder, finish, few_replicas=few)
        elif missing:
            control = Control(report=meter.report, checkpoints=self.folder, few_replicas=few)
            unsaved = dataclasses.replace(control, checkpoints=None)

            def work(task: Task, backend: Backend) -> list[Tally]:
                own = unsaved if task.spans else control
                return run_task(self.graph, self.experiment, task, backend, own)

            crews = self._crews(missing, infected or {}, few)
            run_in_threads(crews, work, control, finish, meter.tick)
        return [self.ledger.tally(point) for point in wanted]
