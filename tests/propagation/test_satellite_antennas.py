"""Circular polarisation, apertures and pointing, probed with the direct ray."""

import numpy as np
import pytest
from scipy.special import j1

import chanemu
from support.helpers import LIGHT, accepted, error_db
from support.satellites import gain_db, low_orbit, satellite_link, satellite_scene, towards
from support.spectra import fading

pytestmark = pytest.mark.filterwarnings("ignore:.*over a flat Earth")  # straight tracks have closed forms

ABSOLUTE = {"reference_loss_db": 0}
DISH = {"gain_db": 40}


def airy(radius, angle):
    """TR 38.811, 6.4.1, as a field. The radius is in wavelengths."""
    u = 2 * np.pi * radius * np.sin(angle)
    return 2 * j1(u) / u


def streamed_powers(emulator):
    """(outputs, inputs)."""
    return np.array(
        [np.abs(emulator.process(np.tile(x[:, None], 40))[:, -1]) ** 2 for x in np.eye(len(emulator.inputs))]
    ).T


@pytest.mark.parametrize("position", [towards(50, 20), towards(90), towards(0, 180, 100), towards(0, 0, 100)])
@pytest.mark.parametrize("orientations", [([0, 0, 0], [0, 0, 0]), ([10, 90, 0], [200, -35, 70])])
@pytest.mark.parametrize(("other", "coupling"), [("dual-circular", np.eye(2)), ("cross", np.full((2, 2), 0.5))])
def test_like_hands_couple_fully_unlike_ones_not_at_all_and_a_linear_antenna_by_half(
    position, orientations, other, coupling
):
    sat = {"position": position, "orientation": orientations[0], "antenna": {"polarization": "dual-circular"}}
    ue = {"orientation": orientations[1], "antenna": {"polarization": other}}
    powers = streamed_powers(satellite_link(sat=sat, ue=ue, direction="both"))
    assert np.abs(powers[2:, :2] - coupling).max() < 1e-6
    assert np.abs(powers[:2, 2:] - coupling).max() < 1e-6


@pytest.mark.parametrize(("hand", "turn"), [("rhcp", 1), ("lhcp", -1)])
def test_a_right_hand_field_turns_clockwise_as_seen_from_the_transmitter(hand, turn):
    """By IEEE 145. The wave goes along +x, and the receiver's two elements lie along +z and +y."""
    ue = {"position": [100, 0, 0], "orientation": [180, 0, 0], "antenna": {"polarization": "vh"}}
    emulator = satellite_link(sat={"position": [0, 0, 0], "antenna": {"polarization": hand}}, ue=ue)
    down, along_y = emulator.paths("sat", "ue").gains[:, 0, 0] * [1, -1]  # theta points down, and its phi along -y
    assert -down / along_y == pytest.approx(-1j * turn, abs=1e-6)  # y turns into z, so z lags


@pytest.mark.parametrize("angle", [1e-3, 1.4746, 3.496, 5, 40])  # on the axis, 3 dB down, the first null, side lobes
@pytest.mark.parametrize("roll", [0, 60])
def test_an_aperture_has_the_bessel_pattern(angle, roll):
    off = np.radians(angle)
    place = 1e3 * np.array([np.cos(off), np.sin(off) * np.cos(roll), np.sin(off) * np.sin(roll)])
    sat = {"position": [0, 0, 0], "antenna": {"diameter": 20 * LIGHT / 2e9, "efficiency": 1, "polarization": "rhcp"}}
    emulator = satellite_link(sat=sat, ue={"position": place, "antenna": {"polarization": "rhcp"}}, top=ABSOLUTE)
    assert abs(fading(emulator, 1)[0]) == pytest.approx(20 * np.pi * abs(airy(10, off)), abs=1e-4)


@pytest.mark.parametrize(
    ("antenna", "peak_db", "radius"),
    [
        ({"diameter": "60 cm"}, 10 * np.log10(0.6 * (np.pi * 0.6 * 20e9 / LIGHT) ** 2), 0.3 * 20e9 / LIGHT),
        ({"gain_db": "40 dBi", "efficiency": 0.25}, 40, 100 / np.pi),
        ({"diameter": 0.5, "gain_db": 38.5}, 38.5, 0.25 * 20e9 / LIGHT),
    ],
)
def test_an_aperture_takes_its_size_or_its_gain_and_keeps_its_size_on_the_uplink(antenna, peak_db, radius):
    top = ABSOLUTE | {"carrier_frequency": 20e9, "uplink_frequency": 30e9}
    ue = {"antenna": antenna, "orientation": [0, -50.5, 0]}
    emulator = satellite_link(ue=ue, direction="both", top=top)
    for way, ratio in ((("sat", "ue"), 1), (("ue", "sat"), 1.5)):
        wanted = peak_db + 20 * np.log10(ratio * airy(ratio * radius, np.radians(0.5)))
        assert gain_db(emulator, way) == pytest.approx(wanted, abs=1e-3)


def test_an_aperture_has_no_beam_behind_it():
    assert gain_db(satellite_link(ue={"antenna": DISH, "orientation": [180, 50, 0]}, top=ABSOLUTE)) < 0


def test_the_automatic_reference_takes_out_the_dishes_gains():
    nodes = {"sat": {"antenna": DISH, "point_at": "ue"}, "ue": {"antenna": DISH, "point_at": "sat"}}
    assert gain_db(satellite_link(**nodes, path_loss="free-space")) == pytest.approx(0, abs=1e-4)


def test_a_satellite_that_crosses_a_narrow_beam_draws_its_pattern_to_the_accuracy():
    sat = {"position": [0, -2e3, 6e5], "velocity": [0, 7500, 0], "antenna": {"polarization": "rhcp"}}
    ue = {"orientation": [0, -90, 0], "antenna": {"diameter": 600 * LIGHT / 20e9, "polarization": "rhcp"}}
    for profile, keys in (("LOS", {}), ("NTN-TDL-C", {"max_doppler": 0})):
        emulator = satellite_link(profile, sat=sat, ue=ue, top={"carrier_frequency": 20e9}, **keys)
        levels = np.abs(emulator.process(np.ones(5000))[0, 100:])
        wanted = np.abs(airy(300, np.arctan2(7500 * np.arange(100, 5000) / 1e4 - 2e3, 6e5)))
        assert error_db(levels / levels.max(), wanted) < -60


@pytest.mark.parametrize("highest", [90, 40])
@pytest.mark.parametrize("polarization", ["v", "rhcp"])
def test_two_dishes_hold_each_other_through_a_pass(highest, polarization):
    dish = DISH | {"polarization": polarization}
    sat = low_orbit(highest - 0.5, highest) | {"antenna": dish, "point_at": "ue"}
    emulator = satellite_link(sat=sat, ue={"antenna": dish, "point_at": "sat"}, top=ABSOLUTE, reference_point={})
    assert np.abs(np.abs(fading(emulator, 15_000)) / 1e4 - 1).max() < 2e-3


def test_a_dish_that_follows_a_satellite_through_the_zenith_keeps_its_phase():
    sat = low_orbit(89.9) | {"antenna": {"gain_db": 20, "polarization": "rhcp"}, "point_at": "nadir"}
    ue = {"antenna": DISH | {"polarization": "rhcp"}, "point_at": "sat"}
    gains = fading(satellite_link(sat=sat, ue=ue), 3000)
    assert np.abs(np.diff(np.unwrap(np.angle(gains)), 2)).max() < 1e-3


def test_the_nadir_lies_towards_the_centre_of_a_round_earth():
    sat = low_orbit(60) | {"antenna": {"diameter": 2 * LIGHT / 2e9, "gain_db": 15, "polarization": "rhcp"}}
    emulator = satellite_link(sat=sat | {"point_at": "nadir"}, ue={"antenna": {"polarization": "rhcp"}}, top=ABSOLUTE)
    off_nadir = np.arcsin(6371 / 6971 * np.cos(np.radians(60)))
    assert gain_db(emulator) == pytest.approx(15 + 20 * np.log10(airy(1, off_nadir)), abs=0.1)


def test_a_dish_on_the_ground_keeps_its_polarisation_upright():
    sat = {"position": towards(10, 130, 3e3)}
    emulator = satellite_link(sat=sat, ue={"antenna": DISH, "point_at": "sat"}, top=ABSOLUTE)
    assert gain_db(emulator) == pytest.approx(40, abs=1e-4)


@pytest.mark.parametrize("node", ["sat", "ue"])
@pytest.mark.parametrize("move", [{"position": [4e5, 3e5, 3e5]}, {"position": [7e5, 1e4, 7e5], "duration": 100}])
def test_pointing_follows_a_move_of_either_node(node, move):
    ue = {"antenna": DISH | {"polarization": "rhcp"}, "point_at": "sat"}
    emulator = satellite_link(sat={"antenna": {"polarization": "rhcp"}}, ue=ue, top=ABSOLUTE)
    accepted(emulator, op="move", node=node, at=50, **move)
    emulator.skip(5000)
    assert abs(fading(emulator, 1)[0]) == pytest.approx(100, rel=2e-3)


@pytest.mark.parametrize("move", [{}, {"duration": 0.25}])
def test_a_beam_that_follows_one_terminal_leaves_another(move):
    sat = {
        "position": [0, 0, 6e5],
        "antenna": {"diameter": 20 * LIGHT / 2e9, "polarization": "rhcp"},
        "point_at": "led",
    }
    nodes = {"sat": sat, "ue": {"antenna": {"polarization": "rhcp"}}, "led": {}}
    emulator = satellite_link(top={"nodes": nodes})
    accepted(emulator, op="move", node="led", position=[0, 2e3, 0], **move)
    emulator.skip(2500)
    assert abs(fading(emulator, 1)[0]) == pytest.approx(airy(10, np.arctan2(2e3, 6e5)), rel=1e-4)


def test_the_orientation_of_a_node_that_points_is_its_pointing_error():
    ue = {
        "antenna": {"diameter": 20 * LIGHT / 2e9, "polarization": "rhcp"},
        "point_at": "sat",
        "orientation": [1, 0, 0],
    }
    emulator = satellite_link(sat={"antenna": {"polarization": "rhcp"}}, ue=ue)
    assert abs(fading(emulator, 1)[0]) == pytest.approx(airy(10, np.radians(1)), rel=1e-4)
    accepted(emulator, op="move", node="ue", orientation=[0, 2, 0], duration=0.01)
    emulator.skip(100)
    assert abs(fading(emulator, 1)[0]) == pytest.approx(airy(10, np.radians(2)), rel=1e-4)


@pytest.mark.parametrize(
    ("ue", "message"),
    [
        ({"antenna": {"pattern": "aperture"}}, "needs a size"),
        ({"antenna": {"pattern": "dipole", "gain_db": 10}}, 'belongs to pattern = "aperture"'),
        ({"antenna": {"diameter": 1, "gain_db": 20, "efficiency": 0.5}}, "leave one of the three out"),
        ({"antenna": {"diameter": 1, "gain_db": 30}}, r"nodes.ue.antenna.gain_db = 30.* 26.4 dBi"),
        ({"antenna": {"diameter": 60, "gain_db": 10}}, "is in metres, and could give 62.0 dBi"),
        ({"antenna": {"diameter": 0.06}}, "is in metres"),
        ({"point_at": "sta"}, 'nodes.ue.point_at = "sta" is not a node.*"sat"'),
        ({"point_at": "ue"}, "the node itself"),
        ({"point_at": "sat", "follow_heading": True}, "give one of them"),
    ],
)
def test_antennas_that_cannot_be_are_refused(ue, message):
    with pytest.raises(chanemu.SceneError, match=message):
        satellite_scene(ue=ue)


def test_a_scene_with_a_dish_reads_back_the_same():
    scene = satellite_scene(ue={"antenna": DISH, "point_at": "sat"})
    assert chanemu.Scene.from_dict(scene.to_dict()) == scene
