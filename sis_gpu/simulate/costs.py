"""What work costs. Choices rest on these constants and never on a clock, so that a job
takes the same path on every machine."""

# The unit of a search's budget is the update: the time of one node of one replica in a dense step,
# about 0.5 ns. These are rough multiples of it, from the speeds in docs/performance.md.
SPARSE_INFECTED_STEP = 30
EVENTS_PER_INFECTION = 150
SPARSE_TRIED_ARC = 2
SPARSE_DORMANT_STEP = 3
PLAIN_EVENT, EVENT = 16, 65
QUEUE_INFECTION, QUEUE_OUTBREAK_INFECTION, QUEUE_SKIP, QUEUE_START = 360, 200, 14, 60
TIMELINE_INFECTION, TIMELINE_SKIP, TIMELINE_NODE = 30, 16, 0.3
INVASION_INFECTION = 130
INVASION_START = 300
OUTBREAK_START = 100
LIFESPAN_INFECTION = 400
# Infections in a finite run of the lifespan method, for each 1/μ that it lives.
LIFESPAN_INFECTIONS = 5
SWEEP_EDGE = 5.0
SWEEP_NODE = 40
# A sweep visits every edge, so on larger graphs outbreaks from single seeds say more for the work.
MOST_NODES_TO_SWEEP = 2**15
# A start from half the nodes makes each node spend about this many periods infected.
START_PERIODS = 3

# Nanoseconds of one replica's step, fitted to AVX2 runs of 1,000 steps near the crossing of the
# two engines, on regular, scale-free and real networks.
SPARSE_STEP_NS = 150
SPARSE_NODE_NS = 0.025
SPARSE_INFECTED_NS = 20
SPARSE_HIT_NS = 16
SPARSE_REMOVED_NS = 1
DENSE_NODE_NS = 0.02
DENSE_ARC_NS = 0.019
DENSE_EXPOSED_NS = 0.3

# NumPy's batches are this many times smaller than compiled ones.
NUMPY_SLOWNESS = 64

# Where a unit runs changes no bit of it. The CPU's figure is measured at the peaks of searches, and
# those of an A100 are from scripts/gpu_estimate: a sparse step of few lanes, and the dense rate.
SEARCH_INFECTED_NS = 60
GPU_SPARSE_STEP_NS = 25_000
GPU_SPEEDUP = 250
# A GPU thread runs the queue engine about this many times slower than a core. This is a guess.
GPU_THREAD_SLOWNESS = 32
