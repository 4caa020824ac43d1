"""The log of `run --events`: its size before any work, and writing it piece by piece."""

import contextlib
import dataclasses
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sis_gpu.backends.batch import MOVE, NOBODY, STATES, HostBackend, Task
from sis_gpu.backends.selection import Resources
from sis_gpu.errors import InputError, notices
from sis_gpu.files import atomic_file, csv_cells, csv_rows
from sis_gpu.graphs.graph import Graph
from sis_gpu.jobs.gauge import Progress
from sis_gpu.machine import format_bytes, require_memory
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.presentation.results import Table
from sis_gpu.simulate import moves
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.engines import engine_of

FILE_NAME = "events.csv"
COLUMNS = ("replica", "time", "label", "state", "source")
# With a folder, the result itself holds a log of up to this many rows.
MOST_KEPT = 2**19
# A row in memory, with the table and the JSON that are made of it.
_ROW_BYTES = 300
# Replicas are retraced together up to this many rows, and this many nodes in all.
_TASK_ROWS, _TASK_NODES = 2**21, 2**22
_WRITTEN_ROWS = 2**16
# The pilot begins with up to this many replicas, of this many nodes in all, and takes more until it
# has seen this many rows for each node.
_PILOT_REPLICAS, _PILOT_NODES, _PILOT_ROWS_A_NODE, _MOST_PILOT_REPLICAS = 64, 2**21, 8, 256
# Its samples, and its infectious periods where the process does not end.
_PILOT_SAMPLES, _PILOT_PERIODS = 64, 64
_MARGIN = 1.25


def _mean_rows(
    graph: Graph, experiment: Experiment, point: Point, host: HostBackend, count: int
) -> float:
    """The rows of one replica, from the time series of `count`."""
    model, length = experiment.model, point.relax + point.steps
    span = length if model.cumulative else min(length, _PILOT_PERIODS / model.mu)
    times = np.linspace(0, span, _PILOT_SAMPLES + 1)
    if model.discrete:
        stride = int(np.ceil(span / _PILOT_SAMPLES))
        times = np.arange(0, span + stride, stride)
        experiment = dataclasses.replace(experiment, sample_every=stride)
    task = Task((point,), 0, count)
    trace = engine_of(point).trace(graph, experiment, task, times, False, host, Control())
    counts = trace.counts.mean(axis=1)
    moves_each = len(model.definition.states)
    if model.cumulative:
        return float((moves_each - 1) * counts[-1].sum())
    infected = counts[:, 0]
    late = infected[len(infected) // 2 :].max()
    time_infected = np.trapezoid(infected, times) + late * max(0, length - times[-1])
    own = 1 if graph.relative_mu is None else graph.relative_mu.mean()
    return float(moves_each * (model.mu * own * time_infected + experiment.initial_count))


def _piloted_rows(
    graph: Graph, experiment: Experiment, point: Point, host: HostBackend, replicas: int
) -> float:
    """Where a few replicas have died out early, a rare outbreak may hold most rows."""
    most = min(replicas, _MOST_PILOT_REPLICAS)
    count = min(most, _PILOT_REPLICAS, max(4, _PILOT_NODES // graph.nodes))
    while True:
        rows = _mean_rows(graph, experiment, point, host, count)
        if count == most or rows * count >= _PILOT_ROWS_A_NODE * graph.nodes:
            return rows
        count = min(most, 4 * count)


@dataclasses.dataclass(frozen=True, kw_only=True)
class EventLog:
    """`rows` is the number expected of one replica."""

    graph: Graph
    experiment: Experiment
    point: Point
    replicas: int
    host: HostBackend
    rows: float

    def _tasks(self) -> Iterator[Task]:
        together = max(1, int(min(_TASK_ROWS / self.rows, _TASK_NODES / self.graph.nodes)))
        for first in range(0, self.replicas, together):
            yield Task((self.point,), first, min(self.replicas, first + together))

    def _pieces(self, times: np.ndarray, progress: Progress | None) -> Iterator[np.ndarray]:
        """The moves in order, about _WRITTEN_ROWS at a time."""
        graph, experiment = self.graph, self.experiment
        held, count = [np.zeros(0, MOVE)], 0
        for task in self._tasks():
            if experiment.model.discrete:
                found = moves.stepped_moves(graph, experiment, task, int(times[-1]))
            else:
                found = moves.timed_moves(graph, experiment, task, times, self.host)
            for some in filter(len, found):
                held.append(some)
                count += len(some)
                if count >= _WRITTEN_ROWS:
                    yield from np.array_split(np.concatenate(held), count // _WRITTEN_ROWS)
                    held, count = [some[:0]], 0
                    if progress:
                        progress("logging events", int(some["replica"][0]) / self.replicas)
        yield np.concatenate(held)

    def _table(self, found: np.ndarray, labels: np.ndarray) -> Table:
        has_source = found["source"] != NOBODY
        sources = np.full(len(found), None, object)
        sources[has_source] = labels[found["source"][has_source]]
        columns = (
            found["replica"].astype(np.int64),
            found["time"].astype(np.int64 if self.experiment.model.discrete else float),
            labels[found["node"]],
            np.array(STATES, object)[found["state"]],
            sources,
        )
        return dict(zip(COLUMNS, columns, strict=True))

    def write(
        self, times: np.ndarray, folder: Path | None, progress: Progress | None
    ) -> tuple[Table | None, int]:
        """The log up to the last of `times`, unless only the folder has it; and its length."""
        kept, count = [], 0
        with contextlib.ExitStack() as stack:
            if folder:
                file = stack.enter_context(atomic_file(folder / FILE_NAME))
                file.write(csv_rows([name] for name in COLUMNS).encode())
                cells = np.array(csv_cells(self.graph.labels), object)
            for piece in self._pieces(times, progress):
                count += len(piece)
                kept.append(piece)
                if folder:
                    text = csv_rows(
                        column.tolist() for column in self._table(piece, cells).values()
                    )
                    file.write(text.encode(errors="backslashreplace"))
                    if count > MOST_KEPT:
                        kept.clear()
        if not kept:
            notices.info(f"the {count:,} events are in {FILE_NAME} alone")
            return None, count
        return self._table(np.concatenate(kept), self.graph.labels), count


def _require_disk(graph: Graph, model_is_discrete: bool, rows: float, out: Path) -> None:
    some = graph.labels[:: max(1, graph.nodes // 1000)].tolist()
    label_bytes = np.mean([len(str(label).encode()) for label in some])
    needed = rows * ((23 if model_is_discrete else 37) + 1.5 * label_bytes)
    existing = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"--events would write about {rows:.2g} rows, {format_bytes(needed)}, and the disk of "
            f"{out} has {format_bytes(free)} free; ask for fewer --replicas or --steps"
        )


def plan_log(
    graph: Graph,
    experiment: Experiment,
    point: Point,
    *,
    replicas: int,
    resources: Resources,
    out: Path | None,
) -> EventLog:
    """Refuses a log that would not fit on the disk of `out`, or without that in memory."""
    rows = _piloted_rows(graph, experiment, point, resources.host, replicas)
    total = _MARGIN * rows * replicas
    if out:
        _require_disk(graph, experiment.model.discrete, total, out)
    else:
        cure = "give --out, where they stream to disk, or fewer --replicas or --steps"
        require_memory(
            _ROW_BYTES * total, f"a log of about {total:.2g} events", cure, resources.memory
        )
    return EventLog(
        graph=graph,
        experiment=experiment,
        point=point,
        replicas=replicas,
        host=resources.host,
        rows=rows,
    )
