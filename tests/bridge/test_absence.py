"""Radios that are late, stall, vanish and come back."""

import logging
import threading
import time

import numpy as np
import pytest

import chanemu
from support.flowgraphs import until
from support.helpers import custom, error_db, white_noise
from support.zmq_radios import HANG, StandIn, bridged, cell, in_background

WIRE = custom()


def echo(scene, stop, delay=5000):
    """A base station that transmits what it has received, `delay` samples later."""
    with StandIn(scene, "bs") as bs:
        bs.send(np.zeros(delay, np.complex64))
        while not stop.is_set():
            bs.replies[0].clear()
            bs.send(bs.receive(1).replies[0][0])


def assert_echoed(y, x, emulator):
    """A radio whose two streams had slipped against each other would see another delay."""
    delay = 5000 + 2 * emulator.latency
    assert error_db(y[:, delay:], x[:, :-delay]) < -90


def test_by_default_the_bridge_names_the_missing_radio_and_loses_nothing(caplog):
    scene, x = cell(["a", "b"]), white_noise(3, 8000)
    with bridged(scene, patience=0.1) as (exchange, emulator), StandIn(scene, "bs") as bs, StandIn(scene, "a") as a:
        runs = [in_background(bs.lock_step, x[:1], 1000), in_background(a.lock_step, x[1:2], 999)]
        until(lambda: exchange.missing == ["b"] and "b is missing" in caplog.text)
        assert f"b is missing (nothing listens on {scene.nodes['b'].zmq.from_radio[0]}" in caplog.text
        assert emulator.sample == 0
        with StandIn(scene, "b") as b:
            runs.append(in_background(b.lock_step, x[2:], 1001))
            y = np.concatenate([run.result(HANG) for run in runs])
    assert error_db(y, chanemu.Emulator(scene).process(x)) < -100


def test_with_filling_the_absent_radio_is_named_and_the_others_go_on(caplog):
    scene, x = cell(["a", "b"], link=WIRE), white_noise(1, 20_000)
    stop = threading.Event()
    with bridged(scene, fill_missing=True, patience=2) as (exchange, emulator):
        station = in_background(echo, scene, stop)
        until(lambda: emulator.sample > 0)
        with StandIn(scene, "a") as a:
            assert_echoed(a.lock_step(x, 777), x, emulator)
        until(lambda: "b is missing" in caplog.text)
        assert "b" in exchange.missing
        stop.set()
        station.result(HANG)


@pytest.mark.parametrize("fill_missing", [False, True])
def test_a_terminal_can_restart_and_keeps_its_timing(fill_missing, caplog):
    scene, stop = cell(link=WIRE), threading.Event()
    with bridged(scene, fill_missing=fill_missing, patience=HANG) as (_, emulator):
        station = in_background(echo, scene, stop)
        until(lambda: not fill_missing or emulator.sample > 0)
        for life in range(3):
            x = white_noise(1, 20_000, seed=life)
            with StandIn(scene, "ue") as ue:
                assert_echoed(ue.lock_step(x, 777), x, emulator)
                ue.send(np.ones(7001, np.complex64))  # it dies ahead of its receiver, with a request open
                ue.receivers[0].send(b"\0")
        with StandIn(scene, "ue") as ue:
            stop.set()
            ue.send(np.zeros(100_000, np.complex64))
            station.result(HANG)
    assert f"ue has disconnected from {scene.nodes['ue'].zmq.from_radio[0]}" in caplog.text


def test_a_terminal_that_stalls_is_left_behind_and_comes_back_in_step(caplog):
    scene, stop = cell(link=WIRE), threading.Event()
    x = white_noise(1, 30_000)
    with bridged(scene, fill_missing=True, patience=0.5) as (exchange, emulator), StandIn(scene, "ue") as ue:
        station = in_background(echo, scene, stop)
        until(lambda: emulator.sample > 0)
        ue.lock_step(x[:, :10_000], 1000)
        stalled_at = emulator.sample
        until(lambda: emulator.sample > stalled_at + 20_000)
        assert exchange.missing == ["ue"] and "ue is missing (no samples from" in caplog.text
        assert_echoed(ue.lock_step(x, 1000)[:, 10_000:], x[:, 10_000:], emulator)
        stop.set()
        station.result(HANG)


def test_a_receiver_that_stops_reading_holds_the_transmitter_back_and_is_named(caplog):
    scene = cell(direction="downlink", link=WIRE)
    with bridged(scene, patience=0.2), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        bs.send(np.ones(10, np.complex64))
        ue.receive(10)
        caplog.clear()
        while "ue is missing (no request on" not in caplog.text or bs.transmitters[0].poll(300):
            if bs.transmitters[0].poll(10):
                bs.send(np.ones(100_000, np.complex64))
            assert bs.sent[0] < 2_000_000


@pytest.mark.parametrize("fill_missing", [False, True])
def test_a_bridge_without_radios_sleeps_and_its_clock_stands(fill_missing):
    turns = []
    with bridged(cell(ports=2), fill_missing=fill_missing) as (exchange, emulator):
        carry = exchange.carry
        exchange.carry = lambda *arguments: turns.append(None) or carry(*arguments)
        started = time.monotonic()
        until(lambda: len(turns) >= 3)
        assert len(turns) < 2 + 5 * (time.monotonic() - started)
        assert emulator.sample == 0


def test_a_connected_radio_has_longer_to_start_than_an_absent_one(caplog, monkeypatch):
    monkeypatch.setattr("chanemu.bridge.exchange.PATIENCE", 0.4)
    caplog.set_level(logging.INFO, "chanemu.bridge")
    scene, x = cell(["a", "b"], link=WIRE, sample_rate=1e3), white_noise(1, 1500)
    with StandIn(scene, "a") as a, bridged(scene, fill_missing=True, patience=0.4):
        until(lambda: "b is missing" in caplog.text and "a is connected and still starting" in caplog.text)
        assert "a is missing" not in caplog.text
        a.lock_step(x, 500)  # over a second, so its start is over
        until(lambda: "a is missing (no samples from" in caplog.text)
