"""The block between a UHD source and a UHD sink."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from fractions import Fraction
from typing import Any

import numpy as np
import pmt

from chanemu.arrays import ComplexArray
from chanemu.blocks.scene_channel import FilePath, channel
from chanemu.blocks.stream_block import log
from chanemu.blocks.time_tags import TX_EOB, TX_SOB, TX_TIME, time_from_pmt, time_to_pmt
from chanemu.errors import ChanemuError
from chanemu.radios.converter_levels import ConverterMeter
from chanemu.radios.loop_schedule import LoopSchedule
from chanemu.radios.usrp_settings import (
    BACKOFF,
    DEFAULT_BACKOFF_DB,
    DEFAULT_DELAY,
    check_frequency,
    check_rate,
    delay_samples,
    frequencies_of,
    read,
)
from chanemu.scene.loading import load_scene
from chanemu.scene.schema import Port, Scene

_ASYNC_MESSAGES, _EVENT_CODE, _TIME_SPEC = map(pmt.intern, ("async_msgs", "event_code", "time_spec"))
_RX_TIME, _RX_RATE, _RX_FREQ = map(pmt.intern, ("rx_time", "rx_rate", "rx_freq"))
_COUNTER_OF_EVENT = {
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "time_error": "late_packets",
    "seq_error": "lost_packets",
    "seq_error_in_burst": "lost_packets",
}
_COUNTERS = ["bursts", "overflows", "underflows", "late_packets", "lost_packets", "skipped_samples"]
_METER_SECONDS = 0.25


class usrp_channel(channel):
    """Sends what a USRP received `delay` seconds later, through a scene's channels.

    Connect the UHD sink's `async_msgs` port to this block's. `rx_frequency`, one for all inputs or
    one for each, is what the source must be tuned to; it defaults to the scene's carrier.
    The other keywords are those of `channel`.
    """

    def __init__(
        self,
        scene: Scene | Mapping[str, Any] | FilePath,
        control: str | int | None = None,
        *,
        delay: float = DEFAULT_DELAY,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        rx_frequency: float | Sequence[float] | None = None,
        **services: Any,
    ) -> None:
        if not isinstance(scene, Scene):
            scene = Scene.from_dict(scene) if isinstance(scene, Mapping) else load_scene(scene)
        # Before the control port opens, so that a refusal leaves it free.
        self._delay_samples = delay_samples("delay", delay, scene.sample_rate)
        self._backoff_db: float = read("backoff_db", BACKOFF, backoff_db)
        self._frequencies = frequencies_of("rx_frequency", rx_frequency, scene.inputs, scene)
        super().__init__(scene, control, **services)
        self.delay = self._delay_samples / scene.sample_rate
        # A device holds little of what waits for its time, so the buffers must be able to hold it all.
        self._chunk = max(self._chunk, 1 << self._delay_samples.bit_length())
        self.set_output_multiple(self._chunk)
        self._schedule = LoopSchedule(scene.sample_rate, self._delay_samples - self.emulator.latency)
        window = round(_METER_SECONDS * scene.sample_rate)
        self._input_meters = [ConverterMeter(window) for _ in self.emulator.inputs]
        self._output_meters = [ConverterMeter(window) for _ in self.emulator.outputs]
        self._counts = dict.fromkeys(_COUNTERS, 0)
        self.message_port_register_in(_ASYNC_MESSAGES)
        self.set_msg_handler(_ASYNC_MESSAGES, self._on_async_message)

    def set_backoff_db(self, backoff_db: float) -> None:
        """A bad value is logged and ignored: raising would end a GUI."""
        try:
            self._backoff_db = read("backoff_db", BACKOFF, backoff_db)
        except ChanemuError as error:
            log.warning("%s ignores a setting: %s", self.name(), error)

    def status(self) -> dict[str, Any]:
        """The levels at the converters, and the faults since the block was made."""
        return {
            **self._counts,
            "inputs": _levels(self.emulator.inputs, self._input_meters),
            "outputs": _levels(self.emulator.outputs, self._output_meters),
        }

    def summary(self) -> str:
        """`status` as lines of text."""
        status = self.status()
        lines = [
            f"{side} {port['node']}[{port['port']}]: {port['level_db']:.1f} dBFS, "
            f"peak {port['peak_db']:.1f}, clipped {port['clipped']}"
            for side, ports in (("from", status["inputs"]), ("to", status["outputs"]))
            for port in ports
        ]
        return "\n".join([*lines, ", ".join(f"{name.replace('_', ' ')} {status[name]}" for name in _COUNTERS)])

    def _count_to_work_on(self, room: int, available: Any) -> int:
        # Of a backlog, the first part must reach the device while the rest is filtered.
        return min(room, *available, self._delay_samples // 4)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        step = self._schedule.step(self._read_tags(len(inputs[0])))
        count = step.count
        for meter, samples in zip(self._input_meters, inputs, strict=True):
            meter.measure(samples[:count])
        if step.action == "send":
            if step.start is not None:
                self._counts["bursts"] += 1
                self._tag(TX_SOB, pmt.PMT_T)
                self._tag(TX_TIME, time_to_pmt(step.start))
            self.emulator._process_into(inputs, outputs, count)
            for meter, samples in zip(self._output_meters, outputs, strict=True):
                parts = samples[:count].view(np.float32)
                parts *= 10 ** (-self._backoff_db / 20)
                meter.limit(samples[:count])
            return count
        self._skip(count)
        if step.action == "drop":
            self.consume_each(count)
            return 0
        self._tag(TX_EOB, pmt.PMT_T)
        for samples in outputs:
            samples[0] = 0
        return 1

    def _read_tags(self, count: int) -> int:
        """Acts on the tags of the next sample, and returns how many samples come before further ones."""
        first = self.nitems_read(0)
        tags = [
            (port, tag) for port in range(len(self._frequencies)) for tag in self.get_tags_in_window(port, 0, count)
        ]
        time = None
        for port, tag in tags:
            if tag.offset > first:
                count = min(count, tag.offset - first)
            elif pmt.eq(tag.key, _RX_FREQ):
                check_frequency(
                    "receives", self.emulator.inputs[port], pmt.to_double(tag.value), self._frequencies[port]
                )
            elif pmt.eq(tag.key, _RX_RATE):
                check_rate("receives", pmt.to_double(tag.value), self.emulator.scene)
                self._schedule.sample_rate = Fraction(pmt.to_double(tag.value))
            elif port == 0 and pmt.eq(tag.key, _RX_TIME):
                time = time_from_pmt("rx_time", tag.value)
        if time is not None:
            self._arrive_at(time)
        if not self._schedule.stamped:
            raise ChanemuError(
                "the first sample has no rx_time tag; connect a UHD source directly, or use the Scene Channel block"
            )
        return count

    def _arrive_at(self, time: Fraction) -> None:
        lost = self._schedule.stamp(time)
        if lost is None:
            log.warning("%s: the device's clock was set to %.6f s; the channel's does not jump", self.name(), time)
        elif lost:
            self._counts["overflows"] += 1
            self._skip(lost)

    def _skip(self, count: int) -> None:
        self._counts["skipped_samples"] += count
        self.emulator.skip(count)

    def _tag(self, key: Any, value: Any) -> None:
        for port in range(len(self._output_meters)):
            self.add_item_tag(port, self.nitems_written(port), key, value)

    def _on_async_message(self, message: Any) -> None:
        with suppress(Exception):  # not a report of the sink's; it would kill the block's thread
            report = pmt.cdr(message)
            events = pmt.dict_ref(report, _EVENT_CODE, pmt.PMT_NIL)
            names = (pmt.symbol_to_string(pmt.nth(index, events)) for index in range(pmt.length(events)))
            for counter in {_COUNTER_OF_EVENT[name] for name in names if name in _COUNTER_OF_EVENT}:
                self._counts[counter] += 1
                time = pmt.dict_ref(report, _TIME_SPEC, pmt.PMT_NIL)
                self._schedule.missed(None if pmt.is_null(time) else time_from_pmt("time_spec", time))

    def stop(self) -> bool:
        self._schedule.restart()  # the sink ends its burst when it stops
        return super().stop()


def _levels(ports: Sequence[Port], meters: list[ConverterMeter]) -> list[dict[str, Any]]:
    return [
        {"node": node, "port": port, **asdict(meter.level)} for (node, port), meter in zip(ports, meters, strict=True)
    ]
