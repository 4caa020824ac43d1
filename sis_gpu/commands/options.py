"""The options of each command: its own, and the groups that it inherits."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from sis_gpu.backends.options import MachineOptions
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.models.families import DEFINITIONS
from sis_gpu.models.options import EstimatorOptions, ExperimentOptions, ModelOptions, StartOptions
from sis_gpu.options import kinds, periods, values
from sis_gpu.options.declaring import group, option
from sis_gpu.options.variables import check_variables
from sis_gpu.simulate.options import EngineOptions
from sis_gpu.threshold.options import SearchOptions

EXPONENTS = ("inverse_nu", "rho", "chi", "chi_n", "lifespan", "beta", "delta")
MAX_EXPONENT = 10
FIGURE_KINDS = ("curve", "distribution", "series", "ranks", "scaling", "study")
NULL_MODELS = ("degree", "times")
FIGURE_FORMATS = ("png", "svg", "pdf")


def _check_shard(flag: str, value: Any) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", "/".join(map(str, values.items(value))))
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(f"{flag} {quote(value)} must be I/N with 0 ≤ I < N, such as 0/4")
    return int(match[1]), int(match[2])


def _check_sizes(flag: str, value: Any) -> tuple[int, ...]:
    sizes = {values.whole(flag, size, at_least=2) for size in values.items(value)}
    if len(sizes) < 2:
        raise InputError(f"{flag} needs at least two sizes, such as 1e3,1e4,1e5")
    return tuple(sorted(sizes))


def _check_held(flag: str, value: Any) -> dict[str, float]:
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        pairs = [str(item).partition("=")[::2] for item in values.items(value or ())]
    names = [values.choice(flag, name, EXPONENTS) for name, _ in pairs]
    malformed = InputError(
        f"{flag} {quote(value)} must give exponents as in inverse_nu=1/3,rho=-0.5"
    )
    try:
        exponents = [float(Fraction(str(exponent))) for _, exponent in pairs]
    except (ValueError, ArithmeticError):
        raise malformed from None
    held = dict(zip(names, exponents, strict=True))
    if any(abs(each) > MAX_EXPONENT for each in exponents) or held.get("inverse_nu", 1) <= 0:
        raise malformed
    return held


def _check_nulls(flag: str, value: Any) -> tuple[str, ...]:
    names = (values.choice(flag, name, NULL_MODELS) for name in values.items(value))
    return tuple(dict.fromkeys(names))


@group("Output")
class JobOptions:
    out: Path | None = option(
        kinds.path("DIR"), "write the results to this folder; the same job resumes from it"
    )
    progress: Callable[[str, float], None] | None = option(
        kinds.unchecked("Callable[[str, float], None]", "FUNCTION"),
        "a function that is called with what is being done, and the fraction that is finished",
        python_only=True,
    )


@group("Output")
class NodeOptions:
    per_node: bool = option(
        kinds.SWITCH,
        "also give each node's probability of being infected (for SIR, at any time)",
        False,
    )
    per_degree: bool = option(
        kinds.SWITCH,
        "also give the probability of being infected, as a mean for each degree",
        False,
    )


@group("Machine")
class ClusterOptions(MachineOptions):
    scheduler: str | None = option(
        kinds.text("ADDRESS"), "run on the workers of this Dask scheduler"
    )
    client: Any = option(
        kinds.unchecked("Any", "CLIENT"), "run on the workers of this Dask client", python_only=True
    )

    @property
    def remote(self) -> bool:
        return self.scheduler is not None or self.client is not None


@group("Output")
class ThresholdOptions(
    SearchOptions, EstimatorOptions, ExperimentOptions, GraphOptions, ClusterOptions, JobOptions
):
    """What `scan` and `fss` share."""

    theory: bool = option(kinds.SWITCH, "compare the result with the theories", True)


@group("Machine")
class ScanOptions(ThresholdOptions):
    shard: tuple[int, int] | None = option(
        kinds.Kind(_check_shard, "str | tuple[int, int]", "I/N"),
        "run only part I of N, with 0 ≤ I < N, for merge to join",
    )


@group("Sizes")
class FssOptions(ThresholdOptions):
    sizes: tuple[int, ...] = option(
        kinds.Kind(_check_sizes, "str | Iterable[float]", "N,N"),
        "the numbers of nodes, such as 1e3,1e4,1e5",
        required=True,
    )
    samples: int = option(
        kinds.whole(at_most=10_000), "the number of random graphs of each size", 1
    )
    hold: dict[str, float] | None = option(
        kinds.Kind(_check_held, "str | Mapping[str, float | str]", "NAME=X"),
        "exponents to hold fixed, as in inverse_nu=1/3,rho=-0.5",
    )
    crossing: bool = option(
        kinds.SWITCH, "make the extra runs that find where the sizes' moment ratios cross", True
    )
    dynamics: bool = option(
        kinds.SWITCH, "make the extra runs for the critical exponents beta and delta", True
    )


@group("Model")
class _Schedule:
    schedule: tuple[tuple[float, float], ...] | None = option(
        kinds.Kind(periods.schedule, "str | Mapping[Any, float]", "T:X,T:X"),
        "multiply β by the factor X from time T on, as in 20:0.5,40:1",
    )


@group("Output")
class SeriesOptions(_Schedule):
    interval: float | None = option(
        kinds.real(metavar="T"),
        "continuous time: the time between samples",
        usually="1 % of the run, or less if the curve is steep",
    )
    major: float | None = option(
        kinds.FRACTION,
        "SIR and SEIR: the fraction ever infected from which an outbreak is major",
        usually="the gap between small and large outbreaks",
    )


@group("Output")
class RunOptions(
    EngineOptions,
    ExperimentOptions,
    GraphOptions,
    MachineOptions,
    SeriesOptions,
    NodeOptions,
    JobOptions,
):
    per_replica: bool = option(
        kinds.SWITCH, "also give the number of nodes in each state, for every replica", False
    )
    events: bool = option(
        kinds.SWITCH, "also log every change of state, and who infected whom", False
    )


@group("Simulation")
class _RankCounts(EngineOptions):
    replicas: int | None = option(
        kinds.whole(),
        "the number of outbreaks from each node",
        usually="4096 by percolation, else 256",
    )


@group("Model")
class RankOptions(_RankCounts, ModelOptions, GraphOptions, MachineOptions, JobOptions):
    model: str = option(
        kinds.Kind(kinds.choice(DEFINITIONS).check, "str", "NAME"),
        "the epidemic model: sir or seir",
        "sir",
    )


@group("Theories")
class SolverOptions:
    theories: tuple[str, ...] | None = option(
        kinds.texts("A,B"), "compute only these theories, as in hmf,qmf", usually="all that apply"
    )
    max_iterations: int = option(
        kinds.whole(), "give up a point of a curve after this many iterations", 20_000
    )


@group("Theories")
class TheoryOptions(
    SolverOptions, StartOptions, ModelOptions, GraphOptions, MachineOptions, NodeOptions
):
    mu: tuple[float, ...] | None = option(  # type: ignore[assignment]
        kinds.GRID, "the recovery probability or rate, or a grid of them", usually="1"
    )
    steps: int | None = option(
        kinds.whole(at_most=10**7, metavar="T"),
        "also give this many steps in time by the microscopic Markov chain approach (MMCA)",
    )
    outbreak_sizes: int | None = option(
        kinds.whole(at_most=10_000, metavar="S"),
        "SIR: also give the probability of each outbreak size up to this",
    )


@group("Study")
class StudyOptions:
    of: str = option(
        kinds.choice(("scan", "run", "theory"), "JOB"), "the command that each job runs", "scan"
    )
    vary: dict[str, list[Any]] | None = option(
        kinds.Kind(
            check_variables, "Mapping[str, Any] | str | Iterable[str]", "NAME=VALUES", repeated=True
        ),
        "a flag or a generator's key with a list or a range of values, as in mu=0.1:1:10 or "
        "immunize=degree:0.1,random:0.1; give it once for each variable",
    )
    samples: int = option(
        kinds.whole(at_most=10**6, metavar="K"),
        "repeat each job K times, with a new generated graph, immune set, null model and seed",
        1,
    )
    null: tuple[str, ...] | None = option(
        kinds.Kind(_check_nulls, "str | Iterable[str]", "NAME", NULL_MODELS),
        "also run each job on a null model, which is a copy of the graph that keeps the degrees or "
        "has its times shuffled",
    )


@group("Study")
class SweepOptions(SolverOptions, SeriesOptions, ScanOptions, StudyOptions):
    """The options of every kind of job, except those for tables of nodes, replicas and events."""


@group("Output")
class GenerateOptions:
    out: Path | None = option(
        kinds.path("FILE"),
        "the file to write: .sisg, .npz, .mtx, .csv, .tsv or .edges, packed if .gz, .bz2 or .xz "
        "follows",
    )
    overwrite: bool = option(kinds.SWITCH, "replace the file if it exists", False)
    degrees: Any = option(
        kinds.unchecked("Iterable[int]", "K,K"),
        "the degree sequence of the generator config",
        python_only=True,
    )


@group("Output")
class MergeOptions:
    out: Path = option(kinds.path("DIR"), "the folder to write the whole job to", required=True)


@group("Output")
class PlotOptions:
    out: Path | None = option(
        kinds.path("FILE"), "the file to write", usually="in the first job's folder"
    )
    kind: str | None = option(
        kinds.choice(FIGURE_KINDS), "the kind of figure", usually="that of the job"
    )
    format: str | None = option(
        kinds.choice(FIGURE_FORMATS), "the file's format", usually="by its name, else png"
    )
    names: tuple[str, ...] | None = option(
        kinds.texts("A,B"), "the jobs' names in the legend", usually="the folders' names"
    )


@group("Output")
class DoctorOptions:
    speed: bool = option(kinds.SWITCH, "also time each backend on a small fixed job", False)
