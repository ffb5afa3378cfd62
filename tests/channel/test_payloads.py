"""A transparent payload's feeder link, a reference point, and the delay that lies outside the emulator."""

import numpy as np
import pytest

import chanemu
from chanemu.analysis.budget import applied_flights
from chanemu.errors import ChanemuWarning, SceneError
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, scene_dict
from support.passes import fixed, frequency_of, heard_tone, light_time, pass_dict, pass_scene, rate_of, satellite

SAT, GROUND, GATEWAY = satellite(30), fixed(0, 0, 0), fixed(-400e3, 100e3, -13e3)
WITH_GATEWAY = {"gw": {"position": GATEWAY(0).tolist()}}
EDGE = {"position": [-20e3, 5e3, 0]}


def two_hops(sender, receiver, carriers, time):
    """The delay, and the carrier's phase in cycles."""
    last = light_time(SAT, receiver, time)
    first = light_time(sender, SAT, time - last)
    return np.array([first + last, -carriers[0] * first - carriers[1] * last])


@pytest.mark.parametrize(
    ("keys", "up", "down"),
    [({}, 0, 0), ({"frequency": 6e9}, 6e9, 6e9), ({"frequency": 6e9, "return_frequency": 4e9}, 6e9, 4e9)],
)
def test_a_feeder_link_adds_its_delay_and_the_shift_of_its_own_carrier(keys, up, down):
    link = {"feeder": {"gateway": "gw", **keys}, "direction": "both"}
    scene = pass_scene(30, link=link, nodes=WITH_GATEWAY, uplink_frequency=1.6e9)
    ways = {("ue", "sat"): (GROUND, GATEWAY, (1.6e9, down)), ("sat", "ue"): (GATEWAY, GROUND, (up, 2e9))}
    for port, (way, hops) in enumerate(ways.items()):
        emulator = chanemu.Emulator(scene)
        assert emulator.paths(*way).delays[0] == pytest.approx(two_hops(*hops, 0)[0], abs=1e-12)
        tone, time = heard_tone(emulator, 0, port=port)
        shift = rate_of(lambda time, hops=hops: two_hops(*hops, time)[1], time)
        assert frequency_of(tone, 1.92e6) == pytest.approx(shift, abs=0.1)


def test_a_payload_is_silent_while_its_gateway_cannot_see_it():
    far = {"gw": {"position": [2500e3, 0, -511e3]}}
    with pytest.warns(ChanemuWarning, match='below the horizon of "gw", so their link is silent until it rises'):
        emulator = chanemu.Emulator(pass_scene(30, link={"feeder": {"gateway": "gw"}}, nodes=far, sample_rate=2e5))
    assert abs(emulator.paths("sat", "ue").gains.item()) < 1e-9
    emulator.skip(140 * 2e5)
    assert abs(emulator.paths("sat", "ue").gains.item()) == pytest.approx(1, abs=1e-3)


def test_a_geostationary_double_hop_brings_a_pulse_a_quarter_of_a_second_later():
    link = {"feeder": {"gateway": "gw"}, "profile": "AWGN"}
    scene = pass_scene(link=link, sat={"trajectory": {"geostationary": 0}}, nodes={"gw": {}}, origin=[0, 0, 0])
    pulse = np.zeros(480_000)
    pulse[0] = 1
    output = chanemu.Emulator(scene).process(pulse)[0]
    assert np.abs(output).argmax() == round(2 * 35_786.03e3 / LIGHT * 1.92e6) + 15


@pytest.mark.parametrize("remove", ["both", "doppler", "delay"])
def test_a_reference_point_leaves_the_difference_to_the_terminal(remove):
    point = {"position": [1e3, 0, 0], "remove": remove} | ({} if remove == "doppler" else {"remaining_delay": 1e-3})
    link = {"reference_point": point, "feeder": {"gateway": "gw", "frequency": 6e9}}
    emulator = chanemu.Emulator(pass_scene(30, link=link, ue=EDGE, nodes=WITH_GATEWAY))

    def left(time):
        own, there = (two_hops(GATEWAY, fixed(*at), (6e9, 2e9), time) for at in (EDGE["position"], point["position"]))
        return own - (there - [1e-3, 0]) * [remove != "doppler", remove != "delay"]

    tone, time = heard_tone(emulator, 5)
    assert frequency_of(tone, 1.92e6) == pytest.approx(rate_of(left, time)[1], abs=0.1)
    assert emulator.paths("sat", "ue").delays[0] == pytest.approx(left(emulator.sample / 1.92e6)[0], abs=1e-12)


def test_a_terminal_at_the_reference_point_hears_a_wire():
    emulator = chanemu.Emulator(pass_scene(link={"reference_point": {"node": "ue"}, "profile": "AWGN"}, ue=EDGE))
    tone, _ = heard_tone(emulator, 3)
    assert emulator.paths("sat", "ue").delays[0] == 0
    assert np.ptp(np.angle(tone)) == 0


def test_the_remaining_delay_is_by_default_enough_for_the_terminal():
    scene = pass_scene(link={"reference_point": {}, "profile": "TDL-D"}, ue=EDGE)
    assert 0 < chanemu.Emulator(scene).paths("sat", "ue").delays[0] < 2 * 20.7e3 / LIGHT
    assert promise_error_db(scene, probes=30) < -60


def test_check_says_what_a_reference_point_leaves():
    emulator = chanemu.Emulator(pass_scene(link={"reference_point": {"remaining_delay": "2 ms"}}))
    assert [*applied_flights(emulator)] == [
        "With its reference point, sat > ue starts with a delay of 2.000 ms and a Doppler shift of 0 Hz."
    ]


def test_too_little_remaining_delay_is_said():
    with pytest.warns(ChanemuWarning, match="would be negative, and is held at 0; raise its remaining_delay"):
        emulator = chanemu.Emulator(pass_scene(link={"reference_point": {"remaining_delay": 0}}, ue=EDGE))
    assert emulator.paths("sat", "ue").delays[0] == 0


def test_an_external_delay_counts_towards_the_links():
    emulator = chanemu.Emulator(pass_scene(30, external_delay="2 ms"))
    assert emulator.paths("sat", "ue").delays[0] + 2e-3 == pytest.approx(light_time(SAT, GROUND, 2e-3), abs=1e-12)
    flat = scene_dict(ue={"position": [3000e3, 0, 0]}, link={"profile": "AWGN", "propagation_delay": True})
    emulator = chanemu.Emulator(chanemu.Scene.from_dict(flat | {"external_delay": 2e-3}))
    assert emulator.paths("bs", "ue").delays[0] + 2e-3 == pytest.approx(3000e3 / LIGHT)


def test_a_link_that_gets_shorter_than_the_external_delay_says_so_and_keeps_its_shift():
    scene = pass_scene(30, external_delay=light_time(SAT, GROUND, 1.0))
    emulator = chanemu.Emulator(scene)
    with pytest.warns(ChanemuWarning, match="sat-ue is shorter than the 3.5\\d+ ms that samples spend outside"):
        tone, time = heard_tone(emulator, 2)
    assert emulator.paths("sat", "ue").delays[0] == 0
    shift = -2e9 * rate_of(lambda time: light_time(SAT, GROUND, time), time + scene.external_delay)
    assert frequency_of(tone, 1.92e6) == pytest.approx(shift, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"link": {"feeder": {"gateway": "gv"}}}, 'feeder.gateway = "gv" is not a node; .*"gw"'),
        ({"link": {"feeder": {"gateway": "sat"}}}, "moves, and a gateway must stand still"),
        ({"link": {"feeder": {"gateway": "gw", "frequency": 28}}}, "GHz"),
        ({"link": {"feeder": {"gateway": "gw"}}, "nodes": {"gw": {"snr_db": 9}}}, 'gw.snr_db .* those of "sat"'),
        ({"link": {"between": ["gw", "ue"], "reference_point": {}}}, 'neither "gw" nor "ue" has one'),
        ({"link": {"reference_point": {"node": "sat"}}}, "is in orbit"),
        ({"link": {"reference_point": {"node": "ue", "position": [0, 0, 0]}}}, "give one of them"),
        ({"link": {"reference_point": {"remaining_delay": 5}}}, 'for milliseconds write "5 ms"'),
        ({"link": {"reference_point": {"remove": "doppler", "remaining_delay": 0}}}, "has no effect"),
        ({"link": {"reference_point": {"remove": "delay"}, "propagation_delay": False}}, "a link that has none"),
        ({"link": {"propagation_delay": False}, "external_delay": 1e-3}, "no link has one"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, message):
    with pytest.raises(SceneError, match=message):
        chanemu.Scene.from_dict(pass_dict(**{"nodes": WITH_GATEWAY} | keys))


def test_the_keys_are_stored_and_stay_while_a_link_streams():
    link = {"feeder": {"gateway": "gw", "frequency": "28 GHz"}, "reference_point": {"node": "ue"}}
    scene = pass_scene(link=link, nodes=WITH_GATEWAY)
    assert chanemu.Scene.from_dict(scene.to_dict()) == scene
    emulator = chanemu.Emulator(scene)
    assert emulator.command({"op": "set", "link": "sat-ue", "gain_db": -3})["ok"]
    assert "is fixed once" in emulator.command({"op": "set", "link": "sat-ue", "feeder": None})["error"]
    assert "must stand still" in emulator.command({"op": "move", "node": "gw", "position": [0, 0, 0]})["error"]
