"""The correlation time, against a closed form."""

import numpy as np
import pytest

from sis_gpu.statistics.correlation import lengths_in


@pytest.mark.parametrize("length", [2, 10, 50])
def test_the_correlation_time_of_an_autoregressive_process(length):
    random, time, runs = np.random.default_rng(1), 20, 4000
    memory, state, total = np.exp(-1 / time), random.normal(size=runs), 0
    for _ in range(length * time):
        state = memory * state + np.sqrt(1 - memory**2) * random.normal(size=runs)
        total += state / (length * time)
    # The variance has a relative error of √(2/runs), which short stretches magnify twofold.
    assert lengths_in(np.mean(total**2)) == pytest.approx(length, rel=8 * np.sqrt(2 / runs))
