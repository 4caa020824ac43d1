"""Record what a release stores and offers, for tests/released to hold later releases to.

    python scripts/record_release.py tests/released

Run it with the release installed, from outside its checkout's path. It writes an archive named
after the release, which is never written again.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import os
import shutil
import tempfile
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import sis_gpu
from sis_gpu.cli.commands import COMMANDS
from sis_gpu.cli.main import run_command
from sis_gpu.jobs import job_log
from sis_gpu.jobs.folder import Folder

GRAPH_SPEC = "ucm:n=120,gamma=2.7,kmin=3"
CONTACTS = "activity:n=40,m=2,steps=50,a=0.1"
SHARDS = 2
_GRID = "scan graph.sisg --lambda 0.1:0.4:4"
JOBS = {
    "dense": f"{_GRID} --engine dense --replicas 1100 --relax 40 --steps 60",
    "sparse": f"{_GRID} --engine sparse --mu 0.5 --replicas 12 --relax 40 --steps 200",
    "percolation": f"{_GRID} --model sir --sweeps 40",
    "outbreaks": f"{_GRID} --model sir --mu 0.5 --replicas 40",
    "continuous": f"{_GRID} --time continuous --replicas 4 --relax 100 --steps 200",
    "search": "scan graph.sisg --replicas 16 --precision 5%",
    "search-percolation": "scan graph.sisg --model sir --sweeps 64 --precision 30%",
    "search-continuous": "scan graph.sisg --time continuous --precision 10%",
    "immune": f"{_GRID} --immunize degree:0.05 --replicas 40 --relax 40 --steps 60",
    "sirs": f"{_GRID} --model sirs --time discrete --mu 0.5 --waning 0.3 --engine dense "
    "--replicas 300 --relax 40 --steps 60",
    "seir": f"{_GRID} --model seir --mu 0.5 --incubation 0.5 --replicas 40",
    "rank": "rank graph.sisg --lambda 0.2 --replicas 32",
    "events": "run graph.sisg --model sir --lambda 0.4 --mu 0.5 --replicas 3 --events",
    "run": "run graph.sisg --lambda 0.3 --steps 12 --replicas 5 --per-replica --per-node",
    "run-continuous": "run graph.sisg --model sir --time continuous --lambda 0.4 --steps 30 "
    "--interval 3 --replicas 5 --per-degree",
    "queue": f"{_GRID} --engine queue --infectious-period gamma:mean=4,sd=2 --replicas 12 "
    "--relax 40 --steps 200",
    "invasion": f"{_GRID} --model sir --mu 0.5 --engine invasion --replicas 40",
    "temporal": f"scan {CONTACTS} --temporal --mu 0.1 --lambda 1:4:4 --replicas 20 --relax 100 "
    "--steps 200",
    "run-schedule": "run graph.sisg --model sir --lambda 0.6 --mu 0.5 --schedule 3:0.5",
    "sweep": "sweep graph.sisg --vary mu=0.5,1 --samples 2 --lambda 0.1:0.4:4 --replicas 16 "
    "--relax 20 --steps 20",
    "fss": "fss rrn:k=6 --sizes 40,80 --replicas 16 --hold inverse_nu=1/2",
}
SHARDED = ("dense", "sparse", "percolation", "continuous", "sweep")
COMMON_FLAGS = "--seed 1 --backend cpu --threads 1"
# Commands whose JSON keys and exit statuses are recorded.
SAMPLES = (
    "info graph.sisg",
    "doctor",
    "generate star:k=3 --out star.csv --overwrite",
    "plot finished/dense --out figure.png",
    "merge shards/dense-0 shards/dense-1 --out merged",
    "scan graph.sisg --lambda 0.1:0.4:7 --relax 50 --steps 50 --seed 1",
    "scan graph.sisg --lambda 0.2,0.3 --time continuous --relax 20 --steps 20 --seed 1",
    "scan graph.sisg --lambda 0.2,0.3 --time continuous --estimator lifespan --replicas 9",
    "run graph.sisg --lambda 0.2 --steps 4 --per-replica --per-node --per-degree",
    "run graph.sisg --model seir --incubation 0.5 --lambda 0.3 --immune 1,2 --replicas 2 --events",
    "rank graph.sisg --lambda 0.2 --replicas 8",
    "theory graph.sisg --lambda 0.3 --per-node --per-degree --steps 2",
    "theory graph.sisg --model sir --lambda 0.3 --outbreak-sizes 3",
    "theory graph.sisg --model cp --lambda 2",
    "fss rrn:k=6 --model sir --sizes 100,200,400 --sweeps 256 --seed 1",
    f"info {CONTACTS} --temporal",
    f"theory {CONTACTS} --temporal --mu 0.1",
    "run graph.sisg --model sir --lambda 0.6 --replicas 64 --seed 1",
    "sweep graph.sisg --vary mu=0.5,1 --null degree --samples 2 --precision 20% --seed 1",
    "",
    "scna",
    "scan",
    "scan missing.txt",
    "scan graph.sisg --lambda 2",
    "scan graph.sisg --replicas many",
    "scan graph.sisg --no-such-flag",
    "run graph.sisg",
    "generate star:k=3",
    "fss rrn:k=4",
    "merge nowhere --out else",
    "plot nowhere",
)


def command(line: str) -> tuple[int, str]:
    """The exit status and standard output of a command line."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = run_command(line.split())
        except SystemExit as end:
            status = int(end.code or 0)
    return status, printed.getvalue()


@contextlib.contextmanager
def killed_part_way(units: int) -> Iterator[None]:
    """Stop a job once it has stored this many units, at a checkpoint if its engine has those."""
    save_unit, save_checkpoint = Folder.save_unit, Folder.save_checkpoint
    saved = 0

    def count_unit(*arguments: Any) -> None:
        nonlocal saved
        if saved > units:
            raise sis_gpu.RunError("killed")
        save_unit(*arguments)
        saved += 1

    def die_at_checkpoint(*arguments: Any) -> None:
        if saved >= units:
            save_checkpoint(*arguments)
            raise sis_gpu.RunError("killed")

    with (
        mock.patch.object(Folder, "save_unit", count_unit),
        mock.patch.object(Folder, "save_checkpoint", die_at_checkpoint),
        mock.patch("sis_gpu.simulate.control.CHECKPOINT_INTERVAL", -1),
        mock.patch("sis_gpu.simulate.control._SAVING_SHARE", float("inf")),
    ):
        yield


def killed_in_a_study(jobs: int) -> Any:
    """Stop a study once it has stored this many jobs."""
    appending = job_log.appending

    @contextlib.contextmanager
    def appending_a_few(folder: Path) -> Iterator[Any]:
        with appending(folder) as append:

            def append_or_die(key: str, record: Any) -> None:
                if len(list(job_log.read_log(folder))) >= jobs:
                    raise sis_gpu.RunError("killed")
                append(key, record)

            yield append_or_die

    return mock.patch.object(job_log, "appending", appending_a_few)


def write_jobs() -> None:
    sis_gpu.generate(GRAPH_SPEC, out="graph.sisg")
    for name, job in JOBS.items():
        line = f"{job} {COMMON_FLAGS}"
        assert command(f"{line} --out finished/{name}")[0] == 0, line
        units = len(list(Path("finished", name).rglob("*.unit")))
        if units > 1:
            with killed_part_way(min(units // 2, units - 2)):
                assert command(f"{line} --out interrupted/{name}")[0] == 1, line
        if job.startswith("sweep"):
            with killed_in_a_study(jobs=2):
                assert command(f"{line} --out interrupted/{name}")[0] == 1, line
        for shard in range(SHARDS if name in SHARDED else 0):
            part = f"--shard {shard}/{SHARDS} --out shards/{name}-{shard}"
            assert command(f"{line} {part}")[0] == 0, line


def key_paths(value: Any, path: str = "") -> set[str]:
    """The keys of a JSON value at every depth, such as curve.chi."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}{key}" for key in value}
    return paths.union(*(key_paths(item, f"{path}{key}.") for key, item in value.items()))


def keywords_of(function: Any) -> list[str]:
    names = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            (typed_dict,) = typing.get_args(parameter.annotation)
            names += typed_dict.__annotations__
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            names.append(parameter.name)
    return names


def attributes_of(kind: type) -> list[str]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def flags_of(name: str) -> dict[str, bool]:
    """Each flag of a command, and whether it takes a value."""
    flags = {option.flag: not option.is_switch for option in COMMANDS[name].flags}
    return flags | {"--json": False} | ({"--job": True} if COMMANDS[name].takes_job_file else {})


def describe_interface() -> dict[str, Any]:
    public = {name: getattr(sis_gpu, name) for name in sis_gpu.__all__}
    samples = {}
    for line in SAMPLES:
        status, printed = command(f"{line} --json" if line else "")
        keys = key_paths(json.loads(printed)) if printed else set()
        samples[line] = {"status": status, "keys": sorted(keys)}
    return {
        "jobs": {name: f"{job} {COMMON_FLAGS}" for name, job in JOBS.items()},
        "flags": {name: flags_of(name) for name in COMMANDS},
        "keywords": {
            n: keywords_of(each) for n, each in public.items() if inspect.isfunction(each)
        },
        "attributes": {
            n: attributes_of(each) for n, each in public.items() if inspect.isclass(each)
        },
        "samples": samples,
        "graph": {"spec": GRAPH_SPEC, "fingerprint": sis_gpu.read_graph("graph.sisg").fingerprint},
    }


def remove_all_but_data() -> None:
    """Figures and locks are no stored data, and the samples' files are not kept."""
    leftovers = [*Path().rglob("*.png"), *Path().rglob(".lock"), Path("star.csv")]
    leftovers += [path for path in Path("merged").rglob("*") if path.is_file()]
    for path in set(leftovers):
        path.unlink()
    os.removedirs("merged/units")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the folder of all recorded releases")
    target = parser.parse_args().folder.resolve() / sis_gpu.__version__
    if Path(f"{target}.zip").exists():
        parser.error(f"release {sis_gpu.__version__} is recorded already")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_jobs()
        Path("interface.json").write_text(json.dumps(describe_interface(), indent=1) + "\n")
        remove_all_but_data()
        shutil.make_archive(str(target), "zip")


if __name__ == "__main__":
    main()
