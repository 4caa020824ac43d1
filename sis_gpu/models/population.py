"""What a job says of single nodes: who is immune, and who recovers at a rate of its own."""

import dataclasses
import os
import re
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from sis_gpu.errors import InputError, notices, quote
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.immunity import immunization_order
from sis_gpu.graphs.labels import find_nodes, look_up, nodes_of
from sis_gpu.models.definition import DISCRETE
from sis_gpu.models.model import time_of
from sis_gpu.models.options import ModelOptions
from sis_gpu.models.streams import check_probability, immunization_numbers
from sis_gpu.options import values

T = TypeVar("T")
Options = TypeVar("Options", bound=ModelOptions)
_FILE_NAME = re.compile(r".*(/.*|\.(txt|csv|tsv|dat|json|xlsx|gz))", re.IGNORECASE)


def with_node_attribute(source: Any, options: Options) -> Options:
    """The options with the values of the attribute that `node_mu` names, if a graph in memory has
    it."""
    if not isinstance(options.node_mu, str) or isinstance(source, str | os.PathLike):
        return options
    from sis_gpu.graphs.objects import node_attribute

    found = node_attribute(source, options.node_mu)
    if found is None and not os.path.exists(options.node_mu):
        raise InputError(
            f"node_mu={quote(options.node_mu)} names no attribute of the graph's nodes, and no "
            "file; check its spelling, or pass a mapping from label to μ"
        )
    return options if found is None else dataclasses.replace(options, node_mu=_Attribute(found))


class _Attribute(dict[Any, Any]):
    """A graph's own values, also of the nodes that --giant drops."""


def _from_file(flag: str, path: Any, read: Callable[[str, Graph], T], graph: Graph) -> T:
    try:
        return read(os.fsdecode(path), graph)
    except InputError as error:
        raise InputError(f"{flag} {os.fsdecode(path)}: {error}") from None


def _is_file(given: Any, graph: Graph) -> bool:
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    if os.path.exists(given) and not os.path.isdir(given):
        return True
    return bool(_FILE_NAME.fullmatch(given)) and None in look_up(graph, values.items(given))


def _named_immune(graph: Graph, given: Any) -> list[int]:
    if not _is_file(given, graph):
        return list(find_nodes(graph, given, "--immune"))
    from sis_gpu.graphs.node_files import read_labels

    labels = _from_file("--immune", given, read_labels, graph)
    if not labels:
        raise InputError(f"--immune {given} names no node; give one label to a line")
    return nodes_of(graph, labels, f"--immune {given}")


def _immune(graph: Graph, options: ModelOptions) -> np.ndarray | None:
    """A mask of the immune: those that --immune names, and in addition those that --immunize
    chooses."""
    immune = np.zeros(graph.nodes, bool)
    if options.immune is not None:
        immune[_named_immune(graph, options.immune)] = True
    if options.immunize:
        assert options.seed is not None
        strategy, fraction = options.immunize
        order = immunization_order(graph, strategy, immunization_numbers(options.seed, graph.nodes))
        count = round(fraction * graph.nodes)
        if fraction and not count:
            notices.warning(f"--immunize: {fraction:g} of {graph.nodes:,} nodes rounds to nobody")
        immune[order[~immune[order]][:count]] = True
    if immune.all():
        raise InputError("every node would be immune; name fewer, or lower the fraction")
    return immune if immune.any() else None


def _own_rates(graph: Graph, given: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, _Attribute):
        found = look_up(graph, list(given))
        return [pair for pair, node in zip(given.items(), found, strict=True) if node is not None]
    if hasattr(given, "items") and not hasattr(given, "columns"):
        return list(given.items())
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            "node_mu takes a mapping from label to μ, a Series, a node attribute's name or a "
            "file; for values in the order of the nodes, pass dict(zip(labels, values))"
        )
    from sis_gpu.graphs.node_files import read_values

    return _from_file("--node-mu", given, read_values, graph)


def _relative_mu(graph: Graph, options: ModelOptions, discrete: bool) -> np.ndarray | None:
    if options.node_mu is None:
        return None
    pairs = _own_rates(graph, options.node_mu)
    if not pairs:
        raise InputError("--node-mu names no node; give rows of a label and its μ")
    common, most = options.mu or 1.0, 1 if discrete else values.LARGEST
    own: dict[int, float] = {}
    nodes = nodes_of(graph, [label for label, _ in pairs], "--node-mu")
    for node, (label, value) in zip(nodes, pairs, strict=True):
        name = f"--node-mu: the μ of node {quote(label)}"
        rate = values.real(name, value, positive=True, at_most=most)
        if discrete:
            check_probability(name, rate)
        if own.setdefault(node, rate) != rate:
            raise InputError(f"{name} is given as {own[node]:g} and as {rate:g}; keep one")
    rates = np.full(graph.nodes, common)
    rates[list(own)] = list(own.values())
    return None if np.all(rates == common) else rates / common


def with_nodes_listed(graph: Graph, options: Options) -> Options:
    """The options with labels and values in place of files of them, which a worker may not see."""
    changes: dict[str, Any] = {}
    if options.immune is not None:
        changes["immune"] = graph.labels[_named_immune(graph, options.immune)].tolist()
    if options.node_mu is not None:
        _relative_mu(graph, options, discrete=time_of(options) == DISCRETE)
        changes["node_mu"] = dict(_own_rates(graph, options.node_mu))
    return dataclasses.replace(options, **changes)


def with_population(graph: Graph, options: ModelOptions) -> Graph:
    """The graph with its immune nodes and their rates; itself, if the options name none."""
    if options.immune is None and options.immunize is None and options.node_mu is None:
        return graph
    relative_mu = _relative_mu(graph, options, discrete=time_of(options) == DISCRETE)
    return dataclasses.replace(graph, immune=_immune(graph, options), relative_mu=relative_mu)
