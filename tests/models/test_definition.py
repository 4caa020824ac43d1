"""A new model is one object."""

import numpy as np
import pytest

import sis_gpu
from sis_gpu.models.definition import Channels, Definition, Pressure
from sis_gpu.models.families import DEFINITIONS

# SIR in which a node of degree k transmits along each edge at rate β/√k.
DAMPED = Definition(
    name="damped",
    title="damped SIR",
    states=("susceptible", "infected", "removed"),
    estimator="delta",
    channels=lambda graph: Channels(weights=graph.degrees.repeat(graph.degrees) ** -0.5),
    pressure=lambda network, infected: Pressure(network.around(infected / network.strength**0.5)),
)


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(DEFINITIONS, DAMPED.name, DAMPED)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_a_new_model_runs_and_meets_its_closed_form(backend):
    """From the hub of a star with 9 leaves, each is infected with probability (β/3)/(β/3 + μ)."""
    result = sis_gpu.run(
        "star:k=9",
        model="damped",
        beta=2,
        initial_nodes=[0],
        replicas=600,
        steps=30,
        interval=30,
        seed=1,
        backend=backend,
    )
    expected = (1 + 9 * 0.4) / 10
    assert (
        abs(result.series["removed"][-1] - expected) < 4 * result.series["removed_err"][-1] < 0.05
    )
    assert "continuous damped SIR" in repr(result)


def test_it_is_scanned_and_refuses_what_it_does_not_take():
    result = sis_gpu.scan("rrn:n=300,k=4", model="damped", replicas=4000, seed=1)
    assert result.threshold.estimator == "delta" and result.theory == {}
    assert np.isclose(result.threshold.value, 1, rtol=0.3)
    with pytest.raises(sis_gpu.InputError, match="--annealed has no meaning with --model damped"):
        sis_gpu.run("star:k=3", model="damped", beta=1, annealed=True)
