"""`read_graph`: a graph for several calls."""

from typing import Any

from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.reading import graph_from
from sis_gpu.options.signatures import public


@public(GraphOptions)
def read_graph(source: Any, options: GraphOptions) -> Graph:
    """Read or generate a graph once, to pass it to several functions.

    `source` is anything that `scan` takes as its graph.
    """
    return graph_from(source, options)
