"""The real launch code and kernels, in host emulation under the sanitizers."""

import pytest

import sis_gpu
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.self_check import find_mismatch

from support.emulated_cupy import skip_self_check
from support.host_kernels import KernelFault


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_the_kernels_are_clean(emulator, sanitizer):
    with emulator(sanitizer=sanitizer):
        assert find_mismatch(CudaBackend(0), CpuBackend()) is None


def test_an_overflowing_frontier_stays_in_bounds(emulator):
    options = {"model": "sir", "lambdas": 1, "replicas": 64, "seed": 1, "theory": False}
    with emulator(sanitizer="address", reported=150_000), skip_self_check():
        assert sis_gpu.scan("rrn:n=400,k=6", backend="cuda", **options).curve["rho"][0] == 1


def _replace(old, new):
    def edit(code):
        assert old in code
        return code.replace(old, new)

    return edit


def _scan(engine):
    options = {"lambdas": 0.5, "relax": 0, "steps": 3, "replicas": 33, "theory": False}
    sis_gpu.scan("rrn:n=60,k=4", backend="cuda", engine=engine, **options)


def test_a_removed_atomic_is_caught(emulator):
    edit = _replace("atomicAdd(frontier, 1ull)", "frontier[0]++")
    with (
        emulator(sanitizer="thread", edit=edit),
        skip_self_check(),
        pytest.raises(KernelFault, match="data race"),
    ):
        _scan("sparse")


def test_a_removed_bounds_check_is_caught(emulator):
    edit = _replace("if (thread_index() >= columns_of(plan)) return;", "")
    with (
        emulator(sanitizer="address", edit=edit),
        skip_self_check(),
        pytest.raises(KernelFault, match="overflow"),
    ):
        _scan("sparse")


def test_a_wrong_kernel_fails_the_first_use_self_check(emulator):
    with emulator(
        edit=lambda code: code.replace(
            "return (random >> 1) < threshold;", "return random < threshold;"
        )
    ):
        with pytest.raises(sis_gpu.RunError, match="self-check failed"):
            _scan("dense")
        assert not sis_gpu.doctor().ok
