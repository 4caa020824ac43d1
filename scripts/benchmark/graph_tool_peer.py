"""Times graph-tool's synchronous SIS, SI or SIRS. Runs under whichever Python has graph-tool.

Reads a job as JSON from the first argument, and prints the seconds spent stepping and each run's
mean prevalence (null if it died out). Tallying is left out of graph-tool's time.
"""

import json
import sys
import time
import warnings

import numpy as np

warnings.simplefilter("ignore")
import graph_tool  # noqa: E402
from graph_tool.dynamics import SIRSState, SISState, SIState  # noqa: E402


def state_of(graph: graph_tool.Graph, job: dict, beta: object, start: object) -> SIState:
    if job.get("model") == "si":
        return SIState(graph, beta=beta, r=0, s=start)
    if job.get("model") == "sirs":
        return SIRSState(graph, beta=beta, gamma=job["mu"], mu=job["waning"], r=0, s=start)
    return SISState(graph, beta=beta, gamma=job["mu"], r=0, s=start)


def main() -> None:
    job = json.loads(sys.argv[1])
    graph_tool.openmp_set_num_threads(1)
    graph_tool.seed_rng(1)
    random = np.random.default_rng(1)
    graph = graph_tool.Graph(directed=False)
    graph.add_vertex(job["nodes"])
    graph.add_edge_list(np.load(job["edges"]))
    weights = np.load(job["weights"]) if "weights" in job else None
    seconds, prevalence = 0.0, []
    for beta in job["betas"]:
        start = graph.new_vertex_property("int32_t")
        start.a[random.permutation(job["nodes"])[: job.get("initial", job["nodes"] // 2)]] = 1
        chance = beta if weights is None else graph.new_edge_property("double", beta * weights)
        state = state_of(graph, job, chance, start)
        samples = []
        for step in range(job["relax"] + job["steps"]):
            began = time.perf_counter()
            state.iterate_sync(niter=1)
            seconds += time.perf_counter() - began
            if step >= job["relax"]:
                samples.append(np.mean(state.get_state().a == 1))
        prevalence.append(float(np.mean(samples)) if samples[-1] else None)
    print(json.dumps({"seconds": seconds, "rho": prevalence, "version": graph_tool.__version__}))


if __name__ == "__main__":
    main()
