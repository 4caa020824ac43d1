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
    """The backends found, why one is missing, and a self-check of each.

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
    """Scan a generator, given without its size, at each of `sizes`, and fit the scaling laws.

    Keyword Args:
        out: the job's folder; the same job again resumes it.
        progress: is called with what is being done, and the fraction of it that is
            finished.
        theory: set the theories beside the result.
        sizes: the sizes, such as 1e3,1e4,1e5.
        samples: the graphs of each size.
        hold: exponents to hold fixed, as in inverse_nu=1/3,rho=-0.5.
        dynamics: make the runs for the exponents β and δ.
        model: the process: sis, sir, cp, sirs, si, seir, morita-1a, morita-1b, morita-1c,
            morita-2a, morita-2b, morita-2c.
        time: the kind of time: discrete, continuous. Default: discrete for sis, sir, si and
            seir.
        lambdas: λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log.
        beta: the grid as values of β.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: in place of --mu: a mean such as 5 or 1d, fixed:3,
            gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the
            chances of 1, 2 and 3 steps.
        node_mu: rows of a label and its own μ; in Python also a mapping, a Series or a node
            attribute.
        transmission: discrete time: an edge of weight w has β, 1 − (1 − β)^w or βw:
            uniform, exposure, scaled.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the contacts of an infected node in a step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: in place of --incubation, with a law as for
            --infectious-period.
        annealed: continuous time: draw a neighbour anew at every event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the simulation and of --immunize. Default: drawn and recorded; a
            resumed job keeps its own.
        initial: the infected at first: a fraction below 1, or a count. Default: half the
            nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: in a search six
            correlation times, on a grid about 500 infectious periods, in a run 0.
        steps: the steps or time that are measured. Default: in a search 20 correlation
            times, on a grid about 500 infectious periods, in a run 100; outbreaks run to
            their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover: qs, reflect, hub,
            field, survivors, absorb. Default: in a scan reflect, or qs in continuous time,
            and hub if a search meets dead ends; in a run absorb.
        qs_memory: the configurations that qs stores. Default: 300, more where few are
            infected.
        qs_refresh: the rate p_r at which qs replaces one. Default: 0.02 μ.
        field: a node's rate of spontaneous infection under field. Default: μ N^-1.25.
        replicas: replicas for each λ; for SIR, outbreaks. Default: by the model.
        engine: the method of simulation; invasion also serves continuous time: auto, dense,
            sparse, queue, percolation, invasion.
        estimator: the quantity whose peak is the threshold: chi, delta, lifespan. Default:
            chi; delta for SIR.
        coverage: lifespan: the fraction ever infected that makes a run endemic. Default:
            0.5.
        cutoff: SIR: leave out outbreaks beyond this fraction; Δ counts them at it.
        sweeps: percolation sweeps. Default: 1024.
        precision: go on until the interval's full width is this narrow, as in 0.5%.
            Default: 2% without a grid.
        budget: the work after which refining ends, such as 1e12.
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
        backend: what runs the work; auto takes the first that can: auto, cuda, cpu, numpy.
        threads: CPU threads. Default: the least of CPU affinity, the cgroup quota and
            SLURM's allocation.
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
        out: the file: .sisg, .npz, .mtx, .csv, .tsv or .edges, then .gz, .bz2 or .xz if
            wanted.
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
    """What was read, and its structure. On a directed graph, k is the out-degree.

    Keyword Args:
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
    """

def load(
    folder: str | PathLike[str],
) -> ScanResult | RunResult | RankResult | FssResult | SweepResult:
    """The result of the finished `scan`, `run`, `rank`, `fss` or `sweep` in a folder."""

def merge(
    *folders: Any,
    out: str | PathLike[str],
) -> ScanResult | SweepResult:
    """Join shards into the folder that an unsharded scan or study would have written.

    Keyword Args:
        out: the folder of the whole job.
    """

def plot(
    *folders: Any,
    out: str | PathLike[str] | None = None,
    kind: str | None = None,
    format: str | None = None,
    names: str | Iterable[str] | None = None,
) -> Path:
    """Draw finished jobs, or results, in one figure. Returns the path of the file.

    Keyword Args:
        out: the file to write. Default: in the first job's folder.
        kind: the figure: curve, distribution, series, ranks, scaling, study. Default: by
            the job.
        format: the file's format: png, svg, pdf. Default: by its name, else png.
        names: the jobs' names in the legend. Default: their folders'.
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
    """The mean size of an outbreak from each node, the seed included, with its error and rank.

    Keyword Args:
        out: the job's folder; the same job again resumes it.
        progress: is called with what is being done, and the fraction of it that is
            finished.
        model: the process: sir or seir.
        time: the kind of time: discrete, continuous. Default: discrete for sis, sir, si and
            seir.
        lambdas: λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log.
        beta: the grid as values of β.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: in place of --mu: a mean such as 5 or 1d, fixed:3,
            gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the
            chances of 1, 2 and 3 steps.
        node_mu: rows of a label and its own μ; in Python also a mapping, a Series or a node
            attribute.
        transmission: discrete time: an edge of weight w has β, 1 − (1 − β)^w or βw:
            uniform, exposure, scaled.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the contacts of an infected node in a step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: in place of --incubation, with a law as for
            --infectious-period.
        annealed: continuous time: draw a neighbour anew at every event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the simulation and of --immunize. Default: drawn and recorded; a
            resumed job keeps its own.
        replicas: outbreaks from each node. Default: 4096 by percolation, else 256.
        engine: the method of simulation; invasion also serves continuous time: auto, dense,
            sparse, queue, percolation, invasion.
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
        backend: what runs the work; auto takes the first that can: auto, cuda, cpu, numpy.
        threads: CPU threads. Default: the least of CPU affinity, the cgroup quota and
            SLURM's allocation.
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
    """Read or generate a graph once, to pass it to several commands.

    Keyword Args:
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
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
    """The fractions of susceptible, infected and removed nodes against time, with their errors.

    Runs end when the infection dies out, unless `absorbing` says otherwise. For SIR and SEIR,
    `outbreaks` has the probability of a major outbreak, and the size, peak and duration of those.

    Keyword Args:
        out: the job's folder; the same job again resumes it.
        progress: is called with what is being done, and the fraction of it that is
            finished.
        per_node: also give each node's probability of being infected; for SIR, ever.
        per_degree: also give its mean over the nodes of each degree.
        interval: continuous time: the time between samples. Default: 1 % of the run, or
            less if the curve is steep.
        major: SIR and SEIR: the fraction ever infected from which an outbreak is major.
            Default: the gap between small and large outbreaks.
        per_replica: also give every replica's counts.
        events: also log each node's moves, and who infected it.
        schedule: from each time on, β has this factor, as in 20:0.5,40:1.
        model: the process: sis, sir, cp, sirs, si, seir, morita-1a, morita-1b, morita-1c,
            morita-2a, morita-2b, morita-2c.
        time: the kind of time: discrete, continuous. Default: discrete for sis, sir, si and
            seir.
        lambdas: λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log.
        beta: the grid as values of β.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: in place of --mu: a mean such as 5 or 1d, fixed:3,
            gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the
            chances of 1, 2 and 3 steps.
        node_mu: rows of a label and its own μ; in Python also a mapping, a Series or a node
            attribute.
        transmission: discrete time: an edge of weight w has β, 1 − (1 − β)^w or βw:
            uniform, exposure, scaled.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the contacts of an infected node in a step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: in place of --incubation, with a law as for
            --infectious-period.
        annealed: continuous time: draw a neighbour anew at every event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the simulation and of --immunize. Default: drawn and recorded; a
            resumed job keeps its own.
        initial: the infected at first: a fraction below 1, or a count. Default: half the
            nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: in a search six
            correlation times, on a grid about 500 infectious periods, in a run 0.
        steps: the steps or time that are measured. Default: in a search 20 correlation
            times, on a grid about 500 infectious periods, in a run 100; outbreaks run to
            their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover: qs, reflect, hub,
            field, survivors, absorb. Default: in a scan reflect, or qs in continuous time,
            and hub if a search meets dead ends; in a run absorb.
        qs_memory: the configurations that qs stores. Default: 300, more where few are
            infected.
        qs_refresh: the rate p_r at which qs replaces one. Default: 0.02 μ.
        field: a node's rate of spontaneous infection under field. Default: μ N^-1.25.
        replicas: replicas for each λ; for SIR, outbreaks. Default: by the model.
        engine: the method of simulation; invasion also serves continuous time: auto, dense,
            sparse, queue, percolation, invasion.
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
        backend: what runs the work; auto takes the first that can: auto, cuda, cpu, numpy.
        threads: CPU threads. Default: the least of CPU affinity, the cgroup quota and
            SLURM's allocation.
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
    """Simulate over a grid of λ, or find the transition without one, and locate the threshold.

    `graph` is a path, a generator such as "rrn:n=10000,k=10", a NetworkX graph, a SciPy sparse
    matrix, an (m, 2) array or a Graph.

    Keyword Args:
        out: the job's folder; the same job again resumes it.
        progress: is called with what is being done, and the fraction of it that is
            finished.
        theory: set the theories beside the result.
        model: the process: sis, sir, cp, sirs, si, seir, morita-1a, morita-1b, morita-1c,
            morita-2a, morita-2b, morita-2c.
        time: the kind of time: discrete, continuous. Default: discrete for sis, sir, si and
            seir.
        lambdas: λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log.
        beta: the grid as values of β.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: in place of --mu: a mean such as 5 or 1d, fixed:3,
            gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the
            chances of 1, 2 and 3 steps.
        node_mu: rows of a label and its own μ; in Python also a mapping, a Series or a node
            attribute.
        transmission: discrete time: an edge of weight w has β, 1 − (1 − β)^w or βw:
            uniform, exposure, scaled.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the contacts of an infected node in a step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: in place of --incubation, with a law as for
            --infectious-period.
        annealed: continuous time: draw a neighbour anew at every event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the simulation and of --immunize. Default: drawn and recorded; a
            resumed job keeps its own.
        initial: the infected at first: a fraction below 1, or a count. Default: half the
            nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: in a search six
            correlation times, on a grid about 500 infectious periods, in a run 0.
        steps: the steps or time that are measured. Default: in a search 20 correlation
            times, on a grid about 500 infectious periods, in a run 100; outbreaks run to
            their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover: qs, reflect, hub,
            field, survivors, absorb. Default: in a scan reflect, or qs in continuous time,
            and hub if a search meets dead ends; in a run absorb.
        qs_memory: the configurations that qs stores. Default: 300, more where few are
            infected.
        qs_refresh: the rate p_r at which qs replaces one. Default: 0.02 μ.
        field: a node's rate of spontaneous infection under field. Default: μ N^-1.25.
        replicas: replicas for each λ; for SIR, outbreaks. Default: by the model.
        engine: the method of simulation; invasion also serves continuous time: auto, dense,
            sparse, queue, percolation, invasion.
        estimator: the quantity whose peak is the threshold: chi, delta, lifespan. Default:
            chi; delta for SIR.
        coverage: lifespan: the fraction ever infected that makes a run endemic. Default:
            0.5.
        cutoff: SIR: leave out outbreaks beyond this fraction; Δ counts them at it.
        sweeps: percolation sweeps. Default: 1024.
        precision: go on until the interval's full width is this narrow, as in 0.5%.
            Default: 2% without a grid.
        budget: the work after which refining ends, such as 1e12.
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
        backend: what runs the work; auto takes the first that can: auto, cuda, cpu, numpy.
        threads: CPU threads. Default: the least of CPU affinity, the cgroup quota and
            SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
        scheduler: run on the workers of this Dask scheduler.
        client: run on the workers of this Dask client.
        shard: do part I of N, with 0 ≤ I < N.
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
    """Run a job for each graph, each combination of the values in `vary`, and each sample.

    `graphs` is one graph as `scan` takes it, a list of them, or a dict of them by name. The job is
    a `scan` unless `of` says otherwise, and takes its usual keywords. A job that fails is a row
    with its reason, and makes the result's `ok` false.

    Keyword Args:
        of: the job: scan, run, theory.
        vary: a flag or a generator's key with a list or a range of values, as in
            mu=0.1:1:10 or immunize=degree:0.1,random:0.1; give it once for each variable.
        samples: the draws of the generated graph, the immune set, the null model and the
            simulation.
        null: also run each job on a randomised copy of its graph: degree, times.
        out: the job's folder; the same job again resumes it.
        progress: is called with what is being done, and the fraction of it that is
            finished.
        theory: set the theories beside the result.
        interval: continuous time: the time between samples. Default: 1 % of the run, or
            less if the curve is steep.
        major: SIR and SEIR: the fraction ever infected from which an outbreak is major.
            Default: the gap between small and large outbreaks.
        theories: only these theories. Default: all that apply.
        max_iterations: iterations before a point is flagged.
        model: the process: sis, sir, cp, sirs, si, seir, morita-1a, morita-1b, morita-1c,
            morita-2a, morita-2b, morita-2c.
        time: the kind of time: discrete, continuous. Default: discrete for sis, sir, si and
            seir.
        lambdas: λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log.
        beta: the grid as values of β.
        mu: the recovery probability or rate. Default: 1.
        infectious_period: in place of --mu: a mean such as 5 or 1d, fixed:3,
            gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the
            chances of 1, 2 and 3 steps.
        node_mu: rows of a label and its own μ; in Python also a mapping, a Series or a node
            attribute.
        transmission: discrete time: an edge of weight w has β, 1 − (1 − β)^w or βw:
            uniform, exposure, scaled.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the contacts of an infected node in a step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: in place of --incubation, with a law as for
            --infectious-period.
        annealed: continuous time: draw a neighbour anew at every event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the simulation and of --immunize. Default: drawn and recorded; a
            resumed job keeps its own.
        schedule: from each time on, β has this factor, as in 20:0.5,40:1.
        initial: the infected at first: a fraction below 1, or a count. Default: half the
            nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        relax: the steps or time that pass before measuring. Default: in a search six
            correlation times, on a grid about 500 infectious periods, in a run 0.
        steps: the steps or time that are measured. Default: in a search 20 correlation
            times, on a grid about 500 infectious periods, in a run 100; outbreaks run to
            their end.
        sample_every: discrete time: measure every Nth step. Default: 1, or more in a long
            run.
        absorbing: what happens when the last infected node would recover: qs, reflect, hub,
            field, survivors, absorb. Default: in a scan reflect, or qs in continuous time,
            and hub if a search meets dead ends; in a run absorb.
        qs_memory: the configurations that qs stores. Default: 300, more where few are
            infected.
        qs_refresh: the rate p_r at which qs replaces one. Default: 0.02 μ.
        field: a node's rate of spontaneous infection under field. Default: μ N^-1.25.
        replicas: replicas for each λ; for SIR, outbreaks. Default: by the model.
        engine: the method of simulation; invasion also serves continuous time: auto, dense,
            sparse, queue, percolation, invasion.
        estimator: the quantity whose peak is the threshold: chi, delta, lifespan. Default:
            chi; delta for SIR.
        coverage: lifespan: the fraction ever infected that makes a run endemic. Default:
            0.5.
        cutoff: SIR: leave out outbreaks beyond this fraction; Δ counts them at it.
        sweeps: percolation sweeps. Default: 1024.
        precision: go on until the interval's full width is this narrow, as in 0.5%.
            Default: 2% without a grid.
        budget: the work after which refining ends, such as 1e12.
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
        backend: what runs the work; auto takes the first that can: auto, cuda, cpu, numpy.
        threads: CPU threads. Default: the least of CPU affinity, the cgroup quota and
            SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
        scheduler: run on the workers of this Dask scheduler.
        client: run on the workers of this Dask client.
        shard: do part I of N, with 0 ≤ I < N.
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
    """The thresholds of every theory that applies; with a grid, their prevalence curves.

    Keyword Args:
        per_node: also give each node's probability of being infected; for SIR, ever.
        per_degree: also give its mean over the nodes of each degree.
        mu: the recovery probability or rate, or a grid of them. Default: 1.
        theories: only these theories. Default: all that apply.
        max_iterations: iterations before a point is flagged.
        steps: also iterate MMCA, or the SIR recursion, this many steps.
        outbreak_sizes: SIR: also give the probability of each size up to this.
        model: the process: sis, sir, cp, sirs, si, seir, morita-1a, morita-1b, morita-1c,
            morita-2a, morita-2b, morita-2c.
        time: the kind of time: discrete, continuous. Default: discrete for sis, sir, si and
            seir.
        lambdas: λ = β/μ, as in 0.1 or 0.1,0.2,0.4 or START:STOP:COUNT or
            START:STOP:COUNT:log.
        beta: the grid as values of β.
        infectious_period: in place of --mu: a mean such as 5 or 1d, fixed:3,
            gamma:mean=5,sd=2 (or lognormal or weibull), or table:0.2-0.5-0.3 with the
            chances of 1, 2 and 3 steps.
        node_mu: rows of a label and its own μ; in Python also a mapping, a Series or a node
            attribute.
        transmission: discrete time: an edge of weight w has β, 1 − (1 − β)^w or βw:
            uniform, exposure, scaled.
        reinfection: discrete time: a node can recover and be infected in one step.
        contacts: discrete time: the contacts of an infected node in a step. Default: all.
        waning: SIRS: the probability or rate from removed to susceptible.
        incubation: SEIR: the probability or rate from exposed to infected.
        latent_period: SEIR: in place of --incubation, with a law as for
            --infectious-period.
        annealed: continuous time: draw a neighbour anew at every event.
        immune: the labels of nodes that are never infected, or a file of them.
        immunize: make a fraction immune, as in degree:0.1; the strategies are random,
            degree, acquaintance, eigenvector.
        seed: the seed of the simulation and of --immunize. Default: drawn and recorded; a
            resumed job keeps its own.
        initial: the infected at first: a fraction below 1, or a count. Default: half the
            nodes; one for SIR, SEIR and SI.
        initial_nodes: the labels of the nodes infected at first.
        giant: keep the largest (weakly) connected component.
        directed: an arc 'u v' lets u infect v. Default: what the file declares.
        undirected: read every arc as an edge.
        weighted: use the weights, which are otherwise ignored; in Python also the name of
            their attribute.
        weight_key: the attribute or column that holds the weight; implies --weighted.
        combine: the weight that the rows of one pair make; implies --weighted: sum, max,
            mean, count. Default: the sum in a log.
        layer_key: the column or attribute that names each row's layer; implies --weighted.
        layer_weights: factors on the weights of layers, as in home=3,work=0.5; 0 closes a
            layer. Default: 1.
        two_mode: read two kinds of node, and keep both or link the first kind through the
            second: sides, project.
        nodes: a file that lists all nodes, also those without edges; in Python also their
            labels.
        temporal: keep the times of the contacts.
        time_key: the column of the time, or those of a start and an end; A+B joins a date
            and an hour. Default: detected.
        dates: how to read a date such as 03/04/2031: day-first, month-first. Default:
            detected.
        time_step: the length of a step, in the file's unit or as in 20s. Default: the
            greatest common divisor of the gaps.
        period: the time after which the contacts repeat, in the file's unit or as in 7d.
            Default: from the first step to the last.
        loop: repeat the contacts when they end.
        start_time: when the epidemic starts, on the file's clock. Default: a uniform step
            of the period, anew for each replica.
        format: the file's format: edgelist, pairs, adjlist, paths, groups, sif, lgl,
            favites, mtx, dense, metis, dimacs, pajek, dl, graphml, gml, gexf, json, xlsx,
            mat, npy, npz, sisg. Default: detected.
        member: the file in an archive, the sheet in a workbook, or the variable in a .mat
            file. Default: detected.
        encoding: the text encoding, such as cp1251. Default: detected.
        delimiter: the separator: one character, tab or space. Default: detected.
        decimal: the decimal mark of weights and times: point, comma. Default: detected.
        header: whether the first row is a header. Default: detected.
        columns: the columns of source, target and weight: names, or numbers from 1; A+B
            joins two. Default: detected.
        labels: whether ids may be read as numbers: auto, text.
        comments: the characters that start a comment, or none. Default: #, % and //.
        skip_incomplete: drop the rows that lack an end, and keep the other end as a node.
        backend: what runs the work; auto takes the first that can: auto, cuda, cpu, numpy.
        threads: CPU threads. Default: the least of CPU affinity, the cgroup quota and
            SLURM's allocation.
        devices: the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES.
            Default: all.
        memory: the host memory to stay within, such as 8GB; fewer threads run if theirs
            would not fit. Default: what is free.
    """
