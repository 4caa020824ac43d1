"""The options that describe a process and what is measured of it. The manual explains them."""

from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.models.definition import CONTINUOUS, DISCRETE
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.options import kinds, values
from sis_gpu.options.declaring import group, option
from sis_gpu.options.periods import LawSpec

ABSORBING = ("qs", "reflect", "hub", "field", "survivors", "absorb")
ESTIMATORS = ("chi", "delta", "lifespan")
UNIFORM, EXPOSURE, SCALED = "uniform", "exposure", "scaled"
STRATEGIES = ("random", "degree", "acquaintance", "eigenvector")
MAX_CONTACTS = 2**20
MAX_QS_MEMORY = 10**7
USUAL_COVERAGE = 0.5


def _check_contacts(flag: str, value: Any) -> int | None:
    return None if value == "all" else values.whole(flag, value, at_most=MAX_CONTACTS)


def _check_immunize(flag: str, value: Any) -> tuple[str, float]:
    parts = value.split(":") if isinstance(value, str) else values.items(value)
    if len(parts) != 2:
        raise InputError(f"{flag} {quote(value)} must be STRATEGY:FRACTION, such as degree:0.1")
    strategy = values.choice(flag, str(parts[0]).strip(), STRATEGIES)
    return strategy, 0.0 if str(parts[1]) in ("0", "0.0") else values.fraction(flag, parts[1])


@group("Model")
class ModelOptions:
    model: str = option(kinds.choice(DEFINITIONS), "the epidemic model", "sis")
    time: str | None = option(
        kinds.choice((DISCRETE, CONTINUOUS), "KIND"),
        "whether β and μ are probabilities in a step or rates",
        usually="discrete for sis, sir, si and seir, and else continuous",
    )
    lambdas: tuple[float, ...] | None = option(
        kinds.GRID,
        "the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or "
        "START:STOP:COUNT:log; without them a scan searches for the threshold",
        spelling="lambda",
    )
    beta: tuple[float, ...] | None = option(kinds.GRID, "values of β, in place of those of λ")
    mu: float | None = option(kinds.real(), "the recovery probability or rate", usually="1")
    infectious_period: LawSpec | None = option(
        kinds.LAW,
        "how long a node is infectious, in place of --mu: a mean such as 5 or 1d, fixed:3, "
        "gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the chances of 1, "
        "2 and 3 steps",
    )
    node_mu: Any = option(
        kinds.unchecked("Any", "FILE"),
        "a file with rows of a node and its own μ; in Python also a mapping, a Series or a node "
        "attribute",
    )
    transmission: str = option(
        kinds.choice((UNIFORM, EXPOSURE, SCALED), "RULE"),
        "discrete time: an edge of weight w transmits with probability β, 1 − (1 − β)^w or βw",
        UNIFORM,
    )
    reinfection: bool = option(
        kinds.SWITCH, "discrete time: a node can recover and be infected in one step", False
    )
    contacts: int | None = option(
        kinds.Kind(_check_contacts, "int | str", "N"),
        "discrete time: the number of neighbours that an infected node draws in a step",
        usually="all",
    )
    waning: float | None = option(
        kinds.real(), "SIRS: the probability or rate from removed to susceptible"
    )
    incubation: float | None = option(
        kinds.real(), "SEIR: the probability or rate from exposed to infected"
    )
    latent_period: LawSpec | None = option(
        kinds.LAW, "SEIR: how long a node is exposed, written like --infectious-period"
    )
    annealed: bool = option(
        kinds.SWITCH,
        "continuous time: keep only the degrees, and draw neighbours anew at every event",
        False,
    )
    immune: Any = option(
        kinds.unchecked("Any", "A,B"),
        "the labels of nodes that are never infected, or a file of them",
    )
    immunize: tuple[str, float] | None = option(
        kinds.Kind(_check_immunize, "str | tuple[str, float]", "HOW:X"),
        f"make a fraction immune, as in degree:0.1; the strategies are {', '.join(STRATEGIES)}",
    )
    seed: int | None = option(
        kinds.whole(at_least=0, at_most=2**64 - 1),
        "the seed of the random numbers, also for --immunize",
        usually="drawn and recorded; a resumed job keeps its own",
    )


@group("Simulation")
class StartOptions:
    initial: float | None = option(
        kinds.real(),
        "how many nodes are infected at first: a fraction below 1, or a count",
        usually="half the nodes; one for SIR, SEIR and SI",
    )
    initial_nodes: Any = option(
        kinds.unchecked("Any", "A,B"), "the labels of the nodes infected at first"
    )


@group("Simulation")
class ExperimentOptions(StartOptions, ModelOptions):
    relax: float | None = option(
        kinds.length(positive=False),
        "the steps or time that pass before measuring",
        usually="a search measures how long the epidemic takes to forget its past, and waits six "
        "such correlation times; a grid waits about 500 infectious periods, and a run not at all",
    )
    steps: float | None = option(
        kinds.length(),
        "the steps or time that are measured",
        usually="20 correlation times in a search, about 500 infectious periods on a grid, and 100 "
        "in a run; outbreaks of SIR and SEIR are followed to their end",
    )
    sample_every: int | None = option(
        kinds.whole(), "discrete time: measure every Nth step", usually="1, or more in a long run"
    )
    absorbing: str | None = option(
        kinds.choice(ABSORBING, "RULE"),
        "what happens when the last infected node would recover; qs is the quasistationary method, "
        "reflect undoes the step, hub infects the largest hub, and absorb ends the run",
        usually="in a scan reflect, or qs in continuous time, and hub if a search meets dead ends; "
        "in a run absorb",
    )
    qs_memory: int | None = option(
        kinds.whole(at_most=MAX_QS_MEMORY, metavar="M"),
        "the number of earlier states that qs stores to restart from",
        usually="300, more where few are infected",
    )
    qs_refresh: float | None = option(
        kinds.real(), "the rate at which qs replaces a stored state", usually="0.02 μ"
    )
    field: float | None = option(
        kinds.real(),
        "the rate at which a node is infected spontaneously, under --absorbing field",
        usually="μ N^-1.25",
    )


@group("Search")
class EstimatorOptions:
    estimator: str | None = option(
        kinds.choice(ESTIMATORS),
        "the quantity whose peak is the threshold; chi is the susceptibility χ, and delta the "
        "variability Δ",
        usually="chi; delta for SIR",
    )
    coverage: float | None = option(
        kinds.real(at_most=1),
        "with --estimator lifespan: the fraction ever infected from which a run counts as endemic",
        usually=f"{USUAL_COVERAGE}",
    )
    cutoff: float | None = option(
        kinds.real(at_most=1),
        "SIR: leave out outbreaks that reach more than this fraction; Δ counts them as this large",
    )
