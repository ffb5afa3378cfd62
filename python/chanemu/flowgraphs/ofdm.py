"""Numbered packets from GNU Radio's OFDM transmitter, through a channel, to its OFDM receiver."""

import math

import numpy as np
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

from chanemu.blocks.scene_channel import channel

_FFT_SIZE, _PREFIX, _DATA_CARRIERS, _USED_CARRIERS = 64, 16, 48, 52
_PAYLOAD_BYTES, _CRC_BYTES = 92, 4
_PREAMBLE_SYMBOLS = 3  # two for synchronisation and one for the header
_GAP = 120  # without one the receiver misses a packet whenever its timing moves earlier
_LENGTH_TAG = "packet_len"

_SYMBOLS = _PREAMBLE_SYMBOLS + math.ceil((_PAYLOAD_BYTES + _CRC_BYTES) * 4 / _DATA_CARRIERS)
PACKET_SAMPLES = _SYMBOLS * (_FFT_SIZE + _PREFIX) + _GAP


class OfdmLink(gr.top_block):
    """QPSK packets, one every PACKET_SAMPLES samples. `pace` throttles the stream, in samples a second."""

    def __init__(self, link: channel, packets: int, pace: float | None = None) -> None:
        super().__init__("OFDM link")
        gr.logging().set_default_level(gr.log_levels.warn)  # or each damaged header prints two lines
        # The receiver gives up its last packets only when more samples follow.
        sent = np.random.default_rng(0).integers(0, 256, (packets + 8, _PAYLOAD_BYTES), np.uint8)
        sent[:, :4] = np.arange(len(sent), dtype="<u4")[:, None].view(np.uint8)
        self._sent = sent[:packets]
        self._sink = blocks.vector_sink_b()
        ofdm = {"fft_len": _FFT_SIZE, "cp_len": _PREFIX, "bps_payload": 2, "scramble_bits": True}
        self._chain = [
            blocks.vector_source_b(sent.ravel().tolist()),
            blocks.stream_to_tagged_stream(gr.sizeof_char, 1, _PAYLOAD_BYTES, _LENGTH_TAG),
            digital.ofdm_tx(packet_length_tag_key=_LENGTH_TAG, **ofdm),
            digital.burst_shaper_cc([], 0, _GAP, False, _LENGTH_TAG),
            blocks.tag_gate(gr.sizeof_gr_complex),  # the receiver must find the packets by itself
            blocks.multiply_const_cc(1 / math.sqrt(_USED_CARRIERS)),  # unit power, as snr_db assumes
            *([blocks.throttle(gr.sizeof_gr_complex, pace)] if pace else []),
            link,
            digital.ofdm_rx(packet_length_tag_key=_LENGTH_TAG, **ofdm),
            self._sink,
        ]
        self.connect(*self._chain)

    def delivered(self) -> NDArray[np.bool_]:
        """For each packet, whether it came out byte for byte."""
        received = bytes(self._sink.data())
        whole = {received[at : at + _PAYLOAD_BYTES] for at in range(0, len(received), _PAYLOAD_BYTES)}
        return np.array([packet.tobytes() in whole for packet in self._sent])
