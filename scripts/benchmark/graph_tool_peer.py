"""Times graph-tool's synchronous SIS. Runs under whichever Python has graph-tool.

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
from graph_tool.dynamics import SISState  # noqa: E402


def main() -> None:
    job = json.loads(sys.argv[1])
    graph_tool.openmp_set_num_threads(1)
    graph_tool.seed_rng(1)
    random = np.random.default_rng(1)
    graph = graph_tool.Graph(directed=False)
    graph.add_vertex(job["nodes"])
    graph.add_edge_list(np.load(job["edges"]))
    seconds, prevalence = 0.0, []
    for beta in job["betas"]:
        start = graph.new_vertex_property("int32_t")
        start.a[random.permutation(job["nodes"])[: job["nodes"] // 2]] = 1
        state = SISState(graph, beta=beta, gamma=job["mu"], r=0, s=start)
        samples = []
        for step in range(job["relax"] + job["steps"]):
            began = time.perf_counter()
            state.iterate_sync(niter=1)
            seconds += time.perf_counter() - began
            if step >= job["relax"]:
                samples.append(state.get_state().a.mean())
        prevalence.append(float(np.mean(samples)) if samples[-1] else None)
    print(json.dumps({"seconds": seconds, "rho": prevalence, "version": graph_tool.__version__}))


if __name__ == "__main__":
    main()
