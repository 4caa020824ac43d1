"""Major outbreaks: how likely they are, and their size, peak and duration."""

import math
from typing import Any

import numpy as np

# The quantiles over replicas that are called `low` and `high`.
BAND = (0.05, 0.95)
# Sizes fall into two groups if the second has this many standard errors more than the gap.
_CLEAR_GAP = 2.0


def _critical_size(nodes: int, seeds: int) -> float:
    """How far outbreaks reach at the threshold of a well-mixed population: N^(2/3) from a few
    seeds (Martin-Löf, J. Appl. Prob. 35, 671, 1998), and √(2 N seeds) from many."""
    return min(nodes / 2, max(nodes ** (2 / 3), math.sqrt(2 * nodes * seeds)))


def least_major_size(sizes: np.ndarray, nodes: int, seeds: int) -> tuple[int, bool]:
    """The size from which an outbreak is major, and whether that parts the sizes clearly.

    Outbreaks are counted by octave of their infections. The cutoff lies in the middle of the
    emptiest octaves below the fullest large one. Without such a gap it is the critical size.
    """
    critical = max(seeds + 1, math.ceil(_critical_size(nodes, seeds)))
    if sizes.max() < critical:
        return critical, True
    counts = np.bincount(np.frexp(sizes - seeds)[1])
    first_large = math.frexp(critical - seeds)[1]
    hump = first_large + int(np.argmax(counts[first_large:]))
    below = counts[1:hump]
    if len(below) == 0:
        return critical, False
    emptiest = 1 + np.flatnonzero(below == below.min())
    gap = emptiest[len(emptiest) // 2]
    if counts[gap] and counts[hump] - counts[gap] < _CLEAR_GAP * math.sqrt(
        counts[[hump, gap]].sum()
    ):
        return critical, False
    # Octave i holds from 2^(i − 1) infections up to 2^i.
    return seeds + round(2 ** (gap - 0.5)), True


def _summary(values: np.ndarray) -> dict[str, float | None]:
    if len(values) == 0:
        return dict.fromkeys(("mean", "err", "median", "low", "high"))
    median, low, high = np.quantile(values, (0.5, *BAND)).tolist()
    error = float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None
    return {"mean": float(values.mean()), "err": error, "median": median, "low": low, "high": high}


def summarise_outbreaks(
    courses: np.ndarray, nodes: int, seeds: int, major: float | None
) -> tuple[dict[str, Any], list[str]]:
    """The `outbreaks` of a run, and any warning. `major` is the cutoff, if the user gave one."""
    sizes, warnings = courses["final_size"], []
    if major is None:
        least, is_clear = least_major_size(sizes, nodes, seeds)
        major = least / nodes
        if not is_clear:
            warnings.append(
                "the outbreaks' sizes do not fall into two groups, as happens near the threshold, "
                f"so the probability of a major one depends on its cutoff, here {major:.3g} of "
                "the nodes; --major sets another"
            )
    majors = courses[sizes / nodes >= major]
    share = len(majors) / len(courses)
    error = math.sqrt(share * (1 - share) / (len(courses) - 1)) if len(courses) > 1 else None
    outbreaks = {
        "p_major": share,
        "p_major_err": error,
        "cutoff": major,
        "final_size": _summary(majors["final_size"] / nodes),
        "peak": _summary(majors["peak"] / nodes),
        "peak_time": _summary(majors["peak_time"]),
        "duration": _summary(majors["duration"]),
    }
    return outbreaks, warnings
