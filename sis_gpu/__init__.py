"""Epidemic thresholds on networks. Each command has a function of the same name here.

Names load on first use, so that importing the package costs nothing. Editors find them in
__init__.pyi, which scripts/write_interface.py writes.
"""

import importlib

__version__ = "0.3.0"
__all__ = [
    "DoctorResult",
    "FssResult",
    "Graph",
    "InfoResult",
    "InputError",
    "RankResult",
    "RunError",
    "RunResult",
    "ScanResult",
    "SweepResult",
    "TheoryResult",
    "doctor",
    "fss",
    "generate",
    "info",
    "load",
    "merge",
    "plot",
    "rank",
    "read_graph",
    "run",
    "scan",
    "sweep",
    "theory",
]
_CLASS_HOMES = {"Graph": "graphs.graph", "InputError": "errors", "RunError": "errors"}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'sis_gpu' has no attribute {name!r}")
    home = f"commands.{name}" if name.islower() else _CLASS_HOMES.get(name, "presentation.results")
    return getattr(importlib.import_module(f"sis_gpu.{home}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
