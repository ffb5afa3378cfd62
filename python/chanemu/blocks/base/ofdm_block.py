"""What the OFDM precoder and the combiner share: whole symbols, and channel reports that come of age."""

from collections import deque
from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
import pmt
from gnuradio import gr
from pydantic import model_validator

from chanemu import limits
from chanemu.analysis.mu_mimo.ofdm import Ofdm
from chanemu.arrays import ComplexArray
from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.messages import from_pmt
from chanemu.blocks.base.stream_block import WORK_DONE, StreamBlock, port_arrays
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import TIME
from chanemu.parsing.readers import quantity, whole_number

CHANNEL, PRECODING = pmt.intern("channel"), pmt.intern("precoding")

Ports = Annotated[int, whole_number(1, limits.NODE_PORTS)]

_AGE = quantity(TIME, 0, 10, lambda age: "is out of range: the age is in seconds, from 0 to 10")
_CHUNK = 1 << 14


class Downlink(Ofdm):
    """What both ends must agree on."""

    users: Ports
    receive_ports: Ports  # of each user
    layers: Ports

    @model_validator(mode="after")
    def _fits_the_users(self) -> Self:
        if self.layers > self.receive_ports:
            raise Problem.of_value(("layers",), self.layers, f"is more than receive_ports = {self.receive_ports}")
        return self

    @classmethod
    def checked(cls, **keys: Any) -> Self:
        try:
            return cls.parse(keys)
        except Problem as problem:
            raise ChanemuError(str(problem)) from None


class Updates:
    """Arrays that each hold from one sample on, in the order of those samples."""

    def __init__(self) -> None:
        self.present: ComplexArray | None = None
        self._coming: deque[tuple[int, ComplexArray]] = deque()

    def add(self, sample: int, value: ComplexArray) -> None:
        self._coming.append((sample, value))

    def advance(self, sample: int) -> bool:
        """Returns whether `present` has changed."""
        before = self.present
        while self._coming and self._coming[0][0] <= sample:
            self.present = self._coming.popleft()[1]
        return self.present is not before

    @property
    def next_sample(self) -> int:
        return self._coming[0][0] if self._coming else limits.LAST_SAMPLE


class OfdmBlock(StreamBlock):
    """Subclasses write `_convert`. `items` are those of one OFDM symbol on an input and on an output.

    A start or an unlock empties all of GNU Radio's buffers, so both ends begin anew and count samples from there.
    """

    def __init__(
        self, name: str, downlink: Downlink, ports: tuple[int, int], items: tuple[int, int], lateness: int, age: float
    ) -> None:
        try:
            self._age: float = _AGE.read_at("age", age)
        except Problem as problem:
            raise ChanemuError(str(problem)) from None
        super().__init__(name, *ports, max(_CHUNK, 2 * downlink.length))
        self._downlink, self._items, self._lateness = downlink, items, lateness
        self._sample_rate = 0.0  # that of the reports
        self._has_run: bool = False
        self.set_relative_rate(items[1], items[0])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_in(CHANNEL)
        self.set_msg_handler(CHANNEL, self._on_report)

    def set_age(self, age: float) -> None:
        """A greater age is reached by holding what is known until it is that old."""
        try:
            self._age = _AGE.read_at("age", age)
        except Problem as problem:
            log.warning("%s keeps its age: %s", self.name(), problem)

    def _convert(self, items: ComplexArray) -> ComplexArray | None:
        """(inputs, items of some symbols) to (outputs, items of the first few), or None to wait for a message."""
        raise NotImplementedError

    def _symbols_before(self, sample: int) -> int:
        return -((self._sample - sample) // self._downlink.length)

    def _open(self) -> None:
        self.set_output_multiple(self._items[1])
        self._sample = 0  # where the next symbol starts
        self._ended = False
        self._channels = Updates()  # (carriers, users, receive, transmit)
        if self._has_run:  # no block works until all have started, so what waits is of the run before
            ports = self.message_ports_in()
            for port in (pmt.vector_ref(ports, index) for index in range(pmt.length(ports))):
                for _ in range(self.nmsgs(port)):
                    self.delete_head_nowait(port)
        self._has_run = True

    def forecast(self, count: int, inputs: int) -> list[int]:
        return [max(count // self._items[1], 1) * self._items[0] + self._lateness] * inputs

    def handle_general_work(self, count: int, available: Any, inputs: list[object], outputs: list[object]) -> int:
        if self.error is not None or self._ended:
            return WORK_DONE
        taken, made = self._items
        symbols, done = min(count // made, (min(available) - self._lateness) // taken), 0
        try:
            items = np.array(port_arrays(inputs, symbols * taken + self._lateness))[:, self._lateness :]
            targets = port_arrays(outputs, count)
            while done < symbols and (converted := self._convert(items[:, done * taken :])) is not None:
                for target, row in zip(targets, converted, strict=True):
                    target[done * made :][: len(row)] = row
                done += converted.shape[1] // made
                self._sample += converted.shape[1] // made * self._downlink.length
        except Exception as error:
            self._fail(error)
            return WORK_DONE
        self.consume_each(done * taken)
        return done * made

    def _on_report(self, message: Any) -> None:
        self._guarded(self._take_report, message, "channel", "the channel block's telemetry port")

    def _guarded(self, take: Callable[[dict[str, Any]], None], message: Any, port: str, source: str) -> None:
        """An exception in a handler would kill the block's thread."""
        if self.error is not None:
            return
        try:
            take(from_pmt(message))
        except ChanemuError as error:
            self._fail(error)
        except Exception:
            self._fail(ChanemuError(f"a message on the port {port} cannot be read; connect {source} there"))

    def _take_report(self, report: dict[str, Any]) -> None:
        link = self._downlink
        self._sample_rate = float(report["sample_rate"])
        outputs, inputs, bins = report["channel"]["shape"] if "channel" in report else (0, 0, 0)
        if bins != link.fft_size:
            raise ChanemuError(f"the channel's telemetry_bins is {bins}; set it to fft_size = {link.fft_size}")
        if outputs != link.users * link.receive_ports:
            raise ChanemuError(
                f"the channel has {outputs} outputs, but users = {link.users} and receive_ports = {link.receive_ports}"
            )
        response = np.reshape(report["channel"]["response"], (link.users, link.receive_ports, inputs, bins))
        self._channels.add(self._holds_from(report), response[..., link.bins].transpose(3, 0, 1, 2))

    def _holds_from(self, report: dict[str, Any]) -> int:
        return place_in_run(report)


def place_in_run(report: dict[str, Any]) -> int:
    return int(report["sample"]) - int(report.get("started_at", 0))
