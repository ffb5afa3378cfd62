"""The bridge itself: radios to the channel, and the channel to radios."""

from collections.abc import Callable

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.bridge.exchange import Exchange
from chanemu.stream.access import process_into
from chanemu.stream.emulator import Emulator

Channel = Callable[[list[ComplexArray]], ComplexArray]


def channel_of(emulator: Emulator) -> Channel:
    """Emulator.process for rows that lie apart, without the copy that would join them."""

    def channel(inputs: list[ComplexArray]) -> ComplexArray:
        outputs = np.empty((len(emulator.outputs), len(inputs[0])), np.complex64)
        process_into(emulator, inputs, outputs, outputs.shape[1])
        return outputs

    return channel


def relay(exchange: Exchange, channel: Channel, goes_on: Callable[[], bool]) -> None:
    """Asks `goes_on` after each step, and at least four times a second while it waits."""
    while goes_on():
        if inputs := exchange.take():
            exchange.give(channel(inputs))
        exchange.wait()
