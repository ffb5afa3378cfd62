"""Delays that lie in an input's history and not in the filter."""

import numpy as np
import pytest

import chanemu
from chanemu.errors import SceneError
from chanemu.scene.memory_check import estimate_memory
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, accepted, custom, error_db, make_emulator, make_scene, white_noise
from support.passes import pass_scene

RATE = 1e6
FAR = {"profile": "AWGN", "propagation_delay": True}


def test_a_far_node_gets_a_delay_line_to_match_which_skips_leave_silent():
    delay, signal = 1_200_000, white_noise(1, 5000)
    emulator = make_emulator(
        sample_rate=RATE, bs={"position": [0, 0, 0]}, link=FAR, ue={"position": [1.2 * LIGHT, 0, 0]}
    )
    for _ in range(3):  # round the ring several times
        emulator.process(signal)
        emulator.skip(delay - 5000 + emulator.latency - 100)
        heard = emulator.process(np.zeros(5200))
        assert error_db(heard, np.pad(signal, [(0, 0), (100, 100)])) < -100
    emulator.process(signal)
    emulator.skip(2 * delay)
    assert not emulator.process(np.zeros(1_500_000)).any()


def test_a_delay_that_all_of_a_profiles_paths_share_is_no_part_of_the_filter():
    def paths(delay):
        return custom({"delay": delay, "doppler": 40}, {"delay": delay + 3.3e-6, "power_db": -3})

    change = {"op": "set", "link": "bs-ue", "paths": paths(0.0500004)["paths"], "at": 52_000}
    assert promise_error_db(make_scene(sample_rate=RATE, link=paths(0.05)), commands=[change], probes=40) < -60


def test_a_command_beyond_the_scenes_room_names_the_key_that_makes_more():
    jump = {"op": "move", "node": "ue", "position": [1.5 * LIGHT, 0, 0]}
    switch = {"op": "profile", "link": "bs-ue", **custom({"delay": 0.25})}
    for link, command, wanted in ((FAR, jump, 1.5), ({"profile": "AWGN"}, switch, 0.25)):
        error = make_emulator(sample_rate=RATE, link=link).command(command)["error"]
        emulator = make_emulator(sample_rate=RATE, link=link, max_delay=error.split("max_delay = ")[1].strip('"'))
        accepted(emulator, **command, fade=0)
        assert emulator.paths("bs", "ue").delays == pytest.approx([wanted])


def test_two_seconds_fit_at_30_72_megasamples_and_more_is_refused():
    def scene(seconds):
        return make_scene(sample_rate=30.72e6, link=FAR, ue={"position": [seconds * LIGHT, 0, 0]})

    assert 2 <= estimate_memory(scene(2)).parts["input histories"] / 8 / 30.72e6 < 2.2
    with pytest.raises(SceneError, match="the limit at this sample rate is 654"):
        scene(2.5)


def test_a_satellites_history_is_in_proportion_to_its_orbit():
    def seconds(**keys):
        scene = pass_scene(sample_rate=23.04e6, origin=[0, 0, 0], nodes={"gw": {}}, **keys)
        return estimate_memory(scene).parts["input histories"] / 8 / 23.04e6

    high = {"trajectory": {"geostationary": 0}}
    assert seconds() == pytest.approx(13_342e3 / LIGHT, rel=0.05)  # from the far side of the Earth
    assert seconds(sat=high, link={"feeder": {"gateway": "gw"}}) == pytest.approx(2 * 48_542e3 / LIGHT, rel=0.05)
    assert seconds(sat=high, link={"reference_point": {}}) < 5e-3
    assert chanemu.Scene.from_dict(pass_scene().to_dict()).links[0].propagation_delay
