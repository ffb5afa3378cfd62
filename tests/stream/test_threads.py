import numpy as np
import pytest

from support.helpers import accepted, custom, make_emulator, white_noise

FOUR = {"antenna": {"columns": 2, "polarization": "cross"}}


@pytest.mark.parametrize("link", [{}, {"profile": "StoRM-UMa", "direction": "both"}, custom({"doppler": 50})])
@pytest.mark.parametrize("velocity", [0, 30])
def test_threads_give_the_same_output_to_the_last_bit(link, velocity):
    def streamed(threads):
        ue = FOUR | {"velocity": [0, velocity, 0], "snr_db": 10}
        emulator, reports = make_emulator(bs=FOUR, ue=ue, link=link, threads=threads), []
        accepted(emulator, op="move", node="ue", position=[10, 90, 1.5], at=100_001)
        emulator.watch(reports.append, 200)
        chunks = np.split(white_noise(len(emulator.inputs), 200_000), [5, 70_000, 70_100], axis=1)
        return np.hstack([emulator.process(chunk) for chunk in chunks]), reports[0]["outputs"]

    output, levels = streamed(1)
    for threads in (2, 5):
        other_output, other_levels = streamed(threads)
        assert np.array_equal(other_output, output)
        assert other_levels == levels


def test_threads_agree_where_a_delay_reaches_far_into_the_past():
    def streamed(threads):
        ue = FOUR | {"position": [90e3, 0, 1.5], "velocity": [0, 30, 0]}
        emulator = make_emulator(bs=FOUR, ue=ue, link={"propagation_delay": True}, threads=threads)
        return np.hstack([emulator.process(chunk) for chunk in np.split(white_noise(4, 120_000), 3, axis=1)])

    assert np.array_equal(streamed(3), streamed(1))
