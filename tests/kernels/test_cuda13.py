"""The extra cuda13 has a CuPy that the simulated driver cannot serve. This checks what needs no
driver: that every name which the backend uses is there, and that its NVRTC compiles the kernels.

SIS_GPU_CUDA13 names the Python of an environment with that extra.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

BACKEND = Path(__file__).parents[2] / "sis_gpu/backends/cuda"
PROGRAM = """
import operator, sys
import cupy
from sis_gpu.backends.cuda.source import MODULES, OPTIONS, assemble
assert cupy.cuda.nvrtc.getVersion()[0] == 13, cupy.cuda.nvrtc.getVersion()
operator.attrgetter(*sys.argv[1:])(cupy)
for name in MODULES:
    program = cupy.cuda.nvrtc.createProgram(assemble(name), name, (), ())
    cupy.cuda.nvrtc.compileProgram(program, [*OPTIONS, "-arch=sm_90"])
    assert cupy.cuda.nvrtc.getCUBIN(program)
"""
METHODS = (
    *("ndarray.set", "ndarray.get", "RawModule.compile", "RawModule.get_function"),
    *("cuda.Stream.begin_capture", "cuda.Stream.end_capture", "cuda.Stream.synchronize"),
    *("cuda.Graph.launch", "cuda.MemoryPointer.memset_async"),
)


@pytest.mark.skipif("SIS_GPU_CUDA13" not in os.environ, reason=".ci/run installs the extra cuda13")
def test_its_cupy_has_what_is_used_and_compiles_the_kernels():
    source = "".join(path.read_text() for path in BACKEND.glob("*.py"))
    names = set(re.findall(r"(?<![/.])(?:self\.)?cupy\.(\w[\w.]*)", source)) - {"kernel_cache"}
    names |= {f"cuda.{name}" for name in re.findall(r"\b((?:runtime|driver)\.\w+)\(", source)}
    command = os.environ["SIS_GPU_CUDA13"], "-c", PROGRAM, *names, *METHODS
    done = subprocess.run(command, capture_output=True, text=True)
    assert len(names) > 12 and done.returncode == 0, done.stderr
