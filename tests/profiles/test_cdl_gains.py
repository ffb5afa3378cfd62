"""The gains of the CDL profiles between two unlike, directional, turned and moving arrays."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from support import tr38901
from support.ensembles import STRAY, agrees, standard_error
from support.helpers import error_db, make_emulator
from support.tr38901 import PROFILES, WAVELENGTH

BS = {
    "position": [0, 0, 25],
    "velocity": [6, -11, 2],
    "orientation": [20, 12, -8],
    "antenna": {"columns": 2, "polarization": "cross", "pattern": "38.901", "column_spacing": 0.6},
}
UE = {
    "position": [200, 0, 1.5],
    "velocity": [-17, 22, -4],
    "orientation": [140, -25, 35],
    "antenna": {"rows": 2, "polarization": "vh", "pattern": "dipole"},
}
SAMPLE_RATE = 1e6
LAGS = [0, 400, 1500, 6000]  # samples: up to two turns of the fastest ray
SEEDS = 600


def moving_link(profile, seed=1, **keys):
    link = {"profile": profile, "angles": "fixed", **keys}
    return make_emulator(bs=BS, ue=UE, link=link, seed=seed, sample_rate=SAMPLE_RATE)


def gains_at(emulator, samples):
    """(samples, port pairs, paths)."""
    found = []
    for sample in samples:
        emulator.skip(sample - emulator.sample)
        found.append(emulator.paths("bs", "ue").gains.reshape(16, -1))
    return np.array(found)


@cache
def ensemble(profile):
    """(seeds, lags, port pairs, paths)."""
    return np.array([gains_at(moving_link(profile, seed), LAGS) for seed in range(SEEDS)], np.complex64)


def products(profile, lag):
    """(seeds, port pairs, port pairs): h(lag) h(0)^H, summed over the paths."""
    gains = ensemble(profile)
    return gains[:, LAGS.index(lag)] @ gains[:, 0].conj().swapaxes(1, 2)


def closed_form(clusters, lag, bs=BS, ue=UE):
    return sum(tr38901.covariance(cluster, bs, ue, lag / SAMPLE_RATE) for cluster in clusters)


@pytest.mark.parametrize("profile", PROFILES)
def test_one_realisation_is_the_standards_sum_over_its_rays(profile):
    """Only the four random phases of each ray in 7.5-28 are unknown: a fit finds them, and must leave nothing."""
    emulator = moving_link(profile)
    rays = emulator.rays("bs", "ue")
    shifts = tr38901.doppler(BS["velocity"], rays.aod, rays.zod) + tr38901.doppler(UE["velocity"], rays.aoa, rays.zoa)
    np.testing.assert_allclose(rays.doppler, shifts, atol=1e-9)
    samples = np.sort(np.random.default_rng(0).integers(0, 20 * SAMPLE_RATE, 40))
    gains = gains_at(emulator, samples)
    turns = np.exp(2j * np.pi * np.outer(samples / SAMPLE_RATE, shifts))
    sent, received = tr38901.fields(BS, rays.aod, rays.zod), tr38901.fields(UE, rays.aoa, rays.zoa)
    start, phases = 0, []
    for path, cluster in enumerate(tr38901.clusters(profile)):
        count = 1 if cluster.direct else 20
        own, start = slice(start, start + count), start + count
        terms = np.einsum("tm,uam,sbm->tusmab", turns[:, own], received[..., own], sent[..., own])
        terms = terms.reshape(-1, 4 * count) * np.sqrt(cluster.power / count)
        fitted = np.linalg.lstsq(terms, gains[..., path].ravel(), rcond=None)[0]
        assert error_db(terms @ fitted, gains[..., path].ravel()) < -100
        matrices = fitted.reshape(count, 2, 2)
        if cluster.direct:
            phase = np.exp(-2j * np.pi * np.hypot(200, 23.5) / WAVELENGTH)
            np.testing.assert_allclose(matrices[0], cluster.coupling * phase, atol=1e-5)
        else:
            np.testing.assert_allclose(np.abs(matrices) / cluster.coupling, 1, atol=1e-4)
            phases.extend((matrices / np.abs(matrices)).reshape(count, 4))
    phases = np.array(phases)  # uniform and independent (step 10)
    moments = [phases.mean(0), phases.T @ phases / len(phases), phases.T @ phases.conj() / len(phases) - np.eye(4)]
    assert max(np.abs(moment).max() for moment in moments) < STRAY / np.sqrt(2 * len(phases))


@pytest.mark.parametrize("profile", PROFILES)
def test_each_path_has_its_clusters_delay_and_mean_power(profile):
    clusters = tr38901.clusters(profile)
    delays = moving_link(profile, delay_spread=300e-9).paths("bs", "ue").delays
    np.testing.assert_allclose(delays, [cluster.delay * 300e-9 for cluster in clusters])
    powers = (np.abs(ensemble(profile)[:, 0]) ** 2).sum(axis=1, dtype=float)
    expected = np.array([np.trace(closed_form([cluster], 0)).real for cluster in clusters])
    assert agrees(powers / expected, 1)
    assert not agrees(powers / expected, 10**0.06)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("lag", LAGS)
def test_covariance_over_ports_polarisations_and_time_is_the_closed_form(profile, lag):
    clusters, draws = tr38901.clusters(profile), products(profile, lag)
    assert agrees(draws, closed_form(clusters, lag))
    assert standard_error(draws).max() < 0.03 * np.abs(closed_form(clusters, 0)).max()


@pytest.mark.parametrize("profile", PROFILES)
def test_paths_are_uncorrelated_and_scattered_ones_have_no_mean(profile):
    gains = ensemble(profile)[:, 0, 0].astype(complex)
    scattered = gains[:, [not cluster.direct for cluster in tr38901.clusters(profile)]]
    scattered /= scattered.std(axis=0)
    first, second = np.triu_indices(scattered.shape[1], 1)
    assert agrees(scattered, 0)
    assert agrees(scattered[:, first] * scattered[:, second].conj(), 0)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_ensemble_tells_wrong_closed_forms_from_the_right_one(profile):
    clusters = tr38901.clusters(profile)
    amplitude_xpr = [replace(cluster, coupling=np.sqrt(np.abs(cluster.coupling))) for cluster in clusters]
    half_wave = BS["antenna"] | {"column_spacing": 0.5}
    wrong = {
        "XPR as an amplitude": (0, closed_form(amplitude_xpr, 0)),
        "conjugate phases": (0, closed_form(clusters, 0).conj()),
        "no downtilt": (0, closed_form(clusters, 0, bs=BS | {"orientation": [20, 0, -8]})),
        "slant the other way": (0, closed_form(clusters, 0, bs=BS | {"orientation": [20, 12, 8]})),
        "half-wave spacing": (0, closed_form(clusters, 0, bs=BS | {"antenna": half_wave})),
        "a resting transmitter": (1500, closed_form(clusters, 1500, bs=BS | {"velocity": [0, 0, 0]})),
        "a tenth more Doppler": (1500, closed_form(clusters, 1650)),
    }
    assert [fault for fault, (lag, expected) in wrong.items() if agrees(products(profile, lag), expected)] == []
