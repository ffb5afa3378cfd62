"""How much two channels have in common over a cross-fade, for a signal that fills the band."""

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray, IntArray
from chanemu.stream.layer import Layer

_REACH = 6  # taps on each side of a path


def likeness(old: list[Layer], new: Layer, start: int, length: int) -> complex:
    """2 <new, old> / (|old|^2 + |new|^2), averaged where the fade mixes the two most."""
    layers = [*old, new]
    fastest = max(np.abs(layer.segment.first.doppler).max() for layer in layers)
    most = max((1 << 21) // new.segment.first.coefficients[..., 0].size, 1)
    count = min(int(np.clip(8 * fastest * length, 3, 512)), most)
    elapsed = (np.arccos(1 - (2 * np.arange(count) + 1) / count) / np.pi * length).astype(np.int64)

    delays = np.concatenate([layer.segment.delays_at(start) for layer in layers])
    lags = np.unique(np.rint(delays)[:, None] + np.arange(-_REACH, _REACH + 1))
    taps = [_taps(layer, start, elapsed, lags) for layer in layers]
    before, after = np.sum(taps[:-1], axis=0), taps[-1]
    power = np.vdot(before, before).real + np.vdot(after, after).real
    common = complex(2 * np.vdot(before, after) / power) if power > 0 else 0j
    return common if abs(common) > 0.01 else 0j  # too little to be worth turning the phase for


def _taps(layer: Layer, start: int, elapsed: IntArray, lags: FloatArray) -> ComplexArray:
    """(lags, port pairs and times), with the geometry held as it is at `start`."""
    segment = layer.segment
    phases, doppler, _ = segment.phase_polynomial(start)
    phasors = np.exp(2j * np.pi * (phases[..., None] + doppler[..., None] * elapsed)) * layer.weights(start + elapsed)
    coefficients = segment.coefficients_at(start).reshape(-1, *phases.shape)
    gains = (coefficients.transpose(1, 0, 2) @ phasors).reshape(len(phases), -1)
    return (np.sinc(lags[:, None] - segment.delays_at(start)) @ gains.view(float)).view(complex)
