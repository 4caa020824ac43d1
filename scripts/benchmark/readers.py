"""How each reader's time and memory grow from 10⁵ to 10⁶ edges."""

import json
import tarfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import io

import sis_gpu

from harness import Bench, edge_array, in_new_process

# By file name: what stands above the edges, the line of one, and what follows. A node has `n`.
_TEXTS = {
    "contacts.dat": ("", "", "{t} {u} {v}\n", ""),
    "tuples.txt": ("", "", "({u}, {v})\n", ""),
    "arrows.txt": ("", "", "{u} -- {v}\n", ""),
    "g.adjlist": ("", "", "{u} {v}\n", ""),
    "g.sif": ("", "", "{u} pp {v}\n", ""),
    "g.lgl": ("", "", "# {u}\n{v}\n", ""),
    "g.col": ("p edge {nodes} {edges}\n", "", "e {u} {v}\n", ""),
    "g.dl": ("dl n={nodes} format=edgelist1\ndata:\n", "", "{u} {v}\n", ""),
    "g.gml": ("graph [\n", "node [ id {n} ]\n", "edge [ source {u} target {v} ]\n", "]"),
    "g.graphml": (
        "<graphml><graph>",
        "",
        '<edge source="{u}" target="{v}"/>',
        "</graph></graphml>",
    ),
    "g.gexf": ("<gexf><graph>", "", '<edge source="{u}" target="{v}"/>', "</graph></gexf>"),
}


def _write_text(path: Path, graph: sis_gpu.Graph) -> None:
    head, node, edge, tail = _TEXTS.get(path.name, _TEXTS["contacts.dat"])
    with path.open("w") as file:
        file.write(head.format(nodes=graph.nodes, edges=graph.edges))
        file.writelines(node.format(n=n + 1) for n in range(graph.nodes))
        pairs = enumerate((edge_array(graph) + 1).tolist())
        file.writelines(edge.format(t=10**9 + 20 * t, u=u, v=v) for t, (u, v) in pairs)
        file.write(tail)


def _write_json(path: Path, graph: sis_gpu.Graph) -> None:
    edges = [{"source": u, "target": v} for u, v in edge_array(graph).tolist()]
    path.write_text(json.dumps({"nodes": [{"id": n} for n in range(graph.nodes)], "edges": edges}))


def _write_workbook(path: Path, graph: sis_gpu.Graph) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for pair in edge_array(graph).tolist():
        sheet.append(pair)
    book.save(path)


def _write_archive(path: Path, graph: sis_gpu.Graph) -> None:
    _write_text(member := path.with_name("out.g"), graph)
    with tarfile.open(path, "w:bz2") as archive:
        archive.add(member, "g/out.g")


_WRITERS: dict[str, Callable[[Path, sis_gpu.Graph], None]] = {
    **dict.fromkeys(_TEXTS, _write_text),
    "g.json": _write_json,
    "g.xlsx": _write_workbook,
    "g.tar.bz2": _write_archive,
    "g.mat": lambda path, graph: io.savemat(path, {"A": graph.adjacency()}),
    "g.npy": lambda path, graph: np.save(path, edge_array(graph)),
}


def growth(bench: Bench) -> None:
    """Linear growth is 10×; the caches that the larger graph outgrows add to it."""
    graphs = [sis_gpu.read_graph(f"rrn:n={nodes},k=10") for nodes in (20_000, 200_000)]
    setup = "import sis_gpu.graphs.files, scipy.io, openpyxl; sis_gpu.read_graph"
    _, base = in_new_process("pass", setup)
    for name, write in _WRITERS.items():
        path, measured = bench.scratch / name, []
        for graph in graphs:
            write(path, graph)
            work = (
                f"assert sis_gpu.read_graph({str(path)!r}, undirected=True).edges == {graph.edges}"
            )
            seconds, peak = in_new_process(work, setup)
            measured.append((seconds, (peak - base) / 1e6))
        small, large = (f"{seconds:.2g} s, {memory:.0f} MB" for seconds, memory in measured)
        ratio = max(np.divide(measured[1], measured[0]))
        bench.row(f"`{name}`, 10⁶ edges", large, f"10⁵: {small}", ratio, "×", "≤ 15")
