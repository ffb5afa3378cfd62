import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from pymavlink.dialects.v20 import common

import chanemu
from chanemu.control.following import Fix, Follower
from support.helpers import LIGHT, custom, make_emulator

RATE = 1e4


@pytest.mark.parametrize("reports_a_second", [1, 10, 50])
def test_late_and_noisy_reports_make_no_false_doppler(reports_a_second):
    """A vehicle leaves at 10 m/s. Its reports are up to 80 ms late and 30 cm off."""
    link = {"profile": "CDL-D", "k_factor_db": 40, "angles": "los"}
    emulator = make_emulator(ue={"position": [200, 0, 25]}, link=link, sample_rate=RATE)
    follower, random, pieces = Follower(emulator, "ue"), np.random.default_rng(0), []
    for time_sent in np.arange(0, 6, 1 / reports_a_second):
        arrival = round((time_sent + random.uniform(0, 0.08)) * RATE)
        pieces.append(emulator.process(np.ones(max(arrival - emulator.sample, 0)))[0])
        position = np.array([200 + 10 * time_sent, 0, 25]) + random.normal(0, 0.3, 3)
        follower.take(Fix(1000 + time_sent, position, np.array([10.0, 0, 0])))
    y = np.concatenate(pieces)[2000:]
    speeds = -np.angle(y[1:] / y[:-1]) * RATE / (2 * np.pi) * LIGHT / 3.5e9
    assert np.abs(speeds - 10).max() < 0.5
    assert emulator.command({"op": "state"})["nodes"]["ue"]["position"][0] == pytest.approx(
        200 + 10 * emulator.sample / RATE, abs=1.5
    )


def test_follow_moves_a_node_as_a_mavlink_sender_says():
    emulator = make_emulator(link=custom(), origin=[45, 7, 200])
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    with chanemu.Services(emulator, "tcp://127.0.0.1:*") as services, socket.socket(type=socket.SOCK_DGRAM) as sender:
        arguments = ["follow", "ue", f"udpin:127.0.0.1:{address[1]}", "--endpoint", services.control]
        with subprocess.Popen([sys.executable, "-m", "chanemu", *arguments], stdout=subprocess.DEVNULL) as process:
            vehicle, deadline = common.MAVLink(None, srcSystem=1), time.monotonic() + 100
            report = vehicle.global_position_int_encode(5000, 450_010_000, 70_010_000, 230_000, 0, 300, 400, -100, 0)
            while not any((node := emulator.command({"op": "state"})["nodes"]["ue"])["velocity"]):
                if time.monotonic() > deadline or process.poll() is not None:
                    break
                sender.sendto(report.pack(vehicle), address)
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
    assert node["position"] == pytest.approx([78.847, 111.132, 30], abs=0.02)
    assert node["velocity"] == pytest.approx([4, 3, 1])
    assert process.returncode == 0
