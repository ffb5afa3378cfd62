"""Scenes that are valid, but whose satellite link is silent or is not what its user is likely to mean."""

import numpy as np
import pytest

import chanemu
from chanemu.errors import ChanemuWarning
from support.helpers import LIGHT
from support.passes import frequency_of, heard_tone, pass_scene
from support.satellites import satellite_link, towards

pytestmark = pytest.mark.filterwarnings("error::chanemu.errors.ChanemuWarning")

FAST = {"position": towards(60, 180, 700e3), "velocity": [7500, 0, 0]}
FAST_SHIFT = 7500 * np.cos(np.radians(60)) * 2e9 / LIGHT


def fast_link(profile, sat=FAST, earth="flat", **link):
    return satellite_link(profile, sat=sat, top={"earth": earth, "sample_rate": 2e5}, **link)


@pytest.mark.parametrize("earth", ["flat", "round"])
@pytest.mark.parametrize("profile", ["AWGN", "TDL-A", "TDL-D", "TDLA30-10", "CDL-A"])
def test_a_satellite_with_no_orbit_is_warned_of_where_its_shift_is_wrong(profile, earth):
    with pytest.warns(ChanemuWarning, match=f"7.5 km/s with no orbit, so {profile[:5]}.* \\+{FAST_SHIFT:.0f} Hz"):
        fast_link(profile, earth=earth)


@pytest.mark.parametrize("profile", ["LOS", "NTN-TDL-A", "NTN-CDL-C"])
def test_a_satellite_with_no_orbit_has_its_shift_and_its_stretch_with_the_profiles_that_the_warning_names(profile):
    tone, _ = heard_tone(fast_link(profile, propagation_delay=True), 0, frequency=50e3, count=100)
    assert frequency_of(tone, 2e5) == pytest.approx(50e3 + FAST_SHIFT, abs=2)


def test_a_switch_of_profile_brings_the_warning_too():
    emulator = fast_link("LOS")
    with pytest.warns(ChanemuWarning, match="with no orbit"):
        emulator.command({"op": "profile", "link": "sat-ue", "profile": "TDL-A"})


def test_a_fast_end_that_is_taken_for_the_terminal_is_warned_of():
    with pytest.warns(ChanemuWarning, match="place it above the terminal"):
        fast_link("NTN-TDL-A", FAST | {"position": [-1e6, 0, 0]}, between=["ue", "sat"])


def test_an_uplink_frequency_that_would_go_down_is_warned_of():
    with pytest.warns(ChanemuWarning, match=r'uplink_frequency on the way down.*between = \["sat", "ue"\]'):
        chanemu.Emulator(pass_scene(link={"between": ["ue", "sat"], "direction": "both"}, uplink_frequency=1.6e9))


def test_clusters_that_miss_a_dishs_beam_are_warned_of_and_the_way_out_finds_it():
    dishes = {name: {"antenna": {"gain_db": 40}, "point_at": other} for name, other in (("sat", "ue"), ("ue", "sat"))}
    with pytest.warns(ChanemuWarning, match="may miss most of their power"):
        missed = chanemu.Emulator(pass_scene(30, link={"profile": "CDL-D"}, **dishes))
    found = chanemu.Emulator(pass_scene(30, link={"profile": "CDL-D", "angles": "direct"}, **dishes))
    assert np.abs(missed.paths("sat", "ue").gains).max() < 0.01
    assert np.abs(found.paths("sat", "ue").gains).max() == pytest.approx(10 ** (-0.2 / 20), abs=0.05)


def test_two_satellites_that_the_earth_parts_are_warned_of():
    def towards_it(start_elevation):
        return {"trajectory": {"orbit": {"height": 6e5, "start_elevation": start_elevation, "azimuth": 180}}}

    chanemu.Emulator(pass_scene(90, ue=towards_it(10)))
    # They start 63.29 degrees apart, meet at 0.1243 degrees a second, and see each other from 47.89 degrees.
    with pytest.warns(ChanemuWarning, match="between the two satellites of sat-ue, .* for its first 124 s"):
        chanemu.Emulator(pass_scene(90, ue=towards_it(-27.4705)))


@pytest.mark.parametrize("profile", ["NTN-TDL-C", "TDL-D"])
def test_a_direct_ray_that_ignores_an_aircrafts_heading_is_warned_of(profile):
    def link(speed, **keys):
        return chanemu.Emulator(pass_scene(30, link={"profile": profile, **keys}, ue={"velocity": [speed, 0, 0]}))

    error = (0.7 + np.cos(np.radians(30))) * 250 * 2e9 / LIGHT
    with pytest.warns(ChanemuWarning, match=f"is {error:.0f} Hz off"):
        standard = link(250).rays("sat", "ue").doppler[0]
    assert standard - link(250, direct_doppler_ratio="auto").rays("sat", "ue").doppler[0] == pytest.approx(error)
    link(250, direct_doppler_ratio=0.7)
    link(10)
