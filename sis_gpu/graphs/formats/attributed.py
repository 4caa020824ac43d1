"""Graphs whose nodes and edges have named attributes, whatever they were read from."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import Edges, is_symmetric, number_labels, with_directions
from sis_gpu.graphs.formats.dates import seconds_of_texts
from sis_gpu.graphs.formats.names import is_time, start_and_end, time_dropped
from sis_gpu.graphs.formats.table import layers_of, require_order
from sis_gpu.graphs.options import GraphOptions

USUAL_WEIGHTS = ("weight", "Weight", "value")


@dataclasses.dataclass
class Attributed:
    """`nodes` maps ids to attributes, and a link is (source, target, attributes, is an arc).
    `timed` says that the links have times apart from their attributes."""

    nodes: dict[Any, Mapping[str, Any]] = dataclasses.field(default_factory=dict)
    links: list[tuple[Any, Any, Mapping[str, Any], bool]] = dataclasses.field(default_factory=list)
    defaults: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    timed: bool = False


def weight_attribute(known: Sequence[Any], options: GraphOptions) -> Any:
    """The attribute that was asked for, or a usual one, or None."""
    if options.weight_name and options.weight_name not in known:
        others = ", ".join(quote(name) for name in known[:8]) or "none"
        raise InputError(
            f"no edge has the attribute {quote(options.weight_name)}; give one of theirs: {others}"
        )
    name = options.weight_name or next((name for name in USUAL_WEIGHTS if name in known), None)
    if name is None and known and options.needs_weights:
        raise InputError(
            "--weighted was given, but the graph has no weights under that name; give "
            f"--weight-key with one of {', '.join(quote(name) for name in known[:8])}, or "
            "--combine count"
        )
    return name


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _add_weights(edges: Edges, graph: Attributed, name: str, options: GraphOptions) -> None:
    values = [data.get(name, graph.defaults.get(name)) for _, _, data, _ in graph.links]
    if lacking := sum(value is None for value in values):
        if options.weight_name not in (None, "weight"):
            raise InputError(f"{lacking:,} edges have no {quote(name)}; give each edge one")
        edges.notices.append(f"{lacking:,} edges have no {quote(name)}, and weigh 1")
    try:
        edges.weights = np.array([1.0 if value is None else float(value) for value in values])
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"an edge's {quote(name)} is not a number; mend it, or leave --weighted out"
        ) from None
    edges.weight_name, edges.detail = name, f"weights from {quote(name)}"


def _add_times(edges: Edges, graph: Attributed, known: list[Any], options: GraphOptions) -> None:
    period = start_and_end(dict(enumerate(map(str, known))))
    usual = [known[i] for i in period] if period else [key for key in known if is_time(str(key))]
    keys = options.time_key or usual
    if not keys or not set(keys) <= set(known) or (len(keys) > 1 and keys is usual and not period):
        others = ", ".join(quote(name) for name in known[:8]) or "none"
        raise InputError(
            "--temporal needs the attribute that holds each edge's time; name it with --time-key, "
            f"from those of the edges: {others}"
        )
    columns = ([str(data.get(key, "")) for _, _, data, _ in graph.links] for key in keys)
    edges.times = np.stack([seconds_of_texts(each, options.dates) for each in columns], axis=1)
    require_order(edges)


def layers_in(values: Sequence[Any], options: GraphOptions) -> tuple[np.ndarray, list[str]]:
    """The layers that each edge's attribute names, in the form of `Edges.layers`."""
    if all(value is None for value in values):
        raise InputError(
            f"no edge has the attribute {quote(options.layer_name)}; name that of the layers with "
            "--layer-key"
        )
    return layers_of(np.arange(len(values)), ["" if each is None else str(each) for each in values])


def _unique(graph: Attributed, attribute: str) -> list[object] | None:
    values = [data.get(attribute) for data in graph.nodes.values()]
    texts: list[object] = [str(value) for value in values if value is not None]
    return texts if len(set(texts)) == len(values) else None


def from_attributed(graph: Attributed, options: GraphOptions, in_memory: bool = False) -> Edges:
    """A file's nodes go by their `label`, or else their `name`, if each has one of its own."""
    for source, target, _, _ in graph.links:
        graph.nodes.setdefault(source, {})
        graph.nodes.setdefault(target, {})
    if any(map(_is_missing, graph.nodes)):
        raise InputError("a node has no id; give each node and each end of an edge one")
    index = {node: i for i, node in enumerate(graph.nodes)}
    ends = np.array([(index[u], index[v]) for u, v, _, _ in graph.links], np.int64).reshape(-1, 2)
    labels = None if in_memory else _unique(graph, "label")
    names = None if in_memory or labels else _unique(graph, "name")
    as_given = in_memory or options.text_labels
    edges = number_labels(ends[:, 0], ends[:, 1], labels or list(index), as_given, names)

    known = {key: None for _, _, data, _ in graph.links for key in data} | {**graph.defaults}
    name = weight_attribute(list(known), options)
    edges.unused_weights = name is not None
    if options.wants_weights and name:
        _add_weights(edges, graph, name, options)
    elif name:
        edges.zeros = sum(str(data.get(name)) in ("0", "0.0") for _, _, data, _ in graph.links)
    if options.layer_name:
        edges.layers = layers_in(
            [data.get(options.layer_name) for _, _, data, _ in graph.links], options
        )
    timed = graph.timed or any(is_time(str(key)) for key in known if key != name)
    if options.temporal:
        _add_times(edges, graph, [key for key in known if key != name], options)
    elif timed:
        edges.notices.append(time_dropped(options.is_weighted))
    edges.may_be_events, edges.timed = True, timed and not is_symmetric(edges)
    return with_directions(edges, np.array([is_arc for *_, is_arc in graph.links], bool))


def not_valid(kind: str, cause: object) -> InputError:
    return InputError(
        f"it is not valid {kind} ({quote(cause, 200)}); it may be truncated. "
        "Export it again, or name its format with --format"
    )
