import json
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gr, zeromq

import chanemu
from chanemu.benchmarks.bridge_flowgraph import bridge_flowgraph
from chanemu.blocks import zmq_radio_sink, zmq_radio_source
from support.companion import compiled, private_environment
from support.flowgraphs import SIZE, halt, until
from support.helpers import ROOT, custom, error_db, white_noise
from support.leaks import assert_restarts_leak_nothing
from support.zmq_radios import HANG, StandIn, bridged, cell, cell_dict, in_background


@contextmanager
def bridging(scene):
    with bridge_flowgraph(scene, patience=HANG) as flowgraph:
        flowgraph.start()
        try:
            yield flowgraph
        finally:
            halt(flowgraph)


def test_the_blocks_give_what_the_emulator_gives():
    scene, x = cell(ports=2), white_noise(4, 300_001)
    with bridging(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        runs = [
            in_background(bs.lock_step, x[:2], 1920, [1920, 3331]),
            in_background(ue.lock_step, x[2:], 10_021, [200_003, 777]),
        ]
        y = np.concatenate([run.result(HANG) for run in runs])
    assert error_db(y, chanemu.Emulator(scene).process(x)) < -100


def test_the_radios_keep_their_timing_across_locks():
    scene, x = cell(link=custom()), white_noise(2, 400_000)
    with bridging(scene) as flowgraph, StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        for end in [*range(20_000, 320_000, 20_000), 400_000]:
            runs = [in_background(bs.lock_step, x[:1, :end], 1920), in_background(ue.lock_step, x[1:, :end], 777)]
            if end < 400_000:
                until(lambda end=end: bs.sent[0] > end - 15_000)
                flowgraph.lock()
                flowgraph.unlock()
            y = np.concatenate([run.result(HANG) for run in runs])
    assert error_db(y[:, 301_000:], chanemu.Emulator(scene).process(x)[:, 301_000:]) < -100


def test_a_hundred_restarts_and_locks_leak_nothing(monkeypatch):
    monkeypatch.setattr(sys.modules["chanemu.blocks.zmq_radio_source"], "_NAP", 0.005)
    scene, x = cell(direction="downlink"), white_noise(1, 500)[0]
    with bridge_flowgraph(scene, patience=HANG) as flowgraph, StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:

        def carries_samples():
            bs.send(x)
            assert ue.heard(len(x)).any()
            ue.replies[0].clear()

        assert_restarts_leak_nothing(flowgraph, carries_samples)


def test_the_radios_keep_their_timing_across_a_stop_that_loses_samples():
    scene, x = cell(direction="downlink", link=custom()), white_noise(1, 20_000)
    flowgraph, sink = gr.top_block(), zmq_radio_sink(scene)
    with closing(zmq_radio_source(scene)) as source, StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        flowgraph.connect(source, blocks.null_sink(SIZE))
        flowgraph.start()
        bs.send(x[0, :5000])
        ue.receivers[0].send(b"\0")
        until(lambda: source.nitems_written(0) == 5000)
        halt(flowgraph)
        flowgraph.disconnect_all()
        flowgraph.connect(source, sink)
        flowgraph.start()
        bs.send(x[0, 5000:])
        ue.replies[0].append(np.frombuffer(ue.receivers[0].recv(), np.complex64))
        y = ue.heard(20_000)
        halt(flowgraph)
    assert not y[:, :5000].any() and np.array_equal(y[:, 5000:], x[:, 5000:])


def test_idle_blocks_sleep_and_stop_and_their_ports_can_be_bound_again():
    scene, flowgraph = cell(direction="downlink"), gr.top_block()
    with closing(zmq_radio_source(scene)) as source:
        flowgraph.connect(source, zmq_radio_sink(scene))
        flowgraph.start()
        calls, work, started = [], source.work, time.monotonic()
        source.work = lambda *ports: calls.append(None) or work(*ports)
        until(lambda: len(calls) >= 5)
        assert len(calls) < 2 + 11 * (time.monotonic() - started)
        assert source.missing == ["bs", "ue"]
        with pytest.raises(chanemu.errors.ControlError, match="ue: cannot open"):
            zmq_radio_source(scene)
        halt(flowgraph)
        zmq_radio_source(scene).close()


@pytest.mark.parametrize(("has_source", "words"), [(False, "no ZMQ Radio Source"), (True, "more samples came back")])
def test_a_sink_that_is_not_fed_by_its_source_says_so(has_source, words):
    scene, flowgraph = cell(direction="downlink"), gr.top_block()
    source, sink = zmq_radio_source(scene), zmq_radio_sink(scene)
    if not has_source:
        source.close()
    flowgraph.connect(blocks.null_source(SIZE), sink)
    flowgraph.start()
    until(lambda: sink.error)
    halt(flowgraph)
    source.close()
    assert words in str(sink.error)


def test_gnu_radios_own_rep_and_req_blocks_talk_through_the_bridge():
    scene, x = cell(direction="downlink"), white_noise(1, 100_003)
    flowgraph, heard = gr.top_block(), blocks.vector_sink_c()
    transmitter = zeromq.rep_sink(SIZE, 1, scene.nodes["bs"].zmq.from_radio[0], 100, False, -1)
    receiver = zeromq.req_source(SIZE, 1, scene.nodes["ue"].zmq.to_radio[0], 100, False, -1)
    flowgraph.connect(blocks.vector_source_c(x[0]), transmitter)
    flowgraph.connect(receiver, heard)
    with bridged(scene):
        flowgraph.start()
        until(lambda: receiver.nitems_written(0) == heard.nitems_read(0) == x.shape[1])
        halt(flowgraph)
    assert error_db([heard.data()], chanemu.Emulator(scene).process(x)) < -100


def example_with(data, folder):
    (folder / "cell.json").write_text(json.dumps(data))
    flowgraph = yaml.safe_load((ROOT / "examples/bridge/zmq_bridge.grc").read_text())
    parameters = {block["name"]: block["parameters"] for block in flowgraph["blocks"]}
    parameters["scene"]["value"] = '"cell.json"'
    parameters["channel"]["control"] = ""
    (folder / "zmq_bridge.grc").write_text(yaml.safe_dump(flowgraph))
    return folder / "zmq_bridge.grc"


def test_the_companion_example_carries_two_radios(tmp_path):
    data, x = cell_dict(), white_noise(2, 20_000)
    result = compiled(example_with(data, tmp_path))
    assert result.returncode == 0, result.stdout + result.stderr
    scene = chanemu.Scene.from_dict(data)
    program = subprocess.Popen([sys.executable, "zmq_bridge.py"], cwd=tmp_path, env=private_environment(tmp_path))
    try:
        with StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
            runs = [in_background(bs.lock_step, x[:1], 1920), in_background(ue.lock_step, x[1:], 777)]
            y = np.concatenate([run.result(HANG) for run in runs])
    finally:
        program.kill()
        program.wait()
    assert error_db(y, chanemu.Emulator(scene).process(x)) < -100


def test_the_companion_shows_a_wrong_endpoint(tmp_path):
    data = cell_dict()
    data["nodes"]["ue"]["zmq"]["to_radio"] = ["nowhere"]
    result = compiled(example_with(data, tmp_path))
    assert result.returncode != 0
    assert "nodes.ue.zmq.to_radio[0]" in result.stdout + result.stderr
