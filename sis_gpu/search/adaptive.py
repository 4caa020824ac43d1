"""The search for the peak of χ in a stationary state: scout for hills, then locate their tops."""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph
from sis_gpu.jobs.collector import Collector
from sis_gpu.models.experiment import Experiment
from sis_gpu.search import scouting, summit
from sis_gpu.search.outcome import Outcome, budget_warning
from sis_gpu.search.request import GENEROSITY, Request
from sis_gpu.search.survey import Reading, Survey
from sis_gpu.simulate import costs
from sis_gpu.simulate.choice import EngineChoice
from sis_gpu.statistics import diagnostics
from sis_gpu.statistics.hills import CERTAIN, LIKELY
from sis_gpu.statistics.peaks import Peak

# The usual budget in updates: at least this, and enough for each node to be infected this often.
_LEAST_BUDGET, _INFECTIONS_PER_NODE = 4e10, 20_000
_MOST_PEAKS = 6
# Points up to this multiple of the last peak bear on the peaks, and are warned of.
_RELEVANT = 1.5
_OUT_OF_TIME = (
    "the runs did not settle {}: the correlation time is longer than the budget allows, so χ and "
    "its peaks there may move with the run length; raise --budget"
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Given:
    """What the user did not leave to the search."""

    replicas: int | None
    precision: bool
    start: bool


def serves(experiment: Experiment, request: Request, replicas: int | None) -> bool:
    """Whether a scan leaves the points and their lengths to the search."""
    free = request.grid is None and experiment.relax is None and experiment.steps is None
    enough = replicas is None or replicas >= scouting.REPLICAS
    return free and enough and experiment.stationary and request.estimator == "chi"


def _usual_budget(graph: Graph, experiment: Experiment) -> float:
    model, each = experiment.model, float(costs.EVENTS_PER_INFECTION)
    if model.discrete:
        each = costs.SPARSE_INFECTED_STEP / model.mu
    return max(_LEAST_BUDGET, _INFECTIONS_PER_NODE * each * graph.nodes)


def _climb_all(
    survey: Survey, request: Request, replicas: int, adding: bool
) -> list[summit.Summit]:
    """A summit for each certain hill. Finer points can part a hill in two, or level one."""
    climbed: list[summit.Summit] = []
    found: list[summit.Summit] = []
    for _ in range(_MOST_PEAKS):
        found = []
        for hill in survey.hills(CERTAIN):
            left, right = survey.readings[hill.left].rate, survey.readings[hill.right].rate
            precision = None if found else request.precision
            known = [each for each in climbed if each.peak and left <= each.peak.rate <= right]
            known = [each for each in known if each.precision or not precision]
            if not known:
                climbed.append(summit.Summit(survey, hill, replicas, precision, adding))
                climbed[-1].climb()
                break
            found.append(known[-1])
        else:
            return found
    return [*found, climbed[-1]]


def _point_warnings(survey: Survey, summits: list[summit.Summit], peaks: list[Peak]) -> list[str]:
    limit = _RELEVANT * peaks[-1].rate if peaks else np.inf
    relevant = [each for each in survey.readings if each.rate <= limit]
    designs = {each.rate: top.settled for top in summits for each in top.design}

    def is_unsettled(reading: Reading) -> bool:
        return not designs.get(reading.rate, reading.lengths >= scouting.SETTLED_LENGTHS)

    def is_slow(reading: Reading) -> bool:
        return diagnostics.is_critical(reading.tally, reading.point, survey.experiment)

    unsettled = list(filter(is_unsettled, relevant))
    flagged = {
        _OUT_OF_TIME: [each for each in unsettled if is_slow(each)],
        diagnostics.METASTABLE: [each for each in unsettled if not is_slow(each)],
        diagnostics.OSCILLATION: [each for each in relevant if diagnostics.oscillates(each.tally)],
    }
    return [
        message.format(diagnostics.where(np.array([each.rate for each in readings])))
        for message, readings in flagged.items()
        if readings
    ]


def _doubt_warnings(scout: scouting.Scout, peaks: list[Peak]) -> list[str]:
    rates = [scout.survey.readings[hill.top].rate for hill in scout.doubtful(LIKELY)]
    if not peaks or not rates or rates[0] > peaks[0].rate:
        return []
    return [
        f"χ may have a lower peak, near λ = {rates[0]:.4g}, that noise leaves in doubt; "
        "scan a grid there with --lambda"
    ]


def search(collector: Collector, engines: EngineChoice, request: Request, given: Given) -> Outcome:
    """Of two engines it takes the sparse one: at a peak few nodes are infected, and a few long
    runs would leave the dense engine's vectors empty."""
    graph, experiment, engine = collector.graph, collector.experiment, engines.candidates[-1]
    budget = _usual_budget(graph, experiment)
    if given.precision:
        budget *= GENEROSITY
    budget = request.budget or budget
    survey = Survey(collector, engine, budget, choosing_start=not given.start)
    replicas, adding = given.replicas, request.precision is not None

    scout = scouting.Scout(survey, replicas or max(scouting.REPLICAS, engine.full_batch))
    scout.bracket()
    scout.zoom()
    scout.decide(adding)
    summits = _climb_all(
        survey, request, replicas or max(summit.REPLICAS, engine.full_batch), adding
    )
    peaks = [each.peak for each in summits if each.peak]

    warnings = _point_warnings(survey, summits, peaks) + _doubt_warnings(scout, peaks)
    if peaks and request.precision and peaks[0].width > request.precision:
        warnings.append(budget_warning(budget, peaks[0], request.precision))
    tallies = {each.point: each.tally for each in survey.readings}
    return Outcome(tallies, warnings, survey.spent, peaks)
