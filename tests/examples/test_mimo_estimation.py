"""A 2x2 receiver's estimate of the channel, against the emulator's truth."""

import dataclasses

import numpy as np
import pytest
from experiment import link_scene
from mimo_estimation import ANTENNAS, FFT_SIZE, FREQUENCIES, HAS_PILOT, SAMPLE_RATE, measure
from scipy.stats import norm

from support.helpers import LIGHT, custom, error_db

CDL = {"profile": "CDL-C"}


def measured(link, speed_kmh=0, snr_db=None, frames=50):
    return measure(link_scene(link, SAMPLE_RATE, speed_kmh, snr_db, seed=1, antennas=ANTENNAS), frames)


def test_the_estimate_is_the_matrix_and_the_delay_that_the_scene_gave():
    matrix, delay = np.array([[1, 0.5], [-0.2, 0.7]]), 40e-9
    result = measured(custom({"delay": delay, "matrix": matrix.tolist()}), frames=1)
    assert error_db(result.estimate[0], matrix[..., None] * np.exp(-2j * np.pi * FREQUENCIES * delay)) < -60


def test_at_rest_and_without_noise_the_estimate_is_the_true_channel():
    result = measured(CDL, frames=2)
    assert error_db(result.estimate[..., HAS_PILOT], result.truth[..., HAS_PILOT]) < -60
    assert result.bit_error_rate == 0


@pytest.mark.parametrize("snr_db", [0, 15, 30])
def test_the_estimate_errs_by_the_noise_alone(snr_db):
    result = measured(CDL, 30, snr_db)
    assert result.error_db == pytest.approx(-snr_db, abs=0.2)
    assert result.ideal_bit_error_rate <= result.bit_error_rate


def test_swapped_ports_would_show():
    result = measured(CDL, 30, 30)
    assert dataclasses.replace(result, truth=result.truth.swapaxes(1, 2)).error_db > -15


def test_a_doppler_shift_errs_by_its_leakage_between_carriers():
    shift = 120 / 3.6 * 3.5e9 / LIGHT
    result = measured(custom({"doppler": shift, "matrix": [[1, 1], [1, -1]]}), frames=5)
    leakage = 1 - np.sinc(shift * FFT_SIZE / SAMPLE_RATE) ** 2
    assert result.error_db == pytest.approx(10 * np.log10(leakage), abs=1)


def test_zero_forcing_with_the_true_channel_meets_its_closed_form():
    matrix, snr_db = np.array([[1, 0.5], [-0.2, 0.7]]), 6
    result = measured(custom({"matrix": matrix.tolist()}), snr_db=snr_db, frames=100)
    layer_snrs = 10 ** (snr_db / 10) / np.diag(np.linalg.inv(matrix.T @ matrix))
    assert result.ideal_bit_error_rate == pytest.approx(norm.sf(np.sqrt(layer_snrs)).mean(), rel=0.05)
