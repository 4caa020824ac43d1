"""The CUDA sources, each assembled into one string: CuPy's cache does not see included files."""

import re
from pathlib import Path

MODULES = ("dense", "sparse", "queue", "mmca")
# Without contraction MMCA rounds as it does on the CPU.
OPTIONS = ("--std=c++17", "--fmad=false")


def kernels_folder() -> Path:
    """Inside the installed package, or at the top of a checkout."""
    package = Path(__file__).parents[2]
    return next(p / "kernels" for p in (package, package.parent) if (p / "kernels/cuda").is_dir())


def assemble(module: str) -> str:
    included: set[Path] = set()

    def expand(path: Path) -> str:
        if path in included:
            return ""
        included.add(path)
        return re.sub(
            r'^#include "(.+)"$',
            lambda match: expand((path.parent / match[1]).resolve()),
            path.read_text(encoding="utf-8").replace("#pragma once\n", ""),
            flags=re.MULTILINE,
        )

    return expand(kernels_folder().resolve() / "cuda" / f"{module}.cu")
