"""The block between a UHD source and a UHD sink."""

import math
from collections.abc import Sequence
from typing import Any

import pmt

from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.python_usrp_block import PythonUsrpBlock
from chanemu.blocks.base.time_tags import RX_FREQ, RX_RATE, number_in, shown_pmt, time_from_pmt
from chanemu.blocks.scene_channel import channel
from chanemu.errors import ChanemuError
from chanemu.native import kernel, vector_variant
from chanemu.scene.loading import SceneSource, as_scene
from chanemu.stream.access import streamer_of
from chanemu.usrp.loop_delay import with_loop_counted
from chanemu.usrp.settings import (
    BACKOFF,
    DEFAULT_BACKOFF_DB,
    DEFAULT_DELAY,
    LOOP_COUNTERS,
    check_frequency,
    check_rate,
    delay_samples,
    frequencies_near,
    frequencies_of,
    rates_near,
    read,
)

_METER_SECONDS = 0.25
_FLOOR_DB = -200.0


class usrp_channel(channel):
    """Sends what a USRP received `delay` seconds later, through a scene's channels.

    The delay counts towards that of a satellite's link.

    Connect the UHD sink's `async_msgs` port to this block's. `rx_frequency`, one for all inputs or
    one for each, is what the source must be tuned to; it defaults to the scene's carrier.
    The other keywords are those of `channel`.
    """

    _base, _native_base = PythonUsrpBlock, "UsrpBlock"

    def __init__(
        self,
        scene: SceneSource,
        control: str | int | None = None,
        *,
        delay: float = DEFAULT_DELAY,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        rx_frequency: float | Sequence[float] | None = None,
        **services: Any,
    ) -> None:
        self._keep_arguments(locals())
        scene = as_scene(scene)
        # Before the control port opens, so that a refusal leaves it free.
        samples = delay_samples("delay", delay, scene.sample_rate)
        backoff_db = read("backoff_db", BACKOFF, backoff_db)
        self._frequencies = frequencies_of("rx_frequency", rx_frequency, scene.inputs, scene)
        super().__init__(with_loop_counted(scene, samples / scene.sample_rate), control, **services)
        self.delay = samples / scene.sample_rate
        # A device holds little of what waits for its time, so the buffers must be able to hold it all.
        self._ask_for_chunks(max(self._chunk, 1 << samples.bit_length()))
        lead, window = samples - self.emulator.latency, round(_METER_SECONDS * scene.sample_rate)
        self._loop = kernel.radio_loop(vector_variant(), streamer_of(self.emulator), scene.sample_rate, lead, window)
        self.set_backoff_db(backoff_db)
        longest_step = samples // 4  # of a backlog, the first part must reach the device while the rest is filtered
        self._set_loop(self._loop, longest_step, rates_near(scene), [*map(frequencies_near, self._frequencies)])

    def set_backoff_db(self, backoff_db: float) -> None:
        """A bad value is logged and ignored: raising would end a GUI."""
        try:
            kernel.set_loop_gain(self._loop, 10 ** (-read("backoff_db", BACKOFF, backoff_db) / 20))
        except ChanemuError as error:
            log.warning("%s ignores a setting: %s", self.name(), error)

    def status(self) -> dict[str, Any]:
        """The levels at the converters, and the faults since the block was made."""
        counts, meters = kernel.loop_status(self._loop)
        inputs, outputs = self.emulator.inputs, self.emulator.outputs
        levels = [
            {
                "node": node,
                "port": port,
                "level_db": _decibels(power),
                "peak_db": _decibels(peak**2),
                "clipped": clipped,
            }
            for (node, port), (power, peak, clipped) in zip(inputs + outputs, meters, strict=True)
        ]
        sides = {"inputs": levels[: len(inputs)], "outputs": levels[len(inputs) :]}
        return dict(zip(LOOP_COUNTERS, counts, strict=True)) | sides

    def summary(self) -> str:
        """`status` as lines of text."""
        status = self.status()
        lines = [
            f"{side} {port['node']}[{port['port']}]: {port['level_db']:.1f} dBFS, "
            f"peak {port['peak_db']:.1f}, clipped {port['clipped']}"
            for side, ports in (("from", status["inputs"]), ("to", status["outputs"]))
            for port in ports
        ]
        return "\n".join([*lines, ", ".join(f"{name.replace('_', ' ')} {status[name]}" for name in LOOP_COUNTERS)])

    def _act_on(self, kind: str, content: Any) -> None:
        """Puts into words what the loop has found."""
        if kind == "clock set":
            time = pmt.to_double(content)
            log.warning("%s: the device's clock was set to %.6f s; the channel's does not jump", self.name(), time)
        elif kind == "no time":
            raise ChanemuError(
                "the first sample has no rx_time tag; connect a UHD source directly, or use the Scene Channel block"
            )
        elif kind == "wrong tag":
            self._refuse_tag(
                pmt.to_long(pmt.tuple_ref(content, 0)), pmt.tuple_ref(content, 1), pmt.tuple_ref(content, 2)
            )
        else:
            super()._act_on(kind, content)

    def _refuse_tag(self, port: int, key: Any, value: Any) -> None:
        if pmt.eq(key, RX_FREQ):
            check_frequency("receives", self.emulator.inputs[port], number_in(value), self._frequencies[port])
        elif pmt.eq(key, RX_RATE):
            check_rate("receives", number_in(value), self.emulator.scene)
        else:
            time_from_pmt("rx_time", value)
        raise ChanemuError(f"{key} = {shown_pmt(value)} is out of range")


def _decibels(power: float) -> float:
    return max(10 * math.log10(power), _FLOOR_DB) if power else _FLOOR_DB
