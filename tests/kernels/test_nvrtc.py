"""Every kernel compiles with the real NVRTC, and keeps its state in registers."""

import os
import re

import pytest

from sis_gpu.backends.cuda.source import MODULES, assemble

from support import nvrtc


@pytest.mark.parametrize("module", MODULES)
def test_no_spills_and_no_stack_frame(module):
    if "SIS_GPU_REQUIRE_NVRTC" not in os.environ:
        pytest.importorskip("cupy", reason="the extra nvrtc compiles the kernels without a GPU")
    expected = set(
        re.findall(
            r"__global__ void ([a-z_]+)\(|^(?:DENSE_STEP|QUEUE_KERNEL)\((\w+)",
            assemble(module),
            re.MULTILINE,
        )
    )
    for architecture in nvrtc.architectures():
        cubin, kernels = nvrtc.compile_module(module, architecture)
        assert cubin.startswith(b"\x7fELF")
        assert set(kernels) == {plain or stamped for plain, stamped in expected}
        for name, usage in kernels.items():
            assert (usage["stack"], usage["spills"]) == (0, 0), f"{name} on sm_{architecture}"
