"""Compiling the kernels with the real NVRTC, which needs no driver."""

import re

from sis_gpu.backends.cuda.source import OPTIONS, assemble


def architectures():
    """Volta, the A100, the H100, and the newest target that this NVRTC knows."""
    from cupy.cuda import nvrtc

    wanted = (70, 80, 90)
    supported = nvrtc.getSupportedArchs()
    return sorted({max(supported), *(arch for arch in wanted if arch in supported)})


def compile_module(module, architecture, *further_options):
    """The cubin, and each kernel's registers, stack frame and spilled bytes."""
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(assemble(module), f"{module}.cu", [], [])
    # CuPy adds -ftz=true.
    options = [*OPTIONS, "-ftz=true", f"--gpu-architecture=sm_{architecture}", "--ptxas-options=-v"]
    try:
        nvrtc.compileProgram(program, [*options, *further_options])
    except nvrtc.NVRTCError as error:
        raise AssertionError(nvrtc.getProgramLog(program)) from error
    log, cubin = nvrtc.getProgramLog(program), nvrtc.getCUBIN(program)
    nvrtc.destroyProgram(program)
    assert not re.search("warning(?!: Architectures prior)", log, re.IGNORECASE), log
    pattern = (
        r"Function properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
        r"(\d+) bytes spill loads\n.*?Used (\d+) registers"
    )
    # CuPy drops the last byte, as if the cubin were a string.
    return cubin + b"\0", {
        name: {"stack": int(stack), "spills": int(stores) + int(loads), "registers": int(registers)}
        for name, stack, stores, loads, registers in re.findall(pattern, log)
    }
