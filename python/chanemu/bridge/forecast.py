"""What `chanemu check` says about a scene's radios."""

import socket
import time
from collections.abc import Sequence
from functools import cache

import numpy as np

from chanemu.bridge.plan import RadioPlan, loose_ends
from chanemu.control.endpoints import is_local
from chanemu.scene.loading import Scene

_BLOCK_SECONDS = 1e-3
_LONGEST_PROBE = 1 << 18  # bytes
_PROBES = 50


def radio_lines(scene: Scene, plans: Sequence[RadioPlan]) -> list[str]:
    lines = [f"Radio {plan.name}: {_described(plan)}" for plan in plans]
    if exposed := [endpoint for plan in plans for endpoint in plan.to_radio if not is_local(endpoint)]:
        lines.append(f"The bridge opens {', '.join(exposed)} to the network, so it needs --insecure.")
    return lines + [f"Note: {note}." for note in loose_ends(scene)]


def bridge_factor(scene: Scene, plans: Sequence[RadioPlan], filter_factor: float) -> float:
    """The real-time factor with blocks of 1 ms, from the filter's own and the cost of a block on this machine."""
    block = max(round(_BLOCK_SECONDS * scene.sample_rate), 1)
    seconds = 0.0
    for plan in plans:
        if plan.rfsim:
            for antennas in (plan.transmitters, plan.receivers):
                seconds += _transfer_seconds(4 * block * antennas) + antennas * _conversion_seconds(block)
        else:
            seconds += (plan.transmitters + plan.receivers) * (_transfer_seconds(8 * block) + _transfer_seconds(1))
    return 1 / (1 / filter_factor + seconds * scene.sample_rate / block)


def _described(plan: RadioPlan) -> str:
    antennas = f"{plan.transmitters} transmit and {plan.receivers} receive antennas"
    back_off = f", back-off {plan.back_off_db:g} dB" * bool(plan.back_off_db)
    if not plan.rfsim:
        return f"ZMQ, {antennas}{back_off}"
    role = "connects to" if plan.rfsim.connect else "listens on"
    return f"rfsimulator ({plan.rfsim.layout}), {antennas}{back_off}; the bridge {role} {plan.endpoints[0]}"


@cache
def _transfer_seconds(size: int) -> float:
    """Both ends' work. The bridge has one end, but its data comes from another core, which costs about as much."""
    data = memoryview(bytearray(min(size, _LONGEST_PROBE)))
    sender, receiver = socket.socketpair()
    with sender, receiver:
        sender.setblocking(False)
        began = time.thread_time()
        for _ in range(_PROBES):
            done = 0
            while done < len(data):
                done += receiver.recv_into(data, sender.send(data[done:]), socket.MSG_WAITALL)
        return (time.thread_time() - began) / _PROBES * size / len(data)


@cache
def _conversion_seconds(samples: int) -> float:
    values = np.ones(2 * min(samples, _LONGEST_PROBE), np.int16)
    floats = np.ones(len(values), np.float32)
    began = time.thread_time()
    for _ in range(_PROBES):
        np.multiply(values, np.float32(0.5), out=floats)
    return (time.thread_time() - began) / _PROBES * 2 * samples / len(values)
