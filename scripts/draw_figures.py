"""Draw the figures of the README and the manual anew, into docs/figures.

    python scripts/draw_figures.py

The figures of the validation come from scripts/papers.
"""

import logging
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import sis_gpu
from sis_gpu.presentation.panels import COLOURS

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.manual import ROOT, run_examples

DOCS = ROOT / "docs"
# For each page, the figures that its examples write, and their names in docs/figures.
FROM_EXAMPLES = {
    "tutorials/first-threshold.md": {"discrete/curve.png": "first-threshold.png"},
    "tutorials/contacts.md": {
        "office/curve.png": "contacts-threshold.png",
        "course/series.png": "contacts-course.png",
    },
    "tutorials/study.md": {"immunity/study.png": "study.png"},
    "tutorials/immunisation.md": {"ranks.png": "ranks.png"},
    "reference/outbreaks.md": {"outbreak/series.png": "outbreak.png"},
}
STUDIES = ("phases", "exponents", "rewired")
BLUE, ORANGE, GREEN = COLOURS[:3]
REGULAR = "rrn:n=1000,k=10"
RATE_LABEL = r"infection rate $\lambda$"


def panels(count: int, height: float = 2.6, **sharing: bool) -> np.ndarray:
    return Figure(figsize=(9, height), layout="constrained").subplots(1, count, **sharing)


def save(axes: np.ndarray, name: str) -> None:
    axes[0].figure.savefig(DOCS / "figures" / name, dpi=150)


def draw_curves(axes: np.ndarray, result: sis_gpu.ScanResult, **style: str) -> None:
    labels = {"rho": r"fraction infected $\rho$", "chi": r"susceptibility $\chi$"}
    curve = result.curve
    for panel, (name, label) in zip(axes, labels.items(), strict=True):
        panel.errorbar(curve["lambda"], curve[name], curve[f"{name}_err"], fmt="o-", **style)
        panel.set(xlabel=RATE_LABEL, ylabel=label)


def readme() -> None:
    """The scan of the README's first command."""
    result, axes = sis_gpu.scan(REGULAR, seed=1), panels(2, height=2.3)
    draw_curves(axes, result, color=BLUE)
    threshold = result.threshold
    for panel in axes:
        panel.axvspan(threshold.low, threshold.high, color=ORANGE, alpha=0.3, label="threshold")
    axes[0].set_title("Above the threshold, the infection lasts")
    axes[1].set_title("Its fluctuations peak at the threshold")
    axes[0].legend(loc="upper left")
    save(axes, "readme.png")


def fluctuations() -> None:
    peak = sis_gpu.scan(REGULAR, seed=1).threshold.value
    rates = {"below": 0.09, "at": round(peak, 3), "above": 0.125}
    axes = panels(3, sharey=True)
    for panel, (place, rate) in zip(axes, rates.items(), strict=True):
        options = {"absorbing": "reflect", "initial": 10, "steps": 1500, "per_replica": True}
        run = sis_gpu.run(REGULAR, lambdas=rate, replicas=1, seed=1, **options)
        panel.plot(run.series["time"], run.per_replica["infected"][0], color=BLUE, linewidth=0.6)
        panel.set(title=rf"{place} the threshold, $\lambda$ = {rate}", xlabel="step")
    axes[0].set_ylabel("number infected")
    save(axes, "fluctuations.png")


def sizes() -> None:
    axes = panels(2, height=3)
    for nodes, colour in ((250, GREEN), (1000, BLUE), (4000, ORANGE)):
        options = {"lambdas": "0.09:0.12:31", "relax": 1000, "steps": 2000, "replicas": 64}
        result = sis_gpu.scan(f"rrn:n={nodes},k=10", theory=False, seed=1, **options)
        draw_curves(axes, result, color=colour, label=f"{nodes:,} nodes")
    axes[0].legend()
    save(axes, "sizes.png")


def from_examples(folder: Path) -> None:
    for page, figures in FROM_EXAMPLES.items():
        run_examples(DOCS / page, folder)
        for written, name in figures.items():
            shutil.copyfile(folder / written, DOCS / "figures" / name)


@mpl.rc_context({"font.size": 8, "axes.titlesize": 8})
def studies(folder: Path) -> None:
    run_examples(DOCS / "reference/studies.md", folder)
    axes = panels(len(STUDIES), height=2.8)
    for panel, name in zip(axes, STUDIES, strict=True):
        sis_gpu.load(folder / name).plot(ax=panel)
    save(axes, "studies.png")


def main() -> None:
    logging.getLogger("sis_gpu").setLevel(logging.ERROR)
    mpl.rcParams.update({"font.size": 10, "axes.titlesize": 10, "lines.markersize": 3})
    with tempfile.TemporaryDirectory() as folder:
        from_examples(Path(folder))
        studies(Path(folder))
    readme()
    fluctuations()
    sizes()


if __name__ == "__main__":
    main()
