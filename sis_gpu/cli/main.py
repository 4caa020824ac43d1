"""The `sis-gpu` command. Nothing heavy is imported before the arguments are known to be sound."""

import argparse
import contextlib
import io
import logging
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

import sis_gpu
from sis_gpu.cli.flags import COMMANDS
from sis_gpu.cli.progress import Reporter, printable
from sis_gpu.errors import InputError, RunError, Terminated, notices

_OPERANDS = {
    "GRAPH": "a file, - for standard input, or a generator such as rrn:n=10000,k=10",
    "SPEC": "a generator such as ucm:n=1e5,gamma=2.7,kmin=3; for fss, without its size",
    "DIR": "the folders of jobs",
}
# Seconds after a signal at which the process ends, whatever it is doing.
_DEADLINES = {signal.SIGINT: 0.8, signal.SIGTERM: 25.0}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if "expected one argument" in message:
            message += " (write a value that starts with - as --flag=VALUE)"
        raise InputError(f"{message}; see '{self.prog} --help'")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sis-gpu", description="Epidemic thresholds on networks.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"sis-gpu {sis_gpu.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        operand = command.operand or ""
        sub = commands.add_parser(
            name,
            help=command.help,
            description=command.help,
            usage=f"sis-gpu {name} {operand}{'...' * (operand == 'DIR')} [options]",
            prog=f"sis-gpu {name}",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        if command.operand:
            count = "+" if command.operand == "DIR" else "?"
            sub.add_argument(
                "operand", metavar=command.operand, nargs=count, help=_OPERANDS[command.operand]
            )
        sub.add_argument(
            "--json", action="store_true", help="print one JSON object and nothing else"
        )
        for title, flags in command.groups.items():
            group = sub.add_argument_group(title)
            for flag in flags:
                text = flag.help.replace("%", "%%")
                group.add_argument(f"--{flag.name}", dest=flag.option, help=text, **flag.settings)
    return parser


def _call(command: str, operand: Any, options: dict[str, Any]) -> tuple[Any, str | None]:
    """The JSON of a command's result, and its text if that is not a report."""
    function = getattr(sis_gpu, command)
    if command == "doctor":
        return function(), None
    if operand is None:
        name = COMMANDS[command].operand or ""
        raise InputError(f"{command} needs {name}: {_OPERANDS[name]}")
    if command in ("generate", "merge") and "out" not in options:
        raise InputError(f"{command} needs --out, which says where to write")
    if command == "fss" and "sizes" not in options:
        raise InputError("fss needs --sizes, such as 1e3,1e4,1e5")
    result = function(operand, **options)
    if command == "plot":
        return {"file": str(result)}, printable(result)
    if command == "generate":
        written = {"file": options["out"], "nodes": result.nodes, "edges": result.edges}
        return (
            written,
            f"{printable(options['out'])}: {result.nodes:,} nodes, {result.edges:,} edges",
        )
    return result, None


def execute(arguments: list[str], reporter: Reporter) -> int:
    options = vars(build_parser().parse_args(arguments))
    command, operand = options.pop("command"), options.pop("operand", None)
    as_json, job = options.pop("json", False), options.pop("job", None)
    if command in ("scan", "run", "fss"):
        options["progress"] = reporter.progress
        if job is None and str(operand).lower().endswith(".toml"):
            job, operand = operand, None
    jobs = [(operand, options)]
    if job is not None:
        from sis_gpu.cli.job_file import expand

        jobs = list(expand(Path(job), command, operand, options))
    from sis_gpu.files import json_text

    printed, failed = [], False
    for each in jobs:
        result, text = _call(command, *each)
        reporter.end_bar()
        failed |= not getattr(result, "ok", True)
        if as_json:
            printed.append(result if text else result.to_json())
        else:
            from sis_gpu.cli.reports import describe_result

            print(
                text or describe_result(result), end="\n\n" if len(jobs) > 1 else "\n", flush=True
            )
    if as_json:
        sys.stdout.write(json_text(printed[0] if len(jobs) == 1 else {"jobs": printed}))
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
        while (number := os.read(reader, 1)[0]) not in _DEADLINES:
            pass
        time.sleep(_DEADLINES[signal.Signals(number)])
        os.write(2, b"\x1b[?25h\n" if os.isatty(2) else b"")
        os._exit(128 + number)

    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    threading.Thread(target=watch, daemon=True).start()
    for number in _DEADLINES:
        signal.signal(number, interrupt)


def run_command(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    reporter, level = Reporter(), notices.level
    notices.addHandler(reporter)
    notices.setLevel(logging.INFO)
    try:
        return execute(arguments, reporter)
    except InputError as error:
        status, message = 2, f"error: {error}"
    except RunError as error:
        status, message = 1, f"error: {error}"
    except MemoryError:
        status, message = 1, "error: out of memory; give a lower --memory or fewer --threads"
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _handle_signals()
    status = run_command(sys.argv[1:])
    if status:
        # Worker threads may still be inside a kernel, and must not outlive the interpreter.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(0)
