"""A model with its parameters, and which of those go together."""

import dataclasses

from sis_gpu.errors import InputError
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.definition import DISCRETE, Definition
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.models.options import ModelOptions
from sis_gpu.options import values
from sis_gpu.options.values import refuse


@dataclasses.dataclass(frozen=True)
class Model:
    """Everything about the process but λ. `contacts` is η, or 0 for all neighbours."""

    name: str = "sis"
    time: str = DISCRETE
    mu: float = 1.0
    reinfection: bool = False
    contacts: int = 0
    waning: float = 0.0
    annealed: bool = False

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
        return self.discrete and self.mu == 1

    @property
    def cannot_grow(self) -> bool:
        return self.one_step_period and self.contacts == 1

    def beta(self, rate: float) -> float:
        """β at λ = `rate`. Two digits fewer than λ has, so that β = 1 survives β/μ and back."""
        return values.significant(rate * self.mu, values.LAMBDA_DIGITS - 2)

    def __str__(self) -> str:
        # A stored result may name a model that only its own program defined.
        definition = DEFINITIONS.get(self.name)
        details = [f"μ={self.mu:g}"]
        if self.reinfection:
            details.append("reinfection")
        if self.annealed:
            details.append("annealed")
        if self.contacts and not (definition and definition.single_contact):
            details.append(f"η={self.contacts}")
        if self.waning:
            details.append(f"waning={self.waning:g}")
        return f"{self.time} {definition.title if definition else self.name} ({', '.join(details)})"


def _check_time(options: ModelOptions, definition: Definition, time: str) -> None:
    if time not in definition.times:
        only = f"with --model {definition.name}, which exists only in {definition.times[0]} time"
        refuse(True, f"--time {time}", only)
    if time != DISCRETE:
        refuse(options.reinfection, "--reinfection", "in continuous time", "give --time discrete")
        refuse(options.contacts, "--contacts", "in continuous time", "give --time discrete")
        return
    if options.mu > 1:
        raise InputError(
            f"--mu {options.mu:g} is above 1, but in discrete time μ is a probability; "
            "lower it, or give --time continuous"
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


def make_model(options: ModelOptions, graph: Graph) -> Model:
    definition = DEFINITIONS[options.model]
    time = options.time or definition.times[0]
    _check_time(options, definition, time)
    _check_taken(options, definition)
    if options.annealed or definition.needs_simple_graph:
        flag = "--annealed" if options.annealed else f"--model {definition.name}"
        refuse(graph.directed, flag, "on a directed graph", "give --undirected")
        refuse(graph.weights is not None, "--weighted", f"with {flag}")
    contacts = options.contacts or 0
    if definition.single_contact and time == DISCRETE:
        contacts = 1
    return Model(
        name=definition.name,
        time=time,
        mu=values.significant(options.mu),
        reinfection=options.reinfection,
        contacts=contacts,
        waning=options.waning or 0.0,
        annealed=options.annealed,
    )


def lambda_grid(options: ModelOptions, model: Model) -> tuple[float, ...] | None:
    """The values of λ that `lambdas` or `beta` asks for, if either does."""
    rates = options.lambdas
    if options.beta is not None:
        if rates is not None:
            raise InputError("--lambda and --beta both give the grid; give one of them")
        rates = values.grid("--beta", [beta / model.mu for beta in options.beta])
    if rates and model.discrete and model.beta(rates[-1]) > 1:
        raise InputError(
            f"β = λ·μ = {model.beta(rates[-1]):g} is above 1, but in discrete time β is a "
            f"probability; keep λ at or below {1 / model.mu:g}, or give --time continuous"
        )
    return rates
