"""The jobs on which the threshold's intervals are calibrated.

Those marked `unseen` are left out whenever a rule or a constant is tuned, and are reported apart.
"""

import dataclasses
import functools
from collections.abc import Callable

import networkx as nx
import numpy as np

from support import exact_curves
from support.exact_curves import Blocks

CONTINUOUS = {"time": "continuous"}
EXPOSURE = {"transmission": "exposure"}
SIR = {"model": "sir"}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Job:
    """`graph` is a generator, or makes rows of two nodes and perhaps a weight or a time. `exact`
    gives the distribution of n from λ and the result's `experiment`; its first peak lies within
    `bounds`."""

    graph: str | Callable
    options: dict
    exact: Callable | None = None
    bounds: tuple[float, float] = (0, 0)
    unseen: bool = False

    def source(self, path):
        """What `scan` takes, with the options for reading it. Rows are written to `path`."""
        if isinstance(self.graph, str):
            return self.graph, self.options
        rows = self.graph()
        weighted = rows.shape[1] == 3 and "temporal" not in self.options
        np.savetxt(path, rows, fmt=["%d", "%d", "%.6g"][: rows.shape[1]])
        return str(path), self.options | {"weighted": True} if weighted else self.options

    def exact_peak(self, experiment):
        estimator = "delta" if self.options.get("model") == "sir" else "chi"
        distribution = functools.partial(self.exact, experiment=experiment)
        return exact_curves.first_peak(distribution, estimator, self.bounds)


def _on_blocks(blocks, bounds, unseen=False, **options):
    """SIS or SIR, in either kind of time."""
    is_continuous, mu = options.get("time") == "continuous", options.get("mu", 1)
    is_weighted = not {blocks.first, blocks.second, blocks.between} <= {0, 1}

    def exact(rate, experiment):
        if options.get("model") == "sir":
            return exact_curves.sir_sizes(blocks, rate, 0 if is_continuous else mu)
        if is_continuous:
            return exact_curves.sis_quasistationary(blocks, rate)
        # Where all degrees are equal, the usual hub is the first node.
        hub_block = int((experiment.get("hub") or 0) >= blocks.sizes[0])
        is_revived = experiment["absorbing"] == "hub"
        return exact_curves.sis_stationary(blocks, rate, mu, hub_block if is_revived else None)

    def rows():
        return blocks.edges() if is_weighted else blocks.edges()[:, :2]

    if is_weighted and not is_continuous:
        options |= EXPOSURE
    return Job(graph=rows, options=options, exact=exact, bounds=bounds, unseen=unseen)


def _complete(size, unseen=False, **options):
    return _on_blocks(Blocks((1, size - 1)), (0.5 / size, 3 / size), unseen, **options)


def _star(leaves, unseen=False, **options):
    bounds = leaves**-0.5, 3 * leaves**-0.5
    return _on_blocks(Blocks((1, leaves), second=0), bounds, unseen, **options)


def _path(size, unseen=False):
    def exact(rate, experiment):
        return exact_curves.sir_on_a_path(size, rate)

    rows = functools.partial(_rows_of, nx.path_graph(size))
    return Job(graph=rows, options=SIR, exact=exact, bounds=(0.4, 0.97), unseen=unseen)


def _sirs(size, waning, unseen=False):
    def exact(rate, experiment):
        return exact_curves.sirs_quasistationary(size, waning, rate)

    options, bounds = CONTINUOUS | {"model": "sirs", "waning": waning}, (1 / size, 5 / size)
    return Job(
        graph=f"complete:n={size}", options=options, exact=exact, bounds=bounds, unseen=unseen
    )


def _rows_of(graph, weighted=False):
    graph = nx.convert_node_labels_to_integers(graph)
    return np.array(list(graph.edges(data="weight") if weighted else graph.edges()))


def planted_group(population=1000, size=20, degree=4):
    """A clique, of which one node also belongs to a regular graph."""
    graph = nx.random_regular_graph(degree, population, seed=1)
    graph.add_edges_from(nx.complete_graph(range(population - 1, population - 1 + size)).edges)
    return _rows_of(graph)


def care_home(population=1500, size=40):
    """A group with fewer ties than everyone else, but far heavier ones."""
    town = _rows_of(nx.random_regular_graph(10, population, seed=2))
    home = _rows_of(nx.random_regular_graph(4, size, seed=3)) + population
    visits = np.column_stack((np.arange(5), population + np.arange(5)))
    weights = np.repeat([1, 8, 1], [len(town), len(home), len(visits)])
    return np.column_stack((np.vstack((town, home, visits)), weights))


def clique_with_tail(size=16, tail=120):
    return _rows_of(nx.lollipop_graph(size, tail))


def _communities():
    return _rows_of(nx.random_partition_graph([100] * 6, 0.1, 0.002, seed=4))


def _heavy_tailed_weights():
    rows = _rows_of(nx.random_regular_graph(8, 600, seed=5))
    return np.column_stack((rows, 1 + np.random.default_rng(5).pareto(1.5, len(rows))))


def _directed():
    return _rows_of(nx.gnm_random_graph(600, 2400, seed=6, directed=True))


def _karate_club():
    """Zachary's, as NetworkX has it."""
    return _rows_of(nx.karate_club_graph())


def _les_miserables():
    """Knuth's count of the characters' meetings, as NetworkX has it."""
    return _rows_of(nx.les_miserables_graph(), weighted=True)


def _working_days():
    """Times and pairs: 40 people meet in five days of eight hours, mostly in groups of ten."""
    random = np.random.default_rng(7)
    times = 86_400 * random.integers(5, size=8000) + 20 * random.integers(1440, size=8000)
    first = random.integers(40, size=8000)
    colleague = first // 10 * 10 + (first + random.integers(1, 10, size=8000)) % 10
    anyone = (first + random.integers(1, 40, size=8000)) % 40
    return np.column_stack((times, first, np.where(random.random(8000) < 0.8, colleague, anyone)))


_TIMED = {"temporal": True, "time_key": "1", "infectious_period": "1d", "precision": 0.04}
_HIDDEN_CORE = Blocks((8, 60), first=60, between=0.05)
_SHORT_RUNS = {"relax": 200, "steps": 400, "replicas": 32, "engine": "dense"}


def _to_four_percent(job):
    """For broad peaks, whose usual 2 % takes several seconds a seed."""
    return dataclasses.replace(job, options=job.options | {"precision": 0.04})


ZOO = {
    "complete 30": _complete(30),
    "complete 30, on a grid": _complete(30, lambdas="0.025:0.09:14", **_SHORT_RUNS),
    "complete 30, μ = 0.02": _complete(30, mu=0.02),
    "complete 100, μ = 0.5": _complete(100, unseen=True, mu=0.5),
    "complete 40, continuous": _complete(40, **CONTINUOUS),
    "complete 40, SIRS, to 4 %": _to_four_percent(_sirs(40, waning=2)),
    "complete 60, SIRS, to 4 %": _to_four_percent(_sirs(60, waning=1, unseen=True)),
    "complete 30, SIR": _complete(30, **SIR),
    "complete 30, SIR on a grid": _complete(30, lambdas="0.008:0.07:21:log", sweeps=512, **SIR),
    "complete 40, SIR, μ = 0.1": _complete(40, mu=0.1, **SIR),
    "complete 60, SIR, continuous": _complete(60, unseen=True, **SIR, **CONTINUOUS),
    "star 50, continuous": _star(50, **CONTINUOUS),
    "star 60, μ = 0.3": _star(60, unseen=True, mu=0.3),
    "bipartite 10 × 40, continuous": _on_blocks(Blocks((10, 40), 0, 0), (0.04, 0.2), **CONTINUOUS),
    "blocks 8 + 60, continuous, to 4 %": _to_four_percent(
        _on_blocks(_HIDDEN_CORE, (0.002, 0.008), **CONTINUOUS)
    ),
    "blocks 14 + 90, continuous": _on_blocks(
        Blocks((14, 90), first=32, between=0.02), (0.002, 0.006), unseen=True, **CONTINUOUS
    ),
    "blocks 8 + 30, to 4 %": _to_four_percent(
        _on_blocks(Blocks((8, 30), first=20, between=0.1), (0.004, 0.03))
    ),
    "blocks 10 + 24, μ = 0.5": _on_blocks(
        Blocks((10, 24), first=4, between=0.3), (0.015, 0.08), unseen=True, mu=0.5
    ),
    "blocks 6 + 20, SIR": _on_blocks(
        Blocks((6, 20), first=6, between=0.5), (0.01, 0.1), unseen=True, **SIR
    ),
    "path 25, SIR, to 4 %": _to_four_percent(_path(25)),
    "regular 1,000": Job(graph="rrn:n=1000,k=6", options={}),
    "regular 10,000": Job(graph="rrn:n=1e4,k=10", options={}),
    "regular 2,000, SIRS": Job(
        graph="rrn:n=2000,k=8", options={"model": "sirs", "waning": 0.5, "mu": 0.5}, unseen=True
    ),
    "scale-free 3,000, μ = 0.5": Job(graph="ucm:n=3000,gamma=2.7", options={"mu": 0.5}),
    "planted group": Job(graph=planted_group, options={}),
    "care home, continuous": Job(graph=care_home, options=CONTINUOUS, unseen=True),
    "clique with a tail": Job(graph=clique_with_tail, options={}),
    "communities, continuous": Job(graph=_communities, options=CONTINUOUS, unseen=True),
    "heavy-tailed weights, SIR": Job(graph=_heavy_tailed_weights, options=SIR | CONTINUOUS),
    "square lattice 1,024, SIR": Job(graph="lattice:n=1024,dim=2", options=SIR),
    "square lattice 256, CP": Job(graph="lattice:n=256,dim=2", options={"model": "cp"}),
    "directed 600": Job(graph=_directed, options={"directed": True}),
    "karate club, μ = 0.5": Job(graph=_karate_club, options={"mu": 0.5}),
    "Les Misérables, continuous": Job(graph=_les_miserables, options=CONTINUOUS, unseen=True),
    "temporal working days, to 4 %": Job(graph=_working_days, options=_TIMED, unseen=True),
    "temporal working days, SIR, to 4 %": Job(
        graph=_working_days, options=_TIMED | SIR, unseen=True
    ),
    "temporal activity 200, gamma periods": Job(
        graph="activity:n=200,m=2,steps=500,epsilon=0.02",
        options={"temporal": True, "infectious_period": "gamma:mean=20,sd=8"},
        unseen=True,
    ),
}
