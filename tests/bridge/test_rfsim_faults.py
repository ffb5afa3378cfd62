"""Peers of the rfsimulator that break its rules."""

import itertools
import re
import socket
import struct
from pathlib import Path

import numpy as np
import pytest

import chanemu
from support.flowgraphs import until
from support.helpers import custom
from support.rfsim_radios import LAYOUTS, Gnb, NrUe, assert_rounded, block, header, int16_noise, rfsim_cell
from support.zmq_radios import bridged

WIRE = custom()


@pytest.fixture(autouse=True)
def _no_pause(monkeypatch):
    monkeypatch.setattr("chanemu.bridge.exchange._PAUSE_AFTER_FAULT", 0.02)


def downlink(**options):
    return rfsim_cell(direction="downlink", link=WIRE, **options)


def resident_bytes():
    return 4096 * int(Path("/proc/self/statm").read_text().split()[1])


def test_each_bad_header_is_reported_and_the_radio_can_come_back(caplog):
    scene, start, x = downlink(layout="beam_map"), 10**9, int16_noise(1, 700)
    cases = {
        "announced a block of 4294967295 samples": header("beam_map", 2**32 - 1, 1, start),
        "an antenna count of 2, and the scene has 1": header("beam_map", 10, 2, start),
        "sent no valid header": header("beam_map", 10, 2**31, start),
        "sent a beam map other than 1": header("beam_map", 10, 1, start, beam_map=3),
        "leaps 1000000000 samples ahead": header("beam_map", 10, 1, 2 * start),
        "leaps 999999995 samples back": header("beam_map", 10, 1, 5),
    }
    with bridged(scene) as (exchange, _), NrUe(scene) as ue:
        for words, bad in cases.items():
            exchange.radios[0].faults.clear()  # or the fourth would not be shown
            with Gnb(scene, start=start) as gnb:
                gnb.socket.sendall(bad)
                gnb.wait_for_hang_up()
            until(lambda words=words: re.search(f"bs at {scene.nodes['bs'].rfsim.connect} .*{words}", caplog.text))
        with Gnb(scene) as gnb:
            gnb.write(0, x)
            assert_rounded(ue.heard(700), chanemu.Emulator(scene).process(x))


@pytest.mark.parametrize(("stated", "real"), [*itertools.permutations(LAYOUTS, 2)])
def test_a_gnb_of_another_layout_is_reported_and_none_of_its_samples_pass(stated, real, caplog):
    scene = downlink(layout=stated)
    with bridged(scene, patience=0.2) as (_, emulator), NrUe(scene), Gnb(scene, layout=real) as gnb:
        gnb.socket.sendall(b"".join(block(real, gnb.start + 50 * n, int16_noise(1, 50)) for n in range(3)))
        until(lambda: re.search(f'bs .*check that layout = "{stated}"', caplog.text))
        assert emulator.sample == 0


def test_a_terminal_that_leaves_at_the_opening_block_is_asked_about_its_layout(caplog):
    scene = downlink()
    with bridged(scene):
        NrUe(scene).close()
        until(lambda: re.search("ue has disconnected .* before it sent any samples; check that layout", caplog.text))


def test_the_overlap_of_a_timestamp_that_runs_backwards_is_dropped_and_a_gap_is_silence(caplog):
    scene, x = downlink(), int16_noise(1, 3000)
    x[:, 1500:2200] = 0
    with bridged(scene) as (exchange, _), Gnb(scene) as gnb, NrUe(scene) as ue:
        gnb.write(0, x[:, :1000])
        gnb.write(999, np.ones((1, 1)) / 2)  # as when another client connects
        gnb.write(900, np.concatenate([np.ones((1, 100)) / 2, x[:, 1000:1500]], axis=1))
        gnb.write(2200, x[:, 2200:])
        assert_rounded(ue.heard(3000), chanemu.Emulator(scene).process(x))
        until(lambda: exchange.radios[0].faults)
    assert exchange.radios[0].faults["timestamps that ran backwards"] == 1
    assert re.search("bs at .* runs 100 samples backwards; the 100 samples that came too late", caplog.text)


def test_half_a_block_is_reported_while_its_radio_is_silent_and_when_it_vanishes(caplog):
    scene, x = rfsim_cell(link=WIRE), int16_noise(1, 9000)
    with bridged(scene, patience=0.2, fill_missing=True) as (exchange, _), Gnb(scene) as gnb:
        with NrUe(scene) as ue:
            until(lambda: "ue" not in exchange.missing)
            ue.socket.sendall(block("interleaved", ue.start, x)[:2024])
            gnb.write(0, x)
            until(lambda: "ue is missing (a block has stopped after 2024 bytes on" in caplog.text)
            assert not gnb.heard(9000).any()
            ue.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))  # a reset
        until(lambda: "ue has disconnected" in caplog.text)
    assert re.search("ue at .* ended after 2024 bytes of a block", caplog.text)


def test_long_gaps_and_a_terminal_that_does_not_read_take_little_memory(caplog):
    scene = downlink(sample_rate=1e8)
    with bridged(scene, patience=0.2) as (exchange, _), Gnb(scene) as gnb, NrUe(scene) as ue:
        before = resident_bytes()
        for second in range(1, 20):
            gnb.write(second * 10**8, np.zeros((1, 0)))
            ue.write(second * 10**8, np.zeros((1, 0)))
        until(lambda: re.search(r"(ue|bs) is missing \(it does not read from", caplog.text))
        assert resident_bytes() - before < 60e6 and not exchange.radios[0].faults  # one gap would be 800 MB


def test_a_second_terminal_on_one_port_is_refused_and_the_first_goes_on(caplog):
    scene, x = downlink(), int16_noise(1, 500)
    with bridged(scene), Gnb(scene) as gnb, NrUe(scene) as ue, socket.create_connection(ue.address) as second:
        assert second.recv(1) == b""
        gnb.write(0, x)
        assert_rounded(ue.heard(500), chanemu.Emulator(scene).process(x))
    assert "ue is connected, so a second terminal on" in caplog.text
