"""From what a kernel did on the simulated GPU to the seconds that a real one might take."""

import collections
import dataclasses
import functools
import re
import shutil
import subprocess
import tempfile
from importlib import metadata
from typing import Any

from sis_gpu.backends.cuda.device import BLOCK
from sis_gpu.backends.cuda.source import MODULES

from support import nvrtc
from support.simulated_gpu.ptx import CLASSES

# Assumed: the share of its roof that a kernel reaches, the seconds between two kernels of a graph,
# and the cycles between a thread's instructions and between atomics on one address.
EFFICIENCY, LAUNCH_GAP, ISSUE_LATENCY, ATOMIC_CYCLES = 0.7, 3e-6, 5, 2
# The warp instructions that a multiprocessor takes in a cycle: in all, and of each class.
_ISSUE = 4
_PIPES = {"integer": 2, "multiply": 2, "double": 1, "memory": 1}
_OPCODES = {
    "multiply": ("IMAD",),
    "double": ("DADD", "DMUL", "DFMA", "DSETP"),
    "memory": ("LDG", "STG", "RED", "ATOM"),
    "branch": ("BRA", "BSSY", "BSYNC", "EXIT", "S2R", "U", "LDC", "CALL", "RET", "WARPSYNC"),
}


@dataclasses.dataclass(frozen=True)
class Gpu:
    """Data-sheet values."""

    name: str
    architecture: int
    multiprocessors: int
    hertz: float
    bytes_per_second: float
    memory: int


A100 = Gpu("A100 40 GB", 80, 108, 1.41e9, 1.555e12, 40 * 10**9)


@dataclasses.dataclass(frozen=True)
class Compiled:
    """A kernel's SASS: its instructions in all and by class, and its registers."""

    total: int
    by_class: dict[str, int]
    registers: int

    @property
    def resident_warps(self) -> int:
        warps = 65_536 // (-(-self.registers // 8) * 8 * 32)
        return min(64, warps - warps % (BLOCK // 32))


def _disassemble(cubin: bytes) -> str:
    program = shutil.which("nvdisasm")
    if not program:
        files = metadata.files("nvidia-cuda-nvdisasm") or []
        program = next(str(file.locate()) for file in files if file.name == "nvdisasm")
    with tempfile.NamedTemporaryFile(suffix=".cubin") as file:
        file.write(cubin)
        file.flush()
        return subprocess.check_output(
            [program, "-c", file.name], text=True, stderr=subprocess.DEVNULL
        )


@functools.cache
def compiled(gpu: Gpu) -> dict[str, Compiled]:
    kernels = {}
    for module in MODULES:
        cubin, usage = nvrtc.compile_module(module, gpu.architecture)
        for name, body in re.findall(
            r"(?ms)^\.text\.(\w+):\n(.*?)(?=^//-|\Z)", _disassemble(cubin)
        ):
            opcodes = re.findall(r"(?m)^\s+/\*\w+\*/\s+(?:@\S+ )?(?!NOP)([A-Z][\w.]*)", body)
            by_class: dict[str, int] = collections.Counter()
            for opcode in opcodes:
                kinds = (kind for kind, starts in _OPCODES.items() if opcode.startswith(starts))
                is_wide = opcode.startswith(("IMAD.WIDE", "IMAD.HI"))
                by_class[next(kinds, "integer")] += 2 if is_wide else 1
            kernels[name] = Compiled(len(opcodes), by_class, usage[name]["registers"])
    return kernels


@dataclasses.dataclass(frozen=True, kw_only=True)
class Cost:
    kernel: str
    seconds: float
    bound_by: str
    instructions: float
    bytes: float


def cost_of(profile: dict[str, Any], gpu: Gpu, scale: float = 1) -> Cost:
    """A launch with `scale` times the lanes. Executed PTX instructions become SASS by the ratio of
    the two in the kernel's code, class by class."""
    code = compiled(gpu)[profile["kernel"]]
    issued = dict(zip(CLASSES, profile["issued"], strict=True))
    written = dict(zip(CLASSES, profile["written"], strict=True))
    to_sass = code.total / sum(written.values())
    warp_instructions = scale * to_sass * sum(issued.values())

    cycles = {"issue": warp_instructions / _ISSUE / gpu.multiprocessors}
    for kind, rate in _PIPES.items():
        taken = scale * issued[kind] * code.by_class[kind] / max(written[kind], 1)
        cycles[f"{kind} instructions"] = taken / rate / gpu.multiprocessors
    cycles["bandwidth"] = scale * profile["bytes"] / gpu.bytes_per_second * gpu.hertz
    cycles["loads in flight"] = (
        scale * profile["waiting"] / code.resident_warps / gpu.multiprocessors
    )
    cycles["latency"] = profile["chain"] + ISSUE_LATENCY * to_sass * profile["longest"]
    cycles["atomics"] = ATOMIC_CYCLES * profile["hottest"]
    cycles["starting blocks"] = scale * profile["blocks"]
    bound_by = max(cycles, key=cycles.__getitem__)
    return Cost(
        kernel=profile["kernel"],
        seconds=cycles[bound_by] / gpu.hertz / EFFICIENCY + LAUNCH_GAP,
        bound_by=bound_by,
        instructions=32 * warp_instructions,
        bytes=scale * profile["bytes"],
    )
