"""The options that say how far a search goes."""

from sis_gpu.options import kinds
from sis_gpu.options.declaring import group, option
from sis_gpu.simulate.options import PercolationOptions


@group("Search")
class SearchOptions(PercolationOptions):
    precision: float | None = option(
        kinds.FRACTION,
        "go on until the interval's full width is this narrow, as in 0.5%",
        usually="2% without a grid",
    )
    budget: float | None = option(
        kinds.real(at_most=1e24, metavar="UPDATES"),
        "the work after which refining ends, such as 1e12",
    )
