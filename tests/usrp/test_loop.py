"""The block between the stand-in's source and sink, in real time.

A busy machine may add faults of its own, so the tests hold every sample that went on the air to the delay, and
count faults only from below.
"""

from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import gr

from chanemu.blocks.usrp_channel import usrp_channel
from chanemu.errors import ChanemuError
from support.flowgraphs import halt, until, wired, within
from support.helpers import LIGHT, custom, error_db, make_emulator, make_scene

RATE = 200e3
DELAY = 0.15
DELAY_SAMPLES = 30_000
SETTLING = 64  # samples for which the filter remembers the silence before a burst


class Loop:
    def __init__(self, uhd, scene=None, block=None, **device):
        self.device = uhd.device = uhd.Device(**device)
        scene = make_scene(sample_rate=RATE, **(scene or {"link": custom()}))
        self.block = usrp_channel(scene, **{"delay": DELAY, "backoff_db": 0, **(block or {})})
        self.source = uhd.usrp_source("", uhd.stream_args("fc32", channels=range(len(scene.inputs))))
        self.sink = uhd.usrp_sink("", uhd.stream_args("fc32", channels=range(len(scene.outputs))))
        self.flowgraph = gr.top_block()
        for port in range(len(scene.inputs)):
            self.source.set_center_freq(3.5e9, port)
            self.flowgraph.connect((self.source, port), (self.block, port))
        for port in range(len(scene.outputs)):
            self.flowgraph.connect((self.block, port), (self.sink, port))
        self.flowgraph.msg_connect(self.sink, "async_msgs", self.block, "async_msgs")
        self.source.set_samp_rate(RATE)
        self.sink.set_samp_rate(RATE)

    def on_air_until(self):
        packets = [packet for burst in self.device.bursts for packet in burst["packets"][-1:]]
        return packets[-1][0] - self.device.first_tick - DELAY_SAMPLES if packets else 0

    def run(self, samples, then=lambda: True):
        self.flowgraph.start()
        try:
            until(lambda: self.on_air_until() >= samples and then())
        finally:
            halt(self.flowgraph)
        assert self.block.error is None
        return self

    def aired(self):
        """(ticks, samples) of each burst, without its settling and the zero that ends it."""
        for burst in self.device.bursts:
            ticks = [tick + np.arange(samples.shape[1]) for tick, samples in burst["packets"]]
            if sum(map(len, ticks)) > 2 * SETTLING:
                samples = np.hstack([samples for _, samples in burst["packets"]])
                yield np.concatenate(ticks)[SETTLING:-1], samples[:, SETTLING:-1]

    def received(self, ticks, channel=0):
        return self.device.signal(channel, 0, ticks[-1] + 1)[ticks - DELAY_SAMPLES]

    def assert_fixed_delay(self, bursts, gain=1.0):
        aired = list(self.aired())
        assert len(aired) >= bursts
        for ticks, samples in aired:
            assert error_db(samples[0], gain * self.received(ticks)) < -80


def test_the_loop_counts_its_own_delay_towards_a_long_links(uhd):
    distance = (DELAY_SAMPLES + 700) / RATE * LIGHT
    far = {"bs": {"position": [0, 0, 0]}, "ue": {"position": [distance, 0, 0]}, "link": custom(propagation_delay=True)}
    loop = Loop(uhd, far).run(5000)
    ticks, samples = next(loop.aired())
    assert error_db(samples[0, 700:], loop.received(ticks[700:] - 700)) < -80


def test_a_sample_goes_on_the_air_the_stated_delay_after_it_was_received(uhd):
    loop = Loop(uhd).run(40_000)
    loop.assert_fixed_delay(bursts=1)
    assert loop.block.delay == DELAY


def test_tx_time_minus_rx_time_is_constant_across_overflows(uhd):
    overflows = [(20_000, 1), (40_000, 137), (60_000, 12_345), (100_000, 50_001)]
    loop = Loop(uhd, overflows=list(overflows)).run(180_000)
    loop.assert_fixed_delay(bursts=5)
    assert loop.block.status()["overflows"] == len(overflows)
    assert all(burst["ended"] and burst["time"] is not None for burst in loop.device.bursts)


def test_the_channel_runs_on_through_overflows_as_if_nothing_were_lost(uhd):
    pair = {"antenna": {"polarization": "vh"}}
    scene = {"bs": pair, "ue": {**pair, "velocity": [20, 5, 0], "snr_db": 30}}
    loop = Loop(uhd, scene, overflows=[(20_000, 7_777), (50_000, 333)]).run(80_000)
    first, aired = loop.device.first_tick, list(loop.aired())
    emulator = make_emulator(sample_rate=RATE, **scene)
    whole = emulator.process([loop.device.signal(port, first, aired[-1][0][-1] - first) for port in range(2)])
    assert len(aired) >= 3
    for ticks, samples in aired:
        assert error_db(samples, whole[:, ticks - first - DELAY_SAMPLES + emulator.latency]) < -80


@pytest.mark.parametrize("policy", ["next_packet", "next_burst"])
def test_after_an_underflow_a_new_burst_has_the_same_delay(uhd, policy):
    loop = Loop(uhd, stalls=[(20_000, 2 * DELAY)], underflow_policy=policy)
    loop.run(140_000, then=lambda: len(list(loop.aired())) >= 2)
    loop.assert_fixed_delay(bursts=2)
    assert loop.block.status()["underflows"] >= 1


def test_after_a_late_start_a_new_burst_has_the_same_delay(uhd):
    loop = Loop(uhd, stalls=[(0, 0.1 + 2 * DELAY)], underflow_policy="next_burst").run(100_000)
    assert not loop.device.bursts[0]["packets"]
    loop.assert_fixed_delay(bursts=1)
    assert loop.block.status()["late_packets"] >= 1


def test_the_delay_is_the_same_after_the_flowgraph_is_stopped_and_started(uhd):
    loop = Loop(uhd).run(20_000)
    loop.run(loop.on_air_until() + 60_000)
    loop.assert_fixed_delay(bursts=2)


def test_a_rate_within_tolerance_times_the_bursts_by_the_devices_own(uhd):
    rate = RATE * (1 + 9e-7)
    loop = Loop(uhd, rx_rate=rate, tx_rate=rate, overflows=[(20_000, 500)]).run(40_000)
    for burst in loop.device.bursts:
        ticks = (burst["time"] - loop.device.epoch) * Fraction(rate)
        assert abs(ticks - round(ticks)) < 1e-6


def test_backoff_lowers_the_output_and_the_meters_show_both_sides(uhd):
    loop = Loop(uhd, block={"backoff_db": 12}).run(60_000)
    loop.assert_fixed_delay(bursts=1, gain=10 ** (-12 / 20))
    (received,), (sent,) = loop.block.status()["inputs"], loop.block.status()["outputs"]
    assert (received["node"], received["clipped"], sent["node"], sent["clipped"]) == ("bs", 0, "ue", 0)
    assert received["level_db"] == pytest.approx(-20, abs=0.2)
    assert sent["level_db"] == pytest.approx(-32, abs=0.2)


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ({"rx_rate": 195_312.5}, "receives at 0.1953125 MS/s, but the scene's sample_rate is 0.2 MS/s"),
        ({"highest_frequency": 2.2e9}, "receives bs[0] at 2200 MHz, not at 3500 MHz"),
    ],
)
def test_a_device_that_differs_from_the_scene_stops_the_loop_before_it_transmits(uhd, device, message):
    loop = Loop(uhd, **device)
    within(30, loop.flowgraph.run)
    assert message in str(loop.block.error)
    assert not loop.device.bursts


def test_retuning_any_input_stops_the_loop(uhd):
    loop = Loop(uhd, {"bs": {"antenna": {"columns": 2}}}, retunes=[(10_000, 3.6e9)])
    within(30, loop.flowgraph.run)
    assert "receives bs[1] at 3600 MHz, not at 3500 MHz" in str(loop.block.error)
    assert loop.block.emulator.sample == 10_000


def rx_time(offset, seconds, fraction):
    value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return gr.python_to_tag({"offset": offset, "key": pmt.intern("rx_time"), "value": value, "srcid": pmt.PMT_F})


def offline(x, tags, messages=(), **options):
    block = usrp_channel(make_scene(sample_rate=RATE, link=custom()), **{"delay": DELAY, "backoff_db": 0, **options})
    flowgraph, (sink,) = wired(block, [x], {0: tags})
    for message in messages:
        block.to_basic_block()._post(pmt.intern("async_msgs"), message)
    within(30, flowgraph.run)
    return block, np.array(sink.data()), [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]


def test_the_output_is_clipped_to_full_scale_and_each_clipped_sample_is_counted():
    x = np.full(1000, 0.1 + 0j)
    x[[100, 200, 300, 400]] = [0.6, -0.6j, 0.7 + 0.7j, 1]
    block, y, _ = offline(x, [rx_time(0, 5, 0)], backoff_db=-20 * np.log10(2))
    np.testing.assert_allclose(y[[114, 115, 215, 315]], [0.2, 0.999, -0.999j, 0.999 + 0.999j], atol=1e-4)
    assert [block.status()[side][0]["clipped"] for side in ("inputs", "outputs")] == [1, 4]


def test_nan_never_reaches_the_converter():
    x = np.full(5000, 0.1 + 0j)
    x[100] = np.nan
    _, y, _ = offline(x, [rx_time(0, 5, 0)])
    assert np.isfinite(y).all()
    assert y[-1] == pytest.approx(0.1, abs=1e-4)


def test_a_time_tag_without_a_gap_keeps_the_burst():
    _, y, tags = offline(np.zeros(3000), [rx_time(0, 5, 0.5), rx_time(1000, 5, 0.505)])
    assert len(y) == 3000
    assert tags == [(0, "tx_sob", True), (0, "tx_time", (5, pytest.approx(0.5 + DELAY - 15 / RATE, abs=1e-12)))]


@pytest.mark.parametrize("seconds", [0, 1_700_000_000])
def test_setting_the_devices_clock_starts_a_burst_and_leaves_the_channels_clock(seconds, caplog):
    block, _, tags = offline(np.zeros(3000), [rx_time(0, 5, 0), rx_time(1000, seconds, 0)])
    assert [key for _, key, _ in tags] == ["tx_sob", "tx_time", "tx_eob", "tx_sob", "tx_time"]
    assert tags[-1][2] == (seconds, pytest.approx(DELAY + (201 - 15) / RATE, abs=1e-12))
    assert block.emulator.sample == 3000
    assert "clock was set" in caplog.text


def test_a_stream_without_times_is_refused():
    block, y, _ = offline(np.zeros(100), [])
    assert "no rx_time tag" in str(block.error)
    assert not len(y)


def test_foreign_messages_are_ignored():
    overflow = pmt.cons(pmt.intern("uhd_async_msg"), pmt.to_pmt({"overflows": 3}))
    block, y, _ = offline(np.zeros(100), [rx_time(0, 5, 0)], [pmt.PMT_T, pmt.to_pmt((1, 2)), overflow])
    assert (len(y), block.status()["bursts"], block.error) == (100, 1, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": 20}, 'delay = 20 must be under a second; for milliseconds write "20 ms"'),
        ({"delay": 2e-4}, "is 40 samples; it must be from 60"),
        ({"backoff_db": float("nan")}, "backoff_db = nan is not a finite number"),
        ({"rx_frequency": [1e9, 2e9]}, "has 2 values; give one, or one for each of bs[0]"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(ChanemuError) as refusal:
        usrp_channel(make_scene(sample_rate=RATE), **options)
    assert message in str(refusal.value)
