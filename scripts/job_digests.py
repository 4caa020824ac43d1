"""Prints a digest of a short job for each engine. Every system must print the same lines.

.ci/other-systems compares ARM and Windows with this machine by them.
"""

import hashlib
import json
import logging
import sys
import tempfile
from pathlib import Path

import sis_gpu
from sis_gpu.backends.cpu.backend import instruction_sets
from sis_gpu.cli.main import run_command

GRAPH, CONTACTS = "ucm:n=400,gamma=2.5", "activity:n=40,m=2,steps=50,a=0.1"
LASTING = {"relax": 20, "steps": 40}
SIR, TIMED = {"model": "sir", "mu": 0.4}, {"temporal": True, "infectious_period": "table:0.2-0.8"}
JOBS = {
    "dense": (GRAPH, LASTING | {"engine": "dense", "mu": 0.5}),
    "dense SIRS": (
        GRAPH,
        LASTING | {"engine": "dense", "model": "sirs", "time": "discrete", "waning": 0.3},
    ),
    "sparse": (GRAPH, LASTING | {"engine": "sparse"}),
    "sparse with contacts": (GRAPH, SIR | {"engine": "sparse", "contacts": 3}),
    "queue": (GRAPH, LASTING | {"engine": "queue", "mu": 0.05}),
    "invasion": (GRAPH, SIR | {"engine": "invasion"}),
    "percolation": (GRAPH, {"model": "sir", "sweeps": 20, "replicas": None}),
    "timeline": (CONTACTS, LASTING | TIMED),
    "outbreaks in time": (CONTACTS, TIMED | {"model": "sir"}),
}


def show(name: str, content: bytes) -> None:
    sys.stdout.buffer.write(f"{hashlib.sha256(content).hexdigest()[:16]} {name}\n".encode())


def main() -> None:
    assert instruction_sets(), "the compiled kernels are missing"
    logging.getLogger("sis_gpu").setLevel(logging.ERROR)
    common = {"lambdas": [0.15, 0.6], "replicas": 300, "seed": 1, "theory": False, "backend": "cpu"}
    for name, (graph, options) in JOBS.items():
        curve = sis_gpu.scan(graph, **common | options).to_json()["curve"]
        show(name, json.dumps([curve["rho"], curve["chi"]]).encode())
    with tempfile.TemporaryDirectory() as folder:
        grid = "--lambda", "0.12:0.24:7", "--relax", "50", "--steps", "50", "--seed", "1"
        results, sys.stdout = sys.stdout, sys.stderr
        for replicas in ("32", "64"):
            command = ["scan", "rrn:n=200,k=6", *grid, "--replicas", replicas, "--out", folder]
            assert run_command(command) == 0
        sys.stdout = results
        show("curve.csv of a scan that was extended", Path(folder, "curve.csv").read_bytes())


if __name__ == "__main__":
    main()
