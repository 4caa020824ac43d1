"""An ESTIMATE of the CUDA backend on an A100. No GPU is used or measured. Prints Markdown tables.

    python scripts/gpu_estimate [kernels] [commands] [temporal] [quick]

It needs the extras nvrtc and bench. docs/performance.md gives the method.
"""

import logging
import os
import sys
import time
from pathlib import Path
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

import numpy as np
from commands import CORES, estimate
from roofline import A100, Cost
from tasks import SAMPLED_BLOCKS, profiling, snapshot_of, step_costs, total

import sis_gpu
from sis_gpu.backends import speed
from sis_gpu.backends.batch import Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

from support import simulated_gpu

UCM = "ucm:n=1e6,gamma=2.7"
COMMANDS = (
    ("rrn:n=1000,k=10", {}),
    ("rrn:n=1e5,k=10", {}),
    (UCM, {}),
    (UCM, {"lambdas": "0.0226:0.0367:21", "replicas": 1024}),
)
SETTLING_STEPS = 200
# As many people, steps and contacts as the high school of SocioPatterns.
CONTACTS = "activity:n=327,m=1,steps=18179,a=0.0317"
OUTBREAKS, OUTBREAK_BLOCKS = 10**6, 8


def _rows(work: str, costs: list[Cost], updates: float) -> None:
    for cost in costs:
        counts = f"{cost.instructions / updates:.3g} | {cost.bytes / updates:.2g}"
        print(f"| | `{cost.kernel}` | {counts} | {cost.bound_by} | {cost.seconds * 1e6:.1f} | |")
    rate = updates / total(costs) / 1e9
    print(f"| {work} | a step | | | | {total(costs) * 1e6:.1f} | **{rate:.0f}** |", flush=True)


def _workload_a(engine: str, lanes: int, simulated: int) -> None:
    graph = sis_gpu.read_graph(speed.GRAPH)
    experiment = Experiment(Model(), 1, "reflect", graph.nodes // 2)
    points = (Point(speed.BETA, engine, 0, 10**6),)
    # Every lane of a warp is a replica of its own.
    batch = max(32, min(simulated, 256))
    cpu = [
        CpuBackend().batch(graph, experiment, Task(points, first, first + batch))
        for first in range(0, min(simulated, 1024), batch)
    ]
    for each in cpu:
        each.advance(SETTLING_STEPS)
    state, copies = snapshot_of(cpu), max(1, simulated // 1024)
    state.state = np.tile(state.state.reshape(graph.nodes, 1, -1), copies)
    state.records = np.tile(state.records.reshape(1, -1), copies)
    state.histogram = state.histogram[:1]
    costs = step_costs(graph, experiment, Task(points, 0, simulated), state, lanes / simulated)
    _rows(f"A, {engine}, {lanes:,} lanes", costs, graph.nodes * lanes)


def kernels() -> None:
    print("\n| work | kernel | instructions an update | bytes | bound by | µs | 10⁹ updates/s |")
    print("| --- " * 7 + "|")
    _workload_a("dense", 256, simulated=256)
    _workload_a("dense", 16_384, simulated=16_384)
    _workload_a("sparse", 256, simulated=256)
    _workload_a("sparse", 16_384, simulated=256)
    graph, points = sis_gpu.read_graph("ucm:n=1e5,gamma=2.7"), 64
    stepper = CudaBackend(0).mmca(graph, reinfection=False, balancing=False)
    with profiling(SAMPLED_BLOCKS) as costs:
        stepper(np.full((points, graph.nodes), 0.5), np.full(points, 0.1), np.ones(points), 1)
    _rows(f"MMCA, UCM N = 10⁵, {points} points", costs, graph.nodes * points)


def commands(jobs: tuple = COMMANDS) -> None:
    print(
        "\n| scan | GPU batches | device, s | host, s | GPU waits | in its rounds | whole, s ",
        end="",
    )
    print(f"| CPU backend, {CORES} cores, s |\n" + "| --- " * 8 + "|")
    for graph, options in jobs:
        found = estimate(graph, **options)
        flags = "".join(
            f" --{name.replace('lambdas', 'lambda')} {v}" for name, v in options.items()
        )
        print(
            f"| `{graph}{flags}` | {found.batches} | {found.device:.2g} | {found.host:.2g} "
            f"| {found.host / found.whole:.0%} | {1 - found.device / found.working:.0%} "
            f"| {found.whole:.3g} | {found.cpu_backend:.3g} |",
            flush=True,
        )


def temporal() -> None:
    print("\n| work | instructions an outbreak | bound by | device, s | one CPU core, s |")
    print("| --- " * 5 + "|")
    graph = sis_gpu.read_graph(CONTACTS, temporal=True)
    experiment = Experiment(Model("sir", mu=1 / 4320, temporal=True), 1, "absorb", 1)
    for beta in (0.001, 0.01):
        points = (Point(beta * 4320, "queue", 0, 2**31 - 1),)
        with profiling(OUTBREAK_BLOCKS) as costs:
            on_gpu = CudaBackend(0).batch(graph, experiment, Task(points, 0, OUTBREAKS))
            on_gpu.find_sizes(0, OUTBREAKS)
        on_cpu = CpuBackend().batch(graph, experiment, Task(points, 0, OUTBREAKS // 100))
        began = time.thread_time()
        on_cpu.find_sizes(0, OUTBREAKS // 100)
        cpu, size = 100 * (time.thread_time() - began), on_cpu.sizes().mean()
        print(
            f"| 10⁶ outbreaks at β = {beta}, of mean size {size:.3g} "
            f"| {costs[0].instructions / OUTBREAKS:.3g} | {costs[0].bound_by} "
            f"| {total(costs):.2g} | {cpu:.2g} |",
            flush=True,
        )


def quick() -> None:
    commands((("rrn:n=1000,k=10", {"lambdas": "0.05:0.2:4", "replicas": 256, "relax": 20}),))


def main() -> None:
    sections = {section.__name__: section for section in (kernels, commands, temporal, quick)}
    if set(sys.argv[1:]) - sections.keys():
        sys.exit(__doc__)
    logging.getLogger("sis_gpu").setLevel(logging.ERROR)
    print(f"{A100.name}, estimated")
    with (
        simulated_gpu.machine(
            multiprocessors=A100.multiprocessors, memory=A100.memory, profile=0, idle=1
        ),
        mock.patch("sis_gpu.backends.selection.find_mismatch", return_value=None),
    ):
        CudaBackend(0)
        for name in sys.argv[1:] or ("kernels", "commands", "temporal"):
            sections[name]()


if __name__ == "__main__":
    main()
