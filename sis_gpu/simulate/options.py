"""The options that choose an engine and count its replicas."""

from sis_gpu.options import kinds
from sis_gpu.options.declaring import group, option

AUTO = "auto"


@group("Simulation")
class EngineOptions:
    replicas: int | None = option(
        kinds.whole(), "replicas for each λ; for SIR, outbreaks", usually="by the model"
    )
    engine: str = option(
        kinds.choice((AUTO, "dense", "sparse", "queue", "percolation", "invasion")),
        "the method of simulation; invasion also serves continuous time",
        AUTO,
    )


@group("Search")
class PercolationOptions(EngineOptions):
    sweeps: int | None = option(kinds.whole(), "percolation sweeps", usually="1024")
