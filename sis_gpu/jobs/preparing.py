"""What scans and runs do before they simulate: check the options, and say what may go wrong."""

import dataclasses
import difflib
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from sis_gpu.backends.selection import BackendOptions, Resources
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.reading import GraphOptions
from sis_gpu.graphs.structure import components
from sis_gpu.jobs.collecting import Progress
from sis_gpu.models.experiment import Experiment, ExperimentOptions
from sis_gpu.models.streams import STREAM_VERSION
from sis_gpu.simulate.points import POINT_RULE_VERSION


class SimulationOptions(GraphOptions, ExperimentOptions, BackendOptions, total=False):
    """The flags that `scan`, `run` and `fss` share; docs/reference.md describes each."""

    lambdas: Any
    beta: Any
    replicas: int | None
    engine: str
    out: str | os.PathLike[str] | None
    progress: Progress | None


def check_names(options: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    """A copy of the keyword arguments, all of which `kind` must declare."""
    for name in options.keys() - kind.__annotations__.keys():
        close = difflib.get_close_matches(name, kind.__annotations__, 1)
        cure = f"did you mean {close[0]}?" if close else "docs/reference.md lists them"
        raise InputError(f"there is no option {quote(name)} here; {cure}")
    return dict(options)


def identity_of(
    kind: str, graph: Graph, experiment: Experiment, engine: str, resources: Resources
) -> dict[str, Any]:
    """All that decides what a replica yields at a point."""
    entries = dataclasses.asdict(experiment)
    model = entries.pop("model")
    identity = {
        "kind": kind,
        "graph": graph.fingerprint,
        "model": model.pop("name"),
        **model,
        **entries,
    }
    identity |= {
        "engine": engine,
        "stream_version": STREAM_VERSION,
        "point_rule": POINT_RULE_VERSION,
    }
    # In continuous time the two implementations agree in law only.
    return identity | ({} if experiment.model.discrete else {"backend": resources.name})


def design_warnings(
    graph: Graph, experiment: Experiment, rates: tuple[float, ...] | None
) -> list[str]:
    """The traps that a job's options and graph lead into."""
    model, rule, found = experiment.model, experiment.absorbing, []
    count = 1 if model.annealed else components(graph)[0]
    if count > 1:
        trap = f"; under '{rule}' a replica never leaves a small one that it has fallen into"
        found.append(
            f"the graph has {count:,} components{trap * (rule in ('reflect', 'qs'))}. "
            "--giant keeps the largest"
        )
    elif rule == "reflect" and (sinks := np.count_nonzero(graph.degrees == 0)):
        found.append(
            f"{sinks:,} nodes can infect nobody, and under 'reflect' a replica never leaves one "
            "that it has fallen into; use --absorbing hub"
        )
    if model.discrete and model.mu == 1 and rule == "reflect":
        if experiment.initial_count == graph.nodes and not model.reinfection:
            found.append(
                "with μ = 1 everyone recovers at once, so 'reflect' never leaves a start with "
                "everyone infected; lower --initial"
            )
        if rates and rates[0] == 0:
            found.append("at β = 0 with μ = 1, 'reflect' keeps the initial state for ever")
    if model.discrete and model.contacts == 1 and model.mu == 1:
        found.append(
            "with one contact and μ = 1 the epidemic can never grow, so there is no threshold; "
            "use --mu below 1"
        )
    return found
