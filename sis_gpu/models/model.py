"""The epidemic models, and which of their options go together."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypedDict

from sis_gpu.errors import InputError
from sis_gpu.graphs.graph import Graph
from sis_gpu.models import values

MORITA = tuple(f"morita-{contacts}{role}" for contacts in "12" for role in "abc")
MODELS = ("sis", "sir", "cp", "sirs", *MORITA)
TIMES = ("discrete", "continuous")
MAX_CONTACTS = 2**20


class ModelOptions(TypedDict, total=False):
    """Which process runs; docs/models.md describes each."""

    model: str
    time: str | None
    mu: Any
    reinfection: bool
    contacts: int | str | None
    waning: float | None
    annealed: bool


@dataclasses.dataclass(frozen=True)
class Model:
    """Everything about the process but λ. `contacts` is η, or 0 for all neighbours."""

    name: str = "sis"
    time: str = "discrete"
    mu: float = 1.0
    reinfection: bool = False
    contacts: int = 0
    waning: float = 0.0
    annealed: bool = False

    @property
    def discrete(self) -> bool:
        return self.time == "discrete"

    @property
    def immunity(self) -> bool:
        return self.name in ("sir", "sirs")

    def beta(self, rate: float) -> float:
        """β at λ = `rate`. Two digits fewer than λ has, so that β = 1 survives β/μ and back."""
        return values.significant(rate * self.mu, values.LAMBDA_DIGITS - 2)

    def __str__(self) -> str:
        name = self.name.capitalize() if self.name in MORITA else self.name.upper()
        details = [f"μ={self.mu:g}"]
        details += ["reinfection"] * self.reinfection + ["annealed"] * self.annealed
        details += [f"η={self.contacts}"] * (self.contacts > 0 and self.name != "cp")
        details += [f"waning={self.waning:g}"] * (self.name == "sirs")
        return f"{self.time} {name} ({', '.join(details)})"


def refuse(given: Any, flag: str, context: str, cure: str = "") -> None:
    """Refuse a flag that was given where it has no meaning."""
    if given is not None and given is not False:
        alternative = f", or {cure}" if cure else ""
        raise InputError(f"{flag} has no meaning {context}; leave it out{alternative}")


def make_model(options: Mapping[str, Any], graph: Graph) -> Model:
    name = values.choice("--model", options.get("model") or "sis", MODELS)
    usual = "discrete" if name in ("sis", "sir") else "continuous"
    time = values.choice("--time", options.get("time") or usual, TIMES)
    mu = values.real("--mu", 1 if options.get("mu") is None else options["mu"], positive=True)
    reinfection, annealed = bool(options.get("reinfection")), bool(options.get("annealed"))
    contacts = None if options.get("contacts") == "all" else options.get("contacts")
    waning, with_model = options.get("waning"), f"with --model {name}"

    if time == "discrete":
        if name not in ("sis", "sir", "cp"):
            refuse(True, "--time discrete", f"{with_model}, which exists only in continuous time")
        if mu > 1:
            raise InputError(
                f"--mu {mu:g} is above 1, but in discrete time μ is a probability; "
                "lower it, or give --time continuous"
            )
        refuse(annealed, "--annealed", "in discrete time", "give --time continuous")
        if name == "sir":
            refuse(reinfection, "--reinfection", with_model)
        if name == "cp":
            refuse(str(contacts or 1) != "1", "--contacts", f"{with_model}, which makes one")
            contacts = 1
    else:
        refuse(reinfection, "--reinfection", "in continuous time", "give --time discrete")
        refuse(contacts, "--contacts", "in continuous time", "give --time discrete")
    if name != "sirs":
        refuse(waning, "--waning", with_model, "give --model sirs")
    elif waning is None:
        raise InputError("--model sirs needs --waning, the rate at which immunity is lost")
    if name not in ("sis", "cp"):
        refuse(annealed, "--annealed", with_model, "use sis or cp")
    if annealed or name in MORITA:
        flag = "--annealed" if annealed else f"--model {name}"
        refuse(graph.directed, flag, "on a directed graph", "give --undirected")
        refuse(graph.weights is not None, "--weighted", f"with {flag}")
    return Model(
        name,
        time,
        values.significant(mu),
        reinfection,
        0 if contacts is None else values.whole("--contacts", contacts, 1, MAX_CONTACTS),
        0.0 if waning is None else values.real("--waning", waning, positive=True),
        annealed,
    )


def lambda_grid(options: Mapping[str, Any], model: Model) -> tuple[float, ...] | None:
    """The values of λ that `lambdas` or `beta` asks for, if either does."""
    lambdas, betas = options.get("lambdas"), options.get("beta")
    if lambdas is not None and betas is not None:
        raise InputError("--lambda and --beta both give the grid; give one of them")
    if betas is not None:
        rates = values.grid("--beta", [beta / model.mu for beta in values.grid("--beta", betas)])
    elif lambdas is not None:
        rates = values.grid("--lambda", lambdas)
    else:
        return None
    if model.discrete and model.beta(rates[-1]) > 1:
        raise InputError(
            f"β = λ·μ = {model.beta(rates[-1]):g} is above 1, but in discrete time β is a "
            f"probability; keep λ at or below {1 / model.mu:g}, or give --time continuous"
        )
    return rates
