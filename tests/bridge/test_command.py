import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest

import chanemu
from chanemu.bridge.exchange import Exchange
from support.helpers import accepted, custom, error_db, run_cli, scene_dict, white_noise
from support.warm_python import WarmPopen
from support.zmq_radios import HANG, StandIn, cell_dict, free_endpoints, in_background, saved


def read_until(stream, words):
    while words not in (line := stream.readline()):
        assert line, f"it ended without saying {words}"
    return line


@contextmanager
def bridge_command(*arguments):
    command = [sys.executable, "-m", "chanemu", "bridge", *map(str, arguments)]
    with WarmPopen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            read_until(process.stderr, "Waiting for bs, ue")
            yield process
        finally:
            process.kill()


def test_the_bridge_is_steered_and_watched_while_it_carries_radios(tmp_path):
    data, (control, telemetry) = cell_dict(link=custom(), sample_rate=1e4), free_endpoints(2)
    scene, x = chanemu.Scene.from_dict(data), np.ones((2, 40_000), np.complex64) * np.float32([[0.1], [20]])
    reference = chanemu.Emulator(scene)
    quieter = {"op": "set", "link": "bs-ue", "gain_db": -20, "at": 25_000}
    accepted(reference, **quieter)
    with (
        bridge_command(saved(data, tmp_path), "--control", control, "--telemetry", telemetry, "--levels") as process,
        closing(chanemu.Subscriber(telemetry)) as subscriber,
        closing(chanemu.Client(control)) as client,
        StandIn(scene, "bs") as bs,
        StandIn(scene, "ue") as ue,
    ):
        accepted(client, **quieter)
        runs = [in_background(bs.lock_step, x[:1], 1920), in_background(ue.lock_step, x[1:], 777)]
        assert error_db(np.concatenate([run.result(HANG) for run in runs]), reference.process(x)) < -100
        assert subscriber.receive(HANG)["sample"] % 1000 == 0
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=HANG)
    assert process.returncode == 0
    assert "2 s ue: sends 26.0 dBFS (peak 26.0), receives -20.0 dBFS (peak -20.0)\n" in out
    assert "Carried 40000 samples" in out
    assert err.count("will clip") == 1 and "warning: bs receives peaks of +26.0 dBFS" in err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_bridge_whose_radio_has_vanished_and_frees_its_ports(number, tmp_path):
    data = cell_dict()
    scene = chanemu.Scene.from_dict(data)
    with bridge_command(saved(data, tmp_path), "--fill-missing", "--patience", 0.2) as process:
        with StandIn(scene, "bs") as bs:
            bs.lock_step(white_noise(1, 5000), 1000)
            read_until(process.stderr, "warning: ue is missing")
        read_until(process.stderr, "warning: bs has disconnected")
        process.send_signal(number)
        out, err = process.communicate(timeout=HANG)
    assert process.returncode == 0 and "Traceback" not in err
    assert "bs: disconnections: 1" in out
    Exchange(scene).close()


def test_a_port_in_use_is_one_line_with_the_radios_name(tmp_path):
    data = cell_dict()
    with socket.create_server(("127.0.0.1", int(data["nodes"]["ue"]["zmq"]["to_radio"][0].rpartition(":")[2]))):
        result = run_cli("bridge", saved(data, tmp_path))
    assert result.returncode == 1
    assert result.stderr.startswith("error: ue: cannot open") and result.stderr.count("\n") == 1


def test_a_scene_without_radios_is_told_what_to_add(tmp_path):
    result = run_cli("bridge", saved(scene_dict(), tmp_path))
    assert result.returncode == 1
    assert "cell.json: no node has a radio; add a table such as [nodes.bs.zmq]" in result.stderr
