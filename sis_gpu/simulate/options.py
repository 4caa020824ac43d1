"""The options that choose an engine and count its replicas."""

from sis_gpu.options import kinds
from sis_gpu.options.declaring import group, option

AUTO = "auto"


@group("Simulation")
class EngineOptions:
    replicas: int | None = option(
        kinds.whole(), "the number of independent runs for each λ", usually="chosen for the model"
    )
    engine: str = option(
        kinds.choice((AUTO, "dense", "sparse", "queue", "percolation", "invasion")),
        "the algorithm; of these, only invasion also serves continuous time",
        AUTO,
    )


@group("Search")
class PercolationOptions(EngineOptions):
    sweeps: int | None = option(
        kinds.whole(),
        "the number of percolation sweeps, each of which gives one SIR outbreak from every node",
        usually="1024",
    )
