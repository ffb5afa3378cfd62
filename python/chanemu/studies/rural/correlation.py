"""Equation 24, and the same correlation measured from the output stream (figures 4 to 6)."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import j0

from chanemu.analysis import statistics
from chanemu.arrays import ComplexArray
from chanemu.channel.truth import Rays
from chanemu.stream.emulator import Emulator
from chanemu.studies.rural.links import BANDWIDTH, WAVELENGTH, EdgeLink

_SPEED = 10 * WAVELENGTH
_TONE_RATE = 500.0
_TONE_SAMPLES = 10_000
_IMPULSE_RATE = 61.44e6
_IMPULSE_SAMPLES = 512
_IMPULSES = 12
_HEADINGS = 36

TRAVELS = np.arange(151) * _SPEED / WAVELENGTH / _TONE_RATE  # wavelengths
SHIFTS = np.arange(round(BANDWIDTH / _IMPULSE_RATE * _IMPULSE_SAMPLES) + 1) * _IMPULSE_RATE / _IMPULSE_SAMPLES


@dataclass(frozen=True, eq=False)
class Correlation:
    """At TRAVELS and at SHIFTS. The paper conjugates the later gain, so these are the conjugates of `statistics`."""

    in_time: ComplexArray
    in_frequency: ComplexArray

    def distance(self, other: "Correlation") -> float:
        """The largest difference at any point."""
        differences = np.concatenate([self.in_time - other.in_time, self.in_frequency - other.in_frequency])
        return float(np.abs(differences).max())


def equation_24(link: EdgeLink) -> Correlation:
    rays = Emulator(link.scene()).rays("bs", "ue")
    in_time = j0(2 * np.pi * np.outer(TRAVELS, np.sin(np.radians(rays.zoa)))) @ rays.powers
    return Correlation(in_time.astype(complex), np.exp(2j * np.pi * np.outer(SHIFTS, rays.delays)) @ rays.powers)


def _tone_gains(link: EdgeLink, heading: float) -> ComplexArray:
    emulator = Emulator(link.scene(sample_rate=_TONE_RATE, speed=_SPEED, heading=heading))
    settle = 4 * emulator.latency
    return emulator.process(np.ones(settle + _TONE_SAMPLES))[0, settle:]


def _impulse_responses(link: EdgeLink, heading: float) -> ComplexArray:
    """(impulses, frequencies) across the middle three quarters of the band, some wavelengths apart."""
    emulator = Emulator(link.scene(sample_rate=_IMPULSE_RATE, speed=_SPEED, heading=heading))
    outputs = []
    for _ in range(_IMPULSES):
        outputs.append(emulator.process(np.arange(_IMPULSE_SAMPLES) == 0)[0])
        emulator.skip(_IMPULSE_RATE)
    responses = np.fft.fftshift(np.fft.fft(np.roll(outputs, -emulator.latency, axis=1)), axes=1)
    return responses[:, _IMPULSE_SAMPLES // 8 : -_IMPULSE_SAMPLES // 8]


def streamed(link: EdgeLink, drops: int) -> Correlation:
    """Each drop has a seed of its own, and their headings go once round the circle."""
    runs = [(replace(link, seed=link.seed + drop), 360 * (drop + 0.5) / drops) for drop in range(drops)]
    in_time = statistics.measured_correlation([_tone_gains(*run) for run in runs], len(TRAVELS))
    in_frequency = statistics.measured_correlation([_impulse_responses(*run) for run in runs], len(SHIFTS))
    return Correlation(in_time.conj(), in_frequency.conj())


def coherence(link: EdgeLink) -> tuple[float, float]:
    """The distance in wavelengths, over all headings, and the bandwidth in Hz, at a correlation of 0.9."""
    headings = np.arange(_HEADINGS) * 360 / _HEADINGS
    parts = [Emulator(link.scene(speed=WAVELENGTH, heading=heading)).rays("bs", "ue") for heading in headings]
    rays = Rays(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rays)))
    return statistics.coherence_time(rays), statistics.coherence_bandwidth(rays)
