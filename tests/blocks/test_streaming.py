import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks as gr_blocks
from gnuradio import gr

import chanemu
from chanemu import blocks
from support.flowgraphs import SIZE, endless, halt, streamed, until, wired, within
from support.helpers import ROOT, custom, error_db, make_scene, white_noise

MIMO = {
    "bs": {"antenna": {"columns": 2}},
    "ue": {"antenna": {"columns": 3}, "velocity": [30, 0, 0], "snr_db": 20},
}


@pytest.mark.parametrize("count", [1, 1000, 300_007])
def test_the_block_gives_every_sample_that_the_emulator_gives(count):
    scene, x = make_scene(**MIMO), white_noise(2, count)
    assert error_db(streamed(blocks.channel(scene), x), chanemu.Emulator(scene).process(x)) < -100


def tag(offset, key, value=1):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(value), pmt.PMT_F))


def tags_of(sink):
    return sorted((tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in sink.tags())


def test_a_tagged_impulse_keeps_its_tag():
    places = [0, 4095, 65_530, 65_536, 199_000]
    x = np.zeros((1, 200_000), np.complex64)
    x[0, places] = 1
    flowgraph, (sink,) = wired(blocks.channel(make_scene(link=custom())), x, {0: [tag(n, "burst") for n in places]})
    within(60, flowgraph.run)
    assert [offset for offset, _, _ in tags_of(sink)] == np.flatnonzero(sink.data()).tolist()
    assert len(sink.tags()) == len(places)


def test_tags_reach_every_output_once_with_unequal_port_counts():
    block = blocks.channel(make_scene(**MIMO))
    tags = {0: [tag(10, "both"), tag(20, "port", 0)], 1: [tag(10, "both"), tag(20, "port", 1)]}
    flowgraph, sinks = wired(block, white_noise(2, 1000), tags)
    within(60, flowgraph.run)
    late = block.emulator.latency
    assert [tags_of(sink) for sink in sinks] == [
        [(10 + late, "both", 1), (20 + late, "port", 0), (20 + late, "port", 1)]
    ] * 3


def test_tags_follow_the_links():
    block = blocks.channel(make_scene(link={"direction": "both"}))
    flowgraph, sinks = wired(block, white_noise(2, 100), {0: [tag(0, "from bs")], 1: [tag(0, "from ue")]})
    within(60, flowgraph.run)
    assert [[key for _, key, _ in tags_of(sink)] for sink in sinks] == [["from ue"], ["from bs"]]


def test_tags_that_do_not_suit_the_block_get_one_warning_of_each_kind():
    block = blocks.tdl_channel(sample_rate=1e6)
    harmless = [tag(0, "rx_rate", 10**6), tag(0, "rx_freq", 3_501_000_000), tag(0, "id", 7), tag(9, "id", 7)]
    wrong = [
        tag(at, key, value) for at in (20, 70, 120) for key, value in [("rx_rate", 10**7 + at // 70), ("size", 50)]
    ]
    tags = [*harmless, *wrong, tag(200, "rx_freq", 915_000_000), tag(300, "packet_len", 100)]
    with pytest.warns(chanemu.ChanemuWarning) as said:
        within(60, wired(block, white_noise(1, 1000), {0: tags})[0].run)
    rate, framing, carrier = (str(each.message) for each in said)
    assert "rx_rate = 10 MS/s, but its sample_rate is 1 MS/s" in rate
    assert 'set length_tag = "size"' in framing
    assert "915 MHz" in carrier and "3.5 GHz" in carrier


@pytest.mark.parametrize("key", ["packet_len", "tx_eob"])
def test_one_packets_tag_points_the_scene_channels_user_to_the_burst_channel(key):
    flowgraph, _ = wired(blocks.channel(make_scene()), white_noise(1, 100), {0: [tag(0, key, 100)]})
    with pytest.warns(chanemu.ChanemuWarning, match=f"{key}.*use the Burst Channel|use the Burst Channel.*{key}"):
        within(60, flowgraph.run)


def buffer_sizes(block):
    """Before and after it, in two runs."""
    head, flowgraph = gr_blocks.head(SIZE, 300_001), gr.top_block()
    flowgraph.connect(gr_blocks.null_source(SIZE), head, block, gr_blocks.null_sink(SIZE))
    for run in (1, 2):
        head.reset()
        within(60, flowgraph.run)
        assert block.emulator.sample == run * 300_001
        yield head.max_output_buffer(0), block.max_output_buffer(0)  # which GNU Radio sets to what it has made


def test_both_sides_get_large_buffers_with_no_settings_and_again_after_a_restart():
    np.testing.assert_allclose([*buffer_sizes(blocks.channel(make_scene()))], np.full((2, 2), 131_072), rtol=0.01)


@pytest.mark.parametrize("port", [(), (0,)])
@pytest.mark.parametrize("most", [1024, 20_000])
def test_the_output_buffer_can_be_limited(port, most):
    block = blocks.channel(make_scene())
    block.set_max_output_buffer(*port, most)
    for before, after in buffer_sizes(block):
        assert most / 2 < after <= most
        assert before <= max(most, 8192)  # GNU Radio's default


def test_an_error_in_a_reports_callback_ends_the_flowgraph(caplog):
    block = blocks.channel(make_scene())
    block.emulator.watch(lambda _: 1 / 0, rate=1000)
    within(30, endless(block).run)
    assert isinstance(block.error, ZeroDivisionError)
    assert "division by zero" in caplog.text


def test_a_hundred_locks_and_restarts_neither_freeze_nor_lose_the_control_port():
    block = blocks.channel(make_scene(), control="tcp://127.0.0.1:*")
    flowgraph = endless(block)

    def cycle():
        for _ in range(100):
            flowgraph.lock()
            flowgraph.unlock()
        for _ in range(100):
            flowgraph.stop()
            flowgraph.wait()
            flowgraph.start()

    flowgraph.start()
    within(120, cycle)
    reached = block.emulator.sample
    until(lambda: block.emulator.sample > reached)
    with chanemu.Client(block.control) as client:
        assert client.state()["sample"] > reached
    halt(flowgraph)
    assert block.error is None


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=100)


def test_a_block_with_no_reference_does_not_crash_the_process():
    result = run_python("""
import gc, chanemu.blocks
from gnuradio import blocks, gr
flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
flowgraph.connect(blocks.vector_source_c([1] * 999), chanemu.blocks.channel("examples/scenes/lte.toml", "*"), sink)
gc.collect()
flowgraph.run()
print(len(sink.data()))
""")
    assert (result.returncode, result.stdout.strip()) == (0, "999")


def test_the_package_works_without_gnu_radio_and_the_blocks_say_what_they_miss():
    result = run_python("""
import sys
sys.modules["gnuradio"] = sys.modules["pmt"] = None
import chanemu
print(chanemu.Emulator(chanemu.load_scene("examples/scenes/lte.toml")).process([1, 2, 3]).shape)
import chanemu.blocks
""")
    assert result.stdout.strip() == "(1, 3)"
    assert "cannot import GNU Radio" in result.stderr
