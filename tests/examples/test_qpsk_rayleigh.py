"""Uncoded QPSK over flat Rayleigh fading, through the block."""

import numpy as np
import pytest
import qpsk_rayleigh
from scipy.integrate import quad
from scipy.stats import norm


def mean_over_fading(ebn0_db):
    return quad(lambda power: norm.sf(np.sqrt(2 * 10 ** (ebn0_db / 10) * power)) * np.exp(-power), 0, np.inf)[0]


def test_the_bit_error_rate_is_within_a_tenth_of_theory_from_0_to_20_db():
    ebn0s_db = [-3, 0, 5, 10, 15, 20]  # -3 dB is an SNR of 0 dB
    rates = list(qpsk_rayleigh.bit_error_rates(ebn0s_db, symbols=2_000_000, seed=1))
    assert rates == pytest.approx([mean_over_fading(each) for each in ebn0s_db], rel=0.1)


@pytest.mark.parametrize("ebn0_db", [0, 10, 20])
def test_the_printed_closed_form_is_the_mean_over_the_fading(ebn0_db):
    assert qpsk_rayleigh.closed_form(ebn0_db) == pytest.approx(mean_over_fading(ebn0_db), rel=1e-4)
