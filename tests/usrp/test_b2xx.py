"""The port counts and clocks that a B2xx cannot stream are served, or refused before the start."""

import numpy as np
import pytest
from typer.testing import CliRunner

from chanemu.cli.main import app
from chanemu.errors import ChanemuError
from support.helpers import custom, error_db

PAIR = {"antenna": {"columns": 2}}
TWO_IN = {"bs": PAIR, "link": custom({"matrix": [[1, 0.5]]})}
TWO_OUT = {"ue": PAIR}
BOTH_WAYS = {"link": custom(direction="both")}
DELAY_SAMPLES = 160_000


def invoke(uhd, scene, options, model="B210"):
    uhd.device = uhd.Device(model=model, channels=2 if model == "B210" else 1, shared_oscillator=True, patient=True)
    arguments = ["usrp", str(scene), "--delay", "0.8", "--backoff", "0", "--duration", "1.2", *options.split()]
    return CliRunner().invoke(app, arguments)


def last_whole_packet(device):
    tick, samples = [packet for burst in device.bursts for packet in burst["packets"][1:-1]][-1]
    return samples, [device.signal(channel, tick - DELAY_SAMPLES, samples.shape[1]) for channel in (0, 1)]


def test_two_inputs_and_one_output_send_zeros_at_least_gain_on_the_other_channel(uhd, scene_file):
    result = invoke(uhd, scene_file(**TWO_IN), "--tx-channels 1 --tx-gain 40 --tx-frequency 2GHz")
    assert result.exit_code == 0, result.exception
    assert "TX 0 (2000 MHz, gain 0 dB) sends zeros" in result.output
    assert [uhd.device.settings["tx", "gain", channel] for channel in (0, 1)] == [0, 40]
    (sent, idle), heard = last_whole_packet(uhd.device)
    assert error_db(sent, heard[0] + 0.5 * heard[1]) < -80
    assert not idle.any()


def test_one_input_and_two_outputs_discard_the_other_channel(uhd, scene_file):
    result = invoke(uhd, scene_file(ue=PAIR, link=custom({"matrix": [[1], [0.5]]})), "--rx-channels 1")
    assert result.exit_code == 0, result.exception
    assert "RX 0 (3500 MHz, gain 0 dB) is discarded" in result.output
    sent, heard = last_whole_packet(uhd.device)
    assert error_db(sent, np.outer([1, 0.5], heard[1])) < -80


@pytest.mark.parametrize(
    ("model", "scene", "options", "streamers"),
    [
        ("X310", {"bs": PAIR}, "--args master_clock_rate=184.32e6", {"rx": 2, "tx": 1}),
        (None, TWO_OUT, "", {"rx": 1, "tx": 2}),
        ("B210", {}, "--args master_clock_rate=61.44e6", {"rx": 1, "tx": 1}),
        ("B210", BOTH_WAYS, "--args master_clock_rate=30.72e6", {"rx": 2, "tx": 2}),
    ],
)
def test_what_a_device_can_stream_is_left_as_it_is(uhd, scene_file, model, scene, options, streamers):
    uhd.device = uhd.Device(model=model)
    result = CliRunner().invoke(app, ["usrp", str(scene_file(**scene)), "--duration", "0.01", *options.split()])
    assert result.exit_code == 0, result.exception
    assert uhd.device.streamers == streamers


@pytest.mark.parametrize(
    ("model", "scene", "options", "message"),
    [
        ("B210", {"ue": {"antenna": {"columns": 3}}}, "", "3 outputs (ue[0], ue[1], ue[2]), but a B210 has only chan"),
        ("B205mini", BOTH_WAYS, "", "2 inputs (bs[0], ue[0]), but a B205mini has only channel 0; use fewer"),
        ("B210", {}, "--rx-channels 2", "--rx-channels names 2, but a B210 has only channels 0 and 1"),
        ("B210", BOTH_WAYS, "--args master_clock_rate=32e6", "of 32 MHz; leave it out of --args"),
        ("B210", TWO_OUT, "--args master_clock_rate=61.44e6", "give one of at most 30.72e6"),
        ("B210", {**BOTH_WAYS, "sample_rate": 40e6}, "--delay 0.02", "two channels at up to 30.72 MS/s"),
        ("B210", {"bs": PAIR}, "--rx-antenna RX2,TX/RX", "channel 1 cannot receive on TX/RX; cable it to RX2"),
    ],
)
def test_what_it_cannot_is_refused_before_the_start(uhd, scene_file, model, scene, options, message):
    result = invoke(uhd, scene_file(**scene), options, model)
    assert isinstance(result.exception, ChanemuError)
    assert message in str(result.exception)
    assert not uhd.device.streamers


@pytest.mark.parametrize(
    ("receivers", "transmitters", "address"), [(2, 1, ""), (1, 2, ""), (2, 2, "master_clock_rate=32e6")]
)
def test_the_stand_in_refuses_as_a_b210_does(uhd, receivers, transmitters, address):
    uhd.device = uhd.Device(model="B210")
    source = uhd.usrp_source(address, uhd.stream_args("fc32", channels=range(receivers)))
    sink = uhd.usrp_sink(address, uhd.stream_args("fc32", channels=range(transmitters)))
    with pytest.raises(RuntimeError):
        source.start()
        sink.start()
