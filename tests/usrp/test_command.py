"""`chanemu usrp`, in processes that get the stand-in through the PYTHONPATH of tests/conftest.py."""

import json
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import chanemu
from chanemu.cli.main import app
from chanemu.errors import ChanemuError
from support.helpers import custom, error_db, run_cli, scene_dict
from support.warm_python import WarmPopen


@pytest.fixture
def scene(tmp_path):
    """Each of two nodes hears the other through a plain path."""
    path = tmp_path / "scene.json"
    path.write_text(json.dumps(scene_dict(sample_rate=200e3, link=custom(direction="both"))))
    return path


def test_both_directions_go_on_the_air_after_the_stated_delay_across_overflows(scene, uhd, tmp_path, monkeypatch):
    device = {"overflows": [[20_000, 777], [50_000, 9_999]], "record": str(tmp_path / "record")}
    monkeypatch.setenv("STAND_IN_USRP", json.dumps(device))
    result = run_cli("usrp", scene, "--delay", "250 ms", "--backoff", "20", "--duration", "0.6", "--rx-channels", "2,3")
    assert result.returncode == 0, result.stderr
    assert "Delay 250 ms, 50000 samples at 0.2 MS/s" in result.stdout
    assert "overflows 2" in result.stdout
    assert float(result.stdout.split("to ue[0]: ")[-1].split()[0]) == pytest.approx(-40, abs=0.3)
    bursts = [burst["packets"] for burst in pickle.loads((tmp_path / "record").read_bytes())["bursts"]]
    assert len(bursts) >= 3
    antenna = uhd.Device()
    for tick, samples in (packets[-2] for packets in bursts if len(packets) > 2):
        heard = [antenna.signal(channel, tick - 50_000, samples.shape[1]) for channel in (3, 2)]
        assert error_db(samples, 0.1 * np.array(heard)) < -80


def test_it_takes_commands_and_stops_at_ctrl_c_with_its_burst_ended(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("STAND_IN_USRP", json.dumps({"record": str(tmp_path / "record")}))
    options = ["--control", "tcp://127.0.0.1:*", "--meters", "0.3", "--delay", "0.2"]
    command = [sys.executable, "-u", "-m", "chanemu", "usrp", str(scene), *options]
    with WarmPopen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            endpoint = next(line for line in process.stdout if "Taking commands" in line).split()[-1]
            with chanemu.Client(endpoint) as client:
                client.command({"op": "set", "link": "bs-ue", "gain_db": -30})
            assert any(line.startswith("to ue[0]: -60.") for line in process.stdout)
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, "Stopped at" in output, "Traceback" in errors) == (0, True, False)
    assert pickle.loads((tmp_path / "record").read_bytes())["bursts"][-1]["ended"]


def invoke(uhd, scene, options, **device):
    uhd.device = uhd.Device(**device)
    return CliRunner().invoke(app, ["usrp", str(scene), "--delay", "0.2", *options.split()])


def test_the_options_reach_the_device(uhd, scene):
    options = (
        "--duration 0.05 --args serial=1 --rx-frequency 1.8GHz,1.7GHz --tx-frequency 2GHz --tx-channels 1,0 "
        "--rx-gain 10,99 --tx-gain 5,6 --rx-antenna RX2 --lo-offset 5MHz --subdev A:0 "
        "--clock-source external --time-source external"
    )
    result = invoke(uhd, scene, options, boards=2)
    assert "RX 1 from ue[0]: 1700 MHz, gain 76 dB" in result.output, result.exception
    expected = {
        ("tx", "address", 0): "serial=1",
        ("rx", "frequency", 0): 1.8e9,
        ("tx", "frequency", 1): 2e9,
        ("tx", "gain", 1): 5,
        ("rx", "antenna", 1): "RX2",
        ("tx", "lo_offset", 0): 5e6,
        ("tx", "subdev", 1): "A:0",
        ("rx", "clock_source", 1): "external",
        ("rx", "time_source", 1): "external",
        ("rx", "time_at_pps", 0): 0,
    }
    assert {key: uhd.device.settings[key] for key in expected} == expected


def test_clipping_is_explained_at_the_end(uhd, scene):
    result = invoke(uhd, scene, "--duration 0.05 --backoff -6", amplitude=0.6)
    assert "the input clipped; lower --rx-gain" in result.output
    assert "the output clipped; raise --backoff" in result.output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--delay 20", '--delay = "20" must be under a second; for milliseconds write "20 ms"'),
        ("--backoff loud", '--backoff = "loud" is not a level'),
        ("--rx-gain 1,2,3", "has 3 values; give one, or one for each of bs[0], ue[0]"),
        ("--tx-channels 1", "must name a different channel for each of bs[0], ue[0]"),
        ("--rx-channels 0,-1", '--rx-channels = "-1" is not a channel number'),
        ("--cores 2-3", '--cores = "2-3" is not a list of cores; write for example 2,3'),
        ("--cores 9999", "--cores names 9999, which this program cannot use"),
        ("--tx-frequency 3.5", '--tx-frequency = "3.5" is outside the range'),
    ],
)
def test_a_bad_option_is_refused_before_the_device_is_opened(uhd, scene, options, message):
    result = invoke(uhd, scene, options)
    assert isinstance(result.exception, ChanemuError)
    assert message in str(result.exception)
    assert not uhd.device.settings


@pytest.mark.parametrize(
    ("options", "device", "message"),
    [
        ("--args serial=1", {"missing": True}, 'cannot open the USRP "serial=1": LookupError'),
        ("", {"channels": 1}, "channel 1 out of range"),
        ("", {"tx_rate": 250e3}, "transmits at 0.25 MS/s, but the scene's sample_rate is 0.2 MS/s"),
        ("--tx-frequency 7GHz", {}, "transmits bs[0] at 6000 MHz, not at 7000 MHz"),
        ("--rx-frequency 1GHz,2GHz", {"shared_oscillator": True}, "receives bs[0] at 2000 MHz, not at 1000 MHz"),
        ("--rx-antenna rx2", {}, 'no connector "rx2" for bs[0]; did you mean "RX2"?'),
        ("", {"boards": 2}, "2 USRPs must share a clock and a time"),
        ("--clock-source external", {"locked": False}, 'does not lock to the clock "external"'),
    ],
)
def test_a_device_that_does_not_fit_is_refused_before_it_streams(uhd, scene, options, device, message):
    result = invoke(uhd, scene, options, **device)
    assert isinstance(result.exception, ChanemuError)
    assert message in str(result.exception)
    assert uhd.device.first_tick is None


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ({"retunes": [(5000, 1e9)]}, "receives ue[0] at 1000 MHz, not at 3500 MHz"),
        ({"silent_from": 5000}, "has streamed nothing for 3 s"),
    ],
)
def test_a_fault_while_streaming_ends_the_command(uhd, scene, device, message):
    result = invoke(uhd, scene, "", **device)
    assert isinstance(result.exception, ChanemuError)
    assert message in str(result.exception)
