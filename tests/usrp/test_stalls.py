"""A stall of the whole host is bridged by the device's queues, not by the delay.

The stand-in's clock waits for a slow machine here, so the one scripted stall is the only cause of a fault.
"""

import time
from contextlib import closing

import numpy as np
import pytest

from chanemu.blocks.usrp_channel import usrp_channel
from chanemu.flowgraphs.usrp import open_usrp, run_loop
from chanemu.usrp.settings import Chain, UsrpSettings
from support.helpers import custom, error_db, make_scene

RATE = 200e3
FRAME = 2040  # samples in 8,176 bytes, after a header of 16
STALL = 0.25  # s; 16 frames last 0.163 s, and 40 last 0.408 s
SETTLING = 64


def stalled(uhd, delay, address, policy="next_packet"):
    """Runs until samples have gone on the air well after the stall. All that did must have the delay."""
    device = uhd.device = uhd.Device(freezes=[(0, STALL)], patient=True, underflow_policy=policy)
    scene = make_scene(sample_rate=RATE, link=custom())
    chains = ([Chain(port, 0, 3.5e9, 0, None)] for port in (*scene.inputs, *scene.outputs))
    goal, deadline = None, time.monotonic() + 60

    def goes_on():
        nonlocal goal
        assert time.monotonic() < deadline, "the loop never recovered"
        if goal is None and not device.freezes:
            goal = device.now(RATE) + 2 * delay * RATE
        packets = device.bursts[-1]["packets"] if device.bursts else []
        return goal is None or len(packets) < 10 or packets[-1][0] < goal

    with closing(usrp_channel(scene, delay=delay, backoff_db=0)) as link:
        run_loop(open_usrp(UsrpSettings(address, *chains, 0, None, None, None), scene), link, goes_on)
        status = link.status()
    for packets in (burst["packets"] for burst in device.bursts if len(burst["packets"]) >= 10):
        sent = np.hstack([samples[0] for _, samples in packets])
        heard = np.hstack([device.signal(0, tick - round(delay * RATE), samples.shape[1]) for tick, samples in packets])
        assert error_db(sent[SETTLING:-1], heard[SETTLING:-1]) < -80
    return status


@pytest.mark.parametrize(("delay", "policy"), [(0.5, "next_packet"), (0.5, "next_burst"), (0.9, "next_burst")])
def test_a_stall_beyond_the_transmit_queue_underflows_at_any_delay_and_the_delay_is_kept(uhd, delay, policy):
    status = stalled(uhd, delay, "num_recv_frames=40", policy)
    assert (status["underflows"] >= 1, status["overflows"], status["bursts"] >= 2) == (True, 0, True)


def test_a_stall_beyond_the_receive_queue_overflows_and_the_delay_is_kept(uhd):
    status = stalled(uhd, 0.9, "num_send_frames=40")
    assert (status["underflows"], status["overflows"]) == (0, 1)
    assert status["skipped_samples"] >= STALL * RATE - 16 * FRAME


def test_the_delay_is_kept_after_a_stall_beyond_both_queues(uhd):
    status = stalled(uhd, 0.5, "")
    assert (status["underflows"] >= 1, status["overflows"]) == (True, 1)


def test_longer_queues_bridge_the_same_stall(uhd):
    status = stalled(uhd, 0.9, "num_recv_frames=40,num_send_frames=40")
    assert (status["underflows"], status["overflows"]) == (0, 0)


def test_the_command_names_the_queues_as_the_cure(launch, scene_file):
    process = launch(scene_file(), "--duration 1.5", stalls=[(20_000, 0.5)], overflows=[(200_000, 10)])
    errors = process.communicate()[1]
    assert ("num_send_frames in --args" in errors, "num_recv_frames in --args" in errors) == (True, True)
