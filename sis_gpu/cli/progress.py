"""Notices and progress on standard error."""

import logging
import sys
import time
from typing import Any

from sis_gpu.errors import printable

PLAIN_INTERVAL = 30.0


class Reporter(logging.Handler):
    """Shows progress as a bar on a terminal, and elsewhere as an occasional plain line.

    A command of many scans would say the same of each, so a notice that is no warning stands once.
    """

    def __init__(self) -> None:
        super().__init__()
        self.bar: Any = None
        self.task: Any = None
        self.next_line = time.monotonic() + 2
        self.printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = printable(record.getMessage())
        is_warning = record.levelno >= logging.WARNING
        if message in self.printed and not is_warning:
            return
        self.printed.add(message)
        self.end_bar()
        print(f"note: {message}" if is_warning else message, file=sys.stderr, flush=True)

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
