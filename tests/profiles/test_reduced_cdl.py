"""The reduced forms of the CDL profiles."""

import numpy as np
import pytest

import chanemu
from support.helpers import LIGHT, accepted, error_db, make_emulator, white_noise
from support.spectra import fading, spectrum

PROFILES = ("CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E", "rural-CDL-A", "rural-CDL-D")
# The rows of CDL-A within 10 dB of the strongest: delay, power in dB, AOA and ZOA (TR 38.901, table 7.7.1-1).
STRONG_ROWS = np.array(
    [
        [0.3819, 0, -152.7, 91.3],
        [0.4025, -2.2, -152.7, 91.3],
        [0.5868, -4, -152.7, 91.3],
        [0.4610, -6, 76.6, 94],
        [0.5375, -8.2, 76.6, 94],
        [0.6708, -9.9, 76.6, 94],
        [0.7618, -7.5, -41.9, 56],
        [1.8978, -6.6, 51.9, 58.8],
    ]
)
RATE, MAX_DOPPLER = 1000, 100


def leaving(profile="CDL-A", *, antenna=None, seed=1, **keys):
    ue = {"position": [200, 0, 25], "velocity": [MAX_DOPPLER * LIGHT / 3.5e9, 0, 0], "antenna": antenna or {}}
    return make_emulator(ue=ue, link={"profile": profile, **keys}, sample_rate=RATE, seed=seed)


def rays_of(profile="CDL-A", **keys):
    return leaving(profile, **keys).rays("bs", "ue")


@pytest.mark.parametrize("depth", [10, 9.9])
def test_truncation_keeps_the_strong_rows_at_their_delays_with_the_whole_power(depth):
    rays = rays_of(truncate_db=depth)
    powers = 10 ** (STRONG_ROWS[:, 1] / 10)
    assert rays.delays[::20] == pytest.approx(STRONG_ROWS[:, 0] * 100e-9, abs=1e-15)
    assert rays.powers.reshape(-1, 20).sum(axis=1) == pytest.approx(powers / powers.sum())


def test_kept_clusters_fade_as_they_do_in_the_whole_profile():
    whole, truncated = (leaving(**keys).paths("bs", "ue").gains[0, 0] for keys in ({}, {"truncate_db": 10}))
    ratios = truncated / whole[[1, 2, 3, 4, 5, 6, 8, 10]]
    assert ratios == pytest.approx(np.full(8, abs(ratios[0])))


def test_a_single_cluster_is_the_tables_first_at_0_db():
    rays = rays_of(single_cluster=True)
    assert rays.powers == pytest.approx(np.full(20, 0.05))
    assert not rays.delays.any()
    assert [(rays.aod % 360).mean(), rays.aoa.mean(), rays.zod.mean(), rays.zoa.mean()] == pytest.approx(
        [360 - 178.1, 51.3, 50.2, 125.4]
    )


def test_a_single_cluster_keeps_its_direct_ray():
    powers = rays_of("CDL-D", single_cluster=True).powers
    assert 10 * np.log10(powers[0] / powers[1:].sum()) == pytest.approx(13.3)


def test_truncation_may_drop_a_weak_direct_ray():
    rays = rays_of("rural-CDL-D", k_factor_db=-40, truncate_db=3)
    assert rays.powers == pytest.approx(np.full(20, 0.05))


def test_zero_arrival_spread_streams_one_tone_for_each_direction():
    aoa, zoa = np.radians(np.unique(STRONG_ROWS[:, 2:], axis=0).T)
    tones = MAX_DOPPLER * np.cos(aoa) * np.sin(zoa)
    frequencies, powers = spectrum(fading(leaving(truncate_db=10, arrival_spread="zero"), 8192), RATE)
    at_tones = (np.abs(frequencies - tones[:, None]) < 0.5) @ powers
    assert at_tones.min() > 1e-3
    assert at_tones.sum() > 0.9999


@pytest.mark.parametrize("profile", PROFILES)
def test_without_arrival_spread_no_path_fades(profile):
    emulator = leaving(profile, arrival_spread="zero")
    before = emulator.paths("bs", "ue").gains
    emulator.skip(37)
    after = emulator.paths("bs", "ue").gains
    assert np.abs(after) == pytest.approx(np.abs(before))
    assert error_db(after, before) > -20


@pytest.mark.parametrize("profile", PROFILES)
def test_at_one_antenna_the_modified_form_streams_what_the_baseline_does(profile):
    baseline = fading(leaving(profile), 2000)
    assert error_db(fading(leaving(profile, arrival_spread="modified-zero"), 2000), baseline) < -100
    assert error_db(fading(leaving(profile, arrival_spread="zero"), 2000), baseline) > -20


@pytest.mark.parametrize("form", ["zero", "modified-zero"])
def test_an_array_sees_each_cluster_as_one_plane_wave(form):
    emulator = leaving(truncate_db=10, arrival_spread=form, antenna={"rows": 2, "columns": 2})
    emulator.skip(123)
    gains = emulator.paths("bs", "ue").gains[:, 0]
    aoa, zoa = np.radians(STRONG_ROWS[:, 2:].T)
    assert gains[1] / gains[0] == pytest.approx(np.exp(1j * np.pi * np.sin(aoa) * np.sin(zoa)), abs=1e-5)
    assert gains[2] / gains[0] == pytest.approx(np.exp(1j * np.pi * np.cos(zoa)), abs=1e-5)


@pytest.mark.parametrize("profile", PROFILES)
def test_all_options_combine_and_the_mean_gain_stays_0_db(profile):
    keys = {"truncate_db": 25, "single_cluster": True, "arrival_spread": "modified-zero"}
    rays = rays_of(profile, **keys)
    assert np.ptp(rays.zoa) == pytest.approx(0, abs=1e-9)
    assert rays.aod[-20:].std() > 1
    gain = np.mean([np.abs(fading(leaving(profile, seed=seed, **keys), 20_000)) ** 2 for seed in range(30)])
    assert 10 * np.log10(gain) == pytest.approx(0, abs=0.5)


def test_the_options_change_on_a_running_link():
    emulator = leaving()
    emulator.process(white_noise(1, 100))
    accepted(emulator, op="set", link="bs-ue", truncate_db="10 dB")
    assert len(emulator.rays("bs", "ue").powers) == 8 * 20
    accepted(emulator, op="set", link="bs-ue", truncate_db=None)
    assert len(emulator.rays("bs", "ue").powers) == 23 * 20


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"truncate_db": -10}, "truncate_db = -10 counts down from the strongest cluster; write 10"),
        ({"arrival_spread": "modified"}, 'did you mean "modified-zero"'),
        ({"single_cluster": 3}, "must be true or false"),
    ],
)
def test_a_wrong_option_is_refused_with_the_way_out(keys, words):
    with pytest.raises(chanemu.SceneError, match=words):
        leaving(**keys)
