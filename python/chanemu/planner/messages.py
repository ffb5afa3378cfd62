"""The planner's updates as bytes, and the streamer's answers. lib/streamer/plan_messages.cpp is the other end.

Both are 8-byte words in the machine's order. A list follows the number of its items.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray

_STATUS, _READING = struct.Struct("qqqd"), struct.Struct("qqqdqqq")
_NEW_RESPONSE = struct.pack("q", -1)


class NoiseLevel(NamedTuple):
    output: int
    key: int
    amplitude: float


class Measurement(NamedTuple):
    """A receiver whose noise levels are against the signal. lib/filter/received_power.h describes it and the next."""

    first_output: int
    outputs: int
    feeds: int
    window: int
    since: int


class MeanGain(NamedTuple):
    first_output: int
    feed: int
    input: int
    way: int
    muted: bool
    start: int
    end: int
    first: float
    last: float
    first_flight: float = 0.0  # samples
    last_flight: float = 0.0


def entry_bytes(
    end: int,
    responses: Sequence[bytes | int] = (),
    noise: Sequence[NoiseLevel] = (),
    metered: bool = False,
    measurements: Sequence[Measurement] = (),
    mean_gains: Sequence[MeanGain] = (),
) -> bytes:
    """A response that goes on from the entry before is given as its place there."""
    parts = [struct.pack("qq", end, metered)]
    for layout, items in (("qQd", noise), ("5q", measurements), ("7q4d", mean_gains)):
        parts += [struct.pack("q", len(items)), *(struct.pack(layout, *item) for item in items)]
    parts.append(struct.pack("q", len(responses)))
    for response in responses:
        parts += [struct.pack("q", response)] if isinstance(response, int) else [_NEW_RESPONSE, response]
    return b"".join(parts)


class SlotUpdate(NamedTuple):
    """The entries replace whatever the slot holds from `start` on."""

    slot: int
    start: int
    entries: Sequence[bytes]


def update_bytes(updates: Sequence[SlotUpdate], wake_at: int) -> bytes:
    parts = [struct.pack("qq", wake_at, len(updates))]
    for slot, start, entries in updates:
        parts += [struct.pack("qqq", slot, start, len(entries)), *entries]
    return b"".join(parts)


@dataclass(frozen=True)
class Reading:
    """What the meters saw from sample `first` up to `end`."""

    first: int
    end: int
    samples: int
    busy_seconds: float
    least_margin: int  # samples by which the plan was ahead
    waits: int  # for the plan, since the start
    meters: FloatArray  # (inputs and then outputs, 3): energy, peak and clips
    powers: FloatArray  # that each link's directions bring to the receivers that measure; empty if none does


@dataclass(frozen=True)
class StreamStatus:
    accepted: bool  # if not, the stream had reached a sample that the update would have replaced
    position: int
    claimed: int  # the end of what it is working on
    idle_seconds: float
    readings: list[Reading]


def read_status(answer: bytes, ports: int) -> StreamStatus:
    if struct.unpack_from("q", answer)[0] < 0:
        raise ValueError(answer[8:].decode())
    readings, place = [], _STATUS.size
    while place < len(answer):
        *figures, ways = _READING.unpack_from(answer, place)
        values = np.frombuffer(answer, float, 3 * ports + ways, place + _READING.size)
        meters, powers = values[: 3 * ports].reshape(ports, 3), values[3 * ports :]
        readings.append(Reading(*figures, meters=meters, powers=powers))  # type: ignore[misc]
        place += _READING.size + values.nbytes
    accepted, position, claimed, idle_seconds = _STATUS.unpack_from(answer)
    return StreamStatus(bool(accepted), position, claimed, idle_seconds, readings)
