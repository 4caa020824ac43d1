"""What the command line adds to each public function: a summary, an operand and an example."""

import dataclasses

from sis_gpu.commands import options
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.options.declaring import Option, options_of

TERMS = (
    "β is the probability or rate of infection along one edge, μ is that of recovery, and λ = β/μ. "
    "A model is named by the states that a node passes: susceptible (S), exposed (E), infected (I) "
    "and removed (R). CP is the contact process. A replica is one independent run."
)
_GENERATORS = (
    "The generators are rrn (random regular network), ucm (uncorrelated configuration model, with "
    "power-law degrees), config (given degrees), er (independent random edges), ba (preferential "
    "attachment), ws (small world), sbm (stochastic block model), activity (contacts in time), "
    "lattice, star, wheel and complete."
)


@dataclasses.dataclass(frozen=True)
class Operand:
    name: str
    help: str
    several: bool = False
    remark: str = ""


GRAPH = Operand(
    "GRAPH",
    "a file, - for standard input, or a generator such as rrn:n=10000,k=10",
    remark=_GENERATORS,
)
SPEC = Operand("SPEC", "a generator such as ucm:n=1e5,gamma=2.7,kmin=3", remark=_GENERATORS)
FOLDERS = Operand("DIR", "the folder that a job wrote with --out", several=True)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Command:
    name: str
    help: str
    example: str
    options: type
    operand: Operand | None = None
    takes_job_file: bool = False
    # A panel whose options mean nothing for this operand.
    left_out: str = ""

    @property
    def flags(self) -> list[Option]:
        offered = (each for each in options_of(self.options) if not each.python_only)
        return [each for each in offered if each.panel != self.left_out]

    @property
    def description(self) -> str:
        """The text above the flags in `--help`: the summary, the operand, and the terms used."""
        paragraphs = [self.help]
        if operand := self.operand:
            paragraphs.append(f"{operand.name} is {operand.help}. {operand.remark}".strip())
        if any(each.name == "model" for each in self.flags):
            paragraphs.append(TERMS)
        return "\n\n".join(paragraphs)


_COMMANDS = (
    Command(
        name="scan",
        help="Find the epidemic threshold with its 95 % interval, and compare it with theory.",
        example="rrn:n=1000,k=10 --out first",
        options=options.ScanOptions,
        operand=GRAPH,
        takes_job_file=True,
    ),
    Command(
        name="run",
        help="Simulate the course of an epidemic in time, at one infection rate.",
        example="rrn:n=1000,k=10 --model sir --beta 0.2 --mu 0.5",
        options=options.RunOptions,
        operand=GRAPH,
        takes_job_file=True,
    ),
    Command(
        name="rank",
        help="Rank the nodes by the mean size of the outbreak that each starts.",
        example="ba:n=1000,m=3 --beta 0.1 --out ranks",
        options=options.RankOptions,
        operand=GRAPH,
        takes_job_file=True,
    ),
    Command(
        name="theory",
        help="Compute the threshold by each theory, and with --lambda the fraction infected.",
        example="ba:n=1000,m=3 --lambda 0.05:0.3:6",
        options=options.TheoryOptions,
        operand=GRAPH,
    ),
    Command(
        name="info",
        help="Show how a graph was read, and describe its structure.",
        example="ba:n=1000,m=3",
        options=GraphOptions,
        operand=GRAPH,
    ),
    Command(
        name="generate",
        help="Generate a graph, and write it to a file.",
        example="ucm:n=1e4,gamma=2.7,kmin=3 --out net.edges",
        options=options.GenerateOptions,
        operand=SPEC,
    ),
    Command(
        name="fss",
        help="Extrapolate the threshold to infinite graphs, by finite-size scaling.",
        example="rrn:k=10 --model sir --sizes 250,500,1000,2000 --precision 5%",
        options=options.FssOptions,
        operand=dataclasses.replace(SPEC, help="a generator without its size, such as rrn:k=10"),
        takes_job_file=True,
        left_out="Graph file",
    ),
    Command(
        name="sweep",
        help="Run a study: a job for each graph, value and sample, with one table and one figure.",
        example="rrn:n=1000,k=6 --vary mu=0.2:1:5 --samples 4 --out study",
        options=options.SweepOptions,
        operand=dataclasses.replace(GRAPH, several=True),
        takes_job_file=True,
    ),
    Command(
        name="merge",
        help="Join the parts of a scan or study that ran separately with --shard.",
        example="shard-0 shard-1 --out whole",
        options=options.MergeOptions,
        operand=FOLDERS,
    ),
    Command(
        name="plot",
        help="Draw one or more finished jobs in one figure.",
        example="first second --out both.pdf",
        options=options.PlotOptions,
        operand=FOLDERS,
    ),
    Command(
        name="doctor",
        help="Show whether a GPU and the compiled CPU kernels can be used, and test them.",
        example="--json",
        options=options.DoctorOptions,
    ),
)
COMMANDS = {command.name: command for command in _COMMANDS}
