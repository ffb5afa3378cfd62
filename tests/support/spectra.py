"""Measures of a fading tone."""

import numpy as np


def fading(emulator, count):
    """The first output's gain at the carrier, from the stream."""
    settle = 100
    return emulator.process(np.ones((len(emulator.inputs), settle + count)))[0, settle:].astype(complex)


def spectrum(samples, rate):
    """Frequencies, and the share of the power at each."""
    powers = np.abs(np.fft.fft(samples * np.hanning(len(samples)))) ** 2
    return np.fft.fftfreq(len(samples), 1 / rate), powers / powers.sum()


def strongest_tone(samples, rate):
    powers = np.abs(np.fft.fft(samples * np.hanning(len(samples)), 16 * len(samples)))
    return np.fft.fftfreq(len(powers), 1 / rate)[powers.argmax()]
