"""A job's identity: all that decides what a replica yields at a point."""

import dataclasses
import hashlib
from typing import Any

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.model import Model
from sis_gpu.models.streams import STREAM_VERSION
from sis_gpu.simulate.choice import EngineChoice
from sis_gpu.simulate.points import POINT_RULE_VERSION

# Fields that an identity holds only where they are set, so that released jobs keep theirs.
_OPTIONAL = (
    "hub",
    "in_turn",
    "qs_long_list",
    "incubation",
    "transmission",
    "largest_weight",
    "node_mu",
    "immune",
    "infectious_period",
    "latent_period",
    "schedule",
    "temporal",
)


def _entries(value: Model | Experiment) -> dict[str, Any]:
    return {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.name not in _OPTIONAL or getattr(value, field.name) != field.default
    }


def model_entries(model: Model) -> dict[str, Any]:
    parameters = _entries(model)
    return {"model": parameters.pop("name"), **parameters}


def identity_of(
    kind: str, graph: Graph, experiment: Experiment, engines: EngineChoice, backend: str
) -> dict[str, Any]:
    entries = _entries(experiment)
    del entries["model"]
    for name, by_node in (("immune_nodes", graph.immune), ("mu_of_nodes", graph.relative_mu)):
        if by_node is not None:
            entries[name] = hashlib.sha256(by_node.tobytes()).hexdigest()
    identity = {
        "kind": kind,
        "graph": graph.fingerprint,
        **model_entries(experiment.model),
        **entries,
        "engine": engines.name,
        "stream_version": STREAM_VERSION,
        "point_rule": POINT_RULE_VERSION,
    }
    if not engines.first.same_bits:
        identity["backend"] = backend
    return identity


def experiment_in(identity: dict[str, Any]) -> Experiment:
    def fields(kind: Any) -> dict[str, Any]:
        names = (field.name for field in dataclasses.fields(kind))
        return {name: identity[name] for name in names if name in identity}

    entries = fields(Experiment)
    entries["model"] = Model(name=identity["model"], **fields(Model))
    return Experiment(**entries)
