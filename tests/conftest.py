import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

pytest.register_assert_rewrite("support")

from sis_gpu.backends.cpu.backend import instruction_sets  # noqa: E402
from sis_gpu.backends.cuda.backend import NoDevice, device_count  # noqa: E402

from support.emulated_cupy import emulated  # noqa: E402


def pytest_sessionstart(session):
    if not instruction_sets():
        pytest.exit("the tests need the compiled kernels: install a C++ compiler, then sis-gpu", 1)


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu"):
        try:
            device_count()
        except NoDevice:
            pytest.skip("no CUDA device")


@pytest.fixture
def emulator():
    if not shutil.which("g++"):
        pytest.skip("host emulation needs g++")
    return emulated


@pytest.fixture(params=["emulated", pytest.param("device", marks=pytest.mark.gpu)])
def cuda(request):
    """The CUDA backend, in host emulation and on a real device."""
    if request.param == "device":
        yield
    else:
        with request.getfixturevalue("emulator")():
            yield


@pytest.fixture
def no_figures(monkeypatch):
    """For tests that write many job folders."""
    monkeypatch.setattr("sis_gpu.analysis.figures.save_figure", lambda *arguments: None)
