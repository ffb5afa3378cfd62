"""The path loss of TR 38.811. Expected values are those of its tables 6.6.1-1, 6.6.2-1 to -3 and 6.6.6.2.1-1."""

import warnings

import numpy as np
import pytest

from chanemu import ChanemuWarning
from chanemu.channel.network import context_of
from chanemu.profiles.registry import path_loss_named
from chanemu.propagation.geometry import Ends, Pose
from chanemu.scene.world import World
from support.helpers import LIGHT, error_db
from support.satellites import gain_db, low_orbit, satellite_link, satellite_scene, towards
from support.spectra import fading

GAS_DB = {2e9: 0.0355, 20e9: 0.2526}  # at the zenith, by ITU-R P.676


def free_space_db(distance, carrier=2e9):
    return 20 * np.log10(4 * np.pi * distance * carrier / LIGHT)


def excess_db(elevation, carrier=2e9, profile="NTN-TDL-C", top=None, **link):
    """Over free space, without shadowing."""
    keys = {"sat": {"position": towards(elevation)}, "top": {"carrier_frequency": carrier} | (top or {})}
    return satellite_link(profile, **keys, shadowing=False, **link).reference_loss_db - free_space_db(1e6, carrier)


def excess_at(law, places, directions, carrier=2e9):
    """Over free space, for terminals that see the satellite in those directions."""
    world = World.at_start(satellite_scene(top={"carrier_frequency": carrier}))
    link = world.links["sat-ue"]
    loss, still = path_loss_named(law, link.profile, context_of(link, world, world, 0)), np.zeros(3)
    pairs = zip(*np.broadcast_arrays(places, directions), strict=True)
    losses = [loss.loss_db(Ends(0, Pose(at + up, still, still), Pose(at, still, still))) for at, up in pairs]
    return np.array(losses) - free_space_db(1e6, carrier)


def scattered(count):
    return np.random.default_rng(1).uniform(-2e4, 2e4, (count, 3)) * [1, 1, 0]


@pytest.mark.parametrize("between", [["sat", "ue"], ["ue", "sat"]])
@pytest.mark.parametrize(
    ("law", "carrier", "elevation", "wanted"),
    [
        ("NTN-rural-LOS", 2e9, 30, 0),
        ("NTN-urban-LOS", 20e9, 10, 1.08),
        ("NTN-dense-urban-NLOS", 2e9, 20, 30.9),
        ("NTN-suburban-NLOS", 20e9, 90, 16.8 + 0.12),
        ("NTN-urban-NLOS", 20e9, 25, (39.9 + 37.5 + 0.48 + 0.3) / 2),
    ],
)
def test_the_loss_is_free_space_clutter_gases_and_scintillation(law, carrier, elevation, wanted, between):
    gas_db = GAS_DB[carrier] / np.sin(np.radians(elevation))
    assert excess_db(elevation, carrier, path_loss=law, between=between) == pytest.approx(wanted + gas_db, abs=1e-6)


@pytest.mark.parametrize(("profile", "clutter_db"), [("NTN-CDL-B", 25.5), ("NTN-TDLC5", 0)])
def test_a_profiles_own_law_has_the_state_of_its_table(profile, clutter_db):
    found = excess_db(90, profile=profile, path_loss="profile", environment="urban")
    assert found == pytest.approx(clutter_db + GAS_DB[2e9])


@pytest.mark.parametrize(
    ("origin", "scintillation", "wanted"),
    [([1.3, 103.8, 0], "auto", 2.2), ([1.3, 103.8, 0], False, 0), ([48, 11, 0], "auto", 0), (None, True, 2.2)],
)
def test_the_ionosphere_scintillates_near_the_magnetic_equator(origin, scintillation, wanted):
    found = excess_db(90, path_loss="profile", scintillation=scintillation, top={"origin": origin})
    assert found - GAS_DB[2e9] == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize(("law", "elevation", "probability"), [("NTN-urban", 10, 0.246), ("NTN-urban", 60, 0.805)])
def test_a_line_of_sight_is_as_likely_as_the_table_says(law, elevation, probability):
    assert np.mean(excess_at(law, scattered(1500), towards(elevation)) < 12) == pytest.approx(probability, abs=0.035)


@pytest.mark.parametrize(
    ("law", "carrier", "deviation_db", "distance"),
    [("NTN-rural-LOS", 2e9, 0.92, 37), ("NTN-rural-NLOS", 2e9, 10.25, 120), ("NTN-dense-urban-NLOS", 20e9, 14.6, 50)],
)
def test_shadowing_has_its_deviation_and_its_correlation_distance(law, carrier, deviation_db, distance):
    here, there = (excess_at(law, scattered(1000) + towards(0, 0, way), towards(40), carrier) for way in (0, distance))
    assert here.std() == pytest.approx(deviation_db, rel=0.07)
    assert np.corrcoef(here, there)[0, 1] == pytest.approx(np.exp(-1), abs=0.1)


def test_the_stream_follows_the_law_through_a_change_of_state():
    """Under a satellite that rests."""
    places = np.outer(np.arange(0, 300, 0.5), [1, 0, 0])
    keys = {"sat": {"position": towards(30, 0, 3.6e7)}, "ue": {"velocity": [100, 0, 0]}}
    emulator = satellite_link(**keys, path_loss="NTN-urban", top={"reference_loss_db": free_space_db(3.6e7)})
    levels = np.abs(emulator.process(np.ones(30_000))[0, ::50])
    wanted = 10 ** (-excess_at("NTN-urban", places, towards(30)) / 20)
    assert np.ptp(20 * np.log10(wanted)) > 25
    assert error_db(levels[1:], wanted[1:]) < -40


def test_the_state_changes_along_a_pass_with_no_step():
    losses = excess_at("NTN-urban", np.zeros(3), [towards(each) for each in np.arange(10, 90, 0.025)])
    assert np.ptp(losses) > 25
    assert np.abs(np.diff(losses, 2)).max() < 1  # taking the nearest row would give 3.4 dB


@pytest.mark.parametrize("sat", [{"position": towards(10)}, low_orbit(10)])
def test_the_automatic_reference_is_the_loss_with_a_line_of_sight(sat):
    links = [
        satellite_link("NTN-TDL-C", sat=sat, path_loss=law, shadowing=False) for law in ("NTN-urban", "NTN-urban-LOS")
    ]
    assert links[0].reference_loss_db == links[1].reference_loss_db
    assert gain_db(links[0]) - gain_db(links[1]) == pytest.approx(-34.3, abs=0.1)


def test_under_ten_degrees_the_loss_is_held_and_warned_of_once():
    with pytest.warns(ChanemuWarning, match="elevations from 10 degrees"):
        assert excess_db(2, 20e9, path_loss="NTN-urban-NLOS") == pytest.approx(
            excess_db(10, 20e9, path_loss="NTN-urban-NLOS")
        )
    with warnings.catch_warnings(record=True, action="always") as caught:
        link = satellite_link(sat=low_orbit(-0.2), path_loss="NTN-rural", reference_point={})
        assert np.isfinite(fading(link, 20_000)).all()
    assert len(caught) == 1


def test_a_carrier_outside_the_tables_is_warned_of():
    with pytest.warns(ChanemuWarning) as caught:
        found = excess_db(90, 437e6, path_loss="profile", scintillation=True)
    assert found == pytest.approx(0.0314 + 1.1 * 4**1.5 / np.sqrt(2))
    assert ["1 GHz are used" in str(each.message) or "S band stand in" in str(each.message) for each in caught] == [
        True
    ] * 2
