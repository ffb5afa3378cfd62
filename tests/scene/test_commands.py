import json
import re

import numpy as np
import pytest

from support.helpers import accepted, custom, make_emulator, white_noise

RATE = 1000


def node_after(emulator, seconds):
    emulator.skip(round(seconds * RATE))
    return accepted(emulator, op="state")["nodes"]["ue"]


def walker():
    return make_emulator(sample_rate=RATE, ue={"velocity": [1, 0, 0]})


def test_state_follows_the_clock_and_is_plain_json():
    emulator = walker()
    emulator.skip(2500)
    state = json.loads(json.dumps(accepted(emulator, op="state")))
    assert state["sample"] == 2500
    assert state["nodes"]["ue"]["position"] == [202.5, 0, 1.5]
    assert state["nodes"]["ue"]["velocity"] == [1, 0, 0]
    assert state["links"]["bs-ue"]["profile"] == "CDL-C"


def test_a_jump_keeps_the_velocity_and_a_new_velocity_keeps_the_place():
    emulator = walker()
    accepted(emulator, op="move", node="ue", position=[10, 20, 30])
    assert node_after(emulator, 2)["position"] == [12, 20, 30]
    accepted(emulator, op="move", node="ue", velocity=[0, "36 km/h", 0])
    assert node_after(emulator, 1)["position"] == [12, 30, 30]


def test_with_a_duration_the_node_travels_and_then_rests():
    emulator = walker()
    accepted(emulator, op="move", node="ue", position=[200, 40, 1.5], duration=4)
    accepted(emulator, op="move", node="ue", orientation=[350, 0, 0], duration=2, at=1000)
    halfway = node_after(emulator, 2)
    assert (halfway["position"], halfway["velocity"]) == ([200, 20, 1.5], [0, 10, 0])
    assert halfway["orientation"] == [-5, 0, 0]
    later = node_after(emulator, 9)
    assert (later["position"], later["velocity"]) == ([200, 40, 1.5], [0, 0, 0])


def test_a_velocity_with_a_duration_accelerates():
    emulator = walker()
    accepted(emulator, op="move", node="ue", velocity=[11, 0, 0], duration=5)
    assert node_after(emulator, 2)["velocity"] == [5, 0, 0]
    assert node_after(emulator, 4)["position"] == pytest.approx([200 + 30 + 11, 0, 1.5])


def test_profile_replaces_the_options_and_keeps_the_links_keys():
    emulator = make_emulator(link={"delay_spread": 1e-6, "angles": "fixed", "gain_db": -4, "direction": "both"})
    accepted(emulator, op="profile", link="bs-ue", profile="cdl-a")
    link = accepted(emulator, op="state")["links"]["bs-ue"]
    assert (link["profile"], link["delay_spread"], link["angles"]) == ("CDL-A", 100e-9, "azimuth")
    assert (link["gain_db"], link["direction"]) == (-4, "both")


def test_set_changes_one_option_and_keeps_the_rest():
    emulator = make_emulator(link={"angles": "fixed"})
    accepted(emulator, op="set", link="bs-ue", delay_spread="1 us")
    assert accepted(emulator, op="state")["links"]["bs-ue"]["angles"] == "fixed"
    assert emulator.rays("bs", "ue").delays.max() == pytest.approx(8.6523e-6)


def test_commands_act_in_the_order_of_their_samples_and_then_of_their_arrival():
    emulator = make_emulator(link=custom())
    for at, gain_db in [(300, -40), (100, 6), (100, -20)]:
        accepted(emulator, op="set", link="bs-ue", gain_db=gain_db, at=at, fade=0)
    assert accepted(emulator, op="state")["pending"] == 3
    output = emulator.process(np.ones(400))[0]
    np.testing.assert_allclose(output[[99, 100, 299, 300]], [1, 0.1, 0.1, 0.01], rtol=1e-6)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ([1], "a command is a table"),
        ({}, "op is missing"),
        ({"op": "mvoe"}, 'did you mean "move"?'),
        ({"op": "state", "at": 5}, "state takes no other keys"),
        ({"op": "move", "node": "ue"}, "needs a position"),
        (
            {"op": "move", "node": "UE", "velocity": [0, 0, 0]},
            'node = "UE" is not in the scene; did you mean "ue"?',
        ),
        ({"op": "move", "node": "ue", "positon": [0, 0, 0]}, 'did you mean "position"?'),
        (
            {"op": "move", "node": "ue", "velocity": [1, 0, 0], "position": [0, 0, np.inf]},
            "position[2] = inf",
        ),
        ({"op": "move", "node": "ue", "position": [9e3, 0, 0], "duration": 0.1}, "the limit is 10000 m/s"),
        ({"op": "move", "node": "ue", "position": [9e8, 0, 0]}, "with propagation_delay the limit"),
        ({"op": "move", "node": "ue", "position": [1, 0, 0], "fade": -1}, "fade = -1 is outside"),
        ({"op": "profile", "link": "bs-ue"}, "profile is missing"),
        ({"op": "profile", "link": "bs_ue", "profile": "CDL-A"}, 'did you mean "bs-ue"?'),
        ({"op": "profile", "link": "bs-ue", "profile": "CDL-A", "delay_spread": 300}, "is 300 seconds"),
        (
            {"op": "profile", "link": "bs-ue", "profile": "CDL-A", "delay_spread": 0.01, "at": 900},
            "16384 taps",
        ),
        ({"op": "profile", "link": "bs-ue", "profile": "CDL-A", "gain_db": 3}, 'change it with "set"'),
        ({"op": "set", "gain_db": 3}, 'either "node" or "link"'),
        ({"op": "set", "link": "bs-ue"}, "needs a value"),
        ({"op": "set", "link": "bs-ue", "gain": 3}, 'did you mean "gain_db"?'),
        ({"op": "set", "link": "bs-ue", "gain_db": 3, "angles": 7}, "angles = 7 is not known"),
        ({"op": "set", "link": "bs-ue", "direction": "both"}, "direction is fixed"),
        ({"op": "set", "node": "ue", "position": [0, 0, 0]}, 'is changed with "move"'),
        ({"op": "set", "node": "ue", "snr_db": "loud"}, 'snr_db = "loud" is not a level'),
        (
            {"op": "set", "node": "ue", "snr_db": 0, "at": 99},
            "at = 99 has passed; the stream is at sample 100",
        ),
    ],
)
def test_a_bad_command_is_explained_and_changes_nothing(command, message):
    scene = {"ue": {"velocity": [5, 5, 0]}, "link": {"propagation_delay": True}}
    emulator, untouched = make_emulator(**scene), make_emulator(**scene)
    emulator.skip(100)
    untouched.skip(100)
    reply = emulator.command(command)
    assert set(reply) == {"ok", "error"}
    assert reply["ok"] is False
    assert re.search(re.escape(message), reply["error"])
    assert accepted(emulator, op="state") == accepted(untouched, op="state")
    np.testing.assert_array_equal(emulator.process(white_noise(1, 2000)), untouched.process(white_noise(1, 2000)))


def test_a_command_that_would_break_a_waiting_one_is_refused():
    emulator = make_emulator()
    accepted(emulator, op="set", link="bs-ue", delay_spread=1e-6, at=500)
    reply = emulator.command({"op": "profile", "link": "bs-ue", **custom()})
    assert "waiting for sample 500 would then fail" in reply["error"]
    emulator.skip(1000)
    assert accepted(emulator, op="state")["links"]["bs-ue"]["delay_spread"] == 1e-6


def test_the_queue_of_scheduled_commands_has_a_limit():
    emulator = make_emulator()
    replies = [emulator.command({"op": "move", "node": "ue", "velocity": [1, 0, 0], "at": 1 + n}) for n in range(4097)]
    assert [reply["ok"] for reply in replies] == [True] * 4096 + [False]
    accepted(emulator, op="set", node="ue", snr_db=3)
