import numpy as np
import pmt
import pytest
from gnuradio import gr

from chanemu.blocks.burst_channel import burst_channel
from chanemu.errors import ChanemuError, ChanemuWarning
from support.flowgraphs import wired, within
from support.helpers import LIGHT, accepted, custom, error_db, make_emulator, make_scene, white_noise

RATE = 1e6
LATENCY = 15
UNIX_TIME = 1_700_000_000
PAIR = {"antenna": {"polarization": "vh"}}
FADING = {"sample_rate": RATE, "bs": PAIR, "ue": {**PAIR, "velocity": [20, 5, 0], "snr_db": 30}}
WIRE = {"sample_rate": RATE, "link": custom()}


def tag(offset, key, value=True):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F})


def tx_time(offset, sample, seconds=UNIX_TIME):
    whole, rest = divmod(sample, int(RATE))
    return tag(offset, "tx_time", pmt.make_tuple(pmt.from_uint64(seconds + whole), pmt.from_double(rest / RATE)))


def framed(bursts, by_length=False):
    """The tags of bursts given as (sample or None, length)."""
    tags, offset = [], 0
    for sample, length in bursts:
        tags += [] if sample is None else [tx_time(offset, sample)]
        ends = [tag(offset, "tx_sob"), tag(offset + length - 1, "tx_eob")]
        tags += [tag(offset, "length", length)] if by_length else ends
        offset += length
    return tags


def run(scene, x, tags, prepare=lambda block: None, **options):
    block = burst_channel(make_scene(**scene), **options)
    prepare(block)
    flowgraph, sinks = wired(block, x, {0: tags})
    within(60, flowgraph.run)
    found = {}
    for one in sinks[-1].tags():
        found.setdefault(str(one.key), []).append((one.offset, pmt.to_python(one.value)))
    return block, np.array([sink.data() for sink in sinks]), found


@pytest.mark.parametrize("by_length", [False, True])
@pytest.mark.parametrize("tail", [0, 40])
def test_bursts_meet_the_channel_that_a_stream_with_silence_between_them_would(by_length, tail):
    bursts = [(0, 500), (3001, 1), (3100, 7), (50_000, 70_001), (1_200_000, 300)]
    x = white_noise(2, sum(length for _, length in bursts))
    whole = np.zeros((2, 1_201_000), np.complex64)
    whole[:, np.concatenate([start + np.arange(length) for start, length in bursts])] = x
    heard = make_emulator(**FADING).process(whole)
    expected = np.hstack([heard[:, start + LATENCY :][:, : length + tail] for start, length in bursts])
    _, y, tags = run(FADING, x, framed(bursts, by_length), tail=tail, length_tag="length" if by_length else None)
    assert error_db(y, expected) < -90

    edges = np.cumsum([0] + [length + tail for _, length in bursts]).tolist()
    assert tags["channel_sample"] == [(edge, start) for edge, (start, _) in zip(edges, bursts, strict=False)]
    assert [offset for offset, _ in tags["tx_time"]] == edges[:-1]
    if by_length:
        assert tags["length"] == [(edge, length + tail) for edge, (_, length) in zip(edges, bursts, strict=False)]
    else:
        assert tags["tx_sob"] == [(edge, True) for edge in edges[:-1]]
        assert tags["tx_eob"] == [(edge - 1, True) for edge in edges[1:]]


def test_a_doppler_shift_turns_on_through_an_hour_of_silence():
    starts = [0, 1234, 3_600_002_500]
    scene = {"sample_rate": RATE, "link": custom({"doppler": 100})}
    _, y, _ = run(scene, np.ones((1, 300)), framed([(start, 100) for start in starts]))
    turns = y[0, 50::100] / y[0, 50]
    np.testing.assert_allclose(turns, np.exp(2j * np.pi * 100 * np.array(starts) / RATE), atol=2e-3)


def test_a_plain_path_returns_each_burst_whole_with_its_other_tags_in_place():
    x = white_noise(1, 300)
    _, y, tags = run(WIRE, x, [*framed([(None, 100), (None, 200)]), tag(99, "note", 1), tag(150, "note", 2)])
    assert error_db(y, x) < -80
    assert tags["note"] == [(99, 1), (150, 2)]


def test_the_tail_holds_the_echo():
    scene = {"sample_rate": RATE, "link": custom({"delay": 30e-6})}
    x = white_noise(1, 100)
    _, y, _ = run(scene, x, framed([(0, 100)]), tail=30)
    assert error_db(y[:, 30:], x) < -80


def test_bursts_from_far_away_meet_the_channel_of_their_arrival():
    far = {"position": [1000 * LIGHT / RATE, 0, 25], "velocity": [0, 20, 0], "snr_db": 30}
    scene, bursts = {"sample_rate": RATE, "ue": far, "link": {"propagation_delay": True}}, [(0, 100), (2000, 1000)]
    x = white_noise(1, 1100)
    heard = make_emulator(**scene).process(
        np.hstack([x[:, :100], np.zeros((1, 1900)), x[:, 100:], np.zeros((1, 2000))])
    )
    expected = np.hstack([heard[:, start + LATENCY + 1000 :][:, : length + 5] for start, length in bursts])
    _, y, tags = run(scene, x, framed(bursts), tail=5)
    assert error_db(y, expected) < -90
    assert tags["flight_samples"] == [(0, 1000), (105, 1000)]


@pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")
@pytest.mark.parametrize("by_length", [False, True])
def test_a_guard_period_that_holds_the_flight_shows_it(by_length):
    scene = {
        "sample_rate": RATE,
        "ue": {"position": [300 * LIGHT / RATE, 0, 25]},
        "link": custom(propagation_delay=True),
    }
    x = np.pad(white_noise(2, 500), [(0, 0), (0, 300)]).reshape(1, -1)
    _, y, tags = run(scene, x, framed([(None, 800)] * 2, by_length), length_tag="length" if by_length else None)
    assert error_db(y, np.roll(x, 300)) < -70
    assert "flight_samples" not in tags


def test_a_burst_that_is_longer_than_its_flight_keeps_the_delay_and_names_the_tail():
    scene = {
        "sample_rate": RATE,
        "ue": {"position": [300 * LIGHT / RATE, 0, 25]},
        "link": custom(propagation_delay=True),
    }
    x = white_noise(1, 800)
    with pytest.warns(ChanemuWarning, match="set tail to 300"):
        _, y, _ = run(scene, x, framed([(None, 800)]))
    assert error_db(y[:, 300:], x[:, :500]) < -70


def test_untimed_bursts_are_a_gap_apart():
    _, _, tags = run(WIRE, np.ones((1, 300)), framed([(None, 100)] * 3), gap=0.01, tail=5)
    assert [sample for _, sample in tags["channel_sample"]] == [0, 10_120, 20_240]


def test_start_time_ties_the_scene_to_the_times_of_the_tags():
    _, _, tags = run(WIRE, np.ones((1, 100)), framed([(250, 100)]), start_time=UNIX_TIME - 2)
    assert tags["channel_sample"] == [(0, 2_000_250)]


def test_time_tags_alone_part_the_stream_only_where_the_time_jumps():
    x = white_noise(1, 400)
    _, y, tags = run(WIRE, x, [tx_time(0, 0), tx_time(100, 100), tx_time(200, 9000), tag(399, "tx_eob")])
    assert tags["channel_sample"] == [(0, 0), (200, 9000)]
    assert error_db(y, x) < -80


def test_a_burst_too_close_to_the_last_is_kept_and_the_clock_recovers():
    x = white_noise(1, 300)
    with pytest.warns(ChanemuWarning, match="leave 15 samples or more between bursts"):
        _, y, tags = run(WIRE, x, framed([(0, 100), (100, 100), (1000, 100)]))
    assert [sample for _, sample in tags["channel_sample"]] == [0, 115, 1000]
    assert error_db(y, x) < -80


def test_a_command_due_in_the_silence_is_carried_out():
    def lower(block):
        accepted(block, op="set", link="bs-ue", gain_db=-20, at=5000)

    _, y, _ = run(WIRE, np.ones((1, 200)), framed([(0, 100), (100_000, 100)]), lower)
    np.testing.assert_allclose(y[0, [50, 150]], [1, 0.1], atol=1e-3)


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ([tag(0, "tx_time", "noon")], "tx_time = noon is not a time"),
        ([tag(0, "tx_time", float("nan"))], "is not a time"),
        ([tag(0, "tx_time", 0.0), tag(5, "tx_time", 1e300)], "beyond the clock's range"),
        ([tag(0, "length", 0)], "length = 0 is not a positive whole number"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*starts without that tag")
def test_a_bad_tag_stops_the_block_with_its_name(tags, message):
    block, _, _ = run(WIRE, np.ones((1, 10)), tags, length_tag="length")
    assert isinstance(block.error, ChanemuError)
    assert message in str(block.error)


def test_a_bad_setting_is_named():
    with pytest.raises(ChanemuError, match="tail = -1 is outside the range"):
        burst_channel(make_scene(), tail=-1)
