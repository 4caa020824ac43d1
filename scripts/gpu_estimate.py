"""A roofline ESTIMATE of the dense engine on an A100 and an H100. No GPU is used or measured.

    python scripts/gpu_estimate.py

Instructions come from the SASS that NVRTC produces. Launches, synchronisations and the state, which
decides how many draws a warp needs, come from a run in host emulation. Every instruction outside a
loop counts as executed, unless it stems from a line of SKIPPED, so the counts are upper bounds.
"""

import dataclasses
import math
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import numpy as np

import sis_gpu
from sis_gpu.backends.batch import Task
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.cuda.batches import REPLAY, SPAN
from sis_gpu.backends.cuda.device import BLOCK
from sis_gpu.backends.cuda.source import assemble
from sis_gpu.backends.packing import PIECE, PIECE_PLANES
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import nvrtc
from support.emulated_cupy import emulated

# Workload A.
NODES, DEGREE, BETA, LANES = 10_000, 10, 0.105, 16_384
# Assumed: the share of the roof that a kernel reaches, the seconds between two kernels of a graph,
# the cycles of a load that misses the first cache, and those between a thread's instructions.
EFFICIENCY, LAUNCH_GAP, LOAD_LATENCY, ISSUE_LATENCY = 0.7, 3e-6, 300, 5
# Source lines that workload A does not run: those for reinfection, for μ < 1, and for eight or
# more infected neighbours, which the emulated state is checked to have in under 1 % of warps.
SKIPPED = (
    "undecided & infected, infected_table",
    "residues, infected, infected_table",
    "members & eights",
)
_NOT_INTEGER = (
    "LD",
    "ST",
    "BRA",
    "BSSY",
    "BSYNC",
    "EXIT",
    "NOP",
    "S2R",
    "U",
    "RED",
    "ATOM",
    "IMAD",
)


@dataclasses.dataclass(frozen=True)
class Gpu:
    """Data-sheet values. A multiprocessor issues 128 instructions a cycle, of which 64 can be
    integer logic and 64 integer multiplications."""

    name: str
    architecture: int
    multiprocessors: int
    hertz: float
    bytes_per_second: float


GPUS = (Gpu("A100 40 GB", 80, 108, 1.41e9, 1.555e12), Gpu("H100 SXM", 90, 132, 1.755e9, 3.35e12))


def disassemble(cubin: bytes) -> dict[str, list[tuple[str, list[int]]]]:
    """Each kernel's opcodes, with the numbers of the loops round each."""
    program = shutil.which("nvdisasm") or next(
        str(file.locate())
        for file in metadata.files("nvidia-cuda-nvdisasm")
        if file.name == "nvdisasm"
    )
    with tempfile.NamedTemporaryFile(suffix=".cubin") as file:
        file.write(cubin)
        file.flush()
        listing = subprocess.run(
            [program, "-c", "-gi", file.name], capture_output=True, text=True, check=True
        ).stdout
    lines = enumerate(assemble("dense").splitlines(), 1)
    skipped = {str(number) for number, line in lines if any(part in line for part in SKIPPED)}
    assert len(skipped) == 4, "SKIPPED no longer matches kernels/dense.h"
    kernels = {}
    for name, body in re.findall(
        r"^\.text\.(\w+):\n(.*?)(?=^//-|\Z)", listing, re.MULTILINE | re.DOTALL
    ):
        code, labels, loops = [], {}, 0
        origin, fresh = set(), True
        for line in body.splitlines():
            if "//##" in line:
                origin = (set() if fresh else origin) | set(re.findall(r"line (\d+)", line))
                fresh = False
            elif label := re.match(r"(\.L_\w+):", line):
                labels[label[1]] = len(code)
            elif found := re.match(r"\s+/\*\w+\*/\s+(?:@\S+ )?([A-Z][\w.]*)", line):
                code.append(("NOP" if origin & skipped else found[1], []))
                fresh = True
                target = re.search(r"BRA.*\((\.L_\w+)\)", line)
                if target and labels.get(target[1], math.inf) < len(code) - 1:
                    for _, enclosing in code[labels[target[1]] :]:
                        enclosing.append(loops)
                    loops += 1
        kernels[name] = [entry for entry in code if entry[0] != "NOP"]
    return kernels


def executed(code: list[tuple[str, list[int]]], trips: float = 0, loads: float = 0) -> np.ndarray:
    """All, integer and multiply instructions of a thread. Its largest loop runs `trips` times, or
    until it has made `loads` loads; other loops, which are remainders, run once."""
    numbers = [number for _, loops in code for number in loops]
    main = max(set(numbers), key=numbers.count) if numbers else None
    if loads:
        trips = loads / sum(opcode.startswith("LDG") and main in loops for opcode, loops in code)
    total = np.zeros(3)
    for opcode, loops in code:
        multiplies = opcode.startswith("IMAD") * (1 + ("WIDE" in opcode or "HI" in opcode))
        total += np.array([1, not opcode.startswith(_NOT_INTEGER), multiplies]) * (
            trips if main in loops else 1
        )
    return total


def emulate() -> tuple[list[str], float, float, float]:
    """A step's kernels, a call's synchronisations, ρ, and a warp's mean draws beyond two."""
    graph = sis_gpu.read_graph(f"rrn:n={NODES},k={DEGREE}")
    task = Task((Point(BETA, "dense", 0, 10**6),), 0, 32)
    with emulated() as machine:
        batch = CudaBackend(0).batch(graph, Experiment(Model(), 1, "reflect", NODES // 30), task)
        batch.advance(4 * REPLAY)
        machine.counts.clear()
        machine.log.clear()
        batch.advance(8 * REPLAY)
        kernels = [name for name, *_ in machine.log[: len(machine.log) // (4 * REPLAY)]]
        waits = machine.counts["synchronisation"]
        infected = np.unpackbits(batch.state()[:, 0].view(np.uint8), axis=1)
    # A warp holds 1,024 replicas of a node; one in 16 of the undecided survives a draw.
    exposure = graph.adjacency() @ infected
    assert 1024 * np.mean(exposure >= 8) < 0.01
    undecided = 1024 * np.mean((exposure > 0) & (infected == 0))
    further = sum(1 - (1 - 16.0**-draws) ** undecided for draws in range(2, 8))
    return kernels, waits, float(infected.mean()), further


def occupancy(registers: int) -> float:
    warps = 65_536 // (-(-registers // 8) * 8 * 32) // (BLOCK // 32) * (BLOCK // 32)
    return min(warps, 64) / 64


def estimate(gpu: Gpu, cubin: bytes, usage: dict, kernels: list[str], further: float) -> None:
    code, words, pieces = disassemble(cubin), LANES // 32, -(-NODES // PIECE)
    # Threads, their loop, bytes that a thread moves if no cache helps, and its dependent loads.
    work = {
        "dense_step_4": (NODES * words, {"trips": further}, 4 * (DEGREE + 2) + 1, 4),
        "dense_count_pieces": (
            pieces * words,
            {"loads": PIECE},
            4 * (PIECE + PIECE_PLANES),
            PIECE / 8,
        ),
        "dense_count_lanes": (
            -(-pieces // SPAN) * LANES,
            {"loads": SPAN * PIECE_PLANES},
            SPAN + 8,
            SPAN,
        ),
        "end_steps": (LANES, {}, 2 * 88 + 24, 4),
        "dense_revive": (pieces * words, {}, 4, 2),
    }
    print(f"\n{gpu.name}, estimated\n")
    print(
        "| kernel | registers | occupancy | instructions an update "
        "| bytes an update | bound by | µs |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- |")
    updates, step = NODES * LANES, 0.0
    for name in kernels:
        threads, loop, moved, chain = work[name]
        counts = executed(code[name], **loop)
        roofs = threads * counts / np.array([128, 64, 64]) / (gpu.multiprocessors * gpu.hertz)
        bounds = dict(zip(("issue", "integer logic", "multiplier"), roofs, strict=True))
        bounds["memory"] = threads * moved / gpu.bytes_per_second
        bounds["latency"] = (chain * LOAD_LATENCY + counts[0] * ISSUE_LATENCY) / gpu.hertz
        bound = max(bounds, key=bounds.get)
        seconds, registers = bounds[bound] / EFFICIENCY + LAUNCH_GAP, usage[name]["registers"]
        step += seconds
        print(
            f"| `{name}` | {registers} | {occupancy(registers):.0%} "
            f"| {threads * counts[0] / updates:.3g} "
            f"| {threads * moved / updates:.2g} | {bound} | {seconds * 1e6:.0f} |"
        )
    print(f"\nA step: {step * 1e6:.0f} µs, or {updates / step / 1e9:.0f} × 10⁹ updates a second.")
    body = [loops for _, loops in code["dense_step_hubs"]]
    first = next(loops[0] for loops in body if loops)
    each = (LOAD_LATENCY + ISSUE_LATENCY * sum(first in loops for loops in body)) / gpu.hertz
    tails = ", ".join(
        f"{k // PIECE * each * 1e6:,.0f} µs at degree {k:,}" for k in (10**3, 10**5, 10**6)
    )
    print(f"A hub's pieces are added by one thread, a tail of {tails}.")


def main() -> None:
    compiled = [nvrtc.compile_module("dense", gpu.architecture, "-lineinfo") for gpu in GPUS]
    kernels, waits, prevalence, further = emulate()
    print(
        f"Workload A with {LANES:,} lanes. In host emulation: "
        f"ρ = {prevalence:.3f}, {len(kernels)} launches a step"
    )
    print(f"in one graph launch for {REPLAY} steps, {waits} host synchronisation for a whole call,")
    print(f"and {2 + further:.2f} Philox draws for each warp and node.")
    for gpu, (cubin, usage) in zip(GPUS, compiled, strict=True):
        estimate(gpu, cubin, usage, kernels, further)


if __name__ == "__main__":
    main()
