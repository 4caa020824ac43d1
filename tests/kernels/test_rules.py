"""The shared headers, where simulations cannot reach, and their mirrors in Python."""

import re
import subprocess
from pathlib import Path

import pytest

import sis_gpu
from sis_gpu.backends import packing
from sis_gpu.backends.batch import RECORD, Task
from sis_gpu.backends.cuda.source import kernels_folder
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model
from sis_gpu.models.streams import Purpose, threshold

GRAPH = sis_gpu.read_graph("star:k=3")
EXPERIMENT = Experiment(Model(), 1, "reflect", 1)


def _task(beta):
    return Task((Point(beta, "dense", 0, 1),), 0, 1)


@pytest.mark.parametrize("width", [16, 64])
def test_ties_test_vectors_and_carries(width, tmp_path):
    """Without AVX-512 flags, a width of 64 takes the path of processors other than x86."""
    flags = ["-std=c++17", "-Wno-psabi", f"-DSIS_VECTOR_BYTES={width}", "-fsanitize=undefined"]
    subprocess.run(
        ["g++", *flags, Path(__file__).with_name("rules.cpp"), "-o", tmp_path / "rules"], check=True
    )
    arguments = []
    for beta in (0, 2**-22, 0.1, 0.25, 0.5, 0.75, 0.999999, 1):
        table = packing.digit_tables(GRAPH, EXPERIMENT, _task(beta))[0, 0, 0]
        arguments += [f"{number:x}" for number in (threshold(1 - (1 - Model().beta(beta))), *table)]
    done = subprocess.run(
        [tmp_path / "rules", *arguments], capture_output=True, text=True, check=True
    )
    assert done.stdout + done.stderr == ""


def _fields(header, struct):
    body = re.search(
        rf"struct {struct} {{(.*?)}};", (kernels_folder() / header).read_text(), re.DOTALL
    )[1]
    return re.findall(r"^  \w+ (\w+);", body, re.MULTILINE)


def test_python_mirrors_the_structs():
    keys = [f"{purpose.name.lower()}_key" for purpose in list(Purpose)[:6]]
    assert [*packing.plan_fields(GRAPH, EXPERIMENT, _task(0.5), 0, 1), *keys] == _fields(
        "plan.h", "Plan"
    )
    assert list(RECORD.names) == _fields("record.h", "Record")
