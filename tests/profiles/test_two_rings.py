"""A TDL between two moving nodes."""

import numpy as np
import pytest
from scipy.special import j0

from support.helpers import LIGHT, accepted, error_db, make_emulator
from support.spectra import fading, spectrum

RATE, CARRIER = 2e4, 5.9e9


def cars(first, second, ports=1, **top):
    bs, ue = ({"velocity": [speed, 0, 0], "antenna": {"columns": ports}} for speed in (first, second))
    return make_emulator(bs=bs, ue=ue, link={"profile": "Rayleigh"}, sample_rate=RATE, carrier_frequency=CARRIER, **top)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("first", "second"), [(30, 30), (30, -15), (3, 30)])
def test_the_spread_and_the_autocorrelation_are_those_of_two_rings(first, second, seed):
    gains = fading(cars(first, second, seed=seed), 100_000)
    shifts = np.abs([first, second]) * CARRIER / LIGHT
    frequencies, shares = spectrum(gains, RATE)
    assert np.sqrt(shares @ frequencies**2) == pytest.approx(np.hypot(*shifts) / np.sqrt(2), rel=0.025)
    assert shares[np.abs(frequencies) > shifts.sum() + 1].sum() < 1e-4

    lags = np.arange(1, round(2 * RATE / shifts.sum()))  # two periods of the greatest shift
    measured = [np.mean(gains[lag:] * gains[:-lag].conj()) for lag in lags] / np.mean(np.abs(gains) ** 2)
    expected = np.prod(j0(2 * np.pi * np.outer(shifts, lags) / RATE), axis=0)
    assert np.abs(measured - expected).max() < 0.05


def test_the_port_pairs_stay_uncorrelated_and_of_unit_power():
    emulator = cars(30, 20, ports=2)
    inputs = np.tile([[1, 1], [1, -1]], 50_000)  # two tones
    outputs = emulator.process(inputs)[:, 100:]
    pairs = np.vstack([outputs[:, ::2] + outputs[:, 1::2], outputs[:, ::2] - outputs[:, 1::2]]) / 2
    np.testing.assert_allclose(pairs @ pairs.conj().T / pairs.shape[1], np.eye(4), atol=0.06)


def test_a_creeping_end_leaves_the_channel_of_one_that_rests():
    assert error_db(fading(cars(1e-4, 30), 2000), fading(cars(0, 30), 2000)) < -40


def test_the_fading_goes_on_when_the_second_end_starts_and_overtakes():
    emulator = cars(0, 1)
    fading(emulator, 20_000)
    before = fading(emulator, 100)
    accepted(emulator, op="move", node="bs", velocity=[2, 0, 0], duration=0.2)
    gains = np.concatenate([before, emulator.process(np.ones(6000))[0]])
    assert np.abs(np.diff(gains)).max() < 3 * 2 * np.pi * 3 * CARRIER / LIGHT / RATE
