"""`info`, `generate` and `doctor`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from sis_gpu import machine
from sis_gpu.analysis.results import DoctorResult, InfoResult
from sis_gpu.backends.batch import Backend
from sis_gpu.backends.cpu.backend import CpuBackend, instruction_sets
from sis_gpu.backends.cuda.backend import CudaBackend, NoDevice, device_count
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.backends.selection import NOT_COMPILED
from sis_gpu.backends.self_check import find_mismatch, philox_is_sound
from sis_gpu.errors import RunError, notices
from sis_gpu.graphs import generators, spectra, structure, writing
from sis_gpu.graphs.build import build_graph
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.reading import GraphOptions, read_graph
from sis_gpu.jobs.folder import versions


def info(graph: Any, **options: Unpack[GraphOptions]) -> InfoResult:
    """What was read, and its structure. On a directed graph, k is the out-degree."""
    graph = read_graph(graph, **options)
    radius = ipr = None
    try:
        if graph.directed:
            radius = spectra.spectral_radius(graph.adjacency(), False)
        else:
            radius, vector = spectra.leading_eigenpair(graph.adjacency(), True)
            ipr = float(np.sum(vector**4))
    except spectra.NotConverged as error:
        notices.warning(f"lambda_max and ipr are null: {error}")
    degrees = graph.degrees
    return InfoResult(
        name=graph.name,
        nodes=graph.nodes,
        edges=graph.edges,
        directed=graph.directed,
        weighted=graph.weights is not None,
        components=int(structure.components(graph)[0]),
        isolated=int(np.count_nonzero(degrees + structure.in_degrees(graph) == 0)),
        k_mean=float(degrees.mean()),
        k2_mean=float(np.mean(degrees.astype(float) ** 2)),
        k_max=int(degrees.max()),
        assortativity=structure.assortativity(graph),
        lambda_max=radius,
        ipr=ipr,
        max_core=int(structure.core_numbers(graph).max()),
        fingerprint=graph.fingerprint,
        notices=list(graph.notices),
        degree_counts=np.bincount(degrees),
    )


def generate(
    spec: str,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    degrees: Sequence[int] | None = None,
) -> Graph:
    """Generate a graph, and write it if `out` is given. `degrees` is the sequence for "config"."""
    if out is not None:
        writing.check_destination(Path(out), overwrite)
    listed = (
        ""
        if degrees is None
        else f"{',' if ':' in spec else ':'}degrees={' '.join(map(str, degrees))}"
    )
    graph = build_graph(generators.generate_edges(spec + listed), spec, None, False)
    if out is not None:
        writing.write_graph(graph, Path(out))
    return graph


def _checked(backends: Sequence[Backend]) -> dict[str, Any]:
    failures = [
        f"{b.description}: {case}" for b in backends if (case := find_mismatch(b, NumpyBackend()))
    ]
    return _entry(True, ", ".join(b.description for b in backends), "; ".join(failures))


def _entry(available: bool, detail: str, failure: str = "") -> dict[str, Any]:
    verdict = f"failed: {failure}" if failure else "passed"
    return {"available": available, "detail": detail, "self_check": verdict if available else None}


def doctor() -> DoctorResult:
    """The backends found, why one is missing, and a self-check of each."""
    backends = {}
    try:
        backends["cuda"] = _checked([CudaBackend(index) for index in range(device_count())])
    except NoDevice as missing:
        backends["cuda"] = _entry(False, str(missing))
    except (RunError, RuntimeError, MemoryError) as error:
        backends["cuda"] = _entry(True, "a GPU was found", str(error))
    sets = instruction_sets()
    backends["cpu"] = (
        _checked([CpuBackend(name) for name in sets]) if sets else _entry(False, NOT_COMPILED)
    )
    backends["numpy"] = _entry(
        True, "the reference", "" if philox_is_sound() else "Philox's test vectors"
    )
    return DoctorResult(
        versions(),
        machine.available_threads(),
        machine.available_memory(),
        backends,
        next(name for name, entry in backends.items() if entry["available"]),
        all(entry["self_check"] in (None, "passed") for entry in backends.values()),
    )
