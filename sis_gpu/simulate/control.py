"""What a running task shares with its caller: progress, a request to stop, and checkpoints."""

import dataclasses
import threading
import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from sis_gpu.backends.batch import Task

Arrays = dict[str, np.ndarray]
# A task pauses about this often, in seconds. Where it pauses never changes its result.
PAUSE_INTERVAL = 0.15
CHECKPOINT_INTERVAL = 30.0
WORTH_SAVING = 2.0
# Saving takes at most this share of a task's time. Until one save has been timed, it is taken to
# go at the bytes a second of a busy network file system.
_SAVING_SHARE, _SAVING_SPEED = 0.04, 5e7


class Stopped(Exception):
    """The task was asked to stop."""


class Checkpoints(Protocol):
    def save_checkpoint(self, task: Task, arrays: Arrays) -> None: ...
    def load_checkpoint(self, task: Task) -> Arrays | None: ...


@dataclasses.dataclass
class Control:
    """`report` takes the share of a task that is done. In a scan of `few_replicas`, each also keeps
    its sums over slices of time."""

    stop: threading.Event = dataclasses.field(default_factory=threading.Event)
    report: Callable[[Task, float], None] = lambda task, share: None
    checkpoints: Checkpoints | None = None
    few_replicas: bool = False


class Pace:
    """The pauses of one task."""

    def __init__(self, control: Control, task: Task) -> None:
        self.control, self.task = control, task
        self.saved = self.paused = time.monotonic()
        self.saving_time = 0.0

    def expect_to_save(self, size: int) -> None:
        """`size` is in bytes."""
        self.saving_time = size / _SAVING_SPEED

    def resume(self) -> Arrays | None:
        checkpoints = self.control.checkpoints
        return checkpoints.load_checkpoint(self.task) if checkpoints else None

    def pause(self, share: float, save: Callable[[], Arrays] | None = None) -> float:
        """Report, save if it is time, and stop if asked. Returns the seconds since the last."""
        now, stopping = time.monotonic(), self.control.stop.is_set()
        self.control.report(self.task, share)
        interval = max(CHECKPOINT_INTERVAL, self.saving_time / _SAVING_SHARE)
        due = now - self.saved > (WORTH_SAVING if stopping else interval)
        if save and due and self.control.checkpoints:
            self.control.checkpoints.save_checkpoint(self.task, save())
            self.saved = time.monotonic()
            self.saving_time = self.saved - now
        if stopping:
            raise Stopped
        elapsed, self.paused = now - self.paused, time.monotonic()
        return elapsed


def next_stride(stride: int, seconds: float) -> int:
    """The number of steps that should last until the next pause, if `stride` took `seconds`."""
    return max(1, min(8 * stride, int(stride * PAUSE_INTERVAL / max(seconds, 1e-6))))
