"""Running tasks on a Dask cluster. Workers need sis-gpu installed, and no shared file system."""

import contextlib
import dataclasses
import itertools
import threading
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import sis_gpu
from sis_gpu.backends.batch import Backend, Capacity, Task
from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.selection import only_gpu, select_resources
from sis_gpu.errors import InputError, RunError, notices
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.control import Arrays, Checkpoints, Control
from sis_gpu.simulate.engines import capacity_with_checkpoints, engine_of
from sis_gpu.simulate.tally import Tally
from sis_gpu.simulate.tasks import cut_tasks, run_task

try:
    import distributed
except ImportError:
    raise InputError(
        "--scheduler needs Dask; install the extra, as in pip install '.[cluster]'"
    ) from None

# A batch is sized to have its GPU to itself, so a worker's threads take turns.
GPU_TURN = threading.Lock()
# A checkpoint may take one in this many of a worker's bytes, because Dask copies what it sends.
_MEMORY_PARTS = 4
# What Dask raises when it gives up on a task.
LOST = distributed.KilledWorker, distributed.CancelledError, OSError


def require_release(version: str) -> None:
    if version != sis_gpu.__version__:
        raise RunError(f"a worker has sis-gpu {sis_gpu.__version__}; install {version} there")


def worker_has_gpu() -> bool:
    with only_gpu(0):
        return select_resources(MachineOptions(threads=1)).name == "cuda"


def lost_for_good(error: BaseException) -> RunError:
    return RunError(
        f"the cluster lost a task for good ({error}); check the scheduler and the "
        "workers' memory, then run the same command again to resume"
    )


def worker_threads(client: Any) -> list[int]:
    """The threads of each worker, once there is one."""
    if not client.nthreads():
        notices.warning("waiting for a Dask worker to connect")
        client.wait_for_workers(1)
    return list(client.nthreads().values())


class _GraphHolder(distributed.WorkerPlugin):
    """The scheduler hands a plugin once to every worker, also to those that join later."""

    def __init__(self, graph: Graph) -> None:
        self.graph = dataclasses.replace(graph, labels=np.zeros(0), ids=None)


@dataclasses.dataclass(frozen=True)
class _Order:
    """What a worker needs besides the task."""

    plugin: str
    version: str
    experiment: Experiment
    backend: str
    few_replicas: bool = False

    def prepare(self, point: Point) -> tuple[Graph, Backend, Capacity]:
        """A worker takes the first GPU that it sees: dask-cuda shows it the others' too."""
        require_release(self.version)
        engine = engine_of(point)
        options = MachineOptions(backend=self.backend, threads=1)
        with only_gpu(0):
            resources = select_resources(options, engine.host_only)
        backend = resources.workers[0]
        if not engine.same_bits and not backend.compiled and self.backend != backend.name:
            raise RunError(
                "a worker lacks the compiled kernels; install sis-gpu there with a compiler"
            )
        worker = distributed.get_worker()
        graph = worker.plugins[self.plugin].graph
        room = (worker.memory_manager.memory_limit or resources.memory) // _MEMORY_PARTS
        return (
            graph,
            backend,
            capacity_with_checkpoints(graph, self.experiment, point, backend, room),
        )


class _Paused(Exception):
    """Carries a checkpoint out of a task."""


@dataclasses.dataclass
class _Handover:
    """A worker keeps no files: it returns a long task's checkpoint, and gets the task back."""

    task: Task
    arrays: Arrays | None

    def load_checkpoint(self, task: Task) -> Arrays | None:
        return self.arrays if task == self.task else None

    def save_checkpoint(self, task: Task, arrays: Arrays) -> None:
        if task == self.task:
            raise _Paused(arrays)


def _capacity(order: _Order, point: Point) -> tuple[Capacity, str]:
    _, backend, limit = order.prepare(point)
    return limit, backend.name


def _work(order: _Order, task: Task, checkpoint: Arrays | None) -> list[Tally] | Arrays:
    """Workers can differ, so each cuts the task again to suit its own backend."""
    graph, backend, limit = order.prepare(task.points[0])
    control = Control(checkpoints=_Handover(task, checkpoint), few_replicas=order.few_replicas)
    tallies = dict.fromkeys(task.points, Tally())
    parts: Any = [task]
    if not limit.holds(task):
        parts = cut_tasks(dict.fromkeys(task.points, ((task.first, task.end),)), lambda _: limit, 1)
    try:
        for part in parts:
            with GPU_TURN if limit.wide else contextlib.nullcontext():
                results = run_task(graph, order.experiment, part, backend, control)
            for point, tally in zip(part.points, results, strict=True):
                tallies[point] += tally
    except _Paused as paused:
        return paused.args[0]
    return list(tallies.values())


class Cluster:
    def __init__(self, client: Any, order: _Order) -> None:
        self.client, self.order, self.name = client, order, order.backend
        self.wide = False

    def slots(self) -> int:
        """The tasks that can run at once: one for each worker with a GPU, or else each thread."""
        threads = worker_threads(self.client)
        return max(1, len(threads) if self.wide else sum(threads))

    def capacity(self, point: Point) -> Capacity:
        worker_threads(self.client)
        limit, self.name = self.client.submit(_capacity, self.order, point, pure=False).result()
        self.wide = limit.wide
        return limit

    def run(
        self,
        tasks: Iterator[Task],
        checkpoints: Checkpoints | None,
        finish: Callable[[Task, list[Tally]], None],
        few_replicas: bool,
    ) -> None:
        """Dask runs a lost worker's tasks again elsewhere; each task is finished once."""
        order = dataclasses.replace(self.order, few_replicas=few_replicas)
        flying: dict[Any, Task] = {}
        completed = distributed.as_completed(loop=self.client.loop)

        def submit(task: Task, checkpoint: Arrays | None) -> None:
            future = self.client.submit(_work, order, task, checkpoint, pure=False)
            flying[future] = task
            completed.add(future)

        def fill() -> None:
            for task in itertools.islice(tasks, max(0, 2 * self.slots() - len(flying))):
                submit(task, checkpoints.load_checkpoint(task) if checkpoints else None)

        try:
            fill()
            for future in completed:
                outcome, task = future.result(), flying.pop(future)
                if isinstance(outcome, dict):
                    submit(task, outcome)
                    if checkpoints:
                        checkpoints.save_checkpoint(task, outcome)
                else:
                    finish(task, outcome)
                fill()
        except LOST as error:
            raise lost_for_good(error) from error
        finally:
            with contextlib.suppress(Exception):
                self.client.cancel(list(flying))


@contextlib.contextmanager
def connected(address: str | None, client: Any) -> Iterator[Any]:
    """The user's client, or else one for that address."""
    with contextlib.ExitStack() as stack:
        if client is None:
            try:
                client = stack.enter_context(distributed.Client(address, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(
                    f"no Dask scheduler answers at {address} ({error}); start one with "
                    "'dask scheduler', or check the address"
                ) from None
        yield client


@contextlib.contextmanager
def open_cluster(
    address: str | None, client: Any, graph: Graph, experiment: Experiment, backend: str
) -> Iterator[Cluster]:
    with connected(address, client) as client:
        name = f"sis-gpu-{uuid.uuid4().hex}"
        client.register_plugin(_GraphHolder(graph), name=name)
        try:
            yield Cluster(client, _Order(name, sis_gpu.__version__, experiment, backend))
        finally:
            with contextlib.suppress(Exception):
                client.unregister_worker_plugin(name)
