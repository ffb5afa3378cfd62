"""How much two channels have in common over a cross-fade, for a signal that fills the band."""

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray, IntArray
from chanemu.channel.fade_side import FadeSide
from chanemu.channel.segment import Segment
from chanemu.propagation.phasors import phasors

_REACH = 6  # taps on each side of a path


def correlation(old: list[FadeSide], new: FadeSide, start: int, length: int) -> complex:
    """2 <new, old> / (|old|^2 + |new|^2), averaged where the fade mixes the two most."""
    segments = [segment for side in (*old, new) for segment in side.segments]
    if not (new.segments and len(segments) > len(new.segments)):
        return 0j
    fastest = max(np.abs(segment.first.doppler).max() for segment in segments)
    most = max((1 << 20) // max(segment.first.coefficients[..., 0].size for segment in segments), 1)
    if new.flight:
        shifts = [side.flight.shift_at(start) for side in (*old, new) if side.flight]
        fastest += (max(shifts) - min(shifts)) / segments[0].sample_rate
    count = min(max(int(min(8 * fastest * length, 512)), 3), most)
    elapsed = (np.arccos(1 - (2 * np.arange(count) + 1) / count) / np.pi * length).astype(np.int64)

    own = {each: each.delays_at(start) + side.common_delay(start) for side in (*old, new) for each in side.segments}
    delays = np.concatenate([*own.values()])
    shared = delays.min() // 2 * 2  # which single precision could not hold. An even number keeps the sincs' signs.
    delays -= shared
    lags = np.unique(np.unique(np.rint(delays))[:, None] + np.arange(-_REACH, _REACH + 1))
    before, after = (
        sum(
            _taps(segment, own[segment] - shared, _weights(side, start, elapsed), start, elapsed, lags)
            for side in sides
            for segment in side.segments
        )
        for sides in (old, [new])
    )
    power = np.vdot(before, before).real + np.vdot(after, after).real
    common = complex(2 * np.vdot(before, after) / power) if power > 0 else 0j
    return common if abs(common) > 0.01 else 0j  # too little to be worth turning the phase for


def _weights(side: FadeSide, start: int, elapsed: IntArray) -> ComplexArray:
    weights = side.weights(start + elapsed)
    if flight := side.flight:
        cycles, shift, *_ = flight.phase.since(start - flight.start)
        weights *= np.exp(2j * np.pi * (cycles + shift * elapsed))
    return weights


def _taps(
    segment: Segment, delays: FloatArray, weights: ComplexArray, start: int, elapsed: IntArray, lags: FloatArray
) -> ComplexArray:
    """(lags, port pairs and times), with the geometry held as it is at `start`."""
    phases, doppler, _ = segment.phase_polynomial(start)
    turned = phasors(phases[..., None] + doppler[..., None] * elapsed) * weights.astype(np.complex64)
    coefficients = segment.amplitudes_at(start) if segment.modulation else segment.coefficients_at(start)
    by_path = coefficients.reshape(-1, *phases.shape).transpose(1, 0, 2).astype(np.complex64, order="C")
    gains = (by_path @ turned if phases.shape[1] > 1 else by_path * turned).reshape(len(phases), -1)
    return (_sincs(lags, delays) @ gains.view(np.float32)).astype(float).view(complex)


def _sincs(lags: FloatArray, delays: FloatArray) -> FloatArray:
    """sinc(lag - delay) with one sine a path, but for a sign of each lag that both channels share."""
    whole = np.rint(delays)
    parts = delays - whole
    parts[np.abs(parts) < 1e-9] = 1e-9
    sines = (1 - 2 * (whole % 2)) * np.sin(np.pi * parts) / np.pi
    distances = whole.astype(np.float32) - lags.astype(np.float32)[:, None]
    distances += parts.astype(np.float32)
    return np.divide(sines.astype(np.float32), distances, out=distances)
