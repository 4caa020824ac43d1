"""Four critical points of lattices from the literature, through `fss`."""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.statistics.estimates import Z_95

from common import Paper, listed

paper = Paper("lattices", __doc__, 2, 2)
# ν⊥ of directed percolation in one and two dimensions, and ν of percolation in two.
NU_DIRECTED, NU_PERCOLATION = {1: 1.096854, 2: 0.733}, 4 / 3
BUDGET = 2.5e10
# The largest lattice's sweeps need the usual budget, which grows with the graph.
SIR = {"model": "sir"} | paper.pick({}, {"budget": None})


@dataclasses.dataclass(frozen=True)
class Lattice:
    name: str
    critical: float
    dimension: int
    nu: float
    sides: tuple[int, ...]
    model: dict[str, Any]


LATTICES = (
    Lattice("CP, ring", 3.29785, 1, NU_DIRECTED[1], (16, 32, 64, 128, 256), {"model": "cp"}),
    Lattice("CP, square", 1.64877, 2, NU_DIRECTED[2], (8, 12, 16, 24, 32, 48), {"model": "cp"}),
    Lattice("SIR, square", 0.5, 2, NU_PERCOLATION, (32, 64, 128, 256, 512), SIR),
    # On an even ring, the even and the odd sites hold two epidemics that never meet.
    Lattice(
        "SIS with reinfection, ring",
        0.644700,
        1,
        NU_DIRECTED[1],
        (33, 65, 129, 257, 513),
        {"reinfection": True},
    ),
)


def extrapolate(lattice: Lattice) -> None:
    sizes = np.array(paper.pick((5, 7, 9), lattice.sides)) ** lattice.dimension
    options = paper.pick({"precision": 0.3, "budget": 2e8}, {"budget": BUDGET}) | lattice.model
    inverse_nu = 1 / (lattice.nu * lattice.dimension)
    axes = paper.panel(lattice.name, r"$N^{-1/\nu}$", r"$\lambda_p$")
    name, spec = f"{lattice.critical}", f"lattice:dim={lattice.dimension}"
    for hold in (*paper.pick((), ({},)), {"inverse_nu": inverse_nu}):
        study = paper.study(
            name, spec, sizes=sizes, hold=hold, dynamics=False, theory=False, **options
        )
        fit = study.fits["lambda_p"]
        ours = "not fitted"
        if fit:
            limit, power = fit["lambda_c"], fit["inverse_nu"]
            ours = "{value:.5g} ({low:.5g} to {high:.5g})".format(**limit)
            ours += f", {limit['value'] / lattice.critical - 1:+.2%}, from N = {study.fitted_from}"
            ours += "" if hold else "; 1/ν = {value:.2f} ({low:.2f} to {high:.2f})".format(**power)
        how = f"1/ν held at {inverse_nu:.3f}" if hold else "1/ν fitted"
        paper.row(f"{lattice.name}, {listed(sizes)}, {how}: λ_c", f"{lattice.critical}", ours)
    table = study.sizes
    axes.errorbar(sizes**-inverse_nu, table["lambda_p"], Z_95 * table["lambda_p_err"], fmt="o")
    axes.plot(0, lattice.critical, "k*", markersize=7, label="literature")


def critical_points() -> None:
    for lattice in LATTICES:
        extrapolate(lattice)


paper.run(critical_points)
