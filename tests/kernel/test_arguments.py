import numpy as np
import pytest

import chanemu
from chanemu.native import kernel
from helpers import make_emulator

GOOD = {
    "start": 0,
    "end": 100,
    "spacing": 12,
    "stretch": 0,
    "routes": [(0, 0, False, 1)],
    "first": np.ones((1, 1, 2, 1), np.complex64),
    "last": None,
    "phases": np.zeros((3, 2, 1)),
    "delays": np.zeros((2, 2)),
    "envelope": np.ones(1, np.complex64),
}
TERMS = np.ones((1, 4, 1, 1, 2), np.complex64)


def response(**changes):
    return kernel.response("generic", *(GOOD | changes).values())


@pytest.mark.parametrize(
    "changes",
    [
        {"end": 0},
        {"spacing": -1},
        {"stretch": -1},
        {"routes": [(-1, 0, False, 1)]},
        {"routes": []},
        {"routes": [(0, 0, False, 1)] * 3},
        {"first": np.ones((1, 1, 2, 1))},
        {"first": np.ones((1, 0, 2, 1), np.complex64)},
        {"last": np.ones((1, 1, 3, 1), np.complex64)},
        {"phases": np.zeros((3, 2))},
        {"delays": np.full((2, 2), np.nan)},
        {"delays": np.full((2, 2), -1.0)},
        {"delays": np.array([[0, 1e7], [0, 1e7]])},
        {"envelope": np.ones(3, np.complex64)},
        {"terms": TERMS, "mixtures": np.zeros((10, 4))},
        {"terms": TERMS, "mixtures": np.zeros((9, 5))},
        {"terms": TERMS, "mixtures": np.ones((10, 5))},
        {"terms": TERMS, "mixtures": np.full((10, 5), np.nan)},
        {"terms": TERMS, "mixtures": np.zeros((10, 5)), "stretch": 100},
    ],
)
def test_a_malformed_response_is_refused(changes):
    with pytest.raises(ValueError, match=r"\w"):
        response(**changes)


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
        kernel.load(kernel.mixer("generic", [64], 1), [response(**changes)])


def test_a_response_for_another_vector_variant_is_refused():
    if len(kernel.variants()) < 2:
        pytest.skip("this processor has one variant")
    with pytest.raises(ValueError, match="another vector variant"):
        kernel.load(kernel.mixer(kernel.variants()[0], [64], 1), [response()])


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
        ([SAMPLES], 0, 101),
    ],
)
def test_wrong_sample_arrays_are_refused(inputs, first, count):
    mixer = kernel.mixer("generic", [64], 1)
    kernel.load(mixer, [response()])
    with pytest.raises(ValueError, match=r"\w"):
        kernel.process(mixer, inputs, [SAMPLES.copy()], first, count)


def test_an_unknown_vector_variant_is_named(monkeypatch):
    monkeypatch.setenv("CHANEMU_VECTOR", "mmx")
    with pytest.raises(chanemu.ChanemuError, match=r"'mmx'.*generic"):
        make_emulator()
