"""Blockage models A and B of TR 38.901, 7.6.4."""

import json
import math
from contextlib import closing

import numpy as np
import pytest

import chanemu
from chanemu import ChanemuWarning, SceneError
from chanemu.control.command_log import CommandLog, replay
from chanemu.propagation.blocked_regions import OUTDOORS, region_fields, region_shadows
from chanemu.propagation.geometry import Directions
from chanemu.stream.access import live_links
from support.cli import call_cli
from support.exact_sum import promise_error_db
from support.helpers import ROOT, accepted, error_db, scene_dict, white_noise

RATE, CARRIER = 1e4, 28e9
WAVELENGTH = 299792458 / CARRIER
WALKER = {"kind": "human", "position": [7, -1, 0], "velocity": [0, 1, 0]}
STANDING = {"kind": "human", "position": [7, 0, 0]}


def office(person=None, ue=None, **link):
    """A level link of 10 m along x, 1 m above the floor."""
    top = {"sample_rate": RATE, "carrier_frequency": CARRIER} | ({"blockers": {"person": person}} if person else {})
    ue = {"position": [10, 0, 1], **(ue or {})}
    return scene_dict(bs={"position": [0, 0, 1]}, ue=ue, link={"profile": "LOS", **link}, **top)


def emulator_of(scene):
    return chanemu.Emulator(chanemu.Scene.from_dict(scene))


def heard(emulator, seconds):
    return emulator.process(np.ones(round(seconds * RATE)))[0]


def gains(emulator, way=("bs", "ue")):
    return emulator.paths(*way).gains


def edge(detour, sign):
    return math.atan(sign * math.pi / 2 * math.sqrt(math.pi / WAVELENGTH * detour)) / math.pi


def two_edges(low, high, *distances):
    """7.6-30, with the signs as the standard words them. The ray passes at 0."""
    detours = sorted(sum(math.hypot(each, offset) - each for each in distances) for offset in (low, high))
    return edge(detours[0], 1 if low <= 0 <= high else -1) + edge(detours[1], 1)


def behind_a_person(y, *distances):
    return 1 - two_edges(y - 0.15, y + 0.15, *distances) * two_edges(-1, 0.7, *distances)


def test_a_person_who_crosses_gives_the_knife_edge_loss_with_no_click():
    emulator = emulator_of(office(WALKER))
    output = np.abs(heard(emulator, 2))[50:]
    expected = np.array([behind_a_person(-1 + sample / RATE, 7, 3) for sample in range(50, 50 + len(output), 7)])
    assert 20 * np.log10(expected.min()) < -8
    assert np.abs(20 * np.log10(output[::7] / expected)).max() < 0.02
    assert np.abs(np.diff(output)).max() < 1.1 * np.abs(np.diff(expected)).max() / 7


def test_a_scattered_ray_is_blocked_at_the_terminal(tmp_path):
    (tmp_path / "ray.csv").write_text("delay_ns,power_db,aod,aoa,zod,zoa\n0,0,30,90,90,90\n")
    link = {"profile": "custom-CDL", "file": str(tmp_path / "ray.csv"), "arrival_spread": "zero"}
    clear = gains(emulator_of(office(**link)))
    for position, expected in (([10.1, 2, 0], behind_a_person(0.1, 2)), ([10, -2, 0], 1)):
        blocked = gains(emulator_of(office(STANDING | {"position": position}, **link)))
        assert blocked / clear == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("link", [{"profile": "CDL-D"}, {"profile": "38.901-InH", "los": True}])
def test_a_blocker_near_the_base_station_shades_the_direct_ray(link):
    blocked, clear = (gains(emulator_of(office(each, **link))) for each in (STANDING | {"position": [1, 0, 0]}, None))
    assert blocked[0, 0, 0] / clear[0, 0, 0] == pytest.approx(behind_a_person(0, 1, 9), rel=1e-4)


@pytest.mark.parametrize("x", [2, 5, 8])
def test_the_ground_ray_is_shaded_on_either_leg_and_passes_under_a_raised_screen(x):
    """The ray bounces at x = 5, so at 2 and 8 it is 0.6 m high, and the direct ray 1 m."""

    def left(bottom, top):
        screen = {"width": 50, "height": top - bottom, "position": [x, 0, bottom]}
        link = {"profile": "38.901-InH", "los": True, "ground_reflection": True}
        blocked, clear = (gains(emulator_of(office(each, **link))) for each in (screen, None))
        return np.abs(blocked / clear)[0, 0, [0, -1]]

    direct, ground = left(0, 0.8)
    assert ground < 0.2 < 0.8 < direct
    direct, ground = left(0.8, 3)
    assert direct < 0.2 < 0.8 < ground


@pytest.mark.parametrize(
    ("width", "height", "x", "mast", "terminal"),
    [(20, 30, 2, 10, (20, 1.5)), (0.3, 1.7, 4.85, 3, (5, 1.4))],
    ids=["a wall by the mast", "a person by the phone"],
)
def test_a_screen_that_would_tilt_behind_an_antenna_shades_a_sloping_ray_upright(width, height, x, mast, terminal):
    scene = office({"width": width, "height": height, "position": [x, 0, 0]}, {"position": np.insert(terminal, 1, 0)})
    scene["nodes"]["bs"]["position"][2] = mast
    antennas = (0, mast), terminal
    over_and_under = (sum(math.dist(each, (x, z)) for each in antennas) - math.dist(*antennas) for z in (0, height))
    expected = 1 - two_edges(-width / 2, width / 2, x, terminal[0] - x) * sum(edge(each, 1) for each in over_and_under)
    assert abs(gains(emulator_of(scene)).item()) == pytest.approx(expected, rel=1e-3)
    assert expected < 0.2


def test_a_screen_tilts_with_no_step_as_it_leaves_an_antenna():
    scene = office(STANDING | {"position": [5.1, 0, 0], "velocity": [-1, 0, 0]}, {"position": [5, 0, 1.4]})
    scene["nodes"]["bs"]["position"][2] = 3
    output = np.abs(heard(emulator_of(scene), 0.6))[50:]
    assert output[0] == pytest.approx(1, abs=1e-3)
    assert output[2100:].max() < 0.25
    assert np.abs(np.diff(output)).max() < 2e-3


def test_a_blocker_on_a_round_earth_shades_a_satellite():
    def gain(**blockers):
        orbit = {"orbit": {"height": 6e5, "max_elevation": 30, "start_elevation": 30, "azimuth": 90}}
        nodes = {"ue": {"position": [0, 0, 1]}, "sat": {"trajectory": orbit}}
        links = [{"between": ["ue", "sat"], "profile": "LOS"}]
        scene = {"sample_rate": 1e6, "carrier_frequency": 2e9, "nodes": nodes, "links": links, "blockers": blockers}
        return abs(gains(emulator_of(scene), ("ue", "sat")).item())

    assert gain(wall={"width": 30, "height": 30, "position": [10, 0, 0]}) < 0.2 * gain()
    assert gain(wall={"width": 30, "height": 30, "position": [-10, 0, 0]}) == pytest.approx(gain())


def test_a_blocker_that_walks_through_an_antenna_makes_no_step():
    output = np.abs(heard(emulator_of(office(WALKER | {"position": [9.7, 0, 0], "velocity": [1, 0, 0]})), 0.5))[50:]
    assert output[0] < 0.2
    assert output[-1] == pytest.approx(1, abs=1e-3)
    assert np.abs(np.diff(output)).max() < 2e-3


def test_the_geometry_rate_is_low_until_a_blocker_comes_near_and_misses_no_crossing():
    emulator = emulator_of(office({"kind": "vehicle", "position": [5, -1000, 0], "velocity": [0, 10, 0]}))
    cursor = live_links(emulator)[0].cursors[0]
    segments = [cursor.segment]
    while segments[-1].end < 200 * RATE:
        segments.append(cursor.segmenter.after(segments[-1]))
    assert sum(each.end < 90 * RATE for each in segments) < 50
    assert min(abs(each.last.coefficients.item()) for each in segments) < 0.15


@pytest.mark.parametrize(
    "scene",
    [
        office(WALKER | {"position": [9, -0.3, 0]}, profile="CDL-D", direction="both"),
        office(ue={"velocity": [0, 1, 0]}, profile="StoRM-InH", los=False, blockage="A", self_blocking="portrait"),
    ],
)
def test_the_promise_holds_and_chunks_do_not_show(scene):
    scene = chanemu.Scene.from_dict(scene)
    assert promise_error_db(scene, count=600, probes=40) < -60
    x, chunked = white_noise(len(scene.inputs), 600), chanemu.Emulator(scene)
    parts = [chunked.process(part) for part in np.split(x, [7, 200, 333], axis=1)]
    assert error_db(np.concatenate(parts, axis=1), chanemu.Emulator(scene).process(x)) < -110


@pytest.mark.parametrize("keys", [{"person": STANDING}, {"blockage": "A-indoor", "self_blocking": "landscape"}])
def test_the_uplink_is_blocked_as_the_downlink_is(keys):
    up, down = (emulator_of(office(profile="CDL-D", direction=each, **keys)) for each in ("uplink", "downlink"))
    assert np.array_equal(gains(up, ("ue", "bs")), gains(down))
    assert error_db(gains(down), gains(emulator_of(office(profile="CDL-D")))) > -30


# The base station lies at the azimuth 180, so at 180 less the bearing for the terminal. Table 7.6.4.1-1 gives the rest.
@pytest.mark.parametrize(
    ("grip", "inside", "outside"), [("portrait", (203, 317), (197, 323)), ("landscape", (-37, 117), (-43, 123))]
)
def test_the_body_takes_30_db_within_its_region(grip, inside, outside):
    for azimuth in (*inside, *outside):
        emulator = emulator_of(office(ue={"orientation": [180 - azimuth, 0, 0]}, self_blocking=grip))
        assert 20 * math.log10(abs(gains(emulator).item())) == pytest.approx(-30 * (azimuth in inside), abs=1e-3)


def test_a_terminal_turns_into_its_body_with_no_click():
    emulator = emulator_of(office(self_blocking="portrait"))
    accepted(emulator, op="move", node="ue", orientation=[-45, 0, 0], duration=0.5)
    output = np.abs(heard(emulator, 0.5))[50:]
    assert output[[0, -1]] == pytest.approx([1, 10**-1.5], rel=1e-2)
    assert np.abs(np.diff(output)).max() < 4e-3


@pytest.mark.parametrize(("azimuth", "zenith"), [(358, 90), (3, 91), (4.5, 86.5), (351, 93)])
def test_a_region_has_the_standards_loss(azimuth, zenith):
    def both(offset, span):  # 7.6-23, and the signs of table 7.6.4.1-3
        first, second = (10 * (1 / math.cos(math.radians(offset + each)) - 1) for each in (-span / 2, span / 2))
        return edge(first, -1 if offset > span / 2 else 1) + edge(second, -1 if offset <= -span / 2 else 1)

    region, cluster = np.reshape([358.0, 10, 5], (3, 1, 1)), Directions(np.array([azimuth]), np.array([zenith]))
    expected = both((azimuth - 358 + 180) % 360 - 180, 10) * both(zenith - 90, 5)
    assert region_shadows(region, 10, cluster, WAVELENGTH).hidden.item() == pytest.approx(expected)


@pytest.mark.parametrize(("walked", "travelled"), [(5, 0), (0, 10), (5, 5)])
def test_the_regions_are_correlated_in_space_and_time_as_the_standard_says(walked, travelled):
    fields, (places, travels) = region_fields(OUTDOORS, 1), np.random.default_rng(1).uniform(0, 1e4, (2, 500, 2))
    first = fields.uniform(places, travels)
    second = fields.uniform(np.add(places, [0, walked]), np.add(travels, [travelled, 0]))
    correlation = np.corrcoef(first.ravel(), second.ravel())[0, 1]
    assert correlation == pytest.approx(math.exp(-(walked + travelled) / 10), abs=0.04)


def test_regions_move_with_time_and_a_new_speed_makes_no_step():
    emulator = emulator_of(office(profile="CDL-A", blockage="A-indoor", blocked_regions=16, region_speed=1))
    first = gains(emulator)
    emulator.skip(0.2 * RATE)
    before = gains(emulator)
    accepted(emulator, op="set", link="bs-ue", region_speed=0, fade=0)
    emulator.skip(RATE)
    assert error_db(before, first) > -20
    assert error_db(gains(emulator), before) < -45


def test_model_a_gives_all_rays_of_a_storm_cluster_one_loss():
    link = {"profile": "StoRM-InH", "los": True}
    blocked = gains(emulator_of(office(blockage="A", blocked_regions=16, **link)))
    left = np.abs(blocked / gains(emulator_of(office(**link))))[0, 0, 1:].reshape(-1, 20)
    assert np.ptp(left, axis=1).max() < 1e-5 < 0.3 < np.ptp(left)


def test_blockage_switches_live_and_outlasts_a_change_of_profile():
    emulator, shaded = emulator_of(office(STANDING | {"position": [7, 5, 0]})), behind_a_person(0, 7, 3)
    heard(emulator, 0.01)
    for command, expected in (
        ({"op": "set", "link": "bs-ue", "blockage": "none"}, 1),
        ({"op": "move", "node": "person", "position": [7, 0, 0]}, 1),
        ({"op": "set", "link": "bs-ue", "blockage": "B"}, shaded),
        ({"op": "profile", "link": "bs-ue", "profile": "LOS"}, shaded),
        ({"op": "move", "node": "person", "position": [7, 0.2, 0]}, behind_a_person(0.2, 7, 3)),
        ({"op": "move", "node": "person", "position": [7, 0, 0], "duration": 0.02}, shaded),
    ):
        accepted(emulator, fade=0.02, **command)
        output = heard(emulator, 0.03)
        assert abs(output[-1]) == pytest.approx(expected, rel=2e-3)
        assert np.abs(np.diff(output)).max() < 0.01


def test_moves_in_events_and_batches_are_logged_and_replayed_exactly(tmp_path):
    event = {"time": 0.01, "op": "move", "node": "person", "position": [9, 0.3, 0]}
    scene, x = chanemu.Scene.from_dict(office(WALKER, profile="CDL-D") | {"events": [event]}), white_noise(1, 900)
    live, again = chanemu.Emulator(scene), chanemu.Emulator(scene)
    with closing(CommandLog(live, tmp_path / "log")):
        parts = [live.process(x[:, :300])]
        moves = [{"op": "move", "node": name, "velocity": [0, speed, 0]} for name, speed in (("person", -5), ("ue", 1))]
        accepted(live, op="batch", commands=moves)
        parts.append(live.process(x[:, 300:]))
    replay(again, tmp_path / "log")
    assert error_db(again.process(x), np.concatenate(parts, axis=1)) < -110
    assert accepted(again, op="state")["blockers"]["person"]["position"] == pytest.approx([9, 0.02, 0])


def test_telemetry_has_the_blockers_and_each_links_loss():
    reports, emulator = [], emulator_of(office(STANDING))
    emulator.watch(reports.append)
    heard(emulator, 0.11)
    person = {"position": [7, 0, 0], "velocity": [0, 0, 0], "kind": "human", "width": 0.3, "height": 1.7}
    assert json.loads(json.dumps(reports[0]["blockers"])) == {"person": person}
    expected = -20 * math.log10(behind_a_person(0, 7, 3))
    assert reports[0]["links"]["bs-ue"]["blockage_db"] == pytest.approx(expected, abs=0.01)


def test_check_lists_the_blockers(monkeypatch):
    monkeypatch.setattr("chanemu.cli.check.real_time_factor", lambda scene: 1.0)
    lines = [line.split() for line in call_cli("check", ROOT / "examples/scenes/blockage.toml").stdout.splitlines()]
    assert ["walker", "human", "0.3", "1.7", "8.5,", "-2,", "0", "0.83"] in lines
    assert ["bs-ue", "B", "none", "0.0"] in lines


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (office(STANDING, profile="TDL-A"), "has no ray directions, so the scene's blockers cannot"),
        (office(profile="AWGN", self_blocking="portrait"), 'set the link\'s self_blocking to "none"'),
        (office(profile="38.901-InF-SL", blockage="A"), "has no table for a factory"),
        (office(blockage="B"), "needs a blocker"),
        (office({"width": 2}), "blockers.person needs a kind"),
        (office(STANDING | {"trajectory": {"geostationary": 0}, "position": [0, 0, 0]}), "is an orbit"),
        (office() | {"blockers": {"ue": STANDING}}, "is the name of a node too"),
    ],
)
def test_what_cannot_be_blocked_is_refused(scene, words):
    with pytest.raises(SceneError, match=words):
        chanemu.Scene.from_dict(scene)


def test_commands_that_do_not_suit_blockage_are_refused():
    emulator = emulator_of(office(STANDING))
    for command, words in (
        ({"op": "profile", "link": "bs-ue", "profile": "TDL-A"}, "has no ray directions"),
        ({"op": "move", "node": "person", "orientation": [9, 0, 0]}, "always faces each ray"),
        ({"op": "move", "node": "persn", "position": [9, 0, 0]}, "person"),
        ({"op": "set", "node": "person", "snr_db": 3}, "is a blocker"),
    ):
        assert words in emulator.command(command)["error"]


@pytest.mark.parametrize("scene", [office(STANDING, blockage="A"), office(region_speed=1)])
def test_idle_keys_are_warned_of(scene):
    with pytest.warns(ChanemuWarning, match="no effect"):
        emulator_of(scene)
