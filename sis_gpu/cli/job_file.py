"""TOML job files: a command's options, with sweeps over graphs and μ."""

import itertools
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from sis_gpu.cli.commands import Command
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.generators import is_spec
from sis_gpu.options.declaring import suggestion

_ALIASES = {"lambda": "lambdas", "graphs": "graph", "spec": "graph"}


def _parse(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"cannot read the job file {path} ({error.strerror}); check its path"
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}; mend it") from None


def _read(path: Path, command: Command) -> dict[str, Any]:
    """The file's keywords. Single values become text, as they would be on the command line."""
    switches = {option.name for option in command.flags if option.is_switch}
    known = ["graph", *(option.name for option in command.flags)]
    keywords = {}
    for key, value in _parse(path).items():
        name = _ALIASES.get(key, key.replace("-", "_"))
        if name not in known:
            cure = suggestion(name, known, f"see 'sis-gpu {command.name} --help'")
            raise InputError(f"{path}: {quote(key)} is no option of {command.name}; {cure}")
        if name in switches and not isinstance(value, bool):
            raise InputError(f"{path}: {key} must be true or false")
        if isinstance(value, dict) and name not in ("hold", "node_mu"):
            raise InputError(f"{path}: {key} must be a value")
        keywords[name] = value if isinstance(value, bool | list | dict) else str(value)
    return keywords


def expand(
    path: Path, command: Command, graph: str | None, given: dict[str, Any]
) -> list[tuple[str, dict[str, Any]]]:
    """Each job's graph and options. Flags override the file, whose paths start at its folder."""
    options = _read(path, command)
    listed = options.pop("graph", [])
    graphs = [str(each) for each in (listed if isinstance(listed, list) else [listed])]
    graphs = [graph] if graph else [g if is_spec(g) else str(path.parent / g) for g in graphs]
    if "out" in options:
        options["out"] = path.parent / str(options["out"])
    for name in options.keys() & {"immune", "node_mu", "nodes"}:
        # Text for --immune can also be labels.
        is_text = isinstance(options[name], str)
        if is_text and (name != "immune" or os.path.isfile(path.parent / options[name])):
            options[name] = path.parent / options[name]
    if given.keys() & {"lambdas", "beta"}:
        options = {
            name: value for name, value in options.items() if name not in ("lambdas", "beta")
        }
    options |= given
    mus = options.get("mu")
    mus = mus if isinstance(mus, list) else [mus]
    if not graphs or not mus:
        raise InputError(
            f'{path} names no graph or no mu; add a line such as graph = "rrn:n=1000,k=10"'
        )
    jobs, names = [], set()
    for each, mu in itertools.product(graphs, mus):
        own = options | {"mu": mu}
        if len(graphs) * len(mus) > 1 and "out" in options:
            stem = each if is_spec(each) else Path(each).name
            name = re.sub(r"[^\w.=-]+", "_", f"{stem}-mu={1 if mu is None else mu}").lstrip(".")
            if name in names:
                raise InputError(
                    f"{path}: two jobs would share the folder {quote(name)}; rename one graph"
                )
            names.add(name)
            own["out"] = Path(options["out"]) / name
        jobs.append((each, own))
    return jobs
