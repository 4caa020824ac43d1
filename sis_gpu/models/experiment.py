"""An experiment: a model with its start, its absorbing rule and what is measured."""

import dataclasses
import secrets
from collections.abc import Mapping, Sequence
from typing import Any

from sis_gpu.errors import InputError
from sis_gpu.graphs.graph import Graph, find_nodes
from sis_gpu.models import values
from sis_gpu.models.model import Model, ModelOptions, make_model, refuse

ABSORBING = ("qs", "reflect", "hub", "field", "survivors", "absorb")
ESTIMATORS = ("chi", "delta", "lifespan")
MAX_STEPS = 2**31 - 1
QS_REFRESH = 0.02
# While relaxing, the QS list covers the last 1 / QS_TURNOVERS of the time so far.
QS_TURNOVERS = 10


class ExperimentOptions(ModelOptions, total=False):
    """How the process is started, kept alive and measured; docs/models.md describes each."""

    initial: float | None
    initial_nodes: str | Sequence[object] | None
    absorbing: str | None
    relax: float | None
    steps: float | None
    sample_every: int | None
    qs_memory: int | None
    qs_refresh: float | None
    field: float | None
    seed: int | None


@dataclasses.dataclass(frozen=True)
class Experiment:
    """With a graph, a Point and a replica's number, this fixes a run.

    `relax`, `steps` and `qs_memory` are None where each point chooses its own. `coverage` is the
    count of nodes that makes a run endemic in the lifespan method, and 0 outside it; `cutoff` the
    largest outbreak counted, or 0. `sample` numbers the graphs of a finite-size study.
    """

    model: Model
    seed: int
    absorbing: str
    initial_count: int
    initial_nodes: tuple[int, ...] = ()
    relax: float | None = None
    steps: float | None = None
    sample_every: int = 1
    qs_memory: int | None = None
    qs_refresh: float = 0.0
    field: float = 0.0
    coverage: int = 0
    cutoff: int = 0
    sample: int = 0

    @property
    def outbreaks(self) -> bool:
        """Whether a replica yields one number at its end, and no average over time."""
        return self.model.name == "sir" or self.coverage > 0


@dataclasses.dataclass(frozen=True, order=True)
class Point:
    """One value of λ, with the engine and run length that it gets."""

    rate: float
    engine: str
    relax: float
    steps: float
    qs_memory: int = 0


def initial_state(
    options: Mapping[str, Any], graph: Graph, single: bool
) -> tuple[int, tuple[int, ...]]:
    """How many are infected at first, and which if they are named."""
    initial, labels = options.get("initial"), options.get("initial_nodes")
    if labels is not None:
        if initial is not None:
            raise InputError("--initial and --initial-nodes both give the start; give one of them")
        # A label may itself hold a comma.
        whole_label = isinstance(labels, str) and "," in labels and labels in graph.labels.tolist()
        nodes = find_nodes(graph, [labels] if whole_label else values.items(labels))
        if not nodes:
            raise InputError("--initial-nodes is empty; name at least one node")
        return len(nodes), nodes
    if initial is None:
        return (1 if single else graph.nodes // 2), ()
    amount = values.real("--initial", initial, positive=True)
    if amount < 1:
        return max(1, round(amount * graph.nodes)), ()
    return values.whole("--initial (a fraction below 1, or a count)", initial, 1, graph.nodes), ()


def _absorbing(options: Mapping[str, Any], model: Model, outbreaks: bool, usual: str | None) -> str:
    given = options.get("absorbing")
    if outbreaks:
        context = "with --model sir" if model.name == "sir" else "with --estimator lifespan"
        refuse(None if given == "absorb" else given, "--absorbing", f"{context}, where runs end")
        refuse(options.get("relax") or None, "--relax", context)
        return "absorb"
    usual = usual or ("reflect" if model.discrete else "qs")
    rule = values.choice("--absorbing", given or usual, ABSORBING)
    if model.discrete and rule in ("qs", "field"):
        refuse(True, f"--absorbing {rule}", "in discrete time", "give --time continuous")
    return rule


def _length(flag: str, value: Any, model: Model, positive: bool) -> float | None:
    if value is None:
        return None
    if model.discrete:
        return values.whole(flag, value, int(positive), MAX_STEPS)
    return values.real(flag, value, positive)


def _share(flag: str, value: Any, graph: Graph) -> int:
    return max(1, int(values.real(flag, value, positive=True, at_most=1) * graph.nodes + 1e-9))


def make_experiment(
    options: Mapping[str, Any], graph: Graph, usual_absorbing: str | None = None
) -> Experiment:
    model = make_model(options, graph)

    def given(name: str, default: Any) -> Any:
        return default if options.get(name) is None else options[name]

    estimator = values.choice("--estimator", given("estimator", "chi"), ESTIMATORS)
    lifespan = estimator == "lifespan"
    if model.discrete:
        refuse(lifespan, "--estimator lifespan", "in discrete time", "give --time continuous")
    else:
        refuse(given("sample_every", 1) != 1, "--sample-every", "in continuous time")
    if model.name == "sir":
        refuse(lifespan, "--estimator lifespan", "with --model sir", "use delta")
    else:
        refuse(options.get("cutoff"), "--cutoff", f"with --model {model.name}", "use sir")
    if not lifespan:
        refuse(options.get("coverage"), "--coverage", "without --estimator lifespan")
    outbreaks = lifespan or model.name == "sir"
    absorbing = _absorbing(options, model, outbreaks, usual_absorbing)
    for name, rule in (("qs_memory", "qs"), ("qs_refresh", "qs"), ("field", "field")):
        if absorbing != rule:
            refuse(options.get(name), "--" + name.replace("_", "-"), f"without --absorbing {rule}")

    count, nodes = initial_state(options, graph, outbreaks)
    memory, steps = options.get("qs_memory"), _length("--steps", options.get("steps"), model, True)
    every = values.whole(
        "--sample-every", given("sample_every", 1), 1, int(steps or MAX_STEPS) or 1
    )
    refresh = values.real("--qs-refresh", given("qs_refresh", QS_REFRESH * model.mu), True)
    field = values.real("--field", given("field", model.mu * graph.nodes**-1.25), True)
    experiment = Experiment(
        model,
        values.whole("--seed", given("seed", secrets.randbits(32)), 0, 2**64 - 1),
        absorbing,
        count,
        nodes,
        _length("--relax", options.get("relax"), model, False),
        steps,
        every,
        None if memory is None else values.whole("--qs-memory", memory, 1, 10**7),
        values.significant(refresh) * (absorbing == "qs"),
        values.significant(field, 6) * (absorbing == "field"),
        _share("--coverage", given("coverage", 0.5), graph) if lifespan else 0,
        0 if options.get("cutoff") is None else _share("--cutoff", options["cutoff"], graph),
    )
    if lifespan and count >= experiment.coverage:
        raise InputError("every run would be endemic from its start; raise --coverage")
    if 0 < experiment.cutoff < count:
        raise InputError("every outbreak would start above --cutoff; raise it")
    return experiment
