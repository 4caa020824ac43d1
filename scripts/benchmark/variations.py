"""Weighted transmission, SI, SIRS and `rank`, against graph-tool and cynetdiff."""

import functools
from typing import Any

import numpy as np
from discrete_time import agree, cascade, run_graph_tool, timed_scan

import sis_gpu

from harness import RRN, Bench, edge_array, fastest, timed

REPLICAS, PEER_RUNS, STEPS = 512, 4, 500
# The β measured, over the threshold. Nearer to it on PGP, the peer's runs die out.
ABOVE = {RRN: 1.05, "PGP": 1.15}
SIRS = {RRN: 0.1, "PGP": 0.1}
SI = {RRN: 0.01, "PGP": 0.03}


def _name(source: str) -> str:
    return source.partition(":")[0].upper()


def _row(
    bench: Bench,
    work: str,
    updates: float,
    ours: tuple[float, Any],
    theirs: tuple[float, Any],
    target: str,
) -> None:
    """Each side is its seconds and its result; `updates` are those of one replica."""
    (our_time, curve), (their_time, rho) = ours, theirs
    speeds = updates * REPLICAS / our_time / 1e9, updates * len(rho) / their_time / 1e9
    bench.row(
        f"{work}, 10⁹ updates/s",
        f"{speeds[0]:.3g} (ρ = {curve['rho'][0]:.4f})",
        f"graph-tool {speeds[1]:.3g} (ρ = {np.nanmean(rho):.4f})",
        speeds[0] / speeds[1],
        "×",
        target,
        agree(curve, 0, np.nanmean(rho), np.isfinite(rho).sum()),
    )


def _stationary(bench: Bench, graph: sis_gpu.Graph, **options: Any) -> tuple[float, Any]:
    seconds, result = timed_scan(
        bench, graph, relax=STEPS, steps=STEPS, replicas=REPLICAS, **options
    )
    return seconds, result.curve


def weighted(bench: Bench) -> None:
    """The lognormal weights have a heavy tail, which the target does not cover."""
    for source, above in ABOVE.items():
        edges, random = edge_array(bench.graph(source)), np.random.default_rng(1)
        kinds = {
            "uniform from 0 to 2": (random.uniform(0, 2, len(edges)), "≥ 50"),
            "lognormal up to 8": (np.minimum(random.lognormal(-0.5, 1, len(edges)), 8), ""),
        }
        for kind, (weights, target) in kinds.items():
            graph = sis_gpu.read_graph(np.column_stack((edges, weights)), weighted=True)
            rule = {"transmission": "scaled"}
            found = sis_gpu.scan(graph, seed=1, precision=0.04, theory=False, **rule).threshold
            beta = above * found.value
            np.save(bench.scratch / "weights.npy", weights)
            details = {"weights": str(bench.scratch / "weights.npy")}
            sides = fastest(
                2,
                functools.partial(_stationary, bench, graph, beta=beta, **rule),
                functools.partial(
                    run_graph_tool, bench, graph, [beta] * PEER_RUNS, 1, STEPS, **details
                ),
            )
            work = f"SIS on {_name(source)}, weights {kind}, β = {beta:.3f}"
            _row(bench, work, graph.nodes * 2 * STEPS, *sides, target)


def _spreading(bench: Bench, graph: sis_gpu.Graph, **options: Any) -> tuple[float, Any]:
    """With the mean over time in place of a stationary ρ."""
    machine = {"backend": bench.backend, "threads": 1, "seed": 1}
    seconds, result = timed(
        sis_gpu.run, graph, replicas=REPLICAS, per_replica=True, **machine, **options
    )
    means = result.per_replica["infected"][:, 1:].mean(axis=1) / graph.nodes
    curve = {"rho": means.mean(), "rho_err": means.std() / REPLICAS**0.5, "replicas": REPLICAS}
    return seconds, {name: np.array([value]) for name, value in curve.items()}


def models(bench: Bench) -> None:
    for source, beta in SI.items():
        graph, steps = bench.graph(source), 100
        options = {"model": "si", "initial": graph.nodes // 100}
        sides = fastest(
            3,
            functools.partial(_spreading, bench, graph, beta=beta, steps=steps, **options),
            functools.partial(
                run_graph_tool, bench, graph, [beta] * 16, 0, steps, relax=0, **options
            ),
        )
        _row(bench, f"SI on {_name(source)}, β = {beta}", graph.nodes * steps, *sides, "≥ 30")
    for source, beta in SIRS.items():
        graph, options = bench.graph(source), {"model": "sirs", "waning": 0.2}
        sides = fastest(
            2,
            functools.partial(
                _stationary, bench, graph, beta=beta, mu=0.5, time="discrete", **options
            ),
            functools.partial(run_graph_tool, bench, graph, [beta] * 2, 0.5, STEPS, **options),
        )
        _row(bench, f"SIRS on {_name(source)}, β = {beta}", graph.nodes * 2 * STEPS, *sides, "≥ 30")


def ranks(bench: Bench) -> None:
    """Outbreaks from a node have one law on both sides, so equal numbers give equal errors. The
    peer makes fewer, and its time is scaled up."""
    graph, ours_each, theirs_each = bench.graph("PGP"), 4096, 64

    def peer(model: Any) -> np.ndarray:
        sizes = np.empty(graph.nodes)
        for node in range(graph.nodes):
            sizes[node] = model.compute_marginal_gains([node], [], theirs_each)[0]
        return sizes

    for beta in (0.05, 0.1):
        options = {"beta": beta, "replicas": ours_each, "threads": 1, "seed": 1}
        (ours, result), (theirs, sizes) = fastest(
            2,
            functools.partial(timed, sis_gpu.rank, graph, **options),
            functools.partial(timed, peer, cascade(graph, beta)),
        )
        table, fewer = result.per_node, ours_each / theirs_each
        # Nodes share our sweeps, so our errors add up in full, and the peer's as a root.
        error = table["size_err"].sum() + np.sqrt(fewer * np.sum(table["size_err"] ** 2))
        bench.row(
            f"`rank` of all of PGP, β = {beta}, {ours_each:,} outbreaks a node",
            f"{ours:.2f} s (mean {table['size'].mean():.3f})",
            f"cynetdiff {theirs * fewer:,.0f} s (mean {sizes.mean():.3f})",
            theirs * fewer / ours,
            "×",
            "≥ 100",
            abs(np.sum(table["size"] - sizes)) < 4 * error,
        )
