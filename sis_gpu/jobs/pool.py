"""Sharing whole jobs among workers. Small jobs spend their time in Python, where threads would
only take turns, so each further core gets a process."""

import contextlib
import itertools
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

import sis_gpu
from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.selection import host_backend, only_gpu, threads_and_memory
from sis_gpu.errors import notices
from sis_gpu.jobs.gauge import Progress
from sis_gpu.jobs.threads import run_in_threads
from sis_gpu.models.definition import Definition
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.simulate.control import Control, Stopped

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
# A process takes about a second to start, which jobs that are all done sooner than this are spared.
_HEAD_START = 0.1
_POLL = 0.2
# A job on a graph of this many arcs keeps all cores busy by itself. A process with a job on a
# smaller one takes about this much memory.
LARGE_ARCS, _PROCESS_MEMORY = 2**18, 400_000_000
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_is_quiet = ContextVar("is_quiet", default=False)


class Job(Protocol[T_co]):
    """A piece of work that can be sent to another process."""

    def run(self, progress: Progress | None) -> T_co: ...

    def lost(self) -> T_co:
        """What stands for the result if the job's process was killed."""


def _is_heard(record: logging.LogRecord) -> bool:
    return not _is_quiet.get()


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Drop the notices of this thread. A job's warnings are in its result too."""
    notices.addFilter(_is_heard)
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def _run_quietly(job: Job[T], progress: Progress | None = None) -> T:
    with quietly():
        return job.run(progress)


class InThisProcess:
    """A worker that runs in a thread of its own, and on one GPU if it is given one."""

    def __init__(self, gpu: int | None = None) -> None:
        self.gpu = gpu

    def wait_until_ready(self, over: threading.Event) -> bool:
        return True

    def run(self, job: Job[T], stop: threading.Event) -> T:
        def obey(label: str, share: float) -> None:
            if stop.is_set():
                raise Stopped

        with contextlib.nullcontext() if self.gpu is None else only_gpu(self.gpu):
            return _run_quietly(job, obey)

    def close(self) -> None:
        pass


def _prepare_process(parent: int, definitions: dict[str, Definition]) -> None:
    """The parent alone answers Ctrl-C, and the process ends with it."""
    import signal

    import psutil

    def watch(process: Any) -> None:
        with contextlib.suppress(psutil.Error):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(psutil.Process(parent),), daemon=True).start()
    DEFINITIONS.update(definitions | DEFINITIONS)
    _ = sis_gpu.sweep


class InOwnProcess:
    """loky starts it without running the user's script again, as multiprocessing would."""

    def __init__(self) -> None:
        self.executor: Any = None
        self.lock, self.is_closed = threading.Lock(), False

    def _submit(self, *call: Any) -> Any:
        from loky import ProcessPoolExecutor

        with self.lock:
            if self.is_closed:
                raise Stopped
            if self.executor is None:
                self.executor = ProcessPoolExecutor(
                    max_workers=1,
                    initializer=_prepare_process,
                    initargs=(os.getpid(), dict(DEFINITIONS)),
                    env=_ONE_THREAD,
                )
            return self.executor.submit(*call)

    @staticmethod
    def _wait(future: Any, stop: threading.Event) -> Any:
        while not stop.is_set():
            with contextlib.suppress(TimeoutError):
                return future.result(_POLL / 10)
        raise Stopped

    def wait_until_ready(self, over: threading.Event) -> bool:
        """Wait for the worker.

        Returns False if all jobs were taken meanwhile, or if this machine starts no process.
        """
        if over.wait(_HEAD_START):
            return False
        try:
            return bool(self._wait(self._submit(os.getpid), over))
        except Stopped:
            return False
        except (OSError, RuntimeError, AssertionError) as error:
            notices.warning(f"going on without one worker process, which did not start ({error})")
            return False

    def run(self, job: Job[T], stop: threading.Event) -> T:
        from loky import BrokenProcessPool

        try:
            return self._wait(self._submit(_run_quietly, job), stop)
        except BrokenProcessPool:
            self.executor = None
            return job.lost()

    def close(self) -> None:
        with self.lock:
            self.is_closed = True
        if self.executor:
            self.executor.shutdown(wait=True, kill_workers=True)


Worker = InThisProcess | InOwnProcess


def on_cores(options: MachineOptions, jobs: int) -> tuple[list[Worker], dict[str, Any]]:
    """Workers for so many jobs on small graphs, and the options that give a job its share."""
    threads, memory = threads_and_memory(options)
    count = max(1, min(threads, jobs, memory // _PROCESS_MEMORY))
    # Naming the host's backend keeps the workers off the GPUs, and changes no result.
    backend = host_backend(options.backend).name
    share = {"backend": backend, "threads": threads // count, "memory": memory // count}
    return [InThisProcess(), *(InOwnProcess() for _ in range(count - 1))], share


def run_jobs(
    jobs: Iterator[Job[T]], workers: Sequence[Worker], finish: Callable[[Any, T], None]
) -> None:
    """Each worker takes the next job when it is free. `finish` runs in the caller's thread."""
    control, over = Control(), threading.Event()

    def all_jobs() -> Iterator[Job[T]]:
        yield from jobs
        over.set()

    shared = all_jobs()
    try:
        run_in_threads(
            [(shared, workers)],
            lambda job, worker: worker.run(job, control.stop),
            control,
            finish,
            tick=lambda: None,
            is_ready=lambda worker: worker.wait_until_ready(over),
        )
    finally:
        over.set()
        for worker in workers:
            worker.close()


def _run_on_dask(job: Job[T], version: str, takes_gpu: bool) -> T:
    from sis_gpu.jobs.cluster import GPU_TURN, require_release, worker_has_gpu

    require_release(version)
    turn = GPU_TURN if takes_gpu and worker_has_gpu() else contextlib.nullcontext()
    with turn, only_gpu(0):
        return _run_quietly(job)


def run_jobs_on_dask(
    jobs: Iterator[Job[T]], client: Any, takes_gpu: bool, finish: Callable[[Any, T], None]
) -> None:
    """Dask runs a lost worker's jobs again elsewhere, and gives up on one that keeps killing."""
    from sis_gpu.jobs.cluster import LOST, distributed, lost_for_good, worker_threads

    flying: dict[Any, Job[T]] = {}
    completed = distributed.as_completed(loop=client.loop)

    def fill() -> None:
        for job in itertools.islice(jobs, max(0, 2 * sum(worker_threads(client)) - len(flying))):
            future = client.submit(_run_on_dask, job, sis_gpu.__version__, takes_gpu, pure=False)
            flying[future] = job
            completed.add(future)

    try:
        fill()
        for future in completed:
            job = flying.pop(future)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = job.lost()
            finish(job, outcome)
            fill()
    except LOST as error:
        raise lost_for_good(error) from error
    finally:
        with contextlib.suppress(Exception):
            client.cancel(list(flying))
