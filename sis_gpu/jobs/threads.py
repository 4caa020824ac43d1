"""Running tasks on this machine: a thread for each worker."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from sis_gpu.backends.batch import Backend, Task
from sis_gpu.errors import Terminated
from sis_gpu.simulate.control import Control, Stopped

T = TypeVar("T")
# Seconds that running tasks get to save, after Ctrl-C and after SIGTERM.
INTERRUPT_GRACE, TERMINATE_GRACE = 0.5, 20.0


def run_in_threads(
    tasks: Iterator[Task],
    work: Callable[[Task, Backend], T],
    workers: Sequence[Backend],
    control: Control,
    finish: Callable[[Task, T], None],
    tick: Callable[[], None],
) -> None:
    """`finish` and `tick` run in the caller's thread. After an interrupt, tasks that were done by
    then are still finished, and `finish` may be called again for the one that it cut short."""
    lock = threading.Lock()
    # (task, result), an exception, or None from a thread that ends.
    outcomes: queue.Queue[Any] = queue.Queue(4 * len(workers))

    def serve(backend: Backend) -> None:
        try:
            while not control.stop.is_set():
                with lock:
                    task = next(tasks, None)
                if task is None:
                    break
                outcomes.put((task, work(task, backend)))
        except Stopped:
            pass
        except BaseException as error:
            outcomes.put(error)
        outcomes.put(None)

    running, pending = len(workers), None

    def collect(deadline: float) -> None:
        nonlocal running, pending
        while (running or pending) and time.monotonic() < deadline:
            if pending is None:
                with contextlib.suppress(queue.Empty):
                    pending = outcomes.get(timeout=0.05)
                    running -= pending is None
            if isinstance(pending, BaseException):
                error, pending = pending, None
                raise error
            if pending:
                finish(*pending)
                pending = None
            tick()

    try:
        for backend in workers:
            threading.Thread(target=serve, args=(backend,), daemon=True).start()
        collect(float("inf"))
    except BaseException as error:
        control.stop.set()
        with contextlib.suppress(Exception):
            collect(
                time.monotonic()
                + (TERMINATE_GRACE if isinstance(error, Terminated) else INTERRUPT_GRACE)
            )
        raise
