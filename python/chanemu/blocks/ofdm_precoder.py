"""The transmitter of a multi-user downlink."""

import math
import time
from typing import Annotated, Any

import numpy as np
import pmt

from chanemu import limits
from chanemu.analysis.mu_mimo.precoding import matched_precoders, slnr_precoders, zero_forcing_precoders
from chanemu.arrays import ComplexArray
from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.messages import to_pmt
from chanemu.blocks.base.ofdm_block import PRECODING, Downlink, OfdmBlock, Ports, place_in_run
from chanemu.errors import ChanemuError
from chanemu.parsing.quantities import FREQUENCY
from chanemu.parsing.readers import Decibels, SampleRate, one_of, quantity

_SYSTEM = pmt.intern("system")  # where a block that ends tells those that take its messages
_NAP = 0.001  # s; GNU Radio calls a block that makes nothing again at once
_LONG_WAIT = 5.0  # s


class _Transmitter(Downlink):
    transmit_ports: Ports
    method: Annotated[str, one_of("slnr", "zero-forcing", "matched")]
    snr_db: Decibels
    sample_rate: SampleRate
    telemetry_rate: Annotated[float, quantity(FREQUENCY, 0.01, limits.REPORT_RATE)]

    def precoders(self, channels: ComplexArray) -> ComplexArray:
        """Scaled so that symbols of unit power give the ports a mean power of 1."""
        user_power = self.transmit_ports * self.fft_size / (self.users * self.carriers)
        if self.method == "slnr":
            return math.sqrt(user_power) * slnr_precoders(channels, self.noise_power / user_power, self.layers)
        precode = matched_precoders if self.method == "matched" else zero_forcing_precoders
        return math.sqrt(user_power) * precode(channels, self.layers)

    @property
    def noise_power(self) -> float:
        return 10 ** (-self.snr_db / 10)


class ofdm_precoder(OfdmBlock):
    """Turns a stream of symbols for each user and layer into OFDM samples for each transmit port.

    A symbol is precoded for the newest report that is at least `age` seconds old at its start. The block waits for
    that report, so it must know the channel's `telemetry_rate`. Until there is one, silence stands for the symbols.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        users: int,
        transmit_ports: int,
        receive_ports: int = 1,
        layers: int = 1,
        fft_size: int = 64,
        prefix: int = 16,
        carriers: int = 48,
        method: str = "slnr",
        snr_db: float = 30.0,
        telemetry_rate: float = 10.0,
        age: float = 0.0,
    ) -> None:
        self._keep_arguments(locals())
        self._transmitter = link = _Transmitter.checked(
            sample_rate=sample_rate,
            users=users,
            transmit_ports=transmit_ports,
            receive_ports=receive_ports,
            layers=layers,
            fft_size=fft_size,
            prefix=prefix,
            carriers=carriers,
            method=method,
            snr_db=snr_db,
            telemetry_rate=telemetry_rate,
        )
        link.precoders(np.zeros((0, link.users, link.receive_ports, link.transmit_ports), complex))  # refuses early
        ports = link.users * link.layers, link.transmit_ports
        super().__init__("chanemu_ofdm_precoder", link, ports, (link.carriers, link.length), 0, age)
        self._interval = max(round(link.sample_rate / link.telemetry_rate), 1)
        self.message_port_register_out(PRECODING)
        self.set_msg_handler(_SYSTEM, self._on_channels_end)

    def _open(self) -> None:
        super()._open()
        link = self._transmitter
        self._next_report = self._interval  # at the latest
        self._matrices = np.zeros((link.carriers, link.transmit_ports, link.users * link.layers), np.complex64)
        self._waiting_since: float | None = None

    def _on_channels_end(self, message: Any) -> None:
        """Left to itself, GNU Radio ends a block only when its output is full, and one that waits never fills it."""
        self._ended = True

    def _take_report(self, report: dict[str, Any]) -> None:
        super()._take_report(report)
        link, sample, inputs = self._transmitter, int(report["sample"]), report["channel"]["shape"][1]
        if inputs != link.transmit_ports:
            raise ChanemuError(f"the channel has {inputs} inputs, but transmit_ports = {link.transmit_ports}")
        if sample % self._interval or self._sample_rate != link.sample_rate:
            raise ChanemuError(
                f"the channel reports at sample {sample} of {self._sample_rate:g} S/s; give it and this block the same "
                f"sample_rate and telemetry_rate (here {link.sample_rate:g} and {link.telemetry_rate:g})"
            )
        self._next_report = place_in_run(report) + self._interval

    def _holds_from(self, report: dict[str, Any]) -> int:
        """A run's first report may come sooner than the block could know, so it has not waited for it."""
        return max(place_in_run(report), self._interval)

    def _convert(self, items: ComplexArray) -> ComplexArray | None:
        link = self._transmitter
        age = round(self._age * link.sample_rate)
        if self._sample - age >= self._next_report:
            self._wait()
            return None
        self._waiting_since = None
        if self._channels.advance(self._sample - age):
            self._precode_for(np.asarray(self._channels.present))
        symbols = self._symbols_before(min(self._channels.next_sample, self._next_report) + age)
        grid = items[:, : symbols * link.carriers].reshape(len(items), -1, link.carriers).transpose(2, 0, 1)
        return link.modulate(self._matrices @ np.ascontiguousarray(grid))

    def _precode_for(self, channels: ComplexArray) -> None:
        precoders = self._transmitter.precoders(channels).astype(np.complex64)
        self._matrices = precoders.swapaxes(1, 2).reshape(self._matrices.shape)
        message = {
            "sample": self._sample,
            "noise_power": self._transmitter.noise_power,
            "format": {key: getattr(self._transmitter, key) for key in Downlink.model_fields},
            "precoders": precoders.ravel(),
        }
        self.message_port_pub(PRECODING, to_pmt(message))

    def _wait(self) -> None:
        if self._waiting_since is None:
            self._waiting_since = time.monotonic()
        elif time.monotonic() - self._waiting_since > _LONG_WAIT:
            self._waiting_since = math.inf
            log.warning(
                "%s still waits for the report at its sample %d; is the channel's telemetry connected to it, at %g Hz?",
                *(self.name(), self._next_report, self._transmitter.telemetry_rate),
            )
        time.sleep(_NAP)
