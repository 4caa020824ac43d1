"""Whole commands as on Windows or macOS. This file stands alone, so that each wheel can run it."""

import json
import os
import subprocess
import sys

import pytest

import sis_gpu
from sis_gpu import files

# Python runs this first, in worker processes too. The standard library and loky take their Unix
# branches by the system's name, so only the imports of other code are refused.
_NO_UNIX = """
import builtins, os, signal, sys
import psutil, filelock, loky, loky.backend.fork_exec

plain_import = builtins.__import__

def guarded_import(name, names=None, *rest, **named):
    is_ours = (names or {}).get("__name__", "").startswith("sis_gpu")
    if is_ours and name in ("fcntl", "resource", "pwd", "grp", "termios", "posix"):
        raise ModuleNotFoundError(name)
    return plain_import(name, names, *rest, **named)

builtins.__import__ = guarded_import
for name in ("sysconf", "getuid", "geteuid", "set_blocking", "sched_getaffinity", "fork", "pread"):
    vars(os).pop(name, None)
for name in ("SIGPIPE", "SIGHUP", "SIGALRM", "SIGUSR1"):
    vars(signal).pop(name, None)
"""
GRID = "--lambda", "0.12:0.24:7", "--relax", "50", "--steps", "50", "--seed", "1"


@pytest.fixture
def command(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(_NO_UNIX if os.name == "posix" else "")

    def command(*arguments, encoding="cp1252"):
        variables = {"PYTHONPATH": str(tmp_path / "site"), "PYTHONIOENCODING": encoding}
        line = sys.executable, "-m", "sis_gpu", *arguments
        done = subprocess.run(line, cwd=tmp_path, env=os.environ | variables, capture_output=True)
        text = (done.stdout + done.stderr).decode(encoding)
        assert done.returncode == 0 and "sitecustomize" not in text, text
        return text

    return command


def test_the_kernels_are_compiled_and_repeat_numpy():
    backends = sis_gpu.doctor().backends
    assert backends["cpu"]["available"] and backends["cpu"]["self_check"] == "passed"


def test_a_scan_and_its_resumption(command, tmp_path):
    scan = "scan", "rrn:n=200,k=6", *GRID, "--out", "my résumé"
    text = command(*scan, "--replicas", "32")
    assert "threshold: lambda = 0.18" in text and "(peak of chi)" in text and text.isascii()
    header, row = text[text.index("lambda  rho") :].splitlines()[:2]
    assert " +/- " in row and header.index("replicas") == row.index("32  ")
    assert "resuming my résumé" in command(*scan, "--replicas", "64")
    whole = sis_gpu.scan("rrn:n=200,k=6", lambdas=GRID[1], relax=50, steps=50, replicas=64, seed=1)
    stored = (tmp_path / "my résumé/curve.csv").read_bytes()
    assert stored == files.csv_text(whole.curve).encode() and b"\r" not in stored


def test_a_sweep_on_two_processes(command, tmp_path):
    study = "sweep", "rrn:n=200,k=6", "--precision", "10%", "--samples", "12", "--seed", "1"
    text = command(*study, "--threads", "2", "--out", "study")
    assert "did not start" not in text and "\\u" not in text
    jobs = json.loads((tmp_path / "study/summary.json").read_text())["jobs"]
    assert jobs["status"] == ["ok"] * 12


@pytest.mark.parametrize("name", ["scan", "sweep", "fss"])
def test_help_has_no_escapes(command, name):
    assert "\\u" not in command(name, "--help", encoding="ascii")


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "in use")] * 2, os.replace

    def busy_replace(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", busy_replace)
    files.write_text(tmp_path / "curve.csv", "a\n")
    assert (tmp_path / "curve.csv").read_bytes() == b"a\n" and not refusals


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize(
    ("megabytes", "threads", "status"), [(150, 1, 2), (350, 1, 2), (850, 99, 2), (850, 2, 0)]
)
def test_a_small_address_space_is_refused_or_suffices(megabytes, threads, status, tmp_path):
    limited = f'ulimit -v {megabytes * 1000} && exec "$@"'
    scan = sys.executable, "-m", "sis_gpu", "scan", "rrn:n=200,k=6", "--out", tmp_path / "job"
    scan += (f"--threads={threads}",)
    done = subprocess.run(["bash", "-c", limited, "-", *scan], capture_output=True, timeout=100)
    assert done.returncode == status, done.stderr
    assert (b"'ulimit -v' leaves" in done.stderr) == bool(status)
