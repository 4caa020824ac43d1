"""The absorbing rule of a search, where the usual one would be trapped or would not mix."""

import dataclasses
import math

import numpy as np

from sis_gpu.backends.batch import HostBackend, Task
from sis_gpu.graphs.graph import Graph, subgraph
from sis_gpu.graphs.immunity import core_of, count_pieces, open_graph
from sis_gpu.models.experiment import Experiment, revived_node
from sis_gpu.models.traps import Finding
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.engines import mean_infected
from sis_gpu.simulate.starts import core_size, is_localised, leading_nodes
from sis_gpu.simulate.tally import Tally
from sis_gpu.simulate.tasks import run_task
from sis_gpu.threshold.measurements import rate_at
from sis_gpu.threshold.plan import Plan, first_guess, range_of
from sis_gpu.threshold.settings import SETTINGS


def with_hub(graph: Graph, experiment: Experiment, hub: int) -> Experiment:
    plain = dataclasses.replace(
        experiment, absorbing="hub", qs_refresh=0.0, qs_long_list=False, hub=None
    )
    return plain if hub == revived_node(graph, plain) else dataclasses.replace(plain, hub=hub)


def _weaker_core(graph: Graph, experiment: Experiment, core: np.ndarray) -> list[Finding]:
    whole = first_guess(graph, experiment.model)
    # Contacts can be wasted on the immune, so they stay.
    kept = core if graph.immune is None else core | graph.immune
    if first_guess(subgraph(graph, kept), experiment.model) <= whole:
        return []
    warning = (
        f"a smaller component has the lowest threshold by theory, λ = {whole:g}; "
        "--initial-nodes with --absorbing reflect starts a scan there"
    )
    return [Finding(warning, caveat=f"a smaller component may hold an epidemic from {whole:g}")]


def avoid_dead_ends(
    graph: Graph, experiment: Experiment, starts_in_core: bool, may_choose_rule: bool
) -> tuple[Experiment, list[Finding]] | None:
    """The experiment that measures the largest strongly connected component, and what to say of
    it. None if there is no dead end, or if the user's options leave no way round."""
    count = count_pieces(graph, strong=True)
    if count == 1 or experiment.model.annealed or not experiment.stationary:
        return None
    core, rule = core_of(graph), experiment.absorbing
    size = f"{np.count_nonzero(core):,} of {graph.nodes:,} nodes"
    stays_in_core = starts_in_core and not graph.directed and rule in ("reflect", "qs")
    if stays_in_core and experiment.model.immune:
        said = f"the immune leave {count:,} components; the search measured the largest ({size})"
    elif stays_in_core:
        said = (
            f"the graph has {count:,} components; the search stayed within the largest ({size}), "
            "so the threshold is that of --giant"
        )
    elif may_choose_rule:
        experiment = with_hub(
            graph, experiment, int(np.argmax((1 + open_graph(graph).degrees) * core))
        )
        kind = "strongly connected component" if graph.directed else "component"
        said = (
            f"'{rule}' would be trapped in the graph's dead ends, so the search took --absorbing "
            f"hub within the largest {kind} ({size})"
        )
    else:
        return None
    return experiment, [Finding(said), *_weaker_core(graph, experiment, core)]


def _trial(plan: Plan, host: HostBackend, rate: float, periods: float, wide: bool) -> Tally:
    """A few runs with a fixed seed, measured in their later half. They start `wide` and may die
    out, or else each from one node of the core under the plan's rule."""
    experiment = dataclasses.replace(plan.experiment, seed=0, sample=0)
    half = periods * plan.period / 2
    point, count = plan.point(rate, half, half, infected=1), SETTINGS.pilot_replicas
    if wide:
        mortal = dataclasses.replace(experiment, absorbing="absorb")
        return run_task(plan.graph, mortal, Task((point,), 0, count), host, Control())[0]
    order, total = leading_nodes(plan.graph, experiment.model), Tally()
    for replica in range(count):
        node = int(order[(2 * replica + 1) * len(order) // (2 * count)])
        alone = dataclasses.replace(experiment, initial_count=1, initial_nodes=(node,))
        task = Task((dataclasses.replace(point, start=0),), replica, replica + 1)
        total += run_task(plan.graph, alone, task, host, Control())[0]
    return total


def _lasts(tally: Tally) -> bool:
    return tally.histogram.get(0, 0) <= tally.total("weight") / 4


def mixes_too_slowly(plan: Plan, host: HostBackend) -> bool:
    """Whether two starts disagree: at the lowest λ where an epidemic lasts from a wide start, one
    from a single node does not find its way there. This depends on graph and model alone."""
    graph, model = plan.graph, plan.experiment.model
    if not is_localised(graph, model):
        return False
    guess = first_guess(graph, model)
    short, long = SETTINGS.mixing_lengths
    long *= math.sqrt(max(1, graph.nodes / SETTINGS.budget_nodes))
    _, highest = range_of(model, guess)
    log_rates = np.arange(math.log(guess), math.log(highest), SETTINGS.grid_step)
    for rate in map(rate_at, log_rates[1:]):
        wide = _trial(plan, host, rate, short, wide=True)
        infected = mean_infected(graph, plan.experiment, wide)
        if infected > SETTINGS.wide_start * math.sqrt(core_size(graph)):
            return False
        if not _lasts(wide):
            continue
        for periods in np.geomspace(short, long, 4):
            alone = _trial(plan, host, rate, periods, wide=False)
            if mean_infected(graph, plan.experiment, alone) >= (1 + infected) / 2:
                return False
        if _lasts(_trial(plan, host, rate, long, wide=True)):
            return True
    return False
