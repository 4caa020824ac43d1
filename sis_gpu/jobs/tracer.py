"""Running the replicas of a time series, within the memory at hand."""

import dataclasses

import numpy as np

from sis_gpu.backends.batch import Backend, Task
from sis_gpu.backends.selection import Resources
from sis_gpu.graphs.graph import Graph
from sis_gpu.jobs.collector import Meter, affordable_workers
from sis_gpu.jobs.gauge import Progress
from sis_gpu.jobs.summing import sum_replicas
from sis_gpu.models.experiment import Experiment
from sis_gpu.options.values import significant
from sis_gpu.simulate.choice import EngineChoice
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.engines import engine_of
from sis_gpu.simulate.points import make_point
from sis_gpu.simulate.series import COURSE, Trace
from sis_gpu.statistics.averages import SeriesAverages

# The bytes of traces in one task. An engine gets its full batch while a replica's are fewer than
# _SMALL_TRACE.
_TASK_BYTES, _SMALL_TRACE = 2**28, 2**22


@dataclasses.dataclass(frozen=True, kw_only=True)
class Sampling:
    """`samples` are taken after time 0, `spacing` apart."""

    spacing: float
    samples: int
    replicas: int
    per_replica: bool
    per_node: bool

    def result_bytes(self, nodes: int) -> int:
        per_time = 2000 + (200 * self.replicas if self.per_replica else 0)
        per_time += 48 * min(self.replicas, nodes + 1)
        courses = 3 * COURSE.itemsize * self.replicas
        return (self.samples + 1) * per_time + courses + (400 * nodes if self.per_node else 0)

    def replica_bytes(self, nodes: int) -> int:
        return 200 * (self.samples + 1) + (60 * nodes if self.per_node else 0)


class Tracer:
    """Making one refuses a series that cannot fit, before anything is allocated."""

    def __init__(
        self,
        graph: Graph,
        experiment: Experiment,
        engines: EngineChoice,
        rate: float,
        sampling: Sampling,
        resources: Resources,
    ) -> None:
        self.graph, self.experiment, self.sampling = graph, experiment, sampling
        shared, each = sampling.result_bytes(graph.nodes), sampling.replica_bytes(graph.nodes)
        affordable_workers(graph, resources, each, shared)

        self.point = make_point(graph, experiment, engines, rate, resources.host)
        self.engine = engine_of(self.point)
        room = max(1, _TASK_BYTES // each)
        if each < _SMALL_TRACE:
            room = max(room, self.engine.full_batch)
        # A trace keeps each replica in memory, as a run that does not end would.
        lasting = dataclasses.replace(
            experiment, model=dataclasses.replace(experiment.model, name="sis")
        )
        sized = lasting if self.point.engine == "queue" else experiment
        limit = self.engine.capacity(graph, sized, self.point, resources.workers[0])
        batch = min(limit.replicas, room // 32 * 32 or room)
        self.limit = dataclasses.replace(limit, replicas=batch)
        task_bytes = limit.memory + each * min(sampling.replicas, batch)
        self.workers = affordable_workers(graph, resources, task_bytes, shared)

    def _times(self) -> np.ndarray:
        times = np.arange(self.sampling.samples + 1) * self.sampling.spacing
        if self.experiment.model.discrete:
            return times
        return np.array([significant(time) for time in times])

    def run(self, progress: Progress | None) -> tuple[np.ndarray, SeriesAverages]:
        """The sampled times, and the sums over all replicas."""
        graph, experiment, sampling = self.graph, self.experiment, self.sampling
        times = self._times()
        averages = SeriesAverages(
            graph, experiment, len(times), sampling.replicas, sampling.per_replica
        )

        def trace(task: Task, backend: Backend, control: Control) -> Trace:
            per_node = sampling.per_node
            return self.engine.trace(graph, experiment, task, times, per_node, backend, control)

        sum_replicas(
            self.point,
            limit=self.limit,
            workers=self.workers,
            meter=Meter(progress, "running", sampling.replicas),
            simulate=trace,
            add=averages.add,
        )
        return times, averages
