"""The options that settle how a graph is read. docs/graphs.md explains them."""

from typing import Any

from sis_gpu.errors import InputError
from sis_gpu.options import kinds, values
from sis_gpu.options.declaring import group, option

FORMATS = (
    *(
        "edgelist",
        "pairs",
        "adjlist",
        "sif",
        "lgl",
        "mtx",
        "dense",
        "metis",
        "dimacs",
        "pajek",
        "dl",
    ),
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
    names = tuple(str(name).strip() for name in values.items(value))
    if len(names) not in (2, 3) or len(set(names)) < len(names):
        raise InputError(f"{flag} takes source, target and optionally weight, such as 2,3")
    return names


def _check_weighted(flag: str, value: Any) -> bool | str:
    is_name = isinstance(value, str) and value.lower() not in ("", "yes", "true")
    return value if is_name else bool(value)


@group("Graph file")
class FileOptions:
    """None leaves a question to detection."""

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
        kinds.choice(("point", "comma"), "MARK"), "the decimal mark of weights", usually="detected"
    )
    header: bool | None = option(
        kinds.Kind(_check_header, "bool | str", "yes|no"),
        "whether the first row is a header",
        usually="detected",
    )
    columns: tuple[str, ...] | None = option(
        kinds.Kind(_check_columns, "str | Iterable[str | int]", "S,T[,W]"),
        "the columns of source, target and weight: names, or numbers from 1",
        usually="detected",
    )
    labels: str = option(
        kinds.choice(("auto", "text")), "whether ids may be read as numbers", default="auto"
    )
    comments: str | None = option(
        kinds.text("CHARS"), "the characters that start a comment, or none", usually="#, % and //"
    )

    @property
    def text_labels(self) -> bool:
        return self.labels == "text"


@group("Graph")
class GraphOptions(FileOptions):
    giant: bool = option(kinds.SWITCH, "keep the largest (weakly) connected component", False)
    directed: bool | None = option(
        kinds.SWITCH, "an arc 'u v' lets u infect v", usually="what the file declares"
    )
    undirected: bool = option(kinds.SWITCH, "read every arc as an edge", False)
    weighted: bool | str | None = option(
        kinds.Kind(_check_weighted, "bool | str", None),
        "use the weights, which are otherwise ignored; in Python also the name of their attribute",
    )
    weight_key: str | None = option(
        kinds.text("NAME"), "the attribute or column that holds the weight; implies --weighted"
    )

    @property
    def weight_name(self) -> str | None:
        return self.weight_key or (self.weighted if isinstance(self.weighted, str) else None)

    @property
    def wants_weights(self) -> bool:
        return bool(self.weighted or self.weight_key)
