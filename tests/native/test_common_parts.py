"""A response whose paths share a changing delay and phase, against the closed form for tones."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from chanemu.channel.response_bytes import Route, response_bytes
from chanemu.native import kernel
from support.exact_sum import FREQUENCIES, phasors, tones
from support.helpers import error_db
from support.plain_plans import PlannedStreamer

START, COUNT, DEPTH = 10**11 + 77, 6000, 1501
AMPLITUDES = np.exp(2j * np.pi * np.random.default_rng(1).random((1, len(FREQUENCIES))))


def packed(delays, spacing=24, routes=1, **common):
    gains = np.ones((1, 1, len(delays), 1))
    ways = [Route(0, 0, False, 1.0)] * routes
    phases = np.zeros((3, len(delays), 1))
    return response_bytes(START, START + COUNT, spacing, 0, ways, gains, None, phases, [delays] * 2, [1], **common)


def streamed(variant, responses, chunk):
    streamer = PlannedStreamer(variant, [DEPTH], 1, START)
    streamer.load(responses, COUNT)
    inputs, outputs = tones(AMPLITUDES, COUNT).astype("c8", order="C"), np.full((1, COUNT), np.nan, "c8")
    for first in range(0, COUNT, chunk):
        streamer.process(inputs, outputs, first, min(chunk, COUNT - first))
    return outputs[0, DEPTH:]


def expected(delays, common_delay=(0,), common_phase=(0,)):
    n = np.arange(DEPTH, COUNT)
    late = kernel.LATENCY + polyval(n, common_delay)
    return sum(AMPLITUDES[0] @ phasors(n - late - each) for each in delays) * np.exp(
        2j * np.pi * polyval(n, common_phase)
    )


@pytest.mark.parametrize("variant", kernel.variants())
@pytest.mark.parametrize("chunk", [7, 999])
@pytest.mark.parametrize(
    "common",
    [
        {"common_delay": (1300.2, -9e-4, 1.5e-7, 1e-12)},  # down and up again, across several samples
        {"common_phase": (0.3, 0.4321, 1e-12, 1e-18)},
        {"common_delay": (0, 5e-4, 0, 0), "common_phase": (0.1, -0.2, 3e-5, 1e-9)},
    ],
    ids=["delay", "phase", "both"],
)
def test_each_part_meets_the_closed_form_alone_and_beside_another_response(variant, chunk, common):
    delays = [0, 40.5, 77.25]
    assert error_db(streamed(variant, [packed(delays, **common)], chunk), expected(delays, **common)) < -70
    both = streamed(variant, [packed([3.0]), packed(delays, **common)], chunk)
    assert error_db(both, expected([3.0]) + expected(delays, **common)) < -70


@pytest.mark.parametrize("variant", kernel.variants())
@pytest.mark.parametrize("chirp", [0, 2e-11, 1e-6])
def test_the_rotation_is_true_to_rounding(variant, chirp):
    phase = (0.3, -0.37, chirp, 0)
    assert error_db(streamed(variant, [packed([0], 0, common_phase=phase)], COUNT), expected([0], (0,), phase)) < -105


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"common_delay": (1400, 0.02, 0, 0)}, "further back than the history"),
        ({"common_delay": (1e300, 0, 0, 0)}, "too long"),
        ({"common_delay": (0, 0.1, 0, 0)}, "knots within a sample's glide"),
        ({"common_delay": (5, 0, 0, 0), "spacing": 0}, "knots within a sample's glide"),
        ({"common_phase": (0, np.nan, 0, 0)}, "finite terms"),
        ({"common_phase": (0, 0, 0, 0), "routes": 2}, "one route"),
    ],
)
def test_a_common_part_that_the_streamer_cannot_follow_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        streamed(kernel.variants()[0], [packed([0], **keys)], COUNT)
