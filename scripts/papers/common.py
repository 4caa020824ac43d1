"""What the reproductions share: their options, their table and their figure."""

import argparse
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import sis_gpu
from sis_gpu.presentation.panels import COLOURS
from sis_gpu.statistics.estimates import Z_95


class Paper:
    """Prints each of the paper's values beside ours, in Markdown. Finished scans are resumed."""

    def __init__(self, name: str, description: str | None, rows: int, columns: int) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
        parser.add_argument("--out", type=Path, default=Path("papers"), help="for jobs and figures")
        parser.add_argument(
            "--networks", type=Path, help="a folder of real networks, if any are used"
        )
        parser.add_argument("--parts", default="", help="only these parts, as in stars,regular")
        arguments = parser.parse_args()
        self.parser, self.parts = parser, set(filter(None, arguments.parts.split(",")))
        self.quick, self.networks = arguments.quick, arguments.networks
        self.out = arguments.out / (name + "-quick" * self.quick)
        self.out.mkdir(parents=True, exist_ok=True)
        self.began = time.monotonic()
        logging.getLogger("sis_gpu").setLevel(logging.ERROR)
        mpl.rcParams.update({"font.size": 8, "legend.fontsize": 6.5, "axes.titlesize": 8})
        mpl.rcParams.update({"lines.markersize": 3, "lines.linewidth": 1, "legend.frameon": False})
        mpl.rcParams["axes.prop_cycle"] = mpl.cycler(color=COLOURS)
        self.figure = Figure(figsize=(3 * columns, 2.5 * rows), layout="constrained")
        self.panels = iter(self.figure.subplots(rows, columns).flat)
        print("| quantity | paper | sis-gpu |\n| --- | --- | --- |")

    def pick(self, quick: Any, full: Any) -> Any:
        return quick if self.quick else full

    def panel(self, title: str, x: str, y: str, log: str = "") -> Any:
        axes = next(self.panels)
        axes.set(title=title, xlabel=x, ylabel=y, **{f"{axis}scale": "log" for axis in log})
        if "x" in log:
            axes.xaxis.set_minor_formatter(mpl.ticker.NullFormatter())
        return axes

    def scan(self, name: str, graph: Any, **options: Any) -> sis_gpu.ScanResult:
        options = {"seed": 1, "theory": False} | options
        return sis_gpu.scan(graph, out=self.folder(name), **options)

    def study(self, name: str, spec: str, **options: Any) -> sis_gpu.FssResult:
        return sis_gpu.fss(spec, out=self.folder(name), seed=1, **options)

    def folder(self, name: str) -> Path | None:
        return None if self.quick else self.out / name

    def run(self, *parts: Callable[[], None]) -> None:
        names = [part.__name__ for part in parts]
        if unknown := self.parts - set(names):
            self.parser.error(f"there is no part {min(unknown)}; choose from {', '.join(names)}")
        for part in parts:
            if not self.parts or part.__name__ in self.parts:
                part()
        self.finish()

    def row(self, quantity: str, theirs: str, ours: str) -> None:
        print(f"| {quantity} | {theirs} | {ours} |", flush=True)

    def finish(self) -> None:
        for unused in self.panels:
            unused.remove()
        for axes in self.figure.axes:
            if axes.get_legend_handles_labels()[0]:
                axes.legend()
        self.figure.savefig(self.out.with_suffix(".png"), dpi=130, bbox_inches="tight")
        print(
            f"\n{time.monotonic() - self.began:.0f} s; the figure is {self.out.with_suffix('.png')}"
        )


def peak_of(result: sis_gpu.ScanResult, name: str | None = None) -> tuple[float, float]:
    """The first peak, and half of its 95 % interval; NaN if there is none."""
    peaks = result.peaks[name or result.threshold.estimator]
    return (
        (peaks[0]["lambda"], (peaks[0]["high"] - peaks[0]["low"]) / 2)
        if peaks
        else (np.nan, np.nan)
    )


def shown(value: float, error: float, scale: float = 1) -> str:
    """A value with its error, to the error's second digit."""
    if not np.isfinite(value):
        return "no peak"
    decimals = max(0, 1 - int(np.floor(np.log10(error * scale)))) if error > 0 else 4
    return f"{value * scale:.{decimals}f} ± {error * scale:.{decimals}f}"


def exponent(result: sis_gpu.FssResult, law: str, sign: int = 1) -> str:
    found = (result.fits.get(law) or {}).get("exponent")
    return (
        shown(sign * found["value"], (found["high"] - found["low"]) / 2) if found else "not fitted"
    )


def by_size(study: sis_gpu.FssResult, over: Any = 1.0) -> str:
    """λ_p at each size, over a theory's threshold if one is given."""
    peaks, errors = study.sizes["lambda_p"] / over, study.sizes["lambda_p_err"] / over
    return "; ".join(map(shown, peaks, Z_95 * errors))


def listed(sizes: Any) -> str:
    return "N = " + ", ".join(f"{int(size):,}" for size in sizes)
