import numpy as np
import pytest
from scipy import stats

from support.helpers import accepted, custom, make_emulator, power_db

COUNT = 400_000
LIMIT = 5 / np.sqrt(COUNT)  # five standard errors of a correlation


def noise(snr_db=0, **keys):
    return make_emulator(ue={"snr_db": snr_db, "antenna": {"columns": 2}}, **keys).process(np.zeros(COUNT))


@pytest.mark.parametrize("snr_db", [-10, 0, 37.5])
def test_noise_power_is_set_against_a_unit_signal_whatever_the_links_gain(snr_db):
    for port in noise(snr_db, link={"gain_db": -20}):
        assert power_db(port) == pytest.approx(-snr_db, abs=0.03)


def test_noise_is_circular_white_and_gaussian():
    port = noise()[0].astype(complex)
    assert stats.kstest(np.sqrt(2) * port.view(float), "norm").pvalue > 0.001
    assert abs(np.mean(port**2)) < 1.5 * LIMIT
    assert np.abs(np.fft.ifft(np.abs(np.fft.fft(port)) ** 2)[1:] / COUNT).max() < LIMIT


def test_ports_and_seeds_have_independent_noise():
    streams = np.concatenate([noise(seed=0), noise(seed=1)])
    assert np.abs(streams @ streams.conj().T / COUNT - np.eye(4)).max() < LIMIT


def test_noise_starts_and_stops_at_the_commands_sample():
    emulator = make_emulator(link=custom())
    accepted(emulator, op="set", node="ue", snr_db=10, at=100)
    accepted(emulator, op="set", node="ue", snr_db=None, at=300)
    assert np.flatnonzero(emulator.process(np.zeros(500))).tolist() == list(range(100, 300))
