"""A forked child, as `multiprocessing` makes, has none of its parent's threads."""

import gc
import os
import signal

import numpy as np
import pytest

import chanemu
from chanemu.channel.segment import Segment
from chanemu.stream.live_emulator import LiveEmulator
from support.helpers import accepted, error_db, make_emulator, make_scene, white_noise

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

FOUR = {"antenna": {"columns": 2, "polarization": "cross"}}
FAST = {"position": [30, 0, 1.5], "velocity": [0, 30, 0]}


def holds_in_a_child(condition):
    if not (child := os.fork()):
        status = 1
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(60)
            status = 0 if condition() else 1
        finally:
            os._exit(status)
    return os.waitpid(child, 0)[1] == 0


def test_a_child_streams_on_and_ends_without_the_kernels_threads():
    emulator, x = make_emulator(bs=FOUR, ue=FOUR, threads=2), white_noise(4, 60_000)
    emulator.process(x)
    expected = emulator.process(x)

    def streams_on():
        same = np.allclose(emulator.process(x), expected, atol=1e-4)
        del emulator._streamer, emulator._planner
        return same

    assert holds_in_a_child(streams_on)


def test_a_child_lets_go_of_the_geometry_that_it_has_passed():
    x = white_noise(1, 3_000_000)
    make_emulator(ue=FAST, sample_rate=1e6).process(x)

    def segments():
        gc.collect()
        return sum(type(each) is Segment for each in gc.get_objects())

    def keeps_few():
        before, emulator = segments(), make_emulator(ue=FAST, sample_rate=1e6)
        emulator.process(x)
        return segments() < before + 10

    assert holds_in_a_child(keeps_few)


def test_a_child_streams_on_with_a_planner_of_its_own_and_leaves_its_parents_alone():
    x, scene = white_noise(1, 200_000), make_scene(ue=FAST, sample_rate=1e6)
    live, plain = LiveEmulator(scene), chanemu.Emulator(scene)
    for emulator in (live, plain):
        emulator.process(x[:, :10])
        accepted(emulator, op="move", node="ue", position=[50, 9, 2])
        accepted(emulator, op="set", link="bs-ue", gain_db=-5, at=90_000)
    expected = plain.process(x)
    assert holds_in_a_child(lambda: error_db(live.process(x), expected) < -100)
    assert error_db(live.process(x), expected) < -100
