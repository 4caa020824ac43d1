"""The real launch code and the kernels' source, under the sanitizers."""

import numpy as np
import pytest

import sis_gpu
from sis_gpu.backends import selection
from sis_gpu.backends.batch import Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.self_check import find_mismatch
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

from support.host_kernels import KernelFault, sanitized


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_the_kernels_are_clean(simulated, sanitizer, monkeypatch):
    # So that the hub of the self-check's graph is joined in stages.
    monkeypatch.setattr("sis_gpu.backends.cuda.dense.JOINED", 2)
    with simulated(), sanitized(sanitizer):
        assert find_mismatch(CudaBackend(0), CpuBackend()) is None


def _replace(old, new):
    def edit(code):
        assert old in code
        return code.replace(old, new)

    return edit


def _take_steps():
    graph, task = sis_gpu.read_graph("rrn:n=60,k=4"), Task((Point(0.5, "sparse", 0, 3),), 0, 33)
    CudaBackend(0).batch(graph, Experiment(Model(), 1, "reflect", 30), task).advance(3)


@pytest.mark.parametrize(
    ("sanitizer", "old", "new", "report"),
    [
        ("thread", "atomicAdd(counts + place.list, 1u)", "counts[place.list]++", "data race"),
        ("address", "if (!has_list(plan)) return;", "", "overflow"),
    ],
)
def test_a_planted_fault_is_caught(simulated, sanitizer, old, new, report):
    with (
        simulated(),
        sanitized(sanitizer, _replace(old, new)),
        pytest.raises(KernelFault, match=report),
    ):
        _take_steps()


def test_an_argument_of_the_wrong_type_is_caught(simulated, monkeypatch):
    monkeypatch.setattr("sis_gpu.backends.cuda.batch.u32", np.uint64)
    with simulated(), sanitized("address"), pytest.raises(AssertionError, match="is no u4"):
        _take_steps()


def test_a_wrong_kernel_stops_the_run_even_under_auto(simulated, monkeypatch):
    monkeypatch.setattr(selection, "_verify", selection._verify.__wrapped__)
    monkeypatch.setattr("sis_gpu.backends.cuda.dense._REVIVED_ROWS", 10**6)
    with simulated():
        with pytest.raises(sis_gpu.RunError, match="self-check failed"):
            sis_gpu.scan("rrn:n=60,k=4", lambdas=0.3)
        assert not sis_gpu.doctor().ok
