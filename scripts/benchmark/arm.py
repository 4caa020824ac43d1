"""The instructions that a dense step executes on aarch64, counted under qemu."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
from release import RELEASED_COMMIT

import sis_gpu
from sis_gpu.backends.batch import Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

from harness import Bench, Missing

ROOT = Path(__file__).resolve().parents[2]
COMPILER, EMULATOR = "aarch64-linux-gnu-g++", "qemu-aarch64"
NODES, REPLICAS, STEPS = 1000, 128, 2


def _compiled(kernels: Path, program: Path) -> Path:
    flags = "-std=c++17", "-O3", "-static", "-DSIS_VECTOR_BYTES=16", f"-I{kernels}"
    source = Path(__file__).with_name("dense_steps.cpp")
    subprocess.run([COMPILER, *flags, source, "-o", program], check=True)
    return program


def _arrays(beta: float, mu: float) -> bytes:
    """What dense_steps.cpp reads, after 20 steps from half the nodes."""
    graph = sis_gpu.read_graph(f"rrn:n={NODES},k=10")
    experiment = Experiment(Model(mu=mu), 1, "reflect", NODES // 2)
    task = Task((Point(beta / mu, "dense", 0, 100),), 0, REPLICAS)
    batch = CpuBackend("portable").batch(graph, experiment, task)
    batch.advance(20)
    arrays = batch.plan, batch.rows.indptr, batch.rows.indices, batch.rows.names, batch.table
    arrays += batch.now, batch.records(), batch.histogram()
    return b"".join(np.uint64(each.nbytes).tobytes() + each.tobytes() for each in arrays)


def _instructions(program: Path, arrays: bytes, steps: int) -> tuple[int, bytes]:
    """qemu logs each block of code when it is translated, and whenever it is run."""
    command = EMULATOR, "-d", "in_asm,exec,nochain", program, str(steps)
    done = subprocess.run(command, input=arrays, capture_output=True, check=True)
    lengths, total, translated = {}, 0, 0
    for line in done.stderr.splitlines():
        if re.match(rb"0x[0-9a-f]+:", line):
            translated += 1
        elif line.startswith(b"Trace"):
            block = line.split()[2]
            lengths[block], translated = translated or lengths[block], 0
            total += lengths[block]
    return total, done.stdout


def dense_step(bench: Bench) -> None:
    if not (shutil.which(COMPILER) and shutil.which(EMULATOR)):
        raise Missing(f"it needs {COMPILER} and {EMULATOR}")
    archive = subprocess.check_output(["git", "archive", RELEASED_COMMIT, "kernels"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=bench.scratch, check=True)
    programs = (
        _compiled(ROOT / "kernels", bench.scratch / "ours"),
        _compiled(bench.scratch / "kernels", bench.scratch / "theirs"),
    )
    for beta, mu in ((0.105, 1.0), (0.1, 0.5)):
        arrays, counts, digests = _arrays(beta, mu), [], set()
        for program in programs:
            count, digest = _instructions(program, arrays, STEPS)
            counts.append((count - _instructions(program, arrays, 0)[0]) / (STEPS * NODES))
            digests.add(digest)
        work = f"aarch64 instructions for a node and {REPLICAS} replicas, β = {beta}, μ = {mu}"
        shown = f"{counts[0]:.0f}", f"0.2.0: {counts[1]:.0f}"
        bench.row(work, *shown, counts[0] / counts[1], "×", "≤ 0.5", len(digests) == 1)
