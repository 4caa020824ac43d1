"""The jobs of a study, each checked before any is run."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sis_gpu.backends.queue import contact_count
from sis_gpu.commands.options import SweepOptions
from sis_gpu.commands.sweep.combinations import (
    Combination,
    combinations,
    fixed_keywords,
    is_spec,
    named_graphs,
    variables_of,
)
from sis_gpu.commands.sweep.kinds import KINDS
from sis_gpu.errors import InputError, notices
from sis_gpu.graphs import generators
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.reading import graph_from
from sis_gpu.graphs.snapshots import are_snapshots
from sis_gpu.jobs.folder import digest_of
from sis_gpu.jobs.pool import LARGE_ARCS, quietly
from sis_gpu.models.population import with_node_attribute, with_nodes_listed
from sis_gpu.options.declaring import options_of
from sis_gpu.options.values import refuse

MOST_JOBS = 10**6
# So many contacts in time make a job as large as one arc does.
_CONTACTS_AN_ARC = 4
# Graphs that were read stay in memory, up to this many arcs in all.
_KEPT_ARCS = 2**25
# Seeds have so few bits that a spreadsheet keeps all their digits.
_SEED_BITS = 48
_READING = [each.name for each in options_of(GraphOptions)]


def sample_seed(seed: int, sample: int) -> int:
    """Sample 0 has the study's own seed, so it is the job that one would type alone."""
    if sample == 0:
        return seed
    state = np.random.SeedSequence([seed, sample]).generate_state(1, np.uint64)
    return int(state[0]) >> (64 - _SEED_BITS)


class Graphs:
    """Reads each source once for each way of reading it, and says so only the first time."""

    def __init__(self) -> None:
        self.kept: dict[Any, Graph] = {}
        self.announced: set[str] = set()

    def get(self, combination: Combination, options: Any) -> Graph:
        source = combination.source
        reading = [id(options.nodes), *(repr(getattr(options, name)) for name in _READING)]
        key = source if is_spec(source) else id(source), *reading
        if key not in self.kept:
            while sum(len(graph.indices) for graph in self.kept.values()) > _KEPT_ARCS:
                del self.kept[next(iter(self.kept))]
            # A generated graph is quickly made again.
            self.kept = {k: graph for k, graph in self.kept.items() if not isinstance(k[0], str)}
            if combination.name in self.announced:
                with quietly():
                    self.kept[key] = graph_from(source, options)
            else:
                self.kept[key] = graph_from(source, options)
            self.announced.add(combination.name)
        return self.kept[key]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Checked:
    """A combination that can run. `options` name no file of nodes, and `digest` covers all that
    decides the results but the seed."""

    combination: Combination
    options: Any
    digest: str
    is_large: bool
    suits_gpu: bool

    @property
    def draws_graph(self) -> bool:
        """A generator that was given a seed of its own is one graph."""
        source = self.combination.source
        return is_spec(source) and generators.is_unseeded(source)

    @property
    def draws_immune(self) -> bool:
        strategy, fraction = self.options.immunize or ("", 0)
        return fraction > 0 and strategy in ("random", "acquaintance")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Planned:
    """One job. `null` is empty for the graph as it is."""

    checked: Checked
    null: str
    sample: int
    seed: int

    @property
    def spec(self) -> str | None:
        """The generator with all its arguments, if the graph is generated."""
        source = self.checked.combination.source
        if self.sample and self.checked.draws_graph:
            return generators.with_arguments(source, {"seed": str(self.seed)})
        return source if is_spec(source) else None

    @property
    def key(self) -> str:
        return digest_of([self.checked.digest, self.null, self.sample, self.seed])[:24]

    @property
    def cells(self) -> dict[str, Any]:
        """The leading columns of its row."""
        combination = self.checked.combination
        leading = {"null": self.null, "sample": self.sample, "seed": self.seed}
        return {"graph": combination.name, **combination.cells, **leading}


class Plan:
    """Making one raises InputError if any job could not start."""

    def __init__(self, graphs: Any, options: SweepOptions, seed: int) -> None:
        self.options, self.seed, self.graphs = options, seed, Graphs()
        named = named_graphs([graphs] if options.temporal and are_snapshots(graphs) else graphs)
        self.fixed = fixed_keywords(options)
        variables = variables_of(options, list(named.values()))
        self.values = {name: list(choices) for name, (_, choices) in variables.items()}
        self.nulls = ["", *(options.null or ())]
        factors = {"graph": len(named), **{name: len(each) for name, each in self.values.items()}}
        factors |= {"null": len(self.nulls), "sample": options.samples}
        self.count = math.prod(factors.values())
        if self.count > MOST_JOBS:
            raise InputError(
                f"this study has {self.count:,} jobs, and the most is {MOST_JOBS:,}; "
                "vary fewer values, or split it"
            )
        parts = ", ".join(f"{name} × {count:,}" for name, count in factors.items() if count > 1)
        notices.info(f"{self.count:,} jobs of {options.of} ({parts})" if parts else "1 job")
        self.checked = [self._check(each) for each in combinations(named, self.fixed, variables)]

    def _check(self, combination: Combination) -> Checked:
        study, kind = self.options, KINDS[self.options.of]
        machine = {"backend": study.backend, "devices": study.devices, "memory": study.memory}
        options = kind.options(**combination.keywords, **machine, seed=self.seed)
        try:
            graph = self.graphs.get(combination, options)
            refuse(
                "times" in self.nulls and not graph.timeline, "--null times", "without --temporal"
            )
            options = with_nodes_listed(graph, with_node_attribute(combination.source, options))
            with quietly():
                suits_gpu = kind.check(graph, options)
        except InputError as error:
            where = "" if str(error).startswith(combination.name) else f"{combination}: "
            raise InputError(f"{where}{error}. No job was run") from None
        return Checked(
            combination=combination,
            options=options,
            digest=self._digest(combination, graph, options),
            is_large=max(len(graph.indices), contact_count(graph) // _CONTACTS_AN_ARC)
            >= LARGE_ARCS,
            suits_gpu=suits_gpu,
        )

    def _digest(self, combination: Combination, graph: Graph, options: Any) -> str:
        defaults = {each.name: each.default for each in options_of(type(options))}
        names = sorted(combination.keywords.keys() - {"nodes"})
        settings = {name: plain_setting(getattr(options, name)) for name in names}
        settings = {name: value for name, value in settings.items() if value != defaults[name]}
        source = combination.source
        made_from = generators.parse_spec(source) if is_spec(source) else None
        names_nodes = settings.keys() & {"immune", "node_mu", "initial_nodes"}
        labels = repr(graph.labels.tolist()) if names_nodes else None
        return digest_of([self.options.of, graph.fingerprint, made_from, labels, settings])

    def jobs(self) -> Iterator[Planned]:
        seeds = [sample_seed(self.seed, sample) for sample in range(self.options.samples)]
        for checked in self.checked:
            for null in self.nulls:
                for sample, seed in enumerate(seeds):
                    yield Planned(checked=checked, null=null, sample=sample, seed=seed)

    def notes(self) -> list[str]:
        """Warnings for the user about what does not change from one sample to the next."""
        drawn = {
            "the graph": any(each.draws_graph for each in self.checked),
            "the immune set": any(each.draws_immune for each in self.checked),
            "the null model": len(self.nulls) > 1,
        }
        names = " and ".join(name for name, is_drawn in drawn.items() if is_drawn)
        if self.options.samples == 1 and names:
            return [
                f"each result is for one draw of {names}; with --samples the intervals include "
                "the scatter between draws"
            ]
        sources = (each.combination.source for each in self.checked if not each.draws_graph)
        if self.options.samples > 1 and any(is_spec(s) and "seed=" in s for s in sources):
            return ["a generator with a seed of its own is the same graph in every sample"]
        return []


def plain_setting(value: Any) -> Any:
    """An option's value in JSON's types. Equal values give equal results in every process."""
    if hasattr(value, "items"):
        return sorted([str(key), plain_setting(each)] for key, each in value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    if hasattr(value, "tolist"):
        return plain_setting(value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain_setting(each) for each in value]
    return value if isinstance(value, str | int | float | None) else str(value)
