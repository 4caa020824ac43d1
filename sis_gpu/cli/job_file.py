"""TOML job files: a command's options. Lists of graphs and of μ make a study."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from sis_gpu.cli.commands import Command
from sis_gpu.commands.options import SweepOptions
from sis_gpu.commands.sweep.combinations import Combination, combinations
from sis_gpu.commands.sweep.plan import Plan
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.generators import is_spec
from sis_gpu.options.declaring import check_options, options_of, suggestion
from sis_gpu.options.variables import check_variables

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
        if name.startswith("no_") and name[3:] in switches and isinstance(value, bool):
            name, value = name[3:], not value
        if name not in known:
            cure = suggestion(name, known, f"see 'sis-gpu {command.name} --help'")
            raise InputError(f"{path}: {quote(key)} is no option of {command.name}; {cure}")
        if name in switches and not isinstance(value, bool):
            raise InputError(f"{path}: {key} must be true or false")
        if isinstance(value, dict) and name not in (
            "hold",
            "node_mu",
            "layer_weights",
            "schedule",
            "vary",
        ):
            raise InputError(f"{path}: {key} must be a value")
        keywords[name] = value if isinstance(value, bool | list | dict) else str(value)
    return keywords


def _with_paths(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A file's paths start at its folder."""
    paths = {}
    for name in options.keys() & {"out", "immune", "node_mu", "nodes"}:
        # Text for --immune can also be labels.
        is_text = isinstance(options[name], str)
        if is_text and (name != "immune" or os.path.isfile(folder / options[name])):
            paths[name] = folder / options[name]
    return options | paths


def _as_study(options: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A list for mu is short for varying it. Flags add variables, and override the file."""
    varied = check_variables("vary", options.pop("vary", {}))
    if isinstance(options.get("mu"), list):
        varied = {"mu": options.pop("mu"), **varied}
    varied = {name: each for name, each in varied.items() if _ALIASES.get(name, name) not in given}
    varied |= check_variables("--vary", given.get("vary", {}))
    fixed = {name: value for name, value in options.items() if name not in varied}
    return fixed | given | {"vary": varied}


def _check_all(graphs: list[str], command: Command, study: dict[str, Any]) -> None:
    known = {each.name for each in options_of(SweepOptions)}
    keywords = {name: value for name, value in study.items() if name in known}
    Plan(graphs, check_options(SweepOptions, keywords | {"of": command.name}), seed=0)


def _folder_name(job: Combination) -> str:
    stem = job.source if is_spec(job.source) else Path(job.source).name
    return re.sub(r"[^\w.=-]+", "_", f"{stem}-mu={job.keywords.get('mu', 1)}").lstrip(".")


def expand(
    path: Path, command: Command, graphs: list[str], given: dict[str, Any]
) -> list[tuple[Any, dict[str, Any]]]:
    """The graph and the options of each call. `sweep` takes the whole study in one. For the other
    commands each of its jobs is a call, with a folder of its own."""
    options = _with_paths(_read(path, command), path.parent)
    listed = options.pop("graph", [])
    named = [str(each) for each in (listed if isinstance(listed, list) else [listed])]
    graphs = graphs or [each if is_spec(each) else str(path.parent / each) for each in named]
    if not graphs or options.get("mu") == []:
        raise InputError(
            f'{path} names no graph or no mu; add a line such as graph = "rrn:n=1000,k=10"'
        )
    if given.keys() & {"lambdas", "beta"}:
        options = {name: each for name, each in options.items() if name not in ("lambdas", "beta")}
    study = _as_study(options, given)
    if command.name == "sweep":
        return [(graphs, study)]

    fixed = {name: value for name, value in study.items() if name != "vary"}
    variables: Any = {name: (name, dict(enumerate(each))) for name, each in study["vary"].items()}
    jobs = list(combinations({str(i): each for i, each in enumerate(graphs)}, fixed, variables))
    if len(jobs) > 1 and "out" in fixed:
        names = [_folder_name(job) for job in jobs]
        if shared := next((name for name in names if names.count(name) > 1), None):
            raise InputError(
                f"{path}: two jobs would share the folder {quote(shared)}; rename one graph"
            )
        for job, name in zip(jobs, names, strict=True):
            job.keywords["out"] = Path(fixed["out"]) / name
    if len(jobs) > 1 and command.name in ("scan", "run"):
        _check_all(graphs, command, study)
    return [(job.source, job.keywords) for job in jobs]
