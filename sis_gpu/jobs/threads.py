"""Running tasks on this machine: a thread for each worker."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from sis_gpu.backends.batch import Backend
from sis_gpu.errors import Terminated
from sis_gpu.simulate.control import Control, Stopped

T = TypeVar("T")
Item = TypeVar("Item")
Worker = TypeVar("Worker")
# Seconds that running tasks get to save, after Ctrl-C and after SIGTERM.
INTERRUPT_GRACE, TERMINATE_GRACE = 0.5, 20.0


def run_in_threads(
    crews: Sequence[tuple[Iterator[Item], Sequence[Worker]]],
    work: Callable[[Item, Worker], T],
    control: Control,
    finish: Callable[[Item, T], None],
    tick: Callable[[], None],
    is_ready: Callable[[Worker], bool] = lambda worker: True,
) -> None:
    """A crew is tasks, and the workers that share them. A worker takes none unless it `is_ready`.

    `finish` and `tick` run in the caller's thread. After an interrupt, tasks that were done by
    then are still finished, and `finish` may be called again for the one that it cut short.
    """
    workers = [(tasks, backend) for tasks, backends in crews for backend in backends]
    lock = threading.Lock()
    # (task, result), an exception, or None from a thread that ends.
    outcomes: queue.Queue[Any] = queue.Queue(4 * len(workers))

    def serve(tasks: Iterator[Item], backend: Worker) -> None:
        try:
            ready = is_ready(backend)
            while ready and not control.stop.is_set():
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
        for worker in workers:
            threading.Thread(target=serve, args=worker, daemon=True).start()
        collect(float("inf"))
    except BaseException as error:
        control.stop.set()
        with contextlib.suppress(Exception):
            collect(
                time.monotonic()
                + (TERMINATE_GRACE if isinstance(error, Terminated) else INTERRUPT_GRACE)
            )
        raise


def map_in_threads(
    function: Callable[[Item], T], items: Sequence[Item], workers: Sequence[Backend]
) -> list[T]:
    """Apply a function to each item on the workers, or in the caller's thread if there are none."""
    if not workers:
        return [function(item) for item in items]
    results: dict[Item, T] = {}
    crews = [(reversed(items), workers)]
    run_in_threads(
        crews, lambda item, _: function(item), Control(), results.__setitem__, lambda: None
    )
    return [results[item] for item in items]


def in_background(work: Callable[[], T]) -> Callable[[], T]:
    """Start `work` in a thread that holds up no exit. Returns the function that waits for it."""
    future: Future[T] = Future()

    def serve() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=serve, daemon=True).start()
    return future.result
