"""`load`: a stored result."""

from pathlib import Path

from sis_gpu.commands.operands import PathLike
from sis_gpu.jobs.result_files import Result, load_result


def load(folder: PathLike) -> Result:
    """The result of the finished `scan`, `run`, `rank`, `fss` or `sweep` in a folder."""
    return load_result(Path(folder))
