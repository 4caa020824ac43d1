"""What the command line adds to each public function: a summary, an operand and an example."""

import dataclasses

from sis_gpu.commands import options
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.options.declaring import Option, options_of


@dataclasses.dataclass(frozen=True)
class Operand:
    name: str
    help: str
    several: bool = False


GRAPH = Operand("GRAPH", "a file, - for standard input, or a generator such as rrn:n=10000,k=10")
SPEC = Operand("SPEC", "a generator such as ucm:n=1e5,gamma=2.7,kmin=3; for fss, without its size")
FOLDERS = Operand("DIR", "the folders of jobs", several=True)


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


_COMMANDS = (
    Command(
        name="scan",
        help="Find the threshold, with its interval and the theories beside it.",
        example="rrn:n=1000,k=10 --out first",
        options=options.ScanOptions,
        operand=GRAPH,
        takes_job_file=True,
    ),
    Command(
        name="run",
        help="Simulate time series at one λ.",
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
        help="Give the threshold by every theory that applies; with a grid, their curves.",
        example="ba:n=1000,m=3 --lambda 0.05:0.3:6",
        options=options.TheoryOptions,
        operand=GRAPH,
    ),
    Command(
        name="info",
        help="Say what was read, and its structure.",
        example="ba:n=1000,m=3",
        options=GraphOptions,
        operand=GRAPH,
    ),
    Command(
        name="generate",
        help="Write a generated graph.",
        example="ucm:n=1e4,gamma=2.7,kmin=3 --out net.edges",
        options=options.GenerateOptions,
        operand=SPEC,
    ),
    Command(
        name="fss",
        help="Scan over sizes and graph samples, and fit the exponents.",
        example="rrn:k=10 --model sir --sizes 250,500,1000,2000 --precision 5%",
        options=options.FssOptions,
        operand=SPEC,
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
        help="Join the shards of a scan or of a study.",
        example="shard-0 shard-1 --out whole",
        options=options.MergeOptions,
        operand=FOLDERS,
    ),
    Command(
        name="plot",
        help="Draw finished jobs, several in one figure.",
        example="first second --out both.pdf",
        options=options.PlotOptions,
        operand=FOLDERS,
    ),
    Command(
        name="doctor",
        help="List the backends found, with a self-check of each.",
        example="--json",
        options=options.DoctorOptions,
    ),
)
COMMANDS = {command.name: command for command in _COMMANDS}
