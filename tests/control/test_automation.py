import json
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import jsonschema
import numpy as np
import pmt
import pytest
import zmq
from gnuradio import zeromq

import chanemu
import chanemu.blocks
from support.cli import call_cli
from support.flowgraphs import endless, halt, until, within
from support.helpers import ROOT, accepted, custom, make_emulator, make_scene, white_noise

ANY_PORT = "tcp://127.0.0.1:*"
QUIETER = {"op": "set", "link": "bs-ue", "gain_db": -20, "fade": 0}
MOVE = {"op": "move", "node": "ue", "position": [50, 60, 2]}


def test_a_batch_acts_on_one_sample_or_not_at_all():
    emulator = make_emulator(link=custom())
    before = emulator.command({"op": "state"})
    reply = emulator.command({"op": "batch", "commands": [QUIETER, MOVE | {"node": "uee"}]})
    assert "commands[1]" in reply["error"]
    assert emulator.command({"op": "state"}) == before
    accepted(emulator, op="batch", commands=[QUIETER, {"op": "set", "node": "ue", "snr_db": 60}], at=500)
    y = np.abs(emulator.process(np.ones(1000))[0])
    assert np.allclose(y[100:500], 1, atol=1e-3)
    assert np.allclose(y[500:], 0.1, atol=5e-3)
    assert np.std(y[100:500]) < 1e-5 < np.std(y[500:520])


def test_events_in_the_scene_act_as_scheduled_commands_do():
    x, commanded = white_noise(1, 80_000), make_emulator()
    accepted(commanded, **MOVE, at=30_720)
    accepted(commanded, **QUIETER, at=70_000)
    timed = make_emulator(events=[QUIETER | {"at": 70_000}, MOVE | {"time": "1 ms"}])
    assert np.array_equal(timed.process(x), commanded.process(x))
    with pytest.raises(chanemu.SceneError, match=r"events\[0\].*uee"):
        make_scene(events=[MOVE | {"time": 1, "node": "uee"}])


def test_a_command_cannot_name_a_file_but_can_name_a_preset_that_does(tmp_path):
    np.savez(tmp_path / "half.npz", gains=[[[[0.5]]]], delays=[0])
    playback = {"profile": "playback", "file": str(tmp_path / "half.npz")}
    emulator = make_emulator(profiles={"half": playback})
    assert "file" in emulator.command({"op": "profile", "link": "bs-ue", **playback})["error"]
    accepted(emulator, op="profile", link="bs-ue", profile="half", fade=0)
    assert emulator.process(np.ones(100))[0, -1] == pytest.approx(0.5, abs=1e-3)
    assert not emulator.command({"op": "set", "link": "bs-ue", "file": str(tmp_path / "other.npz")})["ok"]


def test_the_schemas_take_the_examples_and_refuse_a_typo():
    scenes, commands = (json.loads(call_cli("schema", subject).stdout) for subject in ("scene", "command"))
    for path in (ROOT / "examples").glob("**/scenes/*.toml"):
        jsonschema.validate(tomllib.loads(path.read_text()), scenes)
    for command in (MOVE, QUIETER, {"op": "batch", "commands": [MOVE]}, {"op": "state"}):
        jsonschema.validate(command, commands)
    for wrong, schema in (
        (MOVE | {"positon": [0, 0, 0]}, commands),
        ({"op": "profile", "link": "bs-ue", "profile": "CDL-C", "delay_sprad": 1e-7}, commands),
        (make_scene().to_dict() | {"sead": 1}, scenes),
    ):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(wrong, schema)


def test_clients_and_the_stream_go_on_beside_a_client_that_floods_and_never_reads():
    emulator = make_emulator()
    with chanemu.Services(emulator, ANY_PORT) as services, zmq.Context.instance().socket(zmq.DEALER) as flooder:
        flooder.linger = 0
        flooder.connect(services.control)
        for _ in range(900):
            flooder.send_multipart([b"", b'{"op": "state"}'])

        def steer(index):
            with chanemu.Client(services.control, timeout=60) as client:
                return [client.move("ue", velocity=[index, step, 0])["ok"] for step in range(5)]

        with ThreadPoolExecutor(4) as pool:
            replies = pool.map(steer, range(4))
            within(60, lambda: emulator.process(np.ones(1 << 20)))
            assert list(replies) == [[True] * 5] * 4


def test_only_a_client_with_the_keys_is_heard(tmp_path):
    for name in ("ours", "theirs"):
        assert call_cli("keys", tmp_path / name).returncode == 0
    (tmp_path / "theirs/server.key").write_bytes((tmp_path / "ours/server.key").read_bytes())
    emulator = make_emulator()
    with chanemu.Services(emulator, ANY_PORT, keys=tmp_path / "ours") as services:
        for keys in (None, tmp_path / "theirs"):
            with (
                chanemu.Client(services.control, timeout=0.5, keys=keys) as client,
                pytest.raises(chanemu.ControlError),
            ):
                client.command(QUIETER)
        with chanemu.Client(services.control, timeout=30, keys=tmp_path / "ours") as client:
            assert client.state()["links"]["bs-ue"]["gain_db"] == 0
    assert (tmp_path / "ours/server.key_secret").stat().st_mode & 0o077 == 0
    assert "never replaced" in call_cli("keys", tmp_path / "ours").stderr


def test_gnu_radios_zmq_message_source_can_command_the_block():
    block = chanemu.blocks.channel(make_scene())
    with zmq.Context.instance().socket(zmq.PUSH) as sender:
        sender.bind(ANY_PORT)
        source, flowgraph = zeromq.pull_msg_source(sender.last_endpoint.decode(), 100, False), endless(block)
        flowgraph.msg_connect(source, "out", block, "command")
        flowgraph.start()
        sender.send(pmt.serialize_str(pmt.to_pmt(QUIETER)))
        until(lambda: block.command({"op": "state"})["links"]["bs-ue"]["gain_db"] == -20)
        halt(flowgraph)


def example_output(name):
    command = [sys.executable, ROOT / "examples" / name]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=True).stdout.splitlines()


def test_the_uavs_strongest_cell_changes_on_its_way():
    cells = [line.split()[-1] for line in example_output("strongest_cell.py")]
    assert (cells[0], cells[len(cells) // 2], cells[-1]) == ("bs-west", "bs-east", "bs-west")


def test_two_processes_give_what_one_would():
    errors = [float(line.split()[-2]) for line in example_output("distributed/two_workers.py")]
    assert len(errors) == 4
    assert max(errors) < -100
