"""Every flag, and the commands that take it. Values stay text: the Python functions check them."""

from typing import Any, NamedTuple


class Flag(NamedTuple):
    """A flag without `metavar` is a switch; `--no-x` switches option x off."""

    name: str
    metavar: str | None
    help: str

    @property
    def option(self) -> str:
        name = "lambdas" if self.name == "lambda" else self.name.removeprefix("no-")
        return name.replace("-", "_")

    @property
    def settings(self) -> dict[str, Any]:
        if self.metavar:
            return {"metavar": self.metavar}
        return {"action": "store_false" if self.name.startswith("no-") else "store_true"}


GRAPH = (
    Flag("giant", None, "keep the largest component"),
    Flag("directed", None, "an arc 'u v' lets u infect v (default: what the file declares)"),
    Flag("undirected", None, "read every arc as an edge"),
    Flag("weighted", None, "use the weights (default: ignore them)"),
)
FILE = (
    Flag("format", "NAME", "edgelist, mtx, metis, pajek, graphml, gml, gexf, npz, dense or sisg"),
    Flag("encoding", "NAME", "the text encoding, such as cp1251"),
    Flag("delimiter", "CHAR", "the separator: one character, tab or space"),
    Flag("header", "yes|no", "whether the first row is a header"),
    Flag(
        "columns", "S,T[,W]", "the columns of source, target and weight: names, or numbers from 1"
    ),
    Flag("labels", "auto|text", "with text, ids are never read as numbers"),
    Flag(
        "comments", "CHARS", "the characters that start a comment, or none (default: #, % and //)"
    ),
)
MODEL = (
    Flag("model", "NAME", "sis (default), sir, cp, sirs, or morita-1a to morita-2c"),
    Flag("time", "KIND", "discrete (default for sis and sir) or continuous"),
    Flag("lambda", "GRID", "λ = β/μ: 0.1, 0.1,0.2,0.4, START:STOP:COUNT or START:STOP:COUNT:log"),
    Flag("beta", "GRID", "the grid as values of β"),
    Flag("mu", "X", "the recovery probability or rate (default: 1)"),
    Flag("reinfection", None, "a node can recover and be infected in the same step"),
    Flag("contacts", "N", "contacts of an infected node in a step (default: all)"),
    Flag("waning", "X", "SIRS: the rate from removed to susceptible"),
    Flag("annealed", None, "draw a neighbour anew at every event"),
)
START = (
    Flag("initial", "X", "a fraction below 1, or a count (default: half the nodes; one for SIR)"),
    Flag("initial-nodes", "A,B", "the labels of the nodes infected at first"),
)
SIMULATION = (
    Flag("replicas", "N", "replicas for each λ; for SIR, outbreaks"),
    Flag("relax", "T", "steps or time discarded"),
    Flag("steps", "T", "steps or time measured"),
    Flag("sample-every", "N", "measure every Nth step (default: 1)"),
    *START,
    Flag(
        "absorbing",
        "RULE",
        "reflect, hub, survivors or absorb; in continuous time also qs or field",
    ),
    Flag(
        "qs-memory",
        "M",
        "configurations that qs stores (default: 300, more where few are infected)",
    ),
    Flag("qs-refresh", "X", "the rate p_r at which qs replaces one (default: 0.02 μ)"),
    Flag("field", "X", "the spontaneous infection rate of a node under field (default: μ N^-1.25)"),
    Flag("engine", "NAME", "auto (default), dense, sparse or percolation"),
    Flag("seed", "N", "the seed of the simulation (default: drawn and recorded)"),
    Flag("out", "DIR", "the job's folder; the same command again resumes it"),
)
SEARCH = (
    Flag("estimator", "NAME", "chi (default), delta (default for SIR) or lifespan"),
    Flag(
        "precision",
        "X",
        "go on until the interval is this narrow, as in 0.5% (default without a grid: 2%)",
    ),
    Flag("budget", "UPDATES", "the work after which refining ends, such as 1e12"),
    Flag("sweeps", "N", "percolation sweeps (default: 1024)"),
    Flag(
        "coverage",
        "X",
        "lifespan: the fraction ever infected that makes a run endemic (default: 0.5)",
    ),
    Flag("cutoff", "X", "SIR: leave out outbreaks beyond this fraction; Δ counts them at it"),
    Flag("no-theory", None, "leave the theories out"),
    Flag("scheduler", "ADDRESS", "run on the workers of this Dask scheduler"),
)
MACHINE = (
    Flag("backend", "NAME", "auto (default), cuda, cpu or numpy"),
    Flag("threads", "N", "CPU threads (default: all that this job was given)"),
    Flag("devices", "I,J", "the GPUs to use, counted from 0 among the visible (default: all)"),
    Flag("memory", "SIZE", "the host memory to stay within, such as 8GB"),
)
DETAIL = (
    Flag("per-node", None, "also give each node's probability of infection"),
    Flag("per-degree", None, "also give its mean over the nodes of each degree"),
)
JOB = Flag("job", "FILE", "a TOML file of these options, with lists for graph and mu to sweep")


class Command(NamedTuple):
    help: str
    operand: str | None
    groups: dict[str, tuple[Flag, ...]]


_READING = {"graph": GRAPH + FILE, "model": MODEL}
COMMANDS = {
    "scan": Command(
        "the threshold: replicas over a grid of λ, with the theories beside it",
        "GRAPH",
        {
            **_READING,
            "simulation": SIMULATION,
            "scan": (*SEARCH, Flag("shard", "I/N", "do part I of N, 0 ≤ I < N"), JOB),
            "machine": MACHINE,
        },
    ),
    "run": Command(
        "time series at one λ",
        "GRAPH",
        {
            **_READING,
            "simulation": SIMULATION,
            "run": (
                Flag(
                    "interval",
                    "T",
                    "continuous time: the time between samples (default: 1 % of the run)",
                ),
                Flag("per-replica", None, "also give every replica's counts"),
                *DETAIL,
                JOB,
            ),
            "machine": MACHINE,
        },
    ),
    "theory": Command(
        "thresholds by every theory that applies; with a grid, their curves",
        "GRAPH",
        {
            **_READING,
            "theory": (
                Flag("theories", "A,B", "only these theories"),
                *DETAIL,
                Flag("steps", "T", "also iterate MMCA, or the SIR recursion, this many steps"),
                *START,
                Flag("outbreak-sizes", "S", "SIR: also give the probability of each size up to S"),
                Flag(
                    "max-iterations", "N", "iterations before a point is flagged (default: 20000)"
                ),
            ),
            "machine": MACHINE,
        },
    ),
    "info": Command("what was read, and its structure", "GRAPH", {"graph": GRAPH + FILE}),
    "generate": Command(
        "write a generated graph",
        "SPEC",
        {
            "output": (
                Flag(
                    "out",
                    "FILE",
                    "ends in .sisg, .npz, .mtx, .csv, .tsv or .edges, then .gz if wanted",
                ),
                Flag("overwrite", None, "replace the file if it exists"),
            )
        },
    ),
    "fss": Command(
        "scans over sizes and graph samples, with fitted exponents",
        "SPEC",
        {
            "fss": (
                Flag("sizes", "N,N", "the sizes, such as 1e3,1e4,1e5"),
                Flag("samples", "N", "graphs of each size (default: 1)"),
                Flag("hold", "NAME=X", "hold exponents fixed, as in inverse_nu=1/3"),
                Flag("no-dynamics", None, "skip the runs for the exponents β and δ"),
                GRAPH[0],
                JOB,
            ),
            "model": MODEL,
            "simulation": SIMULATION,
            "scan": SEARCH,
            "machine": MACHINE,
        },
    ),
    "merge": Command(
        "join shards", "DIR", {"output": (Flag("out", "DIR", "the folder of the whole job"),)}
    ),
    "plot": Command(
        "figures of finished jobs, several overlaid",
        "DIR",
        {
            "output": (
                Flag(
                    "kind", "NAME", "curve, distribution, series or scaling (default: by the job)"
                ),
                Flag("out", "FILE", "the file to write (default: in the first job's folder)"),
                Flag("format", "NAME", "png, svg or pdf (default: by --out, else png)"),
                Flag("names", "A,B", "the jobs' names in the legend (default: their folders')"),
            )
        },
    ),
    "doctor": Command("the backends found, and a self-check of each", None, {}),
}
