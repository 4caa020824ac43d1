"""`load`: a stored result."""

from pathlib import Path

from sis_gpu.commands.operands import PathLike
from sis_gpu.jobs.result_files import Result, load_result


def load(folder: PathLike) -> Result:
    """Read the result of a finished `scan`, `run`, `rank`, `fss` or `sweep` from its folder."""
    return load_result(Path(folder))
