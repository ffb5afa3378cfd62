"""The files of GNU Radio's File Meta Sink: segments, with their headers between them or in a file of their own."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from fractions import Fraction
from io import BytesIO
from typing import Any

from chanemu.parsing.problems import Problem
from chanemu.recordings.datasets import Dataset, OpenFile, warn
from chanemu.recordings.pmt_bytes import read_dict
from chanemu.recordings.sample_formats import SampleFormat
from chanemu.recordings.sigmf_metadata import DATETIME, FREQUENCY, GLOBAL_INDEX, START, Metadata, plain_metadata

MARK = re.compile(rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)", re.DOTALL)
DETACHED = ".hdr"

_HEADER_BYTES = 149
_MOST_EXTRA_BYTES = 1 << 24
_DATATYPES = {0: "ci8", 1: "ci16_le", 2: "ci32_le", 3: "ci32_le", 5: "cf32_le", 6: "cf64_le"}  # by gr_file_types
_DATES = (1e9, 1e10)  # s since 1970. A smaller time counts from the radio's start.
_LONGEST_TAG_DELAY = 128  # samples
_LAST_INDEX = (1 << 63) - 1


@dataclass(frozen=True)
class _Segment:
    header_bytes: int
    start: int  # of its samples in the data file
    size: int
    item: tuple[int, int, bool]  # its size, its type, and whether it is complex
    rate: float
    time: Fraction
    frequency: float | None


def open_file_meta(data: OpenFile, headers: OpenFile, chosen: SampleFormat | None) -> tuple[Dataset, Metadata]:
    """The two files are the same if the headers are inline."""
    segments = [segment for segment in _segments(data, headers) if segment.size]
    if not segments:
        raise Problem((), "has no samples")
    first = segments[0]
    sample_format, channels = _layout(*first.item, chosen)
    instant_bytes = sample_format.size * channels
    for segment in segments:
        if segment.item != first.item:
            raise Problem((), f"changes its type of sample at byte {segment.start}; split it there")
        if not math.isclose(segment.rate, first.rate, rel_tol=1e-6):
            text = f"changes its rate from {first.rate:.12g} to {segment.rate:.12g} at byte {segment.start}"
            raise Problem((), f"{text}, and a scene has one rate; split it there")
    metadata = plain_metadata(sample_format.datatype, channels, first.rate)
    metadata["captures"] = _captures(segments, instant_bytes)
    return Dataset(data.path, sum(segment.size for segment in segments), _Joined(data, segments)), metadata


def _segments(data: OpenFile, headers: OpenFile) -> Iterator[_Segment]:
    is_inline = data is headers
    offset = start = 0
    while offset < headers.size:
        segment = _read_header(headers, offset)
        offset += segment.header_bytes
        start = offset if is_inline else start
        if start + segment.size > data.size:
            raise Problem((), f"ends inside its segment at byte {start}; is it cut short?")
        is_last = not MARK.match(headers.bytes_at(offset, 16))
        if is_last and not segment.size and start < data.size:  # the sink writes a size only when the segment is over
            warn(data.path, "was not closed by its File Meta Sink; the last segment is read to the end of the file")
            yield replace(segment, start=start, size=(data.size - start) // segment.item[0] * segment.item[0])
            return
        yield replace(segment, start=start)
        start += segment.size
        offset = start if is_inline else offset
    if start < data.size:
        text = f"has {data.size} bytes, but {headers.path.name} describes {start}"
        raise Problem((), f"{text}; to read it as a raw file give --format")


def _read_header(file: OpenFile, offset: int) -> _Segment:
    with suppress(ValueError, KeyError, TypeError, OverflowError):
        fields = read_dict(BytesIO(file.bytes_at(offset, _HEADER_BYTES)))
        length, size, item_bytes = (int(fields[key]) for key in ("strt", "bytes", "size"))
        rate, (seconds, fraction) = float(fields["rx_rate"]), fields["rx_time"]
        if 0 <= length - _HEADER_BYTES < _MOST_EXTRA_BYTES and size >= 0 and item_bytes > 0 and 0 < rate < 1e15:
            frequency = _frequency(file.bytes_at(offset + _HEADER_BYTES, length - _HEADER_BYTES))
            item = item_bytes, int(fields["type"]), bool(fields["cplx"])
            return _Segment(length, 0, size, item, rate, Fraction(seconds) + Fraction(fraction), frequency)
    raise Problem((), f"the header at byte {offset} of {file.path.name} is cut short or damaged; copy it again")


def _frequency(extras: bytes) -> float | None:
    with suppress(ValueError, KeyError, TypeError):
        frequency = float(read_dict(BytesIO(extras))["rx_freq"])
        return frequency if abs(frequency) <= 1e12 else None
    return None


def _layout(item_bytes: int, kind: int, is_complex: bool, chosen: SampleFormat | None) -> tuple[SampleFormat, int]:
    """A vector holds a sample for each port. GRC has no complex integers, so it marks their I and Q as real."""
    if kind not in _DATATYPES:
        raise Problem((), "holds 64-bit integers or an unknown type; record it as complex")
    stated = SampleFormat(_DATATYPES[kind])
    if chosen and chosen != stated and (chosen.datatype, stated.datatype) != ("cu8", "ci8"):
        raise Problem((), f"holds {stated.datatype}, but --format says {chosen.datatype}; leave the option out")
    if item_bytes % stated.size == 0:
        return chosen or stated, item_bytes // stated.size
    if is_complex or 2 * item_bytes != stated.size:
        raise Problem((), f"has items of {item_bytes} bytes, which are not samples of {stated.datatype}")
    if not chosen:
        raise Problem((), f"holds real values; if they are I and Q in turn, give --format {stated.datatype}")
    return chosen, 1


def _captures(segments: list[_Segment], instant_bytes: int) -> list[dict[str, Any]]:
    """One for each jump in time or frequency.

    Only an rx_time tag tells the time. At any other tag the sink repeats the last header's, and at the end of a full
    segment it adds that segment's length to it.
    """
    captures: list[dict[str, Any]] = []
    segments = _without_placeholder(segments)
    first, stored, lead = segments[0], 0, 0
    rate = Fraction(first.rate)
    for earlier, segment in zip([None, *segments], segments, strict=False):
        start, lead_before = stored // instant_bytes, lead
        stored += segment.size
        if earlier and segment.time != earlier.time:
            passed = (segment.time - earlier.time) * rate
            if abs(passed - earlier.size // segment.item[0]) >= 0.5:
                lead = round((segment.time - first.time) * rate) - start
        if earlier is None or lead != lead_before or segment.frequency != earlier.frequency:
            capture = {START: start, GLOBAL_INDEX: start + lead, FREQUENCY: segment.frequency}
            capture[DATETIME] = _date(first.time + (start + lead) / rate)
            captures.append({key: value for key, value in capture.items() if value is not None})
    lowest = min(capture[GLOBAL_INDEX] for capture in captures)
    return [capture | {GLOBAL_INDEX: min(capture[GLOBAL_INDEX] - lowest, _LAST_INDEX)} for capture in captures]


def _without_placeholder(segments: list[_Segment]) -> list[_Segment]:
    """The sink starts at time 0, and a filter before it delays the radio's first rx_time by some samples."""
    first, *others = segments
    count = first.size // first.item[0]
    if first.time or not others or count > _LONGEST_TAG_DELAY:
        return segments
    start = others[0].time - count / Fraction(first.rate)
    return [replace(first, time=start, frequency=first.frequency or others[0].frequency), *others]


def _date(time: Fraction) -> Any:
    if not _DATES[0] < time < _DATES[1]:
        return None
    seconds, nanoseconds = divmod(round(time * 10**9), 10**9)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{nanoseconds:09d}Z"


class _Joined:
    """The segments' samples, without what lies between them."""

    def __init__(self, file: OpenFile, segments: Iterable[_Segment]) -> None:
        self._file = file
        self._spans = deque((segment.start, segment.size) for segment in segments)

    def read(self, size: int) -> bytes:
        pieces = []
        while size and self._spans:
            start, length = self._spans.popleft()
            if length > size:
                self._spans.appendleft((start + size, length - size))
            pieces.append(self._file.bytes_at(start, min(length, size)))
            size -= min(length, size)
        return b"".join(pieces)
