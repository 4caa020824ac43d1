from sis_gpu.backends.self_check import philox_is_sound
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.model import Model
from sis_gpu.models.streams import Purpose, stream_key, threshold


def test_streams():
    assert philox_is_sound()
    assert threshold([0, 0.5, 1]).tolist() == [0, 2**30, 2**31]
    experiments = [
        Experiment(Model(), seed, "reflect", 1, sample=sample)
        for seed in (0, 1, 2**32)
        for sample in (0, 1)
    ]
    assert len({stream_key(e, purpose) for e in experiments for purpose in Purpose}) == 6 * len(
        Purpose
    )
