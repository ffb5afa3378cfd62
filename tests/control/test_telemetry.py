import numpy as np
import pmt
import pytest
from gnuradio import blocks

import chanemu
import chanemu.blocks
from support.flowgraphs import endless, halt, until
from support.helpers import custom, error_db, make_emulator, make_scene, white_noise


def reports_of(emulator, x, *arguments):
    reports = []
    emulator.watch(reports.append, *arguments)
    return reports, emulator.process(x)


def test_a_report_tells_the_channel_and_the_levels():
    link = custom({"doppler": -350}, {"delay": 1e-6, "doppler": 50}, gain_db=-6)
    emulator = make_emulator(link=link, ue={"velocity": [30, 0, 0], "snr_db": 20}, sample_rate=1e7)
    x = np.full(250_000, 0.5, np.complex64)
    x[[5, 150_000, 150_010]] = 2
    (first, second), y = reports_of(emulator, x, 100)
    assert (first["sample"], second["sample"], second["time"]) == (100_000, 200_000, 0.02)
    assert second["nodes"]["ue"]["position"] == pytest.approx([200.6, 0, 1.5])
    link = second["links"]["bs-ue"]
    assert link["delays"] == pytest.approx([0, 1e-6])
    assert link["delay_spread"] == pytest.approx(0.5e-6)
    assert link["max_doppler"] == pytest.approx(350)
    assert link["doppler_spread"] == pytest.approx(200)
    assert link["snr_db"] == pytest.approx(link["gain_db"] + 20, abs=0.02)
    assert link["gain_db"] == pytest.approx(10 * np.log10(np.sum(10 ** (np.array(link["powers_db"]) / 10))), abs=0.02)
    offsets, turns = (np.arange(64) - 32) * 1e7 / 64, np.array([-350, 50]) * 0.02
    both = np.exp(2j * np.pi * (turns - np.outer(offsets, [0, 1e-6]))).sum(axis=1)
    assert 10 ** (np.array(link["response_db"]) / 20) == pytest.approx(np.abs(both) * 10 ** (-6 / 20), abs=2e-3)
    port = second["inputs"][0]
    assert (port["level_db"], port["peak_db"], port["clipped"]) == pytest.approx((-6.02, 6.02, 3), abs=0.01)
    level = 10 * np.log10(np.mean(np.abs(y[0, 100_000:200_000]) ** 2))
    assert second["outputs"][0]["level_db"] == pytest.approx(level, abs=0.01)


@pytest.mark.parametrize("los", [True, False])
def test_a_report_tells_the_line_of_sight(los):
    reports, _ = reports_of(make_emulator(link={"profile": "StoRM-UMa", "los": los}), np.ones(40_000), 1000)
    assert reports[0]["links"]["bs-ue"]["los"] == los


def test_watching_does_not_change_the_output():
    x, keys = white_noise(1, 100_000), {"ue": {"velocity": [30, 5, 0], "snr_db": 10}}
    assert error_db(reports_of(make_emulator(**keys), x, 1000, 8)[1], make_emulator(**keys).process(x)) < -100


def test_the_published_channel_matrix_is_what_a_tone_meets():
    emulator = make_emulator(bs={"antenna": {"polarization": "cross"}}, ue={"antenna": {"columns": 3}})
    tone = np.exp(2j * np.pi * 3 / 16 * np.arange(30_720))
    services = chanemu.Services(emulator, telemetry="tcp://127.0.0.1:*", telemetry_rate=1000, telemetry_bins=16)
    with services, chanemu.Subscriber(services.telemetry) as subscriber:
        for _ in range(1000):  # a subscription takes a moment to arrive
            y = emulator.process([0 * tone, tone])
            if report := subscriber.receive(0.05):
                break
    matrix = report["channel"]["response"].reshape(report["channel"]["shape"])
    assert matrix.shape == (3, 2, 16)
    assert error_db(matrix[:, 1, 3], y[:, -1] / tone[-1 - emulator.latency]) < -60


def test_the_block_reports_on_its_message_port():
    block, debug = chanemu.blocks.channel(make_scene(), telemetry_rate=1000), blocks.message_debug()
    flowgraph = endless(block)
    flowgraph.msg_connect(block, "telemetry", debug, "store")
    flowgraph.start()
    until(lambda: debug.num_messages() > 1)
    halt(flowgraph)
    assert pmt.to_python(debug.get_message(1))["sample"] == 61_440


@pytest.mark.parametrize(("rate", "bins"), [(0, 0), (float("nan"), 0), (1e6, 0), (10, -1), (10, 1 << 30)])
def test_a_wrong_rate_or_size_is_refused(rate, bins):
    with pytest.raises(chanemu.SceneError, match="telemetry takes"):
        make_emulator().watch(print, rate, bins)
