"""Leading eigenvalues, from fixed start vectors so that they repeat."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import linalg
from scipy.sparse.csgraph import connected_components

from sis_gpu.graphs.edges import pack
from sis_gpu.graphs.graph import Graph, pattern, sources, subgraph
from sis_gpu.graphs.structure import components, core_numbers

_DENSE_SIZE = 150
# Beyond this size, keeping ARPACK's basis orthogonal takes longer than the products do.
_LARGE_SIZE = 2**14
# The eigenvalue's error is about the square of this residual.
_LANCZOS_RESIDUAL, _LANCZOS_STEPS = 1e-6, 100


class NotConverged(ArithmeticError):
    """The eigensolver did not converge."""


def leading_eigenpair(
    operator: Any, symmetric: bool, start: np.ndarray | None = None
) -> tuple[float, np.ndarray]:
    """The eigenvalue of largest real part, and its unit eigenvector."""
    size = operator.shape[0]
    start = np.ones(size) if start is None else start
    image = operator @ start
    quotient = float(start @ image / (start @ start))
    if start.min() > 0 and np.allclose(image, quotient * start, rtol=1e-13, atol=0):
        return quotient, start / np.linalg.norm(start)
    if size <= _DENSE_SIZE:
        values, vectors = (np.linalg.eigh if symmetric else np.linalg.eig)(operator @ np.eye(size))
    else:
        solver, which = (linalg.eigsh, "LA") if symmetric else (linalg.eigs, "LR")
        # Chains and lattices have tiny gaps. There a looser residual still fixes the eigenvalue.
        for tolerance, basis, restarts in ((1e-10, 16, 40), (1e-7, 48, 100), (1e-5, 48, 400)):
            try:
                values, vectors = solver(
                    operator, 1, which=which, v0=start, ncv=basis, tol=tolerance, maxiter=restarts
                )
                break
            except linalg.ArpackError:
                continue
        else:
            raise NotConverged("the eigensolver did not converge")
    top = int(np.argmax(values.real))
    vector = np.abs(vectors[:, top])
    return float(values[top].real), vector / np.linalg.norm(vector)


def _lanczos_radius(matrix: Any) -> float | None:
    """The spectral radius of a symmetric matrix, or None if Lanczos's method does not converge.

    The largest eigenvalue needs no stored basis.
    """
    vector = matrix @ np.ones(matrix.shape[0])
    vector /= np.linalg.norm(vector)
    diagonal: list[float] = []
    beside: list[float] = []
    before = vector
    for step in range(_LANCZOS_STEPS):
        image = matrix @ vector
        if beside:
            image -= beside[-1] * before
        diagonal.append(float(image @ vector))
        image -= diagonal[-1] * vector
        norm = float(np.linalg.norm(image))
        values, vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(step, step))
        if norm * abs(vectors[-1, 0]) <= _LANCZOS_RESIDUAL * values[0]:
            return float(values[0])
        beside.append(norm)
        before, vector = vector, image / norm
    return None


def spectral_radius(matrix: Any, symmetric: bool) -> float:
    """The largest eigenvalue of a non-negative sparse matrix.

    Only arcs on cycles count, so an acyclic graph gives 0.
    """
    if not symmetric:
        _, component = connected_components(matrix, connection="strong")
        entries = matrix.tocoo()
        cyclic = component[entries.row] == component[entries.col]
        if not cyclic.any():
            return 0.0
        used, ends = np.unique([entries.row[cyclic], entries.col[cyclic]], return_inverse=True)
        matrix = sparse.csr_array((entries.data[cyclic], tuple(ends)), shape=(len(used),) * 2)
    elif matrix.shape[0] > _LARGE_SIZE and (radius := _lanczos_radius(matrix)):
        return radius
    return leading_eigenpair(matrix, symmetric)[0]


def reverse_arcs(graph: Graph) -> np.ndarray:
    """For each arc, the position of the opposite one, or -1."""
    tails = sources(graph)
    forward, backward = pack(tails, graph.indices), pack(graph.indices, tails)
    at = np.minimum(np.searchsorted(forward, backward), len(forward) - 1)
    return np.where(forward[at] == backward, at, -1)


def nonbacktracking_radius(graph: Graph) -> float:
    """The spectral radius of B, which only the 2-cores of strong components decide."""
    if graph.directed:
        _, component = components(graph, strong=True)
        cyclic = component[sources(graph)] == component[graph.indices]
        graph = subgraph(graph, np.ones(graph.nodes, bool), cyclic)
    core = core_numbers(graph, up_to=2) == 2
    if not core.any():
        return 0.0
    graph = subgraph(graph, core)
    if graph.directed:
        tails, opposite = sources(graph), reverse_arcs(graph)
        arcs = np.arange(len(tails))
        leaving = sparse.csr_array((np.ones(len(arcs)), (tails, arcs)), (graph.nodes, len(arcs)))
        paired = opposite >= 0
        back = sparse.csr_array(
            (np.ones(paired.sum()), (arcs[paired], opposite[paired])), (len(arcs),) * 2
        )

        def step(x: np.ndarray) -> np.ndarray:
            return (leaving @ x)[graph.indices] - back @ x

        return leading_eigenpair(linalg.LinearOperator((len(arcs),) * 2, step, dtype=float), False)[
            0
        ]
    if np.ptp(graph.degrees) == 0:
        return float(graph.degrees[0] - 1)
    # Ihara and Bass: B shares its leading eigenvalue with this matrix of twice the nodes.
    identity = sparse.eye_array(graph.nodes)
    blocks = [
        [pattern(graph), identity - sparse.diags_array(graph.degrees * 1.0)],
        [identity, None],
    ]
    start = np.concatenate((graph.degrees * 1.0, np.ones(graph.nodes)))
    return leading_eigenpair(sparse.block_array(blocks, format="csr"), False, start)[0]
