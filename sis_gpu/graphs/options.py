"""The options that settle how a graph is read. The manual explains them."""

from collections.abc import Mapping
from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.options import kinds, values
from sis_gpu.options.declaring import group, option
from sis_gpu.options.periods import Length

FORMATS = (
    *("edgelist", "pairs", "adjlist", "paths", "groups", "sif", "lgl", "favites"),
    *("mtx", "dense", "metis", "dimacs", "pajek", "dl"),
    *("graphml", "gml", "gexf", "json", "xlsx", "mat", "npy", "npz", "sisg"),
)
_EDGE_LISTS = ("csv", "tsv", "snap", "konect")


def _check_format(flag: str, value: Any) -> str:
    return "edgelist" if value in _EDGE_LISTS else values.choice(flag, value, FORMATS)


def _check_header(flag: str, value: Any) -> bool:
    if value not in (True, False, "yes", "no"):
        raise InputError(f"{flag} must be yes or no")
    return value in (True, "yes")


def _check_columns(flag: str, value: Any) -> tuple[str, ...]:
    """Check --columns. In Python, the columns of one label can also be a tuple."""
    parts = (each if isinstance(each, tuple | list) else [each] for each in values.items(value))
    names = tuple("+".join(map(str, each)).strip() for each in parts)
    if len(names) not in (2, 3) or len(set(names)) < len(names):
        raise InputError(f"{flag} takes source, target and optionally weight, such as 2,3")
    return names


def _check_layer_weights(flag: str, value: Any) -> dict[str, float]:
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        pairs = [str(item).rpartition("=")[::2] for item in values.items(value)]
    names = [str(name).strip() for name, _ in pairs]
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"{flag} {quote(value)} must name each layer once, as in home=3,work=0.5")
    weights = (values.real(flag, weight, positive=False) for _, weight in pairs)
    return dict(zip(names, weights, strict=True))


def _check_weighted(flag: str, value: Any) -> bool | str:
    is_name = isinstance(value, str) and value.lower() not in ("", "yes", "true")
    return value if is_name else bool(value)


@group("Graph file")
class FileOptions:
    """How a file is laid out. An option that is None is detected from the file."""

    format: str | None = option(
        kinds.Kind(_check_format, "str", "NAME", FORMATS), "the file's format", usually="detected"
    )
    member: str | None = option(
        kinds.text("NAME"),
        "the file in an archive, the sheet in a workbook, or the variable in a .mat file",
        usually="detected",
    )
    encoding: str | None = option(
        kinds.text("NAME"), "the text encoding, such as cp1251", usually="detected"
    )
    delimiter: str | None = option(
        kinds.text("CHAR"), "the separator: one character, tab or space", usually="detected"
    )
    decimal: str | None = option(
        kinds.choice(("point", "comma"), "MARK"),
        "the decimal mark of weights and times",
        usually="detected",
    )
    header: bool | None = option(
        kinds.Kind(_check_header, "bool | str", "yes|no"),
        "whether the first row is a header",
        usually="detected",
    )
    columns: tuple[str, ...] | None = option(
        kinds.Kind(_check_columns, "str | Iterable[str | int]", "S,T[,W]"),
        "the columns of source, target and weight: names, or numbers from 1; A+B joins two",
        usually="detected",
    )
    labels: str = option(
        kinds.choice(("auto", "text")), "whether ids may be read as numbers", default="auto"
    )
    comments: str | None = option(
        kinds.text("CHARS"), "the characters that start a comment, or none", usually="#, % and //"
    )
    skip_incomplete: bool = option(
        kinds.SWITCH, "drop the rows that name only one node, but keep that node", False
    )

    @property
    def text_labels(self) -> bool:
        return self.labels == "text"


def _check_time_key(flag: str, value: Any) -> tuple[str, ...]:
    names = tuple(str(each).strip() for each in values.items(value))
    if len(names) not in (1, 2) or not all(names):
        raise InputError(f"{flag} takes one column, or a start and an end, such as begin,end")
    return names


@group("Time")
class TimeOptions:
    temporal: bool = option(
        kinds.SWITCH, "keep the times of the contacts, so that infections follow their order", False
    )
    time_key: tuple[str, ...] | None = option(
        kinds.Kind(_check_time_key, "str | int | Iterable[str | int]", "NAME[,END]"),
        "the column of the time, or those of a start and an end; A+B joins a date and an hour",
        usually="detected",
    )
    dates: str | None = option(
        kinds.choice(("day-first", "month-first"), "ORDER"),
        "how to read a date such as 03/04/2031",
        usually="detected",
    )
    time_step: Length | None = option(
        kinds.length(),
        "the length of a step, in the file's unit or as in 20s",
        usually="the greatest common divisor of the gaps",
    )
    period: Length | None = option(
        kinds.length(),
        "the time after which the contacts repeat, in the file's unit or as in 7d",
        usually="from the first step to the last",
    )
    loop: bool = option(kinds.SWITCH, "repeat the contacts when they end", True)
    start_time: str | None = option(
        kinds.Kind(lambda flag, value: str(value), "Any", "TIME"),
        "when the epidemic starts, on the file's clock",
        usually="a random step of the period, drawn anew for each replica",
    )


@group("Graph")
class GraphOptions(TimeOptions, FileOptions):
    giant: bool = option(kinds.SWITCH, "keep the largest (weakly) connected component", False)
    directed: bool | None = option(
        kinds.SWITCH,
        "read 'u v' as an arc, along which only u can infect v",
        usually="what the file declares",
    )
    undirected: bool = option(kinds.SWITCH, "read every arc as an edge", False)
    weighted: bool | str | None = option(
        kinds.Kind(_check_weighted, "bool | str", None),
        "use the weights, which are otherwise ignored; in Python also the name of their attribute",
    )
    weight_key: str | None = option(
        kinds.text("NAME"), "the attribute or column that holds the weight; implies --weighted"
    )
    combine: str | None = option(
        kinds.choice(("sum", "max", "mean", "count"), "RULE"),
        "how several rows of one pair make its weight; implies --weighted",
        usually="sum, in a log of contacts",
    )
    layer_key: str | None = option(
        kinds.text("NAME"),
        "the column or attribute that names each row's layer; implies --weighted",
    )
    layer_weights: dict[str, float] | None = option(
        kinds.Kind(_check_layer_weights, "str | Mapping[Any, float]", "NAME=X"),
        "factors on the weights of layers, as in home=3,work=0.5; 0 closes a layer",
        usually="1",
    )
    two_mode: str | None = option(
        kinds.choice(("sides", "project"), "HOW"),
        "read two kinds of node, and keep both or link the first kind through the second",
    )
    nodes: Any = option(
        kinds.unchecked("str | PathLike[str] | Iterable[Any]", "FILE"),
        "a file that lists all nodes, also those without edges; in Python also their labels",
    )

    @property
    def weight_name(self) -> str | None:
        return self.weight_key or (self.weighted if isinstance(self.weighted, str) else None)

    @property
    def layer_name(self) -> str | None:
        return self.layer_key or ("layer" if self.layer_weights else None)

    @property
    def is_weighted(self) -> bool:
        """Whether the graph is to have weights."""
        return bool(self.weighted or self.weight_key or self.combine or self.layer_name)

    @property
    def wants_weights(self) -> bool:
        """Whether the source's weights are read. Counting and projecting make their own."""
        makes_its_own = self.combine == "count" or self.two_mode == "project"
        return bool(self.weight_name) or (self.is_weighted and not makes_its_own)

    @property
    def needs_weights(self) -> bool:
        """Layers give weights to rows that have none."""
        return self.wants_weights and (bool(self.weight_name) or not self.layer_name)
