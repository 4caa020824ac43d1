"""A model with its parameters, and which of those go together."""

import dataclasses
from typing import Any, cast

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.immunity import pool_size
from sis_gpu.models.definition import DISCRETE, Definition
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.models.laws import Law, law_of
from sis_gpu.models.options import EXPOSURE, SCALED, UNIFORM, ModelOptions
from sis_gpu.options import values
from sis_gpu.options.periods import MEMORYLESS, LawSpec
from sis_gpu.options.values import refuse

# The CPU gathers the thresholds of arcs by signed 32-bit indices.
_MOST_ARCS = 2**31 - 1
_ROUNDING = 1e-9


@dataclasses.dataclass(frozen=True)
class Model:
    """Everything about the process but λ. `contacts` is η, or 0 for all neighbours.

    The graph knows which nodes are the `immune`, and with `node_mu` each one's μ. Where nobody
    recovers, `mu` is 1 and serves only as the unit of λ and of time. `largest_weight` is the
    graph's, if the `transmission` depends on weights.

    A period that is not memoryless has its law as text, and the inverse of its mean as `mu` or
    `incubation`. The `schedule` has times, and the factor on β from each on.
    """

    name: str = "sis"
    time: str = DISCRETE
    mu: float = 1.0
    reinfection: bool = False
    contacts: int = 0
    waning: float = 0.0
    annealed: bool = False
    incubation: float = 0.0
    transmission: str = UNIFORM
    largest_weight: float = 1.0
    node_mu: bool = False
    immune: int = 0
    infectious_period: str = ""
    latent_period: str = ""
    schedule: tuple[tuple[float, float], ...] = ()
    temporal: bool = False

    @property
    def infectious_law(self) -> Law | None:
        return law_of(self.infectious_period, self.discrete) if self.infectious_period else None

    @property
    def latent_law(self) -> Law | None:
        return law_of(self.latent_period, self.discrete) if self.latent_period else None

    @property
    def segments(self) -> tuple[list[float], list[float]]:
        """The times at which β changes, and its factor before each and after the last."""
        changes = dict(self.schedule)
        first = changes.pop(0, 1.0)
        return list(changes), [first, *changes.values()]

    @property
    def timing_flag(self) -> str | None:
        """The first flag that makes the process depend on more than its present state."""
        flags = {
            "--temporal": self.temporal,
            "--infectious-period": self.infectious_period,
            "--latent-period": self.latent_period,
            "--schedule": self.schedule,
        }
        return next((flag for flag, is_given in flags.items() if is_given), None)

    @property
    def definition(self) -> Definition:
        return DEFINITIONS[self.name]

    @property
    def discrete(self) -> bool:
        return self.time == DISCRETE

    @property
    def immunity(self) -> bool:
        return self.definition.immunity

    @property
    def ends(self) -> bool:
        return self.definition.ends

    @property
    def one_step_period(self) -> bool:
        """Whether every node is infectious for exactly one step."""
        return self.discrete and self.recovery == 1 and not self.node_mu

    @property
    def recovery(self) -> float:
        return self.mu if self.definition.recovers else 0.0

    @property
    def cumulative(self) -> bool:
        """Whether a node that has been infected is never susceptible again."""
        return self.ends or not self.definition.recovers

    @property
    def weighted(self) -> bool:
        """Whether an arc's probability in discrete time depends on its weight."""
        return self.transmission != UNIFORM

    @property
    def independent_arcs(self) -> bool:
        """Whether taking arcs away leaves the others as they are."""
        return not (self.contacts or self.annealed or self.definition.normalised)

    @property
    def most_beta(self) -> float:
        """The largest β that discrete time allows."""
        return 1 / self.largest_weight if self.transmission == SCALED else 1.0

    @property
    def most_infected_share(self) -> float:
        """The largest fraction that can be infected in a stationary state, with all others
        removed."""
        return self.waning / (self.waning + self.mu) if self.waning else 1.0

    def is_too_high(self, rate: float) -> bool:
        slack = _ROUNDING if self.transmission == SCALED else 0
        return self.discrete and self.beta(rate) > self.most_beta * (1 + slack)

    def probability(self, beta: float, weights: Any) -> Any:
        """The probability of one trial along arcs of these weights, in discrete time."""
        if self.transmission == EXPOSURE:
            with np.errstate(divide="ignore"):
                return -np.expm1(np.log1p(-beta) * weights)
        return np.minimum(beta * weights, 1.0) if self.transmission == SCALED else beta

    def largest_probability(self, rate: float) -> float:
        return float(self.probability(self.beta(rate), self.largest_weight))

    @property
    def cannot_grow(self) -> bool:
        return self.one_step_period and self.contacts == 1

    def beta(self, rate: float) -> float:
        """β at λ = `rate`. Two digits fewer than λ has, so that β = 1 survives β/μ and back."""
        return values.significant(rate * self.mu, values.LAMBDA_DIGITS - 2)

    def __str__(self) -> str:
        # A stored result may name a model that only its own program defined.
        definition = DEFINITIONS.get(self.name)
        details = [] if definition and not definition.recovers else [f"μ={self.mu:g}"]
        if self.infectious_period:
            details = [f"infectious for {self.infectious_period}"]
        if self.node_mu:
            details.append("μ by node")
        if self.reinfection:
            details.append("reinfection")
        if self.annealed:
            details.append("annealed")
        if self.contacts and not (definition and definition.single_contact):
            details.append(f"η={self.contacts}")
        if self.waning:
            details.append(f"waning={self.waning:g}")
        if self.incubation:
            latent = self.latent_period and f"latent for {self.latent_period}"
            details.append(latent or f"incubation={self.incubation:g}")
        if self.schedule:
            details.append("β on a schedule")
        if self.weighted:
            details.append(self.transmission)
        if self.immune:
            details.append(f"{self.immune:,} immune")
        time = "temporal" if self.temporal else self.time
        title = f"{time} {definition.title if definition else self.name}"
        return f"{title} ({', '.join(details)})" if details else title


def time_of(options: ModelOptions) -> str:
    return options.time or DEFINITIONS[options.model].times[0]


def _check_time(options: ModelOptions, definition: Definition, time: str) -> None:
    if time not in definition.times:
        only = f"with --model {definition.name}, which exists only in {definition.times[0]} time"
        refuse(True, f"--time {time}", only)
    if time != DISCRETE:
        refuse(options.reinfection, "--reinfection", "in continuous time", "give --time discrete")
        refuse(options.contacts, "--contacts", "in continuous time", "give --time discrete")
        context = "in continuous time, where weights multiply the rates"
        refuse(options.transmission != UNIFORM, "--transmission", context, "give --time discrete")
        return
    for name, symbol in (("mu", "μ"), ("waning", "it"), ("incubation", "it")):
        if (getattr(options, name) or 0) > 1:
            raise InputError(
                f"--{name} {getattr(options, name):g} is above 1, but in discrete time {symbol} is "
                "a probability; lower it, or give --time continuous"
            )
    refuse(options.annealed, "--annealed", "in discrete time", "give --time continuous")


def _check_taken(options: ModelOptions, definition: Definition) -> None:
    """Refuse the options that only other models take."""
    if definition.single_contact and options.contacts == 1:
        options = dataclasses.replace(options, contacts=None)
    particular = {name for each in DEFINITIONS.values() for name in each.takes}
    for name in sorted(particular - set(definition.takes)):
        takers = " or ".join(each.name for each in DEFINITIONS.values() if name in each.takes)
        context = f"with --model {definition.name}"
        refuse(getattr(options, name), f"--{name}", context, f"give --model {takers}")
    if "waning" in definition.takes and options.waning is None:
        raise InputError(
            f"--model {definition.name} needs --waning, the rate at which immunity is lost"
        )
    if "incubation" not in definition.takes:
        context = f"with --model {definition.name}"
        refuse(options.latent_period, "--latent-period", context, "give --model seir")
    elif options.incubation is None and options.latent_period is None:
        raise InputError(
            f"--model {definition.name} needs --incubation, the probability or rate at which the "
            "exposed become infectious, or --latent-period"
        )
    if not definition.recovers:
        context = f"with --model {definition.name}, in which nobody recovers"
        refuse(options.mu, "--mu", context)
        refuse(options.node_mu is not None, "--node-mu", context)
        refuse(options.infectious_period, "--infectious-period", context)


def _check_periods(options: ModelOptions) -> None:
    if options.infectious_period:
        refuse(options.mu, "--mu", "with --infectious-period, which takes its place")
    if options.latent_period:
        refuse(options.incubation, "--incubation", "with --latent-period, which takes its place")
    if options.infectious_period and options.infectious_period.kind != MEMORYLESS:
        context = "with a law of --infectious-period, which all nodes share"
        refuse(options.node_mu is not None, "--node-mu", context)


def _rate_of(spec: LawSpec | None, rate: float | None, discrete: bool) -> float | None:
    """The inverse of a period's mean."""
    if spec is None:
        return rate
    return 1 / (law_of(str(spec), discrete).mean if discrete else cast(float, spec.mean))


def _largest_weight(options: ModelOptions, graph: Graph) -> float:
    if options.transmission == UNIFORM:
        return 1.0
    if graph.weights is None:
        raise InputError(
            f"--transmission {options.transmission} needs the weights of the edges; give --weighted"
        )
    if len(graph.weights) > _MOST_ARCS:
        raise InputError(f"--transmission takes up to {_MOST_ARCS:,} arcs; give --time continuous")
    weights = graph.timeline.weights if graph.timeline else graph.weights
    return float(cast(np.ndarray, weights).max())


def check_model(options: ModelOptions) -> None:
    """All that does not depend on the graph."""
    _check_time(options, DEFINITIONS[options.model], time_of(options))
    _check_taken(options, DEFINITIONS[options.model])
    _check_periods(options)


def make_model(options: ModelOptions, graph: Graph) -> Model:
    """The options have been through `with_timing`."""
    check_model(options)
    definition, time = DEFINITIONS[options.model], time_of(options)
    if options.annealed or definition.needs_simple_graph:
        flag = "--annealed" if options.annealed else f"--model {definition.name}"
        refuse(graph.directed, flag, "on a directed graph", "give --undirected")
        refuse(graph.weights is not None, "--weighted", f"with {flag}")
    contacts = options.contacts or 0
    if definition.single_contact and time == DISCRETE:
        contacts = 1
    discrete = time == DISCRETE
    refuse(
        graph.timeline and not discrete, "--temporal", "in continuous time", "give --time discrete"
    )
    model = Model(
        name=definition.name,
        time=time,
        mu=values.significant(_rate_of(options.infectious_period, options.mu, discrete) or 1.0),
        reinfection=options.reinfection,
        contacts=contacts,
        waning=options.waning or 0.0,
        annealed=options.annealed,
        incubation=_rate_of(options.latent_period, options.incubation, discrete) or 0.0,
        transmission=options.transmission,
        largest_weight=_largest_weight(options, graph),
        node_mu=graph.relative_mu is not None,
        immune=graph.nodes - pool_size(graph),
        infectious_period=str(options.infectious_period or ""),
        latent_period=str(options.latent_period or ""),
        schedule=getattr(options, "schedule", None) or (),
        temporal=graph.timeline is not None,
    )
    if discrete and contacts and model.timing_flag:
        raise InputError(
            f"in discrete time {model.timing_flag} needs a trial along every contact, so it does "
            "not go with --contacts or the contact process; leave one out"
        )
    return model


def require_threshold(options: ModelOptions, command: str) -> None:
    if not DEFINITIONS[options.model].recovers:
        raise InputError(
            f"--model {options.model} has no threshold, as any β infects all that it can reach, so "
            f"'{command}' does not take it; 'run' gives its time series"
        )


def lambda_grid(options: ModelOptions, model: Model) -> tuple[float, ...] | None:
    """The values of λ that `lambdas` or `beta` asks for, if either does."""
    rates = options.lambdas
    if options.beta is not None:
        if rates is not None:
            raise InputError("--lambda and --beta both give the grid; give one of them")
        rates = values.grid("--beta", [beta / model.mu for beta in options.beta])
    factor = max(model.segments[1])
    if (
        rates
        and factor > 1
        and not model.is_too_high(rates[-1])
        and model.is_too_high(factor * rates[-1])
    ):
        raise InputError(
            f"--schedule raises β to {model.beta(factor * rates[-1]):g}, and in discrete time it "
            f"can be at most {model.most_beta:g}; lower β or the factor"
        )
    if rates and model.is_too_high(rates[-1]) and model.transmission == SCALED:
        raise InputError(
            f"βw = {model.beta(rates[-1]) * model.largest_weight:g} on the heaviest edge is above "
            f"1, but it is a probability; keep β at or below {model.most_beta:g}, or give "
            "--transmission exposure"
        )
    if rates and model.is_too_high(rates[-1]):
        raise InputError(
            f"β = λ·μ = {model.beta(rates[-1]):g} is above 1, but in discrete time β is a "
            f"probability; keep λ at or below {1 / model.mu:g}, or give --time continuous"
        )
    return rates
