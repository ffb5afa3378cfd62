import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import chanemu
from chanemu.blocks.pdu_channel import pdu_channel
from support.flowgraphs import halt, until
from support.helpers import LIGHT, accepted, custom, error_db, make_emulator, make_scene, scene_dict, white_noise

RATE = 1e6
PAIR = {"antenna": {"polarization": "vh"}}


def pdu(samples, **metadata):
    samples = np.ravel(samples)
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_c32vector(len(samples), samples.tolist()))


def exchange(block, messages, count):
    """The first `count` PDUs that come out, as (metadata, samples)."""
    store, flowgraph = blocks.message_debug(), gr.top_block()
    flowgraph.msg_connect(block, "pdus", store, "store")
    flowgraph.start()
    try:
        for message in messages:
            block.to_basic_block()._post(pmt.intern("pdus"), message)
        until(lambda: store.num_messages() >= count)
    finally:
        halt(flowgraph)
    received = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(one)), pmt.to_python(pmt.cdr(one))) for one in received]


def test_packets_meet_the_channel_that_a_stream_with_silence_between_them_would():
    scene = {"sample_rate": RATE, "bs": PAIR, "ue": {"antenna": {"columns": 3}, "velocity": [20, 5, 0], "snr_db": 30}}
    starts, packets = [0, 4000, 250_000], [white_noise(2, 200, seed) for seed in range(3)]
    whole = np.zeros((2, 251_000), np.complex64)
    for start, packet in zip(starts, packets, strict=True):
        whole[:, start : start + 200] = packet
    heard = make_emulator(**scene).process(whole)
    times = [(7, 0.0), 7.004, (7, 0.25)]
    messages = [pdu(packet, tx_time=time, number=5) for packet, time in zip(packets, times, strict=True)]
    received = exchange(pdu_channel(make_scene(**scene), tail=10), messages, 3)
    for start, time, (metadata, samples) in zip(starts, times, received, strict=True):
        assert metadata == {
            "tx_time": time,
            "number": 5,
            "channel_sample": start,
            "transmitter": "bs",
            "receiver": "ue",
        }
        assert error_db(samples.reshape(3, 210), heard[:, start + 15 : start + 225]) < -90


def test_a_gap_lets_untimed_packets_fade_independently_with_rayleigh_statistics():
    scene = make_scene(sample_rate=RATE, ue={"velocity": [30, 0, 0]}, link={"profile": "TDL-A", "delay_spread": 1e-9})
    received = exchange(pdu_channel(scene, gap=0.05), [pdu(np.ones(40))] * 1000, 1000)
    gains = np.array([samples[20] for _, samples in received])
    assert np.mean(np.abs(gains) ** 2) == pytest.approx(1, abs=0.15)
    assert np.mean(np.abs(gains) ** 2 < 0.5) == pytest.approx(1 - np.exp(-0.5), abs=0.05)
    assert abs(np.vdot(gains[1:], gains[:-1])) / len(gains) < 0.25


def test_a_packet_reaches_each_node_linked_to_its_transmitter():
    data = scene_dict(sample_rate=RATE, link=custom(direction="both"))
    data["nodes"]["far"] = {"position": [900, 0, 1.5]}
    data["links"].append({"between": ["bs", "far"], **custom(gain_db=-20)})
    x = white_noise(1, 50)[0]
    messages = [pdu(x, transmitter="ue"), pdu(x, transmitter="bs")]
    received = exchange(pdu_channel(chanemu.Scene.from_dict(data)), messages, 3)
    ways = [(metadata["transmitter"], metadata["receiver"]) for metadata, _ in received]
    assert ways == [("ue", "bs"), ("bs", "ue"), ("bs", "far")]
    for gain, (_, samples) in zip([1, 1, 0.1], received, strict=True):
        assert error_db(samples, gain * x) < -80


def samples_away(count):
    return [count * LIGHT / RATE, 0, 25]


def test_a_packet_holds_its_own_samples_at_each_distance():
    data = scene_dict(sample_rate=RATE, ue={"position": samples_away(1000)}, link=custom(propagation_delay=True))
    for name, count in (("near", 0), ("between", 130)):
        data["nodes"][name] = {"position": samples_away(count)}
        data["links"].append({"between": ["bs", name], **custom(propagation_delay=True)})
    block, packets = pdu_channel(data), white_noise(3, 100)
    accepted(block, op="move", node="ue", position=samples_away(5000), at=2230, fade=0)
    received = exchange(block, [pdu(packet) for packet in packets], 9)
    assert error_db([samples for _, samples in received], packets.repeat(3, 0)) < -70
    assert [metadata.get("flight_samples") for metadata, _ in received] == [1000, None, 130] * 2 + [5000, None, 130]


def test_a_tail_that_holds_the_flight_shows_it():
    scene = make_scene(sample_rate=RATE, ue={"position": samples_away(300)}, link=custom(propagation_delay=True))
    x = white_noise(1, 100)[0]
    ((metadata, samples),) = exchange(pdu_channel(scene, tail=300), [pdu(x)], 1)
    assert error_db(samples, np.pad(x, (300, 0))) < -70
    assert "flight_samples" not in metadata


@pytest.mark.parametrize(("zeros", "shown", "taken_out"), [(300, 300, None), (200, 0, 300)])
def test_zeros_at_a_packets_end_show_the_flight_if_they_hold_it(zeros, shown, taken_out):
    scene = make_scene(sample_rate=RATE, ue={"position": samples_away(300)}, link=custom(propagation_delay=True))
    x = np.pad(white_noise(1, 1000)[0], (0, zeros))
    for metadata, samples in exchange(pdu_channel(scene), [pdu(x)] * 2, 2):
        assert error_db(samples, np.roll(x, shown)) < -70
        assert metadata.get("flight_samples") == taken_out


def test_a_profiles_own_long_delay_and_another_rate_are_named():
    block = pdu_channel(make_scene(sample_rate=RATE, link=custom({"delay": 400e-6})))
    with pytest.warns(chanemu.ChanemuWarning) as said:
        exchange(block, [pdu(np.ones(100), rx_rate=2e6)] * 2, 2)
    delay, rate = sorted(str(each.message) for each in said)
    assert "set tail to 400" in delay
    assert "rx_rate = 2 MS/s" in rate


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (pmt.intern("hello"), "must be a pair of a dict and a c32vector"),
        (pmt.cons(pmt.make_dict(), pmt.make_u8vector(4, 0)), "modulate bytes first"),
        (pdu([1, 1]), 'names no transmitter; use one of "bs", "ue"'),
        (pdu([1, 1], transmitter="BS"), 'did you mean "bs"?'),
        (pdu([1, 1, 1], transmitter="bs"), 'it has 3 samples; "bs" needs a positive multiple of 2'),
        (pdu([], transmitter="bs"), "it has 0 samples"),
        (pdu([1, np.nan], transmitter="bs"), "its sample 1 is NaN or infinite"),
        (pdu([1, 1], transmitter="bs", tx_time="soon"), "tx_time = soon is not a time"),
    ],
)
def test_a_bad_pdu_is_refused_and_changes_nothing(bad, message, caplog):
    block = pdu_channel(make_scene(sample_rate=RATE, bs=PAIR, link={"direction": "both"}), gap=1)
    ((metadata, samples),) = exchange(block, [bad, pdu(np.ones(20), transmitter="bs")], 1)
    assert (block.refused, metadata["channel_sample"]) == (1, 0)
    assert np.isfinite(samples).all()
    assert message in caplog.text
    assert "Traceback" not in caplog.text
