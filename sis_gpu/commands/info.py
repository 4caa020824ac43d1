"""`info`: what was read, and its structure."""

from typing import Any

import numpy as np

from sis_gpu.errors import notices
from sis_gpu.graphs import spectra, structure
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.reading import graph_from
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import InfoResult


@public(GraphOptions)
def info(graph: Any, options: GraphOptions) -> InfoResult:
    """Show how a graph was read, and describe its structure.

    `graph` is anything that `scan` takes. On a directed graph, the degree k is the out-degree.
    """
    graph = graph_from(graph, options)
    radius = ipr = None
    try:
        if graph.directed:
            radius = spectra.spectral_radius(graph.adjacency(), False)
        else:
            radius, vector = spectra.leading_eigenpair(graph.adjacency(), True)
            ipr = float(np.sum(vector**4))
    except spectra.NotConverged as error:
        notices.warning(f"lambda_max and ipr are null: {error}")
    degrees = graph.degrees
    return InfoResult(
        name=graph.name,
        nodes=graph.nodes,
        edges=graph.edges,
        directed=graph.directed,
        weighted=graph.weights is not None,
        components=int(structure.components(graph)[0]),
        isolated=int(np.count_nonzero(degrees + structure.in_degrees(graph) == 0)),
        k_mean=float(degrees.mean()),
        k2_mean=float(np.mean(degrees.astype(float) ** 2)),
        k_max=int(degrees.max()),
        assortativity=structure.assortativity(graph),
        lambda_max=radius,
        ipr=ipr,
        max_core=int(structure.core_numbers(graph).max()),
        fingerprint=graph.fingerprint,
        notices=list(graph.notices),
        degree_counts=np.bincount(degrees),
        **(graph.timeline.describe() if graph.timeline else {}),
    )
