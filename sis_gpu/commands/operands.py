"""What the public functions take before their keywords."""

import os
from collections.abc import Sequence
from typing import Any

PathLike = str | os.PathLike[str]


def flattened(arguments: Sequence[Any]) -> list[Any]:
    """Jobs given one by one, or as a list."""
    jobs: list[Any] = []
    for argument in arguments:
        jobs += argument if isinstance(argument, list | tuple) else [argument]
    return jobs
