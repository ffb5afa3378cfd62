import numpy as np
import pytest

import chanemu
from chanemu.channel.response_bytes import response_bytes
from chanemu.planner.messages import SlotUpdate, entry_bytes
from support.helpers import make_emulator
from support.plain_plans import PlannedStreamer

GOOD = {
    "start": 0,
    "end": 100,
    "spacing": 12,
    "polynomial_span": 0,
    "routes": [(0, 0, False, 1)],
    "first": np.ones((1, 1, 2, 1), np.complex64),
    "last": None,
    "phases": np.zeros((3, 2, 1)),
    "delays": np.zeros((2, 2)),
    "envelope": np.ones(1, np.complex64),
}
TERMS = np.ones((1, 4, 1, 1, 2), np.complex64)


def loaded(**changes):
    streamer = PlannedStreamer("generic", [64], 1)
    streamer.load([response_bytes(*(GOOD | changes).values())], 100)
    return streamer


@pytest.mark.parametrize(
    "changes",
    [
        {"end": 0},
        {"spacing": -1},
        {"polynomial_span": -1},
        {"routes": [(-1, 0, False, 1)]},
        {"routes": []},
        {"routes": [(0, 0, False, 1)] * 3},
        {"first": np.ones((1, 0, 2, 1), np.complex64)},
        {"last": np.ones((1, 1, 3, 1), np.complex64)},
        {"phases": np.zeros((2, 2, 1))},
        {"delays": np.full((2, 2), np.nan)},
        {"delays": np.full((2, 2), -1.0)},
        {"delays": np.array([[0, 1e7], [0, 1e7]])},
        {"envelope": np.ones(3, np.complex64)},
        {"terms": TERMS, "mixtures": np.zeros((10, 4))},
        {"terms": TERMS, "mixtures": np.zeros((9, 5))},
        {"terms": TERMS, "mixtures": np.ones((10, 5))},
        {"terms": TERMS, "mixtures": np.full((10, 5), np.nan)},
        {"terms": TERMS, "mixtures": np.zeros((10, 5)), "polynomial_span": 100},
    ],
)
def test_a_malformed_response_is_refused(changes):
    with pytest.raises(ValueError, match=r"\w"):
        loaded(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"routes": [(1, 0, False, 1)]},
        {"routes": [(0, 0, False, 1), (0, 1, True, 1)]},
        {"delays": np.full((2, 2), 60.5)},
    ],
)
def test_a_response_that_does_not_fit_the_mixer_is_refused(changes):
    with pytest.raises(ValueError, match="a response"):
        loaded(**changes)


@pytest.mark.parametrize(
    "update",
    [
        [SlotUpdate(1, 0, [])],
        [SlotUpdate(0, 0, []), SlotUpdate(0, 0, [])],
        [SlotUpdate(0, 5, [entry_bytes(10)])],
        [SlotUpdate(0, 0, [entry_bytes(10), entry_bytes(10)])],
        [SlotUpdate(0, 0, [entry_bytes(10, [0])])],
        [SlotUpdate(0, 0, [entry_bytes(101, [response_bytes(*GOOD.values())])])],
        [SlotUpdate(0, 0, [entry_bytes(10, noise=[(1, 0, 1.0)])])],
        [SlotUpdate(0, 0, [entry_bytes(10, measurements=[(0, 2, 1, 8192, 0)])])],
        [SlotUpdate(0, 0, [entry_bytes(10, measurements=[(0, 1, 0, 8192, 0)])])],
        [SlotUpdate(0, 0, [entry_bytes(10, mean_gains=[(0, 0, 1, 0, False, 0, 10, 1.0, 1.0, 0, 0)])])],
        [SlotUpdate(0, 0, [entry_bytes(10, mean_gains=[(0, 0, 0, 2, False, 0, 10, 1.0, 1.0, 0, 0)])])],
        [SlotUpdate(0, 0, [entry_bytes(10, mean_gains=[(0, 0, 0, 0, False, 0, 10, 1.0, 1.0, 0, 49)])])],
        [SlotUpdate(0, 0, [entry_bytes(10)[:-8]])],
    ],
)
def test_a_malformed_update_is_refused(update):
    with pytest.raises(ValueError, match=r"\w"):
        PlannedStreamer("generic", [64], 1).update(update)


def test_the_stream_goes_no_further_than_its_plan_and_its_past_cannot_be_replaced():
    streamer = loaded()
    assert streamer.process([SAMPLES], [SAMPLES.copy()], 0, 60) == 60
    assert not streamer.update([SlotUpdate(0, 59, [entry_bytes(500)])]).accepted
    assert streamer.process([SAMPLES], [SAMPLES.copy()], 0, 200) == 40
    assert streamer.update([SlotUpdate(0, 100, [entry_bytes(150)])]).accepted
    assert streamer.process([SAMPLES], [SAMPLES.copy()], 0, 200) == 50


SAMPLES = np.zeros(200, np.complex64)


@pytest.mark.parametrize(
    ("inputs", "first", "count"),
    [
        ([], 0, 10),
        ([SAMPLES, SAMPLES], 0, 10),
        ([SAMPLES[::2]], 0, 10),
        ([SAMPLES.astype(complex)], 0, 10),
        ([np.frombuffer(bytes(801), np.complex64, offset=1)], 0, 10),
        ([SAMPLES], 195, 10),
        ([SAMPLES], -1, 10),
    ],
)
def test_wrong_sample_arrays_are_refused(inputs, first, count):
    with pytest.raises(ValueError, match=r"\w"):
        loaded().process(inputs, [SAMPLES.copy()], first, count)


def test_an_unknown_vector_variant_is_named(monkeypatch):
    monkeypatch.setenv("CHANEMU_VECTOR", "mmx")
    with pytest.raises(chanemu.ChanemuError, match=r"'mmx'.*generic"):
        make_emulator()
