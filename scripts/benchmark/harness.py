"""Timing, peak memory and the rows of the report."""

import dataclasses
import json
import logging
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import sis_gpu

T = TypeVar("T")
RRN = "rrn:n=1e4,k=10"
UCM = "ucm:n=1e5,gamma=2.7,kmin=3"
logging.getLogger("sis_gpu").setLevel(logging.ERROR)

_MEASURED = """
import json, pathlib, time
import sis_gpu
{setup}
began = time.perf_counter()
{work}
seconds = time.perf_counter() - began
status = pathlib.Path("/proc/self/status").read_text().split()
print(json.dumps([seconds, 1024 * int(status[status.index("VmHWM:") + 1])]))
"""


class Missing(Exception):
    """A peer or a network is not at hand."""


def timed(function: Callable[..., T], *arguments: Any, **options: Any) -> tuple[float, T]:
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def fastest(rounds: int, *sides: Callable[[], tuple[float, Any]]) -> list[tuple[float, Any]]:
    """Each side's fastest round. They take turns, so that a busy moment favours none."""
    results = [[side() for side in sides] for _ in range(rounds)]
    return [min(each, key=lambda result: result[0]) for each in zip(*results, strict=True)]


def in_new_process(work: str, setup: str = "") -> tuple[float, float]:
    """The seconds that a statement takes, and the peak bytes of its whole process."""
    code = _MEASURED.format(setup=setup, work=work)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = json.loads(done.stdout.splitlines()[-1])
    return seconds, peak


def edge_array(graph: sis_gpu.Graph) -> np.ndarray:
    rows, columns = graph.adjacency().nonzero()
    return np.stack((rows, columns), axis=1)[rows < columns]


@dataclasses.dataclass
class Bench:
    backend: str
    networks: Path | None
    graph_tool_python: str
    scratch: Path
    disagreed: bool = False

    def network(self, name: str) -> Path:
        if not self.networks or not (self.networks / name).exists():
            raise Missing(f"--networks must name a folder with {name}")
        return self.networks.resolve() / name

    def graph(self, name: str) -> sis_gpu.Graph:
        return sis_gpu.read_graph(self.network("PGPgiantcompo.graph") if name == "PGP" else name)

    def stored(self, spec: str) -> str:
        """The path of a generated graph, for other processes to load."""
        path = self.scratch / f"{spec.replace(':', '-')}.sisg"
        if not path.exists():
            sis_gpu.generate(spec, out=path)
        return str(path)

    def row(
        self,
        work: str,
        ours: str,
        against: str,
        figure: float,
        unit: str,
        target: str = "",
        same: bool = True,
    ) -> None:
        """`target` is such as "≥ 70"; `same` says whether both sides got the same result."""
        verdict = ""
        if target:
            bound = float(target[1:])
            verdict = (
                "met" if (figure >= bound if target[0] == "≥" else figure <= bound) else "missed"
            )
        self.disagreed |= not same
        verdict = verdict if same else "RESULTS DIFFER"
        shown = f"{figure:.3g}" if figure < 1000 else f"{figure:,.0f}"
        print(
            "| "
            + " | ".join((work, ours, against, shown + unit, target and target + unit, verdict))
            + " |",
            flush=True,
        )

    def skip(self, work: str, reason: Exception) -> None:
        print(f"| {work} | | | | | not run: {reason} |", flush=True)
