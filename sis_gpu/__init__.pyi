# Written by scripts/write_interface.py from the declared options.

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from sis_gpu.errors import InputError as InputError
from sis_gpu.errors import RunError as RunError
from sis_gpu.graphs.graph import Graph as Graph
from sis_gpu.presentation.results import DoctorResult as DoctorResult
from sis_gpu.presentation.results import FssResult as FssResult
from sis_gpu.presentation.results import InfoResult as InfoResult
from sis_gpu.presentation.results import RankResult as RankResult
from sis_gpu.presentation.results import RunResult as RunResult
from sis_gpu.presentation.results import ScanResult as ScanResult
from sis_gpu.presentation.results import SweepResult as SweepResult
from sis_gpu.presentation.results import TheoryResult as TheoryResult

__version__: str

def doctor(
    *,
    speed: bool = False,
) -> DoctorResult:
    """Show which backends (GPU, compiled CPU, NumPy) can be used, and test each of them.

    Keyword Args:
        speed: also time each backend on a small fixed job.
    """

def fss(
    spec: str,
    *,
    out: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
    theory: bool = True,
    sizes: str | Iterable[float],
    samples: int | float = 1,
    hold: str | Mapping[str, float | str] | None = None,
    crossing: bool = True,
    dynamics: bool = True,
    model: str = "sis",
    time: str | None = None,
    lambdas: float | str | Iterable[float] | None = None,
    beta: float | str | Iterable[float] | None = None,
    mu: float | None = None,
    infectious_period: float | str | None = None,
    node_mu: Any = None,
    transmission: str = "uniform",
    reinfection: bool = False,
    contacts: int | str | None = None,
    waning: float | None = None,
    incubation: float | None = None,
    latent_period: float | str | None = None,
    annealed: bool = False,
    immune: Any = None,
    immunize: str | tuple[str, float] | None = None,
    seed: int | float | None = None,
    initial: float | None = None,
    initial_nodes: Any = None,
    relax: float | str | None = None,
    steps: float | str | None = None,
    sample_every: int | float | None = None,
    absorbing: str | None = None,
    qs_memory: int | float | None = None,
    qs_refresh: float | None = None,
    field: float | None = None,
    replicas: int | float | None = None,
    engine: str = "auto",
    estimator: str | None = None,
    coverage: float | None = None,
    cutoff: float | None = None,
    sweeps: int | float | None = None,
    precision: float | str | None = None,
    budget: float | None = None,
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
    backend: str = "auto",
    threads: int | float | None = None,
    devices: int | str | Iterable[int] | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> FssResult:
    """Extrapolate the threshold to an infinite graph, by finite-size scaling.

    `spec` is a generator without its size, such as "rrn:k=10". It is scanned at each of `sizes`,
    and the critical point and the critical exponents are fitted to the results.

    Keyword Args:
        out: write the results to this folder; the same job resumes from it.
        progress: a function that is called with what is being done, and the fraction that
            is finished.
        theory: compare the result with the theories.
        sizes: the numbers of nodes, such as 1e3,1e4,1e5.
        samples: the number of random graphs of each size. Default: 1.
        hold: exponents to hold fixed, as in inverse_nu=1/3,rho=-0.5.
        crossing: make the extra runs that find where the sizes' moment ratios cross.
        dynamics: make the extra runs for the critical exponents beta and delta.
        model: the epidemic model. Choices: sis, sir, cp, sirs, si, seir, morita-1a,
            morita-1b, morita-1c, morita-2a, morita-2b, morita-2c. Default: sis.
        time: whether β and μ are probabilities in a step or rates. Choices: discrete,
            continuous. Default: discrete for sis, sir, si and seir, and else continuous.
        lambdas: the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log; without them a scan searches for the threshold.
        beta: values of β, in place of those of λ.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: how long a node is infectious, in place of --mu: a mean such as 5
            or 1d, fixed:3, gamma:mean=5,sd=2 (or lognormal or weibull), or
            table:0.2-0.5-0.3 with the chances of 1, 2 and 3 steps.
        node_mu: a file with rows of a node and its own μ; in Python also a mapping, a
            Series or a node attribute.
        transmission: discrete time: an edge of weight w transmits with probability β, 1 −
            (1 − β)^w or βw. Choices: uniform, exposure, scaled. Default: uniform.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the number of neighbours that an infected node draws in a
            step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: how long a node is exposed, written like --infectious-period.
        annealed: continuous time: keep only the degrees, and draw neighbours anew at every
            event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the random numbers, also for --immunize. Default: drawn and
            recorded; a resumed job keeps its own.
        initial: how many nodes are infected at first: a fraction below 1, or a count.
            Default: half the nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: a search measures how
            long the epidemic takes to forget its past, and waits six such correlation
            times; a grid waits about 500 infectious periods, and a run not at all.
        steps: the steps or time that are measured. Default: 20 correlation times in a
            search, about 500 infectious periods on a grid, and 100 in a run; outbreaks of
            SIR and SEIR are followed to their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover; qs is the
            quasistationary method, reflect undoes the step, hub infects the largest hub,
            and absorb ends the run. Choices: qs, reflect, hub, field, survivors, absorb.
            Default: in a scan reflect, or qs in continuous time, and hub if a search meets
            dead ends; in a run absorb.
        qs_memory: the number of earlier states that qs stores to restart from. Default:
            300, more where few are infected.
        qs_refresh: the rate at which qs replaces a stored state. Default: 0.02 μ.
        field: the rate at which a node is infected spontaneously, under --absorbing field.
            Default: μ N^-1.25.
        replicas: the number of independent runs for each λ. Default: chosen for the model.
        engine: the algorithm; of these, only invasion also serves continuous time. Choices:
            auto, dense, sparse, queue, percolation, invasion. Default: auto.
        estimator: the quantity whose peak is the threshold; chi is the susceptibility χ,
            and delta the variability Δ. Choices: chi, delta, lifespan. Default: chi; delta
            for SIR.
        coverage: with --estimator lifespan: the fraction ever infected from which a run
            counts as endemic. Default: 0.5.
        cutoff: SIR: leave out outbreaks that reach more than this fraction; Δ counts them
            as this large.
        sweeps: the number of percolation sweeps, each of which gives one SIR outbreak from
            every node. Default: 1024.
        precision: measure until the threshold's 95 % interval is this narrow, as in 0.5%.
            Default: 2% without a grid.
        budget: stop refining after this much work; an update is one step of one node in one
            replica. Default: 6e9 in a search, and more for large graphs or a fine
            --precision.
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
        backend: where the work runs; auto takes the first of the others that works.
            Choices: auto, cuda, cpu, numpy. Default: auto.
        threads: the number of CPU threads. Default: the least of CPU affinity, the cgroup
            quota and SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
        scheduler: run on the workers of this Dask scheduler.
        client: run on the workers of this Dask client.
    """

def generate(
    spec: str,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    degrees: Iterable[int] | None = None,
) -> Graph:
    """Generate a graph such as "ucm:n=1e5,gamma=2.7", and write it if `out` is given.

    Keyword Args:
        out: the file to write: .sisg, .npz, .mtx, .csv, .tsv or .edges, packed if .gz, .bz2
            or .xz follows.
        overwrite: replace the file if it exists.
        degrees: the degree sequence of the generator config.
    """

def info(
    graph: Any,
    *,
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
) -> InfoResult:
    """Show how a graph was read, and describe its structure.

    `graph` is anything that `scan` takes. On a directed graph, the degree k is the out-degree.

    Keyword Args:
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
    """

def load(
    folder: str | PathLike[str],
) -> ScanResult | RunResult | RankResult | FssResult | SweepResult:
    """Read the result of a finished `scan`, `run`, `rank`, `fss` or `sweep` from its folder."""

def merge(
    *folders: Any,
    out: str | PathLike[str],
) -> ScanResult | SweepResult:
    """Join the shards of a scan or study, which are parts that ran separately.

    The new folder is the one that the whole job would have written.

    Keyword Args:
        out: the folder to write the whole job to.
    """

def plot(
    *folders: Any,
    out: str | PathLike[str] | None = None,
    kind: str | None = None,
    format: str | None = None,
    names: str | Iterable[str] | None = None,
) -> Path:
    """Draw finished jobs, given as folders or results, in one figure, and return its path.

    Keyword Args:
        out: the file to write. Default: in the first job's folder.
        kind: the kind of figure. Choices: curve, distribution, series, ranks, scaling,
            study. Default: that of the job.
        format: the file's format. Choices: png, svg, pdf. Default: by its name, else png.
        names: the jobs' names in the legend. Default: the folders' names.
    """

def rank(
    graph: Any,
    *,
    out: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
    model: str = "sir",
    time: str | None = None,
    lambdas: float | str | Iterable[float] | None = None,
    beta: float | str | Iterable[float] | None = None,
    mu: float | None = None,
    infectious_period: float | str | None = None,
    node_mu: Any = None,
    transmission: str = "uniform",
    reinfection: bool = False,
    contacts: int | str | None = None,
    waning: float | None = None,
    incubation: float | None = None,
    latent_period: float | str | None = None,
    annealed: bool = False,
    immune: Any = None,
    immunize: str | tuple[str, float] | None = None,
    seed: int | float | None = None,
    replicas: int | float | None = None,
    engine: str = "auto",
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
    backend: str = "auto",
    threads: int | float | None = None,
    devices: int | str | Iterable[int] | None = None,
    memory: int | str | None = None,
) -> RankResult:
    """Rank the nodes by the mean size of the outbreak that each of them starts.

    The size is the number of nodes ever infected, the first one included, and it comes with its
    standard error. `graph` is anything that `scan` takes.

    Keyword Args:
        out: write the results to this folder; the same job resumes from it.
        progress: a function that is called with what is being done, and the fraction that
            is finished.
        model: the epidemic model: sir or seir. Default: sir.
        time: whether β and μ are probabilities in a step or rates. Choices: discrete,
            continuous. Default: discrete for sis, sir, si and seir, and else continuous.
        lambdas: the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log; without them a scan searches for the threshold.
        beta: values of β, in place of those of λ.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: how long a node is infectious, in place of --mu: a mean such as 5
            or 1d, fixed:3, gamma:mean=5,sd=2 (or lognormal or weibull), or
            table:0.2-0.5-0.3 with the chances of 1, 2 and 3 steps.
        node_mu: a file with rows of a node and its own μ; in Python also a mapping, a
            Series or a node attribute.
        transmission: discrete time: an edge of weight w transmits with probability β, 1 −
            (1 − β)^w or βw. Choices: uniform, exposure, scaled. Default: uniform.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the number of neighbours that an infected node draws in a
            step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: how long a node is exposed, written like --infectious-period.
        annealed: continuous time: keep only the degrees, and draw neighbours anew at every
            event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the random numbers, also for --immunize. Default: drawn and
            recorded; a resumed job keeps its own.
        replicas: the number of outbreaks from each node. Default: 4096 by percolation, else
            256.
        engine: the algorithm; of these, only invasion also serves continuous time. Choices:
            auto, dense, sparse, queue, percolation, invasion. Default: auto.
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
        backend: where the work runs; auto takes the first of the others that works.
            Choices: auto, cuda, cpu, numpy. Default: auto.
        threads: the number of CPU threads. Default: the least of CPU affinity, the cgroup
            quota and SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
    """

def read_graph(
    source: Any,
    *,
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
) -> Graph:
    """Read or generate a graph once, to pass it to several functions.

    `source` is anything that `scan` takes as its graph.

    Keyword Args:
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
    """

def run(
    graph: Any,
    *,
    out: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
    per_node: bool = False,
    per_degree: bool = False,
    interval: float | None = None,
    major: float | str | None = None,
    per_replica: bool = False,
    events: bool = False,
    schedule: str | Mapping[Any, float] | None = None,
    model: str = "sis",
    time: str | None = None,
    lambdas: float | str | Iterable[float] | None = None,
    beta: float | str | Iterable[float] | None = None,
    mu: float | None = None,
    infectious_period: float | str | None = None,
    node_mu: Any = None,
    transmission: str = "uniform",
    reinfection: bool = False,
    contacts: int | str | None = None,
    waning: float | None = None,
    incubation: float | None = None,
    latent_period: float | str | None = None,
    annealed: bool = False,
    immune: Any = None,
    immunize: str | tuple[str, float] | None = None,
    seed: int | float | None = None,
    initial: float | None = None,
    initial_nodes: Any = None,
    relax: float | str | None = None,
    steps: float | str | None = None,
    sample_every: int | float | None = None,
    absorbing: str | None = None,
    qs_memory: int | float | None = None,
    qs_refresh: float | None = None,
    field: float | None = None,
    replicas: int | float | None = None,
    engine: str = "auto",
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
    backend: str = "auto",
    threads: int | float | None = None,
    devices: int | str | Iterable[int] | None = None,
    memory: int | str | None = None,
) -> RunResult:
    """Simulate the course of an epidemic in time, at one infection rate.

    The result has the mean fractions of susceptible, infected and removed nodes at each time, with
    their standard errors. A replica ends when the infection dies out, unless `absorbing` says
    otherwise. If recovered nodes stay immune (SIR and SEIR), the result also gives the probability
    of a major outbreak, and its size, peak and duration. `graph` is anything that `scan` takes.

    Keyword Args:
        out: write the results to this folder; the same job resumes from it.
        progress: a function that is called with what is being done, and the fraction that
            is finished.
        per_node: also give each node's probability of being infected (for SIR, at any
            time).
        per_degree: also give the probability of being infected, as a mean for each degree.
        interval: continuous time: the time between samples. Default: 1 % of the run, or
            less if the curve is steep.
        major: SIR and SEIR: the fraction ever infected from which an outbreak is major.
            Default: the gap between small and large outbreaks.
        per_replica: also give the number of nodes in each state, for every replica.
        events: also log every change of state, and who infected whom.
        schedule: multiply β by the factor X from time T on, as in 20:0.5,40:1.
        model: the epidemic model. Choices: sis, sir, cp, sirs, si, seir, morita-1a,
            morita-1b, morita-1c, morita-2a, morita-2b, morita-2c. Default: sis.
        time: whether β and μ are probabilities in a step or rates. Choices: discrete,
            continuous. Default: discrete for sis, sir, si and seir, and else continuous.
        lambdas: the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log; without them a scan searches for the threshold.
        beta: values of β, in place of those of λ.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: how long a node is infectious, in place of --mu: a mean such as 5
            or 1d, fixed:3, gamma:mean=5,sd=2 (or lognormal or weibull), or
            table:0.2-0.5-0.3 with the chances of 1, 2 and 3 steps.
        node_mu: a file with rows of a node and its own μ; in Python also a mapping, a
            Series or a node attribute.
        transmission: discrete time: an edge of weight w transmits with probability β, 1 −
            (1 − β)^w or βw. Choices: uniform, exposure, scaled. Default: uniform.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the number of neighbours that an infected node draws in a
            step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: how long a node is exposed, written like --infectious-period.
        annealed: continuous time: keep only the degrees, and draw neighbours anew at every
            event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the random numbers, also for --immunize. Default: drawn and
            recorded; a resumed job keeps its own.
        initial: how many nodes are infected at first: a fraction below 1, or a count.
            Default: half the nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: a search measures how
            long the epidemic takes to forget its past, and waits six such correlation
            times; a grid waits about 500 infectious periods, and a run not at all.
        steps: the steps or time that are measured. Default: 20 correlation times in a
            search, about 500 infectious periods on a grid, and 100 in a run; outbreaks of
            SIR and SEIR are followed to their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover; qs is the
            quasistationary method, reflect undoes the step, hub infects the largest hub,
            and absorb ends the run. Choices: qs, reflect, hub, field, survivors, absorb.
            Default: in a scan reflect, or qs in continuous time, and hub if a search meets
            dead ends; in a run absorb.
        qs_memory: the number of earlier states that qs stores to restart from. Default:
            300, more where few are infected.
        qs_refresh: the rate at which qs replaces a stored state. Default: 0.02 μ.
        field: the rate at which a node is infected spontaneously, under --absorbing field.
            Default: μ N^-1.25.
        replicas: the number of independent runs for each λ. Default: chosen for the model.
        engine: the algorithm; of these, only invasion also serves continuous time. Choices:
            auto, dense, sparse, queue, percolation, invasion. Default: auto.
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
        backend: where the work runs; auto takes the first of the others that works.
            Choices: auto, cuda, cpu, numpy. Default: auto.
        threads: the number of CPU threads. Default: the least of CPU affinity, the cgroup
            quota and SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
    """

def scan(
    graph: Any,
    *,
    out: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
    theory: bool = True,
    model: str = "sis",
    time: str | None = None,
    lambdas: float | str | Iterable[float] | None = None,
    beta: float | str | Iterable[float] | None = None,
    mu: float | None = None,
    infectious_period: float | str | None = None,
    node_mu: Any = None,
    transmission: str = "uniform",
    reinfection: bool = False,
    contacts: int | str | None = None,
    waning: float | None = None,
    incubation: float | None = None,
    latent_period: float | str | None = None,
    annealed: bool = False,
    immune: Any = None,
    immunize: str | tuple[str, float] | None = None,
    seed: int | float | None = None,
    initial: float | None = None,
    initial_nodes: Any = None,
    relax: float | str | None = None,
    steps: float | str | None = None,
    sample_every: int | float | None = None,
    absorbing: str | None = None,
    qs_memory: int | float | None = None,
    qs_refresh: float | None = None,
    field: float | None = None,
    replicas: int | float | None = None,
    engine: str = "auto",
    estimator: str | None = None,
    coverage: float | None = None,
    cutoff: float | None = None,
    sweeps: int | float | None = None,
    precision: float | str | None = None,
    budget: float | None = None,
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
    backend: str = "auto",
    threads: int | float | None = None,
    devices: int | str | Iterable[int] | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    client: Any = None,
    shard: str | tuple[int, int] | None = None,
) -> ScanResult:
    """Find the epidemic threshold of a graph with its 95 % interval, and compare it with theory.

    The scan simulates the model at several values of λ = β/μ, where β is the probability or rate of
    infection along an edge and μ that of recovery. The threshold is the λ at which the fluctuations
    of the fraction infected peak. Unless `lambdas` or `beta` gives a grid, it searches for that λ.

    `graph` is a path, a generator such as "rrn:n=10000,k=10" (a random regular network), a NetworkX
    graph, a data frame, a SciPy sparse matrix, an (m, 2) array of edges, or a `Graph`.

    Keyword Args:
        out: write the results to this folder; the same job resumes from it.
        progress: a function that is called with what is being done, and the fraction that
            is finished.
        theory: compare the result with the theories.
        model: the epidemic model. Choices: sis, sir, cp, sirs, si, seir, morita-1a,
            morita-1b, morita-1c, morita-2a, morita-2b, morita-2c. Default: sis.
        time: whether β and μ are probabilities in a step or rates. Choices: discrete,
            continuous. Default: discrete for sis, sir, si and seir, and else continuous.
        lambdas: the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log; without them a scan searches for the threshold.
        beta: values of β, in place of those of λ.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: how long a node is infectious, in place of --mu: a mean such as 5
            or 1d, fixed:3, gamma:mean=5,sd=2 (or lognormal or weibull), or
            table:0.2-0.5-0.3 with the chances of 1, 2 and 3 steps.
        node_mu: a file with rows of a node and its own μ; in Python also a mapping, a
            Series or a node attribute.
        transmission: discrete time: an edge of weight w transmits with probability β, 1 −
            (1 − β)^w or βw. Choices: uniform, exposure, scaled. Default: uniform.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the number of neighbours that an infected node draws in a
            step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: how long a node is exposed, written like --infectious-period.
        annealed: continuous time: keep only the degrees, and draw neighbours anew at every
            event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the random numbers, also for --immunize. Default: drawn and
            recorded; a resumed job keeps its own.
        initial: how many nodes are infected at first: a fraction below 1, or a count.
            Default: half the nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: a search measures how
            long the epidemic takes to forget its past, and waits six such correlation
            times; a grid waits about 500 infectious periods, and a run not at all.
        steps: the steps or time that are measured. Default: 20 correlation times in a
            search, about 500 infectious periods on a grid, and 100 in a run; outbreaks of
            SIR and SEIR are followed to their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover; qs is the
            quasistationary method, reflect undoes the step, hub infects the largest hub,
            and absorb ends the run. Choices: qs, reflect, hub, field, survivors, absorb.
            Default: in a scan reflect, or qs in continuous time, and hub if a search meets
            dead ends; in a run absorb.
        qs_memory: the number of earlier states that qs stores to restart from. Default:
            300, more where few are infected.
        qs_refresh: the rate at which qs replaces a stored state. Default: 0.02 μ.
        field: the rate at which a node is infected spontaneously, under --absorbing field.
            Default: μ N^-1.25.
        replicas: the number of independent runs for each λ. Default: chosen for the model.
        engine: the algorithm; of these, only invasion also serves continuous time. Choices:
            auto, dense, sparse, queue, percolation, invasion. Default: auto.
        estimator: the quantity whose peak is the threshold; chi is the susceptibility χ,
            and delta the variability Δ. Choices: chi, delta, lifespan. Default: chi; delta
            for SIR.
        coverage: with --estimator lifespan: the fraction ever infected from which a run
            counts as endemic. Default: 0.5.
        cutoff: SIR: leave out outbreaks that reach more than this fraction; Δ counts them
            as this large.
        sweeps: the number of percolation sweeps, each of which gives one SIR outbreak from
            every node. Default: 1024.
        precision: measure until the threshold's 95 % interval is this narrow, as in 0.5%.
            Default: 2% without a grid.
        budget: stop refining after this much work; an update is one step of one node in one
            replica. Default: 6e9 in a search, and more for large graphs or a fine
            --precision.
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
        backend: where the work runs; auto takes the first of the others that works.
            Choices: auto, cuda, cpu, numpy. Default: auto.
        threads: the number of CPU threads. Default: the least of CPU affinity, the cgroup
            quota and SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
        scheduler: run on the workers of this Dask scheduler.
        client: run on the workers of this Dask client.
        shard: run only part I of N, with 0 ≤ I < N, for merge to join.
    """

def sweep(
    graphs: Any,
    *,
    of: str = "scan",
    vary: Mapping[str, Any] | str | Iterable[str] | None = None,
    samples: int | float = 1,
    null: str | Iterable[str] | None = None,
    out: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
    theory: bool = True,
    interval: float | None = None,
    major: float | str | None = None,
    theories: str | Iterable[str] | None = None,
    max_iterations: int | float = 20000,
    model: str = "sis",
    time: str | None = None,
    lambdas: float | str | Iterable[float] | None = None,
    beta: float | str | Iterable[float] | None = None,
    mu: float | None = None,
    infectious_period: float | str | None = None,
    node_mu: Any = None,
    transmission: str = "uniform",
    reinfection: bool = False,
    contacts: int | str | None = None,
    waning: float | None = None,
    incubation: float | None = None,
    latent_period: float | str | None = None,
    annealed: bool = False,
    immune: Any = None,
    immunize: str | tuple[str, float] | None = None,
    seed: int | float | None = None,
    schedule: str | Mapping[Any, float] | None = None,
    initial: float | None = None,
    initial_nodes: Any = None,
    relax: float | str | None = None,
    steps: float | str | None = None,
    sample_every: int | float | None = None,
    absorbing: str | None = None,
    qs_memory: int | float | None = None,
    qs_refresh: float | None = None,
    field: float | None = None,
    replicas: int | float | None = None,
    engine: str = "auto",
    estimator: str | None = None,
    coverage: float | None = None,
    cutoff: float | None = None,
    sweeps: int | float | None = None,
    precision: float | str | None = None,
    budget: float | None = None,
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
    backend: str = "auto",
    threads: int | float | None = None,
    devices: int | str | Iterable[int] | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    client: Any = None,
    shard: str | tuple[int, int] | None = None,
) -> SweepResult:
    """Run a study: a job for each graph, each combination of the values in `vary`, and each sample.

    `graphs` is one graph as `scan` takes it, a list of them, or a dict of them by name. The job is
    a `scan` unless `of` says otherwise, and takes its usual keywords. A job that fails becomes a
    row with its reason, and makes the result's `ok` false.

    Keyword Args:
        of: the command that each job runs. Choices: scan, run, theory. Default: scan.
        vary: a flag or a generator's key with a list or a range of values, as in
            mu=0.1:1:10 or immunize=degree:0.1,random:0.1; give it once for each variable.
        samples: repeat each job K times, with a new generated graph, immune set, null model
            and seed. Default: 1.
        null: also run each job on a null model, which is a copy of the graph that keeps the
            degrees or has its times shuffled. Choices: degree, times.
        out: write the results to this folder; the same job resumes from it.
        progress: a function that is called with what is being done, and the fraction that
            is finished.
        theory: compare the result with the theories.
        interval: continuous time: the time between samples. Default: 1 % of the run, or
            less if the curve is steep.
        major: SIR and SEIR: the fraction ever infected from which an outbreak is major.
            Default: the gap between small and large outbreaks.
        theories: compute only these theories, as in hmf,qmf. Default: all that apply.
        max_iterations: give up a point of a curve after this many iterations. Default:
            20000.
        model: the epidemic model. Choices: sis, sir, cp, sirs, si, seir, morita-1a,
            morita-1b, morita-1c, morita-2a, morita-2b, morita-2c. Default: sis.
        time: whether β and μ are probabilities in a step or rates. Choices: discrete,
            continuous. Default: discrete for sis, sir, si and seir, and else continuous.
        lambdas: the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log; without them a scan searches for the threshold.
        beta: values of β, in place of those of λ.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: how long a node is infectious, in place of --mu: a mean such as 5
            or 1d, fixed:3, gamma:mean=5,sd=2 (or lognormal or weibull), or
            table:0.2-0.5-0.3 with the chances of 1, 2 and 3 steps.
        node_mu: a file with rows of a node and its own μ; in Python also a mapping, a
            Series or a node attribute.
        transmission: discrete time: an edge of weight w transmits with probability β, 1 −
            (1 − β)^w or βw. Choices: uniform, exposure, scaled. Default: uniform.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the number of neighbours that an infected node draws in a
            step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: how long a node is exposed, written like --infectious-period.
        annealed: continuous time: keep only the degrees, and draw neighbours anew at every
            event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the random numbers, also for --immunize. Default: drawn and
            recorded; a resumed job keeps its own.
        schedule: multiply β by the factor X from time T on, as in 20:0.5,40:1.
        initial: how many nodes are infected at first: a fraction below 1, or a count.
            Default: half the nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: a search measures how
            long the epidemic takes to forget its past, and waits six such correlation
            times; a grid waits about 500 infectious periods, and a run not at all.
        steps: the steps or time that are measured. Default: 20 correlation times in a
            search, about 500 infectious periods on a grid, and 100 in a run; outbreaks of
            SIR and SEIR are followed to their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover; qs is the
            quasistationary method, reflect undoes the step, hub infects the largest hub,
            and absorb ends the run. Choices: qs, reflect, hub, field, survivors, absorb.
            Default: in a scan reflect, or qs in continuous time, and hub if a search meets
            dead ends; in a run absorb.
        qs_memory: the number of earlier states that qs stores to restart from. Default:
            300, more where few are infected.
        qs_refresh: the rate at which qs replaces a stored state. Default: 0.02 μ.
        field: the rate at which a node is infected spontaneously, under --absorbing field.
            Default: μ N^-1.25.
        replicas: the number of independent runs for each λ. Default: chosen for the model.
        engine: the algorithm; of these, only invasion also serves continuous time. Choices:
            auto, dense, sparse, queue, percolation, invasion. Default: auto.
        estimator: the quantity whose peak is the threshold; chi is the susceptibility χ,
            and delta the variability Δ. Choices: chi, delta, lifespan. Default: chi; delta
            for SIR.
        coverage: with --estimator lifespan: the fraction ever infected from which a run
            counts as endemic. Default: 0.5.
        cutoff: SIR: leave out outbreaks that reach more than this fraction; Δ counts them
            as this large.
        sweeps: the number of percolation sweeps, each of which gives one SIR outbreak from
            every node. Default: 1024.
        precision: measure until the threshold's 95 % interval is this narrow, as in 0.5%.
            Default: 2% without a grid.
        budget: stop refining after this much work; an update is one step of one node in one
            replica. Default: 6e9 in a search, and more for large graphs or a fine
            --precision.
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
        backend: where the work runs; auto takes the first of the others that works.
            Choices: auto, cuda, cpu, numpy. Default: auto.
        threads: the number of CPU threads. Default: the least of CPU affinity, the cgroup
            quota and SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
        scheduler: run on the workers of this Dask scheduler.
        client: run on the workers of this Dask client.
        shard: run only part I of N, with 0 ≤ I < N, for merge to join.
    """

def theory(
    graph: Any,
    *,
    per_node: bool = False,
    per_degree: bool = False,
    mu: float | str | Iterable[float] | None = None,
    theories: str | Iterable[str] | None = None,
    max_iterations: int | float = 20000,
    steps: int | float | None = None,
    outbreak_sizes: int | float | None = None,
    model: str = "sis",
    time: str | None = None,
    lambdas: float | str | Iterable[float] | None = None,
    beta: float | str | Iterable[float] | None = None,
    infectious_period: float | str | None = None,
    node_mu: Any = None,
    transmission: str = "uniform",
    reinfection: bool = False,
    contacts: int | str | None = None,
    waning: float | None = None,
    incubation: float | None = None,
    latent_period: float | str | None = None,
    annealed: bool = False,
    immune: Any = None,
    immunize: str | tuple[str, float] | None = None,
    seed: int | float | None = None,
    initial: float | None = None,
    initial_nodes: Any = None,
    giant: bool = False,
    directed: bool | None = None,
    undirected: bool = False,
    weighted: bool | str | None = None,
    weight_key: str | None = None,
    combine: str | None = None,
    layer_key: str | None = None,
    layer_weights: str | Mapping[Any, float] | None = None,
    two_mode: str | None = None,
    nodes: str | PathLike[str] | Iterable[Any] | None = None,
    temporal: bool = False,
    time_key: str | int | Iterable[str | int] | None = None,
    dates: str | None = None,
    time_step: float | str | None = None,
    period: float | str | None = None,
    loop: bool = True,
    start_time: Any = None,
    format: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | str | None = None,
    columns: str | Iterable[str | int] | None = None,
    labels: str = "auto",
    comments: str | None = None,
    skip_incomplete: bool = False,
    backend: str = "auto",
    threads: int | float | None = None,
    devices: int | str | Iterable[int] | None = None,
    memory: int | str | None = None,
) -> TheoryResult:
    """Compute the threshold by every theory that applies, without a simulation.

    With a grid in `lambdas` or `beta`, the result also has the fraction infected that each theory
    predicts. `graph` is anything that `scan` takes.

    Keyword Args:
        per_node: also give each node's probability of being infected (for SIR, at any
            time).
        per_degree: also give the probability of being infected, as a mean for each degree.
        mu: the recovery probability or rate, or a grid of them. Default: 1.
        theories: compute only these theories, as in hmf,qmf. Default: all that apply.
        max_iterations: give up a point of a curve after this many iterations. Default:
            20000.
        steps: also give this many steps in time by the microscopic Markov chain approach
            (MMCA).
        outbreak_sizes: SIR: also give the probability of each outbreak size up to this.
        model: the epidemic model. Choices: sis, sir, cp, sirs, si, seir, morita-1a,
            morita-1b, morita-1c, morita-2a, morita-2b, morita-2c. Default: sis.
        time: whether β and μ are probabilities in a step or rates. Choices: discrete,
            continuous. Default: discrete for sis, sir, si and seir, and else continuous.
        lambdas: the values of λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log; without them a scan searches for the threshold.
        beta: values of β, in place of those of λ.
        infectious_period: how long a node is infectious, in place of --mu: a mean such as 5
            or 1d, fixed:3, gamma:mean=5,sd=2 (or lognormal or weibull), or
            table:0.2-0.5-0.3 with the chances of 1, 2 and 3 steps.
        node_mu: a file with rows of a node and its own μ; in Python also a mapping, a
            Series or a node attribute.
        transmission: discrete time: an edge of weight w transmits with probability β, 1 −
            (1 − β)^w or βw. Choices: uniform, exposure, scaled. Default: uniform.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the number of neighbours that an infected node draws in a
            step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: how long a node is exposed, written like --infectious-period.
        annealed: continuous time: keep only the degrees, and draw neighbours anew at every
            event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the random numbers, also for --immunize. Default: drawn and
            recorded; a resumed job keeps its own.
        initial: how many nodes are infected at first: a fraction below 1, or a count.
            Default: half the nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        giant: keep the largest (weakly) connected component.
        directed: read 'u v' as an arc, along which only u can infect v. Default: what the
            file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: how several rows of one pair make its weight; implies --weighted. Choices:
            sum, max, mean, count. Default: sum, in a log of contacts.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second. Choices: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts, so that infections follow their order.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031. Choices: day-first, month-first.
            Default: detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a random step of
            the period, drawn anew for each replica.
        format: the file's format. Choices: edgelist, pairs, adjlist, paths, groups, sif,
            lgl, favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json,
            xlsx, mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times. Choices: point, comma. Default:
            detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers. Choices: auto, text. Default: auto.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that name only one node, but keep that node.
        backend: where the work runs; auto takes the first of the others that works.
            Choices: auto, cuda, cpu, numpy. Default: auto.
        threads: the number of CPU threads. Default: the least of CPU affinity, the cgroup
            quota and SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
    """
