"""Known critical points of four lattices and a random regular graph, through `fss`."""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.commands.fss_tables import peaks_by_size
from sis_gpu.presentation.panels import draw_ratios
from sis_gpu.statistics.extrapolation import fit_shift

from common import Paper, listed

paper = Paper("lattices", __doc__, 2, 2)
# ν⊥ of directed percolation in one and two dimensions, and ν of percolation in two.
NU_DIRECTED, NU_PERCOLATION = {1: 1.096854, 2: 0.733}, 4 / 3


@dataclasses.dataclass(frozen=True)
class Lattice:
    name: str
    critical: float
    dimension: int
    nu: float
    sides: tuple[int, ...]
    model: dict[str, Any]


LATTICES = (
    Lattice("CP, ring", 3.29785, 1, NU_DIRECTED[1], (16, 32, 64, 128), {"model": "cp"}),
    Lattice("CP, square", 1.64877, 2, NU_DIRECTED[2], (8, 12, 16, 24, 32), {"model": "cp"}),
    Lattice("SIR, square", 0.5, 2, NU_PERCOLATION, (16, 32, 64, 128), {"model": "sir"}),
    # On an even ring, the even and the odd sites hold two epidemics that never meet.
    Lattice(
        "SIS with reinfection, ring",
        0.644700,
        1,
        NU_DIRECTED[1],
        (33, 65, 129, 257),
        {"reinfection": True},
    ),
)


def _estimate(found: dict[str, float] | None, critical: float) -> str:
    if found is None:
        return "none"
    interval = "{value:.5g} ({low:.5g} to {high:.5g})".format(**found)
    return f"{interval}, {found['value'] / critical - 1:+.2%}"


def _study(
    name: str, spec: str, sizes: np.ndarray, critical: float, inverse_nu: float, **model: Any
) -> Any:
    options = paper.pick({"precision": 0.3, "budget": 2e8}, {}) | model
    study = paper.study(f"{critical}", spec, sizes=sizes, dynamics=False, theory=False, **options)
    held = fit_shift(*peaks_by_size(study.sizes), inverse_nu)
    estimates = {
        "crossing": (study.fits["crossing"] or {}).get("lambda_c"),
        "peaks, 1/ν held": held and vars(held.lambda_c),
    }
    for how, found in estimates.items():
        paper.row(f"{name}, {listed(sizes)}, {how}", f"{critical}", _estimate(found, critical))
    return study


def critical_points() -> None:
    for lattice in LATTICES:
        sizes = np.array(paper.pick((5, 7, 9), lattice.sides)) ** lattice.dimension
        spec, inverse_nu = f"lattice:dim={lattice.dimension}", 1 / (lattice.nu * lattice.dimension)
        study = _study(lattice.name, spec, sizes, lattice.critical, inverse_nu, **lattice.model)
        axes = paper.panel(lattice.name, "", "")
        if study.ratios:
            draw_ratios(axes, study)
        axes.axvline(lattice.critical, color="black", linestyle=":", label="literature")
    sizes = np.array(paper.pick((50, 100), (250, 500, 1000, 2000, 4000)))
    _study("SIR, random regular, k = 6", "rrn:k=6", sizes, 0.2, inverse_nu=1 / 3, model="sir")


paper.run(critical_points)
