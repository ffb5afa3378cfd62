"""The terminals of a multi-user downlink."""

from typing import Any

import numpy as np

from chanemu.analysis.mu_mimo.combining import mmse_combiners
from chanemu.arrays import ComplexArray
from chanemu.blocks.base.ofdm_block import CHANNEL, PRECODING, Downlink, OfdmBlock, Updates
from chanemu.errors import ChanemuError


class ofdm_combiner(OfdmBlock):
    """Turns the channel's outputs back into a stream of symbols for each user and layer, by unbiased MMSE combining.

    Each terminal uses its own ports alone. It knows the precoders in use, and its channel from the newest report that
    is at least `age` seconds old. Output n answers the precoder's input n, and is 0 until both are known.
    """

    def __init__(
        self,
        *,
        users: int,
        receive_ports: int = 1,
        layers: int = 1,
        fft_size: int = 64,
        prefix: int = 16,
        carriers: int = 48,
        age: float = 0.0,
    ) -> None:
        self._keep_arguments(locals())
        link = Downlink.checked(
            users=users, receive_ports=receive_ports, layers=layers, fft_size=fft_size, prefix=prefix, carriers=carriers
        )
        ports = link.users * link.receive_ports, link.users * link.layers
        super().__init__("chanemu_ofdm_combiner", link, ports, (link.length, link.carriers), link.lateness, age)
        self._noise_power = 0.0
        self.message_port_register_in(PRECODING)
        self.set_msg_handler(PRECODING, self._on_precoding)

    def _open(self) -> None:
        super()._open()
        link = self._downlink
        self._precoders = Updates()
        self._matrices = np.zeros((link.carriers, link.users, link.layers, link.receive_ports), np.complex64)

    def _on_precoding(self, message: Any) -> None:
        self._guarded(self._take_precoding, message, "precoding", "the precoder's precoding port")

    def _take_precoding(self, message: dict[str, Any]) -> None:
        link = self._downlink
        for key, own in link:
            if message["format"][key] != own:
                raise ChanemuError(f"{key} = {own}, but the precoder has {message['format'][key]}")
        self._noise_power = float(message["noise_power"])
        precoders = np.reshape(message["precoders"], (link.carriers, link.users, -1, link.layers))
        self._precoders.add(int(message["sample"]), precoders)

    def _convert(self, items: ComplexArray) -> ComplexArray | None:
        if self.nmsgs(CHANNEL) or self.nmsgs(PRECODING):  # they were sent before these samples
            return None
        link, age = self._downlink, round(self._age * self._sample_rate)
        if self._channels.advance(self._sample - age) | self._precoders.advance(self._sample):
            self._renew_combiners()
        symbols = self._symbols_before(min(self._channels.next_sample + age, self._precoders.next_sample))
        grid = link.demodulate(items[:, : symbols * link.length])
        estimates = self._matrices @ grid.reshape(link.carriers, link.users, link.receive_ports, -1)
        return estimates.transpose(1, 2, 3, 0).reshape(link.users * link.layers, -1)

    def _renew_combiners(self) -> None:
        channels, precoders = self._channels.present, self._precoders.present
        if channels is not None and precoders is not None:
            combiners = mmse_combiners(channels, precoders, self._noise_power)
            gains = np.einsum("...ii->...i", combiners @ channels @ precoders)[..., None]
            self._matrices = np.divide(combiners, gains, out=np.zeros_like(combiners), where=gains != 0)
