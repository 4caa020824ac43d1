"""Which points a GPU takes, and which the host's cores take beside it."""

from collections.abc import Mapping

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Point
from sis_gpu.simulate import costs
from sis_gpu.simulate.engines import DENSE, QUEUE, SPARSE
from sis_gpu.simulate.tasks import Ranges, but_for_rate, replicas_in


def idle_work(graph: Graph, wanted: Mapping[Point, Ranges], cores: int) -> float:
    """The updates that the cores could make while one GPU runs the points whose cost is known."""
    dense = (point for point in wanted if point.engine == DENSE.name)
    steps = sum(replicas_in(wanted[point]) * (point.relax + point.steps) for point in dense)
    return cores * graph.nodes * steps / costs.GPU_SPEEDUP


def suited_to_host(
    graph: Graph, missing: Mapping[Point, Ranges], infected: Mapping[Point, float], cores: int
) -> set[Point]:
    """A GPU's step has a least time however few are infected, and the cores may be done sooner.

    `infected` is the number expected in a replica; where it is not known, all nodes are.
    """
    batches: dict[Point, list[Point]] = {}
    for point in missing:
        if point.engine == SPARSE.name:
            batches.setdefault(but_for_rate(point), []).append(point)
    queued = [point for point in missing if point.engine == QUEUE.name]
    lanes = sum(replicas_in(missing[point]) for point in queued)
    suited = set(queued if lanes < costs.GPU_THREAD_SLOWNESS * cores else ())
    for points in batches.values():
        replicas, step = 0, 0.0
        for point in points:
            count = replicas_in(missing[point])
            each = costs.SEARCH_INFECTED_NS * infected.get(point, graph.nodes)
            replicas += count
            step += count * (costs.SPARSE_STEP_NS + each)
        if step / min(cores, replicas) < costs.GPU_SPARSE_STEP_NS:
            suited.update(points)
    return suited
