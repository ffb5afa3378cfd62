"""OpenAirInterface's rfsimulator, alone and beside ZMQ radios."""

import json
import threading
from contextlib import ExitStack, closing

import numpy as np
import pytest

import chanemu
from chanemu.bridge.plan import planned_radios
from chanemu.control.command_log import CommandLog, replay
from chanemu.native import kernel
from support.flowgraphs import until
from support.helpers import accepted, custom
from support.rfsim_radios import LAYOUTS, Gnb, NrUe, assert_rounded, int16_noise, rfsim_cell, rfsim_cell_dict
from support.zmq_radios import HANG, StandIn, bridged, free_endpoints, in_background

WIRE = custom()


def results(*runs):
    return np.concatenate([run.result(HANG) for run in runs])


@pytest.mark.parametrize(
    ("layout", "ports", "lead"), [("interleaved", 1, 0), ("interleaved", 4, 3), ("beam_map", 2, 0), ("gains", 4, 0)]
)
def test_a_gnb_and_a_terminal_with_odd_blocks_get_what_the_emulator_gives(layout, ports, lead):
    scene = rfsim_cell(layout=layout, ports=ports, ue={"snr_db": 40})
    x = int16_noise(2 * ports, 30_011)
    x[:ports, 7 * 997 : 10 * 997] = 0  # the gap of an uplink
    with bridged(scene), Gnb(scene) as gnb, NrUe(scene) as ue:
        y = results(in_background(gnb.run, x[:ports], 997), in_background(ue.run, x[ports:], 1283, lead))
    leakage = {1: 1, 2: 1.2, 4: 1.5}[ports]  # which adds the other antennas' rounding
    assert_rounded(y, chanemu.Emulator(scene).process(x), 0.51 * leakage)


def test_two_cells_and_terminals_of_both_protocols_share_a_scene():
    data = rfsim_cell_dict(["a", "b", "c"], zmq=["c"], keys={"b": {"layout": "gains"}})
    endpoints = {"from_radio": free_endpoints(1), "to_radio": free_endpoints(1)}
    data["nodes"]["other"] = {"position": [500, 0, 25], "zmq": endpoints}
    data["links"].append({"between": ["other", "a"], "direction": "both", "profile": "TDL-A"})
    scene, x = chanemu.Scene.from_dict(data), int16_noise(5, 20_003)

    def leading(radio):
        for end in range(3001, 20_003, 3001):
            radio.send(x[4, end - 3001 : end])
            radio.receive(end - 3001)
        radio.send(x[4, end:])
        return radio.heard(20_003)

    with bridged(scene), ExitStack() as stack:
        keep = stack.enter_context
        y = results(
            in_background(keep(Gnb(scene)).run, x[:1], 960),
            in_background(keep(NrUe(scene, "a")).run, x[1:2], 961),
            in_background(keep(NrUe(scene, "b")).run, x[2:3], 499, 3),
            in_background(keep(StandIn(scene, "c")).lock_step, x[3:4], 5003),
            in_background(leading, keep(StandIn(scene, "other"))),
        )
    assert_rounded(y, chanemu.Emulator(scene).process(x))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_radio_may_have_fewer_antennas_one_way(layout):
    scene = rfsim_cell(layout=layout, ports=2, keys={"bs": {"rx_antennas": 1}, "ue": {"tx_antennas": 1}})
    x = int16_noise(4, 5000) * np.float32([[1], [1], [1], [0]])
    with bridged(scene), Gnb(scene) as gnb, NrUe(scene) as ue:
        y = results(in_background(gnb.run, x[:2], 500), in_background(ue.run, x[2:3], 333))
    assert_rounded(y, chanemu.Emulator(scene).process(x)[[0, 2, 3]], 0.62)


@pytest.mark.parametrize("variant", kernel.variants())
def test_the_stated_levels_and_a_blocks_gains_scale_the_samples_and_peaks_saturate(variant, monkeypatch):
    monkeypatch.setenv("CHANEMU_VECTOR", variant)
    keys = {"bs": {"full_scale": 4096}, "ue": {"full_scale": 8192, "back_off_db": 20, "undo_leakage": False}}
    scene = rfsim_cell(layout="gains", ports=2, direction="downlink", link={"profile": "TDL-A"}, keys=keys)
    x = int16_noise(2, 3001)
    with bridged(scene), Gnb(scene) as gnb, NrUe(scene) as ue:
        gnb.write(0, x, gains_db=[40, 20])
        y = ue.heard(3001)
    expected = chanemu.Emulator(scene).process(x * np.float32([[100], [10]]) * 8) / 4 / 10
    limited = np.clip(expected.view(np.float32), -32767 / 32768, 32767 / 32768).view(np.complex64)
    assert 10 < (limited != expected).sum() < 5000
    assert_rounded(y, limited, 0.6)


@pytest.mark.parametrize("is_watched", [False, True])
def test_a_command_acts_on_the_sample_that_it_names_in_both_directions(is_watched, tmp_path):
    scene, x, reports = rfsim_cell(), int16_noise(2, 12_000), []
    with bridged(scene, is_watched) as (_, emulator), Gnb(scene) as gnb, NrUe(scene) as ue:
        if is_watched:
            emulator.watch(reports.append, rate=1.92e6 / 4000)
        with closing(CommandLog(emulator, tmp_path / "log")):
            gnb.write(0, x[:1, :5000])
            ue.run(x[1:, :2000], 1000)
            ue.receive(5000)  # so the downlink is ahead
            gnb.receive(2000)
            assert not emulator.command({"op": "set", "link": "bs-ue", "gain_db": -3, "at": 4000})["ok"]
            assert accepted(emulator, op="profile", link="bs-ue", profile="CDL-A")["sample"] == 5000
            accepted(emulator, op="move", node="ue", position=[300, 0, 1.5], at=9000)
            assert emulator.command({"op": "state"})["sample"] == 5000
        gnb.write(5000, x[:1, 5000:])
        downlink = ue.run(x[1:], 1000)
        y = np.concatenate([gnb.heard(12_000), downlink])
        until(lambda: len(reports) == 3 * is_watched)
    again = chanemu.Emulator(scene)
    replay(again, tmp_path / "log")
    assert_rounded(y, again.process(x))
    assert json.loads((tmp_path / "log").read_text().splitlines()[1])["sample"] == 5000
    assert all(len(report["outputs"]) == 2 for report in reports)


def test_both_clocks_agree_on_a_satellite_link_with_a_long_delay_and_two_carriers():
    data = rfsim_cell_dict(sample_rate=8e3, link={"profile": "LOS", "feeder": {"gateway": "hub"}})
    data |= {"origin": [40.4, -3.7, 650], "uplink_frequency": 1.8e9}
    data["nodes"]["bs"] = {"trajectory": {"geostationary": 10}, "rfsim": data["nodes"]["bs"]["rfsim"]}
    data["nodes"]["hub"] = {"location": [50, -5, 100]}
    scene, x = chanemu.Scene.from_dict(data), int16_noise(2, 5000)
    move = {"op": "move", "node": "ue", "velocity": [0, -30, 0]}
    with bridged(scene) as (_, emulator), Gnb(scene) as gnb, NrUe(scene) as ue:
        gnb.write(0, x[:1, :3000])
        ue.run(x[1:, :500], 100)
        ue.receive(3000)
        assert accepted(emulator, **move)["sample"] == 3000
        gnb.write(3000, x[:1, 3000:])
        downlink = ue.run(x[1:], 100)
        y = np.concatenate([gnb.heard(5000), downlink])
    direct = chanemu.Emulator(scene)
    accepted(direct, **move, at=3000)
    assert_rounded(y, direct.process(x))
    assert not y[:, :1900].any()  # a quarter of a second


def echo(scene, stop, delay=6000):
    """A gNB that transmits what it has received, `delay` samples later."""
    with Gnb(scene) as gnb:
        gnb.write(0, np.zeros((1, delay)))
        while not stop.is_set():
            gnb.receive(max(gnb.received, 0) + 1)
            x = gnb.blocks.pop()
            gnb.write(gnb.received - x.shape[1] + delay, x)


def assert_echoed(y, x, emulator):
    delay = 6000 + 2 * emulator.latency
    assert_rounded(y[:, delay:], x[:, :-delay])


@pytest.mark.parametrize("fill_missing", [False, True])
def test_terminals_join_and_leave_and_keep_their_timing(fill_missing, caplog):
    scene, stop = rfsim_cell(link=WIRE), threading.Event()
    with bridged(scene, fill_missing=fill_missing, patience=HANG) as (exchange, emulator):
        station = in_background(echo, scene, stop)
        until(lambda: not fill_missing or emulator.sample > 0)
        for life in range(3):
            x = int16_noise(1, 15_000, seed=life)
            with NrUe(scene) as ue:
                assert_echoed(ue.run(x, 777, lead=3 * (life % 2)), x, emulator)
            until(lambda life=life: exchange.radios[1].faults["disconnections"] > life)
        with NrUe(scene) as ue:
            stop.set()
            ue.write(0, np.zeros((1, 50_000)))
            station.result(HANG)
    assert f"ue has disconnected from {scene.nodes['ue'].rfsim.listen}" in caplog.text


def test_a_terminal_that_stalls_is_named_and_comes_back_in_step(caplog):
    scene, stop, x = rfsim_cell(link=WIRE), threading.Event(), int16_noise(1, 40_000)
    with bridged(scene, fill_missing=True, patience=0.5) as (exchange, emulator):
        station = in_background(echo, scene, stop)
        until(lambda: emulator.sample > 0)
        with NrUe(scene) as ue:
            ue.run(x[:, :10_000], 1000)
            caplog.clear()
            stalled_at = emulator.sample
            until(lambda: emulator.sample > stalled_at + 20_000)
            assert exchange.missing == ["ue"] and "ue is missing (no samples from" in caplog.text
            assert_echoed(ue.run(x, 1000)[:, 18_000:], x[:, 18_000:], emulator)
            assert "bs is missing" not in caplog.text and not exchange.radios[1].faults
            stop.set()
            station.result(HANG)


def test_a_gnb_that_stalls_is_named_and_not_the_terminal_that_waits_for_it(caplog):
    scene, x = rfsim_cell(link=WIRE), int16_noise(1, 2500)
    with bridged(scene, patience=0.3) as (exchange, _), Gnb(scene) as gnb, NrUe(scene) as ue:
        gnb.write(0, x)
        ue.run(x[:, :2000], 1000)
        caplog.clear()
        until(lambda: "bs is missing (no samples from" in caplog.text)
        assert exchange.missing == ["bs"]


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        ({"listen": 4044}, "rfsim.layout is missing, and the blocks do not tell it"),
        ({"layout": "gains"}, "rfsim needs one of two keys"),
        ({"layout": "gains", "listen": 4044, "connect": 4043}, "rfsim needs one of two keys"),
        ({"layout": "gains", "listen": "0.0.0.0:4044"}, "rfsim.listen = .* insecure option"),
        ({"layout": "gains", "listen": "ipc:///tmp/ue"}, "rfsim.listen = .* is not a TCP address"),
        ({"layout": "gains", "listen": 4043}, "rfsim.listen = .* is also in connect of bs"),
        ({"layout": "gains", "listen": 4044, "tx_antennas": 2}, "rfsim.tx_antennas = 2 does not fit the antenna"),
    ],
)
def test_a_wrong_table_is_refused_before_any_socket_opens(radio, words):
    data = rfsim_cell_dict(keys={"bs": {"connect": "localhost:4043"}})
    data["nodes"]["ue"]["rfsim"] = radio
    with pytest.raises(chanemu.SceneError, match=f"nodes.ue.{words}"):
        planned_radios(chanemu.Scene.from_dict(data))


def test_a_bare_port_is_on_loopback():
    plans = planned_radios(rfsim_cell(keys={"bs": {"connect": 4043}, "ue": {"listen": 4044}}))
    assert [plan.endpoints for plan in plans] == [("tcp://127.0.0.1:4043",), ("tcp://127.0.0.1:4044",)]


def test_a_link_between_two_terminals_is_refused():
    data = rfsim_cell_dict(["a", "b"])
    data["links"].append({"between": ["a", "b"], "profile": "TDL-A"})
    with pytest.raises(chanemu.SceneError, match=r"nodes\.a\.rfsim\.listen makes it a terminal like b"):
        planned_radios(chanemu.Scene.from_dict(data))
