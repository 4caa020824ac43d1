"""`generate`: make a graph, and write it."""

from sis_gpu.commands.options import GenerateOptions
from sis_gpu.graphs import generators, writing
from sis_gpu.graphs.build import build_graph
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.options.signatures import public


@public(GenerateOptions)
def generate(spec: str, options: GenerateOptions) -> Graph:
    """Generate a graph such as "ucm:n=1e5,gamma=2.7", and write it if `out` is given."""
    if options.out is not None:
        writing.check_destination(options.out, options.overwrite)
    whole_spec = spec
    if options.degrees is not None:
        separator = "," if ":" in spec else ":"
        whole_spec += f"{separator}degrees={' '.join(map(str, options.degrees))}"
    edges = generators.generate_edges(whole_spec)
    graph, _ = build_graph(edges, spec, GraphOptions(temporal=edges.times is not None))
    if options.out is not None:
        writing.write_graph(graph, options.out)
    return graph
