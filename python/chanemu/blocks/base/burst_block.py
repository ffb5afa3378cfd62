"""The base of the blocks that keep the framing of tagged bursts."""

from bisect import bisect_right, insort
from collections import defaultdict, deque
from operator import itemgetter
from typing import Any

import numpy as np
import pmt

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.python_block import PythonBlock
from chanemu.blocks.base.time_tags import (
    CHANNEL_SAMPLE,
    FLIGHT_SAMPLES,
    TX_EOB,
    TX_SOB,
    TX_TIME,
    shown_pmt,
    time_from_pmt,
)
from chanemu.errors import ChanemuError
from chanemu.stream.bursts import BurstFilter, BurstSettings
from chanemu.stream.emulator import Emulator


class BurstBlock(PythonBlock):
    """The block sets `_bursts` before this is made."""

    _bursts: BurstSettings

    def __init__(self, name: str, emulator: Emulator, chunk: int) -> None:
        super().__init__(name, emulator, chunk)
        self._length_key = pmt.intern(self._bursts.length_tag) if self._bursts.length_tag else pmt.PMT_NIL
        self._filter = BurstFilter(emulator, self._bursts)
        self._is_framed = bool(self._bursts.length_tag)
        self._in_burst = False
        self._left: int | None = None  # of a burst with a length tag
        self._input_count = 0  # what this call of work may read
        # Positions count the samples that the block has put out since it was made.
        self._position = 0  # where the next input sample will come out
        self._written = self._burst_start = 0
        self._waiting: ComplexArray = np.empty((len(emulator.outputs), 0), np.complex64)
        self._waiting_tags: deque[tuple[int, Any, Any]] = deque()  # a list of values has one for each output

    # The end of a burst comes out when there may be no more input.
    def forecast(self, count: int, inputs: int) -> list[int]:
        return [0] * inputs if self._waiting.size else super().forecast(count, inputs)

    def _count_to_work_on(self, room: int, available: Any) -> int:
        self._input_count = min(room, *available)
        return room

    def consume_items(self, count: int) -> None:
        """Outputs and inputs differ in number, so `_take` consumes."""

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        if not self._waiting.size and self._input_count:
            self._take([samples[: self._input_count] for samples in inputs])
        count = min(len(outputs[0]), self._waiting.shape[1])
        for output, samples in zip(outputs, self._waiting, strict=True):
            output[:count] = samples[:count]
        self._waiting = self._waiting[:, count:]
        while self._waiting_tags and self._waiting_tags[0][0] < self._written + count:
            position, key, value = self._waiting_tags.popleft()
            for port in range(len(outputs)):
                offset = self.nitems_written(port) + position - self._written
                self.add_item_tag(port, offset, key, value[port] if isinstance(value, list) else value)
        self._written += count
        return count

    def _take(self, inputs: list[ComplexArray]) -> None:
        """Filters the input piece by piece, until there is as much output as there was input."""
        first, count = self.nitems_read(0), len(inputs[0])
        tags_at: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
        tags = self.get_tags_in_window(0, 0, count)
        for tag in tags:
            tags_at[tag.offset - first].append((tag.key, tag.value))
        edges = [*sorted(tags_at), count]
        parts, taken, enough = [], 0, self._position + count
        while taken < count and self._position < enough:
            piece = [samples[taken : edges[bisect_right(edges, taken)]] for samples in inputs]
            used, outputs = self._filter_piece(piece, tags_at.get(taken, []))
            taken += used
            parts += outputs
        for tag in tags:
            if tag.offset < first + taken:
                self._watch(tag)
        self.consume_each(taken)
        self._waiting = np.hstack(parts)

    def _watch(self, tag: Any) -> None:
        """A length tag is amiss only where nothing else frames the bursts."""
        if self._is_framed or pmt.eq(tag.key, TX_EOB):
            self._check_tuning(tag.key, tag.value)
        else:
            self._check_tag(0, tag)

    def _filter_piece(self, inputs: list[ComplexArray], tags: list[tuple[Any, Any]]) -> tuple[int, list[ComplexArray]]:
        """Only its first sample has tags. Returns how many samples belong to the burst, and their outputs."""
        parts = self._start_burst_if_tagged(tags)
        self._waiting_tags.extend(
            (self._position, key, self._lengthened(value) if pmt.eq(key, self._length_key) else value)
            for key, value in tags
            if not any(pmt.eq(key, own) for own in (TX_EOB, CHANNEL_SAMPLE, FLIGHT_SAMPLES))
        )
        ends = _is_set(tags, TX_EOB)
        count = 1 if ends else len(inputs[0])
        if self._left is not None:
            count = min(count, self._left)
            self._left -= count
        parts.append(self._filter.feed([samples[:count] for samples in inputs]))
        self._position += count
        if ends or self._left == 0:
            parts.append(self._end_burst())
        if ends:
            self._waiting_tags.append((self._position - 1, TX_EOB, pmt.PMT_T))
        return count, parts

    def _start_burst_if_tagged(self, tags: list[tuple[Any, Any]]) -> list[ComplexArray]:
        """Returns the end of a burst that this cuts short."""
        stamp, length = _value(tags, TX_TIME), _value(tags, self._length_key)
        time = None if stamp is None else time_from_pmt("tx_time", stamp)
        if length is not None and not (pmt.is_integer(length) and pmt.to_long(length) > 0):
            raise ChanemuError(f"the tag {self._length_key} = {shown_pmt(length)} is not a positive whole number")
        starts = length is not None or _is_set(tags, TX_SOB) or (time is not None and not self._filter.is_next(time))
        if self._in_burst and not starts:
            return []
        self._is_framed |= _is_set(tags, TX_SOB)
        if self._bursts.length_tag and length is None and not _is_set(tags, TX_SOB):
            self._warn_of_no_length(tags)
        parts = [self._end_burst()] if self._in_burst else []
        self._waiting_tags.append((self._position, CHANNEL_SAMPLE, pmt.from_uint64(self._filter.begin(time))))
        self._burst_start = self._position
        self._in_burst, self._left = True, None if length is None else pmt.to_long(length)
        return parts

    def _warn_of_no_length(self, tags: list[tuple[Any, Any]]) -> None:
        found = ", ".join(shown_pmt(key) for key, _ in tags[:8]) or "none"
        self._warn_once(
            "no length",
            f'length_tag = "{self._bursts.length_tag}", but a packet starts without that tag '
            f"(its tags: {found}); give the name that the stream uses, and lengths that count complex samples",
        )

    def _end_burst(self) -> ComplexArray:
        self._in_burst, self._left = False, None
        self._position += self._filter.tail
        outputs = self._filter.end()
        if any(self._filter.flights):  # so none of the burst has left yet
            tag = self._burst_start, FLIGHT_SAMPLES, [*map(pmt.from_uint64, self._filter.flights)]
            insort(self._waiting_tags, tag, key=itemgetter(0))
        return outputs

    def _lengthened(self, length: Any) -> Any:
        return pmt.from_long(pmt.to_long(length) + self._filter.tail)


def _value(tags: list[tuple[Any, Any]], wanted: Any) -> Any:
    return next((value for key, value in tags if pmt.eq(key, wanted)), None)


def _is_set(tags: list[tuple[Any, Any]], flag: Any) -> bool:
    value = _value(tags, flag)
    return value is not None and not pmt.is_false(value)
