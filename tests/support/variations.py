"""Jobs that use weights, recovery by node, immunity and the further models, on five nodes."""

import numpy as np
from scipy import sparse

import sis_gpu

from support.markov import Chain, count_distribution
from support.master_equation import MasterEquation

# A square with one diagonal, and a tail.
WEIGHTS = np.zeros((5, 5))
WEIGHTS[[0, 1, 2, 3, 0, 3], [1, 2, 3, 0, 2, 4]] = 0.5, 2, 1, 0.25, 1.5, 2.5
ARCS = WEIGHTS + np.tril(WEIGHTS.T, -1) * (np.arange(5) != 1)
WEIGHTS = WEIGHTS + WEIGHTS.T
OWN_MU = {0: 0.9, 3: 0.15, 4: 1}
ALL = {"transmission": "exposure", "node_mu": OWN_MU, "immune": [2]}
SIRS, SEIR = {"model": "sirs", "waning": 0.35}, {"model": "seir", "incubation": 0.6}

DISCRETE = {
    "exposure": {"transmission": "exposure"},
    "scaled": {"transmission": "scaled", "absorbing": "hub"},
    "node-mu": {"node_mu": OWN_MU, "absorbing": "reflect"},
    "immune-dense": {"immune": [0], "engine": "dense", "absorbing": "hub"},
    "immune-sparse": {"immune": [0], "engine": "sparse", "absorbing": "reflect"},
    "immune-contacts": {"immune": [2], "contacts": 2},
    "reinfection-dense": {"reinfection": True, "engine": "dense", "absorbing": "reflect"},
    "sis-all": ALL | {"reinfection": True, "absorbing": "hub"},
    "sis-all-contacts": ALL | {"contacts": 2, "directed": True},
    "sir-all": ALL | {"model": "sir"},
    "si-dense": {"model": "si", "mu": None, "engine": "dense", "immune": [1]},
    "si-sparse": {"model": "si", "mu": None, "transmission": "scaled", "directed": True},
    "seir": SEIR,
    "seir-at-once": SEIR | {"incubation": 1, "mu": 1},
    "seir-all": SEIR | ALL | {"contacts": 3},
    **{
        f"sirs-{engine}-{rule}": SIRS | {"engine": engine, "absorbing": rule}
        for engine in ("dense", "sparse")
        for rule in ("absorb", "reflect", "hub")
    },
    "sirs-at-once": SIRS | {"waning": 1, "mu": 1, "engine": "dense", "immune": [4]},
    "sirs-all": SIRS | ALL | {"absorbing": "reflect"},
}
CONTINUOUS = {
    "node-mu": {"node_mu": OWN_MU | {1: 7}},
    "immune": {"immune": [0], "absorbing": "hub"},
    "immune-plain": {"immune": [2], "weighted": False, "model": "sir"},
    "immune-field": {"immune": [2], "absorbing": "field", "field": 0.2},
    "cp": {"model": "cp", "immune": [2], "node_mu": OWN_MU},
    "annealed": {"annealed": True, "weighted": False, "immune": [3]},
    "morita-1c": {"model": "morita-1c", "weighted": False, "immune": [1], "node_mu": OWN_MU},
    "morita-2c": {"model": "morita-2c", "weighted": False, "immune": [1]},
    "si": {"model": "si", "mu": None, "weighted": False},
    "si-all": {"model": "si", "mu": None, "immune": [2], "directed": True},
    "seir": SEIR | {"weighted": False},
    "seir-all": SEIR | {"immune": [2], "node_mu": OWN_MU},
    "sirs-all": SIRS | {"immune": [2], "node_mu": OWN_MU, "absorbing": "reflect"},
}
CASES = {("discrete", name): case for name, case in DISCRETE.items()}
CASES |= {("continuous", name): case for name, case in CONTINUOUS.items()}
CODES = {"susceptible": 0, "infected": 1, "removed": 2, "exposed": 3}


def job(time, name):
    return job_with(time, CASES[time, name])


def job_with(time, case):
    """The weights, the graph, the options of the product, and those of an exact chain."""
    options = {"beta": 0.35, "mu": 0.6, "time": time} | case
    directed, weighted = options.pop("directed", False), options.pop("weighted", True)
    weights = ARCS if directed else WEIGHTS
    weights = weights if weighted else 1.0 * (weights > 0)
    graph = sis_gpu.read_graph(sparse.csr_array(weights), directed=directed, weighted=weighted)
    exact = {key: value for key, value in options.items() if key not in ("time", "engine")}
    return weights, graph, options, exact


def final_sizes(time, weights, exact, start):
    """The distribution of the number ever infected."""
    if time == "discrete":
        return count_distribution(Chain(weights, **exact).history(start, 110)[-1], 5, (2,))
    chain = MasterEquation(weights, **exact)
    return chain.counts(chain.evolve(start, 0, 200, 2)[-1], (2,))
