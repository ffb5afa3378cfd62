"""The planner's updates as bytes, and the streamer's answers. lib/streamer/plan_messages.cpp is the other end.

Both are 8-byte words in the machine's order. A list follows the number of its items.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray

_STATUS, _READING = struct.Struct("qqqd"), struct.Struct("qqqdqq")
_NEW_RESPONSE = struct.pack("q", -1)


class NoiseLevel(NamedTuple):
    output: int
    key: int
    amplitude: float


def entry_bytes(
    end: int, responses: Sequence[bytes | int] = (), noise: Sequence[NoiseLevel] = (), metered: bool = False
) -> bytes:
    """A response that goes on from the entry before is given as its place there."""
    parts = [struct.pack("qqq", end, metered, len(noise)), *(struct.pack("qQd", *level) for level in noise)]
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
    readings = []
    for place in range(_STATUS.size, len(answer), _READING.size + 24 * ports):
        meters = np.frombuffer(answer, float, 3 * ports, place + _READING.size).reshape(ports, 3)
        readings.append(Reading(*_READING.unpack_from(answer, place), meters=meters))  # type: ignore[misc]
    accepted, position, claimed, idle_seconds = _STATUS.unpack_from(answer)
    return StreamStatus(bool(accepted), position, claimed, idle_seconds, readings)
