"""Running the command line."""

import json
import subprocess
import sys
import time

from sis_gpu.cli.main import run_command

COMMAND = [sys.executable, "-m", "sis_gpu"]


def in_process(capsys, *arguments):
    status = run_command([str(argument) for argument in arguments])
    return status, *capsys.readouterr()


def as_json(capsys, *arguments):
    status, out, err = in_process(capsys, *arguments, "--json")
    assert status == 0, err

    def refuse(constant):
        raise AssertionError(f"{constant} in the JSON")

    return json.loads(out, parse_constant=refuse)


def start(*arguments, **options):
    arguments = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
