"""Tagged streams, and blocks that share a seed."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks as gr_blocks
from gnuradio import gr

import chanemu
from chanemu import ChanemuWarning, blocks
from support.flowgraphs import SIZE, halt, until, within
from support.helpers import accepted, custom, error_db, make_scene, scene_dict, white_noise


def said(recwarn):
    return [str(each.message) for each in recwarn if each.category is ChanemuWarning]


def packets_through(block, x, name="packet_len"):
    flowgraph, sink = gr.top_block(), gr_blocks.tsb_vector_sink_c(1, name)
    flowgraph.connect(gr_blocks.vector_source_c(x), gr_blocks.stream_to_tagged_stream(SIZE, 1, 100, name), block, sink)
    within(60, flowgraph.run)
    return np.array(sink.data())


@pytest.mark.parametrize("kind", [blocks.cdl_channel, blocks.tdl_channel, blocks.scenario_channel])
def test_a_length_tag_keeps_every_packet_whole(kind, recwarn):
    block, x = kind(sample_rate=1e6, snr_db=30, length_tag="packet_len"), white_noise(1, 1000).reshape(10, 100)
    block.set_max_output_buffer(8192)
    heard = chanemu.Emulator(block.emulator.scene).process(np.pad(x, [(0, 0), (0, 15)]).ravel())
    assert error_db(packets_through(block, x.ravel()), heard.reshape(10, 115)[:, 15:]) < -90
    assert not said(recwarn)


def test_a_subclass_that_hides_its_length_tag_is_told():
    class framed(blocks.tdl_channel):
        def __init__(self):
            super().__init__(sample_rate=1e6, length_tag="packet_len")

    with pytest.raises(chanemu.ChanemuError, match="framed must take it as a keyword"):
        framed()


def run_together(*channels, tags=()):
    flowgraph = gr.top_block()
    for block in channels:
        flowgraph.connect(gr_blocks.vector_source_c([1] * 100, False, 1, tags), block, gr_blocks.null_sink(SIZE))
    within(60, flowgraph.run)


def tag(key, value):
    return gr.tag_utils.python_to_tag((0, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


@pytest.mark.parametrize(
    ("length_tag", "tags", "words"),
    [
        (
            "pakcet_len",
            {"packet_len": 100},
            '"pakcet_len", but a packet starts without that tag (its tags: packet_len)',
        ),
        (None, {"packet_len": 100}, 'set length_tag = "packet_len"'),
        ("n", {"n": 100, "rx_rate": 1e6}, "rx_rate = 1 MS/s, but its sample_rate is 30.72 MS/s"),
        (None, {"packet_len": 100, "tx_sob": True}, None),
    ],
)
def test_the_burst_channel_names_tags_that_do_not_suit_it(length_tag, tags, words, recwarn):
    block = blocks.burst_channel(make_scene(link=custom()), length_tag=length_tag)
    run_together(block, tags=[tag(*each) for each in tags.items()])
    assert [words in each for each in said(recwarn)] == [True] * bool(words)


def dialog(kind=blocks.tdl_channel, **keys):
    return kind(sample_rate=1e6, length_tag="n", **keys)


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        ({}, {}, "the same fading;"),
        ({"profile": "TDL-A", "snr_db": 9}, {"profile": "TDL-B", "snr_db": 3}, "the same fading and the same noise;"),
        ({"profile": "AWGN", "snr_db": 9}, {"kind": blocks.cdl_channel, "snr_db": 9}, "the same noise;"),
        ({"snr_db": 9}, {"snr_db": 9, "seed": 1}, None),
        ({"profile": "AWGN"}, {"profile": "AWGN", "snr_db": 9}, None),
        ({}, {"kind": blocks.cdl_channel}, None),
        ({"kind": blocks.scenario_channel}, {"kind": blocks.scenario_channel}, "the same fading;"),
        ({"kind": blocks.scenario_channel}, {"kind": blocks.scenario_channel, "position": (0, 400, 1.5)}, None),
    ],
)
def test_blocks_that_would_draw_the_same_numbers_get_one_warning(first, second, shared, recwarn):
    pair = dialog(**first), dialog(**second)
    for _ in range(2):
        run_together(*pair, tags=[tag("n", 100)])
    assert ["seed = 0" in each and shared in each for each in said(recwarn)] == [True] * bool(shared)


def test_blocks_that_run_one_after_the_other_or_share_a_scene_get_none(recwarn):
    for block in (dialog(), dialog()):
        run_together(block, tags=[tag("n", 100)])
    scene = scene_dict(link={"direction": "both"})
    flowgraph = gr.top_block()
    for node in ("bs", "ue"):
        block = blocks.burst_channel(scene, receivers=[node])
        for port in (0, 1):
            flowgraph.connect(gr_blocks.vector_source_c([1] * 100), (block, port))
        flowgraph.connect(block, gr_blocks.null_sink(SIZE))
    within(60, flowgraph.run)
    assert not said(recwarn)


def test_noise_that_a_command_brings_is_noticed_too(recwarn):
    pair = [blocks.pdu_channel(make_scene(link=custom(), ue={"snr_db": snr_db})) for snr_db in (9, None)]
    flowgraph, store = gr.top_block(), gr_blocks.message_debug()
    for block in pair:
        flowgraph.msg_connect(block, "pdus", store, "store")
    flowgraph.start()
    try:
        assert not said(recwarn)
        accepted(pair[1], op="set", node="ue", snr_db=9)
        until(lambda: any("the same noise" in each for each in said(recwarn)))
    finally:
        halt(flowgraph)


def test_the_scene_blocks_say_that_a_path_loss_was_cancelled():
    with pytest.warns(ChanemuWarning, match="has cancelled the path loss"):
        blocks.pdu_channel(make_scene(link=custom(path_loss="free-space"), ue={"snr_db": 20}))
