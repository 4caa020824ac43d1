"""Epidemic thresholds on networks. Each command has a function of the same name here.

Names load on first use, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sis_gpu.analysis.results import (
        DoctorResult,
        FssResult,
        InfoResult,
        RunResult,
        ScanResult,
        TheoryResult,
    )
    from sis_gpu.errors import InputError, RunError
    from sis_gpu.graphs.graph import Graph
    from sis_gpu.graphs.reading import read_graph
    from sis_gpu.jobs.finite_size import fss
    from sis_gpu.jobs.inspecting import doctor, generate, info
    from sis_gpu.jobs.merging import merge
    from sis_gpu.jobs.predicting import theory
    from sis_gpu.jobs.running import run
    from sis_gpu.jobs.scanning import scan
    from sis_gpu.jobs.stored import load, plot

__version__ = "0.1.0"
__all__ = [
    "DoctorResult",
    "FssResult",
    "Graph",
    "InfoResult",
    "InputError",
    "RunError",
    "RunResult",
    "ScanResult",
    "TheoryResult",
    "doctor",
    "fss",
    "generate",
    "info",
    "load",
    "merge",
    "plot",
    "read_graph",
    "run",
    "scan",
    "theory",
]
_HOMES = {
    "Graph": "graphs.graph",
    "InputError": "errors",
    "RunError": "errors",
    "doctor": "jobs.inspecting",
    "fss": "jobs.finite_size",
    "generate": "jobs.inspecting",
    "info": "jobs.inspecting",
    "load": "jobs.stored",
    "merge": "jobs.merging",
    "plot": "jobs.stored",
    "read_graph": "graphs.reading",
    "run": "jobs.running",
    "scan": "jobs.scanning",
    "theory": "jobs.predicting",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'sis_gpu' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sis_gpu.{_HOMES.get(name, 'analysis.results')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
