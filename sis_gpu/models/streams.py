"""Random streams, and probabilities as integers. docs/architecture.md has the counter layouts."""

import enum
import functools
import math
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.graph import Graph, sources, strengths
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.model import Model

# Any change to what a seed yields needs a new version; jobs record it.
STREAM_VERSION = 1
CERTAIN = 2**31
# Rounding to a threshold changes a probability of this size by up to 0.1 %.
SMALLEST_PROBABILITY = 2.0**-22


class Purpose(enum.IntEnum):
    """Every use of random numbers. Each has a key of its own, so no two can collide."""

    START = 0
    DENSE = 1
    RECOVERY = 2
    SKIP = 3
    CONTACT = 4
    TRIAL = 5
    PERCOLATION = 6
    EVENTS = 7
    IMMUNIZE = 8
    SOURCE = 9
    QUEUE = 10
    INVASION = 11


def _rounds(key: tuple[int, int], a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    low = 0xFFFFFFFF
    for i in range(10):
        first, second = a * 0xD2511F53, c * 0xCD9E8D57
        a = (second >> 32) ^ b ^ ((key[0] + i * 0x9E3779B9) & low)
        c = (first >> 32) ^ d ^ ((key[1] + i * 0xBB67AE85) & low)
        b, d = second & low, first & low
    return a, b, c, d


def philox(key: tuple[int, int], *counter: Any) -> np.ndarray:
    """Philox4x32-10 of four counter words that broadcast: shape (4, ...), 32 bits in uint64."""
    words = [word.astype(np.uint64) for word in np.broadcast_arrays(*counter)]
    return np.stack(_rounds(key, *words))


def random_block(key: tuple[int, int], node: Any, replica: Any, step: int, draw: Any) -> np.ndarray:
    """The four words of a node, a replica (or word of replicas), a step and a draw."""
    return philox(key, step, node, draw, replica)


def single_block(
    key: tuple[int, int], node: int, replica: int, step: int, draw: int
) -> tuple[int, ...]:
    """One `random_block` in Python integers, which for so little are faster than NumPy."""
    return _rounds(key, step, node, draw, replica)


@functools.lru_cache(maxsize=64)
def _keys(seed: int, sample: int) -> list[list[int]]:
    words = philox((seed % 2**32, seed >> 32), list(Purpose), sample, STREAM_VERSION, 0)
    return words[:2].T.tolist()


def stream_key(experiment: Experiment, purpose: Purpose) -> tuple[int, int]:
    low, high = _keys(experiment.seed, experiment.sample)[purpose]
    return low, high


def immunization_numbers(seed: int, nodes: int) -> np.ndarray:
    """Two uniform numbers in (0, 1) for each node. They depend on the seed alone."""
    low, high = _keys(seed, 0)[Purpose.IMMUNIZE]
    words = random_block((low, high), np.arange(nodes), 0, 0, 0)
    return ((words[:2] << 20 | words[2:] >> 12) + 0.5) * 2.0**-52


def threshold(probability: Any) -> np.ndarray:
    """An event happens if the top 31 of 32 random bits lie below this: exact at 0 and at 1."""
    return np.rint(np.multiply(probability, CERTAIN)).astype(np.uint32)


def check_probability(name: str, probability: float) -> None:
    if 0 < probability < SMALLEST_PROBABILITY:
        raise InputError(
            f"{name} = {probability:g} is below {SMALLEST_PROBABILITY:.2g}, the smallest "
            "probability that discrete time resolves; raise it, or give --time continuous"
        )


def check_transmission(model: Model, rate: float) -> None:
    name = "the heaviest edge's probability" if model.weighted else "β"
    for factor in model.segments[1]:
        check_probability(name, model.largest_probability(factor * rate))


def escape_probabilities(beta: float, count: int) -> np.ndarray:
    """(1 − β)ⁿ for n below `count`, by multiplication alone, which every machine rounds alike."""
    return np.cumprod(np.concatenate(([1.0], np.full(count - 1, 1 - beta))))


def useful_exposure(beta: float, degree: int) -> int:
    """A number of infected neighbours, at most `degree`, beyond which no threshold changes."""
    return degree if beta == 0 else min(degree, math.ceil(24 / beta))


def cumulative_shares(graph: Graph) -> np.ndarray:
    """For each arc, the share of its row's weight up to and including it."""
    assert graph.weights is not None
    tails = sources(graph)
    # Summed as integers, so that a row's sums do not depend on the rows before it.
    parts = np.rint(graph.weights / strengths(graph)[tails] * 2.0**52).astype(np.uint64)
    total = np.cumsum(parts)
    return np.minimum((total - (total - parts)[graph.indptr[tails]]) * 2.0**-52, 1)
