"""The block's planner, in its own process."""

import ctypes
import gc
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import islice
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks as gr_blocks
from gnuradio import gr

import chanemu
from chanemu import blocks
from chanemu.benchmarks.paced import timing_blocks
from chanemu.benchmarks.soak_scene import random_commands, soak_scene
from support.exact_sum import FREQUENCIES, error_against_paths_db, tones
from support.flowgraphs import SIZE, endless, halt, streamed, until, within
from support.helpers import ROOT, accepted, custom, error_db, make_scene, white_noise
from support.leaks import children
from support.passes import pass_scene

DRIVE = {"sample_rate": 1e6, "link": {"profile": "StoRM-UMa"}, "ue": {"velocity": [0, 30, 0], "snr_db": 20}}


@pytest.mark.parametrize("kind", [blocks.channel, blocks.usrp_channel])
def test_the_stream_goes_on_while_another_thread_holds_the_gil(kind):
    """Counting takes no GIL either, and the stream needs many new plans to get that far."""
    block, flowgraph, tags = kind(make_scene(**DRIVE), telemetry="*"), gr.top_block(), gr_blocks.tag_debug(SIZE, "")
    tags.set_display(False)
    flowgraph.connect(timing_blocks().PacedSource(1, 1000, 1e-4, 10**9, 0), block, tags)
    flowgraph.msg_connect(block, "telemetry", gr_blocks.message_debug(), "store")
    sleep_with_the_gil, interval = ctypes.PyDLL(None).usleep, sys.getswitchinterval()
    flowgraph.start()
    sys.setswitchinterval(1000)  # so that Python does not hand the GIL over by itself
    try:
        goal, turns = block.emulator.sample + 2_000_000, 0
        while block.emulator.sample < goal and (turns := turns + 1) < 6000:
            sleep_with_the_gil(10_000)
        reached = block.emulator.sample
    finally:
        sys.setswitchinterval(interval)
        halt(flowgraph)
    assert reached >= goal
    assert block.error is None


@pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")
@pytest.mark.parametrize(("threads", "most_items", "pace"), [(1, 777, 2e5), (2, 10**6, 2e6)])
def test_commands_that_come_while_it_runs_keep_the_promise_and_replay_exactly(threads, most_items, pace, tmp_path):
    scene = soak_scene(2e5, 3).model_copy(update={"threads": threads})
    amplitudes = np.exp(2j * np.pi * np.random.default_rng(1).random((2, len(FREQUENCIES))))
    period = tones(amplitudes, 5000).astype(np.complex64)
    block, flowgraph = blocks.channel(scene, log=tmp_path / "log"), gr.top_block()
    sinks = [gr_blocks.vector_sink_c() for _ in period]
    for port, sink in enumerate(sinks):
        source = gr_blocks.vector_source_c(period[port], True)
        flowgraph.connect(source, gr_blocks.throttle(SIZE, pace), (block, port), sink)
    flowgraph.start(most_items)
    replies = []
    for command, is_good in islice(random_commands(4), 7, 35):
        if "snr_db" not in command:  # the promise is without noise
            time.sleep(0.02)
            before, reply = block.emulator.sample, block.command(command)
            assert reply["ok"] == is_good
            replies += [(before, reply["sample"])] if is_good else []
    until(lambda: min(sink.nitems_read(0) for sink in sinks) > replies[-1][1] + 1000)
    halt(flowgraph)
    befores, samples = np.transpose(replies)
    assert (samples >= befores).all()
    assert (np.diff(samples) >= 0).all()

    rows = [sink.data() for sink in sinks]
    count = min(map(len, rows))
    output = np.array([row[:count] for row in rows], complex)
    x = np.tile(period, count // 5000 + 1)[:, :count]
    assert error_db(streamed(blocks.channel(scene, replay=tmp_path / "log"), x), output) < -100
    again, truth = chanemu.Emulator(scene), chanemu.Emulator(scene)
    for emulator in (again, truth):
        chanemu.replay(emulator, tmp_path / "log")
    assert error_db(again.process(x), output) < -100
    checked = np.unique([*np.linspace(500, count - 1, 150, dtype=int), *(samples[:, None] + [-1, 0, 99]).ravel()])
    assert error_against_paths_db(output, amplitudes, truth, checked[checked >= 500]) < -60


def test_a_satellite_link_that_is_steered_while_it_runs_replays_exactly(tmp_path):
    scene = pass_scene(60, sample_rate=2e5, link={"profile": "NTN-TDL-C"}, external_delay=1e-3)
    period = white_noise(1, 5000)
    block, flowgraph, sink = blocks.channel(scene, log=tmp_path / "log"), gr.top_block(), gr_blocks.vector_sink_c()
    flowgraph.connect(gr_blocks.vector_source_c(period[0], True), gr_blocks.throttle(SIZE, 1e6), block, sink)
    flowgraph.start()
    for keys in ({"velocity": [30, 0, 0]}, {"position": [900, 0, 0]}, {"velocity": [0, 9, 0], "duration": 0.1}):
        last = accepted(block, op="move", node="ue", **keys)["sample"]
    until(lambda: sink.nitems_read(0) > last + 110_000)
    halt(flowgraph)
    output, again = np.array([sink.data()]), chanemu.Emulator(scene)
    chanemu.replay(again, tmp_path / "log")
    assert error_db(again.process(np.resize(period, output.shape)), output) < -100


def test_a_command_acts_on_the_sample_that_its_reply_names_and_the_state_has_it_at_once():
    block, flowgraph, sink = blocks.channel(make_scene(link=custom())), gr.top_block(), gr_blocks.vector_sink_c()
    flowgraph.connect(gr_blocks.vector_source_c([1], True), gr_blocks.throttle(SIZE, 2e5), block, sink)
    flowgraph.start()
    until(lambda: block.emulator.sample > 100)
    sample = accepted(block, op="set", link="bs-ue", gain_db=-20, fade=0)["sample"]
    state = accepted(block, op="state")
    assert (state["links"]["bs-ue"]["gain_db"], state["pending"]) == (-20, 0)
    assert abs(block.emulator.paths("bs", "ue").gains.item()) == pytest.approx(0.1)
    assert "has passed" in block.command({"op": "set", "link": "bs-ue", "muted": True, "at": 50})["error"]
    until(lambda: sink.nitems_read(0) > sample)
    halt(flowgraph)
    assert sink.data()[sample - 1 : sample + 1] == pytest.approx([1, 0.1], abs=1e-6)
    assert accepted(block, op="set", link="bs-ue", gain_db=-3)["sample"] == block.emulator.sample


def test_a_block_that_is_not_running_gives_what_an_emulator_gives_for_any_calls():
    scene, x = make_scene(**DRIVE), white_noise(1, 30_000)

    def used(emulator):
        reports, parts = [], []
        emulator.watch(reports.append, rate=100, bins=4)
        for step in range(4):
            accepted(emulator, op="move", node="ue", position=np.array([80.0, 20 * step, 1.5]))
            accepted(emulator, op="set", node="ue", snr_db=step, at=emulator.sample + 50_000)
            parts += [emulator.process(x), emulator.paths("bs", "ue").gains.reshape(1, -1)]
            assert reports[-1]["sample"] == emulator.sample // 10_000 * 10_000
            emulator.skip(10**step * 700)
        return np.hstack(parts), [(report["sample"], report["outputs"], report["links"]) for report in reports]

    output, reports = used(blocks.channel(scene).emulator)
    expected, expected_reports = used(chanemu.Emulator(scene))
    assert error_db(output, expected) < -100
    assert reports == expected_reports


def test_a_closed_blocks_emulator_still_answers():
    block = blocks.channel(make_scene(**DRIVE))
    accepted(block, op="move", node="ue", position=[70, 5, 1.5])
    streamed(block, white_noise(1, 5000))
    gains = block.emulator.paths("bs", "ue").gains
    block.close()
    assert error_db(block.emulator.paths("bs", "ue").gains, gains) < -100


def test_the_planners_warnings_reach_the_program():
    with pytest.warns(chanemu.ChanemuWarning, match="UMa holds for ground distances"):
        blocks.channel(make_scene(link={"profile": "StoRM-UMa"}, ue={"position": [9000, 0, 1.5]}))
    block = blocks.channel(make_scene(link={"profile": "StoRM-UMi"}))
    with pytest.warns(chanemu.ChanemuWarning, match="UMi holds for"):
        accepted(block, op="move", node="ue", position=[9000, 0, 1.5])


@pytest.mark.parametrize("ended_by", ["source", "sink"])
def test_no_report_is_lost_at_the_end_of_a_run(ended_by):
    block, flowgraph = blocks.channel(make_scene(**DRIVE), telemetry_rate=1000), gr.top_block()
    head, store = gr_blocks.head(SIZE, 200_000), gr_blocks.message_debug()
    middle = (head, block) if ended_by == "source" else (block, head)
    flowgraph.connect(gr_blocks.null_source(SIZE), *middle, gr_blocks.null_sink(SIZE))
    flowgraph.msg_connect(block, "telemetry", store, "store")
    within(60, flowgraph.run)
    samples = [pmt.to_python(store.get_message(index))["sample"] for index in range(store.num_messages())]
    assert samples[:200] == list(range(1000, 200_001, 1000))


def test_a_stream_whose_plan_runs_out_waits_counts_that_and_loses_nothing():
    scene, x, reports = make_scene(**DRIVE), white_noise(1, 1_500_000), []
    block, flowgraph, sink = blocks.channel(scene), gr.top_block(), gr_blocks.vector_sink_c()
    block.emulator.watch(reports.append, rate=100)
    flowgraph.connect(gr_blocks.vector_source_c(x[0]), gr_blocks.throttle(SIZE, 1e6), block, sink)
    flowgraph.start()
    until(lambda: len(reports) > 2)
    os.kill(block.emulator.planner_pid, signal.SIGSTOP)
    try:
        stalled_at = -1
        while stalled_at != (stalled_at := block.emulator.sample):
            time.sleep(0.3)
    finally:
        os.kill(block.emulator.planner_pid, signal.SIGCONT)
    within(60, flowgraph.wait)
    assert stalled_at < x.size
    assert error_db([sink.data()], chanemu.Emulator(scene).process(x)) < -100
    waits = [report["plan_waits"] for report in reports]
    assert waits[stalled_at // 10_000 + 1] > waits[stalled_at // 10_000 - 2]
    margins = [report["plan_margin"] for report in reports]
    assert min(margins) == 0 < max(margins)


def errors_in(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "ERROR"]


class QuietSource(gr.sync_block):
    def __init__(self):
        super().__init__("quiet", [], [np.complex64])

    def work(self, inputs, outputs):
        time.sleep(0.01)
        return 0


@pytest.mark.parametrize("has_input", [True, False])
def test_a_planner_that_is_killed_ends_the_flowgraph_with_one_message(has_input, caplog):
    block, flowgraph = blocks.channel(make_scene(**DRIVE), "*"), gr.top_block()
    source = gr_blocks.null_source(SIZE) if has_input else QuietSource()
    flowgraph.connect(source, block, gr_blocks.null_sink(SIZE))
    flowgraph.start()
    os.kill(block.emulator.planner_pid, signal.SIGKILL)
    if not has_input:  # GNU Radio ends a source only when its buffer is full
        until(lambda: block.detail().done())
        flowgraph.stop()
    within(30, flowgraph.wait)
    assert isinstance(block.error, chanemu.ChanemuError)
    (message,) = errors_in(caplog)
    assert "the channel's planner was killed by signal 9" in message
    with pytest.raises(chanemu.ChanemuError, match="killed by signal 9"):
        block.emulator.paths("bs", "ue")
    assert "killed by signal 9" in block.command({"op": "state"})["error"]


FAULTY_MODEL = """
from chanemu.profiles.cdl import ClusterModel
sound = ClusterModel.snapshot
ClusterModel.snapshot = lambda self, ends: sound(self, ends) if ends.time < 3 else 1 / 0
"""


def test_a_planner_that_raises_ends_the_flowgraph_with_one_message(tmp_path, monkeypatch, caplog):
    (tmp_path / "sitecustomize.py").write_text(FAULTY_MODEL)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    block = blocks.channel(make_scene(sample_rate=1e5, ue={"velocity": [0, 30, 0]}))
    within(60, endless(block).run)
    (message,) = errors_in(caplog)
    assert "the channel's planner failed: ZeroDivisionError('division by zero')" in message
    assert "in <lambda>" in block.error.__notes__[0]


def test_a_planner_that_hangs_does_not_keep_the_flowgraph_from_stopping(monkeypatch):
    monkeypatch.setattr("chanemu.stream.live_emulator._STOP_SECONDS", 0.2)
    block = blocks.channel(make_scene(**DRIVE))
    flowgraph = endless(block)
    flowgraph.start()
    until(lambda: block.emulator.sample)
    os.kill(block.emulator.planner_pid, signal.SIGSTOP)
    halt(flowgraph)
    assert "did not answer" in str(block.error)


def is_alive(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] != "Z"


PARENT = """
import os, sys, time, chanemu.blocks
block = chanemu.blocks.channel("examples/scenes/lte.toml")
if sys.argv[1] == "forks" and not os.fork():
    sys.stdin.read()  # with all of its parent's sockets open
    os._exit(0)
print(block.emulator.planner_pid, flush=True)
time.sleep(100)
"""


@pytest.mark.parametrize("way", ["alone", "forks"])
def test_the_planner_ends_when_its_parent_is_killed(way):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PARENT, way], cwd=ROOT, **pipes) as parent:
        planner = int(parent.stdout.readline())
        assert is_alive(planner)
        parent.kill()
        until(lambda: not is_alive(planner))


def test_blocks_that_were_used_and_dropped_do_not_pile_up_processes():
    gc.collect()
    before = children()
    for _ in range(6):
        streamed(blocks.channel(make_scene()), white_noise(1, 100))
    assert len(children() - before) <= 3


def test_a_flood_of_commands_from_several_threads_leaves_the_stream_right():
    scene = make_scene(sample_rate=1e6, link=custom())
    block, flowgraph, sink = blocks.channel(scene), gr.top_block(), gr_blocks.vector_sink_c()
    flowgraph.connect(gr_blocks.vector_source_c([1], True), gr_blocks.throttle(SIZE, 1e6), block, sink)
    acted = []

    def flood(first):
        for gain in range(first, first + 40):
            acted.append((accepted(block, op="set", link="bs-ue", gain_db=-gain / 10, fade=0)["sample"], gain))

    flowgraph.start()
    until(lambda: block.emulator.sample > 100)
    threads = [threading.Thread(target=flood, args=[first]) for first in (1, 41, 81)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    until(lambda: sink.nitems_read(0) > max(acted)[0])
    halt(flowgraph)
    levels = np.rint(-200 * np.log10(np.abs(sink.data()[50:])))
    steps = 51 + np.flatnonzero(np.diff(levels))
    assert set(steps) == {sample for sample, _ in acted}
    assert {(step, levels[step - 50]) for step in steps} <= set(acted)
