"""What job folders, memory budgets, Dask and the command line cost."""

import signal
import subprocess
import sys
import time
from typing import Any
from unittest import mock

import numpy as np

import sis_gpu
from sis_gpu.jobs.folder import Folder

from harness import RRN, Bench, fastest, in_new_process, timed

_SCAN = {"lambdas": "0.095:0.12:24", "seed": 1, "theory": False, "backend": "cpu"}


def storing(bench: Bench) -> None:
    """Timed directly, since it is less than two runs of one scan differ by."""
    spent, save = 0.0, Folder.save_unit

    def timed_save(*arguments: Any) -> None:
        nonlocal spent
        began = time.perf_counter()
        save(*arguments)
        spent += time.perf_counter() - began

    with mock.patch.object(Folder, "save_unit", timed_save):
        seconds, _ = timed(sis_gpu.scan, RRN, replicas=512, out=bench.scratch / "stored", **_SCAN)
    bench.row(
        "storing finished units",
        f"{spent:.2f} s",
        f"the scan, {seconds:.0f} s",
        100 * spent / seconds,
        " %",
        "≤ 3",
    )


def memory(bench: Bench) -> None:
    path = bench.stored("ucm:n=1e6,gamma=2.7,kmin=3")
    options = {
        "lambdas": 0.1,
        "relax": 0,
        "steps": 2,
        "initial": 0.01,
        "engine": "dense",
        "threads": 8,
    }
    options |= {"memory": "500MB", "backend": "cpu", "theory": False}
    calls = (f"sis_gpu.scan({path!r}, replicas={n}, **{options})" for n in (1024, 10_240))
    few, many = (in_new_process(call)[1] for call in calls)
    work = "`--memory 500MB`, eight threads, N=10⁶"
    bench.row(
        work, "10,240 replicas", f"1,024 replicas, {few / 1e6:.0f} MB", many / 1e6, " MB", "≤ 500"
    )


def dask(bench: Bench) -> None:
    from distributed import Client, LocalCluster

    def scan(workers: int) -> tuple[float, sis_gpu.ScanResult]:
        cluster = LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
        with cluster, Client(cluster) as client:
            return timed(sis_gpu.scan, RRN, replicas=1280, client=client, **_SCAN)

    (one, first), (two, second) = fastest(2, lambda: scan(1), lambda: scan(2))
    same = np.array_equal(first.curve["chi"], second.curve["chi"])
    bench.row(
        "two one-thread Dask workers",
        f"{two:.0f} s",
        f"one, {one:.0f} s",
        one / two,
        "×",
        "≥ 1.7",
        same,
    )


def help_time(bench: Bench) -> None:
    command = [sys.executable, "-m", "sis_gpu", "--help"]
    seconds = np.median(
        [timed(subprocess.run, command, capture_output=True, check=True)[0] for _ in range(9)]
    )
    bench.row("`sis-gpu --help`", "time", "", seconds, " s")


def interrupt(bench: Bench) -> None:
    """The longest wait after Ctrl-C, at moments from generating the graph to stepping it."""
    scan = [
        "scan",
        "rrn:n=1e6,k=10",
        "--lambda",
        "0.2",
        "--engine",
        "dense",
        "--backend",
        bench.backend,
    ]
    waits, statuses = [], set()
    for delay in (1, 2, 4, 8, 12):
        process = subprocess.Popen(
            [sys.executable, "-m", "sis_gpu", *scan], stderr=subprocess.DEVNULL
        )
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        seconds, status = timed(process.wait)
        waits.append(seconds)
        statuses.add(status)
    bench.row(
        "Ctrl-C in a scan of N=10⁶",
        "the longest of five waits",
        "",
        max(waits),
        " s",
        "≤ 1",
        statuses == {130},
    )
