"""What the arrays of a recorded channel mean: their layouts, their times, and the slips that they show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing.problems import Problem
from chanemu.parsing.versions import check_version
from chanemu.profiles.channel_files import Arrays
from chanemu.profiles.routes import Route, joined
from chanemu.profiles.sionna_arrays import USE_CIR, Choice, SionnaArrays, sionna_arrays, with_axes

FORMAT_VERSION = 1

# The values of the option `positions`, with the option that would pick one entry of that axis.
POSITIONS = {"batch": "batch", "receivers": "receiver", "transmitters": "transmitter", "times": ""}

COARSE_STEP = 1.0  # rad from one snapshot to the next, where a spline's error reaches about -50 dB
TOO_COARSE = f"is too coarse for its Doppler: its gains turn by over {COARSE_STEP:g} rad a step"

_WORST_MISFIT = 0.3
_SHORTEST_RECORDING = 0.01  # s
_DELAY_JUMP, _DELAY_SPEED = 5e-9, 1e-6  # s off the course, and s a second


@dataclass(frozen=True, eq=False)
class RecordedChannel:
    times: FloatArray  # (n,) from 0
    delays: FloatArray  # (n, paths)
    gains: ComplexArray  # (n, receive ports, transmit ports, paths)
    doubts: tuple[str, ...] = ()  # to warn of; each follows the file's name


def recording_from(arrays: Arrays, rate: float | None, choice: Choice, positions: str | None) -> RecordedChannel:
    """Raises a Problem whose text follows the file's name."""
    for version in np.unique(arrays.get("version", FORMAT_VERSION)).tolist():
        check_version(version, FORMAT_VERSION)
    for name in ("times", "delays", "tau", "sampling_frequency"):
        if name in arrays and arrays[name].dtype.kind == "c":
            raise Problem((), f"{name} must be real")
    if "gains" in arrays and "delays" in arrays:
        return _own_layout(arrays, rate, choice, positions)
    if "a" in arrays and "tau" in arrays:
        return _sionna_layout(arrays, rate, choice, positions)
    holds = "frequency responses, but playback needs paths:" if "response" in arrays else "no channel; it needs"
    needs = "the arrays gains and delays, or Sionna's a and tau, as from numpy.savez(file, a=a, tau=tau)"
    raise Problem((), f"holds {holds} {needs}")


def _wrong_shape(name: str, array: NDArray[Any], expected: str) -> Problem:
    return Problem((), f"{name} has shape {array.shape}, but should have {expected}")


def _check_values(gains: ComplexArray, delays: FloatArray) -> None:
    if delays.min() < 0 or delays.max() >= 1:
        raise Problem((), f"has delays from {delays.min():g} to {delays.max():g}; they are in seconds, from 0 up to 1")
    if np.abs(gains).max() > 1e15:
        raise Problem((), "has gains over 300 dB")


def _own_layout(arrays: Arrays, rate: float | None, choice: Choice, positions: str | None) -> RecordedChannel:
    gains, delays = with_axes(arrays["gains"], 4), arrays["delays"]
    if gains.ndim != 4 or not gains.size:
        raise _wrong_shape("gains", arrays["gains"], "(times, receive ports, transmit ports, paths)")
    count, paths = gains.shape[::3]
    if delays.shape != (count, paths) and (delays.size != paths or np.squeeze(delays).ndim > 1):
        expected = f"({paths},) or ({count}, {paths}), as gains is (times, receive ports, transmit ports, paths)"
        raise _wrong_shape("delays", delays, f"{expected} = {gains.shape}")
    gains, delays = gains.astype(complex), np.broadcast_to(delays.reshape(-1, paths).astype(float), (count, paths))
    doubts = [f"holds one link, so {key} = {at} does nothing" for key, at in choice._asdict().items() if at]
    if positions == "times":
        doppler = _doppler(arrays, delays.shape, "(times, paths)")
        route = Route(gains * (delays != -1)[:, None, None], delays * (delays != -1), doppler)
        return _along_route(route, arrays, rate, doubts)
    if positions:
        raise Problem((), f'has no {positions}, since it holds gains and delays; write positions = "times"')
    if (delays == -1).any():
        raise Problem((), 'has delays of -1; if they mark paths that come and go, give the link positions = "times"')
    _check_values(gains, delays)
    times = _times(arrays, count, rate)
    if "version" not in arrays:  # an export has one
        doubts += _doubts_of_order(times, delays, gains)
    return RecordedChannel(times, delays, gains, (*doubts, *_doubts_of_doppler(arrays, times, None)))


def _sionna_layout(arrays: Arrays, rate: float | None, choice: Choice, positions: str | None) -> RecordedChannel:
    found = sionna_arrays(arrays["a"], arrays["tau"])
    doubts = []
    if not found.has_time_axis and found.delays[found.delays >= 0].all():
        doubts.append(f"has no axis of times; if a is paths.a, it lacks the carrier's phase, so {USE_CIR}")
    if positions:
        return _sionna_route(found, arrays, rate, choice, positions, doubts)
    gains, delays = found.link(choice)
    _check_values(gains, delays)
    if "times" in arrays and (stored := arrays["times"].size) != len(gains):
        for name, count in zip(POSITIONS, found.counts, strict=False):
            if count == stored and rate is None:
                raise Problem((), f'has {stored} times for its {name}; for a route, give the link positions = "{name}"')
    times = _times(arrays, len(gains), rate)
    if not gains.any():
        doubts.append("has no path between this receiver and transmitter, so the link is silent")
    if 0 < times[-1] < _SHORTEST_RECORDING and "version" not in arrays:
        lasts = f"lasts only {times[-1] * 1e3:.3g} ms, and then stands still or loops"
        doubts.append(f"{lasts}; give paths.cir() more num_time_steps, or a lower sampling_frequency")
    fastest = None
    if "doppler" in arrays and arrays["doppler"].size == found.delays.size and arrays["doppler"].dtype.kind == "f":
        fastest = np.abs(
            arrays["doppler"].reshape(found.delays.shape)[choice.batch, choice.receiver, :, choice[2]]
        ).max()
    doubts += _doubts_of_doppler(arrays, times, fastest)
    return RecordedChannel(times, np.broadcast_to(delays, gains.shape[::3]), gains, tuple(doubts))


def _sionna_route(
    found: SionnaArrays, arrays: Arrays, rate: float | None, choice: Choice, positions: str, doubts: list[str]
) -> RecordedChannel:
    if not (key := POSITIONS[positions]):
        ways = '"batch", "receivers" or "transmitters"'
        raise Problem((), f"has the same paths at all of its time steps; set positions to {ways}, or leave it out")
    if getattr(choice, key):
        raise Problem((), f'cannot both play {key} = {getattr(choice, key)} and follow positions = "{positions}"')
    doppler = _doppler(arrays, found.delays.shape, f"that of tau, {arrays['tau'].shape}")
    if found.gains.shape[-1] > 1:
        if "times" not in arrays:
            raise Problem(
                (), "has time steps at each position, so it needs the array times, with one for each position"
            )
        if doppler is None:
            if not _stored_rate(arrays):
                raise Problem((), "has time steps at each position; save their sampling_frequency, or paths.doppler")
            doppler = found.doppler_from_time_steps(_stored_rate(arrays))
    return _along_route(found.route(choice, key, doppler), arrays, rate, doubts)


def _doppler(arrays: Arrays, shape: tuple[int, ...], expected: str) -> FloatArray | None:
    if (doppler := arrays.get("doppler")) is None:
        return None
    if np.squeeze(doppler).shape != tuple(size for size in shape if size != 1):
        raise _wrong_shape("doppler", doppler, expected)
    if doppler.dtype.kind not in "iuf" or not (np.abs(doppler) < 1e9).all():
        raise Problem((), "doppler must hold finite, real shifts in Hz")
    return doppler.reshape(shape).astype(float) if doppler.any() else None


def _along_route(route: Route, arrays: Arrays, rate: float | None, doubts: list[str]) -> RecordedChannel:
    count = len(route.gains)
    if count < 2:
        raise Problem((), "has one position on the axis that positions names; a route needs two or more")
    _check_values(route.gains, np.maximum(route.delays, 0) if route.delays.min() == -1 else route.delays)
    # The Doppler shifts belong to the file's times. The link's rate then plays the route faster or slower.
    traced = _times(arrays, count, None if "times" in arrays or _stored_rate(arrays) else rate)
    places, delays, gains, misfit = joined(route, traced)
    if not gains.any():
        doubts.append("has no path at any position, so the link is silent")
    if misfit > _WORST_MISFIT:
        way_out = "check that the times and the velocity agree with the positions, or trace closer ones"
        if route.doppler is None:
            way_out = "give the moving node its velocity in Sionna, and save paths.doppler as doppler"
        doubts.append(f"has paths that cannot be followed between positions, so their Doppler is wrong; {way_out}")
    times = np.interp(places, np.arange(count), _times(arrays, count, rate))
    return RecordedChannel(times, delays, gains, tuple(doubts))


def _doubts_of_doppler(arrays: Arrays, times: FloatArray, fastest: float | None) -> Iterator[str]:
    if len(times) == 1:
        if "doppler" in arrays and arrays["doppler"].any():
            way_out = "give paths.cir() its num_time_steps, or for a route give the link positions"
            yield f"has one time step, so its doppler is not used and the channel stands still; {way_out}"
    elif fastest and (rate := _stored_rate(arrays)) and 2 * math.pi * fastest > math.pi * rate:
        # Gains that turn by over half a cycle a step look slower than they are.
        yield f"{TOO_COARSE}; give paths.cir() a sampling_frequency of {10 * fastest:.0f} or more"


def _doubts_of_order(times: FloatArray, delays: FloatArray, gains: ComplexArray) -> Iterator[str]:
    if len(times) < 3:
        return
    powers = np.sum(np.abs(gains) ** 2, axis=(1, 2))
    strong = powers > 0.01 * powers.sum(axis=1, keepdims=True)
    steps = np.diff(times)[:, None]
    speeds = np.diff(delays, axis=0) / steps
    bends = np.abs(np.diff(speeds, axis=0))
    jumps = (bends > _DELAY_SPEED) & (bends * steps[1:] > _DELAY_JUMP) & strong[:-2] & strong[1:-1] & strong[2:]
    for at, path in np.argwhere(jumps)[:1]:
        jump = f"has a delay that jumps, in path {path} near snapshot {at + 1}"
        yield f'{jump}; if the paths change their order, give the link positions = "times"'


def _stored_rate(arrays: Arrays) -> float:
    stored = arrays.get("sampling_frequency", np.zeros(0)).ravel()
    return max(float(stored[0]), 0.0) if len(stored) == 1 else 0.0


def _times(arrays: Arrays, count: int, rate: float | None) -> FloatArray:
    if "times" in arrays and rate is None:
        if arrays["times"].size != count:
            raise _wrong_shape("times", arrays["times"], f"({count},)")
        times = arrays["times"].ravel().astype(float)
    else:
        rate = rate or _stored_rate(arrays)
        if count > 1 and not rate:
            raise Problem((), "has no times or sampling_frequency; give the link a sampling_frequency")
        times = np.arange(count) / (rate or 1)
    for index in np.flatnonzero(np.diff(times) < 1e-10)[:1]:
        raise Problem((), f"times must rise by at least 0.1 ns a step, but do not after entry {index}")
    if times[-1] - times[0] > 1e9:
        raise Problem((), "lasts over 1e9 seconds; times are in seconds")
    return times - times[0]
