"""`snr_db` against a given signal power, and within a given bandwidth."""

import numpy as np
import pytest
from scipy import special

import chanemu
from chanemu.analysis.budget import budgets
from support.helpers import accepted, custom, make_emulator, power_db

RATE = 1e6


def plain(link=None, **ue):
    return make_emulator(sample_rate=RATE, link=custom(**(link or {})), ue=ue)


def test_the_noise_within_the_bandwidth_lies_snr_db_under_the_given_power():
    noise = plain(snr_db=12, signal_power_db="-14 dB", snr_bandwidth="250 kHz").process(np.zeros(200_000))[0]
    spectrum = np.fft.fft(noise) / len(noise)
    within = np.abs(np.fft.fftfreq(len(noise), 1 / RATE)) < 125e3
    assert 10 * np.log10(np.sum(np.abs(spectrum[within]) ** 2)) == pytest.approx(-14 - 12, abs=0.08)


@pytest.mark.parametrize("signal_power_db", [-20, "measured"])
@pytest.mark.parametrize("samples_a_symbol", [1, 4])
def test_with_the_bit_rate_as_the_bandwidth_qpsk_errs_as_the_textbook_says(signal_power_db, samples_a_symbol):
    emulator = plain(snr_db=4, signal_power_db=signal_power_db, snr_bandwidth=2 * RATE / samples_a_symbol)
    bits = np.random.default_rng(1).integers(2, size=200_000)
    symbols = 0.1 * np.sqrt(0.5) * (1.0 - 2 * bits).view(complex)
    sent = np.concatenate([np.repeat(symbols, samples_a_symbol), np.zeros(emulator.latency)])
    matched = emulator.process(sent)[0, emulator.latency :].reshape(-1, samples_a_symbol).sum(axis=1)
    errors = np.mean((matched.view(np.float32) < 0) != bits)
    assert errors == pytest.approx(special.erfc(np.sqrt(10**0.4)) / 2, rel=0.07)


def test_the_keys_are_live_and_outlast_a_time_without_noise():
    emulator = plain(snr_db=10)
    levels = []
    for keys in [{"signal_power_db": -20}, {"snr_bandwidth": 1e5}, {"snr_db": None}, {"snr_db": 30}]:
        accepted(emulator, op="set", node="ue", **keys)
        levels.append(power_db(emulator.process(np.zeros(50_000))))
    assert levels == pytest.approx([-30, -20, -3000, -40], abs=0.08)


@pytest.mark.parametrize("key", ["signal_power_db", "snr_bandwidth"])
def test_neither_key_is_ignored_beside_a_noise_figure(key):
    with pytest.raises(chanemu.SceneError, match=f"nodes.ue.{key} .* noise_figure_db"):
        plain(noise_figure_db=7, **{key: 10})
    emulator = plain(**{key: 10})
    assert key in emulator.command({"op": "set", "node": "ue", "noise_figure_db": 7})["error"]
    accepted(emulator, op="set", node="ue", noise_figure_db=7, **{key: None})


def test_telemetry_and_the_budget_give_the_snr_as_the_node_states_it():
    emulator, reports = plain({"gain_db": -6}, snr_db=20, signal_power_db=-14, snr_bandwidth=1e5), []
    assert next(budgets(emulator)).snr_db == pytest.approx(14)
    emulator.watch(reports.append, rate=1000)
    emulator.process(np.zeros(1000))
    assert reports[0]["links"]["bs-ue"]["snr_db"] == 14
