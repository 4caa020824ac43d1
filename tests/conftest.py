import ctypes.util
import importlib.util
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

pytest.register_assert_rewrite("support")

from sis_gpu.backends.cpu.backend import instruction_sets  # noqa: E402
from sis_gpu.backends.cuda.library import NoDevice, device_count  # noqa: E402

from support import simulated_gpu  # noqa: E402

HAS_DRIVER = bool(ctypes.util.find_library("cuda"))
SIMULATING = not HAS_DRIVER and bool(importlib.util.find_spec("cupy"))


def pytest_sessionstart(session):
    if not instruction_sets():
        pytest.exit("the tests need the compiled kernels: install a C++ compiler, then sis-gpu", 1)
    if "SIS_GPU_REQUIRE_NVRTC" in os.environ and not (SIMULATING or HAS_DRIVER):
        pytest.exit("the tests marked gpu must run: install the extra nvrtc", 1)
    if SIMULATING:
        simulated_gpu.install()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"cuda", "simulated"} & set(item.fixturenames):
            item.add_marker(pytest.mark.gpu)
        if item.get_closest_marker("slow") and "SIS_GPU_SLOW_TESTS" not in os.environ:
            item.add_marker(pytest.mark.skip("slow; set SIS_GPU_SLOW_TESTS=1, as .ci/run does"))


@pytest.fixture
def simulated():
    """Makes a simulated machine."""
    if not SIMULATING:
        pytest.skip("the simulated driver needs the extra nvrtc, and a machine without a real one")
    return simulated_gpu.machine


@pytest.fixture
def cuda(request):
    """A real GPU, or else a simulated one."""
    if HAS_DRIVER:
        try:
            device_count()
        except NoDevice as missing:
            pytest.skip(str(missing))
        yield
    else:
        with request.getfixturevalue("simulated")():
            yield


@pytest.fixture
def no_figures(monkeypatch):
    """For tests that write many job folders."""
    monkeypatch.setattr("sis_gpu.presentation.figures.save_figure", lambda *arguments: None)
