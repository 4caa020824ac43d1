"""What is asked of a scan."""

import dataclasses
from typing import Any

from sis_gpu.errors import InputError
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.streams import check_transmission
from sis_gpu.options.values import refuse
from sis_gpu.simulate.engines import Engine
from sis_gpu.threshold.options import SearchOptions

USUAL_PRECISION = 0.02
# Jobs record the version of the search that began them. A change to its decisions needs a new one.
SEARCH_VERSION = 3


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
            check_transmission(model, rate)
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


def is_of_earlier_search(job: dict[str, Any]) -> bool:
    """Whether an earlier search wrote this job.json, which may be empty.

    Version 1 did not record its number.
    """
    version = job.get("search", 1 if job else SEARCH_VERSION)
    if version not in range(1, SEARCH_VERSION + 1):
        raise InputError(
            f"the job in --out follows version {version} of the search, and this release knows "
            f"them up to {SEARCH_VERSION}; upgrade sis-gpu"
        )
    return version < SEARCH_VERSION
