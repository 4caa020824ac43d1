"""The `sis-gpu` command. Nothing heavy is imported before the arguments are known to be sound."""

import contextlib
import errno
import logging
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

import sis_gpu
from sis_gpu.cli.app import Invocation, parse
from sis_gpu.cli.commands import Command
from sis_gpu.cli.console import prepare_streams
from sis_gpu.cli.progress import Reporter
from sis_gpu.errors import InputError, RunError, Terminated, notices, printable

# Seconds after a signal at which the process ends, whatever it is doing.
_DEADLINES = {signal.SIGINT: 0.8, signal.SIGTERM: 25.0}
if sys.platform == "win32":
    _DEADLINES[signal.SIGBREAK] = _DEADLINES[signal.SIGINT]
# The status of a Unix process that wrote to a closed pipe.
_CLOSED_PIPE = 141


def _call(command: Command, operand: Any, keywords: dict[str, Any]) -> Any:
    function = getattr(sis_gpu, command.name)
    if command.operand is None:
        return function(**keywords)
    if operand is None:
        raise InputError(f"{command.name} needs {command.operand.name}: {command.operand.help}")
    if command.name == "generate" and "out" not in keywords:
        raise InputError("generate needs --out, which says where to write")
    return function(operand, **keywords)


def _jobs(invocation: Invocation, reporter: Reporter) -> list[tuple[Any, dict[str, Any]]]:
    """The operand and keywords of each call."""
    command, operand, job_file = invocation.command, invocation.operand, invocation.job_file
    if not command.takes_job_file:
        return [(operand, invocation.keywords)]
    keywords = invocation.keywords | {"progress": reporter.progress}
    operands = operand if isinstance(operand, list) else [operand] * bool(operand)
    if job_file is None and operands and operands[0].lower().endswith(".toml"):
        job_file, *operands = operands
    if job_file is None:
        return [(operand, keywords)]
    from sis_gpu.cli.job_file import expand

    return list(expand(Path(job_file), command, operands, keywords))


def execute(invocation: Invocation, reporter: Reporter) -> int:
    from sis_gpu.machine import require_room_to_start

    require_room_to_start()
    from sis_gpu.cli import reports
    from sis_gpu.files import json_text

    jobs = _jobs(invocation, reporter)
    objects, failed = [], False
    for operand, keywords in jobs:
        result = _call(invocation.command, operand, keywords)
        reporter.end_bar()
        failed |= not getattr(result, "ok", True)
        if invocation.as_json:
            objects.append(reports.as_json(result, keywords.get("out")))
        else:
            text = reports.as_text(result, keywords.get("out"))
            print(text, end="\n\n" if len(jobs) > 1 else "\n", flush=True)
    if invocation.as_json:
        sys.stdout.write(json_text(objects[0] if len(jobs) == 1 else {"jobs": objects}))
    sys.stdout.flush()
    return int(failed)


def _handle_signals() -> None:
    """Raise in the main thread, which saves and unwinds. If it is held up in a long call to
    compiled code, a watchdog ends the process: every file is written atomically."""

    def interrupt(number: int, frame: object) -> None:
        for each in _DEADLINES:
            signal.signal(each, lambda *_: None)
        raise Terminated if number == signal.SIGTERM else KeyboardInterrupt

    def watch() -> None:
        while (number := reader.recv(1)[0]) not in _DEADLINES:
            pass
        time.sleep(_DEADLINES[signal.Signals(number)])
        os.write(2, b"\x1b[?25h\n" if os.isatty(2) else b"")
        os._exit(128 + number)

    # Windows wakes only through sockets.
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    threading.Thread(target=watch, daemon=True).start()
    for number in _DEADLINES:
        signal.signal(number, interrupt)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls it an invalid argument."""
    is_unnamed = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_unnamed)


def run_command(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    reporter, level = Reporter(), notices.level
    notices.addHandler(reporter)
    notices.setLevel(logging.INFO)
    try:
        parsed = parse(arguments)
        return execute(parsed, reporter) if isinstance(parsed, Invocation) else parsed
    except InputError as error:
        status, message = 2, f"error: {error}"
    except RunError as error:
        status, message = 1, f"error: {error}"
    except MemoryError:
        status, message = 1, "error: out of memory; give a lower --memory or fewer --threads"
    except OSError as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _CLOSED_PIPE
        status, message = 1, f"error: {error}; check the disk space and the permissions"
    except KeyboardInterrupt as interrupt:
        status = 128 + (signal.SIGTERM if isinstance(interrupt, Terminated) else signal.SIGINT)
        message = "interrupted; with --out, the same command resumes from what was finished"
    finally:
        reporter.end_bar()
        notices.removeHandler(reporter)
        notices.setLevel(level)
    print(printable(message), file=sys.stderr, flush=True)
    return status


def main() -> NoReturn:
    # The kernels bring their own threads; idle BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_streams()
    _handle_signals()
    status = run_command(sys.argv[1:])
    if status:
        # Worker threads may still be inside a kernel, and must not outlive the interpreter.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(0)
