"""Fuzzes the parsers of lib/bridge, through a socket but with no channel."""

import socket
import struct
from contextlib import suppress

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from chanemu.bridge.faults import FAULTS
from chanemu.native import kernel, vector_variant
from support.helpers import quick_settings
from support.rfsim_radios import LAYOUTS, block, int16_noise

START = 1 << 40
ROWS = np.empty((3, 1 << 16), np.complex64)
NOISE = int16_noise(3, 400)

cuts = st.lists(st.integers(1, 70), max_size=8)


def fed(data, pieces, antennas, layout=None):
    """What a radio that sends these bytes in these pieces, and then hangs up, has transmitted; and its faults."""
    rfsim = (LAYOUTS.index(layout), False, 32768.0) if layout else None
    radio = antennas, int(bool(layout)), 1.0, False, rfsim, np.zeros(0, np.float32)
    inputs = [(0, index) for index in range(antennas)]
    exchange = kernel.radio_exchange(
        vector_variant(), [radio], inputs, [], [], 1e6, 1 << 16, 10**6, False, False, False, -1
    )
    ours, theirs = socket.socketpair()
    kernel.attach_radio(exchange, 0, 0, theirs.detach(), True)
    taken, events = [np.zeros((antennas, 0))], []

    def turn():
        kernel.wait_for_radios(exchange, 0)
        while count := kernel.take_from_radios(exchange, ROWS[:antennas], ROWS.shape[1]):
            taken.append(ROWS[:antennas, : min(count, 1000)].copy())  # a long gap is not looked at
            kernel.give_to_radios(exchange, [], count)
        events.extend(event for _, _, event, *_ in kernel.radio_news(exchange)[0])
        with suppress(OSError):
            ours.recv(1 << 20, socket.MSG_DONTWAIT)

    with ours:
        for size in [*pieces, len(data)]:
            with suppress(OSError):
                ours.sendall(data[:size])
            data = data[size:]
            turn()
        with suppress(OSError):
            ours.shutdown(socket.SHUT_WR)
        for _ in range(200):
            turn()
            if not kernel.radio_state(exchange, 0)[1][0][0]:
                break
        else:
            raise AssertionError("it has not noticed the end")
        turn()
    faults = [event for event in events if event not in ("joined", "lost", "left", "no blocks")]
    assert set(faults) <= set(FAULTS)
    return np.concatenate(taken, axis=1), faults


@st.composite
def sound_streams(draw):
    """The layout, the bytes, the samples that they stand for, and a further sound block."""
    layout, antennas = draw(st.sampled_from(LAYOUTS)), draw(st.integers(1, 3))
    data, meant, end = block(layout, START, NOISE[:antennas, :1]), np.zeros((antennas, 400), np.complex64), 0
    for gap, count in draw(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 50)), max_size=4)):
        first, end = end + gap, end + gap + count
        meant[:, first:end] = NOISE[:antennas, first:end]
        data += block(layout, START + first, meant[:, first:end])
    return layout, data, meant[:, :end], block(layout, START + end, NOISE[:antennas, :9])


@quick_settings(60)
@given(sound_streams(), cuts)
def test_sound_blocks_give_their_samples_wherever_they_are_cut(stream, pieces):
    layout, data, meant, _ = stream
    taken, faults = fed(data, pieces, len(meant), layout)
    assert np.array_equal(taken, meant) and not faults


absurd_fields = st.one_of(
    st.tuples(st.just(0), st.integers(3_072_001, 2**32 - 1).map(struct.Struct("=I").pack)),
    st.tuples(st.just(4), (st.just(0) | st.integers(4, 2**32 - 1)).map(struct.Struct("=I").pack)),
    st.tuples(
        st.just(8),
        (st.integers(0, START - 2**21) | st.integers(START + 2**21, 2**64 - 1)).map(struct.Struct("=Q").pack),
    ),
    st.tuples(st.just(16), st.integers(1, 2**64 - 1).map(struct.Struct("=Q").pack)),
)


@quick_settings(100)
@given(sound_streams(), absurd_fields, cuts)
def test_an_absurd_field_ends_the_connection_and_costs_no_earlier_sample(stream, field, pieces):
    (layout, data, meant, last), (place, value) = stream, field
    taken, faults = fed(data + last[:place] + value + last[place + len(value) :] + last, pieces, len(meant), layout)
    assert np.array_equal(taken, meant)
    assert len(faults) == 1 and FAULTS[faults[0]].ends_connection


@quick_settings(100)
@given(
    sound_streams(), st.dictionaries(st.integers(0, 47), st.integers(0, 255), max_size=3), st.binary(max_size=80), cuts
)
def test_any_bytes_after_sound_blocks_leave_those_whole_and_give_only_finite_samples(stream, changes, more, pieces):
    layout, data, meant, last = stream
    spoiled = bytes(changes.get(place, byte) for place, byte in enumerate(last))
    taken, _ = fed(data + spoiled + more, pieces, len(meant), layout)
    assert np.array_equal(taken[:, : meant.shape[1]], meant) and np.isfinite(taken).all()


request_frames = st.sampled_from([b"\1\0", b"\0\1x", b"\0\4\7\0\0\0", b"\4\7\4PING\0\0", b"\4\5\4PING"])


@quick_settings(60)
@given(st.lists(request_frames | st.binary(max_size=12), max_size=20), st.booleans())
def test_any_bytes_after_a_sound_request_leave_its_answer_whole(pieces, queues_requests):
    radio = 0, 1, 1.0, False, None, np.zeros(0, np.float32)
    exchange = kernel.radio_exchange(
        vector_variant(), [radio], [], [], [(0, 0)], 1e6, 1 << 16, 10**6, False, False, False, -1
    )
    ours, theirs = socket.socketpair()
    with ours:
        ours.sendall(b"\1\0\0\1x")
        kernel.attach_radio(exchange, 0, 0, theirs.detach(), queues_requests)
        meant = NOISE[:1, :9].astype(np.complex64)
        kernel.give_to_radios(exchange, meant, kernel.take_from_radios(exchange, [], 9))
        for piece in [b"", *pieces]:
            with suppress(OSError):
                ours.sendall(piece)
            kernel.wait_for_radios(exchange, 0)
        assert ours.recv(76) == zmq_reply(meant.tobytes())
    for _ in range(2):
        kernel.wait_for_radios(exchange, 0)
    assert not kernel.radio_state(exchange, 0)[1][0][0]


def zmq_reply(payload):
    size = b"\2" + len(payload).to_bytes(8) if len(payload) > 255 else bytes([0, len(payload)])
    return b"\1\0" + size + payload


@quick_settings(80)
@given(st.lists(st.integers(1, 60), max_size=4), st.binary(max_size=40), st.booleans(), cuts)
def test_any_bytes_after_sound_zmq_replies_leave_those_whole(counts, more, has_delimiter, pieces):
    meant = np.concatenate([NOISE[0, :0], *(NOISE[0, :count] for count in counts)]).astype(np.complex64)
    data = b"".join(zmq_reply(NOISE[0, :count].astype(np.complex64).tobytes()) for count in counts)
    taken, _ = fed(data + b"\1\0" * has_delimiter + more, pieces, 1)
    assert np.array_equal(taken[0, : len(meant)], meant) and np.isfinite(taken).all()
