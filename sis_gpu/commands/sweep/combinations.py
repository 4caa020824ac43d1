"""From graphs, flags and varied values to the options of each job."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sis_gpu.commands.options import StudyOptions, SweepOptions
from sis_gpu.commands.sweep.kinds import KINDS
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs import generators
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.snapshots import are_snapshots
from sis_gpu.options.declaring import Option, options_of, suggestion
from sis_gpu.options.values import refuse
from sis_gpu.options.variables import FromRange

# These belong to the study as a whole, and change no job's result.
OF_THE_STUDY = {each.name for each in options_of(StudyOptions)} | {
    *("seed", "out", "shard", "progress", "scheduler", "client"),
    *("backend", "threads", "devices", "memory"),
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Combination:
    """One graph with one value of each variable. `cells` has those values as a table shows them,
    and `keywords` the checked options that differ from their defaults."""

    name: str
    source: Any
    cells: dict[str, Any]
    keywords: dict[str, Any]

    def __str__(self) -> str:
        return ", ".join([self.name, *(f"{name}={cell}" for name, cell in self.cells.items())])


def is_spec(source: Any) -> bool:
    return isinstance(source, str) and generators.is_spec(source)


def _name_of(source: Any, number: int) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if name and isinstance(name, str) else f"graph {number}"


def named_graphs(graphs: Any) -> dict[str, Any]:
    """One graph, a list, or a dict by name. A list of pairs is one graph's edges."""
    if isinstance(graphs, Mapping) and all(map(_is_one_graph, graphs.values())):
        named = {str(name): source for name, source in graphs.items()}
    else:
        is_list = isinstance(graphs, list | tuple) and all(map(_is_one_graph, graphs))
        named = {}
        for number, source in enumerate(graphs if is_list else [graphs], 1):
            name = _name_of(source, number)
            named[f"{name} ({number})" if name in named else name] = source
    if not named:
        raise InputError("sweep needs a graph: a file, or a generator such as rrn:n=1000,k=10")
    return named


def _is_one_graph(item: Any) -> bool:
    """Whether an item of a collection is a whole graph, and not an edge or a node's neighbours."""
    if isinstance(item, list | tuple):
        return bool(item) and (isinstance(item[0], list | tuple) or are_snapshots(item))
    if isinstance(item, np.ndarray):
        return item.ndim == 2
    return isinstance(item, str | os.PathLike | Graph) or not isinstance(item, int | set | dict)


def fixed_keywords(options: SweepOptions) -> dict[str, Any]:
    """The flags that were given for all jobs."""
    declared = {each.name: each for each in options_of(KINDS[options.of].options)}
    keywords = {}
    for own in options_of(SweepOptions):
        value = getattr(options, own.name)
        is_default = value is None or (own.default is not None and value == own.default)
        if is_default or own.name in OF_THE_STUDY:
            continue
        refuse(_is_foreign(own.name, options.of), own.flag, f"with --of {options.of}")
        theirs = declared[own.name]
        keywords[own.name] = value if theirs is own else theirs.kind.check(own.flag, value)
    return keywords


def _is_foreign(name: str, kind: str) -> bool:
    """A theory's time series has no place in a study's tables."""
    names = {each.name for each in options_of(KINDS[kind].options)}
    return name not in names or (kind, name) == ("theory", "steps")


def _flag_of(name: str, options: SweepOptions, sources: list[Any]) -> Option | None:
    """The option that a variable sets, or None if it is a key of the generators."""
    keyword = "lambdas" if name == "lambda" else name
    offered = {each.name for each in options_of(SweepOptions)}
    declared = {each.name: each for each in options_of(KINDS[options.of].options)}
    refuse(name == "seed", "--vary seed", "in a study", "give --samples, which draws seeds")
    refuse(name in OF_THE_STUDY, f"--vary {name}", "because that flag is for the whole study")
    if keyword in offered and not _is_foreign(keyword, options.of):
        if keyword in fixed_keywords(options):
            raise InputError(f"{declared[keyword].flag} is both given and varied; leave one out")
        return declared[keyword]
    keys = [generators.keys_of(source) if is_spec(source) else [] for source in sources]
    if all(name in each for each in keys):
        return None
    known = [*(offered & declared.keys() - OF_THE_STUDY), *itertools.chain(*keys)]
    if name in known and name not in offered:
        raise InputError(f"--vary {name}: not every graph is a generator with that key")
    cure = suggestion(name, known, f"see 'sis-gpu {options.of} --help'")
    raise InputError(
        f"--vary {quote(name)} names no flag of {options.of} and no key of a generator; {cure}"
    )


def _cell(value: Any) -> Any:
    """A number where the value is one, and else text."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, tuple):
        return ":".join(map(str, value))
    if isinstance(value, Mapping):
        return ",".join(f"{name}={each}" for name, each in value.items())
    try:
        number = float(value)
    except (TypeError, ValueError):
        return "none" if value is None else str(value)
    return number if math.isfinite(number) else str(value)


def _setting(value: Any, flag: Option) -> Any:
    if flag.is_switch and isinstance(value, str):
        return generators.to_boolean(f"--vary {flag.name}", value)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (value == "none" and flag.default is None and flag.name != "comments"):
        return flag.default
    return flag.kind.check(flag.flag, value)


def _choices(given: list[Any], flag: Option | None, is_whole: bool) -> dict[Any, Any]:
    """The distinct values of a variable by their cells: checked options, or a generator's text."""
    given = [round(v) if is_whole and isinstance(v, FromRange) else v for v in given]
    cells = [_cell(value) for value in given]
    if not all(isinstance(cell, float) for cell in cells):
        cells = [f"{cell:.12g}" if isinstance(cell, float) else cell for cell in cells]
    elif is_whole and all(cell.is_integer() for cell in cells):
        cells = [int(cell) for cell in cells]
    if flag is None:
        return {cell: f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells}
    if len(set(cells)) < len(set(map(id, given))) and not all(map(np.isscalar, given)):
        # Objects, such as two Series, can look alike and still differ.
        cells = [f"{cell} ({i})" for i, cell in enumerate(cells, 1)]
    return {cell: _setting(value, flag) for cell, value in zip(cells, given, strict=True)}


def variables_of(options: SweepOptions, sources: list[Any]) -> dict[str, tuple[str | None, dict]]:
    """Each variable's option and its choices.

    The option is None if the variable is a key of the generator.
    """
    variables = {}
    for name, given in (options.vary or {}).items():
        flag = _flag_of(name, options, sources)
        if flag:
            is_whole = flag.kind.annotation.startswith("int")
        else:
            is_whole = generators.is_whole_key(sources[0], name)
        variables[name] = flag.name if flag else None, _choices(given, flag, is_whole)
    return variables


def combinations(
    graphs: dict[str, Any], fixed: dict[str, Any], variables: dict[str, tuple[str | None, dict]]
) -> Iterator[Combination]:
    """The last variable changes fastest."""
    for (name, source), *cells in itertools.product(
        graphs.items(), *(choices for _, choices in variables.values())
    ):
        keywords, keys = dict(fixed), {}
        for (variable, (keyword, choices)), cell in zip(variables.items(), cells, strict=True):
            if keyword:
                keywords[keyword] = choices[cell]
            else:
                keys[variable] = choices[cell]
        yield Combination(
            name=name,
            source=generators.with_arguments(source, keys) if keys else source,
            cells=dict(zip(variables, cells, strict=True)),
            keywords=keywords,
        )
