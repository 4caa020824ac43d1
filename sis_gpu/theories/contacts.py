"""The contact matrix R of a model on a graph, and its coarse-graining by degree."""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from sis_gpu.graphs import spectra
from sis_gpu.graphs.graph import Graph, matrix, per_graph, sources, strengths
from sis_gpu.graphs.immunity import open_graph
from sis_gpu.graphs.structure import in_degrees
from sis_gpu.models.model import Model
from sis_gpu.models.options import EXPOSURE


class NoPrediction(Exception):
    """The theory says nothing here; the message gives the reason."""


class NoThreshold(NoPrediction):
    """The theory applies, and has no epidemic at any β."""


def _contacts(model: Model) -> int:
    return 1 if model.definition.single_contact else model.contacts


@per_graph
def _weights_of_reach(graph: Graph, discrete: bool, contacts: int, weighted: bool) -> Graph | None:
    if not contacts:
        changed = discrete and not weighted and graph.weights is not None
        return dataclasses.replace(graph, weights=None) if changed else None
    share = (1.0 if graph.weights is None else graph.weights) / strengths(graph)[sources(graph)]
    with np.errstate(divide="ignore"):
        reach = share if contacts == 1 else -np.expm1(contacts * np.log1p(-np.minimum(share, 1)))
    return dataclasses.replace(
        graph, weights=reach * graph.weights if weighted else reach, directed=True
    )


def varies_with_beta(model: Model) -> bool:
    """Whether an arc's probability is not in proportion to β."""
    return model.transmission == EXPOSURE


def reach_graph(graph: Graph, model: Model, beta: float = 0.0) -> Graph:
    """The graph with weights r, where β·r is the rate or probability of an arc; none if all are 1.

    With η contacts r = 1 − (1 − w/s)^η (npHMF paper, Eq. 11–13), which differs between the two
    directions of an edge, so the result is directed. The immune have no arcs in it. Where r
    `varies_with_beta`, it is that at `beta`, or its limit at 0.
    """
    reach = _weights_of_reach(graph, model.discrete, _contacts(model), model.weighted) or graph
    if beta and varies_with_beta(model):
        assert graph.weights is not None
        saturation = model.probability(beta, graph.weights) / (beta * graph.weights)
        reach = dataclasses.replace(reach, weights=reach.weights * saturation)
    return open_graph(reach)


def has_plain_edges(graph: Graph, model: Model) -> bool:
    return reach_graph(graph, model).weights is None


@per_graph
def radius_over_mu(reach: Graph) -> float:
    if not len(reach.indices):
        return 0.0
    if reach.relative_mu is None:
        return spectra.spectral_radius(reach.adjacency(), not reach.directed)
    # Dividing rows by μ gives the same spectrum, but is not symmetric.
    scale = reach.relative_mu**-0.5
    entries = reach.adjacency().data * scale[sources(reach)] * scale[reach.indices]
    return spectra.spectral_radius(matrix(reach, entries), not reach.directed)


def reach_radius(graph: Graph, model: Model, beta: float = 0.0) -> float:
    """Λ(R), with each row divided by its node's μ over the common one."""
    alike = not (model.immune or model.node_mu or model.weighted)
    if _contacts(model) == 1 and not graph.directed and alike:
        return 1.0  # every row that is not empty sums to 1
    reach = reach_graph(graph, model, beta)
    return radius_over_mu(reach)


@dataclasses.dataclass(frozen=True)
class DegreeClasses:
    """Nodes by in- and out-degree. `links[c, d]` is C = k·P(k′|k): the mean number of nodes of
    class d that can infect one of class c. `reach[d]` is the r of their arcs."""

    of_node: np.ndarray
    sizes: np.ndarray
    into: np.ndarray
    out: np.ndarray
    reach: np.ndarray
    links: Any

    @property
    def arc_shares(self) -> np.ndarray:
        """The probability that a random arc leaves each class."""
        return self.sizes * self.out / (self.sizes @ self.out)

    @property
    def correlated(self) -> Any:
        """H, with h = C·r (npHMF paper, Eq. 33)."""
        return (self.links @ sparse.diags_array(self.reach)).tocsr()


def _arcs_between(graph: Graph, of_node: np.ndarray, classes: int) -> Any:
    """The number of arcs from each class to each."""
    small = of_node.astype(np.min_scalar_type(classes))  # so that it stays in the cache
    tails, heads = np.repeat(small, graph.degrees), small[graph.indices]
    if classes**2 > len(heads):
        return sparse.csr_array((np.ones(len(heads)), (tails, heads)), (classes, classes))
    counts = np.bincount(tails.astype(np.intp) * classes + heads, minlength=classes**2)
    return sparse.csr_array(counts.reshape(classes, classes).astype(float))


@per_graph
def _classes(graph: Graph, contacts: int) -> DegreeClasses:
    keys = in_degrees(graph).astype(np.int64) << 32 | graph.degrees
    kinds, of_node, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    into, out = (kinds >> 32).astype(float), (kinds & 0xFFFFFFFF).astype(float)
    links = sparse.diags_array(1 / sizes) @ _arcs_between(graph, of_node, len(sizes)).T
    reach = 1 - (1 - 1 / np.maximum(out, 1)) ** contacts if contacts else np.ones(len(out))
    return DegreeClasses(of_node, sizes, into, out, reach, links.tocsr())


def degree_classes(graph: Graph, model: Model) -> DegreeClasses:
    if graph.weights is not None and not has_plain_edges(graph, model):
        raise NoPrediction("degree classes know nothing of weights")
    return _classes(graph, _contacts(model))
