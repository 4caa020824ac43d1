"""Generators, named as in `ucm:n=1e5,gamma=2.7,kmin=3,seed=4`."""

import inspect
import math
import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.archives import open_content
from sis_gpu.graphs.configuration import Bits, configuration_edges
from sis_gpu.graphs.edges import Edges, check_size
from sis_gpu.graphs.formats.fields import integers, to_integer
from sis_gpu.graphs.text import Text, bad_line


def _require(condition: bool, rule: str) -> None:
    if not condition:
        raise InputError(rule)


def _edges(nodes: int, sources: np.ndarray, targets: np.ndarray) -> Edges:
    return Edges(sources, targets, np.arange(nodes), directed=False, both_ways=True)


def _rrn(n: int, k: int, connected: bool = False, seed: int = 0) -> Edges:
    _require(0 < k < n, "k must lie between 1 and n - 1")
    _require(n * k % 2 == 0, "n·k must be even, since an edge has two ends; change n or k")
    check_size(n, n * k // 2)
    return _edges(n, *configuration_edges(np.full(n, k), Bits(seed), connected))


def _power_law(gamma: float, kmin: int, kmax: int) -> np.ndarray:
    """The cumulative distribution of P(k) ∝ k^-γ on kmin..kmax."""
    cumulative = np.cumsum((np.arange(kmin, kmax + 1) / kmin) ** -gamma)
    return cumulative / cumulative[-1]


def _ucm(
    n: int,
    gamma: float,
    kmin: int = 3,
    cutoff: str = "structural",
    fix_kmax: bool = False,
    connected: bool = False,
    seed: int = 0,
) -> Edges:
    _require(gamma > 1, "gamma must be above 1")
    _require(0 < kmin < n, "kmin must lie between 1 and n - 1")
    check_size(n, n * kmin // 2)
    natural = int(n ** min(1, 1 / (gamma - 1)) + 1e-9)
    named = {"structural": math.isqrt(n), "natural": min(natural, n - 1), "none": n - 1}
    kmax = named.get(cutoff, to_integer(cutoff))
    if kmax is None or kmax >= n:
        raise InputError("cutoff must be structural, natural, none or a degree below n")
    _require(kmin <= kmax, f"the cutoff, {kmax}, is below kmin; raise n or the cutoff")
    if fix_kmax:
        kmax = kmin + round(float(np.sum(1 - _power_law(gamma, kmin, kmax) ** n)))
    _require(kmin < kmax or n * kmin % 2 == 0, "with one degree, n·kmin must be even; change n")
    cumulative, bits = _power_law(gamma, kmin, kmax), Bits(seed)
    check_size(n, n * (kmin + np.sum(1 - cumulative)) / 2)
    degrees = kmin + np.searchsorted(cumulative, bits.uniform(n), side="right")
    if fix_kmax:
        degrees[0] = kmax
    if degrees.sum() % 2:
        # The last degree is drawn again, among those of the other parity.
        choices = np.arange(kmin + (degrees[-1] - kmin + 1) % 2, kmax + 1, 2)
        shares = np.cumsum((choices / choices[0]) ** -gamma)
        degrees[-1] = choices[np.searchsorted(shares, bits.uniform(1)[0] * shares[-1])]
    return _edges(n, *configuration_edges(degrees, bits, connected))


def _read_degrees(source: str) -> list[int]:
    if re.fullmatch(r"[0-9]{1,18}([- ][0-9]{1,18})+", source):
        return [int(degree) for degree in re.split("[- ]", source)]
    degrees: list[int] = []
    with open_content(source) as content:
        for number, line in Text(content.file).lines():
            found = integers(re.sub("[,;]", " ", line.partition("#")[0]).split())
            if found is None:
                raise bad_line(
                    number, line, "degrees are whole numbers; mend it, or start it with #"
                )
            degrees += found
    return degrees


def _config(degrees: str, connected: bool = False, seed: int = 0) -> Edges:
    sequence = _read_degrees(degrees)
    _require(len(sequence) > 1, "degrees names a file of two or more, or lists them as 3-2-2-1")
    _require(max(sequence) < len(sequence), "each degree must be below the number of nodes")
    check_size(len(sequence), sum(sequence) // 2)
    return _edges(len(sequence), *configuration_edges(np.array(sequence), Bits(seed), connected))


def _star(k: int) -> Edges:
    _require(k > 0, "k, the number of leaves, must be positive")
    check_size(k + 1, k)
    return _edges(k + 1, np.zeros(k, np.int64), np.arange(1, k + 1))


def _wheel(k: int) -> Edges:
    _require(k > 2, "k, the number of nodes on the rim, must be at least 3")
    check_size(k + 1, 2 * k)
    rim = np.arange(1, k + 1)
    return _edges(k + 1, np.concatenate((0 * rim, rim % k + 1)), np.tile(rim, 2))


def _complete(n: int) -> Edges:
    _require(n > 1, "n must be at least 2")
    check_size(n, n * (n - 1) // 2)
    return _edges(n, *np.triu_indices(n, 1))


def _er(n: int, p: float | None = None, k: float | None = None, seed: int = 0) -> Edges:
    _require(n > 1, "n must be at least 2")
    _require((p is None) != (k is None), "give either the edge probability p or the mean degree k")
    p = (k or 0) / (n - 1) if p is None else p
    _require(0 < p <= 1, "p must lie in (0, 1], and k in (0, n - 1]")
    check_size(n, n * (n - 1) // 2 * p)
    if p == 1:
        return _complete(n)
    return _edges(n, *_pairs_within(n, p, Bits(seed)))


def _chosen(count: int, p: float, bits: Bits) -> np.ndarray:
    """Each number below `count` with probability p, by geometric skips."""
    if p in (0, 1):
        return np.arange(count if p else 0)
    runs, last = [], -1
    while last < count:
        uniform = bits.uniform(int(min(count * p + 1, 2**20)))
        skips = np.log1p(-uniform) / math.log1p(-max(p, 1e-300))
        run = last + np.cumsum(np.minimum(skips, count).astype(np.int64) + 1)
        beyond = np.flatnonzero(run >= count)
        runs.append(run[: beyond[0]] if len(beyond) else run)
        last = count if len(beyond) else int(run[-1])
    return np.concatenate(runs)


def _pairs_within(n: int, p: float, bits: Bits) -> np.ndarray:
    """Each of the pairs (1, 0), (2, 0), (2, 1), ... with probability p."""
    chosen, starts = _chosen(n * (n - 1) // 2, p, bits), np.cumsum(np.arange(n))
    rows = np.searchsorted(starts, chosen, side="right")
    return np.stack((rows, chosen - starts[rows - 1]))


def _listed(name: str, text: str, kind: type) -> list[Any]:
    """Numbers with dashes between them."""
    return [_value(name, part, kind) for part in re.split(r"(?<![eE])-", text)]


def _sbm(sizes: str, within: str, between: float, seed: int = 0) -> Edges:
    """The stochastic block model. `within` has one probability, or one for each block."""
    counts, inside = _listed("sizes", sizes, int), _listed("within", within, float)
    _require(min(counts) > 0, "sizes lists the blocks' nodes, as in 50-500")
    _require(len(inside) in (1, len(counts)), "within needs one probability, or one for each block")
    _require(all(0 <= p <= 1 for p in (*inside, between)), "probabilities must lie in [0, 1]")
    nodes, bits, first, ends = sum(counts), Bits(seed), 0, []
    inside *= len(counts) // len(inside)
    inner = sum(n * n * (p - between) for n, p in zip(counts, inside, strict=True))
    check_size(nodes, (inner + between * nodes**2) / 2)
    for count, p in zip(counts, inside, strict=True):
        ends.append(first + _pairs_within(count, p, bits))
        earlier, own = np.divmod(_chosen(first * count, between, bits), count)
        ends.append(np.stack((first + own, earlier)))
        first += count
    return _edges(nodes, *np.concatenate(ends, axis=1))


def _ba(n: int, m: int, seed: int = 0) -> Edges:
    import networkx as nx

    _require(0 < m < n, "m must lie between 1 and n - 1")
    check_size(n, 8 * n * m, "the graph, as NetworkX builds it,")
    return _edges(n, *np.array(nx.barabasi_albert_graph(n, m, seed).edges).T)


def _ws(n: int, k: int, p: float, seed: int = 0) -> Edges:
    import networkx as nx

    _require(0 < k < n and k % 2 == 0, "k must be even and lie between 2 and n - 1")
    _require(0 <= p <= 1, "p must lie in [0, 1]")
    check_size(n, 4 * n * k, "the graph, as NetworkX builds it,")
    return _edges(n, *np.array(nx.watts_strogatz_graph(n, k, p, seed).edges).T)


def _activity(
    n: int,
    m: int,
    steps: int,
    a: float | None = None,
    gamma: float = 2.1,
    epsilon: float = 0.01,
    seed: int = 0,
) -> Edges:
    """The activity-driven network of Perra et al., Sci. Rep. 2, 469 (2012). In each step a node is
    active with a probability of its own, and then meets m others. That is `a` for all, or is drawn
    from a density ∝ a^-γ between ε and 1."""
    _require(0 < m < n and 0 < steps < 2**31, "m must lie between 1 and n - 1, and steps above 0")
    _require(0 < epsilon < 1 and (a is None or 0 < a <= 1), "a and epsilon must lie in (0, 1]")
    _require(0 <= gamma < 50, "gamma must lie between 0 and 50")
    check_size(n, 0)
    bits = Bits(seed)
    uniform, power = bits.uniform(n), 1 - gamma
    activities = epsilon**uniform
    if a is not None:
        activities = np.full(n, a)
    elif power:
        activities = (epsilon**power + uniform * (1 - epsilon**power)) ** (1 / power)
    check_size(n, 3 * activities.sum() * steps * m)
    # Each node skips geometrically to its next active step.
    nodes, times, active = np.arange(n), np.full(n, -1.0), []
    with np.errstate(divide="ignore"):
        while len(nodes):
            times += 1 + np.log1p(-bits.uniform(len(nodes))) // np.log1p(-activities[nodes])
            nodes, times = nodes[times < steps], times[times < steps]
            active.append(np.stack((nodes, times.astype(np.int64))))
    sources, times = np.concatenate(active, axis=1)
    # Floyd's algorithm picks m distinct others.
    picks = np.empty((m, len(sources)), np.int64)
    for i, last in enumerate(range(n - 1 - m, n - 1)):
        drawn = bits.below(last + 1, len(sources))
        picks[i] = np.where((picks[:i] == drawn).any(axis=0), last, drawn)
    edges = _edges(n, np.tile(sources, m), (picks + (picks >= sources)).ravel())
    edges.times, edges.declared_steps = np.tile(times, m)[:, None].astype(float), steps
    edges.may_be_events = edges.timed = True
    return edges


def _lattice(side: int = 0, n: int = 0, dim: int = 2, periodic: bool = True) -> Edges:
    _require(0 < dim < 20, "dim must lie between 1 and 19")
    _require(bool(side) != bool(n), "give either side or the number of nodes n")
    check_size(max(side, n), 0)
    side = side or round(n ** (1 / dim))
    _require(n in (0, side**dim), f"n must be a whole power {dim} of the side, such as {side**dim}")
    _require(side > 1 + periodic, "the side must be at least 3, or 2 with periodic=false")
    check_size(side**dim, dim * side**dim)
    sites = np.arange(side**dim).reshape((side,) * dim)
    ends = [np.stack((sites, np.roll(sites, -1, axis))).reshape(2, -1) for axis in range(dim)]
    sources, targets = np.concatenate(ends, axis=1)
    keep = slice(None) if periodic else sources < targets
    return _edges(side**dim, sources[keep], targets[keep])


GENERATORS: dict[str, Callable[..., Edges]] = {
    function.__name__[1:]: function
    for function in (
        _rrn,
        _ucm,
        _config,
        _star,
        _wheel,
        _complete,
        _er,
        _ba,
        _ws,
        _sbm,
        _lattice,
        _activity,
    )
}
_SYNONYMS = {
    "kmax": "cutoff",
    "l": "side",
    "d": "dim",
    "p_in": "within",
    "p_out": "between",
    "eps": "epsilon",
}
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def is_spec(source: str) -> bool:
    """Whether GRAPH names a generator. A file of that name takes precedence."""
    named = source.partition(":")[0] in GENERATORS or re.fullmatch(r"\w+:\w+=.*", source)
    return bool(named) and not os.path.exists(source)


def to_boolean(name: str, text: str) -> bool:
    _require(text.lower() in _BOOLEANS, f"{name} must be true or false")
    return _BOOLEANS[text.lower()]


def _value(name: str, text: str, kind: Any) -> Any:
    if kind is str:
        return text
    if kind is bool:
        return to_boolean(name, text)
    if kind is int:
        whole = to_integer(text)
        _require(whole is not None and 0 <= whole < 2**63, f"{name} must be a whole number ≥ 0")
        return whole
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    _require(math.isfinite(number), f"{name} must be a number")
    return number


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """The generator's name and its arguments as text."""
    name, _, rest = spec.partition(":")
    if name not in GENERATORS:
        raise InputError(
            f"there is no generator {quote(name)}; choose from {', '.join(GENERATORS)}"
        )
    arguments: dict[str, str] = {}
    for item in filter(None, rest.split(",")):
        key, equals, text = (part.strip() for part in item.partition("="))
        key = _SYNONYMS.get(key.lower(), key.lower())
        if key not in parameters_of(name) or key in arguments or not equals:
            takes = ", ".join(f"{parameter}=…" for parameter in parameters_of(name))
            raise InputError(f"{name} takes {takes}, once each; {quote(item)} does not fit")
        arguments[key] = text
    return name, arguments


def parameters_of(name: str) -> dict[str, inspect.Parameter]:
    return dict(inspect.signature(GENERATORS[name]).parameters)


def keys_of(spec: str) -> list[str]:
    """All that its generator takes, with their other names."""
    parameters = parameters_of(parse_spec(spec)[0])
    return [*parameters, *(other for other, key in _SYNONYMS.items() if key in parameters)]


def is_whole_key(spec: str, key: str) -> bool:
    return parameters_of(parse_spec(spec)[0])[_SYNONYMS.get(key, key)].annotation is int


def is_unseeded(spec: str) -> bool:
    """Whether the generator is random, and was given no seed."""
    name, arguments = parse_spec(spec)
    return "seed" in parameters_of(name) and "seed" not in arguments


def with_arguments(spec: str, changes: dict[str, str]) -> str:
    name, arguments = parse_spec(spec)
    arguments |= {_SYNONYMS.get(key, key): text for key, text in changes.items()}
    return f"{name}:" + ",".join(f"{key}={text}" for key, text in arguments.items())


def generate_edges(spec: str) -> Edges:
    name, arguments = parse_spec(spec)
    parameters = parameters_of(name)
    try:
        for key, parameter in parameters.items():
            given = key in arguments or parameter.default is not parameter.empty
            _require(given, f"{key} is missing; add {key}=…")
        values = {k: _value(k, text, parameters[k].annotation) for k, text in arguments.items()}
        return GENERATORS[name](**values)
    except InputError as error:
        raise InputError(f"{quote(spec, 100)}: {error}") from None
