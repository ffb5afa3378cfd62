"""How much two channels have in common over a cross-fade, for a signal that fills the band."""

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray, IntArray
from chanemu.stream.layer import Layer
from chanemu.stream.segment import Segment

_REACH = 6  # taps on each side of a path


def likeness(old: list[Layer], new: Layer, start: int, length: int) -> complex:
    """2 <new, old> / (|old|^2 + |new|^2), averaged where the fade mixes the two most."""
    segments = [segment for layer in (*old, new) for segment in layer.segments]
    if not (new.segments and len(segments) > len(new.segments)):
        return 0j
    fastest = max(np.abs(segment.first.doppler).max() for segment in segments)
    most = max((1 << 20) // max(segment.first.coefficients[..., 0].size for segment in segments), 1)
    count = min(int(np.clip(8 * fastest * length, 3, 512)), most)
    elapsed = (np.arccos(1 - (2 * np.arange(count) + 1) / count) / np.pi * length).astype(np.int64)

    delays = np.concatenate([segment.delays_at(start) for segment in segments])
    lags = np.unique(np.unique(np.rint(delays))[:, None] + np.arange(-_REACH, _REACH + 1))
    before, after = (
        sum(
            _taps(segment, layer.weights(start + elapsed), start, elapsed, lags)
            for layer in side
            for segment in layer.segments
        )
        for side in (old, [new])
    )
    power = np.sum(np.abs(before) ** 2 + np.abs(after) ** 2)
    common = complex(2 * np.sum(np.conj(before) * after) / power) if power > 0 else 0j
    return common if abs(common) > 0.01 else 0j  # too little to be worth turning the phase for


def _taps(segment: Segment, weights: ComplexArray, start: int, elapsed: IntArray, lags: FloatArray) -> ComplexArray:
    """(lags, port pairs and times), with the geometry held as it is at `start`."""
    phases, doppler, _ = segment.phase_polynomial(start)
    phasors = np.exp(2j * np.pi * (phases[..., None] + doppler[..., None] * elapsed)) * weights
    coefficients = segment.amplitudes_at(start).reshape(-1, *phases.shape)
    gains = (coefficients.transpose(1, 0, 2) @ phasors).reshape(len(phases), -1)
    return (np.sinc((lags[:, None] - segment.delays_at(start)).astype(np.float32)) @ gains.view(float)).view(complex)
