import json
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import chanemu
from support.cli import call_cli
from support.helpers import accepted, error_db, make_emulator, make_scene, white_noise

KEYS = {"sample_rate": 1e6, "ue": {"velocity": [10, 0, 0], "snr_db": 20}}
COMMANDS = [
    {"op": "move", "node": "ue", "position": [90, 20, 1.5], "duration": "10 s"},
    {"op": "profile", "link": "bs-ue", "profile": "StoRM-UMa"},
    {"op": "move", "node": "nobody", "position": [0, 0, 0]},
    {
        "op": "batch",
        "commands": [{"op": "set", "link": "bs-ue", "gain_db": -3}, {"op": "set", "node": "ue", "snr_db": 9}],
    },
    {"op": "move", "node": "ue", "position": [10, 300, 1.5]},
    {"op": "state"},
]


def test_run_replays_a_live_run_that_was_steered_over_zmq(tmp_path):
    emulator, chunk, pieces = make_emulator(**KEYS), white_noise(1, 501), []
    with chanemu.Services(emulator, "tcp://127.0.0.1:*", log=tmp_path / "run.log") as services:
        with chanemu.Client(services.control, timeout=60) as client:
            for command in COMMANDS:
                sender = threading.Thread(target=client.command, args=[command])
                sender.start()
                pieces += [emulator.process(chunk) for _ in range(20)]
                sender.join()
        pieces.append(emulator.process(chunk))
    live = np.hstack(pieces)[0]
    np.tile(chunk, len(pieces)).tofile(tmp_path / "in.cf32")
    (tmp_path / "scene.json").write_text(json.dumps(emulator.scene.to_dict()))
    result = call_cli("run", "scene.json", "in.cf32", "out.cf32", "--replay", "run.log", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert len((tmp_path / "run.log").read_text().splitlines()) == 5
    assert error_db(np.fromfile(tmp_path / "out.cf32", np.complex64)[: len(live)], live) < -100


def test_the_log_survives_a_kill_up_to_its_last_whole_line(tmp_path):
    script = f"""
import os, chanemu
emulator = chanemu.Emulator(chanemu.Scene.from_dict({make_scene().to_dict()!r}))
services = chanemu.Services(emulator, log="run.log")
for gain in (-1, -2, -3):
    emulator.skip(100)
    emulator.command({{"op": "set", "link": "bs-ue", "gain_db": gain}})
os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == -signal.SIGKILL

    def last_gain():
        emulator = make_emulator()
        chanemu.replay(emulator, log)
        emulator.skip(1000)
        return emulator.command({"op": "state"})["links"]["bs-ue"]["gain_db"]

    log = tmp_path / "run.log"
    assert last_gain() == -3
    log.write_bytes(log.read_bytes()[:-9])
    with pytest.warns(chanemu.ChanemuWarning, match="cut short"):
        assert last_gain() == -2


def test_a_version_1_log_replays(tmp_path):
    (tmp_path / "run.log").write_text(
        '{"format": "chanemu command log", "version": 1}\n'
        '{"received": 10, "sample": 70, "command": {"op": "set", "link": "bs-ue", "muted": true, "fade": 0}}\n'
    )
    emulator = make_emulator()
    chanemu.replay(emulator, tmp_path / "run.log")
    assert np.flatnonzero(emulator.process(np.ones(100))[0])[-1] == 69


@pytest.mark.parametrize(("version", "message"), [("2", "needs a later chanemu"), ('"1"', "should be the number 1")])
def test_only_a_later_version_asks_for_a_later_release(version, message, tmp_path):
    (tmp_path / "run.log").write_text(f'{{"format": "chanemu command log", "version": {version}}}\n')
    with pytest.raises(chanemu.ChanemuError, match=message):
        chanemu.replay(make_emulator(), tmp_path / "run.log")


def test_an_earlier_log_is_kept_and_a_wrong_line_is_named(tmp_path):
    log = tmp_path / "run.log"
    log.write_text("earlier")
    emulator = make_emulator()
    with chanemu.Services(emulator, log=log):
        accepted(emulator, **COMMANDS[0])
    assert (tmp_path / "run.log.1").read_text() == "earlier"
    log.write_text(log.read_text().replace('"ue"', '"eu"'))
    with pytest.raises(chanemu.RecordingError, match=r'line 2: .*"eu"'):
        chanemu.replay(make_emulator(), log)
