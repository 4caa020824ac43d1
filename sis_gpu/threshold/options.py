"""The options that say how far a search goes."""

from sis_gpu.options import kinds
from sis_gpu.options.declaring import group, option
from sis_gpu.simulate.options import PercolationOptions


@group("Search")
class SearchOptions(PercolationOptions):
    precision: float | None = option(
        kinds.FRACTION,
        "measure until the threshold's 95 % interval is this narrow, as in 0.5%",
        usually="2% without a grid",
    )
    budget: float | None = option(
        kinds.real(at_most=1e24, metavar="UPDATES"),
        "stop refining after this much work; an update is one step of one node in one replica",
        usually="6e9 in a search, and more for large graphs or a fine --precision",
    )
