"""OFDM symbols on a fixed grid of samples, the first at sample 0."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from chanemu.arrays import ComplexArray, IntArray
from chanemu.native import kernel
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import whole_number
from chanemu.parsing.settings import Settings


class Ofdm(Settings):
    fft_size: Annotated[int, whole_number(2, 8192)]
    prefix: Annotated[int, whole_number(0, 8192)]  # samples
    carriers: Annotated[int, whole_number(1, 8192)]  # about the carrier, the lowest first

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("prefix", "carriers"):
            if getattr(self, key) > self.fft_size:
                raise Problem.of_value((key,), getattr(self, key), f"is more than fft_size = {self.fft_size}")
        return self

    @property
    def length(self) -> int:
        return self.fft_size + self.prefix

    @property
    def bins(self) -> IntArray:
        return np.arange(self.carriers) - self.carriers // 2

    @property
    def lateness(self) -> int:
        """Samples by which a receiver behind the emulator reads each symbol late."""
        return kernel.LATENCY - self._early

    @property
    def _early(self) -> int:
        """A fractional delay also rings before its peak, so a part of the prefix is kept for that."""
        return min(self.prefix // 4, kernel.LATENCY)

    def modulate(self, grid: ComplexArray) -> ComplexArray:
        """(carriers, ports, symbols) to (ports, samples), by the unitary transform."""
        spectra = np.zeros((*grid.shape[1:], self.fft_size), np.complex64)
        spectra[..., self.bins] = grid.transpose(1, 2, 0)
        samples = np.fft.ifft(spectra, norm="ortho")
        return np.concatenate([samples[..., self.fft_size - self.prefix :], samples], -1).reshape(len(samples), -1)

    def demodulate(self, samples: ComplexArray) -> ComplexArray:
        """The inverse, for samples that start `lateness` after a symbol's start."""
        spectra = np.fft.fft(samples.reshape(len(samples), -1, self.length)[..., self.prefix :], norm="ortho")
        return (spectra[..., self.bins] * np.exp(2j * np.pi * self.bins * self._early / self.fft_size)).transpose(
            2, 0, 1
        )
