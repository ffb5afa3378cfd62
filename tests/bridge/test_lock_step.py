import time
from contextlib import ExitStack

import numpy as np
import pytest

import chanemu
from support.flowgraphs import until
from support.helpers import accepted, custom, error_db, white_noise
from support.zmq_radios import HANG, StandIn, bridged, cell, cell_dict, in_background


def exchanged(scene, x, habits):
    """`habits` are the slot and the block sizes of each radio, in scene order."""
    with ExitStack() as stack:
        runs = [
            in_background(stack.enter_context(StandIn(scene, name)).lock_step, rows, *habit)
            for name, rows, habit in zip(scene.nodes, np.split(x, len(habits)), habits, strict=True)
        ]
        return np.concatenate([run.result(HANG) for run in runs])


@pytest.mark.parametrize(
    ("terminals", "count", "habits"),
    [
        (["ue"], 300, [(1, [1]), (7, [3])]),
        (["ue"], 60_001, [(1920, [1920, 333]), (1021, [4099, 77])]),
        (["ue"], 900_001, [(700_001, [900_001, 50_021]), (23_040, [23_040, 23_040])]),
        (["a", "b", "c"], 40_003, [(1920, [1920, 961]), (997, [13_001, 499]), (5003, [251, 5003]), (640, [641, 639])]),
    ],
)
def test_radios_with_unequal_and_odd_blocks_get_what_the_emulator_gives(terminals, count, habits):
    scene = cell(terminals, ports=len(habits[0][1]), ue={"snr_db": 20})
    x = white_noise(len(scene.inputs), count)
    with bridged(scene):
        y = exchanged(scene, x, habits)
    assert error_db(y, chanemu.Emulator(scene).process(x)) < -100


def test_a_switch_lands_on_its_sample():
    scene, x = cell(), white_noise(2, 30_000)
    switch = {"op": "profile", "link": "bs-ue", "profile": "CDL-A", "at": 12_345}
    reference = chanemu.Emulator(scene)
    accepted(reference, **switch)
    with bridged(scene) as (_, emulator):
        accepted(emulator, **switch)
        y = exchanged(scene, x, [(1920,), (777,)])
    assert error_db(y, reference.process(x)) < -100


@pytest.mark.parametrize(
    ("request_bytes", "most"), [(b"\0", 300_000), (b"\xff", 300_000), ((1001).to_bytes(4, "little"), 1001)]
)
def test_a_reply_is_no_longer_than_the_receiver_can_take(request_bytes, most):
    scene, x = cell(direction="downlink"), white_noise(1, 700_000)
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue", request_bytes) as ue:
        bs.send(x[0])
        assert error_db(ue.heard(700_000), chanemu.Emulator(scene).process(x)) < -100
    assert 0 < min(map(len, ue.replies[0])) <= max(map(len, ue.replies[0])) <= most


def test_a_transmitter_that_has_ended_is_heard_to_its_last_sample():
    scene, x = cell(direction="downlink", ports=2), white_noise(2, 5000)
    with bridged(scene) as (exchange, _):
        with StandIn(scene, "bs") as bs:
            bs.send(x[0], 0)
            bs.send(x[1], 1)
        until(lambda: exchange.radios[0].faults)
        with StandIn(scene, "ue") as ue:
            assert error_db(ue.heard(5000), chanemu.Emulator(scene).process(x)) < -100


def test_a_radio_without_a_link_that_way_gets_silence_and_is_told(caplog):
    data = cell_dict()
    data["links"][0]["direction"] = "downlink"
    scene, x = chanemu.Scene.from_dict(data), white_noise(2, 9000)
    with bridged(scene):
        y = exchanged(scene, x, [(1920,), (777,)])
    assert not y[0].any()
    assert error_db(y[1:], chanemu.Emulator(scene).process(x[:1])) < -100
    assert "bs receives on no link" in caplog.text and "ue transmits on no link" in caplog.text


def test_a_node_without_a_radio_is_silent(caplog):
    data = cell_dict(["ue", "idle"])
    del data["nodes"]["idle"]["zmq"]
    scene, x = chanemu.Scene.from_dict(data), white_noise(3, 9000) * np.float32([[1], [1], [0]])
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        in_background(ue.lock_step, x[1:2], 500)
        assert error_db(bs.lock_step(x[:1], 700), chanemu.Emulator(scene).process(x)[:1]) < -100
        until(lambda: sum(map(len, ue.replies[0])) == 9000)
    assert "idle has no from_radio" in caplog.text


def test_a_paced_bridge_does_not_outrun_the_clock():
    scene, x = cell(direction="downlink", link=custom(), sample_rate=1e5), white_noise(1, 50_000)
    with bridged(scene, real_time=True), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        started = time.monotonic()
        bs.send(x[0])
        y = ue.heard(50_000)
        assert time.monotonic() - started > 0.49
    assert error_db(y, chanemu.Emulator(scene).process(x)) < -100


def test_radios_may_have_fewer_antennas_one_way():
    data = cell_dict(ports=2)
    del data["nodes"]["ue"]["zmq"]["from_radio"][1], data["nodes"]["bs"]["zmq"]["to_radio"][1]
    scene, x = chanemu.Scene.from_dict(data), white_noise(4, 5000) * np.float32([[1], [1], [1], [0]])
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        runs = [in_background(bs.lock_step, x[:2], 777), in_background(ue.lock_step, x[2:3], 500)]
        y = np.concatenate([run.result(HANG) for run in runs])
    assert error_db(y, chanemu.Emulator(scene).process(x)[[0, 2, 3]]) < -100


def test_endpoints_may_be_files(tmp_path_factory):
    data, folder = cell_dict(), tmp_path_factory.mktemp("ipc")
    for name, node in data["nodes"].items():
        node["zmq"] = {key: [f"ipc://{folder}/{name}-{key}"] for key in node["zmq"]}
    scene, x = chanemu.Scene.from_dict(data), white_noise(2, 200_000)  # more than such a socket holds
    with bridged(scene):
        assert error_db(exchanged(scene, x, [(100_000,), (70_001,)]), chanemu.Emulator(scene).process(x)) < -100
    assert not [*folder.glob("*to_radio")]
