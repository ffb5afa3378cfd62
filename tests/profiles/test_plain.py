"""AWGN and LOS, and the warning for a direct ray that does not follow the nodes."""

import warnings

import numpy as np
import pytest

import chanemu
from support.helpers import LIGHT, accepted, error_db, make_emulator, make_scene, power_db, white_noise

RATE, WAVELENGTH = 1e4, LIGHT / 3.5e9
LOS = {"profile": "LOS"}
CLIMBING = {"position": [30, 0, 100], "velocity": [0, 0, 10]}
CONVOY = {"bs": {"position": [0, 0, 1.5], "velocity": [30, 0, 0]}, "ue": {"velocity": [30, 0, 0]}}


def gains(emulator, seconds):
    """Of the first pair of ports, from the stream."""
    ones = np.ones((len(emulator.inputs), round(seconds * RATE)))
    return emulator.process(ones)[0, emulator.latency :]


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (4, 4), (2, 3), (3, 2)])
def test_awgn_joins_port_i_to_port_i_whatever_the_nodes_do(inputs, outputs):
    emulator = make_emulator(
        bs={"antenna": {"columns": inputs}},
        ue={"antenna": {"columns": outputs}, "velocity": [30, 5, 0]},
        link={"profile": "awgn"},
    )
    x = white_noise(inputs, 500)
    expected = np.eye(outputs, inputs) @ x[:, : -emulator.latency]
    np.testing.assert_array_equal(emulator.process(x)[:, emulator.latency :], expected)


def test_awgn_with_an_snr_only_adds_noise():
    emulator, x = make_emulator(ue={"snr_db": 13}, link={"profile": "AWGN"}), white_noise(1, 100_000)
    y = emulator.process(x)
    assert error_db(y[:, emulator.latency :], x[:, : -emulator.latency]) == pytest.approx(-13, abs=0.1)


@pytest.mark.parametrize(
    ("bs", "ue"),
    [
        ({"position": [0, 0, 25]}, CLIMBING),
        ({"position": [0, 0, 25]}, {"position": [-20, 3, 40], "velocity": [20, 0, 0]}),
        ({"position": [0, 0, 1.5], "velocity": [30, 0, 0]}, {"position": [60, 4, 1.5], "velocity": [-30, 0, 0]}),
        ({"position": [0, 0, 1.5], "velocity": [30, 0, 0]}, {"position": [60, 4, 1.5], "velocity": [30, 0, 0]}),
    ],
    ids=["climbing", "overhead", "oncoming", "convoy"],
)
def test_los_has_the_phase_of_the_distance_and_friis_level(bs, ue):
    link = LOS | {"path_loss": "free-space"}
    emulator = make_emulator(bs=bs, ue=ue, link=link, sample_rate=RATE, reference_loss_db=0)
    actual = gains(emulator, 2)[20:]
    times = (emulator.latency + 20 + np.arange(len(actual))) / RATE
    start, rate = (np.subtract(ue.get(key, 0), bs.get(key, 0)) for key in ("position", "velocity"))
    distances = np.linalg.norm(start + np.outer(times, rate), axis=1)
    expected = WAVELENGTH / (4 * np.pi * distances) * np.exp(-2j * np.pi * distances / WAVELENGTH)
    assert error_db(actual, expected) < -40


def test_los_sees_the_polarisation_the_pattern_and_the_array():
    def matrix(bs, ue):
        emulator = make_emulator(bs=bs, ue={"position": [200, 0, 25]} | ue, link=LOS)
        return emulator.paths("bs", "ue").gains[..., 0]

    slanted = matrix({"antenna": {"polarization": "vh"}}, {"orientation": [0, 0, 60]})
    np.testing.assert_allclose(np.abs(slanted), [[0.5, 0.75**0.5]], atol=1e-6)
    turned = matrix({"antenna": {"pattern": "38.901"}, "orientation": [65, 0, 0]}, {})
    assert power_db(turned) == pytest.approx(8 - 12, abs=0.01)
    ((first, second),) = matrix({"antenna": {"columns": 2}, "orientation": [-30, 0, 0]}, {})
    assert second / first == pytest.approx(np.exp(1j * np.pi * np.sin(np.radians(30))), abs=1e-6)


def warnings_of(link, *commands, **nodes):
    with warnings.catch_warnings(record=True, action="always") as caught:
        emulator = make_emulator(link=link, sample_rate=RATE, **nodes)
        gains(emulator, 0.2)
        for command in commands:
            accepted(emulator, **command)
            gains(emulator, 0.2)
    return [str(each.message) for each in caught]


def test_a_uav_that_climbs_on_cdl_d_gets_one_warning_with_the_true_shift():
    changes = [{"op": "set", "link": "bs-ue", "delay_spread": spread} for spread in (30e-9, 40e-9)]
    (message,) = warnings_of({"profile": "CDL-D"}, *changes, ue=CLIMBING)
    true_shift = -10 * 75 / np.hypot(30, 75) / WAVELENGTH
    assert f"{true_shift:+.0f} Hz" in message
    assert 'angles = "los"' in message
    assert '"LOS"' in message


def test_the_warning_comes_when_a_command_makes_the_difference_matter():
    climb = {"op": "move", "node": "ue", **CLIMBING}
    assert len(warnings_of({"profile": "CDL-E"}, climb, ue={"velocity": [3, 0, 0]})) == 1


@pytest.mark.parametrize("profile", ["TDL-D", "TDL-E", "TDLD30", "Rice"])
def test_a_convoy_on_a_tdl_gets_a_warning_whose_way_out_works(profile):
    (message,) = warnings_of({"profile": profile}, **CONVOY)
    assert 'direct_doppler_ratio = "auto"' in message
    assert "+0 Hz" in message
    link = {"profile": profile, "direct_doppler_ratio": "auto"}
    assert not warnings_of(link, **CONVOY)
    assert make_emulator(link=link, **CONVOY).rays("bs", "ue").doppler[0] == pytest.approx(0, abs=1e-9)


def test_a_tdls_direct_ray_on_auto_follows_the_distance_past_another_car():
    link = {"profile": "Rice", "k_factor_db": 40, "direct_doppler_ratio": "auto"}
    ue = {"position": [30, 4, 1.5], "velocity": [-30, 0, 0]}
    emulator = make_emulator(bs=CONVOY["bs"], ue=ue, link=link, sample_rate=RATE)
    actual = gains(emulator, 1)[20:]
    distances = np.hypot(30 - 60 * (emulator.latency + 20 + np.arange(len(actual))) / RATE, 4)
    assert abs(np.mean(actual * np.exp(2j * np.pi * distances / WAVELENGTH))) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(
    ("link", "nodes"),
    [
        ({"profile": "CDL-D"}, {"ue": {"velocity": [20, 10, 0]}}),
        ({"profile": "CDL-D"}, CONVOY),
        ({"profile": "CDL-D", "angles": "los"}, {"ue": CLIMBING}),
        ({"profile": "CDL-D", "angles": "fixed"}, {"ue": CLIMBING}),
        ({"profile": "CDL-D", "mean_zoa": 70}, {"ue": CLIMBING}),
        ({"profile": "CDL-C"}, {"ue": CLIMBING}),
        ({"profile": "TDL-D"}, {"ue": {"velocity": [30, 0, 0]}}),
        ({"profile": "TDL-D", "max_doppler": 100}, CONVOY),
        ({"profile": "Rice", "direct_doppler_ratio": 0.5}, CONVOY),
        ({"profile": "TDL-A"}, CONVOY),
    ],
)
def test_no_warning_comes_where_the_ray_follows_the_line_or_is_placed_on_purpose(link, nodes):
    assert not warnings_of(link, **nodes)


def test_a_direct_rays_ratio_is_refused_where_there_is_no_such_ray():
    with pytest.raises(chanemu.SceneError, match="direct_doppler_ratio needs a direct ray, which TDL-A lacks"):
        make_scene(link={"profile": "TDL-A", "direct_doppler_ratio": 0.2})


@pytest.mark.parametrize(("name", "used"), [("LOS", "LOS"), ("los", "LOS"), ("awgn", "awgn")])
def test_a_scenes_own_profile_of_one_of_these_names_keeps_its_meaning(name, used):
    scene = make_scene(link={"profile": used}, profiles={name: {"profile": "CDL-D"}})
    assert chanemu.Scene.from_dict(scene.to_dict()).links[0].profile.profile == "CDL-D"
    emulator = chanemu.Emulator(scene)
    accepted(emulator, op="profile", link="bs-ue", profile="CDL-A")
    accepted(emulator, op="profile", link="bs-ue", profile=used)
    assert emulator.command({"op": "state"})["links"]["bs-ue"]["profile"] == "CDL-D"


def test_a_profile_that_another_of_the_scenes_own_would_hide_is_refused():
    with pytest.raises(chanemu.SceneError, match=r"profiles\.LOS hides the profile of that name"):
        make_scene(profiles={"LOS": {"profile": "CDL-D"}, "clear": {"profile": "LOS"}})
