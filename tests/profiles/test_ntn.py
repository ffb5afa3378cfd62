"""The satellite profiles."""

import numpy as np
import pytest

import chanemu
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, error_db
from support.satellites import (
    CDL_TABLES,
    TDL_TABLES,
    cdl_errors,
    gain_db,
    low_orbit,
    satellite_link,
    satellite_scene,
    tdl_errors,
    towards,
)
from support.spectra import fading, spectrum

pytestmark = pytest.mark.filterwarnings("ignore:.*over a flat Earth")  # straight tracks have closed forms

WAVELENGTH = LIGHT / 2e9
BOUNDS = {"gain_db": 0.2, "envelope": 0.03, "circularity": 0.05, "autocorrelation": 0.05, "correlation": 0.05}
BOUNDS |= {"delay_ns": 0.01, "rice": 0.03, "direct_db": 0.05}
EITHER_END = pytest.mark.parametrize("between", [["sat", "ue"], ["ue", "sat"]])


@pytest.mark.parametrize("profile", TDL_TABLES)
def test_the_taps_that_come_out_have_the_tables_powers_and_fade_as_the_tdl_profiles_do(profile):
    found = tdl_errors(profile, periods=1200)
    assert all(found[key] < BOUNDS[key] for key in found), found


@pytest.mark.parametrize("profile", CDL_TABLES)
def test_the_clusters_that_come_out_have_the_tables_powers(profile):
    assert cdl_errors(profile, soundings=500)["gain_db"] < BOUNDS["gain_db"]


@EITHER_END
@pytest.mark.parametrize("profile", ["NTN-TDL-A", "NTN-TDL-C", "NTN-CDL-A", "NTN-CDL-C"])
def test_the_satellites_motion_shifts_all_paths_alike_and_fades_nothing(profile, between):
    emulator = satellite_link(profile, sat={"velocity": [-300, 0, 0]}, between=between)
    gains = fading(emulator, 1000)
    turns = gains[1:] / gains[:-1]
    assert np.abs(np.angle(turns) * 1e4 / (2 * np.pi) - 300 * np.cos(np.radians(50)) / WAVELENGTH).max() < 0.2
    assert np.ptp(np.abs(gains)) < 0.005 * np.abs(gains).mean()


@EITHER_END
@pytest.mark.parametrize("keys", [{}, {"max_doppler": 150}])
def test_the_terminals_motion_spreads_the_paths_about_the_satellites_shift(between, keys):
    nodes = {"sat": {"velocity": [-300, 0, 0]}, "ue": {"velocity": [0, 100 * WAVELENGTH, 0]}}
    frequencies, powers = spectrum(fading(satellite_link("NTN-TDL-A", **nodes, between=between, **keys), 40_000), 1e4)
    mean, most = frequencies @ powers, keys.get("max_doppler", 100)
    assert mean == pytest.approx(300 * np.cos(np.radians(50)) / WAVELENGTH, abs=0.06 * most)
    assert np.sqrt((frequencies - mean) ** 2 @ powers) == pytest.approx(most / np.sqrt(2), rel=0.05)


@pytest.mark.parametrize("link", [{"profile": "NTN-TDL-C"}, {"profile": "NTN-CDL-C"}, {"profile": "NTN-TDLC5-200"}])
def test_a_low_orbit_gives_the_shift_of_its_closed_form(link):
    emulator = satellite_link(**link, sat=low_orbit(50), top={"sample_rate": 1e5})
    frequencies, powers = spectrum(fading(emulator, 10_000), 1e5)
    speed = np.sqrt(3.986004418e14 / 6971e3)
    shift = speed * 6371 / 6971 * np.cos(np.radians(50)) / WAVELENGTH  # TR 38.811, 6.9.2
    direct = 0.7 * 200 * link["profile"].endswith("200")
    assert frequencies[powers.argmax()] == pytest.approx(shift + direct, abs=25)


def test_the_direct_ray_can_follow_the_true_line():
    nodes = {"sat": {"velocity": [-300, 0, 0]}, "ue": {"velocity": [-20, 5, 0]}}
    rays = satellite_link("NTN-TDL-D", **nodes, direct_doppler_ratio="auto").rays("sat", "ue")
    assert rays.doppler[0] == pytest.approx(280 * np.cos(np.radians(50)) / WAVELENGTH)


@EITHER_END
@pytest.mark.parametrize(("elevation", "azimuth"), [(50, 180), (20, 30), (75, -100)])
def test_the_clusters_follow_the_satellites_direction(elevation, azimuth, between):
    emulator = satellite_link("NTN-CDL-D", sat={"position": towards(elevation, azimuth)}, between=between)
    rays = emulator.rays("sat", "ue")
    assert np.allclose(rays.zod, 90 + elevation)
    assert np.allclose(np.cos(np.radians(rays.aod - azimuth)), -1)
    assert (rays.aoa[0], rays.zoa[0]) == pytest.approx(((azimuth + 180) % 360 - 180, 90 - elevation))
    last = slice(-20, None)  # table 6.9.1-4: from -121.5 and 136 degrees, with spreads of 11 and 7
    off = (rays.aoa[last] - (azimuth + 180 - 121.5) + 180) % 360 - 180
    assert (off.mean(), off.std()) == pytest.approx((0, 11), abs=0.01)
    assert (rays.zoa[last].mean(), rays.zoa[last].std()) == pytest.approx((136 + 50 - elevation, 7), abs=0.3)


def test_the_clusters_leak_into_the_other_polarisation_by_the_tables_ratio():
    nodes = {"ue": {"antenna": {"polarization": "vh"}, "velocity": towards(20, 65, 100)}}
    output = satellite_link("NTN-CDL-A", **nodes).process(np.ones(60_000))
    co, cross = 10 * np.log10(np.mean(np.abs(output) ** 2, axis=1))
    assert co - cross == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    "antennas",
    [
        ({}, {}),
        ({"point_at": "nadir", "antenna": {"polarization": "rhcp"}}, {"antenna": {"polarization": "rhcp", "rows": 2}}),
    ],
)
def test_the_clusters_pass_the_zenith_with_no_step(antennas):
    emulator = satellite_link("NTN-CDL-A", sat=low_orbit(89.9) | antennas[0], ue=antennas[1])
    gains = fading(emulator, 3000)  # the zenith comes after 0.14 s
    assert np.abs(np.diff(gains, 2)).max() < 0.01 * np.abs(gains).mean()
    assert emulator.rays("sat", "ue").powers.sum() == pytest.approx(1)


@pytest.mark.parametrize("family", ["NTN-TDL", "NTN-CDL"])
@pytest.mark.parametrize(
    ("letter", "environment", "carrier", "elevation", "log_spread", "k_db"),
    [
        ("C", "dense-urban", 2e9, 30, -7.45, 9.3),
        ("D", "dense-urban", 20e9, 15, (-7.43 - 7.62) / 2, (6.1 + 13.7) / 2),
        ("B", "dense-urban", 2e9, 90, -7.84, None),
        ("C", "rural", 2e9, 20, -8.68, 12.31),
        ("A", "rural", 20e9, 40, -7.96, None),
    ],
)
def test_auto_takes_the_delay_spread_and_the_k_factor_of_the_elevation(
    family, letter, environment, carrier, elevation, log_spread, k_db
):
    keys = {"environment": environment, "delay_spread": "auto", "k_factor_db": k_db and "auto"}
    place = {"sat": {"position": towards(elevation)}, "top": {"carrier_frequency": carrier}}
    emulator = satellite_link(f"{family}-{letter}", **place, **keys)
    rays = emulator.rays("sat", "ue")
    assert np.sqrt(np.cov(rays.delays, aweights=rays.powers, ddof=0)) == pytest.approx(10**log_spread, rel=1e-3)
    if k_db:
        direct = abs(emulator.paths("sat", "ue").gains[0, 0, 0]) ** 2
        assert 10 * np.log10(direct / (1 - direct)) == pytest.approx(k_db, abs=1e-3)


@EITHER_END
def test_a_tdl_takes_both_antennas_gains_along_the_line(between):
    keys = {"k_factor_db": 40, "between": between, "top": {"reference_loss_db": 0}}
    sat, ue = {"antenna": {"gain_db": 30}, "point_at": "ue"}, {"antenna": {"pattern": "38.901"}}
    emulator = satellite_link("NTN-TDL-C", sat=sat, ue=ue, **keys)
    assert gain_db(emulator, between) == pytest.approx(30 + 8 - 12 * (50 / 65) ** 2, abs=0.01)


@pytest.mark.parametrize("profile", ["NTN-TDL-D", "NTN-CDL-D"])
@pytest.mark.parametrize(("carrier", "elevation"), [(2e9, 10), (20e9, 89.99)])
def test_the_promise_holds_with_dishes_that_track(profile, carrier, elevation):
    dish = {"diameter": 1, "polarization": "rhcp"}
    nodes = {"sat": low_orbit(elevation) | {"antenna": dish, "point_at": "ue"}}
    nodes["ue"] = {"antenna": dish, "point_at": "sat", "velocity": [10, 10, 0]}
    keys = {"delay_spread": "auto", "path_loss": "NTN-suburban", "direction": "both"}
    scene = satellite_scene(profile, **nodes, **keys, top={"carrier_frequency": carrier, "sample_rate": 2e6})
    assert promise_error_db(scene, count=40_000, probes=40) < -60


def test_the_output_does_not_depend_on_the_chunks():
    keys = {
        "sat": low_orbit(84.8),
        "ue": {"velocity": [3, 0, 0]},
        "path_loss": "NTN-urban",
        "top": {"sample_rate": 5e4},
    }
    whole, parted = (satellite_link("NTN-CDL-C", **keys) for _ in range(2))
    chunks = [parted.process(np.ones(count)) for count in (1, 7777, 22_222)]
    assert error_db(np.hstack(chunks), whole.process(np.ones(30_000))) < -100


def test_a_testers_name_sets_the_doppler_shift():
    profile = satellite_scene("ntn-tdla100-200").links[0].profile
    assert (profile.profile, profile.max_doppler) == ("NTN-TDLA100", 200)


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"profile": "NTN-CDL-A", "k_factor_db": 3}, "use NTN-CDL-C or NTN-CDL-D"),
        ({"profile": "NTN-TDL-B", "direct_doppler_ratio": 0}, "needs a direct ray"),
        ({"profile": "NTN-TDL-A", "delay_spread": 30}, '"30 ns"'),
    ],
)
def test_options_that_do_not_fit_are_refused(link, message):
    with pytest.raises(chanemu.SceneError, match=message):
        satellite_scene(**link)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"environment": "urban"}, "environment has no effect"),
        ({"delay_spread": "auto", "path_loss": "NTN-urban"}, "name the same one"),
        ({"sat": {"antenna": {"polarization": "rhcp"}}}, "polarisations differ"),
    ],
)
def test_a_setting_with_no_effect_is_warned_of(keys, message):
    with pytest.warns(chanemu.ChanemuWarning, match=message):
        satellite_link("NTN-TDL-C", **keys)
