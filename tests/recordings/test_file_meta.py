"""Files that GNU Radio's own File Meta Sink has written."""

import os
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

from chanemu import ChanemuWarning, RecordingError
from support.helpers import white_noise

SENT = white_noise(1, 1000)
NEW_YEAR = 1_704_067_200  # 2024


def record(tags=(), detached=False, values=SENT[0], length=1):
    """In segments of 200 items. Each tag is an offset, a key and a value."""
    is_complex = np.iscomplexobj(values)
    made = [gr.python_to_tag([offset, pmt.intern(key), value, pmt.PMT_F]) for offset, key, value in tags]
    source = (blocks.vector_source_c if is_complex else blocks.vector_source_s)(values.tolist(), False, length, made)
    kind = blocks.GR_FILE_FLOAT if is_complex else blocks.GR_FILE_SHORT
    size = values.itemsize * length
    sink = blocks.file_meta_sink(size, "in.dat", 1e6, 1, kind, is_complex, 200, pmt.make_dict(), detached)
    flowgraph = gr.top_block()
    flowgraph.connect(source, sink)
    flowgraph.run()
    sink.close()


def rx_time(offset, seconds, fraction):
    return offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


@pytest.mark.parametrize(("detached", "name"), [(False, "in.dat"), (True, "in.dat"), (True, "in.dat.hdr")])
def test_only_a_jump_of_rx_time_is_a_gap(folder, detached, name):
    others = [(30, "burst", pmt.PMT_T), (310, "taps", pmt.init_f32vector(2, [1, 2])), (700, "note", pmt.intern("a"))]
    times = [rx_time(0, NEW_YEAR, 0.5), rx_time(450, NEW_YEAR + 5, 0.50045), rx_time(950, NEW_YEAR + 5, 0.50095)]
    record([*times, (0, "rx_freq", pmt.from_double(3.5e9)), *others], detached)
    found = folder.read(name)
    np.testing.assert_array_equal(found.samples, SENT)
    assert found.gaps == [(450, 5_000_000)]
    assert [(capture["core:datetime"], capture["core:frequency"]) for capture in found.captures] == [
        ("2024-01-01T00:00:00.500000000Z", 3.5e9),
        ("2024-01-01T00:00:05.500450000Z", 3.5e9),
    ]


@pytest.mark.parametrize("tags", [[rx_time(0, 9, 0), rx_time(450, 2, 0)], [rx_time(450, NEW_YEAR, 0)]])
def test_a_clock_that_is_set_makes_no_gap(folder, tags):
    record(tags)
    with pytest.warns(ChanemuWarning, match="clock jumps .* at sample 450"):
        assert folder.read("in.dat").gaps == []


@pytest.mark.parametrize("seconds", [3, NEW_YEAR])
def test_a_first_time_that_a_filter_has_delayed_is_no_gap(folder, seconds):
    record([rx_time(15, seconds, 0.5), rx_time(615, seconds + 1, 0.5006)])
    assert folder.read("in.dat").gaps == [(615, 1_000_000)]


def test_a_vector_has_a_sample_for_each_port(folder):
    record(length=2)
    np.testing.assert_array_equal(folder.read("in.dat", ports=2).samples, SENT.reshape(-1, 2).T)


def test_shorts_are_i_and_q_in_vectors_of_two_or_when_the_user_says_so(folder):
    values = np.arange(-500, 500, dtype=np.int16)
    expected = (values / 32768).view(complex)[None]
    record(values=values, length=2)
    np.testing.assert_array_equal(folder.read("in.dat").samples, expected)
    record(values=values)
    with pytest.raises(RecordingError, match="holds real values; if they are I and Q in turn, give --format"):
        folder.read("in.dat")
    np.testing.assert_array_equal(folder.read("in.dat", "int16").samples, expected)


@pytest.mark.parametrize("detached", [False, True])
def test_the_open_segment_of_a_killed_flowgraph_is_read(folder, detached):
    record(detached=detached)  # which ends with the header of an empty segment
    Path("in.dat").write_bytes(Path("in.dat").read_bytes() + SENT.tobytes()[:403])
    with pytest.warns(ChanemuWarning, match="was not closed"):
        np.testing.assert_array_equal(folder.read("in.dat").samples, np.c_[SENT, SENT[:, :50]])


@pytest.mark.parametrize(("size", "text"), [(1000, "ends inside its segment"), (1800, "header at byte 1750")])
def test_a_file_that_is_cut_short_is_refused(folder, size, text):
    record()
    os.truncate("in.dat", size)
    with pytest.raises(RecordingError, match=text):
        folder.read("in.dat")


@pytest.mark.parametrize(("offset", "text"), [(0, "was recorded at 2000000"), (300, "changes its rate")])
def test_another_rate_is_refused(folder, offset, text):
    record([(offset, "rx_rate", pmt.from_double(2e6))])
    with pytest.raises(RecordingError, match=text):
        folder.read("in.dat")
