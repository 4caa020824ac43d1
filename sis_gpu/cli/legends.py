"""The sentences that explain the printed tables."""

STANDARD_ERROR = "After ± stands one standard error."
ABBREVIATIONS = {
    "HMF": "heterogeneous mean field",
    "npHMF": "non-perturbative HMF",
    "QMF": "quenched mean field",
    "MMCA": "microscopic Markov chain approach",
}
FINITE_GRAPH = "The theories are approximations, and the peak on a finite graph need not meet them."
REPEATED_CONTACTS = (
    "These theories neglect repeated contacts with the same people, so they tend to lie too low."
)

PREVALENCE = "rho is the mean fraction of the nodes that are infected."
OUTBREAK_SIZE = "rho is the mean fraction of the nodes that an outbreak reaches."
CURVE_COLUMNS = {
    "chi": "chi is its susceptibility χ and delta its variability Δ, which both measure how much "
    "it fluctuates.",
    "endemic": "endemic is the share of the runs that reached the fraction --coverage.",
    "lifespan": "lifespan is the mean time until the infection dies out.",
    "replicas": "replicas counts the independent runs, and engine names their algorithm.",
}

MAJOR_OUTBREAKS = (
    "final_size is the fraction of the nodes ever infected, and peak the largest fraction infected "
    "at once. Nine in ten major outbreaks lie between the columns 5 % and 95 %."
)
SERIES = (
    "Each state is a mean fraction of the nodes, and so is incidence, the new infections since the "
    "sample before. surviving is the share of the replicas in which the infection goes on."
)
RANKS = (
    "size is the mean number of nodes ever infected in an outbreak that starts at this node. Given "
    "the errors, its rank may be any from best_rank to worst_rank."
)
THEORY_PREVALENCE = "Each theory's column is the fraction of the nodes infected in the long run."
THEORY_OUTBREAKS = (
    "Each theory's column is the fraction of the nodes that a major outbreak reaches. "
    "mean_outbreak is the mean over all outbreaks, which is what a scan measures."
)

SIZES = (
    "lambda_p is the threshold at each size. There, rho is the mean fraction infected, and chi and "
    "chi_n measure its fluctuations. g = ⟨k²⟩/⟨k⟩² says how unequal the degrees k are."
)
THEORIES_BY_SIZE = "Each theory's column is its threshold on the same graphs."
FITS = (
    "lambda_c is the threshold of an infinite graph, which the peaks approach as N^-inverse_nu. "
    "Values at the peak grow as N^exponent, for N nodes. The exponent beta describes the rise of "
    "rho above the threshold, and delta its decay in time."
)

SINGLE_JOBS = "Each row is one job, and low to high is the 95 % interval of its result."
SAMPLES = (
    "Each result is a mean over the samples, and low to high is the 95 % interval of that mean. "
    "spread is the standard deviation between the samples."
)

STRUCTURE = {
    "components": "parts of the graph that no edge joins",
    "isolated": "nodes without an edge",
    "k_mean": "the mean degree, or number of neighbours",
    "k2_mean": "the mean of the squared degree",
    "k_max": "the largest degree",
    "assortativity": "the correlation between the degrees of neighbours",
    "lambda_max": "the largest eigenvalue of the adjacency matrix",
    "ipr": "the inverse participation ratio; its eigenvector has about 1/ipr nodes",
    "max_core": "the largest k for which some subgraph has no degree below k",
    "fingerprint": "identifies the graph",
    "contacts": "meetings of one pair in one step",
    "time_step": "the length of a step; this and the next three are on the file's clock",
    "span": "the time from the first step to the end of the last",
    "period": "the time after which the contacts repeat",
    "longest_silence": "the longest time without a contact",
}
