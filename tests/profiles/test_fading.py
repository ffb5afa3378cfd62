"""Power and Doppler, measured on the output stream."""

from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import periodogram

from support import tr38901
from support.ensembles import STRAY, agrees, standard_error
from support.helpers import accepted, error_db, make_emulator
from support.tr38901 import PROFILES, WAVELENGTH

SAMPLE_RATE = 4000
BS, UE = {"velocity": [3, 4, 0]}, {"velocity": [-12, 9, 1]}
NEARLY_DIRECT = {"profile": "CDL-D", "k_factor_db": 40, "delay_spread": 1e-9}
LEVEL_PART = np.sin(np.radians(81.5))  # of CDL-D's direct ray, at both ends


def carrier_through(emulator, seconds):
    """What a constant input becomes, once the filter is full, and each sample's time."""
    output = emulator.process(np.ones(64 + round(seconds * SAMPLE_RATE)))[0, 64:]
    return output, (emulator.sample - len(output) + np.arange(len(output))) / SAMPLE_RATE


def spectrum(output):
    return periodogram(output, SAMPLE_RATE, "blackmanharris", detrend=False, return_onesided=False)


def phase_error(output, cycles):
    return np.unwrap(np.angle(output * np.exp(-2j * np.pi * cycles)))


@cache
def carriers(profile):
    link = {"profile": profile, "angles": "fixed"}
    emulators = (make_emulator(bs=BS, ue=UE, link=link, seed=seed, sample_rate=SAMPLE_RATE) for seed in range(60))
    return np.array([carrier_through(emulator, 1)[0] for emulator in emulators])


def autocorrelation(profile, lag):
    return sum(tr38901.covariance(cluster, BS, UE, lag).item() for cluster in tr38901.clusters(profile))


@pytest.mark.parametrize("profile", PROFILES)
def test_mean_gain_is_one_while_wideband_power_still_fades(profile):
    bins = np.arange(-100, 101)
    period = np.exp(2j * np.pi * np.outer(np.arange(256), bins) / 256 + 1j * bins**2).sum(1) / np.sqrt(len(bins))
    far_apart = {"antenna": {"rows": 4, "columns": 4, "row_spacing": 170, "column_spacing": 230}}
    link = {"profile": profile, "delay_spread": 300e-9}
    outputs = (make_emulator(ue=far_apart, link=link, seed=seed).process(np.tile(period, 2)) for seed in range(700))
    powers = np.array([np.mean(np.abs(output[:, 256:]) ** 2, axis=1) for output in outputs])
    assert STRAY * standard_error(powers.mean(axis=1)) < 10**0.01 - 1
    assert abs(10 * np.log10(powers.mean())) < 0.1

    # Each pair of paths adds to the variance as far as the band cannot tell their delays apart.
    clusters = tr38901.clusters(profile)
    delays, shares = np.array([[cluster.delay * 300e-9 * 30.72e6, cluster.power] for cluster in clusters]).T
    overlaps = np.abs(np.exp(2j * np.pi * np.subtract.outer(delays, delays)[..., None] * bins / 256).mean(-1)) ** 2
    steady = sum(cluster.power**2 / (1 if cluster.direct else 20) for cluster in clusters)
    assert agrees(np.mean((powers - 1) ** 2, axis=1), shares @ overlaps @ shares - steady)


@pytest.mark.parametrize("profile", PROFILES)
def test_autocorrelation_is_the_closed_form(profile):
    outputs, lags = carriers(profile), [1, 2, 4, 8, 16, 32, 64]
    draws = np.array([np.mean(outputs[:, lag:] * outputs[:, :-lag].conj(), axis=1) for lag in lags]).T
    assert agrees(draws, [autocorrelation(profile, lag / SAMPLE_RATE) for lag in lags])
    assert not agrees(draws, [autocorrelation(profile, 0.9 * lag / SAMPLE_RATE) for lag in lags])


@pytest.mark.parametrize("profile", PROFILES)
def test_doppler_spectrum_has_the_mean_and_spread_of_the_rays(profile):
    step = 1e-6  # the autocorrelation's derivatives at 0 are the spectrum's moments
    near_zero = autocorrelation(profile, step)
    mean = near_zero.imag / (2 * np.pi * step)
    variance = 2 * (1 - near_zero.real) / (2 * np.pi * step) ** 2 - mean**2
    frequencies, densities = spectrum(carriers(profile))
    assert agrees(densities @ (frequencies - mean), 0)
    assert agrees(densities @ (frequencies - mean) ** 2, variance)
    assert not agrees(densities @ (frequencies - mean) ** 2, variance * 0.85**2)


@pytest.mark.parametrize("profile", PROFILES)
def test_i_and_q_are_uncorrelated_and_equally_strong(profile):
    i, q = carriers(profile).real, carriers(profile).imag
    draws = np.array([np.mean(i * q, axis=1), np.mean(i**2 - q**2, axis=1)]).T
    assert agrees(draws, 0)
    assert STRAY * standard_error(draws).max() < 0.05


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize("keys", [{}, {"path_loss": "free-space", "propagation_delay": True}], ids=["plain", "distant"])
@pytest.mark.parametrize(("bs_speed", "ue_speed"), [(0, -20), (0, 20), (20, 0), (5, -20), (20, 20)])
def test_the_direct_ray_shifts_once_by_the_closing_speed(bs_speed, ue_speed, keys, direction):
    emulator = make_emulator(
        bs={"velocity": [bs_speed, 0, 0]},
        ue={"velocity": [ue_speed, 0, 0]},
        link=NEARLY_DIRECT | keys | {"direction": direction},
        sample_rate=SAMPLE_RATE,
    )
    output, times = carrier_through(emulator, 2)
    cycles = ((bs_speed - ue_speed) * LEVEL_PART * times - np.hypot(200, 23.5)) / WAVELENGTH
    assert np.abs(phase_error(output, cycles)).max() < 0.05


def passing_late(link):
    """The terminal passes 50 m from the base station after 1,000 s; the stream resumes 3 s before."""
    ue = {"position": [50, -30_000, 1.5], "velocity": [0, 30, 0]}
    emulator = make_emulator(ue=ue, link=link, sample_rate=SAMPLE_RATE)
    emulator.skip(997 * SAMPLE_RATE)
    return carrier_through(emulator, 6)


def test_the_direct_rays_phase_is_the_integral_of_its_doppler_as_the_angles_turn_late_in_a_run():
    output, times = passing_late(NEARLY_DIRECT)
    cycles = -LEVEL_PART * np.hypot(50, 30 * (times - 1000)) / WAVELENGTH
    assert np.ptp(phase_error(output, cycles)) < 0.2  # of 3,700 rad; the scattered rays make a few hundredths


@pytest.mark.parametrize("angles", ["azimuth", "los"])
def test_turning_angles_put_no_power_beyond_the_greatest_doppler_shift(angles):
    frequencies, density = spectrum(passing_late({"angles": angles})[0])
    assert density[np.abs(frequencies) > 1.02 * 30 / WAVELENGTH].sum() < 1e-6 * density.sum()


@pytest.mark.parametrize("duration", [None, 1.5])
def test_every_rays_phase_follows_the_distance_covered_when_the_speed_changes_late_in_a_run(duration):
    """On one track, the channel is then a function of the place alone."""

    def travelling():
        emulator = make_emulator(ue={"velocity": [8, 6, 0]}, link={"angles": "fixed"}, sample_rate=SAMPLE_RATE)
        emulator.skip(1000 * SAMPLE_RATE)
        return emulator

    changing, steady = travelling(), travelling()
    accepted(changing, op="move", node="ue", velocity=[24, 18, 0], **({"duration": duration} if duration else {}))
    output, times = carrier_through(changing, 2)
    elapsed = times - 1000
    speeding_up = np.minimum(elapsed, duration or 0)
    same_place = 3 * elapsed - 2 * speeding_up + speeding_up**2 / (duration or 1)
    reference, reference_times = carrier_through(steady, 6.1)
    expected = CubicSpline(reference_times - 1000, reference)(same_place)
    assert error_db(output, expected) < -55
