"""The rural profiles against Pessoa et al., IEEE Access 8, 2020."""

import numpy as np
import pytest

import chanemu
from support.helpers import LIGHT, accepted, error_db, make_emulator, white_noise

PROFILES = ("rural-CDL-A", "rural-CDL-D")
# Cluster: delay in ns, AOD, AOA, ZOD, ZOA. The paper prints -30.782 in A's cluster 21, whose AOA in CDL-A is +102.
TABLE_4 = {
    "rural-CDL-A": {
        1: (0, -2.422, 15.482, 0.177, 6.009),
        2: (38.19, -0.057, -46.083, 0.328, 4.375),
        3: (40.25, -0.057, -46.083, 0.328, 4.375),
        21: (500.66, -2.096, 30.782, 0.605, 6.996),
        22: (530.43, 1.720, -45.811, 0.080, 7.221),
        23: (965.86, -0.764, 16.659, 0.510, 7.480),
    },
    "rural-CDL-D": {
        1: (0, 0, -72.816, 4.408, 69.946),
        2: (0, 0, -72.816, 4.408, 69.946),
        3: (3.5, 5.714, 36.084, 3.827, 74.580),
        12: (942.4, 3.369, -48.382, 4.646, 74.666),
        13: (970.8, -8.462, -3.681, 3.594, 60.591),
        14: (1252.5, 4.945, -33.900, 3.871, 62.565),
    },
}
PLACES = [(50e3, 0, 600), (-3e3, 4e3, 1.5)]


def rural(profile, place=(50e3, 0, 600), *, antenna=None, velocity=(0, 0, 0), seed=1, **keys):
    bs = {"position": [0, 0, 600], "antenna": antenna or {}}
    ue = {"position": place, "velocity": velocity, "antenna": antenna or {}}
    return make_emulator(bs=bs, ue=ue, link={"profile": profile, **keys}, carrier_frequency=700e6, seed=seed)


def angles_from_the_line(rays, place):
    x, y, z = np.subtract(place, (0, 0, 600))
    azimuth, zenith = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(np.hypot(x, y), z))
    angles = np.array([rays.aod - azimuth, rays.aoa - azimuth - 180, rays.zod - zenith, rays.zoa - (180 - zenith)])
    return (angles + 180) % 360 - 180


def clusters_of(values):
    direct = values.shape[-1] % 20
    return np.split(values, np.arange(direct or 20, values.shape[-1], 20), axis=-1)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("profile", PROFILES)
def test_the_published_form_has_the_papers_table_4_about_the_line(profile, place):
    rays = rural(profile, place, as_published=True).rays("bs", "ue")
    clusters = clusters_of(np.vstack([rays.delays * 1e9, angles_from_the_line(rays, place)]))
    assert len(clusters) == max(TABLE_4[profile])
    for number, printed in TABLE_4[profile].items():
        # Two entries lie at 0.00051 from their print, as if rounded twice.
        assert clusters[number - 1].mean(axis=1) == pytest.approx(printed, abs=0.00052)


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize("profile", PROFILES)
def test_spreads_between_and_inside_clusters_are_those_of_tables_3_and_6(profile, as_published):
    rays = rural(profile, as_published=as_published).rays("bs", "ue")
    clusters = clusters_of(angles_from_the_line(rays, PLACES[0]))
    powers = [each.sum() for each in clusters_of(rays.powers)]
    between = np.cov([each.mean(axis=1) for each in clusters], rowvar=False, aweights=powers, ddof=0)
    assert np.sqrt(np.diag(between)) == pytest.approx([1, 30, 0.1, 1])
    for each in clusters[1:]:
        assert each.std(axis=1) == pytest.approx([5, 8, 3, 3], rel=1e-3)


@pytest.mark.parametrize("place", PLACES)
def test_by_default_the_direct_ray_or_the_mean_lies_on_the_line(place):
    direct = rural("rural-CDL-D", place).rays("bs", "ue")
    assert angles_from_the_line(direct, place)[:, 0] == pytest.approx([0] * 4, abs=1e-9)
    assert direct.powers[0] / direct.powers[1:].sum() == pytest.approx(7.9, abs=0.03)
    scattered = rural("rural-CDL-A", place).rays("bs", "ue")
    assert angles_from_the_line(scattered, place) @ scattered.powers == pytest.approx([0] * 4, abs=1e-9)


def test_the_direct_ray_has_the_phase_of_the_distance_after_a_jump():
    emulator = rural("rural-CDL-D", (2000, 0, 600))
    accepted(emulator, op="move", node="ue", position=[3000, 4000, 600], fade=0)
    gain = emulator.paths("bs", "ue").gains[0, 0, 0]
    assert gain / abs(gain) == pytest.approx(np.exp(-2j * np.pi * 5000 * 700e6 / LIGHT), abs=1e-6)


def test_the_xpr_of_each_ray_is_log_normal_with_7_and_3_db():
    # A cluster's cross-polar power over its co-polar power is the mean of 1 / XPR.
    gains = [
        rural("rural-CDL-A", antenna={"polarization": "vh"}, seed=seed).paths("bs", "ue").gains for seed in range(200)
    ]
    powers = np.mean(np.abs(gains) ** 2, axis=0)
    leakage = (powers[0, 1] + powers[1, 0]) / (powers[0, 0] + powers[1, 1])
    expected_db = -7 + 3**2 * np.log(10) / 20  # 1 dB more than a fixed XPR of 7 dB gives
    assert 10 * np.log10(leakage.mean()) == pytest.approx(expected_db, abs=0.2)


def test_a_50_km_link_streams_what_its_paths_say():
    emulator = rural("rural-CDL-D", propagation_delay=True, path_loss="profile")
    paths = emulator.paths("bs", "ue")
    assert paths.delays[0] == pytest.approx(50e3 / LIGHT)
    frequencies = np.fft.fftfreq(8192, 1 / 30.72e6)
    spectrum = white_noise(1, 8192)[0] * (np.abs(frequencies) < 0.4 * 30.72e6)
    delays = paths.delays + emulator.latency / 30.72e6
    expected = np.fft.ifft(spectrum * (np.exp(-2j * np.pi * np.outer(frequencies, delays)) @ paths.gains[0, 0]))
    assert error_db(emulator.process(np.tile(np.fft.ifft(spectrum), 2))[0, 8192:], expected) < -60


def test_a_running_link_switches_to_a_rural_profile_and_its_options():
    emulator = rural("CDL-C")
    accepted(emulator, op="profile", link="bs-ue", profile="RURAL-cdl-d")
    assert emulator.rays("bs", "ue").zoa[0] == pytest.approx(90)
    accepted(emulator, op="set", link="bs-ue", as_published=True)
    assert emulator.rays("bs", "ue").zoa[0] == pytest.approx(90 + 69.946, abs=1e-3)


@pytest.mark.parametrize(
    ("profile", "keys", "words"),
    [
        ("CDL-A", {"as_published": True}, "as_published is not a known key of a CDL-A link"),
        ("rural-CDL-A", {"loss_law": "far"}, 'use one of "1-50km", "45-115km"'),
        ("rural-CDL-A", {"shadowing_db": -1}, "shadowing_db = -1 is outside the range"),
        ("rural-CDL-A", {"k_factor_db": 3}, "needs a direct ray"),
    ],
)
def test_a_wrong_option_is_refused_with_the_way_out(profile, keys, words):
    with pytest.raises(chanemu.SceneError, match=words):
        rural(profile, **keys)
