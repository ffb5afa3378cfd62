"""Real audio as the complex signal that a single-sideband transmitter makes of it."""

from collections.abc import Callable

import numpy as np

from chanemu.arrays import FloatArray

_REACH = 1023  # samples on each side. The mirror image is 70 dB down, but for 0.12 % of the rate at each edge.
_TRANSFORM = 1 << 15
_BLOCK = _TRANSFORM - 2 * _REACH


class AnalyticSignal:
    """A stream of complex64 whose real part is the audio, without delay. `read_audio` gives fewer only at the end."""

    def __init__(self, read_audio: Callable[[int], FloatArray]) -> None:
        self._read_audio = read_audio
        lags = np.arange(-_REACH, _REACH + 1)
        hilbert = np.divide(2, np.pi * lags, out=np.zeros(len(lags)), where=lags % 2 == 1)
        self._spectrum = np.fft.rfft(hilbert * np.kaiser(len(lags), 7.5), _TRANSFORM)
        self._audio = np.zeros(_REACH)  # from _REACH before the next block
        self._ready = b""

    def read(self, size: int) -> bytes:
        while len(self._ready) < size and (block := self._next_block()):
            self._ready += block
        wanted, self._ready = self._ready[:size], self._ready[size:]
        return wanted

    def _next_block(self) -> bytes:
        audio = np.concatenate([self._audio, self._read_audio(_TRANSFORM - len(self._audio))])
        count = min(len(audio) - _REACH, _BLOCK)
        quadrature = np.fft.irfft(np.fft.rfft(audio, _TRANSFORM) * self._spectrum)[2 * _REACH :]
        self._audio = audio[count:]
        return (audio[_REACH:][:count] + 1j * quadrature[:count]).astype("<c8").tobytes()
