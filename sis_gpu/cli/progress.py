"""Notices and progress on standard error."""

import logging
import sys
import time
from typing import Any

from sis_gpu.errors import printable

PLAIN_INTERVAL = 30.0


class Reporter(logging.Handler):
    """A bar on a terminal; elsewhere an occasional plain line."""

    def __init__(self) -> None:
        super().__init__()
        self.bar: Any = None
        self.task: Any = None
        self.next_line = time.monotonic() + 2

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "note: " if record.levelno >= logging.WARNING else ""
        self.end_bar()
        print(prefix + printable(record.getMessage()), file=sys.stderr, flush=True)

    def progress(self, label: str, share: float) -> None:
        if not sys.stderr.isatty():
            if time.monotonic() >= self.next_line:
                self.next_line = time.monotonic() + PLAIN_INTERVAL
                print(f"{label}: {share:.0%}", file=sys.stderr, flush=True)
            return
        if self.bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self.bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self.bar.start()
            self.task = self.bar.add_task(label, total=1)
        self.bar.update(self.task, description=label, completed=share)

    def end_bar(self) -> None:
        if self.bar is not None:
            self.bar.stop()
            self.bar = None
