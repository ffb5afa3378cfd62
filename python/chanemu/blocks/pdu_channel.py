"""The block for packets that travel as messages."""

from typing import Any

import numpy as np
import pmt

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.time_tags import (
    CHANNEL_SAMPLE,
    FLIGHT_SAMPLES,
    RX_FREQ,
    RX_RATE,
    TX_TIME,
    shown_pmt,
    time_from_pmt,
)
from chanemu.blocks.scene_channel import channel
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import shown, suggestion
from chanemu.scene.loading import SceneSource
from chanemu.scene.schema import Port
from chanemu.stream.bursts import BurstFilter, BurstSettings
from chanemu.stream.emulator import Emulator

_PDUS, _TRANSMITTER, _RECEIVER = map(pmt.intern, ("pdus", "transmitter", "receiver"))


class pdu_channel(channel):
    """Applies a scene's channels to PDUs of complex samples, on the message ports `pdus`.

    A PDU holds one node's packet, port after port. Its metadata may have a `tx_time`, and must name the
    `transmitter` if the scene has several. One PDU comes out for each `receiver` linked to that node.
    The keywords are those of `burst_channel`. A bad PDU is logged, and counted in `refused`.
    """

    _native_base = None
    _emulator_kind = Emulator
    _has_streams = False

    def __init__(
        self,
        scene: SceneSource,
        control: str | int | None = None,
        *,
        tail: int = 0,
        gap: float = 0.0,
        start_time: float | None = None,
        **services: Any,
    ) -> None:
        self._keep_arguments(locals())
        settings = BurstSettings(tail, gap, start_time)
        super().__init__(scene, control, **services)
        self.refused = 0
        self._filter = BurstFilter(self.emulator, settings)
        self._transmitters, self._receivers = _rows(self.emulator.inputs), _rows(self.emulator.outputs)
        self._ways = {way for link in self.emulator.scene.links for way in link.ways}
        self.message_port_register_in(_PDUS)
        self.message_port_register_out(_PDUS)
        self.set_msg_handler(_PDUS, self._on_pdu)

    def _on_pdu(self, pdu: Any) -> None:
        try:
            self._send(pdu)
        except Exception as error:  # it would kill the block's thread
            self.refused += 1
            log.warning("%s refused a PDU: %s", self.name(), error, exc_info=not isinstance(error, ChanemuError))

    def _send(self, pdu: Any) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_dict(pmt.car(pdu)) and pmt.is_c32vector(pmt.cdr(pdu))):
            raise ChanemuError("it must be a pair of a dict and a c32vector; modulate bytes first")
        metadata = pmt.car(pdu)
        transmitter = self._transmitter_of(metadata)
        inputs = self._inputs(transmitter, pmt.to_python(pmt.cdr(pdu)))
        stamp = pmt.dict_ref(metadata, TX_TIME, pmt.PMT_NIL)
        for key in (RX_RATE, RX_FREQ):
            self._check_tuning(key, pmt.dict_ref(metadata, key, pmt.PMT_NIL))
        time = None if pmt.is_null(stamp) else time_from_pmt("tx_time", stamp)
        sample = self._filter.begin(time, transmitter, is_whole=True)
        outputs = np.hstack([self._filter.feed(inputs), self._filter.end()])
        metadata = pmt.dict_add(metadata, CHANNEL_SAMPLE, pmt.from_uint64(sample))
        metadata = pmt.dict_add(metadata, _TRANSMITTER, pmt.intern(transmitter))
        for receiver, rows in self._receivers.items():
            if (transmitter, receiver) in self._ways:
                samples = outputs[rows].ravel()
                vector = pmt.init_c32vector(len(samples), samples.tolist())
                own = pmt.dict_delete(pmt.dict_add(metadata, _RECEIVER, pmt.intern(receiver)), FLIGHT_SAMPLES)
                if flight := self._filter.flights[rows[0]]:
                    own = pmt.dict_add(own, FLIGHT_SAMPLES, pmt.from_uint64(flight))
                self.message_port_pub(_PDUS, pmt.cons(own, vector))

    def _transmitter_of(self, metadata: Any) -> str:
        named = pmt.dict_ref(metadata, _TRANSMITTER, pmt.PMT_NIL)
        if pmt.is_null(named):
            if len(self._transmitters) > 1:
                raise ChanemuError(f"its metadata names no transmitter; {suggestion('', self._transmitters)}")
            return next(iter(self._transmitters))
        name = pmt.symbol_to_string(named) if pmt.is_symbol(named) else shown_pmt(named)
        if name not in self._transmitters:
            raise ChanemuError(f"transmitter = {shown(name)} does not transmit; {suggestion(name, self._transmitters)}")
        return name

    def _inputs(self, transmitter: str, samples: ComplexArray) -> ComplexArray:
        """Every other node is silent."""
        rows = self._transmitters[transmitter]
        if not len(samples) or len(samples) % len(rows):
            raise ChanemuError(
                f"it has {len(samples)} samples; {shown(transmitter)} needs a positive multiple of {len(rows)}, "
                "its number of ports"
            )
        if not np.isfinite(samples).all():
            raise ChanemuError(f"its sample {np.argmin(np.isfinite(samples))} is NaN or infinite")
        inputs = np.zeros((len(self.emulator.inputs), len(samples) // len(rows)), np.complex64)
        inputs[rows] = samples.reshape(len(rows), -1)
        return inputs


def _rows(ports: tuple[Port, ...]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, (node, _) in enumerate(ports):
        rows.setdefault(node, []).append(row)
    return rows
