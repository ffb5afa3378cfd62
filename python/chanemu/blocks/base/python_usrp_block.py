"""The USRP Channel's reading of gr-uhd's tags and reports, in Python, as lib/gnuradio/usrp_block.cpp has it."""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

import pmt

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.python_block import PythonBlock
from chanemu.blocks.base.tag_watch import Range
from chanemu.blocks.base.time_tags import (
    RX_FREQ,
    RX_RATE,
    RX_TIME,
    TX_EOB,
    TX_SOB,
    TX_TIME,
    number_in,
    time_from_pmt,
    time_to_pmt,
)
from chanemu.native import kernel
from chanemu.stream.access import streamer_of
from chanemu.usrp.settings import LOOP_COUNTERS

_ASYNC_MESSAGES, _EVENT_CODE, _TIME_SPEC = map(pmt.intern, ("async_msgs", "event_code", "time_spec"))
_COUNTER_OF_EVENT = {
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "time_error": "late_packets",
    "seq_error": "lost_packets",
    "seq_error_in_burst": "lost_packets",
}
_PATIENCE = 0.02  # s


class PythonUsrpBlock(PythonBlock):
    def _set_loop(self, loop: "kernel.RadioLoop", longest_step: int, rate: Range, frequencies: list[Range]) -> None:
        self._loop, self._longest_step, self._rate, self._ranges = loop, longest_step, rate, frequencies
        self._is_stamped = False
        self.message_port_register_in(_ASYNC_MESSAGES)
        self.set_msg_handler(_ASYNC_MESSAGES, self._on_async_message)

    def _count_to_work_on(self, room: int, available: Any) -> int:
        return min(room, *available, self._longest_step)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        action, count, start = kernel.step_loop(self._loop, inputs, outputs, self._read_tags(len(inputs[0])))
        if not count:
            kernel.wait_for_plan(streamer_of(self.emulator), _PATIENCE)
        if start:
            self._tag(TX_SOB, pmt.PMT_T)
            self._tag(TX_TIME, time_to_pmt(start[0] + Fraction(start[1])))
        if action == "end":
            self._tag(TX_EOB, pmt.PMT_T)
        if action == "drop":
            self.consume_each(count)
            return 0
        return count

    def stop(self) -> bool:
        kernel.restart_loop(self._loop)
        return super().stop()

    def _read_tags(self, count: int) -> int:
        """Acts on the tags of the next sample, and returns how many samples come before further ones."""
        first, time = self.nitems_read(0), None
        for port, frequencies in enumerate(self._ranges):
            for tag in self.get_tags_in_window(port, 0, count):
                if tag.offset > first:
                    count = min(count, tag.offset - first)
                elif pmt.eq(tag.key, RX_FREQ) or pmt.eq(tag.key, RX_RATE):
                    least, most = self._rate if pmt.eq(tag.key, RX_RATE) else frequencies
                    if not least <= number_in(tag.value) <= most:
                        self._act_on("wrong tag", pmt.make_tuple(pmt.from_long(port), tag.key, tag.value))
                    if pmt.eq(tag.key, RX_RATE):
                        kernel.set_loop_rate(self._loop, number_in(tag.value))
                elif port == 0 and pmt.eq(tag.key, RX_TIME):
                    time = time_from_pmt("rx_time", tag.value)
        if time is not None:
            self._is_stamped = True
            if not kernel.stamp_loop(self._loop, _split(time)):
                self._act_on("clock set", pmt.from_double(float(time)))
        if not self._is_stamped:
            self._act_on("no time", pmt.PMT_NIL)
        return count

    def _tag(self, key: Any, value: Any) -> None:
        for port in range(len(self.emulator.outputs)):
            self.add_item_tag(port, self.nitems_written(port), key, value)

    def _on_async_message(self, message: Any) -> None:
        with suppress(Exception):  # not a report of the sink's; it would kill the block's thread
            report = pmt.cdr(message)
            events, time = (pmt.dict_ref(report, key, pmt.PMT_NIL) for key in (_EVENT_CODE, _TIME_SPEC))
            names = (pmt.symbol_to_string(pmt.nth(index, events)) for index in range(pmt.length(events)))
            when = None if pmt.is_null(time) else _split(time_from_pmt("time_spec", time))
            for counter in {_COUNTER_OF_EVENT[name] for name in names if name in _COUNTER_OF_EVENT}:
                kernel.note_loop_miss(self._loop, LOOP_COUNTERS.index(counter), when)


def _split(time: Fraction) -> tuple[int, float]:
    return math.floor(time), float(time % 1)
