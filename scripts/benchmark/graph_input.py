"""Reading and generating graphs, against NetworkX and igraph."""

from pathlib import Path

import numpy as np

import sis_gpu

from harness import Bench, in_new_process, timed


def ten_million_lines(bench: Bench) -> tuple[Path, np.ndarray]:
    path = bench.scratch / "ten-million.edges"
    pairs = np.random.default_rng(1).integers(10**6, size=(10**7, 2))
    with path.open("w") as file:
        for part in np.split(pairs, 100):
            file.writelines(f"{u} {v}\n" for u, v in part.tolist())
    return path, pairs


def reading(bench: Bench) -> None:
    path, pairs = ten_million_lines(bench)
    pairs.sort(axis=1)
    distinct = len(np.unique(pairs @ [10**6, 1]))
    loops = len(np.unique(pairs[pairs[:, 0] == pairs[:, 1], 0]))
    ours, peak = min(
        in_new_process(f"assert sis_gpu.read_graph({str(path)!r}).edges == {distinct - loops}")
        for _ in range(2)
    )
    check = f"assert networkx.read_edgelist({str(path)!r}, nodetype=int).size() == {distinct}"
    theirs, _ = in_new_process(check, "import networkx")
    bench.row("reading 10⁷ lines", "time", "", ours, " s", "≤ 5")
    bench.row("the same", "peak memory", "", peak / 1e9, " GB", "≤ 1")
    bench.row("the same", f"{ours:.1f} s", f"NetworkX {theirs:.0f} s", theirs / ours, "×", "≥ 10")


def generating(bench: Bench) -> None:
    import igraph

    for name, spec in (("UCM", "ucm:n={},gamma=2.7,kmin=3"), ("RRN", "rrn:n={},k=10")):
        degrees = sis_gpu.generate(spec.format(10**6)).degrees.tolist()
        theirs, peer = timed(igraph.Graph.Degree_Sequence, degrees, method="fast_heur_simple")
        call = "sis_gpu.generate({!r})"
        small, _ = min(
            in_new_process(call.format(spec.format(10**6)), "sis_gpu.generate") for _ in range(2)
        )
        large, peak = in_new_process(call.format(spec.format(10**7)), "sis_gpu.generate")
        same = peer.degree() == degrees
        bench.row(
            f"generating {name}, N=10⁶",
            f"{small:.2f} s",
            f"igraph {theirs:.1f} s",
            theirs / small,
            "×",
            "≥ 2",
            same,
        )
        bench.row("the same at N=10⁷", f"{large:.1f} s", "N=10⁶", large / small, "×", "≤ 15")
        bench.row("the same", "peak memory", "", peak / 1e9, " GB", "≤ 4")
