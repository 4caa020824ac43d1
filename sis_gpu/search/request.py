"""What is asked of a scan."""

import dataclasses

from sis_gpu.models.experiment import Experiment
from sis_gpu.models.streams import check_probability
from sis_gpu.options.values import refuse
from sis_gpu.search.options import SearchOptions
from sis_gpu.simulate.engines import Engine

USUAL_PRECISION = 0.02


@dataclasses.dataclass(frozen=True, kw_only=True)
class Request:
    """Unlike a job's identity, this may change when it is resumed.

    `precision` is None where no replicas are to be added; `budget` is None for the usual one.
    """

    grid: tuple[float, ...] | None
    replicas: int
    estimator: str
    precision: float | None
    budget: float | None
    shard: tuple[int, int] | None = None


def make_request(
    options: SearchOptions,
    experiment: Experiment,
    engine: Engine,
    grid: tuple[float, ...] | None,
    estimator: str | None,
) -> Request:
    model = experiment.model
    if grid and model.discrete:
        for rate in grid:
            check_probability("β", model.beta(rate))
    count, precision = getattr(options, engine.counted_by), options.precision
    if precision is None and grid:
        refuse(options.budget, "--budget", "on a given grid without --precision")
    elif precision is None and count is None:
        precision = USUAL_PRECISION
    return Request(
        grid=grid,
        replicas=count or engine.usual_replicas(experiment),
        estimator=estimator or model.definition.estimator,
        precision=precision,
        budget=options.budget,
    )
