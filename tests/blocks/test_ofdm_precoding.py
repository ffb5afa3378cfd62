import logging

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import chanemu
from chanemu.analysis import layer_sinrs, matched_precoders, mmse_combiners, slnr_precoders, zero_forcing_precoders
from chanemu.blocks import channel
from chanemu.blocks.base.messages import to_pmt
from chanemu.blocks.ofdm_combiner import ofdm_combiner
from chanemu.blocks.ofdm_precoder import ofdm_precoder
from support.flowgraphs import SIZE, halt, until, within
from support.helpers import accepted, power_db
from support.leaks import assert_restarts_leak_nothing

RATE, SNR_DB = 1e6, 15
CARRIERS, LENGTH = 48, 80
REPORTS = 125  # a second: one in 100 OFDM symbols


def scene(users=4, receive_ports=1, snr_db=SNR_DB):
    terminals = {
        f"ue{index}": {
            "position": [100, 50 * index - 70, 1.5],
            "antenna": {"columns": receive_ports},
            "snr_db": snr_db,
        }
        for index in range(users)
    }
    return chanemu.Scene.from_dict(
        {
            "sample_rate": RATE,
            "carrier_frequency": 3.5e9,
            "nodes": {"bs": {"position": [0, 0, 10], "antenna": {"columns": 8}}, **terminals},
            "links": [{"between": ["bs", name], "profile": "CDL-C", "delay_spread": 500e-9} for name in terminals],
        }
    )


class Downlink:
    """QPSK through the precoder, the channel and the combiner. The three tables override each block's arguments."""

    def __init__(
        self, symbols, snr_db=SNR_DB, transmitter=None, medium=None, receiver=None, most_items=10**6, **shared
    ):
        shared = {"users": 4, "receive_ports": 1, "layers": 1} | shared
        reports = {"telemetry_rate": REPORTS, "telemetry_bins": 64} | (medium or {})
        self.channel = channel(scene(shared["users"], shared["receive_ports"], snr_db), **reports)
        own = {"sample_rate": RATE, "transmit_ports": 8, "snr_db": snr_db, "telemetry_rate": REPORTS}
        self.precoder = ofdm_precoder(**shared | own | (transmitter or {}))
        self.combiner = ofdm_combiner(**shared | (receiver or {}))
        quadrants = np.random.default_rng(0).integers(0, 4, (shared["users"] * shared["layers"], symbols * CARRIERS))
        self.sent = np.exp(0.5j * np.pi * (quadrants + 0.5))
        self.sinks = [blocks.vector_sink_c() for _ in self.sent]
        self.ports = [blocks.vector_sink_c() for _ in range(8)]
        self.flowgraph = flowgraph = gr.top_block()
        flowgraph.set_max_noutput_items(most_items)
        self.most_items = most_items
        self.sources = [blocks.vector_source_c(row.tolist()) for row in self.sent]
        for layer, sink in enumerate(self.sinks):
            flowgraph.connect(self.sources[layer], (self.precoder, layer))
            flowgraph.connect((self.combiner, layer), sink)
        for port, sink in enumerate(self.ports):
            flowgraph.connect((self.precoder, port), (self.channel, port))
            flowgraph.connect((self.precoder, port), sink)
        for port in range(len(self.channel.emulator.outputs)):
            flowgraph.connect((self.channel, port), (self.combiner, port))
        flowgraph.msg_connect(self.channel, "telemetry", self.precoder, "channel")
        flowgraph.msg_connect(self.channel, "telemetry", self.combiner, "channel")
        flowgraph.msg_connect(self.precoder, "precoding", self.combiner, "precoding")

    def run(self):
        """The estimates, as (layers, OFDM symbols, carriers)."""
        within(60, lambda: self.flowgraph.run(self.most_items))
        return np.array([sink.data() for sink in self.sinks]).reshape(len(self.sent), -1, CARRIERS)

    def errors(self):
        received = self.run()
        return received - self.sent.reshape(len(received), -1, CARRIERS)[:, : received.shape[1]]


@pytest.mark.parametrize(
    ("method", "users", "receive_ports", "layers"),
    [("slnr", 4, 1, 1), ("slnr", 3, 2, 2), ("slnr", 5, 2, 1), ("zero-forcing", 4, 1, 1), ("matched", 2, 2, 2)],
)
def test_the_streamed_sinr_is_the_computed_one_on_every_carrier(method, users, receive_ports, layers):
    link = Downlink(2500, transmitter={"method": method}, users=users, receive_ports=receive_ports, layers=layers)
    frequencies = np.arange(-24, 24) * RATE / 64
    responses = [link.channel.emulator.paths("bs", f"ue{k}").frequency_response(frequencies) for k in range(users)]
    channels = np.transpose(responses, (3, 0, 1, 2))
    noise = 10 ** (-SNR_DB / 10) * (48 / 64) / (8 / users)
    precoders = {
        "slnr": lambda: slnr_precoders(channels, noise, layers),
        "zero-forcing": lambda: zero_forcing_precoders(channels, layers),
        "matched": lambda: matched_precoders(channels, layers),
    }[method]()
    computed = layer_sinrs(channels, precoders, mmse_combiners(channels, precoders, noise), noise)
    measured = 1 / (abs(link.errors()[:, 100:]) ** 2).mean(axis=1)
    differences_db = 10 * np.log10(measured.T / computed.reshape(CARRIERS, -1))
    assert abs(differences_db).max() < 0.5
    assert power_db([port.data()[100 * LENGTH :] for port in link.ports]) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(("transmitter", "receiver", "first"), [(0, 0, 100), (0.02, 0, 350), (0, 0.01, 225)])
def test_symbols_come_out_once_the_first_report_is_old_enough(transmitter, receiver, first):
    received = Downlink(400, transmitter={"age": transmitter}, receiver={"age": receiver}).run()
    assert received.shape[1] == 399  # the last symbol's end is still in the channel
    assert np.flatnonzero(received.any(axis=(0, 2))).tolist() == list(range(first, 399))


def jumping(**keys):
    link = Downlink(1200, snr_db=30, transmitter={"age": 0.024}, **keys)
    accepted(link.channel, op="move", node="ue2", position=[100, 31, 1.5], fade=0, at=499 * LENGTH)
    return link


def test_a_moved_terminal_alone_suffers_for_as_long_as_the_knowledge_is_stale():
    errors = jumping().errors()
    before, stale, after = (
        np.array([power_db(user[start:end]) for user in errors]) for start, end in ((400, 498), (500, 800), (800, 1199))
    )
    assert max(*before, *after, *np.delete(stale, 2)) < -20
    assert power_db(errors[2, 799]) > -10 and stale[2] > -10


def test_a_second_run_is_in_step_with_the_channels_clock():
    link = Downlink(1230, snr_db=30, transmitter={"age": 0.024})
    link.run()
    link.channel.emulator.skip(LENGTH // 2)  # reports now fall inside symbols 69, 169, ...
    accepted(link.channel, op="move", node="ue2", position=[100, 31, 1.5], fade=0, at=1699 * LENGTH)
    for source, sink in zip(link.sources, link.sinks, strict=True):
        source.rewind()
        sink.reset()
    errors_db = np.array([[power_db(symbol) for symbol in user] for user in link.errors()])
    assert np.flatnonzero(errors_db[0] > -12).tolist() == list(range(400))
    assert (400 + np.flatnonzero(errors_db[2, 400:] > -12)).tolist() == list(range(468, 770))


def test_a_first_report_that_comes_early_is_used_no_sooner_for_being_seen_in_time():
    link, reports = Downlink(400), []
    link.channel.emulator.skip(30 * LENGTH)
    twin = chanemu.Emulator(scene())
    twin.watch(reports.append, REPORTS, 64)
    twin.process(np.zeros((8, 100 * LENGTH)))
    link.precoder.to_basic_block()._post(pmt.intern("channel"), to_pmt(reports[0] | {"started_at": 30 * LENGTH}))
    assert np.flatnonzero(link.run().any(axis=(0, 2)))[0] == 100


def test_a_hundred_restarts_and_locks_keep_the_symbols_clean_and_leak_nothing():
    link = Downlink(10, snr_db=30, users=2)
    flowgraph, probes = link.flowgraph, [blocks.probe_signal_vc(100 * CARRIERS) for _ in link.sinks]
    for port, sink in enumerate(link.ports):
        flowgraph.disconnect((link.precoder, port), sink)
    for layer, probe in enumerate(probes):
        link.sources[layer].set_repeat(True)
        flowgraph.disconnect((link.combiner, layer), link.sinks[layer])
        flowgraph.connect((link.combiner, layer), blocks.stream_to_vector(SIZE, 100 * CARRIERS), probe)

    def streams_clean_symbols():
        until(lambda: all(probe.nitems_read(0) > 1 for probe in probes))  # the first 100 symbols are silent
        symbols = np.array([probe.level() for probe in probes])
        assert power_db(symbols - np.exp(0.5j * np.pi * (np.angle(symbols) // (np.pi / 2) + 0.5))) < -20

    assert_restarts_leak_nothing(flowgraph, streams_clean_symbols)


def test_the_output_does_not_depend_on_the_scheduler():
    np.testing.assert_allclose(jumping(most_items=500).run(), jumping().run(), atol=1e-3)


@pytest.mark.parametrize(
    ("keys", "block", "message"),
    [
        ({"medium": {"telemetry_bins": 0}}, "precoder", "telemetry_bins is 0; set it to fft_size = 64"),
        ({"medium": {"telemetry_rate": 200}}, "precoder", "the same sample_rate and telemetry_rate"),
        ({"receiver": {"prefix": 8}}, "combiner", "prefix = 8, but the precoder has 16"),
        ({"transmitter": {"receive_ports": 2}}, "precoder", "has 4 outputs, but users = 4 and receive_ports = 2"),
    ],
)
def test_blocks_that_disagree_stop_and_say_why(keys, block, message):
    link = Downlink(2000, **keys)
    within(60, link.flowgraph.run)
    assert message in str(getattr(link, block).error)


def test_a_message_that_is_no_report_is_named():
    link = Downlink(2000)
    link.precoder.to_basic_block()._post(pmt.intern("channel"), pmt.intern("hello"))
    within(60, link.flowgraph.run)
    assert "connect the channel block's telemetry port there" in str(link.precoder.error)


def test_a_precoder_that_gets_no_report_says_so_and_can_be_stopped(caplog, monkeypatch):
    monkeypatch.setitem(ofdm_precoder._wait.__globals__, "_LONG_WAIT", 0.05)
    link = Downlink(2000, medium={"telemetry_rate": 1})
    with caplog.at_level(logging.WARNING):
        link.flowgraph.start()
        until(lambda: "still waits for the report" in caplog.text)
    halt(link.flowgraph)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layers": 2}, "layers = 2 is more than receive_ports = 1"),
        ({"layers": 3, "receive_ports": 4, "transmit_ports": 2}, "2 transmit antennas"),
        ({"users": 9, "method": "zero-forcing"}, "at most 8 users"),
        ({"carriers": 65}, "carriers = 65 is more than fft_size = 64"),
        ({"age": 200}, "the age is in seconds"),
        ({"method": "slrn"}, 'did you mean "slnr"'),
    ],
)
def test_a_bad_argument_is_named(keys, message):
    with pytest.raises(chanemu.ChanemuError, match=message):
        ofdm_precoder(**{"sample_rate": RATE, "users": 4, "transmit_ports": 8} | keys)
