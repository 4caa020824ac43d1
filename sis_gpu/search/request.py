"""What is asked of a scan."""

import dataclasses
from typing import Any

from sis_gpu.errors import InputError
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.streams import check_transmission
from sis_gpu.options.values import refuse
from sis_gpu.search.options import SearchOptions
from sis_gpu.simulate.engines import Engine

USUAL_PRECISION = 0.02
# A precision that is asked for multiplies the usual budget by this.
GENEROSITY = 20
# Any change to a search's decisions needs a new version. Jobs record it, and resume under theirs.
FIRST_SEARCH, SEARCH_VERSION = 1, 2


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


def search_version_of(job: dict[str, Any]) -> int:
    """For a stored job.json, or an empty one. Version 1 did not record itself."""
    began_to_search = job.get("request", {"grid": True})["grid"] is None
    is_study = job.get("identity", {}).get("kind") == "fss"
    version = job.get("search", FIRST_SEARCH if began_to_search or is_study else SEARCH_VERSION)
    if version not in (FIRST_SEARCH, SEARCH_VERSION):
        raise InputError(
            f"the job in --out follows version {version} of the search, and this release knows "
            f"them up to {SEARCH_VERSION}; upgrade sis-gpu"
        )
    return version
