"""The ray of TR 38.901, 7.6.8, against the two-ray model of the textbooks."""

import warnings

import numpy as np
import pytest

from chanemu import ChanemuWarning, Emulator, Scene
from support.helpers import LIGHT, accepted, error_db, make_emulator, scene_dict
from support.spectra import fading

RATE, CARRIER, MAST, HEIGHT = 2e3, 3.5e9, 10, 1.5
WAVELENGTH = LIGHT / CARRIER
CONCRETE = 5.31 - 1j * 0.0326 * 3.5**0.8095 / (2 * np.pi * CARRIER * 8.854187817e-12)


def lengths(ground):
    return np.hypot(ground, MAST - HEIGHT), np.hypot(ground, MAST + HEIGHT)


def two_rays(ground, vertical=True, permittivity=CONCRETE, carrier=CARRIER):
    direct, reflected = lengths(ground)
    sine = (MAST + HEIGHT) / reflected
    root = np.sqrt(permittivity - 1 + sine**2) / (permittivity if vertical else 1)
    turn = np.exp(-2j * np.pi * (reflected - direct) * carrier / LIGHT)
    return 1 + (sine - root) / (sine + root) * direct / reflected * turn


def drive(link, start=60, speed=30, antenna=None, **top):
    ends = {"antenna": antenna or {}}
    return make_emulator(
        bs={"position": [0, 0, MAST], **ends},
        ue={"position": [start, 0, HEIGHT], "velocity": [speed, 0, 0], **ends},
        link={"profile": "LOS", "ground_reflection": True} | link,
        **{"sample_rate": RATE} | top,
    )


def test_the_streams_nulls_lie_where_the_lengths_differ_by_whole_wavelengths():
    emulator = drive({})
    ground = 60 + 30 * (np.arange(24_000) + emulator.latency) / RATE
    level = np.abs(emulator.process(np.ones(24_000 + emulator.latency))[0, emulator.latency :])
    assert np.abs(level - np.abs(two_rays(ground)))[50:].max() < 0.003
    for order in (1, 2, 3, 4):
        excess = order * WAVELENGTH
        direct = (4 * MAST * HEIGHT - excess**2) / (2 * excess)
        null = np.sqrt(direct**2 - (MAST - HEIGHT) ** 2)
        near = np.abs(ground / null - 1) < 0.08
        assert ground[near][np.argmin(level[near])] == pytest.approx(null, rel=0.01)


def test_far_away_the_loss_rises_by_40_db_a_decade():
    emulator = drive({"path_loss": "free-space"}, speed=300, reference_loss_db=0)
    emulator.skip(round(100 * RATE))
    plane_earth = MAST * HEIGHT / 30_060**2
    assert 20 * np.log10(abs(emulator.paths("bs", "ue").gains.sum()) / plane_earth) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("material", "permittivity"),
    [("concrete", CONCRETE), ("wet-ground", 30 * 3.5**-0.4 - 1j * 0.15 * 3.5**1.3 * 17.975 / 3.5), ("metal", -5.1e7j)],
)
def test_each_polarisation_has_its_own_reflection(material, permittivity):
    paths = drive({"ground_material": material}, 20, antenna={"polarization": "vh"}).paths("bs", "ue")
    direct, reflected = lengths(20)
    assert paths.delays == pytest.approx([0, (reflected - direct) / LIGHT])
    for port, vertical in enumerate((True, False)):
        ratio = paths.gains[port, port].sum() / paths.gains[port, port, 0]
        assert ratio == pytest.approx(two_rays(20, vertical, permittivity), abs=1e-3)


@pytest.mark.parametrize("profile", ["StoRM-RMa", "38.901-UMi", "LOS"])
def test_the_direct_ray_is_reflected_on_both_carriers_after_a_drive_and_a_switch(profile):
    link = {"profile": profile, "ground_reflection": False, "direction": "both"}
    link |= {} if profile == "LOS" else {"los": True, "sinusoids": 16}
    emulator = drive(link, speed=20, uplink_frequency=3.4e9)
    emulator.skip(round(2 * RATE))
    accepted(emulator, op="set", link="bs-ue", ground_reflection=True)
    emulator.skip(round(RATE))
    for way, carrier in ((("bs", "ue"), CARRIER), (("ue", "bs"), 3.4e9)):
        gains = emulator.paths(*way).gains[0, 0]
        assert 1 + gains[-1] / gains[0] == pytest.approx(two_rays(120, carrier=carrier), abs=0.005)
    rays = emulator.rays("bs", "ue")
    assert (rays.zod[-1], rays.zoa[-1]) == pytest.approx([180 - np.degrees(np.arctan(120 / 11.5))] * 2)


def test_the_scatter_stays_as_it_was():
    link = {"profile": "38.901-UMi", "los": True}
    plain, reflected = (drive(link | {"ground_reflection": each}).paths("bs", "ue").gains for each in (False, True))
    assert error_db(reflected[..., :-1], plain) < -100


def test_switching_it_on_makes_no_click():
    emulator = drive({"ground_reflection": False}, 100, 1)
    before = fading(emulator, 100)
    accepted(emulator, op="set", link="bs-ue", ground_reflection=True, fade=0.1)
    gains = np.concatenate([before, emulator.process(np.ones(400))[0]])
    assert np.abs(np.diff(gains)).max() < 0.1  # the Doppler shift alone gives 0.04 for each ray
    assert abs(gains[-1]) == pytest.approx(abs(two_rays(100.25)), abs=0.01)


def test_a_round_earth_gives_the_same_far_from_the_origin():
    ends = {"bs": {"position": [3000, 0, MAST - 0.705]}, "ue": {"position": [3000, 100, HEIGHT - 0.706]}}
    link = {"profile": "LOS", "ground_reflection": True}
    gains = make_emulator(link=link, earth="round", origin=[0, 0, 0], **ends).paths("bs", "ue").gains[0, 0]
    assert gains.sum() / gains[0] == pytest.approx(two_rays(100), abs=0.03)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ue": {"position": [50, 0, -1]}}, "below the ground"),
        ({"link": {"ground_material": "wet-ground"}, "carrier_frequency": 28e9}, "from 1 to 10 GHz"),
        ({"link": {"ground_material": "metal", "ground_reflection": False}}, "no effect without ground_reflection"),
        ({"link": {"profile": "38.901-UMa", "los": False}}, "no direct ray"),
        ({"link": {"profile": "38.901-UMa"}, "ue": {"enclosure": "low-loss"}}, "in a building"),
    ],
)
def test_a_reflection_that_cannot_be_right_is_warned_of(keys, words):
    with pytest.warns(ChanemuWarning, match=words):
        make_emulator(**keys | {"link": {"profile": "LOS", "ground_reflection": True} | keys.get("link", {})})


@pytest.mark.parametrize(
    "link", [{"path_loss": "UMi-LOS"}, {"profile": "38.901-UMi", "los": True, "path_loss": "profile"}]
)
def test_a_law_that_has_the_ground_in_it_already_is_warned_of_beyond_the_last_peak(link):
    with warnings.catch_warnings(action="error"):
        emulator = drive(link, 600, 0)
    with pytest.warns(ChanemuWarning, match=f"beyond {4 * MAST * HEIGHT / WAVELENGTH:.0f} m, .* the ground twice"):
        accepted(emulator, op="move", node="ue", position=[800, 0, HEIGHT])
        emulator.skip(10)


def test_a_rising_satellites_reflection_turns_with_the_sine_of_its_elevation():
    orbit = {"orbit": {"height": "600 km", "max_elevation": 60, "start_elevation": 10}}
    link = {"profile": "LOS", "ground_reflection": True, "ground_material": "metal"}
    scene = scene_dict(ue={"position": [0, 0, 2]}, link=link, origin=[0, 0, 0], sample_rate=RATE)
    scene["nodes"]["bs"] = {"trajectory": orbit}
    emulator = Emulator(Scene.from_dict(scene))
    emulator.skip(round(60 * RATE))
    direct, reflected = emulator.paths("bs", "ue").gains[0, 0]
    excess = 2 * 2 * np.cos(np.radians(emulator.rays("bs", "ue").zoa[0]))
    assert reflected / direct == pytest.approx(np.exp(-2j * np.pi * excess / WAVELENGTH), abs=0.01)


def test_nodes_at_one_point_on_the_ground_give_finite_output():
    ends = {"position": [0, 0, 0]}
    emulator = make_emulator(
        bs=ends, ue=ends | {"velocity": [1, 0, 1]}, link={"profile": "LOS", "ground_reflection": True}
    )
    assert np.isfinite(emulator.process(np.ones(100))).all()
