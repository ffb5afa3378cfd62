"""Statistics of the output stream, over time within one seed."""

import numpy as np
import pytest
from scipy.special import j0
from scipy.stats import rice

from support.helpers import LIGHT, accepted, error_db, make_emulator, power_db, white_noise
from support.sounding import RAYLEIGH_PROFILES, end_correlation, errors, flat_gains, link_of, sounded_taps

BOUNDS = {"gain_db": 0.2, "envelope": 0.03, "circularity": 0.05, "autocorrelation": 0.05, "correlation": 0.05}
SLOW = {"sample_rate": 1e4}


def assert_within_bounds(found):
    assert all(found[key] < bound for key, bound in BOUNDS.items()), found


def doppler_spread(gains, sample_rate):
    return np.sqrt(np.mean(np.abs(np.diff(gains)) ** 2) / np.mean(np.abs(gains) ** 2)) * sample_rate / (2 * np.pi)


@pytest.mark.parametrize("profile", RAYLEIGH_PROFILES)
def test_every_tap_fades_as_rayleigh_with_the_classical_spectrum_and_by_itself(profile):
    assert_within_bounds(errors(sounded_taps(profile, periods=2500)))


@pytest.mark.parametrize(
    ("level", "bs", "ue"),
    [("low", 0, 0), ("medium", 0.3, 0.9), ("Medium A", 0.3, 0.3874), ("high", 0.9, 0.9), ("uplink-medium", 0.9, 0.3)],
)
def test_four_by_four_ports_are_correlated_as_asked_and_keep_their_spectrum(level, bs, ue):
    taps = sounded_taps("EPA", 4, 4, periods=1200, correlation=level)
    assert_within_bounds(errors(taps, np.kron(end_correlation(bs, 4), end_correlation(ue, 4))))


def test_each_end_takes_a_complex_matrix_or_a_coefficient():
    taps = sounded_taps("Rayleigh", 2, 4, periods=1000, bs_correlation=[[1, "0.6j"], ["-0.6j", 1]], ue_correlation=0.5)
    assert_within_bounds(errors(taps, np.kron([[1, 0.6j], [-0.6j, 1]], end_correlation(0.5, 4))))


def test_a_whole_matrix_need_not_be_a_product_of_two_ends():
    matrix = np.array([[1, 0, 0, 0.7], [0, 1, -0.2j, 0], [0, 0.2j, 1, 0], [0.7, 0, 0, 1]])
    assert_within_bounds(errors(sounded_taps("Rayleigh", 2, 2, periods=1000, correlation=matrix), matrix))


@pytest.mark.parametrize(("level", "bs", "ue"), [("low", 0, 0), ("medium", 0.3, 0.9), ("high", 0.9, 0.9)])
def test_two_by_two_ports_keep_their_correlation_at_every_lag(level, bs, ue):
    series = sounded_taps("Rayleigh", 2, 2, periods=1000, correlation=level).reshape(4, -1)
    wanted = np.kron(end_correlation(bs, 2), end_correlation(ue, 2))
    for lag in range(1, 7):
        measured = series[:, lag:] @ series[:, :-lag].conj().T / series.shape[1]
        assert np.abs(measured - wanted * j0(2 * np.pi * lag / 3)).max() < 0.05


def test_the_autocorrelation_follows_j0_between_the_soundings_too():
    gains = flat_gains(link_of("Rayleigh", max_doppler=400, top=SLOW), 50_000)
    lags = np.arange(1, 51)
    measured = [np.vdot(gains[:-lag], gains[lag:]) / np.vdot(gains, gains) for lag in lags]
    assert np.abs(measured - j0(2 * np.pi * lags / 25)).max() < 0.03


def test_deep_fades_come_as_often_as_rayleigh_has_them():
    powers = np.abs(flat_gains(link_of("Rayleigh", max_doppler=200, top=SLOW), 400_000)) ** 2
    assert np.mean(powers < 0.01) == pytest.approx(1 - np.exp(-0.01), rel=0.1)
    crossings = np.sum((powers[:-1] < 0.1) & (powers[1:] >= 0.1)) / 40
    assert crossings == pytest.approx(np.sqrt(2 * np.pi * 0.1) * 200 * np.exp(-0.1), rel=0.05)


def test_the_total_power_of_sixteen_port_pairs_still_fades():
    total = np.sum(np.abs(sounded_taps("Rayleigh", 4, 4, periods=500)) ** 2, axis=(0, 1, 2))
    assert 0.8 * 4 < total.std() < 1.1 * 4  # a sum of 16 independent exponentials has 4


def test_the_mean_gain_over_seeds_is_one_and_no_draw_is_normalised():
    powers = [np.sum(np.abs(link_of("EPA", top={"seed": seed}).paths("bs", "ue").gains) ** 2) for seed in range(300)]
    assert np.mean(powers) == pytest.approx(1, abs=0.1)
    assert np.std(powers) > 0.4


def test_two_seeds_are_uncorrelated():
    a, b = (flat_gains(link_of("Rayleigh", max_doppler=1000, top=SLOW | {"seed": seed}), 50_000) for seed in (0, 1))
    assert abs(np.mean(a * b.conj())) < 0.05


def test_statistics_hold_late_in_a_run():
    emulator = link_of("Rayleigh", max_doppler=100, top=SLOW)
    emulator.skip(10**11)
    gains = flat_gains(emulator, 100_000)
    assert abs(power_db(gains)) < 0.2
    assert doppler_spread(gains, 1e4) == pytest.approx(100 / np.sqrt(2), rel=0.02)


@pytest.mark.parametrize(("keys", "ratio"), [({}, 0.7), ({"direct_doppler_ratio": -0.25}, -0.25)])
def test_rice_has_its_envelope_and_its_direct_ray_at_a_part_of_the_maximum_shift(keys, ratio):
    gains = flat_gains(link_of("Rice", k_factor_db=10 * np.log10(4), max_doppler=500, top=SLOW, **keys), 100_000)
    direct = np.mean(gains * np.exp(-2j * np.pi * ratio * 0.05 * np.arange(len(gains))))
    assert abs(direct) ** 2 == pytest.approx(0.8, abs=0.02)
    expected = rice(np.sqrt(8), scale=np.sqrt(0.1)).cdf(np.sort(np.abs(gains)))
    assert np.abs(expected - np.linspace(0, 1, len(gains))).max() < 0.02


def test_the_default_shift_is_that_of_both_speeds_and_follows_them():
    nodes = {"bs": {"velocity": [0, 0, 2]}, "ue": {"velocity": [3, 4, 0]}}
    emulator = make_emulator(**nodes, link={"profile": "Rayleigh"}, **SLOW)
    per_speed = 3.5e9 / LIGHT / np.sqrt(2)
    assert doppler_spread(flat_gains(emulator, 100_000), 1e4) == pytest.approx(np.hypot(2, 5) * per_speed, rel=0.02)
    accepted(emulator, op="move", node="ue", velocity=[0, 12, 0])
    assert doppler_spread(flat_gains(emulator, 50_000), 1e4) == pytest.approx(np.hypot(2, 12) * per_speed, rel=0.02)


def test_a_terminal_that_speeds_up_meets_the_same_channel_at_the_same_place():
    steady, speeding = link_of("EPA", velocity=(10, 0, 0), top=SLOW), link_of("EPA", top=SLOW)
    accepted(speeding, op="move", node="ue", velocity=[20, 0, 0], duration=1)
    for emulator in (steady, speeding):
        emulator.skip(10_000)
    assert error_db(speeding.paths("bs", "ue").gains, steady.paths("bs", "ue").gains) < -40


def test_nodes_at_rest_hold_one_draw_until_one_jumps():
    emulator = link_of("Rayleigh", top=SLOW)
    before = flat_gains(emulator, 1000)
    assert np.abs(before - before[0]).max() < 1e-5
    accepted(emulator, op="move", node="ue", position=[210, 0, 1.5])
    assert abs(abs(flat_gains(emulator, 1000)[-1]) - abs(before[0])) > 0.01


def test_the_output_does_not_depend_on_the_chunks():
    x = white_noise(2, 30_000)
    whole, parted = (link_of("TDLC300-1200", 2, 2, correlation="high") for _ in range(2))
    chunks = [parted.process(chunk) for chunk in np.split(x, [1, 777, 12_345], axis=1)]
    assert error_db(np.hstack(chunks), whole.process(x)) < -100


def test_the_uplink_is_the_transpose():
    emulator = link_of("TDL-D", 4, 2, correlation="medium", direction="both")
    assert np.array_equal(emulator.paths("ue", "bs").gains, emulator.paths("bs", "ue").gains.swapaxes(0, 1))
