"""TOML job files: a command's options, with sweeps over graphs and μ."""

import itertools
import re
import tomllib
from pathlib import Path
from typing import Any

from sis_gpu.cli.flags import COMMANDS
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.generators import is_spec


def _read(path: Path, command: str) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        entries = tomllib.loads(
            raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise InputError(
            f"cannot read the job file {path} ({error.strerror}); check its path"
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}; mend it") from None
    flags = {flag.option: flag for group in COMMANDS[command].groups.values() for flag in group}
    options = {}
    for key, value in entries.items():
        name = {"lambda": "lambdas", "graphs": "graph", "spec": "graph"}.get(
            key, key.replace("-", "_")
        )
        if name != "graph" and (name not in flags or name == "job"):
            raise InputError(
                f"{path}: {quote(key)} is no option of {command}; see 'sis-gpu {command} --help'"
            )
        switch = name != "graph" and flags[name].metavar is None
        if (switch and not isinstance(value, bool)) or (isinstance(value, dict) and name != "hold"):
            raise InputError(f"{path}: {key} must be {'true or false' if switch else 'a value'}")
        keep = switch or isinstance(value, list | dict) or name == "header"
        options[name] = value if keep else str(value)
    return options


def expand(
    path: Path, command: str, graph: str | None, given: dict[str, Any]
) -> list[tuple[str, dict[str, Any]]]:
    """Each job's graph and options. Flags override the file, whose paths start at its folder."""
    options = _read(path, command)
    listed = options.pop("graph", [])
    graphs = [str(each) for each in (listed if isinstance(listed, list) else [listed])]
    graphs = [graph] if graph else [g if is_spec(g) else str(path.parent / g) for g in graphs]
    if "out" in options:
        options["out"] = path.parent / str(options["out"])
    if given.keys() & {"lambdas", "beta"}:
        options = {
            name: value for name, value in options.items() if name not in ("lambdas", "beta")
        }
    options |= given
    mus = options.get("mu", 1)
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
            name = re.sub(r"[^\w.=-]+", "_", f"{stem}-mu={mu}").lstrip(".")
            if name in names:
                raise InputError(
                    f"{path}: two jobs would share the folder {quote(name)}; rename one graph"
                )
            names.add(name)
            own["out"] = Path(options["out"]) / name
        jobs.append((each, own))
    return jobs
